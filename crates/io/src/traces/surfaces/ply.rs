//! PLY, as text or binary. The numbers of its faces, and the means of those of its vertices, are columns.

use ndfm_geometry::Point;
use ply_rs_bw::parser::{ParseError, Parser, Reader};
use ply_rs_bw::ply::{DefaultElement, Encoding, Header, Property, PropertyType, ScalarType};

use super::{Faces, mean_attribute};
use crate::Fault;
use crate::traces::Map;

const AXES: [&str; 3] = ["x", "y", "z"];
/// What programs call a face's list of vertices.
const CORNERS: [&str; 2] = ["vertex_indices", "vertex_index"];
/// A vertex's normal and colour, which say nothing of a fracture.
const APPEARANCE: [&str; 7] = ["nx", "ny", "nz", "red", "green", "blue", "alpha"];

pub(in crate::traces) fn parse(bytes: &[u8]) -> Result<Map, Fault> {
    let parser = Parser::<DefaultElement>::new();
    let (bytes, long_integers) = without_long_integers(bytes.trim_ascii_start());
    let mut reader = Reader::new(&bytes[..]);
    let mut header = parser.read_header(&mut reader).map_err(invalid)?;
    check_counts(&header, bytes.len())?;
    if header.encoding == Encoding::Ascii {
        keep_all_digits(&mut header);
    }
    let mut payload = parser.read_payload(&mut reader, &header).map_err(invalid)?;
    if header.encoding != Encoding::Ascii {
        for element in payload.values_mut().flatten() {
            restore_long_integers(element, &long_integers);
        }
    }
    if !reader.get_ref().trim_ascii().is_empty() {
        return Err(Fault::new("it holds more than its header counts; export it again"));
    }
    let (Some(vertices), Some(listed)) =
        (payload.get("vertex"), payload.get("face").filter(|faces| !faces.is_empty()))
    else {
        return Err(Fault::new("it is a point cloud, without faces; fit discs or surfaces to it first"));
    };

    let of_faces = scalars(&header, "face");
    let mut of_vertices = scalars(&header, "vertex");
    of_vertices.retain(|name| !AXES.contains(&name.as_str()) && !of_faces.contains(name));
    let mut faces = Faces::default();
    for (face, place) in listed.iter().zip((1..).map(|number| format!("face {number}"))) {
        let numbers = CORNERS.iter().find_map(|&name| face.get(name)?.to_u32_list());
        let corners: Option<Vec<&DefaultElement>> =
            numbers.and_then(|numbers| numbers.iter().map(|&vertex| vertices.get(vertex as usize)).collect());
        let corners = corners.ok_or_else(|| {
            Fault::at(&place, "it names a vertex that the file lacks, or none; export it again")
        })?;
        let points: Vec<Point> =
            corners.iter().map(|vertex| AXES.map(|axis| number(vertex, axis)).into()).collect();
        let own = of_faces.iter().map(|name| format!("{:e}", number(face, name)));
        let means =
            of_vertices.iter().map(|name| mean_attribute(corners.iter().map(|vertex| number(vertex, name))));
        faces.add(&points, place, own.chain(means).collect())?;
    }
    let is_single =
        vertices.first().is_some_and(|vertex| matches!(vertex.get("x"), Some(Property::Float(_))));
    Ok(Map { is_single, ..faces.into_map("PLY", [of_faces, of_vertices].concat()) })
}

/// The file with each `int64`, which meshio writes and the standard lacks, declared a `double`. And the names of those.
fn without_long_integers(bytes: &[u8]) -> (Vec<u8>, Vec<String>) {
    let mut rewritten = Vec::with_capacity(bytes.len());
    let mut names = Vec::new();
    let mut is_in_header = true;
    for line in bytes.split_inclusive(|&byte| byte == b'\n') {
        is_in_header &= !line.starts_with(b"end_header");
        let text = if is_in_header { str::from_utf8(line).unwrap_or_default() } else { "" };
        if let ["property", "int64" | "uint64", name] = text.split_whitespace().collect::<Vec<_>>()[..] {
            rewritten.extend(format!("property double {name}\n").bytes());
            names.push(name.to_owned());
        } else {
            rewritten.extend(line);
        }
    }
    (rewritten, names)
}

/// Gives an element those numbers, whose bytes were read as a double's.
fn restore_long_integers(element: &mut DefaultElement, names: &[String]) {
    for name in names {
        if let Some(Property::Double(value)) = element.get_mut(name) {
            *value = value.to_bits() as i64 as f64;
        }
    }
}

fn invalid(error: ParseError) -> Fault {
    let place = error.line().map_or(String::new(), |line| format!("line {line}"));
    let why = crate::text::excerpt(&error.to_string());
    Fault::at(place, format!("it is not valid PLY, or was cut short ({why}); export it again"))
}

/// An element without properties takes no bytes, so the parser would make any number of them.
fn check_counts(header: &Header, bytes: usize) -> Result<(), Fault> {
    if header.elements.values().any(|element| element.count > bytes) {
        return Err(Fault::new(
            "its header counts more than the file can hold; check whether it was cut short",
        ));
    }
    Ok(())
}

/// Text that is declared `float` often has the digits of a map's coordinates.
fn keep_all_digits(header: &mut Header) {
    for property in header.elements.values_mut().flat_map(|element| element.properties.values_mut()) {
        if property.data_type == PropertyType::Scalar(ScalarType::Float) {
            property.data_type = PropertyType::Scalar(ScalarType::Double);
        }
    }
}

/// The names of an element's single numbers.
fn scalars(header: &Header, element: &str) -> Vec<String> {
    let properties = header.elements.get(element).into_iter().flat_map(|element| element.properties.values());
    let single = properties.filter(|property| matches!(property.data_type, PropertyType::Scalar(_)));
    single.map(|property| property.name.clone()).filter(|name| !APPEARANCE.contains(&name.as_str())).collect()
}

/// One of them, or NaN.
fn number(element: &DefaultElement, name: &str) -> f64 {
    match element.get(name) {
        Some(&Property::Double(value)) => value,
        Some(&Property::Int(value)) => value.into(),
        Some(&Property::UInt(value)) => value.into(),
        other => other.and_then(Property::to_f32_lossy).map_or(f64::NAN, f64::from),
    }
}
