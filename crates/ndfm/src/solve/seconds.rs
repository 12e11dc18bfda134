/// Where the time went, over all rounds of refinement.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Seconds {
    /// Clipping, fitting, estimating and refining.
    pub mesh: f64,
    /// Assembly.
    pub assemble: f64,
    /// The linear solver, with its set-up.
    pub solve: f64,
    /// All of it.
    pub total: f64,
}

impl Seconds {
    pub(crate) fn add(&mut self, other: Self) {
        self.mesh += other.mesh;
        self.assemble += other.assemble;
        self.solve += other.solve;
        self.total += other.total;
    }
}
