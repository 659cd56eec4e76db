//! Problems in whole numbers and in angles.

use std::f64::consts::TAU;
use std::sync::Arc;

use mmop_core::rand::RngExt;
use mmop_core::{Domain, Error, Evaluation, Generator};

use super::case::{Case, Distance, grid, point, units};
use crate::families::geometry::{cube, uniform};
use crate::vector::{distance, length, square};

/// The whole numbers of a variable run from 0 to this.
const LAST: usize = 7;

/// A sum of one table for each variable. A plateau of the sum is a product of theirs.
pub fn table(random: &mut Generator, dimension: usize) -> Result<Case, Error> {
    let mut column = |axis: usize| -> Vec<f64> {
        let least = random.random_range(0..=LAST);
        let entry = |n: usize| {
            if axis < 3 {
                random.random_range(0..5)
            } else {
                n.abs_diff(least)
            }
        };
        (0..=LAST).map(entry).map(|it| it as f64).collect()
    };
    let tables: Vec<Vec<f64>> = (0..dimension).map(&mut column).collect();
    let run = |table: &[f64], first: usize| {
        first
            + table[first..]
                .iter()
                .take_while(|it| **it == table[first])
                .count()
            - 1
    };
    let firsts = |table: &Vec<f64>| {
        let is_least = |&first: &usize| {
            (first == 0 || table[first - 1] > table[first])
                && table
                    .get(run(table, first) + 1)
                    .is_none_or(|it| *it > table[first])
        };
        (0..=LAST).filter(is_least).map(|it| it as f64).collect()
    };
    let plateau = |corner: Vec<f64>| {
        let lasts = Vec::from_iter(
            corner
                .iter()
                .zip(&tables)
                .map(|(&n, it)| run(it, n as usize) as f64),
        );
        let outside = move |x: &[f64]| {
            (0..x.len())
                .map(|i| (x[i] - x[i].clamp(corner[i], lasts[i])).abs())
                .sum()
        };
        Arc::new(outside) as Distance
    };
    let optima = grid(&Vec::from_iter(tables.iter().map(firsts)))
        .into_iter()
        .map(plateau)
        .collect();
    let domain = Domain::minimize(vec![(0.0, LAST as f64); dimension])?;
    Ok(Case::new(
        (0..dimension).try_fold(domain, Domain::integer)?,
        optima,
        move |x| {
            Evaluation::value(
                x.iter()
                    .zip(&tables)
                    .map(|(&n, table)| table[n as usize])
                    .sum(),
            )
        },
    ))
}

/// The first variable picks a bowl and its depth. A limit on the second cuts some of the bowls. A
/// bottom is an optimum if those of the bowls next to it are no lower.
pub fn mixed(random: &mut Generator, dimension: usize) -> Result<Case, Error> {
    let centres: Vec<_> = (0..=LAST)
        .map(|_| uniform(random, dimension - 1, 0.1..0.9))
        .collect();
    let (depths, limit) = (
        uniform(random, LAST + 1, 0.0..1.0),
        random.random_range(0.3..0.7),
    );
    let bottom = |n: usize| {
        [
            &[n as f64, f64::min(centres[n][0], limit)],
            &centres[n][1..],
        ]
        .concat()
    };
    let (bottoms, units) = (Vec::from_iter((0..=LAST).map(bottom)), units(random, 2));
    let cost = move |n: usize, rest: &[f64]| depths[n] + square(distance(rest, &centres[n]));
    let is_optimum = |x: &&Vec<f64>| {
        let n = x[0] as usize;
        (n.saturating_sub(1)..=LAST.min(n + 1))
            .all(|other| cost(other, &bottoms[other][1..]) >= cost(n, &x[1..]))
    };
    let optima = bottoms
        .iter()
        .filter(is_optimum)
        .cloned()
        .map(point)
        .collect();
    let domain = Domain::minimize([vec![(0.0, LAST as f64)], cube(dimension - 1)].concat())?;
    Ok(Case::new(domain.integer(0)?, optima, move |x| {
        Evaluation::value(units[0] * cost(x[0] as usize, &x[1..]))
            .subject_to([units[1] * (x[1] - limit)])
    }))
}

fn turns(dimension: usize) -> Result<Domain, Error> {
    (0..dimension).try_fold(Domain::minimize(cube(dimension))?, Domain::periodic)
}

fn around(gaps: impl Iterator<Item = f64>) -> f64 {
    length(&Vec::from_iter(gaps.map(|gap| gap - gap.round())))
}

/// Every variable has a minimum on its seam, and the first three have another half a turn away.
pub fn torus(random: &mut Generator, dimension: usize) -> Result<Case, Error> {
    let axis = |index| if index < 3 { vec![0.0, 0.5] } else { vec![0.0] };
    let (axes, heights) = (
        Vec::from_iter((0..dimension).map(axis)),
        uniform(random, dimension, 0.2..1.0),
    );
    let to = |place: Vec<f64>| {
        Arc::new(move |x: &[f64]| around(x.iter().zip(&place).map(|(a, b)| a - b))) as Distance
    };
    Ok(Case::new(
        turns(dimension)?,
        grid(&axes).into_iter().map(to).collect(),
        move |x| {
            let wave = |i: usize| -heights[i] * (TAU * axes[i].len() as f64 * x[i]).cos();
            Evaluation::value((0..x.len()).map(wave).sum())
        },
    ))
}

/// Only the differences from the first angle matter, as for a rigid body that may turn.
pub fn torus_valley(random: &mut Generator, dimension: usize) -> Result<Case, Error> {
    let offsets = uniform(random, dimension, 0.0..1.0);
    let gaps = move |x: &[f64]| Vec::from_iter((1..x.len()).map(|i| x[i] - x[0] - offsets[i]));
    let copy = gaps.clone();
    let valley: Distance = Arc::new(move |x| around(copy(x).into_iter()));
    Ok(Case::new(turns(dimension)?, vec![valley], move |x| {
        Evaluation::value(gaps(x).iter().map(|gap| -(TAU * gap).cos()).sum())
    }))
}
