//! Elementary functions without branches, so that loops over them vectorise.
//!
//! They use only the basic IEEE operations, and so give the same bits on any machine. The
//! polynomials are Chebyshev fits whose own error is below 1e-17.

use std::f64::consts::{FRAC_1_PI, LOG2_E, PI};
use std::ops::{Add, Mul, Sub};

use fearless_simd::{Simd, f64x8};

/// The doubles in a vector, however many the CPU holds.
pub const LANES: usize = 8;

/// Adding this rounds a number below 2^51 to an integer, which lands in the low bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;

/// One double, or a vector of them.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
}

impl Real for f64 {}
impl<S: Simd> Real for f64x8<S> {}

/// `t` less the nearest integer.
#[inline(always)]
pub fn wrap<R: Real>(t: R) -> R {
    t - ((t + ROUNDER) + -ROUNDER)
}

/// sin²(πt), with a small relative error even near its zeros.
#[inline(always)]
pub fn sin_pi_squared<R: Real>(t: R) -> R {
    let r = wrap(t);
    let u = r * r;
    let (u2, u4) = (u * u, (u * u) * (u * u));
    let low = (u * -5.167712780049969 + PI) + (u * -0.5992645293189447 + 2.5501640398773007) * u2;
    let high = (u * -0.007370430505916944 + 0.0821458865731029)
        + (u * -2.1903497074626018e-5 + 0.0004662998161898394) * u2;
    square(r * (low + (high + u4 * 7.697826768224191e-7) * u4))
}

/// sin²(x).
#[inline(always)]
pub fn sin_squared(x: f64) -> f64 {
    sin_pi_squared(x * FRAC_1_PI)
}

/// cos(x), with an absolute error of a few units in the last place of `x` or of 1.
#[inline(always)]
pub fn cos<R: Real>(x: R) -> R {
    sin_pi_squared(x * (0.5 * FRAC_1_PI)) * -2.0 + 1.0
}

/// exp(-x) for x ≥ 0. It levels off at exp(-700).
#[inline(always)]
pub fn decay(x: f64) -> f64 {
    // ln 2 in two parts, the first short enough for its multiples to be exact.
    const LN_2_HIGH: f64 = 0.693359375;
    const LN_2_LOW: f64 = -2.1219444005469057e-4;
    let x = if x > 700.0 { 700.0 } else { x };
    let shifted = ROUNDER - x * LOG2_E;
    let power = shifted - ROUNDER;
    let r = (-x - power * LN_2_HIGH) - power * LN_2_LOW;
    let (r2, r4) = (r * r, (r * r) * (r * r));
    let low = r + (0.5000000000000019 + 0.1666666666666668 * r) * r2;
    let middle = (0.04166666666648799 + 0.008333333333319592 * r)
        + (0.0013888888952343797 + 0.00019841269890069431 * r) * r2;
    let high = (2.4801485451264055e-5 + 2.7557240894691074e-6 * r)
        + (2.76326511328741e-7 + 2.5110046444457486e-8 * r) * r2;
    let two_to_power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    (1.0 + (low + (middle + high * r4) * r4)) * two_to_power
}

#[inline(always)]
pub fn square<R: Real>(x: R) -> R {
    x * x
}

#[inline(always)]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| square(a - b)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_polynomials_match_libm() {
        for step in 0..100_000 {
            let x = f64::from(step) * 0.006_993;
            assert!((decay(x) / libm::exp(-x) - 1.0).abs() < 1e-15, "{x}");
            assert!((cos(x) - libm::cos(x)).abs() < 2e-15 + 3e-16 * x, "{x}");
        }
        assert_eq!(
            (decay(0.0), cos(0.0), sin_pi_squared(-3.0)),
            (1.0, 1.0, 0.0)
        );
        assert!((sin_squared(1e-9) / 1e-18 - 1.0).abs() < 1e-15);
    }
}
