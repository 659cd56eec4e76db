//! The test of return, for ground that no parabola fits. A solver that is started afresh a little
//! way off comes back to a true optimum. From the side of a kink, a fence or a narrow valley it ends
//! somewhere else on the crest, and that shows the one direction in which the way may lead up.

use crate::archive::entry::{Entry, Status};
use crate::driver::Driver;
use crate::numerics::vector::{
    along_or_turn, between, difference, distance, length, scaled, square,
};
use crate::problem::point::{Point, RESOLUTION, finite_score};
use crate::solver::{Halt, Solver};
use crate::termination::Termination;

/// A solver has come back if it ends within this share of the distance at which it started.
const NEAR: f64 = 1.0 / 30.0;
/// At the widest radius, one that ties has come back if it ends within this share.
const BLURRED: f64 = 0.25;
/// It has at least set out on the way back if it ends within this share.
const SHORT: f64 = 0.5;
/// The first start is just far enough for a return to mean within the resolution.
const FIRST_RADIUS: f64 = RESOLUTION / NEAR;
/// Ties over this distance are a ridge or plateau, and not a flat top.
const WIDE_RADIUS: f64 = 0.01;
/// Among ripples, starts come nearer until one basin holds them. Only a population can go this fine.
const FINEST_RADIUS: (f64, f64) = (1e-6, 1e-10);
/// The factor between one radius and the next.
const RADIUS_STEP: f64 = 8.0;
/// A solver that is back may stop once its steps are this share of what counts as back, and it has
/// made up all but this share of its drop. Until then it may only be passing by.
const SETTLED: (f64, f64) = (0.3, 1e-3);
/// A first step as long as the radius would often lead back by chance, so it is this share of it.
const FIRST_STEP: f64 = 0.4;
/// No solver that is led by slopes locates a top more finely than this.
const FINEST_LOCATION: f64 = 1e-11;
/// After a solver has come back, the next starts opposite, turned by this much towards the direction
/// in which the first came back least.
const RESIDUE: f64 = 0.3;
/// Noise alone can make a solver's tolerance this many times that of a single score.
const NOISY: f64 = 30.0;
/// Enough for two tries at every radius, and some that improve on the point.
const MOST_TRIES: usize = 24;

/// What the test showed.
pub(super) enum Return {
    /// Two solvers in a row came back, or the ground is level far around.
    Optimum(Entry),
    /// This one ended higher, somewhere else.
    Higher(Solver),
    /// The bundle method ended on other kinks even from close by, as it does on a fractal.
    Rugged,
    /// They ended lower at every radius, so this kind of solver cannot tell.
    Lost,
}

/// Where one fresh start ended.
#[derive(Clone, Copy, PartialEq)]
enum End {
    Back,
    /// Back, but unable to tell whether an edge of the fence leads on.
    Stuck,
    Higher,
    /// As high, somewhere else.
    Tied,
    /// Not tied, but well on the way back or hardly lower. A solver that is led by slopes may only be imprecise.
    Short,
    Lower,
}

/// Why a fresh start ended as high, somewhere else.
enum Tie {
    /// It is on another top, close by.
    Twin,
    /// The solvers are too imprecise to tell a slope from the level.
    Vague,
    /// It is a little way up a slope.
    Slope,
    /// The ground is level between the two.
    Ridge,
}

/// The test of one point.
struct Test {
    best: Entry,
    radius: f64,
    has_shrunk: bool,
    /// The most that scores along a level crest can differ, once that has been needed.
    sag: Option<f64>,
}

/// Tests the best point of `solver`, which is replaced if another ends a hair higher.
pub(super) async fn restart_test(
    driver: &mut Driver,
    solver: &mut Solver,
    halt: Halt,
) -> Result<Return, Termination> {
    let finest = if solver.is_rough() {
        FINEST_RADIUS.1
    } else {
        FINEST_RADIUS.0
    };
    let mut test = Test {
        best: entry(driver, solver, halt),
        radius: FIRST_RADIUS,
        has_shrunk: false,
        sag: None,
    };
    let (mut direction, mut last, mut higher) = (driver.any_direction(), None, None);
    for _ in 0..MOST_TRIES {
        let (was_stopped, again, halt) = test.start_afresh(driver, solver, &direction).await;
        let end = entry(driver, &again, halt);
        let rise = end.point.score - test.best.point.score;
        let mut onwards = difference(&test.best.point.position, &end.point.position);
        driver.give_up_if_hopeless(solver, rise.abs())?;
        let verdict = test.judge(driver, &end, halt, solver).await;
        let is_repeat = last.replace(verdict == End::Back) == Some(verdict == End::Back);
        let may_grow = !test.has_shrunk && test.radius < WIDE_RADIUS;
        match verdict {
            End::Short if rise > 0.0 && may_grow => {
                (test.best, *solver, onwards) = (end, again, scaled(&onwards, -1.0));
                (test.radius, last) = (test.wider(length(&onwards)), None);
            }
            End::Short if rise > 0.0 => return Ok(Return::Higher(again)),
            End::Back => {
                let has_passed = is_repeat && test.best.may_reach(end.point.score);
                if rise > 0.0 {
                    (test.best, *solver, onwards) = (end, again, scaled(&onwards, -1.0));
                }
                if length(&onwards) > RESOLUTION && !was_stopped {
                    test.best.tolerance = test.best.tolerance.max(rise.abs());
                }
                if has_passed {
                    return Ok(test.pass(driver, solver, RADIUS_STEP).await);
                }
                // The end of a ridge draws solvers back from one side only.
                let residue = RESIDUE / length(&onwards).max(f64::MIN_POSITIVE);
                onwards = difference(&scaled(&onwards, residue), &direction);
            }
            End::Higher if higher.is_none() && test.is_beside(driver, &again).await => {
                (test.radius, test.has_shrunk) = (test.radius / RADIUS_STEP, true);
                (higher, last) = (Some(again), None);
            }
            End::Higher if test.has_shrunk && solver.is_kinked() => {
                *solver = again;
                break;
            }
            End::Higher => return Ok(Return::Higher(again)),
            End::Tied | End::Short if may_grow => {
                (test.radius, last) = (test.wider(length(&onwards)), None)
            }
            End::Tied => match test.explain_tie(driver, &again, &end).await {
                Tie::Twin if test.radius < RADIUS_STEP * finest => break,
                Tie::Twin => (test.radius, last) = (test.radius / RADIUS_STEP, None),
                Tie::Vague => break,
                Tie::Slope => return Ok(Return::Higher(again)),
                Tie::Ridge => return Ok(test.pass_as_ridge(driver, solver, &end.point).await),
            },
            End::Short | End::Lower | End::Stuck if !is_repeat => {}
            End::Stuck => break,
            End::Short | End::Lower if test.radius < RADIUS_STEP * finest => break,
            End::Short | End::Lower => {
                (test.radius, test.has_shrunk) = (test.radius / RADIUS_STEP, true);
                (onwards, last) = (Vec::new(), None);
            }
        }
        direction = match length(&onwards) {
            size if size.is_normal() => scaled(&onwards, 1.0 / size),
            _ => driver.any_direction(),
        };
    }
    Ok(match higher {
        Some(higher) => Return::Higher(higher),
        None if test.has_shrunk && solver.is_kinked() => Return::Rugged,
        None => Return::Lost,
    })
}

impl Test {
    /// Returns whether the solver was stopped for being back, with the solver and its halt.
    async fn start_afresh(
        &self,
        driver: &mut Driver,
        solver: &Solver,
        direction: &[f64],
    ) -> (bool, Solver, Halt) {
        let best = &self.best.point;
        let start = driver
            .oracle
            .probe(along_or_turn(&best.position, direction, self.radius))
            .await;
        let drop = finite_score(best.score) - finite_score(start.score);
        let has_settled = |it: &Solver| {
            let near = if it.is_rough() {
                NEAR * self.radius.min(FIRST_RADIUS)
            } else {
                NEAR * self.radius
            };
            !is_wedged(it)
                && it.scale() < SETTLED.0 * near
                && distance(&it.best().position, &best.position) < near
                && (0.0..=SETTLED.1 * drop).contains(&(best.score - it.best().score))
        };
        let mut again = solver.restarted(start, FIRST_STEP * self.radius);
        let halt = driver.run(&mut again, has_settled).await;
        (has_settled(&again), again, halt)
    }

    /// Whether a solver has ended on another smooth top, close by.
    async fn is_beside(&self, driver: &Driver, solver: &Solver) -> bool {
        let (best, end) = (&self.best.point, solver.best());
        matches!(solver, Solver::Smooth(_))
            && distance(&best.position, &end.position) < 2.0 * self.radius
            && driver
                .oracle
                .score(&between(&best.position, &end.position, 0.5))
                .await
                < best.score - self.best.tolerance
    }

    /// Why `again` has tied at `end`, once the radius can grow no more.
    async fn explain_tie(&self, driver: &Driver, again: &Solver, end: &Entry) -> Tie {
        let rise = end.point.score - self.best.point.score;
        // If the ground was lower farther out, this is not the next point of a ridge.
        if self.has_shrunk && self.is_beside(driver, again).await {
            Tie::Twin
        } else if !again.is_rough() && self.is_vague(driver, end) {
            Tie::Vague
        } else if again.is_kinked() && rise > end.tolerance {
            // The bundle method can leave a point so vague that a slope hides in its tolerance.
            Tie::Slope
        } else {
            Tie::Ridge
        }
    }

    fn is_vague(&self, driver: &Driver, end: &Entry) -> bool {
        let noise = driver.tolerance(self.best.point.score, 0.0);
        self.sag
            .is_some_and(|sag| self.best.tolerance.max(end.tolerance) > sag + NOISY * noise)
    }

    /// The next radius, from which a solver that ends this far `away` would count as back.
    fn wider(&self, away: f64) -> f64 {
        (2.0 * away / NEAR)
            .max(RADIUS_STEP * self.radius)
            .min(2.0 * WIDE_RADIUS)
    }

    fn is_back(&self, point: &Point) -> bool {
        distance(&point.position, &self.best.point.position) < RESOLUTION.min(NEAR * self.radius)
    }

    async fn judge(
        &mut self,
        driver: &mut Driver,
        end: &Entry,
        halt: Halt,
        solver: &Solver,
    ) -> End {
        if self.is_back(&end.point) {
            let is_stuck = is_wedged(solver) && halt != Halt::Stationary;
            return if is_stuck { End::Stuck } else { End::Back };
        }
        let (best, rise) = (&self.best, end.point.score - self.best.point.score);
        // No solver's own word for its precision is taken beyond that.
        let sag = match self.sag {
            _ if self.has_shrunk => driver.tolerance(best.point.score, 0.0),
            Some(sag) => sag,
            None => *self.sag.insert(driver.sag(&best.point, solver).await),
        };
        let has_converged = halt == Halt::Stationary;
        let is_tied = has_converged && rise.abs() <= sag.min(best.tolerance.max(end.tolerance));
        let share = distance(&end.point.position, &best.point.position) / self.radius;
        let is_short = has_converged
            && !solver.is_rough()
            && !self.has_shrunk
            && (share < SHORT || -rise < sag);
        // Noise blurs a top, but only a ridge leaves a solver most of the way out.
        let near = if is_tied && self.radius > WIDE_RADIUS {
            BLURRED
        } else {
            NEAR
        };
        match () {
            _ if share < near && (is_tied || is_short) => End::Back,
            _ if is_tied => End::Tied,
            _ if is_short && share < SHORT && rise <= sag => End::Short,
            _ if rise > best.tolerance.min(sag) => End::Higher,
            _ if is_short => End::Short,
            _ => End::Lower,
        }
    }

    /// Two tied points may also be on one contour of a hill, but then the ground between them is higher.
    async fn pass_as_ridge(self, driver: &mut Driver, solver: &Solver, end: &Point) -> Return {
        let best = &self.best.point;
        let middle = between(&best.position, &end.position, 0.5);
        let middle = driver.oracle.probe(middle).await;
        if middle.score > best.score.max(end.score) + self.best.tolerance {
            return Return::Higher(solver.restarted(middle, FIRST_STEP * self.radius));
        }
        self.pass(driver, solver, f64::INFINITY).await
    }

    /// The optimum, of which other points may lie up to `extent` radii away.
    async fn pass(mut self, driver: &mut Driver, solver: &Solver, extent: f64) -> Return {
        if solver.is_rough() {
            // A population's scores may span a cliff.
            self.best.tolerance = self
                .best
                .tolerance
                .min(driver.sag(&self.best.point, solver).await);
        }
        // The value of a flat top is no surer than that of a round one which falls as far.
        let flat =
            square(FINEST_LOCATION / RESOLUTION) * driver.fall(&self.best.point, RESOLUTION).await;
        self.best.tolerance += flat;
        if !solver.is_rough() {
            self.best.tolerance += driver.fall(&self.best.point, FINEST_LOCATION).await;
        }
        Return::Optimum(Entry {
            radius: RESOLUTION.max(extent * self.radius),
            ..self.best
        })
    }
}

/// A thin wedge of valid ground can funnel every start into one corner. So there, coming back
/// counts only if the solver then measures the faces afresh, and finds no edge that leads on.
fn is_wedged(solver: &Solver) -> bool {
    matches!(solver, Solver::Kinked(crest) if crest.has_met_a_wedge())
}

/// A solver that has not converged knows nothing of its precision.
fn entry(driver: &Driver, solver: &Solver, halt: Halt) -> Entry {
    let mut entry = driver.entry(solver, Status::Converged);
    if halt != Halt::Stationary {
        entry.tolerance = driver.tolerance(entry.point.score, 0.0);
    }
    entry
}
