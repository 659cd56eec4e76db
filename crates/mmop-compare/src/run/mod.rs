//! Carries out a plan, and puts its shards together.

mod camera;
mod comparison;
mod course;
mod judge;
mod merge;
mod options;
mod run_file;
mod trial;
mod watch;

pub use comparison::Comparison;
pub use merge::merge;
pub(crate) use merge::{Requests, merge_as};
pub use options::Options;
