//! One restart, and where it has ended.

use super::{CONTRACTION, FIRST_STEP, TURN, Test, WIDE};
use crate::archive::Entry;
use crate::certify::level_tolerance;
use crate::descent::Descent;
use crate::numerics::vector::{along_or_turn, between, distance, square};
use crate::problem::{Point, RESOLUTION, finite};
use crate::runtime::ablation::is_on;
use crate::solver::{Halt, Smoothness};

/// From the widest distance, a solver that ties is back within this share of it. Tuned on printed.
const BLURRED: f64 = 0.25;

/// Where one restart has ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Return {
    Back,
    /// Not back, but well on the way or hardly higher. A solver that is led by slopes may be imprecise.
    Short,
    /// Somewhere else, and as low.
    Tied,
    Lower,
    Higher,
}

impl Test<'_> {
    /// Runs a solver from the radius in this `direction`. It has no halt if it was stopped for being back.
    pub(super) async fn restart(&mut self, direction: &[f64]) -> (Descent, Option<Halt>) {
        let (best, problem) = (&self.best.point, self.descent.problem());
        let start = problem
            .respond(along_or_turn(&best.position, direction, self.radius))
            .await;
        let height = finite(start.0.value) - finite(best.value);
        let near = match self.descent.method.assumes {
            Smoothness::Nothing => (self.radius / CONTRACTION).min(RESOLUTION),
            _ => self.radius / CONTRACTION,
        };
        // A quasi-Newton method soon ends by itself, and may yet improve on the last digits.
        let is_quick_to_end = self.descent.method.assumes == Smoothness::Smooth
            && !self.descent.sees_outputs()
            && is_on("finish-smooth");
        // Until its steps are short and it has come nearly all the way down, it may only be passing by.
        let has_settled = |it: &Descent| {
            !(is_quick_to_end || it.solver.has_met_wedge())
                && it.solver.step_length() < TURN * near
                && distance(&it.best().position, &best.position) < near
                && (0.0..=height / square(CONTRACTION)).contains(&(it.best().value - best.value))
        };
        let mut again = self
            .descent
            .restarted(problem, start, FIRST_STEP * self.radius);
        let halt = again.run(self.search, has_settled).await;
        (again, halt)
    }

    pub(super) async fn classify(&mut self, end: &Entry, halt: Option<Halt>) -> Return {
        let (best, has_converged) = (&self.best, halt.is_none_or(Halt::has_converged));
        let away = distance(&end.point.position, &best.point.position);
        if away < RESOLUTION.min(self.radius / CONTRACTION) {
            // A thin wedge of valid points can funnel every start into one vertex.
            let is_funnelled = self.descent.solver.has_met_wedge() && !has_converged;
            return if is_funnelled {
                Return::Higher
            } else {
                Return::Back
            };
        }
        // No solver's own word for its precision is taken beyond this.
        let level = match self.level {
            _ if self.has_shrunk => self.search.tolerance(best.point.value, 0.0),
            Some(level) => level,
            None => *self.level.insert(
                level_tolerance(
                    self.search,
                    self.descent,
                    &best.point,
                    self.descent.problem(),
                )
                .await,
            ),
        };
        let (decrease, share) = (best.point.value - end.point.value, away / self.radius);
        let is_tied =
            has_converged && decrease.abs() <= level.min(best.tolerance.max(end.tolerance));
        let is_led_by_slopes =
            self.descent.method.assumes != Smoothness::Nothing && is_on("short-return");
        let is_short = has_converged
            && is_led_by_slopes
            && !self.has_shrunk
            && (share < 0.5 || -decrease < level);
        // Noise blurs a minimum, but only a set of them leaves a solver most of the way out.
        let is_blurred = is_tied && self.radius > WIDE && share < BLURRED;
        match () {
            _ if is_blurred || (CONTRACTION * share < 1.0 && (is_tied || is_short)) => Return::Back,
            _ if is_tied => Return::Tied,
            _ if is_short && share < 0.5 && decrease <= level => Return::Short,
            _ if decrease > best.tolerance.min(level) => Return::Lower,
            _ if is_short => Return::Short,
            _ => Return::Higher,
        }
    }

    /// Whether a smooth solver has ended close by, and beyond a ridge.
    pub(super) async fn is_another_minimum(&self, end: &Point) -> bool {
        let (best, middle) = (
            &self.best.point,
            between(&self.best.point.position, &end.position, 0.5),
        );
        self.descent.method.assumes == Smoothness::Smooth
            && !self.descent.sees_outputs()
            && is_on("twin")
            && distance(&best.position, &end.position) < 2.0 * self.radius
            && self.descent.problem().value(&middle).await > best.value + self.best.tolerance
    }
}
