//! A population search, which sees through ripples to the hill beneath them.

use mmop_core::rand::RngExt;
use mmop_local::vector::{distance, square, squared_distance};
use mmop_local::{Archive, CAUTIOUS_STEP, Goal, LocalSearch, MaEs, Point, RESOLUTION, Termination};

use crate::descent::{Guess, descend};
use crate::random::any_scale;

/// Below this spread a quasi-Newton climb finishes faster, unless the ground is rough.
const NARROW: f64 = 10.0 * RESOLUTION;
/// A population on new ground is this many times the usual size, since larger ones see further.
const SIZES: (f64, f64) = (1.0, 2.5);
/// Deflation finds the weaker neighbours of known optima, but hides any that are close beside them.
const DEFLATION_CHANCE: f64 = 0.7;
/// The nearest optima that are deflated. Farther ones hardly change the ranking.
const DEFLATED: usize = 16;
/// Deflation lasts so many generations and so many more for each variable, in which a population
/// picks its hill, or until it has shrunk to this share of its spread.
const DEFLATION_END: (usize, usize, f64) = (6, 2, 0.1);
/// A population is on a known hill once it has shrunk by this factor around its top: one of the best,
/// or a lesser one, which may yet be beaten from close by.
const SHRINKAGE: (f64, f64) = (4.0, 30.0);
/// A population that is this many spreads from its best point has left that behind.
const LEFT_BEHIND: f64 = 100.0;
/// Scores near a top may be off by this share of those farther out, where they are small differences
/// of large terms. So a gap that small is left to the check.
const CANCELLATION: f64 = 1e-12;

/// A population around `centre`, of `size` times the usual one.
pub(crate) fn population(centre: &[f64], spread: f64, size: f64) -> MaEs {
    MaEs::new(Point::new(centre, f64::NEG_INFINITY), spread, size)
}

/// Evolves a population on new ground, most often after moving it away from the best optima known.
pub(crate) async fn evolve_afresh(
    search: &mut LocalSearch,
    centre: &[f64],
    spread: f64,
) -> Termination {
    let mut evolution = population(centre, spread, any_scale(search.generator(), SIZES));
    if search.generator().random_bool(DEFLATION_CHANCE) {
        deflate(search, &mut evolution).await;
    }
    evolve(search, evolution).await
}

/// Evolves a population until it converges, or is plainly heading for a known or poor optimum.
pub(crate) async fn evolve(search: &mut LocalSearch, mut evolution: MaEs) -> Termination {
    let (oracle, findings) = (search.oracle().clone(), search.findings().clone());
    let (mut enclosure, mut blur) = (None, 0.0);
    // One that starts narrow is there because a climb could not do the job.
    let mut may_hand_over =
        findings.archive().goal() == Goal::Every || evolution.spread() > CAUTIOUS_STEP;
    while evolution.step(&oracle, search.generator()).await.is_ok() {
        let best = evolution.best();
        if blur == 0.0 && evolution.predicted_gain().is_finite() {
            blur = CANCELLATION * evolution.predicted_gain();
        }
        if has_closed_on_known_top(&findings.archive(), &evolution, &mut enclosure) {
            return Termination::GaveWay;
        }
        if best.is_valid()
            && findings
                .archive()
                .is_hopeless(best.score, evolution.predicted_gain() + blur)
        {
            return search.give_up(best.clone(), uncertainty(&evolution));
        }
        if may_hand_over && evolution.spread() < NARROW {
            may_hand_over = false;
            match descend(search, best.clone(), evolution.spread(), Guess::Never).await {
                Termination::NoStart => {}
                ending => return ending,
            }
        }
    }
    let best = evolution.best();
    if best.is_valid() && findings.archive().is_hopeless(best.score, blur) {
        return search.give_up(best.clone(), uncertainty(&evolution));
    }
    search.finish_evolution(evolution).await
}

/// Ranks the first generations by their gap to the best over their squared distance from it. That
/// levels the hills of the best optima known, and leaves those of unknown ones standing: the
/// deflation of Brown and Gearhart (1971).
async fn deflate(search: &mut LocalSearch, evolution: &mut MaEs) {
    let (oracle, findings) = (search.oracle().clone(), search.findings().clone());
    let (best, floor, known) = {
        let archive = findings.archive();
        let near = archive.nearest_above(&evolution.centre(), DEFLATED, archive.floor());
        let known = Vec::from_iter(
            near.iter()
                .map(|near| archive[near.1].point.position.clone()),
        );
        (archive.best_score(), archive.floor(), known)
    };
    let merit = |x: &[f64], score: f64| {
        let away = known
            .iter()
            .map(|top| squared_distance(x, top))
            .fold(f64::MAX, f64::min);
        (score - best) / away.max(square(RESOLUTION))
    };
    let narrowest = DEFLATION_END.2 * evolution.spread();
    for _ in 0..DEFLATION_END.0 + DEFLATION_END.1 * oracle.dimension() {
        if known.is_empty() || !best.is_finite() || evolution.spread() < narrowest {
            break;
        }
        let step = evolution
            .step_by_merit(&oracle, search.generator(), merit)
            .await;
        if step.is_err() || evolution.best().score > floor {
            return;
        }
    }
    evolution.forget();
}

/// Whether the population has kept a better top within itself while it shrank. `enclosure` holds the
/// entry that is within it now, and the spread when that began.
fn has_closed_on_known_top(
    archive: &Archive,
    evolution: &MaEs,
    enclosure: &mut Option<(usize, f64)>,
) -> bool {
    let (centre, spread, before) = (evolution.centre(), evolution.spread(), enclosure.take());
    let Some((away, number)) = archive.nearest_above(&centre, 1, evolution.top()).pop() else {
        return false;
    };
    let top = &archive[number];
    if away > 2.0 * (centre.len() as f64).sqrt() * spread.max(top.spread) {
        return false;
    }
    let widest = before
        .filter(|it| it.0 == number)
        .map_or(spread, |it| it.1.max(spread));
    *enclosure = Some((number, widest));
    let shrinkage = if archive.gap(top.point.score) > 0.0 {
        SHRINKAGE.1
    } else {
        SHRINKAGE.0
    };
    spread * shrinkage < widest && evolution.best().score <= top.point.score
}

/// How far the best point may be from its top, along each axis.
fn uncertainty(evolution: &MaEs) -> f64 {
    let centre = evolution.centre();
    let behind = distance(&evolution.best().position, &centre) / (centre.len() as f64).sqrt();
    match behind > LEFT_BEHIND * evolution.spread() {
        true => behind / LEFT_BEHIND.sqrt(),
        false => evolution.spread(),
    }
}
