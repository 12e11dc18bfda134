//! Names that do not clash: of files, and of a table's columns.

use super::sink::Sink;
use crate::Case;

/// The names of files that are taken, in lower case, since some systems make no difference.
pub(crate) struct FileNames {
    taken: Vec<String>,
}

impl FileNames {
    /// A user's lines keep their names.
    pub fn beside_lines(case: &Case) -> Self {
        let stems = case.output.lines.iter().map(|line| line.name.to_lowercase());
        Self {
            taken: stems.flat_map(|stem| ["csv", "png"].map(|ending| format!("{stem}.{ending}"))).collect(),
        }
    }

    /// A file's name, with a number if it is taken.
    pub fn free(&mut self, stem: &str, ending: &str) -> String {
        let mut name = format!("{stem}.{ending}");
        let mut number = 1;
        while self.taken.contains(&name.to_lowercase()) {
            number += 1;
            name = format!("{stem}_{number}.{ending}");
        }
        self.taken.push(name.to_lowercase());
        name
    }

    /// The same for a name that a user's own file in the folder may well have, such as `fractures.csv`.
    pub fn free_in(&mut self, sink: &Sink, stem: &str, ending: &str) -> String {
        loop {
            let name = self.free(stem, ending);
            if !sink.has_users_file(&name) {
                return name;
            }
        }
    }
}

/// Adds a heading, with a number if it is taken.
pub(super) fn add_column(header: &mut Vec<String>, name: &str, quantity: &str) {
    let mut heading = format!("{name}_{quantity}");
    let mut number = 1;
    while header.contains(&heading) {
        number += 1;
        heading = format!("{name}_{number}_{quantity}");
    }
    header.push(heading);
}
