//! Schedules and arrays, as loggers, spreadsheets, pandas and R write them.

use ndfm_io::array::Array;
use ndfm_io::schedule::{Schedule, ScheduleRequest};

const HOUR: f64 = 3600.0;

fn log(text: &str, ask: impl FnOnce(&mut ScheduleRequest)) -> Result<Schedule, String> {
    let mut request = ScheduleRequest::default();
    ask(&mut request);
    Schedule::parse_for(text.as_bytes(), &request).map_err(|fault| fault.to_string())
}

fn steps(text: &str) -> Vec<(f64, f64)> {
    let read = log(text, |_| {}).unwrap_or_else(|fault| panic!("{text}: {fault}"));
    assert_eq!(read.doubts, [], "{text}");
    read.steps
}

#[test]
fn time_stamps_are_read_in_their_usual_spellings() {
    // Over a leap day, from 08:00 to 14:30 two days later.
    for text in [
        "Date,Rate\n2024-02-28 08:00,1.5\n2024-03-01 14:30,0",
        ",well\n2024-02-28T08:00:00.000,1.5\n2024-03-01T14:30:00.000,0",
        "2024-02-28T08:00:00Z,1.5\n2024-03-01T16:30:00+02:00,0",
        "Datum;Q\n28.02.2024 08:00;1,5\n01.03.2024 14:30;0",
        "Serial number:,1234\nDate,Time,Flow\n2/28/2024,8:00:00 AM,1.5\n3/1/2024,2:30:00 PM,0",
        "time rate\n2024/02/28 08:00 1.5\n2024/03/01 14:30 0",
        "28-Feb-2024 08:00\t1.5\n01-Mar-2024 14:30\t0",
        "28 February 2024 08:00,1.5\n1 March 2024 14:30,0",
        "\"Feb 28, 2024 8:00 AM\",1.5\n\"Mar 1, 2024 2:30 PM\",0",
        "rate,when\n1.5,2024-02-28 08:00\n0,2024-03-01 14:30",
        "\"TOA5\",\"site\"\n\"TIMESTAMP\",\"RECORD\",\"Q\"\n\"TS\",\"RN\",\"L/s\"\n\"2024-02-28 08:00:00\",0,1.5\n\"2024-03-01 14:30:00\",1,0",
    ] {
        let read = log(text, |request| request.column = text.contains("TOA5").then(|| "Q".into()));
        assert_eq!(read.map(|read| read.steps), Ok(vec![(0.0, 1.5), (54.5 * HOUR, 0.0)]), "{text}");
    }
}

#[test]
fn a_date_that_could_be_read_two_ways_needs_its_format() {
    let text = "01/02/2021,5\n01/03/2021,6";
    assert!(log(text, |_| {}).unwrap_err().contains("day and month could be swapped"));
    for (format, days) in [("%d/%m/%Y", 28.0), ("%m/%d/%Y", 1.0)] {
        let read = log(text, |request| request.date_format = Some(format.into())).unwrap();
        assert_eq!(read.steps[1].0, days * 24.0 * HOUR);
    }
    for (text, words) in [
        ("01/02/21,5\n13/03/21,6", "line 1: `01/02/21` is no date"),
        ("2021-02-30,5\n2021-03-01,6", "line 1: `2021-02-30` is no date"),
        ("2021-03-01 10:00Z,5\n2021-03-01 11:00,6", "line 2: only some"),
        ("2021-03-01,5\n2021-03-01,6", "rising order"),
        ("2021-03-01\t1,050\n2021-03-02\t2,100", "thousands"),
    ] {
        let fault = log(text, |_| {}).unwrap_err();
        assert!(fault.contains(words), "{fault}");
    }
    let compact = "date,q\n20210301,5\n20210303,6";
    assert!(log(compact, |_| {}).unwrap().doubts[0].message.contains("plain numbers"));
    let read = log(compact, |request| {
        request.date_format = Some("%Y%m%d".into());
        request.start = Some("2021-02-28".into());
    });
    assert_eq!(read.unwrap().steps, [(24.0 * HOUR, 5.0), (72.0 * HOUR, 6.0)]);
}

#[test]
fn the_header_tells_the_times_or_the_user_does() {
    for text in [
        "rate_m3_min,time_min\n2,0\n3,30",
        "Q (L/s);Elapsed\n2;0\n3;30",
        ",t,q\n0,0,2\n1,30,3",
        "flow minutes\n2 0\n3 30",
    ] {
        assert_eq!(steps(text), [(0.0, 2.0), (30.0, 3.0)], "{text}");
    }
    assert!(log("rate,x\n2,0\n3,30", |_| {}).unwrap_err().contains("`time_column`"));
    let wide = "t,level,flow\n0,12,2\n30,14,3";
    assert!(
        log(wide, |_| {})
            .unwrap_err()
            .contains("`t`, `level`, `flow`; name that of the values with `column`")
    );
    for name in ["Flow", "3"] {
        assert_eq!(
            log(wide, |request| request.column = Some(name.into())).unwrap().steps,
            [(0.0, 2.0), (30.0, 3.0)]
        );
    }
    // A pulse, and no header of pandas.
    assert_eq!(steps("0,1\n600,0.5"), [(0.0, 1.0), (600.0, 0.5)]);
}

#[test]
fn an_array_is_one_column_however_it_was_saved() {
    for text in [
        "k\n1,05\n2,5\n3,25",
        "1,05\n2,5\n3,25",
        ",k\n0,1.05\n1,2.5\n2,3.25",
        ",0\n0,1.05\n1,2.5\n2,3.25",
        "\"k\"\n\"1\" 1.05\n\"2\" 2.5\n\"3\" 3.25",
        "cell;k\n1;1,05\n2;2,5\n3;3,25",
    ] {
        let Array { shape, values, doubts, .. } = Array::parse(text.as_bytes()).unwrap();
        assert_eq!((shape, values, doubts), (vec![3], vec![1.05, 2.5, 3.25], vec![]), "{text}");
    }
    let several = b"x,y,rock,k\n0,0,granite,4\n1,0,gneiss,5";
    assert!(Array::parse(several).unwrap_err().message.contains("choose one with `column`"));
    assert_eq!(Array::parse_for(several, Some("k")).unwrap().values, [4.0, 5.0]);
}

#[test]
fn several_columns_of_an_array_are_doubted_unless_they_are_one_quantity() {
    for (text, doubt) in [
        ("kx,ky\n1,2\n3,4", ""),
        ("V1 V2\n1 2\n3 4", ""),
        ("1.5,2\n3,4", ""),
        ("1,2\n3,4", "read as two numbers"),
        ("ky,kx\n1,2\n3,4", "along x, y and z in turn"),
        ("porosity,k\n0.1,2\n0.3,4", "along x, y and z in turn"),
        ("101 2.5\n102 4\n103 7", "may only number the rows"),
    ] {
        let array = Array::parse(text.as_bytes()).unwrap();
        assert_eq!(array.shape[1], 2, "{text}");
        assert_eq!(array.doubts.len(), usize::from(!doubt.is_empty()), "{text}");
        assert!(array.doubts.iter().all(|own| own.message.contains(doubt)), "{text}");
    }
}

#[test]
fn what_a_log_may_also_have_meant_is_doubted() {
    let of_q = |text| log(text, |request| request.column = Some("q".into()));
    for (text, words) in [
        ("Datum;Zeit;q\n15.03.2021;22.00;5\n16.03.2021;08.00;7", "the time of day"),
        ("Start,End,q\n2021-03-01,2021-03-02,5\n2021-03-04,2021-03-05,7", "the ends of periods"),
        ("when,tz_cd,q\n2021-03-14 01:00,EST,5\n2021-03-14 04:00,EDT,7", "time zone"),
        ("timestamp,q\n1614592800,5\n1614596400,7", "may be dates"),
        ("t,q\n0,5\n60,-9999\n120,7", "a missing one"),
    ] {
        assert!(of_q(text).unwrap().doubts[0].message.contains(words), "{text}");
    }
    assert!(of_q("Step,Duration (h),q\n1,1,5\n2,2,7").unwrap_err().contains("`time_column`"));
    let apart = of_q("Time,Well,Date,q\n22:00,A,2021-03-15,5\n08:00,A,2021-03-16,7").unwrap();
    assert_eq!((apart.steps[1], apart.value_column, apart.doubts.len()), ((10.0 * HOUR, 7.0), 3, 0));
    assert!(
        Array::parse_for(b"cell,k\n2,5\n0,6\n1,7", Some("k")).unwrap().doubts[0]
            .message
            .contains("sort them")
    );
}

#[test]
fn a_time_of_day_in_other_columns_is_read_or_doubted() {
    let with_column = |text| log(text, |request| request.column = Some("Q".into())).unwrap();
    for text in [
        "Date,Time,Q\n2021-03-14 00:00:00,08:00:00,1\n2021-03-15 00:00:00,14:00:00,2",
        "Date,Time,Q\n03/14/2021 12:00:00 AM,08:00:00,1\n03/15/2021 12:00:00 AM,14:00:00,2",
        "Date,Time,AM/PM,Q\n3/14/2021,8:00,AM,1\n3/15/2021,2:00,PM,2",
        "Half,Q,Time,Date\nAM,1,8:00,3/14/2021\nPM,2,2:00,3/15/2021",
        "Date Time AMPM Q\n3/14/2021 8:00 AM 1\n3/15/2021 2:00 PM 2",
        "Date Time Q\n3/14/2021 8:00 AM 1\n3/15/2021 2:00 PM 2",
        "Stamp,Half,Q\n3/14/2021 8:00,a.m.,1\n3/15/2021 2:00,p.m.,2",
        "Date;Heure;Q\n14/03/2021;08h00;1\n15/03/2021;14h00;2",
    ] {
        let read = with_column(text);
        assert_eq!((read.steps, read.doubts), (vec![(0.0, 1.0), (30.0 * HOUR, 2.0)], vec![]), "{text}");
    }
    for (text, doubt) in [
        ("Datum;Uhrzeit;Q\n14.3.2021;8.00;1\n15.3.2021;14.00;2", "time of day"),
        ("Dato;Kl.;Q\n14.03.2021;08.00.00;1\n15.03.2021;14.00.00;2", "time of day"),
        ("Date,HHMM,Q\n2021-03-14,800,1\n2021-03-15,1400,2", "time of day"),
        ("date,well,Q\n2021-03-14,P1,1\n2021-03-15,P2,2", "several wells"),
        ("time,well,Q\n0,1,1\n60,2,2", "several wells"),
    ] {
        assert!(with_column(text).doubts.iter().any(|own| own.to_string().contains(doubt)), "{text}");
    }
}

#[test]
fn columns_of_different_things_and_sets_with_the_same_numbers_are_doubted() {
    assert_eq!(Array::parse(b"1e-15 0.01\n2e-15 0.01").unwrap().doubts.len(), 1);
    assert_eq!(Array::parse(b"1e-15 1e-19\n2e-15 1e-18").unwrap().doubts, []);
    assert_eq!(Array::parse(b"0,1,2\n1e-18,2e-18,3e-18\n4e-18,5e-18,6e-18").unwrap().shape, [2, 3]);
    let doubts = |text: &str| ndfm_io::traces::Map::parse(text.as_bytes(), 2, None).unwrap().doubts.len();
    assert_eq!(doubts("set,id,x,y\nA,1,0,10\nA,1,400,10\nB,1,600,80\nB,1,1000,80"), 1);
    assert_eq!(doubts("set,id,x,y\nA,1,0,10\nA,1,400,10\nB,2,600,80\nB,2,1000,80"), 0);
}

#[test]
fn a_fault_in_a_first_row_does_not_make_it_a_title() {
    for text in [
        "Date,Q\n2021-03-14,n/a\n2021-03-15,2\n2021-03-16,3",
        "time,note,Q\n0,start,n/a\n60,on,2\n120,on,3",
        "Date,Time,Half,Q\n2021-03-14,8:00,?,1\n2021-03-15,2:00,PM,2",
    ] {
        assert!(
            log(text, |request| request.column = Some("Q".into())).unwrap_err().contains("line 2"),
            "{text}"
        );
    }
    assert!(Array::parse_for(b"x,y,k\nn/a,1,1\n2,1,2", Some("k")).is_err());
}

#[test]
fn properties_go_to_the_fractures_that_they_name() {
    let folder = tempfile::tempdir().unwrap();
    let [traces, properties] = ["traces.csv", "properties.csv"].map(|name| folder.path().join(name));
    std::fs::write(&traces, "id,x1,y1,x2,y2\nA,0,10,400,10\nB,0,80,400,80").unwrap();
    std::fs::write(&properties, "fracture_name,aperture\nB,2\nA,1").unwrap();
    let mut map = ndfm_io::traces::Map::read(&traces, 2, None).unwrap();
    map.add_properties(&properties).unwrap();
    assert_eq!(map.number(&map.features[0], map.column("aperture").unwrap()), Ok(1.0));
}

#[test]
fn properties_are_not_matched_by_row_in_silence_where_their_names_say_otherwise() {
    let folder = tempfile::tempdir().unwrap();
    let [traces, properties] = ["traces.csv", "properties.csv"].map(|name| folder.path().join(name));
    std::fs::write(&traces, "name,x1,y1,x2,y2\nF01,0,10,400,10\nF02,0,80,400,80").unwrap();
    let doubts = |table: &str| {
        std::fs::write(&properties, table).unwrap();
        let mut map = ndfm_io::traces::Map::read(&traces, 2, None).unwrap();
        map.add_properties(&properties).ok().map(|()| map.doubts.len())
    };
    assert_eq!(doubts("name,aperture\nF1,1\nF2,2"), Some(0));
    assert_eq!(doubts("name,aperture\nF2,2\nF1,1"), Some(1));
    // As pandas writes a table that was sorted.
    assert_eq!(doubts(",aperture\n1,2\n0,1"), None);
}

#[test]
fn discs_that_may_be_ellipses_or_lie_at_depths_are_doubted() {
    let doubts = |table: &str| ndfm_io::traces::Map::parse(table.as_bytes(), 3, None).unwrap().doubts.len();
    let plain = "x,y,z,radius,dip,dip_direction\n500,500,20,60,80,10";
    assert_eq!(doubts(plain), 0);
    assert_eq!(doubts(&format!("# z is depth below ground\n{plain}")), 1);
    assert_eq!(doubts("x,y,z,radius,minor_radius,dip,dip_direction\n500,500,20,60,20,80,10"), 1);
}

#[test]
fn a_blank_between_spaces_is_refused_and_the_row_numbers_of_r_are_no_times() {
    let mut request = ScheduleRequest::default();
    request.column = Some("Q".into());
    let read = |text: &str| Schedule::parse_for(text.as_bytes(), &request);
    let fault = read("time level Q temp\n0 3.1 -1.5 11.2\n6 -2.5 11.3\n13 3.3 -4.25 11.3").unwrap_err();
    assert!(fault.to_string().contains("lacks a value"), "{fault}");
    for text in ["\"time\" \"Q\"\n\"1\" 0 -1.5\n\"2\" 6 -2.5", "time Q remark\n0 -1.5 start\n6 -2.5"] {
        assert_eq!(read(text).unwrap().steps, [(0.0, -1.5), (6.0, -2.5)], "{text}");
    }
}

#[test]
fn a_spreadsheets_error_is_no_comment_in_any_language() {
    for error in ["#REF!", "#BEZUG!", "#NV", "#¡VALOR!", "#NOM?"] {
        assert!(Schedule::parse(format!("t;Q\n0;1\n{error};0\n9;2").as_bytes()).is_err(), "{error}");
    }
}

#[test]
fn a_unit_of_time_is_found_in_a_column_of_units_and_after_a_t() {
    let of_q = |text| log(text, |request| request.column = Some("q".into()));
    for text in ["time,unit,q\n0,min,5\n1,min,7", "tmin,q\n0,5\n1,7"] {
        assert_eq!(of_q(text).unwrap().time_unit, Some(60.0), "{text}");
    }
    let mixed = of_q("time,unit,q\n0,min,5\n1,h,7").unwrap();
    assert!(mixed.doubts.iter().any(|doubt| doubt.message.contains("changes here")));
}

#[test]
fn a_rasters_mark_is_doubted_among_values_of_its_own_size() {
    let array = Array::parse_for(b"p\n-8000\n-9999\n-12000", Some("p")).unwrap();
    assert!(array.doubts.iter().any(|doubt| doubt.message.contains("a missing one")));
}
