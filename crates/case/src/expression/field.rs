//! A formula as a field or a condition, with all that the mesh must know of its shape.

use std::sync::Arc;

use ndfm::{Bounds, Condition, Field, Mesh, Point};

use super::enclosure::Enclosure;
use super::jumps::Jumps;
use super::{Expression, Heights, Step, TIME, limits, narrow, uses_heights};

/// What a formula is laid over.
#[derive(Clone, Copy)]
pub(crate) struct Ground {
    pub domain: Bounds,
    /// The most that a cell measures along each axis.
    pub largest_cell: Point,
    /// That of refinement, if there is one.
    pub tolerance: Option<f64>,
}

/// What a field stands for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    /// Such as a permeability or an aperture. Its low places matter as much as its high ones.
    Conductivity,
    /// On a boundary. Elements take it as linear between their nodes.
    Pressure,
    Other,
}

impl Expression {
    /// This formula in x, y, z and perhaps the time as a field. The mesh follows the jumps that it has at any time, and those
    /// that move as they are at 0.
    pub(crate) fn into_field(self, ground: Ground, meaning: Meaning) -> Field {
        if self.heights.is_some() {
            return self.into_field_over_terrain(ground.domain);
        }
        let in_space = self.varies_in_space();
        let in_time = self.uses(TIME);
        let jumps = Jumps::of(&self.steps, ground.domain).into_conditions(&Heights::default());
        let narrow_parts = self.narrow_parts(ground, meaning);
        let steps: Arc<[Step]> = self.steps.as_slice().into();
        let mut field = match (in_space, in_time) {
            (true, true) => Field::in_time(move |[x, y, z], time| self.value(&[x, y, z, time])),
            (true, false) => Field::new(move |at| self.value(&at)),
            _ => Field::of_time(move |time| self.value(&[0.0, 0.0, 0.0, time])),
        };
        if in_time {
            let steps = steps.clone();
            field = field.with_range_in_time(move |at, times| Enclosure::in_time(&steps, at, times));
        }
        if in_space {
            field =
                field.with_range_in_space(move |anchor, corners| limits::between(&steps, anchor, corners));
        }
        field.with_jumps(jumps).with_narrow_parts(narrow_parts)
    }

    /// Nothing is known of its range in space.
    fn into_field_over_terrain(self, domain: Bounds) -> Field {
        let jumps = Jumps::of(&self.steps, domain).into_conditions(&self.heights.clone().unwrap_or_default());
        let own = self.clone();
        let field = if self.uses(TIME) {
            let timed = self.clone();
            Field::in_time(move |[x, y, z], time| own.value(&[x, y, z, time])).with_range_in_time(
                move |at, times| Enclosure::in_time(&timed.with_heights_at(at), at, times),
            )
        } else {
            Field::new(move |at| own.value(&at))
        };
        field.with_jumps(jumps).with_remake(move |mesh| self.draped_on(mesh).into_field_over_terrain(domain))
    }

    fn draped_on(&self, mesh: &Mesh) -> Self {
        Self { heights: self.heights.as_ref().map(|heights| heights.on(mesh)), ..self.clone() }
    }

    /// Its steps, with a number for each height.
    fn with_heights_at(&self, at: [f64; 3]) -> Vec<Step> {
        let heights = self.heights.clone().unwrap_or_default();
        let bound =
            |&step: &Step| if uses_heights(&[step]) { Step::Number(heights.run(&[step], &at)) } else { step };
        self.steps.iter().map(bound).collect()
    }

    pub(crate) fn narrow_parts(&self, ground: Ground, meaning: Meaning) -> Vec<Condition> {
        if self.heights.is_some() { Vec::new() } else { narrow::parts(&self.steps, ground, meaning) }
    }

    /// This formula as a condition.
    pub(crate) fn into_condition(self, domain: Bounds) -> Condition {
        let heights = self.heights.clone().unwrap_or_default();
        let condition = Jumps::of(&self.steps, domain).into_one_condition(self.steps.clone(), &heights);
        if self.heights.is_none() {
            return condition;
        }
        condition.with_remake(move |mesh| self.draped_on(mesh).into_condition(domain))
    }

    /// The code and the text of a warning for each way in which the mesh may not follow it. Of its variables after x, y and z,
    /// the first may be the time.
    pub(crate) fn doubts(&self, domain: Bounds, has_time: bool) -> Vec<(&'static str, &'static str)> {
        let mut doubts = Vec::new();
        let jumps = Jumps::of(&self.steps, domain);
        // A fracture's size and aperture have no range.
        if (has_time || !self.uses(3) && !self.uses(4)) && jumps.have_a_pole(domain) {
            let text = "it compares something that may be infinite in the domain, and a thin layer or strip near there can be lost, \
                        even under bounds; write the comparison without the division, logarithm or `tan`, as in abs(y - 3) < 0.1";
            doubts.push(("pole_in_condition", text));
        }
        if jumps.lose_layers {
            let text = "it repeats a layer over a thousand times, which the mesh cannot follow, so flows and any bounds may be far \
                        off; give the layered rock's mean, as an anisotropic permeability";
            doubts.push(("shape_too_fine", text));
        }
        if has_time && self.heights.is_none() && super::motion::has_moving_shape(&self.steps) {
            let text = "it has an edge or a bell that moves with time, which the mesh does not follow; unless that spans several \
                        cells, what enters may be far off, so give a mesh that is fine along its way";
            doubts.push(("moving_shape", text));
        }
        doubts
    }
}
