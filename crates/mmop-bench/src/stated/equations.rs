//! The thirty systems of Gong, Wang, Cai and Wang, "Finding Multiple Roots of Nonlinear Equation
//! Systems via a Repulsion-Based Adaptive Differential Evolution" (2020). The sixth has the factors
//! of 100 of the authors' programs, and the seventh has a third root, on a bound.

use std::f64::consts::{E, PI, TAU};
use std::sync::Arc;

use libm::{cos, exp, log, sin};

use super::problem::{Answer, Function, Stated};
use crate::maths::square;

const ROOTS: &str = include_str!("equations.csv");
/// The suite's rule: the distance to a root, and the sum of squares with up to five variables and
/// with more.
const RULE: (f64, f64, f64) = (0.1, 1e-6, 1e-4);

type System = (&'static [(f64, f64)], u64, fn(&[f64]) -> Vec<f64>);

pub(super) fn all() -> Vec<Stated> {
    let stated = |(index, (bounds, thousands, residuals)): (usize, System)| {
        let name = format!("F{}", index + 1);
        let tolerance = if bounds.len() > 5 { RULE.2 } else { RULE.1 };
        let answer = Answer::roots(ROOTS, &name, tolerance, RULE.0);
        let function = Function::Roots(Arc::new(residuals));
        Stated::new(name, bounds, 1_000 * thousands, function, answer)
    };
    SYSTEMS.into_iter().enumerate().map(stated).collect()
}

/// Each has its box, its budget in thousands, and its residuals.
#[rustfmt::skip]
const SYSTEMS: [System; 30] = [
    (&[(-1.0, 1.0); 20], 50, |x| {
        let rest: f64 = x[2..].iter().map(|x| x * x).sum();
        vec![x[0] * x[0] + x[1] * x[1] + rest - 1.0, (x[0] - x[1]).abs() + rest]
    }),
    (&[(-1.0, 1.0); 2], 50, |x| vec![x[0] - sin(5.0 * PI * x[1]), x[0] - x[1]]),
    (&[(-1.0, 1.0); 2], 50, |x| vec![x[0] - cos(4.0 * PI * x[1]), x[0] * x[0] + x[1] * x[1] - 1.0]),
    (&[(-10.0, 10.0); 2], 50, |x| vec![
        cos(2.0 * x[0]) - cos(2.0 * x[1]) - 0.4,
        2.0 * (x[1] - x[0]) + sin(2.0 * x[1]) - sin(2.0 * x[0]) - 1.2,
    ]),
    (&[(-2.0, 2.0); 10], 50, |x| vec![
        x[0] - 0.25428722 - 0.18324757 * x[2] * x[3] * x[8],
        x[1] - 0.37842197 - 0.16275449 * x[0] * x[5] * x[9],
        x[2] - 0.27162577 - 0.16955071 * x[0] * x[1] * x[9],
        x[3] - 0.19807914 - 0.15585316 * x[0] * x[5] * x[6],
        x[4] - 0.44166728 - 0.19950920 * x[2] * x[5] * x[6],
        x[5] - 0.14654113 - 0.18922793 * x[4] * x[7] * x[9],
        x[6] - 0.42937161 - 0.21180486 * x[1] * x[4] * x[7],
        x[7] - 0.07056438 - 0.17081208 * x[0] * x[5] * x[6],
        x[8] - 0.34504906 - 0.19612740 * x[5] * x[7] * x[9],
        x[9] - 0.42651102 - 0.21466544 * x[0] * x[3] * x[7],
    ]),
    (&[(-1.0, 1.0); 2], 50, |x| vec![
        100.0 * (x[0] - 0.25),
        100.0 * (x[0] * sin(4.0 * PI * x[1] * x[1]) + 0.75 * x[0] - 0.25),
    ]),
    (&[(0.0, 1.0), (-10.0, 0.0)], 50, |x| vec![x[0] * x[0] - x[1] - 2.0, x[0] + sin(PI * x[1] / 2.0)]),
    (&[(0.0, 1.0); 2], 50, |x| {
        let rate = |x: f64| 0.04 * exp(10.0 * x / (1.0 + x / 100.0));
        vec![
            (11.0 / 15.0 - x[0]) * rate(x[0]) - x[0],
            (2.2 - 2.0 * x[0] - 3.0 * x[1]) * rate(x[1]) + x[0] - 3.0 * x[1],
        ]
    }),
    (&[(-10.0, 10.0); 5], 100, almost_linear),
    (&[(-5.0, 5.0), (-1.0, 3.0), (-5.0, 5.0)], 50, |x| vec![
        3.0 * x[0] * x[0] + sin(x[0] * x[1]) - x[2] * x[2] + 2.0,
        2.0 * cube(x[0]) - x[1] * x[1] - x[2] + 3.0,
        sin(2.0 * x[0]) + cos(x[1] * x[2]) + x[1] - 1.0,
    ]),
    (&[(-1.0, 1.0), (-10.0, 10.0)], 50, |x| vec![
        x[0] * x[0] - x[1].abs() + 1.0 + (x[0] - 1.0).abs() / 9.0,
        5.0 * x[0] * x[0] + x[1] * x[1] - 7.0 + x[1].abs() / 9.0,
    ]),
    (&[(-2.0, 2.0); 2], 50, |x| vec![
        sin(cube(x[0])) - 3.0 * x[0] * x[1] * x[1] - 1.0,
        cos(3.0 * x[0] * x[0] * x[1]) - cube(x[1].abs()) + 1.0,
    ]),
    (&[(-0.6, 6.0), (-0.6, 0.6), (-5.0, 5.0)], 50, |x| {
        let (a, b) = (x[0] * x[0], x[1] * x[1]);
        vec![
            x[0] * (5.0 * square(a * a) - 6.0 * a * a * b + b * b + 2.0 * x[2]),
            2.0 * x[1] * (a * b - cube(a) + x[2]),
            a + b - 0.265625,
        ]
    }),
    (&[(-5.0, 5.0); 2], 50, |x| vec![
        4.0 * cube(x[0]) + 4.0 * x[0] * x[1] + 2.0 * x[1] * x[1] - 42.0 * x[0] - 14.0,
        4.0 * cube(x[1]) + 4.0 * x[0] * x[1] + 2.0 * x[0] * x[0] - 26.0 * x[1] - 22.0,
    ]),
    (&[(0.25, 1.0), (1.5, TAU)], 50, |x| vec![
        (sin(x[0] * x[1]) - x[0]) / 2.0 - x[1] / (4.0 * PI),
        (1.0 - 1.0 / (4.0 * PI)) * (exp(2.0 * x[0]) - E) + E * (x[1] / PI - 2.0 * x[0]),
    ]),
    (&[(0.0, TAU); 2], 50, |x| {
        let (a, b) = (sin(x[0]) * cos(x[1]), cos(x[0]) * sin(x[1]));
        vec![-a - 2.0 * b, -b - 2.0 * a]
    }),
    (&[(-1.0, 1.0); 8], 100, |x| vec![
        x[0] * x[0] + x[1] * x[1] - 1.0,
        x[2] * x[2] + x[3] * x[3] - 1.0,
        x[4] * x[4] + x[5] * x[5] - 1.0,
        x[6] * x[6] + x[7] * x[7] - 1.0,
        (0.004731 * x[0] - 0.3578 * x[1]) * x[2] - 0.1238 * x[0] - 0.001637 * x[1] - 0.9338 * x[3] + x[6] - 0.3571,
        (0.2238 * x[0] + 0.7623 * x[1]) * x[2] + 0.2638 * x[0] - 0.07745 * x[1] - 0.6734 * x[3] - x[6] - 0.6022,
        x[5] * x[7] + 0.3578 * x[0] + 0.004731 * x[1],
        0.2238 * x[1] - 0.7623 * x[0] + 0.3461,
    ]),
    (&[(-2.0, 2.0); 2], 50, |x| vec![4.0 * cube(x[0]) - 3.0 * x[0] - cos(x[1]), sin(x[0] * x[0]) - x[1].abs()]),
    (&[(-2.0, 2.0); 20], 200, almost_linear),
    (&[(-1.0, 1.0); 3], 50, |x| x.iter().map(|it| it - cos(2.0 * it - x[0] - x[1] - x[2])).collect()),
    (&[(-2.0, 2.0); 2], 50, |x| vec![x[0] * x[0] + x[1] * x[1] - 2.0, x[0] * x[0] + x[1] * x[1] / 4.0 - 1.0]),
    (&[(-2.0, 2.0); 2], 50, |x| {
        let u = x[0] + x[1].abs();
        vec![exp(x[0] * x[0] + x[1] * x[1]) - 3.0, u - sin(3.0 * u)]
    }),
    (&[(-20.0, 20.0); 3], 500, |x| {
        let g = |a: f64, b: f64| 24.0 * a * b - a * a - b * b - square(a * b) - 13.0;
        vec![g(x[1], x[2]), g(x[2], x[0]), g(x[0], x[1])]
    }),
    (&[(0.0, 1.0); 3], 100, |x| (0..3).map(|i| 3.84 * x[i] * (1.0 - x[i]) - x[(i + 1) % 3]).collect()),
    (&[(-3.0, 3.0); 3], 100, |x| {
        let (u, v) = (3.0 * x[0] + x[1] - x[2], x[0] * x[0] - x[1] + x[2]);
        vec![
            3.0 * u * u + 2.0 * v - 3.0 * x[0] + x[0] * x[1] + x[2] * x[2] - 24.0,
            u - 3.0 * v * v - x[0] + 2.0 * x[1] - x[0] * x[2] + 10.0,
            2.0 * u - v + x[0] - x[1] * x[1] + 2.0 * x[2] - 5.0,
        ]
    }),
    (&[(-1.0, -0.1), (-2.0, 2.0)], 50, |x| vec![
        cube(x[0]) - 3.0 * x[0] * x[1] * x[1] - 1.0,
        3.0 * x[0] * x[0] * x[1] - cube(x[1]) + 1.0,
    ]),
    (&[(-5.0, 1.5), (0.0, 5.0)], 50, |x| vec![4.0 * cube(x[0]) - 3.0 * x[0] - x[1], x[0] * x[0] - x[1]]),
    (&[(0.0, 2.0), (10.0, 30.0)], 50, |x| {
        let (a, b) = (x[0], x[1]);
        vec![
            cube(a) - 3.0 * a * b * b + 50.0 * a * a + 25.0 * a * b + b * b + 2.0 * a + 3.0 * b,
            3.0 * a * a * b - cube(b) + 4.0 * a * a - 100.0 * a * b + 25.0 * b * b + 5.0,
        ]
    }),
    (&[(0.0, 2.0), (-10.0, 10.0), (-1.0, 1.0)], 50, |x| vec![
        x[0] * x[0] - x[0] - x[1] * x[1] - x[1] + x[2] * x[2],
        sin(x[1] - exp(x[0])),
        x[2] - log(x[1].abs()),
    ]),
    (&[(-2.0, 2.0), (0.0, 1.1)], 50, |x| vec![
        square(x[0] * x[0]) + 4.0 * square(x[1] * x[1]) - 6.0,
        x[0] * x[0] * x[1] - 0.6787,
    ]),
];

/// Brown's almost linear system.
fn almost_linear(x: &[f64]) -> Vec<f64> {
    let (sum, count) = (x.iter().sum::<f64>(), x.len());
    let linear = x[..count - 1].iter().map(|x| x + sum - (count + 1) as f64);
    linear.chain([x.iter().product::<f64>() - 1.0]).collect()
}

fn cube(x: f64) -> f64 {
    x * x * x
}
