//! PNG pictures of fields and curves. The font is built in, so they look the same everywhere.

mod axes;
mod canvas;
mod chart;
mod field;
mod legend;
mod mesh;
mod network;
mod palette;
mod paths;
mod perspective;
mod raster;
mod site;

pub use chart::{Chart, Series, Style};
pub use field::{FieldPicture, Stroke, with_unit};
pub use mesh::MeshPicture;
pub use network::{NetworkPicture, Part};
pub use paths::Paths;
pub use site::{GroundCorner, SitePicture};
