//! The two kinds of sorting that meshes and solvers both need. Neither may know the other, so they
//! live here.

/// Items sorted into numbered buckets, stored end to end.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Buckets<T> {
    /// Where each bucket begins in `items`, and then where the last one ends.
    pub starts: Vec<u32>,
    /// The items, bucket by bucket.
    pub items: Vec<T>,
}

/// Sorts `(bucket, item)` pairs into `count` buckets in linear time, keeping their order within each.
///
/// ```
/// let buckets = ndfm_sorting::counting_sort(3, [(2, 'a'), (0, 'b'), (2, 'c')].into_iter());
/// assert_eq!(buckets.starts, [0, 1, 1, 3]);
/// assert_eq!(buckets.items, ['b', 'a', 'c']);
/// ```
#[inline]
pub fn counting_sort<T: Clone + Default>(
    count: usize,
    pairs: impl Iterator<Item = (u32, T)> + Clone,
) -> Buckets<T> {
    // The pairs are often nested iterators, which `for_each` walks much faster than a `for` loop.
    // Sizes are counted two places ahead, so that filling the buckets leaves each start in its place.
    let mut starts = vec![0u32; count + 2];
    pairs.clone().for_each(|(bucket, _)| starts[bucket as usize + 2] += 1);
    for i in 1..starts.len() {
        starts[i] += starts[i - 1];
    }
    let mut items = vec![T::default(); starts[count + 1] as usize];
    pairs.for_each(|(bucket, item)| {
        let next = &mut starts[bucket as usize + 1];
        items[*next as usize] = item;
        *next += 1;
    });
    starts.pop();
    Buckets { starts, items }
}

/// The items in ascending order, each once.
///
/// ```
/// assert_eq!(ndfm_sorting::distinct([3, 1, 3, 2]), [1, 2, 3]);
/// ```
pub fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}
