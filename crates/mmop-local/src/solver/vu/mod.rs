//! The quasi-Newton method along a crest of kinks and fences, in the manner of Mifflin and
//! Sagastizábal, "A VU-Algorithm for Convex Minimization" (2005).
//!
//! The ground is sharp across the crest and smooth along it. So it leaps along the tangent, lets a
//! bundle method bring it back to the crest, and only then judges the leap.

use crate::solver::bfgs::update_inverse;
mod bundle;
mod hidden_constraint;
mod planes;

use self::bundle::{Bundle, CLOSENESS, FINEST_RADIUS};
use self::hidden_constraint::HiddenConstraint;
use crate::Generator;
use crate::numerics::vector::{along, difference, dot, length, scaled_identity, transform};
use crate::problem::point::Point;
use crate::runtime::oracle::Oracle;
use crate::solver::step::{Halt, LONGEST_STEP, snap};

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
pub(crate) struct Vu {
    foothold: Option<Foothold>,
    /// The bundle that is under way.
    landing: Bundle,
    /// The length of the leap that it set out from, or 0.
    leap: f64,
    /// The inverse of minus the Hessian along the crest, once a leap has shown some curvature.
    inverse: Option<Vec<f64>>,
    reach: f64,
    /// The share of a leap within which the slope is measured. The sharper the crest, the smaller.
    closeness: f64,
    expected: f64,
    leaps: usize,
}

/// The bundle that ended at the best point of the crest so far, and the slope along the crest there.
#[derive(Clone, Debug)]
struct Foothold {
    bundle: Bundle,
    slope: Vec<f64>,
}

impl Vu {
    /// Starts with steps of about `reach`. `inside` is a valid point, best one far from any fence.
    pub fn new(point: Point, reach: f64, inside: Point) -> Self {
        Self::with(point, reach, HiddenConstraint::new(inside), None)
    }

    /// Starts from a point that may be beyond the fence, with what it has learnt of the curvature.
    pub fn restarted(&self, point: Point, reach: f64) -> Self {
        Self::with(
            point,
            reach,
            self.landing.fence.clone(),
            self.inverse.clone(),
        )
    }

    fn with(point: Point, reach: f64, fence: HiddenConstraint, inverse: Option<Vec<f64>>) -> Self {
        Self {
            foothold: None,
            landing: Bundle::new(point, fence, reach),
            leap: 0.0,
            inverse,
            reach,
            closeness: CLOSENESS,
            expected: 0.0,
            leaps: 0,
        }
    }

    pub fn best(&self) -> &Point {
        let (held, landed) = (self.held().best(), self.landing.best());
        if held.score >= landed.score {
            held
        } else {
            landed
        }
    }

    pub fn scale(&self) -> f64 {
        self.landing.last_step.max(self.leap)
    }

    pub fn has_met_a_wedge(&self) -> bool {
        self.landing.fence.has_wedge
    }

    /// The gentlest slope beside the crest.
    pub fn flank(&self) -> f64 {
        self.held().planes.gentlest()
    }

    pub fn predicted_gain(&self) -> f64 {
        let held = self.held();
        let doubts = [held.level, held.planes.misfit(), held.floor(0.0)];
        doubts.into_iter().fold(self.expected, f64::max)
    }

    pub async fn step(
        &mut self,
        oracle: &Oracle,
        generator: &mut Generator,
        noise: f64,
    ) -> Result<(), Halt> {
        let halt = match self.landing.step(oracle, generator, noise).await {
            Err(Halt::Stalled) if self.foothold.is_none() => return Err(Halt::Stalled),
            Err(halt) => halt,
            Ok(()) => return Ok(()),
        };
        let foothold = self.judge_landing();
        let next = self.next_landing(oracle, &foothold, noise).await;
        self.foothold = Some(foothold);
        (self.landing, self.leap) = match next {
            Some(next) => next,
            None if halt == Halt::Stationary && self.is_sharp(noise) => return Err(halt),
            None => return Err(Halt::Stalled),
        };
        self.leaps += 1;
        let most = MOST_LEAPS.0 + MOST_LEAPS.1 * oracle.dimension();
        (self.leaps <= most).then_some(()).ok_or(Halt::OutOfSteps)
    }

    fn held(&self) -> &Bundle {
        self.foothold
            .as_ref()
            .map_or(&self.landing, |it| &it.bundle)
    }

    fn is_sharp(&self, noise: f64) -> bool {
        let drop = self.flank() * FINEST_RADIUS;
        self.predicted_gain() <= (SHARP * drop).max(COARSE * noise) || drop == 0.0
    }

    /// A bundle after a leap, or one that measures the slope again from closer by, with the length
    /// of its leap. There is none once neither is worth while.
    async fn next_landing(
        &mut self,
        oracle: &Oracle,
        foothold: &Foothold,
        noise: f64,
    ) -> Option<(Bundle, f64)> {
        let Foothold {
            bundle: held,
            slope,
        } = foothold;
        let (radius, floor, step) = (
            held.radius.min(LONGEST_STEP),
            held.floor(noise),
            self.newton_step(slope),
        );
        let (size, gentle, steepest) = (
            length(&step),
            GROWTH * length(slope),
            held.planes.steepest(),
        );
        self.expected = dot(slope, &step);

        let is_worth_a_leap = size > radius && self.expected > floor.max(NEGLIGIBLE * steepest);
        let is_too_coarse =
            radius > FINEST_RADIUS && (!is_worth_a_leap || radius > COARSE * self.closeness * size);
        // A landing that expected a steeper crest may have ended short of this one.
        let is_short = self.leap > 0.0 && held.level > gentle * COARSE * radius + floor * COARSE;
        let (here, mut fence) = (held.best(), self.landing.fence.clone());
        let (start, leap, scale) = if is_too_coarse || (is_short && !is_worth_a_leap) {
            (
                here.clone(),
                0.0,
                size.min(radius / self.closeness / COARSE),
            )
        } else if is_worth_a_leap {
            let step = held.planes.onto_crest(step, self.expected, radius);
            let start = oracle.probe(snap(along(&here.position, &step, 1.0))).await;
            fence.notice_cliff(here, &start, steepest, noise);
            (start, size, size)
        } else {
            return None;
        };
        let radius = self.closeness * scale;
        Some((
            Bundle::near_crest(start, fence, radius, gentle, here.score),
            leap,
        ))
    }

    /// As far as the reach allows. With no curvature known, it goes that far up the slope.
    fn newton_step(&self, slope: &[f64]) -> Vec<f64> {
        let step = self
            .inverse
            .as_ref()
            .map_or(slope.to_vec(), |inverse| transform(inverse, slope));
        match length(&step) {
            size if size == 0.0 || (self.inverse.is_some() && size <= self.reach) => step,
            size => step.iter().map(|x| x / size * self.reach).collect(),
        }
    }

    /// Learns from the landing, and returns the better of it and the foothold.
    fn judge_landing(&mut self) -> Foothold {
        let bundle = self.landing.clone();
        let radius = bundle
            .radius
            .min(bundle.last_step.max(FINEST_RADIUS) / CLOSENESS);
        let landed = Foothold {
            slope: bundle.planes.slope_along_crest(radius),
            bundle,
        };
        let Some(held) = self.foothold.take() else {
            self.reach = self
                .reach
                .max(self.landing.radius / CLOSENESS)
                .min(LONGEST_STEP);
            return landed;
        };
        if self.leap == 0.0 {
            return landed;
        }
        self.learn_curvature(&held, &landed);
        if landed.bundle.best().score > held.bundle.best().score {
            self.reach = (GROWTH * self.leap).max(0.5 * self.reach).min(LONGEST_STEP);
            self.closeness = (2.0 * self.closeness).min(CLOSENESS);
            landed
        } else {
            (self.reach, self.closeness) = (self.leap / GROWTH, self.closeness / GROWTH);
            held
        }
    }

    fn learn_curvature(&mut self, from: &Foothold, to: &Foothold) {
        let step = difference(&to.bundle.best().position, &from.bundle.best().position);
        let fall = difference(&from.slope, &to.slope);
        let (bend, size) = (dot(&step, &fall), length(&fall));
        // The slopes tell nothing if they differ across the step, or only by their own errors.
        let is_telling =
            bend > LEAST_COSINE * length(&step) * size && self.leap > COARSE * from.bundle.radius;
        if length(&step) < self.leap / GROWTH {
            // It has met another kink, so this is another crest.
            self.inverse = None;
        } else if is_telling && bend.is_normal() {
            let round = || scaled_identity(step.len(), bend / size / size);
            update_inverse(self.inverse.get_or_insert_with(round), &step, &fall, true);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::solver::Solver;
    use crate::testing::{crest, solve};

    fn descend(function: impl Fn(&[f64]) -> f64, start: &[f64]) -> (Point, Halt, u64) {
        solve(function, start, |start| {
            Solver::kinked(start.clone(), start)
        })
    }

    #[test]
    fn it_runs_along_a_kink() {
        let (top, halt, spent) = descend(crest, &[0.2, 0.2]);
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
            let (top, ..) = descend(fenced, &[0.2; 3]);
            assert!(distance(&top.position, &[0.0, 0.0, 0.9]) < 1e-6, "{top:?}");
        }
    }
}
