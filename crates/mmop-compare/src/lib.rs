#![doc = include_str!("../README.md")]

mod analysis;
mod cli;
mod entrant;
mod error;
mod limits;
mod names;
mod panics;
mod parameters;
mod plan;
mod report;
mod run;
mod stored;
mod suite;

pub use cli::command_line;
pub use entrant::{Entrant, Setup};
pub use error::Error;
pub use mmop_bench::Benchmark;
pub use mmop_core;
pub use plan::Plan;
pub use report::Summary;
pub use run::{Comparison, Options, merge};
pub use stored::Shard;
pub use suite::Suite;
