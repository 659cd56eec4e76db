//! One restart, and where it has ended.

use super::{APPROACH, FIRST_STEP, TURN, Test, WIDE, entry};
use crate::Termination;
use crate::archive::Entry;
use crate::certify::tie_tolerance;
use crate::descent::Descent;
use crate::numerics::vector::{along_or_turn, difference, distance, length, square, unit};
use crate::problem::{RESOLUTION, finite};
use crate::runtime::ablation::is_on;
use crate::solver::Halt;

/// From the widest distance, a solver that ties is back within this share of it. Tuned on printed.
const BLURRED: f64 = 0.25;

/// Where a restart has ended, as seen from the point under test. The last two are misses.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Return {
    Back,
    /// Not back, but well on the way or hardly higher. A solver that is led by slopes may be imprecise.
    Partial,
    /// Somewhere else, and as low.
    Tied,
    Lower,
    Higher,
}

pub(super) struct Trial {
    pub descent: Descent,
    /// There is none if the solver was stopped for being back.
    pub halt: Option<Halt>,
    pub end: Entry,
    /// The point under test less the end: in position, and in value.
    pub offset: Vec<f64>,
    pub decrease: f64,
    pub kind: Return,
}

impl Trial {
    pub fn has_converged(&self) -> bool {
        self.halt.is_none_or(Halt::has_converged)
    }

    /// Whether its end takes the place of the point under test.
    pub fn improves(&self) -> bool {
        let is_same_basin = !matches!(self.kind, Return::Tied | Return::Higher);
        self.decrease > 0.0 && is_same_basin
    }
}

impl Test<'_> {
    pub(super) async fn trial(&mut self) -> Result<Trial, Termination> {
        let (descent, halt) = self.restart().await;
        let has_converged = halt.is_none_or(Halt::has_converged);
        let end = entry(self.search, &descent, has_converged);
        let decrease = self.best.point.value - end.point.value;
        (self.search).stop_if_hopeless(self.descent, || Some(decrease.abs()))?;
        let kind = self.classify(&end, has_converged).await;
        Ok(Trial {
            offset: difference(&self.best.point.position, &end.point.position),
            descent,
            halt,
            end,
            decrease,
            kind,
        })
    }

    async fn restart(&mut self) -> (Descent, Option<Halt>) {
        let (best, problem) = (&self.best.point, self.descent.problem());
        if !length(&self.direction).is_normal() {
            self.direction = self.search.any_direction(problem);
        }
        let start = along_or_turn(&best.position, &unit(&self.direction), self.distance);
        let start = problem.respond(start).await;
        let height = finite(start.0.value) - finite(best.value);
        // A solver that is stopped before it would count as back would count as a miss.
        let near = match self.may_fall_short() {
            true => self.distance / APPROACH,
            false => (self.distance / APPROACH).min(RESOLUTION),
        };
        // It may yet improve on the last digits of a solver that has stalled.
        let runs_to_end = !self.has_converged && is_on("finish-stalled");
        // Until its steps are short and it has come nearly all the way down, it may only be passing by.
        let has_settled = |it: &Descent| {
            !(runs_to_end || it.solver.has_met_wedge())
                && it.solver.step_length() < TURN * near
                && distance(&it.best().position, &best.position) < near
                && (0.0..=height / square(APPROACH)).contains(&(it.best().value - best.value))
        };
        let mut again = (self.descent).restarted(problem, start, FIRST_STEP * self.distance);
        let halt = again.run(self.search, has_settled).await;
        (again, halt)
    }

    async fn classify(&mut self, end: &Entry, has_converged: bool) -> Return {
        let away = distance(&end.point.position, &self.best.point.position);
        if away < RESOLUTION.min(self.distance / APPROACH) {
            // A thin wedge of valid points can funnel every start into one vertex.
            return match self.descent.solver.has_met_wedge() && !has_converged {
                true => Return::Higher,
                false => Return::Back,
            };
        }
        let (tolerance, best) = (self.tolerance().await, &self.best);
        let (decrease, share) = (best.point.value - end.point.value, away / self.distance);
        // No solver's own word for its precision is taken beyond the tolerance.
        let error = tolerance.min(best.value_error.max(end.value_error));
        let is_tied = has_converged && decrease.abs() <= error;
        let is_partial = (has_converged && self.may_fall_short() && is_on("short-return"))
            && (share < 0.5 || -decrease < tolerance);
        // Noise blurs a minimum, but only a set of them leaves a solver most of the way out.
        let is_blurred = is_tied && self.distance > WIDE && share < BLURRED;
        // One that has come most of the way is only `Lower` if it is so by more than the tolerance.
        match () {
            _ if is_blurred || (APPROACH * share < 1.0 && (is_tied || is_partial)) => Return::Back,
            _ if is_tied => Return::Tied,
            _ if is_partial && share < 0.5 && decrease <= tolerance => Return::Partial,
            _ if decrease > best.value_error.min(tolerance) => Return::Lower,
            _ if is_partial => Return::Partial,
            _ => Return::Higher,
        }
    }

    /// Whether a solver may end beyond the resolution, and higher, and yet be back. Not among ripples.
    fn may_fall_short(&self) -> bool {
        !(self.descent.is_population() || self.has_narrowed)
    }

    /// How much values may differ and be tied. Among ripples, that is only the noise.
    async fn tolerance(&mut self) -> f64 {
        let (point, problem) = (&self.best.point, self.descent.problem());
        match self.tie_tolerance {
            _ if self.has_narrowed => self.search.value_error(point.value, 0.0),
            Some(known) => known,
            None => {
                let measured = tie_tolerance(self.search, self.descent, point, problem).await;
                *self.tie_tolerance.insert(measured)
            }
        }
    }
}
