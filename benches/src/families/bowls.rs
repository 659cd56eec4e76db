//! The lowest of several quadratic bowls, seen through a warp and a rising function of the value.

use std::ops::Range;
use std::sync::Arc;

use mmop_core::Generator;
use mmop_core::rand::{RngExt, SeedableRng};

use super::geometry::{
    INTERIOR, Set, Warp, along, cube, decades, rotation, scaled, scattered, uniform,
};
use crate::case::{Case, Tolerance, six_digits};
use crate::vector::{distance, dot, square};

/// The least distance between centres. No curvature is below 1, so a bowl rises by at least 0.04
/// on the way to another's centre.
const GAP: f64 = 0.2;
/// Floors that differ by less than that rise leave every bottom in the open.
const FLOORS: Range<f64> = 0.0..0.01;
/// The condition of a bowl that is not meant to be narrow.
const ROUND: f64 = 10.0;

struct Bowl {
    centre: Vec<f64>,
    floor: f64,
    /// Orthogonal, each as long as the root of the curvature along it.
    axes: Vec<Vec<f64>>,
}

impl Bowl {
    /// Its curvatures run from 1 to `condition`.
    fn new(random: &mut Generator, centre: Vec<f64>, floor: f64, condition: f64) -> Self {
        let mut powers = uniform(random, centre.len() - 2, 0.0..1.0);
        powers.extend([0.0, 1.0]);
        let stretch = |(axis, power): (&Vec<f64>, f64)| scaled(axis, condition.powf(power).sqrt());
        let axes = (rotation(random, centre.len())
            .iter()
            .zip(powers)
            .map(stretch))
        .collect();
        Self {
            centre,
            floor,
            axes,
        }
    }

    fn value(&self, x: &[f64]) -> f64 {
        let offset = along(x, &self.centre, -1.0);
        let terms = self.axes.iter().map(|axis| square(dot(axis, &offset)));
        self.floor + terms.sum::<f64>()
    }
}

/// A bowl for each of `floors`. The objective is `shape` of the lowest, and `shape` never falls.
fn envelope(
    random: &mut Generator,
    dimension: usize,
    floors: &[f64],
    condition: f64,
    shape: impl Fn(f64) -> f64 + Send + Sync + 'static,
    tolerance: Tolerance,
) -> Case {
    let centres = scattered(random, dimension, floors.len(), GAP);
    let bowl =
        |(centre, &floor): (&Vec<f64>, _)| Bowl::new(random, centre.clone(), floor, condition);
    let bowls: Vec<Bowl> = centres.iter().zip(floors).map(bowl).collect();
    let function = Arc::new(move |u: &[f64]| {
        let values = bowls.iter().map(|bowl| bowl.value(u));
        shape(values.fold(f64::INFINITY, f64::min))
    });
    let minima = centres.into_iter().map(Set::single).collect();
    Warp::new(random, dimension).case(function, minima, tolerance)
}

fn floors(random: &mut Generator, counts: Range<usize>) -> Vec<f64> {
    let count = random.random_range(counts);
    uniform(random, count, FLOORS)
}

pub fn valleys(random: &mut Generator, dimension: usize) -> Case {
    let (floors, condition) = (floors(random, 1..4), decades(random, 2.0..10.0));
    envelope(
        random,
        dimension,
        &floors,
        condition,
        |q| q,
        Tolerance::SMOOTH,
    )
}

pub fn single(random: &mut Generator, dimension: usize) -> Case {
    let round = |x: f64| f64::from(x as f32);
    let (floors, offset) = (floors(random, 2..6), f64::from(random.random::<bool>()));
    // Eight steps of an `f32` near 1 are within the limit on the value.
    let shape = move |q| round(offset + q);
    let mut case = envelope(random, dimension, &floors, ROUND, shape, Tolerance::SMOOTH);
    let function = case.function;
    case.function = Arc::new(move |x| function(&x.iter().map(|&x| round(x)).collect::<Vec<_>>()));
    case
}

pub fn printed(random: &mut Generator, dimension: usize) -> Case {
    // With a curvature of 100 or more, the two lowest steps are within the limit on position.
    let (floors, scale) = (floors(random, 2..6), decades(random, 2.0..3.0));
    let shape = move |q| six_digits(100.0 + scale * q);
    envelope(random, dimension, &floors, ROUND, shape, Tolerance::PRINTED)
}

pub fn ties(random: &mut Generator, dimension: usize) -> Case {
    /// The least curvature. The slightly worse minimum is then worse by 1e-4 or more.
    const SCALE: f64 = 1e8;
    let mut floors = vec![0.0; random.random_range(2..5)];
    floors.extend([
        decades(random, -12.0..-4.0),
        random.random_range(0.01..0.03),
    ]);
    // The values take off as a fourth power from the knee, by up to twelve more decades.
    let (offset, knee) = (
        f64::from(random.random::<bool>()),
        decades(random, -3.0..0.0),
    );
    let shape = move |q: f64| offset + SCALE * (q + (q / knee).powi(4));
    let tolerance = Tolerance::new(Tolerance::SMOOTH.position, SCALE * Tolerance::SMOOTH.value);
    envelope(random, dimension, &floors, ROUND, shape, tolerance)
}

/// Twenty tied bowls, pulled towards the first, each as narrow as its nearest neighbour is close.
pub fn crowded(dimension: usize, seed: u64) -> Case {
    const BOWLS: usize = 20;
    /// The share of its distance from the first bowl that another keeps.
    const PULL: Range<f64> = 0.2..1.0;
    let random = &mut Generator::seed_from_u64(!seed);
    let mut centres = vec![uniform(random, dimension, INTERIOR)];
    while centres.len() < BOWLS {
        let offset = along(&uniform(random, dimension, INTERIOR), &centres[0], -1.0);
        centres.push(along(&centres[0], &offset, random.random_range(PULL)));
    }
    let with_width = |centre: &Vec<f64>| {
        let others = centres.iter().filter(|&other| other != centre);
        let gaps = others.map(|other| distance(other, centre));
        (centre.clone(), gaps.fold(f64::INFINITY, f64::min))
    };
    let bowls: Vec<_> = centres.iter().map(with_width).collect();
    let function = move |x: &[f64]| {
        let values = (bowls.iter()).map(|(centre, width)| square(distance(x, centre) / width));
        values.fold(f64::INFINITY, f64::min)
    };
    Case::new(cube(dimension), function, centres, Tolerance::KINKED)
}
