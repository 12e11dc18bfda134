//! Permeable rocks that touch only at a corner or an edge, as the black squares of a chessboard do.
//!
//! Little water passes there. But the cells on both sides share a node, which lets it through as if the gap were a cell wide.

use ndfm_mesh::Mesh;
use rayon::prelude::*;

use crate::model::Warning;
use crate::physics::Terms;

/// Of the permeable rock to the tight. A well beside such a corner is 2% too low at a contrast of 10, and 12% at one of 100.
const CONTRAST: f64 = 9.0;

/// If there is one outside the wells, of which there are some. Bounds take it into account.
pub(super) fn beside_wells(terms: &Terms) -> Option<Warning> {
    let mesh = terms.mesh();
    let wells = &terms.model().wells;
    let is_bounded =
        mesh.dimension() == 2 && terms.settings().wants_bounds(2) && terms.problem.demands.times.is_none();
    if wells.is_empty() || is_bounded {
        return None;
    }
    let of_cell = |cell| {
        terms.properties.permeability_at_centre(cell).map_or(0.0, |tensor| tensor.diagonal().element_sum())
    };
    let permeabilities: Vec<f64> = (0..mesh.cells().len()).into_par_iter().map(of_cell).collect();
    if !has_contrast(permeabilities.iter().copied()) {
        return None;
    }

    let cells_at = mesh.cells().inverted(mesh.nodes().len());
    let is_in_well = |at| wells.iter().any(|well| well.distance_to(mesh, at) <= well.effective_radius());
    let node = (0..mesh.nodes().len()).into_par_iter().find_first(|&node| {
        is_pinched(mesh, &permeabilities, &cells_at[node]) && !is_in_well(mesh.nodes()[node])
    })?;
    let text = format!(
        "at {}, and perhaps elsewhere, permeable rocks touch only at a corner or an edge; the cells let too much water through \
         there, so a well may need a fifth more pressure than is found. Set a `tolerance` under [method], or smooth the \
         permeability",
        mesh.describe(mesh.nodes()[node])
    );
    Some(Warning::new("rocks_touch_at_corner", text))
}

fn has_contrast(permeabilities: impl Iterator<Item = f64> + Clone) -> bool {
    permeabilities.clone().fold(0.0, f64::max) > CONTRAST * permeabilities.fold(f64::INFINITY, f64::min)
}

/// Whether any of the cells at a node can be reached from the most permeable only through far tighter ones.
fn is_pinched(mesh: &Mesh, permeabilities: &[f64], cells: &[u32]) -> bool {
    let permeability = |cell: u32| permeabilities[cell as usize];
    if !has_contrast(cells.iter().map(|&cell| permeability(cell))) {
        return false;
    }
    let share_a_facet = |a: u32, b: u32| {
        let [a, b] = [a, b].map(|cell| &mesh.cells()[cell as usize]);
        a.iter().filter(|node| b.contains(node)).count() >= mesh.dimension()
    };

    // The reached cells grow by their most permeable neighbour.
    let mut waiting = cells.to_vec();
    waiting.sort_by(|&a, &b| permeability(b).total_cmp(&permeability(a)));
    let mut reached = vec![waiting.remove(0)];
    let mut tightest = permeability(reached[0]);
    while let Some(next) =
        waiting.iter().position(|&cell| reached.iter().any(|&other| share_a_facet(cell, other)))
    {
        let cell = waiting.remove(next);
        if permeability(cell) > CONTRAST * tightest {
            return true;
        }
        tightest = tightest.min(permeability(cell));
        reached.push(cell);
    }
    false
}
