//! An expression is refused or evaluated, and never panics.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    _ = ndfm_case::expression::Expression::parse(text, &["x"], &[]).map(|expression| expression.value(&[0.5]));
});
