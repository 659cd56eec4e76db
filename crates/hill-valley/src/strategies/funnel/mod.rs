//! Searches around a local optimum for a better one, and so down a funnel of them.

mod perturbation;
mod recombination;

use std::cell::RefCell;
use std::rc::Rc;

use mmop_local::vector::distance;
use mmop_local::{Archive, Goal, LocalSearch, Termination};

use self::perturbation::perturb;
use self::recombination::recombine;
use super::ruggedness::Ruggedness;
use crate::ranking::Ranking;
use crate::sample::Sample;
use crate::strategy::{Attempt, EVOLUTION, Standing, StartStrategy};

/// A lesser optimum's worth is its gap to the best, as a share of the best's height above typical
/// scores and within this range, to this power.
const GAP_WORTH: (f64, f64, f64) = (0.003, 10.0, -0.5);
/// A best optimum may be only the best so far, so it starts with this much worth.
const FIRST_WORTH: f64 = 20.0;
/// The worth left in one that ties with another, and so is probably unbeatable.
const TIED_WORTH: f64 = 0.05;
/// A new optimum inherits this power of the share of the gap that is left, of the tries made so far.
/// So only real progress earns a funnel a fresh start.
const INHERITANCE: f64 = 6.0;
/// For every optimum while they can still be listed, and the least and the most for the best.
const SHARE: (f64, f64, f64) = (0.1, 0.01, 4.0);
/// An optimum within this share of the typical distance between two points is a ripple on the same hill.
const NEAR: f64 = 0.25;
/// Two searches that gave up on one optimum differ by less than this share of its gap to the best.
const DISTINCT: f64 = 0.1;

pub(super) struct Funnel {
    sample: Rc<RefCell<Sample>>,
    ruggedness: Rc<Ruggedness>,
    ranking: Ranking,
    ranked: usize,
    /// The searches made around each entry of the archive, and around those that it replaced.
    tries: Rc<RefCell<Vec<f64>>>,
    /// That of the entry last chosen. About 1 is middling.
    promise: f64,
}

impl Funnel {
    pub fn new(sample: &Rc<RefCell<Sample>>, ruggedness: &Rc<Ruggedness>) -> Self {
        Self {
            sample: Rc::clone(sample),
            ruggedness: Rc::clone(ruggedness),
            ranking: Ranking::default(),
            ranked: 0,
            tries: Rc::default(),
            promise: 0.5,
        }
    }

    /// The entry most likely to lie in the funnel of an unknown best optimum: far from any better
    /// one, close to the best score, and little tried.
    fn most_promising(&mut self, archive: &Archive, dimension: f64) -> Option<usize> {
        let (tries, count) = (&mut *self.tries.borrow_mut(), archive.entries().len());
        tries.resize(count, 0.0);
        for number in (self.ranked..count).filter(|&number| archive.root(number) == number) {
            self.ranking.push(number, f64::INFINITY);
        }
        self.ranked = count;
        let height = self.sample.borrow().height(archive.floor());
        let (number, promise) = self.ranking.pop(|number| {
            let (isolation, tries) = (isolation(archive, number), 1.0 + tries[number]);
            let gap = archive.gap(archive[number].point.score) / height;
            let worth = match isolation {
                _ if gap > 0.0 => libm::pow(gap.clamp(GAP_WORTH.0, GAP_WORTH.1), GAP_WORTH.2),
                Some(_) => TIED_WORTH.max(FIRST_WORTH / (tries * tries * tries)),
                None => (FIRST_WORTH / tries).max(1.0),
            };
            worth * isolation.map_or(1.0, |it| it / typical_distance(dimension)) / tries.sqrt()
        })?;
        self.ranking.push(number, promise);
        self.promise = promise;
        tries[number] += 1.0;
        Some(number)
    }
}

impl StartStrategy for Funnel {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let findings = Rc::clone(search.findings());
        let number = self.most_promising(&findings.archive(), run.dimension)?;
        let base = findings.archive()[number].clone();
        let room = isolation(&findings.archive(), number).unwrap_or(0.5 * run.dimension.sqrt());
        let (tries, tried) = (Rc::clone(&self.tries), self.tries.borrow()[number]);
        let ruggedness = Rc::clone(&self.ruggedness);
        Some(Box::pin(async move {
            let ending = match recombine(&mut search, &base.point, room).await {
                Some(hop) => hop.settle(&mut search).await,
                None => perturb(&mut search, &base, room, tried).await,
            };
            let mut has_found = false;
            if let Termination::GivenUp(new) | Termination::Converged(new) = ending {
                let (archive, mut tries) = (findings.archive(), tries.borrow_mut());
                let (old_gap, new_gap) = (
                    archive.gap(base.point.score),
                    archive.gap(archive[new].point.score),
                );
                let left = if old_gap > 0.0 {
                    (new_gap / old_gap).clamp(0.0, 1.0)
                } else {
                    0.0
                };
                let is_near = distance(&base.point.position, &archive[new].point.position)
                    < NEAR * typical_distance(base.point.position.len() as f64);
                has_found = is_near && (old_gap - new_gap).abs() > DISTINCT * old_gap.abs();
                tries.resize(archive.entries().len(), 0.0);
                tries[new] = (tried * libm::pow(left, INHERITANCE)).round();
            }
            if ending != Termination::NoStart {
                ruggedness.neighbours.count(has_found);
            }
            ending
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        match run.goal {
            Goal::Every => SHARE.0 + 1.0 - run.worth,
            Goal::Best => {
                ((self.promise).min(SHARE.2) * self.ruggedness.for_ripples()).max(SHARE.1)
            }
        }
    }

    fn typical_cost(&self) -> f64 {
        EVOLUTION
    }
}

/// The distance from an entry to the nearest other that is as good, or tied for best.
fn isolation(archive: &Archive, number: usize) -> Option<f64> {
    let point = &archive[number].point;
    let nearest = archive.nearest_above(&point.position, 2, point.score.min(archive.floor()));
    nearest.get(1).map(|(distance, _)| *distance)
}

/// The root mean square distance between two points of the cube.
fn typical_distance(dimension: f64) -> f64 {
    (dimension / 6.0).sqrt()
}
