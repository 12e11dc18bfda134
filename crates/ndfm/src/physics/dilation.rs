//! Apertures and permeabilities that follow the pressure.
//!
//! Each term's conductance is multiplied by the mean of its factor over the pressures that it spans. Along the flow that is
//! Kirchhoff's transform, so it is exact in a row of cells, and between a well and its ring, however wide those are.

use ndfm_geometry::Point;
use rayon::prelude::*;
use smallvec::{SmallVec, smallvec};

use super::{Term, Terms};
use crate::model::{Error, Item};

/// Values now, over the usual ones.
pub(crate) struct Dilation {
    /// Of the conductance of each term. For storage, it is that of the rock which it lags by, or a gape's capacity.
    pub of_terms: Vec<f64>,
    /// Of the aperture of each of the layout's pieces.
    pub of_apertures: Vec<f64>,
}

impl Dilation {
    /// Under the pressure at every node. Each of the storage's gapes comes from its own in `of_gapes`, if there is one. What has closed gets 0.
    pub fn new(terms: &Terms, pressure: &[f64], of_gapes: &[f64]) -> Result<Self, Error> {
        let of_number = |number| of_term(terms, terms.term(number), pressure, of_gapes);
        let of_terms: Vec<_> = (0..terms.count()).into_par_iter().map(of_number).collect();
        Ok(Self {
            of_terms: of_terms.into_iter().collect::<Result<_, _>>()?,
            of_apertures: apertures(terms, pressure),
        })
    }
}

/// Some terms, as far as their apertures go, under the pressure at every node.
pub(crate) fn opened_by(terms: &Terms, pressure: &[f64]) -> Terms {
    let mut opened = terms.clone();
    if let Some(Dilation { of_terms, of_apertures }) = terms.dilation.as_deref() {
        let mut now = apertures(terms, pressure);
        // A pressure between two steps may be one that no step has had.
        for (own, &known) in now.iter_mut().zip(of_apertures).filter(|(own, _)| !own.is_normal()) {
            *own = known;
        }
        opened.dilation = Some(Dilation { of_terms: of_terms.clone(), of_apertures: now }.into());
    }
    opened
}

fn apertures(terms: &Terms, pressure: &[f64]) -> Vec<f64> {
    let layout = &terms.layout;
    let mut of_apertures = vec![0.0; layout.pieces.len()];
    for facet in layout.fracture_facets() {
        let piece = &layout.pieces[facet.piece];
        let aperture = &terms.properties.fracture(piece).aperture;
        let factor = |pressure| aperture.pressure_factor(terms.mesh(), layout.middle(piece), pressure);
        of_apertures[facet.piece] += facet.share * mean(range_at(&facet.nodes, pressure), factor);
    }
    of_apertures
}

fn of_term(terms: &Terms, term: Term, pressure: &[f64], of_gapes: &[f64]) -> Result<f64, Error> {
    let nodes = terms.nodes(term);
    if nodes.is_empty() {
        return Ok(1.0);
    }
    match term {
        Term::Rock { cell } => in_rock(terms, cell, range_at(nodes, pressure)),
        Term::FractureFacet { facet, .. } => {
            Ok(along_fracture(terms, facet.piece, range_at(nodes, pressure)))
        }
        Term::LeakOff(leak_off) => in_rock(terms, terms.cell_of(term), leak_off.coupling.ends_in(pressure)),
        Term::Well(spoke) => match spoke.piece {
            Some(piece) => Ok(along_fracture(terms, piece, spoke.coupling.ends_in(pressure))),
            None => in_rock(terms, terms.cell_of(term), spoke.coupling.ends_in(pressure)),
        },
        Term::Barrier(crossing) => {
            through_barrier(terms, crossing.facet, crossing.coupling.ends_in(pressure))
        }
        Term::Storage { link, .. } => {
            let storage = terms.storage.as_ref().expect("the link is its own");
            let now = pressure[nodes[0] as usize];
            match link.gape {
                Some(gape) => {
                    let before = of_gapes.get(gape).copied().unwrap_or(now);
                    storage.gapes[gape].capacity_factor(&terms.properties, [before, now])
                }
                None if storage.lags(link) => Ok(in_skin(terms, link.cell as usize, now, pressure)),
                None => Ok(1.0),
            }
        }
        Term::Leakage(_) => Ok(1.0),
        Term::CutCell(_) | Term::TwoPoint(_) => unreachable!("the table of conflicts refuses both"),
    }
}

/// Of the rock that a wall's pressure has entered by less than a cell. It takes water as if it had its mean factor over the pressures
/// there, in which those near the wall's count more. Crank (1975) weights them by a power of how far they have changed.
fn in_skin(terms: &Terms, cell: usize, at_wall: f64, pressure: &[f64]) -> f64 {
    /// This makes it exact for a gentle change, which the rock feels at 2/π of its size.
    const POWER: f64 = 0.75;

    let permeability = &terms.properties.materials.of(cell).permeability.value;
    let [lowest, highest] = range_at(&terms.mesh().cells()[cell], pressure);
    let beyond = if at_wall - lowest > highest - at_wall { lowest } else { highest };
    let at = terms.layout.cell_centre(cell);
    mean([0.0, 1.0], |share| {
        let changed = share.powf(1.0 / (1.0 + POWER)) * (at_wall - beyond);
        permeability.pressure_factor(terms.mesh(), at, beyond + changed).unwrap_or(0.0)
    })
}

fn in_rock(terms: &Terms, cell: usize, pressures: [f64; 2]) -> Result<f64, Error> {
    let given = &terms.properties.materials.of(cell).permeability;
    if !given.value.follows_pressure() {
        return Ok(1.0);
    }
    let at = terms.layout.cell_centre(cell);
    let factor = |pressure| given.value.pressure_factor(terms.mesh(), at, pressure);
    if pressures.into_iter().any(|pressure| factor(pressure).is_none()) {
        let fault = "its entries follow the pressure differently; multiply all by the same factor";
        return Err(given.by.error("permeability", fault));
    }
    Ok(mean(pressures, |pressure| factor(pressure).unwrap_or(0.0)))
}

fn along_fracture(terms: &Terms, piece: usize, pressures: [f64; 2]) -> f64 {
    let piece = &terms.layout.pieces[piece];
    let fracture = terms.properties.fracture(piece);
    let at = terms.layout.middle(piece);
    mean(pressures, |pressure| {
        let aperture = fracture.aperture.pressure_factor(terms.mesh(), at, pressure);
        aperture.max(0.0) * fracture.permeability.pressure_factor(terms.mesh(), at, pressure)
    })
}

/// All those on a facet lie in series.
fn through_barrier(terms: &Terms, facet: usize, pressures: [f64; 2]) -> Result<f64, Error> {
    let barrier = &terms.layout.barrier_facets()[facet];
    let mut resistance = 0.0;
    for piece in barrier.pieces.iter().map(|&piece| &terms.layout.pieces[piece]) {
        let fracture = terms.properties.fracture(piece);
        let across = fracture.normal_permeability.as_ref().unwrap_or(&fracture.permeability);
        let at = terms.layout.middle(piece);
        let factor = mean(pressures, |pressure| {
            let aperture = fracture.aperture.pressure_factor(terms.mesh(), at, pressure);
            across.pressure_factor(terms.mesh(), at, pressure) / aperture
        });
        resistance += terms.properties.resistance(piece)? / factor;
    }
    Ok(terms.properties.facet_resistance(barrier)? / resistance)
}

fn range_at(nodes: &[u32], pressure: &[f64]) -> [f64; 2] {
    let values = nodes.iter().map(|&node| pressure[node as usize]);
    [values.clone().fold(f64::INFINITY, f64::min), values.fold(f64::NEG_INFINITY, f64::max)]
}

/// That of a factor between two pressures. It is 0 if the factor is not positive at both.
///
/// Simpson's rule is taken over ever smaller parts, until halving one changes it no more. It reads the ends of each, so it finds a
/// fracture that is jacked open over a narrow range of pressures, wherever that lies.
fn mean([from, to]: [f64; 2], factor: impl Fn(f64) -> f64) -> f64 {
    /// Halving may change a part by this share of the whole. What is left once that change has been extrapolated is far less.
    const SETTLED: f64 = 1e-7;
    /// A jump is placed to this share of the range.
    const NARROWEST: f64 = 1e-12;

    let [first, last] = [factor(from), factor(to)];
    if !(first > 0.0 && last > 0.0) {
        return 0.0;
    }
    if from == to || (first + last).is_infinite() {
        return first.max(last);
    }
    let at = |share: f64| factor(from + share * (to - from));
    let simpson = |width: f64, [low, middle, high]: [f64; 3]| width * (low + 4.0 * middle + high) / 6.0;
    let mut sum = 0.0;
    // Each part has its start, its width, and the factor at its ends and its middle. The higher half is done first.
    let mut parts: SmallVec<[_; 8]> = smallvec![(0.0, 1.0, [first, at(0.5), last])];
    while let Some((start, width, [low, middle, high])) = parts.pop() {
        let half = width / 2.0;
        let lower = [low, at(start + half / 2.0), middle];
        let upper = [middle, at(start + 1.5 * half), high];
        let halved = simpson(half, lower) + simpson(half, upper);
        let change = halved - simpson(width, [low, middle, high]);
        if change.abs() > SETTLED * (sum + halved).abs() && width > NARROWEST {
            let halves = [(start, half, lower), (start + half, half, upper)];
            parts.extend(if low > high { [halves[1], halves[0]] } else { halves });
        } else {
            sum += halved + change / 15.0;
        }
    }
    sum
}

/// The part of the model that gives a term its factor, the key there, and a point of the term.
pub(crate) fn stated_by(terms: &Terms, term: Term) -> (Item, &'static str, Point) {
    let piece = match term {
        Term::FractureFacet { facet, .. } => Some(facet.piece),
        Term::Well(spoke) => spoke.piece,
        Term::Barrier(crossing) => Some(terms.layout.barrier_facets()[crossing.facet].pieces[0]),
        Term::Storage { link, .. } => {
            link.gape.zip(terms.storage.as_ref()).map(|(gape, storage)| storage.gapes[gape].parts[0].piece)
        }
        _ => None,
    };
    let Some(piece) = piece.map(|piece| &terms.layout.pieces[piece]) else {
        let cell = terms.cell_of(term);
        let by = terms.properties.materials.of(cell).permeability.by;
        return (by, "permeability", terms.layout.cell_centre(cell));
    };
    let key = terms.properties.fracture(piece).dilating_key().unwrap_or("");
    (Item::Fracture(piece.fracture as usize), key, terms.layout.middle(piece))
}
