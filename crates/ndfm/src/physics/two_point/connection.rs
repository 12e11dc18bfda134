//! The flow between the volumes that meet at one face.

use ndfm_assembly::LocalMatrix;
use ndfm_geometry::Point;
use ndfm_mesh::Nodes;
use smallvec::SmallVec;

/// The way from one volume to the face. Its conductance is what finite volumes call a half transmissibility.
#[derive(Clone, Copy)]
pub(crate) struct Arm {
    pub node: u32,
    pub conductance: f64,
    /// The face's normal, out of the volume, and as long as the face is large.
    pub area: Point,
    /// A cell that it lies in or beside.
    pub cell: u32,
    /// If it leads along a fracture, the place in [`crate::layout::Layout::pieces`].
    pub piece: Option<usize>,
}

/// Arms that meet in a *hub*. Unless that has a node, its pressure is eliminated: two arms are then in series, and the fractures
/// at a junction are tied by the star–delta rule of Karimi-Fard, Durlofsky and Aziz (2004).
pub(crate) struct Connection {
    pub arms: SmallVec<[Arm; 2]>,
    /// Those of the arms, and then any of the hub.
    pub nodes: Nodes,
}

impl Connection {
    pub(super) fn new(arms: SmallVec<[Arm; 2]>, hub: Option<u32>) -> Self {
        Self { nodes: arms.iter().map(|arm| arm.node).chain(hub).collect(), arms }
    }

    pub fn hub(&self) -> Option<u32> {
        self.nodes.get(self.arms.len()).copied()
    }

    pub fn matrix(&self) -> LocalMatrix {
        let mut local = LocalMatrix::zeros(self.nodes.len());
        let mut link = |a: usize, b: usize, conductance: f64| {
            local[[a, a]] += conductance;
            local[[b, b]] += conductance;
            local[[a, b]] -= conductance;
            local[[b, a]] -= conductance;
        };
        let total = self.total_conductance();
        for (place, arm) in self.arms.iter().enumerate() {
            if self.hub().is_some() {
                link(place, self.arms.len(), arm.conductance);
                continue;
            }
            // Between two arms of one volume nothing flows.
            for (earlier, other) in
                self.arms[..place].iter().enumerate().filter(|(_, other)| other.node != arm.node)
            {
                link(place, earlier, arm.conductance * (other.conductance / total));
            }
        }
        local
    }

    /// The pressure at the hub, less that in the volume of one arm.
    pub fn rise_along(&self, arm: &Arm, pressure: &[f64]) -> f64 {
        let above_own = |node: u32| pressure[node as usize] - pressure[arm.node as usize];
        match self.hub() {
            Some(hub) => above_own(hub),
            None => {
                let pulls = self.arms.iter().map(|other| other.conductance * above_own(other.node));
                pulls.sum::<f64>() / self.total_conductance()
            }
        }
    }

    fn total_conductance(&self) -> f64 {
        self.arms.iter().map(|arm| arm.conductance).sum()
    }
}
