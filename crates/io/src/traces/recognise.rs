//! Telling a file's format from its content.

use super::surfaces::stl;
use super::{Format, geojson};
use crate::Fault;

const TO_GIS: &str = "save it as a GeoPackage or GeoJSON, as QGIS can";
const TO_SURFACE: &str = "export its surfaces as OBJ, PLY or STL";
const TO_TEXT_DXF: &str = "save it as DXF in text (ASCII)";
const TO_DRAWING: &str = "draw its traces in Inkscape or QGIS, and save them as SVG or a GeoPackage";
const UNPACK: &str = "unpack it first";

/// Binary formats that are not read: how each begins, its name, and the remedy.
const OTHER_BINARIES: [(&[u8], &str, &str); 21] = [
    (b"%ARANZ", "a Leapfrog mesh", TO_SURFACE),
    (b"AutoCAD Binary DXF", "binary DXF", TO_TEXT_DXF),
    (b"AutoCAD DXB", "DXB", TO_TEXT_DXF),
    (b"AC10", "DWG", TO_TEXT_DXF),
    (b"fgb\x03", "FlatGeobuf", TO_GIS),
    (b"PAR1", "Parquet", TO_GIS),
    (b"glTF", "glTF", TO_SURFACE),
    (b"Kaydara FBX", "FBX", TO_SURFACE),
    (b"\x84\x83\x82\x81", "Open Mining Format (OMF)", TO_SURFACE),
    (b"LASF", "a LAS point cloud", "fit discs or surfaces to it first"),
    (b"ASTM-E57", "an E57 point cloud", "fit discs or surfaces to it first"),
    (b"\x89HDF", "HDF5", "export its fractures as a table"),
    (b"MATLAB ", "a MATLAB file", "export its fractures as a table"),
    (b"\xd0\xcf\x11\xe0", "an old Office file, such as an .xls workbook", "save it as CSV"),
    (b"\x1f\x8b", "compressed by gzip, as an .svgz is", UNPACK),
    (b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (b"%PDF-", "a PDF", TO_DRAWING),
    (b"\x89PNG", "a PNG picture", TO_DRAWING),
    (b"\xff\xd8\xff", "a JPEG picture", TO_DRAWING),
    (b"II*\0", "a TIFF picture", TO_DRAWING),
    (b"MM\0*", "a TIFF picture", TO_DRAWING),
];

/// The same for text, by how it begins.
const OTHER_TEXTS: [(&str, &str, &str); 4] = [
    ("OFF\n", "OFF", TO_SURFACE),
    ("ISO-10303-21", "STEP", TO_SURFACE),
    ("%!PS", "PostScript", "save it as SVG"),
    ("Version 300\nCharset", "MapInfo's MIF", TO_GIS),
];

/// And for XML, by an element near its start.
const OTHER_XML: [(&str, &str, &str); 5] = [
    ("<kml", "KML", "reproject it to metres, and save it as a GeoPackage"),
    ("<gpx", "GPX", "reproject it to metres, and save it as a GeoPackage"),
    ("opengis.net/gml", "GML", TO_GIS),
    ("<COLLADA", "COLLADA", TO_SURFACE),
    ("<qgis", "a QGIS project", "give the file of its layer"),
];

/// The lines at the start of a text that its format is told from.
const HEAD: usize = 200;

fn refusal(name: &str, remedy: &str) -> Fault {
    Fault::new(format!("it is {name}, which ndfm does not read; {remedy}"))
}

/// The format, if it is one that must not be decoded as text.
pub(super) fn binary(bytes: &[u8], named: Option<Format>) -> Result<Option<Format>, Fault> {
    let is_binary_ply = bytes.starts_with(b"ply") && holds(&bytes[..bytes.len().min(256)], b"format binary");
    let found = if bytes.starts_with(b"SQLite format 3\0") {
        Format::GeoPackage
    } else if crate::vtk::read::is_vtk(bytes) {
        Format::Vtk
    } else if is_binary_ply {
        Format::Ply
    } else if stl::is_binary(bytes, named == Some(Format::Stl)) {
        Format::Stl
    } else {
        // A table's first cell may well begin like one of these.
        let is_text = !bytes.contains(&0) && !bytes.starts_with(b"%PDF-");
        let other = OTHER_BINARIES.iter().find(|(start, ..)| bytes.starts_with(start) && !is_text);
        return other.map_or(Ok(None), |(_, name, remedy)| Err(refusal(name, remedy)));
    };
    agreed(found, named).map(Some)
}

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

/// The format of a text. That of a table is None, unless it is named.
pub(super) fn text(text: &str, named: Option<Format>) -> Result<Option<Format>, Fault> {
    match found_in(text.trim_start())? {
        // GeoJSON is read as that, whatever layout of a table is named.
        Some(Format::GeoJson) => Ok(Some(Format::GeoJson)),
        Some(found) => agreed(found, named).map(Some),
        None if named == Some(Format::GeoPackage) => {
            Err(Fault::new("it is text, and so no GeoPackage; remove `format`, or check the path"))
        }
        None if named == Some(Format::Vtk) => {
            Err(Fault::new("it is no VTK file; remove `format`, or check the path"))
        }
        None => Ok(named),
    }
}

fn agreed(found: Format, named: Option<Format>) -> Result<Format, Fault> {
    match named {
        Some(named) if named != found => Err(Fault::new(format!(
            "its content is that of the format \"{}\", not \"{}\"; remove `format`, or check the path",
            found.name(),
            named.name()
        ))),
        _ => Ok(found),
    }
}

fn found_in(text: &str) -> Result<Option<Format>, Fault> {
    if let Some((_, name, remedy)) = OTHER_TEXTS.iter().find(|(start, ..)| text.starts_with(start)) {
        return Err(refusal(name, remedy));
    }
    if text.starts_with("<?xml")
        || text.starts_with("<!")
        || text.starts_with("<svg")
        || text.starts_with("<kml")
    {
        return of_xml(text).map(Some);
    }
    let lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
    let head: Vec<String> = lines.take(HEAD).map(keywords).collect();
    let begins = |start: &str| head.first().is_some_and(|line| line.starts_with(start));
    let has_line = |start: &str| head.iter().any(|line| line.starts_with(start));
    Ok(if has_line("begin format") || has_line("begin fracture") {
        Some(Format::Fab)
    } else if has_line("npolygons") {
        Some(Format::DfnWorks)
    } else if begins("gocad ") && has_line("header") || has_line("gocad tsurf") {
        Some(Format::Gocad)
    } else if begins("solid") && (has_line("facet") || has_line("endsolid")) {
        Some(Format::Stl)
    } else if begins("ply") && has_line("format ") {
        Some(Format::Ply)
    } else if head.array_windows().take(8).any(|[code, value]| code == "0" && value == "section") {
        Some(Format::Dxf)
    } else if has_line("v ")
        && text.lines().any(|line| line.trim_start().starts_with(['f', 'l']) && is_obj_element(line))
    {
        Some(Format::Obj)
    } else {
        geojson::is_in(text).then_some(Format::GeoJson)
    })
}

/// The first words of a line, in lower case and with single spaces.
fn keywords(line: &str) -> String {
    let start = &line[..line.floor_char_boundary(80)];
    start.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// Whether a line is a face or a line of an OBJ file, which are lists of whole numbers.
fn is_obj_element(line: &str) -> bool {
    let mut words = line.split_whitespace();
    matches!(words.next(), Some("f" | "l"))
        && words.take(2).all(|word| word.chars().all(|c| c.is_ascii_digit() || c == '/' || c == '-'))
}

fn of_xml(text: &str) -> Result<Format, Fault> {
    /// Enough for any prologue and its comments.
    const START: usize = 1 << 16;

    let start = &text[..text.floor_char_boundary(START)];
    if start.contains("<svg") || start.contains(":svg ") {
        return Ok(Format::Svg);
    }
    let other = OTHER_XML.iter().find(|(element, ..)| start.contains(element));
    Err(other.map_or_else(|| refusal("XML but no SVG", TO_GIS), |(_, name, remedy)| refusal(name, remedy)))
}
