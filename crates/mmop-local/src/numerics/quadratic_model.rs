//! A quadratic that interpolates the values around a point, and its minimum within a trust region.

use nalgebra::{DMatrix, DVector};

use super::damped_step::{MOST_ITERATIONS, OVERSHOOT, Step};
use super::eigen::principal_axes;
use super::vector::{is_free, length, square};
use crate::problem::Point;

/// A model is fitted to this many more points than a quadratic needs. Tuned on the generated smooth
/// problems: with none a descent takes a tenth longer, and from 2 to 8 it is level.
const SPARE_POINTS: usize = 2;
/// Cubic terms cost as much as a change of the Hessian at this many times the distance of the nearest
/// points. Tuned on the same: level from 10 to 100.
const CUBIC_RANGE: f64 = 30.0;
/// The weight of what even a cubic leaves of a value. Tuned on the same: level from 0.001 to 0.1.
const REMAINDER: f64 = 0.1;
/// No curvature counts as less than this share of the greatest, where it sets distances. Tuned on the
/// same: level from 1e-4 to 1e-2.
const SOFTEST: f64 = 1e-4;

#[derive(Clone)]
pub(crate) struct QuadraticModel {
    pub gradient: DVector<f64>,
    hessian: DMatrix<f64>,
    /// The eigenvalues of that, and its eigenvectors as columns.
    curvatures: DVector<f64>,
    axes: DMatrix<f64>,
}

impl QuadraticModel {
    /// One with no slope and no curvature.
    pub fn level(size: usize) -> Self {
        Self {
            gradient: DVector::zeros(size),
            hessian: DMatrix::zeros(size, size),
            curvatures: DVector::zeros(size),
            axes: DMatrix::identity(size, size),
        }
    }

    /// The model around `centre` that fits the nearest of the `others` with the least change in the
    /// Frobenius norm of its Hessian (Powell, 2004). There is none if they do not span every direction.
    ///
    /// Powell's kernel has a cubic term added here, which takes up what no quadratic could. So the
    /// farther points do not spoil the slope at the centre.
    pub fn refitted(&self, centre: &Point, others: &[Point]) -> Option<Self> {
        let size = centre.position.len();
        let offset = |axis: usize, it: usize| others[it].position[axis] - centre.position[axis];
        let offsets = DMatrix::from_fn(size, others.len(), offset);
        let metric = self.metric(others.len() > size + 1);
        let (round, bends) = (&metric * &offsets, &self.hessian * &offsets);
        let mut nearest = Vec::from_iter(round.column_iter().map(|it| it.norm()).enumerate());
        nearest.sort_by(|a, b| a.1.total_cmp(&b.1));
        nearest.truncate(size * (size + 3) / 2 + SPARE_POINTS);
        let (count, range) = (nearest.len(), CUBIC_RANGE * nearest.get(size - 1)?.1);

        // Each point's equation is divided by its squared distance, so that all are of one size.
        let mut matrix = DMatrix::zeros(count + size, count + size);
        let mut misfits = DVector::zeros(count + size);
        for (row, &(point, away)) in nearest.iter().enumerate() {
            let weight = square(range / away);
            for (column, &(other, its)) in nearest[..=row].iter().enumerate() {
                let product = round.column(point).dot(&round.column(other));
                matrix[(row, column)] =
                    square(product / away / its) * (1.0 + product / square(range));
            }
            matrix[(row, row)] += REMAINDER / square(weight);
            (0..size)
                .for_each(|it| matrix[(count + it, row)] = weight * round[(it, point)] / range);
            let bend = 0.5 * offsets.column(point).dot(&bends.column(point));
            misfits[row] = weight * (others[point].value - centre.value - bend);
        }
        matrix.fill_upper_triangle_with_lower_triangle();
        let multipliers = matrix.lu().solve(&misfits)?;

        let (mut hessian, directions) = (self.hessian.clone(), metric.tr_mul(&round));
        for (&(point, away), multiplier) in nearest.iter().zip(&multipliers) {
            let direction = directions.column(point);
            hessian.ger(
                2.0 * multiplier / square(away * range),
                &direction,
                &direction,
                1.0,
            );
        }
        let gradient = metric.tr_mul(&multipliers.rows(count, size)) / range;
        let (curvatures, axes) = principal_axes(hessian.clone())?;
        (gradient.iter().all(|it| it.is_finite())).then_some(Self {
            gradient,
            hessian,
            curvatures,
            axes,
        })
    }

    /// The map to coordinates in which the model is round, once it `is_curved` by enough points. A narrow
    /// valley is then learnt as fast as a bowl.
    fn metric(&self, is_curved: bool) -> DMatrix<f64> {
        let (mut metric, most) = (self.axes.transpose(), self.curvatures.amax());
        for (mut row, curvature) in metric.row_iter_mut().zip(&self.curvatures) {
            if is_curved && most > 0.0 {
                row *= (curvature.abs() / most).max(SOFTEST).sqrt();
            }
        }
        metric
    }

    /// What it predicts of a `step`.
    pub fn decrease(&self, step: &[f64]) -> f64 {
        let step = DVector::from_column_slice(step);
        -step.dot(&(&self.gradient + 0.5 * (&self.hessian * &step)))
    }

    /// The step from its centre `x` to its lowest point within `radius` and the cube. A variable that
    /// meets a bound is held there, and the rest are solved for again.
    pub fn step(&self, x: &[f64], radius: f64) -> Option<Step> {
        let mut free = Vec::from_iter((0..x.len()).filter(|&it| is_free(x[it], self.gradient[it])));
        let (mut step, mut is_damped) = (DVector::zeros(x.len()), false);
        while !free.is_empty() {
            let found = if free.len() == x.len() {
                within(&self.gradient, &self.curvatures, &self.axes, radius)
            } else {
                free.iter().for_each(|&axis| step[axis] = 0.0);
                let slope = (&self.gradient + &self.hessian * &step).select_rows(&free);
                let hessian = self.hessian.select_rows(&free).select_columns(&free);
                let (curvatures, axes) = principal_axes(hessian)?;
                let unused = (square(radius) - step.norm_squared()).max(square(0.5 * radius));
                within(&slope, &curvatures, &axes, unused.sqrt())
            };
            (free.iter().zip(&found.step)).for_each(|(&axis, &s)| step[axis] = s);
            is_damped = found.is_damped;
            let limited = |axis: usize| step[axis].clamp(-x[axis], 1.0 - x[axis]);
            let share = |index: &usize| limited(free[*index]) / step[free[*index]];
            let blocked = (0..free.len()).filter(|it| share(it) < 1.0);
            let Some(first) = blocked.min_by(|a, b| share(a).total_cmp(&share(b))) else {
                break;
            };
            let axis = free.remove(first);
            step[axis] = limited(axis);
        }
        let step: Vec<f64> = step.data.into();
        (step.iter().all(|it| it.is_finite())).then_some(Step { step, is_damped })
    }
}

/// The trust-region subproblem, by Newton's method on the secular equation (Nocedal and Wright,
/// section 4.3).
fn within(
    slope: &DVector<f64>,
    curvatures: &DVector<f64>,
    axes: &DMatrix<f64>,
    radius: f64,
) -> Step {
    let slope = axes.tr_mul(slope);
    // With less damping, the step along one axis alone would be too long.
    let least = slope.zip_map(curvatures, |g, c| g.abs() / radius - c);
    let mut damping = least.max().max(0.0);
    let over = |it: f64, curvature: f64| if curvature > 0.0 { it / curvature } else { 0.0 };
    let along_axes = |damping: f64| slope.zip_map(curvatures, |g, c| over(-g, c + damping));
    for _ in 0..MOST_ITERATIONS {
        let step = along_axes(damping);
        let size = length(step.as_slice());
        if size <= OVERSHOOT * radius {
            break;
        }
        let rates = step.zip_map(curvatures, |p, c| over(square(p / size), c + damping));
        damping += (size / radius - 1.0) / rates.sum();
    }
    Step {
        step: (axes * along_axes(damping)).data.into(),
        is_damped: damping > 0.0 || curvatures.min() <= 0.0,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;

    fn fitted(function: impl Fn(f64, f64) -> f64, others: &[[f64; 2]]) -> Option<QuadraticModel> {
        let point = |&[a, b]: &[f64; 2]| Point::new([a, b], function(a, b));
        let others = Vec::from_iter(others.iter().map(point));
        QuadraticModel::level(2).refitted(&point(&[0.5; 2]), &others)
    }

    const AROUND: [[f64; 2]; 5] = [[0.6, 0.5], [0.4, 0.5], [0.5, 0.6], [0.5, 0.4], [0.6, 0.6]];

    #[test]
    fn five_points_lead_to_the_bottom_of_a_tilted_bowl() {
        let bowl = |a: f64, b: f64| square(a - 0.3) + 4.0 * square(a + b - 1.1);
        let step = fitted(bowl, &AROUND).unwrap().step(&[0.5; 2], 1.0).unwrap();
        assert!(distance(&step.step, &[-0.2, 0.3]) < 0.02 && !step.is_damped);
    }

    #[test]
    fn beside_a_saddle_it_goes_down_as_far_as_it_may() {
        let saddle = |a: f64, b: f64| square(a - 0.5) - square(b - 0.49);
        let step = fitted(saddle, &AROUND)
            .unwrap()
            .step(&[0.5; 2], 0.2)
            .unwrap();
        assert!(distance(&step.step, &[0.0, 0.2]) < 0.03 && step.is_damped);
    }

    #[test]
    fn a_bound_holds_one_variable_and_the_other_follows() {
        let bowl = |a: f64, b: f64| square(a - 2.0) + square(b - 0.8 * a);
        let step = fitted(bowl, &AROUND)
            .unwrap()
            .step(&[0.5; 2], 9.0)
            .unwrap()
            .step;
        assert!(step[0] == 0.5 && (step[1] - 0.3).abs() < 0.01, "{step:?}");
    }

    #[test]
    fn points_on_a_line_give_no_model() {
        assert!(fitted(|a, b| a + b, &AROUND[..2]).is_none());
    }
}
