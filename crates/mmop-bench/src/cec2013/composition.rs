//! Problems 11 to 20: weighted blends of shifted, scaled and rotated functions.

use std::array;

use fearless_simd::{Level, Simd, SimdInto, dispatch, f64x8};

use super::base::Base::{self, *};
use super::placement::{Matrix, Source};
use crate::maths::{LANES, decay, square, squared_distance};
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

pub fn build<const D: usize>(
    recipe: &Recipe,
    source: Source,
    level: Level,
) -> Result<Benchmark, Error> {
    let count = recipe.components.len();
    let centres = source.centres::<D>(count)?;
    let identity = array::from_fn(|row| array::from_fn(|column| f64::from(row == column)));
    let matrices = match recipe.rotations {
        Some(name) => source.rotations::<D>(name, count)?,
        None => vec![identity; count],
    };
    let components: Vec<_> = (0..count)
        .map(|i| Component::new(recipe.components[i], centres[i], matrices[i], level))
        .collect();
    Ok(Benchmark::new([(-5.0, 5.0); D], centres, move |x| {
        x.try_into().map_or(
            f64::NAN,
            |x| dispatch!(level, simd => blend(simd, &components, x)),
        )
    }))
}

struct Component<const D: usize> {
    base: Base,
    centre: [f64; D],
    /// The rotation over λ, in blocks of columns that each fill a vector.
    blocks: Vec<[[f64; LANES]; D]>,
    /// 1 / (2 D σ²).
    falloff: f64,
    /// 2000 over the value at (5, ..., 5).
    height: f64,
}

impl<const D: usize> Component<D> {
    fn new(
        (base, width, scale): (Base, f64, f64),
        centre: [f64; D],
        rotation: Matrix<D>,
        level: Level,
    ) -> Self {
        let entry =
            |row: &[f64; D], column: usize| row.get(column).map_or(0.0, |entry| entry / scale);
        let block = |first| rotation.map(|row| array::from_fn(|lane| entry(&row, first + lane)));
        let mut component = Self {
            base,
            centre,
            blocks: (0..D).step_by(LANES).map(block).collect(),
            falloff: 1.0 / (2.0 * D as f64 * square(width)),
            height: 2000.0,
        };
        component.height /= dispatch!(level, simd => component.value(simd, &[5.0; D], &[0.0; D]));
        component
    }

    /// The base function of the row vector `x - origin` times the matrix. It is most of this
    /// crate's machine code, so its callers share one copy.
    #[inline(never)]
    fn value<S: Simd>(&self, simd: S, x: &[f64; D], origin: &[f64; D]) -> f64 {
        simd.vectorize(
            #[inline(always)]
            || self.base.value(simd, self.rotate(simd, x, origin)),
        )
    }

    #[inline(always)]
    fn rotate<S: Simd>(&self, simd: S, x: &[f64; D], origin: &[f64; D]) -> [f64; D] {
        let mut z = [0.0; D];
        for index in 0..D.div_ceil(LANES) {
            let mut sum: f64x8<S> = 0.0.simd_into(simd);
            for ((x, origin), row) in x.iter().zip(origin).zip(&self.blocks[index]) {
                let row: f64x8<S> = (*row).simd_into(simd);
                sum += row * (x - origin);
            }
            let (first, sum) = (index * LANES, <[f64; LANES]>::from(sum));
            let count = LANES.min(D - first);
            z[first..first + count].copy_from_slice(&sum[..count]);
        }
        z
    }
}

#[inline(always)]
fn blend<S: Simd, const D: usize>(simd: S, components: &[Component<D>], x: &[f64; D]) -> f64 {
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
            sum += weight * component.height * component.value(simd, x, &component.centre);
            total_weight += weight;
        }
    }
    0.0 - sum / total_weight
}
