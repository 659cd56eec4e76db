//! The subproblem of Levenberg and Marquardt: the least linearised sum of squares within a radius
//! and within the cube.

use nalgebra::{DMatrix, DVector};

use super::compression::compressed;
use super::linearisation::Linearisation;
use super::vector::{dot, length, square};
use crate::problem::rounding;

/// A damped step may be this many times the radius. Cited: 1 + σ in Moré (1978), section 5.
pub(super) const OVERSHOOT: f64 = 1.1;
/// Iterations for each singular value or eigenvalue. Cited: the limit of EISPACK and LINPACK.
pub(crate) const MOST_ITERATIONS: usize = 30;

/// A step, and whether the radius cut it short.
#[derive(Clone, Debug, Default)]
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
) -> Step {
    let (x, jacobian) = (&here.point.position, &here.jacobian);
    let counts = |row: usize, values: &[f64]| weights[row] > 0.0 && here.binds(row, values);
    let mut rows = Vec::from_iter((0..values.len()).filter(|&row| counts(row, values)));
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
        let entry = |a: usize, b: usize| match free.get(b) {
            Some(&axis) => weights[rows[a]] * jacobian[(rows[a], axis)],
            None => -weights[rows[a]] * left[rows[a]],
        };
        let system = compressed(rows.len(), free.len() + 1, entry);
        let target = system.column(free.len()).into_owned();
        let unused = (square(radius) - dot(&step, &step)).max(square(0.5 * radius));
        let matrix = system.remove_column(free.len());
        let Some(found) = within(matrix, &target, unused.sqrt()) else {
            (step, is_damped) = (vec![0.0; x.len()], true);
            break;
        };
        (free.iter().zip(&found.step)).for_each(|(&axis, &s)| step[axis] = s);
        is_damped = found.is_damped;

        let limited = |axis: usize| step[axis].clamp(-room(x[axis]), room(1.0 - x[axis]));
        let share = |axis: &usize| limited(*axis) / step[*axis];
        // Those that meet their limits soonest are held together, so that passes are few.
        let soon = free.iter().map(share).fold(1.0, f64::min).midpoint(1.0);
        let held = free.extract_if(.., |it| share(it) < soon);
        let held = Vec::from_iter(held.map(|axis| (axis, limited(axis))));
        if !held.is_empty() {
            held.iter().for_each(|&(axis, limit)| step[axis] = limit);
            continue;
        }
        let (after, before) = (here.extrapolate(values, &step, 1.0), rows.len());
        let is_new = |row: &usize| counts(*row, &after) && !rows.contains(row);
        rows.extend(Vec::from_iter(
            here.response.inequalities.clone().filter(is_new),
        ));
        if rows.len() == before {
            break;
        }
    }
    Step { step, is_damped }
}

/// The shortest least-squares solution of `matrix · step = target` that is within `radius`.
pub(crate) fn within(matrix: DMatrix<f64>, target: &DVector<f64>, radius: f64) -> Option<Step> {
    let (scale, size) = (matrix.amax(), matrix.ncols());
    if !(scale.is_normal() && target.iter().all(|it| it.is_finite())) {
        let (step, is_damped) = (vec![0.0; size], false);
        return (scale == 0.0).then_some(Step { step, is_damped });
    }
    let svd = (matrix / scale).try_svd(true, true, 5.0 * f64::EPSILON, MOST_ITERATIONS * size)?;
    let (singular, projected) = (svd.singular_values, svd.u?.tr_mul(target) / scale);
    let least = rounding(singular.max());
    let along_axes = |damping: f64| {
        let of = |s: f64, p: f64| f64::from(s > least) * s * p / (square(s.max(least)) + damping);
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
    let is_damped = damping > 0.0;
    step.iter()
        .all(|it| it.is_finite())
        .then_some(Step { step, is_damped })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;

    #[test]
    fn the_step_is_gauss_newtons_unless_the_radius_is_in_the_way() {
        let matrix = DMatrix::from_row_slice(2, 2, &[2.0, 0.0, 0.0, 1.0]);
        let target = DVector::from_vec(vec![2.0, 3.0]);
        let whole = within(matrix.clone(), &target, 9.0).unwrap();
        assert!(distance(&whole.step, &[1.0, 3.0]) < 1e-12 && !whole.is_damped);
        let short = within(matrix, &target, 0.5).unwrap();
        assert!((0.5..=0.5 * OVERSHOOT).contains(&length(&short.step)) && short.is_damped);
    }

    #[test]
    fn a_singular_system_gets_its_shortest_solution() {
        let matrix = DMatrix::from_element(2, 2, 1.0);
        let target = DVector::from_element(2, 2.0);
        assert!(distance(&within(matrix, &target, 9.0).unwrap().step, &[1.0; 2]) < 1e-12);
    }
}
