//! GOCAD, STL, OBJ and PLY.

use ndfm_io::traces::Map;

use crate::*;

/// A 2 × 3 rectangle in two triangles that are not given in a row, and between them a triangle of area 2.
const TRIANGLES: [[[f32; 3]; 3]; 3] = [
    [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 0.0, 3.0]],
    [[5.0, 0.0, 1.0], [7.0, 0.0, 1.0], [5.0, 2.0, 1.0]],
    [[-0.0, 0.0, 0.0], [2.0, 0.0, 3.0], [0.0, 0.0, 3.0]],
];
const AREAS: [f64; 2] = [6.0, 2.0];

const TSURF: &str = "GOCAD TSurf 1
HEADER {
name: Main fault
}
GOCAD_ORIGINAL_COORDINATE_SYSTEM
AXIS_UNIT \"m\" \"m\" \"m\"
ZPOSITIVE Depth
END_ORIGINAL_COORDINATE_SYSTEM
PROPERTIES throw aperture
ESIZES 3 1
TFACE
PVRTX 1 500000 6700000 100 0 0 0 0.25
PVRTX 2 500002 6700000 100 0 0 0 0.25
PVRTX 3 500002 6700000 103 0 0 0 1
TRGL 1 2 3
TFACE
ATOM 4 1
ATOM 5 3
PVRTX 6 500000 6700000 103 0 0 0 1
TRGL 4 5 6
END
GOCAD TSurf 1
HEADER {name: Splay}
TFACE
VRTX 1 5 0 1
VRTX 2 7 0 1
VRTX 3 5 2 1
TRGL 1 2 3
END
";

const OBJ: &str = "# two faults\nmtllib lost.mtl\no first\nv 0 0 0\nv 2 0 0\nv 2 0 3\nv 0 0 3\nvn 0 1 0\n\
                   f 1//1 2//1 3//1 4//1\no second\nv 5 0 1 0.5 0.5 0.5\nv 7 0 1\nv 5 2 1\nf -3 -2 -1\n";

const PLY: &str = "ply\nformat ascii 1.0\nelement vertex 7\nproperty float x\nproperty float y\nproperty float z\n\
                   element face 2\nproperty list uchar int vertex_indices\nproperty float aperture\nend_header\n\
                   6700000.1 0 0\n6700002.1 0 0\n6700002.1 0 3\n6700000.1 0 3\n5 0 1\n7 0 1\n5 2 1\n\
                   4 0 1 2 3 0.001\n3 4 5 6 0.002\n";

fn text_stl() -> String {
    let mut text = "solid two faults\n".to_owned();
    for triangle in TRIANGLES {
        text += "  facet normal 0 0 0\n    outer loop\n";
        for [x, y, z] in triangle {
            text += &format!("      vertex {x:e} {y:e} {z:e}\n");
        }
        text += "    endloop\n  endfacet\n";
    }
    text + "endsolid two faults\n"
}

/// Its title begins as a text's does.
fn binary_stl(east: f32) -> Vec<u8> {
    let mut bytes = format!("{:80}", "solid two faults").into_bytes();
    bytes.extend(3_u32.to_le_bytes());
    for triangle in TRIANGLES {
        bytes.extend([0; 12]);
        bytes.extend(triangle.iter().flat_map(|&[x, y, z]| [x + east, y, z]).flat_map(f32::to_le_bytes));
        bytes.extend([0; 2]);
    }
    bytes
}

#[test]
fn each_connected_surface_is_one_fracture() {
    for text in [&text_stl(), OBJ, PLY] {
        assert_measures(&read(text, 3), &AREAS, 1e-9);
        assert_any_encoding(text, 3);
    }
    let binary = Map::parse(&binary_stl(0.0), 3, None).unwrap();
    assert_measures(&binary, &AREAS, 1e-15);
    assert!(binary.doubts.is_empty());
}

#[test]
fn text_keeps_the_digits_of_a_map_and_single_precision_is_doubted_there() {
    let map = read(PLY, 3);
    assert!(
        map.features[0].surfaces[0][0]
            .iter()
            .any(|corner| corner.x == 6_700_000.1 || corner.x == 6_700_002.1)
    );
    assert_eq!(numbers(&map, "aperture"), [0.001, 0.002]);
    let far = Map::parse(&binary_stl(6.7e6), 3, None).unwrap();
    assert!(far.doubts[0].to_string().contains("rounds them to 0.5"));
}

#[test]
fn a_surface_with_two_sides_counts_once_and_a_closed_one_is_doubted() {
    assert_measures(&read(&format!("{OBJ}f -1 -2 -3\n"), 3), &AREAS, 1e-15);
    let solid = read("v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n", 3);
    assert!(solid.doubts[0].to_string().contains("closed"));
}

#[test]
fn each_tsurf_is_one_fracture_and_depths_become_negative() {
    let map = read(TSURF, 3);
    assert_measures(&map, &AREAS, 1e-15);
    assert_eq!([0, 1].map(|surface| map.features[surface].surfaces[0][0][0].z), [-100.0, 1.0]);
    let apertures = map.numbers_by_triangle(&map.features[0], map.column("aperture").unwrap());
    assert_eq!(apertures.unwrap(), Some(vec![0.5, 0.75]));
    assert_measures(&read_layer(TSURF, 3, "Splay"), &[2.0], 1e-15);
    assert_any_encoding(TSURF, 3);
}

#[test]
fn depths_in_feet_are_converted_and_times_are_refused() {
    let with_unit = |unit: &str| TSURF.replace("\"m\" \"m\" \"m\"", &format!("\"m\" \"m\" \"{unit}\""));
    assert_measures(&read(&with_unit("ft"), 3), &[6.0 * 0.3048, 2.0], 1e-14);
    assert_refused(&with_unit("ms"), 3, "seismic time");
}

#[test]
fn a_surface_that_is_damaged_is_refused() {
    assert_refused(TSURF.trim_end_matches("END\n"), 3, "cut short");
    assert_refused(&TSURF.replace("TRGL 4 5 6", "TRGL 4 5 7"), 3, "line 20");
    assert_refused(text_stl().trim_end_matches("endsolid two faults\n"), 3, "cut short");
    assert_refused(&OBJ.replace("f -3", "f 8"), 3, "lacks");
    assert_refused(&OBJ.replace("v 2 0 3", "v 2 O 3"), 3, "line 6");
    assert_refused(PLY.trim_end_matches("3 4 5 6 0.002\n"), 3, "cut short");
    assert_refused(&PLY.replace("3 4 5 6", "3 4 5 7"), 3, "face 2");
    let short = Map::parse(&binary_stl(0.0)[..200], 3, None).unwrap_err().to_string();
    assert!(short.contains("should have 234 bytes"), "{short}");
}
