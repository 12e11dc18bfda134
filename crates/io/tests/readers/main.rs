//! The readers on small files, saved in the ways that people and programs save them.

mod discs;
mod drawings;
mod geojson;
mod gmsh;
mod logs;
mod mshio;
mod networks;
mod surfaces;
mod tables;
mod terrain;
mod vtk;

use ndfm_geometry::Point;
use ndfm_io::traces::{Feature, Map, Request};

const LINES: [[f64; 4]; 2] = [[0.5, 1.25, 2.0, 3.5], [-4.0, 0.01, 6.75, 7.0]];

fn lines(map: &Map) -> Vec<Vec<f64>> {
    map.features
        .iter()
        .flat_map(|feature| &feature.lines)
        .map(|line| line.iter().flat_map(|p| [p.x, p.y]).collect())
        .collect()
}

fn refusal(text: &str, dimension: usize) -> String {
    Map::parse(text.as_bytes(), dimension, None).unwrap_err().to_string()
}

#[track_caller]
fn read(text: &str, dimension: usize) -> Map {
    Map::parse(text.as_bytes(), dimension, None).unwrap()
}

#[track_caller]
fn read_layer(text: &str, dimension: usize, layer: &str) -> Map {
    let mut request = Request::new(dimension);
    request.layer = Some(layer.into());
    Map::parse_for(text.as_bytes(), &request).unwrap()
}

/// Twice the area of a flat ring, along its normal.
fn area_vector(ring: &[Point]) -> Point {
    ring.array_windows().map(|[a, b]| (a - ring[0]).cross(b - ring[0])).sum()
}

/// The length of a feature's lines, or the area of its polygons and surfaces.
fn measure(feature: &Feature) -> f64 {
    let sides = feature.lines.iter().flat_map(|line| line.array_windows()).map(|[a, b]| a.distance(*b));
    let polygons = feature.polygons.iter().map(|rings| &rings[0][..]);
    let triangles = feature.surfaces.iter().flatten().map(|corners| &corners[..]);
    sides.chain(polygons.chain(triangles).map(|ring| area_vector(ring).length() / 2.0)).sum()
}

#[track_caller]
fn assert_measures(map: &Map, expected: &[f64], relative: f64) {
    let found: Vec<f64> = map.features.iter().map(measure).collect();
    let is_close = |(found, expected): (&f64, &f64)| (found - expected).abs() <= relative * expected;
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?}");
}

#[track_caller]
fn numbers(map: &Map, column: &str) -> Vec<f64> {
    let column = map.column(column).unwrap();
    map.features.iter().map(|feature| map.number(feature, column).unwrap()).collect()
}

#[track_caller]
fn assert_refused(text: &str, dimension: usize, words: &str) {
    let message = refusal(text, dimension);
    assert!(message.contains(words), "{message}");
}

/// A text means the same with any line ends, in UTF-16, and with a byte-order mark.
#[track_caller]
fn assert_any_encoding(text: &str, dimension: usize) {
    let wide = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let others = [text.replace('\n', "\r\n"), text.replace('\n', "\r"), format!("\u{feff}{text}")];
    for bytes in others.map(String::into_bytes).into_iter().chain([wide]) {
        assert_eq!(Map::parse(&bytes, dimension, None).unwrap(), read(text, dimension));
    }
}
