//! The problems that need no data.

use std::f64::consts::{FRAC_PI_2, LN_2, TAU};

use crate::Benchmark;
use crate::benchmark::lattice;
use crate::maths::{cos, decay, sin_pi_squared, square};

pub fn trap() -> Benchmark {
    const CORNERS: [(f64, f64); 9] = [
        (0.0, 200.0),
        (2.5, 0.0),
        (5.0, 160.0),
        (7.5, 0.0),
        (12.5, 140.0),
        (17.5, 0.0),
        (22.5, 160.0),
        (27.5, 0.0),
        (30.0, 200.0),
    ];
    Benchmark::new([(0.0, 30.0)], [[0.0], [30.0]], |x| {
        let piece = CORNERS[1..8].iter().filter(|(at, _)| *at <= x[0]).count();
        let ((left, from), (right, to)) = (CORNERS[piece], CORNERS[piece + 1]);
        from + (to - from) / (right - left) * (x[0] - left)
    })
}

fn sin_pi_sixth(t: f64) -> f64 {
    let squared = sin_pi_squared(t);
    squared * squared * squared
}

pub fn equal_maxima() -> Benchmark {
    let peaks = [[0.1], [0.3], [0.5], [0.7], [0.9]];
    Benchmark::new([(0.0, 1.0)], peaks, |x| sin_pi_sixth(5.0 * x[0]))
}

pub fn uneven_maxima() -> Benchmark {
    Benchmark::new([(0.0, 1.0)], [[0.07969977961179582]], |x| {
        let warped = (x[0] * x[0].sqrt()).sqrt();
        decay(2.0 * LN_2 * square((x[0] - 0.08) / 0.854)) * sin_pi_sixth(5.0 * (warped - 0.05))
    })
}

pub fn camel() -> Benchmark {
    let (x, y) = (0.08984201310031806, -0.7126564030207396);
    Benchmark::new([(-1.9, 1.9), (-1.1, 1.1)], [[x, y], [-x, -y]], |point| {
        let (x2, y2) = (square(point[0]), square(point[1]));
        -((4.0 - 2.1 * x2 + x2 * x2 / 3.0) * x2 + point[0] * point[1] + (4.0 * y2 - 4.0) * y2)
    })
}

/// The product is lowest where one factor is at its minimum and the others at their maximum.
pub fn shubert(dimension: usize) -> Benchmark {
    let periods = |x: f64| vec![x - TAU, x, x + TAU];
    let peaks = (0..dimension).flat_map(|lowest| {
        let mut axes = vec![periods(-0.8003211004719731); dimension];
        axes[lowest] = periods(-1.425128428319761);
        lattice(axes)
    });
    let factor = |&x: &f64| -> f64 {
        let terms = [1.0, 2.0, 3.0, 4.0, 5.0].map(|j| j * cos((j + 1.0) * x + j));
        terms.iter().sum()
    };
    Benchmark::new(vec![(-10.0, 10.0); dimension], peaks, move |x| {
        -x.iter().map(factor).product::<f64>()
    })
}

pub fn vincent(dimension: usize) -> Benchmark {
    let axis = (-2..=3).map(|k| libm::exp((FRAC_PI_2 + TAU * f64::from(k)) / 10.0));
    let peaks = lattice(vec![axis.collect(); dimension]);
    Benchmark::new(vec![(0.25, 10.0); dimension], peaks, |x| {
        let sines = x.iter().map(|&x| cos(10.0 * libm::log(x) - FRAC_PI_2));
        sines.sum::<f64>() / x.len() as f64
    })
}

pub fn modified_rastrigin() -> Benchmark {
    let axis = |k: i32| {
        (0..k)
            .map(|j| (f64::from(j) + 0.5) / f64::from(k))
            .collect()
    };
    Benchmark::new([(0.0, 1.0); 2], lattice(vec![axis(3), axis(4)]), |x| {
        -2.0 - 18.0 * (sin_pi_squared(3.0 * x[0] - 0.5) + sin_pi_squared(4.0 * x[1] - 0.5))
    })
}
