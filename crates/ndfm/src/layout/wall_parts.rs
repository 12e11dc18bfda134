//! Where the walls of the network scheme's fractures lie in the rock's cells.
//!
//! A fracture that feeds the rock puts a kink into its pressure, which the linear function of a cell cuts off. What that function
//! lacks at the fracture is the flow times the resistance of a certain depth of rock, the *kink's depth*.

use ndfm_geometry::{Patch, Plane, Point, Simplex, centroid, fan};
use ndfm_mesh::Piece;
use rayon::prelude::*;
use smallvec::SmallVec;

use super::{FractureFacet, Layout};

/// The kink's depth is at least this share of its cell's. Were it 0, the rock and the fracture would have to agree at more
/// points than they have nodes.
const LEAST_DEPTH: f64 = 0.01;

/// The part of a fracture's facet that lies in one cell.
#[derive(Clone, Copy)]
pub(crate) struct WallPart {
    /// Its place in [`Layout::fracture_facets`].
    pub facet: usize,
    pub cell: usize,
    pub at: Point,
    /// Of the fracture; or half of that, if only one of its two walls is this cell's.
    pub area: f64,
    pub kink_depth: f64,
    /// The same without its least value.
    pub true_depth: f64,
    /// How far its cell's nodes lie from it, on the side where they are farther.
    pub farther_depth: f64,
    /// The cell's extent across the fracture.
    pub cell_depth: f64,
}

impl WallPart {
    fn new(layout: &Layout, facet: usize, cell: usize, at: Point, area: f64) -> Self {
        let mesh = layout.mesh();
        let normal = layout.pieces[facet].normal;
        let heights: SmallVec<[f64; 4]> =
            mesh.corners(&mesh.cells()[cell]).iter().map(|corner| normal.dot(corner - at)).collect();
        let shares = layout.cell(cell).at(at).values;
        let kink_depth =
            heights.iter().zip(shares).map(|(height, share)| share * height.abs()).sum::<f64>() / 2.0;
        let cell_depth =
            heights.iter().copied().fold(0.0, f64::max) - heights.iter().copied().fold(0.0, f64::min);
        let least = (LEAST_DEPTH * cell_depth).max(layout.tolerance);
        // The nodes on each side make up half the kink's sum.
        let above: f64 =
            heights.iter().zip(shares).filter(|(height, _)| **height > 0.0).map(|(_, share)| share).sum();
        let farther_depth = (kink_depth / above.min(1.0 - above).max(LEAST_DEPTH)).min(cell_depth);
        Self {
            facet,
            cell,
            at,
            area,
            kink_depth: kink_depth.max(least),
            true_depth: kink_depth,
            farther_depth,
            cell_depth,
        }
    }

    /// Its two walls, each as if it were half of a part in the middle of a cell. Side by side they resist as the kink does.
    pub fn walls(self) -> [Self; 2] {
        let farther = self.farther_depth.max(2.0 * self.kink_depth);
        let nearer = 1.0 / (1.0 / self.kink_depth - 1.0 / farther);
        [nearer, farther].map(|depth| Self { area: self.area / 2.0, kink_depth: depth / 2.0, ..self })
    }
}

/// The numbers of the facets that have walls. Fractures that overlap share theirs.
fn with_walls(layout: &Layout) -> impl ParallelIterator<Item = usize> {
    let facets = layout.network().map_or(&[][..], |network| network.own.facets());
    // The tree is built here, before the threads need it.
    if !facets.is_empty() {
        layout.mesh().tree();
    }
    (0..facets.len()).into_par_iter().filter(|&facet| !facets[facet].is_repeat)
}

/// Each facet's part in each cell, taken at its centroid. So no layer is missed, however thin.
pub(crate) fn in_cells(layout: &Layout) -> impl ParallelIterator<Item = WallPart> {
    with_walls(layout).flat_map_iter(|facet| parts_of(layout, facet))
}

/// Far fewer, and rougher: each fracture's facets whose middles lie in one cell, all taken at the largest of them.
pub(crate) fn roughly(layout: &Layout) -> impl ParallelIterator<Item = WallPart> {
    let facets = layout.network().map_or(&[][..], |network| network.own.facets());
    let by_fracture = layout.fracture_facets()[..facets.len()]
        .par_chunk_by(|a, b| facets[a.piece].fracture == facets[b.piece].fracture);
    by_fracture.flat_map_iter(move |own| {
        let area_of = |facet: &FractureFacet| {
            Simplex::measure(&layout.pieces[facet.piece].corners[..layout.mesh().dimension()])
        };
        let with_walls = own.iter().filter(|facet| !facets[facet.piece].is_repeat);
        let mut sorted: Vec<(&FractureFacet, f64)> =
            with_walls.map(|facet| (facet, area_of(facet))).collect();
        sorted.sort_by(|(a, own), (b, other)| a.cell.cmp(&b.cell).then(other.total_cmp(own)));
        let part_of = |in_cell: &[(&FractureFacet, f64)]| {
            let (largest, _) = in_cell[0];
            let area = in_cell.iter().map(|&(_, area)| area).sum();
            WallPart::new(
                layout,
                largest.piece,
                largest.cell as usize,
                layout.middle(&layout.pieces[largest.piece]),
                area,
            )
        };
        sorted.chunk_by(|(a, _), (b, _)| a.cell == b.cell).map(part_of).collect::<Vec<_>>()
    })
}

fn parts_of(layout: &Layout, facet: usize) -> SmallVec<[WallPart; 2]> {
    let mesh = layout.mesh();
    let dimension = mesh.dimension();
    let Piece { cell, ref corners, .. } = layout.pieces[facet];
    let corners = &corners[..dimension];
    let mut parts = SmallVec::new();
    if lies_inside(layout, cell as usize, corners) {
        parts.push(WallPart::new(layout, facet, cell as usize, centroid(corners), Simplex::measure(corners)));
        return parts;
    }
    let Some(patch) = Patch::through(corners) else { return parts };
    mesh.visit_cells(patch.reach(layout.tolerance), |cell| {
        let of_cell = mesh.corners(&mesh.cells()[cell]);
        let heights: SmallVec<[f64; 4]> =
            of_cell.iter().map(|&corner| patch.plane().snapped(corner, layout.tolerance)).collect();
        let mut area = 0.0;
        let mut moment = Point::ZERO;
        for part in fan(&patch.clip(Plane::section(&of_cell, &heights), 0.0), dimension) {
            let measure = Simplex::measure(&part[..dimension]);
            area += measure;
            moment += measure * centroid(&part[..dimension]);
        }
        let is_cut = heights.iter().any(|&height| height < 0.0) && heights.iter().any(|&height| height > 0.0);
        if area > 0.0 {
            parts.push(WallPart::new(
                layout,
                facet,
                cell,
                moment / area,
                if is_cut { area } else { area / 2.0 },
            ));
        }
    });
    parts
}

/// Whether some points lie clear of all a cell's facets.
fn lies_inside(layout: &Layout, cell: usize, points: &[Point]) -> bool {
    const CLEAR: f64 = 1e-6;

    let element = layout.cell(cell);
    points
        .iter()
        .all(|&at| element.at(at).values[..element.corners().len()].iter().all(|&share| share > CLEAR))
}

/// Each corner's share of each facet, taken at that corner, with its place among the facet's. Each wall has the cell on its own side.
pub(crate) fn at_corners(layout: &Layout) -> Vec<(WallPart, usize)> {
    /// A corner's cell is looked for this share of the way into its facet, and as far off it.
    const NUDGE: f64 = 1e-4;

    let mesh = layout.mesh();
    let of_facet = |facet: usize| {
        let piece = &layout.pieces[facet];
        let corners = &piece.corners[..mesh.dimension()];
        let area = Simplex::measure(corners) / corners.len() as f64;
        let mut parts = Vec::new();
        for (place, &corner) in corners.iter().enumerate().filter(|_| area > 0.0) {
            let inward = NUDGE * (centroid(corners) - corner);
            let aside = (NUDGE * inward.length()).max(4.0 * layout.tolerance) * piece.normal;
            let cells =
                [aside, -aside].map(|aside| mesh.locate_near(corner + inward + aside, piece.cell as usize));
            for alike in cells.chunk_by(|a, b| a == b) {
                let own = area * alike.len() as f64 / 2.0;
                parts.extend(alike[0].map(|cell| (WallPart::new(layout, facet, cell, corner, own), place)));
            }
        }
        parts
    };
    with_walls(layout).flat_map_iter(of_facet).collect()
}
