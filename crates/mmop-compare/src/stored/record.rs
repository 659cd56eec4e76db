//! A line of `trials.jsonl`: what one job found.

use std::collections::BTreeMap;

use mmop_metrics::Tally;
use serde::{Deserialize, Serialize};

use super::design::{Design, Job, Row};

pub type Records = BTreeMap<Job, Record>;

/// Whether `record` has runs that `records` lack.
pub fn adds_to(records: &Records, record: &Record) -> bool {
    let held = records.get(&record.job);
    held.is_none_or(|held| held.scores.len() < record.scores.len())
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub job: Job,
    /// The optima of this trial's instance.
    pub optima: usize,
    /// One for each budget of the row, or for each of `partial`.
    pub scores: Vec<Score>,
    /// The budgets that it has been run at, while its row has grown to more. Since version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub partial: Option<Vec<u64>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// The optima found, at each accuracy.
    pub found: Vec<usize>,
    pub reported: usize,
    /// The converged points that hold no optimum, and those that hold one again, where all optima are
    /// known. Since version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub errors: Option<[usize; 2]>,
    /// Why the run failed, in which case it found nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub failure: Option<String>,
}

/// The course of a run, at the finest accuracy.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Trace {
    /// The evaluations after which it first held every optimum.
    pub all_held_at: Option<u64>,
    /// The optima held at each of the [`checkpoints`].
    pub held: [usize; CHECKPOINTS],
    /// The best of the reported points, for the first trial on a landscape.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<[f64; 2]>,
    /// Since version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pace: Option<Pace>,
    /// For the first trial of a swarm on a landscape. Since version 2.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moments: Vec<Moment>,
}

/// How soon a run found what it did.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Pace {
    /// Those that it made in all.
    pub evaluations: u64,
    /// At each accuracy.
    pub all_held_at: Vec<Option<u64>>,
    /// At each accuracy.
    pub dynamic_f1: Vec<f64>,
}

/// Where a swarm was after some evaluations.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moment {
    pub evaluations: u64,
    /// From the box's lower bounds, in [`PARTS`] of its sides.
    pub agents: Vec<[u16; 2]>,
}

/// Finer than a picture's pixels, and short to store.
pub const PARTS: f64 = 1_000.0;

pub const CHECKPOINTS: usize = 31;

/// Ten to a decade, from a thousandth of the budget to all of it.
pub fn checkpoints(budget: u64) -> [f64; CHECKPOINTS] {
    std::array::from_fn(|index| {
        budget as f64 / libm::exp10((CHECKPOINTS - 1 - index) as f64 / 10.0)
    })
}

impl Record {
    pub fn tally(&self, column: usize, level: usize) -> Tally {
        let score = &self.scores[column];
        Tally::new(score.found[level], self.optima, score.reported)
    }

    pub fn is_whole(&self) -> bool {
        self.partial.is_none()
    }

    /// The budgets of its `row` that it has been run at.
    fn budgets<'a>(&'a self, row: &'a Row) -> &'a [u64] {
        self.partial.as_ref().unwrap_or(&row.budgets)
    }

    /// Its scores, by budget.
    pub fn runs(&self, row: &Row) -> BTreeMap<u64, Score> {
        let budgets = self.budgets(row).iter().copied();
        budgets.zip(self.scores.clone()).collect()
    }

    /// Whether it has the shape that `design` gives its job, which must be one of the design's.
    pub fn fits(&self, design: &Design) -> bool {
        let levels = design.problems[self.job.problem].levels();
        let fits = |score: &Score| {
            score.found.len() == levels && score.found.iter().all(|&found| found <= self.optima)
        };
        let pace = self.trace.as_ref().and_then(|trace| trace.pace.as_ref());
        let row = design.row(self.job);
        let budgets = self.budgets(row);
        let is_traced = design.is_traced(self.job) && budgets.contains(&row.largest_budget());
        self.optima > 0
            && pace.is_none_or(|x| [x.all_held_at.len(), x.dynamic_f1.len()] == [levels; 2])
            && (self.is_whole() || budgets.iter().all(|x| row.budgets.contains(x)))
            && self.scores.len() == budgets.len()
            && self.scores.iter().all(fits)
            && self.trace.is_some() == is_traced
    }
}
