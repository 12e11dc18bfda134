//! Residual indicators of a fitted solution: the squared jumps of flow between terms.
//!
//! They are weighted by the size of the background cell, since the size of a sliver says nothing
//! about the error.

use ndfm_geometry::{Point, Simplex, centroid};
use ndfm_mesh::{CellFacet, Fitted, Nodes};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::model::{BoundaryKind, Error};
use crate::physics::{LeakSite, Loads, Term, TermKind, Terms};
use crate::prepare::Forcing;

/// What a simplex sends through one of its facets.
#[derive(Clone, Copy, Default)]
struct FacetFlow {
    outflow: f64,
    /// How easily flow crosses: the facet's measure times the mobility across it.
    conductance: f64,
}

/// What the facets of fractures send to a ridge where they meet.
struct Ridge {
    total: FacetFlow,
    /// A cell beside it.
    cell: usize,
}

/// Adds the indicators of one pressure field to those of the background's cells.
pub(super) fn add(
    indicators: &mut [f64],
    terms: &Terms,
    fitted: &Fitted,
    forcing: &Forcing,
    loads: &Loads,
    pressure: &[f64],
) -> Result<(), Error> {
    let flows =
        (0..terms.count()).into_par_iter().map(|number| facet_flows(terms, terms.term(number), pressure));
    let flows = flows.collect::<Result<_, Error>>()?;
    let mut leaked_in: FxHashMap<LeakSite, f64> = FxHashMap::default();
    for leak in terms.leakage.leaks.iter().filter(|leak| leak.is_open(&terms.properties)) {
        let conductance = leak.coupling.conductance + leak.covered;
        *leaked_in.entry(leak.site).or_default() += conductance * leak.coupling.drop_in(pressure);
    }
    let mut residuals = Residuals {
        indicators,
        terms,
        fitted,
        sizes: background_sizes(terms),
        flows,
        on_fracture: terms
            .layout
            .fracture_walls()
            .into_iter()
            .chain(loads.held_inside.iter().map(|&(facet, _)| facet))
            .collect(),
        leaked_in,
    };
    residuals.add_jumps_in_rock();
    residuals.add_jumps_on_boundary(forcing, loads);
    if forcing.sources {
        residuals.add_sources()?;
    }
    residuals.add_jumps_in_fractures(loads);
    Ok(())
}

fn background_sizes(terms: &Terms) -> Vec<f64> {
    let mesh = &terms.layout.background;
    let measures = (0..mesh.cells().len())
        .into_par_iter()
        .map(|cell| Simplex::measure(&mesh.corners(&mesh.cells()[cell])));
    measures.map(if mesh.dimension() == 2 { f64::sqrt } else { f64::cbrt }).collect()
}

/// A term's flow through the facet opposite each of its nodes.
fn facet_flows(terms: &Terms, term: Term, pressure: &[f64]) -> Result<[FacetFlow; 4], Error> {
    Ok(match term {
        Term::Rock { cell } => {
            let mobility = terms.properties.mobility(cell, terms.layout.cell_centre(cell))?;
            simplex_flows(terms, &terms.mesh().cells()[cell], pressure, |gradient| mobility * gradient)
        }
        Term::FractureFacet { facet, .. } => {
            let transmissivity = terms.properties.facet_transmissivity(facet)?;
            simplex_flows(terms, &facet.nodes, pressure, |gradient| transmissivity * gradient)
        }
        // These have no facets, and a fitted mesh has no cut cells.
        Term::Barrier(_)
        | Term::Well(_)
        | Term::Leakage(_)
        | Term::Storage { .. }
        | Term::CutCell(_)
        | Term::LeakOff(_)
        | Term::TwoPoint(_) => Default::default(),
    })
}

fn simplex_flows(
    terms: &Terms,
    nodes: &[u32],
    pressure: &[f64],
    mobility: impl Fn(Point) -> Point,
) -> [FacetFlow; 4] {
    let simplex = Simplex::new(&terms.mesh().corners(nodes), terms.layout.tolerance);
    let values: SmallVec<[f64; 4]> = nodes.iter().map(|&node| pressure[node as usize]).collect();
    let flux = mobility(simplex.gradient(&values));
    // A barycentric gradient times this is the opposite facet's normal, as long as that is large.
    let scale = (nodes.len() - 1) as f64 * simplex.weight;
    let mut flows = [FacetFlow::default(); 4];
    for (flow, &gradient) in flows.iter_mut().zip(&simplex.gradients[..nodes.len()]) {
        flow.outflow = scale * flux.dot(gradient);
        flow.conductance =
            (scale * mobility(gradient).dot(gradient) / gradient.length()).max(f64::MIN_POSITIVE);
    }
    flows
}

struct Residuals<'a> {
    indicators: &'a mut [f64],
    terms: &'a Terms,
    fitted: &'a Fitted,
    /// Of the background's cells.
    sizes: Vec<f64>,
    /// Term by term.
    flows: Vec<[FacetFlow; 4]>,
    /// The rock's flow may jump on these, since a fracture or a held surface takes up the difference.
    on_fracture: FxHashSet<CellFacet>,
    /// What enters through each part of a leaky boundary.
    leaked_in: FxHashMap<LeakSite, f64>,
}

impl Residuals<'_> {
    fn add(&mut self, cell: usize, power_per_length: f64) {
        let parent = self.fitted.parents[cell] as usize;
        self.indicators[parent] += self.sizes[parent] * power_per_length;
    }

    fn through(&self, facet: CellFacet) -> FacetFlow {
        self.flows[facet.cell as usize][facet.facet as usize]
    }

    fn add_jumps_in_rock(&mut self) {
        let mesh = &self.fitted.mesh;
        let neighbours = mesh.neighbours();
        for cell in 0..mesh.cells().len() as u32 {
            for facet in 0..=mesh.dimension() as u32 {
                let near = CellFacet { cell, facet };
                let Some(far) = neighbours.across(near) else { continue };
                if far < near || self.on_fracture.contains(&near) {
                    continue;
                }
                let jump = self.through(near).outflow + self.through(far).outflow;
                let conductance = self.through(near).conductance.max(self.through(far).conductance);
                let half = jump.powi(2) / conductance / 2.0;
                self.add(near.cell as usize, half);
                self.add(far.cell as usize, half);
            }
        }
    }

    fn leaked_in_at(&self, site: LeakSite) -> f64 {
        self.leaked_in.get(&site).copied().unwrap_or(0.0)
    }

    fn add_jumps_on_boundary(&mut self, forcing: &Forcing, loads: &Loads) {
        let mesh = &self.fitted.mesh;
        for (&facet, owner) in mesh.boundary().iter().zip(&loads.owners) {
            if self.on_fracture.contains(&facet) {
                continue;
            }
            let corners = mesh.corners(&mesh.facet(facet));
            let boundary = owner.map(|index| &forcing.boundaries[index]);
            let inflow = match boundary.map(|boundary| (&boundary.kind, &boundary.leakance)) {
                None => 0.0,
                Some((BoundaryKind::Inflow(inflow), _)) => {
                    inflow.on_mesh(mesh, centroid(&corners)) * Simplex::measure(&corners)
                }
                Some((BoundaryKind::Pressure(_), Some(_))) => self.leaked_in_at(LeakSite::Bed(facet)),
                Some((BoundaryKind::Pressure(_), None)) => continue,
            };
            let flow = self.through(facet);
            self.add(facet.cell as usize, (flow.outflow + inflow).powi(2) / flow.conductance);
        }
    }

    fn add_sources(&mut self) -> Result<(), Error> {
        let mesh = &self.fitted.mesh;
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let material = self.terms.properties.materials.of(cell);
            if material.has_source() && !material.is_impermeable() {
                let corners = mesh.corners(nodes);
                let source = material.source().value.on_mesh(mesh, centroid(&corners));
                let mobility = self.terms.properties.mobility(cell, centroid(&corners))?.x_axis.x;
                let size = self.sizes[self.fitted.parents[cell] as usize];
                self.add(cell, size * source * source * Simplex::measure(&corners) / mobility);
            }
        }
        Ok(())
    }

    fn add_jumps_in_fractures(&mut self, loads: &Loads) {
        let terms = self.terms;
        let mut ridges: FxHashMap<Nodes, Ridge> = FxHashMap::default();
        let first = terms.numbers(TermKind::FractureFacet).start;
        for (number, facet) in terms.layout.fracture_facets().iter().enumerate() {
            for (opposite, flow) in self.flows[first + number][..facet.nodes.len()].iter().enumerate() {
                let cell = terms.layout.pieces[facet.piece].cell as usize;
                let untouched = Ridge { total: FacetFlow::default(), cell };
                let ridge = ridges.entry(terms.layout.key(&facet.ridge(opposite))).or_insert(untouched);
                ridge.total.outflow +=
                    flow.outflow + self.leaked_in_at(LeakSite::Mouth { facet: number, opposite });
                ridge.total.conductance += flow.conductance;
            }
        }
        for (nodes, Ridge { total, cell }) in ridges {
            if !nodes.iter().all(|node| loads.fixed.contains_key(node)) {
                self.add(cell, total.outflow * total.outflow / total.conductance);
            }
        }
    }
}
