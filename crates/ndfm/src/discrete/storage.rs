//! Where water is stored, and how soon. A cell's capacity is lumped to its nodes, and beside a wall it is lagged.

use ndfm_assembly::element::MAX_NODES;
use ndfm_assembly::{kernel, quadrature};
use rustc_hash::{FxHashMap, FxHashSet};

use super::lagging::{LaggedCapacities, Store};
use super::thin_layers::ThinLayers;
use super::{Discretization, TermList, Times};
use crate::model::{Error, Item, Range};

/// The degree of the rule that finds how much of a cell lies inside a well's ring.
const CORE_DEGREE: usize = 4;

/// Every store of a model on one mesh, node by node.
pub(crate) struct Storage {
    pub stores: Vec<Store>,
    node_count: usize,
}

impl Storage {
    pub fn new(discretization: &Discretization, times: Times) -> Result<Self, Error> {
        let node_count = discretization.node_count();
        let mut capacities = LaggedCapacities::new(node_count, times);
        add_rock(&mut capacities, discretization)?;
        add_fractures(&mut capacities, discretization)?;
        for (well, nodes) in discretization.model().wells.iter().zip(&discretization.attachments.wells) {
            capacities.at_once[nodes.node as usize] += well.storage;
            for shell in &nodes.shells {
                capacities.at_once[shell.node as usize] += shell.capacity;
            }
        }

        let mut stores = capacities.into_stores();
        stores.retain(|store| store.delay.is_finite());
        Ok(Self { stores, node_count })
    }

    /// For each node, the flow into its stores for each unit by which it exceeds them, over an implicit step.
    pub fn conductances(&self, step: f64) -> Vec<f64> {
        let mut conductances = vec![0.0; self.node_count];
        for store in &self.stores {
            conductances[store.node as usize] += store.capacity / (store.delay + step);
        }
        conductances
    }
}

fn add_rock(capacities: &mut LaggedCapacities, discretization: &Discretization) -> Result<(), Error> {
    let mesh = discretization.mesh();
    let thin = ThinLayers::new(discretization)?;
    let scales = thin.scales(mesh, |cell| mesh.cells()[cell].into());
    let in_cores = in_cores(discretization)?;
    let on_fractures: FxHashSet<u32> =
        discretization.sheets.iter().flat_map(|sheet| sheet.nodes.clone()).collect();
    for (cell, nodes) in mesh.cells().iter().enumerate() {
        let material = discretization.materials.of(cell);
        let Some(storage) = &material.storage else { continue };
        let is_uniform = storage.value.uniform().is_some();
        let shares =
            kernel::source(&discretization.cell(cell), is_uniform, |at| material.storage_at(mesh, at))?;
        // The time that pressure takes to cross the cell, away from a wall.
        let mut crossing_time = 0.0;
        if let Some(layer) = thin.layers[cell] {
            let centre = mesh.centre(nodes);
            let mobility = layer.normal.dot(discretization.mobility(cell, centre)? * layer.normal);
            crossing_time = layer.depth.powi(2) * material.storage_at(mesh, centre)? / mobility;
        }
        for (corner, &node) in nodes.iter().enumerate() {
            // A fracture's walls take water inside a ring too, which the shells know nothing of.
            let taken = in_cores
                .get(&cell)
                .filter(|_| !on_fractures.contains(&node))
                .map_or(0.0, |taken| taken[corner]);
            let scale = scales.of(node);
            capacities.add(node, (shares[corner] - taken).max(0.0), crossing_time * scale * scale);
        }
    }
    Ok(())
}

fn add_fractures(capacities: &mut LaggedCapacities, discretization: &Discretization) -> Result<(), Error> {
    let mesh = discretization.mesh();
    let mut of_pieces = Vec::with_capacity(discretization.pieces.len());
    for piece in &discretization.pieces {
        let fracture = discretization.fracture(piece);
        let item = Item::Fracture(piece.fracture as usize);
        let mut capacity = 0.0;
        if fracture.storage.uniform() != Some(0.0) {
            for point in quadrature::on_piece(piece, mesh.dimension(), 2) {
                let storage =
                    fracture.storage.checked(mesh, point.position, Range::NotNegative, item, "storage")?;
                capacity += point.weight * storage * fracture.aperture_at(mesh, point.position, item)?;
            }
        }
        of_pieces.push(capacity);
    }
    for sheet in &discretization.sheets {
        for &node in &sheet.nodes {
            capacities.at_once[node as usize] +=
                sheet.share * of_pieces[sheet.piece] / sheet.nodes.len() as f64;
        }
    }
    if discretization.fitted.is_none() {
        for (piece, capacity) in discretization.pieces.iter().zip(of_pieces) {
            let basis = discretization.cell(piece.cell as usize).at(discretization.middle(piece)).values;
            for (&node, value) in mesh.cells()[piece.cell as usize].iter().zip(basis) {
                capacities.at_once[node as usize] += capacity * value;
            }
        }
    }
    Ok(())
}

/// For each cell that reaches inside a well's ring, each corner's capacity there.
fn in_cores(discretization: &Discretization) -> Result<FxHashMap<usize, [f64; MAX_NODES]>, Error> {
    let mesh = discretization.mesh();
    let mut taken: FxHashMap<usize, [f64; MAX_NODES]> = FxHashMap::default();
    for core in discretization.attachments.wells.iter().flat_map(|well| &well.cores) {
        let around = core.bounds();
        let mut cells = Vec::new();
        mesh.visit_cells(|bounds| bounds.overlaps(&around), |cell| cells.push(cell));
        for cell in cells {
            for (sample, weight) in discretization.cell(cell).quadrature(CORE_DEGREE) {
                if core.contains(sample.position) {
                    let capacity =
                        weight * discretization.materials.of(cell).storage_at(mesh, sample.position)?;
                    for (corner, value) in taken.entry(cell).or_default().iter_mut().zip(sample.values) {
                        *corner += capacity * value;
                    }
                }
            }
        }
    }
    Ok(taken)
}
