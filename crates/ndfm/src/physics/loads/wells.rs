//! The rates and the pressures that wells hold.

use super::{Inflow, InflowKind, Loads};
use crate::model::{Control, Error, Field, Held, Item, Range, Warning};
use crate::physics::Terms;
use crate::prepare::{Forcing, Pump};

/// Values along a path that differ by less than this share are the same.
const SAME_VALUE: f64 = 1e-9;
/// A well is let off its limit only once its rate passes the one asked, or zero, by this share. Round-off alone would
/// switch it back and forth.
const SLACK: f64 = 1e-6;

/// A rate, and the pressure at which it is cut back.
#[derive(Clone, Copy)]
pub(crate) struct RateLimit {
    rate: f64,
    pressure: f64,
    pump: Pump,
}

impl Loads {
    pub fn add_wells(&mut self, terms: &Terms, forcing: &Forcing) -> Result<(), Error> {
        self.limits = vec![None; terms.wells.all.len()];
        for (index, well) in terms.model().wells.iter().enumerate() {
            let item = Item::Well(index);
            let key = well.control.key();
            if forcing.time.is_none() && matches!(well.control, Control::Stages(_)) {
                return Err(
                    item.error(key, "the flow is steady; add [time], or give one `rate` or `pressure`")
                );
            }
            if forcing.time.is_none() && well.initial.is_some() {
                return Err(item.error("initial", "the flow is steady; add [time], or remove it"));
            }
            if self.short_circuits(terms, index) {
                let text = format!(
                    "well {index}, counted from 0, touches a boundary of fixed pressure, or lies within a cell of one. If it \
                     touches, its water goes straight there and its pressure says little; move it inside, or close the boundary there"
                );
                self.warnings.push(Warning::new("well_on_boundary", text));
            }

            let held = well.control.at(forcing.time.as_ref().map_or(0.0, |moment| moment.time));
            let value = held.value().for_time(forcing.time.as_ref(), item, key)?;
            match held {
                Held::Rate(_) => {
                    let pump = forcing.pumps.get(index).copied().unwrap_or_default();
                    self.hold_rate(terms, index, one_value(terms, index, &value)?, pump);
                }
                Held::Pressure(_) if well.has_varying_pressure() => {
                    self.hold_along_path(terms, index, &value)?
                }
                Held::Pressure(_) => {
                    self.fixed.entry(terms.wells.all[index].node).or_default().pressure =
                        one_value(terms, index, &value)?;
                }
            }
        }
        Ok(())
    }

    fn hold_rate(&mut self, terms: &Terms, index: usize, rate: f64, pump: Pump) {
        let well = &terms.model().wells[index];
        let node = terms.wells.all[index].node;
        let limit = if rate > 0.0 { well.max_pressure } else { well.min_pressure };
        self.limits[index] = limit.filter(|_| rate != 0.0).map(|pressure| RateLimit { rate, pressure, pump });
        match (self.limits[index], pump) {
            (Some(limit), Pump::CutBack) => self.fixed.entry(node).or_default().pressure = limit.pressure,
            (Some(_), Pump::Stopped) => {}
            (Some(_), Pump::Full) | (None, _) => {
                self.inflows.push(Inflow { node, kind: InflowKind::Well(index), rate })
            }
        }
    }

    /// Each part of the wall gets its own pressure, and the well's node their mean.
    fn hold_along_path(&mut self, terms: &Terms, index: usize, pressure: &Field) -> Result<(), Error> {
        let mesh = terms.mesh();
        let pressure_at = |at| pressure.checked(mesh, at, Range::Finite, Item::Well(index), "pressure");
        let nodes = &terms.wells.all[index];
        for wall in &nodes.walls {
            self.fixed.entry(wall.node).or_default().pressure = pressure_at(wall.at)?;
        }
        let samples = terms.model().wells[index].samples(mesh);
        // Measured from one of them, equal pressures keep their every digit.
        let first = pressure_at(samples[0].0)?;
        let mut above_first = 0.0;
        for (at, share) in samples {
            above_first += share * (pressure_at(at)? - first);
        }
        self.fixed.entry(nodes.node).or_default().pressure = first + above_first;
        Ok(())
    }

    /// Whether a well's pressure is given, and not its rate. None if impermeable rock lets no water reach it.
    pub fn holds_well(&self, terms: &Terms, index: usize) -> Option<bool> {
        let Some(fixed) = self.fixed.get(&terms.wells.all[index].node) else { return Some(false) };
        (!fixed.is_isolated && fixed.shares.is_empty()).then_some(true)
    }

    /// The loads that drive one well alone: by a pressure of 1 if these hold it, and else by a rate of 1.
    pub fn unit_in_well(&self, terms: &Terms, index: usize) -> Self {
        let well = &terms.wells.all[index];
        let mut unit = self.at_zero();
        if !unit.fixed.contains_key(&well.node) {
            unit.inflows.push(Inflow { node: well.node, kind: InflowKind::Well(index), rate: 1.0 });
        }
        for node in well.walls.iter().map(|wall| wall.node).chain([well.node]) {
            unit.fixed.entry(node).and_modify(|fixed| fixed.pressure = 1.0);
        }
        unit
    }

    /// The loads that hold every well at 1, and the boundaries at 0.
    pub fn unit_in_all_wells(&self, terms: &Terms) -> Self {
        let mut unit = self.at_zero();
        // No water leaves where a closed domain was pinned.
        if self.floating.is_some() {
            unit.fixed.clear();
        }
        for well in &terms.wells.all {
            for node in well.walls.iter().map(|wall| wall.node).chain([well.node]) {
                unit.fixed.entry(node).or_default().pressure = 1.0;
            }
        }
        unit
    }

    /// Each well's rate: the one given, or else what enters the model at its nodes.
    pub fn well_rates(&self, terms: &Terms, entering_at: impl Fn(u32) -> f64) -> Vec<f64> {
        let mut rates = vec![0.0; terms.wells.all.len()];
        for inflow in &self.inflows {
            if let InflowKind::Well(index) = inflow.kind {
                rates[index] = inflow.rate;
            }
        }
        for (rate, well) in rates.iter_mut().zip(&terms.wells.all) {
            if self.fixed.contains_key(&well.node) {
                *rate = entering_at(well.node)
                    + well.walls.iter().map(|wall| entering_at(wall.node)).sum::<f64>();
            }
        }
        rates
    }

    /// What point sources give to the node of a well.
    pub fn poured_into(&self, node: u32) -> f64 {
        let of_sources =
            self.inflows.iter().filter(|inflow| matches!(inflow.kind, InflowKind::PointSource(_)));
        of_sources.filter(|inflow| inflow.node == node).map(|inflow| inflow.rate).sum()
    }

    /// How the pumps should be set, given the wells' pressures and rates under these loads. None if they are right.
    pub fn reset_pumps(&self, pressures: &[f64], rates: &[f64]) -> Option<Vec<Pump>> {
        let mut pumps = vec![Pump::Full; self.limits.len()];
        let mut has_changed = false;
        for (well, limit) in self.limits.iter().enumerate() {
            let Some(limit) = limit else { continue };
            let beyond_limit = limit.rate.signum() * (pressures[well] - limit.pressure);
            let share_of_rate = rates[well] / limit.rate;
            pumps[well] = match limit.pump {
                Pump::Full if beyond_limit > 0.0 => Pump::CutBack,
                Pump::CutBack if share_of_rate > 1.0 + SLACK => Pump::Full,
                Pump::CutBack if share_of_rate < -SLACK => Pump::Stopped,
                Pump::Stopped if beyond_limit < 0.0 => Pump::CutBack,
                unchanged => unchanged,
            };
            has_changed |= pumps[well] != limit.pump;
        }
        has_changed.then_some(pumps)
    }

    /// Whether more than a little of a well's conductance leads to nodes that a boundary fixes.
    fn short_circuits(&self, terms: &Terms, well: usize) -> bool {
        /// A ring keeps clear of the boundary, unless the well is on it. Then two spokes of its eight touch.
        const LITTLE: f64 = 0.05;

        let mut to_ring = 0.0;
        let mut touching = 0.0;
        for spoke in &terms.wells.spokes[terms.wells.all[well].spokes.clone()] {
            let ends = &spoke.coupling.nodes[1..];
            if self.space.is_attached(ends[0]) {
                continue;
            }
            to_ring += spoke.coupling.conductance;
            if ends.iter().any(|node| self.fixed.get(node).is_some_and(|fixed| !fixed.is_outlet)) {
                touching += spoke.coupling.conductance;
            }
        }
        touching > LITTLE * to_ring
    }
}

/// A value that has to be the same all along a well.
fn one_value(terms: &Terms, index: usize, field: &Field) -> Result<f64, Error> {
    let mesh = terms.mesh();
    let well = &terms.model().wells[index];
    let item = Item::Well(index);
    let key = well.control.key();
    let first = field.checked(mesh, well.corners(mesh)[0], Range::Finite, item, key)?;
    if field.uniform().is_some() {
        return Ok(first);
    }
    for (at, _) in well.samples(mesh) {
        let other = field.checked(mesh, at, Range::Finite, item, key)?;
        if (other - first).abs() > SAME_VALUE * first.abs() {
            let remedy = match well.control {
                Control::Stages(_) => {
                    "give one value for the whole well, since only a plain `pressure` may vary along it"
                }
                Control::Rate(_) | Control::Pressure(_) => {
                    "give the rate of the whole well, which the rock then shares out"
                }
            };
            let fault = format!(
                "it is {first:e} at the start of the path, and {other:e} at {}; {remedy}",
                mesh.describe(at)
            );
            return Err(item.error(key, fault));
        }
    }
    Ok(first)
}
