//! Heights on triangles.

use ndfm_geometry::{Bounds, Point, Simplex, Tree, nearest_in};

use crate::Fault;

/// A place that lies outside by less than this share of the extent lies on the edge. Points are often rounded so far.
const ON_EDGE: f64 = 1e-4;

pub(super) struct Triangles {
    all: Vec<[Point; 3]>,
    /// Of their outlines in plan.
    tree: Tree,
    pub extent: Bounds,
}

fn in_plan(triangle: &[Point; 3]) -> [Point; 3] {
    triangle.map(|corner| corner.with_z(0.0))
}

impl Triangles {
    pub fn new(mut all: Vec<[Point; 3]>) -> Result<Self, Fault> {
        let extent = Bounds::of(all.iter().flat_map(in_plan));
        all.retain(|triangle| !Simplex::new(&in_plan(triangle), extent.tolerance()).is_flat());
        if all.is_empty() {
            return Err(Fault::new(
                "it has no area in plan; give three or more points that do not lie on one line",
            ));
        }
        Ok(Self { tree: Tree::new(all.len(), |place| Bounds::of(in_plan(&all[place]))), all, extent })
    }

    /// The refusal of a surface that lies over itself, as that of a solid does.
    pub fn check_single(&self) -> Result<(), Fault> {
        for (place, triangle) in self.all.iter().enumerate() {
            let centre = ndfm_geometry::centroid(triangle);
            let at = centre.with_z(0.0);
            let mut has_other = false;
            self.tree.search(
                |bounds| bounds.overlaps(&Bounds::of([at])),
                |other| {
                    let is_over = other != place && self.distance(other, at) <= self.extent.tolerance();
                    has_other |= is_over && (self.height_in(other, at) - centre.z).abs() > self.slack();
                },
            );
            if has_other {
                let place = ndfm_geometry::describe(at, 2);
                return Err(Fault::new(format!(
                    "it has several heights at {place}; give a file with one surface, and no solid"
                )));
            }
        }
        Ok(())
    }

    fn slack(&self) -> f64 {
        ON_EDGE * self.extent.size().max_element()
    }

    fn distance(&self, triangle: usize, at: Point) -> f64 {
        nearest_in(&in_plan(&self.all[triangle]), at).distance(at)
    }

    /// At its point that is nearest to a place.
    fn height_in(&self, triangle: usize, at: Point) -> f64 {
        let corners = in_plan(&self.all[triangle]);
        let shares = Simplex::shares(&corners, nearest_in(&corners, at), self.extent.tolerance());
        self.all[triangle].iter().zip(shares).map(|(corner, share)| share * corner.z).sum()
    }

    /// The one that lies nearest to a place, if any is within `reach`.
    fn nearest(&self, at: Point, reach: f64) -> Option<usize> {
        let around = Bounds::of([at]).grown(reach);
        let mut nearest = (reach, None);
        self.tree.search(
            |bounds| bounds.overlaps(&around),
            |triangle| {
                let distance = self.distance(triangle, at);
                if distance <= nearest.0 {
                    nearest = (distance, Some(triangle));
                }
            },
        );
        nearest.1
    }

    pub fn covers(&self, [x, y]: [f64; 2]) -> bool {
        self.nearest(Point::new(x, y, 0.0), self.slack()).is_some()
    }

    pub fn height(&self, [x, y]: [f64; 2]) -> f64 {
        let at = Point::new(x, y, 0.0);
        let reaches = std::iter::successors(Some(self.slack()), |reach| Some(4.0 * reach));
        let nearest = reaches.take_while(|reach| reach.is_finite()).find_map(|reach| self.nearest(at, reach));
        nearest.map_or(f64::NAN, |triangle| self.height_in(triangle, at))
    }
}
