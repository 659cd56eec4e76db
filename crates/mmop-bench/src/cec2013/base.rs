//! The functions that compositions are made of. Each has its minimum, 0, at the origin.

use crate::maths::{cos, sin_pi_squared, square, wrap};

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
    pub fn value<const D: usize>(self, z: &[f64; D]) -> f64 {
        match self {
            Self::Sphere => sum(terms::<D>(|j| square(z[j]))),
            Self::Griewank => {
                let cosines = terms::<D>(|j| cos(z[j] * (1.0 / ((j + 1) as f64).sqrt())));
                let bowl = sum(terms::<D>(|j| square(z[j]))) * (1.0 / 4000.0);
                bowl + (1.0 - cosines.iter().product::<f64>())
            }
            Self::Rastrigin => sum(terms::<D>(|j| square(z[j]) + 20.0 * sin_pi_squared(z[j]))),
            Self::Weierstrass => weierstrass(z),
            Self::GriewankOfRosenbrock => {
                let next = terms::<D>(|j| z[(j + 1) % D]);
                sum(terms::<D>(|j| {
                    let t = 100.0 * square(square(z[j] + 1.0) - (next[j] + 1.0)) + square(z[j]);
                    t * t * (1.0 / 4000.0) + (1.0 - cos(t))
                }))
            }
        }
    }
}

/// The definition's 21 cosines a coordinate equal the sum over k of 2^(1-k) sin²(3^k π z).
///
/// With v = 4 sin² θ, tripling θ gives v (3 - v)². An error in v can grow ninefold each time, so
/// the recurrence starts afresh every seven terms, which keeps the sum within about 1e-11.
#[inline(always)]
fn weierstrass<const D: usize>(z: &[f64; D]) -> f64 {
    const TRIPLED: [f64; 3] = [1.0, 2187.0, 2187.0 * 2187.0];
    let mut chains = [[0.0; D]; 3];
    for (chain, factor) in chains.iter_mut().zip(TRIPLED) {
        *chain = terms(|j| wrap(z[j]) * factor);
    }
    for chain in chains.as_flattened_mut() {
        let mut v = 4.0 * sin_pi_squared(*chain);
        *chain = 0.5 * v;
        for weight in [0.25, 0.125, 0.0625, 0.03125, 0.015625, 0.0078125] {
            v *= square(3.0 - v);
            *chain += weight * v;
        }
    }
    sum(terms::<D>(|j| {
        chains[0][j] + (chains[1][j] + chains[2][j] / 128.0) / 128.0
    }))
}

/// Like `array::from_fn`, as a plain loop that the compiler vectorises.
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
                (super::weierstrass(&[t]) - (h(t) - h(0.0))).abs() < 2e-11,
                "{t}"
            );
        }
    }
}
