//! Evolves a population from anywhere, at some scale that keeps clear of the best minima known.

use std::ops::Range;

use mmop_local::{Goal, LocalSearch};

use crate::evolve::evolve_afresh;
use crate::random::{Sequence, any_scale};
use crate::strategy::{Attempt, Share, Standing, StartStrategy};

/// The spread, as a share of the distance in each variable to the nearest best minimum. Tuned on CEC 2013.
const SPREADS: Range<f64> = 0.006..0.3;
/// For every minimum it has more once there are too many to list. Tuned on CEC 2013.
const SHARE: Share = Share {
    every: 0.1,
    best: 0.5,
};

pub(super) struct RandomEvolution(pub Sequence);

impl StartStrategy for RandomEvolution {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let centre = self.0.next_point(run.dimension);
        let near_best = search.findings.archive().near_best();
        let nearest = search
            .findings
            .archive()
            .nearest(&centre, 1, |it| it.point.value <= near_best)
            .pop();
        let room = nearest.map_or(1.0, |(distance, _)| distance / run.dimension.sqrt());
        let spread = room * any_scale(&mut search.generator, SPREADS);
        Some(Box::pin(async move {
            evolve_afresh(&mut search, &centre, spread).await
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        match run.goal {
            Goal::Every => SHARE.every + 1.0 - run.worth(),
            Goal::Best => SHARE.best * run.ruggedness.for_populations().max(SHARE.every),
        }
    }
}
