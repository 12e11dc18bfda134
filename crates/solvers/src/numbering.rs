use std::ops::Range;

/// A number for each of a rank's unknowns that means the same on all ranks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Numbering {
    /// Each unknown's number, if it has one.
    pub numbers: Vec<Option<u64>>,
    /// The numbers that this rank answers for. The next rank's follow them.
    pub own: Range<u64>,
    /// How many there are on all ranks.
    pub total: u64,
}

impl Numbering {
    /// A numbering from its parts.
    pub fn new(numbers: Vec<Option<u64>>, own: Range<u64>, total: u64) -> Self {
        Self { numbers, own, total }
    }

    /// On one rank, each of so many unknowns by its row.
    pub fn in_order(unknowns: usize) -> Self {
        let total = unknowns as u64;
        Self::new((0..total).map(Some).collect(), 0..total, total)
    }

    /// On one rank, each of so many unknowns by the set that it is in.
    pub fn of_sets(sets: &[Vec<u32>], unknowns: usize) -> Self {
        let mut numbers = vec![None; unknowns];
        for (set, number) in sets.iter().zip(0..) {
            for &row in set {
                numbers[row as usize] = Some(number);
            }
        }
        Self::new(numbers, 0..sets.len() as u64, sets.len() as u64)
    }

    /// Whether an unknown has one of this rank's own numbers.
    #[inline]
    pub fn owns(&self, row: usize) -> bool {
        self.numbers[row].is_some_and(|number| self.own.contains(&number))
    }
}
