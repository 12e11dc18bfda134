//! The pressures and the inflows that boundaries give.

use ndfm_assembly::{PerFunction, quadrature};
use ndfm_geometry::Bounds;
use ndfm_mesh::CellFacet;

use super::{BoundaryShare, Inflow, InflowKind, Loads};
use crate::layout::select;
use crate::model::{Boundary, BoundaryKind, Error, Field, Item, Moment, Range};
use crate::physics::Terms;

impl Loads {
    pub(super) fn add_boundaries(
        &mut self,
        terms: &Terms,
        boundaries: &[Boundary],
        time: Option<&Moment>,
    ) -> Result<(), Error> {
        let Terms { layout, space, .. } = terms;
        let mesh = layout.mesh();
        self.owners = select::owners(layout, terms.model().mesh(), boundaries, &mut self.warnings)?;
        let mut values = Vec::new();
        for (index, boundary) in boundaries.iter().enumerate() {
            values.push(boundary.value().for_time(time, Item::Boundary(index), boundary.key())?);
        }

        self.measures = vec![0.0; boundaries.len()];
        for (place, &facet) in mesh.boundary().iter().enumerate() {
            let Some(index) = self.owners[place] else { continue };
            let corners = mesh.corners(&mesh.facet(facet));
            let measure: f64 = quadrature::on_facet(&corners).map(|(_, weight, _)| weight).sum();
            if layout.owns_cell(facet.cell as usize) {
                self.measures[index] += measure;
            }
            match &boundaries[index].kind {
                BoundaryKind::Pressure(_) if boundaries[index].leakance.is_some() => {}
                BoundaryKind::Pressure(_) => self.fix(&space.elements.fixed_with(facet), index, measure),
                BoundaryKind::Inflow(inflow) => {
                    if inflow.uniform() != Some(0.0) {
                        check_mouths(terms, facet, measure, index)?;
                    }
                    let boundary = &boundaries[index];
                    let share = if boundary.is_recharge {
                        mesh.outward_normal(facet)[terms.model().up()].max(0.0)
                    } else {
                        1.0
                    };
                    self.feed_facet(facet, index, &values[index], share, boundary.key())?;
                    if boundary.seepage {
                        self.fix(&space.elements.fixed_with(facet), index, measure);
                    }
                }
            }
        }
        self.held_inside = select::held_inside(layout, terms.model().mesh(), boundaries)?;
        for (facet, index) in self.held_inside.clone() {
            let corners = mesh.corners(&mesh.facet(facet));
            // Each side has half of it.
            let measure = quadrature::on_facet(&corners).map(|(_, weight, _)| weight).sum::<f64>() / 2.0;
            self.measures[index] += measure;
            self.fix(&space.elements.fixed_with(facet), index, measure);
        }
        layout.team().sum(&mut self.measures);
        for (&(boundary, _), &outer) in &terms.leakage.outer_nodes {
            self.fix(&[outer], boundary, 1.0);
        }

        for (&node, fixed) in &mut self.fixed {
            fixed.choose_hold(terms, node, boundaries, &values)?;
        }
        self.free_dry_outlets(terms);
        Ok(())
    }

    /// Notes that some nodes lie on a pressure boundary, by a facet of some measure. It sets no pressure.
    pub fn fix(&mut self, nodes: &[u32], boundary: usize, measure: f64) {
        // Flows are shared by measure, so even a flat facet needs some.
        let measure = measure.max(f64::MIN_POSITIVE);
        for &node in nodes {
            let shares = &mut self.fixed.entry(node).or_default().shares;
            match shares.iter_mut().find(|share| share.boundary == boundary) {
                Some(share) => share.measure += measure,
                None => shares.push(BoundaryShare { boundary, measure }),
            }
        }
    }

    /// Shares the inflow through a facet of a boundary among its nodes. It acts on a `share` of its area.
    pub fn feed_facet(
        &mut self,
        facet: CellFacet,
        boundary: usize,
        inflow: &Field,
        share: f64,
        key: &'static str,
    ) -> Result<(), Error> {
        let mesh = self.space.mesh();
        let elements = &self.space.elements;
        let corners = mesh.facet(facet);
        let nodes = elements.on_facet(facet, &corners);
        let mut rates = PerFunction::from_elem(0.0, nodes.len());
        for (at, weight, linear) in quadrature::on_facet(&mesh.corners(&corners)) {
            let inflow = inflow.checked(mesh, at, Range::Finite, Item::Boundary(boundary), key)?;
            for (rate, value) in rates.iter_mut().zip(elements.values_on_facet(&linear[..corners.len()])) {
                *rate += share * weight * inflow * value;
            }
        }
        for (node, rate) in nodes.into_iter().zip(rates) {
            self.inflows.push(Inflow { node, kind: InflowKind::Boundary(boundary), rate });
        }
        Ok(())
    }
}

/// In the network scheme an inflow enters the rock's nodes. What was meant for a fracture would have to force its way from there.
fn check_mouths(terms: &Terms, facet: CellFacet, measure: f64, boundary: usize) -> Result<(), Error> {
    /// A facet that is under so many apertures wide is the mouth itself.
    const NARROW: f64 = 4.0;

    let layout = &terms.layout;
    for mouth in layout.mouths_on(facet) {
        let piece = &layout.pieces[mouth.facet];
        let corners = layout.mesh().corners(&layout.mesh().facet(facet));
        let width = if corners.len() == 2 { measure } else { measure / Bounds::of(corners).size().length() };
        if mouth.is_along || width < NARROW * terms.properties.aperture(piece, layout.middle(piece))? {
            let fault = "the network scheme cannot feed a fracture through the boundary, along its wall or by its mouth alone; give \
                         the fracture a `source`, put a well or a point source on it, or set scheme = \"fitted\"";
            return Err(Item::Boundary(boundary).error("inflow", fault));
        }
    }
    Ok(())
}
