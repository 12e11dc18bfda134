//! FracMan and dfnWorks, and the formats that are refused by name.

use std::fs;

use ndfm_io::traces::Map;

use crate::*;

/// A 2 × 3 rectangle, a triangle of area 2, and a tessellated unit square whose halves differ in aperture.
const FAB: &str = "BEGIN FORMAT
    Format = Ascii
    Length_Unit = M
    XAxis = East
    Scale = 100.0
    No_Fractures = 2
    No_TessFractures = 1
    No_Nodes = 11
    No_Properties = 2
END FORMAT

BEGIN PROPERTIES
    Prop1 = (Real*4) \"Transmissivity\"
    Prop2 = (Real*4) \"Aperture\"
END PROPERTIES

BEGIN SETS
    Set1 = \"Steep joints\"
    Set2 = \"Faults\"
END SETS

BEGIN FRACTURE
    7 4 1 1e-6 1e-4
      1 0 0 0
      2 2 0 0
      3 2 0 3
      4 0 0 3
      0 0 -1 0
    9 3 2 2e-6 2e-4
      1 0 0 1
      2 2 0 1
      3 0 2 1
      0 0 0 1
END FRACTURE

BEGIN TESSFRACTURE
    10 4 2 2
      1 5 0 0
      2 5 1 0
      3 5 1 1
      4 5 0 1
      1 3 1 2 3 3e-6 3e-4
      2 3 1 3 4 3e-6 5e-4
END TESSFRACTURE

BEGIN ROCKBLOCK
END ROCKBLOCK
";

const POLYGONS: &str = "nPolygons: 2\n4 {0, 0, 0} {2, 0, 0} {2, 0, 3} {0, 0, 3} \n3 {0,0,1}{2,0,1}{0,2,1}\n";

#[test]
fn a_fab_file_gives_polygons_tessellated_fractures_and_their_properties() {
    let map = read(FAB, 3);
    assert_measures(&map, &[6.0, 2.0, 1.0], 1e-15);
    assert_eq!(numbers(&map, "transmissivity"), [1e-6, 2e-6, 3e-6]);
    assert_eq!([numbers(&map, "id"), numbers(&map, "set")], [[7.0, 9.0, 10.0], [1.0, 2.0, 2.0]]);
    let by_triangle = |name| map.numbers_by_triangle(&map.features[2], map.column(name).unwrap()).unwrap();
    assert_eq!([by_triangle("Aperture"), by_triangle("Transmissivity")], [Some(vec![3e-4, 5e-4]), None]);
    assert_eq!((map.doubts.len(), map.unit), (0, None));
    assert_any_encoding(FAB, 3);
}

/// The plane z = x/3 + y/7, cut off at x = 0.
#[test]
fn a_polygon_loses_the_bend_of_its_digits_but_keeps_to_its_side_and_any_true_bend() {
    let shape = |last: &str| {
        let map = read(
            &format!("nPolygons: 1\n4 {{0,0,0}} {{1,0.1,0.347619}} {{2,1,0.809524}} {{0,1,{last}}}\n"),
            3,
        );
        let corners: Vec<[f64; 3]> =
            map.features[0].polygons[0][0].iter().map(|corner| corner.to_array()).collect();
        assert_eq!([corners[0][0], corners[3][0]], [0.0; 2]);
        ndfm_geometry::FractureShape::polygon(&corners).unwrap()
    };
    assert_eq!(shape("0.142857").patches().len(), 1);
    assert_eq!(shape("0.15").patches().len(), 2);
}

#[test]
fn a_set_is_chosen_by_its_name_or_its_number() {
    assert_measures(&read_layer(FAB, 3, "steep joints"), &[6.0], 1e-15);
    assert_measures(&read_layer(FAB, 3, "2"), &[2.0, 1.0], 1e-15);
}

#[test]
fn a_fab_file_that_lost_a_part_is_refused_or_doubted() {
    assert_refused(&FAB[..FAB.find("END TESS").unwrap()], 3, "cut short");
    assert_refused(&FAB.replace("      3 2 0 3\n", ""), 3, "corner 3 of the fracture on line 23");
    assert_refused(&FAB.replace("1e-6 1e-4", "1e-4"), 3, "PROPERTIES names 2");
    assert_refused(&FAB.replace("1 3 4 3e-6", "1 3 5 3e-6"), 3, "line 43");
    assert_refused(&FAB.replace("Ascii", "Binary"), 3, "export it as ASCII");
    let fewer = read(&FAB.replace("No_Fractures = 2", "No_Fractures = 5"), 3);
    assert!(fewer.doubts[0].to_string().contains("promises 6 fractures"));
    assert_eq!(read(&FAB.replace("Unit = M", "Unit = FT"), 3).unit.as_deref(), Some("FT"));
}

#[test]
fn dfnworks_polygons_take_their_properties_from_the_files_beside_them() {
    let job = tempfile::tempdir().unwrap();
    let path = job.path().join("dfnGen_output/polygons.dat");
    fs::create_dir(path.parent().unwrap()).unwrap();
    fs::write(&path, POLYGONS).unwrap();
    fs::write(job.path().join("aperture.dat"), "aperture\n-7 0 0 1.0e-04\n-8 0 0 2.0e-04\n").unwrap();
    fs::write(job.path().join("perm.dat"), "permeability\n-7 0 0 1e-9 1e-9 1e-9\n-8 0 0 3e-9 3e-9 3e-9\n")
        .unwrap();
    let map = Map::read(&path, 3, None).unwrap();
    assert_measures(&map, &[6.0, 2.0], 1e-15);
    assert_eq!([numbers(&map, "aperture"), numbers(&map, "permeability")], [[1e-4, 2e-4], [1e-9, 3e-9]]);
    assert_any_encoding(POLYGONS, 3);
}

#[test]
fn properties_that_cannot_be_matched_to_the_fractures_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("widths.csv");
    for (table, words) in [("width\n1\n", "1 row for 2 fractures"), ("id,width\n2,1\n1,3\n", "sort them")] {
        fs::write(&path, table).unwrap();
        let message = read(POLYGONS, 3).add_properties(&path).unwrap_err().to_string();
        assert!(message.contains("widths.csv") && message.contains(words), "{message}");
    }
}

#[test]
fn polygons_that_were_cut_short_are_refused_wherever_that_was() {
    for end in "nPolygons: 2".len()..POLYGONS.trim_end().len() {
        assert!(Map::parse(&POLYGONS.as_bytes()[..end], 3, None).is_err(), "{}", &POLYGONS[..end]);
    }
}

#[test]
fn formats_that_are_not_read_are_refused_by_name() {
    for (start, name) in [
        ("AC1027\0\0\0", "DWG"),
        ("AutoCAD Binary DXF\r\n\x1a\0", "binary DXF"),
        ("fgb\x03fgb\0", "FlatGeobuf"),
        ("glTF\x02\0\0\0", "glTF"),
        ("%PDF-1.7\n", "PDF"),
        ("# vtk DataFile Version 3.0\n", "VTK"),
        ("<?xml version=\"1.0\"?>\n<kml xmlns=\"\"/>", "KML"),
        ("GOCAD PLine 1\nHEADER {\n}\nEND\n", "PLine"),
    ] {
        assert_refused(start, 3, name);
    }
}
