//! Products of the Hessian with vectors, from differences of the user's gradient (Nocedal and Wright,
//! equation 8.20), each held to the values.

use crate::certify::second_order::{CURVATURE_ERROR, LONGEST_STEP, span_above_noise};
use crate::descent::Descent;
use crate::numerics::line_search::GROWTH;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::vector::{along, difference, dot, is_free, length};
use crate::numerics::vector::{normal_draw, scaled, unit};
use crate::problem::Subproblem;
use crate::state::LocalSearch;

/// Where the curvature jumps, Simpson's rule is out by less than this share of the unevenness. Derived:
/// by 1/6 at most, and by 2/3 where the slope jumps.
const JUMP_ERROR: f64 = 0.25;
/// At a flat bottom, the trapezoid rule is out by less than this share of the second-order term. Derived:
/// by 1/2 for x⁴, by 2/3 for x⁶, and by all of it at a kink.
const FLAT_ERROR: f64 = 0.7;

/// A probe whose values and gradients disagree, by this much where they show this curvature.
pub(super) struct Mismatch {
    pub error: f64,
    pub curvature: f64,
}

/// Differences of the gradient around one point.
pub(super) struct Probes<'a> {
    problem: &'a Subproblem,
    centre: Linearisation,
    pub span: f64,
    noise: f64,
    difference_step: f64,
    /// The largest curvature that they have shown, and the largest change in each variable's slope,
    /// over the same distance.
    pub stiffest: f64,
    responses: Vec<f64>,
    /// Whether the values of all have been those of a quadratic.
    pub is_quadratic: bool,
}

impl<'a> Probes<'a> {
    pub async fn new(
        search: &LocalSearch,
        problem: &'a Subproblem,
        descent: &Descent,
        span: f64,
    ) -> Self {
        let (here, difference_step) = (descent.here().await, search.difference_step);
        Self {
            problem,
            centre: descent.linearise(&here, difference_step).await,
            span,
            noise: search.value_error(here.0.value, 0.0),
            difference_step,
            stiffest: 0.0,
            is_quadratic: true,
            responses: vec![0.0; problem.dimension()],
        }
    }

    /// Goes on from where `descent` has got to.
    pub async fn move_to(&mut self, descent: &Descent) {
        self.centre = (descent.linearise(&descent.here().await, self.difference_step)).await;
    }

    /// Whether each variable's slope has changed by more than the error of a difference.
    pub fn has_curved_along_every_axis(&self) -> bool {
        (self.responses.iter()).all(|it| *it > self.span * self.stiffest)
    }

    /// Probes both ways along one line, far enough in every variable for this `curvature` to show through
    /// the noise. Simpson's rule must account for the values. If the function curves otherwise on one
    /// side, as at an inflection, this returns the direction in which it curves less.
    pub async fn mirror(
        &mut self,
        search: &mut LocalSearch,
        is_free: &[bool],
        curvature: f64,
    ) -> Result<Option<Vec<f64>>, Mismatch> {
        let span = span_above_noise(curvature, self.noise).min(LONGEST_STEP);
        let x = &self.centre.point.position;
        let moves = scaled(&any_move(search, is_free), 0.5 * span);
        let fitting = |(x, step): (&f64, f64)| step.abs().min(x.min(1.0 - x)).copysign(step);
        let step = Vec::from_iter(x.iter().zip(moves).map(fitting));
        let (ahead, behind) = (self.at(&step, 1.0).await, self.at(&step, -1.0).await);
        let slopes = self.centre.gradient(0);
        let changes = [&ahead, &behind].map(|it| difference(&it.gradient(0), &slopes));
        let (odd, even) = (
            difference(&changes[0], &changes[1]),
            along(&changes[0], &changes[1], 1.0),
        );
        let rise = 2.0 * dot(&slopes, &step) + dot(&even, &step) / 3.0;
        let error = (ahead.point.value - behind.point.value - rise).abs();
        let unevenness: f64 = even.iter().zip(&step).map(|(y, s)| (y * s).abs()).sum();
        let allowed = JUMP_ERROR * unevenness + span * dot(&odd, &step).abs() + self.noise;
        if error > allowed || error.is_nan() {
            return Err(Mismatch { error, curvature });
        }
        // One variable among n has about 1/√n of the change in the gradient.
        let is_even = length(&even) * (step.len() as f64).sqrt() <= CURVATURE_ERROR * length(&odd);
        Ok((!is_even).then(|| unit(&scaled(&even, -1.0))))
    }

    /// A bound holds a variable if its multiplier is larger than the change in it over a probe.
    pub async fn free_variables(
        &mut self,
        search: &mut LocalSearch,
    ) -> Result<Vec<bool>, Mismatch> {
        let (x, slopes) = (&self.centre.point.position, self.centre.gradient(0));
        let inwards = |(&x, &slope): (&f64, &f64)| match is_free(x, slope) {
            true => 0.0,
            false => (1.0 - 2.0 * x) * self.span * (1.0 + normal_draw(&mut search.generator).abs()),
        };
        let step = Vec::from_iter(x.iter().zip(&slopes).map(inwards));
        if length(&step) == 0.0 {
            return Ok(vec![true; step.len()]);
        }
        let changes = difference(&self.probe(&step).await?.gradient(0), &slopes);
        let is_loose = |it: usize| step[it] == 0.0 || changes[it].abs() >= slopes[it].abs();
        Ok((0..step.len()).map(is_loose).collect())
    }

    /// Moves the centre a span away from the bounds of the variables that are to move.
    pub async fn make_room(&mut self, moves: &[bool]) -> Result<(), Mismatch> {
        let shift = |(x, moves): (&f64, &bool)| {
            f64::from(*moves) * (x.clamp(self.span, 1.0 - self.span) - x)
        };
        let step = Vec::from_iter(self.centre.point.position.iter().zip(moves).map(shift));
        if length(&step) > 0.0 {
            self.centre = self.probe(&step).await?;
        }
        Ok(())
    }

    /// Whether the function is smooth down this `slope`, and rises again within a span or the noise. One probe can
    /// take a kink for a curve, but not two of different lengths.
    pub async fn is_stationary(&mut self, slope: &[f64]) -> bool {
        if length(slope) == 0.0 {
            return true;
        }
        let (way, span) = (unit(&scaled(slope, -1.0)), self.span);
        self.span = GROWTH * span;
        let wider = self.curvature(&way).await;
        self.span = span;
        let both = wider.zip(self.curvature(&way).await);
        let is_level = |it: f64| {
            length(slope) < it * span || length(slope) * (length(slope) / it) <= self.noise
        };
        both.is_some_and(|(wider, it)| 2.0 * wider >= it && it > 0.0 && is_level(it))
    }

    /// The curvature along a `direction` of length 1.
    pub async fn curvature(&mut self, direction: &[f64]) -> Option<f64> {
        let moves = Vec::from_iter(direction.iter().map(|it| *it != 0.0));
        self.make_room(&moves).await.ok()?;
        Some(dot(&self.product(direction).await.ok()?, direction))
    }

    /// The Hessian times a `direction` of length 1.
    pub async fn product(&mut self, direction: &[f64]) -> Result<Vec<f64>, Mismatch> {
        let there = self.probe(&scaled(direction, self.span)).await?;
        let change = difference(&there.gradient(0), &self.centre.gradient(0));
        Ok(scaled(&change, 1.0 / self.span))
    }

    /// The gradient a `step` away, if the trapezoid rule accounts for the change in value.
    async fn probe(&mut self, step: &[f64]) -> Result<Linearisation, Mismatch> {
        let there = self.at(step, 1.0).await;
        let (origin, slopes) = (&self.centre.point, self.centre.gradient(0));
        let step = difference(&there.point.position, &origin.position);
        let change = difference(&there.gradient(0), &slopes);
        let (fall, bend) = (dot(&slopes, &step), 0.5 * dot(&change, &step));
        let error = (there.point.value - origin.value - fall - bend).abs();
        let curvature = length(&change) / length(&step);
        self.stiffest = self.stiffest.max(curvature);
        let changes = scaled(&change, 1.0 / length(&step));
        (self.responses.iter_mut().zip(changes)).for_each(|(most, it)| *most = most.max(it.abs()));
        // The rule's own error is of the third order, and a gradient may be in single precision.
        let own =
            self.span * self.stiffest * dot(&step, &step) + f64::from(f32::EPSILON) * fall.abs();
        let is_within = |share: f64| error <= share * bend.abs() + own + self.noise;
        self.is_quadratic &= is_within(CURVATURE_ERROR);
        match is_within(FLAT_ERROR) {
            true => Ok(there),
            false => Err(Mismatch { error, curvature }),
        }
    }

    /// The value and the gradient at `factor` times `step` from the centre.
    async fn at(&self, step: &[f64], factor: f64) -> Linearisation {
        let end = along(&self.centre.point.position, step, factor);
        Linearisation::at(self.problem, end, self.difference_step).await
    }
}

/// A random vector that moves each free variable by 1 or more, so that no axis can be overlooked.
pub(super) fn any_move(search: &mut LocalSearch, is_free: &[bool]) -> Vec<f64> {
    let draw = |is_free: &bool| {
        let draw = normal_draw(&mut search.generator);
        (draw + draw.signum()) * f64::from(*is_free)
    };
    is_free.iter().map(draw).collect()
}
