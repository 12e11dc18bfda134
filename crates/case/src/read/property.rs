//! The aperture, permeability and porosity of a `[[fractures]]` entry.

use std::sync::Arc;

use ndfm::Field;

use super::maps::NamedMap;
use super::node::{Node, Read};
use crate::expression::Expression;

/// The place of `aperture` among a formula's variables: after x, y, z and size.
const APERTURE: usize = 4;

/// A property of an entry's fractures.
pub(super) enum Property<'a> {
    /// In x, y, z, size and aperture.
    Formula(Arc<Expression>),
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
            return Ok(Self::Formula(Arc::new(node.spatial(dimension, variables)?)));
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

    pub fn field(&self, feature: Option<usize>, size: f64, aperture: &Field) -> Read<Field> {
        match self {
            Self::Column { node, source, column, scale } => {
                let value = source.map.number(&source.map.features[feature.unwrap_or_default()], *column);
                Ok((scale * value.map_err(|fault| node.error(source.fault(fault)))?).into())
            }
            Self::Formula(formula) => {
                let varies = (0..3).any(|axis| formula.uses(axis))
                    || formula.uses(APERTURE) && aperture.uniform().is_none();
                let formula = formula.clone();
                let aperture = aperture.clone();
                let value =
                    move |[x, y, z]: [f64; 3]| formula.value(&[x, y, z, size, aperture.at([x, y, z])]);
                Ok(if varies { Field::new(value) } else { value([0.0; 3]).into() })
            }
        }
    }
}
