//! The commands of the manual, run as they are printed.

use std::fs;
use std::process::Command;

use crate::support::*;

/// The lines of a page's blocks in one language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(root().join(page)).unwrap();
    text.split("```")
        .filter_map(|block| block.strip_prefix(&format!("{language}\n")))
        .map(Into::into)
        .collect()
}

/// A folder with a copy of `data/` and `data/tutorial/`.
fn checkout() -> Desk {
    let desk = Desk::with("");
    for folder in ["data", "data/tutorial"] {
        fs::create_dir(desk.path(folder)).unwrap();
        for entry in
            fs::read_dir(root().join(folder)).unwrap().flatten().filter(|entry| entry.path().is_file())
        {
            fs::copy(entry.path(), desk.path(folder).join(entry.file_name())).unwrap();
        }
    }
    desk
}

#[test]
fn the_readmes_first_command_draws_the_picture_that_it_promises() {
    let (desk, block) = (checkout(), blocks("README.md", "sh").remove(0));
    let (command, promise) = block.lines().next().unwrap().split_once('#').unwrap();
    assert_eq!(
        desk.ndfm(
            &command
                .strip_prefix("cargo run --release --bin ndfm -- ")
                .unwrap()
                .split_whitespace()
                .collect::<Vec<_>>()
        )
        .status,
        0
    );
    assert!(desk.path(promise.split_whitespace().last().unwrap()).is_file());
}

#[test]
#[ignore = "takes long"]
fn the_tutorial_runs_and_gives_the_figures_that_it_quotes() {
    let (desk, mut printed) = (checkout(), String::new());
    for line in blocks("docs/tutorial.md", "sh").concat().lines() {
        match &line.split_whitespace().map(|word| word.trim_matches('"')).collect::<Vec<_>>()[..] {
            ["ndfm", arguments @ ..] => {
                let outcome = desk.ndfm(arguments);
                assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
                printed += &outcome.stdout;
            }
            // Without Gmsh, the mesh that it would make is already there.
            ["gmsh", arguments @ ..] => {
                let status = Command::new("gmsh")
                    .args(arguments)
                    .current_dir(desk.path(""))
                    .output()
                    .map(|output| output.status);
                assert!(status.map_or(std::env::var_os("CI").is_none(), |status| status.success()));
            }
            _ => panic!("the test cannot run `{line}`"),
        }
    }
    blocks("docs/tutorial.md", "text")
        .concat()
        .lines()
        .for_each(|line| assert!(printed.contains(line), "{line}\nis not in\n{printed}"));
    assert!(desk.path("site/breakthrough.png").is_file());
    close(
        flow(&desk.json("block/summary.json")),
        0.1 * 50.0 * (30.0 * 1e-5 + 10.0 * 1e-8 + 0.01 * 0.02),
        1e-9,
    );
}

#[test]
fn the_pages_on_comparing_and_calibration_run_and_give_the_figures_that_they_quote() {
    for page in ["docs/comparing.md", "docs/calibration.md"] {
        run_and_compare(page);
    }
}

fn run_and_compare(page: &str) {
    let desk = checkout();
    let mut printed = String::new();
    for line in blocks(page, "sh").concat().lines().filter_map(|line| line.strip_prefix("ndfm ")) {
        let outcome = desk.ndfm(&line.split_whitespace().collect::<Vec<_>>());
        assert_eq!(outcome.status, 0, "{line}: {}", outcome.stderr);
        printed += &outcome.stdout;
    }
    for line in blocks(page, "text").concat().lines() {
        assert!(printed.contains(line), "{line}\nis not in\n{printed}");
    }
}

#[test]
fn the_references_full_case_is_sound() {
    assert!(
        Desk::with(&blocks("docs/case-file.md", "toml")[0]).command("check", &[]).stdout.contains("sound")
    );
}

#[test]
fn the_page_on_rust_quotes_the_examples() {
    let without_indent = |text: &str| text.lines().map(str::trim).collect::<Vec<_>>().join("\n");
    let mut examples = String::new();
    for entry in ["examples", "examples/outsider/src"]
        .iter()
        .flat_map(|folder| fs::read_dir(root().join(folder)).unwrap().flatten())
    {
        examples += &without_indent(&fs::read_to_string(entry.path()).unwrap_or_default());
    }
    let quotes = blocks("docs/extending.md", "rust");
    assert!(quotes.len() >= 4);
    for quote in quotes {
        assert!(examples.contains(&without_indent(&quote)), "no example has\n{quote}");
    }
}

/// The text of every Rust file under a folder.
fn source_in(folder: &std::path::Path) -> String {
    let read = |path: std::path::PathBuf| {
        if path.is_dir() { source_in(&path) } else { fs::read_to_string(path).unwrap() }
    };
    fs::read_dir(folder).unwrap().map(|entry| read(entry.unwrap().path())).collect()
}

#[test]
fn the_page_of_warnings_has_each_code_and_no_other() {
    let page = fs::read_to_string(root().join("docs/warnings.md")).unwrap();
    let listed: Vec<&str> =
        page.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    let source =
        ["ndfm", "case", "io"].map(|name| source_in(&root().join("crates").join(name).join("src"))).concat();
    let source: String = source.split_whitespace().collect();
    for code in &listed {
        assert!(source.contains(&format!("\"{code}\",")), "nothing warns of {code}");
    }
    for call in ["Warning::new(\"", "counted(\"", ".warn(\"", "warnings.push((\""] {
        for code in source.split(call).skip(1).filter_map(|rest| rest.split('"').next()) {
            assert!(listed.contains(&code), "docs/warnings.md lacks {code}");
        }
    }
}

#[test]
fn the_summary_has_a_code_beside_each_warning() {
    let desk = checkout();
    let overrides = ["--set", "method={scheme='ndfm'}", "--set", "matrix.permeability='1e-14 + z'"];
    assert_eq!(desk.ndfm(&[&["run", "data/sotra.toml"], &overrides[..]].concat()).status, 0);
    let summary: serde_json::Value =
        serde_json::from_slice(&fs::read(desk.path("sotra/summary.json")).unwrap()).unwrap();
    let codes = summary["warning_codes"].as_array().unwrap();
    assert_eq!(codes[..2], ["z_in_2d", "joined_by_mesh"]);
    assert_eq!(codes.len(), summary["warnings"].as_array().unwrap().len());
    assert!(summary["warnings"][1].as_str().unwrap().contains("joined by the mesh"));
    assert_eq!(summary["refinement"], "none");
}

/// What a forge makes of each heading of a page, for a link to it.
fn anchors(page: &str) -> Vec<String> {
    let headings =
        page.lines().filter(|line| line.starts_with('#')).map(|line| line.trim_start_matches('#').trim());
    let is_kept = |letter: &char| letter.is_alphanumeric() || " -_".contains(*letter);
    headings
        .map(|heading| heading.to_lowercase().chars().filter(is_kept).collect::<String>().replace(' ', "-"))
        .collect()
}

#[test]
fn every_link_of_the_manual_leads_to_a_file_and_a_heading() {
    let folders = [root(), root().join("docs"), root().join("notices")];
    let files =
        folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap()).map(|entry| entry.unwrap().path());
    let (mut links, mut broken) = (0, Vec::new());
    for page in files.filter(|path| path.extension().is_some_and(|ending| ending == "md")) {
        let text = fs::read_to_string(&page).unwrap();
        let prose: String = text.split("```").step_by(2).collect();
        for rest in prose.split("](").skip(1).chain(prose.split("src=\"").skip(1)) {
            let link = rest.split([')', '"']).next().unwrap();
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor =
                || anchors(&fs::read_to_string(&target).unwrap()).iter().any(|own| own == anchor);
            if !(link.starts_with("https://") || target.exists() && (anchor.is_empty() || has_anchor())) {
                broken.push(format!("{}: {link}", page.display()));
            }
            links += 1;
        }
    }
    assert!(links > 100 && broken.is_empty(), "{broken:#?}");
}
