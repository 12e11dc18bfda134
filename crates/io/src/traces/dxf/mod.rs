//! DXF as text, as in Autodesk's reference: the lines of a drawing, or in 3D its faces.

mod curves;
mod faces;
mod records;

use ndfm_geometry::{Point, Tensor};
use records::{Drawing, DxfRecord};
use rustc_hash::FxHashMap;

use super::surfaces::Faces;
use super::{Feature, Map, Request, count, layers};
use crate::Fault;
use crate::text::{self, excerpt};

/// Entities that are lettering or decoration, and so skipped without a doubt.
const ANNOTATIONS: [&str; 13] = [
    "TEXT",
    "MTEXT",
    "ATTRIB",
    "ATTDEF",
    "POINT",
    "DIMENSION",
    "LEADER",
    "MULTILEADER",
    "VIEWPORT",
    "IMAGE",
    "HATCH",
    "SOLID",
    "WIPEOUT",
];
/// The first values of `$INSUNITS`. The first of all is none.
const UNITS: [&str; 11] = [
    "",
    "inches",
    "feet",
    "miles",
    "millimetres",
    "centimetres",
    "metres",
    "kilometres",
    "microinches",
    "mils",
    "yards",
];
/// Blocks may insert blocks, but no drawing nests them deeper.
const DEEPEST: usize = 16;
/// The most points and entities that inserted blocks may add up to: a few of them can hold each other a billion times.
const MOST_INSERTED: usize = 5_000_000;

/// Where a block's entities go.
#[derive(Clone, Copy)]
struct Placement<'a> {
    axes: Tensor,
    origin: Point,
    /// The layer of those that are on layer 0.
    layer: &'a str,
    /// Whether it was inserted on a hidden layer.
    is_hidden: bool,
    depth: usize,
}

impl Placement<'_> {
    fn of(&self, points: Vec<Point>) -> Vec<Point> {
        points.into_iter().map(|point| self.axes * point + self.origin).collect()
    }
}

/// An entity that has been put in place.
struct Drawn {
    line: usize,
    layer: String,
    points: Vec<Point>,
}

struct DxfReader<'a> {
    drawing: &'a Drawing<'a>,
    lines: Vec<Drawn>,
    faces: Vec<Drawn>,
    /// The entities that are neither those nor annotations, with the layer of each.
    skipped: Vec<(&'a DxfRecord<'a>, String)>,
    /// Those that were read though a hidden layer puts them out of sight, with the layer of each, and whether an insert did that.
    hidden: Vec<(&'a DxfRecord<'a>, String, bool)>,
    /// The first spelling of each layer, by its name in lower case. The format takes all for one.
    spellings: FxHashMap<String, String>,
    inserted: usize,
}

/// `text` is the file as any text is decoded, with no regard to the code page that it names.
pub(super) fn parse(bytes: &[u8], text: &str, request: &Request) -> Result<Map, Fault> {
    let drawing = Drawing::parse(text)?;
    let page = drawing
        .variables
        .get("$DWGCODEPAGE")
        .map(|page| page.trim_start_matches(|c: char| !c.is_ascii_digit()));
    let encoding = page.and_then(|page| codepage::to_encoding(page.parse().ok()?));
    // Since 2007 it is UTF-8, whatever page it names.
    match encoding
        .filter(|own| own.is_ascii_compatible() && !bytes.contains(&0) && str::from_utf8(bytes).is_err())
    {
        Some(encoding) => {
            of_drawing(&Drawing::parse(&text::decoded(encoding.decode(bytes).0.as_bytes())?)?, request)
        }
        None => of_drawing(&drawing, request),
    }
}

fn of_drawing(drawing: &Drawing, request: &Request) -> Result<Map, Fault> {
    let mut reader = DxfReader {
        drawing,
        spellings: FxHashMap::default(),
        lines: Vec::new(),
        faces: Vec::new(),
        skipped: Vec::new(),
        hidden: Vec::new(),
        inserted: 0,
    };
    reader.place(
        &drawing.entities,
        Placement { axes: Tensor::IDENTITY, origin: Point::ZERO, layer: "0", is_hidden: false, depth: 0 },
    )?;

    let wanted = request.layer.as_deref();
    let has_faces = request.dimension == 3 && !reader.faces.is_empty();
    let is_wanted = |layer: &str| wanted.is_none_or(|wanted| wanted.to_lowercase() == layer.to_lowercase());
    let (mut map, mut unread) = if has_faces {
        (of_faces(reader.faces, wanted)?, reader.lines)
    } else {
        (of_lines(reader.lines, wanted)?, reader.faces)
    };
    unread.retain(|drawn| is_wanted(&drawn.layer));
    if let Some(first) = unread.first() {
        let (kind, read) = if has_faces { ("line", "faces") } else { ("face", "lines") };
        let doubt = format!(
            "only its {read} were read, and {} skipped from here on; convert any that are fractures, or move them to another layer",
            count(unread.len(), kind)
        );
        map.doubts.push(Fault::on_line(first.line, doubt));
    }
    if let Some(code) = drawing.variables.get("$INSUNITS") {
        let unit = code
            .parse()
            .ok()
            .and_then(|code: usize| UNITS.get(code))
            .or((*code == "21").then_some(&"US survey feet"));
        map.note_unit(&unit.map_or(format!("unit {code} of $INSUNITS"), |&unit| unit.into()));
    }
    // A layer that the user names is meant, even if it is hidden.
    reader.hidden.retain(|(_, layer, by_insert)| is_wanted(layer) && (*by_insert || wanted.is_none()));
    if let Some((first, ..)) = reader.hidden.first() {
        map.doubts.push(first.fault(format!(
            "this {} was read, with {} more, though a layer that is frozen or off hides them; erase any that are no fractures",
            excerpt(first.kind),
            reader.hidden.len() - 1
        )));
    }
    reader.skipped.retain(|(_, layer)| is_wanted(layer));
    if let Some((first, _)) = reader.skipped.first() {
        map.doubts.push(first.fault(format!(
            "this {} was skipped, with {} more that ndfm does not read; convert them to polylines or 3D faces if they \
             are fractures",
            excerpt(first.kind),
            reader.skipped.len() - 1
        )));
    }
    Ok(map)
}

fn of_lines(lines: Vec<Drawn>, wanted: Option<&str>) -> Result<Map, Fault> {
    let mut map = Map { reading: "DXF".into(), columns: vec!["layer".into()], ..Map::default() };
    let layers: Vec<String> = lines.iter().map(|drawn| drawn.layer.clone()).collect();
    for Drawn { line, layer, points } in lines {
        let place = format!("line {line}");
        map.features.push(Feature { place, lines: vec![points], values: vec![layer], ..Feature::default() });
    }
    map.keep_drawn_layer(&layers, wanted)?;
    map.reading += &format!("; {}", count(map.features.len(), "line"));
    map.may_be_degrees = map.looks_like_degrees();
    Ok(map)
}

fn of_faces(drawn: Vec<Drawn>, wanted: Option<&str>) -> Result<Map, Fault> {
    let names: Vec<String> = drawn.iter().map(|face| face.layer.clone()).collect();
    let chosen = wanted.map(|wanted| layers::find(&names, wanted)).transpose()?;
    let mut faces = Faces::default();
    for mut face in drawn.into_iter().filter(|face| chosen.is_none_or(|chosen| *chosen == face.layer)) {
        // A triangle repeats its last corner.
        face.points.dedup();
        if face.points.len() >= 3 {
            faces.add(&face.points, format!("line {}", face.line), vec![face.layer])?;
        }
    }
    let mut map = faces.into_map("DXF", vec!["layer".into()]);
    map.doubts.extend(layers::doubt_of_all(&names, wanted));
    Ok(map)
}

impl<'a> DxfReader<'a> {
    fn place(&mut self, entities: &'a [DxfRecord<'a>], placement: Placement<'a>) -> Result<(), Fault> {
        for entity in entities {
            let own_layer =
                entity.text(records::LAYER).filter(|&layer| layer != "0").unwrap_or(placement.layer);
            self.count_inserted(entity, usize::from(placement.depth > 0))?;
            if !entity.is_in_model() || ANNOTATIONS.contains(&entity.kind) {
                continue;
            }
            let is_on_hidden = self.drawing.hidden_layers.contains(&own_layer.to_uppercase());
            if entity.kind == "INSERT" {
                let is_hidden = placement.is_hidden || is_on_hidden;
                self.insert(entity, Placement { layer: own_layer, is_hidden, ..placement })?;
                continue;
            }
            let layer = records::unescaped(own_layer);
            let layer = self.spellings.entry(layer.to_lowercase()).or_insert(layer).clone();
            let (outlines, are_faces) = if let Some(faces) = faces::of(entity)? {
                (faces, true)
            } else if let Some(points) = curves::points(entity)? {
                (vec![points], false)
            } else {
                self.skipped.push((entity, layer));
                continue;
            };
            if is_on_hidden || placement.is_hidden {
                self.hidden.push((entity, layer.clone(), !is_on_hidden));
            }
            for points in outlines {
                self.count_inserted(entity, if placement.depth > 0 { points.len() } else { 0 })?;
                let kind = if are_faces { &mut self.faces } else { &mut self.lines };
                kind.push(Drawn { line: entity.line, layer: layer.clone(), points: placement.of(points) });
            }
        }
        Ok(())
    }

    fn count_inserted(&mut self, entity: &DxfRecord, more: usize) -> Result<(), Fault> {
        self.inserted += more;
        if self.inserted > MOST_INSERTED {
            return Err(entity.fault(format!(
                "its blocks add up to over {MOST_INSERTED} points; explode those that are fractures"
            )));
        }
        Ok(())
    }

    /// Places a block, or an array of them.
    fn insert(&mut self, insert: &'a DxfRecord<'a>, outer: Placement<'a>) -> Result<(), Fault> {
        let name = insert.text(records::NAME).unwrap_or_default();
        let block = self.drawing.blocks.get(&name.to_uppercase()).filter(|_| outer.depth < DEEPEST);
        let block = block.ok_or_else(|| {
            insert.fault(format!(
                "the block {} is missing, in another file, or holds itself; bind or explode it",
                excerpt(name)
            ))
        })?;
        let scale =
            Point::new(insert.number_or(41, 1.0)?, insert.number_or(42, 1.0)?, insert.number_or(43, 1.0)?);
        let plane = outer.axes * insert.own_axes()?;
        let turned = plane * Tensor::from_rotation_z(insert.number_or(50, 0.0)?.to_radians());
        let axes = turned * Tensor::from_diagonal(scale);
        let first = outer.origin + plane * insert.point(10)? - axes * block.base;
        let spacing = Point::new(insert.number_or(44, 0.0)?, insert.number_or(45, 0.0)?, 0.0);
        let columns = insert.number_or(70, 1.0)?.max(1.0) as u32;
        let rows = insert.number_or(71, 1.0)?.max(1.0) as u32;
        for row in 0..rows {
            for column in 0..columns {
                self.count_inserted(insert, 1)?;
                let origin = first + turned * (spacing * Point::new(column.into(), row.into(), 0.0));
                self.place(&block.entities, Placement { axes, origin, depth: outer.depth + 1, ..outer })?;
            }
        }
        Ok(())
    }
}
