//! Climbs from among the optima found. Where they crowd together, each basin is a tiny part of the
//! box, and in many variables no even sample comes near the middle of the crowd.

use std::rc::Rc;

use mmop_local::vector::{along, squared_distance};
use mmop_local::{Entry, Goal, LocalSearch};

use super::ruggedness::Ruggedness;
use crate::descent::{Guess, descend};
use crate::random::{any_point_near, any_scale};
use crate::strategy::{Attempt, CLIMB, Standing, StartStrategy};

/// Two optima are no crowd.
const FEWEST: usize = 3;
/// The crowd is made of the newest optima, up to this many.
const MOST: usize = 64;
/// Starts lie around its mean, at these multiples of its own spread.
const SPREADS: (f64, f64) = (0.1, 2.0);
/// The first step, as a share of the start's distance from the mean.
const REACH: f64 = 0.1;
/// For every optimum, where the other climbs seldom run out of new ones, and for the best.
const SHARE: (f64, f64) = (0.05, 0.4);
/// In few variables the even sample does the same job, so the share is reached only at this many.
const MANY_VARIABLES: f64 = 10.0;

pub(super) struct Centroid(pub Rc<Ruggedness>);

impl StartStrategy for Centroid {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let (mean, spread) = mean_and_spread(search.findings().archive().listed())?;
        let spread = spread * any_scale(search.generator(), SPREADS);
        let position = any_point_near(search.generator(), &mean, spread);
        let reach = REACH * spread * run.dimension.sqrt();
        Some(Box::pin(async move {
            let start = search.oracle().probe(position).await;
            descend(&mut search, start, reach, Guess::Allowed).await
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        let share = if run.goal == Goal::Every {
            SHARE.0
        } else {
            SHARE.1
        };
        share * self.0.for_climbs() * (run.dimension / MANY_VARIABLES).min(1.0)
    }

    fn typical_cost(&self) -> f64 {
        CLIMB
    }
}

/// The spread is the root mean square deviation in one variable.
fn mean_and_spread<'a>(
    optima: impl DoubleEndedIterator<Item = &'a Entry>,
) -> Option<(Vec<f64>, f64)> {
    let crowd = Vec::from_iter(optima.rev().take(MOST).map(|entry| &entry.point.position));
    let (count, zero) = (crowd.len() as f64, vec![0.0; crowd.get(FEWEST - 1)?.len()]);
    let mean = crowd
        .iter()
        .fold(zero, |sum, x| along(&sum, x, 1.0 / count));
    let squares: f64 = crowd.iter().map(|x| squared_distance(x, &mean)).sum();
    let spread = (squares / count / mean.len() as f64).sqrt();
    Some((mean, spread))
}
