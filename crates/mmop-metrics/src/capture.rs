//! The capture rules of the density FSS paper, section 4.1.

use crate::Tally;

const MERGE_DISTANCE: f64 = 0.01;
const CAPTURE_DISTANCE: f64 = 0.005;
const CLUSTER_SIZE: usize = 3;

/// The known peaks of a maximised problem, against which answers are judged by position.
///
/// Distances are [normalised](Self::distance). A reported point that is not finite, or has the
/// wrong number of variables, is ignored.
#[derive(Clone, Debug, PartialEq)]
pub struct Peaks {
    /// For each variable, 1 / (its half-width × √D).
    scales: Vec<f64>,
    peaks: Vec<Vec<f64>>,
}

impl Peaks {
    /// The `peaks` of a problem with one `(lower, upper)` pair for each variable.
    pub fn new(
        bounds: impl AsRef<[(f64, f64)]>,
        peaks: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Self {
        let bounds = bounds.as_ref();
        let root = (bounds.len() as f64).sqrt();
        let scale = |&(lower, upper): &(f64, f64)| {
            if upper > lower {
                2.0 / (upper - lower) / root
            } else {
                0.0
            }
        };
        Self {
            scales: bounds.iter().map(scale).collect(),
            peaks: peaks.into_iter().map(|x| x.as_ref().to_vec()).collect(),
        }
    }

    /// The Euclidean distance with each coordinate over its half-width, divided by √D.
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let gaps = a.iter().zip(b).zip(&self.scales);
        let gaps = gaps.map(|((a, b), scale)| (a - b) * scale);
        gaps.map(|gap| gap * gap).sum::<f64>().sqrt()
    }

    /// The rule for a list of optima, each a position with its value. Of points within 0.01 of
    /// each other only the best is kept, and a kept point captures a peak within 0.005.
    pub fn captured<'a>(&self, points: impl IntoIterator<Item = (&'a [f64], f64)>) -> Tally {
        let kept = self.merge(self.line_up(points));
        self.tally(&kept, 1)
    }

    /// The rule for a whole swarm, such as GSO's. Nothing is merged, and a capture takes three
    /// points within 0.005.
    pub fn captured_by_swarm<'a>(
        &self,
        points: impl IntoIterator<Item = (&'a [f64], f64)>,
    ) -> Tally {
        self.tally(&self.line_up(points), CLUSTER_SIZE)
    }

    /// Sorts by the first variable, so that a point's neighbours lie in a short run.
    fn line_up<'a>(&self, points: impl IntoIterator<Item = Point<'a>>) -> Vec<Point<'a>> {
        let usable =
            |(x, value): &Point| self.fits(x) && x.iter().all(|x| x.is_finite()) && !value.is_nan();
        let mut points: Vec<_> = points.into_iter().filter(usable).collect();
        points.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        points
    }

    fn fits(&self, x: &[f64]) -> bool {
        !x.is_empty() && x.len() == self.scales.len()
    }

    fn within(&self, radius: f64, centre: &[f64], line: &[Point]) -> impl Iterator<Item = usize> {
        let ahead = move |x: &[f64]| (x[0] - centre[0]) * self.scales[0];
        let first = line.partition_point(|(x, _)| ahead(x) <= -radius);
        (first..line.len())
            .take_while(move |&i| ahead(line[i].0) < radius)
            .filter(move |&i| self.distance(line[i].0, centre) < radius)
    }

    fn merge<'a>(&self, line: Vec<Point<'a>>) -> Vec<Point<'a>> {
        let mut best_first: Vec<usize> = (0..line.len()).collect();
        best_first.sort_by(|&a, &b| line[b].1.total_cmp(&line[a].1));
        let mut kept = vec![true; line.len()];
        for index in best_first {
            if kept[index] {
                for other in self.within(MERGE_DISTANCE, line[index].0, &line) {
                    kept[other] = other == index;
                }
            }
        }
        let points = line.into_iter().zip(kept);
        points
            .filter_map(|(point, kept)| kept.then_some(point))
            .collect()
    }

    fn tally(&self, line: &[Point], needed: usize) -> Tally {
        let captured = |peak: &&Vec<f64>| {
            self.fits(peak)
                && self
                    .within(CAPTURE_DISTANCE, peak, line)
                    .nth(needed - 1)
                    .is_some()
        };
        Tally::new(
            self.peaks.iter().filter(captured).count(),
            self.peaks.len(),
            line.len(),
        )
    }
}

type Point<'a> = (&'a [f64], f64);
