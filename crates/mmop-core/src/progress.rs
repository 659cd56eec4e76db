//! The view of a run that an observer gets.

use std::fmt;

use crate::{Candidate, Optimum};

/// A run in progress. Nothing is computed until it is asked for.
pub struct Progress<'a> {
    pub(crate) evaluations: u64,
    pub(crate) replayed: u64,
    pub(crate) budget: u64,
    pub(crate) values_searched: Option<usize>,
    pub(crate) candidates: &'a dyn Fn() -> Vec<Candidate>,
    pub(crate) best: Option<&'a Candidate>,
    pub(crate) describe: &'a dyn Fn(Vec<Candidate>) -> Vec<Optimum>,
}

impl Progress<'_> {
    /// The evaluations made so far.
    pub fn evaluations(&self) -> u64 {
        self.evaluations
    }

    /// How many of those were taken from a journal.
    pub fn replayed(&self) -> u64 {
        self.replayed
    }

    /// The budget of the whole run.
    pub fn budget(&self) -> u64 {
        self.budget
    }

    /// In a [sweep](crate::Sweep), how many of its values have been searched. The counts above are then
    /// those of the whole sweep, and the points below those of one value.
    pub fn values_searched(&self) -> Option<usize> {
        self.values_searched
    }

    /// The best point so far, if any was valid and feasible.
    pub fn best(&self) -> Option<Optimum> {
        (self.describe)(vec![self.best?.clone()]).pop()
    }

    /// What the run holds now, best first: the search's raw answer, and later the refined one.
    pub fn candidates(&self) -> Vec<Optimum> {
        (self.describe)((self.candidates)())
    }
}

impl fmt::Debug for Progress<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Progress")
            .field("evaluations", &self.evaluations())
            .field("budget", &self.budget)
            .finish_non_exhaustive()
    }
}
