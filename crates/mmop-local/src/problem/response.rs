//! All that one evaluation tells, and the ways to make one score of it.

use std::ops::Range;

use crate::numerics::vector::square;

/// An infeasible point scores below this, so that it ranks under any feasible one.
pub const INFEASIBLE: f64 = -1e120;
/// The violations that the scores of infeasible points tell apart.
const VIOLATIONS: (f64, f64) = (1e-80, 1e80);

/// The objective or the residuals, and the constraints, at one point.
#[derive(Clone, Debug, PartialEq)]
pub struct Response {
    /// Its place in the unit cube.
    pub position: Vec<f64>,
    /// The objective's score, whether or not the constraints hold, or minus infinity if anything
    /// here is invalid.
    pub score: f64,
    /// The residuals, or else minus the score. Then the inequalities, which hold where they are at
    /// most 0. Then the equalities.
    pub outputs: Vec<f64>,
    /// Where the inequalities are among the outputs.
    pub inequalities: Range<usize>,
    /// The user's derivatives along each axis, output by output, with NaN for those not given. It is
    /// empty if none is.
    pub derivatives: Vec<f64>,
}

impl Response {
    /// That of an objective with no constraints.
    pub fn of_score(position: Vec<f64>, score: f64) -> Self {
        Self {
            position,
            score,
            outputs: vec![-score],
            inequalities: 1..1,
            derivatives: Vec::new(),
        }
    }

    /// Whether everything had a value there.
    pub fn is_valid(&self) -> bool {
        self.score > f64::NEG_INFINITY
    }

    /// Where the constraints of both kinds are among the outputs.
    pub fn constraints(&self) -> Range<usize> {
        self.inequalities.start..self.outputs.len()
    }

    /// How far an output is from zero, or an inequality from holding.
    pub(crate) fn excess(&self, row: usize) -> f64 {
        match self.inequalities.contains(&row) {
            true => self.outputs[row].max(0.0),
            false => self.outputs[row].abs(),
        }
    }

    /// The sum of the amounts by which the constraints are broken.
    pub fn violation(&self) -> f64 {
        self.constraints()
            .fold(0.0, |sum, row| sum + self.excess(row))
    }

    /// One score that follows Deb's rules (2000): feasible points rank by their objective, above all
    /// others, which rank by their violation.
    pub fn rank(&self) -> f64 {
        match self.violation() {
            violation if violation > 0.0 && self.is_valid() => {
                INFEASIBLE * (2.0 * violation.clamp(VIOLATIONS.0, VIOLATIONS.1) / VIOLATIONS.0)
            }
            _ => self.score,
        }
    }
}

/// A way to make one score of a response. Each holds a number for every output.
#[derive(Clone, Debug, Default)]
pub(crate) enum Merit {
    /// By [`Response::rank`].
    #[default]
    Rank,
    /// The score, less these multiples of the constraints' excesses: an exact penalty function.
    Penalty(Vec<f64>),
    /// The score, less these multiples of the constraints.
    Lagrangian(Vec<f64>),
    /// Minus the sum of squares of these multiples of the excesses.
    Squares(Vec<f64>),
}

impl Merit {
    pub fn of(&self, response: &Response) -> f64 {
        let sum = |rows: Range<usize>, weights: &[f64], term: &dyn Fn(usize, f64) -> f64| {
            let weighted = rows.filter(|&row| weights[row] != 0.0);
            weighted.map(|row| term(row, weights[row])).sum::<f64>()
        };
        let (constraints, outputs) = (response.constraints(), &response.outputs);
        let merit = match self {
            _ if !response.is_valid() => response.score,
            Self::Rank => response.rank(),
            Self::Penalty(weights) => {
                response.score - sum(constraints, weights, &|row, w| w * response.excess(row))
            }
            Self::Lagrangian(multipliers) => {
                response.score - sum(constraints, multipliers, &|row, w| w * outputs[row])
            }
            Self::Squares(weights) => {
                let term = |row, weight| square(weight * response.excess(row));
                -sum(0..outputs.len(), weights, &term)
            }
        };
        if merit.is_nan() {
            f64::NEG_INFINITY
        } else {
            merit
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn feasible_points_rank_first_and_the_rest_by_their_violation() {
        let rank = |score: f64, inequality, equality| {
            let mut response = Response::of_score(Vec::new(), score);
            response.outputs.extend([inequality, equality]);
            response.inequalities = 1..2;
            response.rank()
        };
        assert_eq!(rank(-1e99, -5.0, 0.0), -1e99);
        assert!(rank(7.0, 1e-300, 0.0) < INFEASIBLE);
        assert!(rank(0.0, 1e-17, 0.0) > rank(7.0, -1.0, -2e-17));
        assert!(rank(0.0, f64::MAX, f64::MAX).is_finite());
    }
}
