//! The picture of a water table.

use std::io;

use ndfm::{FracturePiece, Mesh, Point, Solution, WaterTable};
use ndfm_io::picture::{FieldPicture, SitePicture};

use super::{strokes, wells};
use crate::Case;

/// Its map with the ground that seeps, beside sections of the heads.
pub fn water_table(case: &Case, solution: &Solution, table: &WaterTable) -> io::Result<Vec<u8>> {
    let pieces = solution.fracture_pieces().map_err(io::Error::other)?;
    let heads: Vec<f64> =
        solution.pressure().iter().map(|pressure| pressure / case.model.specific_weight).collect();
    let field = FieldPicture {
        title: &case.name,
        quantity: &case.units.of_length("head"),
        mesh: solution.mesh(),
        values: &heads,
        fractures: &strokes(case, &pieces),
        slices: &[],
    };
    let corner =
        |place: usize| (table.points[place].at, table.points[place].water_table, table.points[place].seeps);
    let wells = wells(case);
    let mut picture = SitePicture::new(field, table.facets.iter().map(|facet| facet.map(corner)).collect());
    picture.outcrops = outcrops(solution.mesh(), &pieces);
    picture.wells = &wells;
    picture.length_unit = case.units.length.as_deref();
    picture.png()
}

/// The edges of fractures that have no rock just above them.
fn outcrops(mesh: &Mesh, pieces: &[FracturePiece]) -> Vec<[Point; 2]> {
    /// Of the domain's height.
    const JUST_ABOVE: f64 = 1e-4;

    let above = JUST_ABOVE * mesh.bounds().size().z * Point::Z - mesh.origin();
    let mut edges = Vec::new();
    for piece in pieces.iter().filter(|_| mesh.dimension() == 3) {
        let on_ground: Vec<Point> =
            piece.corners.into_iter().filter(|&corner| mesh.locate(corner + above).is_none()).collect();
        edges.extend(on_ground.first_chunk().copied());
    }
    edges
}
