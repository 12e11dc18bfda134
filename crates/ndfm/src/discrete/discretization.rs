//! A model laid on one mesh: the cells that are solved on, and where the fractures lie in them.

use std::ops::Range;
use std::sync::Arc;

use ndfm_assembly::Cell;
use ndfm_geometry::{Bounds, Point, Simplex, Tensor, centroid};
use ndfm_mesh::{CellFacet, Facet, Fitted, Mesh, Nodes, Piece};
use ndfm_ranks::Team;
use rustc_hash::FxHashMap;

use super::couplings::Attachments;
use super::layout::Layout;
use super::materials::Materials;
use super::midpoints::Midpoints;
use super::simplify::Simplification;
use super::zones::Chord;
use super::{Ownership, Problem, sides};
use crate::model::{Error, Fracture, Item, Model, Scheme, Settings};

/// A facet of the fitted mesh that carries a fracture's flow. A barrier has one on each side.
pub(crate) struct Sheet {
    /// Its place in [`Discretization::pieces`].
    pub piece: usize,
    pub nodes: Nodes,
    /// Its share of the fracture: 1, or a half.
    pub share: f64,
}

/// The way through a barrier, between a node's copies on its two sides.
pub(crate) struct BarrierLink {
    pub nodes: [u32; 2],
    pub conductance: f64,
    /// A cell beside it.
    pub cell: u32,
}

/// A facet inside the domain with barriers on it. Those that overlap resist in series.
pub(crate) struct Seal {
    pub facet: Facet,
    /// The place in [`Discretization::pieces`] of the last barrier on it.
    pub piece: usize,
    /// Of the whole facet.
    pub conductance: f64,
}

/// A model on one mesh, by one scheme.
pub(crate) struct Discretization {
    pub problem: Arc<Problem>,
    /// The mesh before fitting.
    pub background: Arc<Mesh>,
    /// With the fitted scheme, the mesh after it.
    pub fitted: Option<Fitted>,
    /// On several ranks the meshes are of a subdomain, and this tells its own part from its halo.
    pub ownership: Arc<Ownership>,
    /// Whether the fitted mesh was stretched since, and so is its own background.
    pub is_stretched: bool,
    /// What was done to dense surfaces before that.
    pub simplification: Simplification,
    /// The mesh's length tolerance.
    pub tolerance: f64,
    pub materials: Materials,
    /// Fracture by fracture. On a fitted mesh, one for each of its facets.
    pub pieces: Vec<Piece>,
    /// With the paper's scheme, the runs of pieces that lie in one cell.
    pub cut_cells: Vec<Range<usize>>,
    /// Empty unless the mesh is fitted.
    pub sheets: Vec<Sheet>,
    pub chords: Vec<Chord>,
    pub seals: Vec<Seal>,
    pub links: Vec<BarrierLink>,
    /// For each node that a barrier parts from its copies, a point on its own side.
    pub own_side: FxHashMap<u32, Point>,
    pub attachments: Attachments,
    /// With quadratic elements, their further nodes.
    pub midpoints: Option<Midpoints>,
}

impl Discretization {
    pub fn new(problem: &Arc<Problem>, background: Arc<Mesh>, scheme: Scheme) -> Result<Self, Error> {
        Self::of_layout(problem, Layout::new(problem, background, scheme)?, Ownership::default())
    }

    /// On a stretched mesh, which follows the fractures and the zones already.
    pub fn stretched(problem: &Arc<Problem>, fitted: Fitted) -> Result<Self, Error> {
        problem.budget.check(fitted.mesh.nodes().len(), fitted.facets.len())?;
        let layout = Layout::of_fitted(Arc::new(fitted.mesh.clone()), fitted);
        Ok(Self { is_stretched: true, ..Self::of_layout(problem, layout, Ownership::default())? })
    }

    pub(super) fn of_layout(
        problem: &Arc<Problem>,
        layout: Layout,
        ownership: Ownership,
    ) -> Result<Self, Error> {
        let model = &problem.model;
        let mesh = layout.mesh();
        if !model.fractures.is_empty() && !ownership.team.any(!layout.pieces.is_empty()) {
            return Err(all_outside(model, mesh));
        }
        let mut discretization = Self {
            problem: problem.clone(),
            tolerance: mesh.tolerance(),
            materials: Materials::new(problem, mesh)?,
            cut_cells: if layout.fitted.is_none() { runs_in_one_cell(&layout.pieces) } else { Vec::new() },
            sheets: Vec::new(),
            seals: Vec::new(),
            links: Vec::new(),
            own_side: FxHashMap::default(),
            attachments: Attachments::default(),
            midpoints: problem.settings.is_quadratic().then(|| Midpoints::of(mesh)),
            is_stretched: false,
            ownership: Arc::new(ownership),
            simplification: layout.simplification,
            chords: layout.chords,
            background: layout.background,
            fitted: layout.fitted,
            pieces: layout.pieces,
        };
        discretization.prefetch();
        discretization.connect_sides()?;
        discretization.own_side = sides::own_sides(&discretization);
        discretization.attach()?;
        Ok(discretization)
    }

    /// Makes the sheets along each fitted facet, and the seals and links across those of barriers.
    fn connect_sides(&mut self) -> Result<(), Error> {
        let Some(fitted) = &self.fitted else { return Ok(()) };
        let mut resistances: FxHashMap<CellFacet, (f64, usize)> = FxHashMap::default();
        for (piece, facet) in fitted.facets.iter().enumerate() {
            let [near, far] = both_sides(fitted, facet);
            if facet.across.is_some() && self.fracture(&self.pieces[piece]).barrier {
                let (resistance, last) = resistances.entry(facet.side).or_default();
                *resistance += self.resistance(&self.pieces[piece], fitted.mesh.centre(&near))?;
                *last = piece;
            }
            if near == far {
                self.sheets.push(Sheet { piece, nodes: near, share: 1.0 });
            } else {
                self.sheets.push(Sheet { piece, nodes: near, share: 0.5 });
                self.sheets.push(Sheet { piece, nodes: far, share: 0.5 });
            }
        }
        for facet in &fitted.facets {
            let Some((resistance, piece)) = resistances.remove(&facet.side) else { continue };
            let [near, far] = both_sides(fitted, facet);
            let area = Simplex::new(&fitted.mesh.corners(&near), self.tolerance).weight;
            self.seals.push(Seal { facet: *facet, piece, conductance: area / resistance });
            let conductance = area / near.len() as f64 / resistance;
            for (a, b) in near.into_iter().zip(far) {
                if a != b {
                    self.links.push(BarrierLink { nodes: [a, b], conductance, cell: facet.side.cell });
                }
            }
        }
        Ok(())
    }

    /// A seal's nodes on its two sides, in the same order.
    pub fn sides_of(&self, seal: &Seal) -> [Nodes; 2] {
        both_sides(self.fitted.as_ref().expect("only a fitted mesh has seals"), &seal.facet)
    }

    /// The mesh that is solved on.
    #[inline]
    pub fn mesh(&self) -> &Mesh {
        self.fitted.as_ref().map_or(&self.background, |fitted| &fitted.mesh)
    }

    #[inline]
    pub fn model(&self) -> &Model {
        &self.problem.model
    }

    pub fn settings(&self) -> &Settings {
        &self.problem.settings
    }

    /// The background cell that a cell lies in.
    pub fn parent(&self, cell: usize) -> usize {
        self.fitted.as_ref().map_or(cell, |fitted| fitted.parents[cell] as usize)
    }

    /// The ranks that solve together.
    pub fn team(&self) -> &Team {
        &self.ownership.team
    }

    /// Whether a cell is this rank's own, and with it the pieces of fracture that name it.
    #[inline]
    pub fn owns_cell(&self, cell: usize) -> bool {
        self.ownership.owns_background(self.parent(cell))
    }

    /// Whether a cell is that, or touches one that is.
    pub fn trusts_cell(&self, cell: usize) -> bool {
        self.ownership.trusts_background(self.parent(cell))
    }

    /// The cell at a point, if it is this rank's own.
    pub fn own_cell_at(&self, at: Point) -> Option<usize> {
        self.mesh().locate(at).filter(|&cell| self.owns_cell(cell))
    }

    /// The node that `node` was before barriers were opened.
    pub fn original(&self, node: u32) -> u32 {
        self.fitted.as_ref().map_or(node, |fitted| fitted.original(node))
    }

    /// The same for the nodes of a facet or a ridge, ascending, so that they name it from any side.
    pub fn key(&self, nodes: &[u32]) -> Nodes {
        let mut key: Nodes = nodes.iter().map(|&node| self.original(node)).collect();
        key.sort_unstable();
        key
    }

    /// A cell with its element.
    #[inline]
    pub fn cell(&self, cell: usize) -> Cell {
        let mesh = self.mesh();
        let element = self.problem.element(mesh.shape(cell)).expect("other shapes were split into simplices");
        Cell::with_element(element, mesh, cell, self.tolerance)
    }

    /// The nodes that the pressure at a point is interpolated from, with their shares, and the cell there.
    /// None outside this rank's own cells.
    pub fn shares_at(&self, at: Point) -> Option<(Vec<(u32, f64)>, usize)> {
        /// A smaller share is that of a node off the facet that the point lies on. Beside a fracture in
        /// tight rock, even such a share would tie the two.
        const NO_SHARE: f64 = 1e-6;

        let cell = self.own_cell_at(at)?;
        let mut linear =
            self.cell(cell).at(at).values.map(|share| if share > NO_SHARE { share } else { 0.0 });
        let total: f64 = linear.iter().sum();
        for share in &mut linear {
            *share /= total;
        }
        let shares = self.basis_values(&self.mesh().cells()[cell], &linear);
        Some((shares.into_iter().filter(|&(_, share)| share != 0.0).collect(), cell))
    }

    /// K in a cell.
    #[inline]
    pub fn permeability(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        let mesh = self.mesh();
        let material = self.materials.of(cell);
        // A point on the cell's edge could find the value of its neighbour.
        let is_per_cell = material.is_constant_in_cells && material.uniform_permeability.is_none();
        material.permeability_at(mesh, if is_per_cell { mesh.centre(&mesh.cells()[cell]) } else { at })
    }

    /// K/μ in a cell.
    #[inline]
    pub fn mobility(&self, cell: usize, at: Point) -> Result<Tensor, Error> {
        Ok(self.permeability(cell, at)? * (1.0 / self.model().viscosity))
    }

    /// The fracture that a piece belongs to.
    #[inline]
    pub fn fracture(&self, piece: &Piece) -> &Fracture {
        &self.model().fractures[piece.fracture as usize]
    }

    /// ε k_f/μ on a piece.
    #[inline]
    pub fn transmissivity(&self, piece: &Piece, at: Point) -> Result<f64, Error> {
        let item = Item::Fracture(piece.fracture as usize);
        let aperture = self.fracture(piece).aperture_at(self.mesh(), at, item)?;
        let permeability = self.fracture(piece).permeability_at(self.mesh(), at, item)?;
        Ok(aperture * permeability / self.model().viscosity)
    }

    /// μ ε/k_n on a piece of barrier.
    pub fn resistance(&self, piece: &Piece, at: Point) -> Result<f64, Error> {
        let item = Item::Fracture(piece.fracture as usize);
        let aperture = self.fracture(piece).aperture_at(self.mesh(), at, item)?;
        let permeability = self.fracture(piece).normal_permeability_at(self.mesh(), at, item)?;
        Ok(self.model().viscosity * aperture / permeability)
    }

    /// A point in the middle of a piece.
    pub fn middle(&self, piece: &Piece) -> Point {
        match &piece.span {
            Some(span) => span.position(0.0),
            None => centroid(&piece.corners[..self.mesh().dimension()]),
        }
    }

    /// The pieces of each fracture that reaches into the domain.
    pub fn by_fracture(&self) -> Vec<&[Piece]> {
        self.pieces.chunk_by(|a, b| a.fracture == b.fracture).collect()
    }
}

/// A facet's nodes on its two sides, in the same order. They differ only where a barrier opened it.
pub(super) fn both_sides(fitted: &Fitted, facet: &Facet) -> [Nodes; 2] {
    let near = fitted.mesh.facet(facet.side);
    let mut far = facet.across.map_or(near.clone(), |across| fitted.mesh.facet(across));
    far.sort_by_key(|&node| near.iter().position(|&other| fitted.original(other) == fitted.original(node)));
    [near, far]
}

fn runs_in_one_cell(pieces: &[Piece]) -> Vec<Range<usize>> {
    let mut runs = Vec::new();
    let mut start = 0;
    for run in pieces.chunk_by(|a, b| a.cell == b.cell) {
        runs.push(start..start + run.len());
        start += run.len();
    }
    runs
}

fn all_outside(model: &Model, mesh: &Mesh) -> Error {
    let around =
        model.fractures.iter().map(|fracture| fracture.figure.bounds()).fold(Bounds::EMPTY, Bounds::union);
    let fractures = around.describe(mesh.dimension());
    let domain = mesh.domain_box().describe(mesh.dimension());
    let fault = format!(
        "all fractures lie outside the domain: they span {fractures}, and the mesh {domain}; \
         give both in the same units and coordinate system"
    );
    Item::Fractures.error("", fault)
}
