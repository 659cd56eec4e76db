//! Whether a root is a stable steady state of dx/dt = f(x), by Lyapunov's indirect method.

use nalgebra::DMatrix;
use rand::{RngExt, SeedableRng};

use crate::Generator;
use crate::numerics::damped_step::MOST_ITERATIONS;

/// The verdict must hold for this many patterns of errors, each both ways. Tuned on `worth.py`.
const PATTERNS: usize = 4;

/// The eigenvalues of a square Jacobian, and what they say.
pub struct Stability {
    /// Their real and imaginary parts, the greatest real part first.
    pub eigenvalues: Vec<(f64, f64)>,
    /// It is `None` if the Jacobian's errors could change it.
    pub is_stable: Option<bool>,
}

impl Stability {
    /// For a Jacobian whose entries may be off by these `errors`.
    pub fn new(
        size: usize,
        jacobian: impl Fn(usize, usize) -> f64,
        errors: impl Fn(usize, usize) -> f64,
    ) -> Option<Self> {
        let matrix = DMatrix::from_fn(size, size, jacobian);
        let own = eigenvalues(matrix.clone())?;
        let (growth, mut generator) = (own.first()?.0, Generator::seed_from_u64(0));
        let mut pattern = || {
            DMatrix::from_fn(size, size, |a, b| {
                errors(a, b) * generator.random_range(-1.0..1.0)
            })
        };
        // One on the diagonal alone shifts even the eigenvalues that are least sensitive to the others.
        let diagonal = DMatrix::from_fn(size, size, |a, b| f64::from(a == b) * errors(a, b));
        let mut changes = (0..PATTERNS).map(|_| pattern()).chain([diagonal]);
        let rounding = crate::rounding(size as f64 * balanced(matrix.clone()).amax());
        let agrees =
            |other| eigenvalues(other).is_some_and(|it| it[0].0 * growth.signum() > rounding);
        let is_clear = changes.all(|it| agrees(&matrix + &it) && agrees(&matrix - &it));
        Some(Self {
            eigenvalues: own,
            is_stable: is_clear.then_some(growth < 0.0),
        })
    }
}

/// A similar matrix whose rows and columns are of like sizes (Parlett and Reinsch, 1969).
fn balanced(mut matrix: DMatrix<f64>) -> DMatrix<f64> {
    // The balancing never ends if a square overflows. A power of two changes no digit.
    let scale = libm::scalbn(1.0, libm::ilogb(matrix.amax().max(f64::MIN_POSITIVE)));
    matrix /= scale;
    nalgebra::linalg::balancing::balance_parlett_reinsch(&mut matrix);
    matrix * scale
}

fn eigenvalues(matrix: DMatrix<f64>) -> Option<Vec<(f64, f64)>> {
    let size = matrix.nrows();
    matrix.iter().all(|it| it.is_finite()).then_some(())?;
    // The iteration can circle for ever on a matrix with a pattern, which a reflection breaks.
    let mirror = DMatrix::from_fn(size, 1, |row, _| 1.0 + row as f64).normalize();
    let mirror = DMatrix::identity(size, size) - &mirror * mirror.transpose() * 2.0;
    let schur = |it: DMatrix<f64>| it.try_schur(f64::EPSILON, MOST_ITERATIONS * size);
    let matrix = balanced(matrix);
    let schur = match matrix.amax() {
        0.0 => return Some(vec![(0.0, 0.0); size]),
        _ => schur(matrix.clone()).or_else(|| schur(&mirror * matrix * &mirror))?,
    };
    let mut all = Vec::from_iter(schur.complex_eigenvalues().iter().map(|it| (it.re, it.im)));
    all.sort_by(|a, b| b.0.total_cmp(&a.0).then(b.1.total_cmp(&a.1)));
    all.iter()
        .all(|it| it.0.is_finite() && it.1.is_finite())
        .then_some(all)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn entries_of_any_size_get_their_verdict() {
        for size in [1e-300, 1.0, 1e300] {
            let entry = |a: usize, b: usize| size * [[-2.0, 1.0], [0.0, -1.0]][a][b];
            let stability = Stability::new(2, entry, |_, _| 0.0).unwrap();
            assert_eq!(stability.is_stable, Some(true), "{size}");
        }
    }
}
