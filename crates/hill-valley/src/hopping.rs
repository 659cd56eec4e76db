//! Hops by the offsets between known optima, which land on new ones wherever optima repeat.

use mmop_core::internal::local::vector::{along, difference, distance};
use mmop_core::internal::local::{RESOLUTION, probe, score_rows};
use mmop_core::rand::RngExt;
use mmop_core::{Candidate, Evaluator, Generator, Stop};

use crate::map::Map;

/// Where a hop came down, and how far from an optimum that may be if the pattern holds.
pub(crate) struct Landing {
    pub point: Candidate,
    pub blur: f64,
    pub length: f64,
}

/// The best of a batch of hops from `origin`, by offsets among `pattern`, that lands on new ground.
pub(crate) fn hop(
    map: &Map,
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    origin: &Candidate,
    pattern: &[usize],
    count: usize,
    longest: f64,
) -> Result<Option<Landing>, Stop> {
    if pattern.len() < 2 {
        return Ok(None);
    }
    let dimension = evaluator.dimension();
    let mut rows: Vec<f64> = Vec::new();
    let mut blurs = Vec::new();
    for _ in 0..2 * count {
        // The nearer sites come first, and are likelier to share the origin's pattern.
        let reach = generator.random_range(2..=pattern.len());
        let mut pick = || &map.sites[pattern[generator.random_range(0..reach)]];
        let (from, to) = (pick(), pick());
        let offset = difference(to.point.position(), from.point.position());
        let target = along(origin.position(), &offset, 1.0);
        let near = 0.03 * distance(origin.position(), &target);
        let is_new = near > 0.0
            && near < 0.03 * longest
            && target
                .iter()
                .all(|x| (-RESOLUTION..=1.0 + RESOLUTION).contains(x))
            && rows
                .chunks_exact(dimension)
                .all(|row| distance(row, &target) > near)
            && map
                .sites
                .nearest(&target, 1)
                .iter()
                .all(|(distance, _)| *distance > near);
        if is_new && blurs.len() < count {
            rows.extend(target.iter().map(|x| x.clamp(0.0, 1.0)));
            blurs.push(from.blur.max(to.blur));
        }
    }
    let scores = score_rows(evaluator, &rows)?;
    let Some(best) =
        (0..scores.len()).max_by(|&a, &b| (scores[a] + 0.0).total_cmp(&(scores[b] + 0.0)))
    else {
        return Ok(None);
    };
    let mut point = Candidate::new(&rows[best * dimension..][..dimension], scores[best]);
    let offset = difference(point.position(), origin.position());
    let length = distance(point.position(), origin.position());
    while point.score() > origin.score() && 1.0_f64 > 0.0 {
        let further = probe(evaluator, along(point.position(), &offset, 1.0))?;
        if further.score() <= point.score() {
            break;
        }
        point = further;
    }
    Ok((point.score() > f64::NEG_INFINITY).then(|| Landing {
        point,
        blur: blurs[best],
        length,
    }))
}

/// Differential evolution with whole offsets, on a pool of optima sorted best first.
pub(crate) fn recombine(
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    mut pool: Vec<Landing>,
    size: usize,
    reach: f64,
) -> Result<Option<Landing>, Stop> {
    if pool.len() < 2 {
        return Ok(None);
    }
    let start = pool[0].point.clone();
    let dimension = evaluator.dimension();
    let mut idle = 0;
    let mut tried: Vec<Vec<f64>> = pool.iter().map(|l| l.point.position().to_vec()).collect();
    for _ in 0..60 {
        let mut rows = Vec::new();
        let mut made = Vec::new();
        for _ in 0..2 * size {
            let mut pick = |bias: usize| {
                (0..bias)
                    .map(|_| generator.random_range(0..pool.len()))
                    .min()
                    .unwrap_or(0)
            };
            let (origin, from, to) = (&pool[pick(4)], &pool[pick(1)], &pool[pick(2)]);
            let target = along(
                origin.point.position(),
                &difference(to.point.position(), from.point.position()),
                1.0,
            );
            let length = distance(origin.point.position(), &target);
            let blur = origin.blur.hypot(from.blur).hypot(to.blur);
            if made.len() < size
                && length > 0.0
                && distance(&target, start.position()) < reach
                && target.iter().all(|x| (0.0..=1.0).contains(x))
                && tried
                    .iter()
                    .rev()
                    .take(8 * size)
                    .map(|t| &t[..])
                    .chain(pool.iter().map(|l| l.point.position()))
                    .all(|t| distance(t, &target) > 0.02 * length)
            {
                rows.extend(&target);
                tried.push(target);
                made.push((blur, length));
            }
        }
        let scores = score_rows(evaluator, &rows)?;
        let (top, bar) = (pool[0].point.score(), pool[pool.len() / 2].point.score());
        let mut entered = false;
        for ((row, score), (blur, length)) in rows.chunks_exact(dimension).zip(scores).zip(made) {
            if score > pool[pool.len() - 1].point.score()
                || (pool.len() < size
                    && score > top - 2.0 * (top - pool[pool.len() - 1].point.score()))
            {
                entered |= score > bar;
                let place = pool.partition_point(|l| l.point.score() >= score);
                pool.insert(
                    place,
                    Landing {
                        point: Candidate::new(row, score),
                        blur,
                        length,
                    },
                );
                pool.truncate(size);
            }
        }
        idle = if pool[0].point.score() > top {
            0.0 as usize
        } else if entered {
            idle + 1
        } else {
            idle + 3
        };
        if idle >= 9 {
            break;
        }
    }
    Ok(Some(pool.swap_remove(0)).filter(|l| l.point.score() > start.score()))
}
