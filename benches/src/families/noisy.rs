//! Turned and shifted shapes on the unit cube, with normal noise of 1e-4 to 0.5. Every minimum is 0, and
//! every pass between two is at least 16.

use clap::ValueEnum;
use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{Generator, Problem};
use rand_distr::StandardNormal;

use super::geometry::{cube, decades, generator_at, rotation, uniform};
use crate::vector::{dot, square};

/// That of two directions. In any others it is a bowl.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum NoisyShape {
    /// Four round wells.
    Wells,
    /// Two cones.
    Cones,
    /// Rosenbrock's valley.
    Valley,
    /// Two straight sets of minima.
    Troughs,
    /// One circle of minima.
    Ring,
    /// The same, tilted so that it has one minimum and one saddle.
    TiltedRing,
}

/// One problem of a shape.
pub struct NoisyCase {
    shape: NoisyShape,
    centre: Vec<f64>,
    axes: Vec<Vec<f64>>,
    /// The standard deviation of the noise.
    pub deviation: f64,
}

impl NoisyShape {
    /// The problem that `seed` picks.
    pub fn case(self, dimension: usize, seed: u64) -> NoisyCase {
        let random = &mut Generator::seed_from_u64(!seed);
        NoisyCase {
            shape: self,
            centre: uniform(random, dimension, 0.45..0.55),
            axes: rotation(random, dimension),
            deviation: decades(random, -4.0..-0.3),
        }
    }

    /// How many minima it has. A connected set is one.
    pub fn minima(self) -> usize {
        match self {
            Self::Wells => 4,
            Self::Cones | Self::Troughs => 2,
            Self::Valley | Self::Ring | Self::TiltedRing => 1,
        }
    }
}

impl NoisyCase {
    fn turned(&self, x: &[f64]) -> Vec<f64> {
        let along = |axis: &Vec<f64>| 12.0 * (dot(axis, x) - dot(axis, &self.centre));
        self.axes.iter().map(along).collect()
    }

    /// The value without the noise.
    pub fn exact(&self, x: &[f64]) -> f64 {
        let u = self.turned(x);
        let (a, b, well) = (u[0], u[1], |it: f64| 0.2 * square(it * it - 9.0));
        let ring = square(a * a + b * b - 9.0);
        let plane = match self.shape {
            NoisyShape::Wells => well(a) + well(b),
            NoisyShape::Cones => 10.0 * ((a.abs() - 3.0).abs() + b.abs()),
            NoisyShape::Valley => 100.0 * square(b - a * a) + square(1.0 - a),
            NoisyShape::Troughs => well(a),
            NoisyShape::Ring => ring,
            NoisyShape::TiltedRing => ring + 3.0 - 3.0 * a / a.hypot(b),
        };
        plane + 4.0 * dot(&u[2..], &u[2..])
    }

    /// The number of the minimum in whose basin this point lies.
    pub fn basin(&self, x: &[f64]) -> usize {
        let u = self.turned(x);
        (usize::from(u[0] > 0.0) + 2 * usize::from(u[1] > 0.0)) % self.shape.minima()
    }

    /// The shape with its noise.
    pub fn problem(&self) -> Problem<'_> {
        let noisy = |x: &[f64]| {
            let draw: f64 = generator_at(x).sample(StandardNormal);
            self.exact(x) + self.deviation * draw
        };
        Problem::minimize(cube(self.axes.len()), noisy).expect("the cube is a valid box")
    }
}
