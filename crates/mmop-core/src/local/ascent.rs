//! Quasi-Newton ascent (BFGS) on finite differences, within the walls of the cube.

use super::line_search::line_search;
use super::vector::{add_outer, difference, dot, length, scaled_identity, transform};
use super::{rounding, score_rows};
use crate::{Candidate, Evaluator, Stop};

/// Steps shorter than this are lost in the error of the differences.
pub(super) const SHORTEST_STEP: f64 = 1e-8;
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
    reach: f64,
    steps_left: usize,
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
            reach,
            steps_left: step_limit(dimension),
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
        self.reach = (3.0 * length(&step)).max(0.5 * self.reach);
        self.point = next;
        let before = self.gradient.clone();
        self.measure_gradient(evaluator)?;
        self.learn(&step, difference(&before, &self.gradient));
        Ok(true)
    }

    /// Goes on from `point`, with the curvature that a survey measured.
    pub(super) fn resume(
        &mut self,
        evaluator: &mut Evaluator,
        point: Option<Candidate>,
        curvatures: Vec<f64>,
        inverse: Option<Vec<f64>>,
    ) -> Result<(), Stop> {
        self.gradient = (0..curvatures.len())
            .map(|axis| self.unbiased_slope(axis, curvatures[axis]))
            .collect();
        self.curvatures = Some(curvatures);
        self.inverse = inverse.or(self.inverse.take());
        self.reach = self.reach.max(super::CAUTIOUS_REACH);
        self.steps_left = step_limit(self.gradient.len());
        let too_fine = |axis: usize| self.span(axis) > 10.0 * self.spans[axis].abs();
        if point.is_some() || (0..self.spans.len()).any(too_fine) {
            self.point = point.unwrap_or_else(|| self.point.clone());
            self.measure_gradient(evaluator)?;
        }
        Ok(())
    }

    /// The slope along `axis`, given the true second derivative there.
    pub(super) fn unbiased_slope(&self, axis: usize, curvature: f64) -> f64 {
        self.gradient[axis] - 0.5 * self.spans[axis] * (curvature - self.curvature(axis))
    }

    pub(super) fn spans(&self) -> &[f64] {
        &self.spans
    }

    /// The error that rounding puts into the slope along `axis`.
    pub(super) fn slope_error(&self, axis: usize) -> f64 {
        rounding(self.point.score) / self.spans[axis].abs()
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
        if balanced > SHORTEST_STEP {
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

    fn newton_step(&self) -> Option<Vec<f64>> {
        let slope = self.release(self.gradient.clone());
        let step = self.release(transform(self.inverse.as_ref()?, &slope));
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
            None => (self.release(self.gradient.clone()), self.reach),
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
        let first_guess = || scaled_identity(step.len(), bend / size / size);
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
