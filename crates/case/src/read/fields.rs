//! Fields: an expression, a program's function, or a value for each cell from a list, a file, or a Gmsh mesh's own data.

use ndfm::{Field, Permeability};
use ndfm_io::array::Array;
use ndfm_io::text::count;
use toml::Value;

use super::node::{Node, Read};
use crate::expression::{Expression, Meaning};

impl Node<'_> {
    pub fn field(&self, dimension: usize) -> Read<Field> {
        self.field_of(Meaning::Other, dimension)
    }

    pub fn conductivity(&self, dimension: usize) -> Read<Field> {
        self.field_of(Meaning::Conductivity, dimension)
    }

    fn field_of(&self, meaning: Meaning, dimension: usize) -> Read<Field> {
        match self.supplied_field() {
            Some(field) => Ok(field),
            None if self.value.is_array() || self.value.is_table() => self.per_cell(),
            None => Ok(self.as_field(self.spatial(dimension, &[])?, meaning)),
        }
    }

    /// A formula of this key as a field.
    pub fn as_field(&self, formula: Expression, meaning: Meaning) -> Field {
        // Measuring the cells takes a pass over them, which a plain number can do without.
        match formula.constant() {
            Some(value) => value.into(),
            None => formula.into_field(self.ground(), meaning),
        }
    }

    /// Whether a program gave it as an array, as opposed to a list.
    pub fn is_array(&self) -> bool {
        self.document.supplied.arrays.contains(&self.key)
    }

    /// Nested lists of plain numbers.
    pub fn array(&self) -> Read<Array> {
        let shape = shape_of(self.value);
        let mut values = Vec::new();
        match flatten(self.value, &shape, &mut values) {
            Some(()) => Ok(Array::new(shape, values)),
            None => self.expected("an array of plain numbers, with rows of one length"),
        }
    }

    pub fn per_cell(&self) -> Read<Field> {
        Ok(self.components(&[])?.remove(0))
    }

    /// Whether a permeability is given for each cell, and not as a diagonal or a tensor of fields.
    pub fn is_permeability_per_cell(&self) -> bool {
        let given = self.given_mesh();
        let d = given.mesh.dimension();
        let shape = shape_of(self.value);
        let fits_cells = !shape.is_empty() && given.shapes().contains(&shape);
        let fits_tensor = shape == [d] || shape == [d, d];
        if self.is_array() && fits_cells && fits_tensor {
            self.warn(
                "array_per_cell",
                "the array was read as one value for each cell; give a diagonal or a tensor as a list",
            );
        }
        self.value.is_table()
            || if self.is_array() { fits_cells || !fits_tensor } else { fits_cells && !fits_tensor }
    }

    /// One value for each cell, or a diagonal or a tensor for each.
    pub fn permeability_per_cell(&self) -> Read<Permeability> {
        let d = self.given_mesh().mesh.dimension();
        let mut fields = self.components(&[&[d], &[d, d]])?;
        Ok(match fields.len() {
            1 => Permeability::Isotropic(fields.remove(0)),
            count if count == d => Permeability::Diagonal(fields),
            _ => Permeability::Tensor(fields.chunks(d).map(<[Field]>::to_vec).collect()),
        })
    }

    /// A field for each of a cell's values. It has one, or an array of one of these shapes.
    fn components(&self, in_cell: &[&[usize]]) -> Read<Vec<Field>> {
        let given = self.given_mesh();
        if given.shared_cells.is_some() {
            return Err(self.error(
                "a run on several ranks cannot have a value for each cell of a box; give an expression, a Gmsh mesh \
                 with its data, or use one rank",
            ));
        }
        let array = if self.value.is_table() { self.stored_array()? } else { self.array()? };
        let own =
            given.shape_in_cell(&array.shape).filter(|own| matches!(own, [] | [1]) || in_cell.contains(own));
        let width: usize = own.ok_or_else(|| self.wrong_shape(&array.shape))?.iter().product();
        if let Some(place) = array.values.iter().position(|value| !value.is_finite()) {
            let value = array.values[place];
            return Err(self.error(format!(
                "it is {value} for cell {}, counted from 0; give finite numbers",
                place / width
            )));
        }
        let mut fields = Vec::new();
        for first in 0..width {
            let values = array.values[first..].iter().step_by(width).copied().collect();
            fields.push(Field::per_cell(given.mesh.clone(), values).map_err(|error| self.error(error))?);
        }
        Ok(fields)
    }

    fn wrong_shape(&self, shape: &[usize]) -> crate::Failure {
        let in_words = |shape: &[usize]| {
            format!("({})", shape.iter().map(usize::to_string).collect::<Vec<_>>().join(", "))
        };
        let shapes = self.given_mesh().shapes();
        let on_box = shapes
            .get(1)
            .map_or(String::new(), |shape| format!(", or the shape {} with x last", in_words(shape)));
        let cells = count(shapes[0][0], "cell");
        self.error(format!(
            "its values have the shape {}, and the mesh has {cells}; give one value for each{on_box}",
            in_words(shape)
        ))
    }

    fn stored_array(&self) -> Read<Array> {
        let (kind, source) = self.allow(&["file", "data", "column"])?.one_of(&["file", "data"])?;
        if kind == "data" {
            self.refuse(&["column"], "`data`")?;
            return source.gmsh_data();
        }
        let path = source.path()?;
        source.afford_files(&[&path])?;
        let column = self.optional("column", Node::column)?;
        let mut array = Array::read_for(&path, column.as_deref()).map_err(|error| source.error(error))?;
        for doubt in array.doubts.clone() {
            source.warn("unclear_file", doubt.in_file(&path));
        }
        self.check_unit(&array.heading, &array.notes, "convert them, or take the unit out of the heading")?;
        let is_placed = self.order_by_cell(&mut array);
        self.document.readings.push(format!(
            "{}: an array of shape {:?}, {}for {}",
            path.display(),
            array.shape,
            if is_placed { "placed by its positions, " } else { "" },
            self.key
        ));
        Ok(array)
    }

    /// Gmsh's vectors and tensors have three axes, even in 2D.
    fn gmsh_data(&self) -> Read<Array> {
        let given = self.given_mesh();
        let data = given
            .data
            .as_ref()
            .ok_or_else(|| self.error("only a Gmsh or VTK mesh has data; give one as `file` under [mesh]"))?;
        let array = data.named(&self.name()?).map_err(|fault| self.error(fault))?;
        let d = given.mesh.dimension();
        let (shape, kept): (Vec<usize>, Vec<usize>) = match array.shape[1] {
            3 => (vec![array.shape[0], d], (0..d).collect()),
            4 if d == 2 => (vec![array.shape[0], d, d], (0..4).collect()),
            9 => (vec![array.shape[0], d, d], (0..d * d).map(|place| place / d * 3 + place % d).collect()),
            _ => return Ok(array),
        };
        let rows = array.values.chunks(array.shape[1]);
        Ok(Array::new(shape, rows.flat_map(|row| kept.iter().map(|&place| row[place])).collect()))
    }
}

/// The lengths of a list, of its first entry, and so on.
fn shape_of(value: &Value) -> Vec<usize> {
    let lists = std::iter::successors(value.as_array(), |list| list.first()?.as_array());
    lists.map(Vec::len).collect()
}

fn flatten(value: &Value, shape: &[usize], values: &mut Vec<f64>) -> Option<()> {
    match (value, shape) {
        (Value::Float(number), []) => values.push(*number),
        (Value::Integer(number), []) => values.push(*number as f64),
        (Value::Array(list), [length, rest @ ..]) if list.len() == *length => {
            for entry in list {
                flatten(entry, rest, values)?;
            }
        }
        _ => return None,
    }
    Some(())
}
