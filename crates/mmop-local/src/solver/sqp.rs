//! Sequential quadratic programming after Powell (1978): a damped BFGS model of the Lagrangian, and
//! a line search on an exact penalty function whose weights follow the multipliers. No choice of
//! units changes its steps. For a fit, the model starts from the Gauss-Newton matrix, as in the hybrid
//! method of Fletcher and Xu (1987).

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::levenberg_marquardt::{LevenbergMarquardt, Squares};
use crate::numerics::linearisation::Linearisation;
use crate::numerics::quadratic_program::{self as quadratic, Active, Solution};
use crate::numerics::vector::{along, difference, dot, length, scaled, square};
use crate::problem::point::{Point, RESOLUTION, rounding};
use crate::problem::response::{Merit, Response};
use crate::problem::space::Aim;
use crate::runtime::oracle::{Evaluated, Oracle};
use crate::solver::step::{Halt, snap};

/// Enough to learn each variable's curvature many times over.
const MOST_STEPS: (usize, usize) = (100, 20);
/// A step may be this many times as long as the last.
const REACH_GROWTH: f64 = 4.0;
/// Powell's damping: one update leaves at least this share of the curvature along its step.
const DAMPING: f64 = 0.2;
/// The curvature that every direction is given, as a share of the slope and of the largest. It
/// keeps the subproblem's rounding within bounds.
const LEAST_CURVATURE: (f64, f64) = (1e-7, 1e-14);
/// While a step takes this share off a sum of squares, Gauss and Newton's matrix is the better model.
const FAST: f64 = 0.2;
/// A weight is this many times its multiplier, so that a step towards feasibility always gains.
const WEIGHT: f64 = 1.5;
/// Armijo's condition: a step must gain this share of what its slope promises.
const SUFFICIENT: f64 = 0.05;
/// The usual safeguards on backtracking by interpolation.
const SHRINKAGE: (f64, f64) = (0.1, 0.5);
/// A line search may fail on smooth ground if it was promised less than this many times the noise.
const LOST_IN_NOISE: f64 = 30.0;
/// A point this near to each constraint needs no step for their sake, only a projection.
const NEARLY_FEASIBLE: f64 = 1e-9;
/// Each projection squares the distance, so this many are ample.
const MOST_PROJECTIONS: usize = 3;

#[derive(Clone, Debug)]
pub(crate) struct Sqp {
    aim: Aim,
    start: Point,
    here: Option<Linearisation>,
    /// The Hessian of the Lagrangian, once a step has shown some.
    curvature: Option<DMatrix<f64>>,
    /// There is none where the linearised constraints conflict.
    plan: Option<Solution>,
    weights: Vec<f64>,
    reach: f64,
    difference_step: f64,
    last_step: f64,
    steps: usize,
}

impl Sqp {
    pub fn new(aim: Aim, start: Point, reach: f64, difference_step: f64) -> Self {
        Self {
            aim,
            start,
            here: None,
            curvature: None,
            plan: None,
            weights: Vec::new(),
            reach,
            difference_step,
            last_step: f64::INFINITY,
            steps: 0,
        }
    }

    /// Starts where the Jacobian is known.
    pub fn from(aim: Aim, here: Linearisation, reach: f64, difference_step: f64) -> Self {
        let mut solver = Self::new(aim, here.point.clone(), reach, difference_step);
        solver.stand_on(here);
        solver
    }

    /// Starts from another point, with what it has learnt of the curvature.
    pub fn restarted(&self, start: Point, reach: f64) -> Self {
        Self {
            curvature: self.curvature.clone(),
            ..self.afresh(start, reach)
        }
    }

    /// The same without that.
    pub fn afresh(&self, start: Point, reach: f64) -> Self {
        Self::new(self.aim, start, reach, self.difference_step)
    }

    pub fn best(&self) -> &Point {
        self.here.as_ref().map_or(&self.start, |it| &it.point)
    }

    /// Where it stands, once it has taken its first step.
    pub fn here(&self) -> Option<&Linearisation> {
        self.here.as_ref()
    }

    /// The solution of its last subproblem.
    pub fn plan(&self) -> Option<&Solution> {
        self.plan.as_ref()
    }

    /// The length of its steps.
    pub fn scale(&self) -> f64 {
        let next = self.plan.as_ref().map_or(self.reach, |it| length(&it.step));
        next.max(self.last_step.min(self.reach))
    }

    /// How far the objective may be from its value at the model's optimum.
    pub fn predicted_gain(&self) -> f64 {
        let (Some(here), Some(plan)) = (&self.here, &self.plan) else {
            return 0.0;
        };
        dot(&gradient(self.aim, here), &plan.step).abs() + self.penalty(&here.response)
    }

    /// The step to the model's optimum, and the length of the last.
    pub fn newton_step(&self) -> Option<(&[f64], f64)> {
        Some((&self.plan.as_ref()?.step, self.last_step))
    }

    /// The first step measures the Jacobian, and each later one moves.
    pub async fn step(&mut self, oracle: &Oracle, noise: f64) -> Result<(), Halt> {
        let Some(mut here) = self.here.take() else {
            let here = Linearisation::at(oracle, &self.start.position, self.difference_step).await;
            self.stand_on(here.ok_or(Halt::Stalled)?);
            return Ok(());
        };
        let result = self.advance(oracle, &mut here, noise).await;
        if result == Err(Halt::Stationary) {
            self.project(oracle, &mut here).await;
        }
        self.stand_on(here);
        result
    }

    async fn advance(
        &mut self,
        oracle: &Oracle,
        here: &mut Linearisation,
        noise: f64,
    ) -> Result<(), Halt> {
        self.steps += 1;
        if self.steps > MOST_STEPS.0 + MOST_STEPS.1 * here.point.position.len() {
            return Err(Halt::OutOfSteps);
        }
        let Some(plan) = self.plan.take() else {
            return self.restore(oracle, here).await;
        };
        let slope = gradient(self.aim, here);
        let noise = noise
            .max(rounding(here.response.score))
            .max(self.blur() * length(&slope));
        let promised = self.penalty(&here.response) - dot(&slope, &plan.step);
        let (size, is_feasible) = (length(&plan.step), self.is_feasible(here));
        if is_feasible && (promised <= noise || size < NEARLY_FEASIBLE) {
            return Err(Halt::Stationary);
        }
        let Some(next) = self.line_search(oracle, here, &plan.step, promised).await else {
            // The bias of forward differences promises this much where there is nothing to gain.
            let bias = self.difference_step * gauss_newton(self.aim, here).amax() * size;
            let is_faint = promised <= LOST_IN_NOISE * noise.max(bias)
                || size < self.difference_step.max(0.1 * RESOLUTION);
            return match (is_feasible, is_faint) {
                (_, true) => Err(Halt::Stationary),
                (true, false) => Err(Halt::Stalled),
                (false, false) => self.restore(oracle, here).await,
            };
        };
        let step = difference(&next.0.position, &here.point.position);
        let multipliers = multipliers(here, &plan.active);
        let before = self.lagrangian_gradient(here, &multipliers);
        let is_fast = self.aim != Aim::Value && next.1.score > (1.0 - FAST) * here.response.score;
        here.move_to(next);
        here.refresh(oracle, self.difference_step).await;
        let change = difference(&self.lagrangian_gradient(here, &multipliers), &before);
        match is_fast {
            true => self.curvature = None,
            false => self.update(here, &step, change),
        }
        self.last_step = length(&step);
        self.reach = (REACH_GROWTH * self.last_step).max(0.5 * self.reach);
        Ok(())
    }

    /// A point along `step` that is better by the penalty function. Where curved constraints spoil
    /// the whole step, which is Maratos's effect, a second-order correction saves it.
    async fn line_search(
        &self,
        oracle: &Oracle,
        here: &Linearisation,
        step: &[f64],
        promised: f64,
    ) -> Option<Evaluated> {
        let (x, size) = (&here.point.position, length(step));
        let merit = Merit::Penalty(self.weights.clone());
        let gain = |response: &Response| merit.of(response) - merit.of(&here.response);
        let mut factor = (self.reach / size).min(1.0);
        while promised > 0.0 && (factor == 1.0 || factor * size > self.difference_step) {
            let trial = oracle.respond(snap(along(x, step, factor))).await;
            let (gained, needed) = (gain(&trial.1), SUFFICIENT * factor * promised);
            if gained >= needed {
                return Some(trial);
            }
            let expected = (1.0 - factor) * self.penalty(&here.response);
            if trial.1.is_valid()
                && gained + self.penalty(&trial.1) - expected >= needed
                && let Some(bend) = correction(here, &trial, 1.0 - factor)
                && length(&bend) < factor * size
            {
                let bent = oracle
                    .respond(snap(along(&trial.0.position, &bend, 1.0)))
                    .await;
                if gain(&bent.1) >= needed {
                    return Some(bent);
                }
            }
            let vertex = 0.5 / (1.0 - gained / (factor * promised));
            factor *= vertex.max(SHRINKAGE.0).min(SHRINKAGE.1);
        }
        None
    }

    /// Sets the objective aside, and seeks any feasible point.
    async fn restore(&mut self, oracle: &Oracle, here: &mut Linearisation) -> Result<(), Halt> {
        if infeasibility(here) < f64::EPSILON {
            return Err(Halt::Stalled);
        }
        let zeros = Squares::Zeros {
            first: here.response.inequalities.start,
        };
        let mut solver =
            LevenbergMarquardt::from(zeros, here.clone(), self.reach, self.difference_step);
        while !solver.is_crawling() && solver.step(oracle, 0.0).await.is_ok() {}
        let before = here.point.position.clone();
        *here = solver.here().ok_or(Halt::Stalled)?.clone();
        if !self.is_feasible(here) || here.point.position == before {
            return Err(Halt::Stalled);
        }
        here.refresh(oracle, self.difference_step).await;
        Ok(())
    }

    /// Moves the last hair's breadth, to where every inequality holds exactly if it can.
    async fn project(&self, oracle: &Oracle, here: &mut Linearisation) {
        for _ in 0..MOST_PROJECTIONS {
            let now = (here.point.clone(), Arc::clone(&here.response));
            let bend = correction(here, &now, 0.0).filter(|_| here.response.violation() > 0.0);
            let Some(bend) = bend else { return };
            let next = oracle
                .respond(snap(along(&now.0.position, &bend, 1.0)))
                .await;
            let before = infeasibility(here);
            here.move_to(next);
            if !here.response.is_valid() || infeasibility(here) >= before {
                return here.move_to(now);
            }
        }
    }

    fn stand_on(&mut self, here: Linearisation) {
        let outputs = &here.response.outputs;
        let (slope, mut hessian) = (gradient(self.aim, &here), self.hessian(&here));
        // Dividing by the slope or the curvature keeps the objective's units out of the subproblem.
        let scale = Some(length(&slope).max(hessian.amax())).filter(|it| it.is_normal());
        let scale = scale.unwrap_or(1.0);
        let least = (LEAST_CURVATURE.0 * length(&slope) / scale).max(LEAST_CURVATURE.1);
        hessian /= scale;
        (0..slope.len()).for_each(|axis| hessian[(axis, axis)] += least);
        let round = || DMatrix::identity(slope.len(), slope.len());
        let factor = hessian.cholesky().map_or_else(round, |it| it.unpack());
        self.plan = quadratic::solve(&here, outputs, &scaled(&slope, 1.0 / scale), &factor);
        self.weights.resize(outputs.len(), 0.0);
        if let Some(plan) = &mut self.plan {
            plan.active
                .iter_mut()
                .for_each(|it| it.multiplier_per_length *= scale);
            for (weight, multiplier) in self
                .weights
                .iter_mut()
                .zip(multipliers(&here, &plan.active))
            {
                let needed = WEIGHT * multiplier.abs();
                *weight = needed.max(0.5 * (*weight + needed));
            }
        }
        self.here = Some(here);
    }

    /// Until a step has shown some curvature, the guess is that which keeps the step within its reach.
    fn hessian(&self, here: &Linearisation) -> DMatrix<f64> {
        let guess = || {
            let (size, slope) = (here.point.position.len(), length(&gradient(self.aim, here)));
            gauss_newton(self.aim, here) + DMatrix::identity(size, size) * (slope / self.reach)
        };
        self.curvature.clone().unwrap_or_else(guess)
    }

    /// Powell's damped BFGS update, from a step and the change in the gradient of the Lagrangian.
    fn update(&mut self, here: &Linearisation, step: &[f64], change: Vec<f64>) {
        let (step, mut change) = (DVector::from_column_slice(step), DVector::from_vec(change));
        let mut matrix = self.hessian(here);
        if self.curvature.is_none() && self.aim == Aim::Value {
            let shown = length(change.as_slice()) / step.norm();
            matrix.fill_diagonal(shown.max(square(DAMPING) * matrix[(0, 0)]));
        }
        // BFGS is slow to lengthen steps that are too short, so stretch them all (Al-Baali, 1998).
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
        self.curvature = Some(matrix).filter(|it| it.iter().all(|entry| entry.is_finite()));
    }

    /// The distance over which noise hides any change, if the differences were made to suit it.
    fn blur(&self) -> f64 {
        square(self.difference_step)
    }

    fn is_feasible(&self, here: &Linearisation) -> bool {
        infeasibility(here) < NEARLY_FEASIBLE.max(self.blur())
    }

    fn lagrangian_gradient(&self, here: &Linearisation, multipliers: &[f64]) -> Vec<f64> {
        let add = |sum: Vec<f64>, row| along(&sum, &here.gradient(row), multipliers[row]);
        let rows = here.response.constraints();
        rows.fold(gradient(self.aim, here), add)
    }

    fn penalty(&self, response: &Response) -> f64 {
        let rows = response
            .constraints()
            .filter(|&row| self.weights[row] > 0.0);
        rows.map(|row| self.weights[row] * response.excess(row))
            .sum()
    }
}

/// The gradient of what is minimised: minus the score.
pub(crate) fn gradient(aim: Aim, here: &Linearisation) -> Vec<f64> {
    if aim == Aim::Value {
        return here.gradient(0);
    }
    let residuals = &here.response.outputs[..here.response.inequalities.start];
    let columns = here.jacobian.as_slice().chunks_exact(here.jacobian.nrows());
    columns.map(|column| 2.0 * dot(column, residuals)).collect()
}

/// The part of the Hessian that the Jacobian of the residuals tells.
fn gauss_newton(aim: Aim, here: &Linearisation) -> DMatrix<f64> {
    let count = if aim == Aim::Value {
        0
    } else {
        here.response.inequalities.start
    };
    let rows = here.jacobian.rows(0, count);
    rows.tr_mul(&rows) * 2.0
}

/// The Lagrange multiplier of each output.
pub(crate) fn multipliers(here: &Linearisation, active: &[Active]) -> Vec<f64> {
    let mut multipliers = vec![0.0; here.response.outputs.len()];
    for active in active {
        if let Some(row) = active.row {
            multipliers[row] = active.multiplier_per_length / here.slope(row);
        }
    }
    multipliers
}

/// The distance to the farthest constraint that is broken, by its slope.
fn infeasibility(here: &Linearisation) -> f64 {
    let distance = |row| here.response.excess(row) / here.slope(row);
    here.response
        .constraints()
        .map(distance)
        .fold(0.0, f64::max)
}

/// The shortest move from `trial` that leaves only this `share` of the violations of `here`, by the
/// Jacobian of `here`.
fn correction(here: &Linearisation, trial: &Evaluated, share: f64) -> Option<Vec<f64>> {
    let (before, size) = (&here.response, here.point.position.len());
    let mut values = trial.1.outputs.clone();
    for row in before.constraints() {
        values[row] -= share * before.excess(row).copysign(before.outputs[row]);
    }
    let mut there = here.clone();
    there.move_to(trial.clone());
    let round = DMatrix::identity(size, size);
    Some(quadratic::solve(&there, &values, &vec![0.0; size], &round)?.step)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::solver::FINEST_DIFFERENCE;
    use crate::testing::run_with_outputs;

    /// Where it halts and why, and the evaluations that it took.
    fn solve(function: impl Fn(&[f64]) -> [Vec<f64>; 3]) -> (Arc<Response>, Halt, u64) {
        run_with_outputs(Aim::Value, 2, function, async |oracle| {
            let start = Point::new([0.1, 0.95], 0.0);
            let mut solver = Sqp::new(Aim::Value, start, 0.2, FINEST_DIFFERENCE);
            loop {
                if let Err(halt) = solver.step(oracle, 0.0).await {
                    return (solver.here.unwrap().response, halt, oracle.spent());
                }
            }
        })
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
            distance(&end.position, &[0.3, 0.4]) < 1e-7 && halt == Halt::Stationary,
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
    fn stalls_where_the_constraints_conflict() {
        let (end, halt, _) = solve(|x| [vec![x[0]], vec![circle(x), 0.8 - x[0]], Vec::new()]);
        assert!(halt == Halt::Stalled && end.violation() > 0.0);
    }
}
