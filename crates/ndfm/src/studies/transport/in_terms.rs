//! The water that flows through each term of the flow's equations.

use ndfm_mesh::Nodes;

use crate::flux::Volumes;
use crate::physics::{Term, Terms};

/// The volumes that make it up in equal parts. A leaky bed has none, since its leakance is given with the viscosity in it.
pub(super) fn volumes(
    terms: &Terms,
    volumes: &Volumes,
    term: Term,
    is_injecting: impl Fn(usize) -> bool,
) -> Nodes {
    let in_rock = || volumes.of_cell(terms.mesh(), terms.cell_of(term)).into();
    match term {
        Term::Rock { .. } | Term::LeakOff(_) => in_rock(),
        Term::FractureFacet { number, .. } => volumes.of_fracture_facets[number].clone(),
        Term::Barrier(_) => terms.nodes(term).iter().map(|&node| volumes.mixers[node as usize]).collect(),
        // Inside its ring a well has the water that it injects, or else that from the ring.
        Term::Well(spoke) => {
            if is_injecting(terms.wells.all.partition_point(|well| well.node < spoke.well)) {
                return [volumes.mixers[spoke.well as usize]][..].into();
            }
            let facets = terms.layout.fracture_facets();
            let on_piece =
                |piece| volumes.of_fracture_facets[facets.partition_point(|own| own.piece < piece)].clone();
            spoke.piece.map_or_else(in_rock, on_piece)
        }
        Term::Leakage(_) | Term::CutCell(_) | Term::TwoPoint(_) | Term::Storage { .. } => Nodes::new(),
    }
}
