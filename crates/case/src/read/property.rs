//! The aperture, permeability and porosity of a `[[fractures]]` entry.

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
        Ok(Self::Column { scale: node.optional("scale", Node::number)?.unwrap_or(1.0), node, source, column })
    }

    /// Its formula in x, y and z alone, for one fracture.
    pub fn formula(&self, feature: Option<usize>, size: f64, aperture: &Expression) -> Read<Expression> {
        match self {
            Self::Column { node, source, column, scale } => {
                let value = source.map.number(&source.map.features[feature.unwrap_or_default()], *column);
                Ok(Expression::number(scale * value.map_err(|fault| node.error(source.fault(fault)))?))
            }
            Self::Formula(formula) => {
                Ok(formula.substituted(SIZE, &Expression::number(size)).substituted(APERTURE, aperture))
            }
        }
    }
}
