//! Small operations on matrices, any of which may be empty.

use nalgebra::DMatrix;

use crate::numerics::damped_step::MOST_ITERATIONS;
use crate::numerics::vector::length;

pub(super) fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    (matrix.row_iter().map(|row| row.iter().copied().collect())).collect()
}

/// The length of each row, or 1 for a row of zeros.
pub(super) fn row_lengths(matrix: &DMatrix<f64>) -> Vec<f64> {
    let lengths = rows(matrix).into_iter().map(|row| length(&row));
    lengths.map(|it| if it > 0.0 { it } else { 1.0 }).collect()
}

/// Orthonormal columns with the same span.
pub(super) fn orthonormal(matrix: DMatrix<f64>) -> DMatrix<f64> {
    if matrix.is_empty() {
        matrix
    } else {
        matrix.qr().q()
    }
}

/// A singular value for each column of `matrix`, the greatest first, and their vectors as columns.
pub(super) fn right_singular_vectors(matrix: DMatrix<f64>) -> Option<(Vec<f64>, DMatrix<f64>)> {
    let (height, width) = matrix.shape();
    if width == 0 {
        return Some((Vec::new(), DMatrix::zeros(0, 0)));
    }
    matrix.iter().all(|it| it.is_finite()).then_some(())?;
    let tall = matrix.resize_vertically(height.max(width), 0.0);
    let svd = tall.try_svd(false, true, 5.0 * f64::EPSILON, MOST_ITERATIONS * width)?;
    Some((svd.singular_values.data.into(), svd.v_t?.transpose()))
}
