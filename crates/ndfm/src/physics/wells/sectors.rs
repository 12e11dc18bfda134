//! Tying the spokes that lie in one kind of rock. In a transient flow they lead through rows of shells.

use std::f64::consts::FRAC_PI_2;

use super::shells::{Shell, ShellPart, shell_edges};
use super::wheel::{RockSpoke, Wheel};
use super::{Resistance, Tying};
use crate::model::Error;
use crate::space::Block;

/// Rock whose rings are drawn out by less than this fills so evenly around the wall that one row is right to a thousandth.
const NEARLY_ROUND: f64 = 1.1;
/// So does any once pressure has spread by so many radii of the well, in its slow direction.
const EVENED_OUT: f64 = 3.0;
/// Otherwise each quarter of a ring has so many rows, and shares each with its mirror images.
const ROWS: usize = 4;

/// The shells along some spokes, from the wall outward.
struct Row {
    nodes: Vec<u32>,
    /// The mean of the spokes' angles from the rings' longer axis.
    angle: f64,
}

impl RockSpoke {
    fn angle_from_long_axis(&self) -> f64 {
        self.angle.cos().abs().acos()
    }
}

impl Tying<'_> {
    pub(super) fn tie_sector(&mut self, wheel: &Wheel, spokes: &[RockSpoke], wall: u32) -> Result<(), Error> {
        let RockSpoke { ray, storage, .. } = &spokes[0];
        let mut edges = vec![0.0];
        let mut count = 1;
        if let Some(times) = self.properties.problem.demands.times.filter(|_| *storage > 0.0) {
            let slow_rate = ray.at_wall / wheel.stretch / storage / self.well.effective_radius().powi(2);
            edges = shell_edges(wheel.logarithm, times, slow_rate);
            if wheel.stretch > NEARLY_ROUND && (slow_rate * times.shortest).sqrt() < EVENED_OUT {
                count = ROWS << times.halvings;
            }
        }

        let mut by_angle = vec![Vec::new(); count];
        for spoke in spokes {
            let row = (spoke.angle_from_long_axis() / FRAC_PI_2 * count as f64) as usize;
            by_angle[row.min(count - 1)].push(spoke);
        }
        by_angle.retain(|own| !own.is_empty());
        let mut rows = Vec::new();
        for own in &by_angle {
            rows.push(self.tie_row(wheel, own, &edges, wall)?);
        }
        self.join_rows(&rows, spokes, &edges);
        Ok(())
    }

    /// With a shell between each two `edges`.
    fn tie_row(
        &mut self,
        wheel: &Wheel,
        spokes: &[&RockSpoke],
        edges: &[f64],
        wall: u32,
    ) -> Result<Row, Error> {
        let cell = spokes[0].cell;
        let mut nodes = Vec::new();
        let mut inner = wall;
        // Each spoke's resistance from the wall to that node. A skin resists as so much more of a logarithm would.
        let mut reached: Vec<f64> =
            spokes.iter().map(|spoke| -self.well.skin.max(0.0) / spoke.ray.at_wall).collect();
        for &[near, far] in edges.array_windows() {
            let node = self.attached.add(Block::Wells, self.elements.in_cell(cell)[0]);
            let mut conductance = 0.0;
            let mut parts = Vec::new();
            for (spoke, reached) in spokes.iter().zip(&mut reached) {
                let to_middle = spoke.ray.resistance((near + far) / 2.0 / wheel.logarithm);
                conductance += spoke.width / (to_middle - *reached);
                *reached = to_middle;
                parts.push(self.shell_part(wheel, spoke, [near, far])?);
            }
            self.nodes.shells.push(Shell { node, parts });
            self.link(inner, node, conductance, cell);
            nodes.push(node);
            inner = node;
        }
        for (spoke, reached) in spokes.iter().zip(reached) {
            let resistance = Resistance {
                of_way: (spoke.ray.resistance(1.0) - reached) / spoke.width,
                of_kink: spoke.at_kink / spoke.width,
            };
            let swept = spoke.width * wheel.rings.area_out_to(spoke.ray.logarithm(), spoke.angle);
            self.couple(inner, &spoke.shares, resistance, swept, None, spoke.cell);
        }
        let angles = spokes.iter().map(|spoke| spoke.angle_from_long_axis());
        Ok(Row { nodes, angle: angles.sum::<f64>() / spokes.len() as f64 })
    }

    /// Along a spoke, between two of the shells' edges.
    fn shell_part(&self, wheel: &Wheel, spoke: &RockSpoke, edges: [f64; 2]) -> Result<ShellPart, Error> {
        let [near, far] = edges.map(|edge| edge / wheel.logarithm * spoke.ray.logarithm());
        let [inside, outside] = [near, far].map(|edge| wheel.rings.area_per_angle(edge, spoke.angle));
        let middle = wheel.rings.point(near.midpoint(far), spoke.angle);
        // What lies outside the domain counts as the rock at the spoke's end.
        let (cell, at) = match self.properties.mesh().locate(middle) {
            Some(cell) => (cell, middle),
            None => (spoke.cell, self.properties.layout.cell_centre(spoke.cell)),
        };
        let storage = self.properties.storage(cell, at)?;
        Ok(ShellPart { at, cell, volume: spoke.width * (outside - inside), storage })
    }

    /// Lets water pass around the well. In logarithm and angle, the rock is isotropic.
    fn join_rows(&mut self, rows: &[Row], spokes: &[RockSpoke], edges: &[f64]) {
        // The stretch's length, times the quarters that these spokes fill.
        let length = spokes.iter().map(|spoke| spoke.width).sum::<f64>() / FRAC_PI_2;
        for [first, second] in rows.array_windows() {
            let per_logarithm = spokes[0].ray.at_wall * length / (second.angle - first.angle);
            for (shell, &[near, far]) in edges.array_windows().enumerate() {
                self.link(
                    first.nodes[shell],
                    second.nodes[shell],
                    per_logarithm * (far - near),
                    spokes[0].cell,
                );
            }
        }
    }

    fn link(&mut self, from: u32, to: u32, conductance: f64, cell: usize) {
        self.couple(
            from,
            &[(to, 1.0)],
            Resistance { of_way: 1.0 / conductance, of_kink: 0.0 },
            0.0,
            None,
            cell,
        );
    }
}
