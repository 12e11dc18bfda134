//! The benchmarks' own machinery: that its checks can fail, and that fetching verifies.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use ndfm_case::Case;
use tempfile::TempDir;
use xtask::bench::{Bench, Options};
use xtask::paper::SUITE;
use xtask::reference::{Library, fetch};
use xtask::report::{Section, Verdict};

/// Runs an example of the paper without the community's files.
fn example(number: usize, options: Options, tamper: Option<fn(&mut Case)>) -> Section {
    SUITE.example(number, &Bench { options, library: Library::only(TempDir::new().unwrap().path()), tamper })
}

#[test]
fn a_wrong_fracture_term_fails_the_comparison() {
    let five_percent_off: fn(&mut Case) = |case| {
        for fracture in &mut case.model.fractures {
            fracture.aperture = (1.05 * fracture.aperture.uniform().unwrap()).into();
        }
    };
    for number in [2, 6] {
        assert!(!example(number, Options::default(), None).failed(false));
        assert!(example(number, Options::default(), Some(five_percent_off)).failed(false));
    }
}

#[test]
fn the_closed_forms_hold_and_a_wrong_viscosity_fails_them() {
    let suite = xtask::analytic::SUITE;
    let bench = |tamper| Bench { options: Options::default(), library: Library::only("".as_ref()), tamper };
    // The last takes minutes unless it is optimised, as in `.ci/run`.
    for number in 1..suite.examples.len() {
        let section = suite.example(number, &bench(None));
        assert!(!section.failed(true), "{:?}", section.checks);
    }
    for number in [1, 3, 5, 6, 9, 12] {
        assert!(suite.example(number, &bench(Some(|case| case.model.viscosity *= 1.2))).failed(false));
    }
}

#[test]
fn a_missing_reference_fails_only_when_strict_and_another_element_lifts_only_its_own_checks() {
    let section = example(6, Options { element: vec!["triangle".into()], ..Options::default() }, None);
    assert!(!section.failed(false) && section.failed(true));
    let verdict =
        |name: &str| section.checks.iter().find(|check| check.name.starts_with(name)).unwrap().verdict;
    assert_eq!(
        ["flow,", "unknowns", "difference"].map(verdict),
        [Verdict::NotApplicable, Verdict::Pass, Verdict::NotCompared]
    );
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
