//! Where the paper's scheme, which takes whole cells and facets, misstates a layer or a patch.

use ndfm_geometry::{Point, Simplex, centroid};
use ndfm_mesh::{Corners, Mesh, Scope, split};
use ndfm_sorting::distinct;
use rayon::prelude::*;

use crate::layout::Layout;
use crate::model::parts::{crossed_edge, edges, parts_between};
use crate::model::{Interface, Warning};
use crate::prepare::{Tangent, Zone, ZoneKind, Zones};

/// A zone whose measure is wrong by more than this share is warned of.
const MISSTATED: f64 = 0.02;
/// A layer as thick as its cells, to this share, is sealed by them.
const AS_THICK: f64 = 1e-6;
/// Measuring takes a pass over all cells, so of a field with many steps only so many are measured.
const MOST_MEASURED: usize = 16;
const REMEDY: &str = "set scheme = \"fitted\" under [method], which follows it, or use a mesh that does";

/// One warning at most for each key of each item.
pub(super) fn zones(zones: &Zones, layout: &Layout) -> Vec<Warning> {
    let mesh = layout.mesh();
    let mut warnings = Vec::new();
    let mut warned_of = Vec::new();
    let mut measured = 0;
    let between_jumps = zones.between_jumps(MOST_MEASURED);
    let with_edges = zones.all.iter().chain(&between_jumps).filter(|zone| zone.kind != ZoneKind::NarrowPart);
    for zone in with_edges.filter(|zone| matches!(zone.scope, Scope::Cells | Scope::Boundary)) {
        let interfaces = zone.condition.interfaces();
        let cut: Vec<u32> =
            distinct(interfaces.iter().flat_map(|interface| zone.cells_near(mesh, interface)))
                .into_par_iter()
                .filter(|&cell| layout.owns_cell(cell as usize))
                .filter(|&cell| interfaces.iter().any(|interface| may_cut(mesh, interface, cell)))
                .collect();
        if !layout.team().any(!cut.is_empty()) || warned_of.contains(&(zone.item, zone.key)) {
            continue;
        }
        measured += 1;
        let name = format!("{}, `{}`", zone.item, zone.key);
        let thin = cut.iter().find_map(|&cell| thin_layer(mesh, zone, cell));
        if let Some(place) = layout.team().least(thin.map(|place| place.to_array())) {
            let text = format!(
                "{name}: at {} the layer is thinner than the cells, so the mesh lets it leak or breaks it; {REMEDY}",
                mesh.describe(place.into())
            );
            warnings.push(Warning::new("thin_layer", text));
        } else if (zone.kind == ZoneKind::Selection || measured <= MOST_MEASURED)
            && let Some([taken, meant]) = misstated_measure(layout, zone, &cut)
        {
            let taken_by = if zone.scope == Scope::Cells { "cells" } else { "facets" };
            let text = format!(
                "{name}: the mesh takes whole {taken_by}, of measure {taken:.4e} where {meant:.4e} was meant; {REMEDY}"
            );
            warnings.push(Warning::new("misstated_zone", text));
        } else {
            continue;
        }
        warned_of.push((zone.item, zone.key));
    }
    warnings
}

/// Whether an interface that may enter a cell is curved there, or parts two of its nodes.
fn may_cut(mesh: &Mesh, interface: &Interface, cell: u32) -> bool {
    let corners = mesh.corners(&mesh.cells()[cell as usize]);
    let is_below = interface.level(mesh, corners[0]) < 0.0;
    let has_both_signs = corners.iter().any(|&corner| (interface.level(mesh, corner) < 0.0) != is_below);
    interface.turn(mesh, &mesh.cell_bounds(cell as usize)) > Some(0.0)
        || has_both_signs && crossed_edge(mesh, interface, &corners).is_some()
}

/// A point in a cell of a layer that is too thin to hold the centre of a cell at each of its nodes.
fn thin_layer(mesh: &Mesh, zone: &Zone, cell: u32) -> Option<Point> {
    let bounds = mesh.cell_bounds(cell as usize);
    let corners = mesh.corners(&mesh.cells()[cell as usize]);
    let interfaces = zone.condition.interfaces().iter().filter(|_| zone.scope == Scope::Cells);
    let tangents: Vec<Tangent> =
        interfaces.filter_map(|interface| Tangent::new(interface, mesh, &bounds)).collect();
    for [a, b] in edges(tangents.len()) {
        let Tangent { normal, distance } = tangents[a];
        let Some(offset) = tangents[a].offset_of(&tangents[b], mesh) else { continue };
        let centre = centroid(&corners);
        let half_width =
            corners.iter().map(|&corner| (corner - centre).dot(normal).abs()).fold(0.0, f64::max);
        let middle = bounds.centre() + (offset / 2.0 - distance) * normal;
        let is_thin = offset.abs() < 2.0 * half_width * (1.0 - AS_THICK)
            && (middle - centre).length() < 2.0 * half_width;
        let [before, within, beyond] =
            [-1.0, 0.0, 1.0].map(|side| zone.condition.holds(mesh, middle + side * offset * normal));
        if is_thin && before == beyond && before != within && mesh.locate(middle).is_some() {
            return Some(middle);
        }
    }
    None
}

/// The measure that the mesh gives a zone and its true one, if they differ by much.
fn misstated_measure(layout: &Layout, zone: &Zone, cut: &[u32]) -> Option<[f64; 2]> {
    let mesh = layout.mesh();
    let mut tally = Tally::default();
    if zone.scope == Scope::Cells {
        for (cell, nodes) in
            (0..).zip(mesh.cells().iter()).filter(|&(cell, _)| layout.owns_cell(cell as usize))
        {
            let is_taken = zone.condition.holds(mesh, mesh.centre(nodes));
            let is_cut = cut.binary_search(&cell).is_ok();
            mesh.simplices(cell as usize, |simplex| tally.add(mesh, zone, simplex, is_taken, is_cut));
        }
    } else {
        for &facet in mesh.boundary().iter().filter(|facet| layout.owns_cell(facet.cell as usize)) {
            let nodes = mesh.facet(facet);
            let is_taken = zone.condition.holds(mesh, mesh.centre(&nodes));
            for simplex in split(&nodes) {
                tally.add(mesh, zone, &simplex, is_taken, cut.binary_search(&facet.cell).is_ok());
            }
        }
    }
    let [whole, taken, meant] = [tally.whole, tally.taken, tally.meant].map(|own| layout.team().total(own));
    let smaller_side = meant.min(whole - meant);
    ((taken - meant).abs() > MISSTATED * smaller_side).then_some([taken, meant])
}

#[derive(Default)]
struct Tally {
    whole: f64,
    taken: f64,
    meant: f64,
}

impl Tally {
    fn add(&mut self, mesh: &Mesh, zone: &Zone, simplex: &[u32], is_taken: bool, is_cut: bool) {
        let corners = mesh.corners(simplex);
        let measure = Simplex::measure(&corners);
        let taken = if is_taken { measure } else { 0.0 };
        self.whole += measure;
        self.taken += taken;
        self.meant += if is_cut { measure_inside(mesh, zone, corners) } else { taken };
    }
}

/// The measure of the part of a simplex that lies in a zone.
fn measure_inside(mesh: &Mesh, zone: &Zone, corners: Corners) -> f64 {
    let parts = parts_between(mesh, &[&zone.condition], zone.allowed_turn(corners.len() - 1), corners);
    parts
        .iter()
        .filter(|part| zone.condition.holds(mesh, centroid(part)))
        .map(|part| Simplex::measure(part))
        .sum()
}
