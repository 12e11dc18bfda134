//! Seeded cases of layered, faulted and fractured rock. What a coarse run says of its own error must
//! hold against a much finer run from another mesh. Set NDFM_SEEDS for a longer search.

use ndfm::Summary;
use ndfm_case::Case;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

struct Dice(ChaCha8Rng);

impl Dice {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * f64::from(self.0.next_u32()) / 2f64.powi(32)
    }

    fn decades(&mut self, low: f64, high: f64) -> f64 {
        10f64.powf(self.between(low, high))
    }

    fn one_in(&mut self, count: u32) -> bool {
        self.0.next_u32().is_multiple_of(count)
    }
}

fn layer(dice: &mut Dice) -> String {
    let [along, across] = if dice.one_in(2) { ["x", "y"] } else { ["y", "x"] };
    let centre = dice.between(15.0, 85.0);
    let dip = dice.between(-0.3, 0.3);
    let half_thickness = dice.decades(-1.5, 1.0);
    let permeability = dice.decades(-19.0, -11.0);
    format!(
        "[[matrix.regions]]\nwhere = 'abs({across} - {centre} - ({dip}) * ({along} - 50)) < {half_thickness}'\n\
         permeability = {permeability:e}\n"
    )
}

fn fractures(dice: &mut Dice, seed: u64) -> String {
    let aperture = dice.decades(-5.0, -3.0);
    let mut text = format!(
        "[[fractures]]\nrandom = {{ seed = {seed}, count = 6, size = 45 }}\naperture = {aperture:e}\n\
         permeability = 'aperture^2/12'\n"
    );
    if dice.one_in(2) {
        text += &format!(
            "[[fractures]]\nrandom = {{ seed = {}, count = 2, size = 90 }}\naperture = 0.05\npermeability = {:e}\n\
             barrier = true\n",
            seed + 1000,
            dice.decades(-21.0, -15.0)
        );
    }
    text
}

fn boundaries(dice: &mut Dice) -> String {
    let inlet = if dice.one_in(3) { "where = '23 < y < 61'\ninflow = 1e-8" } else { "pressure = 1e5" };
    let mut text = format!("[[boundary]]\non = 'xmin'\n{inlet}\n[[boundary]]\non = 'xmax'\npressure = 0\n");
    if dice.one_in(2) {
        text += "[[boundary]]\non = 'ymax'\nwhere = '37 < x < 58'\npressure = 2e4\n";
    }
    text
}

fn rock(seed: u64) -> String {
    let dice = &mut Dice(ChaCha8Rng::seed_from_u64(seed));
    let mut text =
        format!("[fluid]\nviscosity = 1e-3\n[matrix]\npermeability = {:e}\n", dice.decades(-17.0, -13.0));
    text += &layer(dice);
    text += &layer(dice);
    text += &fractures(dice, seed);
    text + &boundaries(dice)
}

fn solve(rock: &str, cells: &[usize], method: &str) -> Summary {
    let [min, max] = [0, 100].map(|corner| vec![corner; cells.len()]);
    let text = format!(
        "mesh = {{ box = {{ min = {min:?}, max = {max:?} }}, cells = {cells:?} }}\n\
         method = {{ scheme = 'fitted', bounds = true, {method} }}\n{rock}"
    );
    let solution = Case::parse("hunt.toml".as_ref(), text.as_bytes(), &[]).and_then(|case| case.solve());
    solution.unwrap_or_else(|failure| panic!("{failure}\n{text}")).summary().clone()
}

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("NDFM_SEEDS").map_or(usual, |count| count.parse().unwrap())
}

fn assert_agree(coarse: &Summary, fine: &Summary, rock: &str) {
    assert!(coarse.boundaries[1].outflow_bounds.is_some(), "{:?}\n{rock}", coarse.problem.warnings);
    for (ours, finer) in coarse.boundaries.iter().zip(&fine.boundaries) {
        let Some([lower, upper]) = ours.outflow_bounds else { continue };
        let [fine_lower, fine_upper] = finer.outflow_bounds.unwrap();
        assert!(lower <= fine_upper && fine_lower <= upper, "{ours:?} against {finer:?}\n{rock}");

        let least_error = (fine_lower - ours.outflow).max(ours.outflow - fine_upper);
        let largest = coarse.boundaries.iter().map(|flow| flow.outflow.abs()).fold(0.0, f64::max);
        let stated = coarse.estimated_error.unwrap_or(f64::INFINITY) * ours.outflow.abs().max(1e-3 * largest);
        assert!(least_error <= stated, "{ours:?} against {finer:?}\n{rock}");
    }
}

#[test]
fn stated_errors_hold_in_2d() {
    for seed in seeds(16) {
        let rock = rock(seed);
        let coarse = solve(&rock, &[7, 7], "tolerance = 0.1, max_unknowns = 3000");
        let fine = solve(&rock, &[16, 15], "tolerance = 0.003, max_unknowns = 15000");
        assert_agree(&coarse, &fine, &rock);
    }
}

#[test]
fn stated_errors_hold_in_3d() {
    for seed in seeds(2) {
        let rock = rock(seed);
        let coarse = solve(&rock, &[2, 2, 2], "max_unknowns = 6000");
        let fine = solve(&rock, &[5, 5, 5], "max_unknowns = 15000");
        assert_agree(&coarse, &fine, &rock);
    }
}
