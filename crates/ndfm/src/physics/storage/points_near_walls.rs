//! Lagged cells give only the flow through their wall. So a reported point needs cells of its own near a wall, or near a jump
//! in the initial values, a source or any other of the rock's, from which a front may start too.

use ndfm_geometry::nearest_in;
use ndfm_mesh::{CellFacet, Piece};

use super::wall_layers::wall_facets;
use crate::layout::select;
use crate::model::{Boundary, BoundaryKind, Error};
use crate::prepare::{Diffusing, Focus};
use crate::properties::{Properties, walls};

/// Nearer than this share of the domain, a point is meant to lie on the wall.
const ON_WALL: f64 = 1e-6;
/// Of its distance from the wall, in 2D and 3D. There are then four cells between the two.
const RADIUS: [f64; 2] = [1.0, 0.5];

/// A focus at each reported point that the front from a wall may reach, or seem to, while it is thinner than the cells. The way
/// from a source of solute or heat to a wall needs the same cells.
pub(crate) fn points_beside_walls(properties: &Properties) -> Result<Vec<Focus>, Error> {
    let mesh = properties.mesh();
    let model = properties.model();
    let mut foci = Vec::new();
    for &(diffusing, times) in &properties.problem.demands.diffusing {
        let mut positions: Vec<&Vec<f64>> = model.points.iter().collect();
        if diffusing != Diffusing::Pressure {
            positions.extend(
                model.sources.iter().map(|source| &source.at).filter(|at| model.well_around(at).is_none()),
            );
        }
        if positions.is_empty() {
            continue;
        }
        let facets = [walls::for_diffusion(properties, diffusing)?, walls::between_rocks(properties)];
        let walls = wall_facets(mesh, &facets.concat());
        let unheld = wall_facets(mesh, &unheld_facets(properties, diffusing)?);
        for position in positions {
            let at = ndfm_geometry::point(position) - mesh.origin();
            let of_network =
                properties.layout.pieces.iter().filter(|_| properties.layout.network().is_some());
            let to_piece = |piece: &Piece| {
                (piece.normal, nearest_in(&piece.corners[..mesh.dimension()], at).distance(at))
            };
            let distances =
                walls.iter().map(|wall| (wall.normal, wall.distance(at))).chain(of_network.map(to_piece));
            let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
            let Some(((normal, distance), cell)) = nearest.zip(mesh.locate(at)) else { continue };
            let diffusivity = properties.diffusivity(diffusing, cell, normal)?;
            // A front that is wider than that from the first needs no finer cells than its own width does.
            let depth = distance.max((diffusivity * times.shortest).sqrt());
            let on_wall = ON_WALL * mesh.bounds().size().length();
            if diffusivity > 0.0
                && (distance > on_wall || unheld.iter().any(|wall| wall.distance(at) <= on_wall))
            {
                foci.push(Focus::new(at, RADIUS[mesh.dimension() - 2] * depth));
            }
        }
    }
    Ok(foci)
}

/// Those of the boundaries that leak or are fed. Nothing evens out the pressure along them, as a fracture does. While a front is
/// nearly as deep as a cell, it differs by a tenth from node to node.
fn unheld_facets(properties: &Properties, diffusing: Diffusing) -> Result<Vec<CellFacet>, Error> {
    let boundaries = &properties.problem.forcings[0].boundaries;
    let is_unheld =
        |boundary: &Boundary| boundary.leakance.is_some() || matches!(boundary.kind, BoundaryKind::Inflow(_));
    if diffusing != Diffusing::Pressure || !boundaries.iter().any(is_unheld) {
        return Ok(Vec::new());
    }
    let open = select::open_facets(&properties.layout, properties.model().mesh(), boundaries)?;
    Ok(open.into_iter().filter(|&(_, owner)| is_unheld(&boundaries[owner])).map(|(facet, _)| facet).collect())
}

/// A focus at each reported point that shares its cell with a fracture of the network scheme. The cell cuts off the kink there.
pub(crate) fn points_in_kinks(properties: &Properties) -> Vec<Focus> {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    let mut foci = Vec::new();
    for position in &properties.model().points {
        let at = ndfm_geometry::point(position) - mesh.origin();
        let Some(cell) = mesh.locate(at).filter(|&cell| !properties.is_impermeable(cell)) else { continue };
        let mut nearest = f64::INFINITY;
        for place in layout.pieces_near(&mesh.cell_bounds(cell)) {
            let piece = &layout.pieces[place];
            let distance = nearest_in(&piece.corners[..mesh.dimension()], at).distance(at);
            // A point within a fracture is read there.
            let is_inside = properties
                .aperture(piece, layout.middle(piece))
                .is_ok_and(|aperture| distance <= aperture / 2.0);
            nearest = nearest.min(if is_inside { 0.0 } else { distance });
        }
        if nearest > ON_WALL * mesh.bounds().size().length()
            && nearest < mesh.cell_bounds(cell).size().max_element()
        {
            foci.push(Focus::new(at, RADIUS[mesh.dimension() - 2] * nearest));
        }
    }
    foci
}
