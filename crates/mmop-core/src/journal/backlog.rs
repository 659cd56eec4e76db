//! The recorded values that a run has not used yet.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;

use crate::Evaluation;
use crate::kept::bits;

/// Each value serves once, since a noisy objective answers a repeated point with another.
#[derive(Default)]
pub(super) struct Backlog {
    /// Those that can be taken, oldest first for each point.
    by_point: HashMap<Vec<u64>, VecDeque<Recorded>>,
    /// Those that must wait for their turn, each with its point and its room.
    held_back: VecDeque<(Vec<f64>, Option<usize>, Recorded)>,
}

pub(super) enum Recorded {
    Value(f64),
    /// A new evaluation, which the run is about to take.
    Whole(Box<Evaluation>),
    /// An old one may be as long as a table of data, so it stays in the file until it is needed.
    InFile(Range<u64>),
}

impl Backlog {
    pub fn push(&mut self, point: &[f64], value: Recorded) {
        self.by_point
            .entry(bits(point))
            .or_default()
            .push_back(value);
    }

    pub fn is_empty(&self) -> bool {
        self.by_point.is_empty() && self.held_back.is_empty()
    }

    pub fn take(&mut self, point: &[f64]) -> Option<Recorded> {
        let (key, mut values) = self.by_point.remove_entry(&bits(point))?;
        let value = values.pop_front();
        if !values.is_empty() {
            self.by_point.insert(key, values);
        }
        value
    }

    pub fn hold_back(&mut self, point: Vec<f64>, room: Option<usize>, value: Recorded) {
        self.held_back.push_back((point, room, value));
    }

    pub fn upcoming(&self) -> Option<(Vec<f64>, Option<usize>)> {
        self.held_back.front().map(|it| (it.0.clone(), it.1))
    }

    pub fn release(&mut self) {
        if let Some((point, _, value)) = self.held_back.pop_front() {
            self.push(&point, value);
        }
    }
}
