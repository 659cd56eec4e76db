//! The functions that compositions are made of. Each has its minimum, 0, at the origin.

use fearless_simd::{Simd, SimdInto, f64x8};

use crate::maths::{LANES, cos, sin_pi_squared, square, wrap};

#[derive(Clone, Copy)]
pub enum Base {
    Sphere,
    Griewank,
    Rastrigin,
    Weierstrass,
    GriewankOfRosenbrock,
}

impl Base {
    #[inline(always)]
    pub fn value<S: Simd, const D: usize>(self, simd: S, mut z: [f64; D]) -> f64 {
        match self {
            Self::Sphere => sum(terms::<D>(|j| square(z[j]))),
            // `cos` passed by name would be called through a shim without the vector features.
            #[allow(clippy::redundant_closure)]
            Self::Griewank => {
                let mut angles = terms::<D>(|j| z[j] * (1.0 / ((j + 1) as f64).sqrt()));
                map_lanes(
                    simd,
                    &mut angles,
                    #[inline(always)]
                    |angle| cos(angle),
                );
                let bowl = sum(terms::<D>(|j| square(z[j]))) * (1.0 / 4000.0);
                bowl + (1.0 - angles.iter().product::<f64>())
            }
            Self::Rastrigin => {
                map_lanes(
                    simd,
                    &mut z,
                    #[inline(always)]
                    |z| square(z) + sin_pi_squared(z) * 20.0,
                );
                sum(z)
            }
            Self::Weierstrass => weierstrass(simd, &z),
            Self::GriewankOfRosenbrock => {
                let mut t = terms::<D>(|j| {
                    100.0 * square(square(z[j] + 1.0) - (z[(j + 1) % D] + 1.0)) + square(z[j])
                });
                map_lanes(
                    simd,
                    &mut t,
                    #[inline(always)]
                    |t| t * t * (1.0 / 4000.0) + (1.0 - cos(t)),
                );
                sum(t)
            }
        }
    }
}

/// The definition's 21 cosines a coordinate equal the sum over k of 2^(1-k) sin²(3^k π z).
///
/// With v = 4 sin² θ, tripling θ gives v (3 - v)². An error in v can grow ninefold each time, so
/// the recurrence starts afresh every seven terms, which keeps the sum within about 1e-11.
#[inline(always)]
fn weierstrass<S: Simd, const D: usize>(simd: S, z: &[f64; D]) -> f64 {
    const TRIPLED: [f64; 3] = [1.0, 2187.0, 2187.0 * 2187.0];
    let mut chains = [[0.0; D]; 3];
    for (chain, factor) in chains.iter_mut().zip(TRIPLED) {
        *chain = terms(|j| wrap(z[j]) * factor);
    }
    map_lanes(
        simd,
        chains.as_flattened_mut(),
        #[inline(always)]
        |turns| {
            let mut v = sin_pi_squared(turns) * 4.0;
            let mut total = v * 0.5;
            for weight in [0.25, 0.125, 0.0625, 0.03125, 0.015625, 0.0078125] {
                v *= square(3.0 - v);
                total += v * weight;
            }
            total
        },
    );
    sum(terms::<D>(|j| {
        chains[0][j] + (chains[1][j] + chains[2][j] / 128.0) / 128.0
    }))
}

/// Applies `function` to every value, a vector at a time.
#[inline(always)]
fn map_lanes<S: Simd>(simd: S, values: &mut [f64], function: impl Fn(f64x8<S>) -> f64x8<S>) {
    let (whole, rest) = values.as_chunks_mut::<LANES>();
    for chunk in whole {
        *chunk = function((*chunk).simd_into(simd)).into();
    }
    if !rest.is_empty() {
        let padded = terms::<LANES>(|lane| rest.get(lane).copied().unwrap_or(0.0));
        let mapped: [f64; LANES] = function(padded.simd_into(simd)).into();
        rest.copy_from_slice(&mapped[..rest.len()]);
    }
}

/// Like `array::from_fn`, but always inlined.
#[inline(always)]
fn terms<const D: usize>(term: impl Fn(usize) -> f64) -> [f64; D] {
    let mut terms = [0.0; D];
    for (j, slot) in terms.iter_mut().enumerate() {
        *slot = term(j);
    }
    terms
}

#[inline(always)]
fn sum<const D: usize>(terms: [f64; D]) -> f64 {
    terms.iter().sum()
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use fearless_simd::{Level, dispatch};

    #[test]
    fn weierstrass_matches_its_definition() {
        // Multiples of 2^-20, so that the definition's products are exact.
        for t in (0..1 << 20)
            .step_by(97)
            .map(|i| f64::from(i) / f64::from(1 << 20))
        {
            let h = |t: f64| -> f64 {
                let term = |k| 0.5f64.powi(k) * (TAU * (3f64.powi(k) * (t + 0.5)).fract()).cos();
                (0..=20).map(term).sum()
            };
            assert!(
                (dispatch!(Level::new(), simd => super::weierstrass(simd, &[t])) - (h(t) - h(0.0)))
                    .abs()
                    < 2e-11,
                "{t}"
            );
        }
    }
}
