//! The share of the box that leads to each maximum, by a plain steepest ascent of the studies' own.

use mmop_core::Generator;
use mmop_core::rand::{RngExt, SeedableRng};

use crate::landscape::Landscape;
use crate::vector::{distance, length};

/// Climbs from uniform random starts. A share is then right to within 3.5%, by its standard error.
const CLIMBS: usize = 200;
/// The longest step: shorter than the narrowest hill is wide, so that a climb stays in its basin.
const MAX_STEP: f64 = 0.02;
/// A climb has arrived when it is this close to a maximum, a third of the least gap between roots.
const ARRIVAL: f64 = 0.01;
/// A climb that is still zigzagging along a ridge after this many steps takes the nearest maximum.
const MAX_STEPS: usize = 2_000;
/// The step of a forward difference: about the root of the precision.
const DIFFERENCE: f64 = 1e-8;

impl Landscape {
    /// For each maximum, the share of the climbs that end there. Starts on level ground are left out.
    pub fn basins(&self, seed: u64) -> Vec<f64> {
        // Apart from the numbers of a problem and of a run with this seed.
        let random = &mut Generator::seed_from_u64(seed.rotate_left(16) ^ 1 << 63);
        let mut start = || self.peaks[0].iter().map(|_| random.random()).collect();
        let ends: Vec<usize> = (0..CLIMBS).filter_map(|_| self.climb(start())).collect();
        let share =
            |peak| ends.iter().filter(|&&end| end == peak).count() as f64 / ends.len() as f64;
        (0..self.peaks.len()).map(share).collect()
    }

    fn climb(&self, mut x: Vec<f64>) -> Option<usize> {
        let nearest = |x: &[f64]| {
            let distances = self.peaks.iter().map(|peak| distance(peak, x)).enumerate();
            distances
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .expect("a peak")
        };
        let (mut value, mut step) = ((self.function)(&x), MAX_STEP);
        let mut direction = self.uphill(&x, value)?;
        for _ in 0..MAX_STEPS {
            if nearest(&x).1 < ARRIVAL {
                break;
            }
            let moved = x.iter().zip(&direction).map(|(x, d)| x + step * d);
            let next: Vec<f64> = moved.map(|x| x.clamp(0.0, 1.0)).collect();
            let next_value = (self.function)(&next);
            if next_value > value {
                (x, value, step) = (next, next_value, MAX_STEP.min(2.0 * step));
                direction = self.uphill(&x, value).unwrap_or(direction);
            } else {
                step /= 2.0;
            }
        }
        Some(nearest(&x).0)
    }

    /// The steepest unit direction that stays in the cube, unless the ground is level.
    fn uphill(&self, x: &[f64], value: f64) -> Option<Vec<f64>> {
        let rise = |axis: usize| {
            let mut probe = x.to_vec();
            probe[axis] += DIFFERENCE;
            let rise = (self.function)(&probe) - value;
            let is_blocked = x[axis] == f64::from(rise > 0.0);
            if is_blocked { 0.0 } else { rise }
        };
        let rises: Vec<f64> = (0..x.len()).map(rise).collect();
        let size = length(&rises);
        (size > 0.0).then(|| rises.iter().map(|rise| rise / size).collect())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;

    #[test]
    fn a_basin_has_its_share_of_the_box() {
        // The valley between the two maxima, both on walls, is at a quarter of the way.
        let landscape = Landscape {
            function: Arc::new(|x| (x[0] - 0.25).powi(2) - 9.0 * (x[1] - 0.5).powi(2)),
            peaks: vec![vec![0.0, 0.5], vec![1.0, 0.5]],
        };
        let shares = landscape.basins(0);
        assert!((shares[0] - 0.25).abs() < 0.08, "{shares:?}");
        assert!((shares[1] - 0.75).abs() < 0.08, "{shares:?}");
    }
}
