//! `cargo xtask bench-community`: the benchmarks of Flemisch et al. (2018) and Berre et al. (2021).

use anyhow::{Context, Result};
use ndfm::{Scheme, TransportStep};
use ndfm_case::Case;
use ndfm_io::picture::{Chart, Style};

use crate::bench::{Bench, Run, cells, line_chart};
use crate::reference::Profile;
use crate::report::{Bound, Section};
use crate::suite::Suite;

/// The converged flow through the Sotra outcrop. A conforming mesh of 600,000 nodes and an
/// independent adaptive code agree on it to 0.05%.
pub const SOTRA_FLOW: f64 = 6.314e-8;

/// The community's benchmarks.
pub const SUITE: Suite = Suite {
    name: "bench-community",
    title: "ndfm against the community's benchmarks",
    credit: "The cases and reference solutions are those of Flemisch et al. (2018), Advances in Water Resources 111, in 2D, and of \
             Berre et al. (2021), Advances in Water Resources 147, in 3D. A line's error is its RMS difference from the reference \
             over the reference's range. Bounds are for the fitted scheme.",
    preface: None,
    examples: &[
        ("Regular network, blocking", blocking),
        ("Complex network", complex),
        ("The Sotra outcrop", sotra),
        ("Single fracture in 3D", single),
        ("Tracer through the single fracture", tracer),
        ("Regular network in 3D", regular),
        ("The error estimate", estimate),
        ("Bounds on the flow", crate::bounds::bounds),
    ],
};

/// A case on its own first mesh, refined up to so many unknowns. Its figures are held against references, so no second
/// solve confirms them.
fn refined(bench: &Bench, name: &str, unknowns: usize, overrides: &[String]) -> Result<Run> {
    bench.run_changed(name, overrides, |case| {
        case.settings.max_unknowns = Some(unknowns);
        case.settings.tolerance = None;
        case.settings.confirm = false;
    })
}

/// A case with the paper's scheme, which has no barriers, on even meshes of these multiples.
fn papers_scheme(bench: &Bench, name: &str, base: &[usize], multiples: &[usize]) -> Result<Vec<Run>> {
    let plain = |case: &mut Case| {
        case.settings.scheme = Scheme::Ndfm;
        case.settings.max_unknowns = None;
        case.settings.tolerance = None;
        for fracture in case.model.fractures.iter_mut() {
            fracture.barrier = false;
        }
    };
    multiples
        .iter()
        .map(|times| {
            bench.run_changed(name, &[cells(&base.iter().map(|n| n * times).collect::<Vec<_>>())], plain)
        })
        .collect()
}

/// Draws the error against the unknowns for both schemes, if it can be measured.
fn plot_errors(
    section: &mut Section,
    what: &str,
    [fitted, paper]: [&[Run]; 2],
    error: impl Fn(&Run) -> Result<Option<f64>>,
) -> Result<()> {
    let mut chart = Chart::new("Error against unknowns", "unknowns", what).logarithmic();
    for (label, runs) in [("fitted", fitted), ("the paper's scheme", paper)] {
        let points = runs
            .iter()
            .map(|run| Ok(error(run)?.map(|error| [run.unknowns(), error])))
            .collect::<Result<Option<Vec<_>>>>()?;
        let Some(points) = points else { return Ok(()) };
        chart.add(label, points, Style::Dotted);
    }
    section.figure(
        "The paper's scheme runs on even meshes, and takes barriers for ordinary fractures",
        chart.png(),
    )
}

/// Checks the last fitted run on its first line, and draws it and both schemes' errors.
fn along_line(
    section: &mut Section,
    runs: [&[Run]; 2],
    published: Option<&Profile>,
    allowed: f64,
) -> Result<()> {
    let [best, paper] = runs.map(|runs| &runs[runs.len() - 1]);
    section.check(
        format!("line error with {} unknowns", best.unknowns()),
        best.error(published)?,
        None,
        Bound::AtMost(allowed),
    );
    section.check(
        format!("the same, paper's scheme, {} unknowns", paper.unknowns()),
        paper.error(published)?,
        None,
        Bound::Shown,
    );
    section.figure("The fitted scheme", best.picture(&best.case.name))?;
    let chart = line_chart(
        &[("fitted".into(), best), ("the paper's scheme".into(), paper)],
        0,
        published.map(|profile| ("reference", profile)),
    );
    section.figure("Pressure along the line", chart.png())?;
    plot_errors(section, "line error", runs, |run| run.error(published))
}

fn blocking(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "community-blocking";
    section.note("Samples inside a barrier, where the reference resolves the jump, are left out.");
    let fitted =
        [9, 18, 35].iter().map(|&n| bench.run(NAME, &[cells(&[n, n])])).collect::<Result<Vec<_>>>()?;
    let mut published = bench.profile("mfd_geiger_blocking_0_0.1_to_0.9_1.csv", &fitted[0], 0)?;
    let patches: Vec<_> =
        fitted[0].case.model.fractures.iter().flat_map(|fracture| fracture.figure.patches()).collect();
    let half_aperture = 0.5e-4;
    if let Some(profile) = &mut published {
        profile.samples.retain(|&(at, _)| {
            !patches.iter().any(|patch| patch.bounds().grown(half_aperture).overlaps(&ndfm::Bounds::of([at])))
        });
    }
    along_line(
        section,
        [&fitted, &papers_scheme(bench, NAME, &[9, 9], &[1, 2, 4])?],
        published.as_ref(),
        5e-4,
    )
}

/// Refines a case to each budget, and compares with a published line.
fn adaptive_line(
    bench: &Bench,
    section: &mut Section,
    (name, file): (&str, &str),
    budgets: [usize; 3],
    base: &[usize],
    allowed: f64,
) -> Result<()> {
    let fitted =
        budgets.iter().map(|&unknowns| refined(bench, name, unknowns, &[])).collect::<Result<Vec<_>>>()?;
    let published = bench.profile(file, &fitted[0], 0)?;
    along_line(
        section,
        [&fitted, &papers_scheme(bench, name, base, &[1, 2, 4])?],
        published.as_ref(),
        allowed,
    )
}

fn complex(bench: &Bench, section: &mut Section) -> Result<()> {
    adaptive_line(
        bench,
        section,
        ("community-complex", "REF_0p50p9.csv"),
        [1000, 3500, 12_000],
        &[27, 27],
        3e-3,
    )
}

fn sotra(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note("The mortar method's lines are another method's result, about 2% from converged, so they are drawn and not asserted.");
    let fitted = [5000, 10_000, 25_000]
        .iter()
        .map(|&unknowns| refined(bench, "sotra", unknowns, &[]))
        .collect::<Result<Vec<_>>>()?;
    for (run, allowed) in fitted[1..].iter().zip([0.01, 0.0025]) {
        section.check(
            format!("flow with {} unknowns", run.unknowns()),
            run.flow(),
            Some(SOTRA_FLOW),
            Bound::Within(allowed),
        );
    }
    let paper = papers_scheme(bench, "sotra", &[35, 30], &[2, 3, 5, 10, 20])?;
    section.check(
        format!("flow, paper's scheme, {} unknowns", paper[4].unknowns()),
        paper[4].flow(),
        Some(SOTRA_FLOW),
        Bound::Shown,
    );
    section.figure("The fitted scheme", fitted[2].picture("sotra"))?;
    plot_errors(section, "relative error in flow", [&fitted, &paper], |run| {
        Ok(Some((run.flow() / SOTRA_FLOW - 1.0).abs()))
    })?;
    for (line, name) in ["y500", "x625"].into_iter().enumerate() {
        let mortar = bench.profile(&format!("mortardfm_real_{name}.csv"), &fitted[2], line)?;
        section.check(
            format!("difference from Mortar-DFM on {name}"),
            fitted[2].error(mortar.as_ref())?,
            None,
            Bound::Shown,
        );
        let runs = [("fitted".into(), &fitted[2]), ("the paper's scheme, 105 × 90".into(), &paper[1])];
        section.figure(
            format!("Pressure along {name}"),
            line_chart(&runs, line, mortar.as_ref().map(|profile| ("Mortar-DFM", profile))).png(),
        )?;
    }
    Ok(())
}

fn single(bench: &Bench, section: &mut Section) -> Result<()> {
    let case = ("community-single-3d", "single/results/USTUTT/MPFA/dol_refinement_5.csv");
    adaptive_line(bench, section, case, [4000, 14_000, 50_000], &[10; 3], 1.5e-2)
}

fn tracer(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note("The bounds are the range in which most published methods end. The dashed curves are the MPFA result of the University of Stuttgart.");
    let run = refined(bench, "community-single-3d", 100_000, &[])?;
    let history = run
        .solution
        .transport(run.case.transport.as_ref().context("the case has no tracer")?, |_, _, _| ())?;
    let published = bench.library.rows("single/results/USTUTT/MPFA/dot_refinement_2.csv")?;
    type Quantity = fn(&TransportStep) -> f64;
    let quantities: [(&str, Quantity, Bound); 3] = [
        ("tracer below z = 10", |step| step.region_masses[0], Bound::Between(118.0, 133.0)),
        ("tracer in the fracture", |step| step.fracture_mass, Bound::Between(0.432, 0.436)),
        ("tracer outflow", |step| step.boundary_outflows[1], Bound::Between(1.01e-6, 1.19e-6)),
    ];
    section.check("unknowns", run.unknowns(), None, Bound::AtMost(100_000.0));
    for (column, (name, quantity, bound)) in (1..).zip(quantities) {
        let mut chart = Chart::new(name, "time", name);
        chart.add("fitted", history.steps.iter().map(|step| [step.time, quantity(step)]), Style::Line);
        let rows = published.iter().flat_map(|(_, rows)| rows);
        let theirs = rows.map(|row| Ok([row.number(0)?, row.number(column)?])).collect::<Result<Vec<_>>>()?;
        section.check(
            format!("{name} at the end"),
            history.steps.last().map_or(f64::NAN, quantity),
            theirs.last().map(|end| end[1]),
            bound,
        );
        chart.add(if theirs.is_empty() { "" } else { "MPFA" }, theirs, Style::Reference);
        section.figure(name, chart.png())?;
    }
    let [lowest, highest] = history.concentration_range;
    section.check("tracer imbalance", history.imbalance, None, Bound::AtMost(1e-8));
    section.check(
        "concentration beyond 0 to 0.01",
        (-lowest).max(highest - 0.01).max(0.0),
        None,
        Bound::AtMost(1e-14),
    );
    Ok(())
}

fn regular(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "community-regular-3d";
    let file = |variant: usize| format!("regular/results/USTUTT/MPFA/dol_cond_{variant}_refinement_4.csv");
    section.note("The conductive reference was itself still falling with refinement. No bound is known for the blocking variant, so its error is only shown.");
    adaptive_line(bench, section, (NAME, &file(0)), [4000, 14_000, 50_000], &[8; 3], 4.5e-2)?;
    let sealed = refined(
        bench,
        NAME,
        50_000,
        &["fractures.0.barrier=true".into(), "fractures.0.permeability=1e-4".into()],
    )?;
    let published = bench.profile(&file(1), &sealed, 0)?;
    section.check(
        format!("blocking: line error with {} unknowns", sealed.unknowns()),
        sealed.error(published.as_ref())?,
        None,
        Bound::Shown,
    );
    let chart = line_chart(
        &[("fitted".into(), &sealed)],
        0,
        published.as_ref().map(|profile| ("reference", profile)),
    );
    section.figure("Pressure along the line, with barriers", chart.png())
}

fn estimate(bench: &Bench, section: &mut Section) -> Result<()> {
    section.note("Each case is refined, without bounds, until its estimate meets the tolerance. The error is against the converged flow for Sotra, and against a run of our own with 150,000 unknowns for the others.");
    if bench.setup.other_element().is_some() {
        section.check("the estimate is that of linear elements", f64::NAN, None, Bound::Finite).unless(true);
        return Ok(());
    }
    for (name, tolerance, converged) in
        [("sotra", 0.01, Some(SOTRA_FLOW)), ("community-complex", 0.01, None), ("paper-1-cross", 0.005, None)]
    {
        let fitted = ["method.scheme=fitted".into()];
        let converged =
            converged.map_or_else(|| refined(bench, name, 150_000, &fitted).map(|run| run.flow()), Ok)?;
        let run = bench.run_changed(name, &fitted, |case| {
            case.settings.max_unknowns = None;
            case.settings.tolerance = Some(tolerance);
            case.settings.bounds = Some(false);
        })?;
        let error = (run.flow() / converged - 1.0).abs();
        section.check(
            format!("{name}: error, {} unknowns", run.unknowns()),
            error,
            None,
            Bound::Below(tolerance),
        );
        let estimated = run.solution.summary().estimated_error.unwrap_or(f64::NAN);
        section.check(
            format!("{name}: estimated error"),
            estimated,
            Some(error),
            Bound::Between(0.7 * error, 3.0 * error),
        );
    }
    Ok(())
}
