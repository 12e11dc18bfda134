//! Where a fracture of the network scheme leaves tight rock for permeable rock.
//!
//! One that ends on the contact has no walls in that rock, and so no leak-off. Its water leaves by its mouth, and spreads.

use std::f64::consts::PI;

use ndfm_geometry::{Point, Simplex, Tensor, centroid};
use ndfm_sorting::distinct;
use rayon::prelude::*;

use super::coupling::Coupling;
use super::leak_off::LeakOff;
use crate::layout::Layout;
use crate::model::Error;
use crate::properties::{Properties, walls};
use crate::space::Elements;

/// A cell's linear pressure is about the true one at this share of its least height from a line source. That is Peaceman's radius
/// in half a square, and that of a slit on a thin layer.
const EQUIVALENT_RADIUS: f64 = 0.3;
/// The rock ahead of a ridge is looked for so many tolerances beyond it.
const AHEAD: f64 = 20.0;

/// An edge of one of the network's facets, or in 2D an end.
pub(crate) struct Rim {
    pub facet: usize,
    /// Its middle, and the cell just behind that.
    pub at: Point,
    pub cell: usize,
    /// In the fracture's plane, away from the facet.
    pub outward: Point,
    pub normal: Point,
    /// 1 in 2D.
    pub length: f64,
}

impl Rim {
    /// That opposite one corner of a facet. None if the facet is flat.
    fn opposite(layout: &Layout, facet: usize, corner: usize) -> Option<Self> {
        let piece = &layout.pieces[facet];
        let mut ends = piece.corners[..layout.mesh().dimension()].to_vec();
        let apex = ends.remove(corner);
        let at = centroid(&ends);
        let along = ends[ends.len() - 1] - ends[0];
        let outward = (at - apex).reject_from_normalized(along.normalize_or_zero()).try_normalize()?;
        let cell = layout.mesh().locate_near(at - AHEAD * layout.tolerance * outward, piece.cell as usize)?;
        Some(Self { facet, at, cell, outward, normal: piece.normal, length: Simplex::measure(&ends) })
    }

    /// Each facet with each of its corners.
    fn places(layout: &Layout) -> impl ParallelIterator<Item = (usize, usize)> {
        let facets = layout.network().map_or(0, |network| network.own.facets().len());
        // The tree is built here, before the threads need it.
        if facets > 0 {
            layout.mesh().tree();
        }
        let dimension = layout.mesh().dimension();
        (0..facets)
            .into_par_iter()
            .flat_map_iter(move |facet| (0..dimension).map(move |corner| (facet, corner)))
    }

    /// Those that no other facet shares.
    pub fn free(layout: &Layout) -> Vec<Self> {
        let with_ends = |(facet, corner): (usize, usize)| {
            (distinct(layout.fracture_facets()[facet].ridge(corner)), facet, corner)
        };
        let mut ridges: Vec<_> = Self::places(layout).map(with_ends).collect();
        ridges.par_sort_unstable();
        let alone = ridges.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() == 1).flatten();
        alone.filter_map(|&(_, facet, corner)| Self::opposite(layout, facet, corner)).collect()
    }

    /// That of a cell's rock, for water that turns around this rim: the geometric mean of its principal values there.
    pub fn mobility_in(&self, properties: &Properties, cell: usize) -> Result<f64, Error> {
        if properties.is_impermeable(cell) {
            return Ok(0.0);
        }
        let resistivity = properties.mean_resistivity(cell)?;
        let across = self.normal.dot(resistivity.inverse() * self.normal);
        Ok((across / self.outward.dot(resistivity * self.outward)).sqrt())
    }
}

pub(super) fn mouths(properties: &Properties, elements: &Elements) -> Result<Vec<LeakOff>, Error> {
    if properties.model().is_one_rock() {
        return Ok(Vec::new());
    }
    let rims = Rim::places(&properties.layout)
        .filter_map(|(facet, corner)| Rim::opposite(&properties.layout, facet, corner));
    rims.filter_map(|rim| mouth(properties, elements, &rim).transpose()).collect()
}

/// None unless the rock ahead of a rim is far more permeable than that behind.
fn mouth(properties: &Properties, elements: &Elements, rim: &Rim) -> Result<Option<LeakOff>, Error> {
    let layout = &properties.layout;
    let mesh = layout.mesh();
    let Rim { facet, at, outward, length, .. } = *rim;
    let piece = &layout.pieces[facet];
    let beyond = mesh.locate_near(at + AHEAD * layout.tolerance * outward, piece.cell as usize);
    let Some(ahead) = beyond.filter(|&ahead| ahead != rim.cell) else { return Ok(None) };
    let mobility = rim.mobility_in(properties, ahead)?;
    if mobility <= walls::CONTRAST * rim.mobility_in(properties, rim.cell)? {
        return Ok(None);
    }

    // Water spreads from a slit as from a half circle of a quarter of its width. Lengths are in the rock's own metric.
    let tensor = properties.mobility(ahead, layout.cell_centre(ahead))?;
    let in_metric = |gradient: Point| 1.0 / gradient.dot(tensor * gradient).sqrt();
    let radius = properties.aperture(piece, layout.middle(piece))? / 4.0 * in_metric(rim.normal);
    let cell = Simplex::new(&mesh.corners(&mesh.cells()[ahead]), layout.tolerance);
    let least_height = cell.gradients.into_iter().map(in_metric).fold(f64::INFINITY, f64::min);
    let spreading = (EQUIVALENT_RADIUS * least_height / radius).ln().max(1.0);
    let resistance = spreading / (PI * mobility) + beyond_peaceman(layout, rim, ahead, tensor, mobility);
    let [in_fracture, in_rock] =
        [elements.shares_on_fracture_at(facet, at), elements.all_shares_in(ahead, at)];
    let coupling = Coupling::between(&in_fracture, &in_rock, length / resistance, ahead as u32);
    Ok(Some(LeakOff { coupling, facet, is_mouth: true, slack: 0.0 }))
}

/// In the flat cell of a thin layer, the water has to run along it to the nodes. This is the resistance of that kink, for a unit
/// length of a rim. `mean` is the mobility of that cell's `tensor` around the rim.
fn beyond_peaceman(layout: &Layout, rim: &Rim, cell: usize, tensor: Tensor, mean: f64) -> f64 {
    /// The most that the kink resists in half a square, times the mobility. Peaceman's radius takes that in.
    const OF_EVEN_CELL: f64 = 0.35;

    let corners = layout.mesh().corners(&layout.mesh().cells()[cell]);
    let steepness = |gradient: &Point| gradient.dot(tensor * *gradient);
    let gradients = Simplex::new(&corners, layout.tolerance).gradients.into_iter();
    let across = gradients.max_by(|a, b| steepness(a).total_cmp(&steepness(b))).unwrap_or_default();
    let Some(along) = rim.normal.reject_from(across).try_normalize() else { return 0.0 };
    let shares = Simplex::shares(&corners, rim.at, layout.tolerance);
    let distances =
        corners.iter().zip(shares).map(|(&corner, share)| share * along.dot(corner - rim.at).abs());
    let kink = distances.sum::<f64>() / 2.0 * across.length() / steepness(&along);
    (kink - OF_EVEN_CELL / mean).max(0.0)
}
