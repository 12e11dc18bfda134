//! A case file is refused or checked, and never panics. A small memory limit keeps each run short.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let case =
        ndfm_case::Case::parse("nowhere/case.toml".as_ref(), bytes, &["solver.memory_gb=0.005".into()]);
    if let Ok(case) = case {
        _ = case.model.check(&case.settings, case.transport.as_ref()).map_err(|error| case.explain(error));
    }
});
