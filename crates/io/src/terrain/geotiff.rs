//! GeoTIFF: an image of one band, with tags that place it on a map.

use std::io::Cursor;

use ndfm_geometry::Point;
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::raster::HeightGrid;
use crate::Fault;
use crate::traces::Map;

/// They take 4 GB as heights.
const MOST_PIXELS: u64 = 500_000_000;
const GDAL_METADATA: u16 = 42_112;

// The keys of the geographic directory, and the values that matter here.
const MODEL_TYPE: u16 = 1024;
const GEOGRAPHIC: u16 = 2;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const PROJECTED_SYSTEM: u16 = 3072;
const USER_DEFINED: u16 = 32_767;
const LINEAR_UNITS: u16 = 3076;
const VERTICAL_UNITS: u16 = 4099;
const METRE: u16 = 9001;

type Image<'a> = Decoder<Cursor<&'a [u8]>>;

pub(super) fn is_one(bytes: &[u8]) -> bool {
    [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|start| bytes.starts_with(*start))
}

fn unreadable(error: tiff::TiffError) -> Fault {
    Fault::new(format!(
        "this TIFF cannot be read ({error}); export it again, with deflate, LZW or no compression"
    ))
}

pub(super) fn parse(bytes: &[u8], about: &mut Map) -> Result<HeightGrid, Fault> {
    let mut limits = Limits::default();
    limits.decoding_buffer_size = usize::MAX;
    limits.intermediate_buffer_size = limits.intermediate_buffer_size.max(bytes.len());
    let mut image = Decoder::new(Cursor::new(bytes)).map_err(unreadable)?.with_limits(limits);
    let (columns, rows) = image.dimensions().map_err(unreadable)?;
    if u64::from(columns) * u64::from(rows) > MOST_PIXELS {
        return Err(Fault::new(format!(
            "it has {columns} × {rows} pixels, which is too many; clip it to the site"
        )));
    }
    if !matches!(image.colortype().map_err(unreadable)?, ColorType::Gray(8 | 16 | 32 | 64)) {
        return Err(Fault::new(
            "it is a picture, or has several bands; export the one band that holds the heights",
        ));
    }

    let keys = image.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
    let key = |wanted: u16| {
        keys.as_chunks().0.iter().skip(1).find_map(|&[key, _, _, value]| (key == wanted).then_some(value))
    };
    if let Some(code) = key(PROJECTED_SYSTEM).filter(|&code| code != USER_DEFINED) {
        about.declare(Some(&format!("EPSG:{code}")));
    }
    about.degrees = key(MODEL_TYPE) == Some(GEOGRAPHIC);
    if let Some(code) = key(LINEAR_UNITS).filter(|&code| code != METRE) {
        about.unit = Some(format!("the feet, or other unit, of code {code}"));
    }
    if key(VERTICAL_UNITS).is_some_and(|code| code != METRE) {
        about.doubts.push(Fault::new(
            "its heights are not in metres, and were read as they are; convert them in an expression",
        ));
    }
    about.reading = "a GeoTIFF".into();

    let (corner, steps) = placement(&mut image)?;
    let to_middle = if key(RASTER_TYPE) == Some(PIXEL_IS_POINT) { 0.0 } else { 0.5 };
    let first = corner + to_middle * (steps[0] + steps[1]);
    Ok(HeightGrid { counts: [columns as usize, rows as usize], first, steps, heights: heights(&mut image)? })
}

/// The place of the raster's own origin, and the steps to the next column and the next row.
fn placement(image: &mut Image) -> Result<(Point, [Point; 2]), Fault> {
    let mut numbers = |tag: Tag| image.get_tag_f64_vec(tag).unwrap_or_default();
    if let [a, b, _, x, d, e, _, y, ..] = numbers(Tag::ModelTransformationTag)[..] {
        return Ok((Point::new(x, y, 0.0), [Point::new(a, d, 0.0), Point::new(b, e, 0.0)]));
    }
    match (&numbers(Tag::ModelTiepointTag)[..], &numbers(Tag::ModelPixelScaleTag)[..]) {
        (&[column, row, _, x, y, _], &[width, height, ..]) => {
            let steps = [width * Point::X, -height * Point::Y];
            Ok((Point::new(x, y, 0.0) - column * steps[0] - row * steps[1], steps))
        }
        _ => Err(Fault::new("this TIFF does not say where it lies on the map; export it as a GeoTIFF")),
    }
}

fn heights(image: &mut Image) -> Result<Vec<f64>, Fault> {
    fn widened<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
        values.into_iter().map(Into::into).collect()
    }

    let mut text = |tag: Tag| image.get_tag_ascii_string(tag).unwrap_or_default();
    let no_data = text(Tag::GdalNodata).trim_matches(['\0', ' ']).parse().unwrap_or(f64::NAN);
    // Whole numbers often stand for heights by a factor and an offset.
    let metadata = text(Tag::Unknown(GDAL_METADATA));
    let stated = |role: &str| {
        metadata.split_once(&format!("role=\"{role}\">"))?.1.split('<').next()?.trim().parse().ok()
    };
    let [scale, offset]: [f64; 2] = [stated("scale").unwrap_or(1.0), stated("offset").unwrap_or(0.0)];

    let mut heights = match image.read_image().map_err(unreadable)? {
        DecodingResult::U8(values) => widened(values),
        DecodingResult::U16(values) => widened(values),
        DecodingResult::U32(values) => widened(values),
        DecodingResult::I8(values) => widened(values),
        DecodingResult::I16(values) => widened(values),
        DecodingResult::I32(values) => widened(values),
        DecodingResult::F32(values) => widened(values),
        DecodingResult::F64(values) => values,
        _ => return Err(Fault::new("its numbers are of a rare kind; export them as Float32")),
    };
    for height in &mut heights {
        let is_missing = *height as f32 == no_data as f32 || super::marks_no_data(*height);
        *height = if is_missing { f64::NAN } else { scale * *height + offset };
    }
    Ok(heights)
}
