//! Sequential quadratic programming after Powell (1978): a damped BFGS model of the Lagrangian, and
//! a line search on an exact penalty function whose weights follow the multipliers. No choice of
//! units changes its steps. For a fit, the model starts from the Gauss-Newton matrix, as in the hybrid
//! method of Fletcher and Xu (1987).

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::levenberg_marquardt::find_zeros;
use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step, step_limit};
use crate::numerics::line_search::{GROWTH, backtrack};
use crate::numerics::linearisation::Linearisation;
use crate::numerics::noise::SIGNIFICANT;
use crate::numerics::quadratic_program::{self, Solution, multipliers};
use crate::numerics::vector::{along, difference, dot, length, scaled, snap, square};
use crate::problem::{Aim, Evaluated, Merit, Point, Response, SHORT_STEP, Subproblem};
use crate::problem::{TOLERANCE, rounding};

pub(crate) static METHOD: Method = Method {
    name: "sqp",
    needs: Needs::Jacobian,
    assumes: Smoothness::Smooth,
    start: |it| {
        Box::new(Sqp::new(
            it.aim,
            Linearisation::unmeasured(it.at),
            it.radius,
            it.difference_step,
        ))
    },
};

/// One update leaves at least this share of the curvature along its step.
/// Cited: Nocedal and Wright, procedure 18.2.
const DAMPING: f64 = 0.2;
/// The curvature that every direction is given, as a share of the slope. Its square is the least
/// share of the largest curvature. Derived: a few times √ε, which bounds the subproblem's rounding.
const LEAST_CURVATURE: f64 = 1e-7;
/// While a step takes this share off a sum of squares, Gauss and Newton's matrix is the better model.
/// Cited: Fletcher and Xu (1987).
const FAST_DECREASE: f64 = 0.2;
/// A penalty weight is this many times its multiplier, so that a step towards feasibility always
/// gains. Tuned on the constrained suite.
const PENALTY_MARGIN: f64 = 1.5;
/// A step must get this share of what its slope promises. Cited: Powell (1978), section 4.
const SUFFICIENT_DECREASE: f64 = 0.1;

struct Sqp {
    aim: Aim,
    here: Linearisation,
    /// The Hessian of the Lagrangian, once a step has shown some.
    hessian: Option<DMatrix<f64>>,
    /// There is none where the linearised constraints conflict.
    plan: Option<Solution>,
    weights: Vec<f64>,
    radius: f64,
    difference_step: f64,
    last_step: f64,
    steps: usize,
}

impl LocalSolver for Sqp {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(self.iterate(context.problem, context.noise))
    }

    fn best(&self) -> &Point {
        &self.here.point
    }

    fn step_length(&self) -> f64 {
        let next = self
            .plan
            .as_ref()
            .map_or(self.radius, |it| length(&it.step));
        next.max(self.last_step.min(self.radius))
    }

    fn predicted_decrease(&self) -> f64 {
        let of =
            |it: &Solution| dot(&self.slope(), &it.step).abs() + self.penalty(&self.here.response);
        self.plan.as_ref().map_or(0.0, of)
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        let mut solver = Self::new(
            self.aim,
            Linearisation::unmeasured(start),
            radius,
            self.difference_step,
        );
        solver.hessian.clone_from(&self.hessian);
        Box::new(solver)
    }

    fn newton_step(&self) -> Option<&[f64]> {
        let step = &self.plan.as_ref()?.step;
        (2.0 * length(step) < self.last_step).then_some(step)
    }

    fn linearisation(&self) -> Option<&Linearisation> {
        Some(&self.here)
    }
}

/// The active set and the multipliers at a point whose Jacobian is known, from a short step.
pub(crate) fn active_set(aim: Aim, here: &Linearisation, radius: f64) -> Option<Solution> {
    let mut solver = Sqp::new(aim, here.clone(), radius, 0.0);
    solver.make_plan();
    solver.plan
}

impl Sqp {
    fn new(aim: Aim, here: Linearisation, radius: f64, difference_step: f64) -> Self {
        Self {
            aim,
            weights: vec![0.0; here.response.outputs.len()],
            here,
            hessian: None,
            plan: None,
            radius,
            difference_step,
            last_step: f64::INFINITY,
            steps: 0,
        }
    }

    /// The first iteration measures the Jacobian, and each later one moves.
    async fn iterate(&mut self, problem: &Subproblem, noise: f64) -> Result<(), Halt> {
        Cause::StepLimit.past(self.steps, step_limit(problem.dimension()))?;
        if !self.here.response.is_valid() {
            return Err(Cause::NoSlope.at(self.here.point.value, f64::INFINITY));
        }
        let result = match self.plan.take() {
            _ if self.steps == 0 => {
                self.here.measure(problem, self.difference_step).await;
                Ok(())
            }
            Some(plan) => self.advance(problem, &plan, noise).await,
            None => self.restore_feasibility(problem).await,
        };
        if result.is_err_and(Halt::has_converged) {
            self.project(problem).await;
        }
        self.steps += 1;
        self.make_plan();
        result
    }

    async fn advance(
        &mut self,
        problem: &Subproblem,
        plan: &Solution,
        noise: f64,
    ) -> Result<(), Halt> {
        let (slope, value, size) = (self.slope(), self.here.response.value, length(&plan.step));
        let noise = noise.max(rounding(value)).max(self.blur() * length(&slope));
        let promised = self.penalty(&self.here.response) - dot(&slope, &plan.step);
        if self.is_feasible() && promised <= noise {
            return Err(Cause::SmallDecrease.at(promised, noise));
        } else if self.is_feasible() && size < TOLERANCE {
            return Err(Cause::SmallStep.at(size, TOLERANCE));
        }
        let Some(next) = self.line_search(problem, &plan.step, promised).await else {
            // The bias of forward differences promises this much where there is nothing to gain.
            let bias = self.difference_step * self.gauss_newton().amax() * size;
            let least = SIGNIFICANT * noise.max(bias);
            let shortest = self.difference_step.max(SHORT_STEP);
            return match () {
                _ if promised <= least => Err(Cause::SmallDecrease.at(promised, least)),
                _ if size < shortest => Err(Cause::SmallStep.at(size, shortest)),
                _ if self.is_feasible() => Err(Cause::ModelFailed.at(promised, least)),
                _ => self.restore_feasibility(problem).await,
            };
        };
        let step = difference(&next.0.position, &self.here.point.position);
        let multipliers = multipliers(&self.here, &plan.active);
        let before = self.lagrangian_gradient(&multipliers);
        let is_fast = self.aim != Aim::Value && next.1.value < (1.0 - FAST_DECREASE) * value;
        self.here.move_to(next);
        self.here.measure(problem, self.difference_step).await;
        let change = difference(&self.lagrangian_gradient(&multipliers), &before);
        self.hessian = (!is_fast).then(|| self.updated(&step, change)).flatten();
        self.last_step = length(&step);
        self.radius = (GROWTH * self.last_step).max(0.5 * self.radius);
        Ok(())
    }

    /// A point along `step` that is better by the penalty function. Where curved constraints spoil
    /// the whole step, which is Maratos's effect, a second-order correction saves it.
    async fn line_search(
        &self,
        problem: &Subproblem,
        step: &[f64],
        promised: f64,
    ) -> Option<Evaluated> {
        let (x, here, size) = (&self.here.point.position, &self.here.response, length(step));
        let merit = Merit::Penalty(self.weights.clone());
        let decrease = |at: &Response| merit.of(here) - merit.of(at);
        let mut factor = (self.radius / size).min(1.0);
        while promised > 0.0 && (factor == 1.0 || factor * size > self.difference_step) {
            let trial = problem.respond(snap(along(x, step, factor))).await;
            let (got, needed) = (decrease(&trial.1), SUFFICIENT_DECREASE * factor * promised);
            if got >= needed {
                return Some(trial);
            }
            if trial.1.is_valid()
                && got + self.penalty(&trial.1) - (1.0 - factor) * self.penalty(here) >= needed
                && let Some(bend) = self.correction(&trial, 1.0 - factor)
                && length(&bend) < factor * size
                && let bent = problem
                    .respond(snap(along(&trial.0.position, &bend, 1.0)))
                    .await
                && decrease(&bent.1) >= needed
            {
                return Some(bent);
            }
            factor *= backtrack(got / (factor * promised));
        }
        None
    }

    /// The shortest move from `trial` that leaves only this `share` of the present violations, by
    /// the present Jacobian.
    fn correction(&self, trial: &Evaluated, share: f64) -> Option<Vec<f64>> {
        let (before, size) = (&self.here.response, trial.0.position.len());
        let (mut values, mut there) = (trial.1.outputs.clone(), self.here.clone());
        for row in before.constraints() {
            values[row] -= share * before.violation_of(row).copysign(before.outputs[row]);
        }
        there.move_to(trial.clone());
        let identity = DMatrix::identity(size, size);
        Some(quadratic_program::solve(&there, &values, &vec![0.0; size], &identity)?.step)
    }

    /// Sets the objective aside, and seeks any feasible point.
    async fn restore_feasibility(&mut self, problem: &Subproblem) -> Result<(), Halt> {
        let (start, first) = (self.here.clone(), self.here.response.inequalities.start);
        let origin = start.point.position.clone();
        if self.infeasibility() >= f64::EPSILON {
            self.here = find_zeros(problem, first, start, self.radius, self.difference_step).await;
        }
        if !self.is_feasible() || self.here.point.position == origin {
            return Err(Cause::Infeasible.at(self.infeasibility(), TOLERANCE));
        }
        self.here.measure(problem, self.difference_step).await;
        Ok(())
    }

    /// Moves the last hair's breadth, to where every inequality holds exactly if it can. Each
    /// projection squares the distance, so three are ample.
    async fn project(&mut self, problem: &Subproblem) {
        for _ in 0..3 {
            let now = (self.here.point.clone(), Arc::clone(&self.here.response));
            let Some(bend) = self
                .correction(&now, 0.0)
                .filter(|_| now.1.violation() > 0.0)
            else {
                return;
            };
            let before = self.infeasibility();
            let next = problem
                .respond(snap(along(&now.0.position, &bend, 1.0)))
                .await;
            self.here.move_to(next);
            if !self.here.response.is_valid() || self.infeasibility() >= before {
                return self.here.move_to(now);
            }
        }
    }

    /// Solves the subproblem, and moves the weights after its multipliers (Powell, equation 4.3).
    fn make_plan(&mut self) {
        let (slope, hessian, here) = (self.slope(), self.model(), &self.here);
        // Dividing by the slope or the curvature keeps the objective's units out of the subproblem.
        let scale = Some(length(&slope).max(hessian.amax())).filter(|it| it.is_normal());
        let scale = scale.unwrap_or(1.0);
        let identity = DMatrix::identity(slope.len(), slope.len());
        let least = LEAST_CURVATURE * (length(&slope) / scale).max(LEAST_CURVATURE);
        let factor = (hessian / scale + &identity * least).cholesky();
        let slope = scaled(&slope, 1.0 / scale);
        let factor = factor.map_or(identity, |it| it.unpack());
        self.plan = quadratic_program::solve(here, &here.response.outputs, &slope, &factor);
        if let Some(plan) = &mut self.plan {
            plan.active.iter_mut().for_each(|it| it.multiplier *= scale);
            for (weight, multiplier) in self.weights.iter_mut().zip(multipliers(here, &plan.active))
            {
                let needed = PENALTY_MARGIN * multiplier.abs();
                *weight = needed.max(weight.midpoint(needed));
            }
        }
    }

    /// Until a step has shown some curvature, the guess is that which keeps the step within the radius.
    fn model(&self) -> DMatrix<f64> {
        let guess = || {
            let (size, slope) = (self.here.point.position.len(), length(&self.slope()));
            self.gauss_newton() + DMatrix::identity(size, size) * (slope / self.radius)
        };
        self.hessian.clone().unwrap_or_else(guess)
    }

    /// Powell's damped BFGS update, from a step and the change in the gradient of the Lagrangian.
    fn updated(&self, step: &[f64], change: Vec<f64>) -> Option<DMatrix<f64>> {
        let (step, mut change) = (DVector::from_column_slice(step), DVector::from_vec(change));
        let mut matrix = self.model();
        if self.hessian.is_none() && self.aim == Aim::Value {
            let shown = length(change.as_slice()) / step.norm();
            matrix.fill_diagonal(shown.max(square(DAMPING) * matrix[(0, 0)]));
        }
        // BFGS is slow to lengthen steps that are too short, so scale them all up (Al-Baali, 1998).
        let ratio = step.dot(&change) / step.dot(&matrix.tr_mul(&step));
        if ratio < 1.0 && ratio > 0.0 && self.aim == Aim::Value {
            matrix *= ratio.max(DAMPING);
        }
        let image = matrix.tr_mul(&step);
        let (expected, found) = (step.dot(&image), step.dot(&change));
        if found < DAMPING * expected {
            let share = (1.0 - DAMPING) * expected / (expected - found);
            change = change * share + &image * (1.0 - share);
        }
        let found = step.dot(&change);
        if expected.is_normal() && found.is_normal() {
            matrix.ger(1.0, &(&change / found), &change, 1.0);
            matrix.ger(-1.0, &(&image / expected), &image, 1.0);
        }
        Some(matrix).filter(|it| it.iter().all(|entry| entry.is_finite()))
    }

    /// The part of the Hessian that the Jacobian of any residuals tells.
    fn gauss_newton(&self) -> DMatrix<f64> {
        let count = usize::from(self.aim != Aim::Value) * self.here.response.inequalities.start;
        let rows = self.here.jacobian.rows(0, count);
        rows.tr_mul(&rows) * 2.0
    }

    fn slope(&self) -> Vec<f64> {
        self.here.objective_gradient(self.aim)
    }

    /// The distance over which noise hides any change, if the differences were made to suit it.
    fn blur(&self) -> f64 {
        square(self.difference_step)
    }

    fn infeasibility(&self) -> f64 {
        self.here.infeasibility(self.here.response.constraints())
    }

    fn is_feasible(&self) -> bool {
        self.infeasibility() < TOLERANCE.max(self.blur())
    }

    fn lagrangian_gradient(&self, multipliers: &[f64]) -> Vec<f64> {
        let add = |sum: Vec<f64>, row| along(&sum, &self.here.gradient(row), multipliers[row]);
        self.here.response.constraints().fold(self.slope(), add)
    }

    fn penalty(&self, at: &Response) -> f64 {
        let rows = at.constraints().filter(|&row| self.weights[row] > 0.0);
        rows.map(|row| self.weights[row] * at.violation_of(row))
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::testing::solve_with_outputs;

    fn solve(function: impl Fn(&[f64]) -> [Vec<f64>; 3]) -> (Arc<Response>, Halt, u64) {
        solve_with_outputs(&METHOD, Aim::Value, function, &[0.1, 0.95])
    }

    fn circle(x: &[f64]) -> f64 {
        x[0] * x[0] + x[1] * x[1] - 0.25
    }

    #[test]
    fn ends_just_inside_a_curved_constraint_whatever_the_units() {
        let path = |a: f64, b: f64| {
            let cost = |x: &[f64]| -a * (3.0 * x[0] + 4.0 * x[1]);
            solve(|x| [vec![cost(x)], vec![b * circle(x)], Vec::new()])
        };
        let (end, halt, spent) = path(1.0, 1.0);
        assert!(
            distance(&end.position, &[0.3, 0.4]) < 1e-7 && halt.has_converged(),
            "{end:?}"
        );
        assert!(
            end.violation() == 0.0 && spent < 60,
            "{spent} evaluations to {end:?}"
        );
        assert_eq!(
            path(2_f64.powi(-40), 2_f64.powi(50)).0.position,
            end.position
        );
    }

    #[test]
    fn an_equality_may_be_given_twice() {
        let twice = |x: &[f64]| vec![circle(x), circle(x).exp_m1()];
        let (end, ..) = solve(|x| [vec![-3.0 * x[0] - 4.0 * x[1]], Vec::new(), twice(x)]);
        assert!(distance(&end.position, &[0.3, 0.4]) < 1e-6, "{end:?}");
    }

    #[test]
    fn says_so_where_the_constraints_conflict() {
        let (end, halt, _) = solve(|x| [vec![x[0]], vec![circle(x), 0.8 - x[0]], Vec::new()]);
        assert!(halt.cause == Cause::Infeasible && end.violation() > 0.0);
    }
}
