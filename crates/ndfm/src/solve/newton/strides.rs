//! How far each node may move in one iteration.
//!
//! A tangent says nothing of the cells above and below. So a node moves by a part of its cells' height, and by twice as much each time
//! that it has to go on in the same direction.

use crate::physics::Terms;
use crate::prepare::Feature;

/// Of the tallest cell at a node.
const SHARE_OF_HEIGHT: f64 = 0.15;
/// Of the water above it, if that is more. Nothing there opens or shuts.
const SHARE_OF_DEPTH: f64 = 0.15;

pub(super) struct Strides {
    /// For each node, as a pressure. Without a water table they are infinite.
    usual: Vec<f64>,
    /// For each, the pressure of water that stands as high as it.
    heights: Vec<f64>,
    /// The last step of each that was cut short, or else 0.
    cut_short: Vec<f64>,
}

/// What a step asked for.
#[derive(Default)]
pub(super) struct Asked {
    pub longest: f64,
    /// The node that had it.
    pub farthest: u32,
    /// The most, in usual strides.
    pub of_stride: f64,
}

impl Strides {
    pub fn new(terms: &Terms) -> Self {
        let count = terms.space.node_count();
        let cut_short = vec![0.0; count];
        let height = |node: u32| terms.model().pressure_of_height(terms.mesh(), terms.space.position(node));
        let heights = (0..count as u32).map(height).collect();
        if !terms.problem.features.has(Feature::WaterTable) {
            return Self { usual: vec![f64::INFINITY; count], heights, cut_short };
        }
        let model = terms.model();
        let layout = &terms.layout;
        let in_cells = layout.mesh().cells().iter().zip(0..);
        let on_fractures =
            layout.fracture_facets().iter().map(|facet| (&facet.nodes[..], facet.cell as usize));
        let mut usual = vec![0.0f64; count];
        for (nodes, cell) in in_cells.chain(on_fractures) {
            let height = layout.background.cell_bounds(layout.parent(cell)).size()[model.up()];
            for &node in nodes {
                usual[node as usize] =
                    usual[node as usize].max(SHARE_OF_HEIGHT * model.specific_weight * height);
            }
        }
        for node in terms.space.elements.node_count()..count {
            usual[node] = usual[terms.space.host(node as u32) as usize];
        }
        Self { usual, heights, cut_short }
    }

    /// Adds a step to the pressures: all of it if it `is_free`, and else as much as each node may take.
    pub fn take(&mut self, pressure: &mut [f64], step: &[f64], is_free: bool) -> Asked {
        let mut asked = Asked::default();
        for (node, &step) in step.iter().enumerate() {
            let last = self.cut_short[node];
            let stride = if step * last > 0.0 { 2.0 * last.abs() } else { self.usual[node] };
            let stride = stride.max(SHARE_OF_DEPTH * (pressure[node] - self.heights[node]));
            let taken = if is_free { step } else { step.clamp(-stride, stride) };
            pressure[node] += taken;
            self.cut_short[node] = if taken == step { 0.0 } else { taken };
            if step.abs() > asked.longest {
                asked.longest = step.abs();
                asked.farthest = node as u32;
            }
            asked.of_stride = asked.of_stride.max(step.abs() / self.usual[node]);
        }
        asked
    }
}
