//! EDFM and the cell-centred discrete fracture model: finite volumes with two-point flows.
//!
//! The two differ only in their volumes. EDFM leaves each cell whole, and the cell-centred method cuts it along the fractures.

mod connection;
mod distances;

use std::sync::Arc;

use connection::Arm;
pub(crate) use connection::Connection;
use distances::Distances;
use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::{Lists, Scope};

use crate::layout::{FractureFacet, Layout, select};
use crate::model::{Error, Scheme};
use crate::properties::{Properties, walls};
use crate::space::{Elements, FiniteVolumes, VolumePlan};

/// The volumes of the scheme that the settings ask for. Both are cut where the rock or a fracture changes, so that no thin
/// layer and no constriction is lost.
pub(super) fn elements(properties: &Properties) -> Result<Elements, Error> {
    let layout: &Arc<Layout> = &properties.layout;
    let mut plan = VolumePlan {
        cuts: walls::between_rocks(properties).into_iter().collect(),
        held: Vec::new(),
        fed: Vec::new(),
        sides_of_jumps: sides_of_jumps(properties),
    };
    if properties.problem.settings.scheme == Scheme::CellCentred {
        plan.cuts.extend(layout.fracture_walls());
    }
    for forcing in &properties.problem.forcings {
        for (facet, owner) in select::open_facets(layout, properties.model().mesh(), &forcing.boundaries)? {
            if forcing.boundaries[owner].has_pressure() {
                plan.held.push(facet)
            } else {
                plan.fed.push(facet)
            }
        }
    }
    Ok(Elements::of_volumes(layout, &plan))
}

fn sides_of_jumps(properties: &Properties) -> Vec<Vec<bool>> {
    let layout = &properties.layout;
    let mut conditions = vec![Vec::new(); properties.model().fractures.len()];
    for zone in &properties.problem.zones.all {
        if let Scope::Fracture(fracture) = zone.scope {
            conditions[fracture as usize].push(&zone.condition);
        }
    }
    let sides_of = |facet: &FractureFacet| {
        let piece = &layout.pieces[facet.piece];
        let own = conditions[piece.fracture as usize].iter();
        own.map(|condition| condition.holds(layout.mesh(), layout.middle(piece))).collect()
    };
    layout.fracture_facets().iter().map(sides_of).collect()
}

/// Those across every facet of the rock and every ridge of a fracture. There are none unless the elements are volumes.
pub(super) fn connections(properties: &Properties, elements: &Elements) -> Result<Vec<Connection>, Error> {
    let Some(volumes) = elements.volumes() else { return Ok(Vec::new()) };
    let distances = Distances::new(&properties.layout, volumes);
    let linker = Linker { properties, volumes, distances };

    // A slot is a cell or a fracture's facet, and one of its corners. The face opposite that corner is where its arm ends.
    let per_cell = properties.mesh().dimension() + 1;
    let at_facets = volumes.faces.of_cells.items().iter().copied().zip(0..);
    let at_ridges = volumes.faces.of_fracture_facets.iter().flat_map(|faces| &faces[1..]).copied().zip(0..);
    let slots_of_cells = Lists::grouped(volumes.of_faces.len(), at_facets);
    let slots_of_facets = Lists::grouped(volumes.of_faces.len(), at_ridges);

    let mut connections = Vec::new();
    for (face, &hub) in volumes.of_faces.iter().enumerate() {
        let is_ridge = slots_of_cells[face].is_empty();
        let (slots, per_owner, nodes) = if is_ridge {
            (&slots_of_facets[face], per_cell - 1, &volumes.of_fracture_facets)
        } else {
            (&slots_of_cells[face], per_cell, &volumes.of_cells)
        };
        let slots = slots.iter().map(|&slot| (slot as usize / per_owner, slot as usize % per_owner));
        let mut ends = slots.clone().map(|(owner, _)| nodes[owner]).chain(hub);
        let first = ends.next();
        if ends.all(|node| Some(node) == first) {
            continue;
        }
        let arm_of = |(owner, opposite)| {
            if is_ridge { linker.along_fracture(owner, opposite) } else { linker.in_rock(owner, opposite) }
        };
        connections.push(Connection::new(slots.map(arm_of).collect::<Result<_, _>>()?, hub));
    }
    Ok(connections)
}

struct Linker<'a> {
    properties: &'a Properties,
    volumes: &'a FiniteVolumes,
    distances: Distances,
}

impl Linker<'_> {
    /// From a cell's volume to the facet opposite one of its corners: A n·K n / (μ d).
    fn in_rock(&self, cell: usize, opposite: usize) -> Result<Arm, Error> {
        let node = self.volumes.of_cells[cell];
        let (area, distance) = self.toward(node, &self.properties.mesh().cells()[cell], opposite);
        let mobility = self.properties.mobility(cell, self.volumes.all[node as usize].centre)?;
        let normal = area.normalize_or(Point::X);
        let conductance = area.length() * normal.dot(mobility * normal) / distance;
        Ok(Arm { node, conductance, area, cell: cell as u32, piece: None })
    }

    /// The same from one of [`Layout::fracture_facets`] to a ridge, with the transmissivity for the permeability.
    fn along_fracture(&self, facet: usize, opposite: usize) -> Result<Arm, Error> {
        let layout = &self.properties.layout;
        let own = &layout.fracture_facets()[facet];
        let node = self.volumes.of_fracture_facets[facet];
        let (area, distance) = self.toward(node, &own.nodes, opposite);
        let harmonic_mean = 1.0 / self.properties.mean_resistance(&layout.pieces[own.piece])?;
        let conductance = area.length() * own.share * harmonic_mean / distance;
        Ok(Arm { node, conductance, area, cell: own.cell, piece: Some(own.piece) })
    }

    /// The outward normal of the face opposite a simplex's corner, as long as that face is large, and a volume's distance from it.
    fn toward(&self, node: u32, corners: &[u32], opposite: usize) -> (Point, f64) {
        let layout = &self.properties.layout;
        let corners = layout.mesh().corners(corners);
        let simplex = Simplex::new(&corners, layout.tolerance);
        let mut area = -((corners.len() - 1) as f64) * simplex.weight * simplex.gradients[opposite];
        // A face that has collapsed must still hold what lies behind it.
        let least = layout.tolerance.powi(corners.len() as i32 - 2);
        if area.length() < least {
            area = least * area.normalize_or(Point::X);
        }
        let on_face = corners[(opposite + 1) % corners.len()];
        (area, self.distances.mean(node, on_face, area.normalize()).max(layout.tolerance))
    }
}
