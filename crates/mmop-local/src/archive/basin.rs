//! The one test of whether a search is heading for a minimum that is known, or about to be.
//!
//! The evidence is the solver's own forecast of where it will end. A quick search also takes a guess
//! from its gradient, and a population has its [`Enclosure`].

use super::{Archive, Entry, Findings};
use crate::Termination;
use crate::descent::Descent;
use crate::numerics::vector::{
    along, between, cosine, diagonal, difference, dot, length, transform,
};
use crate::problem::{CAUTIOUS_STEP, Point, RESOLUTION};
use crate::runtime::ablation::is_on;
use crate::solver::{Needs, ma_es::MaEs};
use crate::state::{Effort, LocalSearch};

/// A contracting Newton step ends within this share of its length of the minimum, once it is shorter
/// than a cautious step. A minimum that is farther than the step over this share is another. Tuned on close-roots.
const FORECAST_ERROR: f64 = 0.1;
/// A quick search takes this for both that share and that length. Tuned on the systems of equations.
const QUICK_FORECAST: f64 = 0.3;
/// The cosine above which two directions, or two Hessians, are alike. Tuned on `quality effort`.
const ALIKE: f64 = 0.9;
/// The slope towards a minimum over the mean slope is 2 on a paraboloid, 1 on a cone, and near 0 on
/// the skirt of a bell. Outside this range, it is another basin. Tuned on `quality effort`.
const STEEPNESS: std::ops::Range<f64> = 0.05..6.0;
/// How far the value half-way to a minimum may be from a smooth fall, as a share of the fall. Tuned on
/// `quality effort`.
const LEEWAY: f64 = 0.3;
/// A minimum at an active bound draws in only the points this near to that bound. Tuned on waves.
const BOUND_RANGE: f64 = 0.1;
/// A population is in the basin of one of the best minima once it has shrunk around it by this
/// factor. A lesser minimum may yet be beaten from close by, and takes twice the square. Tuned on CEC 2013.
const SHRINKAGE: f64 = 4.0;
/// The leeway for a minimum whose Hessian is not known. Tuned on `quality effort`.
const LEEWAY_WITHOUT_HESSIAN: f64 = 0.12;
/// Among more variables, an error in just one of them turns a direction ever less. Tuned on the two
/// wells.
const FEW_VARIABLES: f64 = 8.0;

/// Ends the search if it is heading where another has been, or is further on the way to. Otherwise it
/// tells the others where it is, once it is finishing.
pub(crate) async fn stop_in_known_basin(
    search: &mut LocalSearch,
    descent: &Descent,
) -> Result<(), Termination> {
    if search.incumbent.is_some() {
        return Ok(());
    }
    let problem = descent.problem();
    let mut here = descent.best_in_cube();
    // No guess could tell one integer from the next.
    let may_guess = search.effort == Effort::Quick && problem.dimension() == here.position.len();
    let longest = match may_guess && is_on("quick-forecast") {
        true => QUICK_FORECAST,
        false => CAUTIOUS_STEP,
    };
    let step = descent.solver.newton_step();
    let forecast = step.filter(|it| length(it) < longest).map(|step| {
        let error = match length(step) < CAUTIOUS_STEP {
            true => FORECAST_ERROR,
            false => QUICK_FORECAST,
        };
        let end = problem.place(&along(&descent.best().position, step, 1.0));
        (end, RESOLUTION.max(error * length(step)))
    });
    if forecast.is_some() && descent.uses_jacobian() {
        // An infeasible point can be lower than the minimum that it leads to.
        here.value += 2.0 * descent.solver.predicted_decrease();
    }
    let (end, radius) =
        (forecast.as_ref()).map_or((&here.position, RESOLUTION), |it| (&it.0, it.1));
    search.claim = None;
    stop_at_known_point(&search.findings, end, radius, here.value)?;
    stop_at_known_copy(search, end, radius, here.value).await?;
    let may_skip = may_guess && descent.method.needs == Needs::Gradient && is_on("skip-copies");
    if may_skip && descent.solver.step_length() < RESOLUTION {
        stop_at_known_value(search, &here, descent.solver.predicted_decrease())?;
    }
    if forecast.is_some() || descent.history.checks > 0 {
        search.claim = Some(search.findings.claim(here.clone()));
    }
    let may_guess = may_guess && descent.history.checks == 0 && is_on("hill-valley-guess");
    // A model with a minimum close by may have found a dent in the side of a known basin.
    let own_step = (descent.solver.interior_step()).filter(|_| is_on("dent"));
    let range = own_step.map_or(f64::INFINITY, |it| length(it) / FORECAST_ERROR);
    match descent.solver.gradient() {
        Some(gradient) if may_guess => guess(search, &here, gradient, range).await,
        _ => Ok(()),
    }
}

/// Whether a known minimum is so near, for a Newton step of this length, that the forecast may only
/// have missed it. Another step then costs less than a check.
pub(crate) fn may_be_nearing_known_minimum(
    search: &LocalSearch,
    descent: &Descent,
    step: f64,
) -> bool {
    let archive = search.findings.archive();
    let known = || archive.find(&descent.best_in_cube(), step / FORECAST_ERROR);
    step > RESOLUTION
        && is_on("step-before-check")
        && known().is_some_and(|it| !archive[it].is_set())
}

/// Ends a search at `value` if a minimum, or a search that is lower, is within `radius` of its `end`.
fn stop_at_known_point(
    findings: &Findings,
    end: &[f64],
    radius: f64,
    value: f64,
) -> Result<(), Termination> {
    let archive = &mut *findings.archive_mut();
    let known = archive.within(end, radius, |it| it.is_certified() && it.may_reach(value));
    let away = |point: &Point| archive.space.distance(&point.position, end);
    match known {
        Some(it) if radius <= FORECAST_ERROR * CAUTIOUS_STEP => Err(archive.revisit(it)),
        Some(it) => Err(Termination::Guessed(away(&archive[it].point))),
        None => match findings.find_claim(|it| it.value < value && away(it) < radius) {
            Some(claim) => Err(Termination::Guessed(away(&claim))),
            None => Ok(()),
        },
    }
}

/// The same if a symmetric copy of a minimum is within that radius. A fingerprint hides how far apart two
/// points are, so no guess is made from it.
async fn stop_at_known_copy(
    search: &LocalSearch,
    end: &[f64],
    radius: f64,
    value: f64,
) -> Result<(), Termination> {
    if radius <= FORECAST_ERROR * CAUTIOUS_STEP
        && let Some(fingerprint) = search.oracle.fingerprint(end).await
    {
        let archive = &mut *search.findings.archive_mut();
        let radius = |it: &Entry| it.may_reach(value).then(|| it.precision().max(radius));
        // A set that is in doubt needs a second search to walk from it.
        let original = archive.class_of(&fingerprint, radius);
        if let Some(root) = original.filter(|&it| !archive.is_doubtful(it)) {
            archive.meet_copy(root, end);
            return Err(archive.revisit(root));
        }
    }
    Ok(())
}

/// Ends a search that has only this `decrease` left, if a known set is level with it. It is most likely
/// on that set or on a copy, as a molecule is when turned or relabelled. Thorough searches find out which.
fn stop_at_known_value(
    search: &LocalSearch,
    here: &Point,
    decrease: f64,
) -> Result<(), Termination> {
    let (archive, error) = (
        search.findings.archive(),
        search.value_error(here.value, decrease),
    );
    let is_level = |it: &&Entry| (it.point.value - here.value).abs() <= error + it.value_error;
    let level = archive.sets.iter().map(|&it| &archive[it]).find(is_level);
    let away = level.map(|it| archive.space.distance(&it.point.position, &here.position));
    away.map_or(Ok(()), |it| Err(Termination::Guessed(it)))
}

/// Ursem's hill-valley test (1999), made stricter with the gradient: Newton's step for a known
/// minimum's Hessian points at that minimum, and the value half-way there fits one smooth fall.
/// Only minima within `range` count.
async fn guess(
    search: &LocalSearch,
    here: &Point,
    gradient: &[f64],
    range: f64,
) -> Result<(), Termination> {
    let (findings, x) = (&search.findings, &here.position);
    let is_lower = |it: &Entry| it.point.value <= here.value;
    let nearest = findings.archive().nearest(x, 2, is_lower);
    for (away, number) in nearest.into_iter().filter(|it| it.0 <= range) {
        let (bottom, target, offset, leeway) = {
            let archive = findings.archive();
            let known = &archive[number];
            let target = archive.space.copy_near(&known.point.position, x);
            let offset = difference(x, &target);
            let leeway = leeway(&archive, known, gradient, offset.clone());
            (known.point.value, target, offset, leeway)
        };
        let fall = here.value - bottom;
        let steepness = dot(gradient, &offset) / fall;
        if let Some(leeway) = leeway.filter(|_| STEEPNESS.contains(&steepness)) {
            let middle = search.problem.value(&between(x, &target, 0.5)).await;
            // Hermite's cubic, with this slope at one end and none at the other.
            let error = (here.value - middle) / fall - (0.5 + steepness / 8.0);
            if middle >= bottom && error.abs() < leeway {
                return Err(Termination::Guessed(away));
            }
        }
    }
    Ok(())
}

/// The leeway for a point at this `offset` from a `known` minimum, unless it cannot be heading there.
fn leeway(archive: &Archive, known: &Entry, gradient: &[f64], mut offset: Vec<f64>) -> Option<f64> {
    if known.inverse_hessian.is_empty() {
        // With no Hessian to go by, it must be nearer than any neighbour could be, and fit more closely.
        let neighbour = archive
            .nearest(&known.point.position, 2, |_| true)
            .get(1)
            .map(|it| it.0);
        let is_near = 2.0 * length(&offset) < neighbour.unwrap_or(QUICK_FORECAST);
        return (is_near && is_on("guess-without-hessian")).then_some(LEEWAY_WITHOUT_HESSIAN);
    }
    for (axis, _) in diagonal(&known.inverse_hessian)
        .enumerate()
        .filter(|it| it.1 == 0.0)
    {
        (offset[axis] * gradient[axis] >= 0.0 && offset[axis].abs() <= BOUND_RANGE).then_some(())?;
        offset[axis] = 0.0;
    }
    let allowed = (1.0 - ALIKE) * (FEW_VARIABLES / offset.len() as f64).min(1.0);
    let turn = 1.0 - cosine(&offset, &transform(&known.inverse_hessian, gradient));
    (length(&offset) == 0.0 || turn < allowed).then_some(LEEWAY)
}

/// The inverse Hessian of the two nearest minima, if they agree: the next is then likely to share it.
pub(crate) fn common_shape(archive: &Archive, position: &[f64]) -> Vec<f64> {
    let nearest = archive.nearest(position, 2, |_| true);
    match Vec::from_iter(nearest.iter().map(|it| &archive[it.1].inverse_hessian))[..] {
        [a, b]
            if cosine(a, b) > ALIKE && diagonal(a).all(|it| it > 0.0) && is_on("common-shape") =>
        {
            a.clone()
        }
        _ => Vec::new(),
    }
}

/// The entry that a population has within it, and its spread when that began.
#[derive(Default)]
pub struct Enclosure(Option<(usize, f64)>);

impl Enclosure {
    /// Ends the search if the population has kept a better minimum within it while it shrank.
    pub fn stop_in_known_basin(
        &mut self,
        archive: &Archive,
        population: &MaEs,
    ) -> Result<(), Termination> {
        let (centre, spread, before) = (population.centre(), population.spread(), self.0.take());
        let nearest = archive
            .nearest(&centre.position, 1, |it| it.point.value <= centre.value)
            .pop();
        let reach = |number: usize| {
            2.0 * (centre.position.len() as f64).sqrt() * spread.max(archive[number].spread)
        };
        let Some((away, number)) = nearest.filter(|it| it.0 <= reach(it.1)) else {
            return Ok(());
        };
        let widest = before
            .filter(|it| it.0 == number)
            .map_or(spread, |it| it.1.max(spread));
        self.0 = Some((number, widest));
        let value = archive[number].point.value;
        let shrinkage = SHRINKAGE
            * if archive.gap(value) > 0.0 {
                2.0 * SHRINKAGE
            } else {
                1.0
            };
        let has_closed = spread * shrinkage < widest && population.best().value >= value;
        (!has_closed)
            .then_some(())
            .ok_or(Termination::Guessed(away))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bowl, run, search};

    /// How a second search ends, after a first has found the minimum at 0.3, and what it costs.
    fn second_search(function: impl Fn(&[f64]) -> f64, effort: Effort) -> (Termination, u64, bool) {
        run(2, function, async |problem| {
            let search = &mut search(problem);
            search
                .descend(problem.probe(vec![0.25, 0.2]).await, 0.01, effort)
                .await;
            let before = search.oracle.spent();
            let termination = search
                .descend(problem.probe(vec![0.8, 0.7]).await, 0.01, effort)
                .await;
            let is_singleton = search.findings.archive().is_singleton(0);
            (termination, search.oracle.spent() - before, is_singleton)
        })
    }

    #[test]
    fn a_guess_is_cheap_and_is_no_visit() {
        assert!(matches!(
            second_search(bowl, Effort::Quick),
            (Termination::Guessed(_), 4, true)
        ));
        assert!(matches!(
            second_search(bowl, Effort::Thorough),
            (Termination::Known(0), _, false)
        ));
    }

    #[test]
    fn another_basin_on_the_way_is_not_taken_for_the_known_one() {
        let two = |x: &[f64]| bowl(x).min(0.01 + bowl(&[x[0] - 0.4, x[1] - 0.3]));
        assert!(matches!(
            second_search(two, Effort::Quick).0,
            Termination::New(1)
        ));
    }
}
