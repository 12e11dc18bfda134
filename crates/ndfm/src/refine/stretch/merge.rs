//! Removing the nodes that are worth less than a new one elsewhere.

use rayon::prelude::*;
use smallvec::SmallVec;

use super::loose::LooseMesh;
use super::star::{LEAST_SCALE, Star};

/// A way to remove a node.
#[derive(Clone, Copy)]
struct Merger {
    node: u32,
    into: u32,
    /// Of the potential.
    rise: f64,
}

impl LooseMesh {
    /// Removes the nodes whose loss raises the potential by less than `worth`, the cheapest first. Returns how many
    /// of them were unknowns in every field, which is at most `most`.
    pub fn remove_nodes(&mut self, worth: f64, most: usize) -> usize {
        let nodes = (0..self.nodes.len() as u32).into_par_iter();
        let mut mergers: Vec<Merger> = nodes.filter_map(|node| self.cheapest_merger(node, worth)).collect();
        mergers.sort_by(|a, b| a.rise.total_cmp(&b.rise));

        let mut has_changed = vec![false; self.nodes.len()];
        let mut freed = 0;
        for planned in mergers {
            if freed == most {
                break;
            }
            let node = planned.node;
            let merger =
                if has_changed[node as usize] { self.cheapest_merger(node, worth) } else { Some(planned) };
            let Some(merger) = merger else { continue };
            for &neighbour in self.around(node).flat_map(|member| &member.nodes) {
                has_changed[neighbour as usize] = true;
            }
            freed += usize::from(!self.is_held(node));
            self.merge(node, merger.into);
        }
        freed
    }

    fn cheapest_merger(&self, node: u32, worth: f64) -> Option<Merger> {
        let star = Star::of(self, node)?;
        let mut tried: SmallVec<[u32; 32]> = SmallVec::from_slice(&[node]);
        let mut cheapest = None;
        let mut least = worth;
        for &into in self.around(node).flat_map(|member| &member.nodes) {
            if tried.contains(&into) {
                continue;
            }
            tried.push(into);
            let step = self.step_between(node, into);
            if star.freedom.allows(step.along)
                && let Some(rise) = star.rise(&step, Some(into), LEAST_SCALE)
                && rise < least
                && self.shares_all_parts(node, into)
                && star.keeps_shape(step.along, Some(into))
            {
                least = rise;
                cheapest = Some(Merger { node, into, rise });
            }
        }
        cheapest
    }

    /// Whether the edge to a neighbour lies in every part that the node does. Its direction alone would not tell a
    /// fracture from one just beside it.
    fn shares_all_parts(&self, node: u32, neighbour: u32) -> bool {
        let on_edge = self.around(node).filter(|member| member.nodes.contains(&neighbour));
        let kinds: SmallVec<[u32; 16]> = on_edge.map(|member| member.kind).collect();
        self.around(node).all(|member| kinds.contains(&member.kind))
    }
}
