//! The evenly spread sample of the box, and which of its points look like unclimbed hills.

use mmop_local::{Archive, Goal, KdTree, Point, finite_score};

use crate::ranking::Ranking;

/// The first scores tell the scale of the values well enough.
const SCORES_FOR_SCALE: usize = 256;
/// A sample's gap to the best counts within these shares of the best's height above typical scores,
/// and its isolation is divided by that share to this power.
const GAP: (f64, f64, f64) = (0.01, 1.0, 0.5);
/// Between neighbours in rank, a drop by this factor is the edge of a penalty.
const PENALTY_DROP: f64 = 1e3;

pub(crate) struct Sample {
    /// The valid sampled points, and those where searches ended.
    points: KdTree,
    scores: Vec<f64>,
    /// How many of the archive's entries are among them.
    entries: usize,
    untried: Ranking,
    first_scores: Vec<f64>,
    typical_score: Option<f64>,
}

impl Sample {
    pub fn new(dimension: usize) -> Self {
        Self {
            points: KdTree::new(dimension),
            scores: Vec::new(),
            entries: 0,
            untried: Ranking::default(),
            first_scores: Vec::new(),
            typical_score: None,
        }
    }

    pub fn extend(&mut self, points: &[Point]) {
        for point in points.iter().filter(|point| point.is_valid()) {
            let number = self.insert(point);
            self.untried.push(number, f64::INFINITY);
            if self.first_scores.len() < SCORES_FOR_SCALE {
                self.first_scores.push(finite_score(point.score));
            }
        }
        self.typical_score = typical(&mut self.first_scores);
    }

    /// How far `score` is above the typical one, or 0.
    pub fn height(&self, score: f64) -> f64 {
        (self.typical_score).map_or(0.0, |typical| (finite_score(score) - typical).max(0.0))
    }

    /// Takes the untried point with the greatest nearest-better distance, and that distance.
    pub fn most_isolated(&mut self, archive: &Archive) -> Option<(Point, f64)> {
        for entry in &archive.entries()[self.entries..] {
            self.insert(&entry.point);
        }
        self.entries = archive.entries().len();
        // Seeking the best optima, a high sample beside one is as telling as a low one far from any.
        let height = if archive.goal() == Goal::Best {
            self.height(archive.floor())
        } else {
            0.0
        };
        let worth = |score: f64| match height > 0.0 {
            true => libm::pow((archive.gap(score) / height).clamp(GAP.0, GAP.1), -GAP.2),
            false => 1.0,
        };
        let (points, scores) = (&self.points, &self.scores);
        let (number, priority) = self.untried.pop(|number| {
            // On level ground the earlier point counts as the better.
            let is_better = |other: usize| (scores[other], number) > (scores[number], other);
            let nearest = points.nearest(points.point(number), 1, is_better).pop();
            nearest.map_or(f64::INFINITY, |(distance, _)| distance) * worth(scores[number])
        })?;
        let isolation = priority / worth(scores[number]);
        Some((Point::new(points.point(number), scores[number]), isolation))
    }

    fn insert(&mut self, point: &Point) -> usize {
        self.scores.push(point.score);
        self.points.insert(&point.position)
    }
}

/// The median, or the last score before the edge of a penalty.
fn typical(scores: &mut [f64]) -> Option<f64> {
    scores.sort_by(|a, b| b.total_cmp(a));
    let (best, middle) = (*scores.first()?, scores.len() / 2);
    let is_edge = |&rank: &usize| best - scores[rank + 1] > PENALTY_DROP * (best - scores[rank]);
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
