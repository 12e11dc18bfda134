//! The first mesh of the network scheme's fractures.

use ndfm_geometry::{FractureShape, Simplex, fan};
use ndfm_mesh::{MAX_CELLS, NetworkMesh};

use super::memory::Budget;
use crate::model::{Error, Item, Model, Progress, Settings};

/// A mesh of a dense network has nearly three triangles for each node, since fractures share many.
const FACETS_PER_NODE: usize = 3;

/// `shapes` are the model's, with their gaps closed.
pub(super) fn first(
    model: &Model,
    settings: &Settings,
    shapes: &[FractureShape],
    budget: &Budget,
) -> Result<NetworkMesh, Error> {
    settings.report(Progress::Stage("meshing the fractures"));
    let mesh = model.mesh();
    let dimension = mesh.dimension();
    let cell_sizes = (0..mesh.cells().len()).map(|cell| mesh.cell_bounds(cell).size().max_element());
    let largest_cell = cell_sizes.fold(0.0, f64::max);

    let mut sizes = Vec::with_capacity(shapes.len());
    let mut facets = 0.0;
    for (fracture, shape) in model.fractures.iter().zip(shapes) {
        // One that varies is met later, by halving.
        let given = fracture.longest_edge.as_ref().and_then(|length| length.uniform());
        let size = given.unwrap_or_else(|| fracture.usual_edge()).min(largest_cell);
        for patch in shape.patches() {
            for corners in fan(&mesh.bounds().clip(patch.corners().into()), dimension) {
                facets += 2.0 * Simplex::measure(&corners[..dimension]) / size.powi(dimension as i32 - 1);
            }
        }
        sizes.push(size);
    }
    if facets > MAX_CELLS as f64 {
        return Err(too_fine());
    }
    budget.check(mesh.nodes().len(), facets as usize)?;

    let most_facets = budget.most_pieces().min(MAX_CELLS);
    NetworkMesh::new(mesh, shapes, &sizes, most_facets / FACETS_PER_NODE).ok_or_else(|| {
        let fault = format!(
            "they meet so often that their mesh would have over {:.1e} facets, more than the memory holds; use fewer or smaller ones",
            most_facets as f64
        );
        Item::Fractures.error("", fault)
    })
}

/// The error for a `size` that no machine could meet.
pub(crate) fn too_fine() -> Error {
    Item::Method.error("size", format!("it would take over {:.0e} facets; raise it", MAX_CELLS as f64))
}
