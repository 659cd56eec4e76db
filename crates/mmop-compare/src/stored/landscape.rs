//! A picture of a function of two variables, stored so that a report needs no objective.

use mmop_bench::Benchmark;
use serde::{Deserialize, Serialize};

const SIDE: usize = 144;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Landscape {
    pub bounds: [(f64, f64); 2],
    pub peaks: Vec<[f64; 2]>,
    /// A square of hexadecimal digits, top row first. Each is the sixteenth of the box's values
    /// that its pixel falls in, `f` for the highest, so that small hills show beside deep pits.
    pub shades: Vec<String>,
}

impl Landscape {
    pub fn of(benchmark: &Benchmark) -> Option<Self> {
        let bounds: [(f64, f64); 2] = benchmark.bounds().try_into().ok()?;
        if bounds.iter().any(|(lower, upper)| lower == upper) {
            return None;
        }
        let along = |(lower, upper): (f64, f64), pixel: usize| {
            lower + (upper - lower) * ((pixel as f64 + 0.5) / SIDE as f64)
        };
        let value = |pixel: usize| {
            let x = [
                along(bounds[0], pixel % SIDE),
                along(bounds[1], SIDE - 1 - pixel / SIDE),
            ];
            benchmark.value(&x).max(f64::NEG_INFINITY)
        };
        let values: Vec<f64> = (0..SIDE * SIDE).map(value).collect();
        let mut sorted = values.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let steps: Vec<f64> = (1..16)
            .map(|step| sorted[step * sorted.len() / 16])
            .collect();
        let shade =
            |value: &f64| b"0123456789abcdef"[steps.partition_point(|step| step < value)] as char;
        Some(Self {
            bounds,
            peaks: benchmark.peaks().map(|peak| [peak[0], peak[1]]).collect(),
            shades: values
                .chunks(SIDE)
                .map(|row| row.iter().map(shade).collect())
                .collect(),
        })
    }

    pub fn is_sound(&self) -> bool {
        !self.shades.is_empty()
            && self.shades.iter().all(|row| row.len() == self.shades.len())
            && self
                .bounds
                .iter()
                .all(|(lower, upper)| lower < upper && (upper - lower).is_finite())
    }
}
