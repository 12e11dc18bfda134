//! What a program gives a case beside its keys.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ndfm::Field;

/// Makes a field for a mesh of some dimension.
type FieldMaker = Arc<dyn Fn(usize) -> Field + Send + Sync>;

/// What TOML cannot hold, each by the dotted key of the value that it stands for, such as `fractures.0.aperture`.
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct Supplied {
    /// Fields, in the place of a number or an expression. Each is made once the mesh's dimension is known.
    pub fields: BTreeMap<String, FieldMaker>,
    /// The content of GeoJSON or of a Gmsh mesh, in the place of a file's name.
    pub contents: BTreeMap<String, Vec<u8>>,
    /// The lists that were arrays. Where a list could be a tensor or values for the cells, an array is the latter.
    pub arrays: BTreeSet<String>,
}
