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
