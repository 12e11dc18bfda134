//! The ways through beds and barriers, each with the rock beside it.

use ndfm_geometry::Point;
use ndfm_mesh::{CellFacet, Nodes};
use rustc_hash::FxHashMap;

use crate::model::Error;
use crate::physics::{Coupling, LeakSite, Term, TermKind, Terms};
use crate::space::FacetShare;

/// A cell takes an even flow through one facet with so many times its matrix's trace. A quadratic bump on the facet of a
/// right triangle gives this value.
const PER_TRACE: f64 = 3.0;

/// One way through a layer, as the rock on one side sees it.
struct Bottleneck<'a> {
    coupling: &'a Coupling,
    part: FacetShare,
    facet: CellFacet,
    /// The mesh's nodes that it drains.
    corners: Nodes,
    /// What enters the rock through it.
    inflow: f64,
    /// The rock's, across the layer.
    mobility: f64,
}

/// What one way through a layer passes, and the error of that.
pub(super) struct Finding {
    /// A boundary's index, or that of a barrier after all boundaries.
    pub layer: usize,
    pub cell: usize,
    pub flow: f64,
    pub error: f64,
}

/// All the passages at one node together.
#[derive(Default)]
struct AtNode {
    conductance: f64,
    inflow: f64,
    /// The part of that inflow which needs no rock: it passes a fracture's own mouth, or fills the node's stores.
    without_rock: f64,
    /// The sum of each conductance times its rock's mobility, and the largest of those mobilities.
    weighted: f64,
    best_mobility: f64,
    /// The conductance of the mouths of fractures.
    mouths: f64,
}

impl AtNode {
    /// The share of its conductance that lies before its best conductor.
    fn open_share(&self) -> f64 {
        let open = if self.mouths > 0.0 {
            self.mouths
        } else if self.best_mobility > 0.0 {
            self.weighted / self.best_mobility
        } else {
            self.conductance
        };
        (open / self.conductance).min(1.0)
    }

    fn share_for_rock(&self) -> f64 {
        if self.without_rock == 0.0 { 1.0 } else { (1.0 - self.without_rock / self.inflow).clamp(0.0, 1.0) }
    }
}

pub(super) struct Passages<'a> {
    terms: &'a Terms,
    pressure: &'a [f64],
    /// For each coupling, its layer, and its one side at a bed or its two at a barrier.
    sides: Vec<(usize, Vec<Bottleneck<'a>>)>,
    at_nodes: FxHashMap<u32, AtNode>,
    /// The trace of the matrices of the fractures that lie along a facet.
    along_facets: FxHashMap<CellFacet, f64>,
}

impl<'a> Passages<'a> {
    pub fn new(terms: &'a Terms, pressure: &'a [f64]) -> Result<Self, Error> {
        let mut all = Self {
            terms,
            pressure,
            sides: Vec::new(),
            at_nodes: FxHashMap::default(),
            along_facets: FxHashMap::default(),
        };
        for number in terms.numbers(TermKind::Rock).end..terms.count() {
            all.add_passages(terms.term(number))?;
        }
        for number in terms.numbers(TermKind::Rock).end..terms.count() {
            all.add_other_ways(terms.term(number))?;
        }
        Ok(all)
    }

    fn add_passages(&mut self, term: Term<'a>) -> Result<(), Error> {
        let (layer, sides) = match term {
            // What is partly dry passes less than its coupling tells.
            _ if self.terms.opening(term) < 1.0 => return Ok(()),
            Term::Leakage(leak) if leak.is_open(&self.terms.properties) => match leak.site {
                LeakSite::Bed(facet) => {
                    (leak.boundary, vec![self.passage(&leak.coupling, leak.part, facet, 1)?])
                }
                LeakSite::Mouth { .. } => return Ok(()),
            },
            Term::Barrier(crossing) if crossing.mouth.is_none() => {
                let Terms { problem, layout, .. } = self.terms;
                let barrier = &layout.barrier_facets()[crossing.facet];
                let on =
                    |side: usize| self.passage(&crossing.coupling, crossing.part, barrier.sides[side], side);
                (
                    problem.forcings[0].boundaries.len() + self.fracture_at(crossing.facet),
                    vec![on(0)?, on(1)?],
                )
            }
            _ => return Ok(()),
        };
        for passage in &sides {
            self.along_facets.insert(passage.facet, 0.0);
            for &corner in &passage.corners {
                let node = self.at_nodes.entry(corner).or_default();
                node.conductance += passage.coupling.conductance;
                node.inflow += passage.inflow;
                node.weighted += passage.coupling.conductance * passage.mobility;
                node.best_mobility = node.best_mobility.max(passage.mobility);
            }
        }
        self.sides.push((layer, sides));
        Ok(())
    }

    /// `side` is 0 for the coupling's first place, and 1 for its second.
    fn passage(
        &self,
        coupling: &'a Coupling,
        part: FacetShare,
        facet: CellFacet,
        side: usize,
    ) -> Result<Bottleneck<'a>, Error> {
        let terms = self.terms;
        let corners = if terms.space.elements.basis().is_linear() {
            [coupling.nodes[side]][..].into()
        } else {
            terms.mesh().facet(facet)
        };
        let flow = coupling.flow(self.pressure);
        let cell = facet.cell as usize;
        let normal = self.inward_area(facet).normalize_or_zero();
        let mobility = normal.dot(terms.properties.mobility(cell, terms.layout.cell_centre(cell))? * normal);
        Ok(Bottleneck {
            coupling,
            part,
            facet,
            corners,
            inflow: if side == 0 { -flow } else { flow },
            mobility,
        })
    }

    /// Notes what takes water at the passages' nodes besides the rock.
    fn add_other_ways(&mut self, term: Term) -> Result<(), Error> {
        let terms = self.terms;
        match term {
            Term::Leakage(leak) if matches!(leak.site, LeakSite::Mouth { .. }) => {
                self.add_mouth(&leak.coupling, leak.covered)
            }
            Term::Barrier(crossing) if crossing.mouth.is_some() => {
                self.add_mouth(&crossing.coupling, crossing.covered)
            }
            Term::Storage { link, conductance } => {
                let [node, stores] = link.nodes;
                let stored = conductance * (self.pressure[node as usize] - self.pressure[stores as usize]);
                self.at_nodes.entry(node).and_modify(|node| node.without_rock += stored);
            }
            Term::FractureFacet { facet, .. } => {
                if let Some(trace) = facet.side.and_then(|side| self.along_facets.get_mut(&side)) {
                    *trace += terms.matrix(term)?.trace();
                }
            }
            // The paper's scheme has no mouths, so their share is judged from the cell's size.
            Term::CutCell(pieces)
                if terms.nodes(term).iter().any(|node| self.at_nodes.contains_key(node)) =>
            {
                let aperture = terms.properties.aperture(&pieces[0], terms.layout.middle(&pieces[0]))?;
                let share = aperture / terms.layout.parent_size(pieces[0].cell as usize);
                for &node in terms.nodes(term) {
                    self.at_nodes.entry(node).and_modify(|node| node.mouths += share * node.conductance);
                }
            }
            Term::Rock { .. }
            | Term::Barrier(_)
            | Term::CutCell(_)
            | Term::LeakOff(_)
            | Term::TwoPoint(_)
            | Term::Well(_)
            | Term::Leakage(_) => {}
        }
        Ok(())
    }

    fn add_mouth(&mut self, coupling: &Coupling, covered: f64) {
        let flow = covered * coupling.drop_in(self.pressure);
        // Its nodes alternate between its first place and its second.
        for (&node, inflow) in coupling.nodes.iter().zip([-flow, flow].into_iter().cycle()) {
            if let Some(node) = self.at_nodes.get_mut(&node) {
                node.mouths += coupling.conductance + covered;
                node.without_rock += inflow;
            }
        }
    }

    /// Of each coupling in this rank's cells. At a barrier the worse of the two sides counts.
    pub fn findings(&self) -> Result<Vec<Finding>, Error> {
        let mut findings = Vec::new();
        for (layer, sides) in &self.sides {
            let cell = sides[0].facet.cell as usize;
            if !self.terms.layout.owns_cell(cell) || sides[0].inflow == 0.0 {
                continue;
            }
            let mut finding = Finding { layer: *layer, cell, flow: sides[0].inflow.abs(), error: 0.0 };
            for passage in sides {
                let error = self.error_of(passage)?;
                if error > finding.error {
                    finding.cell = passage.facet.cell as usize;
                    finding.error = error;
                }
            }
            findings.push(finding);
        }
        let boundaries = self.terms.problem.forcings[0].boundaries.len();
        let leaks =
            self.terms.leakage.leaks.iter().filter(|leak| matches!(leak.site, LeakSite::Mouth { .. }));
        let crossings = self.terms.crossings.iter().filter(|crossing| crossing.mouth.is_some());
        let on_beds = leaks.map(|leak| (leak.boundary, &leak.coupling));
        let on_barriers =
            crossings.map(|crossing| (boundaries + self.fracture_at(crossing.facet), &crossing.coupling));
        for (layer, coupling) in on_beds.chain(on_barriers) {
            let cell = coupling.cell as usize;
            if self.terms.layout.owns_cell(cell) {
                findings.push(Finding { layer, cell, flow: coupling.flow(self.pressure).abs(), error: 0.0 });
            }
        }
        Ok(findings)
    }

    /// The first barrier on one of [`crate::layout::Layout::barrier_facets`].
    fn fracture_at(&self, facet: usize) -> usize {
        let layout = &self.terms.layout;
        layout.pieces[layout.barrier_facets()[facet].pieces[0]].fracture as usize
    }

    fn error_of(&self, passage: &Bottleneck) -> Result<f64, Error> {
        let terms = self.terms;
        let cell = passage.facet.cell as usize;
        let least = |share: fn(&AtNode) -> f64| {
            passage.corners.iter().map(|corner| share(&self.at_nodes[corner])).fold(1.0, f64::min)
        };
        let area = self.inward_area(passage.facet);
        let mut excess = least(AtNode::share_for_rock) * passage.inflow;
        let mut trace = self.along_facets[&passage.facet];
        if !terms.properties.is_impermeable(cell) {
            excess -=
                passage.part.measure * self.flux(cell, passage.part.centre)?.dot(area.normalize_or_zero());
            trace += terms.matrix(Term::Rock { cell })?.trace();
        }
        // What the cell brings beyond that is the error of its own gradient, and no water of the layer's.
        let excess = (excess * passage.inflow.signum()).clamp(0.0, passage.inflow.abs());
        let through_cell = PER_TRACE * trace * passage.part.measure / area.length();
        let through_layer = least(AtNode::open_share) * passage.coupling.conductance;
        Ok(excess * excess / (through_cell + through_layer))
    }

    /// The Darcy flux at a point of a cell.
    fn flux(&self, cell: usize, at: Point) -> Result<Point, Error> {
        let Terms { layout, space, .. } = self.terms;
        let corners = layout.mesh().cells()[cell].len();
        let linear = layout.cell(cell).at(at);
        let nodes = space.elements.in_cell(cell);
        let gradient = space.elements.gradient(
            nodes,
            &linear.values[..corners],
            &linear.gradients[..corners],
            self.pressure,
        );
        Ok(-(self.terms.mobility(cell, layout.cell_centre(cell))? * gradient))
    }

    /// A facet's normal into its cell, as long as the facet is large.
    fn inward_area(&self, facet: CellFacet) -> Point {
        let mesh = self.terms.mesh();
        let corners = mesh.corners(&mesh.facet(facet));
        let area = match corners[..] {
            [a, b] => (b - a).cross(Point::Z),
            [a, b, c] => (b - a).cross(c - a) / 2.0,
            _ => (corners[2] - corners[0]).cross(corners[3] - corners[1]) / 2.0,
        };
        let inward = self.terms.layout.cell_centre(facet.cell as usize) - corners[0];
        area * area.dot(inward).signum()
    }
}
