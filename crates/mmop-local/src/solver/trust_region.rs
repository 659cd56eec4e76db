//! A trust-region method on quadratic models that interpolate the values, after Powell's BOBYQA (2009).
//! A step costs one evaluation, and points that were paid for already serve as well as its own.

use super::bfgs::{LAST_LONG_STEP, UNDERESTIMATE};
use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step, step_limit};
use crate::numerics::damped_step;
use crate::numerics::line_search::GROWTH;
use crate::numerics::quadratic_model::QuadraticModel;
use crate::numerics::span::Span;
use crate::numerics::vector::{
    along, along_or_turn, difference, distance, dot, length, snap, unit,
};
use crate::problem::{Evaluated, Point, Subproblem, rounding};
use crate::runtime::ablation::is_on;

pub(crate) static METHOD: Method = Method {
    name: "trust-region",
    needs: Needs::Values,
    assumes: Smoothness::Smooth,
    start: |it| Box::new(TrustRegion::new(it.at.0, it.radius, it.nearby)),
};

/// In more variables, BFGS on differences takes no more evaluations. Tuned on `quality effort`.
pub(crate) const MOST_VARIABLES: usize = 4;
/// A step has failed below this share of its predicted decrease. Cited: Powell (2009), equation 6.1.
const POOR: f64 = 0.1;
/// Above this one the radius grows. Cited: the same.
const GOOD: f64 = 0.7;
/// If it is this near to 1, the radius grows as fast as a line search's step. Tuned on `descents.py`:
/// level from 0.1 to 0.2.
const EXACT: f64 = 0.2;
/// A shorter step is left to the check. Tuned on the generated smooth problems.
const SHORTEST: f64 = 1e-4;
/// The points within this many lengths of a step must span every direction. After a failure it is
/// the square root of this many. Tuned on the same: level from 10 to 30.
const REACH: f64 = 10.0;
/// A point adds a direction if the sine of its angle to the others is above this, as in Wild's ORBIT
/// (2008). Tuned on the same: level from 0.01 to 0.1.
const PIVOT: f64 = 0.1;
/// On a smooth function, no more steps fail in a row than these and one for each variable. Tuned on
/// the same: level from 5 to 10.
const MOST_FAILURES: usize = 5;

struct TrustRegion {
    best: Point,
    others: Vec<Point>,
    model: QuadraticModel,
    plan: damped_step::Step,
    /// The directions in which the model lacks a point, for that plan.
    gaps: Vec<Vec<f64>>,
    radius: f64,
    last_step: f64,
    /// The share of its predicted decrease that the last step got.
    ratio: f64,
    steps: usize,
    failures: usize,
}

impl LocalSolver for TrustRegion {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(self.iterate(context.problem))
    }

    fn best(&self) -> &Point {
        &self.best
    }

    fn step_length(&self) -> f64 {
        length(&self.plan.step).max(self.last_step.min(self.radius))
    }

    fn predicted_decrease(&self) -> f64 {
        self.model.decrease(&self.plan.step)
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        Box::new(Self::new(start.0, radius, Vec::new()))
    }

    fn likely_decrease(&self) -> Option<f64> {
        (self.newton_step()).map(|_| UNDERESTIMATE * self.predicted_decrease())
    }

    fn newton_step(&self) -> Option<&[f64]> {
        let step = self.interior_step()?;
        let is_contracting = self.last_step < LAST_LONG_STEP && 2.0 * length(step) < self.last_step;
        is_contracting.then_some(step)
    }

    fn interior_step(&self) -> Option<&[f64]> {
        (self.is_trusted() && !self.plan.is_damped).then_some(&self.plan.step)
    }

    fn gradient(&self) -> Option<&[f64]> {
        self.is_trusted().then_some(self.model.gradient.as_slice())
    }
}

impl TrustRegion {
    fn new(best: Point, radius: f64, others: Vec<Point>) -> Self {
        let size = best.position.len();
        let mut solver = Self {
            best,
            others: if is_on("nearby-points") {
                others
            } else {
                Vec::new()
            },
            model: QuadraticModel::level(size),
            plan: damped_step::Step::default(),
            gaps: Vec::new(),
            radius,
            last_step: f64::INFINITY,
            ratio: 1.0,
            steps: 0,
            failures: 0,
        };
        (solver.plan.step, solver.gaps) = (vec![0.0; size], solver.gaps_within(GROWTH * radius));
        solver
    }

    fn is_trusted(&self) -> bool {
        self.steps > 0 && self.gaps.is_empty() && self.ratio > POOR
    }

    /// The first iteration fills all the gaps. Each later one fills one, or else tries a step.
    async fn iterate(&mut self, problem: &Subproblem) -> Result<(), Halt> {
        let size = self.best.position.len();
        Cause::StepLimit.past(self.steps, step_limit(size))?;
        Cause::NoProgress.past(self.failures, MOST_FAILURES + size)?;
        match self.gaps.len() {
            count if self.steps == 0 => self.fill_gaps(problem, count, self.radius).await?,
            0 => self.try_step(problem).await?,
            _ => self.fill_gaps(problem, 1, self.scale()).await?,
        }
        self.steps += 1;
        let halt = Cause::NoSlope.at(self.best.value, f64::INFINITY);
        self.model = self.model.refitted(&self.best, &self.others).ok_or(halt)?;
        self.plan = (self.model.step(&self.best.position, self.radius)).ok_or(halt)?;
        let reach = if self.ratio > POOR {
            REACH
        } else {
            REACH.sqrt()
        };
        self.gaps = self.gaps_within(reach * self.scale());
        Ok(())
    }

    /// The distance over which the model has to hold.
    fn scale(&self) -> f64 {
        length(&self.plan.step).max(SHORTEST.min(self.radius))
    }

    async fn try_step(&mut self, problem: &Subproblem) -> Result<(), Halt> {
        let (size, predicted) = (length(&self.plan.step), self.predicted_decrease());
        if size < SHORTEST && !self.plan.is_damped {
            return Err(Cause::SmallStep.at(size, SHORTEST));
        } else if size < SHORTEST || predicted <= rounding(self.best.value) {
            return Err(Cause::ModelFailed.at(predicted, rounding(self.best.value)));
        }
        let end = snap(along(&self.best.position, &self.plan.step, 1.0));
        let trial = problem.probe(end).await;
        (self.ratio, self.last_step) = ((self.best.value - trial.value) / predicted, size);
        self.failures = usize::from(self.ratio <= POOR) * (self.failures + 1);
        self.radius = match self.ratio {
            it if (it - 1.0).abs() < EXACT => (GROWTH * size).max(0.5 * self.radius),
            it if it > GOOD => (2.0 * size).max(0.5 * self.radius),
            it if it > POOR => size.max(0.5 * self.radius),
            _ => 0.5 * size,
        };
        self.take(trial)
    }

    /// Evaluates a point this far `away` in so many of the gaps, on the side that looks lower.
    async fn fill_gaps(
        &mut self,
        problem: &Subproblem,
        count: usize,
        away: f64,
    ) -> Result<(), Halt> {
        let place = |direction: &Vec<f64>| {
            let is_uphill = dot(direction, self.model.gradient.as_slice()) > 0.0;
            along_or_turn(
                &self.best.position,
                direction,
                if is_uphill { -away } else { away },
            )
        };
        let points = problem.probe_all(self.gaps[..count].iter().map(place).collect());
        points.await.into_iter().try_for_each(|it| self.take(it))
    }

    /// No quadratic fits an invalid point.
    fn take(&mut self, mut point: Point) -> Result<(), Halt> {
        if point.value < self.best.value {
            std::mem::swap(&mut point, &mut self.best);
        }
        let (value, is_usable) = (point.value, (point.value - self.best.value).is_finite());
        self.others.push(point);
        (is_usable.then_some(())).ok_or(Cause::NoSlope.at(value, f64::INFINITY))
    }

    /// The directions that the points within `reach` do not span.
    fn gaps_within(&self, reach: f64) -> Vec<Vec<f64>> {
        let (x, mut span) = (&self.best.position, Span::default());
        for other in self.others.iter().rev() {
            if span.basis.len() < x.len() && distance(&other.position, x) < reach {
                let offset = difference(&other.position, x);
                let (rest, _) = span.split(&offset);
                span.basis
                    .extend((length(&rest) > PIVOT * length(&offset)).then(|| unit(&rest)));
            }
        }
        span.complement(x.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::square;
    use crate::testing::{bowl, kinked_valley, rosenbrock, run, search, solve};

    #[test]
    fn a_round_basin_takes_few_more_points_than_its_quadratic_has_terms() {
        for size in 1..=MOST_VARIABLES {
            let (end, halt, spent) = solve(&METHOD, bowl, &vec![0.6; size]);
            assert!(halt.has_converged() && end.value < 1e-7, "{end:?}");
            assert!(spent as usize <= 8 + (size + 1) * (size + 2), "{spent}");
        }
    }

    #[test]
    fn it_follows_a_curved_valley_whatever_the_units() {
        let (end, _, spent) = solve(&METHOD, rosenbrock, &[0.2, 0.75]);
        assert!(
            distance(&end.position, &[0.75; 2]) < 1e-3,
            "{end:?} {spent}"
        );
        let huge = solve(&METHOD, |x| 1024.0 * rosenbrock(x), &[0.2, 0.75]);
        assert_eq!((end.position, spent), (huge.0.position, huge.2));
    }

    #[test]
    fn it_ends_exactly_on_an_active_bound() {
        let (end, ..) = solve(&METHOD, |x| square(x[1] - 0.3) - x[0], &[0.5, 0.5]);
        assert!(
            end.position[0] == 1.0 && (end.position[1] - 0.3).abs() < 1e-3,
            "{end:?}"
        );
    }

    #[test]
    fn it_soon_gives_up_at_a_kink_or_a_hidden_constraint() {
        let hidden = |x: &[f64]| if x[0] > 0.5 { bowl(x) } else { f64::INFINITY };
        assert!(!solve(&METHOD, hidden, &[0.6, 0.6]).1.has_converged());
        assert!(solve(&METHOD, kinked_valley, &[0.2, 0.4]).2 < 150);
    }

    #[test]
    fn points_that_are_known_nearby_give_its_first_model_for_nothing() {
        run(1, bowl, async |problem| {
            let known = |x: f64| Point::new([x], bowl(&[x]));
            let mut solver = TrustRegion::new(known(0.35), 0.1, vec![known(0.2), known(0.5)]);
            solver.iterate(problem).await.unwrap();
            assert_eq!(search(problem).oracle.spent(), 0);
            assert!((solver.plan.step[0] + 0.05).abs() < 1e-3);
        });
    }
}
