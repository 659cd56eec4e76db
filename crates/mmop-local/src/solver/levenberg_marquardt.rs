//! The method of Levenberg and Marquardt as a trust-region method (Moré, 1978), within the cube.
//! As in Powell's hybrid method, Broyden's update stands in for a new Jacobian while its steps pay.

use super::kink::straddle;
use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step, step_limit};
use crate::numerics::damped_step::{self, damped_step};
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::line_search::GROWTH;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::span::DEPENDENT;
use crate::numerics::vector::{
    HAIR, along, difference, into_cube, length, scaled, snap, square, unit,
};
use crate::problem::{
    Aim, CAUTIOUS_STEP, Evaluated, Merit, Point, Response, SHORT_STEP, Subproblem, TOLERANCE,
};
use crate::runtime::ablation::is_on;

pub(crate) static METHOD: Method = Method {
    name: "levenberg-marquardt",
    needs: Needs::Residuals,
    assumes: Smoothness::Smooth,
    start: |it| {
        let here = Linearisation::unmeasured(it.at);
        let zeros = (it.aim == Aim::Roots).then_some(0);
        Box::new(LevenbergMarquardt::new(
            zeros,
            here,
            it.radius,
            it.difference_step,
        ))
    },
};

/// A step is poor below this share of its predicted decrease, and good above the rest.
/// Cited: Moré (1978), section 7.
const POOR: f64 = 0.25;
/// The radius after a good step, in lengths of that step. After a poor one it is the inverse.
/// Tuned on the systems of equations.
const RADIUS_FACTOR: f64 = 2.5;
/// A step this short, or a decrease of this share of the sum, is the last.
/// Derived: a few hundred roundings.
const FINEST: f64 = 1e-13;
/// Corrections of one step for the curvature of a valley. Tuned on NIST's fits.
const MOST_CORRECTIONS: usize = 4;
/// A fit goes this share of the way to a bound, until it is a cautious step away. Many models lose a
/// term on a bound, and with it the slope that would lead back. Tuned on NIST's fits.
const TO_BOUNDARY: f64 = 0.9;
/// Near a zero, even a multiple one, the sum halves before so many Jacobians have been measured.
/// Tuned on the systems of equations.
const MOST_SETBACKS: usize = 2;
/// The points on either side of a kink are at most this far out. Tuned on the systems of equations.
const WIDEST_STRADDLE: f64 = 0.05;
/// A step that was to take less than this share off a fit's sum, and falls short, shows large
/// residuals. Tuned on NIST's fits.
const SLIGHT_DECREASE: f64 = 0.01;

pub(crate) struct LevenbergMarquardt {
    /// The first of the outputs whose zeros it seeks. Without one, it fits the residuals as they are.
    zeros: Option<usize>,
    here: Linearisation,
    weights: Vec<f64>,
    /// The next step, and the decrease in the sum of squares that the model predicts of it.
    plan: damped_step::Step,
    predicted: f64,
    radius: f64,
    difference_step: f64,
    last_step: f64,
    steps: usize,
    /// The factor by which the sum has fallen, and the setbacks, since it last halved.
    fallen: f64,
    setbacks: usize,
    /// The normal of the kink that it is following to a zero.
    kink: Option<Vec<f64>>,
}

impl LocalSolver for LevenbergMarquardt {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(self.iterate(context.problem, context.noise))
    }

    fn best(&self) -> &Point {
        &self.here.point
    }

    fn step_length(&self) -> f64 {
        length(&self.plan.step).max(self.last_step.min(self.radius))
    }

    fn predicted_decrease(&self) -> f64 {
        match self.zeros {
            Some(_) if self.predicted > 0.0 => self.best().value * self.predicted / self.sum(),
            _ => self.predicted,
        }
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        let here = Linearisation::unmeasured(start);
        Box::new(Self::new(self.zeros, here, radius, self.difference_step))
    }

    fn newton_step(&self) -> Option<&[f64]> {
        let is_contracting = !self.plan.is_damped && 2.0 * length(&self.plan.step) < self.last_step;
        (is_contracting && !self.weights.is_empty()).then_some(&self.plan.step)
    }

    fn linearisation(&self) -> Option<&Linearisation> {
        Some(&self.here)
    }
}

/// The weights that turn the outputs from `first` on into distances to their zeros, whatever their
/// units. No zero counts as farther off than the width of the cube.
pub(crate) fn distance_weights(here: &Linearisation, first: usize) -> Vec<f64> {
    let weight = |(row, output): (usize, &f64)| match here.slope(row).max(output.abs()) {
        _ if row < first => 0.0,
        scale if scale.is_normal() => 1.0 / scale,
        _ => 1.0,
    };
    here.response
        .outputs
        .iter()
        .enumerate()
        .map(weight)
        .collect()
}

/// Takes the outputs from `first` on as near to zero as it can, and returns where it has ended.
pub(crate) async fn find_zeros(
    problem: &Subproblem,
    first: usize,
    here: Linearisation,
    radius: f64,
    difference_step: f64,
) -> Linearisation {
    let mut solver = LevenbergMarquardt::new(Some(first), here, radius, difference_step);
    while solver.iterate(problem, 0.0).await.is_ok() {}
    solver.here
}

impl LevenbergMarquardt {
    fn new(zeros: Option<usize>, here: Linearisation, radius: f64, difference_step: f64) -> Self {
        Self {
            zeros,
            here,
            weights: Vec::new(),
            plan: damped_step::Step::default(),
            predicted: 0.0,
            radius,
            difference_step,
            last_step: f64::INFINITY,
            steps: 0,
            fallen: 1.0,
            setbacks: 0,
            kink: None,
        }
    }

    /// The first iteration measures the Jacobian. Each later one tries a step, or measures it again.
    async fn iterate(&mut self, problem: &Subproblem, noise: f64) -> Result<(), Halt> {
        if !self.here.response.is_valid() {
            return Err(Cause::NoSlope.at(self.here.point.value, f64::INFINITY));
        }
        let is_stale = match self.kink.take() {
            _ if self.weights.is_empty() => true,
            Some(normal) => self
                .follow_kink(problem, normal)
                .await
                .ok_or(self.no_progress())?,
            None => match self.advance(problem, noise).await {
                Err(halt)
                    if self.zeros.is_some()
                        && self.sum() > square(TOLERANCE)
                        && is_on("straddle") =>
                {
                    // The tilt crosses a kink that differences from its very edge have not shown.
                    let tilt =
                        Vec::from_iter((1..=problem.dimension()).map(|it| libm::sin(it as f64)));
                    let planned = Some(unit(&self.plan.step)).filter(|it| length(it).is_normal());
                    let guess = planned.map_or(tilt.clone(), |it| along(&it, &unit(&tilt), POOR));
                    self.follow_kink(problem, unit(&guess)).await.ok_or(halt)?
                }
                result => result?,
            },
        };
        if is_stale && !self.here.is_fresh {
            self.here.measure(problem, self.difference_step).await;
            self.setbacks += usize::from(self.zeros.is_some() && !self.weights.is_empty());
        }
        self.make_plan();
        Ok(())
    }

    /// Tries the planned step, and returns whether the Jacobian needs measuring.
    async fn advance(&mut self, problem: &Subproblem, noise: f64) -> Result<bool, Halt> {
        let (sum, size, predicted) = (self.sum(), length(&self.plan.step), self.predicted);
        let (is_fit, was_fresh) = (self.zeros.is_none(), self.here.is_fresh);
        let least = (f64::from(is_fit) * noise).max(FINEST * sum);
        let is_at_zero = sum < square(FINEST);
        if sum == 0.0 || (is_at_zero && self.last_step < FINEST) {
            return Err(Cause::SmallStep.at(sum.sqrt(), FINEST));
        }
        // A long, narrow valley takes it more steps than a quasi-Newton method. Tuned on NIST's fits.
        Cause::StepLimit.past(self.steps, 3 * step_limit(self.plan.step.len()))?;
        if was_fresh && self.setbacks > MOST_SETBACKS {
            return Err(self.no_progress());
        }
        match predicted <= least {
            true if !was_fresh => return Ok(true),
            true if self.plan.is_damped => return Err(Cause::ModelFailed.at(predicted, least)),
            true => return Err(Cause::SmallDecrease.at(predicted, least)),
            false => self.steps += 1,
        }
        let trial = self.try_step(problem).await;
        let ratio = (sum - self.sum_at(&trial.1)) / predicted;
        if ratio > 0.0 {
            self.accept(trial, sum);
        }
        let is_crawling = is_fit && predicted < SLIGHT_DECREASE * sum && ratio < 1.0 - POOR;
        self.setbacks += usize::from(is_crawling && was_fresh && is_on("large-residuals"));
        if ratio > 1.0 - POOR {
            self.radius = self.radius.max(RADIUS_FACTOR * size);
        } else if ratio < POOR && was_fresh {
            self.radius = size / RADIUS_FACTOR;
        }
        if ratio <= 0.0 && was_fresh {
            self.judge_failure(sum, size)?;
        }
        let is_stale =
            ratio < POOR || problem.has_derivatives(&self.here.response) || !is_on("broyden");
        match is_stale && is_at_zero && !is_fit && !self.here.is_fresh {
            true => Err(Cause::SmallStep.at(sum.sqrt(), FINEST)),
            false => Ok(is_stale),
        }
    }

    fn no_progress(&self) -> Halt {
        match self.zeros.is_some() && self.sum() < square(TOLERANCE) {
            true => Cause::SmallStep.at(self.sum().sqrt(), TOLERANCE),
            false => Cause::NoProgress.at(self.setbacks as f64, MOST_SETBACKS as f64),
        }
    }

    /// Takes a step astride a kink with about this `normal`, if there is one and that halves the sum.
    /// The second look is wider, since a guess at the normal may run nearly along the kink.
    async fn follow_kink(&mut self, problem: &Subproblem, mut normal: Vec<f64>) -> Option<bool> {
        let sum = Some(self.sum()).filter(|sum| *sum >= square(FINEST))?;
        for factor in [2.0, 2.0 * GROWTH] {
            let away = (factor * sum.sqrt())
                .min(WIDEST_STRADDLE)
                .max(self.difference_step * (SHORT_STEP / FINEST_DIFFERENCE));
            let across = scaled(&normal, away);
            let Some((step, found)) = straddle(
                problem,
                &self.here,
                &self.weights,
                &across,
                self.difference_step,
            )
            .await
            else {
                continue;
            };
            let trial = problem.respond(self.end_of(&step)).await;
            if self.sum_at(&trial.1) < 0.5 * sum {
                self.here.move_to(trial);
                (self.kink, self.last_step) = (Some(found), length(&step));
                return Some(false);
            }
            normal = found;
        }
        None
    }

    /// Halts if a step of this `size` on a fresh Jacobian has failed because nothing is left to gain.
    fn judge_failure(&self, sum: f64, size: f64) -> Result<(), Halt> {
        let slope = |(row, weight): (usize, &f64)| weight * self.here.slope(row);
        let steepest = length(&Vec::from_iter(self.weights.iter().enumerate().map(slope)));
        // Forward differences promise this much where there is nothing to gain.
        let is_faint = self.predicted < FINEST_DIFFERENCE * sum || size < self.difference_step;
        // At a kink the decrease is faint too, but only because the steps are short.
        let is_level = self.predicted < DEPENDENT * size * sum.sqrt() * steepest;
        if is_faint && (is_level || !self.plan.is_damped) {
            return Err(Cause::SmallDecrease.at(self.predicted, FINEST_DIFFERENCE * sum));
        }
        (size >= FINEST)
            .then_some(())
            .ok_or(Cause::ModelFailed.at(self.predicted, 0.0))
    }

    fn accept(&mut self, trial: Evaluated, sum: f64) {
        let step = difference(&trial.0.position, &self.here.point.position);
        // A step that is shorter than the differences tells mostly of rounding.
        let is_exact = self.zeros.is_some() && self.difference_step <= FINEST_DIFFERENCE;
        if is_exact || length(&step) > self.difference_step {
            self.here.update(&step, &trial.1.outputs);
        }
        self.here.move_to(trial);
        (self.last_step, self.fallen) = (length(&step), self.fallen * self.sum() / sum);
        if self.fallen < 0.5 {
            (self.fallen, self.setbacks) = (1.0, 0);
        }
    }

    /// The end of the planned step. If that falls short, it is bent by the curvature that it has
    /// shown, as by Transtrum and Sethna's geodesic acceleration (2012), to follow a narrow valley.
    async fn try_step(&self, problem: &Subproblem) -> Evaluated {
        let (here, size) = (&self.here, length(&self.plan.step));
        let mut best = problem.respond(self.end_of(&self.plan.step)).await;
        for _ in (0..MOST_CORRECTIONS).take_while(|_| here.is_fresh && is_on("geodesic")) {
            let found = self.sum_at(&best.1);
            let shortfall = found - (self.sum() - self.predicted);
            if !(best.1.is_valid() && shortfall > POOR * self.predicted) {
                break;
            }
            let taken = difference(&best.0.position, &here.point.position);
            let values = here.extrapolate(&best.1.outputs, &taken, -1.0);
            let (bent, expected) = self.solve(&values, size);
            let is_slight = 2.0 * length(&difference(&bent.step, &taken)) < size;
            if !is_slight || expected > found - 0.5 * shortfall {
                break;
            }
            match problem.respond(self.end_of(&bent.step)).await {
                next if self.sum_at(&next.1) < found => best = next,
                _ => break,
            }
        }
        best
    }

    /// A root may be less than a hair from a bound, so a zero is not snapped to one twice.
    fn end_of(&self, step: &[f64]) -> Vec<f64> {
        let x = &self.here.point.position;
        let end = into_cube(along(x, step, 1.0));
        let is_leaving = |(x, end): (&f64, &f64)| *x < HAIR && *end > 0.0 && *end < HAIR;
        match self.zeros == Some(0) && x.iter().zip(&end).any(is_leaving) {
            true => end,
            false => snap(end),
        }
    }

    /// Weighs the outputs afresh if the Jacobian is new, and plans the next step.
    fn make_plan(&mut self) {
        let outputs = &self.here.response.outputs;
        if self.here.is_fresh {
            let weights = self.zeros.map(|first| distance_weights(&self.here, first));
            self.weights = weights.unwrap_or_else(|| vec![1.0; outputs.len()]);
        }
        loop {
            let (plan, expected) = self.solve(outputs, self.radius);
            let (size, sum) = (length(&plan.step).min(self.radius), self.sum());
            (self.plan, self.predicted) = (plan, sum - expected);
            // Bounds can bend a long step uphill.
            if self.predicted >= -FINEST * sum || size < FINEST {
                return;
            }
            self.radius = size / RADIUS_FACTOR;
        }
    }

    /// The step from outputs of these `values`, and the sum of squares that the model has at its end.
    fn solve(&self, values: &[f64], radius: f64) -> (damped_step::Step, f64) {
        let is_wary =
            |away: f64| self.zeros.is_none() && away > CAUTIOUS_STEP && is_on("to-boundary");
        let room = |away: f64| away * if is_wary(away) { TO_BOUNDARY } else { 1.0 };
        let plan = damped_step(&self.here, values, &self.weights, radius, room);
        let after = self.here.extrapolate(values, &plan.step, 1.0);
        let rows =
            (0..after.len()).filter(|&it| self.weights[it] > 0.0 && self.here.binds(it, &after));
        let sum = rows.map(|row| square(self.weights[row] * after[row])).sum();
        (plan, sum)
    }

    /// The weighted sum of squares where it stands. For zeros, that is a squared distance.
    fn sum(&self) -> f64 {
        self.sum_at(&self.here.response)
    }

    fn sum_at(&self, response: &Response) -> f64 {
        Merit::Squares(self.weights.clone()).of(response)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::testing::solve_with_outputs;

    fn solve(aim: Aim, residuals: impl Fn(&[f64]) -> Vec<f64>) -> (Vec<f64>, Halt, u64) {
        let function = |x: &[f64]| [residuals(x), Vec::new(), Vec::new()];
        let (end, halt, spent) = solve_with_outputs(&METHOD, aim, function, &[0.2, 0.75]);
        (end.position.clone(), halt, spent)
    }

    fn rosenbrock(x: &[f64], unit: f64) -> Vec<f64> {
        let (a, b) = (4.0 * x[0] - 2.0, 4.0 * x[1] - 2.0);
        vec![unit * (b - a * a), 1.0 - a]
    }

    #[test]
    fn follows_a_narrow_curved_valley() {
        let (end, halt, spent) = solve(Aim::LeastSquares, |x| rosenbrock(x, 1e3));
        assert!(
            distance(&end, &[0.75; 2]) < 1e-10 && halt.has_converged(),
            "{end:?}"
        );
        assert!(spent < 200, "{spent}");
    }

    #[test]
    fn the_units_of_an_equation_change_no_step_towards_a_root() {
        let path = |unit| solve(Aim::Roots, |x| rosenbrock(x, unit));
        assert!(distance(&path(1.0).0, &[0.75; 2]) < 1e-12);
        assert_eq!(path(1.0), path(2_f64.powi(60)));
    }

    #[test]
    fn says_that_it_makes_no_progress_where_there_is_no_root() {
        let (_, halt, spent) = solve(Aim::Roots, |x| {
            vec![1.0 + square(x[0] - 0.5) + square(x[1] - 0.5)]
        });
        assert!(
            halt.cause == Cause::NoProgress && spent < 60,
            "{halt:?} {spent}"
        );
    }

    #[test]
    fn follows_a_kink_to_a_singular_root() {
        let (end, _, spent) = solve(Aim::Roots, |x| {
            vec![(x[0] - x[1]).abs() + square(x[0] + x[1] - 0.6)]
        });
        assert!(
            distance(&end, &[0.3; 2]) < 1e-5 && spent < 300,
            "{spent} evaluations to {end:?}"
        );
    }

    #[test]
    fn a_fit_ends_exactly_on_a_bound_that_is_in_its_way() {
        let (end, halt, _) = solve(Aim::LeastSquares, |x| vec![x[0] - 1.5, x[1] - 0.5 * x[0]]);
        assert!(
            end[0] == 1.0 && (end[1] - 0.5).abs() < 1e-7 && halt.has_converged(),
            "{end:?}"
        );
    }
}
