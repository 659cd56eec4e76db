//! Generated smooth problems whose maxima are all known by construction.

use std::f64::consts::TAU;
use std::sync::Arc;

use clap::ValueEnum;
use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{Generator, Optimum, Problem};

use crate::case::Function;
use crate::vector::{distance, dot, length, square};

/// A point stands for a maximum only if it is this close, in widths of the box.
pub const RADIUS: f64 = 1e-3;

/// A kind of problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// The highest of several tilted bells of unequal width.
    Bells,
    /// Bells whose heights span six orders of magnitude.
    Ranks,
    /// Bells seen through a warp of the box, which curves their ridges.
    Bent,
    /// A sum of waves along the axes, with maxima on the walls.
    Waves,
    /// The roots of a complex polynomial: tied maxima amid values of a huge range.
    Roots,
    /// Bells of equal height.
    Tied,
    /// Twenty tied bowls that crowd around one of them.
    Crowded,
}

impl Family {
    /// Those that a study runs unless it is told otherwise.
    pub const USUAL: [Self; 5] = [
        Self::Bells,
        Self::Ranks,
        Self::Bent,
        Self::Waves,
        Self::Roots,
    ];
}

/// A function on the unit cube, with every one of its maxima.
#[derive(Clone)]
pub struct Landscape {
    /// The objective, to be maximised.
    pub function: Function,
    /// Where its maxima are.
    pub peaks: Vec<Vec<f64>>,
}

impl Landscape {
    /// A problem with from 3 to about `most` maxima.
    pub fn new(family: Family, dimension: usize, most: usize, seed: u64) -> Self {
        let random = &mut Generator::seed_from_u64(seed);
        let count = random.random_range(3..=most.max(3));
        match family {
            Family::Bells => bells(random, dimension, count, 0.5, 0.0),
            Family::Ranks => bells(random, dimension, count, 6.0, 0.0),
            Family::Bent => bells(random, dimension, count, 0.5, 0.6),
            Family::Tied => bells(random, dimension, count, 0.0, 0.0),
            Family::Waves => waves(random, dimension, count.max(4)),
            Family::Roots => roots(random, dimension, count),
            Family::Crowded => {
                let case = crate::families::crowded(dimension, !seed);
                Self {
                    peaks: case.minima.into_iter().map(|it| it.point).collect(),
                    function: Arc::new(move |x| -(case.function)(x)),
                }
            }
        }
    }

    /// What an optimizer gets to see: the box and the function.
    pub fn problem(&self) -> Problem<'_> {
        Problem::maximize(vec![(0.0, 1.0); self.peaks[0].len()], &*self.function)
            .expect("a valid box")
    }

    /// The maximum that `optimum` is: within 0.1% of the box, with its value right to 1e-5.
    pub fn identify(&self, optimum: &Optimum) -> Option<usize> {
        self.peaks.iter().position(|peak| {
            distance(peak, optimum.position()) < RADIUS
                && ((self.function)(peak) - optimum.value()).abs() <= 1e-5
        })
    }

    /// Which of the maxima are among `optima`.
    pub fn found(&self, optima: &[Optimum]) -> Vec<bool> {
        let mut found = vec![false; self.peaks.len()];
        for index in optima.iter().filter_map(|optimum| self.identify(optimum)) {
            found[index] = true;
        }
        found
    }

    /// How many distinct maxima are among `optima`.
    pub fn count(&self, optima: &[Optimum]) -> usize {
        self.found(optima)
            .into_iter()
            .filter(|&found| found)
            .count()
    }
}

fn point(random: &mut Generator, dimension: usize) -> Vec<f64> {
    (0..dimension)
        .map(|_| random.random_range(0.03..0.97))
        .collect()
}

fn bells(
    random: &mut Generator,
    dimension: usize,
    count: usize,
    decades: f64,
    bend: f64,
) -> Landscape {
    let phases: Vec<f64> = point(random, dimension);
    // Each coordinate moves by an amount set by the next, which maps the cube onto itself.
    let warp = move |x: &[f64]| {
        let mut u = x.to_vec();
        for axis in (1..u.len()).filter(|_| bend > 0.0) {
            let push = bend * (TAU * (1.5 * u[axis] + phases[axis])).sin();
            u[axis - 1] += push * u[axis - 1] * (1.0 - u[axis - 1]);
        }
        u
    };
    let mut bells: Vec<Bell> = Vec::new();
    let mut peaks = Vec::new();
    for _ in 0..100 * count {
        let peak = point(random, dimension);
        let bell = Bell::new(random, warp(&peak), decades);
        // A top that another bell covers, or nearly does, would be no maximum worth the name.
        let clears = |a: &Bell, b: &Bell| a.log_height > b.log_value(&a.centre) + 0.5;
        if bells.len() < count
            && bells
                .iter()
                .all(|other| clears(&bell, other) && clears(other, &bell))
        {
            bells.push(bell);
            peaks.push(peak);
        }
    }
    let function = Arc::new(move |x: &[f64]| {
        let u = warp(x);
        bells
            .iter()
            .map(|bell| bell.log_value(&u))
            .fold(f64::MIN, f64::max)
            .exp()
    });
    Landscape { function, peaks }
}

struct Bell {
    centre: Vec<f64>,
    log_height: f64,
    /// Orthogonal, each divided by the bell's width along it.
    axes: Vec<Vec<f64>>,
}

impl Bell {
    fn new(random: &mut Generator, centre: Vec<f64>, decades: f64) -> Self {
        let dimension = centre.len();
        let mut axes: Vec<Vec<f64>> = Vec::new();
        for _ in 0..dimension {
            let mut axis: Vec<f64> = point(random, dimension).iter().map(|x| x - 0.5).collect();
            for earlier in &axes {
                let overlap = dot(&axis, earlier);
                axis.iter_mut()
                    .zip(earlier)
                    .for_each(|(a, e)| *a -= overlap * e);
            }
            let size = length(&axis);
            axes.push(axis.iter().map(|a| a / size).collect());
        }
        let width = 0.05 * (dimension as f64).sqrt() * 2_f64.powf(random.random_range(0.0..1.0));
        for axis in &mut axes {
            let width = width * 2_f64.powf(random.random_range(-1.0..1.0));
            axis.iter_mut().for_each(|a| *a /= width);
        }
        let log_height = 10_f64.ln() * (2.0 - decades * random.random::<f64>());
        Self {
            centre,
            log_height,
            axes,
        }
    }

    fn log_value(&self, x: &[f64]) -> f64 {
        let reach = |axis: &Vec<f64>| square(dot(axis, x) - dot(axis, &self.centre));
        self.log_height - self.axes.iter().map(reach).sum::<f64>()
    }
}

fn waves(random: &mut Generator, dimension: usize, most: usize) -> Landscape {
    let mut peaks = vec![Vec::new()];
    let mut terms = Vec::new();
    for axis in 0..dimension {
        let room = most / peaks.len();
        let room = if axis == 0 { room.isqrt() } else { room };
        let (wave, tops) = loop {
            let wave = Wave([(); 5].map(|()| random.random()), room.min(5) as f64);
            let tops = wave.tops();
            if (room.min(2)..=room).contains(&tops.len()) {
                break (wave, tops);
            }
        };
        let extend = |peak: &Vec<f64>| {
            tops.iter()
                .map(|&top| [peak, &[top][..]].concat())
                .collect::<Vec<_>>()
        };
        peaks = peaks.iter().flat_map(extend).collect();
        terms.push(wave);
    }
    let function =
        Arc::new(move |x: &[f64]| terms.iter().zip(x).map(|(wave, &x)| wave.value(x)).sum());
    Landscape { function, peaks }
}

/// A chirp on a tilt: five random numbers, and the most cycles that it may have.
struct Wave([f64; 5], f64);

impl Wave {
    fn value(&self, x: f64) -> f64 {
        let Self([size, cycles, chirp, phase, tilt], most) = self;
        let turns = most * (0.4 + 0.6 * cycles) * x * (1.0 + chirp * (x - 1.0) * 0.8);
        10_f64.powf(*size) * ((TAU * (turns + phase)).sin() + 3.0 * (tilt - 0.5) * x)
    }

    fn tops(&self) -> Vec<f64> {
        const STEPS: usize = 500;
        let x = |step: usize| step as f64 / STEPS as f64;
        let values: Vec<f64> = (0..=STEPS).map(|step| self.value(x(step))).collect();
        let is_top = |&step: &usize| {
            values[step] >= values[step.saturating_sub(1)].max(values[STEPS.min(step + 1)])
        };
        let polish = |step: usize| {
            let (mut low, mut high) = (x(step.saturating_sub(1)), x(STEPS.min(step + 1)));
            for _ in 0..60 {
                let third = (high - low) / 3.0;
                if self.value(low + third) < self.value(high - third) {
                    low += third
                } else {
                    high -= third
                }
            }
            low
        };
        (0..=STEPS).filter(is_top).map(polish).collect()
    }
}

fn roots(random: &mut Generator, dimension: usize, count: usize) -> Landscape {
    let mut roots: Vec<Vec<f64>> = Vec::new();
    while roots.len() < count {
        let root = point(random, 2);
        if roots.iter().all(|other| distance(other, &root) > 0.03) {
            roots.push(root);
        }
    }
    // The other variables follow the first two, along curved valleys.
    let mixes: Vec<Vec<f64>> = (2..dimension).map(|_| point(random, 3)).collect();
    let follow =
        |mix: &[f64], x: &[f64]| 0.5 + 0.3 * (3.0 * dot(&mix[..2], x) + TAU * mix[2]).sin();
    let complete = |root: &Vec<f64>| {
        let rest = mixes.iter().map(|mix| follow(mix, root));
        root.iter().copied().chain(rest).collect()
    };
    let peaks = roots.iter().map(complete).collect();
    let function = Arc::new(move |x: &[f64]| {
        let polynomial: f64 = roots
            .iter()
            .map(|root| square(3.0 * distance(root, x)))
            .product();
        let lag = |(mix, y): (&Vec<f64>, &f64)| square(y - follow(mix, x));
        -polynomial - 10.0 * mixes.iter().zip(&x[2..]).map(lag).sum::<f64>()
    });
    Landscape { function, peaks }
}
