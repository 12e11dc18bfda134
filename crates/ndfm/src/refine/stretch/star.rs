//! The members around one node, and how their potential changes if it moves.
//!
//! A step δ scales a member by λ = 1 + b·δ, where b is the slope of the node's basis function. If the node's
//! pressure then lies d above the member's old plane, the gradient g becomes g + d b/λ, and the power e becomes
//! λ e + 2 d f + c d²/λ. That is exact, and convex in the step and the pressure together.

use ndfm_geometry::Point;

use super::freedom::Freedom;
use super::loose::{LooseMesh, MOST_FIELDS, Member, PerField};

/// A cell's height is kept above this share of the longest edge at the node. Thinner ones gain little, and slow the solver.
const THINNEST: f64 = 0.01;
/// And above so many tolerances, so that round-off never folds it.
const LEAST_HEIGHT: f64 = 1000.0;

/// A member that is joined to another node keeps at least this share of its size, so that round-off cannot turn it over.
pub(super) const LEAST_SCALE: f64 = 0.01;

/// One member, as the node sees it.
#[derive(Clone, Copy)]
pub(super) struct Sector<'a> {
    pub member: &'a Member,
    measure: f64,
    /// b
    pub slope: Point,
    /// The slopes of all its corners.
    slopes: [Point; 4],
    /// g, in each field.
    pub gradients: [Point; MOST_FIELDS],
    /// e, less twice the work of what it is fed. Summed over the fields.
    pub potential: f64,
    /// f: the flow from the node into it.
    pub outflows: PerField,
    /// c: what a unit of pressure at the node adds to that flow.
    pub conductance: f64,
    /// The node's share of what it is fed.
    pub fed: PerField,
}

/// A move of a node, with the change of its pressures.
#[derive(Clone, Copy, Default)]
pub(super) struct NodeMove {
    pub along: Point,
    pub pressures: PerField,
}

pub(super) struct Star<'a> {
    pub mesh: &'a LooseMesh,
    pub node: u32,
    pub freedom: Freedom,
    pub sectors: Vec<Sector<'a>>,
    /// In each field that a boundary holds the node in, the gradient of that pressure along its freedom.
    pub held: [Option<Point>; MOST_FIELDS],
}

impl LooseMesh {
    /// The step that takes one node onto another.
    pub fn step_between(&self, from: u32, to: u32) -> NodeMove {
        let [from, to] = [self.node(from), self.node(to)];
        let pressures = std::array::from_fn(|field| to.pressures[field] - from.pressures[field]);
        NodeMove { along: to.position - from.position, pressures }
    }

    /// Whether new cells are thick enough, or else no thinner than those `before` them. It takes the squares of their
    /// steepest slope and of their longest new edge.
    pub fn is_thick_enough<'a>(
        &self,
        steepest: f64,
        longest: f64,
        mut before: impl Iterator<Item = &'a Sector<'a>>,
    ) -> bool {
        let least_height = (THINNEST * longest.sqrt()).max(LEAST_HEIGHT * self.tolerance);
        steepest * least_height * least_height <= 1.0
            || before.any(|sector| sector.steepest(Point::ZERO) >= steepest)
    }
}

impl<'a> Star<'a> {
    /// None if the node cannot move: it is gone, or is a corner of some shape, or of a member that is flat.
    pub fn of(mesh: &'a LooseMesh, node: u32) -> Option<Self> {
        let count = mesh.node(node).members.len();
        let freedom = Freedom::of(mesh, node);
        if count == 0 || freedom.directions == 0 {
            return None;
        }
        let sectors = Vec::with_capacity(count);
        let mut star = Self { mesh, node, freedom, sectors, held: [None; MOST_FIELDS] };
        for member in mesh.around(node) {
            star.sectors.push(Sector::of(mesh, member, node)?);
            for (own, gradient) in star.held.iter_mut().zip(mesh.kind(member).held) {
                let Some(gradient) = gradient else { continue };
                // Where two pressure boundaries meet, the last one counts, and a move could change which that is.
                if own.is_some_and(|own| own != gradient) {
                    return None;
                }
                *own = Some(gradient);
            }
        }
        Some(star)
    }

    /// The rise of the potential in a step. The members at `vanishing` shrink to nothing; None if any other would
    /// be left with less than the share `least` of its size.
    pub fn rise(&self, step: &NodeMove, vanishing: Option<u32>, least: f64) -> Option<f64> {
        let mut rise = 0.0;
        for sector in &self.sectors {
            rise += if sector.reaches(vanishing) {
                -sector.potential
            } else {
                sector.rise(step, self.mesh.fields, least)?
            };
        }
        Some(rise)
    }

    /// Whether a move leaves no edge too long and no cell too thin, unless one was as bad before.
    pub fn keeps_shape(&self, along: Point, vanishing: Option<u32>) -> bool {
        let node = self.mesh.node(self.node);
        let staying = || self.cells().filter(|sector| !sector.reaches(vanishing));
        let mut longest: f64 = 0.0;
        for &other in staying().flat_map(|sector| &sector.member.nodes).filter(|&&other| other != self.node) {
            let edge = self.mesh.node(other).position - node.position;
            let length = edge.distance_squared(along);
            if length > edge.length_squared().max(node.spacing * node.spacing) {
                return false;
            }
            longest = longest.max(length);
        }
        let steepest = staying().map(|sector| sector.steepest(along)).fold(0.0, f64::max);
        self.mesh.is_thick_enough(steepest, longest, self.cells())
    }

    pub fn cells(&self) -> impl Iterator<Item = &Sector<'a>> {
        self.sectors.iter().filter(|sector| self.mesh.is_cell(sector.member))
    }
}

impl<'a> Sector<'a> {
    /// None if the member is flat.
    #[inline(always)]
    pub fn of(mesh: &LooseMesh, member: &'a Member, node: u32) -> Option<Self> {
        let simplex = mesh.simplex(member);
        if simplex.is_flat() {
            return None;
        }
        let kind = mesh.kind(member);
        let mut sector = Self {
            member,
            measure: simplex.measure,
            slope: Point::ZERO,
            slopes: simplex.gradients,
            gradients: [Point::ZERO; MOST_FIELDS],
            potential: 0.0,
            outflows: [0.0; MOST_FIELDS],
            conductance: 0.0,
            fed: [0.0; MOST_FIELDS],
        };
        for field in 0..mesh.fields {
            let gradient = mesh.gradient(member, &simplex, field);
            sector.gradients[field] = gradient;
            sector.potential += simplex.measure * gradient.dot(kind.conductivity * gradient);
            if kind.feed[field] != 0.0 {
                sector.fed[field] = kind.feed[field] * simplex.measure / member.nodes.len() as f64;
                // A change feeds each part as much as before, so any datum will do.
                let datum = mesh.node(node).pressures[field];
                let above = member.nodes.iter().map(|&corner| mesh.node(corner).pressures[field] - datum);
                sector.potential -= 2.0 * sector.fed[field] * above.sum::<f64>();
            }
        }
        Some(sector.seen_from(mesh, node))
    }

    /// The same member from any of its corners. The datum of its potential stays.
    #[inline(always)]
    pub fn seen_from(&self, mesh: &LooseMesh, node: u32) -> Self {
        let slope = self.slopes[self.member.corner(node)];
        let conducted = self.measure * (mesh.kind(self.member).conductivity * slope);
        let outflows = self.gradients.map(|gradient| conducted.dot(gradient));
        Self { slope, outflows, conductance: conducted.dot(slope), ..*self }
    }

    /// The rise of its potential in a step. None if less than the share `least` of it would be left.
    #[inline]
    pub fn rise(&self, step: &NodeMove, fields: usize, least: f64) -> Option<f64> {
        let growth = self.slope.dot(step.along);
        let scale = 1.0 + growth;
        if scale < least {
            return None;
        }
        let mut rise = growth * self.potential;
        for field in 0..fields {
            let above = step.pressures[field] - self.gradients[field].dot(step.along);
            rise += above * (2.0 * self.outflows[field] + self.conductance * above / scale);
            rise -= 2.0 * scale * self.fed[field] * step.pressures[field];
        }
        Some(rise)
    }

    /// After a move, the square of its steepest slope, which is one over its least height.
    #[inline]
    pub fn steepest(&self, along: Point) -> f64 {
        let own = self.slope / (1.0 + self.slope.dot(along));
        let mut steepest: f64 = 0.0;
        for slope in self.slopes {
            steepest = steepest.max((slope - slope.dot(along) * own).length_squared());
        }
        steepest
    }

    #[inline]
    pub fn reaches(&self, node: Option<u32>) -> bool {
        node.is_some_and(|node| self.member.nodes.contains(&node))
    }
}
