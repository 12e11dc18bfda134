//! The viscosity in each term, as the heat and the solute give it, and as it is expected to be in the next step.

use std::sync::Arc;

use ndfm_assembly::PerFunction;
use ndfm_geometry::Point;
use rayon::prelude::*;

use crate::model::{Error, Item, Range, Viscosity};
use crate::physics::{Term, Terms};
use crate::prepare::Diffusing;
use crate::studies::transport::{Mover, Substance};

/// At one time, that of each term over the model's usual one.
struct Thickness {
    time: f64,
    of_terms: Vec<f64>,
}

pub(super) struct ViscosityTrend<'a> {
    terms: &'a Terms,
    law: &'a Viscosity,
    latest: Thickness,
    earlier: Option<Thickness>,
}

impl<'a> ViscosityTrend<'a> {
    /// That at the start. None unless the viscosity varies.
    pub fn new(terms: &'a Terms, movers: &[Mover]) -> Result<Option<Self>, Error> {
        let Some(law) = &terms.model().varying_viscosity else { return Ok(None) };
        let mut trend =
            Self { terms, law, latest: Thickness { time: 0.0, of_terms: Vec::new() }, earlier: None };
        trend.read(0.0, movers)?;
        trend.forget();
        Ok(Some(trend))
    }

    /// After a sudden change, the past tells nothing of what comes.
    pub fn forget(&mut self) {
        self.earlier = None;
    }

    /// Takes what the movers have now.
    pub fn read(&mut self, time: f64, movers: &[Mover]) -> Result<(), Error> {
        let [solute, heat] = [false, true].map(|is_heat| {
            movers.iter().find(|mover| {
                mover.sets_viscosity && matches!(mover.substance(), Substance::Heat { .. }) == is_heat
            })
        });
        let Self { terms, law, .. } = *self;
        let of_terms: Vec<_> = (0..terms.count())
            .into_par_iter()
            .map(|number| in_term(terms, law, terms.term(number), [heat, solute]))
            .collect();
        let latest = Thickness { time, of_terms: of_terms.into_iter().collect::<Result<_, _>>()? };
        self.earlier = Some(std::mem::replace(&mut self.latest, latest));
        Ok(())
    }

    /// As [`Terms::fluidity`], at a time that is not before the latest. Each term goes on as it has, but not beyond what any has.
    pub fn fluidity_at(&self, time: f64) -> Arc<[f64]> {
        let latest = &self.latest.of_terms;
        let Some(earlier) = &self.earlier else { return latest.iter().map(|own| own.recip()).collect() };
        let [least, most] =
            latest.iter().fold([f64::INFINITY, 0.0], |[least, most], &own| [least.min(own), own.max(most)]);
        let ahead = (time - self.latest.time) / (self.latest.time - earlier.time);
        let expected = |(now, then): (&f64, &f64)| (now + ahead * (now - then)).clamp(least, most).recip();
        latest.iter().zip(&earlier.of_terms).map(expected).collect()
    }
}

/// The `movers` are those of the heat and of the solute, if the law follows them.
fn in_term(terms: &Terms, law: &Viscosity, term: Term, movers: [Option<&Mover>; 2]) -> Result<f64, Error> {
    let values_in = |term| movers.map(|mover| mover.map(|mover| mover.in_term(term)).unwrap_or_default());
    let Term::Storage { link, .. } = term else { return thickness(terms, law, term, &values_in(term)) };
    if !terms.storage.as_ref().is_some_and(|storage| storage.lags(link)) {
        return Ok(1.0);
    }

    // Both the pressure and the substance enter a wall by less than a cell. The farther the substance gets beside the pressure, the
    // more the water has the wall's viscosity. For a slight change, the weight of that is exact.
    let cell = link.cell as usize;
    let beyond = values_in(Term::Rock { cell });
    let in_cell = thickness(terms, law, term, &beyond)?;
    let inward =
        (terms.layout.cell_centre(cell) - terms.space.position(link.nodes[0])).normalize_or(Point::X);
    let of_pressure = terms.properties.diffusivity(Diffusing::Pressure, cell, inward)? / in_cell;
    let mut in_skin = in_cell;
    for (place, mover) in movers.into_iter().enumerate() {
        let Some(mover) = mover else { continue };
        let mut at_wall = beyond.clone();
        at_wall[place].fill(mover.at_wall(link.nodes[0]));
        let depth =
            (terms.properties.diffusivity(mover.substance().diffusing(), cell, inward)? / of_pressure).sqrt();
        // It is no number where the cell stores nothing, or conducts nothing.
        let weight = if depth.is_finite() { 2.0 * depth / (2.0 * depth + 1.0) } else { 0.0 };
        in_skin *= 1.0 + weight * (thickness(terms, law, term, &at_wall)? / in_cell - 1.0);
    }
    Ok(in_skin)
}

/// The mean over a term's corners. A front lies across the flow, so their resistances add up.
fn thickness(
    terms: &Terms,
    law: &Viscosity,
    term: Term,
    [temperatures, concentrations]: &[PerFunction<f64>; 2],
) -> Result<f64, Error> {
    let count = temperatures.len().max(concentrations.len());
    let mut sum = 0.0;
    for corner in 0..count {
        let [temperature, concentration] = [temperatures, concentrations].map(|own| own.get(corner).copied());
        let viscosity = law.at(temperature.unwrap_or(0.0), concentration.unwrap_or(0.0));
        if !Range::Positive.holds(viscosity) {
            let named = [
                temperature.map(|own| format!("a temperature of {own:?}")),
                concentration.map(|own| format!("a concentration of {own:?}")),
            ];
            let fault = format!(
                "it is {viscosity:?} for {} near {}; it must be positive for all that starts or enters, and `water_viscosity` takes °C",
                named.into_iter().flatten().collect::<Vec<_>>().join(" and "),
                terms.mesh().describe(terms.layout.cell_centre(terms.cell_of(term)))
            );
            return Err(Item::Fluid.error("viscosity", fault));
        }
        sum += viscosity;
    }
    Ok(if count == 0 { 1.0 } else { sum / count as f64 / terms.model().viscosity })
}
