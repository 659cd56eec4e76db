//! Carries out a plan, and puts its shards together.

mod comparison;
mod judge;
mod merge;
mod options;
mod trial;
mod watch;

pub use comparison::Comparison;
pub use merge::merge;
pub(crate) use merge::{Expected, merge_as};
pub use options::Options;
