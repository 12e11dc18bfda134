//! The pictures in the manual, drawn from the cases that it describes.

use std::fmt::Write;
use std::fs;

use anyhow::Result;
use ndfm::{Boundary, BoundaryPart, Fracture, FractureShape, Mesh, Model, Scheme, Settings, Solution};
use ndfm_case::{Case, Convergence};

use crate::root;

const PULSE: &str = "boundary.0.concentration={times=[0,3e4],values=[1,0]}";
/// Pictures that a run draws, each with the name that the manual has it under.
type Pictures = &'static [[&'static str; 2]];
/// A case, its overrides, and its pictures.
const FROM_RUNS: [(&str, &[&str], Pictures); 11] = [
    ("sotra.toml", &[], &[["pressure.png", "sotra.png"], ["flow.png", "sotra-flow.png"]]),
    ("dfn-3d.toml", &[], &[["network.png", "dfn-network.png"], ["flow.png", "dfn-flow.png"]]),
    (
        "pumping-test-2d.toml",
        &[],
        &[["pressure.png", "pumping-pressure.png"], ["P1.png", "pumping-well.png"]],
    ),
    (
        "tutorial/site.toml",
        &[],
        &[["pressure.png", "site-pressure.png"], ["breakthrough.png", "site-breakthrough.png"]],
    ),
    ("tutorial/network.toml", &[], &[["network.png", "fab-network.png"], ["flow.png", "fab-flow.png"]]),
    ("tutorial/block.toml", &[], &[["pressure.png", "block-pressure.png"]]),
    ("matrix-diffusion.toml", &[PULSE], &[["breakthrough.png", "pulse.png"]]),
    ("geothermal-doublet.toml", &[], &[["temperature.png", "doublet.png"]]),
    ("repository.toml", &[], &[["particles.png", "repository.png"]]),
    ("capture-zone.toml", &[], &[["particles.png", "capture-zone.png"]]),
    ("tutorial/tunnel.toml", &[], &[["water_table.png", "tunnel.png"]]),
];
/// A fracture from each side of the unit square, which stop short of each other within a cell.
const NEAR_MISS: [[[f64; 2]; 2]; 2] = [[[0.0, 0.3], [0.46, 0.56]], [[0.56, 0.47], [1.0, 0.72]]];
/// The pixels along a panel's side, and around it.
const PANEL: f64 = 280.0;
const MARGIN: f64 = 15.0;

/// Draws them all into `docs/`.
pub fn draw() -> Result<()> {
    let docs = root().join("docs");
    let results = root().join("target/pictures");
    for (case, overrides, pictures) in FROM_RUNS {
        let overrides: Vec<String> =
            overrides.iter().chain(&["output.vtu=false"]).map(|&set| set.into()).collect();
        Case::load(&root().join("data").join(case), &overrides)?.run(&results, false)?;
        for [picture, name] in pictures {
            fs::copy(results.join(picture), docs.join(name))?;
        }
    }
    let mut study = Convergence::default();
    study.cells = vec![10, 20, 40, 80];
    study.vary = vec!["method.scheme=ndfm,fitted,edfm,cell-centred,mixed".into()];
    let case = Case::load(&root().join("data/paper-3-convergence.toml"), &[])?;
    fs::write(docs.join("converge.png"), case.converge(&study, None, |_| ())?.png(&case.name)?)?;
    Ok(fs::write(docs.join("schemes.svg"), schemes()?)?)
}

/// The meshes that the schemes solve a near miss on.
fn schemes() -> Result<String> {
    let mut model = Model::new(Mesh::cuboid(&[0.0, 0.0], &[1.0, 1.0], &[5, 5])?, 1.0);
    model.boundaries =
        vec![Boundary::pressure(BoundaryPart::XMin, 1.0), Boundary::pressure(BoundaryPart::XMax, 0.0)];
    for ends in &NEAR_MISS {
        model.fractures.push(Fracture::new(FractureShape::polyline(ends)?, 1e-3, 1e5));
    }
    let mut refined = Settings::new(Scheme::Fitted);
    refined.tolerance = Some(0.02);
    let panels = [
        ("the paper's scheme", Settings::new(Scheme::Ndfm)),
        ("fitted", Settings::new(Scheme::Fitted)),
        ("fitted and refined", refined),
    ];

    let width = 3.0 * (PANEL + MARGIN) + MARGIN;
    let height = PANEL + 4.0 * MARGIN;
    let mut svg = String::new();
    writeln!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif">"#
    )?;
    writeln!(svg, r#"<rect width="100%" height="100%" fill="white"/>"#)?;
    for (place, (title, settings)) in panels.iter().enumerate() {
        let left = MARGIN + place as f64 * (PANEL + MARGIN);
        panel(&mut svg, left, title, &model.solve(settings)?)?;
    }
    Ok(svg + "</svg>\n")
}

fn panel(svg: &mut String, left: f64, title: &str, solution: &Solution) -> Result<()> {
    let pixel = |x: f64, y: f64| format!("{:.1},{:.1}", left + x * PANEL, MARGIN + (1.0 - y) * PANEL);
    let mesh = solution.mesh();
    let mut cells = String::new();
    for nodes in mesh.cells().iter() {
        let corners: Vec<String> = mesh.corners(nodes).iter().map(|p| pixel(p.x, p.y)).collect();
        write!(cells, "M{}Z", corners.join(" "))?;
    }
    writeln!(
        svg,
        r##"<path d="{cells}" fill="#f4efe6" stroke="#777" stroke-width="0.5" stroke-linejoin="round"/>"##
    )?;
    for [[x0, y0], [x1, y1]] in NEAR_MISS {
        writeln!(
            svg,
            r##"<path d="M{} {}" stroke="#0072b2" stroke-width="2.5"/>"##,
            pixel(x0, y0),
            pixel(x1, y1)
        )?;
    }
    let flow = solution.summary().boundaries[1].outflow;
    let x = left + PANEL / 2.0;
    let y = PANEL + 2.7 * MARGIN;
    writeln!(
        svg,
        r#"<text x="{x}" y="{y}" font-size="15" text-anchor="middle">{title}: flow {flow:.1}</text>"#
    )?;
    Ok(())
}
