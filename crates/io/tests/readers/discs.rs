//! Tables of discs.

use std::f64::consts::PI;

use ndfm_geometry::Point;

use crate::*;

const TABLE: &str = "x,y,z,radius,dip,dip_direction\n500010,6700020,-30,2,30,90\n";

#[test]
fn a_disc_has_its_area_its_centre_and_its_orientation_in_any_spelling() {
    // Dipping 30° to the east, its upward normal leans east.
    let normal = Point::new(0.5, 0.0, 0.75_f64.sqrt());
    for table in [
        TABLE,
        "ID;Easting;Northing;Elevation;Diameter (m);Dip [°];Strike\nF1;500010,0;6700020,0;-30,0;4,0;30;0\n",
        "Dip\tDipDir\tXc\tYc\tZc\tR\n30°\t090°\t500010\t6700020\t-30\t2\n",
        "Center X,Center Y,Center Z,Dip Direction,Dip,EquivRadius\nm,m,m,deg,deg,m\n500010,6700020,-30,-270,30,2\n",
        "x_m y_m z_m radius_m dip_deg strike_deg\n500010 6700020 -30 2 30 360\n",
    ] {
        let map = read(table, 3);
        assert_measures(&map, &[4.0 * PI], 1e-9);
        let ring = &map.features[0].polygons[0][0];
        let centre = ring.iter().sum::<Point>() / ring.len() as f64;
        assert!(centre.distance(Point::new(500_010.0, 6_700_020.0, -30.0)) < 1e-8, "{table}");
        assert!(area_vector(ring).normalize().cross(normal).length() < 1e-8, "{table}");
        assert_eq!(map.doubts, [], "{table}");
    }
    assert_any_encoding(TABLE, 3);
}

#[test]
fn a_disc_that_is_not_fully_stated_is_refused() {
    assert_refused(&TABLE.replace("radius", "length"), 3, "radius or diameter");
    assert_refused(&TABLE.replace("z,", "depth,"), 3, "no depth");
    assert_refused(&TABLE.replace("z,", "z (depth),"), 3, "is a depth");
    assert_refused(&TABLE.replace("dip_direction", "Strike (LHR)"), 3, "left-hand rule");
    assert_refused(&TABLE.replace("radius", "radius (mm)"), 3, "is in mm");
    assert_refused(&TABLE.replace("dip,", "dip_rad,"), 3, "is in rad");
    assert_refused(&TABLE.replace(",30,90", ",120,90"), 3, "line 2");
}

#[test]
fn angles_that_may_mean_something_else_are_doubted() {
    for (table, words) in [
        (TABLE.replace("30,90", "0.52,1.57"), "radians"),
        (TABLE.replace("dip_direction", "azimuth"), "read as the dip direction"),
        (TABLE.replace("direction", "direction,strike").replace(",90", ",90,45"), "right angles"),
    ] {
        assert!(read(&table, 3).doubts[0].to_string().contains(words), "{table}");
    }
}

#[test]
fn a_first_column_that_has_only_its_heading_shifts_no_other() {
    let discs = read("set,x,y,z,radius,dip,dip_direction,aperture\n,1,2,3,4,50,60,7\n,2,3,4,1,50,60,8\n", 3);
    assert_measures(&discs, &[16.0 * std::f64::consts::PI, std::f64::consts::PI], 1e-12);
    assert_eq!(numbers(&discs, "aperture"), [7.0, 8.0]);
    for name in ["name", "id"] {
        let traces = read(&format!("{name},x1,y1,x2,y2,aperture\n,0,0,3,4,7\n,1,1,1,3,8\n"), 2);
        assert_measures(&traces, &[5.0, 2.0], 1e-12);
        assert_eq!(numbers(&traces, "aperture"), [7.0, 8.0]);
    }
}

#[test]
fn a_second_size_and_an_unnamed_quadrant_are_doubted() {
    for (table, words) in [
        ("x,y,z,radius,diameter,dip,strike\n1,2,3,4,5,30,0", "`diameter` gives another"),
        ("x,y,z,radius (fathoms),dip,strike\n1,2,3,4,30,0", "`fathoms` is none"),
        ("x,y,z,radius,dip,strike,side\n1,2,3,4,30,0,W", "dip_quadrant"),
        ("x,y,z,radius,dip,strike,Fallseite\n1,2,3,4,60,110,NO", "dip_quadrant"),
        ("x,y,z,radius,dip (%),strike\n1,2,3,4,30,0", "in degrees"),
        ("# dips in gon\nx,y,z,radius,dip,strike\n1,2,3,4,30,0", "in degrees"),
        ("x,y,z,radius,dip,strike,sense\n1,2,3,4,30,0,South-west", "dip_quadrant"),
    ] {
        assert!(read(table, 3).doubts[0].to_string().contains(words), "{table}");
    }
    assert_refused("x,y,z,radius,dip,strike,quadrant\n1,2,3,4,30,0,N", 3, "no side");
}
