//! Walks along a ridge of tied points, by steps that a solver brings back to the crest.

use std::collections::BTreeSet;

use crate::driver::Driver;
use crate::numerics::vector::{along, between, difference, distance, dot, scaled, unit};
use crate::problem::chart::Chart;
use crate::problem::point::{CAUTIOUS_STEP, Point, RESOLUTION};
use crate::problem::space::Aim;
use crate::solver::{Halt, Solver};

/// Longer strides could cross to another ridge unnoticed.
const LONGEST_STRIDE: f64 = 0.05;
/// A walk that cannot make even this stride is at the end of its ridge.
const SHORTEST_STRIDE: f64 = 3.0 * RESOLUTION;
/// A stride counts if the way back to the crest is at most this share of it.
const CORRECTION: f64 = 0.4;
/// One that gets this share of its length ahead at least shows which way the crest runs.
const LEAST_PROGRESS: f64 = 0.01;
/// It takes aim again when this share of the distance is left.
const AIM_AGAIN: f64 = 0.7;
/// It also takes aim where it passes the goal, if at under this share of the distance at the last pass.
const CLOSER_PASS: f64 = 0.9;
/// A heading at a lesser cosine to the old one is the way back.
const TURNING_BACK: f64 = -0.7;
/// From the end of a ridge, or where it runs across the way to the goal, it takes a few tries to find it.
const FIRST_AIMS: usize = 6;
/// A solver that seeks the crest starts with this share of the distance that it may have to go, and is
/// given up at this multiple.
const FIRST_STEP: f64 = 0.1;
const STRAYED: f64 = 1.5;
/// Its first differences are at least this long: enough for single precision, and for most crests.
const DIFFERENCE: f64 = 1e-6;
/// Half-way along a stride, a drop this many times that of its landing is a gap between two ridges.
const GAP: f64 = 4.0;
/// It has arrived within this share of the distance at the start.
const ARRIVAL: f64 = 1.0 / 16.0;
/// The strides that a walk may try without coming nearer. That follows a curve across the cube and back.
const LONGEST_DETOUR: usize = 80;

/// Where a walk is bound for, and how it goes on when it can get no nearer.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Walk {
    /// To the optimum with this number, or nowhere.
    Direct(usize),
    /// To any of these. It keeps to the crest, first one way and then the other, until that leads nearer.
    Roundabout(Vec<usize>),
}

impl Walk {
    /// The nearest comes first.
    pub fn goals(&self) -> &[usize] {
        match self {
            Self::Direct(number) => std::slice::from_ref(number),
            Self::Roundabout(numbers) => numbers,
        }
    }
}

/// One search on its ridge.
pub(super) struct Walker<'a> {
    pub driver: &'a mut Driver,
    pub solver: &'a Solver,
    /// The score of the crest, and the lowest that counts as on it.
    pub top: f64,
    pub level: f64,
    /// The points that it has passed.
    pub trail: &'a mut Vec<Point>,
}

/// How one leg of a walk ended.
enum Leg {
    Arrived(usize),
    /// With the heading on which it set out, if there is another way to try.
    Ended(Option<Vec<f64>>),
}

impl Walker<'_> {
    /// The optimum that the crest leads to from `origin`, if any.
    pub async fn walk(&mut self, origin: &[f64], walk: &Walk) -> Option<usize> {
        let leg = match self.leg(origin, walk, None).await {
            Leg::Ended(Some(heading)) if matches!(walk, Walk::Roundabout(_)) => {
                self.leg(origin, walk, Some(scaled(&heading, -1.0))).await
            }
            leg => leg,
        };
        if let Leg::Arrived(number) = leg {
            Some(number)
        } else {
            None
        }
    }

    /// Follows the crest, and takes aim at the goal whenever that has come nearer.
    async fn leg(&mut self, origin: &[f64], walk: &Walk, mut heading: Option<Vec<f64>>) -> Leg {
        let at_first = self.goal(origin, walk).0;
        let (mut detour, mut last_pass) = (0, f64::INFINITY);
        let (mut here, mut stride, mut first_heading) = (origin.to_vec(), CAUTIOUS_STEP, None);
        let mut next_aim = if heading.is_some() {
            AIM_AGAIN * at_first
        } else {
            f64::INFINITY
        };
        // Where it last took aim, and its heading there. To pass that again is to have gone round.
        let mut last_aim = (here.clone(), heading.clone());
        while stride > SHORTEST_STRIDE && detour < LONGEST_DETOUR {
            detour += 1;
            let (left, goal, towards) = self.goal(&here, walk);
            if left < (ARRIVAL * at_first).clamp(4.0 * SHORTEST_STRIDE, CAUTIOUS_STEP) {
                return Leg::Arrived(goal);
            } else if left < next_aim {
                heading = self.aim(&here, towards.clone(), heading, left).await;
                (next_aim, detour, last_aim) =
                    (AIM_AGAIN * left, 0, (here.clone(), heading.clone()));
            }
            let is_leaving = |heading: &Option<Vec<f64>>| {
                heading.as_ref().is_some_and(|it| dot(it, &towards) < 0.0)
            };
            if is_leaving(&heading) && left < CLOSER_PASS * last_pass {
                // A ridge of two or more dimensions may lead nearer to one side.
                heading = self.aim(&here, towards.clone(), heading, left).await;
                last_pass = left;
            }
            if is_leaving(&heading) && matches!(walk, Walk::Direct(_)) {
                break;
            }
            let Some(direction) = heading.clone() else {
                break;
            };
            let length = stride.min(0.5 * left);
            first_heading = first_heading.or(heading.clone());
            stride = 0.5 * length;
            let Some(next) = self.stride(&here, &direction, length).await else {
                continue;
            };
            let moved = difference(&next.position, &here);
            let is_straight = distance(&moved, &scaled(&direction, length)) <= CORRECTION * length;
            // A long stride that has gone astray may be on the far side of a hairpin.
            if is_straight
                || (length <= 2.0 * CAUTIOUS_STEP
                    && dot(&moved, &direction) > LEAST_PROGRESS * length)
            {
                heading = Some(unit(&moved));
            }
            if !is_straight {
                continue;
            }
            let way = difference(&last_aim.0, &here);
            let is_parallel = last_aim
                .1
                .as_ref()
                .is_some_and(|before| dot(before, &direction) > 0.0);
            if is_parallel
                && dot(&way, &direction) > 0.0
                && distance(&last_aim.0, &here) < (1.0 + CORRECTION) * length
            {
                return Leg::Ended(None);
            }
            (here, stride) = (next.position.clone(), (2.0 * length).min(LONGEST_STRIDE));
            self.trail.push(next);
        }
        Leg::Ended(first_heading)
    }

    /// The heading along the crest that is nearest to `towards`, short of turning back. Only a short
    /// step may be taken across the crest, since a long one could end on another.
    async fn aim(
        &mut self,
        here: &[f64],
        towards: Vec<f64>,
        heading: Option<Vec<f64>>,
        left: f64,
    ) -> Option<Vec<f64>> {
        if heading
            .as_ref()
            .is_some_and(|it| distance(it, &towards) < 0.5 * CORRECTION)
        {
            return Some(towards);
        }
        let (length, mut direction) = (CAUTIOUS_STEP.min(0.5 * left), towards);
        for _ in 0..if heading.is_some() { 1 } else { FIRST_AIMS } {
            let end = self.stride(here, &direction, length).await;
            let moved = end.map(|end| difference(&end.position, here));
            let is_ahead = |moved: &Vec<f64>| {
                heading
                    .as_ref()
                    .is_none_or(|old| dot(old, &unit(moved)) > TURNING_BACK)
            };
            if let Some(moved) = moved
                .filter(|it| dot(it, &direction) > LEAST_PROGRESS * length)
                .filter(is_ahead)
            {
                return Some(unit(&moved));
            }
            direction = self.driver.any_direction();
        }
        heading
    }

    /// The distance to the nearest known point of the walk's goals, its number and its direction.
    fn goal(&self, here: &[f64], walk: &Walk) -> (f64, usize, Vec<f64>) {
        let archive = self.driver.findings.archive();
        let roots = BTreeSet::from_iter(walk.goals().iter().map(|&it| archive.root(it)));
        let nearest = archive.nearest_converged(here, 1, |it| roots.contains(&archive.root(it)));
        let number = nearest.first().map_or(walk.goals()[0], |near| near.1);
        let goal = &archive.position_near(number, here);
        (distance(here, goal), number, unit(&difference(goal, here)))
    }

    /// The point of the crest that a stride from `here` comes back to, unless it leaves the ridge.
    async fn stride(&mut self, here: &[f64], direction: &[f64], length: f64) -> Option<Point> {
        let (oracle, level) = (self.driver.oracle.clone(), self.level);
        let landing = oracle.probe(along(here, direction, length)).await;
        let lowest = level.min(landing.score);
        let end = onto_crest(self.driver, self.solver, landing, level, length).await?;
        // A chord strays less far from its own crest than a tangent does, but across a gap it strays more.
        let middle = oracle.score(&between(here, &end.position, 0.5)).await;
        (self.top - middle <= GAP * (self.top - lowest)).then_some(end)
    }
}

/// Where a solver from `start` reaches `level`, unless it has to go farther than `range` for that.
pub(super) async fn onto_crest(
    driver: &mut Driver,
    solver: &Solver,
    start: Point,
    level: f64,
    range: f64,
) -> Option<Point> {
    let whole = driver.oracle.clone();
    let Some(chart) = whole
        .form()
        .map(|form| Chart::around(form, &start.position))
    else {
        return climb_to(driver, solver, start, level, range).await;
    };
    if start.score >= level || chart.dimension() == 0 {
        return (start.score >= level).then_some(start);
    }
    driver.oracle = whole.through(Some(chart.clone()), whole.merit());
    let end = climb_to(
        driver,
        solver,
        Point::new(chart.start(), start.score),
        level,
        range,
    )
    .await;
    driver.oracle = whole;
    end.map(|end| Point::new(chart.place(&end.position), end.score))
}

/// The same, in the coordinates of the driver's oracle.
async fn climb_to(
    driver: &mut Driver,
    solver: &Solver,
    start: Point,
    level: f64,
    range: f64,
) -> Option<Point> {
    let origin = start.position.clone();
    let has_strayed = |it: &Solver| distance(&it.best().position, &origin) > STRAYED * range;
    let has_ended = |it: &Solver| it.best().score >= level || has_strayed(it);
    let (reach, finest) = (FIRST_STEP * range, driver.findings.difference_step.get());
    let is_fit = (driver.oracle.form()).is_some_and(|it| it.aim == Aim::LeastSquares);
    let is_smooth = solver.is_unconstrained_quasi_newton();
    let mut again = match is_smooth && is_fit {
        true => Solver::fitting(start, reach, finest),
        false => solver.restarted_across_ridge(start, reach, finest.max(DIFFERENCE)),
    };
    let halt = driver.run(&mut again, has_ended).await;
    // Large residuals, or the bias of long differences, can hide the last of the way.
    let may_be_short = is_fit || (halt == Halt::Stalled && finest < DIFFERENCE);
    if is_smooth && may_be_short && !has_ended(&again) {
        again = solver.restarted_across_ridge(again.best().clone(), reach, finest);
        driver.run(&mut again, has_ended).await;
    }
    (again.best().score >= level && !has_strayed(&again)).then(|| again.best().clone())
}
