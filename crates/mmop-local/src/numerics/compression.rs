//! A short matrix that stands for a tall one in least squares.

use nalgebra::DMatrix;

/// The rows that are factorised at once. Derived: with 100 columns they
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
    let (mut factor, mut block) = (DMatrix::zeros(columns, columns), vec![0.0; BLOCK * columns]);
    for first in (0..rows).step_by(BLOCK) {
        block.fill(0.0);
        for (column, numbers) in block.chunks_exact_mut(BLOCK).enumerate() {
            for (row, number) in (first..rows).zip(numbers) {
                *number = entry(row, column) / scales[column];
            }
        }
        absorb(&mut factor, &mut block);
    }
    (factor.column_iter_mut().zip(scales)).for_each(|(mut column, scale)| column *= scale);
    factor
}

/// Reflects the columns of `block` into the triangular `factor` above them, by Householder's method.
/// A general QR takes over twice as long, since it knows nothing of the zeros or of the layout.
fn absorb(factor: &mut DMatrix<f64>, block: &mut [f64]) {
    for pivot in 0..factor.ncols() {
        let (own, rest) = block[pivot * BLOCK..].split_at_mut(BLOCK);
        let (top, below) = (factor[(pivot, pivot)], product(own, own));
        if below < f64::MIN_POSITIVE {
            continue;
        }
        let size = (top * top + below).sqrt().copysign(top);
        factor[(pivot, pivot)] = -size;
        for (column, other) in (pivot + 1..).zip(rest.chunks_exact_mut(BLOCK)) {
            let above = &mut factor[(pivot, column)];
            let share = (*above + product(own, other) / (top + size)) / size;
            *above -= share * (top + size);
            (other.iter_mut().zip(&*own)).for_each(|(x, along)| *x -= share * along);
        }
    }
}

/// The scalar product of two columns of a block, as eight sums that a processor can form side by side.
fn product(a: &[f64], b: &[f64]) -> f64 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum()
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
