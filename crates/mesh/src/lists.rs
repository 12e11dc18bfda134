use std::ops::Index;

use ndfm_sorting::counting_sort;

/// A list of short lists of numbers, stored end to end.
#[derive(Clone, Debug, PartialEq)]
pub struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl Lists {
    /// Lists that all have the same length.
    pub fn uniform(items: Vec<u32>, length: usize) -> Self {
        Self { starts: (0..=items.len() / length).map(|i| (i * length) as u32).collect(), items }
    }

    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub fn grouped(count: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let buckets = counting_sort(count, pairs);
        Self { starts: buckets.starts, items: buckets.items }
    }

    /// For each of `count` items, the lists that hold it.
    pub fn inverted(&self, count: usize) -> Self {
        let pairs = (0..self.len()).flat_map(|list| self[list].iter().map(move |&item| (item, list as u32)));
        Self::grouped(count, pairs)
    }

    /// Appends a list.
    #[inline]
    pub fn push(&mut self, list: &[u32]) {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    /// The number of lists.
    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there is no list.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The lists in order.
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    /// The items of all lists, end to end.
    pub fn items(&self) -> &[u32] {
        &self.items
    }

    /// Where a list begins in [`Self::items`].
    #[inline]
    pub fn start(&self, list: usize) -> usize {
        self.starts[list] as usize
    }

    pub(crate) fn items_mut(&mut self) -> &mut [u32] {
        &mut self.items
    }

    /// Puts `new` wherever a list has `old`.
    pub(crate) fn replace(&mut self, list: usize, old: u32, new: u32) {
        for item in &mut self.items[self.starts[list] as usize..self.starts[list + 1] as usize] {
            if *item == old {
                *item = new;
            }
        }
    }
}

impl Index<usize> for Lists {
    type Output = [u32];

    #[inline]
    fn index(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }
}
