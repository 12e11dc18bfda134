//! Files for ParaView: unstructured grids, and series of them in time.

use std::io::{self, Write};

use ndfm_geometry::Point;
use ndfm_mesh::{Mesh, Shape};
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, UnstructuredGridPiece, Version,
    VertexNumbers, Vtk,
};
use vtkio::xml::Compressor;

use crate::write::escape_markup;

/// Cells with data on them and on their points. Array names are the program's, never a user's.
#[derive(Clone, Debug)]
pub struct Grid {
    piece: UnstructuredGridPiece,
}

impl Grid {
    fn new(
        points: impl Iterator<Item = Point>,
        connectivity: Vec<u64>,
        cells: impl Iterator<Item = (CellType, usize)>,
    ) -> Self {
        let mut end = 0;
        let (types, offsets) = cells
            .map(|(kind, corners)| {
                end += corners as u64;
                (kind, end)
            })
            .unzip();
        let points = points.flat_map(|point| point.to_array()).collect::<Vec<f64>>().into();
        let cells = Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types };
        Self { piece: UnstructuredGridPiece { points, cells, data: Attributes::new() } }
    }

    /// A mesh, in the user's coordinates.
    pub fn of_mesh(mesh: &Mesh) -> Self {
        let cells =
            mesh.cells().iter().enumerate().map(|(cell, nodes)| (cell_type(mesh.shape(cell)), nodes.len()));
        let connectivity = mesh.cells().items().iter().map(|&node| node.into()).collect();
        Self::new(mesh.nodes().iter().map(|&node| node + mesh.origin()), connectivity, cells)
    }

    /// Separate segments or triangles, each of so many of the points in turn.
    pub fn of_simplices(points: Vec<Point>, corners: usize) -> Self {
        let count = points.len();
        let kind = if corners == 2 { CellType::Line } else { CellType::Triangle };
        Self::new(
            points.into_iter(),
            (0..count as u64).collect(),
            std::iter::repeat_n((kind, corners), count / corners),
        )
    }

    /// Adds one value for each point.
    pub fn point_data(mut self, name: &str, values: Vec<f64>) -> Self {
        self.piece.data.point.push(Attribute::scalars(name, 1).with_data(values));
        self
    }

    /// Adds so many values for each cell.
    pub fn cell_data(mut self, name: &str, components: u32, values: Vec<f64>) -> Self {
        self.piece.data.cell.push(Attribute::generic(name, components).with_data(values));
        self
    }

    /// Adds a whole number for each cell.
    pub fn cell_labels(mut self, name: &str, values: Vec<i64>) -> Self {
        self.piece.data.cell.push(Attribute::generic(name, 1).with_data(values));
        self
    }

    /// Writes a compressed `.vtu` file.
    pub fn write(self, to: impl Write) -> io::Result<()> {
        let version = Version::XML { major: 1, minor: 0 };
        let data = DataSet::inline(self.piece);
        let vtk =
            Vtk { version, title: String::new(), byte_order: ByteOrder::LittleEndian, data, file_path: None };
        let failed = |error: vtkio::xml::Error| io::Error::other(error.to_string());
        vtk.try_into_xml_format(Compressor::ZLib, 1).map_err(failed)?.write(to).map_err(failed)
    }
}

fn cell_type(shape: Shape) -> CellType {
    match shape {
        Shape::Triangle => CellType::Triangle,
        Shape::Quad => CellType::Quad,
        Shape::Tet => CellType::Tetra,
        Shape::Pyramid => CellType::Pyramid,
        Shape::Prism => CellType::Wedge,
        Shape::Hex => CellType::Hexahedron,
        _ => CellType::ConvexPointSet,
    }
}

/// Writes a `.pvd` file that lists a grid file for each time.
pub fn write_series(mut to: impl Write, frames: &[(f64, String)]) -> io::Result<()> {
    writeln!(to, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>")?;
    for (time, file) in frames {
        writeln!(to, "    <DataSet timestep=\"{time:?}\" file=\"{}\"/>", escape_markup(file))?;
    }
    writeln!(to, "  </Collection>\n</VTKFile>")
}
