//! The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno (Nocedal and Wright, section
//! 6.1) on finite differences, projected onto the bounds.

use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step, step_limit};
use crate::numerics::differences::{FINEST_DIFFERENCE, central_gradient, forward_gradient};
use crate::numerics::line_search::{GROWTH, line_search};
use crate::numerics::noise::SIGNIFICANT;
use crate::numerics::vector::{add_outer, cosine, diagonal, difference, dot, length};
use crate::numerics::vector::{is_free, scaled, scaled_identity, transform, unit};
use crate::problem::{Evaluated, FINEST_STEP, Point, RESOLUTION, SHORT_STEP, Subproblem, rounding};
use crate::runtime::ablation::is_on;

/// The fast way down a smooth basin.
pub(crate) static FORWARD: Method = Method {
    name: "bfgs",
    needs: Needs::Values,
    assumes: Smoothness::Smooth,
    start: |it| {
        Box::new(Bfgs {
            shape: it.inverse_hessian,
            ..Bfgs::new(it.at.0, it.radius, Some(it.difference_step))
        })
    },
};

/// Central differences cost twice as much, and see along a narrow valley.
pub(crate) static CENTRAL: Method = Method {
    name: "central-bfgs",
    start: |it| {
        Box::new(Bfgs {
            inverse: Some(it.inverse_hessian),
            ..Bfgs::new(it.at.0, it.radius, None)
        })
    },
    ..FORWARD
};

/// After a longer step than this, a short one is more often an accident than a sign of the minimum.
/// Tuned on the generated smooth problems.
pub(super) const LAST_LONG_STEP: f64 = 0.03;
/// A model of two steps or more predicts about this many times too little at worst. Tuned on CEC 2013.
pub(super) const UNDERESTIMATE: f64 = 10.0;
/// On a smooth function the line search does not cut more steps than this short in a row. Tuned on minimax.
const MOST_CUT_SHORT: usize = 3;
/// A central difference is this share of the last step. Tuned on valleys.
const CENTRAL_SHARE: f64 = 0.1;
/// Rounding may lengthen a forward difference to this. Derived: the fourth root of ε.
const LONGEST_FORWARD: f64 = 0.0001;

struct Bfgs {
    point: Point,
    /// Empty until it has been measured.
    gradient: Vec<f64>,
    /// The inverse Hessian, once a step has shown some curvature.
    inverse: Option<Vec<f64>>,
    /// A guess at that matrix, up to a factor, or nothing.
    shape: Vec<f64>,
    /// The quasi-Newton step from here, once there is a model.
    plan: Option<Vec<f64>>,
    /// The length of its forward differences, or none for central ones.
    forward: Option<f64>,
    radius: f64,
    last_step: f64,
    steps: usize,
    cut_short: usize,
}

impl LocalSolver for Bfgs {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(async move {
            self.iterate(context.problem, context.noise).await?;
            self.plan = self.inverse.as_ref().and_then(|it| self.step_for(it));
            Ok(())
        })
    }

    fn best(&self) -> &Point {
        &self.point
    }

    fn step_length(&self) -> f64 {
        let next = self.plan.as_deref().map_or(self.radius, length);
        next.max(self.last_step.min(self.radius))
    }

    fn predicted_decrease(&self) -> f64 {
        let (Some(step), Some(inverse)) = (&self.plan, &self.inverse) else {
            return 0.0;
        };
        // A forward difference shows no slope until the point is half its length short of the minimum.
        let span = self.forward.unwrap_or(0.0);
        let bias = diagonal(inverse).map(|it| span * span / it.abs());
        bias.filter(|it| it.is_finite()).sum::<f64>() - 0.5 * dot(step, &self.gradient)
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        let mut solver = Self::new(start.0, radius, self.forward);
        solver.inverse.clone_from(&self.inverse);
        Box::new(solver)
    }

    fn likely_decrease(&self) -> Option<f64> {
        let is_trusted = self.forward.is_some() && self.plan.is_some() && self.steps > 1;
        is_trusted.then(|| UNDERESTIMATE * self.predicted_decrease())
    }

    fn newton_step(&self) -> Option<&[f64]> {
        let step = self.forward.and(self.plan.as_deref())?;
        (self.last_step < LAST_LONG_STEP && 2.0 * length(step) < self.last_step).then_some(step)
    }

    fn gradient(&self) -> Option<&[f64]> {
        (!self.gradient.is_empty()).then_some(&self.gradient)
    }

    fn inverse_hessian(&self) -> Option<&[f64]> {
        self.inverse.as_deref()
    }
}

impl Bfgs {
    fn new(point: Point, radius: f64, forward: Option<f64>) -> Self {
        Self {
            point,
            gradient: Vec::new(),
            inverse: None,
            shape: Vec::new(),
            plan: None,
            forward,
            radius,
            last_step: f64::INFINITY,
            steps: 0,
            cut_short: 0,
        }
    }

    /// The first iteration measures the gradient, and each later one moves.
    async fn iterate(&mut self, problem: &Subproblem, noise: f64) -> Result<(), Halt> {
        let noise = noise.max(rounding(self.point.value));
        if self.gradient.is_empty() {
            self.gradient = self.measure_gradient(problem, noise).await;
            return Ok(());
        }
        Cause::StepLimit.past(self.steps, step_limit(self.gradient.len()))?;
        Cause::NoProgress.past(self.cut_short, MOST_CUT_SHORT)?;
        let direction = self.direction(noise)?;
        let (size, promised) = (length(&direction), -dot(&direction, &self.gradient));
        let shortest = self.forward.unwrap_or(FINEST_STEP);
        let found = line_search(problem, &self.point, &self.gradient, &direction, shortest).await;
        let next = found.ok_or(match SIGNIFICANT * noise {
            least if promised <= least => Cause::SmallDecrease.at(promised, least),
            _ if size < FINEST_DIFFERENCE => Cause::SmallStep.at(size, FINEST_DIFFERENCE),
            least => Cause::ModelFailed.at(promised, least),
        })?;
        let step = difference(&next.position, &self.point.position);
        (self.point, self.last_step, self.steps) = (next, length(&step), self.steps + 1);
        self.cut_short = usize::from((GROWTH - 1.0) * self.last_step < size) * (self.cut_short + 1);
        self.radius = ((GROWTH - 1.0) * self.last_step).max(0.5 * self.radius);
        let gradient = self.measure_gradient(problem, noise).await;
        let before = std::mem::replace(&mut self.gradient, gradient);
        self.update(&step, &self.free_part(difference(&self.gradient, &before)));
        Ok(())
    }

    async fn measure_gradient(&mut self, problem: &Subproblem, noise: f64) -> Vec<f64> {
        let (point, stride) = (&self.point, self.point.position.len() + 1);
        if let (None, Some(inverse)) = (self.forward, &mut self.inverse) {
            let step =
                (CENTRAL_SHARE * self.last_step).clamp(FINEST_STEP / CENTRAL_SHARE, SHORT_STEP);
            return central_gradient(problem, point, inverse, step, noise).await;
        }
        // This length balances the error of rounding against that of curvature.
        let balanced = |axis: usize| {
            self.inverse
                .as_ref()
                .map_or(0.0, |it| noise * it[axis * stride])
                .sqrt()
        };
        let least = self.forward.unwrap_or(RESOLUTION);
        let step = |axis: usize| least.max(balanced(axis).min(LONGEST_FORWARD));
        forward_gradient(problem, point, step).await
    }

    /// Zeroes the variables at an active bound.
    fn free_part(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let axes = self.point.position.iter().zip(&self.gradient);
        for (v, (&x, &slope)) in vector.iter_mut().zip(axes) {
            if !is_free(x, slope) {
                *v = 0.0;
            }
        }
        vector
    }

    /// Newton's step for this inverse Hessian, unless that is empty or spoilt.
    fn step_for(&self, inverse: &[f64]) -> Option<Vec<f64>> {
        let downhill = self.free_part(scaled(self.gradient()?, -1.0));
        let step = self.free_part(transform(inverse, &downhill));
        (!step.is_empty() && step.iter().all(|x| x.is_finite())).then_some(step)
    }

    fn direction(&self, noise: f64) -> Result<Vec<f64>, Halt> {
        if !self.gradient.iter().all(|slope| slope.is_finite()) {
            return Err(Cause::NoSlope.at(self.point.value, f64::INFINITY));
        }
        if let Some(step) = &self.plan {
            return match -dot(step, &self.gradient) {
                it if it > noise => Ok(scaled(step, (self.radius / length(step)).min(1.0))),
                it if it >= -noise => Err(Cause::SmallDecrease.at(it, noise)),
                it => Err(Cause::ModelFailed.at(it, noise)),
            };
        }
        let shaped = self
            .step_for(&self.shape)
            .filter(|it| length(it).is_normal());
        let direction = shaped.unwrap_or_else(|| self.free_part(scaled(&self.gradient, -1.0)));
        match length(&direction) {
            0.0 => Err(Cause::SmallDecrease.at(0.0, noise)),
            _ => Ok(scaled(&unit(&direction), self.radius)),
        }
    }

    /// Learns from a step and the change in the gradient over it, if they meet the curvature condition.
    fn update(&mut self, step: &[f64], change: &[f64]) {
        let (curvature, size) = (dot(step, change), length(change));
        if !(cosine(step, change) > FINEST_STEP && curvature.is_normal()) {
            return;
        }
        // The first matrix is scaled to fit that step (Nocedal and Wright, equation 6.20).
        let first = || match curvature / dot(change, &transform(&self.shape, change)) {
            factor if factor.is_normal() => scaled(&self.shape, factor),
            _ => scaled_identity(step.len(), curvature / size / size),
        };
        // Central differences see to the length of their steps themselves.
        let may_scale = self.forward.is_some();
        update_inverse(
            self.inverse.get_or_insert_with(first),
            step,
            change,
            may_scale,
        );
    }
}

/// The BFGS update of the inverse Hessian (Nocedal and Wright, equation 6.17).
pub(super) fn update_inverse(inverse: &mut [f64], step: &[f64], change: &[f64], may_scale: bool) {
    let curvature = dot(step, change);
    let mut image = transform(inverse, change);
    let mut ratio = dot(change, &image) / curvature;
    // BFGS is slow to lengthen steps that are too short, so scale them all up (Al-Baali, 1998).
    if ratio > 0.0 && ratio < 1.0 && may_scale && is_on("self-scaling") {
        (inverse.iter_mut().chain(&mut image)).for_each(|x| *x /= ratio);
        ratio = 1.0;
    }
    add_outer(inverse, (1.0 + ratio) / curvature, step, step);
    add_outer(inverse, -1.0 / curvature, &image, step);
    add_outer(inverse, -1.0 / curvature, step, &image);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::{distance, square};
    use crate::testing::{bowl, rosenbrock, solve};

    #[test]
    fn a_round_basin_takes_a_few_gradients_in_any_dimension() {
        for dimension in [1, 5, 50] {
            let (end, _, spent) = solve(&FORWARD, bowl, &vec![0.6; dimension]);
            assert!(end.value < 1e-12, "{end:?}");
            assert!(spent < 10 * (dimension as u64 + 2), "{spent}");
        }
    }

    #[test]
    fn it_follows_a_curved_valley_whatever_the_units() {
        let (end, _, spent) = solve(&FORWARD, rosenbrock, &[0.2, 0.75]);
        assert!(
            distance(&end.position, &[0.75; 2]) < 1e-4 && spent < 300,
            "{end:?} {spent}"
        );
        let huge = solve(&FORWARD, |x| 1024.0 * rosenbrock(x), &[0.2, 0.75]);
        assert_eq!((end.position, spent), (huge.0.position, huge.2));
    }

    #[test]
    fn it_ends_exactly_on_an_active_bound() {
        let (end, ..) = solve(&FORWARD, |x| bowl(&x[1..]) - x[0], &[0.5, 0.5]);
        assert!(
            end.position[0] == 1.0 && (end.position[1] - 0.3).abs() < 1e-6,
            "{end:?}"
        );
    }

    #[test]
    fn it_does_not_claim_convergence_at_a_hidden_constraint() {
        let hidden = |x: &[f64]| match x[0] + x[1] < 1.0 {
            true => -x[0] - 2.0 * x[1],
            false => f64::INFINITY,
        };
        assert!(!solve(&FORWARD, hidden, &[0.4, 0.4]).1.has_converged());
    }

    #[test]
    fn central_differences_see_along_a_narrow_valley_and_forward_ones_do_not() {
        let narrow = |x: &[f64]| 1e10 * square(x[0] - x[1]) + square(x[0] + x[1] - 1.4);
        let miss = |method| distance(&solve(method, narrow, &[0.3; 2]).0.position, &[0.7; 2]);
        assert!(miss(&CENTRAL) < 1e-6 && miss(&FORWARD) > 1e-3);
    }
}
