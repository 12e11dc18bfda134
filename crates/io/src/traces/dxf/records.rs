//! The structure of a DXF file: pairs of lines, a code and a value, of which code 0 begins a record.

use ndfm_geometry::{Point, Tensor};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::text::excerpt;
use crate::traces::lines::cut_short;
use crate::{Fault, table};

pub(super) const NAME: i32 = 2;
pub(super) const LAYER: i32 = 8;
const VARIABLE: i32 = 9;
const FLAGS: i32 = 70;
const IN_PAPER_SPACE: i32 = 67;
const INVISIBLE: i32 = 60;
const NORMAL: i32 = 210;
/// The flag of a block that only refers to another drawing.
const EXTERNAL: u32 = 4;
/// That of a frozen layer. One that is switched off has a negative colour.
const FROZEN: u32 = 1;
const COLOUR: i32 = 62;

pub(super) struct Pair<'a> {
    pub code: i32,
    pub value: &'a str,
    line: usize,
}

impl Pair<'_> {
    pub fn number(&self) -> Result<f64, Fault> {
        table::finite(self.value).map_err(|fault| Fault::on_line(self.line, format!("it {fault}")))
    }
}

/// An entity, or the mark of a section or a block.
pub(super) struct DxfRecord<'a> {
    pub kind: &'a str,
    pub line: usize,
    pub pairs: Vec<Pair<'a>>,
    /// Of a POLYLINE, the records that follow it.
    pub vertices: Vec<DxfRecord<'a>>,
}

pub(super) struct DxfBlock<'a> {
    pub base: Point,
    pub entities: Vec<DxfRecord<'a>>,
}

#[derive(Default)]
pub(super) struct Drawing<'a> {
    /// The variables of its header, such as `$INSUNITS`, each with its first value.
    pub variables: FxHashMap<&'a str, &'a str>,
    pub entities: Vec<DxfRecord<'a>>,
    /// By their names, in capitals.
    pub blocks: FxHashMap<String, DxfBlock<'a>>,
    /// The layers that are frozen or switched off, in capitals.
    pub hidden_layers: FxHashSet<String>,
}

impl<'a> Drawing<'a> {
    pub fn parse(text: &'a str) -> Result<Self, Fault> {
        let mut drawing = Self::default();
        let mut records = records(text)?.into_iter();
        while let Some(record) = records.next() {
            match (record.kind, record.text(NAME)) {
                ("SECTION", Some("HEADER")) => {
                    let named = record.pairs.array_windows().filter(|[name, _]| name.code == VARIABLE);
                    drawing.variables.extend(named.map(|[name, first]| (name.value, first.value)));
                }
                ("SECTION", Some("ENTITIES")) => {
                    drawing.entities.extend(entities_until("ENDSEC", &mut records)?)
                }
                ("BLOCK", Some(name)) => {
                    let block = DxfBlock {
                        base: record.point(10)?,
                        entities: entities_until("ENDBLK", &mut records)?,
                    };
                    if record.flags()? & EXTERNAL == 0 {
                        drawing.blocks.insert(name.to_uppercase(), block);
                    }
                }
                ("LAYER", Some(name))
                    if record.flags()? & FROZEN != 0 || record.number_or(COLOUR, 0.0)? < 0.0 =>
                {
                    drawing.hidden_layers.insert(name.to_uppercase());
                }
                ("EOF", _) => return Ok(drawing),
                _ => {}
            }
        }
        Err(cut_short("EOF"))
    }
}

fn records(text: &str) -> Result<Vec<DxfRecord<'_>>, Fault> {
    let mut records: Vec<DxfRecord> = Vec::new();
    let mut lines = text.lines().map(str::trim).zip(1..);
    // A value may be empty, but a code may not.
    while let Some((code, line)) = lines.find(|(code, _)| !code.is_empty()) {
        let code: i32 = code.parse().map_err(|_| {
            Fault::on_line(
                line,
                format!("{} stands where a group's code should; export the drawing again", excerpt(code)),
            )
        })?;
        let Some((value, line)) = lines.next() else { break };
        match records.last_mut() {
            _ if code == 0 => {
                records.push(DxfRecord { kind: value, line, pairs: Vec::new(), vertices: Vec::new() })
            }
            Some(record) => record.pairs.push(Pair { code, value, line }),
            None => {}
        }
        if code == 0 && value == "EOF" {
            break;
        }
    }
    Ok(records)
}

fn entities_until<'a>(
    end: &str,
    records: &mut impl Iterator<Item = DxfRecord<'a>>,
) -> Result<Vec<DxfRecord<'a>>, Fault> {
    let mut entities: Vec<DxfRecord> = Vec::new();
    for record in records {
        match (record.kind, entities.last_mut()) {
            (kind, _) if kind == end => return Ok(entities),
            ("SEQEND", _) => {}
            ("VERTEX", Some(polyline)) if polyline.kind == "POLYLINE" => polyline.vertices.push(record),
            _ => entities.push(record),
        }
    }
    Err(cut_short(end))
}

impl<'a> DxfRecord<'a> {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::on_line(self.line, message)
    }

    fn pair(&self, code: i32) -> Option<&Pair<'a>> {
        self.pairs.iter().find(|pair| pair.code == code)
    }

    pub fn text(&self, code: i32) -> Option<&'a str> {
        self.pair(code).map(|pair| pair.value)
    }

    pub fn number_or(&self, code: i32, default: f64) -> Result<f64, Fault> {
        self.pair(code).map_or(Ok(default), Pair::number)
    }

    /// The numbers of a code that is repeated.
    pub fn numbers(&self, code: i32) -> Result<Vec<f64>, Fault> {
        self.pairs.iter().filter(|pair| pair.code == code).map(Pair::number).collect()
    }

    pub fn flags(&self) -> Result<u32, Fault> {
        Ok(self.number_or(FLAGS, 0.0)? as u32)
    }

    /// The point whose x has this code. Those of y and z are 10 and 20 more.
    pub fn point(&self, code: i32) -> Result<Point, Fault> {
        Ok(Point::new(
            self.number_or(code, 0.0)?,
            self.number_or(code + 10, 0.0)?,
            self.number_or(code + 20, 0.0)?,
        ))
    }

    /// The same for a point that it must have.
    pub fn required_point(&self, code: i32) -> Result<Point, Fault> {
        if self.pair(code).is_none() || self.pair(code + 10).is_none() {
            return Err(self.incomplete());
        }
        self.point(code)
    }

    pub fn incomplete(&self) -> Fault {
        self.fault(format!("this {} is incomplete; export the drawing again", excerpt(self.kind)))
    }

    /// Whether it is drawn in the model, and not on a sheet for printing.
    pub fn is_in_model(&self) -> bool {
        self.text(IN_PAPER_SPACE) != Some("1") && self.text(INVISIBLE) != Some("1")
    }

    /// The axes that a flat entity's coordinates are along, by the reference's "arbitrary axis algorithm".
    /// Mirroring an arc turns them over.
    pub fn own_axes(&self) -> Result<Tensor, Fault> {
        /// The reference's limit for a normal that is nearly vertical.
        const NEARLY_VERTICAL: f64 = 1.0 / 64.0;

        let normal = self.point(NORMAL)?.normalize_or(Point::Z);
        let is_vertical = normal.x.abs() < NEARLY_VERTICAL && normal.y.abs() < NEARLY_VERTICAL;
        let x = (if is_vertical { Point::Y } else { Point::Z }).cross(normal).normalize();
        Ok(Tensor::from_cols(x, normal.cross(x), normal))
    }
}

/// A name with escapes such as `\U+00E4` turned into their letters.
pub(super) fn unescaped(name: &str) -> String {
    let mut parts = name.split("\\U+");
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        match part.get(..4).and_then(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?)) {
            Some(letter) => plain += &format!("{letter}{}", &part[4..]),
            None => plain += &format!("\\U+{part}"),
        }
    }
    plain
}
