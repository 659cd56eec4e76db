//! Completes the pattern of the minima found: from one, it hops by the offset between two others.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_core::rand::seq::IndexedRandom;
use mmop_local::{Archive, LocalSearch, Termination};

use crate::hop::{self, Hop};
use crate::sample::Sample;
use crate::strategy::{Attempt, Standing, StartStrategy};

/// How many near minima, how many from anywhere, and how many hops among them. Tuned on CEC 2013.
const COUNT: usize = 8;
/// A hop is followed up if it loses at most this share of its origin's depth. Tuned on CEC 2013.
const LOSS: f64 = 0.1;

pub(super) struct Translation(pub Rc<RefCell<Sample>>);

impl StartStrategy for Translation {
    fn start(&mut self, mut search: LocalSearch, _: &Standing) -> Option<Attempt> {
        let findings = Rc::clone(&search.findings);
        let archive = findings.archive();
        let origin = &archive[*archive.minima().choose(&mut search.generator)?];
        let mut hops = hops(&archive, &origin.into(), &mut search.generator)?;
        let cutoff = origin.point.value + LOSS * self.0.borrow().depth(origin.point.value);
        Some(Box::pin(async move {
            Hop::evaluate_all(&search.problem, &mut hops).await;
            match hops.into_iter().next() {
                Some(best) if best.point.value <= cutoff => best.settle(&mut search).await,
                _ => Termination::NoStart,
            }
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        hop::share(run)
    }
}

/// Hops from `origin` to places where no search has ended, if there are minima enough for a pattern.
fn hops(archive: &Archive, origin: &Hop, generator: &mut Generator) -> Option<Vec<Hop>> {
    archive.minima().get(2)?;
    let near = archive.nearest(&origin.point.position, COUNT, |it| {
        it.point.value <= archive.cutoff()
    });
    let anywhere = (0..COUNT).filter_map(|_| archive.minima().choose(generator).copied());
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
        hops.extend(origin.onwards(pick(), pick()).filter(is_new));
    }
    hops.truncate(COUNT);
    Some(hops)
}
