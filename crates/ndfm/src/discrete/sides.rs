//! Values on the two sides of a barrier.

use ndfm_assembly::kernel;
use ndfm_geometry::{Point, Simplex, nearest_in};
use ndfm_mesh::Mesh;
use rustc_hash::FxHashMap;

use super::{Discretization, TermList};
use crate::model::{Error, Field, Item, Range, THICKEST};

/// A limit is read so many tolerances from its point: clear of round-off, and within any real feature.
const STEP: f64 = 1000.0;
/// A field jumps if its first step is this many times its second, which a smooth one's never is.
const JUMP: f64 = 10.0;

/// For each node that a barrier parts from its copies, the centre of its largest facet on the boundary,
/// or else of its largest cell.
pub(super) fn own_sides(discretization: &Discretization) -> FxHashMap<u32, Point> {
    let mesh = discretization.mesh();
    // Boundary facets rank above cells, and then by their measure.
    let mut best: FxHashMap<u32, ((bool, f64), Point)> = FxHashMap::default();
    for node in discretization.links.iter().flat_map(|link| link.nodes) {
        best.insert(node, ((false, -1.0), Point::ZERO));
    }
    if best.is_empty() {
        return FxHashMap::default();
    }
    let cells = mesh.cells().iter().map(|nodes| (false, nodes.into()));
    for (on_boundary, nodes) in cells.chain(mesh.boundary().iter().map(|&facet| (true, mesh.facet(facet)))) {
        for node in &nodes {
            let Some((rank, centre)) = best.get_mut(node) else { continue };
            let own = (on_boundary, Simplex::measure(&mesh.corners(&nodes)));
            if own > *rank {
                *rank = own;
                *centre = mesh.centre(&nodes);
            }
        }
    }
    best.into_iter().map(|(node, (_, centre))| (node, centre)).collect()
}

/// Where to read a field for its value at a point, as seen from `side`: that point, unless it jumps there.
fn reading_point(field: &Field, mesh: &Mesh, at: Point, side: Point) -> Point {
    let step = (side - at).clamp_length_max(2.0 * STEP * mesh.tolerance()) / 2.0;
    let [here, near, beyond] = [0.0, 1.0, 2.0].map(|steps| field.on_mesh(mesh, at + steps * step));
    if (near - here).abs() > JUMP * (beyond - near).abs() { at + step } else { at }
}

/// A field's value at a point, as seen from `side`.
pub(crate) fn limit(field: &Field, mesh: &Mesh, at: Point, side: Point) -> f64 {
    field.on_mesh(mesh, reading_point(field, mesh, at, side))
}

impl Discretization {
    /// A field's value at a node. Where it jumps on a barrier, each side has its own.
    pub fn at_node(
        &self,
        field: &Field,
        node: u32,
        range: Range,
        item: Item,
        key: &'static str,
    ) -> Result<f64, Error> {
        let mesh = self.mesh();
        let mut at = self.position_of(node);
        if let Some(&side) = self.ends_of(node).iter().find_map(|end| self.own_side.get(end)) {
            at = reading_point(field, mesh, at, side);
        }
        field.checked(mesh, at, range, item, key)
    }

    /// The same at every node, the attached ones included. Values for each cell are averaged around the node.
    pub fn at_nodes(&self, field: &Field, item: Item, key: &'static str) -> Result<Vec<f64>, Error> {
        let mesh = self.mesh();
        let mut values = vec![0.0; mesh.nodes().len()];
        if field.is_per_cell() {
            let mut volumes = vec![0.0; values.len()];
            for (cell, nodes) in mesh.cells().iter().enumerate() {
                let value = field.checked(mesh, mesh.centre(nodes), Range::Finite, item, key)?;
                let shares = kernel::source(&self.cell(cell), true, |_| Ok::<_, Error>(1.0))?;
                for (node, share) in nodes.iter().map(|&node| node as usize).zip(shares) {
                    let share = share.max(f64::MIN_POSITIVE);
                    volumes[node] += share;
                    values[node] += share / volumes[node] * (value - values[node]);
                }
            }
        } else {
            self.prefetch_at_nodes(field);
            for (value, node) in values.iter_mut().zip(0..) {
                *value = self.at_node(field, node, Range::Finite, item, key)?;
            }
        }
        let hosts = (0..self.node_count() as u32).map(|node| self.attachments.host(node));
        Ok(hosts.map(|host| values[host as usize]).collect())
    }

    /// If a point lies within the aperture of barriers, the nodes on both their sides, each with its
    /// basis function's value there.
    pub(super) fn shares_on_barriers(&self, at: Point) -> Vec<(u32, f64)> {
        let mesh = self.mesh();
        let mut candidates = Vec::new();
        for sheet in self.sheets.iter().filter(|sheet| sheet.share < 1.0) {
            let piece = &self.pieces[sheet.piece];
            let corners = mesh.corners(&sheet.nodes);
            let nearest = nearest_in(&corners, at);
            let fracture = self.fracture(piece);
            let width = 2.0 * nearest.distance(at);
            let is_inside = width <= fracture.aperture.on_mesh(mesh, nearest)
                && width <= THICKEST * fracture.figure.size();
            if is_inside || width <= 4.0 * self.tolerance {
                candidates.push((sheet, corners, nearest));
            }
        }
        let least =
            candidates.iter().map(|(_, _, nearest)| nearest.distance(at)).fold(f64::INFINITY, f64::min);
        let mut shares = Vec::new();
        for (sheet, corners, nearest) in candidates {
            let simplex = Simplex::new(&corners, self.tolerance);
            if nearest.distance(at) > least + 2.0 * self.tolerance || simplex.is_flat() {
                continue;
            }
            let slopes = corners.iter().zip(simplex.gradients);
            let linear: Vec<f64> = slopes.map(|(corner, slope)| 1.0 + slope.dot(nearest - corner)).collect();
            shares.extend(self.basis_values(&sheet.nodes, &linear));
        }
        shares
    }
}
