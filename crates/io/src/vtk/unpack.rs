//! Making an XML file plain enough for vtkio, which reads no raw appended data, and believes any size that a file states.

use std::fmt::Write;
use std::io::Read;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::read::ZlibDecoder;
use roxmltree::{Document, Node};

use super::read::damaged;
use crate::Fault;
use crate::text::{self, MAX_FILE, excerpt};
use crate::write::escape_markup;

/// In the order that vtkio expects.
const SECTIONS: [&str; 8] = ["PointData", "CellData", "Points", "Cells", "Verts", "Lines", "Strips", "Polys"];
const OF_CELLS: [&str; 3] = ["connectivity", "offsets", "types"];
const NUMBERS: [&str; 10] =
    ["Int8", "UInt8", "Int16", "UInt16", "Int32", "UInt32", "Int64", "UInt64", "Float32", "Float64"];

/// The same grid with nothing but its arrays of numbers, each in its place and not compressed.
pub(super) fn plain_xml(bytes: &[u8]) -> Result<String, Fault> {
    let (markup, appended) = without_appended(bytes)?;
    let document = Document::parse(markup.trim_start())
        .map_err(|error| Fault::on_line(error.pos().row as usize, damaged(error).message))?;
    let root = document.root_element();
    let kind = root.attribute("type").unwrap_or_default();
    if !matches!(kind, "UnstructuredGrid" | "PolyData") {
        return Err(super::read::other_kind(&excerpt(kind)));
    }
    let pieces: Vec<Node> = root.descendants().filter(|node| node.has_tag_name("Piece")).collect();
    let [piece] = pieces[..] else {
        let count = pieces.len();
        return Err(Fault::new(format!(
            "it has {count} pieces; save them as one, after ParaView's Clean to Grid"
        )));
    };
    let mut arrays = Arrays::of(root, appended)?;
    let order = if arrays.is_big_endian { "BigEndian" } else { "LittleEndian" };
    let mut xml = format!(
        "<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"{order}\" header_type=\"UInt64\"><{kind}><Piece"
    );
    for counted in ["Points", "Cells", "Verts", "Lines", "Strips", "Polys"] {
        _ = write!(
            xml,
            " NumberOf{counted}=\"{}\"",
            whole::<u32>(piece, &format!("NumberOf{counted}"))?.unwrap_or(0)
        );
    }
    xml += ">";
    for name in SECTIONS {
        let Some(section) = piece.children().find(|node| node.has_tag_name(name)) else { continue };
        let is_data = name.ends_with("Data");
        if !is_data && whole::<u32>(piece, &format!("NumberOf{name}"))?.unwrap_or(0) == 0 {
            continue;
        }
        _ = write!(xml, "<{name}>");
        for array in arrays_in(section, !is_data && name != "Points") {
            xml += &arrays.plain(array)?;
        }
        _ = write!(xml, "</{name}>");
    }
    Ok(xml + &format!("</Piece></{kind}></VTKFile>"))
}

fn arrays_in<'a>(section: Node<'a, 'a>, is_of_cells: bool) -> Vec<Node<'a, 'a>> {
    let has_numbers = |node: &Node| node.attribute("type").is_some_and(|kind| NUMBERS.contains(&kind));
    let all = section.children().filter(|node| node.has_tag_name("DataArray")).filter(has_numbers);
    if !is_of_cells {
        return all.collect();
    }
    OF_CELLS
        .iter()
        .filter_map(|&name| all.clone().find(|array| array.attribute("Name") == Some(name)))
        .collect()
}

fn whole<T: std::str::FromStr>(node: Node, attribute: &str) -> Result<Option<T>, Fault> {
    let parse = |text: &str| text.trim().parse().map_err(|_| damaged(format!("{attribute} is {text}")));
    node.attribute(attribute).map(parse).transpose()
}

fn find(bytes: &[u8], part: &[u8]) -> Option<usize> {
    bytes.windows(part.len()).position(|window| window == part)
}

/// The markup, and the data after it, which need not be text.
fn without_appended(bytes: &[u8]) -> Result<(String, &[u8]), Fault> {
    let Some(start) = find(bytes, b"<AppendedData") else { return Ok((text::decode(bytes)?, &[])) };
    let mark = start + find(&bytes[start..], b"_").ok_or_else(|| damaged("it ends before its data"))?;
    Ok((text::decode(&bytes[..mark])? + "</AppendedData></VTKFile>", &bytes[mark + 1..]))
}

/// How a file stores its arrays.
struct Arrays<'a> {
    is_big_endian: bool,
    /// The bytes of each size before an array.
    size_width: usize,
    is_compressed: bool,
    appended: &'a [u8],
    is_raw: bool,
    /// Where each of the appended arrays begins.
    offsets: Vec<usize>,
    /// The bytes that may still be unpacked.
    room: u64,
}

impl<'a> Arrays<'a> {
    fn of(root: Node, appended: &'a [u8]) -> Result<Self, Fault> {
        let compressor = root.attribute("compressor").unwrap_or_default();
        if !matches!(compressor, "" | "vtkZLibDataCompressor") {
            return Err(Fault::new(format!(
                "it is packed by {}; save it with ZLib, or with none",
                excerpt(compressor)
            )));
        }
        let mut offsets = Vec::new();
        for node in root.descendants() {
            offsets.extend(whole::<usize>(node, "offset")?);
        }
        Ok(Self {
            is_big_endian: root.attribute("byte_order") == Some("BigEndian"),
            size_width: if root.attribute("header_type") == Some("UInt64") { 8 } else { 4 },
            is_compressed: !compressor.is_empty(),
            appended,
            is_raw: root.children().any(|node| node.attribute("encoding") == Some("raw")),
            offsets,
            room: MAX_FILE,
        })
    }

    fn plain(&mut self, array: Node) -> Result<String, Fault> {
        let name = array.attribute("Name").unwrap_or_default();
        let kind = array.attribute("type").unwrap_or_default();
        let components = whole::<u16>(array, "NumberOfComponents")?.unwrap_or(1);
        let text: String = array.children().filter(Node::is_text).filter_map(|node| node.text()).collect();
        let (kind, format, content) = if array.attribute("format") == Some("ascii") {
            // Text that is declared single often has the digits of a map's coordinates.
            (kind.replace("Float32", "Float64"), "ascii", escape_markup(&text))
        } else {
            let cut_short =
                || Fault::at(format!("array {}", excerpt(name)), damaged("its data do not decode").message);
            let bytes = self.bytes_of(array, &text).ok_or_else(cut_short)?;
            let size = bytes.len() as u64;
            let header = if self.is_big_endian { size.to_be_bytes() } else { size.to_le_bytes() };
            (kind.into(), "binary", BASE64_STANDARD.encode([&header[..], &bytes].concat()))
        };
        let name = escape_markup(name);
        Ok(format!(
            "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" format=\"{format}\">{content}</DataArray>"
        ))
    }

    fn bytes_of(&mut self, array: Node, text: &str) -> Option<Vec<u8>> {
        if array.attribute("format") != Some("appended") {
            return self.unpacked(&decoded(text.as_bytes())?);
        }
        let start = whole::<usize>(array, "offset").ok()??;
        let end =
            self.offsets.iter().copied().filter(|&next| next > start).min().unwrap_or(self.appended.len());
        let stored = self.appended.get(start..end)?;
        if self.is_raw {
            self.unpacked(stored)
        } else {
            self.unpacked(&decoded(stored.split(|&byte| byte == b'<').next()?)?)
        }
    }

    /// From its sizes, and then its content.
    fn unpacked(&mut self, mut stored: &[u8]) -> Option<Vec<u8>> {
        let first = self.next_size(&mut stored)?;
        if !self.is_compressed {
            self.room = self.room.checked_sub(first as u64)?;
            return stored.get(..first).map(<[u8]>::to_vec);
        }
        // The first is the number of blocks. Then come the size of each and of the last, and each one's size when packed.
        let block_size = self.next_size(&mut stored)?;
        let _last_size = self.next_size(&mut stored)?;
        let packed_sizes: Vec<usize> =
            (0..first).map(|_| self.next_size(&mut stored)).collect::<Option<_>>()?;
        let mut bytes = Vec::new();
        for size in packed_sizes {
            let block = ZlibDecoder::new(stored.split_off(..size)?);
            let most = self.room.min(block_size as u64) + 1;
            self.room = self.room.checked_sub(block.take(most).read_to_end(&mut bytes).ok()? as u64)?;
        }
        Some(bytes)
    }

    fn next_size(&self, stored: &mut &[u8]) -> Option<usize> {
        let mut bytes = stored.split_off(..self.size_width)?.to_vec();
        if !self.is_big_endian {
            bytes.reverse();
        }
        bytes.into_iter().fold(0, |size, byte| size << 8 | u64::from(byte)).try_into().ok()
    }
}

/// Base 64. The sizes and the content may each be padded.
fn decoded(text: &[u8]) -> Option<Vec<u8>> {
    let letters: Vec<u8> = text.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
    let mut bytes = Vec::new();
    for part in letters.chunk_by(|&last, &next| last != b'=' || next == b'=') {
        BASE64_STANDARD.decode_vec(part, &mut bytes).ok()?;
    }
    Some(bytes)
}
