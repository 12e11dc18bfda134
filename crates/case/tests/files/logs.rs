//! Logs of rates in a case.

use ndfm::Control;
use ndfm_case::Case;

use crate::load;

fn rates(case: &Case, times: [f64; 3]) -> [f64; 3] {
    let Control::Rate(rate) = &case.model.wells[0].control else { panic!("the well has no rate") };
    times.map(|time| rate.at_time(time).at([0.0; 3]))
}

#[test]
fn each_log_gives_the_rates_that_it_states() {
    for (name, times, expected) in [
        ("rate-columns", [1200.0, 5000.0, 7200.0], [-2e-3, -3.5e-3, 0.0]),
        ("rate-dates", [2.9, 3.1, 8.1], [-300.0, -520.0, 0.0]),
        ("schedule-pandas-header", [300.0, 700.0, 1900.0], [0.0, -1e-4, -2e-4]),
        ("schedule-time-second", [10.0, 40.0, 90.0], [1e-4, 2e-4, 3e-4]),
    ] {
        assert_eq!(rates(&load(name, &[]).unwrap(), times), expected, "{name}");
    }
}

#[test]
fn dates_are_counted_from_the_start_in_the_cases_unit() {
    let later = load("rate-dates", &["wells.0.rate.start=2021-03-05", "units.time='h'"]).unwrap();
    assert_eq!(rates(&later, [0.1, 95.0, 97.0]), [-520.0, -520.0, 0.0]);
    assert!(load("rate-dates", &["units={}"]).err().unwrap().to_string().contains("under [units]"));
    let two = load("rate-dates", &["matrix.source={file='rate-dates.csv',start='2021-02-01'}"]).unwrap();
    assert!(two.warnings[0].contains("give them all one `start`"), "{:?}", two.warnings);
}

#[test]
fn times_in_another_unit_are_warned_of_until_they_are_scaled() {
    assert!(
        load("schedule-time-second", &["units.time='s'"]).unwrap().warnings[0].contains("time_scale = 60")
    );
    let scaled = load("schedule-time-second", &["units.time='s'", "wells.0.rate.time_scale=60"]).unwrap();
    assert_eq!((rates(&scaled, [1700.0, 1900.0, 3700.0]), scaled.warnings.len()), ([1e-4, 2e-4, 3e-4], 0));
}

/// A square whose case names one file.
fn with_file(content: &str, keys: &[&str]) -> Case {
    let folder = tempfile::TempDir::new().unwrap();
    std::fs::write(folder.path().join("table.csv"), content).unwrap();
    let text = "mesh = { box = { min = [0, 0], max = [100, 100] }, cells = [2, 2] }
                matrix.permeability = 1
                units = { time = 's', length = 'm', pressure = 'kPa' }
                boundary = [{ on = 'xmin', pressure = 1 }, { on = 'xmax', pressure = 0 }]";
    let keys: Vec<String> = keys.iter().map(|&key| key.into()).collect();
    Case::parse(&folder.path().join("case.toml"), text.as_bytes(), &keys).unwrap()
}

#[test]
fn a_heading_with_another_unit_is_warned_of_until_it_is_scaled() {
    for (heading, is_warned) in [
        ("Q (L/s)", true),
        ("Q [m3/h]", true),
        ("Q_gpm", true),
        ("Q (m3/s)", false),
        ("p (kPa)", false),
        ("c (mg/L)", false),
    ] {
        let log = format!("time,{heading}\n0,1\n60,2");
        assert_eq!(
            with_file(&log, &["matrix.source={file='table.csv'}"]).warnings.len(),
            usize::from(is_warned),
            "{heading}"
        );
        assert_eq!(with_file(&log, &["matrix.source={file='table.csv',scale=1}"]).warnings, [""; 0]);
    }
    let fractures = "fractures=[{file='table.csv',aperture={column='aperture'},permeability=1}]";
    assert_eq!(
        with_file("x1,y1,x2,y2,aperture (mm)\n0,50,100,50,0.5", &[fractures]).warning_codes,
        ["unclear_file"]
    );
}

#[test]
fn values_go_to_the_cells_at_their_positions() {
    let by_column = ["matrix.permeability={file='table.csv',column='k'}"];
    // The upper half conducts, whatever the order of the rows.
    let case = with_file("x,y,k\n25,25,1e-9\n25,75,1\n75,25,1e-9\n75,75,1", &by_column);
    assert!(
        case.warnings.is_empty()
            && (case.solve().unwrap().summary().boundaries[1].outflow - 0.5).abs() < 1e-6
    );
    assert_eq!(with_file("x,y,k\n0,0,1\n0,1,1\n1,0,1\n1,1,1", &by_column).warning_codes, ["unclear_file"]);
}
