//! Reading a user's field at the nodes.

use ndfm_assembly::integrals;

use super::Space;
use crate::layout::sides::reading_point;
use crate::model::{Error, Field, Item, Range};

impl Space {
    /// A field's value at a node. Where it jumps on a barrier, each side has its own.
    pub fn read(&self, field: &Field, node: u32, item: Item, key: &'static str) -> Result<f64, Error> {
        let mesh = self.mesh();
        let corners = self.elements.corners_of(self.host(node));
        let mut at = mesh.centre(&corners);
        if let Some(side) = corners.iter().find_map(|&corner| self.layout.own_side(corner)) {
            at = reading_point(field, mesh, at, side);
        }
        field.checked(mesh, at, Range::Finite, item, key)
    }

    /// The same at every node. Values for each cell are averaged around the mesh's nodes.
    pub fn read_everywhere(&self, field: &Field, item: Item, key: &'static str) -> Result<Vec<f64>, Error> {
        let mesh = self.mesh();
        let mut values = Vec::with_capacity(self.node_count());
        if field.is_per_cell() {
            let at_corners = self.means_around_corners(field, item, key)?;
            for node in 0..self.elements.node_count() as u32 {
                let corners = self.elements.corners_of(node);
                let sum: f64 = corners.iter().map(|&corner| at_corners[corner as usize]).sum();
                values.push(sum / corners.len() as f64);
            }
        } else {
            if let Some(function) = field.as_vectorised() {
                function.want(mesh.nodes().iter().map(|&at| (at + mesh.origin()).into()));
                function.fetch();
            }
            for node in 0..self.elements.node_count() as u32 {
                values.push(self.read(field, node, item, key)?);
            }
        }
        for node in values.len()..self.node_count() {
            values.push(values[self.host(node as u32) as usize]);
        }
        Ok(values)
    }

    fn means_around_corners(&self, field: &Field, item: Item, key: &'static str) -> Result<Vec<f64>, Error> {
        let mesh = self.mesh();
        let mut means = vec![0.0; mesh.nodes().len()];
        let mut volumes = vec![0.0; means.len()];
        for (cell, corners) in mesh.cells().iter().enumerate() {
            let value = field.checked(mesh, mesh.centre(corners), Range::Finite, item, key)?;
            let shares = integrals::corner_measures(&self.layout.cell(cell));
            for (corner, share) in corners.iter().map(|&corner| corner as usize).zip(shares) {
                let share = share.max(f64::MIN_POSITIVE);
                volumes[corner] += share;
                means[corner] += share / volumes[corner] * (value - means[corner]);
            }
        }
        Ok(means)
    }
}
