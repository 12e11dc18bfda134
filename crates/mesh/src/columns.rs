//! A mesh under terrain: the triangles of a plan, drawn down through some layers.

use std::sync::Arc;

use ndfm_geometry::{Point, Simplex};

use crate::{Error, Group, Lists, MAX_CELLS, Mesh};

/// The height of a surface at `[x, y]`, all in the user's coordinates.
pub type Height = Arc<dyn Fn([f64; 2]) -> f64 + Send + Sync>;

/// A layer must be so many tolerances thick, or its own corners would count as touching.
const THINNEST: f64 = 100.0;

/// What a mesh of columns was made of, so that a finer one can follow the same surfaces.
#[derive(Clone)]
pub(crate) struct Columns {
    plan: Arc<Mesh>,
    top: Height,
    bottom: Height,
    /// The depth of each boundary between layers, from 0 at the top to 1 at the bottom.
    depths: Vec<f64>,
}

// A mesh may be used across a caught panic. Its surfaces are only ever read, so they are no obstacle to that.
impl std::panic::RefUnwindSafe for Columns {}

impl std::fmt::Debug for Columns {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.debug_struct("Columns").field("depths", &self.depths).finish_non_exhaustive()
    }
}

impl Mesh {
    /// Tets under each triangle of a 2D `plan`, from a surface down to another. The layers share each column in proportion to their
    /// `thicknesses`, the top one first. Its groups of facets are `top`, `bottom` and `sides`.
    pub fn of_columns(plan: &Self, top: Height, bottom: Height, thicknesses: &[f64]) -> Result<Self, Error> {
        let total: f64 = thicknesses.iter().sum();
        if plan.dimension != 2 || !total.is_normal() || thicknesses.iter().any(|&thickness| thickness <= 0.0)
        {
            return Err(Error::Invalid(
                "columns need a 2D plan, and one or more layers of positive thickness".into(),
            ));
        }
        let mut depths = vec![0.0];
        for thickness in thicknesses {
            depths.push(depths[depths.len() - 1] + thickness / total);
        }
        depths[thicknesses.len()] = 1.0;
        Columns { plan: Arc::new(plan.to_simplices()), top, bottom, depths }.mesh()
    }

    /// The triangles that its columns stand on, if [`Self::of_columns`] made it.
    pub fn plan(&self) -> Option<&Arc<Self>> {
        self.columns.as_ref().map(|columns| &columns.plan)
    }

    /// With its columns half as wide and its layers half as thick, and its new nodes on the surfaces. None unless it has columns.
    pub fn finer_columns(&self) -> Option<Result<Self, Error>> {
        let columns = self.columns.as_deref()?;
        let mut depths = vec![0.0];
        for &[upper, lower] in columns.depths.array_windows() {
            depths.extend([upper.midpoint(lower), lower]);
        }
        Some(Columns { plan: Arc::new(columns.plan.subdivided()), depths, ..columns.clone() }.mesh())
    }

    /// The heights of its bottom and its top at a point's x and y, if it has a column there.
    pub fn column_at(&self, at: Point) -> Option<[f64; 2]> {
        let columns = self.columns.as_deref()?;
        let plan = &columns.plan;
        let at = at.with_z(0.0);
        let corners = &plan.cells[plan.locate(at)?];
        let shares = Simplex::shares(&plan.corners(corners), at, plan.tolerance());
        let height = |level: usize| {
            let heights = corners.iter().map(|&corner| self.nodes[columns.node(corner, level) as usize].z);
            heights.zip(shares).map(|(height, share)| share * height).sum()
        };
        Some([height(columns.depths.len() - 1), height(0)])
    }

    /// A point that lies between its two surfaces, but outside its flat facets, is moved up or down onto those. Any other stays.
    pub fn onto_facets(&self, at: Point) -> Point {
        let (Some(columns), Some([bottom, top])) = (self.columns.as_deref(), self.column_at(at)) else {
            return at;
        };
        let Point { x, y, z } = at + self.origin;
        let slack = self.tolerance();
        let is_between = (columns.bottom)([x, y]) - slack <= z && z <= (columns.top)([x, y]) + slack;
        if is_between { at.with_z(at.z.clamp(bottom, top)) } else { at }
    }
}

impl Columns {
    /// That under a node of the plan, at a boundary between layers.
    fn node(&self, in_plan: u32, level: usize) -> u32 {
        in_plan * self.depths.len() as u32 + level as u32
    }

    fn mesh(self) -> Result<Mesh, Error> {
        let count = 3.0 * self.plan.cells.len() as f64 * (self.depths.len() - 1) as f64;
        if count > MAX_CELLS as f64 {
            let fault = format!(
                "it would have {count} cells, and may have {MAX_CELLS}; give larger cells or fewer layers"
            );
            return Err(Error::Invalid(fault));
        }
        let mut nodes = self.nodes()?;
        let lowest = nodes.iter().map(|node| node.z).fold(f64::INFINITY, f64::min);
        for node in &mut nodes {
            node.z -= lowest;
        }
        let cells = self.cells(&nodes);
        let mesh = Mesh::trusted(3, self.plan.origin.with_z(lowest), nodes, cells, self.groups());
        Ok(Mesh { columns: Some(Arc::new(self)), ..mesh })
    }

    /// Their z is the user's.
    fn nodes(&self) -> Result<Vec<Point>, Error> {
        let plan = &self.plan;
        let thinnest_share =
            self.depths.array_windows().map(|[upper, lower]| lower - upper).fold(1.0, f64::min);
        let mut nodes = Vec::with_capacity(plan.nodes.len() * self.depths.len());
        for &at in &plan.nodes {
            let Point { x, y, .. } = at + plan.origin;
            let top = (self.top)([x, y]);
            let bottom = (self.bottom)([x, y]);
            let thickness = top - bottom;
            if !(thickness.is_finite() && thickness * thinnest_share > THINNEST * plan.tolerance()) {
                return Err(Error::Invalid(format!(
                    "at {} the top is at {top} and the bottom at {bottom}; the top must lie above the bottom everywhere, so lower \
                     the bottom, or draw the outline around that place",
                    plan.describe(at)
                )));
            }
            nodes.extend(self.depths.iter().map(|depth| at.with_z((1.0 - depth) * top + depth * bottom)));
        }
        Ok(nodes)
    }

    /// Each prism becomes three tets. On every side the diagonal runs from the top of the later corner to the bottom of the earlier,
    /// so neighbours agree.
    fn cells(&self, nodes: &[Point]) -> Lists {
        let mut corners = Vec::with_capacity(12 * self.plan.cells.len() * (self.depths.len() - 1));
        for triangle in self.plan.cells.iter() {
            let mut sorted = [triangle[0], triangle[1], triangle[2]];
            sorted.sort_unstable();
            for layer in 0..self.depths.len() - 1 {
                let [a, b, c] = sorted.map(|corner| self.node(corner, layer));
                let [under_a, under_b, under_c] = sorted.map(|corner| self.node(corner, layer + 1));
                for mut tet in [[a, b, c, under_a], [b, c, under_a, under_b], [c, under_a, under_b, under_c]]
                {
                    if Simplex::turn(&tet.map(|node| nodes[node as usize])) < 0.0 {
                        tet.swap(0, 1);
                    }
                    corners.extend(tet);
                }
            }
        }
        Lists::uniform(corners, 4)
    }

    fn groups(&self) -> Vec<Group> {
        let last = self.depths.len() - 1;
        let [mut top, mut bottom, mut sides] =
            [(1, "top"), (2, "bottom"), (3, "sides")].map(|(tag, name)| Group::new(tag, Some(name.into())));
        for triangle in self.plan.cells.iter() {
            top.facets.push(triangle.iter().map(|&corner| self.node(corner, 0)).collect());
            bottom.facets.push(triangle.iter().map(|&corner| self.node(corner, last)).collect());
        }
        for edge in self.plan.boundary().iter().map(|&facet| self.plan.facet(facet)) {
            let ends = [edge[0].min(edge[1]), edge[0].max(edge[1])];
            for layer in 0..last {
                let [a, b] = ends.map(|end| self.node(end, layer));
                let [under_a, under_b] = ends.map(|end| self.node(end, layer + 1));
                sides.facets.push([a, b, under_a][..].into());
                sides.facets.push([b, under_a, under_b][..].into());
            }
        }
        vec![top, bottom, sides]
    }
}
