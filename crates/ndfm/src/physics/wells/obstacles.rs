//! The fractures and barriers that a spoke may run into.

use ndfm_geometry::{Bounds, Point, nearest_in};
use ndfm_mesh::Piece;

use crate::layout::Layout;

/// A spoke stops this share of its way short of an obstacle, so that round-off cannot put its end on the far side.
const SHORT_BY: f64 = 0.01;

pub(crate) struct Obstacles<'a> {
    layout: &'a Layout,
}

/// Where a spoke has to end.
pub(crate) struct Hit {
    pub at: Point,
    pub fracture: usize,
}

impl<'a> Obstacles<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self { layout }
    }

    /// The first piece on a straight way that `stops` a spoke.
    pub fn first(&self, [from, to]: [Point; 2], stops: impl Fn(&Piece) -> bool) -> Option<Hit> {
        let tolerance = self.layout.tolerance;
        let mut first: Option<(f64, &Piece)> = None;
        for place in self.layout.pieces_near(&Bounds::of([from, to]).grown(tolerance)) {
            let piece = &self.layout.pieces[place];
            let [start, end] = [from, to].map(|point| piece.normal.dot(point - piece.corners[0]));
            if start * end > 0.0 || start == end || !stops(piece) {
                continue;
            }
            let share = start / (start - end);
            let at = from.lerp(to, share);
            let corners = &piece.corners[..self.layout.mesh().dimension()];
            if nearest_in(corners, at).distance(at) <= 2.0 * tolerance
                && first.is_none_or(|(least, _)| share < least)
            {
                first = Some((share, piece));
            }
        }
        first.map(|(share, piece)| Hit {
            at: from.lerp(to, (1.0 - SHORT_BY) * share),
            fracture: piece.fracture as usize,
        })
    }
}
