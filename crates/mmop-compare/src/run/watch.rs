//! Watches a run: how many optima it holds as it goes, and its answer at shorter budgets.

use std::sync::Arc;

use mmop_core::Progress;

use super::judge::Judge;
use crate::stored::{Score, Trace, checkpoints};

/// A run is looked at whenever its evaluations have grown by this share.
const GROWTH: f64 = 0.02;
/// Until it has shown this many candidates in all, it is looked at after every step.
const FREE_CANDIDATES: usize = 20_000;

pub struct Watch {
    judge: Arc<Judge>,
    pub shorter: Vec<Shorter>,
    steps: usize,
    traced: bool,
    /// The evaluations and the optima held at each look.
    looks: Vec<(u64, usize)>,
    candidates_seen: usize,
}

/// A shorter run that the watched one passes through.
#[derive(Clone)]
pub struct Shorter {
    pub budget: u64,
    /// The last step that ends within the budget. Unless it ends exactly there, that shows only
    /// once its candidates are gone, and it takes a second pass to score them.
    pub last_step: Option<usize>,
    pub score: Option<Score>,
}

impl Shorter {
    pub fn new(budget: u64) -> Self {
        Self {
            budget,
            last_step: None,
            score: None,
        }
    }
}

impl Watch {
    pub fn new(judge: &Arc<Judge>, shorter: Vec<Shorter>, traced: bool) -> Self {
        Self {
            judge: Arc::clone(judge),
            shorter,
            steps: 0,
            traced,
            looks: Vec::new(),
            candidates_seen: 0,
        }
    }

    pub fn observe(&mut self, progress: &Progress) {
        let evaluations = progress.evaluations();
        self.steps += 1;
        for shorter in self
            .shorter
            .iter_mut()
            .filter(|shorter| evaluations <= shorter.budget)
        {
            if evaluations == shorter.budget || shorter.last_step == Some(self.steps) {
                // With no candidates, an outcome falls back on a point that may be yet to come.
                let answer = progress.candidates();
                shorter.score = (!answer.is_empty()).then(|| self.judge.score(&answer));
            }
            shorter.last_step = shorter.last_step.max(Some(self.steps));
        }
        if self.traced && self.is_due(evaluations) {
            let candidates = progress.candidates();
            self.candidates_seen += candidates.len() + 1;
            self.looks.push((evaluations, self.judge.held(&candidates)));
        }
    }

    fn is_due(&self, evaluations: u64) -> bool {
        let grown = |&(last, _): &(u64, usize)| evaluations as f64 >= last as f64 * (1.0 + GROWTH);
        self.candidates_seen < FREE_CANDIDATES || self.looks.last().is_none_or(grown)
    }

    /// The course of a run that ended after `evaluations`, holding `found` optima.
    pub fn trace(&mut self, budget: u64, evaluations: u64, found: usize) -> Trace {
        self.looks.push((evaluations, found));
        let held_at = |checkpoint: f64| {
            let past = self
                .looks
                .iter()
                .take_while(|(at, _)| *at as f64 <= checkpoint);
            past.last().map_or(0, |&(_, held)| held)
        };
        let complete = self
            .looks
            .iter()
            .find(|(_, held)| *held == self.judge.optima);
        Trace {
            all_held_at: complete.map(|&(at, _)| at),
            held: checkpoints(budget).map(held_at),
            points: Vec::new(),
        }
    }
}
