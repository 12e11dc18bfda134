//! The readers on small files, saved in the ways that people and programs save them.

mod geojson;
mod gmsh;
mod tables;

use ndfm_io::traces::Map;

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
