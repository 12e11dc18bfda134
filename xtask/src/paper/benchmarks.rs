//! Examples 4 to 6, which the paper takes from Flemisch et al. (2018).

use anyhow::Result;
use ndfm::Point;
use ndfm_io::table::Row;

use super::resolved::equidimensional;
use crate::bench::{Bench, Run, cells, line_chart, load};
use crate::community::SOTRA_FLOW;
use crate::measure::{cellwise_errors, condition, sparsity};
use crate::report::{Bound, Section, rounded};
use crate::table;

/// The figures of the paper's tables, for one run or one printed row.
struct Figures {
    unknowns: f64,
    errors: Option<[f64; 2]>,
    sparsity: f64,
    /// In the 1-norm.
    condition: f64,
}

impl Figures {
    fn printed(row: &Row) -> Result<Self> {
        let errors = row.number(3).ok().zip(row.number(4).ok()).map(Into::into);
        Ok(Self { unknowns: row.number(1)?, errors, sparsity: row.number(5)?, condition: row.number(6)? })
    }
}

/// Adds the example's table with our rows below it and a picture of each run, and returns our
/// figures beside the paper's own.
fn tabulate(
    section: &mut Section,
    number: usize,
    runs: &[(String, &Run)],
    fine: Option<&Run>,
) -> Result<Vec<(Figures, Figures)>> {
    let printed = table::of_example(number)?;
    let quoted =
        |row: &Row| [&[format!("{} (quoted)", row.cells[0])], &row.cells[1..], &[String::new()]].concat();
    let (mut rows, mut pairs): (Vec<Vec<String>>, _) = (printed.iter().map(quoted).collect(), Vec::new());
    for ((label, run), theirs) in runs.iter().zip(printed.iter().filter(|row| row.cells[0] == "NDFM")) {
        let errors = fine.map(|fine| cellwise_errors(&run.solution, &fine.solution)).transpose()?;
        let sparsity = sparsity(&run.solution);
        let [condition, spectral] = condition(&run.solution)?;
        let [rock, along] = errors
            .map_or([String::new(), String::new()], |errors| errors.map(|error| format!("{error:.1E}")));
        let head = [
            format!("ndfm, {label} (computed)"),
            run.unknowns().to_string(),
            "non-conforming".into(),
            rock,
            along,
        ];
        rows.push(
            [&head[..], &[format!("{sparsity:.1}"), format!("{condition:.1E}"), format!("{spectral:.1E}")]]
                .concat(),
        );
        pairs.push((
            Figures { unknowns: run.unknowns(), errors, sparsity, condition },
            Figures::printed(theirs)?,
        ));
        section.figure(format!("The paper's scheme on {label}"), run.picture(label))?;
    }
    let caption = "Rows marked as quoted are the paper's, and were not computed here. Its NDFM condition numbers are headed 2-norm, but match the 1-norm.";
    section.table(
        caption,
        &["method", "unknowns", "mesh", "err_m", "err_f", "sparsity, ‰", "condition", "2-norm condition"],
        rows,
    );
    Ok(pairs)
}

fn show_matrix(section: &mut Section, label: &str, (ours, theirs): &(Figures, Figures)) {
    section.check(format!("sparsity in ‰, {label}"), ours.sparsity, Some(theirs.sparsity), Bound::Shown);
    section.check(format!("1-norm condition, {label}"), ours.condition, Some(theirs.condition), Bound::Shown);
}

pub fn hydrocoin(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "paper-4-hydrocoin";
    section.note("The meshes are Delaunay ones near the paper's counts. err_m and err_f take pressures as constant on each cell, against a fine solve whose edges follow both sides of each zone.");
    let zones = [
        ([400.0, 100.0], [1500.0, -1000.0], 5.0 * 2f64.sqrt()),
        ([1200.0, 100.0], [1000.0, -1000.0], 33.0 * 5f64.sqrt() / 5.0),
    ];
    let zones = zones.map(|(a, b, width)| {
        let a = ndfm_geometry::point(&a);
        let b = ndfm_geometry::point(&b);
        (a.lerp(b, -0.02), a.lerp(b, 1.02), Point::Z.cross(b - a).normalize() * width / 2.0)
    });
    let walls: Vec<_> = zones
        .iter()
        .flat_map(|&(a, b, half)| [half, -half].map(|side| [a + side, b + side].map(|p| [p.x, p.y])))
        .collect();
    let inside = move |p: [f64; 3]| {
        zones.iter().any(|&(a, _, half)| (Point::from(p) - a).dot(half).abs() < half.length_squared())
    };
    let fine = equidimensional(NAME, &["mesh.size=3".into(), format!("mesh.embed={walls:?}")], inside)?;

    let runs = [bench.run(NAME, &["mesh.size=39.8".into()])?, bench.run(NAME, &[])?];
    let count = |run: &Run| run.solution.mesh().cells().len();
    let labelled: Vec<_> = runs.iter().map(|run| (format!("{} triangles", count(run)), run)).collect();
    let published = bench.profile("mfd_hydrocoin_200.csv", &fine, 0)?;
    let head_error = |run: &Run| published.as_ref().map(|profile| run.difference(profile)).transpose();
    let figures = tabulate(section, 4, &labelled, Some(&fine))?;
    for (((label, run), pair), triangles) in labelled.iter().zip(&figures).zip([2612.0, 4511.0]) {
        section.check("triangles", count(run) as f64, Some(triangles), Bound::Within(0.03));
        section.check(
            format!("RMS head error at z = −200 in m, {label}"),
            head_error(run)?,
            None,
            Bound::AtMost(0.6),
        );
        let (found, printed) = pair;
        for ((ours, theirs), name) in
            found.errors.iter().flatten().zip(printed.errors.iter().flatten()).zip(["err_m", "err_f"])
        {
            section.check(format!("{name}, {label}"), *ours, Some(*theirs), Bound::AtMost(1.5 * theirs));
        }
        section.check(format!("unknowns, {label}"), found.unknowns, Some(printed.unknowns), Bound::Shown);
        show_matrix(section, label, pair);
    }
    section.check("RMS head error of the fine solve, in m", head_error(&fine)?, None, Bound::Shown);
    let chart = line_chart(&labelled, 0, published.as_ref().map(|profile| ("mimetic reference", profile)));
    section.figure("Head at z = −200 m", chart.png())
}

pub fn regular(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "paper-5-regular";
    section.note("err_m and err_f take pressures as constant on each cell, as the paper does, against a solve on 640 × 640 cells whose edges hold the fractures.");
    let fine = Run::new(load(NAME, &[cells(&[640, 640])])?)?;
    let runs = [bench.run(NAME, &[cells(&[25, 25])])?, bench.run(NAME, &[cells(&[35, 35])])?];
    let labelled: Vec<_> = ["25 × 25", "35 × 35"].map(String::from).into_iter().zip(&runs).collect();
    let across = bench.profile("mfd_geiger_conductive_y_eq_0.7.csv", &fine, 0)?;
    let along = bench.profile("mfd_geiger_conductive_x_eq_0.5.csv", &fine, 1)?;
    let figures = tabulate(section, 5, &labelled, Some(&fine))?;
    let swapped = bench.swapped(2);
    for (((label, run), (ours, theirs)), allowed) in labelled.iter().zip(&figures).zip([1.2e-2, 8e-3]) {
        // The paper rounds sparsity to 0.1‰, and condition numbers to two digits.
        let half_digit = 0.05 * 10f64.powf(theirs.condition.log10().floor());
        let rounds_to = |printed: f64, half: f64| Bound::Between(printed - half, printed + half);
        section.check(format!("unknowns, {label}"), ours.unknowns, Some(theirs.unknowns), Bound::Within(0.0));
        section
            .check(
                format!("sparsity in ‰, {label}"),
                ours.sparsity,
                Some(theirs.sparsity),
                rounds_to(theirs.sparsity, 0.05),
            )
            .unless(swapped);
        section
            .check(
                format!("1-norm condition, {label}"),
                ours.condition,
                Some(theirs.condition),
                rounds_to(theirs.condition, half_digit),
            )
            .unless(swapped);
        let [[rock, fractures], [their_rock, their_fractures]] =
            [ours, theirs].map(|figures| figures.errors.unwrap_or([f64::NAN; 2]));
        section.check(format!("err_m, {label}"), rock, Some(their_rock), Bound::Within(0.25)).unless(swapped);
        section.check(
            format!("err_f, {label}"),
            fractures,
            Some(their_fractures),
            Bound::AtMost(their_fractures),
        );
        section.check(
            format!("error on y = 0.7, {label}"),
            run.error(across.as_ref())?,
            None,
            Bound::AtMost(allowed),
        );
    }
    let coarse = runs[0].error(along.as_ref())?.unwrap_or(f64::NAN);
    section.check(
        "error on x = 0.5 falls from 25 × 25 to 35 × 35",
        runs[1].error(along.as_ref())?,
        None,
        Bound::Below(coarse),
    );
    for (line, (profile, caption)) in
        [(across, "Pressure along y = 0.7"), (along, "Pressure along x = 0.5")].iter().enumerate()
    {
        section.figure(
            *caption,
            line_chart(&labelled, line, profile.as_ref().map(|profile| ("mimetic reference", profile))).png(),
        )?;
    }
    Ok(())
}

pub fn sotra(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "paper-6-sotra";
    /// From an independent implementation.
    const FLOWS: [f64; 2] = [1.1577429e-7, 8.056503e-8];
    let runs = [bench.run(NAME, &[])?, bench.run(NAME, &[cells(&[175, 150])])?];
    let mut labelled: Vec<_> = ["105 × 90", "175 × 150"].map(String::from).into_iter().zip(&runs).collect();
    let excess = runs.each_ref().map(|run| rounded(100.0 * (run.flow() / SOTRA_FLOW - 1.0), 2));
    section.note(format!(
        "The converged flow is {SOTRA_FLOW:e}. These meshes overstate it by {}% and {}%, because they join fractures that pass close \
         to each other. The fitted scheme does not; its profiles are drawn too.",
        excess[0], excess[1]
    ));
    let figures = tabulate(section, 6, &labelled, None)?;
    for (((label, run), pair), flow) in labelled.iter().zip(&figures).zip(FLOWS) {
        let (found, printed) = pair;
        section.check(
            format!("unknowns, {label}"),
            found.unknowns,
            Some(printed.unknowns),
            Bound::Within(0.0),
        );
        section.check(
            format!("length of the traces, {label}"),
            run.solution.summary().problem.fracture_measure,
            Some(9992.31885),
            Bound::Within(1e-9),
        );
        section
            .check(format!("flow, {label}"), run.flow(), Some(flow), Bound::Within(1e-6))
            .unless(bench.swapped(2));
        show_matrix(section, label, pair);
    }
    section.check(
        "flow falls towards the converged one",
        runs[1].flow(),
        Some(SOTRA_FLOW),
        Bound::Between(SOTRA_FLOW, runs[0].flow()),
    );
    let fitted = bench.run("sotra", &[])?;
    labelled.push(("fitted and adaptive".into(), &fitted));
    for (line, name) in ["y500", "x625"].into_iter().enumerate() {
        let mortar = bench.profile(&format!("mortardfm_real_{name}.csv"), &fitted, line)?;
        section.check(
            format!("difference from Mortar-DFM on {name}, 175 × 150"),
            runs[1].error(mortar.as_ref())?,
            None,
            Bound::Shown,
        );
        let chart = line_chart(&labelled, line, mortar.as_ref().map(|profile| ("Mortar-DFM", profile)));
        section.figure(format!("Pressure along {} = {} m", &name[..1], &name[1..]), chart.png())?;
    }
    Ok(())
}
