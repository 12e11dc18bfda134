//! The mixed method's flows, which balance in every cell and on every facet of a fracture.
//!
//! The equations feed a source, a well's spoke or a leak-off to the faces around its place. Here each is moved into the simplex
//! that it lies in, so that the flows through the faces are the true ones.

use ndfm_assembly::integrals;
use rayon::prelude::*;

use super::term_flows::TermFlows;
use crate::model::Error;
use crate::physics::{InflowKind, Loads, Spoke, Term, TermKind, Terms};
use crate::solve::{Equations, FlowField, PreparedSolver};

/// A cell, or a facet of a fracture. A facet's faces are its ridges.
#[derive(Clone, Copy, Default)]
pub(crate) struct Body {
    /// The number of its corners.
    pub count: usize,
    /// The mesh's nodes. Those of a barrier are the same on both its sides.
    pub corners: [u32; 4],
    /// The mixed method's node opposite each, and the flow that leaves by it.
    pub faces: [u32; 4],
    pub outflows: [f64; 4],
}

/// Where water comes from, or goes to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum FlowEnd {
    /// A face, the water in a well, or that beyond a bed.
    Node(u32),
    /// All over one of the bodies.
    Body(u32),
    Outside(InflowKind),
}

/// Any flow but that through a body's face.
#[derive(Clone, Copy)]
pub(crate) struct Transfer {
    pub from: FlowEnd,
    pub to: FlowEnd,
    /// It may be negative.
    pub rate: f64,
    /// Its place among the wells' spokes, if it is one.
    pub spoke: Option<u32>,
}

pub(crate) struct SimplexFlows {
    /// The mixed method's.
    pub terms: Terms,
    /// The cells, and then the fractures' facets.
    pub bodies: Vec<Body>,
    /// For each facet that has a face of its own, that face and the flow from it into the facet.
    pub through_walls: Vec<(u32, f64)>,
    pub transfers: Vec<Transfer>,
    /// The dissipated power.
    pub power: f64,
    /// From the lowest pressure to the highest.
    drive: f64,
    /// The sum of what the nodes fail to balance by.
    pub lost: f64,
}

impl SimplexFlows {
    /// Solves some terms, which must lie on a fitted layout, by the mixed method.
    pub fn solve(terms: &Terms, tolerance: f64) -> Result<Self, Error> {
        let terms = if terms.space.elements.are_mixed() { terms.clone() } else { terms.mixed()? };
        let loads = Loads::new(&terms, &terms.problem.forcings[0])?;
        let equations = Equations::new(&terms, &loads)?;
        let mut solver = PreparedSolver::new(&equations)?;
        let mut flow = solver.solve(&loads)?;
        if tolerance < terms.settings().solver_tolerance {
            flow = solver.improve(|| flow.clone(), tolerance)?;
        }
        drop(solver);
        drop(equations);

        let of_terms = TermFlows::new(&flow);
        let [lowest, highest] = terms.layout.team().range(of_terms.pressure.iter().copied());
        let (bodies, through_walls) = bodies(&terms, &of_terms)?;
        let mut flows = Self {
            terms,
            bodies,
            through_walls,
            transfers: Vec::new(),
            power: flow.power(),
            drive: highest - lowest,
            lost: flow.unbalanced(),
        };
        flows.add_couplings(&of_terms)?;
        flows.add_inflows(&loads, &flow);
        flows.add_rock_sources()?;
        Ok(flows)
    }

    /// The place among the bodies of the first facet.
    pub fn first_facet(&self) -> usize {
        self.terms.mesh().cells().len()
    }

    /// Those of a face, or of the face that another node lies beside, as the bodies have them.
    pub fn corners_of(&self, node: u32) -> Vec<u32> {
        let corners = self.terms.space.elements.corners_of(self.terms.space.host(node));
        corners.iter().map(|&corner| on_either_side(&self.terms, corner)).collect()
    }

    /// Whether a flow through a body cannot be told from round-off: both the solver's and that of the body's own pressures.
    pub fn is_round_off(&self, body: usize, rate: f64) -> Result<bool, Error> {
        /// Pressures that differ by this share of their range have five digits left.
        const LEVEL: f64 = 1e-11;
        /// What is lost in a dead end flows through all of it, and is known only roughly.
        const MARGIN: f64 = 10.0;

        let term = term_of(&self.terms, body);
        if self.terms.nodes(term).is_empty() || rate == 0.0 {
            return Ok(true);
        }
        Ok(rate <= MARGIN * self.lost && rate <= LEVEL * self.drive * self.terms.matrix(term)?.trace())
    }

    fn transfer(&mut self, from: FlowEnd, to: FlowEnd, rate: f64, spoke: Option<u32>) {
        if rate != 0.0 {
            self.transfers.push(Transfer { from, to, rate, spoke });
        }
    }

    /// Lets what a term `takes` from some of a body's faces pass through those faces into it. Returns their sum.
    fn draw_into(&mut self, body: usize, faces: &[u32], takes: &[f64]) -> f64 {
        let body = &mut self.bodies[body];
        for (face, taken) in faces.iter().zip(takes) {
            if let Some(place) = body.faces[..body.count].iter().position(|own| own == face) {
                body.outflows[place] -= taken;
            }
        }
        takes.iter().sum()
    }

    fn add_couplings(&mut self, of_terms: &TermFlows) -> Result<(), Error> {
        let terms = self.terms.clone();
        let first_spoke = terms.numbers(TermKind::Well).start;
        for number in terms.numbers(TermKind::Rock).end..terms.count() {
            let term = terms.term(number);
            let nodes = terms.nodes(term);
            match term {
                _ if nodes.is_empty() => {}
                Term::Rock { .. } | Term::FractureFacet { .. } => {}
                Term::Barrier(_) | Term::Leakage(_) => {
                    let rate = of_terms.of(&terms, term)?[0];
                    self.transfer(FlowEnd::Node(nodes[0]), FlowEnd::Node(nodes[1]), rate, None);
                }
                Term::LeakOff(leak_off) => {
                    let takes = of_terms.of(&terms, term)?;
                    let facet = self.first_facet() + leak_off.facet;
                    let cell = leak_off.coupling.cell;
                    let ridges = self.bodies[facet].count;
                    let rate = self.draw_into(facet, &nodes[..ridges], &takes[..ridges]);
                    self.draw_into(cell as usize, &nodes[ridges..], &takes[ridges..]);
                    self.transfer(FlowEnd::Body(facet as u32), FlowEnd::Body(cell), rate, None);
                }
                Term::Well(spoke) => {
                    let takes = of_terms.of(&terms, term)?;
                    let body = self.body_at_end_of(spoke);
                    self.draw_into(body, &nodes[1..], &takes[1..]);
                    let place = (number - first_spoke) as u32;
                    self.transfer(FlowEnd::Node(nodes[0]), FlowEnd::Body(body as u32), takes[0], Some(place));
                }
                Term::CutCell(_) | Term::TwoPoint(_) | Term::Storage { .. } => {
                    unreachable!("the mixed method has none of these")
                }
            }
        }
        Ok(())
    }

    fn body_at_end_of(&self, spoke: &Spoke) -> usize {
        let Some(piece) = spoke.piece else { return spoke.coupling.cell as usize };
        let facets = self.terms.layout.fracture_facets();
        let first = facets.partition_point(|facet| facet.piece < piece);
        // A barrier has a facet on each side.
        let is_far_side = facets[first].share < 1.0 && facets[first].cell != spoke.coupling.cell;
        self.first_facet() + first + usize::from(is_far_side)
    }

    /// All but those of the sources in the rock.
    fn add_inflows(&mut self, loads: &Loads, flow: &FlowField) {
        let terms = self.terms.clone();
        let inflows = flow.inflows(loads);
        for alike in inflows.chunk_by(|a, b| a.kind == b.kind) {
            let outside = FlowEnd::Outside(alike[0].kind);
            let cell = match alike[0].kind {
                InflowKind::Distributed | InflowKind::Storage => continue,
                InflowKind::PointSource(index) => terms
                    .mesh()
                    .locate(ndfm_geometry::point(&terms.model().sources[index].at) - terms.mesh().origin()),
                InflowKind::Boundary(_) | InflowKind::Well(_) | InflowKind::Fracture(_) => None,
            };
            let nodes = || alike.iter().map(|inflow| &inflow.node);
            match cell.filter(|&cell| nodes().eq(terms.space.elements.in_cell(cell))) {
                Some(cell) => self.feed_cell(cell, outside, alike.iter().map(|inflow| inflow.rate).sum()),
                None => {
                    for inflow in alike {
                        self.transfer(outside, FlowEnd::Node(inflow.node), inflow.rate, None);
                    }
                }
            }
        }
        for (index, well) in terms.wells.all.iter().enumerate() {
            let nodes = well.walls.iter().map(|wall| wall.node).chain([well.node]);
            for node in
                nodes.filter(|node| loads.fixed.get(node).is_some_and(|fixed| fixed.shares.is_empty()))
            {
                let outside = FlowEnd::Outside(InflowKind::Well(index));
                self.transfer(outside, FlowEnd::Node(node), flow.entering_at(node), None);
            }
        }
    }

    fn add_rock_sources(&mut self) -> Result<(), Error> {
        let Terms { properties, layout, space, .. } = self.terms.clone();
        for cell in (0..self.first_facet()).filter(|&cell| properties.materials.of(cell).has_source()) {
            // The rule is the one that the loads were made with.
            let is_uniform = properties.materials.of(cell).source().value.uniform().is_some();
            let source_at = |at| properties.source(cell, at);
            let rates = integrals::source(space.elements.basis(), &layout.cell(cell), is_uniform, source_at)?;
            self.feed_cell(cell, FlowEnd::Outside(InflowKind::Distributed), rates.iter().sum());
        }
        Ok(())
    }

    /// The equations have given each of its faces an equal part.
    fn feed_cell(&mut self, cell: usize, from: FlowEnd, rate: f64) {
        let body = &mut self.bodies[cell];
        for outflow in &mut body.outflows[..body.count] {
            *outflow += rate / body.count as f64;
        }
        self.transfer(from, FlowEnd::Body(cell as u32), rate, None);
    }
}

/// The node that stands for a corner on all sides of any barriers there.
fn on_either_side(terms: &Terms, corner: u32) -> u32 {
    let with_barriers = terms.layout.fitted().filter(|_| terms.layout.parts_nodes());
    with_barriers.map_or(corner, |fitted| fitted.original(corner))
}

fn term_of(terms: &Terms, body: usize) -> Term<'_> {
    match body.checked_sub(terms.mesh().cells().len()) {
        None => Term::Rock { cell: body },
        Some(number) => Term::FractureFacet { number, facet: &terms.layout.fracture_facets()[number] },
    }
}

/// The node of a facet's own face, and what the facet takes there.
type TakenAtWall = (u32, f64);

/// With the flows of their own terms, and those through the facets' own faces.
fn bodies(terms: &Terms, of_terms: &TermFlows) -> Result<(Vec<Body>, Vec<TakenAtWall>), Error> {
    let layout = &terms.layout;
    let elements = &terms.space.elements;
    let cells = terms.mesh().cells();
    let body_of = |number: usize| {
        let (corners, nodes, skipped) = match number.checked_sub(cells.len()) {
            None => (&cells[number], elements.in_cell(number), 0),
            Some(facet) => (
                &layout.fracture_facets()[facet].nodes[..],
                elements.along_fracture(facet),
                elements.first_ridge(),
            ),
        };
        let takes = of_terms.of(terms, term_of(terms, number))?;
        let mut body = Body { count: corners.len(), ..Body::default() };
        for (place, &corner) in corners.iter().enumerate() {
            body.corners[place] = on_either_side(terms, corner);
            body.faces[place] = nodes[skipped + place];
            body.outflows[place] = takes.get(skipped + place).map_or(0.0, |taken| -taken);
        }
        Ok((body, (skipped > 0).then(|| (nodes[0], takes[0]))))
    };
    let all = (0..cells.len() + layout.fracture_facets().len()).into_par_iter().map(body_of);
    let (bodies, walls): (Vec<Body>, Vec<Option<TakenAtWall>>) = all.collect::<Result<_, Error>>()?;
    Ok((bodies, walls.into_iter().flatten().collect()))
}
