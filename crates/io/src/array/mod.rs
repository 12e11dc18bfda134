//! Arrays of numbers: NumPy's `.npy`, or a table of text.

mod columns;

use std::path::Path;

use ndfm_geometry::Point;
use npyz::{DType, Deserialize, NpyFile, Order, TypeChar};

use crate::text::{self, MAX_FILE, excerpt};
use crate::{Error, Fault};

const NPY_MAGIC: &[u8] = b"\x93NUMPY";
const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// Numbers along any number of axes.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// The length along each axis.
    pub shape: Vec<usize>,
    /// With the last axis running fastest.
    pub values: Vec<f64>,
    /// All that stands above its column, if it is one of a table.
    pub heading: String,
    /// The comments above such a table, which may state units too.
    pub notes: Vec<String>,
    /// The x, y and z of each row, if such a table has them.
    pub positions: Vec<Point>,
    /// The name and the values of each of its other columns of numbers, if it has no positions.
    pub unread: Vec<(String, Vec<f64>)>,
    /// Where the file could also have meant something else.
    pub doubts: Vec<Fault>,
}

impl Array {
    /// An array without doubts.
    pub fn new(shape: Vec<usize>, values: Vec<f64>) -> Self {
        Self { shape, values, ..Self::default() }
    }

    /// Reads a file, whose content tells its format.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::read_for(path, None)
    }

    /// The same, but of a table only one column if that is given, by its name or by its number from 1.
    pub fn read_for(path: &Path, column: Option<&str>) -> Result<Self, Error> {
        Self::parse_for(&text::read(path, MAX_FILE)?, column).map_err(|fault| fault.in_file(path))
    }

    /// Parses a file's content.
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        Self::parse_for(bytes, None)
    }

    /// As [`Self::read_for`], for the content of a file.
    pub fn parse_for(bytes: &[u8], column: Option<&str>) -> Result<Self, Fault> {
        if bytes.starts_with(ZIP_MAGIC) {
            return Err(Fault::new(
                "it is an archive, such as .npz or .xlsx; save the one array with numpy.save, or as text",
            ));
        }
        let mut array = match (bytes.starts_with(NPY_MAGIC), column) {
            (true, None) => from_npy(bytes),
            (true, Some(_)) => Err(Fault::new("it is NumPy's, and has no named columns; remove `column`")),
            (false, _) => columns::parse(&text::decoded(bytes)?, column),
        }?;
        let of_rasters = array.values.iter().position(|value| RASTER_MARKS.contains(value));
        let place = of_rasters.or_else(|| crate::table::first_mark(&array.values));
        if let Some(mark) = place.map(|place| array.values[place]) {
            array.doubts.push(Fault::new(format!(
                "{mark:e} was read as a value, but may mark a missing one; fill such cells in"
            )));
        }
        Ok(array)
    }
}

/// Rasters mark missing cells so, even among elevations or pressures of the same size.
const RASTER_MARKS: [f64; 3] = [-9999.0, -99_999.0, -999.25];

fn damaged(cause: impl std::fmt::Display) -> Fault {
    Fault::new(format!("it is not a sound .npy file ({}); save it again", excerpt(&cause.to_string())))
}

fn from_npy(bytes: &[u8]) -> Result<Array, Fault> {
    check_header(bytes)?;
    let file = NpyFile::new(bytes).map_err(damaged)?;
    let shape: Vec<usize> = file.shape().iter().map(|&length| length as usize).collect();
    let order = file.order();
    let kind = match file.dtype() {
        DType::Plain(kind) => Some((kind.type_char(), kind.size_field())),
        _ => None,
    };
    let values = match kind {
        Some((TypeChar::Float, 8)) => numbers(file, |value: f64| value),
        Some((TypeChar::Float, 4)) => numbers::<f32>(file, f64::from),
        Some((TypeChar::Int, 8)) => numbers(file, |value: i64| value as f64),
        Some((TypeChar::Int, 4)) => numbers::<i32>(file, f64::from),
        Some((TypeChar::Int, 2)) => numbers::<i16>(file, f64::from),
        Some((TypeChar::Int, 1)) => numbers::<i8>(file, f64::from),
        Some((TypeChar::Uint, 8)) => numbers(file, |value: u64| value as f64),
        Some((TypeChar::Uint, 4)) => numbers::<u32>(file, f64::from),
        Some((TypeChar::Uint, 2)) => numbers::<u16>(file, f64::from),
        Some((TypeChar::Uint, 1)) => numbers::<u8>(file, f64::from),
        _ => Err(Fault::new(format!(
            "its type is {}; save it with astype(float)",
            excerpt(&file.dtype().descr())
        ))),
    }?;
    let values = if order == Order::Fortran { by_rows(&shape, &values) } else { values };
    Ok(Array::new(shape, values))
}

/// The parser allocates what the header claims, multiplies its numbers unchecked, and recurses on its brackets.
fn check_header(bytes: &[u8]) -> Result<(), Fault> {
    /// That of a plain array is a hundred or so, with one brace and one parenthesis.
    const LONGEST: usize = 4096;
    const MOST_BRACKETS: usize = 2;

    let (length, start) = match bytes[NPY_MAGIC.len()..] {
        [1, _, a, b, ..] => (usize::from(u16::from_le_bytes([a, b])), 10),
        [_, _, a, b, c, d, ..] => (u32::from_le_bytes([a, b, c, d]) as usize, 12),
        _ => return Err(damaged("it is cut short")),
    };
    let header = bytes
        .get(start..start + length)
        .filter(|_| length <= LONGEST)
        .ok_or_else(|| damaged("its header is cut short"))?;
    if header.iter().filter(|byte| b"{[(".contains(byte)).count() > MOST_BRACKETS {
        return Err(Fault::new("it holds records, not plain numbers; save one field with astype(float)"));
    }
    let header = String::from_utf8_lossy(header);
    let lengths = header
        .split(['(', ')'])
        .nth(1)
        .unwrap_or("")
        .split(',')
        .map(|length| length.trim().trim_end_matches('L'));
    let count: f64 = lengths
        .filter(|length| !length.is_empty())
        .map(|length| length.parse().unwrap_or(f64::INFINITY).max(1.0))
        .product();
    if count <= bytes.len() as f64 { Ok(()) } else { Err(damaged("it holds less than its header counts")) }
}

fn numbers<T: Deserialize>(file: NpyFile<&[u8]>, real: fn(T) -> f64) -> Result<Vec<f64>, Fault> {
    file.data::<T>().map_err(damaged)?.map(|value| value.map(real).map_err(damaged)).collect()
}

/// Values whose first axis runs fastest, with the last doing so.
fn by_rows(shape: &[usize], values: &[f64]) -> Vec<f64> {
    let mut reordered = Vec::with_capacity(values.len());
    for mut place in 0..values.len() {
        let mut source = 0;
        for &length in shape.iter().rev() {
            source = source * length + place % length;
            place /= length;
        }
        reordered.push(values[source]);
    }
    reordered
}
