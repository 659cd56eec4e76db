//! The restart test, for a minimum that no quadratic fits.
//!
//! A solver that is restarted a little way off comes back to a true minimum. From the side of a kink,
//! a hidden constraint or a narrow valley it ends somewhere else on the valley floor, and so shows the
//! way down. Two restarts in a row, from opposite sides, must come back. If they end as low but
//! elsewhere even from far off, the point is part of a connected set of minima. On a valley floor
//! either happens by chance once in enough tries, so a search that has had a miss needs three in a row.

mod trial;

use self::trial::Return;
use super::flatness::{level_tolerance, rise};
use super::stencil::Stencil;
use super::{Diagnosis, Handover, Refutation};
use crate::archive::{Entry, Status};
use crate::descent::Descent;
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::line_search::GROWTH;
use crate::numerics::noise::SIGNIFICANT;
use crate::numerics::vector::{along, between, difference, length, scaled, square, unit};
use crate::problem::{CAUTIOUS_STEP, FINEST_STEP, Point, RESOLUTION, SHORT_STEP};
use crate::runtime::ablation::is_on;
use crate::solver::{Cause, Halt, Smoothness};
use crate::state::LocalSearch;

/// A solver is back if it ends this many times nearer than it started. The first start is this many
/// times the resolution away. Tuned on valleys.
const CONTRACTION: f64 = 30.0;
/// Ties over this distance are a connected set of minima, and not the flat bottom of one. Tuned on
/// ridges and multiple-roots.
const WIDE: f64 = 0.01;
/// The factor between one distance and the next. Tuned on valleys.
const RADIUS_FACTOR: f64 = 8.0;
/// A first step as long as that distance would often lead back by chance, so it is this share of it.
/// Tuned on valleys.
const FIRST_STEP: f64 = 0.4;
/// Derived: two at each of the eleven distances that there are, and two that improve on the point.
const MOST_RESTARTS: usize = 24;
/// A rugged function has a minimum at every step. A population this wide sees the basin that they
/// are in. Tuned on CEC 2013.
const RUGGED_SPREAD: f64 = 0.03;
/// The next start is turned by this much, and a solver has settled once its steps are this share of
/// what counts as back. Tuned on valleys.
const TURN: f64 = 0.3;

struct Test<'a> {
    search: &'a mut LocalSearch,
    descent: &'a mut Descent,
    best: Entry,
    /// The distance from which solvers restart. It grows over ties, and shrinks among ripples.
    radius: f64,
    has_shrunk: bool,
    /// How much values may differ and be level, once that has been needed.
    level: Option<f64>,
}

/// Tests the point where `descent` has halted. Values within `least_noise` of each other are tied.
pub(super) async fn test(
    search: &mut LocalSearch,
    descent: &mut Descent,
    halt: Halt,
    least_noise: f64,
) -> Result<Entry, Refutation> {
    if !descent.sees_outputs() {
        is_ready(search, descent, halt).await?;
    }
    search
        .measure_noise(descent.problem(), descent.best())
        .await;
    search.noise = search.noise.max(least_noise);
    let (best, radius) = (entry(search, descent, Some(halt)), CONTRACTION * RESOLUTION);
    let test = Test {
        search,
        descent,
        best,
        radius,
        has_shrunk: false,
        level: None,
    };
    let entry = test.run().await?;
    if entry.is_wide() {
        // A plateau may be a step of a staircase, and those mostly run along the axes. The rays only
        // double, so that they cannot leap a step as wide as this one.
        let stencil = Stencil::new(descent.problem(), &entry.point, 0.0, 2.0, search.noise).await;
        if let Some((lower, _)) = stencil.way_down().filter(|it| !entry.may_reach(it.0.value)) {
            search.difference_step = FINEST_DIFFERENCE;
            return Err(
                Handover::new(Diagnosis::NotStationary, &lower, CAUTIOUS_STEP)
                    .after(descent)
                    .into(),
            );
        }
    }
    Ok(entry)
}

/// Restarts show nothing unless the solver has finished, and is made for the function that it is on.
async fn is_ready(
    search: &LocalSearch,
    descent: &mut Descent,
    halt: Halt,
) -> Result<(), Refutation> {
    let is_smooth_solver = descent.method.assumes == Smoothness::Smooth;
    let mut handover = Handover::new(Diagnosis::Inconclusive, descent.best(), CAUTIOUS_STEP);
    if halt.cause == Cause::StepLimit {
        let radius = descent.solver.step_length().max(RESOLUTION);
        *descent = descent.restarted(descent.problem(), descent.here().await, radius);
        return Err(Refutation::Unfinished);
    } else if is_smooth_solver && !halt.has_converged() {
        return Err(handover.into());
    }
    // It goes back to a smooth solver only so often, or the two could take turns for ever.
    if (is_smooth_solver || descent.history.count(Diagnosis::IllConditioned) < 2)
        && is_on("solver-suits")
    {
        let stencil =
            Stencil::new(descent.problem(), descent.best(), 0.0, GROWTH, search.noise).await;
        (handover.diagnosis, handover.inverse_hessian) = match stencil.is_kinked().await {
            is_kinked if is_kinked != is_smooth_solver => (handover.diagnosis, Vec::new()),
            true => (Diagnosis::Kinked, Vec::new()),
            false => (Diagnosis::IllConditioned, stencil.inverse_hessian()),
        };
    }
    // A bundle method may stall at the very vertex, so it is tested even then, except in a wedge.
    let is_stuck = !halt.has_converged() && descent.solver.has_met_wedge();
    (handover.diagnosis == Diagnosis::Inconclusive && !is_stuck)
        .then_some(())
        .ok_or(handover.into())
}

impl Test<'_> {
    async fn run(mut self) -> Result<Entry, Refutation> {
        let assumes = self.descent.method.assumes;
        // Among ripples, starts come nearer until one basin holds them. Only a population goes finer
        // than differences do.
        let finest = if assumes == Smoothness::Nothing {
            FINEST_STEP * RADIUS_FACTOR
        } else {
            SHORT_STEP
        };
        let (mut direction, mut was_back, mut lower_neighbour) = (Vec::new(), None, None);
        let mut streak = 0;
        for _ in 0..MOST_RESTARTS {
            if !length(&direction).is_normal() {
                direction = self.search.any_direction(self.descent.problem());
            }
            let (again, halt) = self.restart(&unit(&direction)).await;
            let end = entry(self.search, &again, halt);
            let decrease = self.best.point.value - end.point.value;
            (self.search.stop_if_hopeless(self.descent, decrease.abs()))
                .map_err(Refutation::Ended)?;
            let kind = self.classify(&end, halt).await;

            let is_second = was_back.replace(kind == Return::Back) == Some(kind == Return::Back);
            let is_miss = matches!(kind, Return::Lower | Return::Higher);
            self.search.has_missed |= is_miss;
            streak = if is_miss { 0 } else { streak + 1 };
            let is_doubted = self.search.has_missed && streak <= 2 && is_on("third-return");
            let has_passed = kind == Return::Back
                && is_second
                && !is_doubted
                && self.best.may_reach(end.point.value);
            let may_widen = !self.has_shrunk && self.radius < WIDE;
            let may_shrink = self.radius >= RADIUS_FACTOR * finest;
            let may_be_beyond_ridge = (kind == Return::Lower && lower_neighbour.is_none())
                || (kind == Return::Tied && self.has_shrunk);
            let is_beyond_ridge = may_be_beyond_ridge && self.is_another_minimum(&end.point).await;
            // The next start lies beyond the lower of the two points, as seen from the higher.
            let offset = difference(&self.best.point.position, &end.point.position);
            let is_adopted =
                decrease > 0.0 && (kind == Return::Back || (kind == Return::Short && may_widen));
            let came_from = std::mem::replace(
                &mut direction,
                scaled(&offset, if is_adopted { -1.0 } else { 1.0 }),
            );
            match kind {
                Return::Back | Return::Short if is_adopted => {
                    (self.best, *self.descent) = (end, again)
                }
                Return::Lower if is_beyond_ridge => lower_neighbour = Some(again),
                Return::Lower if self.has_shrunk && assumes == Smoothness::Piecewise => {
                    *self.descent = again;
                    break;
                }
                Return::Lower | Return::Short if decrease > 0.0 => {
                    return Err(self.go_on_with(again));
                }
                Return::Tied if !(may_widen || is_beyond_ridge) && is_doubted => continue,
                Return::Tied if !(may_widen || is_beyond_ridge) => match self.is_vague(&end) {
                    true => break,
                    false => return self.pass_as_set(&end.point).await,
                },
                _ => {}
            }
            if kind == Return::Back && length(&offset) > RESOLUTION && halt.is_some() {
                self.best.tolerance = self.best.tolerance.max(decrease.abs());
            }
            match kind {
                _ if has_passed => return Ok(self.pass(RADIUS_FACTOR).await),
                // The end of a valley floor draws solvers back from one side only. So the next start is
                // opposite, turned a little to where this one came back least.
                Return::Back => {
                    let turn =
                        f64::from(is_on("turn")) * TURN / length(&offset).max(f64::MIN_POSITIVE);
                    direction = along(&scaled(&unit(&came_from), -1.0), &direction, turn);
                }
                Return::Tied | Return::Short if may_widen => {
                    let back_from = 2.0 * CONTRACTION * length(&offset);
                    self.radius = back_from.max(RADIUS_FACTOR * self.radius).min(2.0 * WIDE);
                    was_back = None;
                }
                _ if !(is_second || is_beyond_ridge) => {}
                _ if !may_shrink => break,
                _ => {
                    (self.radius, self.has_shrunk, was_back) =
                        (self.radius / RADIUS_FACTOR, true, None);
                    direction.retain(|_| is_beyond_ridge);
                }
            }
        }
        Err(match lower_neighbour {
            Some(twin) => self.go_on_with(twin),
            None if self.has_shrunk && assumes == Smoothness::Piecewise && is_on("rugged") => {
                Handover::new(Diagnosis::Rugged, self.descent.best(), RUGGED_SPREAD).into()
            }
            None => {
                Handover::new(Diagnosis::Inconclusive, self.descent.best(), CAUTIOUS_STEP).into()
            }
        })
    }

    fn go_on_with(&mut self, lower: Descent) -> Refutation {
        *self.descent = lower;
        Refutation::Unfinished
    }

    /// Whether solvers are too imprecise to tell a slope from the level.
    fn is_vague(&self, end: &Entry) -> bool {
        let noise = SIGNIFICANT * self.search.tolerance(self.best.point.value, 0.0);
        let tolerance = self.best.tolerance.max(end.tolerance);
        let is_imprecise = self.level.is_some_and(|level| tolerance > level + noise);
        is_imprecise && self.descent.method.assumes != Smoothness::Nothing && is_on("vague")
    }

    /// Two tied points may also be on one contour of a basin, but then it is lower between them.
    async fn pass_as_set(mut self, end: &Point) -> Result<Entry, Refutation> {
        let (best, problem) = (&self.best.point, self.descent.problem());
        let middle = problem
            .respond(between(&best.position, &end.position, 0.5))
            .await;
        if middle.0.value < best.value.min(end.value) - self.best.tolerance {
            let lower = self
                .descent
                .restarted(problem, middle, FIRST_STEP * self.radius);
            return Err(self.go_on_with(lower));
        }
        Ok(self.pass(f64::INFINITY).await)
    }

    /// The minimum, of which other points may lie up to `extent` radii away.
    async fn pass(self, extent: f64) -> Entry {
        let (search, problem, mut best) = (self.search, self.descent.problem(), self.best);
        if self.descent.method.assumes == Smoothness::Nothing {
            // A population's values may span a jump.
            best.tolerance = best
                .tolerance
                .min(level_tolerance(search, self.descent, &best.point, problem).await);
        } else {
            best.tolerance += rise(search, problem, &best.point, FINEST_STEP).await;
        }
        // The value of a flat minimum is no surer than that of a round one which rises as far.
        best.tolerance +=
            square(FINEST_STEP / RESOLUTION) * rise(search, problem, &best.point, RESOLUTION).await;
        best.radius = RESOLUTION.max(extent * self.radius);
        best
    }
}

/// Where a solver is, and how precisely. One that has not converged knows nothing of that.
fn entry(search: &LocalSearch, descent: &Descent, halt: Option<Halt>) -> Entry {
    let has_converged = halt.is_none_or(Halt::has_converged);
    let decrease = if has_converged {
        descent.solver.predicted_decrease()
    } else {
        0.0
    };
    Entry {
        tolerance: search.tolerance(descent.best().value, decrease),
        spread: descent.spread(),
        ..Entry::new(descent.best().clone(), Status::Uncertified)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::{Method, bfgs, vu};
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
            let verdict = test(search, descent, Cause::SmallStep.at(0.0, 0.0), 0.0).await;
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
                .is_wide()
        );
    }

    #[test]
    fn a_level_valley_floor_is_a_set_and_a_flat_bottom_is_a_point() {
        assert!(
            check(&vu::METHOD, |x| (x[0] - x[1]).abs(), [0.4; 2])
                .unwrap()
                .is_wide()
        );
        assert!(
            !check(&bfgs::FORWARD, |x| square(bowl(x)), [0.3; 2])
                .unwrap()
                .is_wide()
        );
    }

    #[test]
    fn a_smooth_solver_is_not_believed_at_a_kink() {
        assert!(check(&bfgs::CENTRAL, kinked_valley, [0.7; 2]).is_err());
    }
}
