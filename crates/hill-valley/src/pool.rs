//! Differential evolution among neighbouring optima, by whole offsets.

use std::collections::VecDeque;

use mmop_core::internal::local::vector::distance;
use mmop_core::rand::RngExt;
use mmop_core::{Evaluator, Generator, Stop};

use crate::landing::Landing;

const MOST_BATCHES: usize = 100;
/// A batch that adds nothing to the better half uses up three of these; one that does, one.
const PATIENCE: usize = 45;

/// Hops among `pool`, which is sorted best first, within `reach` of its first member. Good landings
/// join the pool, up to `size`, so its offsets shorten as it closes in. Returns its best.
pub(crate) fn recombine(
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    mut pool: Vec<Landing>,
    size: usize,
    reach: f64,
) -> Result<Option<Landing>, Stop> {
    let Some(start) = pool.first().map(|first| first.point.clone()) else {
        return Ok(None);
    };
    let mut tried: VecDeque<Vec<f64>> = VecDeque::new();
    let mut idle = 0;
    for _ in 0..MOST_BATCHES {
        let mut hops: Vec<Landing> = Vec::new();
        for _ in 0..2 * size {
            let mut best_of = |draws| {
                &pool[(0..draws).fold(pool.len() - 1, |best, _| {
                    generator.random_range(0..pool.len()).min(best)
                })]
            };
            let is_new = |hop: &Landing| {
                let members = pool.iter().map(|member| member.point.position());
                distance(hop.point.position(), start.position()) < reach
                    && !members
                        .chain(tried.iter().map(Vec::as_slice))
                        .any(|old| hop.is_at(old))
            };
            if let Some(hop) = best_of(4).hop(best_of(1), best_of(2)).filter(is_new) {
                tried.push_front(hop.point.position().to_vec());
                tried.truncate(8 * size);
                hops.push(hop);
            }
            if hops.len() == size {
                break;
            }
        }
        Landing::score_all(evaluator, &mut hops)?;

        let score = |rank: usize| pool[rank].point.score();
        let (top, middle, last) = (score(0), score(pool.len() / 2), score(pool.len() - 1));
        idle = match hops.first().map(|best| best.point.score()) {
            Some(best) if best > top => 0,
            Some(best) if best > middle => idle + 1,
            Some(_) => idle + 3,
            None => idle + PATIENCE / 3,
        };
        pool.extend(
            hops.into_iter()
                .filter(|hop| hop.point.score() > last - (top - last)),
        );
        pool.sort_by(Landing::best_first);
        pool.truncate(size);
        if idle >= PATIENCE {
            break;
        }
    }
    Ok(pool.into_iter().next())
}
