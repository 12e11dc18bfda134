//! What a study asks of the layers below it. They know nothing else of the study.

use super::features::Request;
use crate::model::{Boundary, Field, Item, Model, Moment, Region, RockProperty};

/// What drives one solve. Steady flow has one forcing, and upscaling one for each axis.
#[derive(Clone)]
pub(crate) struct Forcing {
    pub boundaries: Vec<Boundary>,
    /// Whether the model's sources and wells act.
    pub sources: bool,
    /// The time at which values are taken, unless the flow is steady.
    pub time: Option<Moment>,
    /// For each well, how its limits on pressure bear on its rate. If it is empty, they do not.
    pub pumps: Vec<Pump>,
}

/// How a well's limit on pressure bears on the rate that is asked of it.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum Pump {
    #[default]
    Full,
    /// The well is held at its limit.
    CutBack,
    /// It is beyond its limit with no rate at all.
    Stopped,
}

impl Forcing {
    /// The model's own boundaries and sources.
    pub fn of(model: &Model) -> Self {
        Self { boundaries: model.boundaries.clone(), sources: true, time: None, pumps: Vec::new() }
    }
}

/// A range of times, each counted from a sudden change.
#[derive(Clone, Copy)]
pub(crate) struct TimeRange {
    pub shortest: f64,
    pub longest: f64,
    /// As [`Demands::halvings`].
    pub halvings: i32,
}

/// What may enter the rock through a wall by less than a cell.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Diffusing {
    Pressure,
    Solute,
    Heat,
}

impl Diffusing {
    /// Whether it can cross a boundary by diffusion.
    pub fn enters_by(self, boundary: &Boundary) -> bool {
        match self {
            Self::Pressure => true,
            Self::Solute => boundary.fixed_concentration.is_some(),
            Self::Heat => boundary.fixed_temperature.is_some(),
        }
    }
}

/// What a well injects before it turns to withdrawing, or before a result is first shown.
#[derive(Clone, Copy)]
pub(crate) struct Injection {
    pub well: usize,
    /// That of its given rates.
    pub volume: f64,
    /// While it holds a pressure, the integral over time of its excess over that around it.
    pub push: f64,
    pub time: f64,
    pub carries: Diffusing,
    /// Whether the well draws it back.
    pub comes_back: bool,
}

/// What has to be right besides the steady flows and pressures. The default asks for nothing more.
#[derive(Clone, Default)]
pub(crate) struct Demands {
    /// The pressure over these times. Storage is then among the terms.
    pub times: Option<TimeRange>,
    /// The time that water takes from one well to another.
    pub travel_times: bool,
    /// What diffuses, and the times over which that has to be right.
    pub diffusing: Vec<(Diffusing, TimeRange)>,
    /// The fields at the start, each with the section that gives it. The mesh follows their jumps.
    pub initial: Vec<(Field, Item)>,
    /// In a flow that changes, those that the cells around wells have to follow.
    pub injections: Vec<Injection>,
    /// How often the rings of wells, their shells and the lags beside walls are made twice as fine, to check a run by.
    pub halvings: i32,
    /// The study's own features, which the model and the settings do not show.
    pub requests: Vec<Request>,
}

impl Demands {
    /// With all that the mesh does not resolve made twice as fine.
    pub(super) fn finer(&self) -> Self {
        let halvings = self.halvings + 1;
        Self { times: self.times.map(|times| TimeRange { halvings, ..times }), halvings, ..self.clone() }
    }

    /// Whether a solute or heat diffuses in the rock.
    pub fn spreads_in_rock(&self) -> bool {
        self.diffusing.iter().any(|&(diffusing, _)| diffusing != Diffusing::Pressure)
    }

    /// Whether the study depends on a property of the rock. If not, the mesh does not follow its jumps.
    pub fn depend_on(&self, property: RockProperty) -> bool {
        match property {
            RockProperty::Storage | RockProperty::SpecificYield => self.times.is_some(),
            _ => self.travel_times || !property.is_for_transport(),
        }
    }

    /// Whether a region is of no account, since it sets only properties that the study does not depend on.
    pub fn ignore(&self, region: &Region) -> bool {
        !self.travel_times
            && region.permeability.is_none()
            && region.fields().next().is_some()
            && region.fields().all(|(property, _)| !self.depend_on(property))
    }
}
