//! The quasi-Newton method along a crest of kinks and fences, in the manner of Mifflin and
//! Sagastizábal, "A VU-Algorithm for Convex Minimization" (2005).
//!
//! The ground is sharp across the crest and smooth along it. So it leaps along the tangent, lets a
//! bundle method bring it back to the crest, and only then judges the leap.

use super::bfgs::update_inverse;
use super::bundle::{Bundle, CLOSENESS, FINEST_RADIUS, LONGEST_STEP};
use super::fence::Fence;
use super::step::{Halt, snap};
use crate::Generator;
use crate::oracle::Oracle;
use crate::point::Point;
use crate::vector::{along, difference, dot, length, scaled_identity, transform};

/// Enough to cross the cube, and to learn each variable's curvature a few times over.
const MOST_LEAPS: (usize, usize) = (40, 5);
/// A leap may be this many times the last, or this small a part of one that failed.
const GROWTH: f64 = 4.0;
/// A slope is measured again, from closer by, once its radius is this many times too wide for the leap.
const COARSE: f64 = 10.0;
/// On a sharp crest, what is left to gain is at most this share of the drop beside it. Otherwise the
/// ground is smooth, and its finest radius too coarse.
const SHARP: f64 = 0.01;
/// No leap is made for less than a step this long across the crest would lose.
const NEGLIGIBLE: f64 = 1e-13;
/// The least cosine between a leap and the change in slope that is taken to be curvature.
const LEAST_COSINE: f64 = 0.1;

/// The way up a hill with kinks, or to a fence beyond which scores are invalid.
#[derive(Clone, Debug)]
pub(crate) struct Crest {
    /// The bundle that ended at the best point of the crest so far, and the slope along it there.
    foothold: Option<(Bundle, Vec<f64>)>,
    /// The one under way, and the length of the leap that it set out from, or 0.
    landing: (Bundle, f64),
    /// The inverse of minus the Hessian along the crest, once a leap has shown some curvature.
    inverse: Option<Vec<f64>>,
    reach: f64,
    /// The share of a leap within which the slope is measured. The sharper the crest, the smaller.
    closeness: f64,
    expected: f64,
    leaps: usize,
}

impl Crest {
    /// Starts with steps of about `reach`. `inside` is a valid point, best one far from any fence.
    pub fn new(point: Point, reach: f64, inside: Point) -> Self {
        Self {
            foothold: None,
            landing: (Bundle::new(point, Fence::new(inside), reach), 0.0),
            inverse: None,
            reach,
            closeness: CLOSENESS,
            expected: 0.0,
            leaps: 0,
        }
    }

    /// Starts from a point that may be beyond the fence, with what it has learnt of the curvature.
    pub fn restarted(&self, point: Point, reach: f64) -> Self {
        Self {
            landing: (
                Bundle::new(point.clone(), self.landing.0.fence.clone(), reach),
                0.0,
            ),
            inverse: self.inverse.clone(),
            ..Self::new(point.clone(), reach, point)
        }
    }

    pub fn best(&self) -> &Point {
        match &self.foothold {
            Some((held, _)) if held.best().score >= self.landing.0.best().score => held.best(),
            _ => self.landing.0.best(),
        }
    }

    pub fn scale(&self) -> f64 {
        self.landing.0.last_step.max(self.landing.1)
    }

    /// The gentlest slope beside the crest.
    pub fn flank(&self) -> f64 {
        self.held().planes.gentlest()
    }

    fn held(&self) -> &Bundle {
        self.foothold.as_ref().map_or(&self.landing.0, |it| &it.0)
    }

    pub fn predicted_gain(&self) -> f64 {
        let bundle = self.held();
        self.expected
            .max(bundle.level)
            .max(bundle.planes.misfit())
            .max(bundle.floor(0.0))
    }

    pub async fn step(
        &mut self,
        oracle: &Oracle,
        generator: &mut Generator,
        noise: f64,
    ) -> Result<(), Halt> {
        match self.landing.0.step(oracle, generator, noise).await {
            Err(Halt::Stalled) if self.foothold.is_none() => Err(Halt::Stalled),
            Err(halt) => self.leap(oracle, halt, noise).await,
            Ok(()) => Ok(()),
        }
    }

    /// Judges the landing, which has ended with this `halt`, and begins the next.
    async fn leap(&mut self, oracle: &Oracle, halt: Halt, noise: f64) -> Result<(), Halt> {
        let (held, slope) = self.judge_landing();
        let radius = held.radius.min(LONGEST_STEP);
        let newton = self
            .inverse
            .as_ref()
            .map(|inverse| transform(inverse, &slope));
        let step = match newton.filter(|step| length(step) <= self.reach) {
            Some(step) => step,
            None if length(&slope) == 0.0 => slope.clone(),
            None => {
                let step = self
                    .inverse
                    .as_ref()
                    .map_or(slope.clone(), |it| transform(it, &slope));
                step.iter()
                    .map(|x| x / length(&step) * self.reach)
                    .collect()
            }
        };
        let (size, gentle) = (length(&step), GROWTH * length(&slope));
        self.expected = dot(&slope, &step);
        let is_worth_a_leap = size > radius
            && self.expected > held.floor(noise).max(NEGLIGIBLE * held.planes.steepest());
        let is_too_coarse =
            radius > FINEST_RADIUS && (!is_worth_a_leap || radius > COARSE * self.closeness * size);
        // A landing that expected a steeper crest may have ended short of this one.
        let is_short = self.landing.1 > 0.0
            && held.level > gentle * COARSE * radius + held.floor(noise) * COARSE;
        let (start, leap, radius) = if is_too_coarse || (is_short && !is_worth_a_leap) {
            (
                held.best().clone(),
                0.0,
                self.closeness * size.min(radius / self.closeness / COARSE),
            )
        } else if is_worth_a_leap {
            let step = held.planes.onto_crest(step, self.expected, radius);
            let landing = snap(along(&held.best().position, &step, 1.0));
            (oracle.probe(landing).await, size, self.closeness * size)
        } else {
            let drop = held.planes.gentlest() * FINEST_RADIUS;
            self.foothold = Some((held, slope));
            let is_sharp =
                self.predicted_gain() <= (SHARP * drop).max(COARSE * noise) || drop == 0.0;
            return Err(if halt == Halt::Stationary && is_sharp {
                halt
            } else {
                Halt::Stalled
            });
        };
        let mut fence = self.landing.0.fence.clone();
        if leap > 0.0 {
            fence.notice_cliff(held.best(), &start, held.planes.steepest(), noise);
        }
        self.landing = (
            Bundle::near_crest(start, fence, radius, gentle, held.best().score),
            leap,
        );
        self.foothold = Some((held, slope));
        self.leaps += 1;
        (self.leaps <= MOST_LEAPS.0 + MOST_LEAPS.1 * oracle.dimension())
            .then_some(())
            .ok_or(Halt::OutOfSteps)
    }

    /// Learns from the landing, and returns the better of it and the foothold.
    fn judge_landing(&mut self) -> (Bundle, Vec<f64>) {
        let (landed, leap) = self.landing.clone();
        let slope = landed.planes.slope_along_crest(
            landed
                .radius
                .min(landed.last_step.max(FINEST_RADIUS) / CLOSENESS),
        );
        let Some((held, before)) = self.foothold.take() else {
            self.reach = self.reach.max(landed.radius / CLOSENESS).min(LONGEST_STEP);
            return (landed, slope);
        };
        if leap == 0.0 {
            return (landed, slope);
        }
        let (step, fall) = (
            difference(&landed.best().position, &held.best().position),
            difference(&before, &slope),
        );
        // The slopes tell nothing of the curvature if they differ across the step, or by their own errors.
        let bend = dot(&step, &fall);
        if length(&step) < leap / GROWTH {
            // It has met another kink, so this is another crest.
            self.inverse = None;
        } else if bend > LEAST_COSINE * length(&step) * length(&fall)
            && bend.is_normal()
            && leap > COARSE * held.radius
        {
            let size = length(&fall);
            let inverse = self
                .inverse
                .get_or_insert_with(|| scaled_identity(step.len(), bend / size / size));
            update_inverse(inverse, &step, &fall, true);
        }
        if landed.best().score > held.best().score {
            self.reach = (GROWTH * leap).max(0.5 * self.reach).min(LONGEST_STEP);
            self.closeness = (2.0 * self.closeness).min(CLOSENESS);
            (landed, slope)
        } else {
            (self.reach, self.closeness) = (leap / GROWTH, self.closeness / GROWTH);
            (held, before)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Solver;
    use crate::testing::{crest, solve};
    use crate::vector::distance;

    fn climb(function: impl Fn(&[f64]) -> f64, start: &[f64]) -> (Point, Halt, u64) {
        solve(function, start, |start| {
            Solver::Kinked(Crest::new(start.clone(), 1e-3, start))
        })
    }

    #[test]
    fn it_runs_along_a_kink() {
        let (top, halt, spent) = climb(crest, &[0.2, 0.2]);
        assert!(
            top.score > -1e-9 && halt == Halt::Stationary && spent < 200,
            "{top:?} {spent}"
        );
    }

    #[test]
    fn it_runs_along_a_fence_and_a_cliff() {
        for beyond in [f64::NEG_INFINITY, -1e9] {
            let fenced = |x: &[f64]| match x.iter().sum::<f64>() <= 0.9 {
                true => x[0] + 1.1 * x[1] + 1.2 * x[2],
                false => beyond,
            };
            let (top, ..) = climb(fenced, &[0.2; 3]);
            assert!(distance(&top.position, &[0.0, 0.0, 0.9]) < 1e-6, "{top:?}");
        }
    }
}
