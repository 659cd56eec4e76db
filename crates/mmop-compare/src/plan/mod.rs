//! What to compare, and how.

mod builder;
mod config;
mod encoding;
mod probe;
mod selection;
mod study;

pub use builder::Plan;
pub(crate) use probe::program_hash;
pub(crate) use study::Study;
