//! Whether the user's derivatives are right about the equations and constraints that hold a point.
//! They say in which directions the check need not look, so a wrong one could hide a way on.

use std::ops::Range;

use crate::certify::kkt::STRAIGHT;
use crate::numerics::vector::distance;
use crate::problem::point::RESOLUTION;
use crate::runtime::oracle::Oracle;
use crate::solver::Linearisation;

/// Whether differences bear out the gradients of those `rows` that are about zero `here`. They are
/// no shorter than `step`, and long enough to show the slope of a rounded output.
pub(super) async fn is_borne_out(
    oracle: &Oracle,
    here: &Linearisation,
    rows: Range<usize>,
    step: f64,
) -> bool {
    let step = RESOLUTION.max(step);
    let is_near = |&row: &usize| here.response.outputs[row].abs() <= step * here.slope(row);
    let near = Vec::from_iter(rows.filter(is_near));
    if near.is_empty() {
        return true;
    }
    let mut measured = here.clone();
    measured.refresh(&oracle.without_derivatives(), step).await;
    near.into_iter().all(|row| {
        distance(&measured.gradient(row), &here.gradient(row)) <= STRAIGHT * here.slope(row)
    })
}
