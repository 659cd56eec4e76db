//! The evenly spread sample of the box, and which of its points look like unclimbed hills.

use std::collections::BinaryHeap;

use mmop_core::internal::local::{PointIndex, score_rows};
use mmop_core::{Candidate, Evaluator, Faure, Stop, finite_score};

/// The first scores tell the scale of the values well enough.
const SCORES_FOR_SCALE: usize = 256;
const LARGEST_BATCH: usize = 4_096;

pub(crate) struct Sample {
    sequence: Faure,
    /// The sampled points, and the points that searches passed through.
    points: PointIndex,
    scores: Vec<f64>,
    /// Untried points by their isolation when last measured. It can only have shrunk since.
    untried: BinaryHeap<(u64, usize)>,
    drawn: usize,
    first_scores: Vec<f64>,
    typical_score: f64,
}

/// A sampled point that is far from any better one.
pub(crate) struct Isolated {
    pub point: Candidate,
    pub nearest_better: Option<Candidate>,
    pub isolation: f64,
}

impl Sample {
    pub fn new(evaluator: &mut Evaluator) -> Self {
        Self {
            sequence: Faure::seeded(evaluator.dimension(), &mut evaluator.generator()),
            points: PointIndex::new(evaluator.dimension()),
            scores: Vec::new(),
            untried: BinaryHeap::new(),
            drawn: 0,
            first_scores: Vec::new(),
            typical_score: f64::NEG_INFINITY,
        }
    }

    /// Evaluates the next batch, a fixed share of all those before.
    pub fn grow(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let dimension = evaluator.dimension();
        let count = (self.drawn / 8).clamp(16, LARGEST_BATCH);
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

    /// Notes ground that a search has covered, so that the points below it seem less isolated.
    pub fn cover(&mut self, point: &Candidate) {
        self.points.insert(point.position());
        self.scores.push(point.score());
    }

    /// The median score, leaving out invalid values and penalties.
    pub fn typical_score(&self) -> f64 {
        self.typical_score
    }

    /// Takes the untried point that is farthest from any better one (Preuss, 2010).
    pub fn most_isolated(&mut self) -> Option<Isolated> {
        loop {
            let (_, number) = self.untried.pop()?;
            let (position, score) = (self.points.point(number), self.scores[number]);
            // On level ground the earlier point counts as the better.
            let is_better = |other: usize| {
                self.scores[other] > score || (self.scores[other] == score && other < number)
            };
            let nearest = self.points.nearest_where(position, 1, is_better).pop();
            let isolation = nearest.map_or(f64::INFINITY, |(distance, _)| distance);
            // The bits of positive numbers sort as the numbers do.
            if self
                .untried
                .peek()
                .is_some_and(|next| next.0 > isolation.to_bits())
            {
                self.untried.push((isolation.to_bits(), number));
                continue;
            }
            let candidate = |number| Candidate::new(self.points.point(number), self.scores[number]);
            return Some(Isolated {
                point: candidate(number),
                nearest_better: nearest.map(|(_, other)| candidate(other)),
                isolation,
            });
        }
    }
}

/// The median, or the last score before a thousandfold drop if that comes first.
fn typical(scores: &mut [f64]) -> f64 {
    scores.sort_by(|a, b| b.total_cmp(a));
    let Some(&best) = scores.first() else {
        return f64::NEG_INFINITY;
    };
    let middle = scores.len() / 2;
    let is_edge = |&rank: &usize| best - scores[rank + 1] > 1e3 * (best - scores[rank]);
    scores[(2..middle).find(is_edge).unwrap_or(middle)]
}
