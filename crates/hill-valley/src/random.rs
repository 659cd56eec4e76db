//! Random choices that several start strategies make.

use std::ops::Range;

use mmop_core::rand::RngExt;
use mmop_core::{Faure, Generator};
use mmop_local::vector::{into_cube, normal_draw};

/// A number in this range whose logarithm is uniform: the choice for a scale that nothing tells.
pub(crate) fn any_scale(generator: &mut Generator, range: Range<f64>) -> f64 {
    range.start * libm::pow(range.end / range.start, generator.random())
}

/// A point around `centre`, with this standard deviation along each axis.
pub(crate) fn any_point_near(generator: &mut Generator, centre: &[f64], spread: f64) -> Vec<f64> {
    let moved = centre.iter().map(|x| x + spread * normal_draw(generator));
    into_cube(moved.collect())
}

/// A low-discrepancy sequence. In many variables its tables are large, so they wait for its first point.
pub(crate) struct Sequence {
    generator: Generator,
    faure: Option<Faure>,
}

impl Sequence {
    pub fn new(generator: Generator) -> Self {
        Self {
            generator,
            faure: None,
        }
    }

    pub fn next_point(&mut self, dimension: f64) -> Vec<f64> {
        let mut position = vec![0.0; dimension as usize];
        let new = || Faure::seeded(position.len(), &mut self.generator);
        self.faure.get_or_insert_with(new).fill(&mut position);
        position
    }
}
