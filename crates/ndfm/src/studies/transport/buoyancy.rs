//! Testing whether water of another temperature would rise or sink by more than a little. Its density is taken to be constant.

use ndfm_geometry::Simplex;

use super::stepper::Stream;
use super::substance::Substance;
use crate::model::{Error, Model, Warning};
use crate::physics::Term;

/// Buoyancy matters once it would drive this share of the flow that there is, where the temperature has changed.
const MATTERS: f64 = 0.5;
/// About so many reports are looked at. It is a prime, so that they do not keep step with the seasons.
const LOOKS: usize = 7;

pub(super) struct Buoyancy {
    /// The pressure of a unit height of water.
    weight: f64,
    /// The integrals of the flux that it would drive, and of the true one. Each place counts by its change in density.
    driven: f64,
    forced: f64,
}

impl Buoyancy {
    /// None unless it is heat, and the model tells which way is up and what water weighs.
    pub fn new(model: &Model, substance: Substance) -> Option<Self> {
        /// That of water, in SI units, from near its critical point to freezing.
        const VISCOSITIES: std::ops::Range<f64> = 5e-5..2e-3;
        const WEIGHT: f64 = 9810.0;

        let is_given = model.specific_weight != 1.0 || model.unconfined;
        let weight = match model.mesh().dimension() {
            _ if is_given => model.specific_weight,
            3 if model.viscosity == 1.0 => 1.0,
            3 if VISCOSITIES.contains(&model.viscosity) => WEIGHT,
            _ => return None,
        };
        matches!(substance, Substance::Heat { .. }).then_some(Self { weight, driven: 0.0, forced: 0.0 })
    }

    /// Whether it wants to see one of so many reports.
    pub fn looks_at(report: usize, count: usize) -> bool {
        report * LOOKS / count > (report - 1) * LOOKS / count
    }

    /// Adds a flow, given each volume's temperature at the start and now.
    pub fn add(
        &mut self,
        Stream { network, advection, .. }: Stream,
        [initial, now]: [&[f64]; 2],
    ) -> Result<(), Error> {
        /// A smaller change in density is that of a tenth of a degree.
        const NO_CHANGE: f64 = 3e-5;

        let flow = &advection.made_from;
        let terms = flow.terms();
        let mesh = terms.mesh();
        let up = terms.model().up();
        let changes: Vec<f64> =
            initial.iter().zip(now).map(|(&then, &now)| (density(now) - density(then)).abs()).collect();
        let change_in = |volumes: &[u32]| {
            volumes.iter().map(|&own| changes[own as usize]).sum::<f64>() / volumes.len() as f64
        };
        let pressures_at = |nodes: &[u32]| -> Vec<f64> {
            nodes.iter().map(|&node| advection.strength() * flow.pressure[node as usize]).collect()
        };
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let change = change_in(network.volumes.of_cell(mesh, cell));
            if change > NO_CHANGE {
                let element = terms.layout.cell(cell);
                let centre = element.centre();
                let mobility = terms.mobility(cell, centre.position)?;
                let volume: f64 = element.quadrature(1).map(|(_, weight)| weight).sum();
                let flux =
                    advection.strength() * (mobility * centre.gradient(nodes, &flow.pressure)).length();
                self.driven += change * volume * mobility.col(up)[up] * self.weight * change;
                self.forced += change * volume * flux;
            }
        }
        for (number, facet) in terms.layout.fracture_facets().iter().enumerate() {
            let change = change_in(&network.volumes.of_fracture_facets[number]);
            let simplex = Simplex::new(&mesh.corners(&facet.nodes), terms.layout.tolerance);
            let share = terms.conducting_share(Term::FractureFacet { number, facet });
            let counted = change * simplex.measure * share * terms.properties.facet_transmissivity(facet)?;
            let steepness = (1.0 - terms.layout.pieces[facet.piece].normal[up].powi(2)).max(0.0).sqrt();
            self.driven += counted * steepness * self.weight * change;
            self.forced += counted * simplex.gradient(&pressures_at(&facet.nodes)).length();
        }
        Ok(())
    }

    pub fn warning(self) -> Option<Warning> {
        let ratio = self.driven / self.forced;
        let how_much = if ratio < 100.0 { format!("{ratio:.1} times") } else { "far more than".into() };
        let text = format!(
            "[heat]: where the temperature has changed, buoyancy would drive {how_much} the flow that there is. Density is constant \
             here, so warm water does not rise, nor cold water sink, and no stated error covers that; check the result with a \
             program that lets density vary"
        );
        (ratio > MATTERS).then(|| Warning::new("buoyancy", text))
    }
}

/// That of liquid water over its greatest, by Thiesen's formula. It is right to a hundredth up to 250 °C. Above 273, a
/// temperature is taken to be in kelvins.
fn density(temperature: f64) -> f64 {
    let celsius = if temperature > 273.15 { temperature - 273.15 } else { temperature.max(0.0) };
    1.0 - (celsius + 288.9414) / (508_929.2 * (celsius + 68.129_63)) * (celsius - 3.9863).powi(2)
}
