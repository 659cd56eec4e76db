//! The limited-memory BFGS method of Liu and Nocedal (1989) on the user's gradient, projected onto the
//! bounds. The time and the memory of a step are linear in the variables.

use super::bfgs::UNDERESTIMATE;
use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step, step_limit};
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::limited_memory::LimitedMemory;
use crate::numerics::line_search::{GROWTH, backtrack};
use crate::numerics::linearisation::Linearisation;
use crate::numerics::noise::SIGNIFICANT;
use crate::numerics::vector::{HAIR, along, difference, dot, is_free, length};
use crate::numerics::vector::{projected_gradient, scaled, snap, unit};
use crate::problem::{CAUTIOUS_STEP, Evaluated, Point, SHORT_STEP, Subproblem, rounding};

pub(crate) static METHOD: Method = Method {
    name: "l-bfgs",
    needs: Needs::Gradient,
    assumes: Smoothness::Smooth,
    start: |it| {
        // A cautious step in each variable is as likely to stay in the basin.
        let widening = (it.at.0.position.len() as f64).sqrt();
        let radius = it
            .radius
            .max(it.radius.min(CAUTIOUS_STEP) * widening)
            .min(LONGEST_FIRST_STEP * widening);
        Box::new(Lbfgs::new(it.at, radius, it.difference_step))
    },
};

/// A step must get this share of the decrease that its slope promises. Cited: c₁ in Nocedal and
/// Wright, section 3.1.
const SUFFICIENT_DECREASE: f64 = 1e-4;
/// A step is too short while this share of its slope is left. Cited: c₂, likewise.
const SLOPE_LEFT: f64 = 0.9;
/// A short step may seem to raise the value by this share of it. Cited: ε in Hager and Zhang (2005).
const VALUE_ERROR: f64 = 1e-6;
/// In each variable. A longer one throws the atoms of a cluster apart, and a short one costs only a call
/// or two. Tuned on clusters.
const LONGEST_FIRST_STEP: f64 = 0.03;
/// A short step may be an accident, unless the last was at most this many times the limit too. Derived:
/// a step of a linear convergence is seldom ten times shorter than the last.
const LAST_STEPS: f64 = 10.0;
/// It may take this many times the steps of a solver that pays for each gradient. Tuned on valleys.
const PATIENCE: usize = 10;

struct Lbfgs {
    here: Linearisation,
    /// Empty until it has been taken from the response.
    gradient: Vec<f64>,
    memory: LimitedMemory,
    /// The quasi-Newton step from here, once there is a model.
    plan: Option<Vec<f64>>,
    radius: f64,
    difference_step: f64,
    /// It pauses for the check once its steps are shorter than this. Then it goes on to the end.
    precision: f64,
    last_step: f64,
    steps: usize,
}

impl LocalSolver for Lbfgs {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(async move {
            self.iterate(context.problem, context.noise).await?;
            let downhill = scaled(&self.gradient, -1.0);
            self.plan = self.memory.times(&downhill, &self.free_variables());
            Ok(())
        })
    }

    fn best(&self) -> &Point {
        &self.here.point
    }

    fn step_length(&self) -> f64 {
        let next = self.plan.as_deref().map_or(self.radius, length);
        next.max(self.last_step.min(self.radius))
    }

    fn predicted_decrease(&self) -> f64 {
        (self.plan.as_ref()).map_or(0.0, |step| -dot(step, &self.gradient))
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        Box::new(Self {
            memory: self.memory.clone(),
            precision: SHORT_STEP / LAST_STEPS,
            ..Self::new(start, radius, self.difference_step)
        })
    }

    fn likely_decrease(&self) -> Option<f64> {
        let is_trusted = self.plan.is_some() && self.steps > 1;
        is_trusted.then(|| UNDERESTIMATE * self.predicted_decrease())
    }

    fn newton_step(&self) -> Option<&[f64]> {
        (self.plan.as_deref()).filter(|it| self.steps > 1 && 2.0 * length(it) < self.last_step)
    }

    fn limited_memory(&self) -> Option<&LimitedMemory> {
        Some(&self.memory)
    }

    fn linearisation(&self) -> Option<&Linearisation> {
        Some(&self.here)
    }
}

impl Lbfgs {
    fn new(at: Evaluated, radius: f64, difference_step: f64) -> Self {
        Self {
            here: Linearisation::unmeasured(at),
            gradient: Vec::new(),
            memory: LimitedMemory::default(),
            plan: None,
            radius,
            difference_step,
            precision: SHORT_STEP,
            last_step: f64::INFINITY,
            steps: 0,
        }
    }

    /// The first iteration takes the gradient, and each later one moves.
    async fn iterate(&mut self, problem: &Subproblem, noise: f64) -> Result<(), Halt> {
        if !self.here.response.is_valid() {
            return Err(Cause::NoSlope.at(self.here.point.value, f64::INFINITY));
        } else if self.gradient.is_empty() {
            self.here.measure(problem, self.difference_step).await;
            self.gradient = self.here.gradient(0);
            return Ok(());
        }
        Cause::StepLimit.past(self.steps, PATIENCE * step_limit(self.gradient.len()))?;
        let noise = noise.max(rounding(self.here.point.value));
        let direction = self.direction(noise)?;
        let Some(next) = self.line_search(problem, &direction).await else {
            let (promised, least) = (-dot(&direction, &self.gradient), SIGNIFICANT * noise);
            return Err(match length(&direction) {
                _ if promised <= least => Cause::SmallDecrease.at(promised, least),
                size if size < SHORT_STEP => Cause::SmallStep.at(size, SHORT_STEP),
                _ => Cause::ModelFailed.at(promised, least),
            });
        };
        self.move_to(next);
        Ok(())
    }

    fn move_to(&mut self, next: Linearisation) {
        let step = difference(&next.point.position, &self.here.point.position);
        let before = std::mem::replace(&mut self.gradient, next.gradient(0));
        (self.here, self.last_step, self.steps) = (next, length(&step), self.steps + 1);
        self.radius = (GROWTH * self.last_step).max(0.5 * self.radius);
        let mut change = difference(&self.gradient, &before);
        for ((y, s), is_free) in change.iter_mut().zip(&step).zip(self.free_variables()) {
            // A variable that a bound holds has shown nothing of its curvature.
            *y *= f64::from(is_free || *s != 0.0);
        }
        self.memory.update(step, change);
    }

    fn free_variables(&self) -> Vec<bool> {
        let axes = self.here.point.position.iter().zip(&self.gradient);
        axes.map(|(&x, &slope)| is_free(x, slope)).collect()
    }

    fn direction(&mut self, noise: f64) -> Result<Vec<f64>, Halt> {
        let Some(step) = &self.plan else {
            let uphill = projected_gradient(&self.here.point.position, &self.gradient);
            return match length(&uphill) {
                0.0 => Err(Cause::SmallDecrease.at(0.0, noise)),
                _ => Ok(scaled(&unit(&uphill), -self.radius)),
            };
        };
        let (size, limit) = (length(step), self.precision);
        if self.predicted_decrease() <= noise {
            return Err(Cause::SmallDecrease.at(self.predicted_decrease(), noise));
        } else if size < limit && self.last_step < LAST_STEPS * limit {
            self.precision = HAIR;
            let cause = if limit > HAIR {
                Cause::ClosingIn
            } else {
                Cause::SmallStep
            };
            return Err(cause.at(size, limit));
        }
        Ok(scaled(step, (self.radius / size).min(1.0)))
    }

    /// A point on the projection of a ray onto the cube that meets Wolfe's conditions, or at least
    /// the first.
    async fn line_search(&self, problem: &Subproblem, direction: &[f64]) -> Option<Linearisation> {
        let (origin, size) = (&self.here.point, length(direction));
        let (mut best, mut factor, mut has_backtracked) = (None::<Linearisation>, 1.0, false);
        while factor == 1.0 || factor * size > FINEST_DIFFERENCE {
            let position = snap(along(&origin.position, direction, factor));
            let step = difference(&position, &origin.position);
            let promised = -dot(&self.gradient, &step);
            if promised <= 0.0 && best.is_none() {
                // Bounds have bent it uphill.
                (factor, has_backtracked) = (factor / GROWTH, true);
                continue;
            }
            let trial = Linearisation::at(problem, position, self.difference_step).await;
            let (decrease, mut left) = (origin.value - trial.point.value, f64::NEG_INFINITY);
            if trial.response.is_valid() {
                left = -dot(&trial.gradient(0), &step) / promised;
            }
            // Where rounding hides a decrease, the slopes at both ends still show it.
            let is_hidden = length(&step) < CAUTIOUS_STEP
                && decrease.abs() <= VALUE_ERROR * origin.value.abs()
                && left.abs() < SLOPE_LEFT;
            let is_lowest = (best.as_ref()).is_none_or(|it| trial.point.value < it.point.value);
            if (decrease > SUFFICIENT_DECREASE * promised && is_lowest) || is_hidden {
                best = Some(trial);
                if has_backtracked || left < SLOPE_LEFT {
                    break;
                }
                // The slope would be gone after this many times the step, if it went on falling so.
                factor *= (1.0 / (1.0 - left).max(0.0)).min(GROWTH * GROWTH);
            } else if best.is_some() {
                break;
            } else {
                (factor, has_backtracked) = (factor * backtrack(decrease / promised), true);
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::{distance, square};
    use crate::testing::{descent, run_with_gradient, search};

    fn solve(function: impl Fn(&[f64]) -> (f64, Vec<f64>), start: &[f64]) -> (Point, Halt, u64) {
        run_with_gradient(start.len(), function, async |problem| {
            let search = &mut search(problem);
            let mut descent = descent(search, &METHOD, start).await;
            let halt = descent.run(search, |_| false).await.unwrap();
            (descent.best().clone(), halt, search.oracle.spent())
        })
    }

    /// Its curvatures span two decades, and the bounds hold two fifths of its variables.
    fn bowl(x: &[f64], units: f64) -> (f64, Vec<f64>) {
        let weight = |axis: usize| units * square((1 + axis % 10) as f64);
        let offset = |axis: usize| x[axis] - centre(axis);
        let value = (0..x.len()).map(|it| weight(it) * square(offset(it))).sum();
        let slope = |axis: usize| 2.0 * weight(axis) * offset(axis);
        (value, (0..x.len()).map(slope).collect())
    }

    fn centre(axis: usize) -> f64 {
        [-0.1, 0.2, 0.5, 0.8, 1.1][axis / 10 % 5]
    }

    #[test]
    fn a_thousand_variables_take_a_few_dozen_calls_in_any_units() {
        let minimum = Vec::from_iter((0..1_000).map(|it| centre(it).clamp(0.0, 1.0)));
        for units in [1e-200, 1.0, 1e200] {
            let (end, halt, spent) = solve(|x| bowl(x, units), &[0.35; 1_000]);
            assert!(distance(&end.position, &minimum) < 1e-4, "{units}");
            assert!(halt.has_converged() && spent < 70, "{halt:?} {spent}");
        }
    }

    #[test]
    fn slopes_lead_on_where_single_precision_hides_the_decrease() {
        let rounded = |x: &[f64]| {
            let (value, gradient) = bowl(x, 1.0);
            (f64::from((1.0 + value) as f32), gradient)
        };
        let (end, halt, _) = solve(rounded, &[0.35; 30]);
        let minimum = Vec::from_iter((0..30).map(|it| centre(it).max(0.0)));
        assert!(halt.has_converged() && distance(&end.position, &minimum) < 1e-4);
    }

    #[test]
    fn a_gradient_of_the_wrong_sign_does_not_converge() {
        let wrong = |x: &[f64]| (bowl(x, 1.0).0, bowl(x, -1.0).1);
        assert_eq!(solve(wrong, &[0.35; 30]).1.cause, Cause::ModelFailed);
    }
}
