use std::str::FromStr;

use ndfm_geometry::Point;

use crate::Fault;
use crate::text::{excerpt, line_at};

/// A position in a mesh file, which reads numbers as text or binary.
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    section: String,
    pub binary: bool,
    big_endian: bool,
    /// The bytes of a `size_t`.
    size_width: usize,
}

/// A section's content, to be parsed later.
#[derive(Clone, Debug)]
pub(super) struct SavedSection {
    name: String,
    bytes: Vec<u8>,
    binary: bool,
    big_endian: bool,
}

impl SavedSection {
    pub fn cursor(&self) -> Cursor<'_> {
        Cursor {
            section: self.name.clone(),
            binary: self.binary,
            big_endian: self.big_endian,
            ..Cursor::new(&self.bytes)
        }
    }
}

pub(super) fn find(bytes: &[u8], needle: &[u8]) -> Option<usize> {
    bytes.windows(needle.len()).position(|window| window[0] == needle[0] && window == needle)
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, at: 0, section: String::new(), binary: false, big_endian: false, size_width: 8 }
    }

    pub fn fault(&self, message: impl Into<String>) -> Fault {
        self.fault_before(0, message)
    }

    /// A fault so many bytes before the cursor.
    pub fn fault_before(&self, bytes: usize, message: impl Into<String>) -> Fault {
        let at = self.at.saturating_sub(bytes);
        match self.binary {
            true => Fault::at(format!("byte {at}, in ${}", self.section), message),
            false => Fault::on_line(line_at(self.bytes, at), message),
        }
    }

    fn truncated(&self) -> Fault {
        let section = excerpt(&format!("${}", self.section));
        self.fault_before(
            1,
            format!("the file is truncated: it ends inside {section}; copy or save it again"),
        )
    }

    fn token(&mut self) -> &'a [u8] {
        let rest = self.bytes[self.at..].trim_ascii_start();
        let length = rest.iter().position(u8::is_ascii_whitespace).unwrap_or(rest.len());
        self.at = self.bytes.len() - rest.len() + length;
        &rest[..length]
    }

    pub fn rest_of_line(&mut self) -> &'a [u8] {
        let rest = &self.bytes[self.at..];
        let length = rest.iter().position(|&byte| byte == b'\n').map_or(rest.len(), |end| end + 1);
        self.at += length;
        &rest[..length]
    }

    /// Enters the next section and returns its name.
    pub fn next_section(&mut self) -> Result<Option<String>, Fault> {
        let token = String::from_utf8_lossy(self.token());
        let Some(name) = token.strip_prefix('$') else {
            let message = format!(
                "the text {} stands outside every section; remove it, or save the mesh from Gmsh as MSH 4.1 or 2.2",
                excerpt(&token)
            );
            return if token.is_empty() { Ok(None) } else { Err(self.fault(message)) };
        };
        self.section = name.to_owned();
        self.rest_of_line();
        Ok(Some(self.section.clone()))
    }

    /// Moves to the section's end marker.
    pub fn skip_section(&mut self) -> Result<(), Fault> {
        let rest = &self.bytes[self.at..];
        let length = find(rest, format!("$End{}", self.section).as_bytes());
        self.at += length.unwrap_or(rest.len());
        length.map(drop).ok_or_else(|| self.truncated())
    }

    /// The same, keeping what it passes.
    pub fn save_section(&mut self) -> Result<SavedSection, Fault> {
        let start = self.at;
        self.skip_section()?;
        let bytes = self.bytes[start..self.at].to_vec();
        Ok(SavedSection {
            name: self.section.clone(),
            bytes,
            binary: self.binary,
            big_endian: self.big_endian,
        })
    }

    /// In a text file, refuses anything more on the line of an element.
    pub fn end_element(&mut self, tag: u64, nodes: usize) -> Result<(), Fault> {
        if self.binary || self.rest_of_line().trim_ascii().is_empty() {
            return Ok(());
        }
        Err(self.fault_before(
            1,
            format!("element {tag} does not have the {nodes} nodes of its type; save the mesh again"),
        ))
    }

    pub fn end_section(&mut self) -> Result<(), Fault> {
        match self.token() {
            token if token.strip_prefix(b"$End") == Some(self.section.as_bytes()) => Ok(()),
            _ if self.at == self.bytes.len() => Err(self.truncated()),
            _ => Err(self
                .fault(format!("${} holds more than its header counts; save the mesh again", self.section))),
        }
    }

    /// Reads `$MeshFormat`, and returns the major version.
    pub fn format(&mut self) -> Result<u8, Fault> {
        let version = self.word::<f64>()?;
        let binary = self.word::<u8>()? == 1;
        let width = self.word::<usize>()?;
        if !((2.0..3.0).contains(&version) && (width == 8 || !binary)
            || version == 4.1 && (width == 8 || width == 4))
        {
            return Err(self.fault(format!("MSH version {version:?} with {width}-byte numbers is not read; save the mesh as version 4.1 or 2.2")));
        }
        self.binary = binary;
        self.size_width = width;
        if binary {
            self.rest_of_line();
            self.big_endian = self.take::<4>()? == [0, 0, 0, 1];
        }
        Ok(version as u8)
    }

    /// A number written as text.
    pub fn word<T: FromStr>(&mut self) -> Result<T, Fault> {
        let token = self.token();
        std::str::from_utf8(token)
            .ok()
            .and_then(|text| text.parse().ok().or_else(|| in_numpy_call(text)?.parse().ok()))
            .ok_or_else(|| match token.first() {
                _ if self.at == self.bytes.len() => self.truncated(),
                Some(b'$') => self.fault(format!(
                    "${} holds less than its header counts; save the mesh again",
                    self.section
                )),
                _ => self.fault(format!(
                    "{} is not the number expected; save the mesh again",
                    excerpt(&String::from_utf8_lossy(token))
                )),
            })
    }

    /// The next bytes, in little-endian order.
    fn take<const N: usize>(&mut self) -> Result<[u8; N], Fault> {
        let mut taken = *self.bytes[self.at..].first_chunk::<N>().ok_or_else(|| self.truncated())?;
        self.at += N;
        if self.big_endian {
            taken.reverse();
        }
        Ok(taken)
    }

    pub fn int(&mut self) -> Result<i64, Fault> {
        if self.binary { Ok(i32::from_le_bytes(self.take()?).into()) } else { self.word() }
    }

    pub fn size(&mut self) -> Result<u64, Fault> {
        match (self.binary, self.size_width) {
            (false, _) => self.word(),
            (true, 4) => Ok(u32::from_le_bytes(self.take()?).into()),
            (true, _) => Ok(u64::from_le_bytes(self.take()?)),
        }
    }

    pub fn real(&mut self) -> Result<f64, Fault> {
        if self.binary { Ok(f64::from_le_bytes(self.take()?)) } else { self.word() }
    }

    pub fn point(&mut self) -> Result<Point, Fault> {
        Ok(Point::new(self.real()?, self.real()?, self.real()?))
    }

    /// A count of items of at least `least` bytes each, refused if the file cannot hold so many.
    pub fn count(&mut self, least: u64) -> Result<usize, Fault> {
        let count = self.size()?;
        self.plausible(count, least)
    }

    /// The same for a count that is text on a line of its own, even in a binary file.
    pub fn text_count(&mut self, least: u64) -> Result<usize, Fault> {
        let count = self.word()?;
        let count = self.plausible(count, least)?;
        if self.binary {
            self.rest_of_line();
        }
        Ok(count)
    }

    pub fn plausible(&self, count: u64, least: u64) -> Result<usize, Fault> {
        let left = (self.bytes.len() - self.at) as u64;
        if count > left / least {
            let section = &self.section;
            return Err(self.fault(format!(
                "${section} claims {count} entries, but only {left} bytes follow; the file is truncated or damaged, so copy or save it again"
            )));
        }
        Ok(count as usize)
    }

    /// Reads so many items with `read`, and forgets them.
    pub fn skip<T>(&mut self, count: usize, read: fn(&mut Self) -> Result<T, Fault>) -> Result<(), Fault> {
        for _ in 0..count {
            read(self)?;
        }
        Ok(())
    }

    /// A count followed by so many integers.
    pub fn ints(&mut self) -> Result<Vec<i64>, Fault> {
        (0..self.count(2)?).map(|_| self.int()).collect()
    }
}

/// The number in `np.float64(1.5)`, as meshio writes its data under NumPy 2.
fn in_numpy_call(text: &str) -> Option<&str> {
    text.strip_prefix("np.")?.split_once('(')?.1.strip_suffix(')')
}
