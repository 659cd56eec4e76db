//! A look around a point where a climb has stalled: is it a top, and of what kind?

use super::hessian::Hessian;
use super::vector::{along, distance};
use super::{Ascent, RESOLUTION, probe, rounding, score_rows};
use crate::{Candidate, Evaluator, Stop};

/// Past this, the cross derivatives would cost more than the climb.
const MOST_VARIABLES_FOR_HESSIAN: usize = 24;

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

/// The scores around a point.
pub(super) struct Survey {
    centre: Candidate,
    /// Up and down each axis in turn, then along any slender directions.
    rays: Vec<Option<Ray>>,
    threshold: f64,
}

impl Survey {
    /// Looks along the axes. Changes up to `noise` count as none.
    pub fn new(evaluator: &mut Evaluator, centre: &Candidate, noise: f64) -> Result<Self, Stop> {
        let mut survey = Self {
            centre: centre.clone(),
            rays: Vec::new(),
            threshold: noise.max(100.0 * rounding(centre.score)),
        };
        let dimension = centre.position.len();
        survey.look(evaluator, &axis_directions(dimension, dimension))?;
        Ok(survey)
    }

    fn look(&mut self, evaluator: &mut Evaluator, directions: &[Vec<f64>]) -> Result<(), Stop> {
        let range = Range {
            shortest: RESOLUTION,
            longest: 4.0,
            threshold: self.threshold,
        };
        self.rays
            .extend(cast(evaluator, &self.centre, directions, &range)?);
        Ok(())
    }

    fn rays(&self) -> impl Iterator<Item = &Ray> {
        self.rays.iter().flatten()
    }

    /// The ray that rose the most, if any rose.
    pub fn way_up(&self) -> Option<&Ray> {
        let rising = self.rays().filter(|ray| ray.change > self.threshold);
        rising.min_by(|a, b| a.end.best_first(&b.end))
    }

    /// Whether the scores fall at once in every direction, so that no plateau or ridge leads away.
    pub fn is_pointed(&self, ascent: &Ascent) -> bool {
        let dimension = self.centre.position.len();
        // A ridge can run into a wall, but then no slope presses against it.
        let is_firm = |axis: usize| {
            let wall = self.ray_from_wall(axis, ascent);
            wall.is_none_or(|(promised, change)| promised < 0.9 * change)
        };
        self.rays.len() == 2 * dimension
            && dimension <= MOST_VARIABLES_FOR_HESSIAN
            && self.rays().all(|ray| ray.length < 2.0 * RESOLUTION)
            && (0..dimension).all(is_firm)
    }

    /// If a wall blocks one side of `axis`: the change that the slope promised on the other side,
    /// and the change that was found there.
    fn ray_from_wall(&self, axis: usize, ascent: &Ascent) -> Option<(f64, f64)> {
        let slope = ascent.gradient()[axis];
        match (&self.rays[2 * axis], &self.rays[2 * axis + 1]) {
            (Some(up), None) => Some((slope * up.length, up.change)),
            (None, Some(down)) => Some((-slope * down.length, down.change)),
            _ => None,
        }
    }

    /// How far each ray fell, scaled to a ray of the shortest length.
    pub fn falls(&self) -> impl Iterator<Item = f64> {
        let at_once = |ray: &Ray| ray.length < 2.0 * RESOLUTION;
        self.rays()
            .map(move |ray| if at_once(ray) { ray.change.abs() } else { 0.0 })
    }

    /// The slope and second derivative along `axis`, unless a wall blocks one side.
    fn parabola(&self, axis: usize) -> Option<(f64, f64)> {
        let (up, down) = (
            self.rays[2 * axis].as_ref()?,
            self.rays[2 * axis + 1].as_ref()?,
        );
        let (rise, fall) = (up.change / up.length, down.change / down.length);
        let curvature = 2.0 * (rise + fall) / (up.length + down.length);
        Some((rise - 0.5 * curvature * up.length, curvature))
    }

    /// The second derivative along each axis; 0 at a wall.
    pub fn curvatures(&self) -> Vec<f64> {
        let axes = 0..self.centre.position.len();
        axes.map(|axis| self.parabola(axis).map_or(0.0, |(_, curvature)| curvature))
            .collect()
    }

    /// Whether the slopes over the tiny steps of `ascent` are those of these parabolas.
    pub fn is_smooth(&self, evaluator: &mut Evaluator, ascent: &Ascent) -> Result<bool, Stop> {
        let mut behind = self.centre.position.clone();
        let (mut expected, mut allowed, mut bend) = (self.centre.score, self.threshold, 0.0);
        for (axis, x) in behind.iter_mut().enumerate() {
            let Some((slope, curvature)) = self.parabola(axis) else {
                let wall = self.ray_from_wall(axis, ascent);
                if wall.is_some_and(|(promised, change)| promised > 2.0 * change.abs()) {
                    return Ok(false);
                }
                continue;
            };
            let sides = self.rays[2 * axis..][..2].iter().flatten();
            let radius = sides.map(|ray| ray.length).fold(0.0, f64::max);
            let leeway = 0.05 * (curvature.abs() * radius + slope.abs());
            let error = (ascent.unbiased_slope(axis, curvature) - slope).abs();
            if !error.is_finite() || error > leeway + ascent.slope_error(axis) {
                return Ok(false);
            }
            let step = -ascent.spans()[axis];
            *x += step;
            expected += slope * step;
            allowed += leeway * step.abs();
            bend += curvature.abs().sqrt() * step.abs();
        }
        // An ascent comes to rest where its forward steps straddle a kink, so look behind it too.
        let error = (probe(evaluator, behind)?.score - expected).abs();
        Ok(error <= allowed + bend * bend)
    }

    /// Measures the cross derivatives, looks along any direction that may be a saddle's or a
    /// ridge's, and returns the inverse of minus the Hessian if it has one.
    pub fn look_across(&mut self, evaluator: &mut Evaluator) -> Result<Option<Vec<f64>>, Stop> {
        let dimension = self.centre.position.len();
        if dimension > MOST_VARIABLES_FOR_HESSIAN {
            return Ok(None);
        }
        let mut matrix = vec![0.0; dimension * dimension];
        let mut free = Vec::new();
        for (axis, curvature) in self.curvatures().into_iter().enumerate() {
            matrix[axis * (dimension + 1)] = -curvature;
            let up = self.rays[2 * axis].as_ref().filter(|_| curvature < 0.0);
            free.extend(up.map(|ray| (axis, ray)));
        }
        let pairs =
            || (0..free.len()).flat_map(|a| free[..a].iter().zip(std::iter::repeat(&free[a])));
        let mut rows = Vec::new();
        for ((_, first), (axis, second)) in pairs() {
            let start = rows.len();
            rows.extend(&first.end.position);
            rows[start + axis] = second.end.position[*axis];
        }
        for (((a, first), (b, second)), score) in pairs().zip(score_rows(evaluator, &rows)?) {
            let twist = (score - first.end.score - second.change) / (first.length * second.length);
            if twist.is_finite() {
                matrix[a * dimension + b] = -twist;
                matrix[b * dimension + a] = -twist;
            }
        }
        let hessian = Hessian::new(&matrix, dimension);
        let both_ways = |way: Vec<f64>| [way.iter().map(|d| -d).collect(), way];
        let slender: Vec<_> = hessian.slender_directions().flat_map(both_ways).collect();
        self.look(evaluator, &slender)?;
        Ok(hessian.inverse())
    }
}
