//! Residuals that mix one function of each variable. The mixture is invertible, so it vanishes, and
//! is least, only where each of those functions is.

use std::sync::Arc;

use mmop_core::rand::RngExt;
use mmop_core::{Domain, Error, Evaluation, Generator};

use super::case::{Case, Distance, grid, in_units, point, units};
use crate::families::geometry::{decades, rotation, scattered};
use crate::vector::{distance, dot, square};

/// The least gap between places that are not meant to be close.
const GAP: f64 = 0.15;

/// What the function of the first variable has, beside a simple root.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Factor {
    Simple,
    Multiple,
    Close,
    OnBound,
    NearMiss,
    Pole,
    Jump,
    Kink,
    Fence,
}

/// The first three variables have two roots each, and the rest one.
fn zeros(random: &mut Generator, dimension: usize) -> Vec<Vec<f64>> {
    let count = |axis| if axis < 3 { 2 } else { 1 };
    (0..dimension)
        .map(|axis| scattered(random, 1, count(axis), GAP).concat())
        .collect()
}

fn polynomial(zeros: &[f64], x: f64) -> f64 {
    zeros.iter().map(|zero| x - zero).product()
}

pub fn roots(random: &mut Generator, dimension: usize, factor: Factor) -> Result<Case, Error> {
    let mut axes = zeros(random, dimension);
    let (first, miss) = (axes[0][0], decades(random, -10.0..-6.0));
    axes[0][1] = match factor {
        Factor::Close => first + decades(random, -3.0..-2.0),
        Factor::OnBound => first.round(),
        _ => axes[0][1],
    };
    let (second, power) = (axes[0][1], random.random_range(2..=3));
    let special = move |x: f64| match factor {
        Factor::Simple | Factor::Close | Factor::OnBound => x - second,
        Factor::Multiple => (x - second).powi(power),
        Factor::NearMiss => square(x - second) + miss,
        Factor::Pole => 0.1 / (x - second),
        Factor::Jump => x - second + 1e3 * miss.copysign(x - second),
        Factor::Kink => (x - second).abs(),
        Factor::Fence => (x - second) / ((x - second) * (first - second).signum() + 1e-3).sqrt(),
    };
    if matches!(factor, Factor::NearMiss | Factor::Pole | Factor::Jump) {
        axes[0].pop();
    }
    // Within a mixture, an equation's near miss is one of less than the tolerance in distance.
    let mut mixture = rotation(random, dimension);
    if factor == Factor::NearMiss || (factor == Factor::Multiple && random.random()) {
        mixture[0] = (0..dimension).map(|axis| f64::from(axis == 0)).collect();
    }
    mixture.extend(
        rotation(random, dimension)
            .into_iter()
            .take(random.random_range(0..3)),
    );
    let (optima, units) = (
        grid(&axes).into_iter().map(point).collect(),
        units(random, mixture.len()),
    );
    Case::warped(random, Domain::roots, dimension, optima, move |u| {
        let mut parts = Vec::from_iter(axes.iter().zip(u).map(|(zeros, &x)| polynomial(zeros, x)));
        parts[0] = (u[0] - first) * special(u[0]);
        Evaluation::residuals(in_units(mixture.iter().map(|row| dot(row, &parts)), &units))
    })
}

/// The distances to the lines or points on which the first variables are at these `axes`' values.
fn flats(axes: &[Vec<f64>]) -> Vec<Distance> {
    let flat = |place: Vec<f64>| Arc::new(move |u: &[f64]| distance(&place, u)) as Distance;
    grid(axes).into_iter().map(flat).collect()
}

/// The last variable is free.
pub fn curves(random: &mut Generator, dimension: usize) -> Result<Case, Error> {
    let (axes, mixture) = (
        zeros(random, dimension - 1),
        rotation(random, dimension - 1),
    );
    let units = units(random, dimension);
    Case::warped(random, Domain::roots, dimension, flats(&axes), move |u| {
        let parts = Vec::from_iter(axes.iter().zip(u).map(|(zeros, &x)| polynomial(zeros, x)));
        Evaluation::residuals(in_units(mixture.iter().map(|row| dot(row, &parts)), &units))
    })
}

/// Each of the first `used` variables has a polynomial `p`, and the residuals `p` and `c + p²`,
/// whose squares are least only at its zeros. A rotation of all the residuals keeps their sum.
pub fn fit(random: &mut Generator, dimension: usize, used: usize) -> Result<Case, Error> {
    let (axes, mixture) = (zeros(random, used), rotation(random, 2 * used));
    let weights: Vec<f64> = (0..used).map(|_| decades(random, -1.5..1.5)).collect();
    let (misfit, unit) = (decades(random, -3.0..0.0), units(random, 1)[0]);
    Case::warped(
        random,
        Domain::least_squares,
        dimension,
        flats(&axes),
        move |u| {
            let pair = |axis: usize| {
                let part = weights[axis] * polynomial(&axes[axis], u[axis]);
                [part, misfit + part * part]
            };
            let parts = Vec::from_iter((0..used).flat_map(pair));
            Evaluation::residuals(Vec::from_iter(
                mixture.iter().map(|row| unit * dot(row, &parts)),
            ))
        },
    )
}
