//! The evenly spread sample of the box, and which of its points look like unexplored basins.

use mmop_local::{Archive, Goal, KdTree, Point, Space, ablation::is_on, finite};

use crate::ranking::Ranking;

/// The first values tell their scale. Derived: so many give a median to a tenth of their spread.
const VALUES_FOR_SCALE: usize = 256;
/// Between neighbours in rank, a rise by this factor is the edge of a penalty. Tuned on `quality rates`.
const PENALTY_RISE: f64 = 1e3;
/// A sample's gap to the best counts as at least this share of the best's depth. Tuned on CEC 2013.
const LEAST_GAP: f64 = 0.01;

pub(crate) struct Sample {
    /// The valid sampled points, and those where searches ended.
    points: KdTree,
    values: Vec<f64>,
    /// The first so many are the user's known points, whose values may be wrong.
    known: usize,
    /// How many of the archive's entries are among them.
    entries: usize,
    untried: Ranking,
    /// They are sorted.
    first_values: Vec<f64>,
}

/// A point to search from.
pub(crate) struct Choice {
    pub point: Point,
    pub isolation: f64,
    /// Its number, if it is a known point and so has yet to be evaluated.
    pub known: Option<usize>,
}

impl Sample {
    /// The `known` points are valid, and come best first.
    pub fn new(space: &Space, known: &[Point]) -> Self {
        let mut sample = Self {
            points: KdTree::new(space),
            values: Vec::new(),
            known: known.len(),
            entries: 0,
            untried: Ranking::default(),
            first_values: Vec::new(),
        };
        sample.extend(known);
        // The first of these are the best, and no sample of the values.
        let even = known.iter().step_by(1 + known.len() / VALUES_FOR_SCALE);
        sample.first_values = even.map(|it| finite(it.value)).collect();
        sample
    }

    pub fn extend(&mut self, points: &[Point]) {
        for point in points.iter().filter(|point| point.is_valid()) {
            let number = self.insert(point);
            self.untried.push(number, f64::INFINITY);
            if self.first_values.len() < VALUES_FOR_SCALE {
                self.first_values.push(finite(point.value));
            }
        }
        self.first_values.sort_by(f64::total_cmp);
    }

    /// How far `value` is below the typical one, or 0.
    pub fn depth(&self, value: f64) -> f64 {
        typical(&self.first_values).map_or(0.0, |typical| (typical - finite(value)).max(0.0))
    }

    /// Takes the untried point with the greatest nearest-better distance.
    pub fn most_isolated(&mut self, archive: &Archive) -> Option<Choice> {
        for entry in &archive.entries()[self.entries..] {
            self.insert(&entry.point);
        }
        self.entries = archive.entries().len();
        // Seeking the best minima, a low sample beside one is as telling as a high one far from any.
        let depth = f64::from(archive.goal() == Goal::Best && is_on("low-samples"))
            * self.depth(archive.near_best());
        let worth = |value: f64| match depth > 0.0 {
            true => 1.0 / (archive.gap(value) / depth).clamp(LEAST_GAP, 1.0).sqrt(),
            false => 1.0,
        };
        let (points, values) = (&self.points, &self.values);
        let (number, priority) = self.untried.pop(|number| {
            // On a plateau the earlier point counts as the better.
            let is_better = |other: usize| (values[other], other) < (values[number], number);
            let nearest = points.nearest(points.point(number), 1, is_better).pop();
            nearest.map_or(f64::INFINITY, |(distance, _)| distance) * worth(values[number])
        })?;
        Some(Choice {
            point: Point::new(points.point(number), values[number]),
            isolation: priority / worth(values[number]),
            known: (number < self.known).then_some(number),
        })
    }

    /// So many of the points nearest to `centre` that are no lower, the nearest last.
    pub fn around(&self, centre: &Point, count: usize) -> Vec<Point> {
        let nearest = (self.points).nearest(&centre.position, count + 1, |it| it >= self.known);
        let point = |&(_, it): &(f64, usize)| Point::new(self.points.point(it), self.values[it]);
        let others = nearest.iter().filter(|it| it.0 > 0.0).rev().map(point);
        others
            .filter(|it| it.value >= centre.value && it.is_valid())
            .collect()
    }

    /// Puts the true `value` of a known point in place of the one that was claimed.
    pub fn correct(&mut self, number: usize, value: f64) {
        self.values[number] = value;
    }

    fn insert(&mut self, point: &Point) -> usize {
        self.values.push(point.value);
        self.points.insert(&point.position)
    }
}

/// The median of sorted values, or the last one before the edge of a penalty.
fn typical(values: &[f64]) -> Option<f64> {
    let (best, middle) = (*values.first()?, values.len() / 2);
    let is_edge = |&rank: &usize| values[rank + 1] - best > PENALTY_RISE * (values[rank] - best);
    Some(values[(2..middle).find(is_edge).unwrap_or(middle)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_typical_value_is_the_median_short_of_any_penalty() {
        assert_eq!(typical(&[]), None);
        assert_eq!(typical(&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]), Some(4.0));
        assert_eq!(
            typical(&[vec![1.0, 2.0, 3.0, 4.0], vec![1e9; 20]].concat()),
            Some(4.0)
        );
    }
}
