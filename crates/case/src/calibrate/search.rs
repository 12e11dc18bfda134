//! One search for the least misfit, by the method of Levenberg and Marquardt, as far as one mesh is trusted.

use rmpfit::{MPConfig, MPError, MPFitter, MPMaxFev, MPPar, MPResult, MPSide};

use super::misfit::{Misfit, Trial};
use super::noise::Measurements;
use super::slopes::Sides;
use crate::{Case, Failure};

/// A search moves a logarithm by at most this much: a factor of ten.
const REACH_OF_LOGARITHM: f64 = std::f64::consts::LN_10;
/// And any other parameter by so many of its nudges.
const REACH_IN_NUDGES: f64 = 1000.0;
/// The method counts its steps as shares of the way from 0. Each parameter starts here, in units of its reach.
const START: f64 = 10.0;
/// It ends at steps under this share of that: a twentieth of a nudge, or less.
const SHORTEST_STEP: f64 = 5e-6;
/// Or once χ² can fall by no more than this, which moves a parameter by a tenth of its standard error.
const SLIGHT_GAIN: f64 = 0.01;
/// Moving a parameter by its whole reach counts as this share of the misfit at the start. Else one that hardly matters would take every
/// step to its reach, and cut those of the others short. The next search starts from where this one ends, so the optimum is the same.
const TETHER: f64 = 0.1;
/// Five to ten are usual.
const MOST_STEPS: usize = 20;
/// A trial that fails counts as so many times worse than the start.
const FAILED: f64 = 100.0;

pub(super) struct Search<'a> {
    pub case: &'a Case,
    pub misfit: &'a mut Misfit,
    pub measurements: &'a Measurements,
    /// What an ordinary run gives beyond one on the kept mesh, for each measurement.
    pub correction: &'a [f64],
    /// Whether to stop as soon as a parameter has gone as far as it may in one search.
    pub stops_at_reach: bool,
    /// Whether an earlier search has stalled. This one then takes tested slopes, and has no tether.
    pub is_second_try: bool,
    /// It is shown each trial that is the best so far, with what that models.
    pub watch: &'a mut dyn FnMut(&Misfit, &Trial, &[f64]),
}

pub(super) struct Found {
    pub best: Trial,
    /// Whether some parameter would have gone on.
    pub is_at_reach: bool,
}

struct Fitter<'a> {
    search: Search<'a>,
    start: Trial,
    /// Those there, until they are asked for.
    first_slopes: Option<Vec<Vec<f64>>>,
    /// How far each position may move.
    reaches: Vec<f64>,
    /// The residual of a parameter at its reach.
    tether: f64,
    config: MPConfig,
    limits: Vec<MPPar>,
    best: Trial,
    is_at_reach: bool,
    /// Why there were no slopes.
    failure: Option<Failure>,
}

impl Search<'_> {
    pub fn from(self, start: Trial) -> Result<Found, Failure> {
        // The reaches depend on the nudges, which the first slopes may change.
        self.misfit.return_to(start.clone());
        let first_slopes = Some(self.misfit.slopes(self.case, &start.values, self.sides())?);
        let mut reaches = Vec::new();
        let mut limits = Vec::new();
        for ((parameter, nudge), &value) in
            self.case.fitted.iter().zip(&self.misfit.nudges).zip(&start.values)
        {
            let most = if parameter.is_log { REACH_OF_LOGARITHM } else { f64::INFINITY };
            let reach = (REACH_IN_NUDGES * nudge.length).min(most);
            let [low, high] = parameter.limits().map(|limit| (limit - parameter.position(value)) / reach);
            reaches.push(reach);
            limits.push(MPPar {
                limited_low: true,
                limited_up: true,
                limit_low: START + low.clamp(-1.0, 0.0),
                limit_up: START + high.clamp(0.0, 1.0),
                side: MPSide::User,
                ..MPPar::new()
            });
        }
        let config = MPConfig {
            ftol: SLIGHT_GAIN / self.measurements.values.len() as f64,
            xtol: SHORTEST_STEP,
            max_iter: MOST_STEPS,
            max_fev: MPMaxFev::Limited(3 * MOST_STEPS),
            ..MPConfig::new()
        };
        let mut places = vec![START; reaches.len()];
        let share = if self.is_second_try { 0.0 } else { TETHER };
        let tether = (share * self.measurements.chi_squared(&self.corrected(&start))).sqrt();
        let mut fitter = Fitter {
            search: self,
            best: start.clone(),
            start,
            first_slopes,
            reaches,
            tether,
            config,
            limits,
            is_at_reach: false,
            failure: None,
        };
        // However it ends, the best trial stands. Whether that is the optimum, the next search tells.
        _ = fitter.mpfit(&mut places);
        fitter.failure.map_or(Ok(Found { best: fitter.best, is_at_reach: fitter.is_at_reach }), Err)
    }

    fn sides(&self) -> Sides {
        if self.is_second_try { Sides::Both } else { Sides::One }
    }

    pub fn corrected(&self, trial: &Trial) -> Vec<f64> {
        corrected(trial, self.correction)
    }
}

/// What a trial models, with a correction for each measurement.
pub(super) fn corrected(trial: &Trial, correction: &[f64]) -> Vec<f64> {
    trial.modelled.iter().zip(correction).map(|(own, more)| own + more).collect()
}

impl Fitter<'_> {
    fn values_at(&self, places: &[f64]) -> Vec<f64> {
        /// A position within this share of its reach from a limit is on it.
        const ON_LIMIT: f64 = 1e-12;

        let mut values = self.start.values.clone();
        for (index, parameter) in
            self.search.case.fitted.iter().enumerate().filter(|&(index, _)| places[index] != START)
        {
            let position = parameter.position(values[index]) + (places[index] - START) * self.reaches[index];
            let is_on = |limit: &f64| (position - limit).abs() < ON_LIMIT * self.reaches[index];
            values[index] = parameter.value(parameter.limits().into_iter().find(is_on).unwrap_or(position));
        }
        values
    }

    fn chi_squared(&self, trial: &Trial) -> f64 {
        self.search.measurements.chi_squared(&self.search.corrected(trial))
    }
}

impl MPFitter for Fitter<'_> {
    fn eval(&mut self, places: &[f64], deviates: &mut [f64]) -> MPResult<()> {
        let values = self.values_at(places);
        if values == self.best.values {
            self.search.misfit.return_to(self.best.clone());
        }
        let Ok(trial) = self.search.misfit.at(self.search.case, &values) else {
            self.search.misfit.failures += 1;
            deviates.fill(FAILED * self.chi_squared(&self.start).sqrt());
            return Ok(());
        };
        let modelled = self.search.corrected(&trial);
        let of_tethers = places.iter().map(|place| self.tether * (place - START)).collect();
        deviates.copy_from_slice(&[self.search.measurements.weighted(&modelled), of_tethers].concat());
        if self.chi_squared(&trial) < self.chi_squared(&self.best) {
            (self.search.watch)(self.search.misfit, &trial, &modelled);
            self.is_at_reach = places.iter().any(|place| (place - START).abs() >= 1.0);
            self.best = trial;
        }
        Ok(())
    }

    fn jacobian(
        &mut self,
        places: &[f64],
        deviates: &mut [f64],
        columns: &mut [Option<Vec<f64>>],
    ) -> MPResult<()> {
        if self.is_at_reach && self.search.stops_at_reach {
            return Err(MPError::Eval);
        }
        self.eval(places, deviates)?;
        let values = self.values_at(places);
        let sides = self.search.sides();
        let Search { case, misfit, .. } = &mut self.search;
        let slopes = self.first_slopes.take().map_or_else(|| misfit.slopes(case, &values, sides), Ok);
        let slopes = slopes.map_err(|failure| {
            self.failure = Some(failure);
            MPError::Eval
        })?;
        let deviations = &self.search.measurements.deviations;
        for (index, (slopes, reach)) in slopes.into_iter().zip(&self.reaches).enumerate() {
            let mut column: Vec<f64> =
                slopes.iter().zip(deviations).map(|(slope, deviation)| slope * reach / deviation).collect();
            column.extend((0..places.len()).map(|other| if other == index { self.tether } else { 0.0 }));
            columns[index] = Some(column);
        }
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.search.measurements.values.len() + self.reaches.len()
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.limits
    }
}
