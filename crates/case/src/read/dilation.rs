//! Apertures and permeabilities that use `pressure`.
//!
//! The model gets their value at the case's usual pressure, and the factor that leads from there to any other.

use std::sync::Arc;

use ndfm::Field;

use super::node::{Node, Read};
use crate::expression::Expression;

// The places of a formula's variables, after x, y, z and a fracture's size.
const APERTURE: usize = 4;
const PRESSURE: usize = 5;

/// A formula in x, y, z, a fracture's size and aperture, and the pressure.
#[derive(Clone)]
pub(super) struct PressureLaw {
    formula: Arc<Expression>,
    /// None if it does not use the pressure.
    usual_pressure: Option<f64>,
}

impl Node<'_> {
    /// A formula whose variables are x, y, z, at most two `more`, and the pressure.
    pub(super) fn pressure_law(&self, dimension: usize, more: &[&str]) -> Read<PressureLaw> {
        let name = |place: usize| more.get(place).copied().unwrap_or("");
        let formula = self.in_space(&[name(0), name(1), self.unless_taken("pressure")])?;
        let usual_pressure = formula.uses(PRESSURE).then(|| usual_pressure(&Node::root(self.document)));
        let law = PressureLaw { formula: Arc::new(formula), usual_pressure };
        self.warn_of(&law.usual(), dimension, false);
        Ok(law)
    }
}

/// That at the start, or else the mean of those that the boundaries hold, or else the wells. Each is read in the middle of the domain.
fn usual_pressure(root: &Node) -> f64 {
    let domain = root.domain();
    let [x, y, z] = domain.min.midpoint(domain.max).to_array();
    // A fault in any is reported when it is read in earnest.
    let value = |node: Node| Some(node.in_space(&[root.unless_taken("t")]).ok()?.value(&[x, y, z, 0.0]));
    let held_by = |section: &str| {
        let tables = root.tables(section).unwrap_or_default();
        let held: Vec<f64> = tables.iter().filter_map(|table| value(table.get("pressure")?)).collect();
        (!held.is_empty()).then(|| held.iter().sum::<f64>() / held.len() as f64)
    };
    let initial = root.get("time").and_then(|time| value(time.get("initial")?));
    initial.or_else(|| held_by("boundary")).or_else(|| held_by("wells")).unwrap_or(0.0)
}

impl PressureLaw {
    /// The formula at the usual pressure.
    pub fn usual(&self) -> Expression {
        self.formula.substituted(PRESSURE, &Expression::number(self.usual_pressure.unwrap_or(0.0)))
    }

    /// The field of that formula, with its factor if it has one.
    pub fn in_rock(&self, usual: Field) -> Field {
        self.on_fracture(usual, 0.0, None)
    }

    /// The same on a fracture of some size. Its `aperture` has its usual field, and the law of that if there is one.
    pub fn on_fracture(&self, usual: Field, size: f64, aperture: Option<(&Field, Option<&Self>)>) -> Field {
        let aperture = aperture.filter(|_| self.formula.uses(APERTURE));
        let widening = aperture.and_then(|(_, law)| law).filter(|law| law.usual_pressure.is_some()).cloned();
        let Some(usual_pressure) =
            self.usual_pressure.or(widening.as_ref().and_then(|law| law.usual_pressure))
        else {
            return usual;
        };
        let formula = self.formula.clone();
        let aperture = aperture.map_or(0.0.into(), |(field, _)| field.clone());
        usual.with_pressure_factor(usual_pressure, move |[x, y, z], pressure| {
            let factor = |formula: &Expression, [now, then]: [f64; 2]| {
                formula.value(&[x, y, z, size, now, pressure])
                    / formula.value(&[x, y, z, size, then, usual_pressure])
            };
            let then = aperture.at([x, y, z]);
            let now = widening.as_ref().map_or(then, |law| then * factor(&law.formula, [0.0; 2]));
            factor(&formula, [now, then])
        })
    }
}
