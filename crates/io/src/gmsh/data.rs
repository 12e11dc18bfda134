//! `$ElementData`: named values on a mesh's cells. A section is parsed only once it is asked for, so that a
//! fault in one that is not used does no harm.

use rustc_hash::FxHashMap;

use super::cursor::SavedSection;
use crate::array::Array;
use crate::text::{self, excerpt};
use crate::vtk::read::Values;
use crate::{Fault, Section};

/// The values that a file has for the cells of its domain.
#[derive(Clone, Debug, Default)]
pub struct CellData {
    pub(super) sections: Vec<SavedSection>,
    /// What a VTK file has in their place. A cell's tag is its row in them.
    pub(super) arrays: Option<Vec<Values>>,
    /// Each cell's tag in the file.
    pub(super) tags: Vec<u64>,
    /// MSH 2.2 lists a cell under another tag for each further group. These are its first and such another.
    pub(super) repeats: Vec<[u64; 2]>,
    /// The vertical plane that the mesh was drawn in.
    pub(super) plane: Option<Section>,
}

impl CellData {
    /// Those of one name, with a row for each cell: of 1, 3 or 9 values, as Gmsh has scalars, vectors and tensors.
    /// In a vertical section their axes are turned as the mesh's are.
    pub fn named(&self, wanted: &str) -> Result<Array, Fault> {
        let mut array = match &self.arrays {
            Some(arrays) => self.among(arrays, wanted)?,
            None => self.in_sections(wanted)?,
        };
        let Some(axes) = self.plane.map(Section::axes) else { return Ok(array) };
        let order: Vec<usize> = match array.shape[1] {
            3 => axes.into(),
            9 => axes.iter().flat_map(|row| axes.map(|column| 3 * row + column)).collect(),
            _ => return Ok(array),
        };
        array.values =
            array.values.chunks(order.len()).flat_map(|row| order.iter().map(|&place| row[place])).collect();
        Ok(array)
    }

    fn in_sections(&self, wanted: &str) -> Result<Array, Fault> {
        let mut rows: FxHashMap<u64, Vec<f64>> = FxHashMap::default();
        let mut names = Vec::new();
        for section in &self.sections {
            let mut cursor = section.cursor();
            let mut texts = Vec::new();
            let count = cursor.word::<u8>()?;
            cursor.rest_of_line();
            for _ in 0..count {
                texts.push(text::decode(cursor.rest_of_line())?.trim().trim_matches('"').to_owned());
            }
            let name = texts.into_iter().next().unwrap_or_default();
            if name == wanted {
                let in_section =
                    |fault: Fault| Fault::at(format!("$ElementData {}", excerpt(wanted)), fault.message);
                read_rows(&mut cursor, &mut rows).map_err(in_section)?;
            }
            names.push(name);
        }
        if !names.iter().any(|name| name == wanted) {
            return Err(no_such("$ElementData", wanted, names.iter()));
        }

        for [first, other] in &self.repeats {
            if let Some(row) = rows.get(other).cloned()
                && *rows.entry(*first).or_insert_with(|| row.clone()) != row
            {
                let fault =
                    format!("it is element {first} again, with another {}; give it one", excerpt(wanted));
                return Err(Fault::at(format!("element {other}"), fault));
            }
        }
        let mut values = Vec::new();
        let width = rows.get(&self.tags[0]).map_or(0, Vec::len);
        for tag in &self.tags {
            let lacking = || {
                Fault::at(
                    format!("element {tag}"),
                    format!("it has no {}; give every cell one", excerpt(wanted)),
                )
            };
            values.extend(rows.get(tag).filter(|row| row.len() == width).ok_or_else(lacking)?);
        }
        Ok(Array::new(vec![self.tags.len(), width], values))
    }

    fn among(&self, arrays: &[Values], wanted: &str) -> Result<Array, Fault> {
        /// VTK stores a symmetric tensor as xx, yy, zz, xy, yz and xz.
        const OF_SYMMETRIC: [usize; 9] = [0, 3, 5, 3, 1, 4, 5, 4, 2];

        let Some(array) = arrays.iter().find(|array| array.name == wanted) else {
            return Err(no_such("cell data", wanted, arrays.iter().map(|array| &array.name)));
        };
        let columns: Vec<usize> =
            if array.width == 6 { OF_SYMMETRIC.into() } else { (0..array.width).collect() };
        let mut values = Vec::new();
        for &row in &self.tags {
            values.extend(columns.iter().map(|column| array.numbers[row as usize * array.width + column]));
        }
        Ok(Array::new(vec![self.tags.len(), columns.len()], values))
    }
}

fn no_such<'a>(kind: &str, wanted: &str, names: impl Iterator<Item = &'a String>) -> Fault {
    let names: Vec<String> = names.map(|name| excerpt(name)).collect();
    let known =
        if names.is_empty() { "it has none".into() } else { format!("choose from {}", names.join(", ")) };
    Fault::new(format!("the mesh has no {kind} named {}; {known}", excerpt(wanted)))
}

/// Reads a section from its real tags on.
fn read_rows(cursor: &mut super::Cursor, rows: &mut FxHashMap<u64, Vec<f64>>) -> Result<(), Fault> {
    for _ in 0..cursor.word::<u8>()? {
        cursor.word::<f64>()?;
    }
    let integers = (0..cursor.word::<u8>()?).map(|_| cursor.word()).collect::<Result<Vec<u64>, _>>()?;
    let [_step, width @ 1..=9, count, ..] = integers[..] else {
        return Err(Fault::new(
            "its header gives no step, number of components and number of elements; save it again",
        ));
    };
    cursor.rest_of_line();
    for _ in 0..cursor.plausible(count, 4)? {
        let tag = cursor.int()? as u64;
        let row = (0..width).map(|_| cursor.real()).collect::<Result<Vec<f64>, _>>()?;
        if rows.insert(tag, row.clone()).is_some_and(|earlier| earlier != row) {
            return Err(Fault::new(format!(
                "element {tag} has two different values, as in several time steps; save only one"
            )));
        }
    }
    Ok(())
}
