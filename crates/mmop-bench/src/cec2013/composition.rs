//! Problems 11 to 20: weighted blends of shifted, scaled and rotated functions.

use std::array;

use mmop_core::internal::swarm::fearless_simd::dispatch;
use mmop_core::internal::swarm::simd_level;

use super::base::Base::{self, *};
use super::placement::{Matrix, Source};
use crate::maths::{decay, square, squared_distance};
use crate::{Benchmark, Error};

const MOST_COMPONENTS: usize = 8;

pub struct Recipe {
    /// The name that the official matrices go by, if the components are rotated.
    rotations: Option<&'static str>,
    /// Each component's function, width σ and scale λ.
    components: &'static [(Base, f64, f64)],
}

pub const CF1: Recipe = Recipe {
    rotations: None,
    components: &[
        (Griewank, 1.0, 1.0),
        (Griewank, 1.0, 1.0),
        (Weierstrass, 1.0, 8.0),
        (Weierstrass, 1.0, 8.0),
        (Sphere, 1.0, 1.0 / 5.0),
        (Sphere, 1.0, 1.0 / 5.0),
    ],
};

pub const CF2: Recipe = Recipe {
    rotations: None,
    components: &[
        (Rastrigin, 1.0, 1.0),
        (Rastrigin, 1.0, 1.0),
        (Weierstrass, 1.0, 10.0),
        (Weierstrass, 1.0, 10.0),
        (Griewank, 1.0, 1.0 / 10.0),
        (Griewank, 1.0, 1.0 / 10.0),
        (Sphere, 1.0, 1.0 / 7.0),
        (Sphere, 1.0, 1.0 / 7.0),
    ],
};

pub const CF3: Recipe = Recipe {
    rotations: Some("CF3"),
    components: &[
        (GriewankOfRosenbrock, 1.0, 1.0 / 4.0),
        (GriewankOfRosenbrock, 1.0, 1.0 / 10.0),
        (Weierstrass, 2.0, 2.0),
        (Weierstrass, 2.0, 1.0),
        (Griewank, 2.0, 2.0),
        (Griewank, 2.0, 5.0),
    ],
};

pub const CF4: Recipe = Recipe {
    rotations: Some("CF4"),
    components: &[
        (Rastrigin, 1.0, 4.0),
        (Rastrigin, 1.0, 1.0),
        (GriewankOfRosenbrock, 1.0, 4.0),
        (GriewankOfRosenbrock, 1.0, 1.0),
        (Weierstrass, 1.0, 1.0 / 10.0),
        (Weierstrass, 2.0, 1.0 / 5.0),
        (Griewank, 2.0, 1.0 / 10.0),
        (Griewank, 2.0, 1.0 / 40.0),
    ],
};

pub fn build<const D: usize>(recipe: &Recipe, source: Source) -> Result<Benchmark, Error> {
    let count = recipe.components.len();
    let centres = source.centres::<D>(count)?;
    let identity = array::from_fn(|row| array::from_fn(|column| f64::from(row == column)));
    let matrices = match recipe.rotations {
        Some(name) => source.rotations::<D>(name, count)?,
        None => vec![identity; count],
    };
    let components: Vec<_> = (0..count)
        .map(|i| Component::new(recipe.components[i], centres[i], matrices[i]))
        .collect();
    // The compiler vectorises the plain loops for each level, and that changes no bit.
    let level = simd_level();
    Ok(Benchmark::new([(-5.0, 5.0); D], centres, move |x| {
        x.try_into()
            .map_or(f64::NAN, |x| dispatch!(level, _ => blend(&components, x)))
    }))
}

struct Component<const D: usize> {
    base: Base,
    centre: [f64; D],
    /// The rotation over λ.
    matrix: Matrix<D>,
    /// 1 / (2 D σ²).
    falloff: f64,
    /// 2000 over the value at (5, ..., 5).
    height: f64,
}

impl<const D: usize> Component<D> {
    fn new((base, width, scale): (Base, f64, f64), centre: [f64; D], rotation: Matrix<D>) -> Self {
        let matrix = rotation.map(|row| row.map(|entry| entry / scale));
        Self {
            base,
            centre,
            matrix,
            falloff: 1.0 / (2.0 * D as f64 * square(width)),
            height: 2000.0 / base.value(&transform(&[5.0; D], &[0.0; D], &matrix)),
        }
    }
}

/// The row vector `x - centre` times `matrix`.
#[inline(always)]
fn transform<const D: usize>(x: &[f64; D], centre: &[f64; D], matrix: &Matrix<D>) -> [f64; D] {
    let mut z = [0.0; D];
    for ((x, centre), row) in x.iter().zip(centre).zip(matrix) {
        for (z, entry) in z.iter_mut().zip(row) {
            *z += (x - centre) * entry;
        }
    }
    z
}

#[inline(always)]
fn blend<const D: usize>(components: &[Component<D>], x: &[f64; D]) -> f64 {
    let mut weights = [f64::INFINITY; MOST_COMPONENTS];
    for (weight, component) in weights.iter_mut().zip(components) {
        *weight = squared_distance(x, &component.centre) * component.falloff;
    }
    weights
        .iter_mut()
        .for_each(|weight| *weight = decay(*weight));
    let largest = weights.into_iter().fold(0.0, f64::max);
    let damping = 1.0 - square(square(square(largest)) * largest);

    let (mut sum, mut total_weight) = (0.0, 0.0);
    for (weight, component) in weights.into_iter().zip(components) {
        let weight = if weight == largest {
            weight
        } else {
            weight * damping
        };
        if weight != 0.0 {
            let z = transform(x, &component.centre, &component.matrix);
            sum += weight * component.height * component.base.value(&z);
            total_weight += weight;
        }
    }
    0.0 - sum / total_weight
}
