//! The shape in one record of a `.shp` file.

use ndfm_geometry::Point;

use super::damaged;
use crate::Fault;
use crate::traces::{Feature, rings};

// The types of shape. With z a type is 10 more, and with measures alone 20 more.
const POLYLINE: u32 = 3;
const POLYGON: u32 = 5;
const MULTIPATCH: u32 = 31;
/// Nothing, and the three types each of points and of sets of them.
const WITHOUT_EXTENT: [u32; 7] = [0, 1, 11, 21, 8, 18, 28];

// The types of a MultiPatch's parts. The others are rings that may be outer ones.
const TRIANGLE_STRIP: u32 = 0;
const TRIANGLE_FAN: u32 = 1;
const INNER_RING: u32 = 3;
const TRIANGLES: u32 = 6;

/// The bytes of a shape's box in x and y, and of its range in z.
const BOX: usize = 32;
const RANGE: usize = 16;

/// What is left of a record.
struct Bytes<'a> {
    rest: &'a [u8],
}

impl<'a> Bytes<'a> {
    /// So many items of `N` bytes.
    fn take<const N: usize>(&mut self, count: usize) -> Option<&'a [[u8; N]]> {
        let (items, _) = self.rest.split_off(..count.checked_mul(N)?)?.as_chunks();
        Some(items)
    }

    fn integer(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.take(1)?[0]))
    }
}

/// A line, a ring, or a run of triangles.
struct ShapePart {
    points: Vec<Point>,
    /// In a MultiPatch, its type.
    kind: Option<u32>,
}

/// Adds a record's shape to a feature.
pub(super) fn add(feature: &mut Feature, record: &[u8], dimension: usize) -> Result<(), Fault> {
    let unsound = || damaged(&feature.place, "it is no sound point, line, polygon or patch");
    let mut bytes = Bytes { rest: record };
    let kind = bytes.integer().ok_or_else(unsound)?;
    if WITHOUT_EXTENT.contains(&kind) {
        return Ok(());
    }
    let is_known = kind == MULTIPATCH || kind < 30 && [POLYLINE, POLYGON].contains(&(kind % 10));
    let has_z = kind == MULTIPATCH || kind / 10 == 1;
    let parts = parts(bytes, has_z, kind == MULTIPATCH).filter(|_| is_known).ok_or_else(unsound)?;
    if kind % 10 == POLYLINE {
        feature.lines = parts.into_iter().map(|part| part.points).collect();
        return Ok(());
    }
    let parts: Vec<ShapePart> = parts.into_iter().filter(|part| !part.points.is_empty()).collect();
    if dimension == 3 && !has_z && !parts.is_empty() {
        return Err(feature.without_z());
    }
    let mut outer = Vec::new();
    let mut holes = Vec::new();
    for ShapePart { points, kind } in parts {
        ndfm_geometry::validate(&points).map_err(|error| Fault::at(&feature.place, error.to_string()))?;
        match kind {
            Some(TRIANGLE_STRIP) => feature.surfaces.push(points.array_windows().copied().collect()),
            Some(TRIANGLE_FAN) => {
                feature.surfaces.push(points[1..].array_windows().map(|&[b, c]| [points[0], b, c]).collect());
            }
            Some(TRIANGLES) => {
                feature.surfaces.push(points.chunks_exact(3).map(|p| [p[0], p[1], p[2]]).collect())
            }
            Some(INNER_RING) => holes.push(points),
            _ => outer.push(points),
        }
    }
    if dimension == 3 && holes.is_empty() {
        feature.polygons = rings::nested(outer);
    } else if !outer.is_empty() {
        // Holes need not follow their own outer ring, so all rings form one polygon, filled by parity.
        feature.polygons = vec![[outer, holes].concat()];
    }
    Ok(())
}

/// Every shape with parts has the same members after its type. Measures come last, and are not read.
fn parts(mut bytes: Bytes, has_z: bool, has_kinds: bool) -> Option<Vec<ShapePart>> {
    bytes.take::<BOX>(1)?;
    let part_count = bytes.integer()? as usize;
    let point_count = bytes.integer()? as usize;
    let starts = bytes.take::<4>(part_count)?;
    let kinds = bytes.take::<4>(if has_kinds { part_count } else { 0 })?;
    let xy = bytes.take::<8>(2 * point_count)?;
    let z = if has_z && point_count > 0 {
        bytes.take::<RANGE>(1).and(bytes.take::<8>(point_count))?
    } else {
        &[]
    };
    let point = |index: usize| {
        let [x, y] = [xy[2 * index], xy[2 * index + 1]].map(f64::from_le_bytes);
        Point::new(x, y, z.get(index).map_or(0.0, |&z| f64::from_le_bytes(z)))
    };
    let start_of =
        |part: usize| starts.get(part).map_or(point_count, |&start| u32::from_le_bytes(start) as usize);

    if start_of(0) != 0 || !(0..=part_count).map(start_of).is_sorted() {
        return None;
    }
    let part = |index: usize| ShapePart {
        points: (start_of(index)..start_of(index + 1)).map(point).collect(),
        // The higher bits of a type say how the part is drawn.
        kind: kinds.get(index).map(|&kind| u32::from_le_bytes(kind) % 16),
    };
    Some((0..part_count).map(part).collect())
}
