//! STL, as text or binary.

use ndfm_geometry::Point;

use super::Faces;
use crate::Fault;
use crate::traces::Map;
use crate::traces::lines::{cut_short, lines};

/// The bytes of a binary file's title, which the count of triangles follows.
const TITLE: usize = 80;
const HEADER: usize = TITLE + 4;
/// Those of a triangle: its normal and three corners, and two spare ones.
const TRIANGLE: usize = 50;

/// The length that a binary file's header promises.
fn promised_length(bytes: &[u8]) -> Option<u64> {
    let count = u32::from_le_bytes(*bytes.get(TITLE..)?.first_chunk()?);
    Some(HEADER as u64 + TRIANGLE as u64 * u64::from(count))
}

/// A binary file's title is free, and often begins with `solid` as text does. So its length must tell, unless the
/// file is known to be STL.
pub(in crate::traces) fn is_binary(bytes: &[u8], is_stl: bool) -> bool {
    let title = String::from_utf8_lossy(&bytes[..bytes.len().min(TITLE)]).to_lowercase();
    let seems_stl = is_stl || title.starts_with("solid") || title.contains("stl");
    let is_damaged = || {
        seems_stl
            && bytes.get(TITLE..HEADER).is_some_and(|count| count.contains(&0))
            && crate::text::decoded(bytes).is_err()
    };
    promised_length(bytes) == Some(bytes.len() as u64) || is_damaged()
}

pub(in crate::traces) fn parse_binary(bytes: &[u8]) -> Result<Map, Fault> {
    let promised = promised_length(bytes).unwrap_or(0);
    if promised != bytes.len() as u64 {
        return Err(Fault::new(format!(
            "as binary STL it should have {promised} bytes, and it has {}; export it again",
            bytes.len()
        )));
    }
    let mut faces = Faces::default();
    for (record, number) in bytes[HEADER..].chunks_exact(TRIANGLE).zip(1..) {
        let (numbers, _) = record.as_chunks::<4>();
        let coordinate = |index: usize| f64::from(f32::from_le_bytes(numbers[index]));
        let corners = [3, 6, 9].map(|x| Point::new(coordinate(x), coordinate(x + 1), coordinate(x + 2)));
        faces.add(&corners, format!("triangle {number}"), Vec::new())?;
    }
    Ok(Map { is_single: true, ..faces.into_map("binary STL", Vec::new()) })
}

pub(in crate::traces) fn parse_text(text: &str) -> Result<Map, Fault> {
    let mut faces = Faces::default();
    let mut corners = Vec::new();
    let mut facet = String::new();
    let mut is_ended = false;
    for line in lines(text) {
        is_ended = false;
        match line.word(0).to_lowercase().as_str() {
            "facet" if corners.is_empty() => facet = line.place(),
            "vertex" if line.words.len() == 4 => corners.push(line.point(1)?),
            "endfacet" if corners.len() >= 3 => {
                faces.add(&std::mem::take(&mut corners), facet.clone(), Vec::new())?
            }
            "endsolid" | "end" if corners.is_empty() => is_ended = true,
            "solid" | "outer" | "endloop" | "color" => {}
            _ => return Err(line.expected("a part of a facet with three vertices")),
        }
    }
    if !is_ended {
        return Err(cut_short("`endsolid`"));
    }
    Ok(faces.into_map("STL", Vec::new()))
}
