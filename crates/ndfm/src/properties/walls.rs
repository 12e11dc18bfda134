//! The facets that part slow water from fast: the walls of fractures, and the edges of tight rock.

use ndfm_mesh::CellFacet;
use rayon::prelude::*;

use super::Properties;
use crate::layout::select;
use crate::model::Error;
use crate::prepare::{Diffusing, Zone};

/// Across a jump in permeability of this factor, each side keeps its own water. Otherwise half a cell of an
/// aquitard would flow with the aquifer.
pub(crate) const CONTRAST: f64 = 30.0;

/// Each of them from both sides, in order.
pub(crate) fn find(properties: &Properties) -> Result<Vec<CellFacet>, Error> {
    let mesh = properties.mesh();
    let mut walls = properties.layout.fracture_walls();
    let mut permeabilities = Vec::with_capacity(mesh.cells().len());
    for (cell, nodes) in mesh.cells().iter().enumerate() {
        let tensor = properties.permeability(cell, mesh.centre(nodes))?;
        permeabilities.push(tensor.diagonal().max_element());
    }
    for (cell, &own) in (0..).zip(&permeabilities) {
        for facet in 0..mesh.shape(cell as usize).facets().len() as u32 {
            let side = CellFacet { cell, facet };
            if let Some(across) = mesh.neighbours().across(side)
                && own > CONTRAST * permeabilities[across.cell as usize]
            {
                walls.extend([side, across]);
            }
        }
    }
    Ok(ndfm_sorting::distinct(walls))
}

/// Those, and the facets of the boundaries that something diffuses through.
pub(crate) fn for_diffusion(properties: &Properties, diffusing: Diffusing) -> Result<Vec<CellFacet>, Error> {
    let layout = &properties.layout;
    let boundaries = &properties.problem.forcings[0].boundaries;
    let mut walls = find(properties)?;
    if boundaries.iter().any(|boundary| diffusing.enters_by(boundary)) {
        let open = select::open_facets(layout, properties.model().mesh(), boundaries)?.into_iter();
        walls.extend(
            open.filter(|&(_, owner)| diffusing.enters_by(&boundaries[owner])).map(|(facet, _)| facet),
        );
    }
    Ok(ndfm_sorting::distinct(walls))
}

/// The facets on the edges of regions and on the jumps in the rock's values and initial ones, from both sides and in order.
pub(crate) fn between_rocks(properties: &Properties) -> Vec<CellFacet> {
    on_edges_of(properties, properties.problem.zones.in_rock())
}

/// Those on the jumps in initial values alone. A front starts from each.
pub(crate) fn at_initial_jumps(properties: &Properties) -> Vec<CellFacet> {
    on_edges_of(properties, properties.problem.zones.in_rock().filter(|zone| zone.key == "initial"))
}

fn on_edges_of<'a>(properties: &Properties, zones: impl Iterator<Item = &'a Zone>) -> Vec<CellFacet> {
    let mesh = properties.mesh();
    let mut edges = Vec::new();
    for zone in zones {
        let holds_in = |cell| zone.condition.holds(mesh, properties.layout.cell_centre(cell));
        let inside: Vec<bool> = (0..mesh.cells().len()).into_par_iter().map(holds_in).collect();
        for cell in (0..inside.len() as u32).filter(|&cell| inside[cell as usize]) {
            for facet in 0..mesh.shape(cell as usize).facets().len() as u32 {
                let side = CellFacet { cell, facet };
                if let Some(across) = mesh.neighbours().across(side)
                    && !inside[across.cell as usize]
                {
                    edges.extend([side, across]);
                }
            }
        }
    }
    ndfm_sorting::distinct(edges)
}
