//! The aperture and the other properties of a `[[fractures]]` entry.

use ndfm::{Bounds, Field};

use super::maps::NamedMap;
use super::node::{Node, Read};
use crate::expression::Expression;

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
        scale: f64,
    },
}

/// A property of one fracture.
pub(super) enum Value {
    Uniform(f64),
    /// In x, y and z alone.
    Formula(Expression),
}

impl Value {
    pub fn into_field(self, domain: Bounds) -> Field {
        match self {
            Self::Uniform(value) => value.into(),
            Self::Formula(formula) => formula.into_field(domain),
        }
    }
}

impl<'a> Property<'a> {
    pub fn read(
        node: Node<'a>,
        dimension: usize,
        variables: &[&str],
        source: Option<&'a NamedMap>,
    ) -> Read<Self> {
        if !node.value.is_table() {
            return Ok(Self::Formula(node.spatial(dimension, variables)?));
        }
        let name = node.allow(&["column", "scale"])?.require("column")?;
        let source = source.ok_or_else(|| {
            name.error(
                "only a table, a GeoJSON file or a shapefile has columns; give a number or an expression",
            )
        })?;
        let column = source.map.column(&name.name()?).map_err(|fault| name.error(source.fault(fault)))?;
        if let Some(doubt) = source.map.doubt_of(column) {
            name.warn(source.fault(doubt));
        }
        Ok(Self::Column { scale: node.optional("scale", Node::number)?.unwrap_or(1.0), node, source, column })
    }

    /// Its value for one fracture, given that one's aperture.
    pub fn value(&self, feature: Option<usize>, size: f64, aperture: &Value) -> Read<Value> {
        match (self, aperture) {
            (Self::Column { node, source, column, scale }, _) => {
                let value = source.map.number(&source.map.features[feature.unwrap_or_default()], *column);
                Ok(Value::Uniform(scale * value.map_err(|fault| node.error(source.fault(fault)))?))
            }
            (Self::Formula(formula), Value::Uniform(aperture)) if !formula.varies_in_space() => {
                Ok(Value::Uniform(formula.value(&[0.0, 0.0, 0.0, size, *aperture])))
            }
            (Self::Formula(formula), _) => {
                let aperture = match aperture {
                    Value::Uniform(aperture) => &Expression::number(*aperture),
                    Value::Formula(aperture) => aperture,
                };
                Ok(Value::Formula(
                    formula.substituted(SIZE, &Expression::number(size)).substituted(APERTURE, aperture),
                ))
            }
        }
    }
}
