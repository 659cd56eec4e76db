//! A roulette wheel whose slots are in the order of the glowworms' rows, however they were found.

use std::hint::{black_box, select_unpredictable};

use mmop_swarm::fearless_simd::prelude::*;
use mmop_swarm::fearless_simd::{f32x16, f64x8, i32x16, mask32x16, mask64x8, u32x8, u32x16};
use mmop_swarm::{Higher, LANES, lane_sum};

/// The slots that one vector of singles holds.
const ROUGH_SLOTS: usize = 2 * LANES;
/// A share of the whole wheel, well above what rounding can add to a sum of sixteen singles.
const MARGIN: f32 = 1e-5;
/// Covers weights so small that a single loses their digits.
const LEAST_MARGIN: f32 = 1e-30;

/// The first glowworm at which the running sum of luciferin above `own` passes the share `draw` of
/// the whole.
#[inline(always)]
pub(crate) fn spin<S: Simd>(simd: S, brighter: Higher, own: f64, draw: f64) -> Option<u32> {
    match spin_roughly(simd, brighter, own, draw) {
        None if brighter.count > 0 => Some(spin_exactly(simd, brighter, own, draw)),
        chosen => chosen,
    }
}

/// Works out where each of up to sixteen slots starts, in single precision. It answers only if
/// the mark is further inside a slot than that rounding could move it.
#[inline(always)]
fn spin_roughly<S: Simd>(simd: S, brighter: Higher, own: f64, draw: f64) -> Option<u32> {
    if !(1..=ROUGH_SLOTS).contains(&brighter.count) {
        return None;
    }
    // AVX2 compares only signed integers, and every row fits one.
    let rows: i32x16<S> = u32x16::from_slice(simd, &brighter.agents[..ROUGH_SLOTS]).bitcast();
    let low = f64x8::from_slice(simd, &brighter.heights[..LANES]);
    let high = f64x8::from_slice(simd, &brighter.heights[LANES..ROUGH_SLOTS]);
    let zero = f32x16::splat(simd, 0.0);
    let used = mask32x16::from_bitmask(simd, (1 << brighter.count) - 1);
    let weights = used.select((low - own).narrow(high - own), zero);
    // From memory, a number is spread over a vector for free.
    let stored: [f32; ROUGH_SLOTS] = weights.into();
    let others = black_box(brighter.agents.first_chunk::<ROUGH_SLOTS>()?);
    // The weight is masked and not the sum, which would become a masked store: slow on AMD.
    let before = |row: u32, weight: f32| {
        rows.simd_gt(row as i32)
            .select(f32x16::splat(simd, weight), zero)
    };
    let mut starts = zero;
    for (row, weight) in others
        .as_chunks::<2>()
        .0
        .iter()
        .zip(black_box(&stored).as_chunks::<2>().0)
    {
        starts += before(row[0], weight[0]) + before(row[1], weight[1]);
    }
    let total = weights.reduce_sum();
    let (mark, margin) = (draw as f32 * total, MARGIN * total + LEAST_MARGIN);
    let hit = starts.simd_lt(mark - margin) & (starts + weights).simd_gt(mark + margin);
    hit.any_true()
        .then(|| brighter.agents[hit.to_bitmask().trailing_zeros() as usize])
}

/// Bisects on the row, for the last slot that starts by the mark.
#[inline(always)]
fn spin_exactly<S: Simd>(simd: S, brighter: Higher, own: f64, draw: f64) -> u32 {
    let last = brighter.agents[..brighter.count]
        .iter()
        .copied()
        .max()
        .unwrap_or(0);
    let mark = draw * sum_before(simd, brighter, own, last + 1);
    let mut chosen = 0;
    for digit in (0..u32::BITS - last.leading_zeros()).rev() {
        let row = chosen | 1 << digit;
        let reached = (row <= last) & (sum_before(simd, brighter, own, row) <= mark);
        chosen = select_unpredictable(reached, row, chosen);
    }
    chosen
}

#[inline(always)]
fn sum_before<S: Simd>(simd: S, brighter: Higher, own: f64, row: u32) -> f64 {
    let mut sum = f64x8::splat(simd, 0.0);
    let (rows, luciferin) = (
        brighter.agents.as_chunks().0,
        brighter.heights.as_chunks().0,
    );
    for (start, (&rows, &luciferin)) in (0..brighter.count)
        .step_by(LANES)
        .zip(rows.iter().zip(luciferin))
    {
        let used = (1 << (brighter.count - start).min(LANES)) - 1;
        let before = u32x8::simd_from(simd, rows).simd_lt(row).to_bitmask() & used;
        let weights = f64x8::simd_from(simd, luciferin) - own;
        sum = mask64x8::from_bitmask(simd, before).select(sum + weights, sum);
    }
    lane_sum(sum)
}

#[cfg(test)]
mod tests {
    use mmop_core::Generator;
    use mmop_swarm::fearless_simd::{Level, dispatch};
    use mmop_swarm::simd_levels;
    use rand::seq::SliceRandom;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn the_first_glowworm_alone_is_picked_at_any_scale() {
        for height in [5e-324, 1.0, 1e290] {
            let brighter = Higher {
                count: 1,
                agents: &[0; 17],
                heights: &[height; 17],
            };
            assert_eq!(
                dispatch!(Level::new(), simd => spin(simd, brighter, 0.0, 0.5)),
                Some(0)
            );
        }
    }

    #[test]
    fn every_vector_width_picks_what_a_scalar_wheel_does() {
        let mut generator = Generator::seed_from_u64(0);
        let mut agents: Vec<u32> = (0..100).collect();
        // Single precision holds neither the first scale nor the last.
        for (count, scale) in
            (0..80).flat_map(|count| [1e-60, 1.0, 1e60].map(|scale| (count, scale)))
        {
            agents.shuffle(&mut generator);
            let heights: Vec<f64> = (0..100)
                .map(|_| scale * generator.random_range(1.1..2.0))
                .collect();
            let mut slots: Vec<_> = (0..count)
                .map(|slot| (agents[slot], heights[slot] - scale))
                .collect();
            slots.sort_by_key(|&(row, _)| row);
            let total: f64 = slots.iter().map(|&(_, weight)| weight).sum();
            let edge = slots.first().map_or(0.5, |&(_, weight)| weight / total);
            for draw in [
                0.0,
                generator.random(),
                edge - 1e-10,
                (edge + 1e-10) % 1.0,
                1.0 - 1e-12,
            ] {
                let mut sum = 0.0;
                let expected = slots.iter().find_map(|&(row, weight)| {
                    sum += weight;
                    (sum > draw * total).then_some(row)
                });
                let brighter = Higher {
                    count,
                    agents: &agents,
                    heights: &heights,
                };
                for level in simd_levels() {
                    assert_eq!(
                        dispatch!(level, simd => spin(simd, brighter, scale, draw)),
                        expected
                    );
                }
            }
        }
    }
}
