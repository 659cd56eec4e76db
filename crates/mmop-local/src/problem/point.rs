//! Points of the unit cube with their values, and the lengths that all solvers share. From long to
//! short, those are `CAUTIOUS_STEP`, `RESOLUTION`, `SHORT_STEP`, `TOLERANCE` and `FINEST_STEP`.

use std::cmp::Ordering;

/// Minima closer together than this count as one.
/// Derived: a thousand times √ε, the distance over which a smooth minimum looks level.
pub const RESOLUTION: f64 = 1e-5;
/// A step short enough to stay in any basin that a search could have found.
/// Tuned on close-roots, whose closest pairs are this far apart.
pub const CAUTIOUS_STEP: f64 = 1e-3;
/// An equation or a constraint holds if its zero is no farther off than this.
/// Derived: a tenth of a forward difference, which is how far a Jacobian can be trusted to lead.
pub const TOLERANCE: f64 = 1e-9;
/// No shorter step changes which minimum a point stands for. Derived: a tenth of the resolution.
pub(crate) const SHORT_STEP: f64 = 1e-06;
/// No solver that is led by slopes locates a minimum more finely. Derived: ε^(2/3), the error of a
/// central difference.
pub(crate) const FINEST_STEP: f64 = 1e-11;

/// An evaluated point. A lower value is better, and infinity marks an invalid point.
#[derive(Clone, Debug, PartialEq)]
pub struct Point {
    /// Its place in the unit cube.
    pub position: Vec<f64>,
    /// Its value, which is never NaN.
    pub value: f64,
}

impl Point {
    /// A point with this value.
    pub fn new(position: impl Into<Vec<f64>>, value: f64) -> Self {
        let position = position.into();
        Self { position, value }
    }

    /// Whether the objective had a value there.
    pub fn is_valid(&self) -> bool {
        self.value < f64::INFINITY
    }

    /// The lower value first. Adding zero ties -0.0 with 0.0.
    pub fn best_first(&self, other: &Self) -> Ordering {
        (self.value + 0.0).total_cmp(&(other.value + 0.0))
    }
}

/// Clamps a value to ±1e290, so that sums and differences of values stay finite.
#[inline]
pub fn finite(value: f64) -> f64 {
    value.clamp(-1e290, 1e290)
}

/// The error that rounding in the last few operations can leave in `value`.
#[inline]
pub fn rounding(value: f64) -> f64 {
    4.0 * f64::EPSILON * finite(value).abs()
}
