//! Delaunay triangles inside polygons.

use rustc_hash::FxHashSet;
use spade::handles::{FixedFaceHandle, FixedVertexHandle, InnerTag};
use spade::{AngleLimit, ConstrainedDelaunayTriangulation, Point2, RefinementParameters, Triangulation as _};

use crate::patch::area_vector;
use crate::{Bounds, Error, Point, Simplex, Tree, nearest_in, point, validate};

/// The most triangles that [`triangulate`] makes.
pub const MAX_TRIANGLES: f64 = 1e8;

/// The area of an equilateral triangle of unit edge.
const EQUILATERAL_AREA: f64 = 0.433;
/// Lattice points keep this many edge lengths from the outline, so that no sliver forms along it.
const CLEARANCE: f64 = 0.55;
/// The least angle that refinement aims at, in degrees. Much more, and it may never end.
const LEAST_ANGLE: f64 = 25.0;
/// Triangles above this area, in squared edge lengths, are split. The lattice's own stay.
const LARGEST_AREA: f64 = 0.75;
/// Triangles below this area are left alone, or a sharp corner would be refined without end.
const SMALLEST_AREA: f64 = 1e-3;

/// Lines within so many tolerances of each other's ends meet there. Nearer nodes would make flat cells.
const SNAPPING: f64 = 8.0;

type Cdt = ConstrainedDelaunayTriangulation<Point2<f64>>;
type Face = FixedFaceHandle<InnerTag>;

/// A region of the plane to be meshed.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outline {
    /// The polygons whose union is the region. Each is its outer ring followed by its holes.
    pub polygons: Vec<Vec<Vec<[f64; 2]>>>,
    /// Polylines that the edges of the triangles must follow.
    pub embedded: Vec<Vec<[f64; 2]>>,
}

impl Outline {
    /// The inside of one ring.
    pub fn new(ring: Vec<[f64; 2]>) -> Self {
        Self { polygons: vec![vec![ring]], embedded: Vec::new() }
    }

    /// The box around the region.
    pub fn bounds(&self) -> Bounds {
        Bounds::of(self.polygons.iter().flatten().flatten().map(|p| point(p)))
    }

    /// About how many triangles of edge length `size` it takes.
    pub fn triangle_count(&self, size: f64) -> f64 {
        let mut area = 0.0;
        for outer_ring in self.polygons.iter().filter_map(|rings| rings.first()) {
            let corners: Vec<Point> = outer_ring.iter().map(|p| point(p)).collect();
            area += area_vector(&corners).length();
        }
        let length: f64 = self.edges().map(|[a, b]| a.distance(b)).sum();
        area / (EQUILATERAL_AREA * size * size) + length / size
    }

    fn edges(&self) -> impl Iterator<Item = [Point; 2]> {
        let open =
            self.embedded.iter().flat_map(|line| line.windows(2).map(|e| [point(&e[0]), point(&e[1])]));
        self.polygons.iter().flatten().flat_map(|ring| ring_edges(ring)).chain(open)
    }

    /// The stretches of the horizontal line at `y` that lie in the region.
    fn stretches(&self, y: f64) -> Vec<[f64; 2]> {
        let mut stretches = Vec::new();
        for rings in &self.polygons {
            let mut crossings = Vec::new();
            for [a, b] in rings.iter().flat_map(|ring| ring_edges(ring)) {
                if (a.y <= y) != (b.y <= y) {
                    crossings.push(a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y));
                }
            }
            crossings.sort_by(f64::total_cmp);
            let (pairs, _) = crossings.as_chunks::<2>();
            stretches.extend_from_slice(pairs);
        }
        stretches
    }

    fn translated(&self, shift: Point) -> Self {
        let mut moved = self.clone();
        for line in moved.polygons.iter_mut().flatten().chain(&mut moved.embedded) {
            for [x, y] in line {
                *x += shift.x;
                *y += shift.y;
            }
        }
        moved
    }
}

fn ring_edges(ring: &[[f64; 2]]) -> impl Iterator<Item = [Point; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(a, b)| [point(a), point(b)])
}

/// Nodes and triangles with edges near `size`. The nodes are relative to the lowest corner of
/// [`Outline::bounds`].
///
/// An even lattice fills the inside, and Delaunay refinement mends the triangles along the edges.
pub fn triangulate(outline: &Outline, size: f64) -> Result<(Vec<Point>, Vec<[usize; 3]>), Error> {
    validate(&outline.edges().flatten().collect::<Vec<_>>())?;
    if !(size > 0.0 && size.is_finite()) {
        return Err(Error::BadSize);
    }
    let count = outline.triangle_count(size);
    if count > MAX_TRIANGLES {
        return Err(Error::TooFine(count));
    }
    let bounds = outline.bounds();
    let outline = outline.translated(-bounds.min);
    for ring in outline.polygons.iter().flatten() {
        fill(ring)?;
    }
    let size = size.min(bounds.size().length());
    let tolerance = bounds.tolerance();
    let edges: Vec<[Point; 2]> = outline.edges().collect();
    let (nodes, triangles) = fill_with_lattice(&outline, &edges, size, tolerance)?;
    let is_flat =
        |triangle: &[usize; 3]| Simplex::new(&triangle.map(|node| nodes[node]), 2.0 * tolerance).is_flat();
    if !triangles.iter().any(is_flat) {
        return Ok((nodes, triangles));
    }
    // One line has passed another's node by round-off. Broken where they meet, they share it instead.
    fill_with_lattice(&outline, &broken_at_crossings(&edges, tolerance), size, tolerance)
}

/// The segments, each in the parts between the points where others cross or touch it.
fn broken_at_crossings(edges: &[[Point; 2]], tolerance: f64) -> Vec<[Point; 2]> {
    let reach = SNAPPING * tolerance;
    let tree = Tree::new(edges.len(), |edge| Bounds::of(edges[edge]).grown(reach));
    let mut parts = Vec::new();
    for &[a, b] in edges {
        let mut stops = vec![a, b];
        let around = Bounds::of([a, b]);
        tree.search(
            |bounds| bounds.overlaps(&around),
            |other| stops.extend(meetings([a, b], edges[other], reach)),
        );
        stops.sort_by(|p, q| p.distance(a).total_cmp(&q.distance(a)));
        stops.dedup_by(|p, q| p.distance(*q) <= reach);
        parts.extend(stops.windows(2).map(|ends| [ends[0], ends[1]]));
    }
    parts
}

/// The ends of `other` that lie on a segment, or else the point where the two cross.
fn meetings(segment: [Point; 2], other: [Point; 2], reach: f64) -> Vec<Point> {
    let lies_on = |ends: &[Point; 2], p: Point| nearest_in(ends, p).distance(p) <= reach;
    if other.iter().any(|&p| lies_on(&segment, p)) || segment.iter().any(|&p| lies_on(&other, p)) {
        return other.into_iter().filter(|&p| lies_on(&segment, p)).collect();
    }
    let [own, theirs] =
        [(segment, other), (other, segment)].map(|(ends, [a, b])| ends.map(|p| (b - a).cross(p - a).z));
    if own[0] * own[1] >= 0.0 || theirs[0] * theirs[1] >= 0.0 {
        return Vec::new();
    }
    vec![segment[0].lerp(segment[1], own[0] / (own[0] - own[1]))]
}

fn fill_with_lattice(
    outline: &Outline,
    edges: &[[Point; 2]],
    size: f64,
    tolerance: f64,
) -> Result<(Vec<Point>, Vec<[usize; 3]>), Error> {
    let mut cdt = Cdt::new();
    let edge_points = insert_edges(&mut cdt, edges, size, tolerance)?;
    for p in lattice(outline, size, &edge_points) {
        cdt.insert(Point2::new(p.x, p.y)).map_err(|_| Error::NotFinite)?;
    }
    let refinement = RefinementParameters::new()
        .exclude_outer_faces(true)
        .with_angle_limit(AngleLimit::from_deg(LEAST_ANGLE))
        .with_max_allowed_area(LARGEST_AREA * size * size)
        .with_min_required_area(SMALLEST_AREA * size * size);
    cdt.refine(refinement);
    let nodes = cdt.vertices().map(|v| Point::new(v.position().x, v.position().y, 0.0)).collect();
    Ok((nodes, inner_triangles(&cdt, outline, tolerance)))
}

/// Inserts the outline's edges in steps of about `size`, and returns points close together along them.
fn insert_edges(cdt: &mut Cdt, edges: &[[Point; 2]], size: f64, tolerance: f64) -> Result<Vec<Point>, Error> {
    let mut edge_points = Vec::new();
    for &[a, b] in edges {
        let steps = (a.distance(b) / size).round().max(1.0);
        let mut from = vertex_at(cdt, a, tolerance)?;
        for step in 1..=steps as usize {
            let end = if step as f64 == steps { b } else { a + (b - a) * (step as f64 / steps) };
            let to = vertex_at(cdt, end, tolerance)?;
            if from != to {
                cdt.add_constraint_and_split(from, to, |p| p);
            }
            edge_points.extend([0.0, 0.25, 0.5, 0.75].map(|back| end - (b - a) * (back / steps)));
            from = to;
        }
    }
    Ok(edge_points)
}

/// The vertex at a point, inserted if need be. An end that two lines share to round-off is one vertex.
fn vertex_at(cdt: &mut Cdt, p: Point, tolerance: f64) -> Result<FixedVertexHandle, Error> {
    match nearest_within(cdt, p, tolerance) {
        Some(near) => Ok(near),
        None => insert(cdt, [p.x, p.y]),
    }
}

fn insert(cdt: &mut Cdt, [x, y]: [f64; 2]) -> Result<FixedVertexHandle, Error> {
    cdt.insert(spade::mitigate_underflow(Point2::new(x, y))).map_err(|_| Error::NotFinite)
}

fn nearest_within(cdt: &Cdt, p: Point, tolerance: f64) -> Option<FixedVertexHandle> {
    use spade::PositionInTriangulation::{OnEdge, OnFace, OnVertex, OutsideOfConvexHull};
    let near = match cdt.locate(spade::mitigate_underflow(Point2::new(p.x, p.y))) {
        OnVertex(vertex) => return Some(vertex),
        OnFace(face) => cdt.face(face).vertices().to_vec(),
        OnEdge(edge) | OutsideOfConvexHull(edge) => cdt.directed_edge(edge).vertices().to_vec(),
        _ => Vec::new(),
    };
    near.iter().find(|v| (v.position().x - p.x).hypot(v.position().y - p.y) <= tolerance).map(|v| v.fix())
}

/// The points of an equilateral lattice that lie inside and keep clear of `edge_points`.
fn lattice(outline: &Outline, size: f64, edge_points: &[Point]) -> Vec<Point> {
    let rise = size * 0.75f64.sqrt();
    let site = |column: i64, row: i64| {
        Point::new((column as f64 + 0.5 * (row & 1) as f64) * size, row as f64 * rise, 0.0)
    };
    let mut taken = FxHashSet::default();
    for p in edge_points {
        let column = (p.x / size).round() as i64;
        let row = (p.y / rise).round() as i64;
        for near_row in row - 1..=row + 1 {
            for near_column in column - 1..=column + 1 {
                if site(near_column, near_row).distance(*p) < CLEARANCE * size {
                    taken.insert((near_column, near_row));
                }
            }
        }
    }
    let mut points = Vec::new();
    for row in 0..=(outline.bounds().max.y / rise) as i64 {
        for [from, to] in outline.stretches(row as f64 * rise) {
            for column in (from / size) as i64..=(to / size) as i64 {
                let p = site(column, row);
                if (from..to).contains(&p.x) && taken.insert((column, row)) {
                    points.push(p);
                }
            }
        }
    }
    points
}

/// The triangles in the region. Faces that no constraint separates are in or out together, and
/// the largest of them decides.
fn inner_triangles(cdt: &Cdt, outline: &Outline, tolerance: f64) -> Vec<[usize; 3]> {
    let mut seen = vec![false; cdt.num_all_faces()];
    let mut triangles = Vec::new();
    for seed in cdt.fixed_inner_faces() {
        if std::mem::replace(&mut seen[seed.index()], true) {
            continue;
        }
        let mut group: Vec<Face> = vec![seed];
        let mut next = 0;
        while let Some(&face) = group.get(next) {
            let open = cdt.face(face).adjacent_edges().into_iter().filter(|edge| !edge.is_constraint_edge());
            let neighbours = open.filter_map(|edge| edge.rev().face().as_inner()).map(|face| face.fix());
            group.extend(neighbours.filter(|face| !std::mem::replace(&mut seen[face.index()], true)));
            next += 1;
        }
        let faces = group.iter().map(|&face| cdt.face(face));
        let Some(largest) = faces.clone().max_by(|a, b| a.area().total_cmp(&b.area())) else { continue };
        let longest = largest.adjacent_edges().iter().map(|edge| edge.length_2()).fold(0.0, f64::max).sqrt();
        let centre = largest.center();
        let inside = outline.stretches(centre.y).iter().any(|&[from, to]| (from..to).contains(&centre.x));
        if inside && largest.area() > longest * tolerance {
            triangles.extend(faces.map(|face| face.vertices().map(|v| v.index())));
        }
    }
    triangles
}

/// Triangles on the corners of a simple polygon, as indices into `ring`.
pub(crate) fn fill(ring: &[[f64; 2]]) -> Result<Vec<[usize; 3]>, Error> {
    let mut cdt = Cdt::new();
    let mut corner_of_vertex = Vec::new();
    let mut vertices = Vec::new();
    for (corner, &position) in ring.iter().enumerate() {
        vertices.push(insert(&mut cdt, position)?);
        corner_of_vertex.resize(cdt.num_vertices(), corner);
    }
    for (&a, &b) in vertices.iter().zip(vertices.iter().cycle().skip(1)).filter(|(a, b)| a != b) {
        if !cdt.can_add_constraint(a, b) {
            return Err(Error::SelfCrossing);
        }
        cdt.add_constraint(a, b);
    }
    let outline = Outline::new(ring.to_vec());
    let triangles = inner_triangles(&cdt, &outline, outline.bounds().tolerance());
    if triangles.is_empty() {
        return Err(Error::NoArea);
    }
    Ok(triangles.iter().map(|triangle| triangle.map(|vertex| corner_of_vertex[vertex])).collect())
}
