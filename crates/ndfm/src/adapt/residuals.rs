//! Residual indicators of a fitted solution: the squared jumps of flow between terms.
//!
//! They are weighted by the size of the background cell, since the size of a sliver says nothing
//! about the error.

use ndfm_geometry::{Point, Simplex, centroid};
use ndfm_mesh::{CellFacet, Fitted, Nodes};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::discrete::{Discretization, Forcing, Loads, Term, TermList};
use crate::model::{BoundaryKind, Error};

/// What a simplex sends through one of its facets.
#[derive(Clone, Copy, Default)]
struct FacetFlow {
    outflow: f64,
    /// How easily flow crosses: the facet's measure times the mobility across it.
    conductance: f64,
}

/// What the sheets of fracture send to a ridge where they meet.
struct Ridge {
    total: FacetFlow,
    /// A cell beside it.
    cell: usize,
}

/// Adds the indicators of one pressure field to those of the background's cells.
pub(super) fn add(
    indicators: &mut [f64],
    discretization: &Discretization,
    fitted: &Fitted,
    forcing: &Forcing,
    loads: &Loads,
    pressure: &[f64],
) -> Result<(), Error> {
    let terms = (0..discretization.term_count()).into_par_iter().map(|number| discretization.term(number));
    let flows =
        terms.map(|term| facet_flows(discretization, term, pressure)).collect::<Result<_, Error>>()?;
    let sides = fitted.facets.iter().flat_map(|facet| [Some(facet.side), facet.across]);
    let mut residuals = Residuals {
        indicators,
        discretization,
        fitted,
        sizes: background_sizes(discretization),
        flows,
        on_fracture: sides.flatten().collect(),
    };
    residuals.add_jumps_in_rock();
    residuals.add_jumps_on_boundary(forcing, loads, pressure);
    if forcing.sources {
        residuals.add_sources()?;
    }
    residuals.add_jumps_in_fractures(loads);
    Ok(())
}

fn background_sizes(discretization: &Discretization) -> Vec<f64> {
    let mesh = &discretization.background;
    let measures = (0..mesh.cells().len())
        .into_par_iter()
        .map(|cell| Simplex::measure(&mesh.corners(&mesh.cells()[cell])));
    measures.map(if mesh.dimension() == 2 { f64::sqrt } else { f64::cbrt }).collect()
}

/// A term's flow through the facet opposite each of its nodes.
fn facet_flows(
    discretization: &Discretization,
    term: Term,
    pressure: &[f64],
) -> Result<[FacetFlow; 4], Error> {
    let nodes = discretization.nodes_of(term);
    Ok(match term {
        Term::Rock { cell } => {
            let mobility = discretization.mobility(cell, discretization.mesh().centre(nodes))?;
            simplex_flows(discretization, nodes, pressure, |gradient| mobility * gradient)
        }
        Term::Sheet(sheet) => {
            let transmissivity = discretization.sheet_transmissivity(sheet)?;
            simplex_flows(discretization, nodes, pressure, |gradient| transmissivity * gradient)
        }
        // Links and couplings have no facets, and a fitted mesh has no cut cells.
        Term::Barrier(_) | Term::Coupling(_) | Term::CutCell(_) => Default::default(),
    })
}

fn simplex_flows(
    discretization: &Discretization,
    nodes: &[u32],
    pressure: &[f64],
    mobility: impl Fn(Point) -> Point,
) -> [FacetFlow; 4] {
    let simplex = Simplex::new(&discretization.mesh().corners(nodes), discretization.tolerance);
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
    discretization: &'a Discretization,
    fitted: &'a Fitted,
    /// Of the background's cells.
    sizes: Vec<f64>,
    /// Term by term.
    flows: Vec<[FacetFlow; 4]>,
    /// The rock's flow may jump on these, since a fracture takes up the difference.
    on_fracture: FxHashSet<CellFacet>,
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

    fn add_jumps_on_boundary(&mut self, forcing: &Forcing, loads: &Loads, pressure: &[f64]) {
        // By the boundary and the mesh's node, the excess of pressure beyond a leaky boundary.
        let mut excess = FxHashMap::default();
        for outer in &self.discretization.attachments.outer_nodes {
            excess.insert(
                (outer.boundary, outer.inner),
                pressure[outer.node as usize] - pressure[outer.inner as usize],
            );
        }
        let mesh = &self.fitted.mesh;
        for (&facet, owner) in mesh.boundary().iter().zip(&loads.owners) {
            if self.on_fracture.contains(&facet) {
                continue;
            }
            let nodes = mesh.facet(facet);
            let corners = mesh.corners(&nodes);
            let mut inflow = 0.0;
            if let Some(index) = *owner {
                let boundary = &forcing.boundaries[index];
                let per_area = match (&boundary.kind, &boundary.leakance) {
                    (BoundaryKind::Inflow(inflow), _) => inflow.on_mesh(mesh, centroid(&corners)),
                    (BoundaryKind::Pressure(_), None) => continue,
                    (BoundaryKind::Pressure(_), Some(leakance)) => {
                        let mean = nodes.iter().map(|&node| excess[&(index, node)]).sum::<f64>()
                            / nodes.len() as f64;
                        leakance.on_mesh(mesh, centroid(&corners)) * mean
                    }
                };
                inflow = per_area * Simplex::measure(&corners);
            }
            let flow = self.through(facet);
            self.add(facet.cell as usize, (flow.outflow + inflow).powi(2) / flow.conductance);
        }
    }

    fn add_sources(&mut self) -> Result<(), Error> {
        let mesh = &self.fitted.mesh;
        for (cell, nodes) in mesh.cells().iter().enumerate() {
            let material = self.discretization.materials.of(cell);
            if material.has_source() && !material.is_impermeable() {
                let corners = mesh.corners(nodes);
                let source = material.source.value.on_mesh(mesh, centroid(&corners));
                let mobility = self.discretization.mobility(cell, centroid(&corners))?.x_axis.x;
                let size = self.sizes[self.fitted.parents[cell] as usize];
                self.add(cell, size * source * source * Simplex::measure(&corners) / mobility);
            }
        }
        Ok(())
    }

    fn add_jumps_in_fractures(&mut self, loads: &Loads) {
        let discretization = self.discretization;
        let mut ridges: FxHashMap<Nodes, Ridge> = FxHashMap::default();
        for number in discretization.fracture_terms() {
            let term = discretization.term(number);
            let nodes = discretization.nodes_of(term);
            for (corner, flow) in self.flows[number][..nodes.len()].iter().enumerate() {
                let mut opposite = Nodes::from(nodes);
                opposite.remove(corner);
                let untouched = Ridge { total: FacetFlow::default(), cell: discretization.cell_of(term) };
                let ridge = ridges.entry(discretization.key(&opposite)).or_insert(untouched);
                ridge.total.outflow += flow.outflow;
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
