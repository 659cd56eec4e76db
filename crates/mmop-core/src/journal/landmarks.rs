//! Chooses the few lines of a journal that are checked against the objective.

use std::ops::Range;

use crate::{Domain, Evaluation};

/// The bytes that hold a line.
type Line = Range<u64>;

#[derive(Default)]
pub(super) struct Landmarks {
    valid: Vec<Line>,
    first_invalid: Option<Line>,
    first_with_derivatives: Option<Line>,
    /// Any line that meets its inequalities beats any that does not.
    best: Option<((bool, f64), Line)>,
}

impl Landmarks {
    pub fn note(&mut self, domain: &Domain, evaluation: &Evaluation, line: Line) {
        let score = domain.score(evaluation.value);
        if score == f64::NEG_INFINITY {
            self.first_invalid.get_or_insert(line);
            return;
        }
        if evaluation.has_derivatives() {
            self.first_with_derivatives.get_or_insert(line.clone());
        }
        let rank = (evaluation.inequalities.iter().all(|it| *it <= 0.0), score);
        if self.best.as_ref().is_none_or(|best| rank > best.0) {
            self.best = Some((rank, line.clone()));
        }
        self.valid.push(line);
    }

    /// Both ends, since two objectives may have written the file, one line between them, and the
    /// best, on which the answer rests. An invalid value may be a passing failure, such as a
    /// time-out, so one is checked only if there is nothing else.
    pub fn chosen(&self) -> Vec<Line> {
        let middle = self.valid.get(self.valid.len() / 2);
        let wishes = [
            self.valid.first().or(self.first_invalid.as_ref()),
            self.first_with_derivatives.as_ref().or(middle),
            self.valid.last(),
            self.best.as_ref().map(|best| &best.1),
        ];
        let mut chosen = Vec::new();
        for line in wishes.into_iter().flatten() {
            if !chosen.contains(line) {
                chosen.push(line.clone());
            }
        }
        chosen
    }

    /// The first valid lines, which come from before the search has closed in.
    pub fn early(&self, count: usize) -> Vec<Line> {
        self.valid.iter().take(count).cloned().collect()
    }
}
