//! From a batch of points to their scores, with the count of evaluations and the best point seen.

use std::sync::Arc;

use mmop_local::Response;
use mmop_local::vector::nearest_in_cube;

use super::{Evaluator, Repeats};
use crate::Stop;
use crate::calls::Request;
use crate::evaluation::Objective;
use crate::problem::Function;
use crate::stop::Cause;

impl Evaluator<'_> {
    /// Scores the points of a search that sees only scores.
    #[inline]
    pub(super) fn score_rows(&mut self, rows: &[f64], scores: &mut [f64]) -> Result<(), Stop> {
        let repeats = match self.space.is_lattice() {
            true => Repeats::Charged,
            false => Repeats::Called,
        };
        let count = (scores.len() as u64).min(self.remaining()) as usize;
        self.score(rows, &mut scores[..count], repeats)?;
        self.verdict(count < scores.len())
    }

    pub(super) fn score(
        &mut self,
        rows: &[f64],
        scores: &mut [f64],
        repeats: Repeats,
    ) -> Result<(), Stop> {
        self.verdict(false)?;
        let answered = match self.function {
            _ if scores.is_empty() => 0,
            Function::Plain(objective) => {
                self.call(objective, rows, scores.len(), repeats);
                self.record(rows, scores)
            }
            Function::Structured(objective) => {
                // A local search will start from each free point, and then recall its derivatives.
                let wanted =
                    vec![repeats == Repeats::Free && !self.space.is_lattice(); scores.len()];
                let rank =
                    |row: usize, response: Arc<Response>| scores[row] = -response.sort_value();
                self.simulate(objective, rows, &wanted, repeats, rank)
            }
        };
        self.verdict(answered < scores.len())
    }

    #[inline]
    pub(super) fn verdict(&self, is_cut_short: bool) -> Result<(), Stop> {
        if self.interruption.is_some() {
            Err(Stop(Cause::Interrupted))
        } else if is_cut_short {
            Err(Stop(Cause::BudgetSpent))
        } else {
            Ok(())
        }
    }

    fn call(&mut self, objective: &Objective<f64>, rows: &[f64], count: usize, repeats: Repeats) {
        let mut points = std::mem::take(&mut self.points);
        points.resize(count * self.domain.variables.len(), 0.0);
        self.place(rows, &mut points);
        let mut values = std::mem::take(&mut self.values);
        values.clear();
        values.resize(count, None);
        let request = Request {
            points: &points,
            wanted: &[],
        };
        self.fill(objective, request, &mut values, repeats);
        (self.points, self.values) = (points, values);
    }

    /// Scores the values of the last call, and returns how many there are.
    fn record(&mut self, rows: &[f64], scores: &mut [f64]) -> usize {
        let (mut unanswered, mut recalled, mut invalid) = (0, 0, 0);
        let (mut best_score, mut best_row) = (self.best.score, None);
        for (row, (value, score)) in self.values.iter().zip(scores).enumerate() {
            let Some(value) = *value else {
                unanswered += 1;
                continue;
            };
            *score = self.domain.score(value);
            match self.was_paid(row) {
                true => invalid += u64::from(*score == f64::NEG_INFINITY),
                false => recalled += 1,
            }
            if *score > best_score {
                (best_score, best_row) = (*score, Some(row));
            }
        }
        self.answered += (self.values.len() - unanswered - recalled) as u64;
        self.invalid += invalid;
        if let Some(row) = best_row {
            let unit = &rows[row * self.dimension()..][..self.dimension()];
            self.best.score = best_score;
            self.best.position.clear();
            self.best
                .position
                .extend(unit.iter().copied().map(nearest_in_cube));
        }
        self.values.len() - unanswered
    }
}
