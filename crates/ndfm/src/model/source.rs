use std::panic::{RefUnwindSafe, UnwindSafe};

use super::{Error, Field, Item, Range};

/// Flow injected at a point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// Its position, with one coordinate for each dimension.
    pub at: Vec<f64>,
    /// The flow; positive injects.
    pub rate: f64,
    /// A rate that varies in time, in the place of that.
    pub rate_in_time: Option<Field>,
    /// The tracer concentration of the fluid injected.
    pub concentration: f64,
    /// A concentration that varies in time, in the place of that.
    pub concentration_in_time: Option<Field>,
    /// The temperature of the fluid injected; by default, the initial temperature here.
    pub temperature: Option<Field>,
    /// The solute that enters per unit time with no water, besides any that the water brings.
    pub mass_rate: Option<Field>,
}

// Released programs may rely on these. A field is only ever read, so a panic cannot leave one half changed.
impl UnwindSafe for Source {}
impl RefUnwindSafe for Source {}

impl Source {
    /// A source of clean fluid.
    pub fn new(at: &[f64], rate: f64) -> Self {
        Self {
            at: at.to_vec(),
            rate,
            rate_in_time: None,
            concentration: 0.0,
            concentration_in_time: None,
            temperature: None,
            mass_rate: None,
        }
    }

    /// Its rate, whether that varies in time or not.
    pub(crate) fn value(&self) -> Field {
        self.rate_in_time.clone().unwrap_or(self.rate.into())
    }

    /// Whether it injects or takes any water.
    pub(crate) fn has_flow(&self) -> bool {
        self.value().uniform() != Some(0.0)
    }

    /// Its concentration, whether that varies in time or not.
    pub(crate) fn injected(&self) -> Field {
        self.concentration_in_time.clone().unwrap_or(self.concentration.into())
    }

    pub(super) fn validate(&self, item: Item, dimension: usize) -> Result<(), Error> {
        Range::Finite.check(self.rate, item, "rate")?;
        self.value().check_schedule(item, "rate")?;
        self.injected().check_input(item, "concentration")?;
        self.temperature.as_ref().map_or(Ok(()), |field| field.check_state(item, "temperature"))?;
        self.mass_rate.as_ref().map_or(Ok(()), |field| field.check_input(item, "mass_rate"))?;
        if self.at.len() != dimension {
            return Err(item.error("at", format!("the mesh is {dimension}D; give {dimension} coordinates")));
        }
        Ok(())
    }
}
