//! The sensitivities that a case asks for, and their pictures.

use ndfm::{Reading, Sensitivities, Solution};

use super::errors::flow_columns;
use super::names::FileNames;
use super::sink::Sink;
use crate::{Case, Failure, pictures, suggest};

/// Those of one figure, with the name of their column.
pub(crate) type Named = (String, Sensitivities);

/// The figures of `output.sensitivities`.
pub(crate) fn readings(case: &Case) -> Result<Vec<Reading>, Failure> {
    let known = flow_columns(case).named();
    let mut readings = Vec::new();
    for (index, name) in case.output.sensitivities.iter().enumerate() {
        let Some((_, reading)) = known.iter().find(|(own, _)| own == name) else {
            let names: Vec<&str> = known.iter().map(|(own, _)| own.as_str()).collect();
            let fault =
                format!("`{name}` is no pressure, rate or outflow of this case; {}", suggest(name, &names));
            return Err(case.document.error(&format!("output.sensitivities.{index}"), fault));
        };
        readings.push(*reading);
    }
    if !readings.is_empty() {
        case.model.check_sensitivities(&case.settings).map_err(|error| case.explain(error))?;
    }
    Ok(readings)
}

/// Finds those of some of the case's [`readings`], and stages their pictures.
pub(crate) fn find(
    sink: &Sink,
    names: &mut FileNames,
    case: &Case,
    solution: &Solution,
    readings: &[Reading],
) -> Result<Vec<Named>, Failure> {
    if readings.is_empty() {
        return Ok(Vec::new());
    }
    let all = solution.sensitivities(readings).map_err(|error| case.explain(error))?;
    let pieces = if sink.pictures { solution.fracture_pieces() } else { Ok(Vec::new()) };
    let pieces = pieces.map_err(|error| case.explain(error))?;
    let mut named = Vec::new();
    for (figure, found) in case.output.sensitivities.iter().zip(all) {
        let name = format!("{figure}_sensitivity");
        // A boundary's name need not suit a file.
        let stem = name.replace(|own: char| !own.is_alphanumeric() && own != '-', "_");
        if sink.pictures {
            let png = pictures::sensitivity::in_rock(case, solution, &pieces, (figure, &found));
            sink.write_png(&names.free(&stem, "png"), png)?;
        }
        if !pieces.is_empty() {
            let png = pictures::sensitivity::of_fractures(case, &pieces, (figure, &found));
            sink.write_png(&names.free(&format!("{stem}_fractures"), "png"), png)?;
        }
        sink.keep_field(&name, &found.cells);
        named.push((name, found));
    }
    Ok(named)
}
