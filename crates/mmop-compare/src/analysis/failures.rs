//! The runs that failed.

use std::collections::BTreeMap;

use crate::stored::{Record, Records};

/// The failed runs of one entrant on one problem.
pub struct Failure<'a> {
    pub runs: usize,
    pub first: &'a str,
}

/// Failures by entrant and problem.
pub fn failures(records: &Records) -> BTreeMap<(usize, usize), Failure<'_>> {
    let mut failures = BTreeMap::new();
    for Record { job, scores, .. } in records.values() {
        for first in scores.iter().filter_map(|score| score.failure.as_deref()) {
            failures
                .entry((job.entrant, job.problem))
                .or_insert(Failure { runs: 0, first })
                .runs += 1;
        }
    }
    failures
}
