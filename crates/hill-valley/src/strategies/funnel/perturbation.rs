//! A search from near a local optimum, at a random scale, as in basin hopping.

use mmop_core::rand::RngExt;
use mmop_local::vector::step_or_turn;
use mmop_local::{Entry, LocalSearch, Point, Termination};

use crate::descent::{Guess, descend};
use crate::evolve::{evolve, population};
use crate::random::{any_point_near, any_scale};

/// The spread, as a share of the distance in each variable to the nearest better optimum.
const SPREADS: (f64, f64) = (0.013, 0.3);
/// How often it goes down to the scale of the ripples that could account for the gap to the best.
const FINE_CHANCE: f64 = 0.3;
/// Finer than this, points differ only in their last few bits.
const FINEST_SPREAD: f64 = 1e-13;
/// How often it climbs from a smooth optimum's surroundings, which is cheaper than to evolve.
const CLIMB_CHANCE: f64 = 0.7;
/// A climb starts this many spreads away, with a first step of this many.
const CLIMB_START: (f64, f64) = (2.0, 0.3);
/// A population beside the optimum starts this many spreads away, with this share of the spread, and
/// up to this many times the usual size.
const BESIDE: (f64, f64, f64) = (3.0, 0.7, 3.0);
/// One over the optimum grows with the root of the tries, up to this many times the usual size.
const LARGEST_SIZE: f64 = 8.0;
/// A move in one variable is the best of this many, over a threefold range of lengths that starts at
/// one of these shares of the distance to the nearest better optimum.
const AXIS_MOVES: (usize, (f64, f64)) = (8, (0.05, 0.5));

/// One search around `base`, whose nearest better optimum is `room` away, after this many `tries`.
pub(super) async fn perturb(
    search: &mut LocalSearch,
    base: &Entry,
    room: f64,
    tries: f64,
) -> Termination {
    let top = &base.point.position;
    let room = room / (top.len() as f64).sqrt();
    let mut narrowest = SPREADS.0 * room;
    if narrowest <= 0.0 {
        return Termination::NoStart;
    } else if search.generator().random_bool(FINE_CHANCE) {
        narrowest = spread_of_gap(search, &base.point, narrowest).await;
    }
    let generator = search.generator();
    let spread = any_scale(generator, (narrowest, SPREADS.1 * room));
    if base.spread == 0.0 && generator.random_bool(CLIMB_CHANCE) {
        let starts = match generator.random() {
            true => vec![any_point_near(generator, top, CLIMB_START.0 * spread)],
            false => moves_in_one_variable(search, top, room),
        };
        let starts = search.oracle().probe_all(starts).await;
        return match starts.into_iter().min_by(Point::best_first) {
            Some(start) => descend(search, start, CLIMB_START.1 * spread, Guess::Allowed).await,
            None => Termination::NoStart,
        };
    }
    let evolution = if generator.random() {
        // Beside it, to find a neighbour to hop by.
        let centre = any_point_near(generator, top, BESIDE.0 * spread);
        population(
            &centre,
            BESIDE.1 * spread,
            any_scale(generator, (1.0, BESIDE.2)),
        )
    } else {
        // Over it, with more members each time, to see through its ripples.
        let largest = (2.0 * tries.sqrt()).min(LARGEST_SIZE);
        population(top, spread, any_scale(generator, (1.0, largest)))
    };
    evolve(search, evolution).await
}

/// Neighbouring optima often differ in one variable, and a move in all at once seldom finds them.
fn moves_in_one_variable(search: &mut LocalSearch, top: &[f64], room: f64) -> Vec<Vec<f64>> {
    let generator = search.generator();
    let (axis, shortest) = (
        generator.random_range(0..top.len()),
        room * any_scale(generator, AXIS_MOVES.1),
    );
    let moved = |sign: f64| {
        let mut position = top.to_vec();
        position[axis] = step_or_turn(
            top[axis],
            sign * shortest * generator.random_range(1.0..3.0),
        );
        position
    };
    [1.0, -1.0]
        .into_iter()
        .cycle()
        .take(AXIS_MOVES.0)
        .map(moved)
        .collect()
}

/// The spread, up to `widest`, at which the scores around `top` vary by its gap to the best. No
/// ripple finer than that can be what holds it back.
async fn spread_of_gap(search: &mut LocalSearch, top: &Point, widest: f64) -> f64 {
    let (gap, mut spread) = (search.findings().archive().gap(top.score), widest);
    while gap > 0.0 && spread > FINEST_SPREAD {
        let beside = any_point_near(search.generator(), &top.position, spread);
        if top.score - search.oracle().score(&beside).await < gap {
            break;
        }
        spread /= 4.0;
    }
    spread
}
