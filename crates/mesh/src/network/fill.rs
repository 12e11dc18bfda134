//! The facets of one sheet: in 3D Delaunay triangles between its traces, and in 2D the traces themselves.

use ndfm_geometry::{Bounds, Point, Simplex, Tree, centroid, nearest_in};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use spade::handles::{FaceHandle, FixedVertexHandle, InnerTag};
use spade::{CdtEdge, ConstrainedDelaunayTriangulation, HasPosition, Point2, Triangulation as _};

use super::NetworkFacet;
use super::seams::Seams;
use super::sheets::{FlatPart, Sheet, Sheets};
use super::traces::Trace;
use crate::Mesh;

/// The points inside a sheet lie this share of its size apart, so that the edges to its traces are seldom longer than that.
const SPACING: f64 = 0.8;
/// They keep this share of their spacing from every trace, so that no sliver forms along it.
const CLEARANCE: f64 = 0.5;

pub(super) struct Filled {
    /// Those that lie on no trace. They are numbered on from the seams'.
    pub own_nodes: Vec<Point>,
    pub facets: Vec<NetworkFacet>,
}

struct Vertex {
    flat: Point2<f64>,
    /// None unless it lies on a trace.
    node: Option<u32>,
}

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        self.flat
    }
}

type Cdt = ConstrainedDelaunayTriangulation<Vertex>;
type Face<'a> = FaceHandle<'a, InnerTag, Vertex, (), CdtEdge<()>, ()>;

pub(super) fn along_traces(domain: &Mesh, traces: &[Trace], seams: &Seams) -> Filled {
    let mut facets = Vec::new();
    // The first fracture on each edge.
    let mut owners: FxHashMap<[u32; 2], u32> = FxHashMap::default();
    for (trace, chain) in traces.iter().zip(seams.chains.iter()) {
        let Some(fracture) = trace.fracture else { continue };
        for &[from, to] in chain.array_windows() {
            if is_in_domain(domain, seams.nodes[from as usize].midpoint(seams.nodes[to as usize])) {
                let is_repeat = *owners.entry([from, to]).or_insert(fracture) != fracture;
                facets.push(NetworkFacet { fracture, nodes: [from, to, to], is_repeat });
            }
        }
    }
    facets.sort_unstable();
    facets.dedup();
    Filled { own_nodes: Vec::new(), facets }
}

/// Of a point in the box around it.
fn is_in_domain(domain: &Mesh, at: Point) -> bool {
    domain.grid().is_some() || domain.locate(at).is_some()
}

pub(super) fn between_traces(
    domain: &Mesh,
    sheets: &Sheets,
    number: usize,
    traces: &[Trace],
    seams: &Seams,
) -> Filled {
    let cover = Cover::new(sheets, number);
    let sheet = cover.sheet;
    let own_traces = &seams.of_sheets[number];

    let mut cdt = Cdt::new();
    let mut vertices: FxHashMap<u32, Option<FixedVertexHandle>> = FxHashMap::default();
    for &node in own_traces.iter().flat_map(|&trace| &seams.chains[trace as usize]) {
        vertices
            .entry(node)
            .or_insert_with(|| insert(&mut cdt, sheet.flattened(seams.nodes[node as usize]), Some(node)));
    }
    for ends in own_traces.iter().flat_map(|&trace| seams.chains[trace as usize].array_windows()) {
        // Edges cross only where two traces run within round-off of each other. This sheet then has a node of its own there.
        if let [Some(from), Some(to)] = ends.map(|node| vertices[&node])
            && from != to
        {
            cdt.add_constraint_and_split(from, to, |flat| Vertex { flat, node: None });
        }
    }
    let flat_traces: Vec<[Point; 2]> =
        own_traces.iter().map(|&trace| traces[trace as usize].ends.map(|end| sheet.flattened(end))).collect();
    for flat in cover.lattice(&flat_traces) {
        insert(&mut cdt, flat, None);
    }

    let mut filled = Filled { own_nodes: Vec::new(), facets: Vec::new() };
    let mut nodes = Vec::new();
    for vertex in cdt.vertices() {
        nodes.push(vertex.data().node.unwrap_or_else(|| {
            filled.own_nodes.push(cover.lifted(as_point(vertex.position())));
            (seams.nodes.len() + filled.own_nodes.len() - 1) as u32
        }));
    }
    let is_outside = slivers_outside(&cdt, sheets.reach);
    for face in cdt.inner_faces().filter(|face| !is_outside[face.index()]) {
        let centre = centroid(&corners_of(face));
        // A triangle between two traces that nearly coincide has no inside of its own.
        let slack = if is_flat(face, sheets.reach) { sheets.reach } else { sheets.reach / 8.0 };
        let mut fractures: SmallVec<[u32; 2]> =
            cover.parts_at(centre, slack).iter().map(|part| part.fracture).collect();
        fractures.sort_unstable();
        fractures.dedup();
        if !fractures.is_empty() && (domain.grid().is_some() || is_in_domain(domain, cover.lifted(centre))) {
            let nodes = face.vertices().map(|vertex| nodes[vertex.index()]);
            for &fracture in &fractures {
                filled.facets.push(NetworkFacet { fracture, nodes, is_repeat: fracture != fractures[0] });
            }
        }
    }
    filled
}

fn insert(cdt: &mut Cdt, flat: Point, node: Option<u32>) -> Option<FixedVertexHandle> {
    cdt.insert(Vertex { flat: spade::mitigate_underflow(Point2::new(flat.x, flat.y)), node }).ok()
}

fn as_point(flat: Point2<f64>) -> Point {
    Point::new(flat.x, flat.y, 0.0)
}

fn corners_of(face: Face) -> [Point; 3] {
    face.positions().map(as_point)
}

fn is_flat(face: Face, reach: f64) -> bool {
    Simplex::new(&corners_of(face), reach).is_flat()
}

/// For each face, whether it is one of those that round-off leaves between a rim and the hull around the nodes.
fn slivers_outside(cdt: &Cdt, reach: f64) -> Vec<bool> {
    let mut is_outside = vec![false; cdt.num_all_faces()];
    // Each edge has the outside on its left.
    let mut waiting: Vec<_> = cdt.convex_hull().collect();
    while let Some(edge) = waiting.pop() {
        let inward = edge.rev();
        if let Some(face) = inward.face().as_inner()
            && !edge.is_constraint_edge()
            && !is_outside[face.index()]
            && is_flat(face, 2.0 * reach)
        {
            is_outside[face.index()] = true;
            waiting.extend([inward.next(), inward.prev()]);
        }
    }
    is_outside
}

/// The parts of a sheet, to be searched in its own coordinates.
struct Cover<'a> {
    sheet: &'a Sheet,
    parts: Vec<&'a FlatPart>,
    boxes: Vec<Bounds>,
    tree: Tree,
    reach: f64,
}

impl<'a> Cover<'a> {
    fn new(sheets: &'a Sheets, number: usize) -> Self {
        let sheet = &sheets.all[number];
        let parts: Vec<&FlatPart> = sheets.parts_of(number).collect();
        let box_of =
            |part: &&FlatPart| Bounds::of(part.patch.corners().iter().map(|&corner| sheet.flattened(corner)));
        let boxes: Vec<Bounds> = parts.iter().map(box_of).collect();
        Self { sheet, tree: Tree::new(boxes.len(), |place| boxes[place]), parts, boxes, reach: sheets.reach }
    }

    /// The point of a part's plane that has some coordinates in the sheet.
    fn on_part(&self, part: &FlatPart, flat: Point) -> Point {
        let at = self.sheet.in_space(flat);
        let plane = part.patch.plane();
        let normal = self.sheet.plane.normal;
        at - normal * (plane.distance(at) / plane.normal.dot(normal))
    }

    /// Those that hold a point, or miss it by no more than `slack`.
    fn parts_at(&self, flat: Point, slack: f64) -> SmallVec<[&'a FlatPart; 2]> {
        let around = Bounds::of([flat]).grown(slack);
        let mut parts = SmallVec::new();
        self.tree.search(
            |bounds| bounds.overlaps(&around),
            |place| {
                let part = self.parts[place];
                let at = self.on_part(part, flat);
                if self.boxes[place].overlaps(&around)
                    && part.patch.rims().iter().all(|rim| rim.distance(at) >= -slack)
                {
                    parts.push(part);
                }
            },
        );
        parts
    }

    /// The point of the fractures that has some coordinates in the sheet.
    fn lifted(&self, flat: Point) -> Point {
        self.parts_at(flat, self.reach)
            .first()
            .map_or(self.sheet.in_space(flat), |part| self.on_part(part, flat))
    }

    /// The points of an equilateral lattice that lie on the fractures, and keep clear of the traces.
    fn lattice(&self, traces: &[[Point; 2]]) -> Vec<Point> {
        let spacing = SPACING * self.sheet.size;
        let rise = spacing * 0.75f64.sqrt();
        let clearance = CLEARANCE * spacing;
        let tree = Tree::new(traces.len(), |trace| Bounds::of(traces[trace]));
        let is_clear = |flat: Point| {
            let around = Bounds::of([flat]).grown(clearance);
            let mut is_clear = true;
            tree.search(
                |bounds| bounds.overlaps(&around),
                |trace| is_clear = is_clear && nearest_in(&traces[trace], flat).distance(flat) > clearance,
            );
            is_clear
        };

        let mut sites = Vec::new();
        for around in &self.boxes {
            for row in (around.min.y / rise).ceil() as i64..=(around.max.y / rise).floor() as i64 {
                let columns =
                    (around.min.x / spacing).floor() as i64..=(around.max.x / spacing).floor() as i64;
                sites.extend(columns.map(|column| (row, column)));
            }
        }
        let position = |(row, column): (i64, i64)| {
            Point::new((column as f64 + 0.5 * (row & 1) as f64) * spacing, row as f64 * rise, 0.0)
        };
        let points = ndfm_sorting::distinct(sites).into_iter().map(position);
        points.filter(|&flat| !self.parts_at(flat, self.reach).is_empty() && is_clear(flat)).collect()
    }
}
