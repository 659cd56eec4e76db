//! Completes the pattern of the optima found: from one, it hops by the offset between two others.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_core::rand::seq::IndexedRandom;
use mmop_local::{Archive, Goal, LocalSearch, Termination};

use crate::hop::Hop;
use crate::sample::Sample;
use crate::strategy::{Attempt, CLIMB, Standing, StartStrategy};

/// How many near optima, how many from anywhere, and how many hops among them.
const COUNT: usize = 8;
/// A hop is followed up if it loses at most this share of its origin's height above typical scores.
const LOSS: f64 = 0.1;
/// A pattern is likelier the more optima there are: the share at first, for each optimum, and at most.
const SHARE: (f64, f64, f64) = (0.05, 0.01, 0.5);

pub(super) struct Translation(Rc<RefCell<Sample>>);

impl Translation {
    pub fn new(sample: &Rc<RefCell<Sample>>) -> Self {
        Self(Rc::clone(sample))
    }
}

impl StartStrategy for Translation {
    fn start(&mut self, mut search: LocalSearch, _: &Standing) -> Option<Attempt> {
        let findings = Rc::clone(search.findings());
        let archive = findings.archive();
        let origin = &archive[*archive.optima().choose(search.generator())?];
        let mut hops = hops(&archive, &origin.into(), search.generator())?;
        let bar = origin.point.score - LOSS * self.0.borrow().height(origin.point.score);
        Some(Box::pin(async move {
            Hop::score_all(search.oracle(), &mut hops).await;
            match hops
                .into_iter()
                .next()
                .filter(|best| best.point.score >= bar)
            {
                Some(best) => best.settle(&mut search).await,
                None => Termination::NoStart,
            }
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        (SHARE.0 + SHARE.1 * run.optima).min(SHARE.2)
    }

    fn typical_cost(&self) -> f64 {
        CLIMB
    }
}

/// Hops from `origin` to places where no search has ended, if there are optima enough for a pattern.
fn hops(archive: &Archive, origin: &Hop, generator: &mut Generator) -> Option<Vec<Hop>> {
    archive.optima().get(2)?;
    let floor = if archive.goal() == Goal::Best {
        archive.floor()
    } else {
        f64::MIN
    };
    let near = archive.nearest_above(&origin.point.position, COUNT, floor);
    let anywhere = (0..COUNT).filter_map(|_| archive.optima().choose(generator).copied());
    let numbers = near.iter().map(|near| near.1).chain(anywhere);
    let pattern: Vec<Hop> = numbers.map(|number| (&archive[number]).into()).collect();

    let mut hops: Vec<Hop> = Vec::new();
    for _ in 0..2 * COUNT {
        // The nearer ones come first, and are likelier to share the origin's pattern.
        let among = generator.random_range(2..=pattern.len());
        let mut pick = || &pattern[generator.random_range(0..among)];
        let is_new = |hop: &Hop| {
            !hops.iter().any(|other| hop.is_at(&other.point.position)) && !hop.is_known(archive)
        };
        if hops.len() < COUNT
            && let Some(hop) = origin.onwards(pick(), pick()).filter(is_new)
        {
            hops.push(hop);
        }
    }
    Some(hops)
}
