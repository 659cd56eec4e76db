//! A picture of a function of two variables, stored so that a report needs no objective.

use mmop_bench::Benchmark;
use serde::{Deserialize, Serialize};

const SIDE: usize = 144;
const SHADES: &[u8] = b"0123456789abcdef";
/// Under constraints these take the place of all, and the gap between them draws the boundary.
const INFEASIBLE_SHADES: &[u8] = b"01234";
const FEASIBLE_SHADES: &[u8] = b"9abcdef";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Landscape {
    pub bounds: [(f64, f64); 2],
    pub peaks: Vec<[f64; 2]>,
    /// A square of hexadecimal digits, top row first, with `f` for the highest. Each shade has as
    /// many pixels, so that small hills show beside deep pits.
    pub shades: Vec<String>,
}

impl Landscape {
    /// Where there is a `violation`, that is shaded in place of the value. So the picture leads to a
    /// feasible region that is thinner than its pixels.
    pub fn of(benchmark: &Benchmark, violation: impl Fn(&[f64]) -> f64) -> Option<Self> {
        let bounds: [(f64, f64); 2] = benchmark.bounds().try_into().ok()?;
        if bounds.iter().any(|(lower, upper)| lower == upper) {
            return None;
        }
        let along = |(lower, upper): (f64, f64), pixel: usize| {
            lower + (upper - lower) * ((pixel as f64 + 0.5) / SIDE as f64)
        };
        let sample = |pixel: usize| {
            let x = [
                along(bounds[0], pixel % SIDE),
                along(bounds[1], SIDE - 1 - pixel / SIDE),
            ];
            match violation(&x) {
                0.0 => (true, benchmark.value(&x).max(f64::NEG_INFINITY)),
                violation => (false, -violation.min(f64::INFINITY)),
            }
        };
        let pixels: Vec<_> = (0..SIDE * SIDE).map(sample).collect();
        let heights = |is_feasible| {
            let part = pixels.iter().filter(|pixel| pixel.0 == is_feasible);
            Vec::from_iter(part.map(|pixel| pixel.1))
        };
        let is_free = pixels.iter().all(|pixel| pixel.0);
        let inside = by_rank(
            heights(true),
            if is_free { SHADES } else { FEASIBLE_SHADES },
        );
        let outside = by_rank(heights(false), INFEASIBLE_SHADES);
        let shade = |&(is_feasible, height): &(bool, f64)| match is_feasible {
            true => inside(height),
            false => outside(height),
        };
        Some(Self {
            bounds,
            peaks: benchmark.peaks().map(|peak| [peak[0], peak[1]]).collect(),
            shades: pixels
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

/// Shares `shades` equally among `heights`, the first to the lowest.
fn by_rank(mut heights: Vec<f64>, shades: &'static [u8]) -> impl Fn(f64) -> char {
    heights.sort_unstable_by(f64::total_cmp);
    let step = |shade| heights.get(shade * heights.len() / shades.len()).copied();
    let steps: Vec<f64> = (1..shades.len()).filter_map(step).collect();
    move |height| shades[steps.partition_point(|step| *step < height)].into()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The shades along a slope that rises to the right, with each run of one as one.
    fn shades(violation: impl Fn(&[f64]) -> f64) -> String {
        let slope = Benchmark::new([(0.0, 1.0); 2], [[1.0, 0.5]], |x| x[0]);
        let landscape = Landscape::of(&slope, violation).unwrap();
        let mut row = Vec::from_iter(landscape.shades[0].chars());
        row.dedup();
        String::from_iter(row)
    }

    #[test]
    fn a_feasible_region_of_any_size_shows() {
        assert_eq!(shades(|_| 0.0), "0123456789abcdef");
        assert_eq!(shades(|x| (0.8 - x[0]).max(0.0)), "012349abcdef");
        assert_eq!(shades(|x| (x[0] - 0.5).abs()), "012343210");
    }
}
