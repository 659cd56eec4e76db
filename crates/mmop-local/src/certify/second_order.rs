//! The second-order conditions: the slope is zero, and the ground curves down in every direction
//! that no active bound closes off.

use nalgebra::DMatrix;

use super::stencil::Stencil;
use crate::archive::entry::{Entry, Status};
use crate::driver::Driver;
use crate::numerics::vector::{
    add_outer, along, distance, dot, is_in_cube, length, square, step_or_turn, transform,
};
use crate::problem::point::{Point, RESOLUTION, rounding};
use crate::runtime::oracle::Oracle;
use crate::solver::{FINEST_DIFFERENCE, forward_gradient};

/// Past this, the cross derivatives would cost more than the test of return.
const MOST_VARIABLES: usize = 40;
/// A Hessian says little of the ground farther off than this.
const LONGEST_STEP: f64 = 1e-2;
/// After a Newton step this short, the next would be too short to measure.
const LAST_STEP: f64 = 1e-6;
/// Each Newton step must be at most this share of the last, or the model is wrong.
const CONTRACTION: f64 = 0.2;
/// A bound is active if the parabola along its axis peaks this many rays' lengths beyond it.
const BEYOND: f64 = 5.0;
/// The least radius of a bend in a ridge that is allowed for. Beside such a ridge the ground curves
/// along it too, in proportion to the distance from the crest.
const TIGHTEST_BEND: f64 = 1e-3;
/// The error allowed in a curvature that is measured again: a share of it, and so many noise levels.
const CURVATURE_ERROR: (f64, f64) = (0.1, 6.0);
/// Rounding within the objective can hide any change over this distance from a smooth optimum.
const FINEST_LOCATION: f64 = 1e-7;
/// Iterations allowed for each eigenvalue. Two or three are usual.
const EIGEN_ITERATIONS: usize = 30;

/// The optimum near the centre of `stencil`, if it is smooth and well shaped. Newton's steps move
/// `best` there, and leave it at the best point found even if they fail.
pub(super) async fn second_order(
    driver: &Driver,
    stencil: &Stencil,
    best: &mut Point,
) -> Option<Entry> {
    let (oracle, dimension) = (&driver.oracle, best.position.len());
    let noise = driver.noise.max(rounding(best.score));
    let (mut gradient, curvatures): (Vec<_>, Vec<_>) =
        (0..dimension).map(|axis| stencil.parabola(axis)).unzip();
    let is_active = |axis: usize, gradient: &[f64]| {
        let (x, step) = (stencil.centre.position[axis], stencil.ray(axis).step.abs());
        let outwards = if x == 0.0 {
            -gradient[axis]
        } else {
            gradient[axis]
        };
        (x == 0.0 || x == 1.0) && outwards > BEYOND * step * curvatures[axis].abs() + noise / step
    };
    let (active, free): (Vec<_>, Vec<_>) = (0..dimension).partition(|&it| is_active(it, &gradient));
    if !stencil.is_linear_in(oracle, &active).await {
        return None;
    }
    let axes = principal_axes(oracle, stencil, &free).await?;
    let mut inverse_hessian = vec![0.0; dimension * dimension];
    for (curvature, direction) in &axes {
        add_outer(&mut inverse_hessian, 1.0 / curvature, direction, direction);
    }

    let (mut allowed, mut is_remeasured) = (LONGEST_STEP, false);
    let gain_left = loop {
        let step = transform(&inverse_hessian, &gradient);
        let (size, mut gain) = (length(&step), 0.5 * dot(&step, &gradient));
        let is_last = size < LAST_STEP || gain <= noise;
        if !(is_last || size < allowed) {
            return None;
        }
        if gain > noise {
            let next = oracle.probe(along(&best.position, &step, 1.0)).await;
            if next.score > best.score {
                (*best, gain) = (next, square(CONTRACTION) * gain);
            } else if !is_last {
                return None;
            }
        }
        // A stencil astride a kink has no slope either, but shorter differences show one.
        if is_last && is_remeasured {
            break gain;
        }
        let span = |axis| (2.0 * stencil.difference_step(axis, noise)).max(FINEST_DIFFERENCE);
        let chords = forward_gradient(oracle, best, span).await;
        let bias = |axis: usize| {
            0.5 * curvatures[axis]
                * (step_or_turn(best.position[axis], span(axis)) - best.position[axis])
        };
        gradient = (0..dimension)
            .map(|axis| chords[axis] - bias(axis))
            .collect();
        // Scores that do not change at all have been rounded, by more than was allowed for.
        let is_unchanged = |&axis: &usize| chords[axis] == 0.0;
        if !free.is_empty() && free.iter().all(is_unchanged) {
            return None;
        }
        (allowed, is_remeasured) = (CONTRACTION * size, true);
    };
    if !active.iter().all(|&axis| is_active(axis, &gradient)) {
        return None;
    }

    let (softest, stiffest) = (
        axes.first().map(|it| it.0),
        axes.last().map_or(0.0, |it| it.0),
    );
    let way = distance(&best.position, &stencil.centre.position).max(RESOLUTION);
    for (index, (curvature, direction)) in axes.iter().enumerate() {
        let may_be_a_ridge = index == 0 || curvature * TIGHTEST_BEND < stiffest * way;
        if may_be_a_ridge && !curves_as_expected(oracle, best, direction, *curvature, noise).await {
            return None;
        }
    }
    let hidden = 0.5 * softest.unwrap_or(0.0) * square(FINEST_LOCATION);
    let tolerance = driver.tolerance(best.score, gain_left) + hidden;
    let level_radius = softest.map_or(0.0, |softest| (2.0 * tolerance / softest).sqrt());
    Some(Entry {
        tolerance,
        radius: RESOLUTION.max(2.0 * level_radius),
        inverse_hessian,
        ..Entry::new(best.clone(), Status::Converged)
    })
}

/// The eigenvalues and eigenvectors of minus the Hessian in the `free` variables, softest first, if
/// all are positive.
async fn principal_axes(
    oracle: &Oracle,
    stencil: &Stencil,
    free: &[usize],
) -> Option<Vec<(f64, Vec<f64>)>> {
    let (centre, size) = (&stencil.centre, free.len());
    let mut matrix = DMatrix::from_fn(size, size, |a, _| -stencil.parabola(free[a]).1);
    if size > MOST_VARIABLES || !matrix.iter().all(|entry| entry.is_normal() && *entry > 0.0) {
        return None;
    } else if size == 0 {
        return Some(Vec::new());
    }
    let pairs = || (0..size).flat_map(|a| (0..a).map(move |b| (a, b)));
    let corner = |(a, b): (usize, usize)| {
        let mut position = centre.position.clone();
        [free[a], free[b]]
            .into_iter()
            .for_each(|axis| position[axis] += stencil.ray(axis).step);
        position
    };
    for ((a, b), corner) in pairs().zip(oracle.probe_all(pairs().map(corner).collect()).await) {
        let (first, second) = (stencil.ray(free[a]), stencil.ray(free[b]));
        let twist = corner.score - centre.score - first.change - second.change;
        matrix[(a, b)] = -twist / (first.step * second.step);
        matrix[(b, a)] = matrix[(a, b)];
    }
    // Dividing by one of its own entries keeps the units of the scores out of the square roots.
    let scale = matrix[(0, 0)];
    let eigen = Some(matrix / scale)
        .filter(|matrix| matrix.iter().all(|entry| entry.is_finite()))?
        .try_symmetric_eigen(f64::EPSILON, EIGEN_ITERATIONS * size)?;
    let axis = |index: usize| {
        let mut direction = vec![0.0; centre.position.len()];
        (0..size).for_each(|row| direction[free[row]] = eigen.eigenvectors[(row, index)]);
        (scale * eigen.eigenvalues[index], direction)
    };
    let mut axes: Vec<_> = (0..size).map(axis).collect();
    axes.sort_by(|a, b| a.0.total_cmp(&b.0));
    (axes[0].0 > 0.0).then_some(axes)
}

/// Whether the score falls on both sides of `top` as this curvature has it. On a ridge it does not
/// fall at all, and in a narrow valley one side rises.
async fn curves_as_expected(
    oracle: &Oracle,
    top: &Point,
    direction: &[f64],
    curvature: f64,
    noise: f64,
) -> bool {
    let (share, levels) = CURVATURE_ERROR;
    // Not the stencil's own length, so that only a parabola gives the same answer.
    let span = (2.0 * RESOLUTION).max((2.0 * levels * noise / share / curvature).sqrt());
    let sides = [span, -span].map(|span| along(&top.position, direction, span));
    let sides = sides.into_iter().filter(|side| is_in_cube(side)).collect();
    let falls = Vec::from_iter(
        oracle
            .probe_all(sides)
            .await
            .iter()
            .map(|it| top.score - it.score),
    );
    let expected = 0.5 * curvature * span * span;
    let mean = falls.iter().sum::<f64>() / falls.len() as f64;
    (mean - expected).abs() <= share * expected + levels * noise
        && falls
            .iter()
            .all(|fall| (fall - mean).abs() < 0.5 * expected)
}
