//! Reading a user's field at the nodes.

use ndfm_assembly::quadrature;
use ndfm_geometry::Point;

use super::Space;
use super::means::{FieldSample, Means};
use crate::layout::sides::reading_point;
use crate::model::{Error, Field, Item, Range};

impl Space {
    /// A field's value at a node. Where it jumps on a barrier, each side has its own.
    pub fn read(&self, field: &Field, node: u32, item: Item, key: &'static str) -> Result<f64, Error> {
        let mesh = self.mesh();
        let corners = self.elements.corners_of(self.host(node));
        let mut at = self.position(node);
        if let Some(side) = corners.iter().find_map(|&corner| self.layout.own_side(corner)) {
            at = reading_point(field, mesh, at, side);
        }
        field.checked(mesh, at, Range::Finite, item, key)
    }

    /// The same at every node of linear elements, as the mean around it. Their integral is then that of the field.
    pub fn read_everywhere(&self, field: &Field, item: Item, key: &'static str) -> Result<Vec<f64>, Error> {
        let mesh = self.mesh();
        let mut means = Means::new(mesh.nodes().len());
        let reader = FieldReader::new(self, field, item, key);
        for (cell, corners) in mesh.cells().iter().enumerate().filter(|_| reader.needs_means()) {
            reader.add_cell(&mut means, cell, corners, 1.0)?;
        }

        let mut values = Vec::with_capacity(self.node_count());
        for node in 0..mesh.nodes().len() as u32 {
            values.push(means.of(node).map_or_else(|| self.read(field, node, item, key), Ok)?);
        }
        for node in values.len()..self.node_count() {
            values.push(values[self.host(node as u32) as usize]);
        }
        Ok(values)
    }
}

/// A user's field on linear elements, with the place that states it.
pub(crate) struct FieldReader<'a> {
    pub space: &'a Space,
    pub field: &'a Field,
    pub item: Item,
    pub key: &'static str,
}

impl<'a> FieldReader<'a> {
    /// One for all nodes. A function that is slow to call is read at all of them at once.
    pub fn new(space: &'a Space, field: &'a Field, item: Item, key: &'static str) -> Self {
        let mesh = space.mesh();
        if let Some(function) = field.as_vectorised() {
            function.want(mesh.nodes().iter().map(|&at| (at + mesh.origin()).into()));
            function.fetch();
        }
        Self { space, field, item, key }
    }

    pub fn at_node(&self, node: u32) -> Result<f64, Error> {
        self.space.read(self.field, node, self.item, self.key)
    }

    /// A number needs none, and a function that is slow to call is read at the nodes alone.
    pub fn needs_means(&self) -> bool {
        self.field.uniform().is_none() && self.field.as_vectorised().is_none()
    }

    /// Adds a cell, whose unit volume holds so much, for the owners of its corners.
    pub fn add_cell(
        &self,
        means: &mut Means,
        cell: usize,
        owners: &[u32],
        capacity: f64,
    ) -> Result<(), Error> {
        /// That of the rules on facets.
        const DEGREE: usize = 4;

        let corners = &self.space.mesh().cells()[cell];
        let at_corners = self.at_corners(corners)?;
        let is_linear =
            at_corners.as_deref().map_or(Ok(false), |values| self.slopes_evenly(corners, values))?;
        let degree = if is_linear || self.field.is_per_cell() { 1 } else { DEGREE };
        let mut samples = Vec::new();
        for (sample, weight) in self.space.layout.cell(cell).quadrature(degree) {
            samples.push(FieldSample {
                value: self.at(sample.position)?,
                weight: capacity * weight,
                shares: sample.values,
            });
        }
        means.add(owners, at_corners.as_deref(), &samples);
        Ok(())
    }

    /// The same for a facet with these nodes.
    pub fn add_facet(
        &self,
        means: &mut Means,
        nodes: &[u32],
        owners: &[u32],
        capacity: f64,
    ) -> Result<(), Error> {
        let mut samples = Vec::new();
        for (at, weight, shares) in quadrature::on_facet(&self.space.mesh().corners(nodes)) {
            samples.push(FieldSample { value: self.at(at)?, weight: capacity * weight, shares });
        }
        means.add(owners, self.at_corners(nodes)?.as_deref(), &samples);
        Ok(())
    }

    /// Whether the field differs between a cell's corners, and has just their mean in its middle, as a geothermal gradient has.
    fn slopes_evenly(&self, corners: &[u32], values: &[f64]) -> Result<bool, Error> {
        /// Of those differences.
        const ROUND_OFF: f64 = 1e-10;

        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let spread = values.iter().map(|value| (value - mean).abs()).fold(0.0, f64::max);
        Ok((self.at(self.space.mesh().centre(corners))? - mean).abs() < ROUND_OFF * spread)
    }

    fn at(&self, at: Point) -> Result<f64, Error> {
        self.field.checked(self.space.mesh(), at, Range::Finite, self.item, self.key)
    }

    /// None if the field may jump at them.
    fn at_corners(&self, nodes: &[u32]) -> Result<Option<Vec<f64>>, Error> {
        let is_smooth = self.field.jumps().is_empty() && !self.field.is_per_cell();
        is_smooth.then(|| nodes.iter().map(|&node| self.at_node(node)).collect()).transpose()
    }
}
