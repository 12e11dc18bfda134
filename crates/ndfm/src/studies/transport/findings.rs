//! What a run of either substance found, and how two such runs differ.

use super::accounts::Report;
use super::probes::PlaceBeside;
use crate::error::curves::CurvePair;
use crate::error::{Reading, StatedError};
use crate::model::{Model, Warning};

pub(crate) struct Findings {
    /// The values at time zero, and then at each reported time.
    pub(super) start: Report,
    pub(super) reports: Vec<Report>,
    pub(super) imbalance: f64,
    pub(super) range: [f64; 2],
    /// What small curves are measured against: that range, unless a source of mass gives it a peak.
    pub(super) scale: f64,
    /// Its own. Its reports have those of the coarser run after them.
    pub probes: Vec<PlaceBeside>,
    pub errors: Vec<StatedError>,
    pub warnings: Vec<Warning>,
}

impl Findings {
    /// The share of its error that a run twice as fine is first taken to leave. The width that a sharp front is smeared to falls about so.
    pub const FIRST_LEFT: f64 = 2.0 / 3.0;

    /// At each reported time, the root of the mean square of what a finer run differs by beside a point.
    fn differences_beside(&self, finer: &Self, point: usize) -> Vec<f64> {
        let places: Vec<usize> =
            (0..self.probes.len()).filter(|&place| self.probes[place].point == point).collect();
        let mut differences = Vec::new();
        for (coarse, fine) in self.reports.iter().zip(&finer.reports) {
            let in_finer = &fine.at_probes[finer.probes.len()..];
            let squares: f64 =
                places.iter().map(|&place| (coarse.at_probes[place] - in_finer[place]).powi(2)).sum();
            differences.push((squares / places.len().max(1) as f64).sqrt());
        }
        differences
    }

    /// Each of its curves, with that of a finer run.
    pub fn beside(&self, finer: &Self, model: &Model) -> Vec<CurvePair> {
        let mut pairs = Vec::new();
        let mut add = |reading: fn(usize) -> Reading, values: fn(&Report) -> &Vec<f64>| {
            for (index, &start) in values(&finer.start).iter().enumerate() {
                let curve = |run: &Self| run.reports.iter().map(|report| values(report)[index]).collect();
                pairs.push(CurvePair {
                    of: reading(index),
                    coarse: curve(self),
                    fine: curve(finer),
                    start: Some(start),
                    in_domain: finer.scale,
                });
            }
        };
        add(Reading::AtBoundary, |report| &report.values.boundaries);
        add(Reading::AtSource, |report| &report.values.sources);
        add(Reading::AtWell, |report| &report.values.wells);
        add(Reading::AtPoint, |report| &report.at_points);
        for pair in &mut pairs {
            let Reading::AtPoint(point) = pair.of else { continue };
            let beside = self.differences_beside(finer, point);
            for ((coarse, fine), beside) in pair.coarse.iter_mut().zip(&pair.fine).zip(beside) {
                *coarse = fine + (*coarse - fine).abs().max(beside);
            }
        }
        // Where mass enters the rock at a point, the concentration grows without end as the cells shrink.
        pairs.retain(|pair| match pair.of {
            Reading::AtSource(index) => {
                let source = &model.sources[index];
                source.mass_rate.is_none() || source.has_flow() || model.well_around(&source.at).is_some()
            }
            _ => true,
        });
        pairs
    }
}
