//! Searches from the sample that is farthest from any better point, as in Preuss's nearest-better
//! clustering (2010).

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use mmop_local::{Effort, LocalSearch, Termination};

use crate::evolve::evolve_afresh;
use crate::random::any_scale;
use crate::sample::Sample;
use crate::strategy::{Attempt, Standing, StartStrategy, descend};

/// The first step is this share of the nearest-better distance, which bounds the width of the basin.
/// Tuned on `quality effort`.
const RADIUS: f64 = 0.2;
/// On a rough function a population starts with these shares of that distance in each variable. Tuned
/// on CEC 2013.
const SPREADS: Range<f64> = 0.04..0.4;
/// The first step is at most this long in each variable. Tuned on `quality effort`.
const LONGEST_RADIUS: f64 = 0.05;

pub(super) struct NearestBetter(pub Rc<RefCell<Sample>>);

impl StartStrategy for NearestBetter {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let choice = self
            .0
            .borrow_mut()
            .most_isolated(&search.findings.archive())?;
        let (mut start, isolation) = (choice.point, choice.isolation);
        let (sample, root) = (Rc::clone(&self.0), run.dimension.sqrt());
        Some(Box::pin(async move {
            if let Some(number) = choice.known {
                start = search.problem.probe(start.position).await;
                sample.borrow_mut().correct(number, start.value);
            }
            let radius = (RADIUS * isolation).min(LONGEST_RADIUS * root);
            search.is_distant = true;
            if search.takes_nearby_points() {
                search.nearby = sample.borrow().around(&start, 2 * start.position.len());
            }
            match descend(&mut search, start.clone(), radius, Effort::Quick).await {
                Termination::Rough => {
                    let spread =
                        (isolation / root).min(0.5) * any_scale(&mut search.generator, SPREADS);
                    evolve_afresh(&mut search, &start.position, spread).await
                }
                termination => termination,
            }
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        run.trust_in_samples()
    }
}
