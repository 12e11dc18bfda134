//! The adjoint, against closed forms and against the difference of two runs.

use std::f64::consts::PI;

use ndfm::{Reading, Solution};

use crate::{AQUIFER, close, near, parse, results};

const NETWORK: &str = "
parameters = { rock = 1e-15, first = 1, second = 1, west = 1, east = 1 }
mesh = { box = { min = [500000, 6700000], max = [500200, 6700100] }, cells = [10, 5] }
fluid.viscosity = 1e-3
matrix = { permeability = 'west * rock', storage = 1e-10, regions = [{ where = 'x > 500120', permeability = ['5 * east * rock', 'east * rock'] }] }
fractures = [
    { points = [[500000, 6700043], [500150, 6700057]], aperture = 1e-4, permeability = 'first * 8e-10', storage = 1e-9 },
    { points = [[500090, 6700005], [500200, 6700080]], aperture = 2e-4, permeability = 'second * 3e-9' },
]
wells = [{ at = [500075, 6700050], radius = 0.1, rate = -1e-6, skin = 1 }, { at = [500160, 6700020], radius = 0.1, pressure = 5e4 }]
boundary = [{ on = 'xmin', pressure = 1e5 }, { on = 'xmax', pressure = 0 }]
output.points = [{ name = 'o', at = [500100, 6700070] }]
method.scheme = 'fitted'
";

const READINGS: [Reading; 4] =
    [Reading::WellPressure(0), Reading::WellRate(1), Reading::PointPressure(0), Reading::Outflow(1)];

fn figures(solution: &Solution) -> [f64; 4] {
    let summary = solution.summary();
    [summary.wells[0].pressure, summary.wells[1].rate, summary.points[0], summary.boundaries[1].outflow]
}

#[test]
fn they_are_the_differences_of_runs_on_one_mesh() {
    let with_barrier = "fractures.1={points=[[500090,6700005],[500200,6700080]],aperture=0.1,permeability='second*1e-18',barrier=true}";
    for overrides in [
        &[][..],
        &["method.scheme=ndfm"],
        &["method.scheme=network"],
        &["method.order=2"],
        &[with_barrier],
        &["time.end=3e4", "wells.0.rate={times=[0,2e4],values=[-1e-6,0]}", "wells.0.storage=1e-8"],
        &["time={end=3e4,initial='steady',report=[300,3e4]}"],
    ] {
        let solution = parse(NETWORK, overrides).unwrap().solve().unwrap();
        let found = solution.sensitivities(&READINGS).unwrap();
        let mesh = solution.mesh();
        let is_east = |cell: usize| (mesh.centre(&mesh.cells()[cell]) + mesh.origin()).x > 500_120.0;
        for name in ["first", "second", "west", "east"] {
            let [less, more] = [-0.01_f64, 0.01].map(|step| {
                let key = format!("parameters.{name}={}", step.exp());
                let case = parse(NETWORK, &[overrides, &[&key]].concat()).unwrap();
                figures(&match &case.transient {
                    Some(time) => {
                        solution
                            .solve_again_in_time(&case.model, &case.settings, time, None, None)
                            .unwrap()
                            .solution
                    }
                    None => solution.solve_again(&case.model, &case.settings).unwrap(),
                })
            });
            for (place, own) in found.iter().enumerate() {
                let in_cells = (0..own.cells.len()).filter(|&cell| is_east(cell) == (name == "east"));
                let parts: Vec<f64> = match name {
                    "first" => vec![own.fractures[0]],
                    "second" => vec![own.fractures[1]],
                    _ => in_cells.map(|cell| own.cells[cell]).collect(),
                };
                let adjoint: f64 = parts.iter().sum();
                let difference = (more[place] - less[place]) / 0.02;
                // Some of the rock raises a figure, and some lowers it.
                let allowed =
                    0.005 * parts.iter().map(|part| part.abs()).sum::<f64>() + 1e-6 * more[place].abs();
                assert!(
                    (adjoint - difference).abs() <= allowed,
                    "{overrides:?}, {name}, {place}: {adjoint:e} for {difference:e}"
                );
            }
        }
    }
}

#[test]
fn those_of_all_cells_add_up_to_theiss() {
    // The derivative of W(u) / 4πT by ln T.
    let found = results(AQUIFER, &["time.end=1e3", "output.sensitivities=['obs_pressure']"]);
    let expected = 1e-3 / (4.0 * PI * 1e-4) * (-0.025_f64).exp() - crate::theis(10.0, 1e3, |_| 1e-3);
    close(found.fields["obs_pressure_sensitivity"].iter().sum(), expected, 0.01);
}

#[test]
fn in_bilinear_flow_they_are_a_half_and_a_quarter_of_the_drawdown() {
    let text = "
mesh = { box = { min = [-500, -500], max = [500, 500] }, cells = [20, 20] }
fluid.viscosity = 1e-3
matrix = { permeability = 1e-20, storage = 1e-10 }
fractures = [{ points = [[-500, 3], [500, 3]], aperture = 2e-5, permeability = 'aperture^2 / 12' }]
wells = [{ at = [0, 3], radius = 0.01, rate = -1e-10 }]
time = { end = 1e5, report = [1e4, 1e5] }
";
    for scheme in ["method.scheme=fitted", "method.scheme=network"] {
        let solution = parse(text, &[scheme]).unwrap().solve().unwrap();
        let found = solution.sensitivities(&READINGS[..1]).unwrap().remove(0);
        let drawdown = -solution.summary().wells[0].pressure;
        close(found.fractures[0], drawdown / 2.0, 0.01);
        close(found.cells.iter().sum(), drawdown / 4.0, 0.02);
    }
}

#[test]
fn a_point_that_a_slug_does_not_reach_keeps_those_of_its_steady_start() {
    let shut = [
        "parameters.rock=1e-19",
        "wells=[{at=[500075,6700050],radius=0.1,rate=0,storage=1e-7}]",
        "time={end=100,initial='steady'}",
    ];
    let found = |overrides: &[&str]| {
        parse(NETWORK, overrides).unwrap().solve().unwrap().sensitivities(&READINGS[2..3]).unwrap().remove(0)
    };
    let [steady, in_time] = [found(&shut), found(&[&shut[..], &["wells.0.initial=1e6"]].concat())];
    for (own, expected) in in_time.fractures.into_iter().zip(steady.fractures) {
        close(own, expected, 0.005);
    }
}

#[test]
fn a_doublet_in_closed_rock_has_pressures_that_go_as_its_resistance() {
    let closed = ["boundary=[]", "wells.1={at=[500160,6700020],radius=0.1,rate=1e-6}"];
    let solution = parse(NETWORK, &closed).unwrap().solve().unwrap();
    let found = solution.sensitivities(&READINGS[..3]).unwrap();
    let sum = |place: usize| found[place].cells.iter().chain(&found[place].fractures).sum::<f64>();
    close(sum(0), -solution.summary().wells[0].pressure, 1e-6);
    near(sum(1), 0.0, 0.0);
    close(sum(2), -solution.summary().points[0], 1e-6);
}

#[test]
fn what_has_none_is_refused_before_it_is_solved() {
    for (key, expected) in [
        ("output.sensitivities=['o_presure']", "did you mean `o_pressure`"),
        ("output.sensitivities=['o_pressure','o_pressure']", "listed twice"),
        (
            "matrix.permeability=1e-15 * exp(pressure / 1e6)",
            "sensitivities cannot be had with an aperture or a permeability",
        ),
    ] {
        let failure = parse(NETWORK, &["output.sensitivities=['o_pressure']", key])
            .and_then(|case| case.check())
            .unwrap_err();
        assert!(failure.to_string().contains(expected), "{failure}");
    }
}
