//! The second-order sufficient conditions (Nocedal and Wright, theorems 2.4 and 12.6), from values
//! alone: the gradient is zero, and the Hessian is positive definite in the variables that no active
//! bound holds.

use nalgebra::DMatrix;

use super::regression::stop_if_noisy;
use super::stencil::Stencil;
use super::{Diagnosis, Handover};
use crate::archive::{Entry, Status};
use crate::numerics::differences::{FINEST_DIFFERENCE, beside, forward_gradient};
use crate::numerics::eigen;
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{
    add_outer, along, diagonal, distance, dot, is_in_cube, length, square, transform,
};
use crate::problem::{CAUTIOUS_STEP, Point, RESOLUTION, SHORT_STEP, Subproblem, rounding};
use crate::state::LocalSearch;

/// Past this many free variables, the Hessian would cost more than the restart test.
/// Derived: its n²/2 evaluations are then those of 20 gradients.
pub(super) const MOST_VARIABLES: usize = 40;
/// Each Newton step must be at most this share of the last, or the model is wrong. Tuned on valleys.
const CONTRACTION: f64 = 0.2;
/// A curvature that is measured again may be off by this share. Tuned on valleys and ridges.
pub(super) const CURVATURE_ERROR: f64 = 0.1;
/// Rounding within the objective can hide any change this near to a smooth minimum.
/// Derived: a few times √ε.
pub(super) const FINEST_LOCATION: f64 = 1e-7;
/// A Hessian says little of the function farther off than this. Tuned on valleys.
pub(super) const LONGEST_STEP: f64 = 0.01;
/// The noise levels by which a measured rise may be off. Derived: three values each have theirs,
/// twice over.
const RISE_ERROR: f64 = 6.0;

/// The minimum that Newton's method reaches from `point`, or else a diagnosis of the function there.
pub(super) async fn test(
    search: &mut LocalSearch,
    problem: &Subproblem,
    point: &Point,
) -> Result<Entry, Handover> {
    let (step, mut best) = (search.difference_step, point.clone());
    // Most functions have no noise, so it is measured only where there is reason to: noise has been
    // met before, some ray showed no change, or the conditions have failed.
    let expects_noise = search.is_noisy();
    if expects_noise {
        search.measure_noise(problem, point).await;
    }
    let mut stencil = Stencil::new(problem, point, step, GROWTH, search.noise).await;
    if expects_noise {
        stop_if_noisy(search, &stencil).await?;
    }
    if (expects_noise || !stencil.has_grown)
        && let Some(entry) = conditions(search, &stencil, &mut best).await
    {
        return Ok(entry);
    }
    if !expects_noise {
        search.measure_noise(problem, point).await;
        if search.has_real_noise(point) && stencil.is_blurred_by(search.noise) {
            stencil = Stencil::new(problem, point, step, GROWTH, search.noise).await;
        }
        stop_if_noisy(search, &stencil).await?;
        if stencil.has_grown
            && let Some(entry) = conditions(search, &stencil, &mut best).await
        {
            return Ok(entry);
        }
    }
    Err(diagnose(search, &stencil, best).await)
}

/// Why the conditions have failed, and the differences that suit the noise here. `best` is where
/// Newton's steps have got to.
async fn diagnose(search: &mut LocalSearch, stencil: &Stencil<'_>, best: Point) -> Handover {
    let (suited, before) = (stencil.suited_step(search.noise), search.difference_step);
    let is_coarse = search.has_real_noise(&stencil.centre) && suited > GROWTH * FINEST_DIFFERENCE;
    let step = if is_coarse { suited } else { FINEST_DIFFERENCE };
    search.set_difference_step(stencil.problem, step);
    let (lower, away) = stencil.way_down().unwrap_or((best.clone(), 0.0));
    let best = std::cmp::min_by(best, lower, Point::best_first);
    let was_hidden = away > CAUTIOUS_STEP || (away > 0.0 && suited > GROWTH * before);
    if was_hidden {
        search.difference_step = suited;
        Handover::new(Diagnosis::NotStationary, &best)
    } else if stencil.is_kinked().await {
        Handover::new(Diagnosis::Kinked, &best)
    } else {
        Handover::ill_conditioned(&best, stencil)
    }
}

/// The minimum near the centre of `stencil`, if it meets the conditions. Newton's steps move `best`
/// there, and leave it at the lowest point found even if they fail.
async fn conditions(
    search: &LocalSearch,
    stencil: &Stencil<'_>,
    best: &mut Point,
) -> Option<Entry> {
    best.clone_from(&stencil.centre);
    let (size, noise) = (best.position.len(), search.noise.max(rounding(best.value)));
    let (mut gradient, curvatures): (Vec<_>, Vec<_>) =
        (0..size).map(|it| stencil.parabola(it)).unzip();
    // A bound is active if the parabola along its axis has its vertex well beyond it.
    let is_active = |axis: usize, gradient: &[f64]| {
        let (x, step) = (stencil.centre.position[axis], stencil.ray(axis).step.abs());
        let multiplier = (1.0 - 2.0 * x) * gradient[axis];
        x.fract() == 0.0 && multiplier > step * curvatures[axis].abs() / CONTRACTION + noise / step
    };
    let (active, free): (Vec<_>, Vec<_>) = (0..size).partition(|&it| is_active(it, &gradient));
    if !stencil.is_linear_in(&active).await {
        return None;
    }
    let axes = principal_axes(stencil, &free).await?;
    let mut inverse_hessian = vec![0.0; size * size];
    for (curvature, direction) in &axes {
        add_outer(&mut inverse_hessian, 1.0 / curvature, direction, direction);
    }
    let remaining = newton(stencil, &inverse_hessian, &mut gradient, best, noise).await?;
    if !active.iter().all(|&it| is_active(it, &gradient)) {
        return None;
    }

    // Beside a curved valley floor, the function curves along it too, the more the farther off.
    let away = distance(&best.position, &stencil.centre.position).max(RESOLUTION);
    let doubtful = axes
        .last()
        .map_or(0.0, |stiffest| stiffest.0 * away / CAUTIOUS_STEP);
    for (index, axis) in axes.iter().enumerate() {
        let is_doubtful = index == 0 || axis.0 < doubtful;
        if is_doubtful && !curves_as_expected(stencil.problem, best, axis, noise).await {
            return None;
        }
    }
    Some(Entry {
        inverse_hessian,
        ..smooth_entry(search, best, axes.first().map(|it| it.0), remaining)
    })
}

/// The entry for a minimum whose Hessian has this `softest` curvature, if any variable is free, and
/// where this `decrease` is left.
pub(super) fn smooth_entry(
    search: &LocalSearch,
    point: &Point,
    softest: Option<f64>,
    decrease: f64,
) -> Entry {
    let hidden = 0.5 * softest.unwrap_or(0.0) * square(FINEST_LOCATION);
    let value_error = search.value_error(point.value, decrease) + hidden;
    Entry {
        value_error,
        extent: RESOLUTION.max(softest.map_or(0.0, |it| 2.0 * (2.0 * value_error / it).sqrt())),
        ..Entry::new(point.clone(), Status::Uncertified)
    }
}

/// The distance over which this `curvature` can be measured through the `noise`.
pub(super) fn span_above_noise(curvature: f64, noise: f64) -> f64 {
    // Not the stencil's own length, so that only a parabola gives the same answer.
    (2.0 * RESOLUTION).max((2.0 * (RISE_ERROR * noise) / CURVATURE_ERROR / curvature).sqrt())
}

/// Takes Newton's steps from `best` while they contract, and returns the decrease that is left. The
/// last gradient is from short differences, since a stencil astride a kink shows no slope either.
async fn newton(
    stencil: &Stencil<'_>,
    inverse_hessian: &[f64],
    gradient: &mut Vec<f64>,
    best: &mut Point,
    noise: f64,
) -> Option<f64> {
    let (problem, mut longest, mut is_remeasured) = (stencil.problem, LONGEST_STEP, false);
    loop {
        let step = transform(inverse_hessian, gradient);
        let (size, mut decrease) = (length(&step), 0.5 * dot(&step, gradient));
        let is_last = size < SHORT_STEP || decrease <= noise;
        (is_last || size < longest).then_some(())?;
        if decrease > noise {
            let next = problem.probe(along(&best.position, &step, -1.0)).await;
            if next.value < best.value {
                (*best, decrease) = (next, square(CONTRACTION) * decrease);
            } else if !is_last {
                return None;
            }
        }
        if is_last && is_remeasured {
            return Some(decrease);
        }
        let x = &best.position;
        let span = |axis| (2.0 * stencil.difference_step(axis, noise)).max(FINEST_DIFFERENCE);
        let chords = forward_gradient(problem, best, span).await;
        // Values that do not change at all have been rounded, by more than was allowed for.
        let mut free = diagonal(inverse_hessian)
            .zip(&chords)
            .filter(|it| it.0 > 0.0);
        if free.clone().next().is_some() && free.all(|(_, &chord)| chord == 0.0) {
            return None;
        }
        let bias = |it: usize| 0.5 * stencil.parabola(it).1 * (beside(x, it, span(it))[it] - x[it]);
        *gradient = (0..x.len()).map(|axis| chords[axis] - bias(axis)).collect();
        (longest, is_remeasured) = (CONTRACTION * size, true);
    }
}

/// The eigenvalues and eigenvectors of the Hessian in the `free` variables, softest first, if all are
/// positive.
async fn principal_axes(stencil: &Stencil<'_>, free: &[usize]) -> Option<Vec<(f64, Vec<f64>)>> {
    let (centre, size) = (&stencil.centre, free.len());
    let is_convex =
        |&axis: &usize| stencil.parabola(axis).1.is_normal() && stencil.parabola(axis).1 > 0.0;
    if size == 0 || size > MOST_VARIABLES || !free.iter().all(is_convex) {
        return (size == 0).then(Vec::new);
    }
    let mut hessian = DMatrix::from_fn(size, size, |a, _| stencil.parabola(free[a]).1);
    let pairs = || (0..size).flat_map(|a| (0..a).map(move |b| (a, b)));
    let corner = |(a, b): (usize, usize)| {
        let mut position = centre.position.clone();
        position[free[a]] += stencil.ray(free[a]).step;
        position[free[b]] += stencil.ray(free[b]).step;
        position
    };
    let corners = stencil.problem.probe_all(pairs().map(corner).collect());
    for ((a, b), corner) in pairs().zip(corners.await) {
        let (first, second) = (stencil.ray(free[a]), stencil.ray(free[b]));
        let mixed_difference = corner.value - centre.value - first.change - second.change;
        hessian[(a, b)] = mixed_difference / (first.step * second.step);
        hessian[(b, a)] = hessian[(a, b)];
    }
    let (curvatures, directions) = eigen::principal_axes(hessian)?;
    let axis = |index: usize| {
        let mut direction = vec![0.0; centre.position.len()];
        (0..size).for_each(|row| direction[free[row]] = directions[(row, index)]);
        (curvatures[index], direction)
    };
    let mut axes: Vec<_> = (0..size).map(axis).collect();
    axes.sort_by(|a, b| a.0.total_cmp(&b.0));
    (axes[0].0 > 0.0).then_some(axes)
}

/// Whether the value rises on both sides of `point` as this curvature has it. Along a curve of
/// minima it does not rise at all, and in a narrow valley one side falls.
async fn curves_as_expected(
    problem: &Subproblem,
    point: &Point,
    (curvature, direction): &(f64, Vec<f64>),
    noise: f64,
) -> bool {
    let span = span_above_noise(*curvature, noise);
    let sides = [span, -span].map(|span| along(&point.position, direction, span));
    let sides = problem.probe_all(sides.into_iter().filter(|it| is_in_cube(it)).collect());
    let rises = Vec::from_iter(sides.await.iter().map(|it| it.value - point.value));
    let expected = 0.5 * curvature * span * span;
    let mean = rises.iter().sum::<f64>() / rises.len() as f64;
    let is_even = rises.iter().all(|it| (it - mean).abs() < 0.5 * expected);
    (mean - expected).abs() <= CURVATURE_ERROR * expected + RISE_ERROR * noise && is_even
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bowl, kinked_valley, run, search};

    fn check(function: impl Fn(&[f64]) -> f64, position: [f64; 2]) -> Result<Entry, Diagnosis> {
        run(2, function, async |problem| {
            let point = problem.probe(position.into()).await;
            let verdict = test(&mut search(problem), problem, &point).await;
            verdict.map_err(|handover| handover.diagnosis)
        })
    }

    #[test]
    fn a_smooth_minimum_passes_with_an_honest_tolerance() {
        let entry = check(bowl, [0.3001, 0.2999]).unwrap();
        assert!(
            entry.may_reach(0.0) && entry.value_error < 1e-12 && !entry.is_set(),
            "{entry:?}"
        );
        assert!(check(|x| bowl(&x[1..]) - x[0], [1.0, 0.3]).is_ok());
    }

    #[test]
    fn a_saddle_a_slope_a_bound_that_is_not_active_and_the_side_of_a_valley_do_not() {
        assert!(check(|x| bowl(x) + 3.0 * (x[0] - 0.3) * (x[1] - 0.3), [0.3; 2]).is_err());
        assert!(check(bowl, [0.5; 2]).is_err());
        assert!(check(|x| bowl(&x[1..]) + x[0], [1.0, 0.3]).is_err());
        assert!(check(|x| 1e9 * square(x[0] - x[1]) + bowl(x), [0.5; 2]).is_err());
    }

    #[test]
    fn each_kind_of_failure_has_its_diagnosis() {
        assert_eq!(
            check(kinked_valley, [0.4; 2]).err(),
            Some(Diagnosis::Kinked)
        );
        assert_eq!(
            check(|x| square(x[0] - x[1]), [0.4; 2]).err(),
            Some(Diagnosis::IllConditioned)
        );
        assert_eq!(
            check(|x| (10.0 * x[0]).floor(), [0.45; 2]).err(),
            Some(Diagnosis::NotStationary)
        );
    }
}
