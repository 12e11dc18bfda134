//! Layers that are thinner than the cells, and that water or a front takes time to cross: aquitards, liners and reactive walls.
//!
//! Fitting gives such a layer one cell across. Whatever enters one side then shows at the other at once.

use ndfm_geometry::Point;
use ndfm_mesh::{CellFacet, Mesh};
use rayon::prelude::*;

use super::lag_limits::{FRONTS_MEET, MOST_CELLS, way_out};
use super::wall_layers::{WallLayers, depth_of, wall_facets};
use crate::model::{Error, RockProperty};
use crate::prepare::{Diffusing, smallest_cell};
use crate::properties::{Properties, walls};

/// A layer is thin if it has under this share of the depth of the cell that it was cut from.
const THIN: f64 = 0.5;
/// Its two sides are parallel to within this cosine. The tip of a wedge is no layer.
const PARALLEL: f64 = 0.95;

/// A thin layer, as one of its cells has it.
#[derive(Clone, Copy)]
pub(crate) struct ThinLayer {
    pub cell: usize,
    pub normal: Point,
    pub thickness: f64,
    /// The cell beyond each of its sides, unless that is the boundary.
    beyond: [Option<usize>; 2],
}

/// One for each cell of such a layer.
pub(crate) fn thin_layers(properties: &Properties) -> Result<Vec<ThinLayer>, Error> {
    let Properties { problem, layout, .. } = properties;
    if layout.fitted().is_none() || !problem.may_have_slow_layers() {
        return Ok(Vec::new());
    }
    let edges = walls::between_rocks(properties);
    let nearest = WallLayers::beside(layout, &edges).layers;
    let around = |cell: usize| layer_around(properties, &edges, cell, nearest[cell]?.normal);
    let found: Vec<ThinLayer> = (0..nearest.len()).into_par_iter().filter_map(around).collect();

    let mut layers = Vec::new();
    for layer in found {
        if delays_pressure(properties, &layer)?
            || problem.demands.travel_times && !is_aquifer(properties, &layer)?
        {
            layers.push(layer);
        }
    }
    Ok(layers)
}

fn layer_around(
    properties: &Properties,
    edges: &[CellFacet],
    cell: usize,
    normal: Point,
) -> Option<ThinLayer> {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    let thickest = THIN * depth_of(&layout.background, layout.parent(cell), normal);
    let (front, ahead) = side_of_layer(mesh, edges, cell, normal, thickest)?;
    let (back, behind) = side_of_layer(mesh, edges, cell, -normal, thickest - ahead)?;
    let beyond = [front, back].map(|side| mesh.neighbours().across(side).map(|across| across.cell as usize));
    let thickness = ahead + behind;
    (thickness > smallest_cell(mesh)).then_some(ThinLayer { cell, normal, thickness, beyond })
}

/// Where a straight way from a cell's centre meets other rock or the boundary, and how far that is. None if it is beyond
/// `reach`, or the way meets it aslant.
fn side_of_layer(
    mesh: &Mesh,
    edges: &[CellFacet],
    mut cell: usize,
    direction: Point,
    reach: f64,
) -> Option<(CellFacet, f64)> {
    let start = mesh.centre(&mesh.cells()[cell]);
    for _ in 0..MOST_CELLS {
        let (exit, distance) =
            way_out(mesh, cell, start, direction).filter(|&(_, distance)| distance < reach)?;
        match mesh.neighbours().across(exit) {
            Some(across) if edges.binary_search(&exit).is_err() => cell = across.cell as usize,
            _ => {
                let normal = wall_facets(mesh, &[exit]).first()?.normal;
                return (normal.dot(direction).abs() > PARALLEL).then_some((exit, distance));
            }
        }
    }
    None
}

/// Whether pressure takes longer than the shortest time to cross it. A tight one that it never gets through needs only its lag.
fn delays_pressure(properties: &Properties, layer: &ThinLayer) -> Result<bool, Error> {
    let Some(times) = properties.problem.demands.times else { return Ok(false) };
    let diffusivity = properties.diffusivity(Diffusing::Pressure, layer.cell, layer.normal)?;
    let own = permeability(properties, layer.cell)?;
    let mut stays_sealed = layer.thickness > FRONTS_MEET * (diffusivity * times.longest).sqrt();
    for &cell in layer.beyond.iter().flatten() {
        stays_sealed &= permeability(properties, cell)? > walls::CONTRAST * own;
    }
    Ok(layer.thickness > (diffusivity * times.shortest).sqrt() && !stays_sealed)
}

/// Whether water flows along it, and it holds back no more than the rock on either side.
fn is_aquifer(properties: &Properties, layer: &ThinLayer) -> Result<bool, Error> {
    let retardation =
        |cell| properties.of_rock(RockProperty::Retardation, cell, properties.layout.cell_centre(cell));
    for &cell in layer.beyond.iter().flatten() {
        let is_tight =
            walls::CONTRAST * permeability(properties, cell)? < permeability(properties, layer.cell)?;
        if !is_tight || retardation(layer.cell)? > retardation(cell)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn permeability(properties: &Properties, cell: usize) -> Result<f64, Error> {
    Ok(properties.permeability_at_centre(cell)?.diagonal().max_element())
}
