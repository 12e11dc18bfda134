//! What reported points see.

use ndfm_geometry::Point;

use super::{Terms, facets_holding};

/// The nodes that a point's pressure is read from, with their shares. It has none on a rank that lacks the point.
pub(crate) struct Gauge {
    pub shares: Vec<(u32, f64)>,
}

/// One for each of the model's points.
pub(crate) fn at_points(terms: &Terms) -> Vec<Gauge> {
    (0..terms.model().points.len()).map(|point| at_point(terms, point)).collect()
}

/// One inside a well, or inside the wider well of a negative skin, reads its pressure.
pub(crate) fn at_point(terms: &Terms, point: usize) -> Gauge {
    let mesh = terms.mesh();
    let at = ndfm_geometry::point(&terms.model().points[point]) - mesh.origin();
    let model = terms.model();
    let in_widened =
        model.wells.iter().position(|well| well.distance_to(mesh, at) <= well.effective_radius());
    let shares = match model.well_around(&model.points[point]).or(in_widened) {
        Some(well) => vec![(terms.wells.all[well].node, 1.0)],
        None => return at_position(terms, at),
    };
    Gauge { shares }
}

/// One that knows of no well.
pub(crate) fn at_position(terms: &Terms, at: Point) -> Gauge {
    let shares = in_conduit(terms, at).or_else(|| Some(terms.space.elements.shares_at(at)?.0));
    Gauge { shares: shares.unwrap_or_default() }
}

/// Where a conduit has nodes of its own, the pressure of the rock beside it may be far from theirs.
fn in_conduit(terms: &Terms, at: Point) -> Option<Vec<(u32, f64)>> {
    let elements = &terms.space.elements;
    if !elements.have_ridges() && terms.layout.network().is_none() {
        return None;
    }
    let (facet, linear) = facets_holding(terms, at, |facet| facet.share == 1.0).into_iter().next()?;
    Some(elements.shares_on_fracture(facet, &linear))
}

impl Gauge {
    pub fn read(&self, pressure: &[f64]) -> f64 {
        self.shares.iter().map(|&(node, share)| share * pressure[node as usize]).sum()
    }

    /// Whether it lies in impermeable rock, and neither on a fracture nor on the edge of any rock that conducts.
    pub fn is_shut_in(&self, terms: &Terms) -> bool {
        let lies_on = |nodes: &[u32]| self.shares.iter().all(|(node, _)| nodes.contains(node));
        terms.skips_rock() && !terms.iter().any(|term| lies_on(terms.nodes(term)))
    }
}

/// For each node, whether it is nearer to a point source than any reported point or well is. The pressure at such a source grows
/// without end as the cells shrink, so no error may be measured against it.
pub(crate) fn on_peaks(terms: &Terms) -> Vec<bool> {
    let model = terms.model();
    let place = |position: &Vec<f64>| ndfm_geometry::point(position) - terms.mesh().origin();
    let mut is_on_peak = vec![false; terms.space.node_count()];
    for source in
        model.sources.iter().filter(|source| source.has_flow() && model.well_around(&source.at).is_none())
    {
        let at = place(&source.at);
        let watched = model.points.iter().chain(model.wells.iter().flat_map(|well| &well.path));
        let nearest = watched.map(|position| place(position).distance(at)).fold(f64::INFINITY, f64::min);
        for (node, is_on_peak) in (0..).zip(&mut is_on_peak) {
            *is_on_peak |= terms.space.position(node).distance(at) < nearest;
        }
    }
    is_on_peak
}
