//! Random points, rotations and warps.

use std::f64::consts::TAU;
use std::ops::Range;
use std::sync::Arc;

use mmop_core::Generator;
use mmop_core::rand::{RngExt, SeedableRng};

use crate::case::{Case, Function, Tolerance};
use crate::vector::{distance, dot, length, square};

/// Keeps an interior minimum clear of the walls.
pub const INTERIOR: Range<f64> = 0.05..0.95;

pub fn cube(dimension: usize) -> Vec<(f64, f64)> {
    vec![(0.0, 1.0); dimension]
}

/// Random numbers that follow from a point, so that a run on a noisy function repeats.
pub fn generator_at(x: &[f64]) -> Generator {
    Generator::seed_from_u64((x.iter()).fold(0, |seed: u64, x| seed.rotate_left(11) ^ x.to_bits()))
}

pub fn uniform(random: &mut Generator, count: usize, range: Range<f64>) -> Vec<f64> {
    (0..count)
        .map(|_| random.random_range(range.clone()))
        .collect()
}

/// Ten to a power that is uniform in `exponents`.
pub fn decades(random: &mut Generator, exponents: Range<f64>) -> f64 {
    10_f64.powf(random.random_range(exponents))
}

/// Interior points that are at least `gap` apart.
pub fn scattered(
    random: &mut Generator,
    dimension: usize,
    count: usize,
    gap: f64,
) -> Vec<Vec<f64>> {
    let mut points: Vec<Vec<f64>> = Vec::new();
    while points.len() < count {
        let point = uniform(random, dimension, INTERIOR);
        // Starting afresh cannot get stuck with no room left.
        if points.iter().any(|other| distance(other, &point) < gap) {
            points.clear();
        }
        points.push(point);
    }
    points
}

pub fn scaled(vector: &[f64], factor: f64) -> Vec<f64> {
    vector.iter().map(|x| factor * x).collect()
}

/// `origin + factor * direction`.
pub fn along(origin: &[f64], direction: &[f64], factor: f64) -> Vec<f64> {
    (origin.iter().zip(direction).map(|(x, d)| x + factor * d)).collect()
}

/// Orthogonal unit vectors, by Gram and Schmidt.
pub fn rotation(random: &mut Generator, dimension: usize) -> Vec<Vec<f64>> {
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for _ in 0..dimension {
        let mut axis = uniform(random, dimension, -1.0..1.0);
        // The second pass removes what rounding left.
        for earlier in axes.iter().chain(&axes) {
            axis = along(&axis, earlier, -dot(&axis, earlier));
        }
        axes.push(scaled(&axis, 1.0 / length(&axis)));
    }
    axes
}

/// A smooth one-to-one map of the cube onto itself, in which each coordinate is pushed by the next.
#[derive(Clone)]
pub struct Warp {
    /// One for each coordinate that is pushed.
    phases: Vec<f64>,
}

impl Warp {
    /// The strongest push. Below 1, each coordinate still rises with itself.
    const BEND: f64 = 0.6;

    /// Half of all warps leave the cube as it is.
    pub fn new(random: &mut Generator, dimension: usize) -> Self {
        let pushed = if random.random() { dimension - 1 } else { 0 };
        let phases = uniform(random, pushed, 0.0..TAU);
        Self { phases }
    }

    fn push(&self, axis: usize, x: &[f64]) -> f64 {
        Self::BEND * (TAU * x[axis + 1] + self.phases[axis]).sin()
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut u = x.to_vec();
        for axis in 0..self.phases.len() {
            u[axis] += self.push(axis, x) * x[axis] * (1.0 - x[axis]);
        }
        u
    }

    pub fn invert(&self, u: &[f64]) -> Vec<f64> {
        let mut x = u.to_vec();
        for axis in (0..self.phases.len()).rev() {
            let push = self.push(axis, &x);
            let root = (square(1.0 + push) - 4.0 * push * u[axis]).sqrt();
            x[axis] = 2.0 * u[axis] / (1.0 + push + root);
        }
        x
    }

    /// The problem of minimising `function` after this warp. Its minima, and distances from them,
    /// are also given after the warp, where the function has the shape that the tolerance assumes.
    pub fn case(self, function: Function, sets: Vec<Set>, tolerance: Tolerance) -> Case {
        let after = |function: Function| {
            let warp = self.clone();
            move |x: &[f64]| function(&warp.apply(x))
        };
        let points = sets.iter().map(|set| self.invert(&set.point));
        let bounds = cube(sets[0].point.len());
        let mut case = Case::new(bounds, after(function), points, tolerance);
        for (minimum, set) in case.minima.iter_mut().zip(sets) {
            minimum.distance = Some(Arc::new(after(set.distance)));
        }
        case
    }
}

/// A connected set: one point of it, and the distance from it.
#[derive(Clone)]
pub struct Set {
    pub point: Vec<f64>,
    pub distance: Function,
}

impl Set {
    pub fn single(point: Vec<f64>) -> Self {
        Self {
            point: point.clone(),
            distance: Arc::new(move |x| distance(x, &point)),
        }
    }
}
