//! The aperture and the other properties of a `[[fractures]]` entry.

use ndfm::Field;
use ndfm_io::Fault;
use ndfm_io::traces::Map;

use super::by_triangle;
use super::dilation::PressureLaw;
use super::maps::NamedMap;
use super::node::{Node, Read};
use super::units::GIVE_SCALE;
use crate::expression::{Expression, Meaning};

// The places of a formula's variables, after x, y and z.
const SIZE: usize = 3;
const APERTURE: usize = 4;

/// A property of an entry's fractures.
pub(super) enum Property<'a> {
    /// In x, y, z, size and aperture.
    Formula(Expression),
    Column {
        node: Node<'a>,
        source: &'a NamedMap,
        column: usize,
        /// A formula that it is multiplied by.
        scale: Box<Property<'a>>,
    },
    /// One for each feature or shape.
    Each(Vec<f64>),
    Supplied(Field),
}

/// A property of one fracture.
pub(super) enum PropertyValue {
    Uniform(f64),
    /// In x, y and z alone.
    Formula(Expression),
    Supplied(Field),
}

impl PropertyValue {
    /// `node` is any of the case.
    pub fn into_field(self, node: &Node, meaning: Meaning) -> Field {
        match self {
            Self::Uniform(value) => value.into(),
            Self::Formula(formula) => node.as_field(formula, meaning),
            Self::Supplied(field) => field,
        }
    }

    fn times(self, other: Self, node: &Node) -> Self {
        match (self, other) {
            (Self::Uniform(a), Self::Uniform(b)) => Self::Uniform(a * b),
            (Self::Uniform(a), Self::Formula(b)) => Self::Formula(Expression::number(a).times(&b)),
            (a, b) => {
                let [a, b] = [a, b].map(|factor| factor.into_field(node, Meaning::Other));
                Self::Supplied(Field::new(move |at| a.at(at) * b.at(at)))
            }
        }
    }
}

impl<'a> Property<'a> {
    /// `formula` reads any that it has.
    pub fn read(
        node: Node<'a>,
        mut formula: impl FnMut(&Node) -> Read<Expression>,
        source: Option<&'a NamedMap>,
        count: usize,
    ) -> Read<Self> {
        if let Some(field) = node.supplied_field() {
            return Ok(Self::Supplied(field));
        }
        if let Some(list) = node.value.as_array() {
            if list.len() != count {
                return Err(node.error(format!(
                    "it has {} values for {count} fractures; give one for each",
                    list.len()
                )));
            }
            return Ok(Self::Each(node.each(Node::number)?));
        }
        if !node.value.is_table() {
            return Ok(Self::Formula(formula(&node)?));
        }
        let name = node.allow(&["column", "scale"])?.require("column")?;
        let source = source.ok_or_else(|| {
            name.error("only a fracture file or a table has columns; give a number or an expression")
        })?;
        let column = source.map.column(&name.name()?).map_err(|fault| name.error(source.fault(fault)))?;
        if let Some(doubt) = source.map.doubt_of(column) {
            name.warn("unclear_file", source.fault(doubt));
        }
        if let Some(doubt) = doubt_of_marks(&source.map, column) {
            name.warn("unclear_file", source.fault(doubt));
        }
        node.check_unit(&source.map.heading(column), &source.map.notes, GIVE_SCALE)?;
        let scale = node.get("scale").map(|scale| formula(&scale)).transpose()?;
        let scale = Box::new(Self::Formula(scale.unwrap_or(Expression::number(1.0))));
        Ok(Self::Column { node, source, column, scale })
    }

    /// The same for one that may use the pressure besides some `variables`. Its formula is that at the usual pressure.
    pub fn following_pressure(
        node: Node<'a>,
        dimension: usize,
        variables: &[&str],
        source: Option<&'a NamedMap>,
        count: usize,
    ) -> Read<(Self, Option<PressureLaw>)> {
        let mut law = None;
        let property = Self::read(
            node,
            |node| Ok(law.insert(node.pressure_law(dimension, variables)?).usual()),
            source,
            count,
        )?;
        Ok((property, law))
    }

    /// Its value for the fracture of one feature or shape, given that one's aperture.
    pub fn value(&self, row: usize, size: f64, aperture: &PropertyValue) -> Read<PropertyValue> {
        match (self, aperture) {
            (Self::Column { node, source, column, scale }, _) => {
                let value =
                    in_column(&source.map, row, *column).map_err(|fault| node.error(source.fault(fault)))?;
                Ok(value.times(scale.value(row, size, aperture)?, node))
            }
            (Self::Formula(formula), PropertyValue::Uniform(aperture)) if !formula.varies_in_space() => {
                Ok(PropertyValue::Uniform(formula.value(&[0.0, 0.0, 0.0, size, *aperture])))
            }
            (Self::Formula(formula), PropertyValue::Uniform(aperture)) => {
                Ok(in_space(formula, size, &Expression::number(*aperture)))
            }
            (Self::Formula(formula), PropertyValue::Formula(aperture)) => {
                Ok(in_space(formula, size, aperture))
            }
            (Self::Formula(formula), PropertyValue::Supplied(aperture)) if formula.uses(APERTURE) => {
                let formula = formula.clone();
                let aperture = aperture.clone();
                Ok(PropertyValue::Supplied(Field::new(move |[x, y, z]| {
                    formula.value(&[x, y, z, size, aperture.at([x, y, z])])
                })))
            }
            (Self::Formula(_), PropertyValue::Supplied(_)) => {
                self.value(row, size, &PropertyValue::Uniform(0.0))
            }
            (Self::Each(values), _) => Ok(PropertyValue::Uniform(values[row])),
            (Self::Supplied(field), _) => Ok(PropertyValue::Supplied(field.clone())),
        }
    }
}

/// If a column has a value that marks missing ones, and is far above all its others.
fn doubt_of_marks(map: &Map, column: usize) -> Option<Fault> {
    const MARKS: [f64; 7] = [99.0, 999.0, 999.9, 9999.0, 99_999.0, 999_999.0, 1e30];

    let values =
        || map.features.iter().filter_map(|feature| Some((feature, map.number(feature, column).ok()?)));
    let (feature, mark) = values().find(|(_, value)| MARKS.contains(value))?;
    let stands_out = values().all(|(_, value)| value == mark || value < mark / 2.0);
    let doubt = format!(
        "{mark} was read as a value, but may mark a missing one; if it does, give a value, or remove it"
    );
    stands_out.then(|| Fault::at(&feature.place, doubt))
}

fn in_column(map: &Map, row: usize, column: usize) -> Result<PropertyValue, Fault> {
    let feature = &map.features[row];
    Ok(match map.numbers_by_triangle(feature, column)? {
        Some(values) => PropertyValue::Supplied(by_triangle::field(feature.surfaces.concat(), values)),
        None => PropertyValue::Uniform(map.number(feature, column)?),
    })
}

fn in_space(formula: &Expression, size: f64, aperture: &Expression) -> PropertyValue {
    PropertyValue::Formula(
        formula.substituted(SIZE, &Expression::number(size)).substituted(APERTURE, aperture),
    )
}
