//! A property that differs between the triangles of one surface.

use ndfm::{Bounds, Field, Point};
use ndfm_geometry::{Tree, nearest_in};

/// The first search reaches this share of the surface's size, and each further one four times as far.
const FIRST_REACH: f64 = 1e-4;

/// The field that has, at each point, the value of the nearest triangle.
pub(super) fn field(triangles: Vec<[Point; 3]>, values: Vec<f64>) -> Field {
    let tree = Tree::new(triangles.len(), |triangle| Bounds::of(triangles[triangle]));
    let size = Bounds::of(triangles.as_flattened().iter().copied()).size().length();
    Field::new(move |at| {
        let at = Point::from(at);
        let mut reach = (FIRST_REACH * size).max(f64::MIN_POSITIVE);
        while reach.is_finite() {
            let around = Bounds::of([at]).grown(reach);
            let mut nearest = None;
            let mut least = reach;
            tree.search(
                |bounds| bounds.overlaps(&around),
                |triangle| {
                    let distance = nearest_in(&triangles[triangle], at).distance(at);
                    if distance < least {
                        least = distance;
                        nearest = Some(triangle);
                    }
                },
            );
            if let Some(triangle) = nearest {
                return values[triangle];
            }
            reach *= 4.0;
        }
        f64::NAN
    })
}
