//! Walks along a ridge of tied points, by steps that a solver brings back to the crest.

use crate::driver::Driver;
use crate::point::{CAUTIOUS_STEP, Point, RESOLUTION};
use crate::solver::{Bfgs, Solver};
use crate::vector::{along, between, difference, distance, scaled, unit};

/// Longer strides could cross to another ridge unnoticed.
const LONGEST_STRIDE: f64 = 0.1;
/// A stride must get this share of its length along the crest, or towards its goal.
const PROGRESS: f64 = 0.1;
/// A solver that seeks the crest starts with this share of the distance that it may have to go, and is
/// given up at this multiple.
const FIRST_STEP: f64 = 0.1;
const STRAYED: f64 = 1.5;
/// It has arrived within this share of the distance at the start, so never without a stride.
const ARRIVAL: f64 = 1.0 / 16.0;
/// The evaluations that a walk may take each way: so many, and so many more for each variable.
/// That follows a curve for several times the width of the cube.
const LONGEST_WALK: (u64, u64) = (2_000, 500);

/// How a walk goes on when it can get no nearer to its goal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Walk {
    /// It ends.
    Direct,
    /// It keeps to the crest, first one way and then the other, until that leads nearer.
    Roundabout,
}

/// Whether the crest leads from `origin` to the optimum with the number `ridge`, and stays as high as
/// `level`. The points on the way join `trail`.
pub(crate) async fn walk_to(
    driver: &mut Driver,
    solver: &Solver,
    (origin, level): (&[f64], f64),
    ridge: usize,
    walk: Walk,
    trail: &mut Vec<Point>,
) -> bool {
    let findings = driver.findings.clone();
    let goal_from = |here: &[f64]| {
        let archive = findings.archive();
        let is_on_it = |number: usize| archive.root(number) == archive.root(ridge);
        let nearest = archive.nearest_converged(here, 1, is_on_it).pop();
        let goal = &archive[nearest.map_or(ridge, |near| near.1)].point.position;
        (distance(here, goal), unit(&difference(goal, here)))
    };
    let arrival = (ARRIVAL * goal_from(origin).0).min(CAUTIOUS_STEP);
    let allowance = LONGEST_WALK.0 + LONGEST_WALK.1 * origin.len() as u64;
    let mut first_heading = None;
    for _ in 0..if walk == Walk::Roundabout { 2 } else { 1 } {
        let (mut here, mut stride) = (origin.to_vec(), CAUTIOUS_STEP);
        let mut heading = first_heading.as_deref().map(|it| scaled(it, -1.0));
        // The second walk sets out the other way, whether that is nearer or not.
        let mut record = if heading.is_some() {
            goal_from(origin).0
        } else {
            f64::INFINITY
        };
        let limit = driver.oracle.spent() + allowance;
        while stride > RESOLUTION && driver.oracle.spent() < limit {
            let (left, towards) = goal_from(&here);
            if left < arrival {
                return true;
            }
            let is_direct = left < record;
            let (direction, length) = match &heading {
                _ if is_direct => (towards, stride.min(0.5 * left)),
                _ if walk == Walk::Direct => break,
                Some(heading) => (heading.clone(), stride),
                None => (driver.any_direction(), stride),
            };
            let before = driver.oracle.spent();
            let next = stride_along(driver, solver, level, &here, &direction, length).await;
            findings
                .walked
                .update(|walked| walked + driver.oracle.spent() - before);
            let gain = |next: &Point| match is_direct {
                true => left - goal_from(&next.position).0,
                false => distance(&here, &next.position),
            };
            match next {
                Some(next) if gain(&next) > PROGRESS * length => {
                    heading = Some(unit(&difference(&next.position, &here)));
                    first_heading = first_heading.or(heading.clone());
                    (here, stride) = (next.position.clone(), (2.0 * length).min(LONGEST_STRIDE));
                    trail.push(next);
                }
                // The crest runs across the way to the goal.
                Some(_) if is_direct && length < 2.0 * PROGRESS * left => {
                    record = (1.0 - PROGRESS) * left
                }
                _ => stride = 0.25 * length,
            }
        }
    }
    false
}

/// The point of the crest that a stride from `here` comes back to, unless it leaves the ridge.
async fn stride_along(
    driver: &mut Driver,
    solver: &Solver,
    level: f64,
    here: &[f64],
    direction: &[f64],
    length: f64,
) -> Option<Point> {
    let landing = driver.oracle.probe(along(here, direction, length)).await;
    let end = onto_crest(driver, solver, landing.clone(), level, length).await?;
    // A chord strays less far from its own crest than a tangent does, but across a gap it strays more.
    let middle = driver
        .oracle
        .score(&between(here, &end.position, 0.5))
        .await;
    (middle >= level.min(landing.score) - (end.score - level).abs()).then_some(end)
}

/// Where a solver from `start` reaches `level`, unless it has to go farther than `range` for that.
pub(crate) async fn onto_crest(
    driver: &mut Driver,
    solver: &Solver,
    start: Point,
    level: f64,
    range: f64,
) -> Option<Point> {
    let origin = start.position.clone();
    let mut again = match solver {
        // A model of the curvature would send it far along the ridge, where there is none.
        Solver::Smooth(_) => Solver::Smooth(Bfgs::new(
            start,
            FIRST_STEP * range,
            driver.findings.difference_step.get(),
        )),
        _ => solver.restarted(start, FIRST_STEP * range),
    };
    let has_strayed = |it: &Solver| distance(&it.best().position, &origin) > STRAYED * range;
    driver
        .run(&mut again, |it| it.best().score >= level || has_strayed(it))
        .await;
    (again.best().score >= level && !has_strayed(&again)).then(|| again.best().clone())
}
