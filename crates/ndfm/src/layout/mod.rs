//! Where things lie on one mesh. Nothing here depends on a permeability, an aperture or a load, so a layout serves
//! any values of those.

mod chords;
mod facets;
mod forecast;
mod mouths;
mod network;
mod ownership;
pub(crate) mod select;
pub(crate) mod sides;
mod slivers;
mod subdomain;
pub(crate) mod wall_parts;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use chords::Chord;
pub(crate) use facets::{BarrierFacet, FractureFacet};
pub(crate) use forecast::foresee;
pub(crate) use mouths::Mouth;
use ndfm_assembly::Cell;
use ndfm_assembly::element::Tabulated;
use ndfm_geometry::{Bounds, Point, Tree, centroid, nearest_in};
use ndfm_mesh::{CellFacet, Fitted, Mesh, NetworkMesh, Nodes, Piece, Scope};
use ndfm_ranks::Team;
use network::LaidNetwork;
pub(crate) use ownership::Ownership;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
pub(crate) use slivers::slivers;
pub(crate) use subdomain::on_subdomain;

use crate::model::{Error, Progress, Scheme};
use crate::prepare::{self, Problem, Simplification};

/// A model's fractures, laid on one mesh.
pub(crate) struct Layout {
    /// The mesh before fitting.
    pub background: Arc<Mesh>,
    scheme: Placement,
    /// Fracture by fracture. On a fitted mesh, one for each of its facets.
    pub pieces: Vec<Piece>,
    /// On several ranks the meshes are of a subdomain, and this tells its own part from its halo.
    pub ownership: Ownership,
    /// The mesh's length tolerance.
    pub tolerance: f64,
    own_elements: Vec<&'static Tabulated>,
    /// Of the pieces, once it is needed.
    tree: OnceLock<Tree>,
}

/// How the fractures meet the mesh.
enum Placement {
    /// The paper's scheme. Each range is a run of pieces that pass through one cell.
    Cut(Vec<Range<usize>>),
    Fitted(Box<Fitting>),
}

/// A mesh whose facets follow the fractures. In the network scheme it follows only the zones, and they have a mesh of their own.
struct Fitting {
    fitted: Fitted,
    /// Whether it was stretched since, and so is its own background.
    is_stretched: bool,
    /// What was done to dense surfaces before fitting.
    simplification: Simplification,
    chords: Vec<Chord>,
    fracture_facets: Vec<FractureFacet>,
    barrier_facets: Vec<BarrierFacet>,
    /// For each node that a barrier parts from its copies, a point on its own side.
    own_sides: FxHashMap<u32, Point>,
    network: Option<LaidNetwork>,
}

impl Fitting {
    fn new(problem: &Problem, fitted: Fitted) -> Self {
        let barrier_facets = facets::of_barriers(&fitted, &problem.model);
        Self {
            is_stretched: false,
            simplification: Simplification::default(),
            chords: Vec::new(),
            fracture_facets: facets::of_fractures(&fitted, &barrier_facets),
            own_sides: sides::own_sides(&fitted.mesh, &barrier_facets),
            barrier_facets,
            network: None,
            fitted,
        }
    }
}

impl Layout {
    pub fn new(problem: &Problem, background: Arc<Mesh>, scheme: Scheme) -> Result<Self, Error> {
        match &problem.network.mesh {
            Some(network) => Self::of_network(problem, background, network),
            None if scheme.fits_mesh() => Self::by_fitting(problem, background),
            None => Self::by_cutting(problem, background),
        }
    }

    /// With the network scheme, from some mesh of the fractures.
    pub fn of_network(
        problem: &Problem,
        background: Arc<Mesh>,
        network: &Arc<NetworkMesh>,
    ) -> Result<Self, Error> {
        let check = |nodes, _| problem.budget.check(nodes, network.facets().len());
        check(background.nodes().len(), 0)?;
        let mut level_sets = problem.zones.level_sets(&background);
        level_sets.retain(|surface| !matches!(surface.scope, Scope::Fracture(_)));
        let fitted = background.try_fitted(&[], |_| false, level_sets, check)?;
        let chords = chords::find(&problem.zones, &background, &fitted);

        let own = network::suited(problem, &background, network)?;
        let pieces = own.pieces_in(&fitted.mesh);
        let mesh = fitted.mesh.with_network(&own);
        let fitting = Fitting {
            chords,
            fracture_facets: facets::of_network(&mesh, &pieces),
            network: Some(LaidNetwork { own, mouths: mouths::find(&mesh), mesh }),
            ..Fitting::new(problem, fitted)
        };
        Ok(Self { pieces, ..Self::of_fitting(problem, background, fitting) })
    }

    /// Of a stretched mesh, which follows the fractures and the zones already.
    pub fn stretched(problem: &Problem, fitted: Fitted) -> Result<Self, Error> {
        problem.budget.check(fitted.mesh.nodes().len(), fitted.facets.len())?;
        let background = Arc::new(fitted.mesh.clone());
        let fitting = Fitting { is_stretched: true, ..Fitting::new(problem, fitted) };
        Ok(Self::of_fitting(problem, background, fitting))
    }

    fn by_fitting(problem: &Problem, background: Arc<Mesh>) -> Result<Self, Error> {
        problem.settings.report(Progress::Stage("fitting"));
        // When the paper's scheme is judged by a fitted solve, that must have the same cells of rock.
        let follows_zones = problem.settings.scheme.fits_mesh();
        let level_sets = if follows_zones { problem.zones.level_sets(&background) } else { Vec::new() };
        let is_barrier = |index: usize| problem.model.fractures[index].barrier;
        let (shapes, simplification) = prepare::simplified(problem, &background);
        let patches: usize = shapes.iter().map(|shape| shape.patches().len()).sum();
        let done = std::cell::Cell::new(0);
        let check = |nodes, facets| {
            done.set(done.get() + 1);
            if patches >= 100 && done.get() <= patches && done.get().is_multiple_of(patches / 100) {
                problem.settings.report(Progress::Fitting { done: done.get() as f64 / patches as f64 });
            }
            problem.budget.check(nodes, facets)
        };
        let fitted = background.try_fitted(&shapes, is_barrier, level_sets, check)?;
        let chords =
            if follows_zones { chords::find(&problem.zones, &background, &fitted) } else { Vec::new() };
        let fitting = Fitting { simplification, chords, ..Fitting::new(problem, fitted) };
        Ok(Self::of_fitting(problem, background, fitting))
    }

    fn of_fitting(problem: &Problem, background: Arc<Mesh>, fitting: Fitting) -> Self {
        Self {
            background,
            pieces: fitting.fitted.pieces(),
            ownership: Ownership::default(),
            tolerance: fitting.fitted.mesh.tolerance(),
            scheme: Placement::Fitted(Box::new(fitting)),
            own_elements: problem.settings.elements.clone(),
            tree: OnceLock::new(),
        }
    }

    fn by_cutting(problem: &Problem, background: Arc<Mesh>) -> Result<Self, Error> {
        problem.settings.report(Progress::Stage("clipping"));
        let check = |pieces| problem.budget.check(background.nodes().len(), pieces);
        let pieces = background.try_cut(&problem.network.shapes, check)?;
        let mut cut_cells = Vec::new();
        let mut start = 0;
        for run in pieces.chunk_by(|a, b| a.cell == b.cell) {
            cut_cells.push(start..start + run.len());
            start += run.len();
        }
        Ok(Self {
            scheme: Placement::Cut(cut_cells),
            pieces,
            ownership: Ownership::default(),
            tolerance: background.tolerance(),
            background,
            own_elements: problem.settings.elements.clone(),
            tree: OnceLock::new(),
        })
    }

    #[inline]
    fn fitting(&self) -> Option<&Fitting> {
        match &self.scheme {
            Placement::Cut(_) => None,
            Placement::Fitted(fitting) => Some(fitting),
        }
    }

    /// With the fitted scheme, the mesh after fitting.
    #[inline]
    pub fn fitted(&self) -> Option<&Fitted> {
        self.fitting().map(|fitting| &fitting.fitted)
    }

    /// The mesh that is solved on.
    #[inline]
    pub fn mesh(&self) -> &Mesh {
        match self.fitting() {
            Some(Fitting { network: Some(network), .. }) => &network.mesh,
            Some(fitting) => &fitting.fitted.mesh,
            None => &self.background,
        }
    }

    /// With the network scheme, the fractures' own mesh.
    #[inline]
    pub fn network(&self) -> Option<&LaidNetwork> {
        self.fitting()?.network.as_ref()
    }

    /// The number of the mesh's nodes that belong to its cells.
    pub fn rock_nodes(&self) -> usize {
        self.mesh().nodes().len() - self.network().map_or(0, |network| network.own.nodes().len())
    }

    /// With the network scheme, those that open on a facet.
    pub fn mouths_on(&self, facet: CellFacet) -> &[Mouth] {
        let all = self.network().map_or(&[][..], |network| &network.mouths);
        &all[all.partition_point(|mouth| mouth.on < facet)..all.partition_point(|mouth| mouth.on <= facet)]
    }

    /// The number of *sites* that refinement may halve: the background's cells, and then the network scheme's facets.
    pub fn site_count(&self) -> usize {
        self.background.cells().len() + self.network().map_or(0, |network| network.own.facets().len())
    }

    /// The places in [`Self::pieces`] of those that reach into a box and of a few beside it, in order.
    pub fn pieces_near(&self, around: &Bounds) -> Vec<usize> {
        let mut pieces = Vec::new();
        self.tree().search(|bounds| bounds.overlaps(around), |piece| pieces.push(piece));
        pieces.sort_unstable();
        pieces
    }

    /// The square of the longest edge of one of [`Self::pieces`].
    pub fn longest_edge_squared(&self, piece: usize) -> f64 {
        let [a, b, c] = self.pieces[piece].corners;
        a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a))
    }

    fn tree(&self) -> &Tree {
        self.tree.get_or_init(|| Tree::new(self.pieces.len(), |piece| Bounds::of(self.pieces[piece].corners)))
    }

    /// The first of the network scheme's facets that a straight way meets `within` some distances, and how far that is.
    pub fn network_ahead(&self, start: Point, direction: Point, within: Range<f64>) -> Option<(&Piece, f64)> {
        self.network()?;
        let mut first = None;
        let farthest = std::cell::Cell::new(within.end.min(self.background.bounds().size().length()));
        let is_on_way = |bounds: &Bounds| {
            bounds.grown(self.tolerance).meets_segment([start, start + farthest.get() * direction])
        };
        self.tree().search(is_on_way, |place| {
            let piece = &self.pieces[place];
            let corners = &piece.corners[..self.background.dimension()];
            let distance = piece.normal.dot(corners[0] - start) / piece.normal.dot(direction);
            let at = start + distance * direction;
            if (within.start..farthest.get()).contains(&distance)
                && nearest_in(corners, at).distance(at) <= self.tolerance
            {
                farthest.set(distance);
                first = Some((piece, distance));
            }
        });
        first
    }

    /// With the paper's scheme, the runs of [`Self::pieces`] that pass through one cell.
    #[inline]
    pub fn cut_cells(&self) -> &[Range<usize>] {
        match &self.scheme {
            Placement::Cut(cut_cells) => cut_cells,
            Placement::Fitted(_) => &[],
        }
    }

    /// With the fitted scheme, the facets that fractures conduct along.
    #[inline]
    pub fn fracture_facets(&self) -> &[FractureFacet] {
        self.fitting().map_or(&[], |fitting| &fitting.fracture_facets)
    }

    /// With the fitted scheme, the facets that pressure may jump across.
    pub fn barrier_facets(&self) -> &[BarrierFacet] {
        self.fitting().map_or(&[], |fitting| &fitting.barrier_facets)
    }

    /// Both sides of every fracture of a fitted mesh.
    pub fn fracture_walls(&self) -> Vec<CellFacet> {
        let facets = self.fitted().into_iter().flat_map(|fitted| &fitted.facets);
        facets.flat_map(|facet| [Some(facet.side), facet.across]).flatten().collect()
    }

    pub fn chords(&self) -> &[Chord] {
        self.fitting().map_or(&[], |fitting| &fitting.chords)
    }

    /// What was done to dense surfaces, if anything was.
    pub fn simplification(&self) -> Option<&Simplification> {
        self.fitting().map(|fitting| &fitting.simplification).filter(|done| done.fractures > 0)
    }

    pub fn is_stretched(&self) -> bool {
        self.fitting().is_some_and(|fitting| fitting.is_stretched)
    }

    /// Whether barriers part any node from its copies.
    pub fn parts_nodes(&self) -> bool {
        self.fitting().is_some_and(|fitting| !fitting.own_sides.is_empty())
    }

    /// If a barrier parts a node from its copies, a point on its own side.
    pub fn own_side(&self, node: u32) -> Option<Point> {
        self.fitting()?.own_sides.get(&node).copied()
    }

    /// The background cell that a cell lies in.
    #[inline]
    pub fn parent(&self, cell: usize) -> usize {
        self.fitted().map_or(cell, |fitted| fitted.parents[cell] as usize)
    }

    /// The longest side of the box around that background cell. The size of a sliver says little.
    pub fn parent_size(&self, cell: usize) -> f64 {
        self.background.cell_bounds(self.parent(cell)).size().max_element()
    }

    /// The nodes of a facet or a ridge as they were before barriers were opened, ascending, so that they name it from
    /// any side.
    pub fn key(&self, nodes: &[u32]) -> Nodes {
        let opened = self.fitted().filter(|_| self.network().is_none());
        let original = |&node: &u32| opened.map_or(node, |fitted| fitted.original(node));
        let mut key: Nodes = nodes.iter().map(original).collect();
        key.sort_unstable();
        key
    }

    /// A cell with its element.
    #[inline]
    pub fn cell(&self, cell: usize) -> Cell {
        let mesh = self.mesh();
        let element = prepare::element_for(&self.own_elements, mesh.shape(cell));
        Cell::with_element(
            element.expect("other shapes were split into simplices"),
            mesh,
            cell,
            self.tolerance,
        )
    }

    #[inline]
    pub fn cell_centre(&self, cell: usize) -> Point {
        self.mesh().centre(&self.mesh().cells()[cell])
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

    /// Of so many fractures, the number with a piece on any rank that passes a test, given its place in [`Self::pieces`].
    pub fn count_fractures(&self, fractures: usize, test: impl Fn(usize) -> bool + Sync) -> usize {
        let is_counted = |&place: &usize| self.owns_cell(self.pieces[place].cell as usize) && test(place);
        let passing: Vec<usize> = (0..self.pieces.len()).into_par_iter().filter(is_counted).collect();
        let mut counts = vec![0.0; fractures];
        for place in passing {
            counts[self.pieces[place].fracture as usize] += 1.0;
        }
        self.team().sum(&mut counts);
        counts.into_iter().filter(|&count| count > 0.0).count()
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
}
