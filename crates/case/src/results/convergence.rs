//! The files of a study of convergence.

use ndfm_io::picture::{Chart, Style};
use ndfm_io::write::{self, Cell};
use serde_json::{Value, json};

use super::sink::Sink;
use super::summary::FORMAT;
use crate::{Case, Converged, Failure, Level};

const COLUMNS: [&str; 12] = [
    "variant",
    "level",
    "unknowns",
    "flow",
    "l1",
    "l2",
    "h1",
    "max",
    "l2_rate",
    "h1_rate",
    "iterations",
    "seconds",
];

fn cells_of(row: &Level) -> Vec<Cell<'_>> {
    let count = |count: usize| Cell::Count(count as i64);
    let errors = row.errors;
    let mut cells =
        vec![Cell::Text(&row.variant), count(row.level), count(row.unknowns), Cell::Number(row.flow)];
    cells.extend([errors.l1, errors.l2, errors.h1, errors.max].map(Some).map(Cell::Number));
    cells.extend([row.l2_rate, row.h1_rate].map(Cell::Number));
    cells.extend([count(row.iterations), Cell::Number(Some(row.seconds))]);
    cells
}

/// Stages the table and the picture, and returns the content of `converge.json`.
pub(crate) fn write(sink: &Sink, case: &Case, converged: &Converged) -> Result<Value, Failure> {
    sink.write("converge.csv", |file| {
        write::csv_of_cells(file, &COLUMNS, converged.rows.iter().map(cells_of))
    })?;
    if sink.pictures {
        sink.write_png("converge.png", converged.png(&case.name))?;
    }
    let value_of = |cell| match cell {
        Cell::Text(text) => json!(text),
        Cell::Count(count) => json!(count),
        Cell::Number(number) => json!(number),
        _ => Value::Null,
    };
    let object_of = |row| COLUMNS.into_iter().zip(cells_of(row).into_iter().map(value_of)).collect();
    Ok(json!({
        "format": FORMAT,
        "version": env!("CARGO_PKG_VERSION"),
        "against": converged.against,
        "runs": converged.rows.iter().map(object_of).collect::<Vec<Value>>(),
        "warnings": converged.warnings,
        "warning_codes": converged.warning_codes,
    }))
}

impl Converged {
    /// The L2 and H1 errors of each variant, against its unknowns and against its time.
    pub fn png(&self, title: &str) -> std::io::Result<Vec<u8>> {
        type Figure = (&'static str, fn(&Level) -> f64);
        let errors: [Figure; 2] = [("L2 error", |row| row.errors.l2), ("H1 error", |row| row.errors.h1)];
        let costs: [Figure; 2] = [("unknowns", |row| row.unknowns as f64), ("seconds", |row| row.seconds)];
        let mut charts = Vec::new();
        for (error_name, error) in errors {
            for (cost_name, cost) in costs {
                let mut chart = Chart::new(title, cost_name, error_name).logarithmic();
                for rows in self.rows.chunk_by(|a, b| a.variant == b.variant) {
                    chart.add(
                        &rows[0].variant,
                        rows.iter().map(|row| [cost(row), error(row)]),
                        Style::Dotted,
                    );
                }
                charts.push(chart);
            }
        }
        Chart::png_of_several(&charts)
    }
}
