//! Systems of equations from robotics, magnetism and chemistry.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::sync::Arc;

use libm::{cos, sin, sincos};

use super::problem::{Answer, Function, Stated};

/// From a dense multistart of Newton's method. Their numbers are the published ones.
const ROOTS: &str = include_str!("systems.csv");
/// A point holds its nearest root within this distance, if its sum of squares is under this.
const RULE: (f64, f64) = (0.1, 1e-10);

pub(super) fn all() -> Vec<Stated> {
    let system = |name, bounds: &[_], budget, residuals| {
        let answer = Answer::roots(ROOTS, name, RULE.1, RULE.0);
        Stated::new(name, bounds, budget, Function::Roots(residuals), answer)
    };
    let target = hand(&[0.3, -1.2, 1.6, 1.1, -0.9, 0.2]);
    let miss = move |x: &[f64]| {
        let pose = hand(x);
        let pairs = pose.as_flattened().iter().zip(target.as_flattened());
        pairs.map(|(found, wanted)| found - wanted).collect()
    };
    vec![
        system("UR5", &[(-PI, PI); 6], 20_000, Arc::new(miss)),
        system("Kin1", &[(0.0, TAU); 6], 50_000, Arc::new(kin1)),
        system("Katsura-6", &[(-1.0, 1.1); 7], 100_000, Arc::new(katsura)),
        system(
            "combustion",
            &[(1e-4, 100.0); 5],
            20_000,
            Arc::new(combustion),
        ),
    ]
}

/// The top three rows of the pose of a UR5 arm's hand, by standard Denavit-Hartenberg links.
fn hand(angles: &[f64]) -> [[f64; 4]; 3] {
    const OFFSETS: [f64; 6] = [0.089159, 0.0, 0.0, 0.10915, 0.09465, 0.0823];
    const LENGTHS: [f64; 6] = [0.0, -0.425, -0.39225, 0.0, 0.0, 0.0];
    const TWISTS: [f64; 6] = [FRAC_PI_2, 0.0, 0.0, FRAC_PI_2, -FRAC_PI_2, 0.0];
    let link = |pose: [[f64; 4]; 3], joint: usize| {
        let ((s, c), (lean, stand)) = (sincos(angles[joint]), sincos(TWISTS[joint]));
        pose.map(|[x, y, z, place]| {
            let (x, y) = (x * c + y * s, y * c - x * s);
            let place = place + OFFSETS[joint] * z + LENGTHS[joint] * x;
            [x, y * stand + z * lean, z * stand - y * lean, place]
        })
    };
    let base = [
        [1.0, 0.0, 0.0, 0.0],
        [0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 1.0, 0.0],
    ];
    (0..6).fold(base, link)
}

/// The inverse kinematics of a six-jointed arm, from the COPRIN collection.
fn kin1(x: &[f64]) -> Vec<f64> {
    let (s, c): (Vec<_>, Vec<_>) = x.iter().map(|&x| (sin(x), cos(x))).unzip();
    let (sum, reach) = (c[1] + c[2] + c[3], 3.0 * c[1] + 2.0 * c[2] + c[3]);
    vec![
        sum * c[5] + c[4] * s[5] * (s[1] - s[2] - s[3]) - 0.4077,
        c[4] * s[0] + c[0] * s[4] * sum - 1.9115,
        s[4] * (s[1] + s[2] + s[3]) - 1.9791,
        c[0] * reach - 4.0616,
        s[0] * reach - 1.7172,
        3.0 * s[1] + 2.0 * s[2] + s[3] - 3.9701,
    ]
}

/// Katsura's equations of an Ising spin glass.
fn katsura(x: &[f64]) -> Vec<f64> {
    let at = |index: i32| x[index.unsigned_abs() as usize];
    let balance = |i: i32| (i - 6..=6).map(|l| at(l) * at(i - l)).sum::<f64>() - at(i);
    let total = x[0] + 2.0 * x[1..].iter().sum::<f64>() - 1.0;
    (0..6).map(balance).chain([total]).collect()
}

/// The combustion of propane (Meintjes and Morgan, 1990).
fn combustion(x: &[f64]) -> Vec<f64> {
    let (a, b, c, d, e) = (x[0], x[1], x[2], x[3], x[4]);
    let shared = b * (c * c + 5.4518e-4 * c + 3.4074e-5 * d + 4.4975e-7);
    vec![
        a * b + a - 3.0 * e,
        2.0 * a * b + a + 1.923e-6 * b * b + shared - 10.0 * e,
        c * (2.0 * b * c + 5.4518e-4 * b + 0.386 * c + 4.1062e-4) - 8.0 * e,
        3.4074e-5 * b * d + 2.0 * d * d - 40.0 * e,
        a * b + a + 9.615e-7 * b * b + shared + c * (0.193 * c + 4.1062e-4) + d * d - 1.0,
    ]
}
