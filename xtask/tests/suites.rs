//! The benchmarks' own machinery: that its checks can fail, and that fetching verifies.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use ndfm_case::Case;
use tempfile::TempDir;
use xtask::bench::{Bench, Setup};
use xtask::paper::SUITE;
use xtask::reference::{Library, fetch};
use xtask::report::{Section, Verdict};

/// Runs an example of the paper without the community's files.
fn example(number: usize, setup: Setup, tamper: Option<fn(&mut Case)>) -> Section {
    SUITE.example(number, &bench(setup, tamper))
}

fn bench(setup: Setup, tamper: Option<fn(&mut Case)>) -> Bench {
    let mut bench = Bench::new(setup, Library::only(TempDir::new().unwrap().path()));
    bench.tamper = tamper;
    bench
}

#[test]
fn a_wrong_fracture_term_fails_the_comparison() {
    let five_percent_off: fn(&mut Case) = |case| {
        for fracture in &mut case.model.fractures {
            fracture.aperture = (1.05 * fracture.aperture.uniform().unwrap()).into();
        }
    };
    for number in [2, 6] {
        assert!(!example(number, Setup::default(), None).failed(false));
        assert!(example(number, Setup::default(), Some(five_percent_off)).failed(false));
    }
}

#[test]
#[ignore = "takes long"]
fn the_closed_forms_hold_and_a_wrong_viscosity_fails_them() {
    let suite = xtask::analytic::SUITE;
    let bench = |tamper| bench(Setup::default(), tamper);
    // Neuman's test and the heat store take long, and are left to `.ci/run`.
    for number in (1..=suite.examples.len()).filter(|number| ![26, 32].contains(number)) {
        let section = suite.example(number, &bench(None));
        assert!(!section.failed(true), "{:?}", section.checks);
    }
    for number in [1, 3, 5, 6, 9, 12] {
        assert!(suite.example(number, &bench(Some(|case| case.model.viscosity *= 1.2))).failed(false));
    }
}

#[test]
fn a_missing_reference_fails_only_when_strict_and_another_element_lifts_only_its_own_checks() {
    let section = example(6, Setup { simplices: vec!["triangle".into()], ..Setup::default() }, None);
    assert!(!section.failed(false) && section.failed(true));
    let verdict =
        |name: &str| section.checks.iter().find(|check| check.name.starts_with(name)).unwrap().verdict;
    assert_eq!(
        ["flow, 105", "unknowns, 105", "difference"].map(verdict),
        [Verdict::NotApplicable, Verdict::Pass, Verdict::NotCompared]
    );
}

#[test]
fn an_example_that_needs_what_an_element_lacks_is_not_applicable_and_a_wrong_key_fails() {
    let q2 = Setup { element: Some("q2".into()), ..Setup::default() };
    let section = xtask::analytic::SUITE.example(7, &bench(q2, None));
    assert_eq!(
        section.checks.iter().map(|check| check.verdict).collect::<Vec<_>>(),
        [Verdict::NotApplicable]
    );
    assert!(
        example(2, Setup { set: vec!["solver.tolerence=1e-3".into()], ..Setup::default() }, None)
            .failed(false)
    );
}

#[test]
fn one_report_compares_solvers_and_elements_with_their_iterations_and_times() {
    let folder = TempDir::new().unwrap();
    let arguments = "bench-paper --only 2 --solver direct,cg --element linear,quadratic --set solver.max_iterations=5000 --out";
    let mut xtask = std::process::Command::new(env!("CARGO_BIN_EXE_xtask"));
    assert!(xtask.args(arguments.split(' ')).arg(folder.path()).output().unwrap().status.success());
    let results: serde_json::Value =
        serde_json::from_slice(&fs::read(folder.path().join("results.json")).unwrap()).unwrap();
    let [direct, cg, quadratic, _] = &results["examples"].as_array().unwrap()[..] else {
        panic!("{results}")
    };
    assert_eq!([&cg["solver"], &quadratic["element"]], ["cg", "quadratic"]);
    assert_eq!(direct["runs"][0]["iterations"], 0);
    assert!(cg["runs"][0]["iterations"].as_u64() > Some(10) && cg["runs"][0]["seconds"].as_f64() > Some(0.0));
    assert!(
        quadratic["runs"][0]["unknowns"].as_f64().unwrap()
            > 3.5 * direct["runs"][0]["unknowns"].as_f64().unwrap()
    );
    assert_eq!(quadratic["checks"][0]["verdict"], "not applicable");
}

/// The SHA-256 of "abc", from FIPS 180.
const FILES: &[(&str, &str)] =
    &[("deep/a.csv", "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad")];

#[test]
fn fetching_keeps_a_file_only_if_its_checksum_is_right() {
    let [mirror, target] = [(); 2].map(|()| TempDir::new().unwrap());
    fs::create_dir(mirror.path().join("deep")).unwrap();
    for (content, kept) in [("abd", false), ("abc", true)] {
        fs::write(mirror.path().join(FILES[0].0), content).unwrap();
        assert_eq!(fetch(mirror.path().to_str().unwrap(), target.path(), FILES).is_ok(), kept);
        assert_eq!(target.path().join(FILES[0].0).exists(), kept);
    }
}

#[test]
#[ignore = "needs curl"]
fn fetching_works_over_http() {
    let (server, target) = (TcpListener::bind("127.0.0.1:0").unwrap(), TempDir::new().unwrap());
    let url = format!("http://{}", server.local_addr().unwrap());
    std::thread::spawn(move || {
        let mut stream = server.accept().unwrap().0;
        BufReader::new(&stream)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .for_each(drop);
        stream.write_all(b"HTTP/1.0 200 OK\r\nContent-Length: 3\r\n\r\nabc").unwrap();
    });
    fetch(&url, target.path(), FILES).unwrap();
    assert_eq!(fs::read(target.path().join(FILES[0].0)).unwrap(), b"abc");
}
