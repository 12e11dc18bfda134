//! Rock whose values change within a hair of a wall, as in a halo of alteration.
//!
//! What enters the rock there by less than a cell is taken up by the values in the cell's centre, on any mesh.

use ndfm_geometry::Point;
use rayon::prelude::*;

use crate::layout::wall_parts;
use crate::model::{Field, Permeability, RockProperty, Warning};
use crate::physics::way_out;
use crate::prepare::{Diffusing, ZoneKind};
use crate::properties::{Properties, walls};

/// The values at a share of the way from the wall to the centre, and at twice that, foretell the wall's. Each share has the most
/// that the logarithm may then be off by. A fifth changes the uptake by a tenth, and a smooth trend comes nowhere near.
const FORETOLD: [(f64, f64); 2] = [(0.5, 0.2), (0.1, 0.04)];
/// The wall's own value is read at this share, so that it is that of the cell's side.
const AT_WALL: f64 = 1e-6;

pub(super) fn graded(properties: &Properties) -> Option<Warning> {
    for &(diffusing, _) in &properties.problem.demands.diffusing {
        let varying = varying(properties, diffusing);
        if varying.is_empty() {
            continue;
        }
        for way in ways_in(properties, diffusing)? {
            let Some(property) = varying.iter().find(|&&property| has_rim(properties, &way, property)) else {
                continue;
            };
            let text = format!(
                "the rock's `{}` changes within a small part of a cell from the wall at {}; the rock there may take up far \
                 too little or too much, and no stated error covers that. State the rim in steps, with `if` or as regions",
                property.map_or("permeability", RockProperty::key),
                properties.mesh().describe(way.wall)
            );
            return Some(Warning::new("unresolved_rim", text));
        }
    }
    None
}

/// The way from a wall into the rock of one cell.
struct WayIn {
    cell: usize,
    wall: Point,
    centre: Point,
}

fn ways_in(properties: &Properties, diffusing: Diffusing) -> Option<Vec<WayIn>> {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    let mut ways = Vec::new();
    for side in walls::for_diffusion(properties, diffusing).ok()? {
        let cell = side.cell as usize;
        ways.push(WayIn { cell, wall: mesh.centre(&mesh.facet(side)), centre: layout.cell_centre(cell) });
    }
    for part in wall_parts::in_cells(layout).collect::<Vec<_>>() {
        let normal = layout.pieces[part.facet].normal;
        for inward in [normal, -normal] {
            let Some((_, depth)) = way_out(mesh, part.cell, part.at, inward) else { continue };
            ways.push(WayIn { cell: part.cell, wall: part.at, centre: part.at + depth / 2.0 * inward });
        }
    }
    Some(ways)
}

/// Those that something's uptake depends on, and that are formulas in some rock. None stands for the permeability.
fn varying(properties: &Properties, diffusing: Diffusing) -> Vec<Option<RockProperty>> {
    use RockProperty::*;

    let mut relevant = match diffusing {
        Diffusing::Pressure => vec![None, Some(Storage)],
        Diffusing::Solute => vec![Some(Porosity), Some(Diffusion), Some(Retardation)],
        Diffusing::Heat => vec![Some(HeatCapacity), Some(ThermalConductivity)],
    };
    let rocks = properties.model().rocks();
    relevant.retain(|property| {
        let mut fields: Vec<&Field> = Vec::new();
        for (_, rock) in &rocks {
            match property {
                Some(property) => fields.extend(rock.field(*property)),
                None => fields.extend(rock.permeability.iter().flat_map(Permeability::entries)),
            }
        }
        // A function that is slow to call has been read only where the solve needs it.
        fields.iter().all(|field| field.as_vectorised().is_none())
            && fields.iter().any(|field| field.uniform().is_none() && !field.is_per_cell())
    });
    relevant
}

fn has_rim(
    properties: &Properties,
    &WayIn { cell, wall, centre }: &WayIn,
    property: Option<RockProperty>,
) -> bool {
    let mesh = properties.mesh();
    let at = |share: f64| wall.lerp(centre, share);
    let value = |at: Point| match property {
        Some(property) => properties.of_rock(property, cell, at).ok().flatten(),
        None => properties.permeability(cell, at).ok().map(|tensor| tensor.diagonal().element_sum()),
    };
    // A curved jump leaves the chords that follow it.
    let mut jumps = properties.problem.zones.in_rock();
    if jumps.any(|zone| zone.condition.holds(mesh, at(AT_WALL)) != zone.condition.holds(mesh, centre)) {
        return false;
    }
    // The slices of a narrow part follow it smoothly, but each still spans a large change.
    let mut narrow_parts =
        properties.problem.zones.in_rock().filter(|zone| zone.kind == ZoneKind::NarrowPart);
    if narrow_parts.any(|zone| zone.condition.holds(mesh, centre))
        && let Some((wall, middle)) = value(at(AT_WALL)).zip(value(centre))
    {
        return (wall / middle).ln().abs() > FORETOLD[0].1;
    }
    FORETOLD.into_iter().any(|(share, allowed)| {
        let [Some(wall), Some(near), Some(far)] = [AT_WALL, share, 2.0 * share].map(|share| value(at(share)))
        else {
            return false;
        };
        let [wall, near, far] = [wall, near, far].map(|value| value.max(f64::MIN_POSITIVE).ln());
        (wall - (2.0 * near - far)).abs() > allowed
    })
}
