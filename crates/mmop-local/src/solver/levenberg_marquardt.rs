//! The method of Levenberg and Marquardt as a trust-region method (Moré, 1978), within the cube.
//! As in Powell's hybrid method, Broyden's update stands in for a new Jacobian while its steps pay.

use std::ops::Range;

use super::straddle::straddle;
use crate::numerics::damped_step::{Step, damped_step};
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::vector::{along, difference, length, scaled, square, unit};
use crate::problem::point::Point;
use crate::problem::response::Response;
use crate::runtime::oracle::{Evaluated, Oracle};
use crate::solver::step::{Halt, snap};

/// Enough to follow a long, narrow valley: so many steps, and so many more for each variable.
const MOST_STEPS: (usize, usize) = (400, 40);
/// The usual shares of the predicted gain below which a step is poor, and above which it is good.
const RATIO: (f64, f64) = (0.25, 0.75);
/// The radius after a poor step and after a good one, in lengths of that step.
const RADIUS: (f64, f64) = (0.4, 2.5);
/// After a step this short, the next would be lost in rounding.
const LAST_STEP: f64 = 1e-13;
/// A fit is left to the check once it can gain only this share of its sum of squares.
const FINEST_GAIN: f64 = 1e-13;
/// Forward differences can promise this share of the sum of squares where there is no gain at all.
const FAINT_GAIN: f64 = 1e-8;
/// They can show this share of the steepest slope where there is none, as along a ridge.
const LEVEL: f64 = 1e-6;
/// Corrections of one step, each of which must win back this share of what it fell short by.
const CORRECTIONS: (usize, f64) = (4, 0.5);
/// If a step was to gain less than this share of a fit's sum, a shortfall is put down to large residuals.
const SLIGHT_GAIN: f64 = 1e-2;
/// A fit goes this share of the way to a bound, until it is this near. Many models lose a term on a
/// bound, and with it the slope that would lead back.
const APPROACH: (f64, f64) = (0.9, 1e-3);
/// Near a zero, even a multiple one, the sum of squares halves within this many Jacobians. A fit is
/// allowed as many such shortfalls.
const PATIENCE: usize = 3;
/// A halt at a squared distance from the zeros in this range is too near for chance, and too far for rounding.
const NEAR_A_KINK: Range<f64> = 1e-20..1e-8;
/// The points on either side of a kink: their tilt from the planned step, and how far out they are, at
/// least in difference steps and at most.
const ASTRIDE: (f64, f64, f64) = (0.3, 100.0, 0.05);
/// They are first this many times as far out as the zeros seem to be, and then farther, since a guess
/// at the normal may run nearly along the kink.
const REACHES: [f64; 2] = [2.0, 8.0];

/// Which sum of squares is minimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Squares {
    /// That of the residuals as they are.
    Fit,
    /// That of the distances to the zeros of the outputs from this one on, whatever their units.
    Zeros { first: usize },
}

impl Squares {
    /// The weight of each output at this point.
    pub fn weights(self, here: &Linearisation) -> Vec<f64> {
        let weight = |row: usize| match self {
            Self::Fit => f64::from(row < here.response.inequalities.start),
            Self::Zeros { first } if row < first => 0.0,
            // No zero counts as farther off than the width of the cube.
            Self::Zeros { .. } => {
                let scale = here.slope(row).max(here.response.outputs[row].abs());
                if scale.is_normal() { 1.0 / scale } else { 1.0 }
            }
        };
        (0..here.response.outputs.len()).map(weight).collect()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct LevenbergMarquardt {
    squares: Squares,
    start: Point,
    here: Option<Linearisation>,
    weights: Vec<f64>,
    plan: Plan,
    radius: f64,
    difference_step: f64,
    last_step: f64,
    steps: usize,
    /// The factor by which the sum has fallen, and the setbacks, since it last halved.
    progress: (f64, usize),
    /// The normal of the kink that it is following to a zero.
    kink: Option<Vec<f64>>,
}

/// The next step, and the fall in the sum of squares that the model expects of it.
#[derive(Clone, Debug, Default)]
struct Plan {
    step: Vec<f64>,
    gain: f64,
    is_damped: bool,
}

impl LevenbergMarquardt {
    pub fn new(squares: Squares, start: Point, radius: f64, difference_step: f64) -> Self {
        Self {
            squares,
            start,
            here: None,
            weights: Vec::new(),
            plan: Plan::default(),
            radius,
            difference_step,
            last_step: f64::INFINITY,
            steps: 0,
            progress: (1.0, 0),
            kink: None,
        }
    }

    /// Starts where the Jacobian is known.
    pub fn from(squares: Squares, here: Linearisation, radius: f64, difference_step: f64) -> Self {
        let mut solver = Self::new(squares, here.point.clone(), radius, difference_step);
        solver.stand_on(here);
        solver
    }

    pub fn restarted(&self, start: Point, radius: f64) -> Self {
        Self::new(self.squares, start, radius, self.difference_step)
    }

    pub fn best(&self) -> &Point {
        self.here.as_ref().map_or(&self.start, |it| &it.point)
    }

    /// Where it stands, once it has taken its first step.
    pub fn here(&self) -> Option<&Linearisation> {
        self.here.as_ref()
    }

    /// The length of its steps.
    pub fn scale(&self) -> f64 {
        length(&self.plan.step).max(self.last_step.min(self.radius))
    }

    /// What it expects of its next step, in the units of the oracle's merit.
    pub fn predicted_gain(&self) -> f64 {
        match (self.squares, self.sum()) {
            (Squares::Zeros { .. }, sum) if sum > 0.0 => -self.best().score * self.plan.gain / sum,
            _ => self.plan.gain,
        }
    }

    /// The step to the model's minimum and the length of the last, unless the radius is in the way.
    pub fn newton_step(&self) -> Option<(&[f64], f64)> {
        (self.here.is_some() && !self.plan.is_damped).then_some((&self.plan.step, self.last_step))
    }

    /// Whether it has slowed as it does where the residuals stay large.
    pub fn is_crawling(&self) -> bool {
        self.progress.1 >= PATIENCE && self.here.as_ref().is_some_and(|it| it.is_fresh)
    }

    /// The weighted sum of squares where it stands. For zeros, that is a squared distance.
    fn sum(&self) -> f64 {
        (self.here.as_ref()).map_or(f64::INFINITY, |here| self.sum_at(&here.response))
    }

    /// The first step measures the Jacobian. Each later one tries a move, or measures it again.
    pub async fn step(&mut self, oracle: &Oracle, noise: f64) -> Result<(), Halt> {
        let sum = self.sum();
        let Some(mut here) = self.here.take() else {
            let here = Linearisation::at(oracle, &self.start.position, self.difference_step).await;
            self.stand_on(here.ok_or(Halt::Stalled)?);
            return Ok(());
        };
        let seeks_zeros = self.squares != Squares::Fit;
        let is_stuck = self.kink.is_some() || (self.progress.1 >= PATIENCE && here.is_fresh);
        let mut result = match seeks_zeros && is_stuck {
            true => Err(Halt::Stalled),
            false => self.advance(oracle, &mut here, sum, noise).await,
        };
        if seeks_zeros && result.is_err() && (is_stuck || NEAR_A_KINK.contains(&sum)) {
            result = self.follow_kink(oracle, &mut here).await;
        }
        match result {
            Ok(()) => self.stand_on(here),
            Err(_) => self.here = Some(here),
        }
        result
    }

    async fn advance(
        &mut self,
        oracle: &Oracle,
        here: &mut Linearisation,
        sum: f64,
        noise: f64,
    ) -> Result<(), Halt> {
        let (size, gain) = (length(&self.plan.step), self.plan.gain);
        let noise = if self.squares == Squares::Fit {
            noise
        } else {
            0.0
        };
        let is_spent = gain <= noise.max(FINEST_GAIN * sum) || size < square(LAST_STEP);
        if sum == 0.0 || (self.last_step < LAST_STEP && sum < square(LAST_STEP)) {
            return Err(Halt::Stationary);
        } else if self.steps >= MOST_STEPS.0 + MOST_STEPS.1 * self.plan.step.len() {
            return Err(Halt::OutOfSteps);
        } else if is_spent && here.is_fresh {
            return Err(if self.plan.is_damped {
                Halt::Stalled
            } else {
                Halt::Stationary
            });
        } else if is_spent {
            self.refresh(oracle, here).await;
            return Ok(());
        }
        self.steps += 1;
        let trial = self.try_step(oracle, here, sum).await;
        let (found, was_fresh) = (self.sum_at(&trial.1), here.is_fresh);
        let ratio = (sum - found) / gain;
        if found < sum {
            let step = difference(&trial.0.position, &here.point.position);
            // A difference shorter than that of the Jacobian is mostly rounding.
            let is_exact =
                self.squares != Squares::Fit && self.difference_step == FINEST_DIFFERENCE;
            if is_exact || length(&step) > self.difference_step {
                here.update(&step, &trial.1.outputs);
            }
            here.move_to(trial);
            self.last_step = length(&step);
            self.progress = match self.progress.0 * found / sum {
                fall if fall < 0.5 => (1.0, 0),
                fall => (fall, self.progress.1),
            };
        }
        let is_slight = self.squares == Squares::Fit && gain < SLIGHT_GAIN * sum;
        self.progress.1 += usize::from(is_slight && was_fresh && ratio < RATIO.1);
        if ratio > RATIO.1 {
            self.radius = self.radius.max(RADIUS.1 * size);
        } else if ratio < RATIO.0 && was_fresh {
            self.radius = RADIUS.0 * size;

            let is_faint = gain < FAINT_GAIN * sum || size < self.difference_step;
            // At a kink the gains are faint too, but only because the steps are short.
            let is_level = gain < LEVEL * size * sum.sqrt() * self.steepest(here);
            if found >= sum && is_faint && (is_level || !self.plan.is_damped) {
                return Err(Halt::Stationary);
            } else if found >= sum && size < LAST_STEP {
                return Err(Halt::Stalled);
            }
        }
        let has_derivatives = oracle.has_derivatives(&here.response);
        if !here.is_fresh && (ratio < RATIO.0 || has_derivatives) {
            if sum < square(LAST_STEP) && self.squares != Squares::Fit {
                return Err(Halt::Stationary);
            }
            self.refresh(oracle, here).await;
        }
        Ok(())
    }

    /// Takes a step astride a kink, if there is one and that halves the sum of squares.
    async fn follow_kink(&mut self, oracle: &Oracle, here: &mut Linearisation) -> Result<(), Halt> {
        let sum = self.sum_at(&here.response);
        let halt = if sum < NEAR_A_KINK.start {
            Halt::Stationary
        } else {
            Halt::Stalled
        };
        if sum < square(LAST_STEP) {
            return Err(halt);
        }
        // The tilt crosses a kink that differences from its very edge have not shown.
        let tilt = unit(&Vec::from_iter(
            (1..=self.plan.step.len()).map(|it| libm::sin(it as f64)),
        ));
        let planned = Some(unit(&self.plan.step)).filter(|it| length(it).is_normal());
        let guess = || unit(&planned.map_or(tilt.clone(), |it| along(&it, &tilt, ASTRIDE.0)));
        let mut normal = self.kink.take().unwrap_or_else(guess);
        for factor in REACHES {
            let reach = (factor * sum.sqrt())
                .min(ASTRIDE.2)
                .max(ASTRIDE.1 * self.difference_step);
            let across = scaled(&normal, reach);
            let Some(found) =
                straddle(oracle, here, &self.weights, &across, self.difference_step).await
            else {
                continue;
            };
            normal = found.1;
            let trial = oracle
                .respond(snap(along(&here.point.position, &found.0, 1.0)))
                .await;
            if self.sum_at(&trial.1) < 0.5 * sum {
                here.move_to(trial);
                (self.kink, self.last_step) = (Some(normal), length(&found.0));
                return Ok(());
            }
        }
        Err(halt)
    }

    /// The end of the planned step. If that falls short, it is bent by the curvature that it has
    /// shown, as by Transtrum and Sethna's geodesic acceleration (2012), to follow a narrow valley.
    async fn try_step(&self, oracle: &Oracle, here: &Linearisation, sum: f64) -> Evaluated {
        let (x, planned) = (&here.point.position, &self.plan.step);
        let mut best = oracle.respond(snap(along(x, planned, 1.0))).await;
        for _ in 0..CORRECTIONS.0 {
            let shortfall = self.sum_at(&best.1) - (sum - self.plan.gain);
            if !(here.is_fresh && best.1.is_valid() && shortfall > (1.0 - RATIO.1) * self.plan.gain)
            {
                break;
            }
            let taken = difference(&best.0.position, x);
            let values = here.extrapolate(&best.1.outputs, &taken, -1.0);
            let Some(Step { step, .. }) = self.solve(here, &values, length(planned)) else {
                break;
            };
            let expected = self.sum_of(here, &here.extrapolate(&values, &step, 1.0));
            let is_slight = length(&difference(&step, &taken)) < CORRECTIONS.1 * length(planned);
            if !is_slight || expected > self.sum_at(&best.1) - CORRECTIONS.1 * shortfall {
                break;
            }
            let next = oracle.respond(snap(along(x, &step, 1.0))).await;
            if self.sum_at(&next.1) >= self.sum_at(&best.1) {
                break;
            }
            best = next;
        }
        best
    }

    async fn refresh(&mut self, oracle: &Oracle, here: &mut Linearisation) {
        here.refresh(oracle, self.difference_step).await;
        self.progress.1 += usize::from(self.squares != Squares::Fit);
    }

    /// Weighs the outputs afresh if the Jacobian is new, and plans the next step.
    fn stand_on(&mut self, here: Linearisation) {
        let outputs = &here.response.outputs;
        if here.is_fresh || self.weights.is_empty() {
            self.weights = self.squares.weights(&here);
        }
        let sum = self.sum_at(&here.response);
        self.plan = loop {
            let Some(Step { step, is_damped }) = self.solve(&here, outputs, self.radius) else {
                break Plan {
                    step: vec![0.0; here.point.position.len()],
                    gain: 0.0,
                    is_damped: true,
                };
            };
            let gain = sum - self.sum_of(&here, &here.extrapolate(outputs, &step, 1.0));
            // Bounds can bend a long step uphill.
            if gain >= -FINEST_GAIN * sum || length(&step) < LAST_STEP {
                break Plan {
                    step,
                    gain,
                    is_damped,
                };
            }
            self.radius = RADIUS.0 * length(&step).min(self.radius);
            if self.radius < LAST_STEP {
                break Plan {
                    step,
                    gain,
                    is_damped,
                };
            }
        };
        self.here = Some(here);
    }

    fn steepest(&self, here: &Linearisation) -> f64 {
        let slopes = self
            .weights
            .iter()
            .enumerate()
            .map(|(row, weight)| weight * here.slope(row));
        length(&Vec::from_iter(slopes))
    }

    fn solve(&self, here: &Linearisation, values: &[f64], radius: f64) -> Option<Step> {
        let room = |away: f64| match self.squares {
            Squares::Fit if away > APPROACH.1 => APPROACH.0 * away,
            _ => away,
        };
        damped_step(here, values, &self.weights, radius, room)
    }

    fn sum_at(&self, response: &Response) -> f64 {
        let term = |(row, &weight): (usize, &f64)| square(weight * response.excess(row));
        let terms = self.weights.iter().enumerate().filter(|it| *it.1 > 0.0);
        if response.is_valid() {
            terms.map(term).sum()
        } else {
            f64::INFINITY
        }
    }

    fn sum_of(&self, here: &Linearisation, values: &[f64]) -> f64 {
        let counts = |&row: &usize| {
            self.weights[row] > 0.0
                && (values[row] > 0.0 || !here.response.inequalities.contains(&row))
        };
        let rows = (0..values.len()).filter(counts);
        rows.map(|row| square(self.weights[row] * values[row]))
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::problem::space::Aim;
    use crate::testing::run_with_outputs;

    /// Where it halts and why, and the evaluations that it took.
    fn solve(squares: Squares, residuals: impl Fn(&[f64]) -> Vec<f64>) -> (Vec<f64>, Halt, u64) {
        let function = |x: &[f64]| [residuals(x), Vec::new(), Vec::new()];
        run_with_outputs(Aim::LeastSquares, 2, function, async |oracle| {
            let start = Point::new([0.2, 0.75], 0.0);
            let mut solver = LevenbergMarquardt::new(squares, start, 0.1, FINEST_DIFFERENCE);
            loop {
                if let Err(halt) = solver.step(oracle, 0.0).await {
                    return (solver.best().position.clone(), halt, oracle.spent());
                }
            }
        })
    }

    fn rosenbrock(x: &[f64], unit: f64) -> Vec<f64> {
        let (a, b) = (4.0 * x[0] - 2.0, 4.0 * x[1] - 2.0);
        vec![unit * (b - a * a), 1.0 - a]
    }

    #[test]
    fn follows_a_narrow_curved_valley() {
        let (end, halt, spent) = solve(Squares::Fit, |x| rosenbrock(x, 1e3));
        assert!(
            distance(&end, &[0.75, 0.75]) < 1e-10 && halt == Halt::Stationary,
            "{end:?}"
        );
        assert!(spent < 200, "{spent}");
    }

    #[test]
    fn the_units_of_an_equation_change_no_step_towards_a_root() {
        let path = |unit| solve(Squares::Zeros { first: 0 }, |x| rosenbrock(x, unit));
        assert!(distance(&path(1.0).0, &[0.75, 0.75]) < 1e-12);
        assert_eq!(path(1.0), path(2_f64.powi(60)));
    }

    #[test]
    fn follows_a_kink_to_a_singular_root() {
        let residual = |x: &[f64]| vec![(x[0] - x[1]).abs() + square(x[0] + x[1] - 0.6)];
        let (end, _, spent) = solve(Squares::Zeros { first: 0 }, residual);
        assert!(
            distance(&end, &[0.3, 0.3]) < 1e-5 && spent < 300,
            "{spent} evaluations to {end:?}"
        );
    }

    #[test]
    fn a_fit_ends_exactly_on_a_bound_that_is_in_its_way() {
        let (end, halt, _) = solve(Squares::Fit, |x| vec![x[0] - 1.5, x[1] - 0.5 * x[0]]);
        assert!(
            end[0] == 1.0 && (end[1] - 0.5).abs() < 1e-7 && halt == Halt::Stationary,
            "{end:?}"
        );
    }
}
