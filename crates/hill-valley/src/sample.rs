//! The evenly spread sample of the box, and which of its points look like unclimbed hills.

use std::collections::BinaryHeap;

use mmop_core::internal::local::{PointIndex, score_rows};
use mmop_core::{Candidate, Evaluator, Faure, Stop, finite_score};

/// The first scores tell the scale of the values well enough.
const SCORES_FOR_SCALE: usize = 256;
const SMALLEST_BATCH: usize = 32;
const LARGEST_BATCH: usize = 4_096;

pub(crate) struct Sample {
    sequence: Faure,
    drawn: usize,
    /// The valid sampled points, and those where searches ended.
    points: PointIndex,
    scores: Vec<f64>,
    /// Untried points by the bits of their isolation, which sort as it does. It is measured again
    /// before use, and can only have shrunk.
    untried: BinaryHeap<(u64, usize)>,
    first_scores: Vec<f64>,
    typical_score: Option<f64>,
}

impl Sample {
    pub fn new(evaluator: &mut Evaluator) -> Self {
        Self {
            sequence: Faure::seeded(evaluator.dimension(), &mut evaluator.generator()),
            drawn: 0,
            points: PointIndex::new(evaluator.dimension()),
            scores: Vec::new(),
            untried: BinaryHeap::new(),
            first_scores: Vec::new(),
            typical_score: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.drawn == 0
    }

    /// Evaluates the next batch, an eighth of all those before.
    pub fn grow(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let dimension = evaluator.dimension();
        let count = (self.drawn / 8).clamp(SMALLEST_BATCH, LARGEST_BATCH);
        let mut rows = vec![0.0; count * dimension];
        rows.chunks_exact_mut(dimension)
            .for_each(|row| self.sequence.fill(row));
        let scores = score_rows(evaluator, &rows)?;
        self.drawn += count;
        for (row, score) in rows.chunks_exact(dimension).zip(scores) {
            if score > f64::NEG_INFINITY {
                self.untried
                    .push((f64::INFINITY.to_bits(), self.points.insert(row)));
                self.scores.push(score);
                if self.first_scores.len() < SCORES_FOR_SCALE {
                    self.first_scores.push(finite_score(score));
                }
            }
        }
        self.typical_score = typical(&mut self.first_scores);
        Ok(())
    }

    /// Notes where a search ended, so that the points below it seem less isolated.
    pub fn cover(&mut self, point: &Candidate) {
        self.points.insert(point.position());
        self.scores.push(point.score());
    }

    /// How far `score` is above the typical one, or 0.
    pub fn height(&self, score: f64) -> f64 {
        self.typical_score
            .map_or(0.0, |typical| (finite_score(score) - typical).max(0.0))
    }

    /// Takes the untried point that is farthest from any better one, with that distance.
    pub fn most_isolated(&mut self) -> Option<(Candidate, f64)> {
        loop {
            let (_, number) = self.untried.pop()?;
            let (position, score) = (self.points.point(number), self.scores[number]);
            // On level ground the earlier point counts as the better.
            let is_better = |other: usize| {
                self.scores[other] > score || (self.scores[other] == score && other < number)
            };
            let nearest = self.points.nearest_where(position, 1, is_better).pop();
            let isolation = nearest.map_or(f64::INFINITY, |(distance, _)| distance);
            if self
                .untried
                .peek()
                .is_none_or(|next| next.0 <= isolation.to_bits())
            {
                return Some((Candidate::new(position, score), isolation));
            }
            self.untried.push((isolation.to_bits(), number));
        }
    }
}

/// The median, or the last score before a thousandfold drop, which is the edge of a penalty.
fn typical(scores: &mut [f64]) -> Option<f64> {
    scores.sort_by(|a, b| b.total_cmp(a));
    let (best, middle) = (*scores.first()?, scores.len() / 2);
    let is_edge = |&rank: &usize| best - scores[rank + 1] > 1e3 * (best - scores[rank]);
    Some(scores[(2..middle).find(is_edge).unwrap_or(middle)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_typical_score_is_the_median_short_of_any_penalty() {
        assert_eq!(typical(&mut []), None);
        assert_eq!(typical(&mut [1.0, 7.0, 3.0, 5.0, 2.0, 6.0, 4.0]), Some(4.0));
        let mut fenced = [vec![-1e9; 20], vec![4.0, 3.0, 2.0, 1.0]].concat();
        assert_eq!(typical(&mut fenced), Some(1.0));
    }
}
