//! The facets of a fitted mesh that fractures conduct along, and those that barriers lie on.

use ndfm_mesh::{CellFacet, Facet, Fitted, Mesh, Nodes, Piece};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::model::Model;

/// A facet along which a fracture conducts. On a barrier there is one for each side.
pub(crate) struct FractureFacet {
    /// Its place in [`super::Layout::pieces`].
    pub piece: usize,
    /// A cell beside it, or around its middle.
    pub cell: u32,
    /// The facet of that cell which it is. In the network scheme it is none.
    pub side: Option<CellFacet>,
    /// In the order of the piece's corners.
    pub nodes: Nodes,
    /// Its share of the fracture: 1, or a half.
    pub share: f64,
}

impl FractureFacet {
    /// The ends of the ridge opposite one of its corners: two in 3D, and one in 2D.
    pub fn ridge(&self, opposite: usize) -> Nodes {
        let mut ends = self.nodes.clone();
        ends.remove(opposite);
        ends
    }
}

/// A facet inside the domain with barriers on it. Those that overlap resist in series.
pub(crate) struct BarrierFacet {
    /// As each of its two cells sees it.
    pub sides: [CellFacet; 2],
    /// Its nodes on those sides, in the same order. They are the same where a barrier ends.
    pub nodes: [Nodes; 2],
    /// The places in [`super::Layout::pieces`] of the barriers on it.
    pub pieces: SmallVec<[usize; 1]>,
}

pub(super) fn of_barriers(fitted: &Fitted, model: &Model) -> Vec<BarrierFacet> {
    let mut barriers: Vec<BarrierFacet> = Vec::new();
    let mut places: FxHashMap<CellFacet, usize> = FxHashMap::default();
    for (piece, facet) in fitted.facets.iter().enumerate() {
        let Some(across) = facet.across.filter(|_| model.fractures[facet.fracture as usize].barrier) else {
            continue;
        };
        let place = *places.entry(facet.side).or_insert(barriers.len());
        if place == barriers.len() {
            let nodes = both_sides(fitted, facet);
            barriers.push(BarrierFacet { sides: [facet.side, across], nodes, pieces: SmallVec::new() });
        }
        barriers[place].pieces.push(piece);
    }
    barriers
}

pub(super) fn of_fractures(fitted: &Fitted, barriers: &[BarrierFacet]) -> Vec<FractureFacet> {
    let on_barriers: FxHashSet<CellFacet> = barriers.iter().map(|barrier| barrier.sides[0]).collect();
    let mut facets = Vec::with_capacity(fitted.facets.len());
    for (piece, facet) in fitted.facets.iter().enumerate() {
        let on = |side: CellFacet, nodes, share| FractureFacet {
            piece,
            cell: side.cell,
            side: Some(side),
            nodes,
            share,
        };
        match facet.across.filter(|_| on_barriers.contains(&facet.side)) {
            None => facets.push(on(facet.side, fitted.mesh.facet(facet.side), 1.0)),
            Some(across) => {
                let [near, far] = both_sides(fitted, facet);
                facets.extend([on(facet.side, near, 0.5), on(across, far, 0.5)]);
            }
        }
    }
    facets
}

/// Those of a network that is embedded in a mesh, given its pieces.
pub(super) fn of_network(mesh: &Mesh, pieces: &[Piece]) -> Vec<FractureFacet> {
    let facet = |piece: usize| FractureFacet {
        piece,
        cell: pieces[piece].cell,
        side: None,
        nodes: mesh.embedded()[piece].into(),
        share: 1.0,
    };
    (0..pieces.len()).into_par_iter().map(facet).collect()
}

/// A facet's nodes on its two sides, in the same order.
fn both_sides(fitted: &Fitted, facet: &Facet) -> [Nodes; 2] {
    let near = fitted.mesh.facet(facet.side);
    let mut far = facet.across.map_or(near.clone(), |across| fitted.mesh.facet(across));
    far.sort_by_key(|&node| near.iter().position(|&other| fitted.original(other) == fitted.original(node)));
    [near, far]
}
