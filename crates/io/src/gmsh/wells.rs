//! The path of a well, from a physical point or curve.

use std::collections::BTreeMap;

use ndfm_geometry::{Point, nearest_in};

use super::Msh;
use super::convert::GroupTest;
use crate::Fault;

/// A node within this share of a leg's length from it lies on it, to the digits that Gmsh writes.
const STRAIGHT: f64 = 1e-9;

impl Msh {
    /// A well in a mesh of some dimension: in 2D the one point of the wanted groups, and in 3D the corners of the one line
    /// that their curves form.
    pub fn well_path(&self, dimension: usize, wanted: GroupTest) -> Result<Vec<Point>, Fault> {
        let mut elements: Vec<&[u32]> = Vec::new();
        for block in self.of_dimension(dimension - 2) {
            if block.physical.iter().any(|&tag| wanted(tag, self.name(block, tag))) {
                elements.extend(block.corners.iter());
            }
        }
        let nodes = match (dimension, &elements[..]) {
            (2, [point]) => point.to_vec(),
            (2, _) => {
                return Err(Fault::new(format!(
                    "it has {} points; make it a Physical Point of one",
                    elements.len()
                )));
            }
            (_, []) => return Err(Fault::new("it has no lines; make it a Physical Curve")),
            _ => chain(&elements).ok_or_else(|| {
                Fault::new("its lines branch, close or break off; give each well one unbroken curve")
            })?,
        };
        let points: Vec<Point> = nodes.into_iter().map(|node| self.nodes[node as usize]).collect();
        Ok(corners_of(&points))
    }
}

/// The nodes of some segments from one end to the other, if they form one open line.
fn chain(segments: &[&[u32]]) -> Option<Vec<u32>> {
    let mut neighbours: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for segment in segments {
        for [from, to] in [[segment[0], segment[1]], [segment[1], segment[0]]] {
            let around = neighbours.entry(from).or_default();
            if !around.contains(&to) {
                around.push(to);
            }
        }
    }
    if neighbours.values().any(|around| around.len() > 2) {
        return None;
    }
    // It keeps the direction that it was drawn in, if it has one.
    let ends = || neighbours.keys().copied().filter(|node| neighbours[node].len() == 1);
    let start =
        ends().find(|&end| segments.iter().any(|segment| segment[0] == end)).or_else(|| ends().next())?;
    let mut nodes = vec![start, neighbours[&start][0]];
    while let [.., before, last] = nodes[..]
        && let Some(&next) = neighbours[&last].iter().find(|&&next| next != before)
    {
        nodes.push(next);
    }
    (nodes.len() == neighbours.len()).then_some(nodes)
}

/// A line's ends and bends, without the nodes that only mesh it.
fn corners_of(points: &[Point]) -> Vec<Point> {
    let mut corners = vec![points[0]];
    for (place, &point) in points.iter().enumerate().skip(1) {
        let is_passed = points.get(place + 1).is_some_and(|&next| {
            let leg = [corners[corners.len() - 1], next];
            nearest_in(&leg, point).distance(point) <= STRAIGHT * leg[0].distance(leg[1])
        });
        if !is_passed {
            corners.push(point);
        }
    }
    corners
}
