//! The times at which a field changes suddenly.

use ndfm_mesh::Mesh;

use super::Field;

/// A function of time is searched for jumps between so many even samples, and as many that crowd the start.
const SAMPLES: usize = 2000;
/// And at so many nodes, if it varies in space too.
const PLACES: usize = 64;
/// The first of the crowded samples, as a share of the run.
const EARLIEST: f64 = 1e-6;

impl Field {
    /// Those of its schedule, or the jumps that sampling finds before `end`: at a place, or else all over a mesh.
    pub(crate) fn changes(&self, mesh: &Mesh, place: Option<&[f64]>, end: f64) -> Vec<f64> {
        if let Some(times) = self.scheduled_times() {
            return times.to_vec();
        }
        if !self.varies_in_time() {
            return Vec::new();
        }
        let nodes = mesh
            .nodes()
            .iter()
            .step_by(mesh.nodes().len().div_ceil(PLACES))
            .map(|&node| node + mesh.origin());
        let places: Vec<_> = place.map_or_else(|| nodes.collect(), |at| vec![ndfm_geometry::point(at)]);
        let values = |time: f64| -> Vec<f64> {
            let field = self.at_time(time);
            places.iter().map(|at| field.at(at.to_array())).collect()
        };
        jumps(values, end)
    }
}

/// The times at which some values jump: those at which their change stays as the interval is halved.
fn jumps(values: impl Fn(f64) -> Vec<f64>, end: f64) -> Vec<f64> {
    /// A jump keeps at least this share of the change over its sample, and a smooth change next to none.
    const KEPT: f64 = 0.1;
    /// A smaller change, relative to the values, is their round-off.
    const ROUND_OFF: f64 = 1e-9;

    let change = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    let shares = (0..=SAMPLES).map(|sample| sample as f64 / SAMPLES as f64);
    let mut times: Vec<f64> = shares.flat_map(|share| [end * share, end * EARLIEST.powf(share)]).collect();
    times.sort_by(f64::total_cmp);
    let mut jumps = Vec::new();
    for &[mut early, mut late] in times.array_windows() {
        let mut before = values(early);
        let mut after = values(late);
        let size = before.iter().fold(0.0, |most, value| value.abs().max(most));
        let least = (KEPT * change(&before, &after)).max(ROUND_OFF * size);
        while change(&before, &after) > least {
            let middle = early.midpoint(late);
            if middle <= early || middle >= late {
                jumps.push(late);
                break;
            }
            let between = values(middle);
            if change(&before, &between) > change(&between, &after) {
                late = middle;
                after = between;
            } else {
                early = middle;
                before = between;
            }
        }
    }
    jumps
}
