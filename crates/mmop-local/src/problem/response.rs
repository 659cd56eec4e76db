//! All that one evaluation tells, and the merit functions that make one value of it.

use std::ops::Range;

use super::Aim;
use crate::numerics::vector::square;

/// An infeasible point ranks above this. Derived: the `Evaluator` promises it to optimizers.
pub const INFEASIBLE: f64 = 1e120;
/// The violations that ranks tell apart. Derived: their ratio fits between `INFEASIBLE` and 1e290.
const VIOLATIONS: Range<f64> = 1e-80..1e80;

/// The objective or the residuals, and the constraints, at one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    /// Its place in the unit cube.
    pub position: Vec<f64>,
    /// The objective, whether or not the constraints hold, or infinity if anything is invalid.
    pub value: f64,
    /// The residuals, or else the value. Then the inequalities, which hold where they are at most
    /// 0. Then the equalities.
    pub outputs: Vec<f64>,
    /// Where the inequalities are among the outputs.
    pub inequalities: Range<usize>,
    /// The user's derivatives along each axis, output by output, with NaN for those not given. It is
    /// empty if none is.
    pub derivatives: Vec<f64>,
}

impl Response {
    /// That of an objective with no constraints.
    pub fn of_value(position: Vec<f64>, value: f64) -> Self {
        Self {
            position,
            value,
            outputs: vec![value],
            inequalities: 1..1,
            derivatives: Vec::new(),
        }
    }

    /// Whether everything had a value there.
    pub fn is_valid(&self) -> bool {
        self.value < f64::INFINITY
    }

    /// Where the constraints of both kinds are among the outputs.
    pub fn constraints(&self) -> Range<usize> {
        self.inequalities.start..self.outputs.len()
    }

    /// The outputs that must be zero at a solution: the constraints, and any equations.
    pub(crate) fn equations(&self, aim: Aim) -> Range<usize> {
        usize::from(aim != Aim::Roots) * self.inequalities.start..self.outputs.len()
    }

    /// How far an output is from zero, or an inequality from holding.
    pub(crate) fn violation_of(&self, row: usize) -> f64 {
        match self.inequalities.contains(&row) {
            true => self.outputs[row].max(0.0),
            false => self.outputs[row].abs(),
        }
    }

    /// The sum of the amounts by which the constraints are broken.
    pub fn violation(&self) -> f64 {
        self.constraints().map(|row| self.violation_of(row)).sum()
    }

    /// The value by which points are put in order. It follows Deb's rules (2000): feasible points rank by their objective, before
    /// all others, which rank by their violation. It steers searches that see nothing else. It does
    /// not tell what is feasible, since an objective may be as large.
    pub fn sort_value(&self) -> f64 {
        let violation = self.violation();
        if violation == 0.0 || !self.is_valid() {
            return self.value;
        }
        let factor = 2.0 * violation.clamp(VIOLATIONS.start, VIOLATIONS.end) / VIOLATIONS.start;
        (INFEASIBLE.max(self.value) * factor).min(f64::MAX)
    }
}

/// A merit function. Each list has a weight for every output.
#[derive(Clone, Debug)]
pub(crate) enum Merit {
    /// By [`Response::sort_value`].
    FeasibleFirst,
    /// The objective plus the weighted excesses of the constraints: the exact ℓ1 penalty function.
    Penalty(Vec<f64>),
    /// The objective plus the weighted constraints.
    Lagrangian(Vec<f64>),
    /// The sum of squares of the weighted excesses.
    Squares(Vec<f64>),
}

impl Merit {
    /// Whether it weighs no constraint.
    pub fn is_objective(&self) -> bool {
        matches!(self, Self::FeasibleFirst) || matches!(self, Self::Penalty(it) if it.is_empty())
    }

    pub fn of(&self, at: &Response) -> f64 {
        let sum = |rows: Range<usize>, weights: &[f64], term: &dyn Fn(usize, f64) -> f64| {
            let weighted = rows.filter(|&row| weights[row] != 0.0);
            weighted.map(|row| term(row, weights[row])).sum::<f64>()
        };
        let (constraints, all) = (at.constraints(), 0..at.outputs.len());
        let merit = match self {
            _ if !at.is_valid() => at.value,
            Self::FeasibleFirst => at.sort_value(),
            Self::Penalty(it) => {
                at.value + sum(constraints, it, &|row, w| w * at.violation_of(row))
            }
            Self::Lagrangian(it) => at.value + sum(constraints, it, &|row, w| w * at.outputs[row]),
            Self::Squares(it) => sum(all, it, &|row, w| square(w * at.violation_of(row))),
        };
        if merit.is_nan() { f64::INFINITY } else { merit }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rank(value: f64, inequality: f64, equality: f64) -> f64 {
        let mut response = Response::of_value(Vec::new(), value);
        response.outputs.extend([inequality, equality]);
        response.inequalities = 1..2;
        response.sort_value()
    }

    #[test]
    fn feasible_points_rank_first_and_the_rest_by_their_violation() {
        assert_eq!(rank(1e99, -5.0, 0.0), 1e99);
        assert!(rank(-7.0, 1e-300, 0.0) > INFEASIBLE);
        assert!(rank(0.0, 1e-17, 0.0) < rank(-7.0, -1.0, -2e-17));
        assert!(rank(0.0, f64::MAX, f64::MAX).is_finite());
    }

    #[test]
    fn that_holds_for_a_huge_objective_too() {
        for size in [1e130, 1e200, 1e300] {
            assert!(rank(size, 1e-17, 0.0) > rank(100.0 * size, 0.0, 0.0));
        }
    }
}
