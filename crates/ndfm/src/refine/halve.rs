//! Marking the cells that hold the error, and halving them.

use std::cmp::Reverse;
use std::sync::Arc;

use ndfm_mesh::Mesh;

use super::sizes::Sizes;
use super::stretch::EdgeGains;
use crate::model::Error;
use crate::physics::{Discretization, Terms};
use crate::prepare::boreholes::{self, WellsDraw};
use crate::prepare::{is_divisible, smallest_cell};
use crate::properties::Properties;

/// Each round refines the cells that hold this share of the indicators' sum. A round has a fixed
/// cost, so few large ones beat many small ones.
const MARKED_SHARE: f64 = 0.85;
/// The gap between bounds is a sharper indicator, and is spread over more cells.
const MARKED_SHARE_OF_GAP: f64 = 0.7;
/// And at least one cell in so many, so that a few narrow gaps do not use up a round each.
const LEAST_MARKED: usize = 20;
/// A cell is halved once more for each such factor by which its indicator exceeds the least marked.
const FACTOR_PER_HALVING: f64 = 4.0;
/// But no more than this many times more, since the indicators say little about its parts.
const MOST_EXTRA_HALVINGS: f64 = 3.0;
/// A round that overshot the cap is tried again for this share of the room, so that it then fits.
const MARGIN: f64 = 0.97;

/// The problem on a finer mesh.
pub(super) struct Refined {
    pub discretization: Discretization,
    /// Whether the cap left some marked cells as they were.
    pub cut_short: bool,
}

/// How a round's mesh could be bettered.
pub(super) enum Advice {
    /// By halving the layout's sites, each of which has an indicator.
    Halve {
        indicators: Vec<f64>,
        from_bounds: bool,
    },
    Stretch(EdgeGains),
}

impl Advice {
    /// Adds further indicators for halving. Its own count for 1 in all beside them.
    pub fn add_indicators(&mut self, more: Vec<f64>) {
        let Self::Halve { indicators, .. } = self else { return };
        let total = indicators.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        for (indicator, more) in indicators.iter_mut().zip(more) {
            *indicator = *indicator / total + more;
        }
    }

    /// Of the cells that are too small to be halved, the one that has the most error.
    pub fn worst_of_smallest(&self, background: &Mesh) -> Option<usize> {
        let Self::Halve { indicators, .. } = self else { return None };
        let smallest = (0..background.cells().len()).filter(|&cell| !is_divisible(background, cell));
        smallest.max_by(|&a, &b| indicators[a].total_cmp(&indicators[b]))
    }

    /// The problem on a finer mesh, of at most `cap` unknowns. None if nothing more fits.
    pub fn follow(self, discretization: &Discretization, cap: usize) -> Result<Option<Refined>, Error> {
        match self {
            Self::Halve { indicators, from_bounds } => halve(
                discretization,
                &indicators,
                if from_bounds { MARKED_SHARE_OF_GAP } else { MARKED_SHARE },
                cap,
            ),
            Self::Stretch(gains) => gains.refine(discretization, cap),
        }
    }
}

/// Halves the cells that hold some share of the indicators' sum.
fn halve(
    discretization: &Discretization,
    indicators: &[f64],
    share: f64,
    cap: usize,
) -> Result<Option<Refined>, Error> {
    let terms = &discretization.terms;
    let marked = mark(terms, indicators, share);
    let before = discretization.unknowns();
    let mut count = marked.len();
    while count > 0 && before < cap {
        let halvings = halvings(indicators, &marked[..count]);
        let (of_cells, of_facets) = halvings.split_at(terms.layout.background.cells().len());
        let mut background = terms.layout.background.clone();
        if of_cells.iter().any(|&count| count > 0) {
            background = halved(&terms.properties, &background, |cell| of_cells[cell]);
        }
        let network = terms.layout.network().map(|network| Arc::new(network.own.refined(of_facets)));
        let finer = Discretization::on_meshes(&terms.problem, background, network)?;
        if finer.unknowns() <= cap {
            return Ok(Some(Refined { discretization: finer, cut_short: count < marked.len() }));
        }
        count = (MARGIN * count as f64 * (cap - before) as f64 / (finer.unknowns() - before) as f64) as usize;
    }
    Ok(None)
}

/// With each cell halved so many times. Those that were shaped for wells keep their shape.
pub(super) fn halved(properties: &Properties, mesh: &Mesh, halvings: impl Fn(usize) -> u32) -> Arc<Mesh> {
    Arc::new(match Sizes::of(mesh, &boreholes::foci(&properties.problem, WellsDraw::FromRockAndFractures)) {
        Some(sizes) => mesh.refined_in(|at| sizes.metric(at), halvings),
        None => properties.halve_in_rock(mesh, halvings),
    })
}

/// The same problem with its cells half as wide in every direction, and all else twice as fine.
pub(crate) fn everywhere(terms: &Terms) -> Result<Discretization, Error> {
    let dimension = terms.mesh().dimension();
    let problem = &terms.problem;
    let network = terms.layout.network();
    let needs_rock = needs_rock(terms);
    let nodes = terms.layout.rock_nodes() << if needs_rock { dimension } else { 0 };
    problem.budget.check(nodes, terms.layout.pieces.len() << (dimension - 1))?;
    if let Some(finer) = problem.on_finer_columns()? {
        return super::on_first_mesh(&finer);
    }
    // Halving the background alone would leave a layer, or a slab between two walls, with its one cell across. And it would cut
    // each fracture anew, so that a front might be no sharper.
    let keeps_facets =
        problem.demands.travel_times || problem.may_have_slow_layers() || problem.zones.any_narrow();
    let finer = match terms.layout.fitted() {
        _ if !needs_rock => terms.layout.background.clone(),
        Some(fitted) if keeps_facets => Arc::new(fitted.closed().subdivided()),
        _ => Arc::new(terms.layout.background.subdivided()),
    };
    Discretization::on_meshes(
        &problem.finer()?,
        finer,
        network.map(|network| Arc::new(network.own.subdivided())),
    )
}

/// About how many times the unknowns that has.
pub(crate) fn growth_everywhere(terms: &Terms) -> usize {
    1 << (terms.mesh().dimension() - usize::from(!needs_rock(terms)))
}

/// Whether anything but a network of fractures bears on the results.
fn needs_rock(terms: &Terms) -> bool {
    let problem = &terms.problem;
    terms.layout.network().is_none()
        || problem.model.has_permeable_rock()
        || problem.demands.spreads_in_rock()
}

/// The sites to refine, the worst first.
fn mark(terms: &Terms, indicators: &[f64], share: f64) -> Vec<usize> {
    let mut cells: Vec<usize> = (0..indicators.len()).collect();
    let background = &terms.layout.background;
    cells.retain(|&site| match (site.checked_sub(background.cells().len()), terms.layout.network()) {
        (Some(facet), Some(network)) => {
            indicators[site] > 0.0
                && network.own.length_of(&network.own.facets()[facet]) > smallest_cell(background)
        }
        (_, network) => is_divisible(background, site) && (network.is_none() || indicators[site] > 0.0),
    });
    let total: f64 = cells.iter().map(|&cell| indicators[cell]).sum();
    // Five digits keep round-off from deciding between cells that symmetry makes equal.
    cells.sort_by_cached_key(|&cell| Reverse(((indicators[cell] / total) as f32).to_bits() >> 8));

    let mut count = 0;
    let mut sum = 0.0;
    while count < cells.len() && sum < share * total {
        sum += indicators[cells[count]];
        count += 1;
    }
    cells.truncate(count.max(cells.len() / LEAST_MARKED));
    cells
}

/// How often each cell is to be halved.
fn halvings(indicators: &[f64], marked: &[usize]) -> Vec<u32> {
    let least = indicators[marked[marked.len() - 1]];
    let mut halvings = vec![0; indicators.len()];
    for &cell in marked {
        let extra = (indicators[cell] / least).log(FACTOR_PER_HALVING).clamp(0.0, MOST_EXTRA_HALVINGS);
        halvings[cell] = 1 + extra as u32;
    }
    halvings
}
