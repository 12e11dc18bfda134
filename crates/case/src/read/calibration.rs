//! `[calibration]`: which parameters are fitted, and within what limits.

use super::node::{Node, Read};
use crate::suggest;

/// A parameter that is fitted.
#[derive(Clone)]
pub(crate) struct FreeParameter {
    pub name: String,
    pub guess: f64,
    /// Whether its logarithm is what moves.
    pub is_log: bool,
    pub min: f64,
    pub max: f64,
}

pub(crate) fn read(node: &Node) -> Read<Vec<FreeParameter>> {
    let listed = node.allow(&["parameters"])?.require("parameters")?;
    let free: Vec<_> =
        listed.entries()?.iter().map(|(name, entry)| parameter(name, entry)).collect::<Read<_>>()?;
    if free.is_empty() {
        listed.expected("at least one name of [parameters], such as { K = {} }")
    } else {
        Ok(free)
    }
}

fn parameter(name: &str, node: &Node) -> Read<FreeParameter> {
    let constants = &node.document.constants;
    let Some(&(_, guess)) = constants.iter().find(|(own, _)| own == name) else {
        let known: Vec<&str> = constants.iter().map(|(own, _)| own.as_str()).collect();
        let hint = if known.is_empty() { "give its first guess there".into() } else { suggest(name, &known) };
        return Err(node.error(format!("[parameters] has no `{name}`; {hint}")));
    };
    node.allow(&["min", "max", "log"])?;
    let is_log = node.optional("log", Node::flag)?.unwrap_or(true);
    let min = node.optional("min", Node::number)?.unwrap_or(if is_log { 0.0 } else { f64::NEG_INFINITY });
    let max = node.optional("max", Node::number)?.unwrap_or(f64::INFINITY);
    if is_log && (guess <= 0.0 || min < 0.0) {
        return Err(node.error(
            "it is fitted by its logarithm, so it and its limits must be positive; give log = false",
        ));
    }
    if min >= max {
        return Err(node.error(format!("`min` is {min:e} and `max` {max:e}; let `max` be the greater")));
    }
    if !(min..=max).contains(&guess) {
        return Err(
            node.error(format!("its first guess of {guess:e} lies beyond its limits; move it or them"))
        );
    }
    Ok(FreeParameter { name: name.into(), guess, is_log, min, max })
}

impl FreeParameter {
    /// What the fit moves for a value: that itself, or its logarithm.
    pub fn position(&self, value: f64) -> f64 {
        if self.is_log { value.ln() } else { value }
    }

    pub fn value(&self, position: f64) -> f64 {
        let [lowest, highest] = self.limits();
        match position {
            _ if position <= lowest => self.min,
            _ if position >= highest => self.max,
            _ if self.is_log => position.exp().clamp(self.min, self.max),
            _ => position,
        }
    }

    /// Those of its position.
    pub fn limits(&self) -> [f64; 2] {
        [self.min, self.max].map(|limit| self.position(limit))
    }
}
