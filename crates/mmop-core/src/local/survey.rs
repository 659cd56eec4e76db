//! A look around a point near the end of a climb: is it a top, and of what kind?

use super::hessian::Hessian;
use super::rays::{Range, Ray, axis_directions, cast};
use super::{Ascent, RESOLUTION, probe, rounding, score_rows};
use crate::{Candidate, Evaluator, Stop};

/// Past this, the cross derivatives would cost more than the climb.
const MOST_VARIABLES_FOR_HESSIAN: usize = 24;

/// The scores around a point.
pub(super) struct Survey {
    centre: Candidate,
    /// Up and down each axis in turn, then along any slender directions.
    rays: Vec<Option<Ray>>,
    threshold: f64,
}

/// The shape of smooth ground.
pub(super) struct Shape {
    /// The second derivative along each axis.
    pub curvatures: Vec<f64>,
    /// The inverse of minus the Hessian, with zeros for the axes that a wall holds. It is empty if
    /// it has not been measured, or if some free axis does not curve down.
    pub inverse: Vec<f64>,
    /// Whether it curves down at once in every free direction.
    pub is_pointed: bool,
}

/// The parabola along one axis.
struct Section {
    slope: f64,
    curvature: f64,
    radius: f64,
    on_wall: bool,
    /// Whether a clear slope presses the point against a wall. A ridge can run into a wall too,
    /// but with no such slope.
    held: bool,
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

    /// The ray that rose the most, if any rose.
    pub fn way_up(&self) -> Option<&Ray> {
        let rising = self
            .rays
            .iter()
            .flatten()
            .filter(|ray| ray.change > self.threshold);
        rising.min_by(|a, b| a.end.best_first(&b.end))
    }

    /// The most that the score falls over the resolution along an axis, less any slope across it.
    pub fn greatest_fall(&self) -> f64 {
        let fall = |axis: usize| 0.5 * self.sides(axis).map(change_at_once).sum::<f64>().abs();
        let short = |axis: &usize| self.sides(*axis).all(is_short);
        (0..self.centre.position.len())
            .filter(short)
            .map(fall)
            .fold(0.0, f64::max)
    }

    /// The least that any ray falls over the resolution.
    pub fn least_fall(&self) -> f64 {
        let falls = self
            .rays
            .iter()
            .flatten()
            .map(|ray| change_at_once(ray).abs());
        falls
            .reduce(f64::min)
            .filter(|fall| fall.is_finite())
            .unwrap_or(0.0)
    }

    /// The shape of the ground, if it is smooth. This looks along any direction that may be a
    /// saddle's or a ridge's, and so may find a new way up.
    pub fn shape(
        &mut self,
        evaluator: &mut Evaluator,
        ascent: &Ascent,
    ) -> Result<Option<Shape>, Stop> {
        let dimension = self.centre.position.len();
        let sections: Vec<_> = (0..dimension)
            .map(|axis| self.section(axis, ascent))
            .collect();
        if !self.is_smooth(evaluator, ascent, &sections)? {
            return Ok(None);
        }
        let mut shape = Shape {
            curvatures: sections.iter().map(|section| section.curvature).collect(),
            inverse: Vec::new(),
            is_pointed: false,
        };
        if dimension <= MOST_VARIABLES_FOR_HESSIAN {
            let hessian = self.hessian(evaluator, &sections)?;
            let both_ways = |way: Vec<f64>| [way.iter().map(|d| -d).collect(), way];
            let slender: Vec<_> = hessian.slender_directions().flat_map(both_ways).collect();
            self.look(evaluator, &slender)?;
            if sections
                .iter()
                .all(|section| section.held || section.curvature < 0.0)
            {
                shape.inverse = hessian.inverse();
                shape.is_pointed = slender.is_empty() && self.rays.iter().flatten().all(is_short);
            }
        }
        Ok(Some(shape))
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

    fn sides(&self, axis: usize) -> impl Iterator<Item = &Ray> {
        self.rays[2 * axis..][..2].iter().flatten()
    }

    fn section(&self, axis: usize, ascent: &Ascent) -> Section {
        // Each side gives a signed step, and the slope of the chord over it.
        let chord = |ray: &Ray| {
            let step = ray.end.position[axis] - self.centre.position[axis];
            (step, ray.change / step)
        };
        let mut chords = self.sides(axis).map(chord);
        let own = (ascent.spans()[axis], ascent.chord(axis));
        let (first, second) = (chords.next().unwrap_or(own), chords.next());
        let other = second.unwrap_or(own);
        let is_apart = (first.0 - other.0).abs() > 0.5 * first.0.abs();
        let curvature = if is_apart {
            2.0 * (first.1 - other.1) / (first.0 - other.0)
        } else {
            0.0
        };
        let slope = first.1 - 0.5 * curvature * first.0;
        let on_wall = second.is_none();
        Section {
            slope,
            curvature,
            radius: first.0.abs().max(other.0.abs()),
            on_wall,
            held: on_wall && slope * first.0 < -5.0 * (curvature * first.0 * first.0).abs(),
        }
    }

    /// Whether the slopes over the tiny steps of `ascent` are those of the parabolas.
    fn is_smooth(
        &self,
        evaluator: &mut Evaluator,
        ascent: &Ascent,
        sections: &[Section],
    ) -> Result<bool, Stop> {
        let mut behind = self.centre.position.clone();
        let (mut expected, mut allowed, mut bend) = (self.centre.score, self.threshold, 0.0);
        for (axis, section) in sections.iter().enumerate() {
            let span = ascent.spans()[axis];
            let leeway = 0.05 * (section.curvature.abs() * section.radius + section.slope.abs());
            let error = (ascent.chord(axis) - section.slope - 0.5 * section.curvature * span).abs();
            if !error.is_finite() || error > leeway + rounding(self.centre.score) / span.abs() {
                return Ok(false);
            }
            let step = if section.on_wall { 2.0 * span } else { -span };
            behind[axis] += step;
            expected += section.slope * step;
            allowed += leeway * step.abs();
            bend += section.curvature.abs().sqrt() * step.abs();
        }
        // An ascent comes to rest where its forward steps straddle a kink, so look behind it too.
        let error = (probe(evaluator, behind)?.score - expected).abs();
        Ok(error <= allowed + bend * bend)
    }

    fn hessian(&self, evaluator: &mut Evaluator, sections: &[Section]) -> Result<Hessian, Stop> {
        let dimension = sections.len();
        let mut matrix = vec![0.0; dimension * dimension];
        let mut free = Vec::new();
        for (axis, section) in sections.iter().enumerate() {
            if !section.held && section.curvature < 0.0 {
                matrix[axis * (dimension + 1)] = -section.curvature;
                free.extend(self.sides(axis).next().map(|ray| (axis, ray)));
            }
        }
        let pairs =
            || (0..free.len()).flat_map(|a| free[..a].iter().zip(std::iter::repeat(&free[a])));
        let mut rows = Vec::new();
        for ((_, first), (axis, second)) in pairs() {
            let start = rows.len();
            rows.extend(&first.end.position);
            rows[start + axis] = second.end.position[*axis];
        }
        let step = |axis: usize, ray: &Ray| ray.end.position[axis] - self.centre.position[axis];
        for ((&(a, first), &(b, second)), score) in pairs().zip(score_rows(evaluator, &rows)?) {
            let twist =
                (score - first.end.score - second.change) / (step(a, first) * step(b, second));
            if twist.is_finite() {
                matrix[a * dimension + b] = -twist;
                matrix[b * dimension + a] = -twist;
            }
        }
        Ok(Hessian::new(&matrix, dimension))
    }
}

fn is_short(ray: &Ray) -> bool {
    ray.length < 2.0 * RESOLUTION
}

fn change_at_once(ray: &Ray) -> f64 {
    if is_short(ray) { ray.change } else { 0.0 }
}
