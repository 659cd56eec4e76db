//! The eigenvalues of a symmetric matrix, and its eigenvectors as columns.

use nalgebra::{DMatrix, DVector};

use super::damped_step::MOST_ITERATIONS;

type Axes = (DVector<f64>, DMatrix<f64>);

pub(crate) fn principal_axes(matrix: DMatrix<f64>) -> Option<Axes> {
    // This keeps the units of the values out of the square roots.
    let (unit, size) = (matrix.amax().max(f64::MIN_POSITIVE), matrix.nrows());
    let matrix = Some(matrix / unit).filter(|it| it.iter().all(|entry| entry.is_finite()))?;
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, MOST_ITERATIONS * size)?;
    Some((eigen.eigenvalues * unit, eigen.eigenvectors))
}
