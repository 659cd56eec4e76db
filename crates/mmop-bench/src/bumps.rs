//! F6: a sum of random Gaussian bumps, and the search for its true maxima.

use std::array;

use mmop_core::Generator;
use rand::{RngExt, SeedableRng};

use crate::Benchmark;
use crate::maths::{decay, square, squared_distance};

const COUNT: usize = 10;

struct Bumps {
    heights: [f64; COUNT],
    rates: [f64; COUNT],
    xs: [f64; COUNT],
    ys: [f64; COUNT],
}

pub fn instance(seed: u64) -> Benchmark {
    let mut generator = Generator::seed_from_u64(seed);
    let mut draw =
        |low: f64, width: f64| array::from_fn(|_| low + width * generator.random::<f64>());
    let bumps = Bumps {
        heights: draw(1.0, 2.0),
        rates: draw(2.0, 1.0),
        xs: draw(-5.0, 10.0),
        ys: draw(-5.0, 10.0),
    };
    Benchmark::new([(-5.0, 5.0); 2], bumps.maxima(), move |x| {
        bumps.terms([x[0], x[1]]).iter().sum()
    })
}

impl Bumps {
    #[inline(always)]
    fn terms(&self, [x, y]: [f64; 2]) -> [f64; COUNT] {
        let mut terms = self.heights;
        for (i, term) in terms.iter_mut().enumerate() {
            *term *= decay(self.rates[i] * (square(x - self.xs[i]) + square(y - self.ys[i])));
        }
        terms
    }

    /// Bumps can add up to a maximum between their centres, so midpoints are starts too.
    fn maxima(&self) -> Vec<[f64; 2]> {
        let mut maxima: Vec<[f64; 2]> = Vec::new();
        for i in 0..COUNT {
            for j in i..COUNT {
                let peak = self.climb([self.xs, self.ys].map(|axis| 0.5 * (axis[i] + axis[j])));
                if maxima
                    .iter()
                    .all(|seen| squared_distance(seen, &peak) > 1e-12)
                {
                    maxima.push(peak);
                }
            }
        }
        maxima
    }

    /// Mean shift, which never descends and whose fixed points are the stationary ones.
    fn climb(&self, mut point: [f64; 2]) -> [f64; 2] {
        for _ in 0..1_000_000 {
            let terms = self.terms(point);
            let pulls: [f64; COUNT] = array::from_fn(|i| terms[i] * self.rates[i]);
            let total: f64 = pulls.iter().sum();
            let shift = |centres: [f64; COUNT], from: f64| {
                let pulled = centres.iter().zip(pulls).map(|(c, pull)| (c - from) * pull);
                from + pulled.sum::<f64>() / total
            };
            let next = [shift(self.xs, point[0]), shift(self.ys, point[1])];
            if squared_distance(&next, &point) < 1e-30 {
                return next;
            }
            point = next;
        }
        point
    }
}
