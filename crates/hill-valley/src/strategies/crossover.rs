//! Gives one variable of a minimum the value that it has in another. Where variables are only weakly
//! coupled, that is beside a third minimum, however small its basin.

use std::collections::BTreeSet;
use std::rc::Rc;

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_core::rand::seq::IndexedRandom;
use mmop_local::{Archive, CAUTIOUS_STEP, LocalSearch, Termination};

use super::cell;
use crate::hop::{self, Hop};
use crate::ruggedness::Tally;
use crate::strategy::{Attempt, Standing, StartStrategy};

/// It has nothing to try once so many draws have given no new hop. Tuned on waves.
const DRAWS: usize = 64;

#[derive(Default)]
pub(super) struct Crossover {
    tried: BTreeSet<Vec<u32>>,
    /// Whether a hop led to a new minimum.
    finds: Rc<Tally>,
}

impl StartStrategy for Crossover {
    fn start(&mut self, mut search: LocalSearch, _: &Standing) -> Option<Attempt> {
        let findings = Rc::clone(&search.findings);
        findings.archive().minima().get(1)?;
        let draw = |_| any_hop(&findings.archive(), &mut search.generator);
        let mut hop = (0..DRAWS)
            .filter_map(draw)
            .find(|it| self.tried.insert(cell(&it.point)))?;
        let finds = Rc::clone(&self.finds);
        Some(Box::pin(async move {
            hop.point = search.problem.probe(hop.point.position).await;
            let termination = match hop.point.is_valid() {
                true => hop.settle(&mut search).await,
                false => Termination::NoStart,
            };
            finds.count(matches!(termination, Termination::New(_)));
            termination
        }))
    }

    /// Where variables are coupled, few hops find anything, and it soon fades.
    fn share(&self, run: &Standing) -> f64 {
        hop::share(run) * (2.0 * self.finds.share(1.0)).min(1.0)
    }
}

/// A hop along one axis, unless it stays where it is or ends where a search has.
fn any_hop(archive: &Archive, generator: &mut Generator) -> Option<Hop> {
    let mut any_minimum = || Some(&archive[*archive.minima().choose(generator)?]);
    let (origin, donor) = (Hop::from(any_minimum()?), &any_minimum()?.point.position);
    let (axis, mut target) = (generator.random_range(0..donor.len()), origin.clone());
    let before = std::mem::replace(&mut target.point.position[axis], donor[axis]);
    let has_moved = (donor[axis] - before).abs() > CAUTIOUS_STEP;
    (origin.onwards(&origin, &target)).filter(|it| has_moved && !it.is_known(archive))
}
