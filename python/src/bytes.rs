//! Arrays as the bytes that NumPy reads and writes: of 64-bit reals, or of 64-bit integers.

pub fn of_reals(values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    values.into_iter().map(f64::to_ne_bytes).collect::<Vec<_>>().into_flattened()
}

pub fn of_counts(values: impl IntoIterator<Item = usize>) -> Vec<u8> {
    values.into_iter().map(|value| (value as i64).to_ne_bytes()).collect::<Vec<_>>().into_flattened()
}

pub fn reals(bytes: &[u8]) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect()
}

pub fn integers(bytes: &[u8]) -> Vec<i64> {
    bytes.as_chunks().0.iter().copied().map(i64::from_ne_bytes).collect()
}

/// The row starts, the columns and the values of a matrix.
pub fn of_matrix(matrix: &ndfm::solvers::Matrix) -> Vec<Vec<u8>> {
    let (starts, columns, values) = matrix.csr_data();
    vec![
        of_counts(starts.iter().copied()),
        of_counts(columns.iter().copied()),
        of_reals(values.iter().copied()),
    ]
}
