//! What an optimum is worth, in the user's own variables.

use serde::{Deserialize, Serialize};

use super::Optimum;

type Matrix<T> = Vec<Vec<T>>;

/// With another type of number, it is also the stored form.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Worth<T = f64> {
    pub at_bounds: Vec<usize>,
    pub dimension: Option<usize>,
    pub flat_directions: Option<Matrix<T>>,
    pub hessian: Option<Matrix<T>>,
    /// The searches from random starts that ended here, and all of them.
    pub basin: Option<(u64, u64)>,
    pub jacobian: Option<Matrix<T>>,
    pub covariance: Option<Matrix<T>>,
    pub standard_errors: Option<Vec<T>>,
    pub plausible: Option<bool>,
    pub eigenvalues: Option<Vec<(T, T)>>,
    pub stable: Option<bool>,
    pub multipliers: Option<Vec<T>>,
    pub copies: Option<u64>,
}

impl<T: Copy> Worth<T> {
    pub fn map<U>(&self, convert: fn(T) -> U) -> Worth<U> {
        let list = |it: &Vec<T>| Vec::from_iter(it.iter().copied().map(convert));
        let matrix = |it: &Matrix<T>| it.iter().map(list).collect();
        let pairs = |all: &Vec<(T, T)>| {
            all.iter()
                .map(|it| (convert(it.0), convert(it.1)))
                .collect()
        };
        Worth {
            at_bounds: self.at_bounds.clone(),
            dimension: self.dimension,
            flat_directions: self.flat_directions.as_ref().map(matrix),
            hessian: self.hessian.as_ref().map(matrix),
            basin: self.basin,
            jacobian: self.jacobian.as_ref().map(matrix),
            covariance: self.covariance.as_ref().map(matrix),
            standard_errors: self.standard_errors.as_ref().map(list),
            plausible: self.plausible,
            eigenvalues: self.eigenvalues.as_ref().map(pairs),
            stable: self.stable,
            multipliers: self.multipliers.as_ref().map(list),
            copies: self.copies,
        }
    }
}

/// A worth that equals itself, though it may hold NaN. Most points have none.
#[derive(Clone, Default)]
pub(crate) struct Appraisal(pub Option<Box<Worth>>);

impl From<Worth> for Appraisal {
    fn from(worth: Worth) -> Self {
        Self((worth != Worth::default()).then(|| Box::new(worth)))
    }
}

impl PartialEq for Appraisal {
    fn eq(&self, other: &Self) -> bool {
        let plain = |it: &Self| {
            it.0.as_ref()
                .map(|it| it.map(|x| (!x.is_nan()).then_some(x)))
        };
        plain(self) == plain(other)
    }
}

/// What it is worth. What does not apply or could not be measured is `None`, never a guess:
/// `docs/worth.md` lists the causes. A matrix is a list of rows, with a column for each variable. A
/// derivative by a fixed or an integer variable is NaN.
impl Optimum {
    fn worth(&self) -> Option<&Worth> {
        self.appraisal.0.as_deref()
    }

    /// The indices of the variables that are at one of their bounds.
    pub fn at_bounds(&self) -> &[usize] {
        self.worth().map_or(&[], |it| &it.at_bounds)
    }

    /// 0 for an isolated point, 1 for a curve of tied points, 2 for a surface, and so on.
    pub fn dimension(&self) -> Option<usize> {
        self.worth()?.dimension
    }

    /// Orthonormal rows that span that set here, one for each dimension.
    pub fn flat_directions(&self) -> Option<&[Vec<f64>]> {
        self.worth()?.flat_directions.as_deref()
    }

    /// The second derivatives of the objective or of a fit's sum of squares, where that is smooth.
    pub fn hessian(&self) -> Option<&[Vec<f64>]> {
        self.worth()?.hessian.as_deref()
    }

    /// The estimated share of the box from which a descent ends here or at a symmetric copy.
    pub fn basin_share(&self) -> Option<f64> {
        let (arrivals, descents) = self.worth()?.basin?;
        Some(arrivals as f64 / descents as f64)
    }

    /// The standard error of that estimate.
    pub fn basin_share_error(&self) -> Option<f64> {
        // Agresti and Coull's (1998), which is not 0 where no descent has arrived.
        let (arrivals, descents) = self.worth()?.basin?;
        let (share, count) = (arrivals as f64 + 2.0, descents as f64 + 4.0);
        Some((share / count * (1.0 - share / count) / count).sqrt())
    }

    /// The derivatives of the residuals, a row for each.
    pub fn jacobian(&self) -> Option<&[Vec<f64>]> {
        self.worth()?.jacobian.as_deref()
    }

    /// That of a fit's parameters: s² (JᵀJ)⁻¹, where s² is the sum of squares over the number of
    /// residuals less the rank of J. A parameter that the data do not determine has an infinite
    /// variance, and NaN in the rest of its row and column. A fixed one has zeros.
    pub fn covariance(&self) -> Option<&[Vec<f64>]> {
        self.worth()?.covariance.as_deref()
    }

    /// The square roots of its diagonal.
    pub fn standard_errors(&self) -> Option<&[f64]> {
        self.worth()?.standard_errors.as_deref()
    }

    /// Whether this fit lies in the best one's 95% joint confidence region, by the F test, so that the
    /// data do not rule it out.
    pub fn plausible(&self) -> Option<bool> {
        self.worth()?.plausible
    }

    /// The real and imaginary parts of the Jacobian's eigenvalues, the greatest real part first, at a
    /// root of as many equations as there are free variables.
    pub fn eigenvalues(&self) -> Option<&[(f64, f64)]> {
        self.worth()?.eigenvalues.as_deref()
    }

    /// Whether that root is a stable steady state of dx/dt = f(x). It is `None` if that is too close to call.
    pub fn stable(&self) -> Option<bool> {
        self.worth()?.stable
    }

    /// For each inequality and then each equality, how much better the value would be for each unit by
    /// which the 0 on its right-hand side were raised.
    pub fn multipliers(&self) -> Option<&[f64]> {
        self.worth()?.multipliers.as_deref()
    }

    /// With a [fingerprint](crate::Problem::fingerprint), how many symmetric copies of it were met, itself included.
    pub fn copies(&self) -> Option<u64> {
        self.worth()?.copies
    }
}
