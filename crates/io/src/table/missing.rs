//! The numbers that programs and loggers write where they have no value.

/// No quantity here is as large. MODFLOW, Surfer, NetCDF and rasters all have marks beyond it.
const HUGE: f64 = 1e29;
/// With either sign.
const MARKS: [f64; 7] = [999.0, 999.25, 999.9, 9999.0, 99_999.0, 999_999.0, 1e20];

/// The place of the first such mark. A number that could be real must stand far from all the others.
pub(crate) fn first_mark(values: &[f64]) -> Option<usize> {
    let stands_out = |mark: f64| {
        let mut others = values.iter().filter(|&&value| value != mark).peekable();
        (mark < 0.0 || others.peek().is_some()) && others.all(|value| value / mark < 0.5)
    };
    let huge = values.iter().position(|value| value.is_finite() && value.abs() >= HUGE);
    let mut signed = MARKS.into_iter().flat_map(|mark| [-mark, mark]);
    huge.or_else(|| {
        signed.find_map(|mark| values.iter().position(|&value| value == mark).filter(|_| stands_out(mark)))
    })
}
