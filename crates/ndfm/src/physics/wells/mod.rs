//! Tying a well to one mesh, by a spoke to each point of its rings.

mod fractures;
mod obstacles;
mod rays;
mod rock;
mod sectors;
mod shells;
mod wedges;
mod wheel;

use std::ops::Range;

use ndfm_geometry::Point;
pub(crate) use obstacles::Obstacles;
use shells::{Core, Shell};

use super::coupling::Coupling;
use crate::model::{Error, Item, Well};
use crate::prepare::boreholes::{Borehole, Rings};
use crate::properties::Properties;
use crate::space::{Attached, Block, Elements};

/// The least logarithm of a spoke, should it end at the wall.
const LEAST_LOGARITHM: f64 = 0.01;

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
    /// The share of its resistance that makes up for the kink which the cell at its end cuts off.
    pub kink_share: f64,
    /// The piece of fracture that it runs in, unless it runs in the rock.
    pub piece: Option<usize>,
    /// The node of its well.
    pub well: u32,
    /// The volume of rock, or the area of fracture, that it drains between the wall and the ring.
    pub swept: f64,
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
    /// The conductance from its wall to its rings in the rock.
    pub to_rock: f64,
    /// The length of the well whose rings reach a barrier that it does not pierce.
    pub beside_barriers: f64,
}

/// A short part of a well's wall.
pub(crate) struct WallNode {
    pub node: u32,
    /// On the axis, unless the pressure differs around the wall.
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
    /// The rings around it and the logarithm of the one that its spokes lead to, unless its flow is linear.
    pub ring: Option<(Rings, f64)>,
    /// The spokes that lead away from the well's node.
    pub spokes: Range<usize>,
}

/// What a spoke resists with.
struct Resistance {
    of_way: f64,
    of_kink: f64,
}

/// The work of tying one well.
struct Tying<'a> {
    properties: &'a Properties,
    elements: &'a Elements,
    /// The same, or the linear ones for the mixed method, so that both methods get the same spokes.
    nodal: &'a Elements,
    attached: &'a mut Attached,
    spokes: &'a mut Vec<Spoke>,
    well: &'a Well,
    borehole: &'a Borehole,
    obstacles: &'a Obstacles<'a>,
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
        if boreholes.is_empty() {
            return Ok(wells);
        }
        let obstacles = &Obstacles::new(&properties.layout);
        let linear = Elements::linear(&elements.layout);
        let nodal = if elements.are_mixed() { &linear } else { elements };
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
                to_rock: 0.0,
                beside_barriers: 0.0,
            };
            let mut tying = Tying {
                properties,
                elements,
                nodal,
                attached,
                spokes: &mut wells.spokes,
                well,
                borehole,
                obstacles,
                nodes,
            };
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
                return Err(untied(properties, index));
            }
            wells.all.push(nodes);
        }
        Ok(wells)
    }
}

fn untied(properties: &Properties, index: usize) -> Error {
    if properties.materials.any_impermeable() {
        let fault = "the well lies in rock of permeability 0 and meets no fracture, so no water reaches it; move it, or give \
                     the rock a permeability";
        return Item::Well(index).error(Well::place_key(properties.mesh().dimension()), fault);
    }
    Item::Well(index).error("radius", "the well is wider than the domain around it; check the units")
}

impl Tying<'_> {
    /// The pressure has a kink on a ring, which a cell across it cuts off. This is by how much at a point, so the
    /// spoke has to resist that much more. `beyond` tells how far a point lies outside the ring.
    fn missed_peak(&self, cell: usize, at: Point, beyond: impl Fn(Point) -> f64) -> f64 {
        self.missed_among(&self.nodal.shares_in(cell, at, 0.0), beyond)
    }

    /// The same, given the shares of the nodes around that point.
    fn missed_among(&self, shares: &[(u32, f64)], beyond: impl Fn(Point) -> f64) -> f64 {
        let parts = shares.iter().map(|&(node, share)| share * beyond(self.nodal.position(node)).abs());
        parts.sum::<f64>().max(0.0) / 2.0
    }

    /// The node whose pressure the wall has at a point of it, or around a point of the axis.
    fn wall_at(&mut self, at: Point) -> u32 {
        if !self.well.has_varying_pressure() {
            return self.nodes.node;
        }
        let node = self.attached.add(Block::Wells, self.nodes.node);
        self.nodes.walls.push(WallNode { node, at });
        node
    }

    fn couple(
        &mut self,
        node: u32,
        shares: &[(u32, f64)],
        resistance: Resistance,
        swept: f64,
        piece: Option<usize>,
        cell: usize,
    ) {
        let conductance = 1.0 / (resistance.of_way + resistance.of_kink);
        // Impermeable rock ties nothing.
        if conductance == 0.0 {
            return;
        }
        let coupling = Coupling::from_node(node, shares, conductance, cell as u32);
        self.spokes.push(Spoke {
            coupling,
            kink_share: resistance.of_kink * conductance,
            piece,
            well: self.nodes.node,
            swept,
        });
    }
}
