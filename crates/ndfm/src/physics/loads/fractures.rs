//! Sources that are spread over fractures.

use ndfm_assembly::{PerFunction, integrals, quadrature};
use ndfm_geometry::{Point, Simplex};
use ndfm_mesh::{Mesh, Piece};

use super::{Inflow, InflowKind, Loads};
use crate::model::parts::parts_between;
use crate::model::{Error, Field, Item, Moment, Range};
use crate::physics::Terms;
use crate::prepare::CURVE_TURN;

impl Loads {
    pub fn add_fracture_sources(&mut self, terms: &Terms, time: Option<&Moment>) -> Result<(), Error> {
        let fractures = &terms.model().fractures;
        if !fractures.iter().any(|fracture| fracture.has_source()) {
            return Ok(());
        }
        let mut sources = Vec::new();
        for (index, fracture) in fractures.iter().enumerate() {
            let source = fracture.source.for_time(time, Item::Fracture(index), "source")?;
            sources.push(fracture.has_source().then_some(source));
        }
        if terms.layout.fitted().is_some() {
            self.feed_facets(terms, &sources)
        } else {
            self.feed_cut_cells(terms, &sources)
        }
    }

    fn feed_facets(&mut self, terms: &Terms, sources: &[Option<Field>]) -> Result<(), Error> {
        let elements = &terms.space.elements;
        for (number, facet) in terms.layout.fracture_facets().iter().enumerate() {
            let fracture = terms.layout.pieces[facet.piece].fracture as usize;
            let Some(source) = &sources[fracture] else { continue };
            let corners = terms.mesh().corners(&facet.nodes);
            let measure = facet.share * Simplex::measure(&corners);
            let mut rates = PerFunction::new();
            for point in quadrature::on_simplex(&corners, integrals::source_degree(elements.basis())) {
                let rate = measure * point.share * value_of(terms, source, fracture, point.position)?;
                add_shares(&mut rates, rate, &elements.values_on_facet(&point.linear[..corners.len()]));
            }
            self.feed_nodes(fracture, elements.along_fracture(number), &rates);
        }
        Ok(())
    }

    fn feed_cut_cells(&mut self, terms: &Terms, sources: &[Option<Field>]) -> Result<(), Error> {
        let basis = terms.space.elements.basis();
        for piece in &terms.layout.pieces {
            let fracture = piece.fracture as usize;
            let Some(source) = &sources[fracture] else { continue };
            let cell = terms.layout.cell(piece.cell as usize);
            let degree = integrals::fracture_degree(basis, &cell).max(integrals::source_degree(basis));
            let mut rates = PerFunction::new();
            for (at, weight) in points_between(terms.mesh(), piece, source, degree) {
                let rate = weight * value_of(terms, source, fracture, at)?;
                add_shares(&mut rates, rate, &basis.values(&cell.at(at).values[..cell.corners().len()]));
            }
            self.feed_nodes(fracture, terms.space.elements.in_cell(piece.cell as usize), &rates);
        }
        Ok(())
    }

    fn feed_nodes(&mut self, fracture: usize, nodes: &[u32], rates: &[f64]) {
        for (&node, &rate) in nodes.iter().zip(rates) {
            self.inflows.push(Inflow { node, kind: InflowKind::Fracture(fracture), rate });
        }
    }
}

/// The points of a rule on a piece, with their weights. Each part between the jumps of a source has its own.
fn points_between(mesh: &Mesh, piece: &Piece, source: &Field, degree: usize) -> Vec<(Point, f64)> {
    let corners = &piece.corners[..mesh.dimension()];
    let whole =
        quadrature::on_piece(piece, mesh.dimension(), degree).map(|point| (point.position, point.weight));
    let parts = parts_between(mesh, &source.cuts(), CURVE_TURN, corners.into());
    if parts.len() == 1 {
        return whole.collect();
    }
    // A curve is longer than its chord.
    let stretch = whole.map(|(_, weight)| weight).sum::<f64>() / Simplex::measure(corners);
    let mut points = Vec::new();
    for part in parts {
        let measure = stretch * Simplex::measure(&part);
        points.extend(
            quadrature::on_simplex(&part, degree).map(|point| (point.position, measure * point.share)),
        );
    }
    points
}

fn value_of(terms: &Terms, source: &Field, fracture: usize, at: Point) -> Result<f64, Error> {
    source.checked(terms.mesh(), at, Range::Finite, Item::Fracture(fracture), "source")
}

fn add_shares(rates: &mut PerFunction<f64>, rate: f64, shares: &[f64]) {
    rates.resize(shares.len(), 0.0);
    for (own, share) in rates.iter_mut().zip(shares) {
        *own += rate * share;
    }
}
