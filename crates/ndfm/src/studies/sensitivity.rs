//! How much a figure depends on every fracture and every cell, by its adjoint.
//!
//! The adjoint is the flow that the figure itself would drive: a rate of 1 where a pressure is read, or a pressure of 1 where a flow is.
//! Making a term conduct more changes the figure by that term's product of the two flows, so one more solve serves all terms.

use rayon::prelude::*;

use super::report::Solution;
use super::transient;
use crate::error::Reading;
use crate::model::{Error, Item, Model, Settings};
use crate::physics::{Inflow, InflowKind, Loads, Term, TermKind, Terms, gauges};
use crate::prepare::{Feature, Features, Forcing, Request};
use crate::solve::{Equations, PreparedSolver};

/// The derivatives of one figure. Each is what it gains, in its own unit, for each unit that a natural logarithm does.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sensitivities {
    /// By that of the permeability of each of the model's fractures, and so of its transmissivity.
    pub fractures: Vec<f64>,
    /// By that of the permeability in each cell of [`Solution::mesh`].
    pub cells: Vec<f64>,
}

/// An adjoint and a pressure that act together for some time, each by node.
pub(super) struct Meeting<'a> {
    pub weight: f64,
    pub adjoint: Vec<f64>,
    pub pressure: &'a [f64],
}

/// Those of one figure, by the logarithm of each conductance.
pub(super) struct Derivatives {
    found: Sensitivities,
    /// For each of the storage's links.
    pub of_lags: Vec<f64>,
}

/// Refuses a model whose flow is not linear, or whose terms are not each of one cell or one fracture.
pub(crate) fn check(model: &Model, settings: &Settings) -> Result<(), Error> {
    let request = Request::new(Feature::Sensitivities, Item::Method, "");
    Features::checked(model, settings, &Forcing::of(model), &[request]).map(|_| ())
}

pub(crate) fn of(solution: &Solution, readings: &[Reading]) -> Result<Vec<Sensitivities>, Error> {
    let Solution { terms, loads, .. } = solution;
    check(terms.model(), terms.settings())?;
    if let Some(itinerary) = solution.itinerary.as_ref().filter(|_| terms.storage.is_some()) {
        let all = transient::derivatives(terms, itinerary, readings)?;
        return all.into_iter().map(|derivatives| derivatives.gathered(terms)).collect();
    }

    let mut all_loads = Vec::new();
    for &reading in readings {
        all_loads.push(loads_of(terms, loads, reading, 1.0)?);
    }
    // A flow that stores nothing is steady at each moment, but has not been kept.
    all_loads.extend(solution.steady_flow.is_none().then(|| loads.clone()));
    let mut flows = solved(terms, &all_loads)?;
    let pressure = match &solution.steady_flow {
        Some(steady) => steady.field.nodal(),
        None => flows.remove(readings.len()),
    };
    let mut all = Vec::new();
    for adjoint in flows {
        let mut derivatives = Derivatives::new(terms);
        derivatives.add(terms, &[Meeting { weight: 1.0, adjoint, pressure: &pressure }])?;
        all.push(derivatives.gathered(terms)?);
    }
    Ok(all)
}

/// The pressure by node under each of some loads, which all fix the same nodes.
pub(super) fn solved(terms: &Terms, all_loads: &[Loads]) -> Result<Vec<Vec<f64>>, Error> {
    let Some(first) = all_loads.first() else { return Ok(Vec::new()) };
    let equations = Equations::new(terms, first)?;
    let mut solver = PreparedSolver::new(&equations)?;
    all_loads.iter().map(|loads| Ok(solver.solve(loads)?.nodal())).collect()
}

/// Those that drive a figure's adjoint with some strength, and fix the nodes that the flow's `loads` do.
pub(super) fn loads_of(
    terms: &Terms,
    loads: &Loads,
    reading: Reading,
    strength: f64,
) -> Result<Loads, Error> {
    let model = terms.model();
    let mut adjoint = loads.at_zero();
    match reading {
        Reading::WellPressure(well) if well < model.wells.len() => {
            return Ok(feeding(loads, &[(terms.wells.all[well].node, strength)]));
        }
        Reading::PointPressure(point) if point < model.points.len() => {
            let gauge = gauges::at_point(terms, point);
            if gauge.is_shut_in(terms) || gauge.shares.iter().all(|&(node, _)| loads.isolates(node)) {
                let fault = "no water reaches it, so its pressure has no sensitivities; move it onto a fracture that flows";
                return Err(Item::Point(point).error("at", fault));
            }
            let feeds: Vec<_> = gauge.shares.iter().map(|&(node, share)| (node, strength * share)).collect();
            return Ok(feeding(loads, &feeds));
        }
        Reading::Outflow(boundary) if boundary < model.boundaries.len() => {
            for fixed in adjoint.fixed.values_mut().filter(|fixed| !fixed.shares.is_empty()) {
                let own = fixed.shares.iter().filter(|share| share.boundary == boundary);
                let total: f64 = fixed.shares.iter().map(|share| share.measure).sum();
                fixed.pressure = strength * own.map(|share| share.measure).sum::<f64>() / total;
            }
        }
        // A rate that is given depends on nothing. One that is not counts what enters, where a boundary counts what leaves.
        Reading::WellRate(well) if well < model.wells.len() => {
            let nodes = &terms.wells.all[well];
            let is_held = loads.fixed.contains_key(&nodes.node) && loads.floating.is_none();
            for node in nodes.walls.iter().map(|wall| wall.node).chain([nodes.node]).filter(|_| is_held) {
                adjoint.fixed.entry(node).and_modify(|fixed| fixed.pressure = -strength);
            }
        }
        _ => {
            let fault = "sensitivities are of a pressure, a rate or an outflow of the model's own; choose one of those";
            return Err(Item::Method.error("", fault));
        }
    }
    Ok(adjoint)
}

/// Loads that fix the nodes that others do at 0, and feed some rates. If the pressure floats, the whole volume takes those back.
pub(super) fn feeding(loads: &Loads, feeds: &[(u32, f64)]) -> Loads {
    let inflow = |node, rate| Inflow { node, kind: InflowKind::PointSource(0), rate };
    let mut fed = loads.at_zero();
    fed.inflows.extend(feeds.iter().map(|&(node, rate)| inflow(node, rate)));
    let total: f64 = feeds.iter().map(|(_, rate)| rate).sum();
    fed.inflows
        .extend(loads.floating.iter().flatten().zip(0..).map(|(share, node)| inflow(node, -total * share)));
    fed
}

impl Derivatives {
    pub fn new(terms: &Terms) -> Self {
        let found = Sensitivities {
            fractures: vec![0.0; terms.model().fractures.len()],
            cells: vec![0.0; terms.mesh().cells().len()],
        };
        Self { found, of_lags: vec![0.0; terms.storage.as_ref().map_or(0, |storage| storage.links.len())] }
    }

    pub fn add(&mut self, terms: &Terms, meetings: &[Meeting]) -> Result<(), Error> {
        let derivative = |term: Term| -> Result<f64, Error> {
            let nodes = terms.nodes(term);
            let Some(&first) = nodes.first() else { return Ok(0.0) };
            let matrix = terms.matrix(term)?;
            let mut sum = 0.0;
            for Meeting { weight, adjoint, pressure } in meetings {
                for (&node, outflow) in nodes.iter().zip(matrix.outflows(nodes, pressure)) {
                    sum -= weight * outflow * (adjoint[node as usize] - adjoint[first as usize]);
                }
            }
            Ok(sum)
        };
        let numbers = 0..terms.numbers(TermKind::Storage).start;
        let of_terms: Vec<f64> =
            numbers.into_par_iter().map(|number| derivative(terms.term(number))).collect::<Result<_, _>>()?;

        let Sensitivities { fractures, cells } = &mut self.found;
        let pieces = &terms.layout.pieces;
        for (term, own) in terms.iter().zip(of_terms) {
            match term {
                Term::FractureFacet { facet, .. } => fractures[pieces[facet.piece].fracture as usize] += own,
                Term::Well(spoke) if let Some(piece) = spoke.piece => {
                    fractures[pieces[piece].fracture as usize] += own
                }
                Term::Rock { .. } | Term::LeakOff(_) | Term::Well(_) => cells[terms.cell_of(term)] += own,
                // Several fractures may pass through one cell.
                Term::CutCell(in_cell) => {
                    for part in in_cell.chunk_by(|a, b| a.fracture == b.fracture) {
                        fractures[part[0].fracture as usize] += derivative(Term::CutCell(part))?;
                    }
                }
                // The barriers on one facet are in series. One with a permeability of its own across it keeps that.
                Term::Barrier(crossing) => {
                    let barrier = &terms.layout.barrier_facets()[crossing.facet];
                    let per_resistance = own / terms.properties.facet_resistance(barrier)?;
                    for piece in barrier.pieces.iter().map(|&piece| &pieces[piece]) {
                        if terms.properties.fracture(piece).normal_permeability.is_none() {
                            fractures[piece.fracture as usize] +=
                                per_resistance * terms.properties.resistance(piece)?;
                        }
                    }
                }
                Term::Leakage(_) | Term::Storage { .. } => {}
                Term::TwoPoint(_) => unreachable!("the table of conflicts refuses it"),
            }
        }
        Ok(())
    }

    /// Shares what each lag adds among the cells around its node, as their walls take water.
    fn gathered(self, terms: &Terms) -> Result<Sensitivities, Error> {
        let Self { mut found, of_lags } = self;
        let Some(storage) = &terms.storage else { return Ok(found) };
        let mesh = terms.mesh();
        let mut uptakes = vec![0.0; mesh.cells().len()];
        let mut around_nodes = vec![0.0; terms.space.node_count()];
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let at = terms.layout.cell_centre(cell);
            let mobility = terms.properties.mobility(cell, at)?.diagonal().max_element();
            uptakes[cell] = (mobility * terms.properties.storage(cell, at)?).sqrt();
            for &node in nodes {
                around_nodes[node as usize] += uptakes[cell];
            }
        }
        let mut per_uptake = vec![0.0; around_nodes.len()];
        for (link, own) in storage.links.iter().zip(of_lags) {
            let node = link.nodes[0] as usize;
            if around_nodes[node] > 0.0 {
                per_uptake[node] += own / around_nodes[node];
            } else {
                found.cells[link.cell as usize] += own;
            }
        }
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            found.cells[cell] +=
                uptakes[cell] * nodes.iter().map(|&node| per_uptake[node as usize]).sum::<f64>();
        }
        Ok(found)
    }
}
