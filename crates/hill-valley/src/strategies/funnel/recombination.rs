//! Differential evolution (Storn and Price, 1997) among neighbouring minima, by whole offsets.

use std::collections::VecDeque;

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_local::vector::distance;
use mmop_local::{LocalSearch, Point};

use crate::hop::Hop;

/// The pool is the best of this many times as many neighbours. Tuned on CEC 2013.
const SELECTION: usize = 5;
/// Hops stay within this many times the distance to a better minimum, or they would lead there. Tuned
/// on CEC 2013.
const RANGE: f64 = 1.2;
/// A hop must close this share of the gap to the best to be worth settling. Tuned on CEC 2013.
const PROGRESS: f64 = 0.02;
/// It ends after this many generations with no new best. One that adds nothing to the better half counts
/// three times, and one that finds no hop to try counts for a third of them. Tuned on CEC 2013.
const PATIENCE: usize = 45;
/// The hops that are remembered for each member, so that they are not tried again. Tuned on CEC 2013.
const MEMORY: usize = 8;

/// A point clearly better than `base`, whose nearest better minimum is `room` away. Good hops join
/// the pool, so its offsets shorten as it closes in.
pub(super) async fn recombine(search: &mut LocalSearch, base: &Point, room: f64) -> Option<Hop> {
    // Enough for offsets that span every direction.
    let size = 2 * (base.position.len() + 2);
    let (mut pool, cutoff) = {
        let archive = search.findings.archive();
        let near = archive.nearest(&base.position, SELECTION * size, |_| true);
        let worse = near
            .iter()
            .map(|it| &archive[it.1])
            .filter(|it| it.point.value >= base.value);
        let least =
            (PROGRESS * archive.gap(base.value)).max(archive.near_best() - archive.best_value());
        (Vec::from_iter(worse.map(Hop::from)), base.value - least)
    };
    let (mut tried, mut idle) = (VecDeque::new(), 0);
    for _ in 0..2 * PATIENCE {
        pool.sort_by(|a, b| a.point.best_first(&b.point));
        pool.truncate(size);
        if idle >= PATIENCE || pool.len() < 2 {
            break;
        }
        let mut hops: Vec<Hop> = Vec::new();
        for _ in 0..2 * size {
            let is_new = |hop: &Hop| {
                let mut known = pool.iter().map(|it| &it.point.position).chain(&tried);
                distance(&hop.point.position, &base.position) < RANGE * room
                    && !known.any(|it| hop.is_at(it))
            };
            if hops.len() < size
                && let Some(hop) = any_hop(&pool, &mut search.generator).filter(is_new)
            {
                tried.push_front(hop.point.position.clone());
                hops.push(hop);
            }
        }
        tried.truncate(MEMORY * size);
        Hop::evaluate_all(&search.problem, &mut hops).await;

        let [first, middle, last] =
            [0, pool.len() / 2, pool.len() - 1].map(|it| pool[it].point.value);
        idle = match hops.first().map(|best| best.point.value) {
            Some(best) if best < first => 0,
            Some(best) => idle + if best < middle { 1 } else { 3 },
            None => idle + PATIENCE / 3,
        };
        hops.retain(|hop| hop.point.value < last + (last - first));
        pool.extend(hops);
    }
    let best = pool.into_iter().min_by(|a, b| a.point.best_first(&b.point));
    best.filter(|best| best.point.value < cutoff)
}

/// From the best of four members, by the offset from any to the better of two. `pool` is sorted best first.
fn any_hop(pool: &[Hop], generator: &mut Generator) -> Option<Hop> {
    let mut best_of = |draws| {
        let ranks = (0..draws).map(|_| generator.random_range(0..pool.len()));
        &pool[ranks.min().unwrap_or(0)]
    };
    best_of(4).onwards(best_of(1), best_of(2))
}
