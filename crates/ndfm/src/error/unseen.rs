//! The power that the network scheme's leak-off misses altogether.
//!
//! The leak-off takes water to flow straight out from a fracture to its cell's nodes. Where it truly turns, or finds a short cut,
//! within a small part of the cell, neither the mixed method nor cells half as long show the error. So it is estimated here.

use std::f64::consts::PI;

use ndfm_geometry::{Bounds, Point, Simplex};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::layout::wall_parts::{self, WallPart};
use crate::model::Error;
use crate::physics::{LeakOff, Rim, Terms};
use crate::properties::walls;
use crate::solve::FlowField;

/// The most that is missed beside a mouth which stands in for walls, over its own power. Through a thin layer, two of them lie in
/// parallel with the walls, and together leave a third of the true resistance.
const STAND_IN: f64 = 3.0;

/// Of a network with more facets, only so many look for their neighbours, and stand for the others.
const MOST_RAYS: usize = 50_000;

/// Each part of it, with its cell.
pub(crate) fn missed_by_leak_off(terms: &Terms, flow: &FlowField) -> Result<Vec<(usize, f64)>, Error> {
    if terms.leak_offs.is_empty() {
        return Ok(Vec::new());
    }
    let pressure = flow.nodal();
    let parts =
        wall_parts::in_cells(&terms.layout).filter(|part| !terms.properties.is_impermeable(part.cell));
    let stride = terms.layout.pieces.len().div_ceil(MOST_RAYS);
    let at_walls = parts.map(|part| {
        let to_others = if part.facet % stride == 0 { to_neighbours(terms, &pressure, &part)? } else { 0.0 };
        Ok((part.cell, across_flat_cell(terms, &pressure, &part)? + stride as f64 * to_others))
    });
    let mut missed: Vec<(usize, f64)> = at_walls.collect::<Result<_, Error>>()?;

    // By the cell and the fracture.
    let mut traded: FxHashMap<(usize, u32), f64> = FxHashMap::default();
    let fracture_of = |facet: usize| terms.layout.pieces[facet].fracture;
    for LeakOff { coupling, facet, .. } in terms.leak_offs.iter() {
        *traded.entry((coupling.cell as usize, fracture_of(*facet))).or_default() +=
            coupling.flow(&pressure).abs();
    }
    // Where a fracture goes on beyond a contact, its mouth only stands in for walls that the cells are too wide to feel.
    let rims = Rim::free(&terms.layout);
    let with_rims: FxHashSet<usize> = rims.iter().map(|rim| rim.facet).collect();
    for LeakOff { coupling, .. } in
        terms.leak_offs.iter().filter(|own| own.is_mouth && !with_rims.contains(&own.facet))
    {
        missed.push((
            coupling.cell as usize,
            STAND_IN * coupling.conductance * coupling.drop_in(&pressure).powi(2),
        ));
    }
    let at_rim = |rim: Rim| {
        let rate = traded.get(&(rim.cell, fracture_of(rim.facet))).copied().unwrap_or(0.0);
        let power = ahead_of(terms, &pressure, &rim)? + along_long_cell(terms, &rim, rate)?;
        Ok((rim.cell, power))
    };
    missed.extend(rims.into_par_iter().map(at_rim).collect::<Result<Vec<_>, Error>>()?);
    // The flow that it was estimated from is then far too high itself.
    let whole = flow.power();
    Ok(missed.into_iter().map(|(cell, power)| (cell, power.min(whole))).collect())
}

/// Water between two fractures in one cell goes by way of its nodes, though they may lie far closer to each other than to those.
fn to_neighbours(terms: &Terms, pressure: &[f64], part: &WallPart) -> Result<f64, Error> {
    let layout = &terms.layout;
    let normal = layout.pieces[part.facet].normal;
    let mobility = normal.dot(terms.properties.mobility(part.cell, layout.cell_centre(part.cell))? * normal);
    let pressure_on =
        |facet: usize, at: Point| read(terms.space.elements.shares_on_fracture_at(facet, at), pressure);
    let by_nodes = 2.0 * part.kink_depth;
    let mut power = 0.0;
    for direction in [normal, -normal] {
        let Some((other, gap)) = layout.network_ahead(part.at, direction, 4.0 * layout.tolerance..by_nodes)
        else {
            continue;
        };
        let Some(other) = layout.pieces.element_offset(other) else { continue };
        let drop = pressure_on(part.facet, part.at) - pressure_on(other, part.at + gap * direction);
        // The other fracture counts the other half.
        power += part.area * mobility * (1.0 / gap - 1.0 / by_nodes) * drop * drop / 2.0;
    }
    Ok(power)
}

fn read(shares: Vec<(u32, f64)>, pressure: &[f64]) -> f64 {
    shares.iter().map(|&(node, share)| share * pressure[node as usize]).sum()
}

/// Where a fracture ends in a cell that is long in its direction, the `rate` that they trade has to run along the cell to its nodes.
/// Lengths are those in the rock's own metric, so a square cell is long in anisotropic rock.
fn along_long_cell(terms: &Terms, rim: &Rim, rate: f64) -> Result<f64, Error> {
    /// The way to the nodes is a quarter of the cell's length. Until that is more than its width, the leak-off has it right.
    const LONG: f64 = 4.0;

    if rate == 0.0 {
        return Ok(0.0);
    }
    let mesh = terms.mesh();
    let extent = |direction: Point| {
        let heights =
            mesh.corners(&mesh.cells()[rim.cell]).into_iter().map(|corner| direction.dot(corner - rim.at));
        heights.clone().fold(0.0, f64::max) - heights.fold(0.0, f64::min)
    };
    let resistivity = terms.properties.mean_resistivity(rim.cell)?;
    let across = rim.normal.dot(resistivity.inverse() * rim.normal).sqrt();
    let along = rim.outward.dot(resistivity * rim.outward).sqrt();
    let length = extent(resistivity * rim.outward) / along;
    let width = extent(rim.normal) / across;
    let breadth = if mesh.dimension() == 2 { 1.0 } else { extent(rim.outward.cross(rim.normal)) };
    let resistance = (length / width / LONG - 1.0).max(0.0) * along / across / breadth;
    Ok(rim.length / breadth * resistance * rate * rate)
}

/// Where a fracture ends in tight rock, less than a cell short of permeable rock, the water crosses that gap.
fn ahead_of(terms: &Terms, pressure: &[f64], rim: &Rim) -> Result<f64, Error> {
    if terms.model().is_one_rock() {
        return Ok(0.0);
    }
    let mesh = terms.mesh();
    let piece = &terms.layout.pieces[rim.facet];
    let aperture = terms.properties.aperture(piece, terms.layout.middle(piece))?;
    let mobility = rim.mobility_in(&terms.properties, rim.cell)?;
    let size = Bounds::of(mesh.corners(&mesh.cells()[rim.cell])).size().max_element();

    let mut gap = aperture.max(terms.layout.tolerance);
    while gap < size {
        let ahead = rim.at + gap * rim.outward;
        let Some(cell) = mesh.locate_near(ahead, rim.cell) else { break };
        if rim.mobility_in(&terms.properties, cell)? > walls::CONTRAST * mobility {
            let elements = &terms.space.elements;
            let drop = read(elements.shares_on_fracture_at(rim.facet, rim.at), pressure)
                - read(elements.all_shares_in(cell, ahead), pressure);
            // The water runs in quarter circles from each wall to the contact.
            return Ok(4.0 / PI * mobility * rim.length * (1.0 + size / gap).ln() * drop * drop);
        }
        gap *= 2.0;
    }
    Ok(0.0)
}

/// Where a fracture runs across a flat cell, as into a seal, the water turns within the cell's thickness. The pressures of the
/// fracture and of the rock then slope differently along the fracture.
fn across_flat_cell(terms: &Terms, pressure: &[f64], part: &WallPart) -> Result<f64, Error> {
    let mesh = terms.mesh();
    let slope_on = |nodes: &[u32]| {
        let values: Vec<f64> = nodes.iter().map(|&node| pressure[node as usize]).collect();
        Simplex::new(&mesh.corners(nodes), terms.layout.tolerance).gradient(&values)
    };
    let normal = terms.layout.pieces[part.facet].normal;
    let in_rock = slope_on(&mesh.cells()[part.cell]).reject_from_normalized(normal);
    let mismatch = slope_on(&terms.layout.fracture_facets()[part.facet].nodes) - in_rock;
    let Some(along) = mismatch.try_normalize() else { return Ok(0.0) };

    let mobility = terms.properties.mobility(part.cell, terms.layout.cell_centre(part.cell))?;
    let toward = |direction: Point| direction.dot(mobility * direction);
    let corners = mesh.corners(&mesh.cells()[part.cell]);
    let reach =
        |direction: Point| corners.iter().map(|corner| direction.dot(corner - part.at)).fold(0.0, f64::max);
    // A pressure that changes over some length of a wall fades within as much rock, in the rock's own metric.
    let depth = (reach(along) + reach(-along)) * (toward(normal) / toward(along)).sqrt();
    let unseen = (1.0 - depth / part.kink_depth).max(0.0);
    // There are two walls.
    Ok(2.0 * unseen * part.area * depth * toward(along) * mismatch.length_squared())
}
