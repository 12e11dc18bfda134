//! The cells between two wells, where a front of tracer or of cold water has to stay sharp.
//!
//! Flow needs fine cells only at a well. But water spends its time half way to the next, and the first of it to
//! arrive is smeared over a cell or two there.

use ndfm_geometry::{Plane, Point};

use super::{Borehole, Boreholes};
use crate::model::{Control, Model, Well};
use crate::prepare::{Focus, FocusOn};

/// Cells are of one size within this share of the wells' distance from the line between them, in 2D and in 3D.
const HALF_WIDTH: [f64; 2] = [0.1, 0.05];
/// As [`Focus::fineness`]. That line then crosses fifty cells or more.
const FINENESS: [f64; 2] = [2.0, 1.6];

/// The foci on the way from each well to the nearest that it may trade water with. In 3D that way is within a
/// fracture that both pierce. Through rock it would take too many cells, and a network smears a front anyway.
pub(super) fn between_wells(model: &Model, boreholes: &Boreholes) -> Vec<Focus> {
    let dimension = model.mesh().dimension();
    let wells = &model.wells;
    let half_width = HALF_WIDTH[dimension - 2];
    let mut foci = Vec::new();
    for (index, well) in wells.iter().enumerate() {
        for start in openings(&boreholes.all[index], dimension) {
            let partners = (0..wells.len()).filter(|&other| other != index && may_trade(well, &wells[other]));
            let ends = partners
                .flat_map(|other| openings(&boreholes.all[other], dimension))
                .filter(|end| end.fracture == start.fracture);
            let nearest =
                ends.map(|end| end.at).min_by(|a, b| a.distance(start.at).total_cmp(&b.distance(start.at)));
            let Some(end) = nearest.filter(|&end| end != start.at) else { continue };
            let count = (2.0 / half_width).ceil();
            for step in 0..=count as usize {
                foci.push(Focus {
                    at: start.at.lerp(end, step as f64 / count),
                    radius: half_width * start.at.distance(end),
                    fineness: FINENESS[dimension - 2],
                    cells: start.cells,
                    shape: None,
                });
            }
        }
    }
    foci
}

fn openings(borehole: &Borehole, dimension: usize) -> Vec<CorridorEnd> {
    if dimension == 2 {
        return vec![CorridorEnd { at: borehole.legs[0].start, fracture: None, cells: FocusOn::All }];
    }
    let mut openings = Vec::new();
    for contact in &borehole.contacts {
        let plane = Plane { point: contact.at, normal: contact.normal };
        openings.push(CorridorEnd {
            at: contact.at,
            fracture: Some(contact.fracture),
            cells: FocusOn::Plane(plane),
        });
    }
    openings
}

/// Where a well meets a fracture; in 2D, the well itself.
struct CorridorEnd {
    at: Point,
    fracture: Option<usize>,
    cells: FocusOn,
}

/// Whether one may inject and the other produce.
fn may_trade(a: &Well, b: &Well) -> bool {
    let rate = |well: &Well| if let Control::Rate(rate) = &well.control { rate.uniform() } else { None };
    match (rate(a), rate(b)) {
        (Some(0.0), _) | (_, Some(0.0)) => false,
        (Some(a), Some(b)) => a.signum() != b.signum(),
        _ => true,
    }
}
