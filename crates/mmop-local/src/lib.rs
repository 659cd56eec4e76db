#![doc = include_str!("../README.md")]

mod appraisal;
mod archive;
mod certify;
mod descent;
mod numerics;
mod policy;
mod problem;
mod ravine;
mod runtime;
mod search;
mod solver;
mod state;
mod termination;
#[cfg(test)]
mod testing;

pub use appraisal::{Covariance, Facts, Outlook, Stability};
pub use archive::{
    Archive, Census, Enclosure, Entry, Findings, Goal, Listing, Status, is_hopeless,
};
pub use certify::Diagnosis;
pub use numerics::kd_tree::{KdTree, isolations, most_isolated_last};
pub use numerics::{line_search::GROWTH, noise::DEVIATIONS, vector};
pub use problem::{Aim, Axis, Lattice, Point, Response, Space, Subproblem};
pub use problem::{CAUTIOUS_STEP, INFEASIBLE, RESOLUTION, TOLERANCE, finite, rounding};
pub use runtime::{Account, Arrival, Host, Note, Oracle, Scheduler, Source, Stream, Task, Ticket};
pub use runtime::{ablation, trace};
pub use solver::ma_es::MaEs;
pub use solver::{Cause, Halt};
pub use state::{Effort, LocalSearch};
pub use termination::Termination;

/// The random generator of every search. Its stream is the same on every machine.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;
