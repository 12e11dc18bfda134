//! A forcing on the faces of the mixed method.
//!
//! That method takes sources and inflows as constant on each cell and facet, and both methods take
//! pressures as linear. What smooth data differ from that by is measured here, and widens the bounds.

use std::f64::consts::PI;

use ndfm_assembly::{kernel, quadrature};
use ndfm_geometry::{Bounds, Point, Tensor};
use ndfm_mesh::{CellFacet, Mesh};

use super::{Forcing, Inflow, InflowKind, Loads, Mixed, TermList};
use crate::model::{BoundaryKind, Error, Field};

/// A source is integrated by the rule that the linear elements use for it, so that totals agree.
const SOURCE_DEGREE: usize = 4;

pub(crate) struct MixedLoads {
    pub loads: Loads,
    /// For each cell, the power of the flow that spreads from its own source. No pressure on its faces
    /// shows that flow.
    pub spreading: Vec<f64>,
    /// For each cell, the power of the pressure that the data's variation within it could cause.
    pub unresolved: Vec<f64>,
    /// For each face of fixed pressure, by how much the given pressure's mean exceeds the linear one's.
    pub pressure_excess: Vec<(u32, f64)>,
}

/// A field's mean over a simplex, and how far it strays from that.
struct Moments {
    measure: f64,
    mean: f64,
    /// The integral of its squared difference from the mean.
    spread: f64,
}

impl Moments {
    /// From its values, each with its weight.
    fn of(samples: &[(f64, f64)]) -> Self {
        let measure: f64 = samples.iter().map(|&(_, weight)| weight).sum();
        let integral: f64 = samples.iter().map(|(value, weight)| value * weight).sum();
        let mean = if measure > 0.0 { integral / measure } else { 0.0 };
        let spread = samples.iter().map(|(value, weight)| (value - mean).powi(2) * weight).sum();
        Self { measure, mean, spread }
    }
}

impl MixedLoads {
    /// None if impermeable rock leaves an inflow no way out but through a single point.
    pub fn new(mixed: &Mixed, forcing: &Forcing, nodal: &Loads) -> Result<Option<Self>, Error> {
        let discretization = mixed.discretization();
        let mesh = discretization.mesh();
        let zeros = vec![0.0; mesh.cells().len()];
        let loads = Loads { measures: nodal.measures.clone(), ..Loads::default() };
        let mut own =
            Self { loads, spreading: zeros.clone(), unresolved: zeros, pressure_excess: Vec::new() };
        for (&facet, &owner) in mesh.boundary().iter().zip(&nodal.owners) {
            let Some(index) = owner else { continue };
            match &forcing.boundaries[index].kind {
                BoundaryKind::Pressure(pressure) => own.fix(mixed, facet, index, pressure, nodal)?,
                BoundaryKind::Inflow(inflow) => own.feed(mixed, facet, index, inflow)?,
            }
        }
        for cell in 0..mesh.cells().len() {
            if forcing.sources && discretization.materials.of(cell).has_source() {
                own.add_source(mixed, cell)?;
            }
        }
        if mixed.skips_rock() && own.loads.fix_stagnant_nodes(mixed).is_err() {
            return Ok(None);
        }
        Ok(Some(own))
    }

    fn fix(
        &mut self,
        mixed: &Mixed,
        facet: CellFacet,
        boundary: usize,
        pressure: &Field,
        nodal: &Loads,
    ) -> Result<(), Error> {
        let mesh = mixed.discretization().mesh();
        for face in mixed.faces_on(facet) {
            let is_new = !self.loads.fixed.contains_key(&face);
            self.loads.fix_facet(&[face], boundary, 1.0);
            let nodes = &mixed.face_nodes[face as usize];
            let at_corners: Vec<f64> = nodes.iter().map(|node| nodal.fixed[node].pressure).collect();
            // Measured from one corner, equal pressures keep their every digit.
            let rise = at_corners.iter().map(|p| p - at_corners[0]).sum::<f64>() / nodes.len() as f64;
            self.loads.fixed.entry(face).or_default().pressure = at_corners[0] + rise;
            if !is_new || nodes.len() == 1 || pressure.uniform().is_some() {
                continue;
            }

            let corners = mesh.corners(nodes);
            let mut samples = Vec::new();
            for (at, weight, basis) in quadrature::on_facet(&corners) {
                let linear: f64 =
                    at_corners.iter().zip(basis).map(|(p, share)| (p - at_corners[0]) * share).sum();
                samples.push((pressure.on_mesh(mesh, at) - at_corners[0] - linear, weight));
            }
            let excess = Moments::of(&samples);
            self.pressure_excess.push((face, excess.mean));
            if face == mixed.face(facet) {
                // A half wave of pressure on a half-space dissipates π K/width times its square.
                let mobility = mixed.discretization().mobility(facet.cell as usize, mesh.centre(nodes))?;
                let squares = excess.spread + excess.mean.powi(2) * excess.measure;
                let width = diameter(&corners).max(mesh.tolerance());
                self.unresolved[facet.cell as usize] += PI * largest(mobility, mesh) * squares / width;
            }
        }
        Ok(())
    }

    fn feed(
        &mut self,
        mixed: &Mixed,
        facet: CellFacet,
        boundary: usize,
        inflow: &Field,
    ) -> Result<(), Error> {
        let mesh = mixed.discretization().mesh();
        let corners = mesh.corners(&mesh.facet(facet));
        let samples: Vec<_> = quadrature::on_facet(&corners)
            .map(|(at, weight, _)| (inflow.on_mesh(mesh, at), weight))
            .collect();
        let moments = Moments::of(&samples);
        let rate = moments.mean * moments.measure;
        self.loads.inflows.push(Inflow {
            node: mixed.face(facet),
            kind: InflowKind::Boundary(boundary),
            rate,
        });
        let cell = facet.cell as usize;
        if inflow.uniform().is_none() && !mixed.nodes(cell).is_empty() {
            // And a half wave of inflow, width/(π K) times its square.
            let resistivity = largest(mixed.mean_resistivity(cell)?, mesh);
            self.unresolved[cell] += diameter(&corners) / PI * resistivity * moments.spread;
        }
        Ok(())
    }

    fn add_source(&mut self, mixed: &Mixed, cell: usize) -> Result<(), Error> {
        let discretization = mixed.discretization();
        let mesh = discretization.mesh();
        let element = discretization.cell(cell);
        let mut samples = Vec::new();
        for (sample, weight) in element.quadrature(SOURCE_DEGREE) {
            samples.push((discretization.materials.of(cell).source_at(mesh, sample.position)?, weight));
        }
        let source = Moments::of(&samples);
        let facets = element.corners().len();
        for facet in 0..facets as u32 {
            let node = mixed.face(CellFacet { cell: cell as u32, facet });
            let rate = source.mean * source.measure / facets as f64;
            self.loads.inflows.push(Inflow { node, kind: InflowKind::Distributed, rate });
        }
        if mixed.nodes(cell).is_empty() {
            return Ok(());
        }
        let resistivity = mixed.mean_resistivity(cell)?;
        let speed_per_length = source.mean / mesh.dimension() as f64;
        self.spreading[cell] =
            speed_per_length.powi(2) * source.measure * kernel::second_moment(element.corners(), resistivity);
        // Poincaré's constant of a convex cell is at most its diameter over π.
        self.unresolved[cell] +=
            (diameter(element.corners()) / PI).powi(2) * largest(resistivity, mesh) * source.spread;
        Ok(())
    }
}

fn diameter(corners: &[Point]) -> f64 {
    Bounds::of(corners.iter().copied()).size().length()
}

/// A bound on a tensor's largest eigenvalue, by Gershgorin's circles.
fn largest(tensor: Tensor, mesh: &Mesh) -> f64 {
    (0..mesh.dimension()).map(|axis| tensor.col(axis).abs().element_sum()).fold(0.0, f64::max)
}
