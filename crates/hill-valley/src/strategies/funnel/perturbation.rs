//! A search from near a local minimum, at a random scale, as in basin hopping (Wales and Doye, 1997).

use std::ops::Range;

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_local::vector::step_or_turn;
use mmop_local::{
    DEVIATIONS, Effort, Entry, GROWTH, LocalSearch, Point, Termination, ablation::is_on,
};

use crate::evolve::{evolve, population};
use crate::random::{any_point_near, any_scale};
use crate::strategy::descend;

/// The spread, as a share of the distance in each variable to the nearest better minimum. Tuned on
/// CEC 2013.
const SPREADS: Range<f64> = 0.013..0.3;
/// How often it descends from beside a smooth minimum, which is cheaper than to evolve. Tuned on
/// CEC 2013.
const DESCENT_CHANCE: f64 = 0.7;
/// How often the spread may be as fine as the ripples that the gap allows. Tuned on CEC 2013.
const FINE_CHANCE: f64 = 0.3;
/// A population beside the minimum has this share of the spread. Tuned on CEC 2013.
const BESIDE_SPREAD: f64 = 0.7;
/// It is up to this many times the usual size. Tuned on CEC 2013.
const BESIDE_SIZE: f64 = 3.0;
/// The moves each way in one variable. Tuned on `quality rates`.
const AXIS_MOVES: usize = 4;
/// The shortest of them, as a share of the room. Tuned on `quality rates`.
const AXIS_SHARES: Range<f64> = 0.05..0.5;
/// Derived: some hundreds of roundings of a coordinate.
const FINEST_SPREAD: f64 = 1e-13;
/// A population over the minimum grows with the root of the tries, up to this many times the usual
/// size. Tuned on CEC 2013.
const LARGEST_SIZE: f64 = 8.0;

/// One search around `base`, whose nearest better minimum is `room` away, after this many `tries`.
pub(super) async fn perturb(
    search: &mut LocalSearch,
    base: &Entry,
    room: f64,
    tries: f64,
) -> Termination {
    let x = &base.point.position;
    let room = room / (x.len() as f64).sqrt();
    let mut narrowest = SPREADS.start * room;
    if narrowest <= 0.0 {
        return Termination::NoStart;
    } else if search.generator.random_bool(FINE_CHANCE) && is_on("fine-perturbation") {
        narrowest = spread_of_gap(search, &base.point, narrowest).await;
    }
    let generator = &mut search.generator;
    let spread = any_scale(generator, narrowest..SPREADS.end * room);
    if base.spread == 0.0 && generator.random_bool(DESCENT_CHANCE) && is_on("hop-and-descend") {
        let starts = match generator.random() && is_on("axis-moves") {
            true => moves_in_one_variable(generator, x, room),
            false => vec![any_point_near(generator, x, 2.0 * spread)],
        };
        let starts = search.problem.probe_all(starts).await;
        return match starts.into_iter().min_by(Point::best_first) {
            Some(start) => descend(search, start, spread / DEVIATIONS, Effort::Quick).await,
            None => Termination::NoStart,
        };
    }
    let population = if generator.random() && is_on("evolve-beside") {
        // Beside it, to find a neighbour to hop by.
        let centre = any_point_near(generator, x, DEVIATIONS * spread);
        let size = any_scale(generator, 1.0..BESIDE_SIZE);
        population(&centre, BESIDE_SPREAD * spread, size)
    } else {
        // Over it, with more members each time, to see through its ripples.
        let largest = (2.0 * tries.sqrt()).min(LARGEST_SIZE);
        population(x, spread, any_scale(generator, 1.0..largest))
    };
    evolve(search, population).await
}

/// Neighbouring minima often differ in one variable, and a move in all at once seldom finds them.
fn moves_in_one_variable(generator: &mut Generator, x: &[f64], room: f64) -> Vec<Vec<f64>> {
    let axis = generator.random_range(0..x.len());
    let shortest = room * any_scale(generator, AXIS_SHARES);
    let moved = |sign: f64| {
        let mut position = x.to_vec();
        position[axis] = step_or_turn(
            x[axis],
            sign * shortest * generator.random_range(1.0..DEVIATIONS),
        );
        position
    };
    [1.0, -1.0]
        .repeat(AXIS_MOVES)
        .into_iter()
        .map(moved)
        .collect()
}

/// The spread, up to `widest`, at which the values around `point` vary by its gap to the best. No
/// ripple finer than that can be what holds it back.
async fn spread_of_gap(search: &mut LocalSearch, point: &Point, widest: f64) -> f64 {
    let (gap, mut spread) = (search.findings.archive().gap(point.value), widest);
    while gap > 0.0 && spread > FINEST_SPREAD {
        let beside = any_point_near(&mut search.generator, &point.position, spread);
        if search.problem.value(&beside).await - point.value < gap {
            break;
        }
        spread /= GROWTH;
    }
    spread
}
