//! The spokes from a well into the rock.

use std::f64::consts::TAU;

use ndfm_geometry::{Bounds, Plane, Point, Ring, Simplex, Tensor};
use ndfm_mesh::Piece;

use super::rays::Ray;
use super::shells::{Core, Shell, shell_edges};
use super::wedges::Wedge;
use super::{Intake, LEAST_LOGARITHM, Resistance, Tying};
use crate::model::Error;
use crate::prepare::boreholes::{Leg, Principal, Rings, SPOKES, angles, circle};
use crate::space::Block;

/// A stretch is at most this share as long as the cells on its ring.
const LONGEST_STRETCH: f64 = 0.8;
/// Around a well, one lies in each quarter, as four cells may meet in it.
const PROBES: usize = 4;
/// A part of a wedge that is narrower than this angle may lie in a layer which its ray leaves at once.
const SLIVER: f64 = 0.25;

/// The way from the wall to one point of a ring.
struct RockSpoke {
    ray: Ray,
    /// The angle that it drains, times the stretch's length.
    width: f64,
    /// Of the nodes at its end, and the cell there.
    shares: Vec<(u32, f64)>,
    cell: usize,
    /// The resistance of the kink that this cell cuts off.
    at_kink: f64,
    /// The rock's, halfway out.
    storage: f64,
}

impl RockSpoke {
    /// Whether pressure spreads along both so nearly alike that they may share their shells.
    fn is_like(&self, other: &Self) -> bool {
        /// A fifth of the diffusivity is a tenth of the depth that pressure reaches.
        const ALIKE: f64 = 0.2;

        let near = |a: f64, b: f64| (a - b).abs() <= ALIKE * a.min(b);
        near(self.storage, other.storage)
            && near(self.ray.at_wall, other.ray.at_wall)
            && near(self.ray.resistance(1.0), other.ray.resistance(1.0))
    }
}

/// The spokes of one stretch.
struct Wheel {
    rings: Rings,
    logarithm: f64,
    spokes: Vec<RockSpoke>,
}

impl Tying<'_> {
    /// The parts of a leg that each get a ring, as distances along the path: each in one kind of rock, on one side of any
    /// barrier, and about as long as a cell on the ring.
    pub(super) fn stretches(&self, leg: &Leg) -> Vec<[f64; 2]> {
        let properties = self.properties;
        let mesh = properties.mesh();
        if mesh.dimension() == 2 {
            return vec![[-0.5, 0.5]];
        }
        let middle = |[from, to]: [f64; 2]| leg.at((from + to) / 2.0);
        let material = |stretch| mesh.locate(middle(stretch)).map(|cell| properties.materials.index(cell));
        let is_uniform =
            properties.materials.all.iter().all(|material| material.uniform_permeability.is_some());
        let are_alike = |first, second| {
            let barrier = self
                .obstacles
                .first([middle(first), middle(second)], |piece| properties.fracture(piece).barrier);
            is_uniform && material(first) == material(second) && barrier.is_none()
        };

        let mut stretches: Vec<[f64; 2]> = Vec::new();
        for &[from, to] in self.cell_crossings(leg).array_windows() {
            let longest = LONGEST_STRETCH * self.length_of_cells(leg, (from + to) / 2.0);
            match stretches.last_mut() {
                Some(last) if to - last[0] < longest && are_alike(*last, [from, to]) => last[1] = to,
                _ => {
                    let parts = ((to - from) / longest).ceil() as usize;
                    let end_of = |part: usize| from + (to - from) * part as f64 / parts as f64;
                    stretches.extend((0..parts).map(|part| [end_of(part), end_of(part + 1)]));
                }
            }
        }
        stretches
    }

    /// The least, along the well, of those on its axis and on its ring at a distance along the path.
    fn length_of_cells(&self, leg: &Leg, distance: f64) -> f64 {
        let centre = leg.at(distance);
        let rings = Rings::in_rock(centre, self.well.effective_radius(), self.borehole.rock_at(distance));
        let mut probes = rings.points(rings.logarithm(self.borehole.radius_at(distance)), PROBES);
        probes.push(centre);
        self.finest_cell(&probes, |edge| edge.dot(leg.direction).abs()).min(leg.length)
    }

    /// The distances along the path at which a leg ends, or passes from one cell to another.
    pub(super) fn cell_crossings(&self, leg: &Leg) -> Vec<f64> {
        let mesh = self.properties.mesh();
        let tolerance = self.properties.layout.tolerance;
        let ends = [leg.start, leg.at(leg.offset + leg.length)];
        let mut crossings = vec![leg.offset, leg.offset + leg.length];
        let meets = |bounds: &Bounds| !bounds.grown(tolerance).clip(ends[..].into()).is_empty();
        mesh.visit_cells(meets, |cell| {
            let corners = mesh.corners(&mesh.cells()[cell]);
            let simplex = Simplex::new(&corners, tolerance);
            let mut inside: Ring = ends[..].into();
            for (corner, gradient) in simplex.gradients.iter().enumerate().take(corners.len()) {
                let face = Plane {
                    point: corners[(corner + 1) % corners.len()],
                    normal: gradient.normalize_or_zero(),
                };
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

    pub(super) fn tie_to_rock(&mut self, leg: &Leg, [from, to]: [f64; 2]) -> Result<(), Error> {
        let distance = (from + to) / 2.0;
        let length = to - from;
        let Some(wheel) = self.wheel(leg, distance, length)? else { return Ok(()) };
        let centre = wheel.rings.centre;
        if wheel.spokes.iter().any(|spoke| spoke.storage > 0.0) {
            let [first, second] = wheel.rings.half_axes(wheel.logarithm);
            self.nodes.cores.push(Core { centre, half_axes: [length / 2.0 * leg.direction, first, second] });
        }

        self.nodes.to_rock +=
            wheel.spokes.iter().map(|spoke| spoke.width / spoke.ray.resistance(1.0)).sum::<f64>();

        let wall = self.wall_at(centre);
        let first = self.spokes.len();
        for sector in wheel.spokes.chunk_by(RockSpoke::is_like) {
            self.tie_sector(&wheel, sector, wall);
        }
        // Those that leave the wall come first.
        self.spokes[first..].sort_by_key(|spoke| spoke.coupling.nodes[0] != wall);
        let from_wall = self.spokes[first..].partition_point(|spoke| spoke.coupling.nodes[0] == wall);
        self.nodes.intakes.push(Intake {
            distance,
            at: centre,
            length,
            fracture: None,
            spokes: first..first + from_wall,
        });
        Ok(())
    }

    /// Spokes in one kind of rock. In a transient flow they share a row of shells.
    fn tie_sector(&mut self, wheel: &Wheel, spokes: &[RockSpoke], wall: u32) {
        let RockSpoke { ray, cell, storage, .. } = &spokes[0];
        let mut edges = vec![0.0];
        if let Some(times) = self.properties.problem.demands.times.filter(|_| *storage > 0.0) {
            edges = shell_edges(
                wheel.logarithm,
                times,
                ray.at_wall / storage / self.well.effective_radius().powi(2),
            );
        }

        let mut inner = wall;
        // Each spoke's resistance from the wall to that node. A skin resists as so much more of a logarithm would.
        let mut reached: Vec<f64> =
            spokes.iter().map(|spoke| -self.well.skin.max(0.0) / spoke.ray.at_wall).collect();
        for &[near, far] in edges.array_windows() {
            let node = self.attached.add(Block::Wells, self.elements.in_cell(*cell)[0]);
            let mut conductance = 0.0;
            let mut capacity = 0.0;
            for (spoke, reached) in spokes.iter().zip(&mut reached) {
                let to_middle = spoke.ray.resistance((near + far) / 2.0 / wheel.logarithm);
                conductance += spoke.width / (to_middle - *reached);
                *reached = to_middle;
                let area = |edge: f64| wheel.rings.area(edge / wheel.logarithm * spoke.ray.logarithm());
                capacity += spoke.storage * spoke.width / TAU * (area(far) - area(near));
            }
            self.nodes.shells.push(Shell { node, capacity });
            self.couple(
                inner,
                &[(node, 1.0)],
                Resistance { of_way: 1.0 / conductance, of_kink: 0.0 },
                None,
                *cell,
            );
            inner = node;
        }
        for (spoke, reached) in spokes.iter().zip(reached) {
            let resistance = Resistance {
                of_way: (spoke.ray.resistance(1.0) - reached) / spoke.width,
                of_kink: spoke.at_kink / spoke.width,
            };
            self.couple(inner, &spoke.shares, resistance, None, spoke.cell);
        }
    }

    /// None if no water can pass the rock there.
    fn wheel(&mut self, leg: &Leg, distance: f64, length: f64) -> Result<Option<Wheel>, Error> {
        let properties = self.properties;
        let centre = leg.at(distance);
        let Some(rock) = self.best_rock_at_wall(leg, centre)? else { return Ok(None) };
        let radius = self.borehole.radius_at(distance);
        let rings = Rings::in_rock(centre, self.well.effective_radius(), &rock);
        let true_wall = Rings::in_rock(centre, self.well.radius.min(self.well.effective_radius()), &rock);
        let logarithm = rings.logarithm(radius).max(LEAST_LOGARITHM);
        let is_uniform = self.is_one_rock(&Bounds::of(rings.points(logarithm, SPOKES)));
        let is_met =
            |fracture: usize| self.borehole.contacts.iter().any(|contact| contact.fracture == fracture);
        // The well has spokes of its own in a conduit that it meets.
        let stops = |piece: &Piece| properties.fracture(piece).barrier || !is_met(piece.fracture as usize);

        let mut spokes = Vec::new();
        let mut is_beside_barrier = false;
        let mut ways = Vec::new();
        for wedge in self.wedges(&rings, logarithm) {
            let parts = if is_uniform {
                Vec::new()
            } else {
                self.parts_of(&wedge, &rings, logarithm, leg.direction)?
            };
            if parts.len() > 1 {
                ways.extend(parts.into_iter().map(|part| (part.wedge, part.at, Some(part.mobility))));
            } else {
                let end = rings.point(logarithm, wedge.angle);
                ways.push((wedge, end, None));
            }
        }
        for (Wedge { angle, width }, mut end, in_part) in ways {
            let mut own = logarithm;
            if let Some(hit) = self.obstacles.first([true_wall.point(0.0, angle), end], stops) {
                is_beside_barrier |=
                    properties.model().fractures[hit.fracture].barrier && !is_met(hit.fracture);
                end = hit.at;
                own = rings.logarithm_at(end, logarithm).max(LEAST_LOGARITHM);
            }
            let Some((shares, cell)) = self.elements.shares_at(end) else { continue };
            let ray = if is_uniform {
                Ray::uniform(own, rock.mean)
            } else if let Some(mobility) =
                in_part.filter(|&mobility| width < SLIVER && mobility <= 2.0 * rock.mean)
            {
                // A thin layer that reaches the wall brings its water there by its own way, and not along the ray.
                Ray::uniform(own, mobility)
            } else {
                Ray::traced(own, |logarithm| {
                    // What lies outside the domain counts as the rock at the spoke's end.
                    let at = rings.point(logarithm, angle);
                    let (cell, at) = properties.mesh().locate(at).map_or((cell, end), |cell| (cell, at));
                    Ok(Principal::across(leg.direction, properties.mobility(cell, at)?).mean)
                })?
            };
            if ray.is_open() && !properties.is_impermeable(cell) {
                // A spoke that was stopped ends on a facet, where the mesh has a kink of its own.
                let missed = if own < logarithm {
                    0.0
                } else {
                    self.missed_peak(cell, end, |at| rings.excess(own, angle, at))
                };
                let storage = self.storage_at(rings.point(own / 2.0, angle))?;
                let at_kink = missed / ray.at_end;
                spokes.push(RockSpoke { ray, width: width * length, shares, cell, at_kink, storage });
            }
        }
        if is_beside_barrier {
            self.nodes.beside_barriers += length;
        }
        Ok((!spokes.is_empty()).then_some(Wheel { rings, logarithm, spokes }))
    }

    /// The rock that takes most of the water, and so gives the rings their shape. None if all is impermeable or outside.
    fn best_rock_at_wall(&self, leg: &Leg, centre: Point) -> Result<Option<Principal>, Error> {
        let mut best: Option<Principal> = None;
        let radius = self.well.effective_radius();
        let mut probes = circle(centre, leg.direction, radius, PROBES);
        if !self.is_one_rock(&Bounds::of([centre]).grown(radius)) {
            let wall = Rings::in_rock(centre, radius, &Principal::across(leg.direction, Tensor::IDENTITY));
            for angle in angles(SPOKES) {
                let parts =
                    self.parts_of(&Wedge { angle, width: TAU / SPOKES as f64 }, &wall, 0.0, leg.direction)?;
                probes.extend(parts.iter().filter(|_| parts.len() > 1).map(|part| part.at));
            }
        }
        for at in probes {
            if let Some(cell) = self.properties.mesh().locate(at) {
                let rock = Principal::across(leg.direction, self.properties.mobility(cell, at)?);
                if rock.mean > best.map_or(0.0, |best| best.mean) {
                    best = Some(rock);
                }
            }
        }
        Ok(best)
    }

    /// Whether the permeability is the same throughout a box.
    fn is_one_rock(&self, around: &Bounds) -> bool {
        let materials = &self.properties.materials;
        if let [only] = &materials.all[..] {
            return only.uniform_permeability.is_some();
        }
        let mut found = Vec::new();
        let add = |cell| found.push(materials.of(cell).uniform_permeability);
        self.properties.mesh().visit_cells(|bounds| bounds.overlaps(around), add);
        found.iter().all(|own| own.is_some() && *own == found[0])
    }

    /// The rock's storage at a point, or 0 where the flow is steady.
    fn storage_at(&self, at: Point) -> Result<f64, Error> {
        let cell = self.properties.problem.demands.times.and_then(|_| self.properties.mesh().locate(at));
        cell.map_or(Ok(0.0), |cell| self.properties.storage(cell, at))
    }
}
