use crate::{Bounds, Point};

/// The children of a box. Eight keep the tree small, and a search still tests few boxes in vain.
const BRANCHING: usize = 8;
/// The bits of a Morton code for each axis: three times as many fit in 64.
const BITS: u32 = 21;

/// A hierarchy of boxes over numbered items.
///
/// Neighbours in a list are grouped, so that building costs one pass when the list is already in a
/// spatial order, as a grid's cells are. A general R-tree takes longer to build than such a case
/// takes to solve.
#[derive(Clone, Debug)]
pub struct Tree {
    count: usize,
    /// The items in the tree's order; empty if that is their own.
    order: Vec<u32>,
    /// From the leaves up to the root.
    levels: Vec<Vec<Bounds>>,
}

impl Tree {
    /// Indexes items in any order.
    pub fn new(count: usize, bounds: impl Fn(usize) -> Bounds) -> Self {
        let boxes: Vec<Bounds> = (0..count).map(bounds).collect();
        let order = spatial_order(boxes.iter().map(Bounds::centre));
        let sorted = Self::in_order(count, |i| boxes[order[i] as usize]);
        Self { order, ..sorted }
    }

    /// Indexes items whose neighbours in number are neighbours in space.
    pub fn in_order(count: usize, bounds: impl Fn(usize) -> Bounds) -> Self {
        let mut levels = vec![parent_boxes(count, bounds)];
        while let Some(top) = levels.last().filter(|top| top.len() > 1) {
            levels.push(parent_boxes(top.len(), |i| top[i]));
        }
        Self { count, order: Vec::new(), levels }
    }

    /// Visits every item whose box passes `test`, and some of their neighbours.
    pub fn search(&self, test: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(usize)) {
        if self.count > 0 {
            self.descend(self.levels.len() - 1, 0, &test, &mut visit);
        }
    }

    fn descend(
        &self,
        level: usize,
        node: usize,
        test: &impl Fn(&Bounds) -> bool,
        visit: &mut impl FnMut(usize),
    ) {
        if !test(&self.levels[level][node]) {
            return;
        }
        if level == 0 {
            for i in children(node, self.count) {
                visit(self.order.get(i).map_or(i, |&item| item as usize));
            }
        } else {
            for i in children(node, self.levels[level - 1].len()) {
                self.descend(level - 1, i, test, visit);
            }
        }
    }
}

/// The points' numbers along a Morton curve, on which near points mostly stay near.
pub fn spatial_order(points: impl Iterator<Item = Point> + Clone) -> Vec<u32> {
    let all = Bounds::of(points.clone());
    let scale = f64::from((1 << BITS) - 1) / all.size().max_element().max(f64::MIN_POSITIVE);
    let mut coded = Vec::new();
    for (point, item) in points.zip(0u32..) {
        let p = (point - all.min) * scale;
        let code = spread(p.x as u64) | spread(p.y as u64) << 1 | spread(p.z as u64) << 2;
        coded.push((code, item));
    }
    coded.sort_unstable();
    coded.into_iter().map(|(_, item)| item).collect()
}

/// The box around each run of [`BRANCHING`] boxes.
fn parent_boxes(count: usize, bounds: impl Fn(usize) -> Bounds) -> Vec<Bounds> {
    let mut parents = vec![Bounds::EMPTY; count.div_ceil(BRANCHING)];
    for (parent, around) in parents.iter_mut().enumerate() {
        for child in children(parent, count) {
            *around = around.union(bounds(child));
        }
    }
    parents
}

fn children(parent: usize, count: usize) -> std::ops::Range<usize> {
    parent * BRANCHING..count.min((parent + 1) * BRANCHING)
}

/// Moves each of the lowest 21 bits to three times its position.
fn spread(x: u64) -> u64 {
    let x = x & 0x1f_ffff;
    let x = (x | x << 32) & 0x001f_0000_0000_ffff;
    let x = (x | x << 16) & 0x001f_0000_ff00_00ff;
    let x = (x | x << 8) & 0x100f_00f0_0f00_f00f;
    let x = (x | x << 4) & 0x10c3_0c30_c30c_30c3;
    (x | x << 2) & 0x1249_2492_4924_9249
}
