//! Figures with their 95% intervals.

use std::ops::RangeInclusive;

use mmop_core::Generator;
use rand::{RngExt, SeedableRng};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// The 97.5th percentile of the standard normal distribution.
const Z: f64 = 1.959963984540054;
const RESAMPLES: usize = 2_000;

/// A figure with a 95% interval, which always contains it.
///
/// Each method takes the `range` that the figure can have. It bounds the interval, and is the
/// interval when there are too few samples to show any spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    value: f64,
    low: f64,
    high: f64,
}

impl Estimate {
    /// The mean of independent samples, with Student's t interval. Samples that are all equal give
    /// an interval of no width, and no samples give NaN.
    pub fn mean(samples: &[f64], range: RangeInclusive<f64>) -> Self {
        let count = samples.len() as f64;
        let margin = StudentsT::new(0.0, 1.0, count - 1.0).map_or(f64::INFINITY, |t| {
            t.inverse_cdf(0.975) * standard_deviation(samples) / count.sqrt()
        });
        let mean = mean(samples);
        Self::bounded(mean, mean - margin, mean + margin, range)
    }

    /// The share of successes, with Wilson's interval. A trial is 1 for a success and 0 for a
    /// failure; values in between make the interval conservative.
    pub fn proportion(trials: &[f64]) -> Self {
        Self::score(mean(trials), |share| {
            share * (1.0 - share) / trials.len() as f64
        })
    }

    /// Any `statistic` of independent samples, with a percentile bootstrap interval. The
    /// resampling has a fixed seed, so the same samples give the same interval.
    pub fn bootstrap<T: Clone>(
        samples: &[T],
        range: RangeInclusive<f64>,
        statistic: impl Fn(&[T]) -> f64,
    ) -> Self {
        let value = statistic(samples);
        if samples.len() < 2 {
            return Self::bounded(value, f64::NEG_INFINITY, f64::INFINITY, range);
        }
        let mut generator = Generator::seed_from_u64(0);
        let mut resample = samples.to_vec();
        let mut draw = |_| {
            resample.fill_with(|| {
                samples[generator.random_range(0..samples.len() as u64) as usize].clone()
            });
            statistic(&resample)
        };
        let mut values: Vec<f64> = (0..RESAMPLES).map(&mut draw).collect();
        values.sort_by(f64::total_cmp);
        let tail = RESAMPLES / 40;
        Self::bounded(value, values[tail - 1], values[RESAMPLES - tail], range)
    }

    /// The true shares, each with its own `variance`, under which `share` would be no surprise.
    pub(crate) fn score(share: f64, variance: impl Fn(f64) -> f64) -> Self {
        let end = |mut outside: f64| {
            let mut inside = share;
            for _ in 0..60 {
                let middle = 0.5 * (inside + outside);
                if (middle - share).abs() <= Z * variance(middle).sqrt() {
                    inside = middle;
                } else {
                    outside = middle;
                }
            }
            inside
        };
        Self::bounded(share, end(0.0), end(1.0), 0.0..=1.0)
    }

    /// An end that is NaN becomes that of the range.
    fn bounded(value: f64, low: f64, high: f64, range: RangeInclusive<f64>) -> Self {
        Self {
            value,
            low: low.max(*range.start()).min(value),
            high: high.min(*range.end()).max(value),
        }
    }

    /// The figure itself.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The lower end of its interval.
    pub fn low(&self) -> f64 {
        self.low
    }

    /// The upper end of its interval.
    pub fn high(&self) -> f64 {
        self.high
    }
}

fn mean(samples: &[f64]) -> f64 {
    samples.iter().sum::<f64>() / samples.len() as f64
}

pub(crate) fn variance(samples: &[f64]) -> f64 {
    if samples.len() < 2 {
        return f64::NAN;
    }
    let mean = mean(samples);
    let squares = samples.iter().map(|x| (x - mean) * (x - mean));
    squares.sum::<f64>() / (samples.len() - 1) as f64
}

/// The sample standard deviation, with n - 1 below the line. NaN for fewer than two samples.
pub fn standard_deviation(samples: &[f64]) -> f64 {
    variance(samples).sqrt()
}
