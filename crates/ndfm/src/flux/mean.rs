//! The mean of a flow over some time. Each sample of it balances, and so does their mean.

use std::sync::Arc;

use ndfm_assembly::PerFunction;

use super::term_flows::TermFlows;
use super::totals::Totals;
use crate::model::Error;
use crate::physics::{Inflow, InflowKind, Loads, Terms};
use crate::solve::FlowField;
use crate::space::Block;

/// One flow stands for another if their pressures and their boundaries' flows differ by no more than this share.
const ALIKE: f64 = 1e-5;
/// But what wells and sources are given has to be the same, to this share.
const SAME_RATE: f64 = 1e-10;

/// A flow at one time.
pub(crate) struct FlowSample {
    pub terms: Terms,
    flows: TermFlows,
    inflows: Vec<Inflow>,
    /// The nodes of fixed pressure, in order.
    fixed: Vec<u32>,
    /// What each of the storage's gapes takes.
    into_gapes: Vec<f64>,
}

impl FlowSample {
    pub fn new(terms: &Terms, loads: &Loads, flow: &FlowField) -> Arc<Self> {
        let mut inflows = flow.inflows(loads);
        inflows.retain(|inflow| !matches!(inflow.kind, InflowKind::Well(_)));
        let rates = loads.well_rates(terms, |node| flow.entering_at(node));
        for (index, (well, rate)) in terms.wells.all.iter().zip(rates).enumerate() {
            inflows.push(Inflow { node: well.node, kind: InflowKind::Well(index), rate });
        }
        let fixed = loads.fixed.keys().copied().collect();
        let of_gapes =
            terms.storage.iter().flat_map(|storage| &storage.links).filter(|link| link.gape.is_some());
        let into_gapes = of_gapes.map(|link| -flow.entering_at(link.nodes[1])).collect();
        Arc::new(Self {
            terms: terms.clone(),
            flows: TermFlows::new(flow),
            inflows: merged(inflows),
            fixed,
            into_gapes,
        })
    }

    /// Whether about as much enters and leaves by each way as in another, and just as much by each well and source.
    pub fn has_flows_of(&self, other: &Self) -> bool {
        /// Their mean is then within half a percent of both.
        const FACTOR: f64 = 1.01;

        let given = |sample: &Self| sample.inflows.iter().copied().filter(is_given).collect::<Vec<_>>();
        Totals::of(&self.inflows).over(&Totals::of(&other.inflows), 1.0, FACTOR).is_some()
            && Totals::of(&given(self)).over(&Totals::of(&given(other)), 1.0, 1.0 + SAME_RATE).is_some()
    }
}

fn is_given(inflow: &Inflow) -> bool {
    matches!(inflow.kind, InflowKind::Well(_) | InflowKind::PointSource(_))
}

/// One for each node and kind.
fn merged(mut inflows: Vec<Inflow>) -> Vec<Inflow> {
    inflows.sort_by_key(|inflow| (inflow.node, inflow.kind));
    inflows.dedup_by(|later, kept| {
        let is_same = (later.node, later.kind) == (kept.node, kept.kind);
        if is_same {
            kept.rate += later.rate;
        }
        is_same
    });
    inflows
}

/// The samples that share their conductances.
struct MeanPart {
    first: Arc<FlowSample>,
    weight: f64,
    /// The weighted sum of what their pressures exceed the first's by. Kept apart, it holds more digits.
    rest: Vec<f64>,
}

pub(crate) struct MeanFlow {
    parts: Vec<MeanPart>,
    pub(super) inflows: Vec<Inflow>,
    /// At each node, above some datum.
    pub pressure: Vec<f64>,
    pub into_gapes: Vec<f64>,
}

impl MeanFlow {
    /// Of some samples in the order of time, each with its weight.
    pub fn of(samples: &[(Arc<FlowSample>, f64)]) -> Self {
        let total: f64 = samples.iter().map(|(_, weight)| weight).sum();
        let count = samples[0].0.terms.space.block(Block::Stores).start as usize;
        let mut parts = Vec::new();
        let mut inflows = Vec::new();
        let mut pressure = vec![0.0; count];
        let mut into_gapes = vec![0.0; samples[0].0.into_gapes.len()];
        for alike in samples.chunk_by(|(a, _), (b, _)| a.terms.conduct_as(&b.terms)) {
            let mut part = MeanPart { first: alike[0].0.clone(), weight: 0.0, rest: vec![0.0; count] };
            let first = &part.first.flows.pressure;
            for (sample, weight) in alike {
                let weight = weight / total;
                part.weight += weight;
                for (node, rest) in part.rest.iter_mut().enumerate() {
                    *rest +=
                        weight * (sample.flows.pressure[node] - first[node] + sample.flows.correction[node]);
                }
                for (mean, own) in into_gapes.iter_mut().zip(&sample.into_gapes) {
                    *mean += weight * own;
                }
                inflows.extend(sample.inflows.iter().map(|&own| Inflow { rate: weight * own.rate, ..own }));
            }
            for (node, mean) in pressure.iter_mut().enumerate() {
                *mean += part.weight * first[node] + part.rest[node];
            }
            parts.push(part);
        }
        Self { parts, inflows: merged(inflows), pressure, into_gapes }
    }

    fn latest(&self) -> &FlowSample {
        &self.parts[self.parts.len() - 1].first
    }

    /// The latest.
    pub fn terms(&self) -> &Terms {
        &self.latest().terms
    }

    pub fn totals(&self) -> Totals {
        Totals::of(&self.inflows)
    }

    pub(super) fn is_fixed(&self, node: u32) -> bool {
        self.latest().fixed.binary_search(&node).is_ok()
    }

    /// The flow into the term of some number, from each of its nodes.
    pub(super) fn outflows(&self, number: usize) -> Result<PerFunction<f64>, Error> {
        let nodes = self.terms().nodes(self.terms().term(number));
        let mut outflows: PerFunction<f64> = nodes.iter().map(|_| 0.0).collect();
        for part in self.parts.iter().filter(|_| !nodes.is_empty()) {
            let terms = &part.first.terms;
            let matrix = terms.matrix(terms.term(number))?;
            let of_first = matrix.outflows(nodes, &part.first.flows.pressure);
            let of_rest = matrix.outflows(nodes, &part.rest);
            for (place, outflow) in outflows.iter_mut().enumerate() {
                *outflow += part.weight * of_first[place] + of_rest[place];
            }
        }
        Ok(outflows)
    }

    /// How many times as strong it is as an earlier flow, if it is the same otherwise.
    pub fn ratio_to(&self, earlier: &Self) -> Option<f64> {
        let conducts_alike = |(now, then): (&MeanPart, &MeanPart)| {
            now.first.terms.conduct_as(&then.first.terms) && (now.weight - then.weight).abs() < SAME_RATE
        };
        if self.parts.len() != earlier.parts.len()
            || self.inflows.len() != earlier.inflows.len()
            || !self.parts.iter().zip(&earlier.parts).all(conducts_alike)
        {
            return None;
        }
        let pairs = || self.inflows.iter().zip(&earlier.inflows);
        // A given rate has no error of the solver's.
        let leading = pairs().filter(|(_, then)| then.rate != 0.0).max_by(|(_, a), (_, b)| {
            is_given(a).cmp(&is_given(b)).then(a.rate.abs().total_cmp(&b.rate.abs()))
        });
        let ratio = leading.map_or(1.0, |(now, then)| now.rate / then.rate);

        let largest = self.inflows.iter().map(|own| own.rate.abs()).fold(0.0, f64::max);
        let is_alike = |(now, then): (&Inflow, &Inflow)| {
            let allowed = if is_given(now) { SAME_RATE * now.rate.abs() } else { ALIKE * largest };
            (now.node, now.kind) == (then.node, then.kind) && (now.rate - ratio * then.rate).abs() <= allowed
        };
        let differences = self.pressure.iter().zip(&earlier.pressure).map(|(now, then)| now - ratio * then);
        let has_same_shape = spread(differences) <= ALIKE * spread(self.pressure.iter().copied());
        (ratio > 0.0 && pairs().all(is_alike) && has_same_shape).then_some(ratio)
    }
}

/// From the lowest to the highest.
fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let [lowest, highest] =
        values.fold([f64::INFINITY, f64::NEG_INFINITY], |[least, most], own| [least.min(own), most.max(own)]);
    highest - lowest
}
