//! DXF as text, as in Autodesk's reference: the lines of a drawing, or in 3D its faces.

mod curves;
mod records;

use ndfm_geometry::{Point, Tensor};
use records::{Drawing, DxfRecord};

use super::surfaces::Faces;
use super::{Feature, Map, Request, count, layers};
use crate::Fault;
use crate::text::excerpt;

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
    inserted: usize,
}

pub(super) fn parse(text: &str, request: &Request) -> Result<Map, Fault> {
    let drawing = Drawing::parse(text)?;
    let mut reader = DxfReader {
        drawing: &drawing,
        lines: Vec::new(),
        faces: Vec::new(),
        skipped: Vec::new(),
        inserted: 0,
    };
    reader.place(
        &drawing.entities,
        Placement { axes: Tensor::IDENTITY, origin: Point::ZERO, layer: "0", depth: 0 },
    )?;

    let wanted = request.layer.as_deref();
    let has_faces = request.dimension == 3 && !reader.faces.is_empty();
    let mut map = if has_faces { of_faces(reader.faces, wanted)? } else { of_lines(reader.lines, wanted)? };
    reader
        .skipped
        .retain(|(_, layer)| wanted.is_none_or(|wanted| wanted.to_lowercase() == layer.to_lowercase()));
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
        faces.add(&face.points, format!("line {}", face.line), vec![face.layer])?;
    }
    Ok(faces.into_map("DXF", vec!["layer".into()]))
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
            if entity.kind == "INSERT" {
                self.insert(entity, Placement { layer: own_layer, ..placement })?;
                continue;
            }
            let layer = records::unescaped(own_layer);
            let is_face = entity.kind == "3DFACE";
            let Some(points) = (if is_face { Some(entity.face()?) } else { curves::points(entity)? }) else {
                self.skipped.push((entity, layer));
                continue;
            };
            self.count_inserted(entity, if placement.depth > 0 { points.len() } else { 0 })?;
            let kind = if is_face { &mut self.faces } else { &mut self.lines };
            kind.push(Drawn { line: entity.line, layer, points: placement.of(points) });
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
                self.place(
                    &block.entities,
                    Placement { axes, origin, layer: outer.layer, depth: outer.depth + 1 },
                )?;
            }
        }
        Ok(())
    }
}
