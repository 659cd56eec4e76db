//! The scores on both sides of a point along each axis, far enough out to show through the noise.

use crate::numerics::vector::square;
use crate::problem::point::{CAUTIOUS_STEP, Point};
use crate::runtime::oracle::Oracle;

/// A ray goes out until the score has changed by this many times the noise.
const SIGNIFICANT: f64 = 30.0;
/// A ray that a bound blocks goes the other way, this many times as far as its twin.
const TURNED: f64 = 3.0;
/// Over twice the distance a parabola bends four times as much, and a kink twice.
const KINKED: f64 = 3.0;

pub(super) struct Stencil {
    pub centre: Point,
    /// Two for each axis in turn.
    rays: Vec<Ray>,
    threshold: f64,
    pub has_grown: bool,
}

/// A move along one axis, and the change in score that it made.
#[derive(Clone, Copy)]
pub(super) struct Ray {
    pub step: f64,
    pub change: f64,
    coordinate: f64,
    score: f64,
}

impl Stencil {
    /// Casts rays that start at `radius`, and grow by `growth` while they show nothing. They cross a
    /// plateau, as far as the bounds.
    pub async fn cast(
        oracle: &Oracle,
        centre: &Point,
        radius: f64,
        growth: f64,
        noise: f64,
    ) -> Self {
        let x = &centre.position;
        let first = |index: usize| {
            let step = if index.is_multiple_of(2) {
                radius
            } else {
                -radius
            };
            let fits = (0.0..=1.0).contains(&(x[index / 2] + step));
            if fits { step } else { -TURNED * step }
        };
        let mut stencil = Self {
            centre: centre.clone(),
            rays: Vec::new(),
            threshold: SIGNIFICANT * noise,
            has_grown: false,
        };
        let mut open: Vec<_> = (0..2 * x.len())
            .map(|index| (index, first(index)))
            .collect();
        while !open.is_empty() {
            let moves = open.iter().map(|&(index, step)| (index / 2, step));
            let rays = stencil.rays(oracle, moves).await;
            stencil.has_grown = !stencil.rays.is_empty();
            stencil.rays.resize(2 * x.len(), rays[0]);
            for ((index, step), ray) in open.iter_mut().zip(rays) {
                (stencil.rays[*index], *step) = (ray, growth * *step);
            }
            let is_open = |ray: Ray| {
                ray.change.abs() <= stencil.threshold
                    && ray.coordinate > 0.0
                    && ray.coordinate < 1.0
            };
            open.retain(|&(index, _)| is_open(stencil.rays[index]));
        }
        stencil
    }

    /// The end of the ray that rose the most, if any rose, and its length.
    pub fn way_up(&self) -> Option<(Point, f64)> {
        let rising = self
            .rays
            .iter()
            .enumerate()
            .filter(|(_, ray)| ray.change > self.threshold);
        let (index, ray) = rising.max_by(|a, b| a.1.change.total_cmp(&b.1.change))?;
        let mut position = self.centre.position.clone();
        position[index / 2] = ray.coordinate;
        Some((Point::new(position, ray.score), ray.step.abs()))
    }

    /// Whether this much noise would have called for longer rays.
    pub fn is_blurred_by(&self, noise: f64) -> bool {
        self.rays
            .iter()
            .any(|ray| ray.change.abs() <= SIGNIFICANT * noise)
    }

    /// The first of the two rays along an axis.
    pub fn ray(&self, axis: usize) -> Ray {
        self.rays[2 * axis]
    }

    /// The slope and the second derivative of the parabola along an axis.
    pub fn parabola(&self, axis: usize) -> (f64, f64) {
        parabola(self.rays[2 * axis], self.rays[2 * axis + 1])
    }

    /// The forward difference along an axis whose error from `noise` is that from curvature.
    pub fn difference_step(&self, axis: usize, noise: f64) -> f64 {
        let balanced = |ray: &Ray| 2.0 * ray.step.abs() * (noise / ray.change.abs()).sqrt();
        self.rays[2 * axis..][..2]
            .iter()
            .map(balanced)
            .fold(f64::INFINITY, f64::min)
    }

    /// The inverse of a curvature that would account for the sharpest change.
    pub fn flexibility(&self, noise: f64) -> f64 {
        let of = |ray: &Ray| square(ray.step) / ray.change.abs().max(noise);
        let least = self.rays.iter().map(of).fold(f64::INFINITY, f64::min);
        if least.is_normal() { least } else { 1.0 }
    }

    /// Whether the rays along these `axes` add up. Rays that all lead away from bounds cannot show a
    /// kink that runs through their corner.
    pub async fn is_linear_in(&self, oracle: &Oracle, axes: &[usize]) -> bool {
        let (mut position, mut expected) = (self.centre.position.clone(), self.centre.score);
        for &axis in axes {
            position[axis] = self.ray(axis).coordinate;
            expected += self.ray(axis).change;
        }
        let least = axes
            .iter()
            .map(|&axis| self.ray(axis).change.abs())
            .fold(f64::INFINITY, f64::min);
        axes.len() < 2 || (oracle.score(&position).await - expected).abs() < 0.5 * least
    }

    /// Whether there is a kink, a cliff or a fence at the centre. The far edge of a plateau is none.
    pub async fn is_kinked(&self, oracle: &Oracle) -> bool {
        let x = &self.centre.position;
        let bend = |axis: &usize| self.parabola(*axis).1.abs();
        let is_short = |ray: &Ray| ray.step.abs() < CAUTIOUS_STEP;
        let axes = (0..x.len()).filter(|axis| self.rays[2 * axis..][..2].iter().any(is_short));
        let at_bounds = Vec::from_iter(
            axes.clone()
                .filter(|&axis| x[axis] == 0.0 || x[axis] == 1.0),
        );
        let is_fenced = self
            .rays
            .iter()
            .any(|ray| is_short(ray) && !ray.change.is_finite());
        if is_fenced || !self.is_linear_in(oracle, &at_bounds).await {
            return true;
        }
        let Some(axis) = axes.max_by(|a, b| bend(a).total_cmp(&bend(b))) else {
            return false;
        };
        let doubled = self.rays[2 * axis..][..2]
            .iter()
            .map(|ray| (axis, 2.0 * ray.step));
        let far = self.rays(oracle, doubled).await;
        let is_bent = bend(&axis) * square(self.ray(axis).step) > self.threshold;
        is_bent && 4.0 * parabola(far[0], far[1]).1.abs() < KINKED * bend(&axis)
    }

    async fn rays(&self, oracle: &Oracle, moves: impl Iterator<Item = (usize, f64)>) -> Vec<Ray> {
        let x = &self.centre.position;
        let (mut rows, mut rays) = (Vec::new(), Vec::new());
        for (axis, step) in moves {
            let coordinate = (x[axis] + step).clamp(0.0, 1.0);
            rows.extend(x[..axis].iter().chain([&coordinate]).chain(&x[axis + 1..]));
            rays.push((coordinate, coordinate - x[axis]));
        }
        let scored = rays.into_iter().zip(oracle.scores(&rows).await);
        let ray = |((coordinate, step), score): (_, f64)| Ray {
            step,
            change: score - self.centre.score,
            coordinate,
            score,
        };
        scored.map(ray).collect()
    }
}

fn parabola(first: Ray, second: Ray) -> (f64, f64) {
    let chord = first.change / first.step;
    let curvature = 2.0 * (chord - second.change / second.step) / (first.step - second.step);
    (chord - 0.5 * curvature * first.step, curvature)
}
