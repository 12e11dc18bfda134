//! The simplices on which a field is read.

use ndfm_geometry::{Point, Simplex, centroid};
use ndfm_mesh::{Corners, Scope, split};

use crate::layout::select;
use crate::model::parts::parts_between;
use crate::model::peaks::Relief;
use crate::model::{Error, Item};
use crate::prepare::{CURVE_TURN, Varying};
use crate::properties::Properties;

/// The cells, the facets of a boundary or the pieces of a fracture that a field applies to.
pub(super) struct Sites<'a> {
    pub properties: &'a Properties,
    pub varying: &'a Varying,
    /// Each one's place in the list of its kind.
    pub places: Vec<usize>,
}

impl<'a> Sites<'a> {
    /// For each of the problem's varying fields. On several ranks they are this one's own.
    pub fn all(properties: &'a Properties) -> Result<Vec<Self>, Error> {
        let Properties { problem, layout, materials } = properties;
        let all_varying = &problem.zones.varying;
        let mut owners = Vec::new();
        if all_varying.iter().any(|varying| varying.scope == Scope::Boundary) {
            let boundaries = &problem.forcings[0].boundaries;
            owners = select::owners(layout, problem.model.mesh(), boundaries, &mut Vec::new())?;
        }
        let cells = 0..layout.mesh().cells().len();
        let mut all = Vec::new();
        for varying in all_varying {
            let mut places: Vec<usize> = match (varying.scope, varying.item) {
                (Scope::Fracture(index), _) => {
                    let first = layout.pieces.partition_point(|piece| piece.fracture < index);
                    (first..layout.pieces.partition_point(|piece| piece.fracture <= index)).collect()
                }
                (Scope::Boundary, Item::Boundary(index)) => {
                    (0..owners.len()).filter(|&place| owners[place] == Some(index)).collect()
                }
                _ if varying.key == "initial" => cells.clone().collect(),
                (_, item) => {
                    cells.clone().filter(|&cell| materials.of(cell).takes(varying.key, item)).collect()
                }
            };
            let sites = Self { properties, varying, places: Vec::new() };
            places.retain(|&place| layout.owns_cell(sites.cell(place)));
            all.push(Self { places, ..sites });
        }
        Ok(all)
    }

    /// The cell that one lies in or on.
    pub fn cell(&self, place: usize) -> usize {
        let layout = &self.properties.layout;
        match self.varying.scope {
            Scope::Boundary => layout.mesh().boundary()[place].cell as usize,
            Scope::Fracture(_) => layout.pieces[place].cell as usize,
            _ => place,
        }
    }

    pub fn centre(&self, place: usize) -> Point {
        let centres: Vec<Point> = self.simplices(place).iter().map(|corners| centroid(corners)).collect();
        centroid(&centres)
    }

    /// Shows the field on each simplex of one, with that simplex's measure.
    pub fn visit(&self, place: usize, mut visit: impl FnMut(Relief, f64)) {
        for corners in self.simplices(place) {
            if let Some(relief) = Relief::new(&self.varying.field, self.properties.mesh(), &corners) {
                visit(relief, Simplex::measure(&corners));
            }
        }
    }

    fn simplices(&self, place: usize) -> Vec<Corners> {
        let layout = &self.properties.layout;
        let mesh = layout.mesh();
        let mut simplices = Vec::new();
        match self.varying.scope {
            Scope::Boundary => {
                simplices.extend(
                    split(&mesh.facet(mesh.boundary()[place])).iter().map(|nodes| mesh.corners(nodes)),
                );
            }
            Scope::Fracture(_) => {
                let corners = Corners::from_slice(&layout.pieces[place].corners[..mesh.dimension()]);
                // The paper's scheme integrates a fracture's source between its cuts.
                let is_cut = layout.fitted().is_none() && self.varying.key == "source";
                let cuts = if is_cut { self.varying.field.cuts() } else { Vec::new() };
                simplices = parts_between(mesh, &cuts, CURVE_TURN, corners);
            }
            _ => mesh.simplices(place, |nodes| simplices.push(mesh.corners(nodes))),
        }
        simplices
    }
}
