//! Water that crosses one of the network scheme's fractures on its way through a cell.
//!
//! The equations know only what a fracture gains or loses. But a path that meets it goes on along it for a while.

use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::Lists;
use rayon::prelude::*;

use crate::flux::{FlowEnd, SimplexFlows};
use crate::layout::wall_parts::{self, WallPart};

/// Round-off may leave a point on a facet's edge outside it by this share.
const ON_EDGE: f64 = 1e-9;
/// A path meets a fracture so many tolerances before its plane, so that one which starts on the plane has passed it.
const EARLY: f64 = 4.0;

/// The part of a facet that lies in one cell.
pub(super) struct CrossedPart {
    /// Their places among the bodies.
    pub facet: u32,
    pub cell: u32,
    pub centre: Point,
    /// The facet's normal, turned the way that the rock's water goes.
    downstream: Point,
    /// The share of that water which enters the fracture. The rest is what the cell has of the leak-off, which truly
    /// starts or ends at the wall.
    pub entering: f64,
    /// The flow from the fracture back into this cell.
    pub leaving: f64,
}

pub(super) struct Crossings {
    pub all: Vec<CrossedPart>,
    by_cell: Lists,
}

impl Crossings {
    pub fn new(flows: &SimplexFlows, sense: f64) -> Self {
        let terms = &flows.terms;
        if terms.leak_offs.is_empty() {
            return Self { all: Vec::new(), by_cell: Lists::default() };
        }
        let mut leak_offs = vec![0.0; flows.bodies.len()];
        for transfer in &flows.transfers {
            if let [FlowEnd::Body(facet), FlowEnd::Body(_)] = [transfer.from, transfer.to] {
                leak_offs[facet as usize] += transfer.rate;
            }
        }
        let parts = wall_parts::in_cells(&terms.layout);
        let all: Vec<CrossedPart> =
            parts.filter_map(|part| crossed(flows, sense, &leak_offs, &part)).collect();
        let by_cell = Lists::grouped(flows.first_facet(), all.iter().map(|part| part.cell).zip(0..));
        Self { all, by_cell }
    }

    /// The parts that a straight way through a body meets, each with the share of the way, in order.
    pub fn met(&self, flows: &SimplexFlows, body: u32, [from, to]: [Point; 2]) -> Vec<(f64, &CrossedPart)> {
        let layout = &flows.terms.layout;
        let mut met = Vec::new();
        if body as usize >= self.by_cell.len() {
            return met;
        }
        for part in self.by_cell[body as usize].iter().map(|&place| &self.all[place as usize]) {
            let [start, end] =
                [from, to].map(|at| part.downstream.dot(at - part.centre) + EARLY * layout.tolerance);
            if start < 0.0 && end >= 0.0 {
                let share = start / (start - end);
                let piece = &layout.pieces[part.facet as usize - flows.first_facet()];
                let corners = &piece.corners[..layout.mesh().dimension()];
                if Simplex::shares(corners, from.lerp(to, share), layout.tolerance)
                    .iter()
                    .all(|&own| own >= -ON_EDGE)
                {
                    met.push((share, part));
                }
            }
        }
        met.sort_by(|a, b| a.0.total_cmp(&b.0));
        met
    }
}

/// None if no water enters it.
fn crossed(flows: &SimplexFlows, sense: f64, leak_offs: &[f64], part: &WallPart) -> Option<CrossedPart> {
    let layout = &flows.terms.layout;
    let mesh = layout.mesh();
    let piece = &layout.pieces[part.facet];
    let corners = mesh.corners(&mesh.cells()[part.cell]);
    let heights = || corners.iter().map(|&corner| piece.normal.dot(corner - part.at));
    // Raviart and Thomas's flux has the same normal part all over a plane.
    let moment: f64 =
        heights().zip(flows.bodies[part.cell].outflows).map(|(height, outflow)| -height * outflow).sum();
    let flux = sense * moment / (mesh.dimension() as f64 * Simplex::new(&corners, layout.tolerance).weight);

    let facet = flows.first_facet() + part.facet;
    let to_each_side = leak_offs[facet].abs() / Simplex::measure(&piece.corners[..mesh.dimension()]) / 2.0;
    let through = flux.abs() - to_each_side;
    // If the fracture lies between two cells, each has half its area, and the one downstream gets all the water.
    let [has_before, has_after] =
        [-1.0, 1.0].map(|side| heights().any(|height| side * flux.signum() * height > layout.tolerance));
    let area = match [has_before, has_after] {
        [true, true] => part.area,
        [false, true] => 2.0 * part.area,
        _ => 0.0,
    };
    (through > 0.0).then(|| CrossedPart {
        facet: facet as u32,
        cell: part.cell as u32,
        centre: part.at,
        downstream: flux.signum() * piece.normal,
        entering: through / flux.abs(),
        leaving: through * area,
    })
}
