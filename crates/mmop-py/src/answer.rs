//! What the Python half returns for one point.

use mmop_core::Evaluation;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

/// A vector, or a matrix with its rows laid end to end.
pub struct Numbers(Vec<f64>);

impl FromPyObject<'_, '_> for Numbers {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        // An array that is strided, or that came unaligned off a network, is read number by number.
        match object.cast::<PyArray1<f64>>().map(|array| array.to_vec()) {
            Ok(Ok(numbers)) => Ok(Self(numbers)),
            _ => object.extract().map(Self),
        }
    }
}

impl Numbers {
    /// One NaN serves for all `count` rows. Any other wrong length is left for the core to refuse.
    pub fn rows(&self, count: usize, variables: usize) -> Vec<Vec<f64>> {
        match self.0[..] {
            [only] if only.is_nan() => vec![vec![f64::NAN; variables]; count],
            _ => self.0.chunks(variables).map(<[f64]>::to_vec).collect(),
        }
    }
}

/// How many rows the Jacobian has at a point, and how many that of the constraints has.
pub type RowCounts = [usize; 2];

/// The value or the residuals, the inequalities, the equalities, and any derivatives of the first.
#[derive(FromPyObject)]
pub struct Outputs(Numbers, Numbers, Numbers, Option<Numbers>);

impl Outputs {
    /// The value, or the sum of squares. It is NaN if any constraint is.
    pub fn value(&self, are_residuals: bool) -> f64 {
        let Self(Numbers(own), Numbers(inequalities), Numbers(equalities), _) = self;
        if inequalities.iter().chain(equalities).any(|it| it.is_nan()) {
            f64::NAN
        } else if are_residuals {
            own.iter().map(|residual| residual * residual).sum()
        } else {
            own.first().copied().unwrap_or(f64::NAN)
        }
    }

    /// The greatest of the inequalities, which is above 0 where one is broken.
    pub fn excess(&self) -> f64 {
        self.1.0.iter().copied().fold(f64::NEG_INFINITY, f64::max)
    }

    /// Whether a constraint is broken by an infinite amount.
    pub fn is_unbounded(&self) -> bool {
        self.excess() == f64::INFINITY || self.2.0.iter().any(|it| it.is_infinite())
    }

    pub fn row_counts(&self) -> RowCounts {
        [self.0.0.len(), self.1.0.len() + self.2.0.len()]
    }

    pub fn into_evaluation(self, are_residuals: bool, variables: usize) -> Evaluation {
        let evaluation = match are_residuals {
            true => Evaluation::residuals(&self.0.0),
            false => Evaluation::value(self.value(false)),
        };
        let evaluation = evaluation.subject_to(self.1.0).subject_to_zero(self.2.0);
        match self.3 {
            Some(derivatives) => evaluation.jacobian(derivatives.rows(self.0.0.len(), variables)),
            None => evaluation,
        }
    }
}
