//! The squared modulus of a complex polynomial in two variables, plus a bowl in the others, warped.
//! The modulus has no interior minima but its roots, and falls inwards from every wall.

use std::sync::Arc;

use mmop_core::Generator;
use mmop_core::rand::RngExt;

use super::geometry::{INTERIOR, Set, Warp, along, decades, rotation, scattered, uniform};
use crate::case::{Case, Tolerance};
use crate::vector::{distance, square};

/// The least distance between roots that are not meant to be close.
const GAP: f64 = 0.2;
/// Makes a typical factor of the polynomial about 1.
const SCALE: f64 = 3.0;
/// Values say little between close roots or near a multiple one, so a point must also be within
/// this share of the gap between roots.
const RESOLUTION: f64 = 0.05;

/// Two or three simple roots, and a twin beside the first.
pub fn close(random: &mut Generator, dimension: usize) -> Case {
    let (count, gap) = (random.random_range(2..=3), decades(random, -3.0..-1.5));
    let mut roots = scattered(random, 2, count, GAP);
    roots.push(along(&roots[0], &rotation(random, 2)[0], gap));
    polynomial(random, dimension, roots, vec![1; count + 1], gap)
}

/// Two or three roots, of which the first is multiple and the others may be.
pub fn multiple(random: &mut Generator, dimension: usize) -> Case {
    let count = random.random_range(2..=3);
    let roots = scattered(random, 2, count, GAP);
    let multiplicity = |index| random.random_range(if index == 0 { 2 } else { 1 }..=3);
    let multiplicities = (0..count).map(multiplicity).collect();
    polynomial(random, dimension, roots, multiplicities, GAP)
}

fn polynomial(
    random: &mut Generator,
    dimension: usize,
    roots: Vec<Vec<f64>>,
    multiplicities: Vec<i32>,
    gap: f64,
) -> Case {
    let rest = uniform(random, dimension - 2, INTERIOR);
    let minimum = |root: &Vec<f64>| Set::single([&root[..], &rest].concat());
    let minima = roots.iter().map(minimum).collect();
    let function = Arc::new(move |u: &[f64]| {
        let factor = |(root, &power): (&Vec<f64>, _)| (SCALE * distance(root, u)).powi(power);
        let modulus: f64 = roots.iter().zip(&multiplicities).map(factor).product();
        square(modulus) + square(distance(&u[2..], &rest))
    });
    let tolerance = Tolerance::new(RESOLUTION * gap, Tolerance::SMOOTH.value);
    Warp::new(random, dimension).case(function, minima, tolerance)
}
