//! A population search, which sees through ripples to the basin beneath them.

use std::ops::Range;

use mmop_core::rand::RngExt;
use mmop_local::vector::{square, squared_distance};
use mmop_local::{
    CAUTIOUS_STEP, Effort, Enclosure, Goal, LocalSearch, MaEs, Point, RESOLUTION, Termination,
};
use mmop_local::{ablation::is_on, is_hopeless};

use crate::random::any_scale;
use crate::strategy::descend;

/// A population at a new place is this many times the usual size, since larger ones see further.
/// Tuned on CEC 2013.
const SIZES: Range<f64> = 1.0..2.5;
/// Deflation finds the weaker neighbours of known minima, but hides any that are close beside them.
/// Tuned on CEC 2013.
const DEFLATION_CHANCE: f64 = 0.7;
/// The nearest minima that are deflated. Farther ones hardly change the order. Tuned on CEC 2013.
const DEFLATED: usize = 16;
/// One length is of another order than a population's spread if they differ by this factor. Tuned on
/// CEC 2013.
const ORDER: f64 = 10.0;
/// Values near a minimum may be off by this share of those farther out, where they are small
/// differences of large terms. Derived: a few thousand roundings.
const CANCELLATION: f64 = 1e-12;
/// Below this spread a quasi-Newton method finishes faster, unless the function is rough. Tuned on CEC
/// 2013.
const HAND_OVER: f64 = 0.0001;

/// A population around `centre`, of `size` times the usual one.
pub(crate) fn population(centre: &[f64], spread: f64, size: f64) -> MaEs {
    MaEs::new(Point::new(centre, f64::INFINITY), spread, size)
}

/// Evolves a population at a new place, most often after moving it away from the best minima known.
pub(crate) async fn evolve_afresh(
    search: &mut LocalSearch,
    centre: &[f64],
    spread: f64,
) -> Termination {
    let mut population = population(centre, spread, any_scale(&mut search.generator, SIZES));
    if search.generator.random_bool(DEFLATION_CHANCE) && is_on("deflation") {
        deflate(search, &mut population).await;
    }
    evolve(search, population).await
}

/// Evolves a population until it converges, or is plainly heading for a known or poor minimum.
pub(crate) async fn evolve(search: &mut LocalSearch, mut population: MaEs) -> Termination {
    let (findings, mut enclosure, mut blur) = (search.findings.clone(), Enclosure::default(), 0.0);
    // One that starts narrow is there because a descent could not do the job.
    let mut may_hand_over =
        findings.archive().goal() == Goal::Every || population.spread() > CAUTIOUS_STEP;
    loop {
        let step = population.generation(&search.problem, &mut search.generator, |_, value| value);
        let (has_halted, best) = (step.await.is_err(), population.best().clone());
        if blur == 0.0 && population.range().is_finite() {
            blur = CANCELLATION * population.range();
        }
        let left = blur + if has_halted { 0.0 } else { population.range() };
        if let Err(termination) = enclosure.stop_in_known_basin(&findings.archive(), &population) {
            return termination;
        } else if best.is_valid() && is_hopeless(best.value, left, findings.archive().cutoff()) {
            return search.give_up(best, population.spread());
        } else if has_halted {
            return search.finish_evolution(best, population.spread()).await;
        }
        if may_hand_over && population.spread() < HAND_OVER && is_on("hand-over") {
            match descend(search, best, population.spread(), Effort::Thorough).await {
                Termination::Rough | Termination::NoStart => may_hand_over = false,
                termination => return termination,
            }
        }
    }
}

/// Ranks the first generations by their gap to the best over their squared distance from it. That
/// levels the basins of the best minima known, and leaves those of unknown ones: the deflation of Brown
/// and Gearhart (1971). It lasts until the population has had time to pick a basin, or has shrunk.
async fn deflate(search: &mut LocalSearch, population: &mut MaEs) {
    let (centre, first_spread) = (population.centre().position, population.spread());
    let (best, near_best, known) = {
        let archive = search.findings.archive();
        let near = archive.nearest(&centre, DEFLATED, |it| {
            it.point.value <= archive.near_best()
        });
        let known = Vec::from_iter(near.iter().map(|it| archive[it.1].point.position.clone()));
        (archive.best_value(), archive.near_best(), known)
    };
    let merit = |x: &[f64], value: f64| {
        let away = known.iter().map(|it| squared_distance(x, it));
        (value - best) / away.fold(f64::MAX, f64::min).max(square(RESOLUTION))
    };
    // Tuned on CEC 2013.
    let generations = 2 * (centre.len() + 3);
    for _ in 0..generations {
        if known.is_empty() || !best.is_finite() || ORDER * population.spread() < first_spread {
            break;
        }
        let step = population.generation(&search.problem, &mut search.generator, merit);
        if step.await.is_err() || population.best().value < near_best {
            return;
        }
    }
    population.forget();
}
