//! Where a figure is decided.

use std::io;

use ndfm::{FracturePiece, Sensitivities, Solution};
use ndfm_geometry::Simplex;
use ndfm_io::picture::FieldPicture;

use super::{strokes, wells, with_network};
use crate::Case;

/// The colours span so many decades below the largest value.
const DECADES: f64 = 6.0;

/// The size of the rock's sensitivity for each unit of its area or volume, which unlike a cell's does not depend on the mesh.
pub(crate) fn in_rock(
    case: &Case,
    solution: &Solution,
    pieces: &[FracturePiece],
    (name, found): (&str, &Sensitivities),
) -> io::Result<Vec<u8>> {
    let mesh = solution.mesh();
    let mut sums = vec![[0.0; 2]; mesh.nodes().len()];
    for (cell, nodes) in mesh.cells().iter().enumerate() {
        let mut measure = 0.0;
        mesh.simplices(cell, |corners| measure += Simplex::measure(&mesh.corners(corners)));
        for &node in nodes {
            sums[node as usize][0] += found.cells[cell];
            sums[node as usize][1] += measure;
        }
    }
    let sizes: Vec<f64> = sums.iter().map(|[sum, measure]| (sum / measure).abs().log10()).collect();
    let largest = sizes.iter().copied().filter(|size| size.is_finite()).reduce(f64::max).unwrap_or(0.0);
    let values: Vec<f64> = sizes.iter().map(|size| size.max(largest - DECADES)).collect();
    let measure = if mesh.dimension() == 2 { "area" } else { "volume" };
    FieldPicture {
        title: &format!("{}: what {name} depends on in the rock", case.name),
        quantity: &format!("log10 of its sensitivity per unit {measure}"),
        mesh,
        values: &values,
        fractures: &strokes(case, pieces),
        slices: &[],
    }
    .png_in(case.units.length.as_deref(), &wells(case))
}

/// Each fracture in the colour of the size of its own.
pub(crate) fn of_fractures(
    case: &Case,
    pieces: &[FracturePiece],
    (name, found): (&str, &Sensitivities),
) -> io::Result<Vec<u8>> {
    with_network(case, pieces, |picture| {
        let mut parts = picture.parts.to_vec();
        for part in &mut parts {
            part.flow = found.fractures[part.fracture].abs();
        }
        let title = format!("{}: which fractures {name} depends on", case.name);
        let mut picture = picture.clone();
        picture.title = &title;
        picture.parts = &parts;
        picture.flow_name = Some("size of the sensitivity");
        picture.flow_png()
    })
}
