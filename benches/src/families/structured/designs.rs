//! Constrained problems, each built around its answer from the conditions of optimality.

use std::sync::Arc;

use mmop_core::rand::RngExt;
use mmop_core::{Domain, Error, Evaluation, Generator};

use super::case::{Case, Distance, in_units, point, units};
use crate::families::geometry::{along, decades, rotation, uniform};
use crate::vector::{distance, dot, square};

/// What keeps a convex program from being a textbook's.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    Degenerate,
    Maximum,
    Kink,
    Fence,
}

/// Balls and planes meet at the optimum, where their normals balance the objective's slope.
pub fn convex(random: &mut Generator, dimension: usize, flaw: Option<Flaw>) -> Result<Case, Error> {
    let (best, axes) = (
        uniform(random, dimension, 0.2..0.8),
        rotation(random, dimension),
    );
    let active = random.random_range(1..=dimension);
    let planes = random.random_range(0..=active / 2);
    let (mut slope, mut normals) = (vec![0.0; dimension], Vec::new());
    for (index, axis) in axes.iter().enumerate() {
        // Leaning on an earlier axis keeps them independent.
        let normal = along(axis, &axes[0], random.random_range(0.0..1.0));
        if index < active {
            slope = along(&slope, &normal, -random.random_range(0.2..1.0));
        }
        normals.push(normal);
    }
    let crease = rotation(random, dimension).swap_remove(0);
    let spare = normals.split_off(active);
    let mut balls = normals.split_off(planes);
    if flaw == Some(Flaw::Degenerate) {
        balls.extend(
            [balls[0].clone()]
                .into_iter()
                .chain(spare.into_iter().take(1)),
        );
        normals.extend(normals.first().cloned());
    }
    let (bends, bowl) = (
        uniform(random, balls.len(), 0.0..2.0),
        decades(random, -1.0..1.0),
    );
    let units = units(random, 1 + balls.len() + normals.len());
    Case::warped(
        random,
        Domain::minimize,
        dimension,
        vec![point(best.clone())],
        move |u| {
            let way = along(u, &best, -1.0);
            let ball =
                |(normal, bend): (&Vec<f64>, &f64)| dot(normal, &way) + bend * dot(&way, &way);
            let mut limits: Vec<f64> = balls.iter().zip(&bends).map(ball).collect();
            let worst = limits.iter().copied().fold(f64::MIN, f64::max);
            let mut cost = 1.0 + dot(&slope, &way) + bowl * dot(&way, &way);
            match flaw {
                Some(Flaw::Maximum) => limits = vec![worst],
                Some(Flaw::Kink) => cost += dot(&crease, &way).abs(),
                Some(Flaw::Fence) if worst > 0.05 => cost = f64::NAN,
                _ => {}
            }
            let balances = normals.iter().map(|normal| dot(normal, &way));
            Evaluation::value(units[0] * cost)
                .subject_to(in_units(limits, &units[1..]))
                .subject_to_zero(in_units(balances, &units[1 + balls.len()..]))
        },
    )
}

/// Rayleigh's quotient has no local minima but the two ends of its softest axis.
pub fn sphere(random: &mut Generator, dimension: usize) -> Result<Case, Error> {
    let (centre, axes) = (
        uniform(random, dimension, 0.4..0.6),
        rotation(random, dimension),
    );
    let (radius, units) = (random.random_range(0.1..0.35), units(random, 2));
    let optima = [radius, -radius].map(|it| point(along(&centre, &axes[0], it)));
    Case::warped(
        random,
        Domain::minimize,
        dimension,
        optima.into(),
        move |u| {
            let way = along(u, &centre, -1.0);
            let terms = axes
                .iter()
                .zip(1..)
                .map(|(axis, rank)| f64::from(rank) * square(dot(axis, &way)));
            Evaluation::value(units[0] * terms.sum::<f64>())
                .subject_to_zero([units[1] * (dot(&way, &way) - radius * radius)])
        },
    )
}

/// The nearest points to a centre outside a ball around it: all of a sphere.
pub fn tied_edge(random: &mut Generator, dimension: usize) -> Result<Case, Error> {
    let (centre, units) = (uniform(random, dimension, 0.4..0.6), units(random, 2));
    let (radius, copy) = (random.random_range(0.1..0.35), centre.clone());
    let edge: Distance = Arc::new(move |u| (distance(u, &copy) - radius).abs());
    Case::warped(random, Domain::minimize, dimension, vec![edge], move |u| {
        let away = distance(u, &centre) / radius;
        Evaluation::value(units[0] * away).subject_to([units[1] * (1.0 - away * away)])
    })
}
