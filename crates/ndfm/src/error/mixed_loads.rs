//! A forcing on the faces of the mixed method.
//!
//! That method takes sources and inflows as constant on each cell and facet, and both methods take
//! pressures as linear. What smooth data differ from that by is measured here, and widens the bounds.

use std::f64::consts::PI;

use ndfm_assembly::{integrals, quadrature};
use ndfm_geometry::{Bounds, Point, Simplex, Tensor};
use ndfm_mesh::{CellFacet, Mesh};

use crate::model::{Boundary, BoundaryKind, Error, Field};
use crate::physics::{Inflow, InflowKind, Loads, Terms};
use crate::prepare::Forcing;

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
    /// `nodal` are the same forcing's loads on the `linear` elements. None if impermeable rock leaves an inflow no way out
    /// but through a single point.
    pub fn new(
        mixed: &Terms,
        forcing: &Forcing,
        linear: &Terms,
        nodal: &Loads,
    ) -> Result<Option<Self>, Error> {
        let mesh = mixed.mesh();
        let zeros = vec![0.0; mesh.cells().len()];
        let loads = Loads { measures: nodal.measures.clone(), ..Loads::none(&mixed.space) };
        let mut own =
            Self { loads, spreading: zeros.clone(), unresolved: zeros, pressure_excess: Vec::new() };
        for (facet, index) in nodal.open_facets() {
            let boundary = &forcing.boundaries[index];
            match &boundary.kind {
                BoundaryKind::Pressure(_) if boundary.leakance.is_some() => {}
                BoundaryKind::Pressure(pressure) => own.fix(mixed, facet, index, pressure, nodal)?,
                BoundaryKind::Inflow(inflow) => own.feed(mixed, facet, index, inflow)?,
            }
        }
        own.fix_beyond_beds(mixed, &forcing.boundaries, linear, nodal);
        for cell in 0..mesh.cells().len() {
            if forcing.sources && mixed.properties.materials.of(cell).has_source() {
                own.add_source(mixed, cell)?;
            }
        }
        if forcing.sources {
            own.add_fracture_sources(mixed)?;
            own.loads.add_wells(mixed, forcing)?;
        }
        if mixed.skips_rock() && own.loads.fix_stagnant_nodes(mixed).is_err() {
            return Ok(None);
        }
        Ok(Some(own))
    }

    fn fix(
        &mut self,
        mixed: &Terms,
        facet: CellFacet,
        boundary: usize,
        pressure: &Field,
        nodal: &Loads,
    ) -> Result<(), Error> {
        let mesh = mixed.mesh();
        let elements = &mixed.space.elements;
        // The facet's own face comes before the ridges.
        for (place, face) in elements.fixed_with(facet).into_iter().enumerate() {
            let corners = elements.corners_of(face);
            let at_corners: Vec<f64> = corners.iter().map(|corner| nodal.fixed[corner].pressure).collect();
            let squares = self.fix_face(face, boundary, pressure, &at_corners);
            if place == 0 && squares > 0.0 {
                // A half wave of pressure on a half-space dissipates π K/width times its square.
                let mobility = mixed.properties.mobility(facet.cell as usize, mesh.centre(&corners))?;
                let width = diameter(&mesh.corners(&corners)).max(mesh.tolerance());
                self.unresolved[facet.cell as usize] += PI * largest(mobility, mesh) * squares / width;
            }
        }
        Ok(())
    }

    fn fix_beyond_beds(&mut self, mixed: &Terms, boundaries: &[Boundary], linear: &Terms, nodal: &Loads) {
        for leak in &mixed.leakage.leaks {
            let outer = leak.coupling.nodes[0];
            let corners = mixed.space.elements.corners_of(mixed.space.host(outer));
            let beyond = corners.iter().map(|&corner| linear.leakage.outer_nodes[&(leak.boundary, corner)]);
            let at_corners: Vec<f64> = beyond.map(|node| nodal.fixed[&node].pressure).collect();
            let squares = self.fix_face(outer, leak.boundary, boundaries[leak.boundary].value(), &at_corners);
            if squares > 0.0 && leak.is_open(&mixed.properties) {
                // At most, all that the linear pressure misses drops across the bed.
                let measure = Simplex::measure(&mixed.mesh().corners(&corners));
                self.unresolved[leak.coupling.cell as usize] += leak.coupling.conductance * squares / measure;
            }
        }
    }

    /// Fixes a face, or the node beyond one, at the mean of its corners' pressures. The first time, it returns the
    /// integral of the square of what those miss of the given pressure.
    fn fix_face(&mut self, node: u32, boundary: usize, pressure: &Field, at_corners: &[f64]) -> f64 {
        let is_new = !self.loads.fixed.contains_key(&node);
        self.loads.fix(&[node], boundary, 1.0);
        // Measured from one corner, equal pressures keep their every digit.
        let first = at_corners[0];
        let above_first = at_corners.iter().map(|p| p - first).sum::<f64>() / at_corners.len() as f64;
        self.loads.fixed.entry(node).or_default().pressure = first + above_first;
        if !is_new || at_corners.len() == 1 || pressure.uniform().is_some() {
            return 0.0;
        }

        let space = &self.loads.space;
        let mesh = space.mesh();
        let mut samples = Vec::new();
        for (at, weight, basis) in
            quadrature::on_facet(&mesh.corners(&space.elements.corners_of(space.host(node))))
        {
            let linear: f64 = at_corners.iter().zip(basis).map(|(p, share)| (p - first) * share).sum();
            samples.push((pressure.on_mesh(mesh, at) - first - linear, weight));
        }
        let excess = Moments::of(&samples);
        self.pressure_excess.push((node, excess.mean));
        excess.spread + excess.mean.powi(2) * excess.measure
    }

    fn feed(
        &mut self,
        mixed: &Terms,
        facet: CellFacet,
        boundary: usize,
        inflow: &Field,
    ) -> Result<(), Error> {
        self.loads.feed_facet(facet, boundary, inflow, 1.0, "inflow")?;
        let cell = facet.cell as usize;
        if inflow.uniform().is_some() || mixed.properties.is_impermeable(cell) {
            return Ok(());
        }
        let mesh = mixed.mesh();
        let corners = mesh.corners(&mesh.facet(facet));
        let samples: Vec<_> = quadrature::on_facet(&corners)
            .map(|(at, weight, _)| (inflow.on_mesh(mesh, at), weight))
            .collect();
        // A half wave of inflow on a half-space dissipates width/(π K) times its square.
        let resistivity = largest(mixed.properties.mean_resistivity(cell)?, mesh);
        self.unresolved[cell] += diameter(&corners) / PI * resistivity * Moments::of(&samples).spread;
        Ok(())
    }

    /// A facet's own face takes its whole source, and the flow that spreads from there is part of its term.
    fn add_fracture_sources(&mut self, mixed: &Terms) -> Result<(), Error> {
        self.loads.add_fracture_sources(mixed, None)?;
        let mesh = mixed.mesh();
        for facet in mixed.layout.fracture_facets() {
            let piece = &mixed.layout.pieces[facet.piece];
            let source = &mixed.properties.fracture(piece).source;
            if source.uniform().is_some() {
                continue;
            }
            let corners = mesh.corners(&facet.nodes);
            let measure = facet.share * Simplex::measure(&corners);
            let samples: Vec<_> = quadrature::on_simplex(&corners, integrals::SOURCE_DEGREE)
                .map(|point| (source.on_mesh(mesh, point.position), measure * point.share))
                .collect();
            let resistance = mixed.properties.mean_resistance(piece)?;
            self.unresolved[facet.cell as usize] +=
                (diameter(&corners) / PI).powi(2) * resistance * Moments::of(&samples).spread;
        }
        Ok(())
    }

    fn add_source(&mut self, mixed: &Terms, cell: usize) -> Result<(), Error> {
        let mesh = mixed.mesh();
        let element = mixed.layout.cell(cell);
        let mut samples = Vec::new();
        // The rule is the one that the linear elements use, so that totals agree.
        for (sample, weight) in element.quadrature(integrals::SOURCE_DEGREE) {
            samples.push((mixed.properties.source(cell, sample.position)?, weight));
        }
        let source = Moments::of(&samples);
        let faces = mixed.space.elements.in_cell(cell);
        for &node in faces {
            let rate = source.mean * source.measure / faces.len() as f64;
            self.loads.inflows.push(Inflow { node, kind: InflowKind::Distributed, rate });
        }
        if mixed.properties.is_impermeable(cell) {
            return Ok(());
        }
        let resistivity = mixed.properties.mean_resistivity(cell)?;
        let speed_per_length = source.mean / mesh.dimension() as f64;
        self.spreading[cell] = speed_per_length.powi(2)
            * source.measure
            * integrals::second_moment(element.corners(), resistivity);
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
