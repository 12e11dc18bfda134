//! Finding the records of a `.shp` file.

use super::{MAGIC, damaged};
use crate::Fault;

/// The bytes of the header that both `.shp` and `.shx` begin with.
const FILE_HEADER: usize = 100;
/// The place in it of the file's length.
const FILE_LENGTH: usize = 24;
/// A record begins with its number and its length. An entry of the index is a place and a length.
const RECORD_HEADER: usize = 8;

pub(super) struct Record<'a> {
    pub number: u32,
    pub content: &'a [u8],
}

/// Numbers in these headers have their most significant byte first.
fn number_at(bytes: &[u8], at: usize) -> Option<u32> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// A length or a place in bytes. The format counts in pairs of them.
fn length_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(2 * number_at(bytes, at)? as usize)
}

/// As much of a file as its header says it has.
fn whole(bytes: &[u8]) -> Option<&[u8]> {
    bytes
        .get(..length_at(bytes, FILE_LENGTH)?)
        .filter(|bytes| bytes.starts_with(MAGIC) && bytes.len() >= FILE_HEADER)
}

fn record_at(shp: &[u8], at: usize) -> Option<Record<'_>> {
    let content = shp.get(at + RECORD_HEADER..)?.get(..length_at(shp, at + 4)?)?;
    Some(Record { number: number_at(shp, at)?, content })
}

/// The records that an index points to, unless it points elsewhere.
pub(super) fn by_index<'a>(shp: &'a [u8], shx: &[u8]) -> Option<Vec<Record<'a>>> {
    let mut records = Vec::new();
    // No record is listed twice, so together they are no longer than the file.
    let mut room = whole(shp).and(shp.len().checked_sub(FILE_HEADER))?;
    for entry in whole(shx)?[FILE_HEADER..].chunks(RECORD_HEADER) {
        let record = record_at(shp, length_at(entry, 0).filter(|&at| at >= FILE_HEADER)?)?;
        room = room.checked_sub(record.content.len())?;
        if length_at(entry, 4)? != record.content.len() {
            return None;
        }
        records.push(record);
    }
    Some(records)
}

pub(super) fn in_turn(shp: &[u8]) -> Result<Vec<Record<'_>>, Fault> {
    let end = whole(shp).ok_or_else(|| damaged("", "it is shorter than its header says"))?.len();
    let mut records = Vec::new();
    let mut at = FILE_HEADER;
    while at < end {
        let record = record_at(shp, at).ok_or_else(|| {
            damaged(format!("feature {}", records.len() + 1), "it reaches past the file's end")
        })?;
        at += RECORD_HEADER + record.content.len();
        records.push(record);
    }
    Ok(records)
}
