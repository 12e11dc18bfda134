//! Tying a well to the rock, stretch by stretch.

use ndfm_geometry::{Bounds, Plane, Ring, Simplex};

use super::shells::Core;
use super::wheel::{PROBES, RockSpoke};
use super::{Intake, Spoke, Tying};
use crate::model::{Control, Error};
use crate::prepare::boreholes::{Leg, Rings};

/// A stretch is at most this share as long as the cells on its ring.
const LONGEST_STRETCH: f64 = 0.8;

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
        let meets = |bounds: &Bounds| bounds.grown(tolerance).meets_segment(ends);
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

    /// Whether the pressure that the well holds differs around its wall, as it does from the floor of a drained tunnel to its crown.
    fn differs_around(&self, rings: &Rings) -> bool {
        let Control::Pressure(pressure) = &self.well.control else { return false };
        let mesh = self.properties.mesh();
        let on_axis = pressure.on_mesh(mesh, rings.centre);
        rings.points(0.0, PROBES).into_iter().any(|at| pressure.on_mesh(mesh, at) != on_axis)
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

        let first = self.spokes.len();
        let mut walls = Vec::new();
        if self.differs_around(&wheel.rings) {
            for spoke in &wheel.spokes {
                walls.push(self.wall_at(spoke.start));
                self.tie_sector(&wheel, std::slice::from_ref(spoke), walls[walls.len() - 1])?;
            }
        } else {
            walls.push(self.wall_at(centre));
            for sector in wheel.spokes.chunk_by(RockSpoke::is_like) {
                self.tie_sector(&wheel, sector, walls[0])?;
            }
        }
        // Those that leave the wall come first.
        let leaves_wall = |spoke: &Spoke| walls.binary_search(&spoke.coupling.nodes[0]).is_ok();
        self.spokes[first..].sort_by_key(|spoke| !leaves_wall(spoke));
        let from_wall = self.spokes[first..].partition_point(leaves_wall);
        self.nodes.intakes.push(Intake {
            distance,
            at: centre,
            length,
            fracture: None,
            ring: Some((wheel.rings, wheel.logarithm)),
            spokes: first..first + from_wall,
        });
        Ok(())
    }
}
