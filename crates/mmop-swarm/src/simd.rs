//! The choice of vector instructions. Kernels always work on eight lanes, however many the CPU
//! has, and never fuse a multiply with an add, so every choice gives the same bits.

use std::cell::Cell;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f64x8, mask32x8, mask64x8, u32x8};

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
        mut chosen: u64,
    ) -> usize {
        let (simd, mut count) = (values.simd, 0);
        let agent_slots = &mut self.agents[at..at + LANES];
        let value_slots = &mut self.values[at..at + LANES];
        // Packing four narrow vectors into each other costs more than a loop.
        if S::f64s::LEN > 2 {
            agents
                .compress(mask32x8::from_bitmask(simd, chosen))
                .store_slice(agent_slots);
            values
                .compress(mask64x8::from_bitmask(simd, chosen))
                .store_slice(value_slots);
            return at + chosen.count_ones() as usize;
        }
        while chosen != 0 {
            let lane = chosen.trailing_zeros() as usize;
            (agent_slots[count], value_slots[count]) = (agents[lane], values[lane]);
            count += 1;
            chosen &= chosen - 1;
        }
        at + count
    }
}
