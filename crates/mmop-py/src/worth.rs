//! What an optimum is worth, as a dictionary of numbers and arrays.

use mmop_core::Optimum;
use numpy::{PyArray1, PyArrayDyn, PyArrayMethods};
use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub struct Worth {
    dimension: Option<usize>,
    flat_directions: Option<Array>,
    hessian: Option<Array>,
    basin_share: Option<f64>,
    basin_share_error: Option<f64>,
    residuals: Option<Array>,
    jacobian: Option<Array>,
    covariance: Option<Array>,
    stderr: Option<Array>,
    plausible: Option<bool>,
    /// A row for each, with its real and imaginary part.
    eigenvalues: Option<Array>,
    stable: Option<bool>,
    /// The inequalities and then the equalities, as Rust has them.
    constraints: Option<Array>,
    multipliers: Option<Array>,
    copies: Option<u64>,
}

impl From<&Optimum> for Worth {
    fn from(it: &Optimum) -> Self {
        let matrix =
            |rows: &[Vec<f64>]| Array(rows.concat(), vec![rows.len(), it.position().len()]);
        let list = |all: &[f64]| (!all.is_empty()).then(|| Array(all.to_vec(), vec![all.len()]));
        let pairs = |all: &[(f64, f64)]| {
            Array(
                all.iter().flat_map(|it| [it.0, it.1]).collect(),
                vec![all.len(), 2],
            )
        };
        Self {
            dimension: it.dimension(),
            flat_directions: it.flat_directions().map(matrix),
            hessian: it.hessian().map(matrix),
            basin_share: it.basin_share(),
            basin_share_error: it.basin_share_error(),
            residuals: list(it.residuals()),
            jacobian: it.jacobian().map(matrix),
            covariance: it.covariance().map(matrix),
            stderr: it.standard_errors().and_then(list),
            plausible: it.plausible(),
            eigenvalues: it.eigenvalues().map(pairs),
            stable: it.stable(),
            constraints: list(&[it.inequalities(), it.equalities()].concat()),
            multipliers: it.multipliers().and_then(list),
            copies: it.copies(),
        }
    }
}

/// Its numbers, and its shape.
struct Array(Vec<f64>, Vec<usize>);

impl<'py> IntoPyObject<'py> for Array {
    type Target = PyArrayDyn<f64>;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        PyArray1::from_vec(py, self.0).reshape(self.1)
    }
}
