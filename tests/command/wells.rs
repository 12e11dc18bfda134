use crate::support::*;

const TEST: &str = "[[wells]]\nname = 'P1'\nat = [0.5, 0.5]\nradius = 0.01\nrate = { file = 'rates.csv' }\n\n\
                    [time]\nend = 2\nreport = [0, 0.5, 2]\ninitial = 'steady'\n\n\
                    [[output.points]]\nname = 'obs'\nat = [0.25, 0.5]\n\n";

#[test]
fn a_transient_run_writes_its_history_its_plot_and_its_series() {
    let lines = "[[output.lines]]\nname = 'history'\nfrom = [0, 0]\nto = [1, 1]\n[[output.lines]]\nname = 'p1'\nfrom = [0, 0]\nto = [1, 1]";
    let desk = Desk::with(&format!("{SQUARE}{TEST}{lines}"));
    desk.put("rates.csv", "time,rate\n0,-3\n1,0\n");
    let summary = desk.run(&["matrix.storage=0.01", "output.frames=3"]);

    // The lines keep their names.
    assert!(desk.text("case/history.csv").starts_with("distance") && desk.path("case/P1_2.png").exists());
    let history = desk.text("case/history_2.csv");
    let rows: Vec<Vec<&str>> = history.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0], ["time", "P1_pressure", "P1_rate", "obs_pressure", "xmin_outflow", "xmax_outflow"]);
    assert_eq!(
        [rows[1][0], rows[2][0], rows[2][2], rows[3][0], rows[3][2]],
        ["0.0", "0.5", "-3.0", "2.0", "0.0"]
    );
    // By then the well draws half its water from each side, and in the end it has recovered.
    close(&rows[2][5].parse::<f64>().unwrap().into(), 1.0 - 1.5, 0.01);
    close(&summary["wells"][0]["pressure"], 0.5, 1e-3);
    close(&summary["points"][0]["pressure"], 0.75, 0.01);

    let series = desk.text("case/pressure.pvd");
    assert!(
        series.contains("timestep=\"0.0\"") && series.contains("timestep=\"2.0\" file=\"pressure_0003.vtu\"")
    );
    assert_eq!(desk.ndfm(&["run", "case.toml", "--export-system", "--set", "matrix.storage=1"]).status, 2);
    assert_eq!(desk.command("upscale", &[]).status, 0);
    close(&desk.json("case/upscale.json")["permeability"][0][0], 1.0, 1e-9);
}

#[test]
fn a_well_in_3d_reports_where_it_pierces_each_fracture_by_its_place_in_the_input() {
    let table = "0,0,0,1,0,0,2,0,0\\n0,0,0.3,1,0,0.3,1,1,0.3,0,1,0.3";
    let desk =
        Desk::with(&format!("{SQUARE}[[fractures]]\ntable = \"{table}\"\naperture = 1\npermeability = 1e6"));
    desk.solve(&[CUBE, "wells=[{name='B',path=[[0.5,0.5,1],[0.5,0.5,0]],radius=0.01,rate=-2}]"]);
    let inflows = desk.text("case/B_inflow.csv");
    assert!(inflows.starts_with("distance,x,y,z,length,fracture,inflow\n"));
    let pierced: Vec<Vec<&str>> = inflows
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect())
        .filter(|row: &Vec<_>| !row[5].is_empty())
        .collect();
    let [row] = &pierced[..] else { panic!("{inflows}") };
    assert_eq!(row[5], "1");
    for (column, expected) in [(0, 0.7), (3, 0.3), (6, 2.0)] {
        close(&row[column].parse::<f64>().unwrap().into(), expected, 1e-4);
    }
}
