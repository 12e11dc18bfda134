//! Surfer's grids: as text, and the binary ones of versions 6 and 7. Their values are at nodes, in rows from south to north.

use ndfm_geometry::Point;

use super::esri::numbers;
use super::raster::HeightGrid;
use crate::traces::Map;
use crate::{Fault, text};

pub(super) fn is_one(bytes: &[u8]) -> bool {
    [b"DSAA", b"DSBB", b"DSRB"].iter().any(|tag| bytes.starts_with(*tag))
}

pub(super) fn parse(bytes: &[u8], about: &mut Map) -> Result<HeightGrid, Fault> {
    about.reading = "a Surfer grid".into();
    let (tag, rest) = bytes.split_at(4);
    let grid = match tag {
        b"DSAA" => {
            let values = numbers(&text::decoded(rest)?, 1)?;
            values.split_first_chunk().map(|(&header, heights)| between_limits(header, heights.to_vec()))
        }
        b"DSBB" => of_version_6(rest),
        _ => of_version_7(bytes),
    };
    grid.ok_or_else(|| Fault::new("this Surfer grid ends too soon; export it again"))
}

/// The header has the two counts, and the least and the most x, y and z.
fn between_limits(
    [columns, rows, west, east, south, north, _, _]: [f64; 8],
    heights: Vec<f64>,
) -> HeightGrid {
    let steps = [(east - west) / (columns - 1.0) * Point::X, (north - south) / (rows - 1.0) * Point::Y];
    HeightGrid {
        counts: [columns as usize, rows as usize],
        first: Point::new(west, south, 0.0),
        steps,
        heights,
    }
}

fn doubles(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().map(|&own| f64::from_le_bytes(own)).collect()
}

fn of_version_6(bytes: &[u8]) -> Option<HeightGrid> {
    let (&[a, b, c, d], rest) = bytes.split_first_chunk()?;
    let (limits, values) = rest.split_at_checked(48)?;
    let counts = [[a, b], [c, d]].map(|own| f64::from(u16::from_le_bytes(own)));
    let heights = values.as_chunks().0.iter().map(|&own| f32::from_le_bytes(own).into()).collect();
    Some(between_limits([&counts[..], &doubles(limits)].concat().try_into().ok()?, heights))
}

/// It is a row of sections, each with a tag and its length. The first `DATA` after `GRID` has the heights.
fn of_version_7(mut bytes: &[u8]) -> Option<HeightGrid> {
    let whole = |bytes: &[u8]| Some(u32::from_le_bytes(*bytes.first_chunk()?) as usize);
    let mut header = None;
    loop {
        let (tag, rest) = bytes.split_at_checked(4)?;
        let (section, after) = rest.get(4..)?.split_at_checked(whole(rest)?)?;
        bytes = after;
        match (tag, header) {
            (b"GRID", _) => header = Some(section),
            (b"DATA", Some(header)) => {
                let [west, south, width, height, _, _, _, blank] = doubles(header.get(8..72)?)[..] else {
                    return None;
                };
                let heights = doubles(section)
                    .into_iter()
                    .map(|own| if own == blank { f64::NAN } else { own })
                    .collect();
                let counts = [whole(&header[4..])?, whole(header)?];
                let steps = [width * Point::X, height * Point::Y];
                return Some(HeightGrid { counts, first: Point::new(west, south, 0.0), steps, heights });
            }
            _ => {}
        }
    }
}
