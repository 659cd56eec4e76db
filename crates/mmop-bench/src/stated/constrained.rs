//! The 18 problems of Poole and Allen, "Constrained niching using differential evolution" (2019), as
//! Poole's program has them. The first nine are Deb and Saha's (2010).

use std::f64::consts::{PI, SQRT_2};

use libm::{cos, sin};

use super::problem::{Answer, Function, Stated};
use crate::benchmark::lattice;
use crate::maths::square;

/// The summed violation that the suite allows.
const VIOLATION: f64 = 1e-4;
/// The radius for Deb and Saha's problems, and for the rest.
const RADII: (f64, f64) = (0.5, 0.05);
/// The minima of Himmelblau's function, to the digits that the constraints are built on.
const CORNERS: [[f64; 2]; 4] = [
    [3.0, 2.0],
    [-2.805118, 3.131312],
    [-3.779310, -3.283186],
    [3.584428, -1.848126],
];

pub(super) fn all() -> Vec<Stated> {
    let mut all = vec![
        ellipsoids(1, &[1.0], 1.0),
        ellipsoids(2, &[1.0], 1.0),
        ellipsoids(2, &[4.0, 4.0], 5.0),
        ellipsoids(5, &[1.0], 1.0),
        ellipsoids(5, &[1975.0, 2075.0, 4575.0], 4986.0),
        ellipsoids(5, &[5.0; 5], 11.0),
        ellipsoids(10, &[1.0], 1.0),
        ellipsoids(10, &[6900.0, 7300.0, 34800.0], 35161.0),
        ellipsoids(
            10,
            &[260120.0, 267620.0, 276620.0, 287420.0, 1134420.0],
            1218609.0,
        ),
        equal_minima(),
        himmelblau(false),
        himmelblau(true),
    ];
    let waves: [&[f64]; 6] = [
        &[1.0],
        &[5.0],
        &[1.0, 2.0],
        &[2.0, 3.0],
        &[1.0, 1.0, 2.0],
        &[1.0, 1.0, 1.0, 1.0, 2.0],
    ];
    all.extend(waves.map(rastrigin));
    for (index, problem) in all.iter_mut().enumerate() {
        problem.name = format!("F{}", index + 1);
    }
    all
}

/// The short budget is 2000 n √N.
fn problem(bounds: Vec<(f64, f64)>, function: Function, answer: Answer) -> Stated {
    let budget = 2000.0 * bounds.len() as f64 * (answer.values.len() as f64).sqrt();
    let answer = Answer {
        violation: VIOLATION,
        ..answer
    };
    Stated::new("", bounds, budget as u64, function, answer)
}

/// The nearest points outside some ellipsoids. At the optima, the squares of the first few variables
/// and of the last are these `numerators` over the `denominator`.
fn ellipsoids(n: usize, numerators: &[f64], denominator: f64) -> Stated {
    let count = numerators.len();
    let mut axes = vec![vec![0.0]; n];
    for (axis, numerator) in (0..count - 1).chain([n - 1]).zip(numerators) {
        let x = (numerator / denominator).sqrt();
        axes[axis] = vec![-x, x];
    }
    let best = numerators.iter().sum::<f64>() / denominator;
    let answer = Answer {
        is_whole: true,
        ..Answer::tied(lattice(axes).collect(), best, RADII.0)
    };
    let (side, norm) = ((n + 1) as f64, |x: &[f64]| x.iter().map(|x| x * x).sum());
    problem(vec![(-side, side); n], Function::value(norm), answer).subject_to(move |x| {
        let term = |i: usize, j: usize| square((1 + (i + n - j) % n) as f64 * x[i]);
        let limit = |j| (n * n) as f64 - (0..n).map(|i| term(i, j)).sum::<f64>();
        (0..count).map(limit).collect()
    })
}

fn equal_minima() -> Stated {
    let optima = (0..10).map(|m| vec![0.05 + 0.1 * f64::from(m)]).collect();
    let value = |x: &[f64]| 1.0 - libm::pow(sin(5.0 * PI * x[0]), 6.0);
    let answer = Answer {
        is_whole: true,
        ..Answer::tied(optima, 0.875, RADII.1)
    };
    problem(vec![(0.0, 1.0)], Function::value(value), answer)
        .subject_to(|x| vec![-cos(10.0 * PI * x[0])])
}

/// Outside the circles on the sides of the minima's quadrilateral. With a half-plane through each
/// corner as well, only six points are feasible.
fn himmelblau(has_half_planes: bool) -> Stated {
    const SIGNS: [[f64; 2]; 4] = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]];
    let value =
        |x: &[f64]| 1.0 + square(x[0] * x[0] + x[1] - 11.0) + square(x[0] + x[1] * x[1] - 7.0);
    let answer = Answer::tied(CORNERS.map(Vec::from).into(), 1.0, RADII.1);
    problem(vec![(-6.0, 6.0); 2], Function::value(value), answer).subject_to(move |x| {
        let from = |j: usize| [0, 1].map(|axis| x[axis] - CORNERS[j % 4][axis]);
        let dot = |a: [f64; 2], b: [f64; 2]| a[0] * b[0] + a[1] * b[1];
        let circles = (0..4).map(|j| -dot(from(j), from(j + 1)));
        let half_planes = (0..4).map(|j| dot(SIGNS[j], from(j)));
        circles
            .chain(half_planes.filter(|_| has_half_planes))
            .collect()
    })
}

/// A modified Rastrigin function, with so many `waves` along each axis from 0 to 1.
fn rastrigin(waves: &'static [f64]) -> Stated {
    let axis = |&k: &f64| {
        let pair = move |m: u32| [3.0, 5.0].map(|eighths| (f64::from(m) + eighths / 8.0) / k);
        (0..k as u32).flat_map(pair).collect()
    };
    let best = waves.len() as f64 * (10.0 - 5.0 * SQRT_2);
    let answer = Answer::tied(
        lattice(waves.iter().map(axis).collect()).collect(),
        best,
        RADII.1,
    );
    let term = |(x, k): (&f64, &f64)| {
        10.0 * (1.0 + cos(2.0 * PI * k * x)) + 2.0 * k * square((x - 1.0).max(0.0))
    };
    let value = Function::value(move |x| x.iter().zip(waves).map(term).sum());
    problem(vec![(0.0, 2.0); waves.len()], value, answer).subject_to(move |x| {
        vec![
            x.iter()
                .zip(waves)
                .map(|(x, k)| 20.0 * cos(4.0 * PI * k * x))
                .sum(),
        ]
    })
}
