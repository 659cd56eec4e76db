//! The restart test, for a minimum that no quadratic fits.
//!
//! A solver that is restarted a little way off comes back to a true minimum. From the side of a kink,
//! a hidden constraint or a narrow valley it ends somewhere else on the valley floor, and so shows the
//! way down. If it ends elsewhere and as low, the point is part of a connected set of minima.
//! [`Test::decide`] is the table of what follows each restart.

mod plateau;
mod suitability;
mod trial;

use self::plateau::step_down;
use self::suitability::require_suited_solver;
use self::trial::{Return, Trial};
use super::flatness::{blur, tie_tolerance, unresolved_rise};
use super::{Diagnosis, Handover, Refutation};
use crate::archive::{Entry, Status};
use crate::descent::Descent;
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::vector::{along, between, length, scaled, unit};
use crate::problem::{FINEST_STEP, Point, RESOLUTION, SHORT_STEP};
use crate::runtime::ablation::is_on;
use crate::solver::{Halt, Smoothness};
use crate::state::LocalSearch;

/// A solver is back if it ends this many times nearer than it started. Tuned on valleys.
const APPROACH: f64 = 30.0;
/// The distance of the first restart. Derived: to be back is then to be within the resolution.
pub(super) const FIRST_DISTANCE: f64 = APPROACH * RESOLUTION;
/// Ties over this distance are a connected set of minima, and not the flat bottom of one. Once starts
/// have come nearer, any tie is, and the archive decides what else is part of it. Tuned on ridges and
/// multiple-roots.
pub(super) const WIDE: f64 = 0.01;
/// The factor between one distance and the next. Tuned on valleys.
const DISTANCE_FACTOR: f64 = 8.0;
/// A first step as long as that distance would often lead back by chance, so it is this share of it.
/// Tuned on valleys.
const FIRST_STEP: f64 = 0.4;
/// Derived: two at each distance from twice `WIDE` down to `FINEST_STEP`, and two that improve on the point.
const MOST_RESTARTS: usize = 24;
/// After a miss, a point passes only on so many restarts in a row without one. Tuned on MGH10.
const DOUBTED_STREAK: usize = 3;
/// A rugged function has a minimum at every step. A population this wide sees the basin that they
/// are in. Tuned on CEC 2013.
const RUGGED_SPREAD: f64 = 0.03;
/// The next start is turned by this much, and a solver has settled once its steps are this share of
/// what counts as back. Tuned on valleys.
const TURN: f64 = 0.3;

struct Test<'a> {
    search: &'a mut LocalSearch,
    descent: &'a mut Descent,
    /// The point under test, and whether the solver that ended there had converged.
    best: Entry,
    has_converged: bool,
    /// How far off solvers restart, and in which direction. An empty one is drawn at random.
    distance: f64,
    direction: Vec<f64>,
    has_narrowed: bool,
    /// Whether the last restart from this distance came back.
    was_back: Option<bool>,
    /// The restarts in a row that have not been misses.
    streak: usize,
    /// How much values may differ and be tied, once that has been needed.
    tie_tolerance: Option<f64>,
}

/// What follows a restart.
#[derive(Clone, Copy, PartialEq)]
enum Action {
    PassAsPoint,
    PassAsSet,
    /// The search goes on from where it has ended.
    Descend,
    GiveUp,
    /// The next starts from the other side, from farther off, from closer by, or from the same distance.
    Oppose,
    Widen,
    Narrow,
    Repeat,
}

/// What is known of the point beforehand.
#[derive(Default)]
pub(super) struct Hints {
    /// Values within this of each other are tied.
    pub least_noise: f64,
    /// The direction in which the function curves least, or nothing.
    pub softest: Vec<f64>,
    pub curves_along_every_axis: bool,
}

/// Tests the point where `descent` has halted.
pub(super) async fn test(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
    hints: Hints,
) -> Result<Entry, Refutation> {
    if !descent.uses_jacobian() {
        require_suited_solver(search, descent, halt).await?;
    }
    let (problem, point) = (descent.problem(), descent.best());
    search.measure_noise(problem, point).await;
    search.noise = search.noise.max(hints.least_noise);
    let entry = Test::new(search, descent, halt, hints.softest)
        .run()
        .await?;
    if entry.is_set()
        && !hints.curves_along_every_axis
        && let Some(lower) = step_down(search, descent.problem(), &entry).await
    {
        search.difference_step = FINEST_DIFFERENCE;
        return Err(Handover::new(Diagnosis::NotStationary, &lower).into());
    }
    Ok(entry)
}

impl<'a> Test<'a> {
    fn new(
        search: &'a mut LocalSearch,
        descent: &'a mut Descent,
        halt: Halt,
        direction: Vec<f64>,
    ) -> Self {
        Self {
            best: entry(search, descent, halt.has_converged()),
            has_converged: halt.has_converged(),
            search,
            descent,
            distance: FIRST_DISTANCE,
            direction,
            has_narrowed: false,
            was_back: None,
            streak: 0,
            tie_tolerance: None,
        }
    }

    async fn run(mut self) -> Result<Entry, Refutation> {
        for _ in 0..MOST_RESTARTS {
            let trial = self.trial().await.map_err(Refutation::Ended)?;
            let is_miss = matches!(trial.kind, Return::Lower | Return::Higher);
            self.search.has_missed |= is_miss;
            self.streak = if is_miss { 0 } else { self.streak + 1 };
            let (action, end) = (self.decide(&trial), trial.end.point.clone());
            self.plan_next_start(action, &trial);
            self.keep_lower(trial);
            match action {
                Action::PassAsPoint => return Ok(self.pass(DISTANCE_FACTOR).await),
                Action::PassAsSet => return self.pass_as_set(&end).await,
                Action::Descend => return Err(Refutation::Unfinished),
                Action::GiveUp => break,
                _ => {}
            }
        }
        Err(self.give_up())
    }

    fn decide(&self, trial: &Trial) -> Action {
        let is_second = self.was_back == Some(trial.kind == Return::Back);
        // On a valley floor, a return or a tie happens by chance once in enough tries.
        let is_doubted =
            self.search.has_missed && self.streak < DOUBTED_STREAK && is_on("third-return");
        let is_no_lower = self.best.may_reach(trial.end.point.value);
        let may_widen = !self.has_narrowed && self.distance < WIDE;
        // Only a population goes finer than differences do.
        let finest = match self.descent.is_population() {
            true => FINEST_STEP * DISTANCE_FACTOR,
            false => SHORT_STEP,
        };
        let narrow = match self.distance >= DISTANCE_FACTOR * finest {
            true => Action::Narrow,
            false => Action::GiveUp,
        };
        match trial.kind {
            Return::Back if is_second && is_no_lower && !is_doubted => Action::PassAsPoint,
            Return::Back => Action::Oppose,
            // The bottom may be flat.
            Return::Tied | Return::Partial if may_widen => Action::Widen,
            Return::Tied if is_doubted => Action::Repeat,
            Return::Tied => Action::PassAsSet,
            Return::Lower if self.is_rugged() => Action::GiveUp,
            Return::Lower | Return::Partial if trial.decrease > 0.0 => Action::Descend,
            _ if is_second => narrow,
            _ => Action::Repeat,
        }
    }

    fn plan_next_start(&mut self, action: Action, trial: &Trial) {
        // It lies beyond the point that is kept, as seen from the other.
        let sign = if trial.improves() { -1.0 } else { 1.0 };
        let (mut direction, away) = (scaled(&trial.offset, sign), length(&trial.offset));
        self.was_back = Some(trial.kind == Return::Back);
        match action {
            // The end of a valley floor draws solvers back from one side only. So the next start is
            // opposite, turned a little to where this one came back least.
            Action::Oppose => {
                let turn = f64::from(is_on("turn")) * TURN / away.max(f64::MIN_POSITIVE);
                direction = along(&scaled(&unit(&self.direction), -1.0), &direction, turn);
            }
            Action::Widen => {
                let wanted = (2.0 * APPROACH * away).max(DISTANCE_FACTOR * self.distance);
                (self.distance, self.was_back) = (wanted.min(2.0 * WIDE), None);
            }
            Action::Narrow => {
                self.distance /= DISTANCE_FACTOR;
                (self.has_narrowed, self.was_back) = (true, None);
                direction.clear();
            }
            _ => {}
        }
        self.direction = direction;
    }

    fn keep_lower(&mut self, trial: Trial) {
        let is_apart = length(&trial.offset) > RESOLUTION && trial.halt.is_some();
        if trial.improves() {
            self.has_converged = trial.has_converged();
            (self.best, *self.descent) = (trial.end, trial.descent);
        }
        if trial.kind == Return::Back && is_apart {
            self.best.value_error = self.best.value_error.max(trial.decrease.abs());
        }
    }

    /// Whether a bundle method has failed to come back, and has had to start from closer by.
    fn is_rugged(&self) -> bool {
        self.has_narrowed && self.descent.method.assumes == Smoothness::Piecewise
    }

    fn give_up(&self) -> Refutation {
        let mut handover = Handover::new(Diagnosis::Inconclusive, self.descent.best());
        if self.is_rugged() && is_on("rugged") {
            (handover.diagnosis, handover.radius) = (Diagnosis::Rugged, RUGGED_SPREAD);
        }
        handover.into()
    }

    /// Two tied points may also be on one contour of a basin, but then it is lower between them.
    async fn pass_as_set(self, end: &Point) -> Result<Entry, Refutation> {
        let (best, problem) = (&self.best.point, self.descent.problem());
        let middle = between(&best.position, &end.position, 0.5);
        let middle = problem.respond(middle).await;
        if middle.0.value < best.value.min(end.value) - self.best.value_error {
            *self.descent = (self.descent).restarted(problem, middle, FIRST_STEP * self.distance);
            return Err(Refutation::Unfinished);
        }
        Ok(self.pass(f64::INFINITY).await)
    }

    /// The minimum, of which other points may lie up to `factor` times the last distance away.
    async fn pass(self, factor: f64) -> Entry {
        let (search, problem, mut best) = (self.search, self.descent.problem(), self.best);
        if self.descent.is_population() {
            // A population's values may span a jump.
            let most = tie_tolerance(search, self.descent, &best.point, problem).await;
            best.value_error =
                best.value_error.min(most) + blur(search, problem, &best.point).await;
        } else {
            best.value_error += unresolved_rise(search, problem, &best.point).await;
        }
        best.extent = RESOLUTION.max(factor * self.distance);
        best
    }
}

/// Where a solver is, and how precisely. One that has not converged knows nothing of that.
fn entry(search: &LocalSearch, descent: &Descent, has_converged: bool) -> Entry {
    let decrease = has_converged.then(|| descent.solver.predicted_decrease());
    Entry {
        value_error: search.value_error(descent.best().value, decrease.unwrap_or(0.0)),
        spread: descent.spread(),
        ..Entry::new(descent.best().clone(), Status::Uncertified)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::square;
    use crate::solver::{Cause, Method, bfgs, vu};
    use crate::testing::{bowl, descent, kinked_valley, run, search};

    /// The entry, or else the value of the point that the test has moved on to.
    fn check(
        method: &'static Method,
        function: impl Fn(&[f64]) -> f64,
        position: [f64; 2],
    ) -> Result<Entry, f64> {
        run(2, function, async |problem| {
            let search = &mut search(problem);
            let descent = &mut descent(search, method, &position).await;
            let verdict = test(
                search,
                descent,
                Cause::SmallStep.at(0.0, 0.0),
                Hints::default(),
            )
            .await;
            verdict.map_err(|_| descent.best().value)
        })
    }

    #[test]
    fn a_kink_that_rises_along_both_axes_passes_only_at_its_lowest() {
        let lower = check(&vu::METHOD, kinked_valley, [0.4; 2]).unwrap_err();
        assert!(lower < kinked_valley(&[0.4; 2]));
        assert!(
            !check(&vu::METHOD, kinked_valley, [0.7; 2])
                .unwrap()
                .is_set()
        );
    }

    #[test]
    fn a_level_valley_floor_is_a_set_and_a_flat_bottom_is_a_point() {
        assert!(
            check(&vu::METHOD, |x| (x[0] - x[1]).abs(), [0.4; 2])
                .unwrap()
                .is_set()
        );
        assert!(
            !check(&bfgs::FORWARD, |x| square(bowl(x)), [0.3; 2])
                .unwrap()
                .is_set()
        );
    }

    #[test]
    fn restarts_finish_the_work_of_a_solver_that_has_stalled_beside_a_vertex() {
        let vertex = |x: &[f64]| 1e3 * ((x[0] - 0.3).abs() + (x[1] - 0.3).abs());
        run(2, vertex, async |problem| {
            let search = &mut search(problem);
            let descent = &mut descent(search, &vu::METHOD, &[0.3 + 1e-8, 0.3]).await;
            let verdict = test(
                search,
                descent,
                Cause::ModelFailed.at(1.0, 0.0),
                Hints::default(),
            )
            .await;
            assert!(verdict.is_ok_and(|it| it.point.value < 1e-7));
        });
    }

    #[test]
    fn a_restart_that_is_stopped_for_being_back_counts_as_back() {
        let flat_bottom = |x: &[f64]| square(1e4 * bowl(x));
        for has_narrowed in [false, true] {
            run(2, flat_bottom, async |problem| {
                let search = &mut search(problem);
                let descent = &mut descent(search, &bfgs::FORWARD, &[0.3; 2]).await;
                let mut test = Test::new(search, descent, Cause::SmallStep.at(0.0, 0.0), vec![]);
                (test.distance, test.has_narrowed) = (WIDE, has_narrowed);
                let trial = test.trial().await.unwrap();
                assert!(trial.halt.is_none() && trial.kind == Return::Back);
            });
        }
    }

    #[test]
    fn a_smooth_solver_is_not_believed_at_a_kink() {
        assert!(check(&bfgs::CENTRAL, kinked_valley, [0.7; 2]).is_err());
    }
}
