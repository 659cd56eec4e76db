//! Differential evolution among neighbouring optima, by whole offsets.

use std::collections::VecDeque;

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_local::vector::distance;
use mmop_local::{LocalSearch, Point};

use crate::hop::Hop;

/// The pool has so many members, and so many more for each variable: enough for offsets that span
/// every direction. They are the best of this many times as many neighbours.
const POOL: (usize, usize, usize) = (4, 2, 5);
/// Hops stay within this many times the distance to a better optimum, or they would lead there.
const RANGE: f64 = 1.2;
/// A hop must close this share of the gap to the best to be worth settling.
const PROGRESS: f64 = 0.02;
/// The hops that are remembered, for each member, so that they are not tried again.
const MEMORY: usize = 8;
/// It is hardly ever still gaining after this many generations.
const MOST_GENERATIONS: usize = 100;
/// It ends when this is used up with no new best. A generation takes the second if it adds to the
/// better half, the third if not, and the fourth if it finds no hop to try.
const PATIENCE: [usize; 4] = [45, 1, 3, 15];
/// A hop starts from the best of so many members, by the offset from any to the best of so many.
const TOURNAMENTS: (usize, usize) = (4, 2);

/// A point clearly better than `base`, whose nearest better optimum is `room` away. Good hops join
/// the pool, so its offsets shorten as it closes in.
pub(super) async fn recombine(search: &mut LocalSearch, base: &Point, room: f64) -> Option<Hop> {
    let size = POOL.0 + POOL.1 * base.position.len();
    let (mut pool, bar) = {
        let archive = search.findings().archive();
        let near = archive.nearest(&base.position, POOL.2 * size);
        let lower = near
            .iter()
            .map(|near| &archive[near.1])
            .filter(|it| it.point.score <= base.score);
        let doubt = archive.best_score() - archive.floor();
        let bar = base.score + (PROGRESS * archive.gap(base.score)).max(doubt);
        (lower.map(Hop::from).collect::<Vec<_>>(), bar)
    };
    let (mut tried, mut idle) = (VecDeque::new(), 0);
    for _ in 0..MOST_GENERATIONS {
        pool.sort_by(|a, b| a.point.best_first(&b.point));
        pool.truncate(size);
        if idle >= PATIENCE[0] || pool.len() < 2 {
            break;
        }
        let mut hops: Vec<Hop> = Vec::new();
        for _ in 0..2 * size {
            let is_new = |hop: &Hop| {
                let mut known = pool
                    .iter()
                    .map(|member| &member.point.position)
                    .chain(&tried);
                distance(&hop.point.position, &base.position) < RANGE * room
                    && !known.any(|it| hop.is_at(it))
            };
            if let Some(hop) = any_hop(&pool, search.generator()).filter(is_new) {
                tried.push_front(hop.point.position.clone());
                tried.truncate(MEMORY * size);
                hops.push(hop);
            }
            if hops.len() == size {
                break;
            }
        }
        Hop::score_all(search.oracle(), &mut hops).await;

        let [top, middle, last] =
            [0, pool.len() / 2, pool.len() - 1].map(|rank| pool[rank].point.score);
        idle = match hops.first().map(|best| best.point.score) {
            Some(best) if best > top => 0,
            Some(best) if best > middle => idle + PATIENCE[1],
            Some(_) => idle + PATIENCE[2],
            None => idle + PATIENCE[3],
        };
        pool.extend(
            hops.into_iter()
                .filter(|hop| hop.point.score > last - (top - last)),
        );
    }
    pool.into_iter()
        .min_by(|a, b| a.point.best_first(&b.point))
        .filter(|best| best.point.score > bar)
}

/// `pool` is sorted best first.
fn any_hop(pool: &[Hop], generator: &mut Generator) -> Option<Hop> {
    let mut best_of = |draws| {
        let ranks = (0..draws).map(|_| generator.random_range(0..pool.len()));
        &pool[ranks.min().unwrap_or(0)]
    };
    best_of(TOURNAMENTS.0).onwards(best_of(1), best_of(TOURNAMENTS.1))
}
