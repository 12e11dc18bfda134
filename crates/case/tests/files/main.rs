//! Files as programs and people write them. Each is read as it was meant, or the doubt is named.

mod logs;
mod meshes;

use std::collections::BTreeSet;
use std::f64::consts::PI;
use std::path::{Path, PathBuf};

use ndfm_case::{Case, Failure};

/// The length of the traces from (10, 20) to (90, 25) and from (15, 60) to (95, 90): √6425 + √7300.
const TWO_TRACES: f64 = 165.596_135_2;

/// The cases that are read, with their fractures' length or area.
const MEASURED: [(&str, f64); 26] = [
    ("box-in-first-row", TWO_TRACES),
    ("code-page", TWO_TRACES),
    ("crs-4217", TWO_TRACES),
    ("dbf-decimal-comma", TWO_TRACES),
    ("disc-colours", 4.0 * PI),
    ("dxf-codepage", 10.0),
    ("dxf-layer-case", 20.0),
    ("dxf-polyface", 100.0),
    ("empty-date", TWO_TRACES),
    ("empty-point", TWO_TRACES),
    ("fab-porepy", 100.0),
    ("facets-table", 14.8),
    ("gpkg-extended-wkb", 10.0),
    ("hash-name", TWO_TRACES),
    ("ids-decimal", TWO_TRACES),
    ("msh-comments-fault", 80.0),
    ("multipatch", 3200.0),
    ("ply-int64", 16.0),
    ("polyline-header", 180.0),
    ("section", 1.0),
    ("shp-edited", TWO_TRACES),
    ("svg-sublayers", 30.0),
    ("svg-unpainted", 10.0),
    ("title-with-numbers", TWO_TRACES),
    ("two-part-polygon", 3200.0),
    ("vertex-parts", TWO_TRACES),
];

/// Meshes and arrays, with their flow.
const FLOWS: [(&str, f64); 8] = [
    ("cells-decimal-comma", 1.719_127_7e-14),
    ("cells-row-numbers", 1.719_127_7e-14),
    ("cubic-prisms", 1.0),
    ("elementdata-meshio-numpy2", 0.8),
    ("elementdata-section", 0.2),
    ("elementdata-two-groups", 2.0),
    ("mirrored-cell", 1.0),
    ("quadratic-prisms", 1.0),
];

/// Those that have tests of their own.
const OTHERS: [&str; 5] =
    ["disc-dip-quadrant", "rate-columns", "rate-dates", "schedule-pandas-header", "schedule-time-second"];

/// The cases that are refused, with the file, the cause and the remedy that the message must name.
const REFUSED: [(&str, [&str; 3]); 13] = [
    ("aperture-last", ["aperture-last.csv, line 1", "an attribute last", "add a header"]),
    ("comment-header", ["comment-header.txt, line 1", "not understood", "name the columns"]),
    ("degrees", ["degrees.geojson", "in degrees", "reproject"]),
    ("disc-unit-in-words", ["disc-unit-in-words.csv, line 1", "in feet", "convert it"]),
    ("ellipse-row", ["ellipse-row.csv, line 2", "ellipses", "format = \"polygons\""]),
    ("ids-restart", ["ids-restart.csv, line 5", "files are joined", "its own identifier"]),
    ("ids-with-gaps", ["ids-with-gaps.csv, line 1", "column 6", "add a header"]),
    ("mixed-delimiters", ["mixed-delimiters.txt, line 1", "by spaces", "one delimiter"]),
    ("modelled-surface", ["modelled-surface.msh", "Leapfrog", "OBJ"]),
    ("one-partition", ["part_1.msh", "1 of 2 partitions", "PartitionSplitMeshFiles"]),
    ("polygon-without-z", ["polygon-without-z.geojson, feature 1", "no z", "with their z"]),
    ("prj-compound", ["prj-compound.shp", "in degrees", "reproject"]),
    ("two-word-header", ["two-word-header.txt, line 2", "7 columns", "one word"]),
];

/// Those whose content cannot tell, with the file, how it was read, and the remedy.
const WARNED: [(&str, [&str; 3]); 10] = [
    ("dxf-faces-and-outlines", ["dxf-faces-and-outlines.dxf", "1 line skipped", "convert"]),
    ("dxf-insunits", ["dxf-insunits.dxf", "feet", "`scale`"]),
    ("gocad-model-boundaries", ["gocad-model-boundaries.ml", "`boundary`", "layer = \"fault\""]),
    ("gpkg-other-unit", ["gpkg-other-unit.gpkg", "US survey foot", "`scale`"]),
    ("points-with-z", ["points-with-z.csv", "read as x,y pairs", "add a header"]),
    ("prj-empty", ["prj-empty.shp", "read as lengths", "reproject"]),
    ("segments-with-z", ["segments-with-z.csv", "read as x,y pairs", "add a header"]),
    ("table-in-degrees", ["table-in-degrees.csv", "read as lengths", "reproject"]),
    ("text-surface-in-utm", ["text-surface-in-utm.stl", "rounds them to 10", "15 digits"]),
    ("thousands", ["thousands.csv, line 2", "read as 1.05", "no thousands separators"]),
];

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/files/cases")
}

fn load(name: &str, overrides: &[&str]) -> Result<Case, Failure> {
    let overrides: Vec<String> = overrides.iter().map(|&set| set.into()).collect();
    Case::load(&folder().join(format!("{name}.toml")), &overrides)
}

#[test]
fn every_case_is_tested() {
    let paths = folder().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let present: BTreeSet<String> =
        paths.filter_map(|name| Some(name.strip_suffix(".toml")?.into())).collect();
    let mut tested: BTreeSet<String> = OTHERS.map(String::from).into();
    tested.extend(MEASURED.iter().chain(&FLOWS).map(|&(name, _)| name.into()));
    tested.extend(REFUSED.iter().chain(&WARNED).map(|&(name, _)| name.into()));
    assert_eq!(present, tested);
}

#[test]
fn what_has_one_reading_gets_it() {
    for (name, expected) in MEASURED {
        let measure = load(name, &[]).unwrap().check().unwrap().fracture_measure;
        assert!((measure / expected - 1.0).abs() < 1e-9, "{name}: {measure}");
    }
    for (name, expected) in FLOWS {
        let flow = load(name, &[]).unwrap().solve().unwrap().summary().boundaries[1].outflow;
        // The arrays' flow is known to eight digits.
        let allowed = if name.starts_with("cells") { 1e-7 } else { 1e-9 };
        assert!((flow / expected - 1.0).abs() < allowed, "{name}: {flow}");
    }
}

#[test]
fn what_has_none_or_two_is_refused_with_the_cause_and_the_remedy() {
    for (name, words) in REFUSED {
        let Err(Failure::Input(message)) = load(name, &[]) else { panic!("{name} is not refused") };
        assert!(words.iter().all(|words| message.contains(words)), "{message}");
    }
}

#[test]
fn what_the_content_cannot_tell_is_warned_of_until_it_is_settled() {
    for (name, words) in WARNED {
        let warnings = load(name, &[]).unwrap().warnings;
        assert!(
            matches!(&warnings[..], [only] if words.iter().all(|words| only.contains(words))),
            "{warnings:?}"
        );
    }
    for (name, key) in [("segments-with-z", "format=polylines"), ("table-in-degrees", "degrees=false")] {
        assert_eq!(load(name, &[&format!("fractures.0.{key}")]).unwrap().warnings, [""; 0]);
    }
}

#[test]
fn each_file_is_told_with_its_layout_its_columns_and_its_rows() {
    let table = "fractures.0={table=\"Outcrop 3\\nx2,y2,x1,y1\\n0,0,9,9\\n# lost\\n5,0,0,5\",aperture=1,permeability=1}";
    assert_eq!(
        load("hash-name", &[table]).unwrap().readings,
        [
            "the table: segments in columns x1, y1, x2, y2; 2 rows used, 2 skipped (the first is line 1); 2 fractures"
        ]
    );
}

#[test]
fn a_retraced_stretch_counts_once_in_both_schemes_and_is_mentioned() {
    // Across the box and half way back, with a spur that is drawn there and back.
    let table = "fractures.0={table='0,50,100,50,50,50,50,70,50,50',aperture=1,permeability=100}";
    for scheme in ["method.scheme=ndfm", "method.scheme=fitted"] {
        let case = load("hash-name", &[table, scheme]).unwrap();
        assert!(case.readings[0].contains("1 with retraced segments"), "{:?}", case.readings);
        let solution = case.solve().unwrap();
        assert!((solution.summary().problem.fracture_measure - 120.0).abs() < 1e-9);
        assert!((solution.summary().boundaries[1].outflow - 2.0).abs() < 1e-9);
    }
}

#[test]
fn any_map_drawn_in_a_sections_plane_lies_in_it() {
    let entry = |table: &str| format!("fractures.0={{table='''{table}''',aperture=1,permeability=1}}");
    for table in [
        "x1,y1,z1,x2,y2,z2\n0.1,0,0.2,0.9,0,0.8",
        "x1,y1,x2,y2\n0.1,0.2,0.9,0.8",
        r#"{"type":"LineString","coordinates":[[0.1,0,0.2],[0.9,0,0.8]]}"#,
    ] {
        let measure = load("section", &[&entry(table)]).unwrap().check().unwrap().fracture_measure;
        assert!((measure - 1.0).abs() < 1e-12, "{table}");
    }
    let oblique = load("section", &[&entry("x1,y1,z1,x2,y2,z2\n0.1,0,0.2,0.9,1,0.8")]);
    assert!(oblique.err().unwrap().to_string().contains("vary in y"));
    let on_a_plan = load("section", &["mesh={box={min=[0,0],max=[1,1]},cells=[2,2]}"]).unwrap();
    assert!(on_a_plan.warnings[0].contains("seen from above"));
}

#[test]
fn a_disc_dips_toward_its_quadrant() {
    let measure = |sets: &[&str]| load("disc-dip-quadrant", sets).unwrap().check().unwrap().fracture_measure;
    let westward =
        r#"fractures.0={table="x,y,z,radius,dip,dip_direction\n2,10,18,8,45,270",aperture=1,permeability=1}"#;
    assert!((measure(&[]) / measure(&[westward]) - 1.0).abs() < 1e-12);
}

#[test]
fn a_models_faults_are_chosen_by_their_type() {
    let faults = load("gocad-model-boundaries", &["fractures.0.layer='fault'"]).unwrap();
    assert!(faults.warnings.is_empty() && (faults.check().unwrap().fracture_measure - 400.0).abs() < 1e-9);
}

#[test]
fn feet_and_mercator_are_warned_of_however_a_map_states_them() {
    let warned = |table: &str| {
        let case =
            load("hash-name", &[&format!("fractures.0={{table='''{table}''',aperture=1,permeability=1}}")])
                .unwrap();
        case.warning_codes == ["unit_of_length"]
    };
    let in_system = |name: &str| {
        let crs = format!(r#"{{"type":"name","properties":{{"name":{name:?}}}}}"#);
        format!(r#"{{"type":"LineString","crs":{crs},"coordinates":[[0,0],[90,90]]}}"#)
    };
    for (name, is_warned) in [
        ("urn:ogc:def:crs:EPSG::2263", true),
        ("EPSG:3857", true),
        ("EPSG:32633", false),
        ("+proj=tmerc +units=us-ft", true),
        ("+proj=utm +zone=33 +units=m", false),
        (
            r#"PROJCS["a",GEOGCS["b",UNIT["Degree",0.0174]],PROJECTION["Mercator_Auxiliary_Sphere"],UNIT["Meter",1.0]]"#,
            true,
        ),
        (
            r#"PROJCS["a",GEOGCS["b",UNIT["grad",0.0157]],PROJECTION["Transverse_Mercator"],UNIT["metre",1]]"#,
            false,
        ),
        (r#"PROJCRS["a",BASEGEOGCRS["b"],CS[Cartesian,2],AXIS["x",east,LENGTHUNIT["foot",0.3048]]]"#, true),
    ] {
        assert_eq!(warned(&in_system(name)), is_warned, "{name}");
    }
    assert!(warned("x1 (ft),y1 (ft),x2 (ft),y2 (ft)\n0,0,90,90"));
    assert!(!warned("x1,y1,x2,y2\nm,m,m,m\n0,0,90,90"));
}
