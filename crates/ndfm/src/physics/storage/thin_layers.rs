//! Layers that are thinner than the cells, and that water or a front takes time to cross: aquitards, liners, reactive walls,
//! strips of tracer, and slabs between parallel fractures.
//!
//! Fitting gives such a layer one cell across. Whatever enters one side then shows at the other at once.

use ndfm_geometry::Point;
use ndfm_mesh::{CellFacet, Mesh};
use ndfm_sorting::distinct;
use rayon::prelude::*;

use super::blocks::{FRONTS_MEET, MOST_CELLS, PARALLEL_TO_FRACTURE, way_out};
use super::wall_layers::{WallLayers, depth_of, wall_facets};
use crate::layout::Layout;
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
    /// The cell beyond each of its sides, unless that is a fracture or the boundary.
    beyond: [Option<usize>; 2],
}

/// The facets that a layer may lie between, each in order.
struct Sides {
    of_fractures: Vec<CellFacet>,
    all: Vec<CellFacet>,
}

/// One for each cell of such a layer.
pub(crate) fn thin_layers(properties: &Properties) -> Result<Vec<ThinLayer>, Error> {
    let Properties { problem, layout, .. } = properties;
    if layout.fitted().is_none() || !problem.may_have_slow_layers() {
        return Ok(Vec::new());
    }
    let of_fractures = distinct(layout.fracture_walls());
    let all = distinct(walls::between_rocks(properties).into_iter().chain(of_fractures.iter().copied()));
    let sides = Sides { of_fractures, all };
    let nearest = WallLayers::beside(layout, &sides.all).layers;
    let around = |cell: usize| layer_around(&properties.layout, &sides, cell, nearest[cell]?.normal);
    let found: Vec<ThinLayer> = (0..nearest.len()).into_par_iter().filter_map(around).collect();

    let mut layers = Vec::new();
    for layer in found {
        if delays_diffusion(properties, &layer)?
            || problem.demands.travel_times
                && (is_crossed(properties, &layer)? || is_graded(properties, &layer)?)
        {
            layers.push(layer);
        }
    }
    Ok(layers)
}

fn layer_around(layout: &Layout, sides: &Sides, cell: usize, normal: Point) -> Option<ThinLayer> {
    let mesh = layout.mesh();
    let thickest = THIN * depth_of(&layout.background, layout.parent(cell), normal);
    let (front, ahead) = side_of_layer(mesh, &sides.all, cell, normal, thickest)?;
    let (back, behind) = side_of_layer(mesh, &sides.all, cell, -normal, thickest - ahead)?;
    let is_fracture = |side: &CellFacet| sides.of_fractures.binary_search(side).is_ok();
    let least_cosine = if [front, back].iter().any(is_fracture) { PARALLEL_TO_FRACTURE } else { PARALLEL };
    if wall_facets(mesh, &[front, back]).iter().any(|side| side.normal.dot(normal).abs() < least_cosine) {
        return None;
    }
    let cell_beyond = |side| mesh.neighbours().across(side).filter(|_| !is_fracture(&side));
    let beyond = [front, back].map(|side| cell_beyond(side).map(|across| across.cell as usize));
    let thickness = ahead + behind;
    (thickness > smallest_cell(mesh)).then_some(ThinLayer { cell, normal, thickness, beyond })
}

/// Where a straight way from a cell's centre meets one of some `edges` or the boundary, and how far that is. None beyond `reach`.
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
            _ => return Some((exit, distance)),
        }
    }
    None
}

/// Whether anything takes longer than the shortest time to diffuse across it. Between two walls whose fronts never meet, the
/// lag suffices.
fn delays_diffusion(properties: &Properties, layer: &ThinLayer) -> Result<bool, Error> {
    let own = permeability(properties, layer.cell)?;
    let mut is_between_walls = true;
    for &cell in layer.beyond.iter().flatten() {
        let other = permeability(properties, cell)?;
        is_between_walls &= own.max(other) > walls::CONTRAST * own.min(other);
    }
    for &(diffusing, times) in &properties.problem.demands.diffusing {
        let diffusivity = properties.diffusivity(diffusing, layer.cell, layer.normal)?;
        let fronts_meet = layer.thickness < FRONTS_MEET * (diffusivity * times.longest).sqrt();
        if layer.thickness > (diffusivity * times.shortest).sqrt() && (fronts_meet || !is_between_walls) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether a tracer or heat may cross it. Water flows along an aquifer, which then matters only if it holds back more than the
/// rock beside it, or if a plume may start on one of its sides.
fn is_crossed(properties: &Properties, layer: &ThinLayer) -> Result<bool, Error> {
    let model = properties.model();
    let is_held = |boundary| Diffusing::Solute.enters_by(boundary) || Diffusing::Heat.enters_by(boundary);
    let may_have_plume = !model.sources.is_empty() || model.boundaries.iter().any(is_held);
    let retardation =
        |cell| properties.of_rock(RockProperty::Retardation, cell, properties.layout.cell_centre(cell));
    for &cell in layer.beyond.iter().flatten() {
        let is_aquifer =
            permeability(properties, layer.cell)? > walls::CONTRAST * permeability(properties, cell)?;
        if !is_aquifer || may_have_plume || retardation(layer.cell)? > retardation(cell)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether the rock changes across it, so that a front is faster along one side than along the other.
fn is_graded(properties: &Properties, layer: &ThinLayer) -> Result<bool, Error> {
    /// Of a value, between the centre of a cell and halfway to its corners. Less spreads a front by under a cell's own width.
    const SLIGHT: f64 = 0.005;

    let mesh = properties.mesh();
    let centre = properties.layout.cell_centre(layer.cell);
    let values_at = |at: Point| {
        let mut values = properties.permeability(layer.cell, at)?.diagonal().to_array().to_vec();
        for property in [RockProperty::Porosity, RockProperty::Retardation, RockProperty::HeatCapacity] {
            values.extend(properties.of_rock(property, layer.cell, at)?);
        }
        Ok::<_, Error>(values)
    };
    let at_centre = values_at(centre)?;
    for corner in mesh.corners(&mesh.cells()[layer.cell]) {
        let aside = values_at(centre + (corner - centre).project_onto(layer.normal) / 2.0)?;
        if at_centre.iter().zip(aside).any(|(own, other)| (own - other).abs() > SLIGHT * own) {
            return Ok(true);
        }
    }
    Ok(false)
}

fn permeability(properties: &Properties, cell: usize) -> Result<f64, Error> {
    Ok(properties.permeability_at_centre(cell)?.diagonal().max_element())
}
