//! Where the fitted mesh follows a curved interface only by its chords.

use ndfm_geometry::{Simplex, crossing};
use ndfm_mesh::{CellFacet, Fitted, Lists, Mesh};

use crate::model::Interface;
use crate::prepare::Zones;

/// The sliver between a curved interface and the facet that stands for it.
pub(crate) struct Chord {
    pub cells: [usize; 2],
    pub volume: f64,
}

/// Those of the rock's curved interfaces.
pub(super) fn find(zones: &Zones, background: &Mesh, fitted: &Fitted) -> Vec<Chord> {
    let curved = zones.curved_in_rock(background);
    if curved.is_empty() {
        return Vec::new();
    }
    let children = Lists::grouped(background.cells().len(), fitted.parents.iter().copied().zip(0..));
    let mut chords = Vec::new();
    for (interface, parents) in curved {
        for &cell in parents.iter().flat_map(|&parent| &children[parent as usize]) {
            let facets = (0..=background.dimension() as u32).map(|facet| CellFacet { cell, facet });
            chords.extend(facets.filter_map(|facet| chord(&fitted.mesh, interface, facet)));
        }
    }
    chords
}

/// The chord on a facet, if an interface parts its two cells and strays from it.
fn chord(mesh: &Mesh, interface: &Interface, facet: CellFacet) -> Option<Chord> {
    let across = mesh.neighbours().across(facet).filter(|&across| across > facet)?;
    let cells = [facet.cell as usize, across.cell as usize];
    let [near, far] = cells.map(|cell| mesh.centre(&mesh.cells()[cell]));
    let on_interface =
        near.lerp(far, crossing(&|at| interface.level(mesh, at), [near, far], mesh.tolerance())?);
    let mut corners = mesh.corners(&mesh.facet(facet));
    corners.push(on_interface);
    // The cone from the facet to that point has the facet's area times the sag, over the dimension.
    let cone = Simplex::new(&corners, 4.0 * mesh.tolerance());
    (!cone.is_flat()).then(|| Chord { cells, volume: mesh.dimension() as f64 * cone.measure })
}
