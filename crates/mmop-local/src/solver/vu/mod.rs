//! A VU-algorithm, after Mifflin and Sagastizábal, "A VU-Algorithm for Convex Minimization" (2005).
//!
//! Kinks and hidden constraints meet in an active manifold. The function is V-shaped across it, and
//! smooth along it. So a quasi-Newton step goes along the tangent, a bundle method brings that back
//! to the manifold, and only then is the step judged.

mod bundle;
mod cutting_planes;
mod hidden_constraint;

use self::bundle::{Bundle, FINEST_RADIUS, LOCALITY};
use self::hidden_constraint::HiddenConstraint;
use super::bfgs::update_inverse;
use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step, step_limit};
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{ROUNDING_ERROR, along, cosine, difference, dot, length, scaled};
use crate::numerics::vector::{scaled_identity, snap, transform, unit};
use crate::problem::{Evaluated, Point, Subproblem};
use crate::runtime::ablation::is_on;

pub(crate) static METHOD: Method = Method {
    name: "vu-bundle",
    needs: Needs::Values,
    assumes: Smoothness::Piecewise,
    start: |it| {
        Box::new(Vu::new(
            it.at.0,
            it.radius,
            HiddenConstraint::new(it.anchor),
            None,
        ))
    },
};

/// A longer step along a manifold would often land on another. Tuned on curved-fence.
const LONGEST_STEP: f64 = 0.1;
/// One length or slope is of another order than the next if it is this many times as large.
/// Tuned on curved-fence and kinked-ridges.
const COARSE: f64 = 10.0;

struct Vu {
    iterate: Option<Iterate>,
    /// The bundle that is under way.
    trial: Bundle,
    /// The length of the step that it set out from, or 0.
    last_step: f64,
    /// The inverse Hessian along the manifold, once a step has shown some curvature.
    inverse: Option<Vec<f64>>,
    radius: f64,
    /// The share of a step within which the slope is measured. The sharper the kink, the smaller.
    locality: f64,
    predicted: f64,
    steps: usize,
}

/// The bundle that ended at the best point of the manifold so far.
struct Iterate {
    bundle: Bundle,
    /// Minus the gradient along the manifold.
    downhill: Vec<f64>,
}

impl LocalSolver for Vu {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(self.advance(context))
    }

    fn best(&self) -> &Point {
        std::cmp::min_by(self.held().best(), self.trial.best(), |a, b| {
            a.best_first(b)
        })
    }

    fn step_length(&self) -> f64 {
        self.trial.last_step.max(self.last_step)
    }

    fn predicted_decrease(&self) -> f64 {
        let held = self.held();
        let doubts = [held.level, held.planes.misfit(), held.least_decrease(0.0)];
        doubts.into_iter().fold(self.predicted, f64::max)
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        Box::new(Self::new(
            start.0,
            radius,
            self.trial.hidden.clone(),
            self.inverse.clone(),
        ))
    }

    fn slope_across_kink(&self) -> f64 {
        self.held().planes.gentlest()
    }

    fn has_met_wedge(&self) -> bool {
        self.trial.hidden.has_wedge && is_on("wedge")
    }
}

impl Vu {
    fn new(point: Point, radius: f64, hidden: HiddenConstraint, inverse: Option<Vec<f64>>) -> Self {
        Self {
            iterate: None,
            trial: Bundle::new(point, hidden, radius),
            last_step: 0.0,
            inverse,
            radius,
            locality: LOCALITY,
            predicted: 0.0,
            steps: 0,
        }
    }

    /// Steps the bundle. Once that is on the manifold, it starts the next.
    async fn advance(&mut self, mut context: Context<'_>) -> Result<(), Halt> {
        let halt = match self.trial.step(&mut context).await {
            Err(halt) if halt.cause != Cause::NoSlope || self.iterate.is_some() => halt,
            result => return result,
        };
        let iterate = self.judge_trial();
        let next = self
            .next_trial(context.problem, &iterate, context.noise)
            .await;
        self.iterate = Some(iterate);
        let Some(next) = next else {
            // If more is left than a sliver of the rise beside it, this is no kink but a smooth valley.
            let rise = self.slope_across_kink() * FINEST_RADIUS;
            let left = self.predicted_decrease();
            let limit = (LOCALITY * rise).max(COARSE * context.noise);
            let is_sharp = halt.has_converged() && (left <= limit || rise == 0.0);
            return Err(if is_sharp {
                halt
            } else {
                Cause::ModelFailed.at(left, limit)
            });
        };
        ((self.trial, self.last_step), self.steps) = (next, self.steps + 1);
        // Each step is a whole bundle. Tuned on curved-fence.
        Cause::StepLimit.past(self.steps, step_limit(context.problem.dimension()) / 3)
    }

    fn held(&self) -> &Bundle {
        self.iterate.as_ref().map_or(&self.trial, |it| &it.bundle)
    }

    /// A bundle after a step, or one that measures the slope again from closer by, with the length
    /// of its step. There is none once neither is worth while.
    async fn next_trial(
        &mut self,
        problem: &Subproblem,
        from: &Iterate,
        noise: f64,
    ) -> Option<(Bundle, f64)> {
        let (held, step) = (&from.bundle, self.manifold_step(&from.downhill));
        let (radius, least) = (held.radius.min(LONGEST_STEP), held.least_decrease(noise));
        let (size, gentle) = (length(&step), GROWTH * length(&from.downhill));
        let (here, steepest) = (held.best(), held.planes.steepest());
        self.predicted = dot(&from.downhill, &step);

        let is_worth_a_step =
            size > radius && self.predicted > least.max(ROUNDING_ERROR * steepest);
        let is_too_coarse = !is_worth_a_step || radius > COARSE * self.locality * size;
        // A bundle that expected a steeper manifold may have ended short of this one.
        let is_short = self.last_step > 0.0 && held.level > COARSE * (gentle * radius + least);
        let mut hidden = self.trial.hidden.clone();
        if (radius > FINEST_RADIUS && is_too_coarse) || (is_short && !is_worth_a_step) {
            let radius = (self.locality * size).min(radius / COARSE);
            return Some((
                Bundle::near_manifold(here.clone(), hidden, radius, gentle, here.value),
                0.0,
            ));
        }
        let step =
            is_worth_a_step.then(|| held.planes.along_manifold(step, self.predicted, radius))?;
        let start = problem.probe(snap(along(&here.position, &step, 1.0))).await;
        hidden.notice_jump(here, &start, steepest, noise);
        Some((
            Bundle::near_manifold(start, hidden, self.locality * size, gentle, here.value),
            size,
        ))
    }

    /// Newton's step within the radius. With no curvature known, it goes that far downhill.
    fn manifold_step(&self, downhill: &[f64]) -> Vec<f64> {
        match self.inverse.as_ref().map(|it| transform(it, downhill)) {
            Some(step) if length(&step) <= self.radius => step,
            _ if length(downhill) == 0.0 => downhill.to_vec(),
            step => scaled(&unit(step.as_deref().unwrap_or(downhill)), self.radius),
        }
    }

    /// Learns from the trial, and returns the better of it and the iterate.
    fn judge_trial(&mut self) -> Iterate {
        let bundle = self.trial.clone();
        let radius = bundle
            .radius
            .min(bundle.last_step.max(FINEST_RADIUS) / LOCALITY);
        let downhill = bundle.planes.steepest_descent(radius);
        let trial = Iterate { bundle, downhill };
        let Some(held) = self.iterate.take() else {
            self.radius = self
                .radius
                .max(self.trial.radius / LOCALITY)
                .min(LONGEST_STEP);
            return trial;
        };
        if self.last_step == 0.0 {
            return trial;
        }
        self.learn_curvature(&held, &trial);
        if trial.bundle.best().value < held.bundle.best().value {
            self.radius = (GROWTH * self.last_step)
                .max(0.5 * self.radius)
                .min(LONGEST_STEP);
            self.locality = (2.0 * self.locality).min(LOCALITY);
            trial
        } else {
            (self.radius, self.locality) = (self.last_step / GROWTH, self.locality / GROWTH);
            held
        }
    }

    fn learn_curvature(&mut self, from: &Iterate, to: &Iterate) {
        let step = difference(&to.bundle.best().position, &from.bundle.best().position);
        let change = difference(&from.downhill, &to.downhill);
        let (curvature, size) = (dot(&step, &change), length(&change));
        // The slopes tell nothing if they differ across the step, or only by their own errors.
        let is_telling =
            COARSE * cosine(&step, &change) > 1.0 && self.last_step > COARSE * from.bundle.radius;
        if length(&step) < self.last_step / GROWTH {
            // It has met another kink, so this is another manifold.
            self.inverse = None;
        } else if is_telling && curvature.is_normal() && is_on("manifold-curvature") {
            let first = || scaled_identity(step.len(), curvature / size / size);
            update_inverse(self.inverse.get_or_insert_with(first), &step, &change, true);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::testing::{bowl, kinked_valley, solve};

    #[test]
    fn it_runs_along_a_kink() {
        let (end, halt, spent) = solve(&METHOD, kinked_valley, &[0.2, 0.2]);
        assert!(
            end.value < 1e-9 && halt.has_converged() && spent < 300,
            "{end:?} {spent}"
        );
    }

    #[test]
    fn it_runs_along_a_hidden_constraint_and_a_jump() {
        for beyond in [f64::INFINITY, 1e9] {
            let hidden = |x: &[f64]| match x.iter().sum::<f64>() <= 0.9 {
                true => -x[0] - 1.1 * x[1] - 1.2 * x[2],
                false => beyond,
            };
            let (end, ..) = solve(&METHOD, hidden, &[0.2; 3]);
            assert!(distance(&end.position, &[0.0, 0.0, 0.9]) < 1e-6, "{end:?}");
        }
    }

    #[test]
    fn it_follows_a_curved_kink() {
        let ring = |x: &[f64]| 10.0 * (bowl(x) - 0.04).abs() - x[0];
        let (end, ..) = solve(&METHOD, ring, &[0.3, 0.5]);
        assert!(distance(&end.position, &[0.5, 0.3]) < 1e-5, "{end:?}");
    }
}
