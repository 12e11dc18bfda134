//! Reading files, and text in whatever encoding it was saved.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Fault};

/// The largest input file, in bytes.
pub const MAX_FILE: u64 = 4 << 30;

/// The content of an ordinary file of at most `limit` bytes.
pub fn read(path: &Path, limit: u64) -> Result<Vec<u8>, Error> {
    let refuse = |message: String| Fault::new(message).in_file(path);
    let unreadable = |error: std::io::Error| refuse(format!("cannot read it: {error}; check the path"));
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(refuse("it is not an ordinary file; give the path of one".into()));
    }
    if metadata.len() > limit {
        return Err(refuse(format!(
            "it has {} bytes, and the limit is {limit}; check that it is the right file",
            metadata.len()
        )));
    }
    std::fs::read(path).map_err(unreadable)
}

/// About the bytes that parsing some files takes, if that is more than `free`.
pub fn memory_beyond(paths: &[impl AsRef<Path>], free: u64) -> Option<u64> {
    /// For the file itself, a copy in UTF-8, and its words.
    const PER_BYTE: u64 = 3;
    /// For a number's text and value, and its share of a row or a feature.
    const PER_NUMBER: u64 = 100;

    let sizes = paths.iter().filter_map(|path| path.as_ref().metadata().ok());
    let size: u64 = sizes.map(|metadata| metadata.len()).sum();
    // A number and its delimiter take two bytes at least, so most files need not be looked at.
    if size.saturating_mul(PER_BYTE + PER_NUMBER / 2) <= free {
        return None;
    }
    let mut needed = size.saturating_mul(PER_BYTE);
    for path in paths.iter().filter(|path| path.as_ref().is_file()) {
        if needed <= free {
            needed += PER_NUMBER * count_numbers(path.as_ref()).unwrap_or(0);
        }
    }
    (needed > free).then_some(needed)
}

/// The runs of digits and points in a file. In a binary one, chance puts about as many as it has numbers.
fn count_numbers(path: &Path) -> io::Result<u64> {
    let mut count = 0;
    let mut was_in_number = false;
    for byte in BufReader::new(File::open(path)?).bytes() {
        let byte = byte?;
        // In UTF-16 every other byte is zero.
        let is_in_number = byte.is_ascii_digit() || byte == b'.' || byte == 0 && was_in_number;
        count += u64::from(is_in_number && !was_in_number);
        was_in_number = is_in_number;
    }
    Ok(count)
}

/// Text with `\n` line ends, from UTF-8, UTF-16, or else Windows-1252. The formats read here spell
/// their numbers and keywords in ASCII, so another code page can garble only a name.
pub fn decode(bytes: &[u8]) -> Result<String, Fault> {
    decoded(bytes).map(Cow::into_owned)
}

/// The same without a copy, where the bytes need no change.
pub(crate) fn decoded(bytes: &[u8]) -> Result<Cow<'_, str>, Fault> {
    let mut text: Cow<str> = match (marked_encoding(bytes), std::str::from_utf8(bytes)) {
        (None, Ok(text)) => text.into(),
        (encoding, _) => {
            let (text, _, _) = encoding.unwrap_or(WINDOWS_1252).decode(bytes);
            text
        }
    };
    if text.contains('\0') || bytes.starts_with(b"PK\x03\x04") {
        return Err(Fault::new(
            "it is not plain text (a workbook, an archive or UTF-32?); save it as text in UTF-8",
        ));
    }
    // Old DOS programs end a file with Ctrl-Z, and joined files keep their byte-order marks.
    if text.ends_with('\u{1a}') || !text.is_ascii() && text.contains('\u{feff}') {
        text = text.trim_end_matches('\u{1a}').replace('\u{feff}', "").into();
    }
    if text.contains('\r') {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into();
    }
    Ok(text)
}

/// The encoding that a byte-order mark names, or that zeros in every other byte give away.
fn marked_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let head = &bytes[..bytes.len().min(512)];
    for (first_zero, encoding) in [(1, UTF_16LE), (0, UTF_16BE)] {
        let zeros = head.iter().skip(first_zero).step_by(2).filter(|&&byte| byte == 0).count();
        if 4 * zeros > head.len() {
            return Some(encoding);
        }
    }
    None
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_at(bytes: &[u8], offset: usize) -> usize {
    1 + bytes.iter().take(offset).filter(|&&byte| byte == b'\n').count()
}

/// A user's text, cut short and with control characters escaped, for quoting in a message.
pub fn excerpt(text: &str) -> String {
    let shown = text
        .chars()
        .take(60)
        .flat_map(|c| if c.is_control() { c.escape_default().collect() } else { vec![c] });
    format!("`{}{}`", shown.collect::<String>(), if text.chars().nth(60).is_some() { "…" } else { "" })
}

/// A number with its noun, such as "1 row" or "2 rows".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The first character in a text that looks like a space, or like nothing, and is neither; with the remedy.
pub fn invisible_in(text: &str) -> Option<String> {
    let is_zero_width = |c: char| matches!(c, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2060}');
    let mut characters = text.chars().zip(1..);
    let (found, place) = characters.find(|&(c, _)| !c.is_ascii() && c.is_whitespace() || is_zero_width(c))?;
    let name = match found {
        '\u{a0}' | '\u{2007}' | '\u{202f}' => "a no-break space",
        _ if is_zero_width(found) => "an invisible character",
        _ => "a special space",
    };
    Some(format!(
        "{name} (U+{:04X}) as character {place}, as text copied from a web page or a PDF can; delete it, or type \
         a plain space",
        u32::from(found)
    ))
}

/// With a space where a name runs on into its unit, as in `apertureMM` or `aperturemm`.
pub fn with_words_apart(heading: &str) -> String {
    /// A capital after fewer small letters belongs to a unit, as in kPa or mD.
    const SHORTEST_NAME: usize = 2;

    let mut apart = String::new();
    let mut small_letters = 0;
    for (place, letter) in heading.char_indices() {
        if small_letters >= SHORTEST_NAME && (letter.is_uppercase() || &heading[place..] == "mm") {
            apart.push(' ');
        }
        small_letters = if letter.is_lowercase() { small_letters + 1 } else { 0 };
        apart.push(letter);
    }
    apart
}
