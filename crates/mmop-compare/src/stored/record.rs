//! A line of `trials.jsonl`: what one job found.

use std::collections::BTreeMap;

use mmop_metrics::Tally;
use serde::{Deserialize, Serialize};

use super::design::{Design, Job};

pub type Records = BTreeMap<Job, Record>;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub job: Job,
    /// The optima of this trial's instance.
    pub optima: usize,
    /// One for each budget of the row.
    pub scores: Vec<Score>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub trace: Option<Trace>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Score {
    /// The optima found, at each accuracy.
    pub found: Vec<usize>,
    pub reported: usize,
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
}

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

    /// Whether it has the shape that `design` gives its job, which must be one of the design's.
    pub fn fits(&self, design: &Design) -> bool {
        let levels = design.problems[self.job.problem].levels();
        let fits = |score: &Score| {
            score.found.len() == levels && score.found.iter().all(|&found| found <= self.optima)
        };
        self.optima > 0
            && self.scores.len() == design.row(self.job).budgets.len()
            && self.scores.iter().all(fits)
            && self.trace.is_some() == design.is_traced(self.job)
    }
}
