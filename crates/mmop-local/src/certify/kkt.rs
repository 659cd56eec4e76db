//! The second-order sufficient conditions under constraints (Nocedal and Wright, theorem 12.6): the
//! Lagrangian has a smooth minimum on the subspace that is tangent to the equalities and to the
//! strongly active inequalities, whose multipliers are clearly positive. That subspace holds the
//! critical cone. Here an inequality is c ≤ 0, so the Lagrangian is f + λc.

use std::ops::Range;

use super::{Diagnosis, Handover, second_order};
use crate::archive::{Entry, Status};
use crate::descent::Descent;
use crate::numerics::line_search::GROWTH;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::quadratic_program::{Constraint, multipliers};
use crate::numerics::span::Span;
use crate::numerics::vector::{
    GOLDEN, along, difference, distance, dot, into_cube, length, scaled, square,
};
use crate::problem::{
    Aim, CAUTIOUS_STEP, Evaluated, Merit, Point, RESOLUTION, Subproblem, TOLERANCE, rounding,
};
use crate::solver::sqp::active_set;
use crate::state::LocalSearch;

/// A multiplier is confirmed if leaving its constraint costs what it says, to within this share.
/// Tuned on the family `degenerate`.
const MULTIPLIER_ERROR: f64 = 0.3;
/// Over the resolution, a smooth output keeps to its slope to within this share. Tuned on
/// kinked-constraints.
const SLOPE_ERROR: f64 = 0.05;
/// A constraint farther off than this is not what holds the point. Derived: a hundredth of the probes
/// that confirm it.
const TOUCHING: f64 = 1e-07;

/// The conditions where there are no constraints, but residuals.
pub(super) async fn unconstrained(
    search: &mut LocalSearch,
    descent: &Descent,
    here: &Evaluated,
) -> Result<Entry, Handover> {
    // Residuals are differences of far larger numbers, whose size their slopes tell.
    let fit = descent.solver.linearisation();
    let sizes = fit
        .iter()
        .flat_map(|it| (0..here.1.outputs.len()).map(|row| here.1.outputs[row] * it.slope(row)));
    search.noise = rounding(length(&Vec::from_iter(sizes)));
    second_order::test(search, descent.problem(), &here.0).await
}

/// Tests the feasible point `at`. From here on, `descent` goes by an exact penalty function.
pub(super) async fn test(
    search: &mut LocalSearch,
    descent: &mut Descent,
    at: &Evaluated,
) -> Result<Entry, Handover> {
    let aim = descent.problem().space().aim;
    let here = descent.linearise(at, search.difference_step).await;
    let (penalty, uncertainty) = exact_penalty(aim, &here);
    let problem = descent.problem().with_merit(penalty);
    *descent = descent.restarted(&problem, at.clone(), CAUTIOUS_STEP);
    descent.history.uncertainty = uncertainty;
    let inconclusive = || Handover::new(Diagnosis::Inconclusive, descent.best());

    let is_reliable = derivatives_hold(search, descent, &here, at.1.constraints()).await;
    let solution = active_set(aim, &here, CAUTIOUS_STEP)
        .filter(|_| is_reliable)
        .ok_or_else(inconclusive)?;
    let active = strongly_active(&problem, &here, solution.active, search.difference_step).await;
    let active = active.ok_or_else(inconclusive)?;
    let x = &at.0.position;
    let lagrangian = Merit::Lagrangian(multipliers(&here, &active));
    let tangents = Span::of(active.iter().map(|it| &it.normal)).complement(x.len());
    let centre = Point::new(vec![0.5; tangents.len()], lagrangian.of(&at.1));
    let mut entry = Entry::new(at.0.clone(), Status::Uncertified);
    entry.value_error = search.value_error(centre.value, centre.value - at.1.value);
    if tangents.is_empty() {
        return Ok(entry);
    }
    // Rounding a position changes each term by its slope times the machine's precision.
    let slopes = active.iter().map(|it| it.multiplier.abs()).sum::<f64>()
        + length(&here.objective_gradient(aim));
    search.noise = search.noise.max(rounding(at.1.value.abs() + slopes));
    let reduced = problem
        .spanned(x, tangents.clone())
        .with_merit(lagrangian)
        .without_derivatives();
    let minimum = second_order::test(search, &reduced, &centre)
        .await
        .map_err(|_| inconclusive())?;
    if distance(&minimum.point.position, &centre.position) > minimum.extent {
        let moves = tangents.iter().zip(&minimum.point.position);
        let position = moves.fold(x.clone(), |x, (tangent, y)| along(&x, tangent, y - 0.5));
        let lower = problem.probe(position).await;
        return Err(Handover::new(Diagnosis::NotStationary, &lower));
    }
    entry.value_error +=
        minimum.value_error + search.value_error(centre.value, centre.value - minimum.point.value);
    entry.extent = minimum.extent;
    Ok(entry)
}

/// A penalty function whose weights are well above the multipliers `here` (Nocedal and Wright, theorem
/// 17.3), and how much the objective could change within the tolerance of the active constraints.
pub(crate) fn exact_penalty(aim: Aim, here: &Linearisation) -> (Merit, f64) {
    if here.response.constraints().is_empty() {
        return (Merit::Penalty(Vec::new()), 0.0);
    }
    let active = active_set(aim, here, CAUTIOUS_STEP).map_or(Vec::new(), |it| it.active);
    let slope = length(&here.objective_gradient(aim)).max(RESOLUTION * here.response.value.abs());
    // A constraint that is not active yet may have to bear the whole slope of the objective.
    let weight = |(row, known): (usize, f64)| {
        let guess = slope / here.slope(row).max(here.response.outputs[row].abs());
        GROWTH * known.abs().max(if guess.is_normal() { guess } else { 1.0 })
    };
    let weights = multipliers(here, &active)
        .into_iter()
        .enumerate()
        .map(weight);
    let uncertainty = active
        .iter()
        .filter(|it| it.row.is_some())
        .map(|it| TOLERANCE * it.multiplier.abs());
    (Merit::Penalty(weights.collect()), uncertainty.sum())
}

/// Whether differences bear out any derivatives that the user has given of those `rows` that are about
/// zero. They say in which directions the check need not look, so a wrong one could hide a way down.
pub(super) async fn derivatives_hold(
    search: &LocalSearch,
    descent: &Descent,
    here: &Linearisation,
    rows: Range<usize>,
) -> bool {
    let step = RESOLUTION.max(search.difference_step);
    let near =
        Vec::from_iter(rows.filter(|&it| here.response.outputs[it].abs() <= step * here.slope(it)));
    if near.is_empty() || !descent.problem().has_derivatives(&here.response) {
        return true;
    }
    let mut measured = here.clone();
    measured
        .measure(&descent.problem().without_derivatives(), step)
        .await;
    let error = |row: usize| distance(&measured.gradient(row), &here.gradient(row));
    near.into_iter()
        .all(|row| error(row) <= SLOPE_ERROR * here.slope(row))
}

/// Those of the `active` constraints whose multipliers a probe along each edge of the feasible set
/// confirms, and the equalities. It is `None` if an inequality depends on the others, or the probes show a kink.
async fn strongly_active(
    problem: &Subproblem,
    here: &Linearisation,
    mut active: Vec<Constraint>,
    step: f64,
) -> Option<Vec<Constraint>> {
    let (x, centre) = (&here.point.position, &here.response);
    active.retain(|it| it.is_equality || it.slack.abs() < TOUCHING.max(GROWTH * square(step)));
    active.sort_by_key(|it| it.is_equality);
    let count = active.partition_point(|it| !it.is_equality);
    // An edge leaves one inequality, and keeps to all the other constraints.
    let edge = |index: usize| {
        let others = active[..index].iter().chain(&active[index + 1..]);
        let outwards = Span::of(others.map(|it| &it.normal)).beyond(&active[index].normal)?;
        Some(scaled(&outwards, -RESOLUTION.max(step)))
    };
    let mut moves: Vec<Vec<f64>> = (0..count).map(edge).collect::<Option<_>>()?;
    if count > 1 {
        // One more runs between the edges, and along no kink.
        let share = |index: usize| (0.5 + (index as f64 * GOLDEN).fract()) / count as f64;
        moves.push((0..count).fold(vec![0.0; x.len()], |sum, it| {
            along(&sum, &moves[it], share(it))
        }));
    }
    let ends = Vec::from_iter(moves.iter().map(|it| into_cube(along(x, it, 1.0))));
    let lagrangian = Merit::Lagrangian(multipliers(here, &active));
    let mut is_confirmed = Vec::new();
    for (response, end) in problem.respond_all(ends.clone()).await.iter().zip(ends) {
        let step = difference(&end, x);
        let is_straight = |row: usize| {
            let error =
                response.outputs[row] - centre.outputs[row] - dot(&here.gradient(row), &step);
            error.abs() / here.slope(row) <= SLOPE_ERROR * length(&step)
        };
        (response.is_valid() && active.iter().filter_map(|it| it.row).all(is_straight))
            .then_some(())?;
        let cost = |it: &Constraint| -it.multiplier * dot(&it.normal, &step);
        let of_bounds: f64 = active.iter().filter(|it| it.row.is_none()).map(cost).sum();
        let surprise = lagrangian.of(response) - lagrangian.of(centre) - of_bounds;
        let expected: f64 = active[..count].iter().map(cost).sum();
        is_confirmed.push(surprise.abs() + rounding(centre.value) < MULTIPLIER_ERROR * expected);
    }
    let confirmed = is_confirmed[..count].iter().filter(|it| **it).count();
    let is_kinked = confirmed > 1 && is_confirmed.last() == Some(&false);
    let kept = active
        .into_iter()
        .enumerate()
        .filter(|it| it.0 >= count || is_confirmed[it.0]);
    (!is_kinked).then(|| kept.map(|it| it.1).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::sqp::METHOD;
    use crate::testing::{descent, run_with_outputs, search};

    /// On and around a circle of radius 0.25, at its rightmost point.
    fn passes(cost: fn(f64, f64) -> f64, inequality: f64, equality: f64) -> bool {
        let function = |x: &[f64]| {
            let (a, b) = (x[0] - 0.5, x[1] - 0.5);
            let circle = |sign: f64| {
                Vec::from_iter((sign != 0.0).then_some(sign * (a * a + b * b - 0.0625)))
            };
            [vec![cost(a, b)], circle(inequality), circle(equality)]
        };
        run_with_outputs(Aim::Value, 2, function, async |problem| {
            let search = &mut search(problem);
            let descent = &mut descent(search, &METHOD, &[0.75, 0.5]).await;
            let here = descent.here().await;
            test(search, descent, &here).await.is_ok()
        })
    }

    #[test]
    fn the_curvature_of_a_constraint_makes_a_minimum_or_a_saddle() {
        assert!(passes(|a, _| -a, 1.0, 0.0) && passes(|a, _| -a, 0.0, 1.0));
        assert!(!passes(|a, _| a, -1.0, 0.0) && !passes(|a, _| a, 0.0, 1.0));
    }

    #[test]
    fn a_negative_multiplier_and_a_slope_along_the_constraint_do_not_pass() {
        assert!(!passes(|a, b| a + 9.0 * b * b, 1.0, 0.0));
        assert!(!passes(|a, b| 0.01 * b - a, 1.0, 0.0));
    }
}
