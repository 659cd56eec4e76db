#![doc = include_str!("../README.md")]

mod analysis;
mod error;
mod plan;
mod report;
mod run;
mod stored;

pub use error::Error;
pub use mmop_bench::Benchmark;
pub use mmop_core;
pub use plan::{Entrant, Plan, Setup, Suite};
pub use report::Summary;
pub use run::{Comparison, Options, merge};
pub use stored::Shard;
