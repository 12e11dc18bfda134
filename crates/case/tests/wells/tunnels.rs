//! Wide wells in 3D, with something beside them within a few radii.

use super::*;

/// A tunnel of radius 3 and length 100 at some depth, held 1e5 below the surface's pressure.
fn inflow(depth: f64, overrides: &[&str]) -> Summary {
    let tunnel = format!("wells=[{{path=[[0,0,-{depth}],[100,0,-{depth}]],radius=3,pressure=-1e5}}]");
    let site = [
        "mesh={box={min=[0,-500,-500],max=[100,500,0]},cells=[2,10,5]}",
        "matrix.permeability=1e-18",
        "boundary=[{on='zmax',pressure=0}]",
        &tunnel,
    ];
    steady("block", &[&site[..], overrides].concat())
}

/// That of a cylinder whose axis lies some way from a plane of even pressure.
fn beside_plane(distance: f64) -> f64 {
    -TAU * 1e-15 * 100.0 * 1e5 / (distance / 3.0).acosh()
}

#[test]
fn a_tunnel_under_the_surface_an_aquifer_or_a_fracture_draws_as_from_its_image() {
    for depth in [4.0, 7.0] {
        let summary = inflow(depth, &[]);
        close(summary.wells[0].rate, beside_plane(depth), 0.015);
        assert!(!summary.problem.warning_codes.contains(&"well_on_boundary"));
    }
    let aquifer = "matrix.regions=[{where='z>-96',permeability=1e-13}]";
    close(inflow(100.0, &[aquifer]).wells[0].rate, beside_plane(4.0), 0.015);

    let fracture =
        "fractures=[{points=[[0,4,-500],[100,4,-500],[100,4,0],[0,4,0]],aperture=1e-3,permeability=1e-7}]";
    close(inflow(100.0, &[fracture]).wells[0].rate, beside_plane(4.0), 0.015);
}

#[test]
fn a_tunnel_in_anisotropic_rock_or_with_its_crown_in_an_aquifer_lies_at_the_bounds_of_its_section() {
    let rocks = [
        (20.0, "matrix.permeability=[1e-18,1e-18,1e-16]", "matrix.permeability=[1e-18,1e-16]"),
        (
            100.0,
            "matrix.regions=[{where='z>-97.2',permeability=1e-14}]",
            "matrix.regions=[{where='y>-97.2',permeability=1e-14}]",
        ),
    ];
    for (depth, rock, in_section) in rocks {
        let section = [
            "mesh={box={min=[-500,-500],max=[500,0]},cells=[10,5]}",
            "boundary.0.on=ymax",
            &format!("wells=[{{at=[0,-{depth}],radius=3,pressure=-1e5}}]"),
            "method.tolerance=0.005",
            in_section,
        ];
        let [least, most] = inflow(depth, &section).wells[0].rate_bounds.unwrap();
        close(inflow(depth, &[rock]).wells[0].rate, 100.0 * least.midpoint(most), 0.02);
    }
}
