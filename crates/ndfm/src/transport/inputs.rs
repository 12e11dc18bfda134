//! Pore volumes and concentrations, turned into values on nodes.

use ndfm_assembly::kernel;
use ndfm_geometry::Simplex;

use crate::discrete::{Discretization, Inflow, InflowKind};
use crate::model::{Error, Field, Item, Range};

pub(super) fn no_porosity() -> Error {
    Item::Matrix.error("porosity", "transport needs the rock's porosity; add one, such as porosity = 0.2")
}

/// The pore volume around each node.
pub(super) struct Pores {
    pub matrix: Vec<f64>,
    pub fracture: Vec<f64>,
    /// The part of `matrix` that lies in each region.
    pub regions: Vec<Vec<f64>>,
}

impl Pores {
    pub fn new(discretization: &Discretization) -> Result<Self, Error> {
        let zeros = vec![0.0; discretization.mesh().nodes().len()];
        let regions = vec![zeros.clone(); discretization.model().regions.len()];
        let mut pores = Self { matrix: zeros.clone(), fracture: zeros, regions };
        pores.add_rock(discretization)?;
        pores.add_fractures(discretization)?;
        Ok(pores)
    }

    /// The whole pore volume around a node.
    pub fn total(&self, node: usize) -> f64 {
        self.matrix[node] + self.fracture[node]
    }

    fn add_rock(&mut self, discretization: &Discretization) -> Result<(), Error> {
        let mesh = discretization.mesh();
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let material = discretization.materials.of(cell);
            let porosity = material.porosity.as_ref().ok_or_else(no_porosity)?;
            let uniform = porosity.value.uniform().is_some();
            let volumes = kernel::source(&discretization.cell(cell), uniform, |at| {
                porosity.value.checked(mesh, at, Range::Fraction, porosity.by, "porosity")
            })?;
            for (&node, volume) in nodes.iter().zip(volumes) {
                self.matrix[node as usize] += volume;
                for &region in &material.regions {
                    self.regions[region][node as usize] += volume;
                }
            }
        }
        Ok(())
    }

    fn add_fractures(&mut self, discretization: &Discretization) -> Result<(), Error> {
        let mesh = discretization.mesh();
        for sheet in &discretization.sheets {
            let piece = &discretization.pieces[sheet.piece];
            let fracture = discretization.fracture(piece);
            let item = Item::Fracture(piece.fracture as usize);
            let middle = discretization.middle(piece);
            let aperture = fracture.aperture_at(mesh, middle, item)?;
            let porosity = fracture.porosity.checked(mesh, middle, Range::Fraction, item, "porosity")?;
            let volume = sheet.share * (aperture * porosity) * Simplex::measure(&mesh.corners(&sheet.nodes));
            for &node in &sheet.nodes {
                self.fracture[node as usize] += volume / sheet.nodes.len() as f64;
            }
        }
        Ok(())
    }
}

/// Each node's concentration at the start.
pub(super) fn initial(discretization: &Discretization, field: &Field) -> Result<Vec<f64>, Error> {
    let nodes = 0..discretization.mesh().nodes().len() as u32;
    nodes.map(|node| discretization.at_node(field, node, Range::Finite, Item::Transport, "initial")).collect()
}

/// A flow into the domain, with the concentration that it brings if it is positive.
pub(super) struct TracerInflow {
    pub water: Inflow,
    pub concentration: f64,
}

pub(super) fn tracer_inflows(
    discretization: &Discretization,
    inflows: Vec<Inflow>,
) -> Result<Vec<TracerInflow>, Error> {
    let mut with_tracer = Vec::with_capacity(inflows.len());
    for water in inflows {
        with_tracer
            .push(TracerInflow { water, concentration: supplied(discretization, water.node, water.kind)? });
    }
    Ok(with_tracer)
}

/// The concentration of fluid that enters at a node.
pub(super) fn supplied(discretization: &Discretization, node: u32, kind: InflowKind) -> Result<f64, Error> {
    let model = discretization.model();
    match kind {
        InflowKind::Boundary(index) => {
            let field = &model.boundaries[index].concentration;
            discretization.at_node(field, node, Range::Finite, Item::Boundary(index), "concentration")
        }
        InflowKind::PointSource(index) => Ok(model.sources[index].concentration),
        InflowKind::Distributed | InflowKind::Well(_) => Ok(0.0),
    }
}
