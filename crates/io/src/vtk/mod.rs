//! Files for ParaView: unstructured grids, and series of them in time. [`crate::gmsh`] and [`crate::traces`] read them.

mod cells;
pub(crate) mod read;
mod unpack;

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use base64::write::EncoderStringWriter;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::{Lists, Mesh, Shape};
use rayon::prelude::*;

use crate::write::escape_markup;

// VTK's numbers for the types of cell.
const LINE: u8 = 3;
const TRIANGLE: u8 = 5;
const QUAD: u8 = 9;
const TETRA: u8 = 10;
const HEXAHEDRON: u8 = 12;
const WEDGE: u8 = 13;
const PYRAMID: u8 = 14;
const QUADRATIC_TRIANGLE: u8 = 22;
const QUADRATIC_TETRA: u8 = 24;

/// The bytes that are compressed at a time. Threads share the blocks of an array.
const BLOCK: usize = 1 << 20;

/// One `DataArray` of a file.
#[derive(Clone, Debug)]
struct DataArray {
    name: String,
    /// VTK's name for the type of its numbers.
    kind: &'static str,
    components: u32,
    bytes: Vec<u8>,
}

impl DataArray {
    fn reals(name: &str, components: u32, values: impl IntoIterator<Item = f64>) -> Self {
        let bytes: Vec<[u8; 8]> = values.into_iter().map(f64::to_le_bytes).collect();
        Self { name: name.into(), kind: "Float64", components, bytes: bytes.into_flattened() }
    }

    /// Indices are signed too: NumPy turns unsigned ones into floats as soon as meshio subtracts from them.
    fn integers(name: &str, values: impl IntoIterator<Item = i64>) -> Self {
        let bytes: Vec<[u8; 8]> = values.into_iter().map(i64::to_le_bytes).collect();
        Self { name: name.into(), kind: "Int64", components: 1, bytes: bytes.into_flattened() }
    }

    /// Places in a mesh's lists, which [`ndfm_mesh::MAX_CELLS`] keeps within 31 bits.
    fn places(name: &str, values: Vec<u32>) -> Self {
        let bytes: Vec<[u8; 4]> = values.into_iter().map(u32::to_le_bytes).collect();
        Self { name: name.into(), kind: "Int32", components: 1, bytes: bytes.into_flattened() }
    }

    /// Its sizes, and then its compressed blocks, each in base 64.
    fn encoded(&self) -> io::Result<[String; 2]> {
        let compress = |block: &[u8]| {
            let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
            encoder.write_all(block)?;
            encoder.finish()
        };
        let blocks: Vec<Vec<u8>> = self.bytes.par_chunks(BLOCK).map(compress).collect::<io::Result<_>>()?;
        // The number of blocks, the size of each and of the last, and then each one's size when compressed.
        let last = self.bytes.chunks(BLOCK).last().map_or(0, <[u8]>::len);
        let sizes = [blocks.len(), BLOCK, last].into_iter().chain(blocks.iter().map(Vec::len));
        let sizes: Vec<u8> = sizes.flat_map(|size| (size as u64).to_le_bytes()).collect();
        let mut text = EncoderStringWriter::new(&BASE64_STANDARD);
        for block in blocks {
            text.write_all(&block)?;
        }
        Ok([BASE64_STANDARD.encode(sizes), text.into_inner()])
    }

    /// What says which array it is, and of what numbers.
    fn attributes(&self) -> String {
        let components = if self.components > 1 {
            format!(" NumberOfComponents=\"{}\"", self.components)
        } else {
            String::new()
        };
        format!("type=\"{}\" Name=\"{}\"{components}", self.kind, escape_markup(&self.name))
    }

    fn write(&self, to: &mut impl Write) -> io::Result<()> {
        let [sizes, blocks] = self.encoded()?;
        writeln!(to, "<DataArray {} format=\"binary\">{sizes}{blocks}</DataArray>", self.attributes())
    }
}

/// Cells with data on them and on their points.
#[derive(Clone, Debug)]
pub struct Grid {
    point_count: usize,
    cell_count: usize,
    points: DataArray,
    cells: [DataArray; 3],
    point_data: Vec<DataArray>,
    cell_data: Vec<DataArray>,
}

impl Grid {
    /// `ends` has, for each cell, the place in `connectivity` after its last corner.
    fn new(points: Vec<Point>, connectivity: Vec<u32>, ends: Vec<u32>, types: Vec<u8>) -> Self {
        Self {
            point_count: points.len(),
            cell_count: types.len(),
            points: DataArray::reals(
                "points",
                3,
                points.into_iter().map(|point| point.to_array()).collect::<Vec<_>>().into_flattened(),
            ),
            cells: [
                DataArray::places("connectivity", connectivity),
                DataArray::places("offsets", ends),
                DataArray { name: "types".into(), kind: "UInt8", components: 1, bytes: types },
            ],
            point_data: Vec::new(),
            cell_data: Vec::new(),
        }
    }

    /// A mesh, in the user's coordinates. Mirrored cells are turned, so that each has a positive volume.
    pub fn of_mesh(mesh: &Mesh) -> Self {
        Self::of_elements(mesh, mesh.nodes(), mesh.cells(), cell_type)
    }

    /// The same for a mesh of triangles or tets with a quadratic element on each. `elements` has the places in
    /// `nodes` of each one's corners, and then of its midpoints in VTK's order.
    pub fn of_quadratic(mesh: &Mesh, nodes: &[Point], elements: &Lists) -> Self {
        Self::of_elements(mesh, nodes, elements, |shape| match shape {
            Shape::Triangle => (QUADRATIC_TRIANGLE, &[0, 2, 1, 5, 4, 3]),
            _ => (QUADRATIC_TETRA, &[0, 2, 1, 3, 6, 5, 4, 7, 9, 8]),
        })
    }

    fn of_elements(
        mesh: &Mesh,
        nodes: &[Point],
        elements: &Lists,
        type_of: fn(Shape) -> (u8, &'static [usize]),
    ) -> Self {
        let is_plain_box = mesh.grid().is_some() && !mesh.is_simplicial();
        let mirrored: Vec<bool> = (0..mesh.cells().len())
            .into_par_iter()
            .map(|cell| !is_plain_box && is_mirrored(mesh, cell))
            .collect();
        let mut connectivity = Vec::with_capacity(elements.items().len());
        let mut ends = Vec::with_capacity(elements.len());
        let mut types = Vec::with_capacity(elements.len());
        for (cell, nodes) in elements.iter().enumerate() {
            let (kind, mirror_image) = type_of(mesh.shape(cell));
            if mirrored[cell] {
                connectivity.extend(mirror_image.iter().map(|&corner| nodes[corner]));
            } else {
                connectivity.extend_from_slice(nodes);
            }
            ends.push(connectivity.len() as u32);
            types.push(kind);
        }
        Self::new(nodes.iter().map(|&node| node + mesh.origin()).collect(), connectivity, ends, types)
    }

    /// Separate segments or triangles, each of so many of the points in turn.
    pub fn of_simplices(points: Vec<Point>, corners: usize) -> Self {
        let connectivity = (0..points.len() as u32).collect();
        let count = points.len() / corners;
        let ends = (1..=count).map(|cell| (cell * corners) as u32).collect();
        Self::new(points, connectivity, ends, vec![if corners == 2 { LINE } else { TRIANGLE }; count])
    }

    /// Separate lines, each through some points. Its cells are their segments, since meshio reads no polylines.
    pub fn of_polylines<'a>(lines: impl IntoIterator<Item = &'a [Point]>) -> Self {
        let mut points = Vec::new();
        let mut connectivity = Vec::new();
        for line in lines {
            let first = points.len() as u32;
            connectivity
                .extend((1..line.len() as u32).flat_map(|corner| [first + corner - 1, first + corner]));
            points.extend_from_slice(line);
        }
        let count = connectivity.len() / 2;
        Self::new(points, connectivity, (1..=count as u32).map(|cell| 2 * cell).collect(), vec![LINE; count])
    }

    /// Adds one value for each point.
    pub fn point_data(mut self, name: &str, values: Vec<f64>) -> Self {
        self.point_data.push(DataArray::reals(name, 1, values));
        self
    }

    /// Adds so many values for each cell.
    pub fn cell_data(mut self, name: &str, components: u32, values: Vec<f64>) -> Self {
        self.cell_data.push(DataArray::reals(name, components, values));
        self
    }

    /// Adds a whole number for each cell.
    pub fn cell_labels(mut self, name: &str, values: Vec<i64>) -> Self {
        self.cell_data.push(DataArray::integers(name, values));
        self
    }

    /// Writes a compressed `.vtu` file.
    pub fn write(self, to: impl Write) -> io::Result<()> {
        self.write_with(to, &self.point_data, &self.geometry()?)
    }

    /// Writes a `.pvtu` file, which opens the `.vtu` files of several grids as one. All have this one's arrays.
    pub fn write_index(&self, mut to: impl Write, files: &[String]) -> io::Result<()> {
        writeln!(to, "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" version=\"1.0\">")?;
        writeln!(to, "<PUnstructuredGrid GhostLevel=\"0\">")?;
        let sections = [
            ("PPointData", shown_first(&self.point_data), &self.point_data[..]),
            ("PCellData", String::new(), &self.cell_data[..]),
            ("PPoints", String::new(), std::slice::from_ref(&self.points)),
        ];
        for (tag, attributes, arrays) in sections {
            writeln!(to, "<{tag}{attributes}>")?;
            for array in arrays {
                writeln!(to, "<PDataArray {}/>", array.attributes())?;
            }
            writeln!(to, "</{tag}>")?;
        }
        for file in files {
            writeln!(to, "<Piece Source=\"{}\"/>", escape_markup(file))?;
        }
        writeln!(to, "</PUnstructuredGrid></VTKFile>")
    }

    /// The sections of the points and the cells.
    fn geometry(&self) -> io::Result<Vec<u8>> {
        let mut xml = Vec::new();
        write_section(&mut xml, "Points", "", std::slice::from_ref(&self.points))?;
        write_section(&mut xml, "Cells", "", &self.cells)?;
        Ok(xml)
    }

    fn write_with(&self, mut to: impl Write, point_data: &[DataArray], geometry: &[u8]) -> io::Result<()> {
        writeln!(
            to,
            "<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\" \
             compressor=\"vtkZLibDataCompressor\">"
        )?;
        let Self { point_count, cell_count, .. } = self;
        writeln!(
            to,
            "<UnstructuredGrid><Piece NumberOfPoints=\"{point_count}\" NumberOfCells=\"{cell_count}\">"
        )?;
        write_section(&mut to, "PointData", &shown_first(point_data), point_data)?;
        write_section(&mut to, "CellData", "", &self.cell_data)?;
        to.write_all(geometry)?;
        writeln!(to, "</Piece></UnstructuredGrid></VTKFile>")
    }
}

/// The files of a series on one mesh, which is most of each and is compressed only once.
#[derive(Debug)]
pub struct Frames {
    grid: Grid,
    /// Empty until the first file.
    geometry: Vec<u8>,
}

impl Frames {
    /// As [`Grid::of_mesh`].
    pub fn of_mesh(mesh: &Mesh) -> Self {
        Self { grid: Grid::of_mesh(mesh), geometry: Vec::new() }
    }

    /// Those of a mesh's embedded facets. Their points are its nodes from the first that any of them has.
    pub fn of_embedded(mesh: &Mesh) -> Self {
        let corners = mesh.embedded().items();
        let first = corners.iter().copied().min().unwrap_or(0);
        let points = mesh.nodes()[first as usize..].iter().map(|&node| node + mesh.origin()).collect();
        let count = mesh.embedded().len();
        let ends = (1..=count).map(|facet| (facet * mesh.dimension()) as u32).collect();
        let types = vec![if mesh.dimension() == 2 { LINE } else { TRIANGLE }; count];
        Self {
            grid: Grid::new(points, corners.iter().map(|node| node - first).collect(), ends, types),
            geometry: Vec::new(),
        }
    }

    /// Writes a `.vtu` file with one value for each point.
    pub fn write(&mut self, to: impl Write, name: &str, values: &[f64]) -> io::Result<()> {
        if self.geometry.is_empty() {
            self.geometry = self.grid.geometry()?;
        }
        self.grid.write_with(to, &[DataArray::reals(name, 1, values.iter().copied())], &self.geometry)
    }
}

/// The attribute that names the array which ParaView colours by when it opens a file.
fn shown_first(point_data: &[DataArray]) -> String {
    point_data.first().map_or(String::new(), |array| format!(" Scalars=\"{}\"", escape_markup(&array.name)))
}

fn write_section(to: &mut impl Write, tag: &str, attributes: &str, arrays: &[DataArray]) -> io::Result<()> {
    writeln!(to, "<{tag}{attributes}>")?;
    for array in arrays {
        array.write(to)?;
    }
    writeln!(to, "</{tag}>")
}

/// A shape's type, and the order of the corners that mirrors it.
fn cell_type(shape: Shape) -> (u8, &'static [usize]) {
    match shape {
        Shape::Triangle => (TRIANGLE, &[0, 2, 1]),
        Shape::Quad => (QUAD, &[0, 3, 2, 1]),
        Shape::Tet => (TETRA, &[0, 2, 1, 3]),
        Shape::Pyramid => (PYRAMID, &[0, 3, 2, 1, 4]),
        Shape::Prism => (WEDGE, &[0, 2, 1, 3, 5, 4]),
        Shape::Hex => (HEXAHEDRON, &[0, 3, 2, 1, 4, 7, 6, 5]),
        _ => unreachable!("every shape of a mesh is listed"),
    }
}

/// Whether a cell's corners turn clockwise, or the left-handed way.
fn is_mirrored(mesh: &Mesh, cell: usize) -> bool {
    let mut volume = 0.0;
    mesh.simplices(cell, |nodes| volume += Simplex::turn(&mesh.corners(nodes)));
    volume < 0.0
}

/// Writes a `.pvd` file that lists a grid file for each time.
pub fn write_series(mut to: impl Write, frames: &[(f64, String)]) -> io::Result<()> {
    writeln!(to, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n  <Collection>")?;
    for (time, file) in frames {
        writeln!(to, "    <DataSet timestep=\"{time:?}\" file=\"{}\"/>", escape_markup(file))?;
    }
    writeln!(to, "  </Collection>\n</VTKFile>")
}
