//! An expression is refused or evaluated, and never panics. Nor does the search for its jumps and its narrow parts.
#![no_main]

use ndfm_case::Case;
use ndfm_case::expression::Expression;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(expression) = Expression::parse(text, &["x", "y", "z", "t"], &[]) else { return };
    expression.value(&[0.5; 4]);
    for key in ["permeability", "source"] {
        let case =
            "mesh = { box = { min = [-1, 0], max = [9, 7] }, cells = [2, 2] }\nmatrix = { permeability = 1 }";
        _ = Case::parse("case.toml".as_ref(), case.as_bytes(), &[format!("matrix.{key}='{text}'")]);
    }
});
