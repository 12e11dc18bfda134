//! The paper's tables, as kept in `data/tables`.

use anyhow::{Context, Result};
use ndfm_io::table::{Row, parse};

/// The rows of an example's table, without comments and header.
pub fn of_example(number: usize) -> Result<Vec<Row>> {
    let path = crate::root().join(format!("data/tables/example-{number}.csv"));
    let text = std::fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(parse(&text)
        .map_err(|fault| fault.in_file(&path))?
        .into_iter()
        .filter(|row| !row.comment)
        .skip(1)
        .collect())
}
