//! Carries out a plan, and puts its shards together.

mod comparison;
mod judge;
mod merge;
mod trial;
mod watch;

pub use comparison::{Comparison, Options};
pub use merge::merge;
