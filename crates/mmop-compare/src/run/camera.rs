//! Takes a few moments of a swarm's run on a landscape.
//!
//! An optimizer shows only its answer, not its agents. But a swarm starts by evaluating each agent
//! and ends each step by doing so, so the latest points that the objective saw are where it is.

use std::collections::VecDeque;

use crate::stored::{Moment, PARTS};

/// The shares of the search at which to look. A swarm splits early, and then only tightens.
const SHARES: [f64; 4] = [0.0, 0.03, 0.1, 0.9];
/// More would only blot a small picture.
const MOST_AGENTS: usize = 400;

pub struct Camera {
    bounds: [(f64, f64); 2],
    /// The evaluations that the search has, before any refinement.
    length: f64,
    latest: VecDeque<[u16; 2]>,
    /// Known once the search has started.
    agents: Option<usize>,
    /// Those at the last step.
    evaluations: u64,
    is_over: bool,
    pub moments: Vec<Moment>,
}

impl Camera {
    pub fn new(bounds: [(f64, f64); 2], length: f64) -> Self {
        Self {
            bounds,
            length,
            latest: VecDeque::new(),
            agents: None,
            evaluations: 0,
            is_over: false,
            moments: Vec::new(),
        }
    }

    pub fn see(&mut self, x: &[f64]) {
        let place = |axis: usize| {
            let (lower, upper) = self.bounds[axis];
            ((x[axis] - lower) / (upper - lower) * PARTS).round() as u16
        };
        self.latest.push_back([place(0), place(1)]);
        if self.latest.len() > self.agents.unwrap_or(MOST_AGENTS) {
            self.latest.pop_front();
        }
    }

    /// To be called after the start and after each step.
    pub fn observe(&mut self, evaluations: u64) {
        let is_swarm = *self.agents.get_or_insert(self.latest.len()) > 1;
        // Where one more such step would end. Past the search's length, refinement comes instead.
        let ahead = (2 * evaluations - self.evaluations) as f64;
        self.evaluations = evaluations;
        let is_due = |share: &f64| share * self.length < ahead;
        if is_swarm && !self.is_over && SHARES.get(self.moments.len()).is_some_and(is_due) {
            let agents = self.latest.iter().copied().collect();
            self.moments.push(Moment {
                evaluations,
                agents,
            });
        }
        self.is_over |= ahead > self.length;
    }
}
