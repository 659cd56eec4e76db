//! Arithmetic on short vectors, in a fixed order so that every machine gives the same bits.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

/// A step that ends this near to a bound was meant to reach it.
/// Derived: the rounding of a step that was solved for, at a condition of some thousands.
pub(crate) const HAIR: f64 = 1e-12;
/// A relative error that is all rounding. Derived: a few hundred times ε.
pub(crate) const ROUNDING_ERROR: f64 = 1e-13;
/// Spreads points so that no regular pattern can hide between them. Derived: the golden section.
pub(crate) const GOLDEN: f64 = 0.618_033_988_749_895;

/// The scalar product.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The Euclidean length, safe from overflow and underflow.
pub fn length(a: &[f64]) -> f64 {
    let largest = a.iter().fold(0.0, |largest, x| x.abs().max(largest));
    if largest == 0.0 {
        return 0.0;
    }
    largest * a.iter().map(|x| square(x / largest)).sum::<f64>().sqrt()
}

/// The squared Euclidean distance.
#[inline]
pub fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| square(a - b)).sum()
}

/// The Euclidean distance.
#[inline]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    squared_distance(a, b).sqrt()
}

/// `a - b`.
pub fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

/// `origin + factor * direction`.
pub fn along(origin: &[f64], direction: &[f64], factor: f64) -> Vec<f64> {
    let pairs = origin.iter().zip(direction);
    pairs.map(|(x, d)| x + factor * d).collect()
}

/// The point at `fraction` of the way from `a` to `b`.
pub fn between(a: &[f64], b: &[f64], fraction: f64) -> Vec<f64> {
    let pairs = a.iter().zip(b);
    pairs.map(|(a, b)| a + fraction * (b - a)).collect()
}

/// A square matrix, stored row by row, times a vector.
pub fn transform(matrix: &[f64], vector: &[f64]) -> Vec<f64> {
    let rows = matrix.chunks_exact(vector.len());
    rows.map(|row| dot(row, vector)).collect()
}

/// The diagonal of a square matrix.
pub fn diagonal(matrix: &[f64]) -> impl Iterator<Item = f64> + Clone {
    matrix.iter().step_by(matrix.len().isqrt() + 1).copied()
}

/// `factor` times the identity matrix.
pub fn scaled_identity(size: usize, factor: f64) -> Vec<f64> {
    let mut matrix = vec![0.0 * factor; size * size];
    matrix
        .iter_mut()
        .step_by(size + 1)
        .for_each(|it| *it = factor);
    matrix
}

/// Adds `factor * column * rowᵀ` to a square matrix.
pub fn add_outer(matrix: &mut [f64], factor: f64, column: &[f64], row: &[f64]) {
    for (entries, c) in matrix.chunks_exact_mut(row.len()).zip(column) {
        let weight = factor * c;
        for (entry, r) in entries.iter_mut().zip(row) {
            *entry += weight * r;
        }
    }
}

/// `x * x`. Unlike `powi`, its bits are the same everywhere.
#[inline]
pub fn square(x: f64) -> f64 {
    x * x
}

/// `factor * a`.
pub fn scaled(a: &[f64], factor: f64) -> Vec<f64> {
    a.iter().map(|x| factor * x).collect()
}

/// The vector of length 1 that points the same way.
pub fn unit(a: &[f64]) -> Vec<f64> {
    let size = length(a);
    a.iter().map(|x| x / size).collect()
}

/// The cosine of the angle between two vectors.
pub fn cosine(a: &[f64], b: &[f64]) -> f64 {
    dot(&unit(a), &unit(b))
}

/// The unit vector along one axis.
pub fn basis(dimension: usize, axis: usize) -> Vec<f64> {
    (0..dimension).map(|it| f64::from(it == axis)).collect()
}

/// A draw from the standard normal distribution.
#[inline]
pub fn normal_draw(generator: &mut impl Rng) -> f64 {
    // The last bits of a rare draw come from the system's logarithm. Single precision drops them.
    f64::from(generator.sample::<f32, _>(StandardNormal))
}

/// A vector of length 1, equally likely to point any way.
pub fn any_direction(dimension: usize, generator: &mut impl Rng) -> Vec<f64> {
    let draws = (0..dimension).map(|_| normal_draw(generator));
    unit(&Vec::from_iter(draws))
}

/// The nearest point of the unit cube. NaN becomes 0.
pub fn into_cube(mut position: Vec<f64>) -> Vec<f64> {
    position.iter_mut().for_each(|x| *x = nearest_in_cube(*x));
    position
}

/// The same for one coordinate.
#[inline]
pub fn nearest_in_cube(x: f64) -> f64 {
    if x > 0.0 { x.min(1.0) } else { 0.0 }
}

/// Whether a point lies in the unit cube.
pub fn is_in_cube(position: &[f64]) -> bool {
    position.iter().all(|x| (0.0..=1.0).contains(x))
}

/// Whether a variable at `x` can go down this `slope`, and is not held by a bound.
#[inline]
pub(crate) fn is_free(x: f64, slope: f64) -> bool {
    !((x <= 0.0 && slope >= 0.0) || (x >= 1.0 && slope <= 0.0))
}

/// The `gradient` at `position`, short of what pushes against a bound.
pub(crate) fn projected_gradient(position: &[f64], gradient: &[f64]) -> Vec<f64> {
    let axes = position.iter().zip(gradient);
    axes.map(|(&x, &slope)| slope * f64::from(is_free(x, slope)))
        .collect()
}

/// `x + step`, or `x - step` if that would leave the cube.
#[inline]
pub fn step_or_turn(x: f64, step: f64) -> f64 {
    if (0.0..=1.0).contains(&(x + step)) {
        x + step
    } else {
        x - step
    }
}

/// The same for each coordinate of `origin + factor * direction`.
pub fn along_or_turn(origin: &[f64], direction: &[f64], factor: f64) -> Vec<f64> {
    let pairs = origin.iter().zip(direction);
    pairs.map(|(&x, d)| step_or_turn(x, factor * d)).collect()
}

/// Puts each coordinate that is past a bound, or a hair from it, on the bound.
pub(crate) fn snap(position: Vec<f64>) -> Vec<f64> {
    let snap = |x: f64| if x.min(1.0 - x) < HAIR { x.round() } else { x };
    into_cube(position).into_iter().map(snap).collect()
}
