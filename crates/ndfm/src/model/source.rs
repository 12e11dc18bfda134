use super::{Error, Item, Range};

/// Flow injected at a point.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Source {
    /// Its position, with one coordinate for each dimension.
    pub at: Vec<f64>,
    /// The flow; positive injects.
    pub rate: f64,
    /// The tracer concentration of the fluid injected.
    pub concentration: f64,
}

impl Source {
    /// A source of clean fluid.
    pub fn new(at: &[f64], rate: f64) -> Self {
        Self { at: at.to_vec(), rate, concentration: 0.0 }
    }

    pub(super) fn validate(&self, item: Item, dimension: usize) -> Result<(), Error> {
        Range::Finite.check(self.rate, item, "rate")?;
        Range::Finite.check(self.concentration, item, "concentration")?;
        if self.at.len() != dimension {
            return Err(item.error("at", format!("the mesh is {dimension}D; give {dimension} coordinates")));
        }
        Ok(())
    }
}
