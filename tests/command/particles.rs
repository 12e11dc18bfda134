//! `[particles]`, from the case file to its results.

use crate::support::*;

fn square() -> Desk {
    Desk::with(&format!("{SQUARE}[particles]\nfrom = 'xmin'\ncount = 10\n"))
}

const POROUS: &str = "matrix.porosity=0.25";

#[test]
fn each_particle_has_a_row_and_a_line() {
    let desk = square();
    let summary = desk.run(&[POROUS, "boundary.1.name='=out'"]);
    let table = desk.text("case/particles.csv");
    assert!(
        table.starts_with(
            "index,time,arrival,length,resistance,fracture_time,exit,x,y,start_x,start_y,fate\n"
        )
    );
    assert_eq!(table.matches(",'=out,").count(), 10);
    assert!(desk.column("case/particles.csv", "time").iter().all(|time| (time - 0.25).abs() < 1e-9));
    let particles = &summary["particles"];
    assert_eq!([&particles["count"], &particles["arrived"], &particles["stranded"]], [10, 10, 0]);
    close(&particles["time"]["50"], 0.25, 1e-9);
    assert!(desk.text("case/pathlines.vtu").contains("travel_time"));
    assert!(std::fs::read(desk.path("case/particles.png")).unwrap().starts_with(b"\x89PNG"));
}

#[test]
fn a_tolerance_checks_the_median_and_still_water_is_told() {
    let desk = square();
    assert!(desk.command("run", &[POROUS]).stdout.contains("unchecked  the particles' times"));
    assert_eq!(
        desk.solve(&[POROUS, "method.tolerance=0.01"])["errors"]["particles_median_time"]["kind"],
        "check"
    );
    let outcome =
        desk.command("run", &[POROUS, "boundary.1.pressure=1", "particles={at=[[0.3,0.4]],count=2}"]);
    assert!(outcome.stdout.contains("2 started in still water"), "{}{}", outcome.stdout, outcome.stderr);
    assert!(desk.text("case/particles.csv").contains("\n0,,,0.0,0.0,0.0,,0.3,0.4,0.3,0.4,still\n"));
}

#[test]
fn a_capture_zone_holds_the_water_that_its_well_has_pumped() {
    let desk = example("capture-zone");
    let summary = desk.run(&[]);
    close(&summary["particles"]["capture_area"], 12.0 * 3652.5 / 0.2, 0.02);
    assert!(desk.column("case/capture_zone.csv", "time").iter().all(|&time| time <= 3652.5));
}

#[test]
fn bad_particles_are_refused_with_their_place() {
    let desk = square();
    for (command, sets, words) in [
        ("check", &[][..], "particles need the rock's porosity"),
        ("check", &[POROUS, "particles={at=[[2,2]]}"], "particles.at"),
        ("check", &[POROUS, "particles.from='xmim'"], "did you mean `xmin`"),
        ("run", &[POROUS, "particles.from='xmax'"], "no water enters there"),
        ("check", &[POROUS, "matrix.storage=1", "time.end=1"], "steady flow"),
        (
            "check",
            &[POROUS, "fractures=[{points=[[0,0.3],[1,0.4]],aperture=1e-3,permeability=1}]"],
            "set scheme",
        ),
    ] {
        let outcome = desk.command(command, sets);
        assert!(outcome.status == 2 && outcome.stderr.contains(words), "{}", outcome.stderr);
    }
}
