//! When a result should not be taken at its word.

use ndfm_mesh::{Lists, Piece};
use rayon::prelude::*;

use crate::space::Space;

/// A fracture couples to a node once its basis function there exceeds this.
const TOUCHING: f64 = 1e-4;

impl Space {
    /// The number of fractures that lie wholly outside the domain.
    pub fn outside(&self) -> usize {
        self.model().fractures.len() - self.by_fracture().len()
    }

    pub fn warnings(&self) -> Vec<String> {
        let (fractures, fitted) = (&self.model().fractures, self.geometry.fitted.as_ref());
        let mut warnings = Vec::new();
        let mut warn = |count: usize, one: &str, many: &str, rest: &str| match count {
            0 => {}
            1 => warnings.push(format!("1 {one} {rest}")),
            _ => warnings.push(format!("{count} {many} {rest}")),
        };
        warn(self.outside(), "fracture lies", "fractures lie", "wholly outside the domain, without effect");
        warn(
            if fitted.is_none() { self.joined_pairs() } else { 0 },
            "pair of fractures is",
            "pairs of fractures are",
            "joined by the mesh but do not meet, which overstates the flow; set scheme = \"fitted\" under [method]",
        );
        let is_tight = |piece: &Piece| {
            let (fracture, at) = (&fractures[piece.fracture as usize], self.middle(piece));
            let across = |k: ndfm_geometry::Tensor| piece.normal.dot(k * piece.normal);
            let rock = self.rock.of(piece.cell as usize).permeability(self.mesh(), at).map_or(0.0, across);
            !fracture.barrier
                && fracture.permeability.at((at + self.mesh().origin()).into()) < rock * (1.0 - 1e-9)
        };
        warn(
            self.by_fracture().par_iter().filter(|pieces| pieces.iter().any(is_tight)).count(),
            "fracture is",
            "fractures are",
            "tighter than the rock around, yet hinder no flow; set barrier = true, with scheme = \"fitted\" under [method]",
        );
        let facets =
            fitted.map_or(&[][..], |fitted| &fitted.facets).chunk_by(|a, b| a.fracture == b.fracture);
        warn(
            facets
                .filter(|own| {
                    fractures[own[0].fracture as usize].barrier && own.iter().all(|f| f.across.is_none())
                })
                .count(),
            "barrier lies",
            "barriers lie",
            "on the boundary of the domain, where nothing is sealed; move it inside",
        );
        warnings
    }

    /// The number of pairs of fractures that share a node, and so act as joined, without meeting.
    fn joined_pairs(&self) -> usize {
        let present = self.by_fracture();
        if present.len() < 2 {
            return 0;
        }
        let supports = self.supports(TOUCHING);
        let pairs =
            supports.iter().zip(0..).flat_map(|(nodes, index)| nodes.iter().map(move |&node| (node, index)));
        let at_node = Lists::grouped(self.mesh().nodes().len(), pairs);
        let figure = |index: usize| &self.problem.figures[present[index][0].fracture as usize];
        let joined_to = |index: usize| {
            let neighbours = supports[index].iter().flat_map(|&node| &at_node[node as usize]);
            let mut later: Vec<usize> =
                neighbours.map(|&other| other as usize).filter(|&other| other > index).collect();
            later.sort_unstable();
            later.dedup();
            later
                .into_iter()
                .filter(|&other| !figure(index).meets(figure(other), 2.0 * self.tolerance))
                .count()
        };
        (0..present.len()).into_par_iter().map(joined_to).sum()
    }
}
