//! Solvers and the check take turns, until there is an optimum or a reason why not.

use crate::archive::entry::{Entry, Status};
use crate::archive::identity::doubt_plateaus_below;
use crate::certify::{Verdict, certify_by_restarts, certify_second_order, check_ground};
use crate::driver::Driver;
use crate::numerics::vector::{along, difference, distance, length, scaled_identity};
use crate::problem::point::{CAUTIOUS_STEP, Point, RESOLUTION};
use crate::solver::{Bfgs, Halt, LONGEST_STEP, MaEs, Solver};
use crate::termination::Termination;

/// A search that fails the check this often has stalled. Most pass at once, and a kink takes three.
const MOST_CHECKS: usize = 30;
/// Ground on which the check has had to show the way this often is a staircase.
const STAIRS: usize = 2;
/// A population sees the slope of a staircase if it spans this many steps.
const STAIR_SPREAD: f64 = 3.0;
/// Rugged ground has a top under every step. A population this wide sees the hill that they are on.
const RUGGED_SPREAD: f64 = 0.03;
/// The top that a quasi-Newton model predicts is good to this share of the way there.
const PREDICTION_ERROR: f64 = 0.1;
/// Leaps double in length, so this many can cross the cube several times from the shortest.
const MOST_LEAPS: usize = 50;

/// Takes `solver` to a point that passes the check. It set out from `start`, and `evolution` is the
/// population that brought it here, if any did.
pub(crate) async fn converge(
    driver: &mut Driver,
    solver: &mut Solver,
    start: Point,
    evolution: Option<MaEs>,
) -> Result<Entry, Termination> {
    let mut course = Course {
        start,
        evolution,
        step: driver.findings.difference_step.get(),
        stairs: 0,
        may_be_smooth: true,
    };
    for checks in 0..MOST_CHECKS {
        let halt = advance(driver, solver, checks == 0).await?;
        let verdict = if checks == 0 {
            doubt_plateaus_below(driver, solver.best()).await;
            certify_second_order(driver, solver.best(), course.step).await
        } else {
            course
                .check(driver, solver, halt.unwrap_or(Halt::Stalled))
                .await?
        };
        match verdict {
            Verdict::Optimum(optimum) => return Ok(optimum),
            // It only seemed to be closing in.
            Verdict::Unfinished(..) | Verdict::IllShaped(..) if halt.is_none() => {}
            Verdict::Unfinished(point, suited) => *solver = course.resume(solver, point, suited),
            Verdict::Higher(higher) => *solver = follow_valley(driver, solver.best(), higher).await,
            Verdict::IllShaped(point, flexibility) => *solver = precise(solver, point, flexibility),
            Verdict::Kinked(_) if solver.is_rough() && solver.scale() < RESOLUTION => {}
            Verdict::Kinked(point) => *solver = Solver::kinked(point, course.start.clone()),
            Verdict::Rugged if course.evolution.is_none() => {
                *solver = Solver::Rough(MaEs::new(solver.best().clone(), RUGGED_SPREAD, 1.0));
            }
            Verdict::Lost if solver.is_rough() => break,
            Verdict::Lost | Verdict::Rugged => *solver = course.more_robust(solver),
        }
    }
    let stalled = driver.entry(solver, Status::Stalled);
    driver.findings.archive.borrow_mut().insert(stalled, &[]);
    Err(Termination::Stalled)
}

/// What a search remembers from one check to the next.
struct Course {
    start: Point,
    evolution: Option<MaEs>,
    /// The length of its forward differences.
    step: f64,
    /// How often the check has had to show the way.
    stairs: usize,
    /// It goes back to the smooth solver once at most, or the two could take turns for ever.
    may_be_smooth: bool,
}

impl Course {
    /// Any check but the first, of a solver that has halted.
    async fn check(
        &mut self,
        driver: &mut Driver,
        solver: &mut Solver,
        halt: Halt,
    ) -> Result<Verdict, Termination> {
        if matches!(solver, Solver::Smooth(it) if !it.is_precise()) {
            return Ok(certify_second_order(driver, solver.best(), self.step).await);
        } else if halt == Halt::OutOfSteps {
            let (here, scale) = (solver.best().clone(), solver.scale().max(RESOLUTION));
            return Ok(Verdict::Higher(solver.restarted(here, scale)));
        }
        let may_be_misplaced = match solver {
            Solver::Smooth(_) => halt == Halt::Stationary,
            Solver::Rough(_) if self.evolution.is_some() => false,
            _ => std::mem::take(&mut self.may_be_smooth),
        };
        if may_be_misplaced && let Some(verdict) = check_ground(driver, solver).await {
            return Ok(verdict);
        }
        // The bundle method may stall in the very corner of its kinks, and its fresh starts then come back there.
        let may_be_there = match solver {
            Solver::Kinked(crest) => self.evolution.is_none() && !crest.has_met_a_wedge(),
            _ => solver.is_rough(),
        };
        match halt == Halt::Stationary || may_be_there {
            true => certify_by_restarts(driver, solver, halt).await,
            false => Ok(Verdict::Lost),
        }
    }

    /// The solver that goes on from a `point` that the check has found, with differences of `step`.
    fn resume(&mut self, solver: &Solver, point: Point, step: f64) -> Solver {
        if self.stairs >= STAIRS {
            self.stairs = 0;
            let stair = distance(&point.position, &solver.best().position).max(CAUTIOUS_STEP);
            return Solver::Rough(MaEs::new(point, STAIR_SPREAD * stair, 1.0));
        }
        (self.stairs, self.step) = (self.stairs + 1, step);
        Solver::Smooth(Bfgs::new(point, CAUTIOUS_STEP.max(step), step))
    }

    /// The next solver, after one that is lost. A population that has already gone finer than the
    /// bundle method would leaves that nothing to do.
    fn more_robust(&self, solver: &Solver) -> Solver {
        let (here, evolution) = (solver.best().clone(), self.evolution.as_ref());
        match (solver, evolution) {
            (Solver::Smooth(_), _) if evolution.is_none_or(|it| it.spread() >= RESOLUTION) => {
                Solver::kinked(here, self.start.clone())
            }
            (_, Some(it)) => Solver::Rough(it.restarted(here, it.spread())),
            (_, None) => Solver::Rough(MaEs::new(here, CAUTIOUS_STEP, 1.0)),
        }
    }
}

/// The smooth solver on central differences, with what `solver` has learnt of the curvature.
fn precise(solver: &Solver, point: Point, flexibility: f64) -> Solver {
    let learnt = match solver {
        Solver::Smooth(bfgs) => bfgs.inverse(),
        _ => None,
    };
    let round = || scaled_identity(point.position.len(), flexibility);
    let inverse = learnt.map_or_else(round, <[f64]>::to_vec);
    Solver::Smooth(Bfgs::precise(point, inverse))
}

/// Runs `solver` until it halts or, if it `may_pause`, until it is closing in on a smooth top.
async fn advance(
    driver: &mut Driver,
    solver: &mut Solver,
    may_pause: bool,
) -> Result<Option<Halt>, Termination> {
    loop {
        let best = solver.best();
        if let Solver::Smooth(bfgs) = &*solver
            && may_pause
            && let Some((top, way)) = bfgs.closing_in()
        {
            return driver
                .look_out(best, &top, PREDICTION_ERROR * way)
                .map(|()| None);
        }
        driver.look_out(best, &best.position, 0.0)?;
        // Before the first check, nothing is known of the noise.
        if let Solver::Rough(evolution) = &*solver
            && !may_pause
        {
            driver.give_up_if_hopeless(solver, evolution.predicted_gain())?;
        }
        if let Err(halt) = driver.step(solver).await {
            return Ok(Some(halt));
        }
    }
}

/// Leaps on along the line through the last two points of the crest, and lets the solver find
/// the crest again, for as long as that pays: the ravine method of Gelfand and Tsetlin (1961).
/// Within a narrow valley that curves, a solver's own steps are tiny.
async fn follow_valley(driver: &mut Driver, behind: &Point, mut solver: Solver) -> Solver {
    let mut behind = behind.position.clone();
    for _ in 0..MOST_LEAPS {
        let here = solver.best().clone();
        if here.position == behind {
            break;
        }
        let last = difference(&here.position, &behind);
        let factor = (LONGEST_STEP / length(&last)).min(2.0);
        let landing = driver
            .oracle
            .probe(along(&here.position, &last, factor))
            .await;
        let mut next = solver.restarted(landing, 0.25 * factor * length(&last));
        driver.run(&mut next, |_| false).await;
        if driver
            .entry(&solver, Status::Stalled)
            .may_reach(next.best().score)
        {
            break;
        }
        (behind, solver) = (here.position, next);
    }
    solver
}
