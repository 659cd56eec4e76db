//! A short matrix that stands for a tall one in least squares.

use nalgebra::DMatrix;

/// The rows that are factorised at once, beside one for each column. Derived: with 100 columns they
/// fit in a processor's cache.
const BLOCK: usize = 512;

/// A matrix whose columns have the same scalar products as those of the one with this `entry`. If that is
/// tall, it is the R of its QR factorisation, made a block at a time (Demmel and others, 2012), so the
/// whole is never held.
pub(crate) fn compressed(
    rows: usize,
    columns: usize,
    entry: impl Fn(usize, usize) -> f64,
) -> DMatrix<f64> {
    if rows <= BLOCK + columns {
        return DMatrix::from_fn(rows, columns, entry);
    }
    // Each column is brought to one size, so that no square overflows or is lost.
    let largest = |column| {
        (0..rows).fold(f64::MIN_POSITIVE, |most, it| {
            entry(it, column).abs().max(most)
        })
    };
    let scales = Vec::from_iter((0..columns).map(largest));
    let mut factor = DMatrix::zeros(0, columns);
    for first in (0..rows).step_by(BLOCK + columns) {
        let count = (BLOCK + columns).min(rows - first);
        let stacked = |row: usize, column: usize| match row.checked_sub(count) {
            Some(row) => factor[(row, column)],
            None => entry(first + row, column) / scales[column],
        };
        factor = DMatrix::from_fn(count + factor.nrows(), columns, stacked)
            .qr()
            .r();
    }
    (factor.column_iter_mut().zip(scales)).for_each(|(mut column, scale)| column *= scale);
    factor
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tall_matrix_keeps_its_scalar_products_in_any_units() {
        let (rows, units) = (3 * BLOCK + 7, [1e-200, 0.0, 1.0, 1e200]);
        let plain = |a: usize, b: usize| f64::from(b != 1) * libm::sin((a * a + b * a) as f64);
        let mut short = compressed(rows, 4, |a, b| units[b] * plain(a, b));
        assert_eq!(short.shape(), (4, 4));
        for column in [0, 3] {
            short.column_mut(column).unscale_mut(units[column]);
        }
        let tall = DMatrix::from_fn(rows, 4, plain);
        assert!((short.tr_mul(&short) - tall.tr_mul(&tall)).amax() < 1e-9);
    }
}
