//! What to compare, and how.

mod builder;
mod config;
mod encoding;
mod introduction;
mod official;
mod probe;
mod repeat;
mod selection;
mod study;

pub use builder::Plan;
pub(crate) use probe::program_hash;
pub(crate) use study::Study;
