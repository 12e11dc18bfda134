//! Which nodes hold the drainable water of tight rock beside a fracture, or beside far more permeable rock.
//!
//! A node on such a wall rises and falls long before the cell beside it drains. So the cell's water is left to its other corners,
//! which it reaches only through the rock.

use ndfm_geometry::Point;
use smallvec::SmallVec;

use crate::model::{Error, RockProperty};
use crate::physics::{Term, TermKind, Terms};

/// A node is on a cell's wall if something else there conducts so many times better, as for the lag of storage.
const CONTRAST: f64 = 30.0;

/// A node for each corner. There are none if no water comes out.
pub(super) type Holders = SmallVec<[u32; 4]>;

/// What is compared between a cell and its neighbours: the mobility, or a fracture's spread over a cell's width.
fn strength(terms: &Terms, term: Term) -> Result<f64, Error> {
    let cell = terms.cell_of(term);
    let of_rock = terms.properties.mobility(cell, terms.layout.cell_centre(cell))?.diagonal().max_element();
    let Term::FractureFacet { facet, .. } = term else { return Ok(of_rock) };
    let piece = &terms.layout.pieces[facet.piece];
    Ok(terms.properties.transmissivity(piece, terms.layout.middle(piece))? / width_of(terms, cell))
}

/// Its least extent along an axis, before any fitting.
fn width_of(terms: &Terms, cell: usize) -> f64 {
    let layout = &terms.layout;
    let size = layout.background.cell_bounds(layout.parent(cell)).size();
    (0..layout.mesh().dimension()).map(|axis| size[axis]).fold(f64::INFINITY, f64::min)
}

pub(super) fn strongest_at_nodes(terms: &Terms) -> Result<Vec<f64>, Error> {
    let mut strongest = vec![0.0f64; terms.space.node_count()];
    for number in terms.numbers(TermKind::Rock).chain(terms.numbers(TermKind::FractureFacet)) {
        let term = terms.term(number);
        let own = strength(terms, term)?;
        for &node in terms.nodes(term) {
            strongest[node as usize] = strongest[node as usize].max(own);
        }
    }
    Ok(strongest)
}

/// Those of a cell or a facet.
pub(super) fn of_term(terms: &Terms, number: usize, strongest: &[f64]) -> Result<Holders, Error> {
    let term = terms.term(number);
    let nodes = terms.nodes(term);
    let Term::Rock { cell } = term else { return Ok(nodes.into()) };
    let own = strength(terms, term)?;
    let is_off_wall = |node: &u32| strongest[*node as usize] <= CONTRAST * own;
    let off_wall: Holders = nodes.iter().copied().filter(is_off_wall).collect();
    if off_wall.is_empty() {
        let drains = front_depth(terms, cell)?
            > terms.mesh().cell_bounds(cell).size()[terms.model().up()].min(width_of(terms, cell));
        return Ok(if drains { nodes.into() } else { Holders::new() });
    }
    // The one that lies most nearly as high, and so falls dry with it.
    let height = |node: u32| terms.mesh().nodes()[node as usize][terms.model().up()];
    let holder = |node: &u32| {
        let apart = |other: &u32| (height(*other) - height(*node)).abs();
        let level = off_wall.iter().copied().min_by(|a, b| apart(a).total_cmp(&apart(b)));
        level.filter(|_| !is_off_wall(node)).unwrap_or(*node)
    };
    Ok(nodes.iter().map(holder).collect())
}

pub(super) fn specific_yield(terms: &Terms, cell: usize) -> Result<f64, Error> {
    let given =
        terms.properties.of_rock(RockProperty::SpecificYield, cell, terms.layout.cell_centre(cell))?;
    given.ok_or_else(super::no_specific_yield)
}

/// About the farthest that a cell's rock could drain or fill from a wall during the run.
fn front_depth(terms: &Terms, cell: usize) -> Result<f64, Error> {
    let model = terms.model();
    let duration = terms.problem.demands.times.map_or(f64::INFINITY, |times| times.longest);
    let drive = model.specific_weight * terms.mesh().bounds().size()[model.up()];
    Ok((strength(terms, Term::Rock { cell })? * drive * duration / specific_yield(terms, cell)?).sqrt())
}

/// A place on a fracture at the water table, where the walls drain or fill by less than a cell, and yet that matters beside the
/// fracture's own water. `pressure` is that at each node.
pub(crate) fn unresolved_walls(terms: &Terms, pressure: &[f64]) -> Result<Option<Point>, Error> {
    /// Of the fracture's water.
    const MATTERS: f64 = 0.1;

    for number in terms.numbers(TermKind::FractureFacet) {
        let term = terms.term(number);
        let Term::FractureFacet { facet, .. } = term else { continue };
        let nodes = terms.nodes(term);
        let is_wet = |&node: &u32| {
            pressure[node as usize]
                >= terms.model().pressure_of_height(terms.mesh(), terms.space.position(node))
        };
        let cell = terms.cell_of(term);
        let is_wall = strength(terms, term)? > CONTRAST * strength(terms, Term::Rock { cell })?;
        if nodes.iter().all(is_wet) || !is_wall {
            continue;
        }
        let piece = &terms.layout.pieces[facet.piece];
        let at = terms.layout.middle(piece);
        let depth = front_depth(terms, cell)?;
        let in_walls = 2.0 * depth * specific_yield(terms, cell)?;
        if depth < 2.0 * width_of(terms, cell) && in_walls > MATTERS * terms.properties.aperture(piece, at)? {
            return Ok(Some(at));
        }
    }
    Ok(None)
}
