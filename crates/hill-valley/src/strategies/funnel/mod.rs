//! Searches around a local minimum for a better one, and so down a funnel of them.

mod perturbation;
mod recombination;

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use mmop_local::{Archive, Goal, LocalSearch, Termination, ablation::is_on};

use self::perturbation::perturb;
use self::recombination::recombine;
use crate::ranking::Ranking;
use crate::sample::Sample;
use crate::strategy::{Attempt, Standing, StartStrategy};

/// A lesser minimum's worth is the inverse root of its gap to the best, as a share of the best's depth
/// and within this range. Tuned on CEC 2013.
const GAPS: Range<f64> = 0.003..10.0;
/// A best minimum may be only the best so far, so it starts with this worth. One that ties with another
/// is probably unbeatable, and soon falls to the inverse. Tuned on CEC 2013.
const FIRST_WORTH: f64 = 20.0;
/// A new minimum inherits this power of the share of the gap that is left, of the tries made so far. So
/// only real progress earns a funnel a fresh start. Tuned on CEC 2013.
const INHERITANCE: f64 = 6.0;
/// The least for every minimum, and the most for the best. Tuned on CEC 2013 and `quality rates`.
const SHARES: Range<f64> = 0.1..4.0;
/// A minimum within this share of the typical distance between two points is a ripple in the same
/// basin. Tuned on CEC 2013.
const NEARBY: f64 = 0.25;
/// Two searches that gave up on one minimum differ by less than this share of its gap. Tuned on CEC
/// 2013.
const DISTINCT: f64 = 0.1;

pub(super) struct Funnel {
    sample: Rc<RefCell<Sample>>,
    ranking: Ranking,
    ranked: usize,
    /// The searches made around each entry of the archive, and around those that it replaced.
    tries: Rc<RefCell<Vec<f64>>>,
    /// That of the entry last chosen. About 1 is middling.
    promise: f64,
}

impl Funnel {
    pub fn new(sample: &Rc<RefCell<Sample>>) -> Self {
        Self {
            sample: Rc::clone(sample),
            ranking: Ranking::default(),
            ranked: 0,
            tries: Rc::default(),
            promise: 0.5,
        }
    }

    /// The entry most likely to lie in the funnel of an unknown best minimum: far from any better one,
    /// close to the best value, and little tried.
    fn most_promising(&mut self, archive: &Archive, dimension: f64) -> Option<usize> {
        let (tries, count) = (&mut *self.tries.borrow_mut(), archive.entries().len());
        tries.resize(count, 0.0);
        for number in (self.ranked..count).filter(|&number| archive.root(number) == number) {
            self.ranking.push(number, f64::INFINITY);
        }
        self.ranked = count;
        let depth = self.sample.borrow().depth(archive.near_best());
        let typical = typical_distance(dimension);
        let (number, promise) = self.ranking.pop(|number| {
            let (isolation, tries) = (isolation(archive, number), 1.0 + tries[number]);
            let gap = archive.gap(archive[number].point.value) / depth;
            let worth = match isolation {
                _ if gap > 0.0 => 1.0 / gap.clamp(GAPS.start, GAPS.end).sqrt(),
                Some(_) => (FIRST_WORTH / (tries * tries * tries)).max(1.0 / FIRST_WORTH),
                None => (FIRST_WORTH / tries).max(1.0),
            };
            worth * isolation.map_or(1.0, |it| it / typical) / tries.sqrt()
        })?;
        self.ranking.push(number, promise);
        (self.promise, tries[number]) = (promise, tries[number] + 1.0);
        Some(number)
    }
}

impl StartStrategy for Funnel {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let findings = Rc::clone(&search.findings);
        let number = self.most_promising(&findings.archive(), run.dimension)?;
        let base = findings.archive()[number].clone();
        let room = isolation(&findings.archive(), number).unwrap_or(0.5 * run.dimension.sqrt());
        let (tries, tried) = (Rc::clone(&self.tries), self.tries.borrow()[number]);
        let ruggedness = Rc::clone(&run.ruggedness);
        let nearby = NEARBY * typical_distance(run.dimension);
        Some(Box::pin(async move {
            let hop = recombine(
                &mut search,
                &base.point,
                room * f64::from(is_on("recombination")),
            );
            let termination = match hop.await {
                Some(hop) => hop.settle(&mut search).await,
                None => perturb(&mut search, &base, room, tried).await,
            };
            let mut is_ripple = false;
            if let Some(new) = search.entry.filter(|&it| it != number) {
                let (archive, mut tries) = (findings.archive(), tries.borrow_mut());
                let [before, now] = [&base, &archive[new]].map(|it| archive.gap(it.point.value));
                let left = if before > 0.0 {
                    (now / before).clamp(0.0, 1.0)
                } else {
                    0.0
                };
                let away = search
                    .problem
                    .space()
                    .distance(&base.point.position, &archive[new].point.position);
                is_ripple = away < nearby && (before - now).abs() > DISTINCT * before.abs();
                tries.resize(archive.entries().len(), 0.0);
                tries[new] = tries[new].max((tried * libm::pow(left, INHERITANCE)).round());
            }
            if termination != Termination::NoStart {
                ruggedness.ripples.count(is_ripple);
            }
            termination
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        let ruggedness = run.ruggedness.for_populations();
        match run.goal {
            Goal::Every => SHARES.start + 1.0 - run.worth(),
            Goal::Best => {
                (ruggedness * self.promise.min(SHARES.end)).max(SHARES.start * SHARES.start)
            }
        }
    }
}

/// The distance from an entry to the nearest other that is as good, or tied for best.
fn isolation(archive: &Archive, number: usize) -> Option<f64> {
    let point = &archive[number].point;
    let cutoff = point.value.max(archive.near_best());
    let nearest = archive.nearest(&point.position, 2, |it| it.point.value <= cutoff);
    nearest.get(1).map(|(distance, _)| *distance)
}

/// The root mean square distance between two points of the cube.
fn typical_distance(dimension: f64) -> f64 {
    (dimension / 6.0).sqrt()
}
