//! When a result should not be taken at its word.

mod constrictions;
mod delays;
mod edges;
mod in_barriers;
mod in_rings;
mod joined;
mod misstated;
mod overshoot;
mod passing;
mod pinches;
mod rims;
mod sites;
mod skewed;
mod unresolved;
mod wells;

pub(super) use constrictions::constriction;
use ndfm_mesh::Piece;
pub(super) use overshoot::overshoot;
pub(super) use passing::past_wells;
use rustc_hash::{FxHashMap, FxHashSet};
pub(super) use sites::of_site;

use crate::layout::select;
use crate::model::Warning;
use crate::physics::Terms;
use crate::properties::Properties;

/// A fracture whose permeability is the rock's, to round-off, is not tighter than it.
const SAME_PERMEABILITY: f64 = 1e-9;

/// A warning about so many things, in the singular or the plural. None if there are none.
fn counted(code: &'static str, count: usize, [one, many]: [&str; 2], rest: &str) -> Option<Warning> {
    match count {
        0 => None,
        1 => Some(Warning::new(code, format!("1 {one} {rest}"))),
        _ => Some(Warning::new(code, format!("{count} {many} {rest}"))),
    }
}

/// Those that need no solve.
pub(super) fn before_solving(terms: &Terms) -> Vec<Warning> {
    let Terms { problem, layout, properties, .. } = terms;
    let fractures = problem.model.fractures.len();
    let outside = counted(
        "fractures_outside",
        fractures - layout.count_fractures(fractures, |_| true),
        ["fracture lies", "fractures lie"],
        "wholly outside the domain, without effect",
    );
    let joined = joined::to_each_other(terms);
    let remedy = if layout.fitted().is_some() { "" } else { ", with scheme = \"fitted\" under [method]" };
    // One that is tighter than a cover which it passes through is still a conduit in the rock below.
    let conducting = layout.count_fractures(fractures, |place| !is_tight(properties, &layout.pieces[place]));
    let tight = counted(
        "tight_conduit",
        layout.count_fractures(fractures, |_| true) - conducting,
        ["fracture is", "fractures are"],
        &format!("tighter than the rock around, yet hinder no flow; set barrier = true{remedy}"),
    );
    let on_boundary = counted(
        "barrier_on_boundary",
        barriers_on_boundary(properties),
        ["barrier lies", "barriers lie"],
        "on the boundary of the domain or on a held surface, where nothing is sealed; move it into the rock",
    );
    let leaky = counted(
        "wide_mouth",
        conduits_at_leaky_boundaries(terms),
        ["fracture meets", "fractures meet"],
        "a leaky boundary whose bed passes more than the rock beside it, so the whole width of the cells there \
         acts as a mouth; refine the mesh, or give the mouth a boundary of its own with `where`",
    );
    let smoothed = layout.simplification().and_then(|done| done.warning(layout.mesh()));
    let mut warnings: Vec<Warning> =
        [outside, joined, tight, on_boundary, leaky, smoothed].into_iter().flatten().collect();
    for well in 0..problem.model.wells.len() {
        warnings.extend(wells::missed_fractures(terms, well));
        warnings.extend(wells::in_open_boundary(terms, well));
        warnings.extend(in_rings::read_in_ring(terms, well));
        warnings.extend(wells::beside_barrier(terms, well));
        warnings.extend(wells::barely_enters(terms, well));
        warnings.extend(wells::skin_reaches_far(terms, well));
        warnings.extend(wells::between_anisotropies(terms, well));
        warnings.extend(wells::too_early(terms, well).or_else(|| wells::lacks_shells(terms, well)));
    }
    warnings.extend(joined::to_held_pressures(terms));
    warnings.extend(skewed::two_point_flows(terms));
    warnings.extend(delays::narrow_blocks(properties));
    warnings.extend(delays::anisotropic_walls(properties));
    warnings.extend(edges::along_fractures(properties));
    warnings.extend(rims::graded(properties));
    warnings.extend(delays::storing_barrier(properties));
    warnings.extend(in_barriers::point_in_barrier(properties));
    warnings.extend(unresolved::narrow_fields(terms));
    warnings.extend(unresolved::permeability(terms).or_else(|| pinches::beside_wells(terms)));
    if layout.fitted().is_none() {
        warnings.extend(misstated::zones(&problem.zones, layout));
    } else if layout.ownership.is_whole()
        && let Some(&(cell, zone)) = problem.zones.cells_too_coarse(&layout.background).first()
    {
        let text = format!(
            "{}, `{}`: its shape near {} is too fine or too sharp for the mesh to follow; raise max_unknowns, \
             or use a finer mesh or a simpler shape",
            zone.item,
            zone.key,
            layout.background.describe(layout.background.cell_bounds(cell).centre())
        );
        warnings.push(Warning::new("shape_too_fine", text));
    }
    warnings
}

/// Whether a piece of conduit is less permeable than the rock across it.
fn is_tight(properties: &Properties, piece: &Piece) -> bool {
    let fracture = properties.fracture(piece);
    let at = properties.layout.middle(piece);
    let rock =
        properties.permeability(piece.cell as usize, at).map_or(0.0, |k| piece.normal.dot(k * piece.normal));
    !fracture.barrier
        && fracture.permeability.on_mesh(properties.mesh(), at) < rock * (1.0 - SAME_PERMEABILITY)
}

/// The fractures that take more from a leaky boundary than the rock could bring them, because a node's share of the bed
/// is as wide as its cells. A solve measures what that does to the flows, but not to the pressures behind the mouth.
fn conduits_at_leaky_boundaries(terms: &Terms) -> usize {
    /// A node's share of cells so many apertures wide is about the mouth itself.
    const NARROW: f64 = 4.0;

    let Terms { problem, layout, properties, .. } = terms;
    let boundaries = &problem.forcings[0].boundaries;
    let has_own_nodes = layout.network().is_some() || !terms.space.elements.are_continuous();
    if has_own_nodes || boundaries.iter().all(|boundary| boundary.leakance.is_none()) {
        return 0;
    }
    let mesh = layout.mesh();
    // By each node that drains a bed through the rock: its leakance, and a cell of that rock.
    let mut beds = FxHashMap::default();
    for leak in terms.leakage.leaks.iter().filter(|leak| leak.needs_rock && leak.is_open(properties)) {
        let Some(leakance) = &boundaries[leak.boundary].leakance else { continue };
        for &node in &leak.coupling.nodes {
            beds.entry(node).or_insert_with(Vec::new).push((leakance, leak.coupling.cell as usize));
        }
    }
    let is_overdrawn = |piece: &Piece| {
        let at = layout.middle(piece);
        let size = mesh.cell_bounds(piece.cell as usize).size().max_element();
        if size < NARROW * properties.aperture(piece, at).unwrap_or(0.0) {
            return false;
        }
        let transmissivity = properties.transmissivity(piece, at).unwrap_or(0.0);
        let beside = mesh.cells()[piece.cell as usize].iter().filter_map(|node| beds.get(node));
        beside.flatten().any(|&(leakance, cell)| {
            let rock =
                properties.mobility(cell, layout.cell_centre(cell)).map_or(0.0, |mobility| mobility.x_axis.x);
            leakance.on_mesh(mesh, at) * size > rock && transmissivity > rock * size
        })
    };
    layout.count_fractures(problem.model.fractures.len(), |place| is_overdrawn(&layout.pieces[place]))
}

fn barriers_on_boundary(properties: &Properties) -> usize {
    let layout = &properties.layout;
    let Some(fitted) = layout.fitted() else { return 0 };
    let fractures = properties.model().fractures.len();
    let is_barrier = |place: usize| properties.fracture(&layout.pieces[place]).barrier;
    let boundaries = &properties.problem.forcings[0].boundaries;
    let held = select::held_inside(layout, properties.model().mesh(), boundaries).unwrap_or_default();
    let held: FxHashSet<_> = held.into_iter().map(|(facet, _)| facet).collect();
    let is_in_rock = |place: usize| fitted.facets[place].across.is_some_and(|facet| !held.contains(&facet));
    let inside = layout.count_fractures(fractures, |place| is_barrier(place) && is_in_rock(place));
    layout.count_fractures(fractures, is_barrier) - inside
}
