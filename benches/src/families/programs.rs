//! Linear programs in three guises. Each is built around its answer, from the conditions of optimality.

use std::f64::consts::PI;
use std::ops::Range;

use mmop_core::Generator;
use mmop_core::rand::RngExt;
use mmop_core::rand::seq::SliceRandom;

use super::geometry::{INTERIOR, along, cube, decades, rotation, scaled, uniform};
use crate::case::{Case, Constraints, Tolerance, reflections};
use crate::vector::{dot, length, square};

/// The Lagrange multipliers. None is near zero, so the minimum is strict.
const MULTIPLIERS: Range<f64> = 0.2..1.0;
/// Active constraints hold by this much at the listed minimum, so rounding cannot put it outside.
const SLACK: f64 = 1e-13;

/// A penalty is exact if its weight is above every multiplier. This one is 3 to 100 times that.
fn constraints(random: &mut Generator, is_fence: bool) -> Constraints {
    let weight = MULTIPLIERS.end * decades(random, 0.5..2.0);
    if is_fence {
        Constraints::Fence
    } else {
        Constraints::Penalty(weight)
    }
}

/// The minimum is a vertex where some of the constraints meet some of the walls.
pub fn linear(random: &mut Generator, dimension: usize, is_fence: bool) -> Case {
    /// Every constraint leaves this much room around the centre, so that samples can find the
    /// feasible set. It is half the deviation of a uniform point along any direction.
    const ROOM: f64 = 0.15;
    let active = random.random_range(1..=dimension);
    let mut depths = uniform(random, active, 0.1..0.3);
    depths.resize(dimension, 0.0);
    depths.shuffle(random);
    let inward: Vec<f64> = (depths
        .iter()
        .map(|_| if random.random() { 1.0 } else { -1.0 }))
    .collect();
    let coordinate = |(depth, sign): (&f64, &f64)| 0.5 + sign * (depth - 0.5);
    let vertex: Vec<f64> = depths.iter().zip(&inward).map(coordinate).collect();
    let centre = vec![0.5; dimension];

    let wall = |(&depth, sign): (&f64, &f64)| {
        f64::from(depth == 0.0) * sign * random.random_range(MULTIPLIERS)
    };
    let mut cost: Vec<f64> = depths.iter().zip(&inward).map(wall).collect();
    // Each is a unit normal and a level, and holds where `normal . x >= level`.
    let mut planes: Vec<(Vec<f64>, f64)> = Vec::new();
    while planes.len() < active + dimension {
        let normal: Vec<f64> = (inward
            .iter()
            .map(|sign| sign * random.random_range(-0.5..1.0)))
        .collect();
        let normal = scaled(&normal, 1.0 / length(&normal));
        let is_active = planes.len() < active;
        let slack = if is_active {
            SLACK
        } else {
            random.random_range(0.01..0.2)
        };
        let level = dot(&normal, &vertex) - slack;
        if dot(&normal, &centre) >= level + ROOM {
            if is_active {
                cost = along(&cost, &normal, random.random_range(MULTIPLIERS));
            }
            planes.push((normal, level));
        }
    }
    let constraints = constraints(random, is_fence);
    let function = move |x: &[f64]| {
        let g = planes.iter().map(|(normal, level)| level - dot(normal, x));
        constraints.apply(dot(&cost, x), g)
    };
    Case::new(cube(dimension), function, [vertex], Tolerance::CONVEX)
}

/// A linear program in the squares of rotated variables, so its minima differ only in their signs.
/// Its constraints are ellipsoids that keep clear of the walls, where the way inwards leads down.
pub fn curved(random: &mut Generator, dimension: usize, is_fence: bool) -> Case {
    /// Added to the diagonal, this keeps up to three constraints independent. With the other
    /// weights from 1 to 2, no ellipsoid then reaches farther than 0.4 from the centre.
    const DOMINANCE: f64 = 4.0;
    let active = random.random_range(1..=dimension.min(3));
    let (centre, axes) = (
        uniform(random, dimension, 0.45..0.55),
        rotation(random, dimension),
    );
    let mut corner = uniform(random, active, 0.1..0.125);
    corner.resize(dimension, 0.0);
    let squares: Vec<f64> = corner.iter().map(|&u| square(u)).collect();

    let mut cost = vec![0.0; active];
    cost.extend(uniform(random, dimension - active, MULTIPLIERS));
    let mut ellipsoids = Vec::new();
    for index in 0..active {
        let mut weights = uniform(random, dimension, 1.0..2.0);
        weights[index] += DOMINANCE;
        cost = along(&cost, &weights, random.random_range(MULTIPLIERS));
        ellipsoids.push((dot(&weights, &squares) - SLACK, weights));
    }
    let place = |u: &Vec<f64>| {
        (axes.iter().zip(u)).fold(centre.clone(), |x, (axis, &u)| along(&x, axis, u))
    };
    let minima: Vec<_> = reflections(&corner).iter().map(place).collect();
    let constraints = constraints(random, is_fence);
    let function = move |x: &[f64]| {
        let offset = along(x, &centre, -1.0);
        let squares: Vec<f64> = axes.iter().map(|axis| square(dot(axis, &offset))).collect();
        let g = (ellipsoids.iter()).map(|(level, weights)| level - dot(weights, &squares));
        constraints.apply(dot(&cost, &squares), g)
    };
    Case::new(cube(dimension), function, minima, Tolerance::KINKED)
}

/// The variables are a polynomial's coefficients in Chebyshev's basis. At the answer the error
/// reaches its largest size with alternating signs at one more point than there are variables,
/// so by the alternation theorem it is the only best fit.
pub fn minimax(random: &mut Generator, dimension: usize) -> Case {
    /// The data points for each at which the error is largest.
    const DENSITY: usize = 3;
    let (best, largest) = (
        uniform(random, dimension, INTERIOR),
        decades(random, -2.0..0.0),
    );
    let mut data = Vec::new();
    for block in 0..=dimension {
        let mut errors = uniform(random, DENSITY, -0.9..0.9);
        errors[random.random_range(0..DENSITY)] = if block % 2 == 0 { 1.0 } else { -1.0 };
        for error in errors {
            let place = data.len() as f64 + random.random_range(0.25..0.75);
            let angle = PI * place / (DENSITY * (dimension + 1)) as f64;
            let basis: Vec<f64> = (0..dimension).map(|k| (k as f64 * angle).cos()).collect();
            data.push((dot(&basis, &best) + largest * error, basis));
        }
    }
    let function = move |x: &[f64]| {
        let errors = data.iter().map(|(y, basis)| (y - dot(basis, x)).abs());
        errors.fold(0.0, f64::max)
    };
    Case::new(cube(dimension), function, [best], Tolerance::CONVEX)
}
