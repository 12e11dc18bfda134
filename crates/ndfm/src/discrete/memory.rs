//! What a run will need: estimated before anything is made, and counted again as the fractures are laid
//! on each mesh. The bytes are those at a run's peak, its results included, rounded up from measured runs.

use ndfm_geometry::{FractureShape, Simplex, fan};
use ndfm_mesh::Mesh;

use super::{Discretization, Problem, Regime};
use crate::model::{Error, Item, Model, Scheme, Settings};

/// For a fracture's properties.
const PER_FRACTURE: f64 = 1000.0;
/// For a corner of a segment or a polygon, which is kept as given and in the mesh's coordinates.
const PER_CORNER: f64 = 250.0;
/// For the part of a fracture in one cell.
const PER_PIECE: f64 = 650.0;
/// For a node's lagged stores, and for the second matrix of a transient flow.
const PER_NODE_IN_TIME: f64 = 1500.0;

/// For a node's volumes, faces and equations while a solute or heat moves, in 2D and in 3D.
const PER_NODE_TO_CARRY: [f64; 2] = [1500.0, 4000.0];
/// The pieces in a fracture of one cell's length, and of one cell's area. Networks have two to three times
/// as many, but reach outside the domain.
const PIECES_PER_CELL: [f64; 2] = [1.0, 4.0];
/// Fitting adds a node for every so many of those at least, and many more where fractures cross.
const PIECES_PER_NODE: f64 = 2.0;

impl Settings {
    /// The nodes of the elements for each of the mesh's: a node has about three edges in 2D, and seven in 3D.
    fn nodes_per_corner(&self, dimension: usize) -> f64 {
        if self.is_quadratic() { 2f64.powi(dimension as i32) } else { 1.0 }
    }

    /// The bytes for a mesh of so many nodes.
    fn memory(&self, dimension: usize, nodes: f64, simplices: bool) -> f64 {
        let per_node = match (dimension, self.needs_simplices(), simplices) {
            (2, true, _) => 1200.0,
            (2, false, _) => 600.0,
            (_, true, _) => 2500.0,
            (_, false, true) => 1600.0,
            (_, false, false) => 1400.0,
        };
        // The least that a factor takes; the backend checks the exact size once it is known.
        let factor = match &self.backend {
            Some(backend) if backend.name() == "direct" && dimension == 2 => 24.0 * nodes * nodes.log2(),
            Some(backend) if backend.name() == "direct" => 48.0 * nodes.powf(4.0 / 3.0),
            // Its copy of the matrix, and BoomerAMG's levels. The bytes for simplices have room for those already.
            Some(backend) if backend.name() == "petsc" && !self.needs_simplices() => 600.0 * nodes,
            _ => 0.0,
        };
        let for_bounds = match dimension {
            _ if !self.wants_bounds(dimension) => 0.0,
            2 => 3500.0,
            _ => 17_000.0,
        };
        // A loose copy of the mesh to stretch, or the longer rows of quadratic elements.
        let is_larger = self.wants_stretching(dimension) || self.is_quadratic();
        let more = if is_larger { 400.0 * dimension as f64 } else { 0.0 };
        (per_node + for_bounds + more) * nodes + factor
    }

    /// Refuses a mesh of so many nodes if it would not fit in [`Self::memory_limit`]. Call it before
    /// generating a large mesh; solving calls it too.
    pub fn check_memory(&self, dimension: usize, nodes: f64, simplices: bool) -> Result<(), Error> {
        let nodes = nodes * self.nodes_per_corner(dimension);
        let target = self.max_unknowns.filter(|_| self.tolerance.is_none()).map_or(0.0, |n| n as f64);
        let needed = self.memory(dimension, nodes.max(target), simplices);
        let Some(limit) = self.memory_limit.filter(|&limit| needed > limit as f64) else { return Ok(()) };
        let fault = format!(
            "{:.2e} nodes need about {:.1} GB of memory, and {:.1} GB are free",
            nodes.max(target),
            needed / 1e9,
            limit as f64 / 1e9
        );
        if target > nodes {
            return Err(Item::Method.error("max_unknowns", format!("{fault}; lower it")));
        }
        let remedy = if self.partition.is_some() { " for each rank; use more machines, or" } else { "; use" };
        Err(Item::Mesh.error("", format!("{fault}{remedy} a coarser mesh")))
    }

    /// Refuses so many fractures, whose segments or polygons have so many corners in all, if they would not
    /// fit in [`Self::memory_limit`] on any mesh. Call it before making many; solving calls it too.
    pub fn check_memory_for_fractures(&self, fractures: f64, corners: f64) -> Result<(), Error> {
        let needed = PER_FRACTURE * fractures + PER_CORNER * corners;
        self.refuse_beyond(needed, || format!("{fractures:.2e} fractures"), "use fewer")
    }

    fn refuse_beyond(
        &self,
        needed: f64,
        what: impl Fn() -> String,
        remedy: &'static str,
    ) -> Result<(), Error> {
        match self.memory_limit {
            Some(free) if needed > free as f64 => {
                Err(Error::Memory { what: what(), needed: needed as u64, free, remedy })
            }
            _ => Ok(()),
        }
    }
}

/// The memory of one model, on whatever mesh.
pub(crate) struct Budget {
    settings: Settings,
    dimension: usize,
    is_simplicial: bool,
    /// The bytes of the fractures themselves.
    fractures: f64,
    /// Those of each node, beyond a steady flow's.
    more_per_node: f64,
}

impl Budget {
    /// Refuses a model that would not fit on its first mesh.
    pub(super) fn new(model: &Model, settings: &Settings, regime: Regime) -> Result<Self, Error> {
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
            fractures: PER_FRACTURE * count + PER_CORNER * corners,
            more_per_node: if regime.times().is_some() { PER_NODE_IN_TIME } else { 0.0 },
        };
        // A rank's pieces are counted only as they are made.
        let pieces = if partition.is_some() { 0.0 } else { fewest_pieces(mesh, shapes) };
        let added = if settings.scheme == Scheme::Fitted { pieces / PIECES_PER_NODE } else { 0.0 };
        budget.check((nodes + added) as usize, pieces as usize)?;
        Ok(budget)
    }

    fn bytes(&self, nodes: usize, pieces: usize) -> f64 {
        let nodes = nodes as f64 * self.settings.nodes_per_corner(self.dimension);
        self.settings.memory(self.dimension, nodes, self.is_simplicial)
            + self.more_per_node * nodes
            + self.fractures
            + PER_PIECE * pieces as f64
    }

    /// Refuses a mesh of so many nodes that holds so many pieces of fractures.
    pub(super) fn check(&self, nodes: usize, pieces: usize) -> Result<(), Error> {
        let what = || format!("{:.1e} pieces of fractures on {:.1e} nodes", pieces as f64, nodes as f64);
        self.settings.refuse_beyond(self.bytes(nodes, pieces), what, "use fewer fractures, or a coarser mesh")
    }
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

impl Problem {
    /// The unknowns at which refinement stops, whether or not the tolerance is met.
    pub fn unknowns_cap(&self) -> usize {
        /// A mesh of the size at which memory runs out, for the bytes of each node there.
        const LARGE: f64 = 1e6;

        let per_node =
            self.settings.memory(self.budget.dimension, LARGE, true) / LARGE + self.budget.more_per_node;
        let free =
            self.settings.memory_limit.map_or(f64::INFINITY, |limit| limit as f64 - self.budget.fractures);
        self.settings.most_unknowns().min((free / per_node) as usize)
    }
}

impl Discretization {
    /// Refuses to move a solute or heat, which `item` names, if that would not fit beside the flow.
    pub fn check_memory_to_carry(&self, item: Item) -> Result<(), Error> {
        let nodes = self.mesh().nodes().len();
        let carrying = PER_NODE_TO_CARRY[self.mesh().dimension() - 2] * nodes as f64;
        let needed = self.problem.budget.bytes(nodes, self.pieces.len()) + carrying;
        let Some(free) = self.settings().memory_limit.filter(|&free| needed > free as f64) else {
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
    pub fn memory_left(&self) -> Option<u64> {
        let in_use = self.problem.budget.bytes(self.mesh().nodes().len(), self.pieces.len()) / 2.0;
        self.settings().memory_limit.map(|limit| limit.saturating_sub(in_use as u64))
    }
}
