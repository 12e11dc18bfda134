//! What a run will need: estimated before anything is made, and counted again as the fractures are laid
//! on each mesh. The bytes are those at a run's peak, its results included, rounded up from measured runs.

use ndfm_geometry::{FractureShape, Simplex, fan};
use ndfm_mesh::Mesh;

use super::Demands;
use crate::model::{Error, Item, Model, Scheme, Settings, bytes_of_fractures};

/// For the part of a fracture in one cell.
const PER_PIECE: f64 = 650.0;
/// In the network scheme, what a facet takes besides if the rock conducts, and if the mixed method is solved too.
const FOR_LEAK_OFF: f64 = 700.0;
const FOR_MIXED_FACET: f64 = 1500.0;
/// For a node's lagged stores, and for the second matrix of a transient flow.
const PER_NODE_IN_TIME: f64 = 1500.0;

/// For a node's volumes, faces and equations while a solute or heat moves, in 2D and in 3D.
const PER_NODE_OF_TRANSPORT: [f64; 2] = [1500.0, 4000.0];
/// The pieces in a fracture of one cell's length, and of one cell's area. Networks have two to three times
/// as many, but reach outside the domain.
const PIECES_PER_CELL: [f64; 2] = [1.0, 4.0];
/// Fitting adds a node for every so many of those at least, and many more where fractures cross.
const PIECES_PER_NODE: f64 = 2.0;

/// The memory of one model, on whatever mesh.
#[derive(Clone)]
pub(crate) struct Budget {
    settings: Settings,
    dimension: usize,
    is_simplicial: bool,
    /// The bytes of the fractures themselves.
    fractures: f64,
    /// Those of each node, beyond a steady flow's.
    more_per_node: f64,
    per_piece: f64,
}

impl Budget {
    /// Refuses a model that would not fit on its first mesh.
    pub(super) fn new(model: &Model, settings: &Settings, demands: &Demands) -> Result<Self, Error> {
        let mesh = model.mesh();
        let shapes = model.fractures.iter().map(|fracture| &fracture.figure);
        let count = shapes.len() as f64;
        let corners =
            shapes.clone().flat_map(FractureShape::patches).map(|patch| patch.corners().len() as f64).sum();
        let partition = settings.partition.as_ref();
        let nodes = partition.map_or(mesh.nodes().len() as f64, |partition| partition.nodes_per_rank(mesh));
        settings.check_memory(mesh.dimension(), nodes, mesh.is_simplicial())?;
        settings.check_memory_for_fractures(count, corners)?;
        let budget = Self {
            settings: settings.clone(),
            dimension: mesh.dimension(),
            is_simplicial: mesh.is_simplicial(),
            fractures: bytes_of_fractures(count, corners),
            more_per_node: if demands.times.is_some() { PER_NODE_IN_TIME } else { 0.0 },
            per_piece: per_piece(model, settings, demands),
        };
        // A rank's pieces are counted only as they are made.
        let pieces = if partition.is_some() { 0.0 } else { fewest_pieces(mesh, shapes) };
        let added = if settings.scheme.fits_mesh() && settings.scheme != Scheme::Network {
            pieces / PIECES_PER_NODE
        } else {
            0.0
        };
        budget.check((nodes + added) as usize, pieces as usize)?;
        Ok(budget)
    }

    fn bytes(&self, nodes: usize, pieces: usize) -> f64 {
        let nodes = nodes as f64 * self.settings.nodes_per_corner(self.dimension);
        self.settings.memory(self.dimension, nodes, self.is_simplicial)
            + self.more_per_node * nodes
            + self.fractures
            + self.per_piece * pieces as f64
    }

    /// Refuses a mesh of so many nodes that holds so many pieces of fractures.
    pub fn check(&self, nodes: usize, pieces: usize) -> Result<(), Error> {
        let what = || format!("{:.1e} pieces of fractures on {:.1e} nodes", pieces as f64, nodes as f64);
        self.settings.refuse_beyond(self.bytes(nodes, pieces), what, "use fewer fractures, or a coarser mesh")
    }

    /// The pieces that would fill the memory by themselves.
    pub fn most_pieces(&self) -> usize {
        self.settings.memory_limit.map_or(usize::MAX, |limit| (limit as f64 / self.per_piece) as usize)
    }

    /// Whether a solve on quadratic elements, of a mesh of so many nodes, fits beside the run's own.
    pub fn has_room_for_check(&self, nodes: usize, pieces: usize) -> bool {
        let as_linear = self.bytes(nodes, pieces) / self.settings.nodes_per_corner(self.dimension);
        let needed = as_linear * (1.0 + 2f64.powi(self.dimension as i32));
        self.settings.memory_limit.is_none_or(|free| needed <= free as f64)
    }

    /// Refuses to move a solute or heat, which `item` names, if that would not fit beside the flow.
    pub fn check_for_transport(&self, nodes: usize, pieces: usize, item: Item) -> Result<(), Error> {
        let needed = self.bytes(nodes, pieces) + PER_NODE_OF_TRANSPORT[self.dimension - 2] * nodes as f64;
        let Some(free) = self.settings.memory_limit.filter(|&free| needed > free as f64) else {
            return Ok(());
        };
        let fault = format!(
            "on {nodes} nodes it needs about {:.1} GB of memory, and {:.1} GB are free; use a coarser mesh",
            needed / 1e9,
            free as f64 / 1e9
        );
        Err(item.error("", fault))
    }

    /// The bytes that a solver's factor may take. About half of the estimate is in use by then.
    pub fn left_for_solver(&self, nodes: usize, pieces: usize) -> Option<u64> {
        let in_use = self.bytes(nodes, pieces) / 2.0;
        self.settings.memory_limit.map(|limit| limit.saturating_sub(in_use as u64))
    }

    /// The unknowns at which refinement stops, whether or not the tolerance is met.
    pub fn most_unknowns(&self) -> usize {
        /// A mesh of the size at which memory runs out, for the bytes of each node there.
        const LARGE: f64 = 1e6;

        let per_node = self.settings.memory(self.dimension, LARGE, true) / LARGE + self.more_per_node;
        let free = self.settings.memory_limit.map_or(f64::INFINITY, |limit| limit as f64 - self.fractures);
        self.settings.most_unknowns().min((free / per_node) as usize)
    }
}

/// In the network scheme, a piece's bytes include those of its nodes.
fn per_piece(model: &Model, settings: &Settings, demands: &Demands) -> f64 {
    if settings.scheme != Scheme::Network {
        return PER_PIECE;
    }
    let is_mixed = settings.is_adaptive() || settings.bounds == Some(true);
    let parts = [
        (model.has_permeable_rock(), FOR_LEAK_OFF),
        (is_mixed, FOR_MIXED_FACET),
        (demands.times.is_some(), PER_NODE_IN_TIME / PIECES_PER_NODE),
    ];
    PER_PIECE + parts.into_iter().filter(|&(is_needed, _)| is_needed).map(|(_, bytes)| bytes).sum::<f64>()
}

/// About the fewest pieces that a mesh cuts some shapes into, from their sizes alone.
fn fewest_pieces<'a>(mesh: &Mesh, shapes: impl ExactSizeIterator<Item = &'a FractureShape>) -> f64 {
    if shapes.len() == 0 {
        return 0.0;
    }
    let dimension = mesh.dimension();
    let domain = mesh.domain_box();
    let spacing = (mesh.measure() / mesh.nodes().len() as f64).powf(1.0 / dimension as f64);
    let cell = spacing.powi(dimension as i32 - 1);
    let mut pieces = 0.0;
    for patch in shapes.flat_map(FractureShape::patches) {
        for corners in fan(&domain.clip(patch.corners().into()), dimension) {
            pieces += 1.0 + PIECES_PER_CELL[dimension - 2] * Simplex::measure(&corners[..dimension]) / cell;
        }
    }
    pieces
}
