//! The features that a run asks for, held against the table of those that do not combine.

use super::Forcing;
pub(crate) use super::combinations::Feature;
use super::combinations::{CONFLICTS, Outcome};
use crate::model::{Error, Item, Model, Scheme, Settings};

/// A feature, and where the user asked for it.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    feature: Feature,
    item: Item,
    key: &'static str,
}

impl Request {
    /// By a key of an item, or by the whole item if the key is empty.
    pub fn new(feature: Feature, item: Item, key: &'static str) -> Self {
        Self { feature, item, key }
    }
}

/// All that a run asks for.
pub(crate) struct Features {
    requests: Vec<Request>,
}

impl Features {
    /// Those of a model and its settings, and some more. Two that do not combine are refused.
    pub fn checked(
        model: &Model,
        settings: &Settings,
        forcing: &Forcing,
        more: &[Request],
    ) -> Result<Self, Error> {
        let features = Self { requests: [requests_of(model, settings, forcing), more.to_vec()].concat() };
        for conflict in CONFLICTS {
            let is_refused = match conflict.outcome {
                Outcome::Refused | Outcome::Halving => true,
                Outcome::RefusedWithFractures => !model.fractures.is_empty(),
                Outcome::NoBounds => false,
            };
            if is_refused
                && let Some(blamed) = features.first_of(conflict.blamed)
                && let Some(other) = features.first_of(conflict.others)
            {
                return Err(blamed.item.error(blamed.key, conflict.fault_of(blamed.feature, other.feature)));
            }
        }
        Ok(features)
    }

    /// Why the run cannot take up a feature by itself, if one of these rules that out.
    pub fn obstacle_to(&self, wanted: Feature) -> Option<String> {
        let mut conflicts = CONFLICTS.iter().filter(|conflict| conflict.blamed.contains(&wanted));
        conflicts
            .find_map(|conflict| Some(conflict.fault_of(wanted, self.first_of(conflict.others)?.feature)))
    }

    pub fn has(&self, feature: Feature) -> bool {
        self.first_of(&[feature]).is_some()
    }

    /// Whether the water's level decides what conducts, which takes Newton's method.
    pub fn are_nonlinear(&self) -> bool {
        self.first_of(&[Feature::WaterTable, Feature::Outlets]).is_some()
    }

    /// Whether a tolerance is met by meshes that are ever twice as fine, since no indicator would see all of the error.
    pub fn need_finer_meshes(&self) -> bool {
        self.are_nonlinear() || self.has(Feature::Terrain) || self.has(Feature::Dilation)
    }

    fn first_of(&self, features: &[Feature]) -> Option<Request> {
        let request_for = |feature| self.requests.iter().find(|request| request.feature == feature);
        features.iter().find_map(|&feature| request_for(feature)).copied()
    }
}

fn requests_of(model: &Model, settings: &Settings, forcing: &Forcing) -> Vec<Request> {
    let method_if = |is_set: bool| is_set.then_some(Item::Method);
    let barrier = model.fractures.iter().position(|fracture| fracture.barrier);
    let leaky = forcing.boundaries.iter().position(|boundary| boundary.leakance.is_some());
    let source = model.sources.iter().position(|source| forcing.sources && source.has_flow());
    let fed = model.fractures.iter().position(|fracture| forcing.sources && fracture.has_source());
    let inner = forcing.boundaries.iter().position(|own| own.inner_surfaces(model.mesh()).next().is_some());
    let key_of_quadratic = if settings.element.is_some() { "element" } else { "order" };
    let outlet =
        forcing.boundaries.iter().enumerate().find_map(|(index, own)| Some((index, own.outlet_key()?)));
    let recharged = forcing.boundaries.iter().position(|boundary| boundary.is_recharge);
    let drained = model.wells.iter().position(|well| forcing.sources && well.drain);
    let dilating = model.dilating_part();
    let viscous = model.varying_viscosity.as_ref().filter(|_| forcing.sources);
    let asked = [
        (Feature::Dilation, dilating.map(|(item, _)| item), dilating.map_or("", |(_, key)| key)),
        (Feature::VaryingViscosity, viscous.map(|_| Item::Fluid), "viscosity"),
        // An upscaling has no sources, and is of saturated rock between flat sides.
        (Feature::WaterTable, (forcing.sources && model.unconfined).then_some(Item::Matrix), "unconfined"),
        (Feature::Terrain, model.mesh().plan().filter(|_| forcing.sources).map(|_| Item::Mesh), "top"),
        (Feature::Outlets, outlet.map(|(index, _)| Item::Boundary(index)), outlet.map_or("", |(_, key)| key)),
        (Feature::Outlets, drained.map(Item::Well), "drain"),
        (Feature::Recharge, recharged.map(Item::Boundary), "recharge"),
        (Feature::Edfm, method_if(settings.scheme == Scheme::Edfm), "scheme"),
        (Feature::CellCentred, method_if(settings.scheme == Scheme::CellCentred), "scheme"),
        (Feature::Mixed, method_if(settings.scheme == Scheme::Mixed), "scheme"),
        (Feature::Network, method_if(settings.scheme == Scheme::Network), "scheme"),
        (Feature::OtherElements, method_if(settings.other_element().is_some()), "element"),
        (Feature::FractureSources, fed.map(Item::Fracture), "source"),
        (Feature::InnerPressure, inner.map(Item::Boundary), "on"),
        (Feature::PaperScheme, method_if(settings.scheme == Scheme::Ndfm), "scheme"),
        (Feature::OwnElements, method_if(!settings.elements.is_empty()), "elements"),
        (Feature::Quadratic, method_if(settings.is_quadratic()), key_of_quadratic),
        (Feature::Refinement, method_if(settings.tolerance.is_some()), "tolerance"),
        (Feature::Refinement, method_if(settings.max_unknowns.is_some()), "max_unknowns"),
        (Feature::Stretching, method_if(settings.stretch == Some(true)), "stretch"),
        (Feature::Bounds, method_if(settings.bounds == Some(true)), "bounds"),
        (Feature::Barriers, barrier.map(Item::Fracture), "barrier"),
        (Feature::Impermeable, model.impermeable_part(), "permeability"),
        (Feature::Leakance, leaky.map(Item::Boundary), "leakance"),
        (Feature::PointSources, source.map(Item::Source), ""),
        (Feature::Wells, model.wells.first().map(|_| Item::Well(0)), ""),
        (Feature::Ranks, settings.partition.as_ref().map(|_| Item::Solver), ""),
    ];
    asked.into_iter().filter_map(|(feature, item, key)| Some(Request::new(feature, item?, key))).collect()
}
