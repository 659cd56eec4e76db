//! Descends from among the minima found. Where they crowd together, each basin is a tiny part of the
//! box, and in many variables no even sample comes near the middle of the crowd.

use std::ops::Range;

use mmop_local::vector::{along, squared_distance};
use mmop_local::{Archive, Effort, LocalSearch};

use crate::random::{any_point_near, any_scale};
use crate::strategy::{Attempt, Share, Standing, StartStrategy, descend};

/// The crowd is made of the newest minima, and has this many. Tuned on `quality crowded`.
const MEMBERS: Range<usize> = 3..64;
/// Starts lie around its mean, at these multiples of its own spread. Tuned on `quality crowded`.
const SPREADS: Range<f64> = 0.1..2.0;
/// Tuned on `quality crowded`.
const SHARE: Share = Share {
    every: 0.05,
    best: 0.4,
};
/// In fewer variables the even sample does the same job, and the share is less. Tuned on `quality
/// crowded`.
const MANY_VARIABLES: f64 = 10.0;

pub(super) struct Centroid;

impl StartStrategy for Centroid {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let (mean, spread) = mean_and_spread(&search.findings.archive())?;
        let spread = spread * any_scale(&mut search.generator, SPREADS);
        let position = any_point_near(&mut search.generator, &mean, spread);
        let radius = SPREADS.start * spread * run.dimension.sqrt();
        Some(Box::pin(async move {
            let start = search.problem.probe(position).await;
            search.is_distant = true;
            descend(&mut search, start, radius, Effort::Quick).await
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        SHARE.of(run) * run.ruggedness.for_descents() * (run.dimension / MANY_VARIABLES).min(1.0)
    }
}

/// The spread is the root mean square deviation in one variable.
fn mean_and_spread(archive: &Archive) -> Option<(Vec<f64>, f64)> {
    let newest = archive.minima().iter().rev().take(MEMBERS.end);
    let crowd = Vec::from_iter(newest.map(|&it| &archive[it].point.position));
    let count = crowd.len() as f64;
    let zero = vec![0.0; crowd.get(MEMBERS.start - 1)?.len()];
    let mean = (crowd.iter()).fold(zero, |sum, x| along(&sum, x, 1.0 / count));
    let squares: f64 = crowd.iter().map(|x| squared_distance(x, &mean)).sum();
    let spread = (squares / count / mean.len() as f64).sqrt();
    Some((mean, spread))
}
