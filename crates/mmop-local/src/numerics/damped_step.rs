//! The subproblem of Levenberg and Marquardt: the least linearised sum of squares within a radius
//! and within the cube.

use nalgebra::{DMatrix, DVector};

use crate::numerics::linearisation::Linearisation;
use crate::numerics::vector::{dot, length, square};

/// A singular value this far below the largest is rounding.
const NEGLIGIBLE: f64 = 1e-15;
/// A damped step may be this many times the radius. Newton's method on the damping gets there in a
/// few iterations (Moré, 1978).
const OVERSHOOT: f64 = 1.05;
const MOST_ITERATIONS: usize = 30;

/// A step, and whether the radius cut it short.
pub(crate) struct Step {
    pub step: Vec<f64>,
    pub is_damped: bool,
}

/// The step that brings `values`, which stand for the outputs of `here`, nearest to zero by these
/// `weights`. `room` gives how far a coordinate may move towards a bound that is so far away.
pub(crate) fn damped_step(
    here: &Linearisation,
    values: &[f64],
    weights: &[f64],
    radius: f64,
    room: impl Fn(f64) -> f64,
) -> Option<Step> {
    let (x, jacobian) = (&here.point.position, &here.jacobian);
    let counts = |row: usize, values: &[f64]| {
        weights[row] > 0.0 && (values[row] > 0.0 || !here.response.inequalities.contains(&row))
    };
    let mut rows: Vec<usize> = (0..values.len())
        .filter(|&row| counts(row, values))
        .collect();
    let is_free = |&axis: &usize| {
        let term =
            |&row: &usize| weights[row] * values[row] * (weights[row] * jacobian[(row, axis)]);
        let slope = || rows.iter().map(term).sum::<f64>();
        !(x[axis] == 0.0 && slope() > 0.0 || x[axis] == 1.0 && slope() < 0.0)
    };
    let mut free: Vec<usize> = (0..x.len()).filter(is_free).collect();
    let (mut step, mut is_damped) = (vec![0.0; x.len()], false);
    // Each pass holds more variables at their limits, or takes in another inequality.
    while !free.is_empty() && !rows.is_empty() {
        free.iter().for_each(|&axis| step[axis] = 0.0);
        let left = here.extrapolate(values, &step, 1.0);
        let entry = |a: usize, b: usize| weights[rows[a]] * jacobian[(rows[a], free[b])];
        let target = DVector::from_fn(rows.len(), |a, _| -weights[rows[a]] * left[rows[a]]);
        let allowed = (square(radius) - dot(&step, &step))
            .max(square(0.5 * radius))
            .sqrt();
        let found = within(
            DMatrix::from_fn(rows.len(), free.len(), entry),
            &target,
            allowed,
        )?;
        (free.iter().zip(&found.step)).for_each(|(&axis, &s)| step[axis] = s);
        is_damped = found.is_damped;

        let limited = |axis: usize| step[axis].clamp(-room(x[axis]), room(1.0 - x[axis]));
        let shares = free.iter().map(|&axis| (limited(axis) / step[axis], axis));
        // Those that meet their limits soonest are held together, so that passes are few.
        let soon = shares
            .clone()
            .map(|it| it.0)
            .fold(1.0, f64::min)
            .midpoint(1.0);
        let held = Vec::from_iter(
            shares
                .filter(|it| it.0 < 1.0 && it.0 <= soon)
                .map(|it| (it.1, limited(it.1))),
        );
        if !held.is_empty() {
            held.iter().for_each(|&(axis, limit)| step[axis] = limit);
            free.retain(|axis| held.iter().all(|it| it.0 != *axis));
            continue;
        }
        let (after, before) = (here.extrapolate(values, &step, 1.0), rows.len());
        for row in here.response.inequalities.clone() {
            if counts(row, &after) && !rows.contains(&row) {
                rows.push(row);
            }
        }
        if rows.len() == before {
            break;
        }
    }
    Some(Step { step, is_damped })
}

/// The shortest least-squares solution of `matrix · step = target` that is within `radius`.
pub(crate) fn within(matrix: DMatrix<f64>, target: &DVector<f64>, radius: f64) -> Option<Step> {
    let (scale, size) = (matrix.amax(), matrix.ncols());
    if !(scale.is_normal() && target.iter().all(|it| it.is_finite())) {
        return (scale == 0.0).then(|| Step {
            step: vec![0.0; size],
            is_damped: false,
        });
    }
    let svd = (matrix / scale).try_svd(true, true, 5.0 * f64::EPSILON, MOST_ITERATIONS * size)?;
    let (singular, projected) = (svd.singular_values, svd.u?.tr_mul(target) / scale);
    let least = NEGLIGIBLE * singular.max();
    let along_axes = |damping: f64| {
        let of = |s: f64, p: f64| {
            if s > least {
                s * p / (s * s + damping)
            } else {
                0.0
            }
        };
        singular.zip_map(&projected, of)
    };
    let mut damping = 0.0;
    for _ in 0..MOST_ITERATIONS {
        let step = along_axes(damping);
        let size = length(step.as_slice());
        if size <= OVERSHOOT * radius {
            break;
        }
        let rate = |(p, s): (&f64, &f64)| square(p / size) / (square(s.max(least)) + damping);
        damping += (size / radius - 1.0) / step.iter().zip(&singular).map(rate).sum::<f64>();
    }
    let step: Vec<f64> = svd.v_t?.tr_mul(&along_axes(damping)).data.into();
    step.iter().all(|it| it.is_finite()).then_some(Step {
        step,
        is_damped: damping > 0.0,
    })
}
