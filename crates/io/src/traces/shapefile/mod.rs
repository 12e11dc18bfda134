//! Shapefiles, as in Esri's technical description of 1998.

mod attributes;
mod records;
mod shapes;

use std::path::{Path, PathBuf};

use attributes::Table;
use records::Record;

use super::crs;
use super::{Feature, Map, count};
use crate::text::{self, MAX_FILE};
use crate::{Error, Fault};

/// The first bytes of a `.shp` or `.shx` file.
const MAGIC: &[u8] = &[0, 0, 0x27, 0x0a];
/// The endings of the files that go with a `.shp`.
const COMPANIONS: [&str; 4] = ["shx", "dbf", "cpg", "prj"];

/// The content of a shapefile's files.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Shapefile {
    /// The path of the `.shp`, for messages.
    pub path: PathBuf,
    /// The shapes.
    pub shp: Vec<u8>,
    /// Where in the `.shp` each of them is.
    pub shx: Option<Vec<u8>>,
    /// Their attributes.
    pub dbf: Option<Vec<u8>>,
    /// The code page of those.
    pub cpg: Option<Vec<u8>>,
    /// The coordinate system.
    pub prj: Option<Vec<u8>>,
}

fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending))
}

/// Whether a file is one of those of a shapefile.
pub(super) fn is_part(path: &Path, bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC) || is_companion(path)
}

fn is_companion(path: &Path) -> bool {
    COMPANIONS.iter().any(|ending| has_ending(path, ending)) && beside(path, "shp").is_some()
}

pub(super) fn companions(path: &Path) -> Vec<PathBuf> {
    COMPANIONS.iter().filter(|_| has_ending(path, "shp")).filter_map(|ending| beside(path, ending)).collect()
}

/// The file of the same name with another ending, in either letter case.
fn beside(path: &Path, ending: &str) -> Option<PathBuf> {
    [path.with_extension(ending), path.with_extension(ending.to_uppercase())]
        .into_iter()
        .find(|path| path.exists())
}

fn damaged(place: impl Into<String>, why: impl std::fmt::Display) -> Fault {
    Fault::at(place, format!("the shapefile is damaged or cut short ({why}); export it again"))
}

impl Shapefile {
    /// The shapes, with the files beside them.
    pub(super) fn read(path: &Path, shp: Vec<u8>) -> Result<Self, Error> {
        if is_companion(path) {
            return Err(Fault::new("it is a part of a shapefile; give the path of the .shp").in_file(path));
        }
        let [shx, dbf, cpg, prj] =
            COMPANIONS.map(|ending| beside(path, ending).map(|path| text::read(&path, MAX_FILE)).transpose());
        Ok(Self { path: path.to_owned(), shp, shx: shx?, dbf: dbf?, cpg: cpg?, prj: prj? })
    }

    /// Its features, for a mesh of the given dimension.
    pub fn parse(&self, dimension: usize) -> Result<Map, Error> {
        let in_shp = |fault: Fault| fault.in_file(&self.path);
        let in_dbf = |fault: Fault| fault.in_file(&self.path.with_extension("dbf"));
        let mut map = Map { has_free_text: true, ..Map::default() };
        let table = self
            .dbf
            .as_deref()
            .map(|dbf| Table::new(dbf, self.cpg.as_deref()))
            .transpose()
            .map_err(in_dbf)?;
        let records = self.records(table.as_ref().map(Table::len), &mut map.doubts).map_err(in_shp)?;
        if let Some(table) = &table {
            if table.len() != records.len() {
                let why = format!(
                    "it holds {}, for {}",
                    count(table.len(), "record"),
                    count(records.len(), "shape")
                );
                return Err(in_dbf(damaged("", why)));
            }
            map.columns = table.names();
            map.doubts.extend(table.doubt_of_names());
        }

        for (index, record) in records.iter().enumerate() {
            // A deleted record keeps its shape in the file.
            if table.as_ref().is_some_and(|table| table.is_deleted(index)) {
                continue;
            }
            let values = table.as_ref().map(|table| table.values(index)).unwrap_or_default();
            let mut feature =
                Feature { place: format!("feature {}", index + 1), values, ..Feature::default() };
            shapes::add(&mut feature, record.content, dimension).map_err(in_shp)?;
            map.features.push(feature);
        }

        let description = self.prj.as_deref().map(|prj| text::decode(prj).unwrap_or_default());
        map.declare(description.as_deref());
        map.check_rounding();
        if description.is_some_and(|description| !crs::is_known(&description)) && !map.may_be_degrees {
            let doubt = "its .prj names no coordinate system, so the coordinates were read as lengths; if they are \
                         not degrees, remove the .prj or export it again";
            map.doubts.push(Fault::new(doubt));
        }
        let deleted = records.len() - map.features.len();
        map.reading = format!("shapefile; {}", count(map.features.len(), "feature"));
        if deleted > 0 {
            map.reading += &format!(", and {deleted} marked as deleted");
        }
        Ok(map)
    }

    /// The records where the index says they are. An editor appends a changed shape and leaves the old one
    /// where it was, so only without a sound index are they taken one after another.
    fn records(&self, expected: Option<usize>, doubts: &mut Vec<Fault>) -> Result<Vec<Record<'_>>, Fault> {
        let indexed = self.shx.as_deref().and_then(|shx| records::by_index(&self.shp, shx));
        if let Some(records) = indexed.filter(|records| expected.is_none_or(|count| count == records.len())) {
            return Ok(records);
        }
        let records = records::in_turn(&self.shp)?;
        if self.shx.is_some() {
            doubts.push(Fault::new(
                "its .shx does not match it, so the shapes were read in turn; export it again",
            ));
        } else if records.windows(2).any(|pair| pair[0].number > pair[1].number) {
            let message =
                "it has been edited, and only its .shx says which shapes still count; put that beside it";
            return Err(Fault::new(message));
        }
        Ok(records)
    }
}
