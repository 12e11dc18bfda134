//! What two well tests in 3D cost, beside an earlier ndfm if one is given.

use anyhow::Result;

use super::Rig;
use crate::report::{Bound, Section};

/// Each example, and the share of the earlier program's time that it may take.
const EXAMPLES: [(&str, f64); 2] = [("interference-3d", 0.2), ("pumping-test-3d", 1.0 / 3.0)];

pub(super) fn run(rig: &Rig, section: &mut Section) -> Result<()> {
    for (name, share) in EXAMPLES {
        let run = rig.time(name, &[], 3)?;
        section.check(format!("unknowns, {name}"), run.unknowns(), None, Bound::Shown);
        section.check(format!("seconds, {name}"), run.seconds, None, Bound::Shown);
        if let Some(earlier) = rig.with_earlier_ndfm() {
            let ratio = run.seconds / earlier.time(name, &[], 3)?.seconds;
            section.check(format!("over the earlier ndfm's, {name}"), ratio, None, Bound::AtMost(share));
        }
    }

    section.note("The errors are those of the last drawdown of pumping-test-3d, against a run with a tolerance of 0.005.");
    let run = |overrides: &[String]| {
        rig.time("pumping-test-3d", &[overrides, &["method.confirm=false".into()]].concat(), 1)
    };
    let converged = run(&["method.tolerance=0.005".into()])?.figure("/wells/0/pressure");
    for (label, overrides) in
        [("as it is", vec![]), ("with a tolerance of 0.02", vec!["method.tolerance=0.02".into()])]
    {
        let run = run(&overrides)?;
        let error = (run.figure("/wells/0/pressure") / converged - 1.0).abs();
        section.check(format!("error, {label}"), error, None, Bound::AtMost(0.01));
        section.check(format!("seconds, {label}"), run.seconds, None, Bound::Shown);
    }
    Ok(())
}
