//! The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno, on finite differences.

use crate::numerics::differences::{
    FINEST_DIFFERENCE, forward_gradient, gradient_along_conjugate_directions,
};
use crate::numerics::line_search::line_search;
use crate::numerics::vector::{add_outer, along, diagonal, difference, dot, length};
use crate::numerics::vector::{scaled, scaled_identity, transform};
use crate::problem::point::{CAUTIOUS_STEP, Point, RESOLUTION, rounding};
use crate::runtime::oracle::Oracle;
use crate::solver::step::Halt;

/// Enough to learn each variable's curvature many times over.
const MOST_STEPS: (usize, usize) = (100, 20);
/// The longest step allowed is this many times the last one, or half of what it was before.
const REACH_GROWTH: f64 = 3.0;
/// After a longer step than this, a short one is more often an accident than a sign of the top.
const LAST_LONG_STEP: f64 = 0.03;
/// Rounding may lengthen a forward difference to this, where its bias is still small.
const LONGEST_FORWARD_DIFFERENCE: f64 = 1e-4;
/// A central difference is a tenth of the last step, within these lengths.
const CENTRAL_DIFFERENCES: (f64, f64) = (1e-10, 1e-6);
/// With central differences it goes on until its steps move only the last few digits.
const SHORTEST_PRECISE_STEP: f64 = 1e-11;
/// A line search may fail on smooth ground if it was promised less than this many times the noise.
const LOST_IN_NOISE: f64 = 30.0;
/// On smooth ground the line search does not cut a step to this share, this many times in a row.
const CUT_SHORT: (f64, usize) = (0.3, 4);
/// A step at a smaller cosine to the change in the gradient tells nothing of the curvature.
const LEAST_COSINE: f64 = 1e-10;

/// The fast way up a smooth hill, within the bounds of the cube.
#[derive(Clone, Debug)]
pub struct Bfgs {
    point: Point,
    /// Empty until it has been measured.
    gradient: Vec<f64>,
    /// The inverse of minus the Hessian, once a step has shown some curvature.
    inverse: Option<Vec<f64>>,
    /// A guess at the shape of that matrix, until then.
    assumed: Option<Vec<f64>>,
    differences: Differences,
    reach: f64,
    last_step: f64,
    steps: usize,
    /// How many steps in a row have been cut short.
    cut_short: usize,
}

#[derive(Clone, Copy, Debug)]
enum Differences {
    Forward { step: f64 },
    Central,
}

impl Bfgs {
    /// Starts with forward differences of `step`, and a first move of about `reach`.
    pub(crate) fn new(point: Point, reach: f64, step: f64) -> Self {
        Self {
            point,
            gradient: Vec::new(),
            inverse: None,
            assumed: None,
            differences: Differences::Forward { step },
            reach,
            last_step: f64::INFINITY,
            steps: 0,
            cut_short: 0,
        }
    }

    /// Starts with central differences, which cost twice as much and see along narrow valleys.
    pub(crate) fn precise(point: Point, inverse: Vec<f64>) -> Self {
        Self {
            inverse: Some(inverse),
            differences: Differences::Central,
            ..Self::new(point, CAUTIOUS_STEP, 0.0)
        }
    }

    /// Starts from another point, with what it has learnt of the curvature.
    pub(crate) fn restarted(&self, point: Point, reach: f64) -> Self {
        Self {
            inverse: self.inverse.clone(),
            differences: self.differences,
            ..Self::new(point, reach, 0.0)
        }
    }

    /// Borrows the shape of another hill for the first step, in place of a round one.
    pub fn assume_shape(&mut self, inverse_hessian: &[f64]) {
        let is_whole = !inverse_hessian.is_empty() && diagonal(inverse_hessian).all(|x| x > 0.0);
        self.assumed = is_whole.then(|| inverse_hessian.to_vec());
    }

    /// The best point so far.
    pub fn best(&self) -> &Point {
        &self.point
    }

    /// The gradient there, once the first step has measured it.
    pub fn gradient(&self) -> &[f64] {
        &self.gradient
    }

    /// What the quadratic model expects of the rest of the climb, once there is a model.
    pub fn predicted_gain(&self) -> Option<f64> {
        let gain = 0.5 * dot(&self.newton_step()?, &self.gradient);
        // A forward difference shows no slope until the point is half its length short of the top.
        let Differences::Forward { step } = self.differences else {
            return Some(gain);
        };
        let bias =
            diagonal(self.inverse.as_ref()?).map(|flexibility| step * step / flexibility.abs());
        Some(gain + bias.filter(|it| it.is_finite()).sum::<f64>())
    }

    /// Where the model's top is, and how far off, if the steps are short and shrinking fast. From
    /// there on, measuring the Hessian costs less than learning it.
    pub fn closing_in(&self) -> Option<(Vec<f64>, f64)> {
        let step = (self.last_step < LAST_LONG_STEP).then(|| self.newton_step())??;
        let size = length(&step);
        (size < CAUTIOUS_STEP.min(0.5 * self.last_step))
            .then(|| (along(&self.point.position, &step, 1.0), size))
    }

    /// The length of its steps.
    pub(crate) fn scale(&self) -> f64 {
        let next = self.newton_step().map_or(self.reach, |step| length(&step));
        next.max(self.last_step.min(self.reach))
    }

    pub(crate) fn is_precise(&self) -> bool {
        matches!(self.differences, Differences::Central)
    }

    pub(crate) fn inverse(&self) -> Option<&[f64]> {
        self.inverse.as_deref()
    }

    /// The first step measures the gradient, and each later one moves up.
    pub async fn step(&mut self, oracle: &Oracle, noise: f64) -> Result<(), Halt> {
        let noise = noise.max(rounding(self.point.score));
        if self.gradient.is_empty() {
            self.measure_gradient(oracle, noise).await;
            return Ok(());
        }
        if self.steps >= MOST_STEPS.0 + MOST_STEPS.1 * self.gradient.len() {
            return Err(Halt::OutOfSteps);
        }
        if self.cut_short >= CUT_SHORT.1 {
            return Err(Halt::Stalled);
        }
        let shortest = match self.differences {
            Differences::Forward { step } => step,
            Differences::Central => SHORTEST_PRECISE_STEP,
        };
        let direction = self.direction(noise)?;
        let found = line_search(oracle, &self.point, &self.gradient, &direction, shortest).await;
        let Some(next) = found else {
            let is_faint = dot(&direction, &self.gradient) <= LOST_IN_NOISE * noise;
            return Err(match is_faint || length(&direction) < FINEST_DIFFERENCE {
                true => Halt::Stationary,
                false => Halt::Stalled,
            });
        };
        let step = difference(&next.position, &self.point.position);
        let is_cut_short = length(&step) < CUT_SHORT.0 * length(&direction);
        self.cut_short = if is_cut_short { self.cut_short + 1 } else { 0 };
        (self.point, self.last_step) = (next, length(&step));
        self.reach = (REACH_GROWTH * self.last_step).max(0.5 * self.reach);
        self.steps += 1;
        let before = self.measure_gradient(oracle, noise).await;
        self.update(&step, difference(&before, &self.gradient));
        Ok(())
    }

    /// Returns the gradient that it had before.
    async fn measure_gradient(&mut self, oracle: &Oracle, noise: f64) -> Vec<f64> {
        let (point, stride) = (&self.point, self.point.position.len() + 1);
        let gradient = match (self.differences, &mut self.inverse) {
            (Differences::Central, Some(inverse)) => {
                let (least, most) = CENTRAL_DIFFERENCES;
                let step = (0.1 * self.last_step).clamp(least, most);
                gradient_along_conjugate_directions(oracle, point, inverse, step, noise).await
            }
            (Differences::Forward { step }, Some(inverse)) => {
                // This length balances the error of rounding against that of curvature.
                let balanced = |axis: usize| (noise * inverse[axis * stride]).sqrt();
                let step = |axis| step.max(balanced(axis).min(LONGEST_FORWARD_DIFFERENCE));
                forward_gradient(oracle, point, step).await
            }
            (Differences::Forward { step }, None) => {
                forward_gradient(oracle, point, |_| step).await
            }
            (Differences::Central, None) => forward_gradient(oracle, point, |_| RESOLUTION).await,
        };
        std::mem::replace(&mut self.gradient, gradient)
    }

    /// Zeroes the variables at an active bound: one that the slope presses the point against.
    fn free_part(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let axes = self.point.position.iter().zip(&self.gradient);
        for (v, (&x, &slope)) in vector.iter_mut().zip(axes) {
            if (x <= 0.0 && slope <= 0.0) || (x >= 1.0 && slope >= 0.0) {
                *v = 0.0;
            }
        }
        vector
    }

    fn step_for(&self, inverse: &[f64]) -> Vec<f64> {
        self.free_part(transform(inverse, &self.free_part(self.gradient.clone())))
    }

    fn newton_step(&self) -> Option<Vec<f64>> {
        let inverse = self.inverse.as_ref().filter(|_| !self.gradient.is_empty());
        Some(self.step_for(inverse?)).filter(|step| step.iter().all(|x| x.is_finite()))
    }

    fn direction(&self, noise: f64) -> Result<Vec<f64>, Halt> {
        if !self.gradient.iter().all(|slope| slope.is_finite()) {
            return Err(Halt::Stalled);
        }
        if let Some(step) = self.newton_step() {
            return match dot(&step, &self.gradient) {
                gain if gain > noise => Ok(scaled(&step, (self.reach / length(&step)).min(1.0))),
                gain if gain >= -noise => Err(Halt::Stationary),
                // Rounding has spoilt the model.
                _ => Err(Halt::Stalled),
            };
        }
        let shaped = self.assumed.as_ref().map(|shape| self.step_for(shape));
        let usable = shaped.filter(|step| length(step).is_normal());
        let direction = usable.unwrap_or_else(|| self.free_part(self.gradient.clone()));
        match length(&direction) {
            0.0 => Err(Halt::Stationary),
            size => Ok(direction.iter().map(|d| d / size * self.reach).collect()),
        }
    }

    /// Learns from a step and the fall in the gradient over it.
    fn update(&mut self, step: &[f64], fall: Vec<f64>) {
        let fall = self.free_part(fall);
        let (bend, size) = (dot(step, &fall), length(&fall));
        if !(bend > LEAST_COSINE * size * length(step) && bend.is_normal()) {
            return;
        }
        // Central differences see to the length of their steps themselves.
        let may_stretch = !self.is_precise();
        let inverse = self.inverse.get_or_insert_with(|| {
            let fitted = self.assumed.take().and_then(|shape| {
                let factor = bend / dot(&fall, &transform(&shape, &fall));
                factor.is_normal().then(|| scaled(&shape, factor))
            });
            fitted.unwrap_or_else(|| scaled_identity(step.len(), bend / size / size))
        });
        update_inverse(inverse, step, &fall, may_stretch);
    }
}

/// The BFGS update of the inverse of minus the Hessian, for a step over which the gradient fell.
pub(crate) fn update_inverse(inverse: &mut [f64], step: &[f64], fall: &[f64], may_stretch: bool) {
    let bend = dot(step, fall);
    let mut image = transform(inverse, fall);
    let mut ratio = dot(fall, &image) / bend;
    // BFGS is slow to lengthen steps that are too short, so stretch them all (Al-Baali, 1998).
    if ratio > 0.0 && ratio < 1.0 && may_stretch {
        (inverse.iter_mut().chain(&mut image)).for_each(|x| *x /= ratio);
        ratio = 1.0;
    }
    add_outer(inverse, (1.0 + ratio) / bend, step, step);
    add_outer(inverse, -1.0 / bend, &image, step);
    add_outer(inverse, -1.0 / bend, step, &image);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::{distance, square};
    use crate::solver::Solver;
    use crate::testing::{bowl, rosenbrock, solve};

    fn descend(function: impl Fn(&[f64]) -> f64, start: &[f64]) -> (Point, Halt, u64) {
        solve(function, start, |start| {
            Solver::Smooth(Bfgs::new(start, 0.01, FINEST_DIFFERENCE))
        })
    }

    #[test]
    fn a_round_hill_takes_a_few_gradients_in_any_dimension() {
        for dimension in [1, 5, 50] {
            let (top, _, spent) = descend(bowl, &vec![0.6; dimension]);
            assert!(top.score > -1e-12, "{top:?}");
            assert!(spent < 10 * (dimension as u64 + 2), "{spent}");
        }
    }

    #[test]
    fn it_follows_a_curved_valley() {
        let (top, _, spent) = descend(rosenbrock, &[0.2, 0.75]);
        assert!(
            distance(&top.position, &[0.75; 2]) < 1e-4 && spent < 300,
            "{top:?} {spent}"
        );
    }

    #[test]
    fn it_ends_exactly_on_an_active_bound() {
        let (top, ..) = descend(|x| x[0] + bowl(&x[1..]), &[0.5, 0.5]);
        assert!(
            top.position[0] == 1.0 && (top.position[1] - 0.3).abs() < 1e-6,
            "{top:?}"
        );
    }

    #[test]
    fn the_units_of_the_scores_change_nothing() {
        let (plain, huge) = (
            descend(rosenbrock, &[0.2, 0.75]),
            descend(|x| 1024.0 * rosenbrock(x), &[0.2, 0.75]),
        );
        assert_eq!((plain.0.position, plain.2), (huge.0.position, huge.2));
    }

    #[test]
    fn it_says_that_it_stalled_at_a_fence() {
        let fenced = |x: &[f64]| {
            if x[0] + x[1] < 1.0 {
                x[0] + 2.0 * x[1]
            } else {
                f64::NEG_INFINITY
            }
        };
        assert_eq!(descend(fenced, &[0.4, 0.4]).1, Halt::Stalled);
    }

    #[test]
    fn central_differences_see_along_a_narrow_valley() {
        let narrow = |x: &[f64]| -1e10 * square(x[0] - x[1]) - square(x[0] + x[1] - 1.4);
        let precise = |start| Solver::Smooth(Bfgs::precise(start, scaled_identity(2, 1e-10)));
        let (top, ..) = solve(narrow, &[0.3, 0.3], precise);
        assert!(distance(&top.position, &[0.7; 2]) < 1e-6, "{top:?}");
    }
}
