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
    assert!(
        two.warnings.iter().any(|warning| warning.contains("give them all one `start`")),
        "{:?}",
        two.warnings
    );
}

#[test]
fn times_in_another_unit_are_warned_of_until_they_are_scaled() {
    assert!(
        load("schedule-time-second", &["units.time='s'"]).unwrap().warnings[1].contains("time_scale = 60")
    );
    // Its rates are for each minute too.
    let scaled = ["units.time='s'", "wells.0.rate.time_scale=60", "wells.0.rate.scale=1"];
    let scaled = load("schedule-time-second", &scaled).unwrap();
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
        ("Q_Lsec", true),
        ("Qlps", true),
        ("dip_rad", true),
        ("rate_STBD", true),
        ("flow_lmin", true),
        ("Q_galmin", true),
        ("Q (m³·h⁻¹)", true),
        ("Q (m³ s⁻¹)", false),
        ("l/s", true),
        ("gpm", true),
        ("Q (kg/s)", true),
        ("Débit (m³/j)", true),
        ("Q m3/dag", true),
        ("Q (m3/shift)", true),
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

#[test]
fn positions_are_used_or_doubted_whatever_their_names() {
    let by_column = ["matrix.permeability={file='table.csv',column='k'}"];
    let with_y_fastest = "\n25,25,1e-9\n25,75,1\n75,25,1e-9\n75,75,1";
    for header in
        ["x,z,k", "x,elevation,k", "x_coord,y_coord,k", "POINT_X,POINT_Y,k", "centroid_x,centroid_y,k"]
    {
        let case = with_file(&format!("{header}{with_y_fastest}"), &by_column);
        assert!(case.warnings.is_empty(), "{header}");
        assert!((case.solve().unwrap().summary().boundaries[1].outflow - 0.5).abs() < 1e-6, "{header}");
    }
    let codes = |table: &str| with_file(table, &by_column).warning_codes;
    assert_eq!(codes(&format!("Rechtswert,Hochwert,k{with_y_fastest}")), ["unclear_file"]);
    assert_eq!(codes("i,j,k\n1,1,1\n1,2,2\n2,1,3\n2,2,4"), ["unclear_file"]);
    assert!(codes("i,j,porosity,k\n1,1,0.3,1\n2,1,0.1,2\n1,2,0.2,3\n2,2,0.2,4").is_empty());
}

#[test]
fn a_fracture_table_is_doubted_for_a_unit_or_an_order_that_is_not_followed() {
    let codes = |table: &str| {
        with_file(table, &["fractures=[{file='table.csv',aperture={column='width'},permeability=1}]"])
            .warning_codes
    };
    assert_eq!(codes("x1,y1,x2,y2,width\nm,m,m,m,mm\n0,50,100,50,0.5"), ["unclear_file"]);
    assert!(codes("x1,y1,x2,y2,width\nm,m,m,m,m\n0,50,100,50,0.5").is_empty());
    assert_eq!(codes("id,vertex,x,y,width\n1,1,0,50,1\n1,3,100,50,1\n1,2,50,70,1"), ["unclear_file"]);
    assert!(codes("id,vertex,x,y,width\n1,1,0,50,1\n1,2,50,70,1\n1,3,100,50,1").is_empty());
    for name in ["widthMM", "widthmm", "b/mm"] {
        let fractures =
            format!("fractures=[{{file='table.csv',aperture={{column='{name}'}},permeability=1}}]");
        let case = with_file(&format!("x1,y1,x2,y2,{name}\n0,50,100,50,0.5"), &[&fractures]);
        assert_eq!(case.warning_codes, ["unclear_file"], "{name}");
    }
}

#[test]
fn times_that_cannot_be_those_of_the_run_are_doubted() {
    let is_doubted = |table: &str| {
        let inflow = "boundary=[{on='xmin',inflow={file='table.csv'}},{on='xmax',pressure=0}]";
        with_file(table, &[inflow, "units.time='s'", "time.end=1e4", "matrix.storage=1"])
            .warning_codes
            .contains(&"unclear_file")
    };
    for table in [
        "time,Q\n202103131000,1\n202103131100,0",
        "time,Q\n0900,1\n1000,0",
        "time,Q\n2e4,1\n3e4,0",
        "Zeit [Std],Q\n0,1\n1,0",
        "time (uur),Q\n0,1\n1,0",
        "ElapsedMinutes,Q\n0,1\n1,0",
        "# Time unit: minutes\ntime,Q\n0,1\n1,0",
        "End time,Q\n10,1\n20,0",
    ] {
        assert!(is_doubted(table), "{table}");
    }
    assert!(!is_doubted("time (s),Q\n1000,1\n2000,0"));
}

#[test]
fn whatever_else_a_table_says_of_its_values_is_heeded() {
    let of_log = |table: &str| {
        let inflow =
            "boundary=[{on='xmin',inflow={file='table.csv',column=2,time_column=1}},{on='xmax',pressure=0}]";
        with_file(table, &[inflow, "units.time='s'", "time.end=1e4", "matrix.storage=1"]).warning_codes
    };
    for table in [
        "start,Q,end\n0,1,6\n26,2,30",
        "time,Q,unit\n0,1,L/s\n6,2,L/s",
        "time,Q,unit\n0,1,m3/s\n6,2,L/s",
        "time,Q,pump\n0,1,ON\n6,2,OFF",
        "time,Volume (m3)\n0,1\n6,2",
        "time,Q (cfs)\n0,1\n6,2",
        "time,Q (Imp. gallons)\n0,1\n6,2",
        "time,Q_m3d\n0,1\n6,2",
        "time,Q [10-3 m3/s]\n0,1\n6,2",
        "# Flow units: L/min\ntime,Q\n0,1\n6,2",
    ] {
        assert_eq!(of_log(table), ["unclear_file"], "{table}");
    }
    assert!(of_log("# casing 150 mm\ntime (s),Q (m³/s),pump\n0,1,ON\n6,0,OFF").is_empty());

    let by_column = ["matrix.permeability={file='table.csv',column=2}"];
    for table in [
        "depth,k\n25,1\n25,1\n75,2\n75,2",
        "n,k (1e-18 m2)\na,1\nb,1\nc,2\nd,2",
        "n,k\na,1\nb,1\nc,2\nd,1e30",
    ] {
        assert_eq!(with_file(table, &by_column).warning_codes, ["unclear_file"], "{table}");
    }
    let in_wkt = "geometry,k\nPOINT (25 75),1\nPOINT (25 25),1e-9\nPOINT (75 75),1\nPOINT (75 25),1e-9";
    assert!(
        (with_file(in_wkt, &by_column).solve().unwrap().summary().boundaries[1].outflow - 0.5).abs() < 1e-6
    );
    let fractures = ["fractures=[{file='table.csv',aperture={column='b'},permeability=1}]"];
    for note in ["apertures in mm", "coordinates in feet"] {
        assert!(
            !with_file(&format!("# {note}\nx1,y1,x2,y2,b\n0,50,100,50,0.5"), &fractures).warnings.is_empty(),
            "{note}"
        );
    }
}

#[test]
fn a_flow_that_round_off_has_lost_is_refused() {
    let overrides = [
        "matrix.permeability={file='table.csv'}",
        "boundary=[{on='ymin',pressure=1e5},{on='xmax',pressure=0}]",
    ];
    let outflows = |largest: &str| {
        let solved = with_file(&format!("1e-18\n8e-18\n2e-19\n{largest}"), &overrides).solve();
        solved.map(|solution| solution.summary().boundaries.iter().map(|own| own.outflow).collect::<Vec<_>>())
    };
    let right = outflows("1e-9").unwrap();
    for largest in ["1", "1e10", "1e20"] {
        // Either is honest.
        if let Ok(found) = outflows(largest) {
            assert!(
                (0..2).all(|side| (found[side] / right[side] - 1.0).abs() < 2e-3),
                "{largest}: {found:?}"
            );
        }
    }
}

#[test]
fn a_column_that_may_change_what_the_others_mean_is_never_passed_over() {
    let traces = "fractures=[{file='table.csv',aperture={column='b',scale=1},permeability=1}]";
    let unscaled = "fractures=[{file='table.csv',aperture={column='b'},permeability=1}]";
    let array = "matrix.permeability={file='table.csv',column='k'}";
    let log = "matrix.source={file='table.csv',column='q'}";
    for (key, table, is_doubted) in [
        (unscaled, "x1,y1,x2,y2,b,b_unit\n0,30,100,30,0.5,mm", true),
        (unscaled, "x1,y1,x2,y2,b,unit\n0,30,100,30,0.5,granite\n0,60,100,60,0.5,gneiss", false),
        (traces, "x1,y1,x2,y2,b,unit\n0,30,100,30,0.5,mm\n0,60,100,60,0.2,mm", false),
        (traces, "x1,y1,x2,y2,b,unit\n0,30,100,30,0.5,mm\n0,60,100,60,200,um", true),
        (traces, "id,b,x,y,unit\n1,1,0,30,ft\n1,1,100,30,ft", true),
        (traces, "x_start,y_start,x_mid,y_mid,x_end,y_end,b\n0,30,50,80,100,30,1", true),
        (traces, "x_start,y_start,x_mid,y_mid,x_end,y_end,b\n0,30,50,30,100,30,1", false),
        (traces, "id,vertex,x,y,b\n1,0,0,30,1\n1,1,40,30,1\n1,0,60,30,1\n1,1,100,30,1", true),
        (traces, "id,x,y,distance,b\n1,0,30,0,1\n1,100,30,141.4,1\n1,50,80,70.7,1", true),
        (array, "k,unit\n1,mD\n1,mD\n1,mD\n1,mD", true),
        (array, "depth_interval,k\n0-1 m,1\n0-1 m,2\n1-2 m,3\n1-2 m,4", true),
        (array, "part,k\ntop,1\ntop,2\nbottom,3\nbottom,4", true),
        (array, "OBJECTID,k\n2,1\n4,2\n1,3\n3,4", true),
        (array, "OBJECTID,k\n1,1\n2,2\n3,3\n4,4", false),
        (array, "Lay,k\n1,1\n1,2\n2,3\n2,4", true),
        (array, "layer,k\n2,1\n2,2\n1,3\n1,4", false),
        (array, &format!("geom,k{}", "\n01010000000000000094841e4100000040f98e5941,1".repeat(4)), true),
        (array, "cell,k\nR1C1,1\nR1C2,2\nR2C1,3\nR2C2,4", true),
        (array, "centre,k\n\"(25, 25)\",1\n\"(25, 75)\",2\n\"(75, 25)\",3\n\"(75, 75)\",4", true),
        (array, "centre,k\n\"(25, 25)\",1\n\"(75, 25)\",2\n\"(25, 75)\",3\n\"(75, 75)\",4", false),
        (log, "time,q\n0,1\n1,9.96921e36\n2,3", true),
        (log, "time,q\n0,1\n1,9999\n2,3", true),
        (log, "time,q\n0,9000\n1,9999\n2,3", false),
        (array, "k\n1\n9999\n3\n4", true),
        (log, "time,channel,q\n0,FT101,1\n5,LT101,12\n60,FT101,3", true),
        (log, "time,q,direction\n0,3,injection\n2,1,extraction", true),
        (log, "time,q,hours_run\n0,1,2\n1,3,4\n2,0,0", true),
        (log, "time,q,remark\n0,3,started\n2,1,slower", false),
    ] {
        let case = with_file(table, &[key]);
        assert_eq!(!case.warnings.is_empty(), is_doubted, "{table}: {:?}", case.warnings);
    }
}

#[test]
fn values_go_to_the_cells_of_their_polygons() {
    let row = |[x, y]: [i32; 2], k: f64| {
        format!("\n{k},\"POLYGON (({x} {y}, {0} {y}, {0} {1}, {x} {1}, {x} {y}))\"", x + 50, y + 50)
    };
    let rows = [row([0, 0], 1e-9), row([0, 50], 1.0), row([50, 0], 1e-9), row([50, 50], 1.0)].concat();
    let case =
        with_file(&format!("k,geometry{rows}"), &["matrix.permeability={file='table.csv',column='k'}"]);
    assert!((case.solve().unwrap().summary().boundaries[1].outflow - 0.5).abs() < 1e-6);
}

#[test]
fn codes_and_serial_dates_in_a_log_are_doubted_and_other_measurements_are_not() {
    for (log, is_doubted) in [
        ("time,Q,pump\n0,0.1,1\n60,0.1,0\n90,0.2,1", true),
        ("when,offset,Q\n2021-03-28 00:00,+01:00,0.1\n2021-03-28 06:00,+02:00,0.2", true),
        ("Monat;Q\n01.2021;100\n02.2021;200", true),
        ("time,Q\n44268.333,0.1\n44268.375,0.2", true),
        ("time,Q,level\n0,0.1,1.5\n60,0.1,0.7\n90,0.2,1", false),
    ] {
        let case = with_file(log, &["matrix.source={file='table.csv',column='Q'}"]);
        assert_eq!(case.warnings.len(), usize::from(is_doubted), "{log}");
    }
}

#[test]
fn an_empty_row_within_a_trace_is_doubted() {
    let codes = |table: &str| {
        with_file(table, &["fractures=[{file='table.csv',aperture=1,permeability=1}]"]).warning_codes
    };
    assert_eq!(codes("id,x,y\n1,0,50\n1,40,60\n,,\n1,60,20\n1,100,30"), ["unclear_file"]);
    assert!(codes("id,x,y\n1,0,50\n1,40,60\n,,\n2,60,20\n2,100,30").is_empty());
}

#[test]
fn a_summary_a_missing_value_or_an_attribute_of_units_is_doubted_among_fractures() {
    let line = r#""geometry":{"type":"LineString","coordinates":[[0,20],[100,30]]}"#;
    for table in [
        "id,x1,y1,x2,y2,b\n1,0,20,100,30,1\n2,0,70,100,80,2\nAverage,0,45,100,55,1.5",
        "id,x1,y1,x2,y2,b\n1,0,20,100,30,1\n2,0,70,100,80,9999",
        &format!(r#"{{"type":"Feature","properties":{{"b":1,"unit":"mm"}},{line}}}"#),
    ] {
        let case = with_file(table, &["fractures=[{file='table.csv',aperture={column='b'},permeability=1}]"]);
        assert!(case.warning_codes.contains(&"unclear_file"), "{table}");
    }
}

#[test]
fn a_conductivity_beside_a_viscosity_shuffled_labels_and_a_start_on_another_clock_are_doubted() {
    let array = "matrix.permeability={file='table.csv',column=2}";
    let conductivities = "cell,K (m/s)\n1,1\n2,1\n3,1\n4,1";
    assert!(with_file(conductivities, &[array]).warnings.is_empty());
    for case in [
        with_file(conductivities, &[array, "fluid.viscosity=1e-3"]),
        with_file("cell,k\nC3,1\nC4,2\nC1,1\nC2,1", &[array]),
        with_file(
            "date,Q\n2021-03-13 00:00,1\n2021-03-13 06:00,2",
            &["matrix.source={file='table.csv',start='2021-03-13T00:00:00Z'}"],
        ),
    ] {
        assert_eq!(case.warning_codes, ["unclear_file"]);
    }
}

#[test]
fn properties_that_went_to_a_fracture_of_another_name_are_doubted() {
    let folder = tempfile::TempDir::new().unwrap();
    let path = folder.path().join("properties.csv");
    let entry = format!(
        "fractures=[{{file='table.csv',properties='{}',aperture={{column='b'}},permeability=1}}]",
        path.display()
    );
    for (properties, is_doubted) in [
        ("name,b\nWestern,1\nMain,2", false),
        ("Kluft,b\n2,1\n1,2", true),
        ("name,b\nWest,1\nMain,2", true),
        ("fault,b\nWESTERN,1\nMAIN,2", true),
        ("fid,name,b\n1,Western,1\n2,Main,2", true),
    ] {
        std::fs::write(&path, properties).unwrap();
        let case = with_file("fid,name,x1,y1,x2,y2\n1,Main,0,20,100,30\n2,Western,0,70,100,80", &[&entry]);
        assert_eq!(case.warnings.len(), usize::from(is_doubted), "{properties}");
    }
}

#[test]
fn coordinates_that_run_another_way_are_doubted() {
    for table in [
        "id,X (Northing),Y (Easting)\n1,20,0\n1,30,100",
        "x1,y1,z1,x2,y2,z2\n0,50,20,100,50,70\n0,50,80,100,50,90",
    ] {
        let case = with_file(table, &["fractures=[{file='table.csv',aperture=1,permeability=1}]"]);
        assert_eq!(case.warning_codes, ["unclear_file"], "{table}");
    }
    for table in ["x,z (depth),k\n25,25,1\n25,75,2\n75,25,1\n75,75,2", "top,k\n0,1\n10,2\n30,3\n70,4"] {
        let case = with_file(table, &["matrix.permeability={file='table.csv',column='k'}"]);
        assert!(case.warning_codes.contains(&"unclear_file"), "{table}");
    }
}
