//! Figures 1 to 6, which come before the examples. They show the same things as the paper's, on meshes made here.

use anyhow::Result;
use ndfm::{Mesh, Outline, Point};
use ndfm_io::picture::MeshPicture;

use crate::bench::{load, mesh_picture, traces};
use crate::report::Section;

/// The middle and the ends of the sketches' fracture.
const MIDDLE: Point = Point::new(0.5, 0.5, 0.0);
const ENDS: [Point; 2] = [Point::new(0.22, 0.31, 0.0), Point::new(0.78, 0.69, 0.0)];

pub fn draw(section: &mut Section) -> Result<()> {
    section.note(
        "The paper's first six figures are sketches. These show the same things, on meshes that ndfm made.",
    );
    kinds_of_mesh(section)?;
    poor_meshes(section)?;
    models(section)?;
    locality(section)?;
    section.figure("Figure 6. An even mesh of rectangles", mesh_picture("8 × 9", &square([8, 9])?, &[]))
}

fn square(cells: [usize; 2]) -> Result<Mesh> {
    Ok(Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &cells)?)
}

/// Triangles in a rectangle from the origin, with edges along some segments.
fn along(segments: &[[Point; 2]], [width, height]: [f64; 2], size: f64) -> Result<Mesh> {
    let mut outline = Outline::new(vec![[0.0, 0.0], [width, 0.0], [width, height], [0.0, height]]);
    outline.embedded = segments.iter().map(|ends| ends.iter().map(|end| [end.x, end.y]).collect()).collect();
    Ok(Mesh::delaunay(&outline, size)?)
}

fn kinds_of_mesh(section: &mut Section) -> Result<()> {
    let fractures = [ENDS, [Point::new(0.35, 0.8, 0.0), Point::new(0.7, 0.2, 0.0)]];
    let plain = along(&[], [1.0, 1.0], 0.1)?;
    let mut refined = plain.clone();
    for reach in [0.1, 0.05, 0.025] {
        let is_near = |cell: usize| {
            let centre = refined.centre(&refined.cells()[cell]);
            fractures.iter().any(|ends| ndfm_geometry::nearest_in(ends, centre).distance(centre) < reach)
        };
        refined = refined.refined(|cell| 2 * u32::from(is_near(cell)));
    }
    for (title, mesh) in [
        ("refined around the fractures", refined),
        ("conforming", along(&fractures, [1.0, 1.0], 0.1)?),
        ("non-conforming triangles", plain),
        ("non-conforming rectangles", square([11, 11])?),
    ] {
        section.figure(format!("Figure 1. A mesh: {title}"), mesh_picture(title, &mesh, &fractures))?;
    }
    Ok(())
}

fn poor_meshes(section: &mut Section) -> Result<()> {
    let outcrop = traces(&load("paper-6-sotra", &[])?);
    let picture = mesh_picture("the Sotra outcrop", &along(&outcrop, [700.0, 600.0], 40.0)?, &outcrop);
    section.figure("Figure 2. A conforming mesh has thin or tiny cells where fractures pass close or cross at a small angle", picture)
}

/// A fracture as a strip, and as a line with its own coordinates.
fn models(section: &mut Section) -> Result<()> {
    let domain = square([1, 1])?;
    let along = (ENDS[1] - ENDS[0]).normalize();
    let across = Point::Z.cross(along);
    let corners =
        [ENDS[0] - 0.04 * across, ENDS[1] - 0.04 * across, ENDS[1] + 0.04 * across, ENDS[0] + 0.04 * across];

    let mut strip = MeshPicture::new("a fracture with its width", &domain);
    strip.fractures = (0..4).map(|side| [corners[side], corners[(side + 1) % 4]]).collect();
    strip.labels = vec![("fracture".into(), MIDDLE), ("rock".into(), MIDDLE + 0.3 * across)];
    section.figure("Figure 3. The equi-dimensional model", strip.png())?;

    let mut line = MeshPicture::new("a fracture as a line", &domain);
    line.fractures = vec![ENDS];
    line.labels = vec![("ξ →".into(), ENDS[1] + 0.06 * along), ("η = η₀".into(), MIDDLE + 0.06 * across)];
    section.figure(
        "Figure 4. The hybrid-dimensional model: ξ runs along the fracture, and η across it",
        line.png(),
    )
}

fn locality(section: &mut Section) -> Result<()> {
    let two_triangles = square([1, 1])?.to_simplices();
    let on_edge = [Point::ZERO, Point::new(1.0, 1.0, 0.0)];
    let across = [Point::new(0.0, 0.62, 0.0), Point::new(1.0, 0.3, 0.0)];
    for (title, ends) in [("on the edge between two cells", on_edge), ("through two cells", across)] {
        section
            .figure(format!("Figure 5. A fracture {title}"), mesh_picture(title, &two_triangles, &[ends]))?;
    }
    Ok(())
}
