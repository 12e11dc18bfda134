use std::io;

use ndfm_geometry::Point;
use ndfm_mesh::Mesh;

use super::canvas::{Canvas, TEXT};
use super::field::{LONGEST_SIDE, MARGINS, frame};

const EDGE: [u8; 3] = [150; 3];
const FRACTURE: [u8; 3] = [0, 114, 178];

/// The cells of a 2D mesh, under its fractures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MeshPicture<'a> {
    /// The heading.
    pub title: &'a str,
    /// The mesh.
    pub mesh: &'a Mesh,
    /// The ends of each segment of the fractures.
    pub fractures: Vec<[Point; 2]>,
    /// Words, each with its place.
    pub labels: Vec<(String, Point)>,
}

impl<'a> MeshPicture<'a> {
    /// Of the cells alone.
    pub fn new(title: &'a str, mesh: &'a Mesh) -> Self {
        Self { title, mesh, fractures: Vec::new(), labels: Vec::new() }
    }

    /// The picture.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        let mesh = self.mesh;
        let frame = frame(mesh.domain_box(), [0, 1], [0.0, MARGINS[1]], LONGEST_SIDE[0]);
        let mut canvas = Canvas::new(frame.x.pixels[1] + MARGINS[1], frame.y.pixels[0] + MARGINS[2]);
        let pixel = |at: Point| frame.pixel([at.x, at.y]);
        let outlines = mesh.cells().iter().map(|nodes| {
            nodes.iter().chain(&nodes[..1]).map(|&node| pixel(mesh.nodes()[node as usize] + mesh.origin()))
        });
        canvas.lines(outlines, EDGE, 1.0, false);
        canvas.lines(self.fractures.iter().map(|ends| ends.map(pixel)), FRACTURE, 3.5, false);
        for (text, at) in &self.labels {
            canvas.text(text, pixel(*at), TEXT + 4.0, 0.5, false);
        }
        frame.draw(&mut canvas, ["x", "y", self.title]);
        canvas.png()
    }
}
