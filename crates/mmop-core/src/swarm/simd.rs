//! The choice of vector instructions. Kernels always work on eight lanes, however many the CPU
//! has, and never fuse a multiply with an add, so every choice gives the same bits.

use std::cell::Cell;

use fearless_simd::{Level, Simd, f64x8};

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
    use fearless_simd::SimdSplit;

    let (low, high) = vector.split();
    let (low, high) = (low + high).split();
    let pair = low + high;
    pair[0] + pair[1]
}
