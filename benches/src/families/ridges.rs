//! The distance from some connected sets. All lie in the cube, so from any other point the way
//! straight to the nearest of them leads down and stays inside.

use std::sync::Arc;

use mmop_core::Generator;
use mmop_core::rand::RngExt;

use super::geometry::{Set, Warp, along, rotation, uniform};
use crate::case::{Case, Tolerance};
use crate::vector::{distance, dot};

/// The least room between two sets, and between a set and a wall.
const CLEARANCE: f64 = 0.05;

pub fn ridges(random: &mut Generator, dimension: usize, is_kinked: bool) -> Case {
    let count = random.random_range(1..=3);
    let sets: Vec<Set> = balls(random, dimension, count)
        .into_iter()
        .map(|(centre, radius)| set(random, centre, radius))
        .collect();
    let (power, tolerance) = if is_kinked {
        (1, Tolerance::KINKED)
    } else {
        (2, Tolerance::SMOOTH)
    };
    let minima = sets.clone();
    let function = Arc::new(move |u: &[f64]| {
        let distances = sets.iter().map(|set| (set.distance)(u));
        distances.fold(f64::INFINITY, f64::min).powi(power)
    });
    Warp::new(random, dimension).case(function, minima, tolerance)
}

/// The centres and radii of separate balls in the cube.
fn balls(random: &mut Generator, dimension: usize, count: usize) -> Vec<(Vec<f64>, f64)> {
    let mut balls: Vec<(Vec<f64>, f64)> = Vec::new();
    while balls.len() < count {
        let radius = random.random_range(0.2..0.4) / count as f64;
        let margin = radius + CLEARANCE;
        let centre = uniform(random, dimension, margin..1.0 - margin);
        if (balls.iter()).any(|(other, size)| distance(other, &centre) < size + margin) {
            balls.clear();
        }
        balls.push((centre, radius));
    }
    balls
}

/// The ball's sphere, one of its great circles, or half of such a circle.
fn set(random: &mut Generator, centre: Vec<f64>, radius: f64) -> Set {
    let axes = rotation(random, centre.len());
    let point = along(&centre, &axes[0], radius);
    let (is_sphere, is_half) = (random.random_bool(1.0 / 3.0), random.random::<bool>());
    let distance = Arc::new(move |u: &[f64]| {
        if is_sphere {
            return (distance(u, &centre) - radius).abs();
        }
        let offset = along(u, &centre, -1.0);
        let (a, b) = (dot(&offset, &axes[0]), dot(&offset, &axes[1]));
        let (sin, cos) = b.atan2(if is_half { a.max(0.0) } else { a }).sin_cos();
        let nearest = along(
            &along(&centre, &axes[0], radius * cos),
            &axes[1],
            radius * sin,
        );
        distance(u, &nearest)
    });
    Set { point, distance }
}
