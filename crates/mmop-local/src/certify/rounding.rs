//! With integer variables, how far rounding alone may keep an equation or a constraint from holding.
//! That goes by its change from one whole number to the next.
//!
//! One change may be a jump, such as a huge penalty, and that says nothing of the terms that were
//! rounded. So only a slope counts: a rise to one neighbour and a fall to another, or else two steps
//! in a row that lead the same way.

use std::sync::Arc;

use crate::problem::{Response, Subproblem};

/// Rounding alone can leave this share of an output's change from one whole number to the next.
/// Derived: a few thousand roundings of terms of that size.
pub(super) const ROUNDING: f64 = 1e-12;

/// The excess that each output of `here` is allowed. The dearer probes are made only for the `open`
/// rows, and only where they could account for one.
pub(super) async fn allowances(problem: &Subproblem, here: &Response, open: &[usize]) -> Vec<f64> {
    let neighbours = around(problem, here).await;
    let steps = |row: usize| {
        let pairs = neighbours.chunks(2);
        pairs.flat_map(move |pair| {
            let sides = pair.iter().filter(|it| is_another(it, here));
            let sizes = sides.clone().map(|it| change(here, it, row).abs());
            // A penalty may rise steadily on one side.
            let lesser = sizes.fold(f64::INFINITY, f64::min);
            sides.map(move |it| (it, lesser.copysign(change(here, it, row))))
        })
    };
    let through_here = |row: usize| {
        let greatest = |sign: f64| steps(row).map(|it| sign * it.1).fold(0.0, f64::max);
        ROUNDING * greatest(1.0).min(greatest(-1.0))
    };
    let mut allowed = Vec::from_iter((0..here.outputs.len()).map(through_here));
    // At a bound or a multiple root, both steps lie on one side.
    for &row in open {
        for (next, first) in Vec::from_iter(steps(row)) {
            if allowed[row] < here.violation_of(row)
                && here.violation_of(row) <= ROUNDING * first.abs()
            {
                let beyond = around(problem, next).await;
                let beyond = beyond.iter().filter(|it| it.is_valid());
                let seconds = beyond.map(|it| first.signum() * change(next, it, row));
                let second = seconds.fold(0.0, f64::max);
                allowed[row] = allowed[row].max(ROUNDING * second.min(first.abs()));
            }
        }
    }
    allowed
}

/// The responses at the neighbours of `centre`, in opposite pairs.
async fn around(problem: &Subproblem, centre: &Response) -> Vec<Arc<Response>> {
    let neighbours = problem.space().neighbours(&centre.position);
    problem.respond_all(neighbours).await
}

/// Whether a probe has a value, and was not stopped by a bound.
pub(super) fn is_another(probe: &Response, here: &Response) -> bool {
    probe.is_valid() && probe.position != here.position
}

/// The change of an output between two valid points. An infinite one tells nothing.
pub(super) fn change(from: &Response, to: &Response, row: usize) -> f64 {
    let change = to.outputs[row] - from.outputs[row];
    if change.is_finite() { change } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::{Aim, Axis, Lattice, Space};
    use crate::testing::run_in;

    /// What one equation in a whole number from 0 to 9 is allowed at `number`.
    fn allowance(equation: fn(f64) -> f64, number: f64) -> f64 {
        let lattice = Lattice {
            first: 0.0,
            last: 9.0,
            is_log_scaled: false,
            is_periodic: false,
        };
        let space = Space {
            aim: Aim::Roots,
            axes: vec![Axis::Integer(lattice)],
            is_plain: false,
            has_outputs: true,
            has_fingerprint: false,
        };
        let function = |x: &[f64]| [vec![equation(lattice.number_at(x[0]))], vec![], vec![]];
        run_in(space, function, async |problem| {
            let here = problem.respond(vec![lattice.fraction_at(number)]).await.1;
            allowances(problem, &here, &[0]).await[0]
        })
    }

    #[test]
    fn a_slope_sets_the_allowance_even_at_a_bound_and_a_flat_penalty_does_not() {
        assert_eq!(allowance(|n| 8.0 * (n - 3.0), 3.0), 8.0 * ROUNDING);
        assert_eq!(allowance(|n| 8.0 * n + 1e-20, 0.0), 8.0 * ROUNDING);
        assert_eq!(allowance(|n| if n == 3.0 { 1.0 } else { 1e20 }, 3.0), 0.0);
    }
}
