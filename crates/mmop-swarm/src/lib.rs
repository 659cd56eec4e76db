#![doc = include_str!("../README.md")]

mod arithmetic;
pub mod fish;
mod neighbours;
mod parameters;
mod points;
mod population;
mod simd;
mod summits;
pub mod testing;
mod units;

pub use arithmetic::{flush_tiny, signed_draw, squared_distance};
pub use fearless_simd;
pub use neighbours::{Found, Higher, Neighbours};
pub use parameters::{Preset, STORED_VERSION, rule};
pub use points::{ANY, Points};
pub use population::{REFINEMENT_SHARE, default_population};
pub use simd::{LANES, Writer, lane_sum, simd_level, simd_levels, with_simd_level};
pub use summits::Summits;
pub use units::{Ruler, Units};
