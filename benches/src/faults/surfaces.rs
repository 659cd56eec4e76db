//! Small surfaces with kinks, rounding, many minima, or connected sets of them.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::sync::Arc;

use crate::case::{Case, Tolerance};
use crate::vector::{distance, dot, square};

/// The minima of [`himmelblau`].
pub const HIMMELBLAU_MINIMA: [[f64; 2]; 4] = [
    [3.0, 2.0],
    [-2.805_118_087, 3.131_312_518],
    [-3.779_310_253, -3.283_185_991],
    [3.584_428_340, -1.848_126_527],
];

/// Himmelblau's function.
pub fn himmelblau(x: &[f64]) -> f64 {
    square(x[0] * x[0] + x[1] - 11.0) + square(x[0] + x[1] * x[1] - 7.0)
}

pub fn himmelblau_f32(x: &[f64]) -> f64 {
    let (x, y) = (x[0] as f32, x[1] as f32);
    f64::from((x * x + y - 11.0).powi(2) + (x + y * y - 7.0).powi(2))
}

/// Some form of Himmelblau's function, with its box and its minima.
pub fn four_minima(function: fn(&[f64]) -> f64, tolerance: Tolerance) -> Case {
    Case::new([(-6.0, 6.0); 2], function, HIMMELBLAU_MINIMA, tolerance)
}

/// A curved cusp with a faint slope along it. Leaving its one minimum unconverged is right too.
pub fn bukin() -> Case {
    let function =
        |x: &[f64]| 100.0 * (x[1] - 0.01 * x[0] * x[0]).abs().sqrt() + 0.01 * (x[0] + 10.0).abs();
    // The limit on the value is what the slope along the cusp gives over the limit on position.
    let tolerance = Tolerance::new(1e-3, 1e-4);
    let (bounds, none) = ([(-15.0, -5.0), (-3.0, 3.0)], [[0.0; 2]; 0]);
    Case::new(bounds, function, none, tolerance).tolerating(&[-10.0, 1.0])
}

/// Two minima in 24 variables, each with half the box.
pub fn two_wells() -> Case {
    let function = |x: &[f64]| x[0].powi(4) + x[1].powi(4) - 4.0 * x[0] * x[1] + dot(x, x);
    let minima = [FRAC_1_SQRT_2, -FRAC_1_SQRT_2].map(|t| [&[t; 2][..], &[0.0; 22]].concat());
    Case::new([(-2.0, 2.0); 24], function, minima, Tolerance::SMOOTH)
}

/// The least squared distance to 300 scattered points.
pub fn bowls() -> Case {
    let centre = |k: u32| [2.0, 3.0, 5.0].map(|p: f64| (f64::from(k * k) * p.sqrt()).fract());
    let centres: Vec<[f64; 3]> = (1..=300).map(centre).collect();
    let minima = centres.clone();
    let function = move |x: &[f64]| {
        let bowl = |c: &[f64; 3]| square(x[0] - c[0]) + square(x[1] - c[1]) + square(x[2] - c[2]);
        centres.iter().map(bowl).fold(f64::INFINITY, f64::min)
    };
    Case::new([(0.0, 1.0); 3], function, minima, Tolerance::SMOOTH)
}

/// A table, interpolated. Its minima are the nodes that are below their four neighbours.
pub fn bilinear() -> Case {
    let function = |x: &[f64]| {
        let node = |i: f64, j: f64| (square(6.0 * i + j + 1.0) * SQRT_2).fract();
        let (i, j) = (x[0].floor().min(4.0), x[1].floor().min(4.0));
        let (s, t) = (x[0] - i, x[1] - j);
        let edge = |i| (1.0 - t) * node(i, j) + t * node(i, j + 1.0);
        (1.0 - s) * edge(i) + s * edge(i + 1.0)
    };
    let nodes = [
        [1, 4],
        [2, 0],
        [2, 3],
        [2, 5],
        [3, 4],
        [4, 1],
        [5, 0],
        [5, 2],
    ];
    let minima = nodes.map(|node| node.map(f64::from));
    Case::new([(0.0, 5.0); 2], function, minima, Tolerance::KINKED)
}

/// A bowl in four variables whose values are cut to whole numbers.
pub fn staircase() -> Case {
    let function = |x: &[f64]| (400.0 * square(distance(x, &[0.3; 4]))).floor();
    Case::new(
        [(0.0, 1.0); 4],
        function,
        [[0.3; 4]],
        Tolerance::new(0.05, 0.5),
    )
}

/// A plateau with one small pit, whose bottom is too sharp to be certified soon. The plateau is no minimum.
pub fn plateau_with_a_cusp() -> Case {
    let function = |x: &[f64]| {
        let (a, b) = (x[0] - 0.7, x[1] - 0.4);
        (3.0 * (b - 5.0 * a * a).abs().sqrt() + 6.0 * a.abs()).min(1.0)
    };
    let (bounds, none) = ([(0.0, 1.0); 2], [[0.0; 2]; 0]);
    Case::new(bounds, function, none, Tolerance::new(1e-3, 1e-3)).tolerating(&[0.7, 0.4])
}

/// The distance from a point, in five variables.
pub fn cone() -> Case {
    let function = |x: &[f64]| distance(x, &[0.3; 5]);
    Case::new(
        [(0.0, 1.0); 5],
        function,
        [[0.3; 5]],
        Tolerance::new(1e-3, 1e-8),
    )
}

/// One winding curve of minima, from wall to wall.
pub fn sine_valley() -> Case {
    let miss = |x: &[f64]| x[1] - (3.0 * x[0]).sin();
    let (bounds, function) = ([(-5.0, 5.0), (-2.0, 2.0)], move |x: &[f64]| square(miss(x)));
    let mut case = Case::new(bounds, function, [[0.0; 2]], Tolerance::SMOOTH);
    case.minima[0].distance = Some(Arc::new(move |x| miss(x).abs() / 4.0));
    case
}

pub fn ring_f32() -> Case {
    let function = |x: &[f64]| {
        let (x, y) = (x[0] as f32, x[1] as f32);
        f64::from(((x * x + y * y).sqrt() - 4.0).powi(2))
    };
    ring(function, Tolerance::SMOOTH)
}

pub fn kinked_ring() -> Case {
    ring(from_ring, Tolerance::KINKED)
}

fn from_ring(x: &[f64]) -> f64 {
    (dot(x, x).sqrt() - 4.0).abs()
}

fn ring(function: fn(&[f64]) -> f64, tolerance: Tolerance) -> Case {
    let mut case = Case::new([(-6.0, 6.0); 2], function, [[4.0, 0.0]], tolerance);
    case.minima[0].distance = Some(Arc::new(|x| from_ring(x) / 12.0));
    case
}
