//! The water that a fracture takes as its aperture follows the pressure.
//!
//! Each node of such a fracture has one more store. Over a step its capacity is the slope of that water between the pressures at the
//! step's two ends, so the volume is exact however long the step is.

use ndfm_geometry::Simplex;

use super::OutsideWells;
use crate::model::{Error, Item, Range};
use crate::properties::Properties;

/// A slope is taken over pressures that change the usual aperture by at least this share. Less would leave too much round-off.
const NARROWEST: f64 = 1e-6;
/// Where the aperture stays as it is, its store keeps this share of the usual capacity, since none would leave it no pressure.
const LEAST_KEPT: f64 = 1e-6;

/// The part of a fracture's facet that one of its corners stands for.
#[derive(Clone, Copy)]
pub(crate) struct GapePart {
    pub node: u32,
    /// Among the layout's fracture facets, and in that facet.
    pub facet: usize,
    pub corner: usize,
    pub piece: usize,
    /// At the usual pressure.
    pub water: f64,
}

impl GapePart {
    /// All those of the fractures whose aperture follows the pressure.
    fn all(properties: &Properties) -> Result<Vec<Self>, Error> {
        let (layout, mesh) = (&properties.layout, properties.mesh());
        let outside_wells = OutsideWells::new(properties);
        let mut parts = Vec::new();
        for (number, facet) in layout.fracture_facets().iter().enumerate() {
            let piece = &layout.pieces[facet.piece];
            let fracture = properties.fracture(piece);
            if !fracture.aperture.follows_pressure() {
                continue;
            }
            let at = layout.middle(piece);
            let item = Item::Fracture(piece.fracture as usize);
            let porosity = fracture.porosity.checked(mesh, at, Range::Fraction, item, "porosity")?;
            let area = facet.share * Simplex::measure(&mesh.corners(&facet.nodes)) / facet.nodes.len() as f64;
            let whole = porosity * properties.aperture(piece, at)? * area;
            for (corner, &node) in facet.nodes.iter().enumerate() {
                let water = outside_wells.share(node) * whole;
                parts.push(Self { node, facet: number, corner, piece: facet.piece, water });
            }
        }
        Ok(parts)
    }

    /// Its water under a pressure.
    pub fn water_under(&self, properties: &Properties, pressure: f64) -> f64 {
        let piece = &properties.layout.pieces[self.piece];
        let aperture = &properties.fracture(piece).aperture;
        self.water * aperture.pressure_factor(properties.mesh(), properties.layout.middle(piece), pressure)
    }

    /// What it takes for each unit of pressure, near the usual one.
    pub fn usual_capacity(&self, properties: &Properties) -> f64 {
        let piece = &properties.layout.pieces[self.piece];
        let aperture = &properties.fracture(piece).aperture;
        self.water * aperture.compliance(properties.mesh(), properties.layout.middle(piece))
    }
}

/// All such parts at one node.
pub(crate) struct Gape {
    pub parts: Vec<GapePart>,
    pub usual_capacity: f64,
}

impl Gape {
    /// Node by node.
    pub(super) fn all(properties: &Properties) -> Result<Vec<Self>, Error> {
        let mut parts = GapePart::all(properties)?;
        parts.sort_by_key(|part| part.node);
        let mut gapes = Vec::new();
        for own in parts.chunk_by(|a, b| a.node == b.node) {
            let usual_capacity = own.iter().map(|part| part.usual_capacity(properties)).sum();
            if usual_capacity > 0.0 {
                gapes.push(Self { parts: own.to_vec(), usual_capacity });
            }
        }
        Ok(gapes)
    }

    /// Its capacity between two pressures, over the usual one. It is 0 if the fracture has closed at either.
    pub fn capacity_factor(&self, properties: &Properties, [from, to]: [f64; 2]) -> Result<f64, Error> {
        let usual_water: f64 = self.parts.iter().map(|part| part.water).sum();
        let width = (to - from).abs().max(NARROWEST * usual_water / self.usual_capacity);
        let [low, high] = [-0.5, 0.5].map(|side| {
            let pressure = from.midpoint(to) + side * width;
            self.parts.iter().map(|part| part.water_under(properties, pressure)).sum::<f64>()
        });
        if !(low > 0.0 && high > 0.0) {
            return Ok(0.0);
        }
        let factor = (high - low) / width / self.usual_capacity;
        if factor < -LEAST_KEPT {
            let item = Item::Fracture(properties.layout.pieces[self.parts[0].piece].fracture as usize);
            let fault = format!(
                "it narrows as the pressure rises near {to:e}, so in time it would store less than nothing; let it grow with `pressure`, \
                 or let the `permeability` alone follow that"
            );
            return Err(item.error("aperture", fault));
        }
        Ok(factor.max(LEAST_KEPT))
    }
}
