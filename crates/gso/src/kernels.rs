//! A roulette wheel whose slots are in the order of the glowworms' rows, however they were found.

use std::hint::select_unpredictable;

use mmop_core::internal::swarm::fearless_simd::prelude::*;
use mmop_core::internal::swarm::fearless_simd::{
    Level, dispatch, f32x16, f64x8, mask32x16, mask64x8,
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
        dispatch!(self.level, simd => match spin_roughly(simd, brighter, own, draw) {
            None if brighter.count() > 0 => Some(spin_exactly(simd, brighter, own, draw)),
            chosen => chosen,
        })
    }
}

/// Works out where each of up to sixteen slots starts, in single precision. It answers only if
/// the mark is further inside a slot than that rounding could move it.
#[inline(always)]
fn spin_roughly<S: Simd>(simd: S, brighter: &Found, own: f64, draw: f64) -> Option<u32> {
    if !(1..=2 * LANES).contains(&brighter.count()) {
        return None;
    }
    let (rows, [low, high]) = brighter.first_sixteen(simd);
    let zero = f32x16::splat(simd, 0.0);
    let used = mask32x16::from_bitmask(simd, (1 << brighter.count()) - 1);
    let weights = used.select((low - own).narrow(high - own), zero);
    let mut parts = [zero; 4];
    let slots: ([u32; 16], [f32; 16]) = (rows.into(), weights.into());
    for (lane, (row, weight)) in slots.0.into_iter().zip(slots.1).enumerate() {
        let part = parts[lane % 4];
        parts[lane % 4] = rows.simd_gt(row).select(part + weight, part);
    }
    let starts = (parts[0] + parts[1]) + (parts[2] + parts[3]);
    let total = weights.reduce_sum();
    let (mark, margin) = (draw as f32 * total, 1e-5 * total + 1e-30);
    let hit = starts.simd_lt(mark - margin) & (starts + weights).simd_gt(mark + margin);
    slots
        .0
        .get(hit.to_bitmask().trailing_zeros() as usize)
        .copied()
}

/// Bisects on the row, for the last slot that starts by the mark.
#[inline(always)]
fn spin_exactly<S: Simd>(simd: S, brighter: &Found, own: f64, draw: f64) -> u32 {
    let last = brighter.agents().iter().copied().max().unwrap_or(0);
    let mark = draw * sum_before(simd, brighter, own, last + 1);
    let mut chosen = 0;
    for digit in (0..=last.ilog2()).rev() {
        let row = chosen | 1 << digit;
        let reached = (row <= last) & (sum_before(simd, brighter, own, row) <= mark);
        chosen = select_unpredictable(reached, row, chosen);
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
