//! Surfaces that have one height at each x and y: GeoTIFF, Esri's and Surfer's grids, points, and triangles.

mod esri;
mod geotiff;
mod points;
mod raster;
mod surfer;
mod triangles;

use std::path::Path;

use ndfm_geometry::Bounds;
use raster::HeightGrid;
use triangles::Triangles;

use crate::text::{self, MAX_FILE};
use crate::traces::Map;
use crate::{Error, Fault};

/// A surface, as a file has it.
pub struct Terrain {
    shape: TerrainShape,
    /// It has no features, and tells how the file was read, any doubts, and what its coordinates count in.
    pub about: Map,
}

enum TerrainShape {
    Grid(HeightGrid),
    Triangles(Triangles),
}

impl Terrain {
    /// Reads a file, telling its format from its content. A `.prj` file beside it names its coordinate system.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let mut terrain = Self::parse(&text::read(path, MAX_FILE)?).map_err(|fault| fault.in_file(path))?;
        if let Ok(system) = std::fs::read_to_string(path.with_extension("prj")) {
            terrain.about.declare(Some(&system));
        }
        Ok(terrain)
    }

    /// The same for the content of a file.
    pub fn parse(bytes: &[u8]) -> Result<Self, Fault> {
        let mut about = Map::default();
        let grid = if geotiff::is_one(bytes) {
            Some(geotiff::parse(bytes, &mut about)?)
        } else if surfer::is_one(bytes) {
            Some(surfer::parse(bytes, &mut about)?)
        } else if esri::is_one(bytes) {
            Some(esri::parse(&text::decoded(bytes)?, &mut about)?)
        } else {
            None
        };
        let shape = match grid {
            Some(grid) => TerrainShape::Grid(grid.checked(&mut about)?),
            None => TerrainShape::Triangles(points::parse(bytes, &mut about)?),
        };
        Ok(Self { shape, about })
    }

    /// Whether it has data at a place.
    pub fn covers(&self, at: [f64; 2]) -> bool {
        match &self.shape {
            TerrainShape::Grid(grid) => grid.covers(at),
            TerrainShape::Triangles(triangles) => triangles.covers(at),
        }
    }

    /// Its height at a place. Where it has no data, that is the height of the nearest place that has.
    pub fn height(&self, at: [f64; 2]) -> f64 {
        match &self.shape {
            TerrainShape::Grid(grid) => grid.height(at),
            TerrainShape::Triangles(triangles) => triangles.height(at),
        }
    }

    /// The box around it in plan.
    pub fn extent(&self) -> Bounds {
        match &self.shape {
            TerrainShape::Grid(grid) => grid.extent(),
            TerrainShape::Triangles(triangles) => triangles.extent,
        }
    }
}

/// Whether a height is one that programs write for a missing one, whatever their file declares.
fn marks_no_data(height: f64) -> bool {
    const MARKS: [f64; 5] = [-9999.0, -99_999.0, -999_999.0, -32_767.0, -32_768.0];
    /// Surfer's blank, and the largest numbers of single precision, lie beyond.
    const LARGEST: f64 = 1e30;

    !height.is_finite() || height.abs() >= LARGEST || MARKS.contains(&height)
}
