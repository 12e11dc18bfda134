//! Formulas, against values worked out by hand.

use ndfm_case::expression::Expression;

fn value(text: &str) -> Result<f64, String> {
    Expression::parse(text, &["x"], &[("depth".into(), 10.0)]).map(|expression| expression.value(&[3.0]))
}

#[test]
fn operators_bind_as_in_mathematics() {
    let facts = [
        ("1 + 2*x", 7.0),
        ("-x^2", -9.0),
        ("2^x^2", 512.0),
        ("2**-1 * 4", 2.0),
        ("12/x/2 - 1 - 1", 0.0),
        ("1e-1*depth + .5E+1", 6.0),
        ("max(x, 4) + cos(pi) + if(x < 0, 9, abs(-2))", 5.0),
        ("1 < x < 2", 0.0),
        ("1 < x <= 3 < depth", 1.0),
        ("not x > 5 and x > 4 or x == 0.1*30", 1.0),
        ("not (x > 1 or x > 9)", 0.0),
    ];
    facts.iter().for_each(|&(text, expected)| assert_eq!(value(text), Ok(expected), "{text}"));
    assert_eq!(value(&("1+".repeat(40_000) + "1")), Ok(40_001.0));
}

#[test]
fn a_faulty_expression_says_where_and_why() {
    let faults = [
        ("1 +", "character 4"),
        ("2x", "`2x`"),
        ("(x", "`)`"),
        ("sqr(x)", "`sqrt`"),
        ("dept", "`depth`"),
        ("1,5", "`,`"),
        ("min(1)", "2 arguments"),
        ("x = 1", "`=`"),
        ("é", "`é`"),
    ];
    faults.iter().for_each(|&(text, hint)| assert!(value(text).unwrap_err().contains(hint), "{text}"));
    for nesting in ["(", "-", "2^", "sin(", "not "] {
        assert!(value(&nesting.repeat(20_000)).unwrap_err().contains("nested"));
    }
}
