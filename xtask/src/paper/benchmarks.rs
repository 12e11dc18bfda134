//! Examples 4 to 6, which the paper takes from Flemisch et al. (2018).

use anyhow::Result;
use ndfm::Point;
use ndfm_io::table::Row;

use super::resolved::equidimensional;
use super::rivals::{self, Rival};
use crate::bench::{Bench, Run, cells, line_chart, load};
use crate::community::SOTRA_FLOW;
use crate::measure::{cellwise_errors, condition, sparsity};
use crate::reference::Profile;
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

    /// Those of a run, and its row of the table after the method's name.
    fn computed(run: &Run, is_conforming: bool, fine: Option<&Run>) -> Result<(Self, Vec<String>)> {
        let errors_against =
            |fine: &Run| cellwise_errors(run.case.model.mesh(), &run.solution, &fine.solution);
        let errors = fine.map(errors_against).transpose()?;
        let sparsity = sparsity(&run.solution);
        let [condition, spectral] = condition(&run.solution)?;
        let mut row = vec![
            run.unknowns().to_string(),
            if is_conforming { "conforming" } else { "non-conforming" }.into(),
        ];
        row.extend(errors.map(|errors| errors.map(|error| format!("{error:.1E}"))).unwrap_or_default());
        row.extend([format!("{sparsity:.1}"), format!("{condition:.1E}"), format!("{spectral:.1E}")]);
        Ok((Self { unknowns: run.unknowns(), errors, sparsity, condition }, row))
    }
}

/// The runs of one example.
struct Comparison<'a> {
    number: usize,
    /// The number of the first of its three figures in the paper.
    figure: usize,
    runs: Vec<(String, &'a Run)>,
    rivals: &'a [Rival],
    fine: Option<&'a Run>,
}

impl Comparison<'_> {
    /// Adds the example's table, with each computed row below the quoted one, and the pictures of each run. Returns the
    /// figures of the paper's scheme beside the paper's own.
    fn tabulate(&self, section: &mut Section) -> Result<Vec<(Figures, Figures)>> {
        let mut rows = Vec::new();
        let mut pairs = Vec::new();
        let mut runs = self.runs.iter();
        for printed in table::of_example(self.number)? {
            let method = &printed.cells[0];
            rows.push([&[format!("{method} (quoted)")], &printed.cells[1..], &[String::new()]].concat());
            let theirs = Figures::printed(&printed)?;
            if let Some(rival) = self.rivals.iter().find(|rival| rival.name == method) {
                let (ours, row) = Figures::computed(&rival.run, rival.is_conforming, self.fine)?;
                rows.push([vec![format!("{method} (computed)")], row].concat());
                self.check_rival(section, rival, &ours, &theirs);
            } else if let Some((label, run)) = (method == "NDFM").then(|| runs.next()).flatten() {
                let (ours, row) = Figures::computed(run, false, self.fine)?;
                rows.push([vec![format!("ndfm, {label} (computed)")], row].concat());
                pairs.push((ours, theirs));
            }
        }
        if let Some(mixed) = self.rivals.last() {
            let (_, row) = Figures::computed(&mixed.run, mixed.is_conforming, self.fine)?;
            rows.push([vec![format!("{} (computed)", mixed.name)], row].concat());
        }
        section.note(rivals::ON_BOX);
        section.table(
            "Rows marked as quoted are the paper's. Its NDFM condition numbers are headed 2-norm, but match the 1-norm.",
            &["method", "unknowns", "mesh", "err_m", "err_f", "sparsity, ‰", "condition", "2-norm condition"],
            rows,
        );
        self.draw_meshes(section)?;
        Ok(pairs)
    }

    /// Only on the regular network are the meshes so like the benchmark's that the errors must be too.
    fn check_rival(&self, section: &mut Section, rival: &Rival, ours: &Figures, theirs: &Figures) {
        let method = rival.name;
        section.check(
            format!("unknowns, {method}"),
            ours.unknowns,
            Some(theirs.unknowns),
            Bound::Within(0.1),
        );
        let bound = if self.number == 5 && method != "Box-DFM" { Bound::Factor(1.5) } else { Bound::Shown };
        let errors = ours.errors.iter().flatten().zip(theirs.errors.iter().flatten());
        for ((&found, &printed), name) in errors.zip(["err_m", "err_f"]) {
            section.check(format!("{name}, {method}"), found, Some(printed), bound);
        }
    }

    fn draw_meshes(&self, section: &mut Section) -> Result<()> {
        let conforming = self.rivals[0].run.mesh_picture("the Box method's mesh");
        section.figure(
            format!("Figure {}. The domain and its fractures, on a conforming mesh", self.figure),
            conforming,
        )?;
        for (label, run) in &self.runs {
            section.figure(
                format!("Figure {}. The mesh of {label}", self.figure + 1),
                run.mesh_picture(label),
            )?;
            section.figure(
                format!("Figure {}. The paper's scheme on {label}", self.figure + 1),
                run.picture(label),
            )?;
        }
        Ok(())
    }

    /// All the methods along one of the case's lines.
    fn draw_line(
        &self,
        section: &mut Section,
        line: usize,
        caption: &str,
        published: Option<(&str, &Profile)>,
    ) -> Result<()> {
        let mut curves = self.runs.clone();
        curves.extend(self.rivals.iter().map(|rival| (rival.name.into(), &rival.run)));
        section.figure(
            format!("Figure {}. {caption}", self.figure + 2),
            line_chart(&curves, line, published).png(),
        )
    }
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
    let count = |run: &Run| run.case.model.mesh().cells().len();
    let labelled: Vec<_> = runs.iter().map(|run| (format!("{} triangles", count(run)), run)).collect();
    let published = bench.profile("mfd_hydrocoin_200.csv", &fine, 0)?;
    let head_error = |run: &Run| published.as_ref().map(|profile| run.difference(profile)).transpose();
    let rivals = &rivals::solve(bench, 4, NAME)?;
    let comparison = Comparison { number: 4, figure: 13, runs: labelled.clone(), rivals, fine: Some(&fine) };
    let figures = comparison.tabulate(section)?;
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
    comparison.draw_line(
        section,
        0,
        "Head at z = −200 m",
        published.as_ref().map(|profile| ("mimetic reference", profile)),
    )
}

pub fn regular(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "paper-5-regular";
    section.note("err_m and err_f take pressures as constant on each cell, as the paper does, against a solve on 640 × 640 cells whose edges hold the fractures.");
    let fine = Run::new(load(NAME, &[cells(&[640, 640])])?)?;
    let runs = [bench.run(NAME, &[cells(&[25, 25])])?, bench.run(NAME, &[cells(&[35, 35])])?];
    let labelled: Vec<_> = ["25 × 25", "35 × 35"].map(String::from).into_iter().zip(&runs).collect();
    let across = bench.profile("mfd_geiger_conductive_y_eq_0.7.csv", &fine, 0)?;
    let along = bench.profile("mfd_geiger_conductive_x_eq_0.5.csv", &fine, 1)?;
    let rivals = &rivals::solve(bench, 5, NAME)?;
    let comparison = Comparison { number: 5, figure: 16, runs: labelled.clone(), rivals, fine: Some(&fine) };
    let figures = comparison.tabulate(section)?;
    let swapped = bench.swapped(2);
    for (((label, run), (ours, theirs)), allowed) in labelled.iter().zip(&figures).zip([1.2e-2, 8e-3]) {
        // The paper rounds sparsity to 0.1‰, and condition numbers to two digits.
        let half_digit = 0.05 * 10f64.powf(theirs.condition.log10().floor());
        let rounds_to = |printed: f64, half: f64| Bound::Between(printed - half, printed + half);
        section
            .check(format!("unknowns, {label}"), ours.unknowns, Some(theirs.unknowns), Bound::Within(0.0))
            .unless(bench.has_other_unknowns());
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
        comparison.draw_line(
            section,
            line,
            caption,
            profile.as_ref().map(|profile| ("mimetic reference", profile)),
        )?;
    }
    Ok(())
}

pub fn sotra(bench: &Bench, section: &mut Section) -> Result<()> {
    const NAME: &str = "paper-6-sotra";
    /// From an independent implementation.
    const FLOWS: [f64; 2] = [1.1577429e-7, 8.056503e-8];
    let runs = [bench.run(NAME, &[])?, bench.run(NAME, &[cells(&[175, 150])])?];
    let labelled: Vec<_> = ["105 × 90", "175 × 150"].map(String::from).into_iter().zip(&runs).collect();
    let excess = runs.each_ref().map(|run| rounded(100.0 * (run.flow() / SOTRA_FLOW - 1.0), 2));
    section.note(format!(
        "The converged flow is {SOTRA_FLOW:e}. These meshes overstate it by {}% and {}%, because they join fractures that pass close \
         to each other. The fitted scheme does not; its profiles are drawn too.",
        excess[0], excess[1]
    ));
    let rivals = &rivals::solve(bench, 6, NAME)?;
    let mut comparison = Comparison { number: 6, figure: 19, runs: labelled.clone(), rivals, fine: None };
    let figures = comparison.tabulate(section)?;
    for rival in rivals {
        section.check(format!("flow, {}", rival.name), rival.run.flow(), Some(SOTRA_FLOW), Bound::Shown);
    }
    for (((label, run), pair), flow) in labelled.iter().zip(&figures).zip(FLOWS) {
        let (found, printed) = pair;
        section
            .check(format!("unknowns, {label}"), found.unknowns, Some(printed.unknowns), Bound::Within(0.0))
            .unless(bench.has_other_unknowns());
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
        "flow nears the converged one",
        runs[1].flow(),
        Some(SOTRA_FLOW),
        Bound::Between(SOTRA_FLOW.min(runs[0].flow()), SOTRA_FLOW.max(runs[0].flow())),
    );
    let fitted =
        if bench.has_other_unknowns() { Run::new(load("sotra", &[])?)? } else { bench.run("sotra", &[])? };
    comparison.runs.push(("fitted and adaptive".into(), &fitted));
    for (line, name) in ["y500", "x625"].into_iter().enumerate() {
        let mortar = bench.profile(&format!("mortardfm_real_{name}.csv"), &fitted, line)?;
        section.check(
            format!("difference from Mortar-DFM on {name}, 175 × 150"),
            runs[1].error(mortar.as_ref())?,
            None,
            Bound::Shown,
        );
        let caption = format!("Pressure along {} = {} m", &name[..1], &name[1..]);
        comparison.draw_line(
            section,
            line,
            &caption,
            mortar.as_ref().map(|profile| ("Mortar-DFM", profile)),
        )?;
    }
    Ok(())
}
