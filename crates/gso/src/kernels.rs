//! A roulette wheel whose slots are in the order of the glowworms' rows, however they were found.

use mmop_core::internal::swarm::fearless_simd::prelude::*;
use mmop_core::internal::swarm::fearless_simd::{
    Level, dispatch, f64x8, mask32x8, mask64x8, u32x8,
};
use mmop_core::internal::swarm::{Found, LANES, lane_sum, simd_level};

pub(crate) struct Roulette {
    level: Level,
}

impl Roulette {
    pub fn new() -> Self {
        Self {
            level: simd_level(),
        }
    }

    /// The first glowworm at which the running sum of luciferin above `own` passes the share
    /// `draw` of the whole.
    #[inline]
    pub fn spin(&self, brighter: &Found, own: f64, draw: f64) -> Option<u32> {
        (brighter.count() > 0).then(|| {
            dispatch!(self.level, simd => match brighter.padded_values().len() {
                1 => spin_few::<_, 1>(simd, brighter, own, draw),
                2 => spin_few::<_, 2>(simd, brighter, own, draw),
                _ => spin_many(simd, brighter, own, draw),
            })
        })
    }
}

/// A slot's weight, or 0 in the lanes past the end.
#[inline(always)]
fn weights<S: Simd>(luciferin: f64x8<S>, own: f64) -> f64x8<S> {
    luciferin
        .simd_lt(f64::INFINITY)
        .select(luciferin - own, f64x8::splat(luciferin.simd, 0.0))
}

/// Works out the sum of the slots before each, and takes the last that starts by the mark.
#[inline(always)]
fn spin_few<S: Simd, const VECTORS: usize>(simd: S, brighter: &Found, own: f64, draw: f64) -> u32 {
    let zero = f64x8::splat(simd, 0.0);
    let mut slots = [(u32x8::splat(simd, 0), zero); VECTORS];
    for (slot, (rows, luciferin)) in slots.iter_mut().zip(brighter.vectors(simd)) {
        *slot = (rows, weights(luciferin, own));
    }
    let mut total = zero;
    for (_, weights) in slots {
        total += weights;
    }
    let mark = draw * lane_sum(total);
    let mut chosen = u32x8::splat(simd, 0);
    for (rows, own_weights) in slots {
        let mut starts = zero;
        for (others, weights) in slots {
            let mut part = zero;
            for lane in 0..LANES {
                let later = mask64x8::from_bitmask(simd, rows.simd_gt(others[lane]).to_bitmask());
                part = later.select(part + weights[lane], part);
            }
            starts += part;
        }
        let reached = starts.simd_le(mark) & own_weights.simd_gt(0.0);
        chosen =
            mask32x8::from_bitmask(simd, reached.to_bitmask()).select(chosen.max(rows), chosen);
    }
    chosen.reduce_max()
}

/// Bisects on the row for the same slot.
#[inline(always)]
fn spin_many<S: Simd>(simd: S, brighter: &Found, own: f64, draw: f64) -> u32 {
    let last = brighter.agents().iter().copied().max().unwrap_or(0);
    let mark = draw * sum_before(simd, brighter, own, last + 1);
    let mut chosen = 0;
    for digit in (0..=last.ilog2()).rev() {
        let row = chosen | 1 << digit;
        let reached = (row <= last) & (sum_before(simd, brighter, own, row) <= mark);
        chosen = std::hint::select_unpredictable(reached, row, chosen);
    }
    chosen
}

#[inline(always)]
fn sum_before<S: Simd>(simd: S, brighter: &Found, own: f64, row: u32) -> f64 {
    let mut sum = f64x8::splat(simd, 0.0);
    for (rows, luciferin) in brighter.vectors(simd) {
        let before = mask64x8::from_bitmask(simd, rows.simd_lt(row).to_bitmask());
        sum = (before & luciferin.simd_lt(f64::INFINITY)).select(sum + (luciferin - own), sum);
    }
    lane_sum(sum)
}

#[cfg(test)]
mod tests {
    use mmop_core::Generator;
    use mmop_core::internal::swarm::{Neighbours, Points, Ruler, simd_levels};
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn every_vector_width_picks_what_a_scalar_wheel_does() {
        let mut generator = Generator::seed_from_u64(0);
        let positions = Points::<1>::new((0..300).map(|_| generator.random()).collect(), 1);
        let luciferin: Vec<f64> = (0..300).map(|_| generator.random()).collect();
        let mut neighbours = Neighbours::new(&Ruler::unit_cube(1));
        neighbours.track(&positions);
        neighbours.set_heights(&luciferin);
        // Between them the glowworms see every number of brighter ones, from 0 to 299.
        for &own in &luciferin {
            let weight = |row: usize| (luciferin[row] - own).max(0.0);
            let total: f64 = (0..300).map(weight).sum();
            for draw in [0.0, generator.random(), generator.random(), 1.0 - 1e-12] {
                let mut sum = 0.0;
                let expected = (0..300).find(|&row| {
                    sum += weight(row as usize);
                    sum > draw * total
                });
                let brighter = neighbours.higher_within(&[0.5], 1.0, own);
                for level in simd_levels() {
                    assert_eq!(Roulette { level }.spin(brighter, own, draw), expected);
                }
            }
        }
    }
}
