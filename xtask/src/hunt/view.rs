//! The ways of stating one site, none of which may change its answer.

use super::dice::Dice;
use super::site::{Method, Site, Study, THIN_BED};

/// An easting, a northing and a height.
const ON_MAP: [f64; 3] = [412_300.0, 6_701_900.0, -700.0];
const FEET: f64 = 1.0 / 0.3048;

/// The default states a site as it was drawn.
#[derive(Clone, Copy, Debug, Default)]
pub struct View {
    pub is_mirrored: bool,
    /// With x and y swapped.
    pub is_turned: bool,
    pub is_on_map: bool,
    pub is_in_feet: bool,
    pub has_other_mesh: bool,
    pub has_reversed_well: bool,
    /// A plan is drawn out to the site's height.
    pub is_extruded: bool,
    pub has_bed_as_fracture: bool,
}

impl View {
    pub fn random(site: &Site, dice: &mut Dice) -> Self {
        // Under a water table, y is up.
        let may_extrude = site.dimension == 2
            && !site.has_water_table
            && matches!(site.study, Study::Steady(method) if ![Method::Papers, Method::Quadratic].contains(&method));
        let is_conduit =
            site.bed.is_some_and(|bed| bed.thickness == THIN_BED && bed.permeability > site.permeability[1]);
        Self {
            is_mirrored: dice.one_in(2),
            is_turned: dice.one_in(2) && !site.has_water_table,
            is_on_map: dice.one_in(2),
            is_in_feet: dice.one_in(2),
            has_other_mesh: dice.one_in(2),
            has_reversed_well: dice.one_in(2),
            is_extruded: may_extrude && dice.one_in(6),
            has_bed_as_fracture: is_conduit && !site.study.has_curves(),
        }
    }

    /// Its units of length in a metre.
    pub fn scale(&self) -> f64 {
        if self.is_in_feet { FEET } else { 1.0 }
    }

    pub fn dimension(&self, site: &Site) -> usize {
        site.dimension + usize::from(self.is_extruded)
    }

    /// Its flows for each of the site's own.
    pub fn flow_unit(&self, site: &Site) -> f64 {
        let depth = if self.is_extruded { site.size[2] } else { 1.0 };
        depth * self.scale().powi(self.dimension(site) as i32)
    }

    pub fn turned<T>(&self, [x, y, z]: [T; 3]) -> [T; 3] {
        if self.is_turned { [y, x, z] } else { [x, y, z] }
    }

    /// Where it has a place of the site.
    pub fn place(&self, site: &Site, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let at = self.turned([if self.is_mirrored { site.size[0] - x } else { x }, y, z]);
        [0, 1, 2].map(|axis| self.scale() * at[axis] + if self.is_on_map { ON_MAP[axis] } else { 0.0 })
    }

    /// The site's own x and y as shares of its size, in expressions of the view's.
    pub fn shares(&self, site: &Site) -> [String; 2] {
        let [start, end] = [[0.0; 3], site.size].map(|corner| self.turned(self.place(site, corner)));
        let names = self.turned(["x", "y", "z"]);
        [0, 1]
            .map(|axis| format!("(({} - {:?}) / ({:?}))", names[axis], start[axis], end[axis] - start[axis]))
    }
}
