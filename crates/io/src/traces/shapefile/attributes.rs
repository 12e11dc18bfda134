//! The attributes of a shapefile: a dBASE table.
//!
//! Each value is kept as the text that it is. Only when a case uses a column must that be a number, so
//! an empty date or a NaN elsewhere does no harm.

use std::ops::Range;

use encoding_rs::{Encoding, UTF_8, WINDOWS_1252};

use super::damaged;
use crate::Fault;
use crate::text::{self, excerpt};

/// The bytes of the table's own header, and of each field's.
const HEADER: usize = 32;
/// What follows the last field's header.
const END_OF_FIELDS: u8 = 0x0d;
/// The place in the table's header of the language driver, which is older than the `.cpg`.
const LANGUAGE_DRIVER: usize = 29;

struct Field<'a> {
    name: &'a [u8],
    /// A letter, such as `N` for a number written as text.
    kind: u8,
    /// Its bytes in a record.
    range: Range<usize>,
}

pub(super) struct Table<'a> {
    fields: Vec<Field<'a>>,
    records: Vec<&'a [u8]>,
    /// None if the shapefile names no code page that is known.
    encoding: Option<&'static Encoding>,
}

impl<'a> Table<'a> {
    pub fn new(dbf: &'a [u8], cpg: Option<&[u8]>) -> Result<Self, Fault> {
        let cut_short = || damaged("", "it is shorter than its header says");
        let header: &[u8; HEADER] = dbf.first_chunk().ok_or_else(cut_short)?;
        let record_count = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
        let first_record = usize::from(u16::from_le_bytes([header[8], header[9]]));
        let record_length = usize::from(u16::from_le_bytes([header[10], header[11]]));

        let descriptions = dbf.get(HEADER..first_record).ok_or_else(cut_short)?;
        let mut fields = Vec::new();
        // A record begins with its mark of deletion.
        let mut end = 1;
        for field in descriptions.chunks_exact(HEADER).take_while(|field| field[0] != END_OF_FIELDS) {
            // The name, the type, four bytes that are not used, and the length.
            let name = field[..11].split(|&byte| byte == 0).next().unwrap_or_default();
            let range = end..end + usize::from(field[16]);
            end = range.end;
            fields.push(Field { name, kind: field[11], range });
        }
        if end > record_length || fields.iter().any(|field| field.range.is_empty()) {
            return Err(damaged("", "its fields do not fit its records"));
        }
        let records = dbf[first_record..].get(..record_count * record_length).ok_or_else(cut_short)?;
        let declared = cpg.and_then(named_encoding);
        // Many programs write UTF-8 under the language driver of another code page.
        let is_utf8 = fields.iter().any(|field| !field.name.is_ascii())
            && fields.iter().all(|field| is_utf8_or_cut(field.name));
        let encoding = declared.or(is_utf8.then_some(UTF_8)).or(driver_encoding(header[LANGUAGE_DRIVER]));
        Ok(Self { fields, records: records.chunks(record_length).collect(), encoding })
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn is_deleted(&self, record: usize) -> bool {
        self.records[record][0] == b'*'
    }

    pub fn names(&self) -> Vec<String> {
        self.fields.iter().map(|field| self.text(field.name)).collect()
    }

    /// A doubt, if a name has letters whose code page is only guessed.
    pub fn doubt_of_names(&self) -> Option<Fault> {
        let field = self.fields.iter().find(|field| self.encoding.is_none() && !field.name.is_ascii())?;
        Some(Fault::new(format!(
            "no .cpg names a known code page, so a column's name was read as Windows-1252: {}; if that is wrong, \
             export it as UTF-8",
            excerpt(&self.text(field.name))
        )))
    }

    pub fn values(&self, record: usize) -> Vec<String> {
        self.fields
            .iter()
            .map(|field| self.value(field.kind, &self.records[record][field.range.clone()]))
            .collect()
    }

    fn value(&self, kind: u8, bytes: &[u8]) -> String {
        match (kind, bytes) {
            (b'C', _) => self.text(bytes),
            // A number has no thousands separators, so a comma is a decimal one.
            (b'N' | b'F', _) if bytes.contains(&b',') => self.text(bytes).replace(',', "."),
            (b'N' | b'F', _) => self.text(bytes),
            (b'I', &[a, b, c, d]) => i32::from_le_bytes([a, b, c, d]).to_string(),
            (b'B' | b'O', _) => {
                bytes.try_into().map_or(String::new(), |bytes| f64::from_le_bytes(bytes).to_string())
            }
            // Dates, flags and the places of memos are no quantities.
            _ => String::new(),
        }
    }

    fn text(&self, bytes: &[u8]) -> String {
        let (text, _) = self.encoding.unwrap_or(WINDOWS_1252).decode_without_bom_handling(bytes);
        // A name that was cut to its ten bytes may end in half a letter.
        text.trim_matches([' ', '\0', char::REPLACEMENT_CHARACTER]).to_owned()
    }
}

fn is_utf8_or_cut(bytes: &[u8]) -> bool {
    /// A field's name is cut after so many bytes.
    const LONGEST_NAME: usize = 10;

    match std::str::from_utf8(bytes) {
        Ok(_) => true,
        Err(error) => error.error_len().is_none() && bytes.len() >= LONGEST_NAME,
    }
}

/// The encoding in a `.cpg`, such as `UTF-8`, `1251`, `ANSI 1251` or `88595`.
fn named_encoding(cpg: &[u8]) -> Option<&'static Encoding> {
    let label = text::decode(cpg).ok()?;
    let digits = label.trim().trim_start_matches(|c: char| !c.is_ascii_digit());
    if let Some(part) = digits.strip_prefix("8859") {
        return Encoding::for_label(format!("iso-8859-{}", part.trim_start_matches(['-', '_'])).as_bytes());
    }
    let encoding =
        Encoding::for_label(label.as_bytes()).or_else(|| codepage::to_encoding(digits.parse().ok()?));
    // Numbers are written in ASCII whatever the label says.
    encoding.filter(|encoding| encoding.is_ascii_compatible())
}

fn driver_encoding(driver: u8) -> Option<&'static Encoding> {
    codepage::to_encoding(match driver {
        0x03 | 0x57..=0x59 => 1252,
        0x13 | 0x7b => 932,
        0x26 | 0x65 => 866,
        0x4d | 0x7a => 936,
        0x4e | 0x79 => 949,
        0x4f | 0x78 => 950,
        0x50 | 0x7c => 874,
        0x7d => 1255,
        0x7e => 1256,
        0xc8 => 1250,
        0xc9 => 1251,
        0xca => 1254,
        0xcb => 1253,
        0xcc => 1257,
        _ => return None,
    })
}
