//! When minima are appraised. Finding them comes first, so nearly all of it waits for the end of a run.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::rc::Rc;

use rand::SeedableRng;

use super::{Stage, appraise};
use crate::Generator;
use crate::archive::Findings;
use crate::problem::CAUTIOUS_STEP;
use crate::runtime::{Host, Oracle, Task};
use crate::state::LocalSearch;

/// Appraisals add this share to a run before its end is in sight, for one that is cut short. Tuned: too
/// little to show in the evaluations until all optima are listed.
const EARLY_SHARE: f64 = 0.02;
/// The end is in sight once the budget has only this many times their expected cost left. Tuned on
/// `worth.py`: what a set costs is hard to foretell, and what is not needed goes back to the searches.
const MARGIN: u64 = 8;
/// The last chance to measure a set is at this many times its expected cost. Tuned on `worth.py`.
const LAST_MARGIN: u64 = 2;

/// How a run's budget stands.
#[derive(Clone, Copy)]
pub struct Outlook {
    /// The evaluations so far.
    pub used: u64,
    /// Those that are left.
    pub remaining: u64,
    /// The points that appraisals have asked for.
    pub appraised: u64,
    /// The most that they may add, as a share of the other evaluations.
    pub share: f64,
    /// The lowest value seen.
    pub best_value: f64,
}

impl Outlook {
    /// The points that appraisals may still ask for.
    pub(crate) fn allowance(self) -> u64 {
        self.left_of(self.share).min(self.remaining)
    }

    fn left_of(self, share: f64) -> u64 {
        let others = self.used.saturating_sub(self.appraised);
        ((share * others as f64) as u64).saturating_sub(self.appraised)
    }
}

/// One stage for one minimum. The least goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Item {
    stage: Stage,
    /// Its value, as a whole number of the same order.
    rank: i64,
    number: usize,
    cost: u64,
}

pub(crate) struct Appraiser {
    findings: Rc<Findings>,
    backlog: BinaryHeap<Reverse<Item>>,
    cost: u64,
    /// Each is tried once.
    met: BTreeSet<(Stage, i64, usize)>,
    /// How much of the archive's news it has read.
    read: usize,
    /// The best value, the number of entries and the range, when it last tried to follow that value.
    followed: Option<(f64, usize, f64)>,
}

impl Appraiser {
    pub fn new(findings: &Rc<Findings>) -> Self {
        Self {
            findings: Rc::clone(findings),
            backlog: BinaryHeap::new(),
            cost: 0,
            met: BTreeSet::new(),
            read: 0,
            followed: None,
        }
    }

    /// The best point seen will stand for its set or its class, so that is where to measure. If it is far
    /// from the known points, it may be on a tied set that has yet to be found, and waits till the last.
    pub fn follow_best(&mut self, outlook: Outlook, asked: u64, host: &mut dyn Host) {
        let archive = self.findings.archive();
        let Some(best) = archive
            .best_with_other_points()
            .filter(|it| outlook.best_value < it.point.value)
        else {
            return;
        };
        let cost = Stage::after(None, best, archive.space()).map_or(0, |it| it.1);
        let range = if outlook.remaining <= asked + LAST_MARGIN * cost {
            f64::INFINITY
        } else {
            CAUTIOUS_STEP
        };
        let occasion = Some((outlook.best_value, archive.entries().len(), range));
        drop(archive);
        if std::mem::replace(&mut self.followed, occasion) != occasion {
            self.findings.account_for_best(host, range);
        }
    }

    /// Whether the searches must wait, if they have `asked` for so many points.
    pub fn must_go_first(&mut self, outlook: Outlook, asked: u64) -> bool {
        self.read_news();
        let whole = outlook.used.saturating_add(outlook.remaining) as f64;
        let most = ((whole * outlook.share / (1.0 + outlook.share)) as u64)
            .saturating_sub(outlook.appraised);
        self.cost > 0 && outlook.remaining <= asked + most.min(MARGIN * self.cost)
    }

    /// The next task and its expected cost, if that can be afforded beside what is `promised` to those
    /// under way. Once the run `is_closing`, one that cannot makes way for the next.
    pub fn next(
        &mut self,
        outlook: Outlook,
        promised: u64,
        is_closing: bool,
    ) -> Option<(Oracle, Task, u64)> {
        self.read_news();
        let allowance = match is_closing {
            true => outlook.allowance(),
            false => outlook.left_of(EARLY_SHARE),
        };
        loop {
            let Reverse(item) = *self.backlog.peek()?;
            let is_affordable = promised + item.cost <= allowance;
            (is_affordable || (is_closing && promised == 0)).then_some(())?;
            self.backlog.pop();
            self.cost -= item.cost;
            let is_due = self
                .item(item.number)
                .is_some_and(|it| it.rank == item.rank);
            if is_affordable && is_due {
                let oracle = Oracle::new(&Rc::new(self.findings.archive().space().clone()));
                let seeds = &mut Generator::seed_from_u64(0);
                let search = LocalSearch::new("appraisal", oracle.clone(), seeds, &self.findings);
                return Some((
                    oracle,
                    Box::pin(appraise(search, item.number, item.stage)),
                    item.cost,
                ));
            }
        }
    }

    fn read_news(&mut self) {
        while let Some(&number) = self.findings.archive().news().get(self.read) {
            self.read += 1;
            if let Some(item) = self.item(number)
                && self.met.insert((item.stage, item.rank, item.number))
            {
                self.cost += item.cost;
                self.backlog.push(Reverse(item));
            }
        }
    }

    fn item(&self, number: usize) -> Option<Item> {
        let archive = self.findings.archive();
        archive.is_listed(number).then_some(())?;
        let (stage, cost) = Stage::after(
            archive[number].facts.as_deref(),
            &archive[number],
            archive.space(),
        )?;
        let bits = archive[number].point.value.to_bits() as i64;
        let rank = if bits < 0 { bits ^ i64::MAX } else { bits };
        Some(Item {
            stage,
            rank,
            number,
            cost,
        })
    }
}
