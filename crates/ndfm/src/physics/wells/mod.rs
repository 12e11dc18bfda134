//! Tying a well to one mesh, by a spoke to each point of its rings.

mod shells;

use std::f64::consts::{PI, TAU};
use std::ops::Range;

use ndfm_geometry::{Bounds, Plane, Point, Ring, Simplex};
use shells::{Core, Shell, shell_edges};

use super::coupling::Coupling;
use crate::model::{Error, Item, Well};
use crate::prepare::boreholes::{Borehole, Contact, Leg, Principal, SPOKES, SpokeEnd, ring};
use crate::properties::Properties;
use crate::space::{Attached, Block, Elements};

/// Refinement leaves a ring's cells long before they need so many spokes.
const MOST_SPOKES: usize = 1024;
/// The least logarithm of a ring's radius over the well's, should the rock stretch it more than was foreseen.
const LEAST_LOGARITHM: f64 = 0.05;

/// All the wells on one mesh.
#[derive(Default)]
pub(crate) struct Wells {
    pub all: Vec<WellNodes>,
    /// Well by well.
    pub spokes: Vec<Spoke>,
}

/// One way from a well outward.
pub(crate) struct Spoke {
    /// From its inner node.
    pub coupling: Coupling,
    /// The piece of fracture that it runs in, unless it runs in the rock.
    pub piece: Option<usize>,
    /// The node of its well.
    pub well: u32,
}

/// A well on one mesh.
pub(crate) struct WellNodes {
    /// The water in the well itself.
    pub node: u32,
    /// If its pressure varies along the path, the nodes that its spokes begin at in place of that one.
    pub walls: Vec<WallNode>,
    /// Along the path, those of the rock first.
    pub intakes: Vec<Intake>,
    /// In a transient flow, the rock inside the rings.
    pub shells: Vec<Shell>,
    pub cores: Vec<Core>,
    /// Its places in [`Wells::spokes`].
    pub spokes: Range<usize>,
}

/// A short part of a well's wall.
pub(crate) struct WallNode {
    pub node: u32,
    /// On the axis. A pressure that is linear across the well has its mean there.
    pub at: Point,
}

/// A place where water enters a well.
pub(crate) struct Intake {
    /// Along the path.
    pub distance: f64,
    pub at: Point,
    /// The length of the well that it takes up; 0 where a fracture is pierced.
    pub length: f64,
    pub fracture: Option<usize>,
    /// The spokes that lead away from the well's node.
    pub spokes: Range<usize>,
}

/// The work of tying one well.
struct Tying<'a> {
    properties: &'a Properties,
    elements: &'a Elements,
    attached: &'a mut Attached,
    spokes: &'a mut Vec<Spoke>,
    well: &'a Well,
    borehole: &'a Borehole,
    nodes: WellNodes,
}

impl Wells {
    pub(super) fn new(
        properties: &Properties,
        elements: &Elements,
        attached: &mut Attached,
    ) -> Result<Self, Error> {
        let boreholes = &properties.problem.boreholes.all;
        let mut wells = Self::default();
        for (index, (well, borehole)) in properties.model().wells.iter().zip(boreholes).enumerate() {
            let cell = properties.mesh().locate(borehole.legs[0].start).unwrap_or(0);
            let node = attached.add(Block::Wells, elements.in_cell(cell)[0]);
            let first = wells.spokes.len();
            let nodes = WellNodes {
                node,
                walls: Vec::new(),
                intakes: Vec::new(),
                shells: Vec::new(),
                cores: Vec::new(),
                spokes: first..first,
            };
            let mut tying =
                Tying { properties, elements, attached, spokes: &mut wells.spokes, well, borehole, nodes };
            for leg in &borehole.legs {
                for stretch in tying.stretches(leg) {
                    tying.tie_to_rock(leg, stretch)?;
                }
            }
            for contact in &borehole.contacts {
                tying.tie_to_fracture(contact)?;
            }
            let mut nodes = tying.nodes;
            nodes.spokes.end = wells.spokes.len();
            if nodes.spokes.is_empty() {
                return Err(Item::Well(index)
                    .error("radius", "the well is wider than the domain around it; check the units"));
            }
            wells.all.push(nodes);
        }
        Ok(wells)
    }
}

impl Tying<'_> {
    /// The parts of a leg that each get a ring, as distances along the path: each in one kind of rock, and
    /// about as long as a cell.
    fn stretches(&self, leg: &Leg) -> Vec<[f64; 2]> {
        /// Of the ring's radius, and of a cell's size.
        const LONGEST: f64 = 0.4;

        let mesh = self.properties.mesh();
        if mesh.dimension() == 2 {
            return vec![[-0.5, 0.5]];
        }
        let material = |[from, to]: [f64; 2]| {
            mesh.locate(leg.at((from + to) / 2.0)).map(|cell| self.properties.materials.index(cell))
        };
        let is_uniform =
            self.properties.materials.all.iter().all(|material| material.uniform_permeability.is_some());
        let mut stretches: Vec<[f64; 2]> = Vec::new();
        for &[from, to] in self.cell_crossings(leg).array_windows() {
            let radius = self.borehole.radius_at(from);
            let longest = LONGEST * radius.min(2.0 * self.finest_cell(&[leg.at(from)]));
            match stretches.last_mut() {
                Some(last)
                    if is_uniform && to - last[0] < longest && material(*last) == material([from, to]) =>
                {
                    last[1] = to
                }
                _ => stretches.push([from, to]),
            }
        }
        stretches
    }

    /// The distances along the path at which a leg ends, or passes from one cell to another.
    fn cell_crossings(&self, leg: &Leg) -> Vec<f64> {
        let mesh = self.properties.mesh();
        let tolerance = self.properties.layout.tolerance;
        let ends = [leg.start, leg.at(leg.offset + leg.length)];
        let mut crossings = vec![leg.offset, leg.offset + leg.length];
        let meets = |bounds: &Bounds| !bounds.grown(tolerance).clip(ends[..].into()).is_empty();
        mesh.visit_cells(meets, |cell| {
            let corners = mesh.corners(&mesh.cells()[cell]);
            let simplex = Simplex::new(&corners, tolerance);
            let mut inside: Ring = ends[..].into();
            for (corner, gradient) in simplex.gradients.iter().enumerate() {
                let face = Plane { point: corners[(corner + 1) % 4], normal: gradient.normalize_or_zero() };
                inside = face.offset(-tolerance).clip(inside);
            }
            if !simplex.is_flat() {
                crossings
                    .extend(inside.iter().map(|&point| leg.offset + (point - leg.start).dot(leg.direction)));
            }
        });
        crossings.sort_by(f64::total_cmp);
        // Each cell was widened by the tolerance, which moves a crossing at a low angle by many.
        crossings.dedup_by(|later, earlier| *later - *earlier < 1e3 * tolerance);
        crossings
    }

    fn tie_to_rock(&mut self, leg: &Leg, [from, to]: [f64; 2]) -> Result<(), Error> {
        let properties = self.properties;
        let mesh = properties.mesh();
        let distance = (from + to) / 2.0;
        let length = to - from;
        let centre = leg.at(distance);
        let Some(cell) = mesh.locate(centre) else { return Ok(()) };
        let Principal { directions, mean, stretch } =
            Principal::across(leg.direction, properties.mobility(cell, centre)?);
        let long_axis = self.borehole.radius_at(distance);
        let half_axes = [long_axis * directions[0], long_axis / stretch * directions[1]];
        let count = self.spoke_count(&ring(centre, half_axes, SPOKES), long_axis);
        let points: Vec<_> =
            ring(centre, half_axes, count).into_iter().filter_map(|at| self.elements.shares_at(at)).collect();
        if points.is_empty() {
            return Ok(());
        }

        // In coordinates that make the rock isotropic, the ring is a circle and the well an ellipse.
        let well_radius = self.well.effective_radius() * (stretch.sqrt() + 1.0 / stretch.sqrt()) / 2.0;
        let logarithm = (long_axis / stretch.sqrt() / well_radius).ln().max(LEAST_LOGARITHM);
        // The length of a whole ring that conducts and stores as the part inside the domain does.
        let open_length = length * points.len() as f64 / count as f64;
        let per_logarithm = TAU * mean * open_length;
        let storage = properties.storage(cell, centre)?;
        let mut edges = vec![0.0];
        if let Some(times) = properties.problem.demands.times.filter(|_| storage > 0.0) {
            edges = shell_edges(logarithm, times, mean / storage / well_radius.powi(2));
            self.nodes
                .cores
                .push(Core { centre, half_axes: [length / 2.0 * leg.direction, half_axes[0], half_axes[1]] });
        }

        let first = self.spokes.len();
        let mut inner = self.wall_at(centre);
        // A skin resists as if the well's radius had that much less of a logarithm.
        let mut reached = -self.well.skin.max(0.0);
        for &[near, far] in edges.array_windows() {
            let node = self.attached.add(Block::Wells, self.elements.in_cell(cell)[0]);
            let area = PI * well_radius.powi(2) * ((2.0 * far).exp_m1() - (2.0 * near).exp_m1());
            self.nodes.shells.push(Shell { node, capacity: storage * area * open_length });
            let middle = (near + far) / 2.0;
            self.couple(inner, &[(node, 1.0)], per_logarithm / (middle - reached), None, cell);
            inner = node;
            reached = middle;
        }
        for (shares, _) in &points {
            let resistance = logarithm - reached + self.missed_peak(shares, centre, &half_axes);
            self.couple(inner, shares, per_logarithm / resistance / points.len() as f64, None, cell);
        }
        let spokes = first..if edges.len() > 1 { first + 1 } else { self.spokes.len() };
        self.nodes.intakes.push(Intake { distance, at: centre, length, fracture: None, spokes });
        Ok(())
    }

    fn tie_to_fracture(&mut self, contact: &Contact) -> Result<(), Error> {
        let first = self.spokes.len();
        let radius = self.borehole.radius_at(contact.distance);
        let skin = self.well.skin.max(0.0);
        let well_radius = contact.radius(self.well);
        match contact.length {
            None => {
                let logarithm = (radius / well_radius).ln().max(LEAST_LOGARITHM);
                let count = self.spoke_count(&contact.flat_ring(radius, SPOKES), radius);
                self.add_spokes(contact, radius, count, TAU / count as f64, logarithm + skin)?;
            }
            // The flow is linear, to either side, and has spokes about a cell apart.
            Some(length) => {
                let spacing = self.finest_cell(&contact.flat_ring(radius, 2)).min(radius) / 2.0;
                let count =
                    if self.properties.mesh().dimension() == 2 { 1.0 } else { (length / spacing).ceil() };
                for step in 0..count as usize {
                    let shift = length * ((step as f64 + 0.5) / count - 0.5);
                    let radius = self.borehole.radius_at(contact.distance + shift);
                    let path = (radius - well_radius).max(LEAST_LOGARITHM * well_radius) + skin * well_radius;
                    let part = Contact { at: contact.at + shift * contact.direction, ..*contact };
                    self.add_spokes(&part, radius, 2, length / count / radius, path / radius)?;
                }
            }
        }
        self.nodes.intakes.push(Intake {
            distance: contact.distance,
            at: contact.at,
            length: contact.length.unwrap_or(0.0),
            fracture: Some(contact.fracture),
            spokes: first..self.spokes.len(),
        });
        Ok(())
    }

    /// A spoke to each point of a ring that lies on the fracture. Each drains a `width`, over a
    /// `distance` from the well, both in radii of the ring.
    fn add_spokes(
        &mut self,
        contact: &Contact,
        radius: f64,
        count: usize,
        width: f64,
        distance: f64,
    ) -> Result<(), Error> {
        let properties = self.properties;
        let pieces = &properties.layout.pieces;
        let dimension = properties.mesh().dimension();
        let [start, end] = [0, 1]
            .map(|next| pieces.partition_point(|piece| (piece.fracture as usize) < contact.fracture + next));
        let around = Bounds::of([contact.at]).grown(2.0 * radius);
        let near: Vec<usize> =
            (start..end).filter(|&piece| Bounds::of(pieces[piece].corners).overlaps(&around)).collect();
        let parts: Vec<&[Point]> = near.iter().map(|&piece| &pieces[piece].corners[..dimension]).collect();
        let wall = self.wall_at(contact.at);
        for SpokeEnd { part, at } in contact.spoke_ends(&parts, radius, count).into_iter().flatten() {
            let piece = near[part];
            let Some((shares, cell)) = self.elements.shares_at(at) else { continue };
            let transmissivity = properties.transmissivity(&pieces[piece], contact.at.midpoint(at))?;
            let resistance = distance + self.missed_peak(&shares, contact.at, &[at - contact.at]);
            self.couple(wall, &shares, transmissivity * width / resistance, Some(piece), cell);
        }
        Ok(())
    }

    /// The pressure has a kink on a ring, which a cell across it cuts off. This is by how much, at a point with
    /// these shares, over the ring's radius times the gradient there. The spoke has to resist that much more.
    /// `half_axes` lead from the centre to the ring.
    fn missed_peak(&self, shares: &[(u32, f64)], centre: Point, half_axes: &[Point]) -> f64 {
        let mut missed = 0.0;
        for &(node, share) in shares {
            let offset = self.elements.position(node) - centre;
            let squared: f64 =
                half_axes.iter().map(|axis| (offset.dot(*axis) / axis.length_squared()).powi(2)).sum();
            missed += share * (squared.sqrt() - 1.0).abs() / 2.0;
        }
        missed
    }

    /// The node whose pressure the wall has around a point of the axis.
    fn wall_at(&mut self, at: Point) -> u32 {
        if !self.well.has_varying_pressure() {
            return self.nodes.node;
        }
        let node = self.attached.add(Block::Wells, self.nodes.node);
        self.nodes.walls.push(WallNode { node, at });
        node
    }

    /// The size of the smallest cell of the background at some points.
    fn finest_cell(&self, points: &[Point]) -> f64 {
        let cells = points.iter().filter_map(|&at| self.properties.mesh().locate(at));
        let sizes = cells.map(|cell| self.properties.layout.parent_size(cell));
        sizes.fold(f64::INFINITY, f64::min)
    }

    /// Enough spokes for each cell on a ring to have one, given some of its points. Between sparser ones the
    /// mesh would show each as a point source, with a resistance of its own. Quarters stay whole.
    fn spoke_count(&self, some: &[Point], radius: f64) -> usize {
        let needed = (TAU * radius / self.finest_cell(some)).ceil() as usize;
        needed.clamp(SPOKES, MOST_SPOKES).next_multiple_of(4)
    }

    fn couple(
        &mut self,
        node: u32,
        shares: &[(u32, f64)],
        conductance: f64,
        piece: Option<usize>,
        cell: usize,
    ) {
        let coupling = Coupling::from_node(node, shares, conductance, cell as u32);
        self.spokes.push(Spoke { coupling, piece, well: self.nodes.node });
    }
}
