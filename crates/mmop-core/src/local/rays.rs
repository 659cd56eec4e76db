//! Probes that reach out from a point until the score changes.

use super::score_rows;
use super::vector::{along, distance};
use crate::{Candidate, Evaluator, Stop};

/// The first point in some direction whose score differs from the centre's, or the last one tried.
pub(super) struct Ray {
    pub end: Candidate,
    pub length: f64,
    /// The score there, less the centre's.
    pub change: f64,
}

/// Where rays start and end, and the change in score that stops one.
pub(super) struct Range {
    pub shortest: f64,
    pub longest: f64,
    pub threshold: f64,
}

/// Both ways along each of the first `count` axes.
pub(super) fn axis_directions(dimension: usize, count: usize) -> Vec<Vec<f64>> {
    let unit = |index: usize| {
        let mut direction = vec![0.0; dimension];
        direction[index / 2] = if index.is_multiple_of(2) { 1.0 } else { -1.0 };
        direction
    };
    (0..2 * count.min(dimension)).map(unit).collect()
}

/// Lengthens each ray until its score changes. One that a wall blocks at once is `None`.
pub(super) fn cast(
    evaluator: &mut Evaluator,
    centre: &Candidate,
    directions: &[Vec<f64>],
    range: &Range,
) -> Result<Vec<Option<Ray>>, Stop> {
    let mut rays: Vec<Option<Ray>> = directions.iter().map(|_| None).collect();
    let mut open: Vec<usize> = (0..directions.len()).collect();
    let mut radius = range.shortest;
    while !open.is_empty() && radius <= range.longest {
        let mut rows = Vec::new();
        open.retain(|&index| {
            let mut end = along(&centre.position, &directions[index], radius);
            end.iter_mut().for_each(|x| *x = x.clamp(0.0, 1.0));
            let so_far = rays[index].as_ref().map_or(0.01 * radius, |ray| ray.length);
            let grows = distance(&end, &centre.position) > so_far;
            rows.extend(end.iter().filter(|_| grows));
            grows
        });
        let ends = rows.chunks_exact(centre.position.len());
        for ((&index, end), score) in open.iter().zip(ends).zip(score_rows(evaluator, &rows)?) {
            rays[index] = Some(Ray {
                end: Candidate::new(end, score),
                length: distance(end, &centre.position),
                change: score - centre.score,
            });
        }
        let unchanged = |ray: &Ray| ray.change.abs() <= range.threshold;
        open.retain(|&index| rays[index].as_ref().is_some_and(unchanged));
        radius *= 8.0;
    }
    Ok(rays)
}
