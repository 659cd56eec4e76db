//! Quasi-Newton ascent (BFGS) on finite differences, within the walls of the cube.

use super::line_search::line_search;
use super::survey::Shape;
use super::vector::{
    add_outer, along, diagonal, difference, dot, length, scaled_identity, transform,
};
use super::{rounding, score_rows};
use crate::{Candidate, Evaluator, Stop};

/// Steps shorter than this are lost in the error of the differences.
pub(super) const SHORTEST_STEP: f64 = 1e-8;
/// This near the top, measuring the Hessian costs less than learning it.
pub(super) const CLOSE: f64 = 1e-3;
/// Beside the crest of a curved ridge the ground curves along it too, by up to this much of the
/// curvature across it for each unit of distance.
pub(super) const RIDGE_BEND: f64 = 30.0;
/// After a Newton step this short, the next would be too short to take.
const LAST_STEP: f64 = 1e-6;
const LONGEST_DIFFERENCE: f64 = 1e-4;

/// The fast way up a smooth hill. It stalls at the top, and also at a kink, cliff or plateau.
#[derive(Clone, Debug)]
pub struct Ascent {
    point: Candidate,
    gradient: Vec<f64>,
    /// The step that each slope was measured over.
    spans: Vec<f64>,
    /// Second derivatives along the axes, once measured, to take the bias out of the slopes.
    curvatures: Option<Vec<f64>>,
    /// The inverse of minus the Hessian, once a step has shown some curvature.
    inverse: Option<Vec<f64>>,
    assumed: Option<Vec<f64>>,
    reach: f64,
    steps_left: usize,
    last_step: f64,
    /// Whether `inverse` was measured near a well-shaped top, and not just learnt.
    is_exact: bool,
}

impl Ascent {
    /// Measures the slope at `point`. The first step tries a length of `reach`.
    pub fn new(evaluator: &mut Evaluator, point: Candidate, reach: f64) -> Result<Self, Stop> {
        let dimension = point.position.len();
        let mut ascent = Self {
            point,
            gradient: vec![0.0; dimension],
            spans: vec![SHORTEST_STEP; dimension],
            curvatures: None,
            inverse: None,
            assumed: None,
            reach,
            steps_left: step_limit(dimension),
            last_step: f64::INFINITY,
            is_exact: false,
        };
        ascent.measure_gradient(evaluator)?;
        Ok(ascent)
    }

    /// The best point so far.
    pub fn point(&self) -> &Candidate {
        &self.point
    }

    /// The slope there.
    pub fn gradient(&self) -> &[f64] {
        &self.gradient
    }

    /// What the quadratic model expects of the rest of the ascent, once there is a model.
    pub fn expected_gain(&self) -> Option<f64> {
        Some(0.5 * dot(&self.newton_step()?, &self.gradient))
    }

    /// Whether its steps are short, and shrinking fast, as they do near a smooth top.
    pub fn is_closing_in(&self) -> bool {
        let next = self
            .newton_step()
            .map_or(f64::INFINITY, |step| length(&step));
        let widths = diagonal(self.inverse.as_deref().unwrap_or_default());
        let elongation = widths.clone().fold(0.0, f64::max) / widths.fold(f64::INFINITY, f64::min);
        next < CLOSE.min(0.5 * self.last_step)
            && self.last_step < 30.0 * CLOSE
            && next * elongation * RIDGE_BEND < 0.2
    }

    /// Borrows the shape of another hill for the first step, in place of a round one.
    pub fn assume_shape(&mut self, inverse_hessian: &[f64]) {
        if self.inverse.is_none()
            && !inverse_hessian.is_empty()
            && diagonal(inverse_hessian).all(|x| x > 0.0)
        {
            self.assumed = Some(inverse_hessian.to_vec());
        }
    }

    /// The top of the quadratic model.
    pub(super) fn target(&self) -> Option<Vec<f64>> {
        Some(along(&self.point.position, &self.newton_step()?, 1.0))
    }

    /// Takes one step up, or returns false if it has stalled.
    pub fn step(&mut self, evaluator: &mut Evaluator) -> Result<bool, Stop> {
        let next = match self.direction() {
            Some(direction) if self.steps_left > 0 => {
                line_search(evaluator, &self.point, &self.gradient, &direction)?
            }
            _ => None,
        };
        let Some(next) = next else {
            self.steps_left = 0;
            return Ok(false);
        };
        self.steps_left -= 1;
        let step = difference(&next.position, &self.point.position);
        self.last_step = length(&step);
        self.reach = (3.0 * self.last_step).max(0.5 * self.reach);
        self.point = next;
        let is_last = |inverse: &Vec<f64>| self.last_step < LAST_STEP && self.is_at_rest(inverse);
        if self.is_exact && self.inverse.as_ref().is_some_and(is_last) {
            self.steps_left = 0;
            return Ok(true);
        }
        let before = self.gradient.clone();
        self.measure_gradient(evaluator)?;
        self.learn(&step, difference(&before, &self.gradient));
        Ok(true)
    }

    /// Goes on from `point`, or from where it is, with the shape that a survey measured.
    pub(super) fn resume(
        &mut self,
        evaluator: &mut Evaluator,
        point: Option<Candidate>,
        shape: &Shape,
    ) -> Result<(), Stop> {
        let unbiased = |(axis, curvature): (usize, &f64)| {
            self.chord(axis) - 0.5 * self.spans[axis] * curvature
        };
        self.gradient = shape.curvatures.iter().enumerate().map(unbiased).collect();
        self.curvatures = Some(shape.curvatures.clone());
        if !shape.inverse.is_empty() {
            self.inverse = Some(shape.inverse.clone());
        } else if self.is_barred_from_rising() {
            self.inverse = None;
        }
        self.is_exact = shape.is_pointed;
        self.reach = self.reach.max(super::CAUTIOUS_REACH);
        self.steps_left = step_limit(self.gradient.len());
        let too_fine = |axis: usize| self.span(axis) > 10.0 * self.spans[axis].abs();
        if point.is_some() || (0..self.spans.len()).any(too_fine) {
            self.point = point.unwrap_or_else(|| self.point.clone());
            self.measure_gradient(evaluator)?;
        }
        Ok(())
    }

    /// Whether a model with this inverse Hessian has nothing left to offer.
    pub(super) fn is_at_rest(&self, inverse: &[f64]) -> bool {
        let step = self.step_for(inverse);
        let gain = dot(&step, &self.gradient);
        (length(&step) < 2.0 * LAST_STEP || gain <= 10.0 * rounding(self.point.score))
            && !self.is_barred_from_rising()
    }

    /// Whether the model leaves out an axis whose wall no longer holds the point.
    fn is_barred_from_rising(&self) -> bool {
        let slopes = self.free_slope();
        let bars = |inverse: &Vec<f64>| {
            diagonal(inverse)
                .zip(&slopes)
                .any(|(entry, &slope)| entry == 0.0 && slope != 0.0)
        };
        self.inverse.as_ref().is_some_and(bars)
    }

    /// The slope of the chord over the span along `axis`, as it was measured.
    pub(super) fn chord(&self, axis: usize) -> f64 {
        self.gradient[axis] + 0.5 * self.spans[axis] * self.curvature(axis)
    }

    pub(super) fn spans(&self) -> &[f64] {
        &self.spans
    }

    fn curvature(&self, axis: usize) -> f64 {
        self.curvatures.as_ref().map_or(0.0, |all| all[axis])
    }

    /// The step that balances the error of rounding against that of curvature.
    fn span(&self, axis: usize) -> f64 {
        let bend = match (&self.curvatures, &self.inverse) {
            (Some(curvatures), _) => curvatures[axis].abs(),
            (None, Some(inverse)) => 1.0 / inverse[axis * (self.spans.len() + 1)],
            (None, None) => return SHORTEST_STEP,
        };
        let balanced = (rounding(self.point.score) / bend).sqrt();
        if balanced > SHORTEST_STEP && (bend > 0.0 || self.is_free(axis)) {
            balanced.min(LONGEST_DIFFERENCE)
        } else {
            SHORTEST_STEP
        }
    }

    fn measure_gradient(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let dimension = self.gradient.len();
        let mut rows = self.point.position.repeat(dimension);
        for (axis, x) in rows.iter_mut().step_by(dimension + 1).enumerate() {
            let (origin, span) = (*x, self.span(axis));
            *x += if origin + span <= 1.0 { span } else { -span };
            self.spans[axis] = *x - origin;
        }
        for (axis, score) in score_rows(evaluator, &rows)?.into_iter().enumerate() {
            let span = self.spans[axis];
            self.gradient[axis] =
                (score - self.point.score) / span - 0.5 * span * self.curvature(axis);
        }
        Ok(())
    }

    fn is_free(&self, axis: usize) -> bool {
        let x = self.point.position[axis];
        x > 0.0 && x < 1.0
    }

    /// Zeroes the axes along which the slope presses the point against a wall.
    fn release(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for ((v, &x), &slope) in vector
            .iter_mut()
            .zip(&self.point.position)
            .zip(&self.gradient)
        {
            if (x <= 0.0 && slope <= 0.0) || (x >= 1.0 && slope >= 0.0) {
                *v = 0.0;
            }
        }
        vector
    }

    fn free_slope(&self) -> Vec<f64> {
        self.release(self.gradient.clone())
    }

    /// Newton's step for this inverse Hessian, along the axes that no wall holds.
    fn step_for(&self, inverse: &[f64]) -> Vec<f64> {
        self.release(transform(inverse, &self.free_slope()))
    }

    fn newton_step(&self) -> Option<Vec<f64>> {
        let step = self.step_for(self.inverse.as_ref()?);
        step.iter().all(|x| x.is_finite()).then_some(step)
    }

    fn direction(&self) -> Option<Vec<f64>> {
        if !self.gradient.iter().all(|slope| slope.is_finite()) {
            return None;
        }
        let (direction, wanted) = match self.newton_step() {
            Some(step) if dot(&step, &self.gradient) <= rounding(self.point.score) => return None,
            Some(step) => {
                let wanted = length(&step).min(self.reach);
                (step, wanted)
            }
            None => {
                let shaped = self.assumed.as_ref().map(|shape| self.step_for(shape));
                let usable = shaped.filter(|step| length(step).is_normal());
                (usable.unwrap_or_else(|| self.free_slope()), self.reach)
            }
        };
        let size = length(&direction);
        (size > 0.0).then(|| direction.iter().map(|d| d / size * wanted).collect())
    }

    /// The BFGS update, from a step and the fall in the gradient over it.
    fn learn(&mut self, step: &[f64], fall: Vec<f64>) {
        let fall = self.release(fall);
        let (bend, size) = (dot(step, &fall), length(&fall));
        if !(bend > 1e-10 * size * length(step) && bend.is_normal()) {
            return;
        }
        let first_guess = || {
            let scaled = self.assumed.take().and_then(|shape| {
                let factor = bend / dot(&fall, &transform(&shape, &fall));
                factor
                    .is_normal()
                    .then(|| shape.iter().map(|entry| entry * factor).collect())
            });
            scaled.unwrap_or_else(|| scaled_identity(step.len(), bend / size / size))
        };
        let inverse = self.inverse.get_or_insert_with(first_guess);
        let mut image = transform(inverse, &fall);
        let mut ratio = dot(&fall, &image) / bend;
        // BFGS is slow to lengthen steps that are too short, so stretch them all (Al-Baali, 1998).
        if ratio > 0.0 && ratio < 1.0 {
            inverse
                .iter_mut()
                .chain(&mut image)
                .for_each(|x| *x /= ratio);
            ratio = 1.0;
        }
        add_outer(inverse, (1.0 + ratio) / bend, step, step);
        add_outer(inverse, -1.0 / bend, &image, step);
        add_outer(inverse, -1.0 / bend, step, &image);
    }
}

fn step_limit(dimension: usize) -> usize {
    100 + 20 * dimension
}
