//! The points, cells and data of a `.vtu`, `.vtp` or `.vtk` file, which vtkio parses.

use ndfm_geometry::Point;
use vtkio::model::{
    Attribute, Attributes, CellType, DataSet, ElementType, IOBuffer, Piece, VertexNumbers, Vtk,
};

pub(crate) use super::cells::VtkCell;
use super::{cells, unpack};
use crate::Fault;
use crate::text::{self, excerpt};

/// Enough for any prologue and its comments.
const HEAD: usize = 4096;
const LEGACY: &str = "# vtk datafile version";

/// What a file holds.
pub(crate) struct Content {
    pub points: Vec<Point>,
    pub has_single_precision: bool,
    pub cells: Vec<VtkCell>,
    pub of_cells: Vec<Values>,
    pub of_points: Vec<Values>,
}

/// One named array.
#[derive(Clone, Debug)]
pub(crate) struct Values {
    pub name: String,
    /// The numbers for each cell or point.
    pub width: usize,
    pub numbers: Vec<f64>,
    /// Whether the file stores them as whole numbers.
    pub are_whole: bool,
}

/// The start of a file in lower case. Without zeros and a byte-order mark, UTF-16 is ASCII.
fn head_of(bytes: &[u8]) -> String {
    let letters = bytes.iter().take(HEAD).filter(|&&byte| byte != 0 && byte.is_ascii());
    letters.map(|&byte| char::from(byte.to_ascii_lowercase())).collect::<String>().trim_start().into()
}

/// Whether a file begins as one of VTK's does.
pub(crate) fn is_vtk(bytes: &[u8]) -> bool {
    let head = head_of(bytes);
    head.starts_with(LEGACY) || head.starts_with('<') && head.contains("<vtkfile")
}

pub(super) fn damaged(cause: impl std::fmt::Display) -> Fault {
    let cause = excerpt(&cause.to_string());
    Fault::new(format!("it is not a sound VTK file, or was cut short ({cause}); save it again as .vtu"))
}

pub(super) fn other_kind(kind: &str) -> Fault {
    Fault::new(format!(
        "it is VTK's {kind}, and only unstructured grids and polygonal data are read; save it as one .vtu, after ParaView's \
         Clean to Grid"
    ))
}

impl Content {
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let is_legacy = head_of(bytes).starts_with(LEGACY);
        let plain = if is_legacy { plain_legacy(bytes)? } else { unpack::plain_xml(bytes)?.into_bytes() };
        // vtkio takes some of a file's counts on trust.
        let parsed = std::panic::catch_unwind(|| {
            if is_legacy { Vtk::parse_legacy_be(&plain[..]) } else { Vtk::parse_xml(&plain[..]) }
        });
        let vtk = parsed.map_err(|_| damaged("its counts disagree"))?.map_err(damaged)?;
        match vtk.data {
            DataSet::UnstructuredGrid { pieces, .. } => {
                let grid = only(pieces)?;
                let lists = lists_of(grid.cells.cell_verts)?;
                if lists.len() != grid.cells.types.len() {
                    return Err(damaged("its cells and their types differ in number"));
                }
                Self::new(&grid.points, grid.cells.types.into_iter().zip(lists).collect(), grid.data)
            }
            DataSet::PolyData { pieces, .. } => {
                let surface = only(pieces)?;
                let mut listed = Vec::new();
                for (kind, numbers) in [
                    (CellType::PolyVertex, surface.verts),
                    (CellType::PolyLine, surface.lines),
                    (CellType::Polygon, surface.polys),
                    (CellType::TriangleStrip, surface.strips),
                ] {
                    let lists = numbers.map(lists_of).transpose()?.unwrap_or_default();
                    listed.extend(lists.into_iter().map(|nodes| (kind, nodes)));
                }
                Self::new(&surface.points, listed, surface.data)
            }
            _ => Err(other_kind("structured grid")),
        }
    }

    fn new(
        coordinates: &IOBuffer,
        listed: Vec<(CellType, Vec<u32>)>,
        data: Attributes,
    ) -> Result<Self, Fault> {
        let numbers: Vec<f64> = coordinates.cast_into().unwrap_or_default();
        let points: Vec<Point> = numbers.as_chunks().0.iter().copied().map(Point::from_array).collect();
        if let Some(place) = points.iter().position(|&point| ndfm_geometry::validate(&[point]).is_err()) {
            return Err(Fault::at(
                format!("point {place}"),
                "a coordinate is not a finite number; save it again",
            ));
        }
        let mut cells = Vec::new();
        for (number, (kind, nodes)) in listed.iter().enumerate() {
            let refusal = |fault: String| Fault::at(format!("cell {number}"), fault);
            if nodes.iter().any(|&node| node as usize >= points.len()) {
                return Err(refusal("it names a point that the file lacks; save it again".into()));
            }
            cells.extend(cells::parts_of(number, *kind, nodes).ok_or_else(|| {
                refusal(format!(
                    "a {kind:?} of {} points is not read; use ParaView's Tetrahedralize",
                    nodes.len()
                ))
            })?);
        }
        Ok(Self {
            of_cells: arrays_of(data.cell, listed.len())?,
            of_points: arrays_of(data.point, points.len())?,
            has_single_precision: matches!(coordinates, IOBuffer::F32(_)),
            points,
            cells,
        })
    }

    /// Whether it is the `solution.vtu` of a run.
    pub fn is_solution(&self) -> bool {
        let has = |arrays: &[Values], name: &str| arrays.iter().any(|array| array.name == name);
        has(&self.of_points, "pressure")
            && has(&self.of_cells, "velocity")
            && has(&self.of_cells, "permeability")
    }
}

fn only<P>(pieces: Vec<Piece<P>>) -> Result<P, Fault> {
    match pieces.into_iter().next() {
        Some(Piece::Inline(piece)) => Ok(*piece),
        _ => Err(damaged("it has no piece")),
    }
}

/// The nodes of each cell.
fn lists_of(numbers: VertexNumbers) -> Result<Vec<Vec<u32>>, Fault> {
    let unsound = || damaged("its cells' lengths do not add up");
    let mut lists = Vec::new();
    match numbers {
        VertexNumbers::Legacy { vertices, .. } => {
            let mut rest = &vertices[..];
            while let Some(&length) = rest.split_off_first() {
                lists.push(rest.split_off(..length as usize).ok_or_else(unsound)?.to_vec());
            }
        }
        VertexNumbers::XML { connectivity, offsets } => {
            let mut start = 0;
            // The legacy format lists where the first cell starts, too.
            for &end in offsets.strip_prefix(&[0]).unwrap_or(&offsets) {
                let nodes = connectivity.get(start..end as usize).ok_or_else(unsound)?;
                lists.push(nodes.iter().map(|&node| node.try_into().unwrap_or(u32::MAX)).collect());
                start = end as usize;
            }
        }
    }
    Ok(lists)
}

fn arrays_of(attributes: Vec<Attribute>, rows: usize) -> Result<Vec<Values>, Fault> {
    let mut named = Vec::new();
    for attribute in attributes {
        match attribute {
            Attribute::DataArray(array) if array.elem == ElementType::LookupTable => {}
            Attribute::DataArray(array) => named.push((array.num_comp(), array.name, array.data)),
            Attribute::Field { data_array, .. } => {
                named.extend(data_array.into_iter().map(|array| (array.num_comp(), array.name, array.data)));
            }
        }
    }
    let mut arrays = Vec::new();
    for (width, name, buffer) in named {
        let Some(numbers) = buffer.cast_into::<f64>() else { continue };
        if width == 0 || numbers.len() != width * rows {
            let fault = format!("it has {} numbers for {rows} cells or points; save it again", numbers.len());
            return Err(Fault::at(format!("array {}", excerpt(&name)), fault));
        }
        let are_whole = !matches!(buffer, IOBuffer::F32(_) | IOBuffer::F64(_));
        arrays.push(Values { name: name.replace("%20", " "), width, numbers, are_whole });
    }
    Ok(arrays)
}

/// A legacy file in the words that vtkio knows, with every digit of its text kept.
fn plain_legacy(bytes: &[u8]) -> Result<Vec<u8>, Fault> {
    let is_binary = head_of(bytes).lines().nth(2).is_some_and(|line| line.trim() == "binary");
    let text = if is_binary { None } else { Some(text::decode(bytes)?) };
    let bytes = text.as_ref().map_or(bytes, String::as_bytes).trim_ascii_start();
    // The title may be empty, or no UTF-8.
    let mut plain = b"# vtk DataFile Version 4.2\ntitle\n".to_vec();
    for line in bytes.split_inclusive(|&byte| byte == b'\n').skip(2) {
        let words =
            str::from_utf8(line).ok().filter(|line| line.contains(" vtktype") || line.contains(" float"));
        match words {
            Some(words) => plain.extend(with_known_types(words, is_binary).bytes()),
            None => plain.extend_from_slice(line),
        }
    }
    Ok(plain)
}

fn with_known_types<'a>(line: &'a str, is_binary: bool) -> String {
    let is_of_cells = line.starts_with("OFFSETS") || line.starts_with("CONNECTIVITY");
    let known = |word: &'a str| match word {
        "vtktypeint32" if is_of_cells && !is_binary => "vtktypeint64",
        _ if is_of_cells => word,
        _ if word.starts_with("vtktype") && line.starts_with("POINTS") && !is_binary => "double",
        "vtktypeint8" => "char",
        "vtktypeuint8" => "unsigned_char",
        "vtktypeint16" => "short",
        "vtktypeint32" => "int",
        "vtktypeuint32" => "unsigned_int",
        "vtktypeint64" => "long",
        "vtktypeuint64" => "unsigned_long",
        "float" if !is_binary => "double",
        _ => word,
    };
    line.split_whitespace().map(known).collect::<Vec<_>>().join(" ") + "\n"
}
