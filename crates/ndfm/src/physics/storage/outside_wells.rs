//! The mesh has no hole for a well. Where one meets a fracture, the part of that fracture inside it must store nothing.

use std::f64::consts::PI;

use ndfm_geometry::{Plane, Point, Ring, Simplex, centroid, fan};
use rustc_hash::FxHashMap;

use crate::prepare::boreholes::{Contact, SPOKES, WellOpening, circle};
use crate::properties::Properties;

/// For the nodes of such fractures, the measure that each stands for.
pub(crate) struct OutsideWells {
    measures: FxHashMap<u32, NodeMeasure>,
}

#[derive(Default)]
struct NodeMeasure {
    whole: f64,
    inside: f64,
}

/// The faces of the prism that a well cuts from a fracture, with their normals inward.
struct Cut {
    faces: Vec<Plane>,
}

impl Cut {
    /// Where the flow is linear to either side, the well counts as a box.
    fn along(contact: &Contact, radius: f64) -> Self {
        let sideways = contact.direction.cross(contact.normal).normalize();
        let along = contact.normal.cross(sideways);
        let mut faces = Vec::new();
        for (axis, reach) in
            [(sideways, radius), (contact.normal, radius), (along, contact.opening.length() / 2.0)]
        {
            for normal in [axis, -axis] {
                faces.push(Plane { point: contact.at - reach * normal, normal });
            }
        }
        Self { faces }
    }

    /// Elsewhere its section is a polygon of the circle's area.
    fn through(contact: &Contact, radius: f64) -> Self {
        let half_angle = PI / SPOKES as f64;
        let mut faces = Vec::new();
        for point in
            circle(contact.at, contact.direction, radius * (half_angle / half_angle.tan()).sqrt(), SPOKES)
        {
            faces.push(Plane { point, normal: (contact.at - point).normalize() });
        }
        let half_length = match contact.opening {
            WellOpening::Slot(length) => length / 2.0,
            _ => radius / contact.direction.dot(contact.normal).abs(),
        };
        for normal in [contact.direction, -contact.direction] {
            faces.push(Plane { point: contact.at - half_length * normal, normal });
        }
        Self { faces }
    }

    /// The length or area of a facet that lies inside, and the middle of that part.
    fn part_of(&self, corners: &[Point]) -> Option<(f64, Point)> {
        let mut inside: Ring = corners.into();
        for face in &self.faces {
            inside = face.clip(inside);
            inside.first()?;
        }
        let dimension = corners.len();
        let measure: f64 = fan(&inside, dimension).map(|part| Simplex::measure(&part[..dimension])).sum();
        (measure > 0.0).then(|| (measure, centroid(&inside)))
    }
}

impl OutsideWells {
    pub fn new(properties: &Properties) -> Self {
        let layout = &properties.layout;
        let mut cuts: FxHashMap<usize, Vec<Cut>> = FxHashMap::default();
        for (well, borehole) in properties.model().wells.iter().zip(&properties.problem.boreholes.all) {
            for contact in &borehole.contacts {
                let cut = match contact.opening {
                    WellOpening::Along(_) => Cut::along(contact, well.effective_radius()),
                    _ => Cut::through(contact, well.effective_radius()),
                };
                cuts.entry(contact.fracture).or_default().push(cut);
            }
        }

        let mut measures: FxHashMap<u32, NodeMeasure> = FxHashMap::default();
        for facet in layout.fracture_facets() {
            let Some(cuts) = cuts.get(&(layout.pieces[facet.piece].fracture as usize)) else { continue };
            let corners = layout.mesh().corners(&facet.nodes);
            let simplex = Simplex::new(&corners, layout.tolerance);
            for &node in &facet.nodes {
                measures.entry(node).or_default().whole += simplex.measure / corners.len() as f64;
            }
            for (measure, middle) in cuts.iter().filter_map(|cut| cut.part_of(&corners)) {
                for (corner, &node) in facet.nodes.iter().enumerate() {
                    let linear = 1.0 + simplex.gradients[corner].dot(middle - corners[corner]);
                    measures.entry(node).or_default().inside += measure * linear;
                }
            }
        }
        Self { measures }
    }

    /// The share of a node's capacity that lies outside the wells.
    pub fn share(&self, node: u32) -> f64 {
        let own = self.measures.get(&node).filter(|own| own.whole > 0.0);
        own.map_or(1.0, |own| (1.0 - own.inside / own.whole).max(0.0))
    }
}
