//! The CEC 2013 niching suite.

mod base;
mod composition;
mod placement;
mod simple;

use std::path::Path;

use fearless_simd::Level;
use mmop_core::InvalidInput;

use crate::{Benchmark, Error, paper};
use composition::{CF1, CF2, CF3, CF4, build};
use placement::Source;

/// One of the 20 problems of Li, Engelbrecht and Epitropakis, "Benchmark Functions for CEC'2013
/// Special Session and Competition on Niching Methods for Multimodal Function Optimization".
///
/// Only the global optima count. Problems 11 to 20 blend shifted and rotated functions; their
/// shifts and rotations are either [generated](Self::generated) or [official](Self::official).
/// Where the report and the competition's programs differ, this follows the programs.
#[derive(Clone, Debug)]
pub struct Cec2013 {
    benchmark: Benchmark,
    optimum_value: f64,
    radius: f64,
    budget: u64,
}

impl Cec2013 {
    /// Problem `number`, from 1 to 20, with shifts and rotations drawn from `seed`.
    ///
    /// Like the official ones, the shifts are uniform in the box and the matrices are orthogonal.
    /// Results on problems 11 to 20 cannot be compared with published ones.
    pub fn generated(number: usize, seed: u64) -> Result<Self, Error> {
        Self::new(number, Source::Seed(seed), Level::new())
    }

    /// Problem `number`, from 1 to 20, with the official shifts and rotations. `folder` is
    /// `c++/data` of <https://github.com/mikeagn/CEC2013>; problems 1 to 10 read nothing from it.
    pub fn official(number: usize, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(number, Source::Folder(folder.as_ref()), Level::new())
    }

    fn new(number: usize, source: Source, level: Level) -> Result<Self, Error> {
        let (benchmark, optimum_value, radius, budget) = match number {
            1 => (simple::trap(), 200.0, 0.01, 50_000),
            2 => (simple::equal_maxima(), 1.0, 0.01, 50_000),
            3 => (simple::uneven_maxima(), 1.0, 0.01, 50_000),
            4 => (paper::himmelblau(), 200.0, 0.01, 50_000),
            5 => (simple::camel(), 1.031628453489877, 0.5, 50_000),
            6 => (simple::shubert(2), 186.7309088310239, 0.5, 200_000),
            7 => (simple::vincent(2), 1.0, 0.2, 200_000),
            8 => (simple::shubert(3), 2709.09350557282, 0.5, 400_000),
            9 => (simple::vincent(3), 1.0, 0.2, 400_000),
            10 => (simple::modified_rastrigin(), -2.0, 0.01, 200_000),
            11 => (build::<2>(&CF1, source, level)?, 0.0, 0.01, 200_000),
            12 => (build::<2>(&CF2, source, level)?, 0.0, 0.01, 200_000),
            13 => (build::<2>(&CF3, source, level)?, 0.0, 0.01, 200_000),
            14 => (build::<3>(&CF3, source, level)?, 0.0, 0.01, 400_000),
            15 => (build::<3>(&CF4, source, level)?, 0.0, 0.01, 400_000),
            16 => (build::<5>(&CF3, source, level)?, 0.0, 0.01, 400_000),
            17 => (build::<5>(&CF4, source, level)?, 0.0, 0.01, 400_000),
            18 => (build::<10>(&CF3, source, level)?, 0.0, 0.01, 400_000),
            19 => (build::<10>(&CF4, source, level)?, 0.0, 0.01, 400_000),
            20 => (build::<20>(&CF4, source, level)?, 0.0, 0.01, 400_000),
            _ => {
                return Err(InvalidInput::new("the problem number", number, "from 1 to 20").into());
            }
        };
        Ok(Self {
            benchmark,
            optimum_value,
            radius,
            budget,
        })
    }

    /// The function and its box. Its peaks are the global optima.
    pub fn benchmark(&self) -> &Benchmark {
        &self.benchmark
    }

    /// The value that a global optimum is measured against.
    pub fn optimum_value(&self) -> f64 {
        self.optimum_value
    }

    /// The distance within which two reported points count as one.
    pub fn radius(&self) -> f64 {
        self.radius
    }

    /// The evaluations that a run may make.
    pub fn budget(&self) -> u64 {
        self.budget
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_vector_width_gives_the_same_bits() {
        for number in 1..=20 {
            let diagonal = |level| {
                let benchmark = Cec2013::new(number, Source::Seed(1), level)
                    .unwrap()
                    .benchmark;
                let bits = |step| {
                    let fraction = f64::from(step) / 50.0;
                    let bounds = benchmark.bounds().iter();
                    let point: Vec<_> = bounds
                        .map(|(low, high)| low + fraction * (high - low))
                        .collect();
                    benchmark.value(&point).to_bits()
                };
                (0..=50).map(bits).collect::<Vec<_>>()
            };
            for level in mmop_swarm::simd_levels() {
                assert_eq!(
                    diagonal(level),
                    diagonal(Level::new()),
                    "{number} {level:?}"
                );
            }
        }
    }
}
