//! The choice of vector instructions. Kernels always work on eight lanes, however many the CPU
//! has, and never fuse a multiply with an add, so every choice gives the same bits.

use std::cell::Cell;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8, mask64x8, u32x8};

/// The doubles in a vector.
pub const LANES: usize = 8;

thread_local! {
    static FORCED: Cell<Option<Level>> = const { Cell::new(None) };
}

/// The widest instructions that this CPU has.
pub fn simd_level() -> Level {
    FORCED.get().unwrap_or_else(Level::new)
}

/// Every level that this CPU has, narrowest first.
pub fn simd_levels() -> Vec<Level> {
    let mut levels = vec![Level::baseline()];
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    {
        levels.extend(Level::new().as_sse4_2().map(Level::Sse4_2));
        levels.extend(Level::new().as_avx2().map(Level::Avx2));
    }
    levels.push(Level::new());
    levels.dedup_by_key(|level| std::mem::discriminant(level));
    levels
}

/// Makes the searches that `run` starts on this thread use `level`, for tests and benchmarks.
pub fn with_simd_level<T>(level: Level, run: impl FnOnce() -> T) -> T {
    let before = FORCED.replace(Some(level));
    let result = run();
    FORCED.set(before);
    result
}

/// The sum of the lanes, in a fixed order.
#[inline(always)]
pub fn lane_sum<S: Simd>(vector: f64x8<S>) -> f64 {
    let (low, high) = vector.split();
    let (low, high) = (low + high).split();
    let pair = low + high;
    pair[0] + pair[1]
}

/// Packs chosen lanes into two columns, which need room for a whole vector past their end.
pub struct Writer<'a> {
    agents: &'a mut [u32],
    values: &'a mut [f64],
}

impl<'a> Writer<'a> {
    /// For columns of one length.
    #[inline(always)]
    pub fn new(agents: &'a mut [u32], values: &'a mut [f64]) -> Self {
        Self {
            agents: &mut agents[..values.len()],
            values,
        }
    }

    /// Writes the `chosen` lanes from place `at`, and returns the place after them.
    #[inline(always)]
    pub fn put<S: Simd>(
        &mut self,
        at: usize,
        agents: u32x8<S>,
        values: f64x8<S>,
        chosen: mask64x8<S>,
    ) -> usize {
        let agent_slots = &mut self.agents[at..at + LANES];
        let value_slots = &mut self.values[at..at + LANES];
        let (simd, mut bits) = (values.simd, chosen.to_bitmask());
        let end = at + bits.count_ones() as usize;
        match S::f64s::LEN {
            // Packing four narrow vectors into each other costs more than a loop.
            ..=2 => {
                for place in 0..end - at {
                    let lane = bits.trailing_zeros() as usize;
                    (agent_slots[place], value_slots[place]) = (agents[lane], values[lane]);
                    bits &= bits - 1;
                }
                return end;
            }
            // Joining two halves takes branches that a CPU cannot predict, so each is stored alone.
            4 => {
                let ((low, high), (in_low, in_high)) =
                    (values.split(), simd.split_mask64x8(chosen));
                let middle = in_low.to_bitmask().count_ones() as usize;
                low.compress(in_low).store_slice(&mut value_slots[..4]);
                high.compress(in_high)
                    .store_slice(&mut value_slots[middle..][..4]);
            }
            _ => values.compress(chosen).store_slice(value_slots),
        }
        let (low, high) = simd.split_mask64x8(chosen);
        agents
            .compress(simd.narrow_mask64x4(low, high))
            .store_slice(agent_slots);
        end
    }
}
