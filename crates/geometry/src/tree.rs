use crate::{Bounds, Point};

const BRANCHING: usize = 8;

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
        let group = |count: usize, bounds: &dyn Fn(usize) -> Bounds| -> Vec<Bounds> {
            let around = |first: usize| children(first, count).map(bounds).fold(Bounds::EMPTY, Bounds::union);
            (0..count.div_ceil(BRANCHING)).map(around).collect()
        };
        let mut levels = vec![group(count, &bounds)];
        while let Some(top) = levels.last().filter(|top| top.len() > 1) {
            levels.push(group(top.len(), &|i| top[i]));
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
            children(node, self.count)
                .for_each(|i| visit(self.order.get(i).map_or(i, |&item| item as usize)));
        } else {
            children(node, self.levels[level - 1].len())
                .for_each(|i| self.descend(level - 1, i, test, visit));
        }
    }
}

/// The points' numbers along a Morton curve, on which near points mostly stay near.
pub fn spatial_order(points: impl Iterator<Item = Point> + Clone) -> Vec<u32> {
    let all = Bounds::of(points.clone());
    let scale = f64::from((1 << 21) - 1) / all.size().max_element().max(f64::MIN_POSITIVE);
    let code = |point: Point| {
        let p = (point - all.min) * scale;
        spread(p.x as u64) | spread(p.y as u64) << 1 | spread(p.z as u64) << 2
    };
    let mut keyed: Vec<(u64, u32)> = points.map(code).zip(0..).collect();
    keyed.sort_unstable();
    keyed.into_iter().map(|(_, item)| item).collect()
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
