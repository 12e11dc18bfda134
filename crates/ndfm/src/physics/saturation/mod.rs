//! Rock, fractures and drains that carry water only where it stands high enough.
//!
//! Each such term is a *passage* with a [`sill::Sill`], which tells the share of it that lies under water of any level. Its
//! conductance is multiplied by its *opening*: the mean of that share over the heads that it has. Along the flow that is Kirchhoff's
//! transform, and on a level base Dupuit's h²/2. So water at rest stays at rest, and water that falls over a sill depends on the
//! head above it alone.
//!
//! Dry rock keeps the part of its conductance that acts vertically, so that recharge falls through it.

mod couplings;
mod drainable;
mod falling;
mod holders;
mod openings;
mod passage;
mod sill;
mod slopes;
mod vertical;
mod wetted;

pub(crate) use drainable::{Drainable, no_specific_yield};
pub(crate) use falling::only_lets_fall;
pub(crate) use holders::unresolved_walls;
use ndfm_assembly::{LocalMatrix, PerFunction};
use ndfm_geometry::Simplex;
pub(crate) use openings::Openings;
use passage::{Passage, PassagePart};
use rayon::prelude::*;
use sill::Sill;
pub(crate) use vertical::{Sounding, water_below};
pub(crate) use wetted::{wet_share, wet_shares_of_corners, wet_under};

use super::{Loads, Term, TermKind, Terms};
use crate::model::Error;
use crate::prepare::Feature;

/// What is dry keeps this share of the tightest rock's conductance, so that its pressure is defined.
const LEFT_OF_TIGHTEST: f64 = 1e-6;
/// But rock and couplings keep this share of their own at least, or a dry column would be held by round-off alone.
const LEAST_LEFT: f64 = 1e-9;

/// A nonlinear flow that has been found, on linear elements.
pub(crate) struct Settled {
    /// At every node.
    pub pressure: Vec<f64>,
    /// Whether each is an outlet by which water leaves.
    pub is_held: Vec<bool>,
}

/// All the passages of some terms.
#[derive(Clone)]
pub(crate) struct Saturation {
    /// Those of the cells and the fractures' facets, and after them those of the couplings.
    passages: Vec<Passage>,
    first_coupling: usize,
    /// The conductance of a usual cell of the tightest rock.
    tightest: f64,
}

/// How the flows of a passage change through its opening.
pub(crate) struct OpeningResponse {
    pub term: usize,
    /// Of the flow from each of the term's nodes, by the pressure at each.
    pub derivatives: LocalMatrix,
}

impl Saturation {
    /// All is wet at first. The couplings are left to [`Self::take_couplings`].
    pub fn new(terms: &Terms) -> Result<Self, Error> {
        let mut saturation = Self { passages: Vec::new(), first_coupling: 0, tightest: tightest(terms)? };
        if terms.problem.features.has(Feature::WaterTable) {
            let numbers =
                terms.numbers(TermKind::Rock).into_par_iter().chain(terms.numbers(TermKind::FractureFacet));
            let passages: Result<_, Error> =
                numbers.map(|number| saturation.of_simplex(terms, number)).collect();
            saturation.passages = passages?;
            saturation.first_coupling = saturation.passages.len();
        }
        Ok(saturation)
    }

    /// That of a cell or a facet. It fills between its lowest corner and its highest.
    fn of_simplex(&self, terms: &Terms, number: usize) -> Result<Passage, Error> {
        /// A level fracture fills over this share of its width.
        const THINNEST: f64 = 1e-4;

        let term = terms.term(number);
        let corners = terms.mesh().corners(terms.nodes(term));
        let [low, high] = passage::heights_of(terms, terms.nodes(term));
        let size = corners.iter().map(|corner| corner.distance(corners[0])).fold(0.0, f64::max);
        let width = (high - low).max(THINNEST * terms.model().specific_weight * size);
        let (part, conductance, least) = match term {
            Term::Rock { cell } => {
                let mobility = terms.properties.mobility(cell, terms.layout.cell_centre(cell))?;
                (PassagePart::Sideways, mobility.diagonal().max_element() * across(terms), LEAST_LEFT)
            }
            _ => (PassagePart::Whole, terms.matrix(term)?.trace(), 0.0),
        };
        Ok(Passage::new(number, part, Sill::new(low, width, self.floor(conductance).max(least))))
    }

    /// The share of a conductance that is left when it is dry.
    fn floor(&self, conductance: f64) -> f64 {
        LEFT_OF_TIGHTEST * (self.tightest / conductance).min(1.0)
    }

    /// Makes the passages of barriers, wells and leaky beds anew, since a drain's sill is the pressure that some loads give it.
    pub fn take_couplings(&mut self, terms: &Terms, loads: &Loads, pressure: &[f64]) -> Result<(), Error> {
        self.passages.truncate(self.first_coupling);
        for (number, [low, high]) in couplings::sills(terms, loads)? {
            let mut passage =
                Passage::new(number, PassagePart::Whole, Sill::new(low, high - low, LEAST_LEFT));
            passage.touch(terms, pressure);
            self.passages.push(passage);
        }
        Ok(())
    }

    /// Lets no fracture conduct over so many times as well as the tightest rock. Returns whether that holds any back.
    pub fn throttle(&mut self, terms: &Terms, contrast: f64) -> Result<bool, Error> {
        let mut holds_back = false;
        for place in terms.numbers(TermKind::Rock).len()..self.first_coupling {
            if self.passages[place].part == PassagePart::Whole {
                let conductance = terms.matrix(terms.term(self.passages[place].term()))?.trace();
                let throttle = (contrast * self.tightest / conductance).min(1.0);
                self.passages[place].sill.floor = self.floor(throttle * conductance);
                self.passages[place].throttle = throttle;
                holds_back |= throttle < 1.0;
            }
        }
        Ok(holds_back)
    }

    /// Takes each tangent at these pressures.
    pub fn touch(&mut self, terms: &Terms, pressure: &[f64]) {
        self.passages.par_iter_mut().for_each(|passage| passage.touch(terms, pressure));
    }

    /// Moves each tangent toward these pressures. Returns whether all have got there.
    pub fn approach(&mut self, terms: &Terms, pressure: &[f64]) -> bool {
        let passages = self.passages.par_iter_mut();
        passages.map(|passage| passage.approach(terms, pressure)).reduce(|| true, |a, b| a && b)
    }

    /// Sets the sills by the slope of the water that these pressures show. Returns whether any has moved.
    pub fn follow_slopes(&mut self, terms: &Terms, pressure: &[f64]) -> bool {
        let passages = self.passages[..self.first_coupling].par_iter_mut();
        passages.map(|passage| slopes::follow(passage, terms, pressure)).reduce(|| false, |a, b| a || b)
    }

    /// Dry rock lets water fall, but cannot draw it down. Each cell in which it does that under these pressures gets a sill at its
    /// foot, and is filled with water, since a sill is best approached from above. Returns whether there was any.
    pub fn stop_suction(&mut self, terms: &Terms, pressure: &mut [f64]) -> bool {
        /// A steeper gradient than gravity's by this factor is no noise.
        const STEEPEST: f64 = 1.05;
        /// The sill takes up this share of the cell's height.
        const WIDTH: f64 = 0.1;

        let model = terms.model();
        let mesh = terms.mesh();
        let mut has_sill = vec![false; mesh.cells().len()];
        for passage in self.passages.iter().filter(|passage| passage.part == PassagePart::Vertical) {
            has_sill[passage.term()] = true;
        }
        let with_sill = |sideways: &Passage| {
            let cell = sideways.term();
            let nodes = &mesh.cells()[cell];
            let corners = mesh.corners(nodes);
            let values: PerFunction<f64> = nodes.iter().map(|&node| pressure[node as usize]).collect();
            let has_dry_corner =
                corners.iter().zip(&values).any(|(&at, &own)| own < model.pressure_of_height(mesh, at));
            let gradient = || Simplex::new(&corners, mesh.tolerance()).gradient(&values)[model.up()];
            if has_sill[cell] || !has_dry_corner || gradient() <= STEEPEST * model.specific_weight {
                return None;
            }
            let [foot, _] = passage::heights_of(terms, nodes);
            let width = WIDTH * sideways.sill.width;
            Some(Passage::new(
                cell,
                PassagePart::Vertical,
                Sill { low: foot - width / 2.0, width, ..sideways.sill },
            ))
        };
        let of_cells = self.passages.par_iter().filter(|passage| passage.part == PassagePart::Sideways);
        let mut added: Vec<Passage> = of_cells.filter_map(with_sill).collect();
        for &node in added.iter().flat_map(|passage| &mesh.cells()[passage.term()]) {
            let full = model.pressure_of_height(mesh, mesh.nodes()[node as usize]);
            pressure[node as usize] = pressure[node as usize].max(full);
        }
        for passage in &mut added {
            passage.touch_with_highest_open(terms, pressure);
        }
        let count = added.len();
        self.passages.splice(self.first_coupling..self.first_coupling, added);
        self.first_coupling += count;
        count > 0
    }

    /// Some saturated terms with their openings under these pressures.
    pub fn opened(&self, terms: &Terms, pressure: &[f64]) -> Terms {
        let shares: Vec<f64> = self
            .passages
            .par_iter()
            .map(|passage| passage.throttle * passage.opening(&passage.ends(terms, pressure)))
            .collect();
        let mut openings = Openings::full(terms);
        for (passage, share) in self.passages.iter().zip(shares) {
            match passage.part {
                PassagePart::Vertical => openings.vertical[passage.term()] = share,
                PassagePart::Sideways | PassagePart::Whole => openings.of_terms[passage.term()] = share,
            }
        }
        let mut opened = terms.clone();
        opened.openings = Some(openings.into());
        opened
    }

    /// Those of the passages whose openings change with these pressures.
    pub fn responses(&self, terms: &Terms, pressure: &[f64]) -> Result<Vec<OpeningResponse>, Error> {
        self.passages.par_iter().filter_map(|passage| passage.response(terms, pressure).transpose()).collect()
    }

    /// The pressure under which nothing conducts. It is infinite if nothing can fall dry.
    pub fn lowest_sill(&self) -> f64 {
        self.passages.iter().map(|passage| passage.sill.low).fold(f64::INFINITY, f64::min)
    }
}

/// What a mobility is multiplied by, to give about the conductance of a usual cell.
fn across(terms: &Terms) -> f64 {
    let mesh = terms.mesh();
    if mesh.dimension() == 2 {
        1.0
    } else {
        (mesh.bounds().size().element_product() / mesh.cells().len() as f64).cbrt()
    }
}

fn tightest(terms: &Terms) -> Result<f64, Error> {
    let of_cell = |cell: usize| {
        let diagonal = terms.properties.mobility(cell, terms.layout.cell_centre(cell))?.diagonal();
        Ok::<_, Error>((0..terms.mesh().dimension()).map(|axis| diagonal[axis]).fold(f64::INFINITY, f64::min))
    };
    let cells = terms.numbers(TermKind::Rock).into_par_iter();
    Ok(across(terms) * cells.map(of_cell).try_reduce(|| f64::INFINITY, |a, b| Ok(a.min(b)))?)
}
