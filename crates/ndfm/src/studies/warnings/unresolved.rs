//! Smooth fields that change faster than the cells can follow, as a permeability does across a narrow channel.

use ndfm_geometry::Point;
use rayon::prelude::*;

use crate::model::{Field, Warning};
use crate::physics::Terms;
use crate::properties::missed;

/// Within one cell. The rules of quadrature then see little of the rock that carries the water, or that holds it back.
const CONTRAST: f64 = 30.0;
/// A cell is looked at in its centre, and these shares of the way from there to each corner.
const TOWARD_CORNERS: [f64; 3] = [0.3, 0.6, 0.9];
/// And at this share, for a skin that no rule sees. A permeability that falls evenly to zero there changes only twentyfold more.
const AT_CORNER: f64 = 0.995;

/// One for each key whose formula has a part that the cells miss.
pub(super) fn narrow_fields(terms: &Terms) -> Vec<Warning> {
    let remedy = if terms.settings().scheme.has_fitted_elements() && terms.layout.ownership.is_whole() {
        "raise max_unknowns, give a finer mesh there, or state it with `if`, as a layer or a patch"
    } else {
        "give a finer mesh there, or set scheme = \"fitted\" under [method], on one rank"
    };
    let mut warnings = Vec::new();
    let mut keys = Vec::new();
    for missed in missed::find(&terms.properties).unwrap_or_default() {
        let varying = missed.varying;
        if !missed.is_serious() || keys.contains(&varying.key) {
            continue;
        }
        keys.push(varying.key);
        let at = terms.layout.team().least(missed.at.map(|at| at.to_array())).unwrap_or_default();
        let text = format!(
            "{}, `{}`: near {}, and perhaps elsewhere, it varies more sharply than the cells can follow, so results and any bounds \
             may be far off; {remedy}",
            varying.item,
            varying.key,
            terms.mesh().describe(at.into())
        );
        warnings.push(Warning::new("narrow_field", text));
    }
    warnings
}

/// If there is a cell with such a contrast. Refinement sees to those whose rules feel the change, except that a well's drawdown lies in few
/// cells, so that a single one may decide it.
pub(super) fn permeability(terms: &Terms) -> Option<Warning> {
    let mesh = terms.mesh();
    let model = terms.model();
    let permeabilities =
        model.regions.iter().flat_map(|region| &region.permeability).chain([&model.permeability]);
    let fields: Vec<&Field> = permeabilities.clone().flat_map(|own| own.entries()).collect();
    // A function that is slow to call has been read only where the solve needs it.
    let is_slow = fields.iter().any(|field| field.as_vectorised().is_some());
    // Those have a warning of their own.
    let has_loose_jumps = terms.layout.fitted().is_none() && terms.problem.zones.in_rock().next().is_some();
    let is_refined = terms.settings().is_adaptive() && model.wells.is_empty();
    let is_smooth = fields.iter().all(|field| field.jumps().is_empty());
    let is_plain = permeabilities.clone().all(|own| own.is_constant_in_cells());
    if is_plain
        || is_refined && !is_smooth
        || is_slow
        || has_loose_jumps
        || !terms.layout.ownership.is_whole()
    {
        return None;
    }
    let is_unresolved = |cell: usize| {
        let centre = terms.layout.cell_centre(cell);
        let is_in_well = |at: Point| model.wells.iter().any(|well| well.distance_to(mesh, at) < well.radius);
        let corners = mesh.corners(&mesh.cells()[cell]);
        let values_at = |shares: &[f64]| -> Vec<f64> {
            let places = corners
                .iter()
                .flat_map(|&corner| shares.iter().map(move |&share| centre.lerp(corner, share)));
            let tensors = places
                .chain([centre])
                .filter(|&at| !is_in_well(at))
                .filter_map(|at| terms.properties.permeability(cell, at).ok());
            tensors.map(|tensor| tensor.diagonal().element_sum()).collect()
        };
        let inside = values_at(&TOWARD_CORNERS);
        let least = inside.iter().copied().fold(f64::INFINITY, f64::min);
        let most = inside.iter().copied().fold(0.0, f64::max);
        let is_far_off = |value: f64| value > CONTRAST * most || CONTRAST * value < least;
        // A corner may lie beyond a curved jump.
        let has_skin =
            || is_smooth && !inside.is_empty() && values_at(&[AT_CORNER]).into_iter().any(is_far_off);
        !is_refined && most > CONTRAST * least || has_skin()
    };
    // What slices lose is measured.
    let varies = |&cell: &usize| {
        let material = terms.properties.materials.of(cell);
        material.uniform_permeability.is_none() && !material.is_sliced()
    };
    let cell =
        (0..mesh.cells().len()).into_par_iter().filter(varies).find_first(|&cell| is_unresolved(cell))?;
    let text = format!(
        "at {}, and perhaps elsewhere, the permeability changes over thirtyfold within a cell; flows, pressures and any bounds \
         may then be off many times over. State a narrow layer as a region or with `if`, or give a finer mesh",
        mesh.describe(terms.layout.cell_centre(cell))
    );
    Some(Warning::new("unresolved_permeability", text))
}
