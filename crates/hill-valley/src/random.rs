//! Random choices that several ways make.

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_local::vector::{into_cube, normal_draw};

/// A number in this range whose logarithm is uniform: the choice for a scale that nothing tells.
pub(crate) fn any_scale(generator: &mut Generator, (low, high): (f64, f64)) -> f64 {
    low * libm::pow(high / low, generator.random())
}

/// A point around `centre`, with this standard deviation along each axis.
pub(crate) fn any_point_near(generator: &mut Generator, centre: &[f64], spread: f64) -> Vec<f64> {
    into_cube(
        centre
            .iter()
            .map(|x| x + spread * normal_draw(generator))
            .collect(),
    )
}
