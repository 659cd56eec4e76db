//! Solvers and the check take turns, until there is an optimum or a reason why not.

use crate::admission::doubt_plateaus_below;
use crate::archive::{Entry, Status};
use crate::check::{Verdict, check_ground, check_return, check_smooth};
use crate::driver::Driver;
use crate::ending::Ending;
use crate::point::{CAUTIOUS_STEP, Point, RESOLUTION};
use crate::solver::{Bfgs, Halt, MaEs, Solver};
use crate::vector::{along, difference, distance, length, scaled_identity};

/// A search that fails the check this often has stalled. Most pass at once, and a kink takes three.
const MOST_CHECKS: usize = 30;
/// Ground on which the check has had to show the way this often is a staircase.
const STAIRS: usize = 2;
/// A population sees the slope of a staircase if it spans this many steps.
const STAIR_SPREAD: f64 = 3.0;
/// The top that a quasi-Newton model predicts is good to this share of the way there.
const PREDICTION_ERROR: f64 = 0.1;
/// A longer leap along a valley would often land in another.
const LONGEST_LEAP: f64 = 0.1;
/// Leaps double in length, so this many can cross the cube several times from the shortest.
const MOST_LEAPS: usize = 50;

/// Takes `solver` to a point that passes the check. It set out from `start`, and `evolution` is the
/// population that brought it here, if any did.
pub(crate) async fn converge(
    driver: &mut Driver,
    solver: &mut Solver,
    start: Point,
    evolution: Option<MaEs>,
) -> Result<Entry, Ending> {
    let mut step = driver.findings.difference_step.get();
    let (mut stairs, mut may_be_smooth) = (0, true);
    for checks in 0..MOST_CHECKS {
        let halt = advance(driver, solver, checks == 0).await?;
        if checks == 0 {
            doubt_plateaus_below(driver, solver.best()).await;
        }
        let is_fresh = checks == 0 || matches!(solver, Solver::Smooth(it) if !it.is_precise());
        // It goes back to the smooth solver once at most, or the two could take turns for ever.
        let may_be_misplaced = match solver {
            _ if is_fresh || halt == Some(Halt::OutOfSteps) => false,
            Solver::Smooth(_) => halt == Some(Halt::Stationary),
            Solver::Rough(_) if evolution.is_some() => false,
            _ => std::mem::take(&mut may_be_smooth),
        };
        let misplaced = if may_be_misplaced {
            check_ground(driver, solver).await
        } else {
            None
        };
        let verdict = match (misplaced, halt) {
            (Some(verdict), _) => verdict,
            _ if is_fresh => check_smooth(driver, solver.best(), step).await,
            (_, Some(Halt::OutOfSteps)) => {
                let here = solver.best().clone();
                Verdict::Higher(solver.restarted(here, solver.scale().max(RESOLUTION)))
            }
            (_, Some(Halt::Stalled)) if !solver.is_rough() => Verdict::Lost,
            _ => check_return(driver, solver, halt.unwrap_or(Halt::Stalled)).await?,
        };
        *solver = match (verdict, &*solver) {
            (Verdict::Optimum(optimum), _) => return Ok(optimum),
            // It only seemed to be closing in.
            (Verdict::Unfinished(..) | Verdict::IllShaped(..), _) if halt.is_none() => continue,
            (Verdict::Unfinished(point, _), solver) if stairs >= STAIRS => {
                stairs = 0;
                let spread = distance(&point.position, &solver.best().position).max(CAUTIOUS_STEP);
                Solver::Rough(MaEs::new(point, STAIR_SPREAD * spread, 1.0))
            }
            (Verdict::Unfinished(point, suited), _) => {
                stairs += 1;
                step = suited;
                Solver::Smooth(Bfgs::new(point, CAUTIOUS_STEP.max(step), step))
            }
            (Verdict::Higher(higher), _) => follow_valley(driver, solver.best(), higher).await,
            (Verdict::IllShaped(point, flexibility), solver) => {
                let learnt = if let Solver::Smooth(bfgs) = solver {
                    bfgs.inverse()
                } else {
                    None
                };
                let round = || scaled_identity(point.position.len(), flexibility);
                let inverse = learnt.map_or_else(round, <[f64]>::to_vec);
                Solver::Smooth(Bfgs::precise(point, inverse))
            }
            (Verdict::Kinked(_), Solver::Rough(it)) if it.spread() < RESOLUTION => continue,
            (Verdict::Kinked(point), _) => Solver::kinked(point, start.clone()),
            (Verdict::Lost, Solver::Smooth(_))
                if evolution
                    .as_ref()
                    .is_none_or(|it| it.spread() >= RESOLUTION) =>
            {
                Solver::kinked(solver.best().clone(), start.clone())
            }
            (Verdict::Lost, Solver::Rough(_)) => break,
            (Verdict::Lost, _) => {
                let usual = || MaEs::new(solver.best().clone(), CAUTIOUS_STEP, 1.0);
                let given = evolution
                    .as_ref()
                    .map(|it| it.restarted(solver.best().clone(), it.spread()));
                Solver::Rough(given.unwrap_or_else(usual))
            }
        };
    }
    let stalled = driver.entry(solver, Status::Stalled);
    driver.findings.archive.borrow_mut().insert(stalled, &[]);
    Err(Ending::Stalled)
}

/// Runs `solver` until it halts or, if it `may_pause`, until it is closing in on a smooth top.
async fn advance(
    driver: &mut Driver,
    solver: &mut Solver,
    may_pause: bool,
) -> Result<Option<Halt>, Ending> {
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
        let factor = (LONGEST_LEAP / length(&last)).min(2.0);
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
