//! Walks along a connected set of minima, by a predictor and a corrector, as in numerical
//! continuation (Allgower and Georg, 1990). The predictor is the secant, and the corrector a solver.

use std::ops::Range;

use crate::descent::Descent;
use crate::numerics::line_search::GROWTH;
use crate::numerics::polyak;
use crate::numerics::response_surface::Region;
use crate::numerics::vector::{along, between, difference, distance, dot, scaled, unit};
use crate::policy;
use crate::problem::{CAUTIOUS_STEP, Point, RESOLUTION, Subproblem};
use crate::runtime::ablation::is_on;
use crate::solver::Smoothness;
use crate::state::LocalSearch;

/// Longer steps could cross to another set unnoticed. Tuned on ridges.
pub(super) const LONGEST_STEP: f64 = 0.05;
/// A step counts if its correction is at most this share of it. Tuned on ridges.
const CORRECTION: f64 = 0.4;
/// It takes aim again when this share of the distance is left. Tuned on ridges.
const AIM_AGAIN: f64 = 0.7;
/// From the end of a curve, or where it runs across the way to the goal, it takes a few tries to find
/// it. Tuned on ridges.
const FIRST_AIMS: usize = 6;
/// The steps that a walk may try without coming nearer.
/// Derived: the longest ones then cross the cube four times.
const LONGEST_DETOUR: usize = 80;
/// A corrector starts with this share of the distance that it may have to go. Tuned on ridges.
const FIRST_STEP: f64 = 0.1;

/// One search on its set.
pub(super) struct Walker<'a> {
    pub search: &'a mut LocalSearch,
    pub descent: &'a Descent,
    /// The value of the set, and the highest that counts as on it.
    pub floor: f64,
    pub ceiling: f64,
    /// The minima that it may reach.
    pub goals: &'a [usize],
    /// The points that it has passed.
    pub trail: &'a mut Vec<Point>,
}

/// A direction of length 1 along the set, if one is known.
type Heading = Option<Vec<f64>>;

impl Walker<'_> {
    /// The entry of a goal that the set leads to from `origin`, first one way and then the other.
    pub async fn walk(&mut self, origin: &[f64]) -> Option<usize> {
        self.forget_unshared_residuals().await;
        let heading = match self.leg(origin, None).await {
            Ok(number) => return Some(number),
            Err(heading) => heading?,
        };
        self.leg(origin, Some(scaled(&heading, -1.0))).await.ok()
    }

    /// A fit's corrector may match its residuals only if the goals have them too. They change along a
    /// set where the parameters have a penalty.
    async fn forget_unshared_residuals(&mut self) {
        let Some(fit) = self.search.fit.clone() else {
            return;
        };
        let place = |&it: &usize| self.search.findings.archive()[it].point.position.clone();
        let places = Vec::from_iter(self.goals.iter().map(place));
        let theirs = self.search.problem.respond_all(places).await;
        let most = GROWTH * (self.ceiling - self.floor).sqrt();
        if !(theirs.iter()).all(|it| distance(&it.outputs, &fit.outputs) <= most) {
            self.search.fit = None;
        }
    }

    /// Follows the set, and takes aim whenever a goal has come nearer. If it reaches none, it returns
    /// the heading on which it set out, unless it has come round in a loop.
    async fn leg(&mut self, origin: &[f64], mut heading: Heading) -> Result<usize, Heading> {
        let (at_first, shortest) = (self.goal(origin).0, (GROWTH - 1.0) * RESOLUTION);
        let short = self.short_step();
        let near = CAUTIOUS_STEP.max(short / GROWTH);
        let arrival = (at_first / GROWTH / GROWTH).clamp(GROWTH * shortest, near);
        let (mut here, mut step, mut first_heading) = (origin.to_vec(), short, None);
        let mut next_aim = heading
            .as_ref()
            .map_or(f64::INFINITY, |_| AIM_AGAIN * at_first);
        let mut detour = 0;
        // Where it last took aim, and its heading there. To pass that again is to have gone round.
        let (mut aimed_from, mut aimed) = (here.clone(), heading.clone());
        while step > shortest && detour < LONGEST_DETOUR {
            detour += 1;
            let (left, goal, towards) = self.goal(&here);
            if left < arrival {
                return Ok(goal);
            } else if left < next_aim {
                heading = self.aim(&here, &towards, heading, left).await;
                next_aim = AIM_AGAIN * left;
                detour = 0;
                aimed_from = here.clone();
                aimed = heading.clone();
            }
            let Some(direction) = heading.clone() else {
                break;
            };
            first_heading = first_heading.or(heading.clone());
            let size = step.min(0.5 * left);
            step = 0.5 * size;
            let Some(next) = self.step(&here, &direction, size).await else {
                continue;
            };
            let moved = difference(&next.position, &here);
            let is_straight = distance(&moved, &scaled(&direction, size)) <= CORRECTION * size;
            // A long step that has gone astray may be on the far side of a hairpin.
            if is_straight || (size <= 2.0 * short && is_ahead(&moved, &direction, size)) {
                heading = Some(unit(&moved));
            }
            let is_as_before = aimed.as_ref().is_some_and(|it| dot(it, &direction) > 0.0);
            let is_back = dot(&difference(&aimed_from, &here), &direction) > 0.0
                && distance(&aimed_from, &here) < (1.0 + CORRECTION) * size;
            if is_straight && is_as_before && is_back {
                return Err(None);
            } else if is_straight {
                (here, step) = (next.position.clone(), (2.0 * size).min(LONGEST_STEP));
                self.trail.push(next);
            }
        }
        Err(first_heading)
    }

    /// The heading along the set that is nearest to `towards`, short of turning back. Only a short
    /// step may be taken across the set, since a long one could end on another.
    async fn aim(&mut self, here: &[f64], towards: &[f64], old: Heading, left: f64) -> Heading {
        if old
            .as_ref()
            .is_some_and(|it| distance(it, towards) < 0.5 * CORRECTION)
        {
            return Some(towards.to_vec());
        }
        let (size, mut direction) = (self.short_step().min(0.5 * left), towards.to_vec());
        for _ in 0..if old.is_some() { 1 } else { FIRST_AIMS } {
            if let Some(end) = self.step(here, &direction, size).await
                && let moved = difference(&end.position, here)
                && is_ahead(&moved, &direction, size)
                && old
                    .as_ref()
                    .is_none_or(|it| dot(it, &unit(&moved)) > -AIM_AGAIN)
            {
                return Some(unit(&moved));
            }
            direction = self.search.any_direction(&self.search.problem.clone());
        }
        old
    }

    /// A step that shows which way the set runs. It must leave the blur of any noise.
    fn short_step(&self) -> f64 {
        let blur = self.descent.solver.region().map_or(0.0, Region::shortest);
        (GROWTH * blur).clamp(CAUTIOUS_STEP, LONGEST_STEP)
    }

    /// The distance to the nearest known point of the goals, its number and its direction.
    fn goal(&self, here: &[f64]) -> (f64, usize, Vec<f64>) {
        let archive = self.search.findings.archive();
        let roots =
            std::collections::BTreeSet::from_iter(self.goals.iter().map(|&it| archive.root(it)));
        let number = archive
            .nearest_part(here, |it| roots.contains(&it))
            .map_or(self.goals[0], |it| it.1);
        let goal = archive
            .space
            .copy_near(&archive[number].point.position, here);
        (
            distance(here, &goal),
            number,
            unit(&difference(&goal, here)),
        )
    }

    /// The point of the set that a step from `here` is corrected to, unless it leaves the set.
    async fn step(&mut self, here: &[f64], direction: &[f64], size: f64) -> Option<Point> {
        let problem = self.descent.problem().unrestricted();
        let predicted = problem.probe(along(here, direction, size)).await;
        let height = self.ceiling.max(predicted.value) - self.floor;
        let end = correct(
            self.search,
            self.descent,
            predicted,
            self.floor..self.ceiling,
            size,
        )
        .await?;
        // A chord strays less far from its own set than a tangent does, but across a gap it strays more.
        let middle = problem.value(&between(here, &end.position, 0.5)).await;
        (middle - self.floor <= GROWTH * height).then_some(end)
    }
}

/// Whether a step of this `size` has got far enough to show which way the set runs.
fn is_ahead(moved: &[f64], direction: &[f64], size: f64) -> bool {
    dot(moved, direction) > FIRST_STEP * FIRST_STEP * size
}

/// Where a solver from `start` gets down to the `levels` of a set, unless it has to go well beyond `range` for that.
pub(super) async fn correct(
    search: &mut LocalSearch,
    descent: &Descent,
    start: Point,
    levels: Range<f64>,
    range: f64,
) -> Option<Point> {
    let ((problem, origin), level) = (descent.problem().around(&start.position), levels.end);
    if start.value <= level || problem.dimension() == 0 {
        return Some(start).filter(|it| it.value <= level);
    }
    let has_strayed = |it: &Point| distance(&it.position, &origin) > (1.0 + CORRECTION) * range;
    let is_end = |it: &Point| it.value <= level || has_strayed(it);
    let from = Point::new(origin.clone(), start.value);
    let end = match descent.solver.region() {
        Some(region) => {
            // Half-way down is enough, and keeps the correction short beside a wide blur.
            let (floor, blur) = (levels.start.midpoint(level), 0.5 * region.shortest());
            polyak::descend_to(&problem, from, floor, blur, is_end).await
        }
        // The set's value is known, which saves a bundle method most of its work.
        None if descent.method.assumes == Smoothness::Piecewise && is_on("polyak") => {
            let lower = polyak::descend_to(&problem, from.clone(), levels.start, 0.0, is_end).await;
            let from = if has_strayed(&lower) { from } else { lower };
            solve(search, descent, &problem, from, range, is_end).await?
        }
        None => solve(search, descent, &problem, from, range, is_end).await?,
    };
    let place = (problem.space()).copy_near(&problem.place(&end.position), &start.position);
    (end.value <= level && !has_strayed(&end)).then(|| Point::new(place, end.value))
}

/// Where a solver of the kind that suits `descent` halts on `problem`, or first `is_end`.
async fn solve(
    search: &mut LocalSearch,
    descent: &Descent,
    problem: &Subproblem,
    from: Point,
    range: f64,
    is_end: impl Fn(&Point) -> bool,
) -> Option<Point> {
    // Along a redundant parameter the model does not change. To match it is a fit with no residuals,
    // which converges far faster than one with large ones.
    let fit = search.fit.clone().filter(|_| is_on("same-residuals"));
    let problem = fit.map_or_else(|| problem.clone(), |it| problem.relative_to(it));
    let at = problem.with_response(from).await;
    // A learnt curvature would send a smooth solver far along the set, where there is none.
    let mut corrector = match descent.method.assumes {
        Smoothness::Smooth => policy::corrector(search, descent, problem, at, FIRST_STEP * range)?,
        _ => descent.restarted(&problem, at, FIRST_STEP * range),
    };
    corrector.run(search, |it| is_end(it.best())).await;
    Some(corrector.best().clone())
}
