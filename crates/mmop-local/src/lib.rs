#![doc = include_str!("../README.md")]

mod archive;
mod certify;
mod driver;
mod numerics;
mod policy;
mod problem;
mod runtime;
mod search;
mod solver;
mod structured;
mod termination;
#[cfg(test)]
mod testing;

pub use archive::entry::{Entry, Listing, Status};
pub use archive::findings::Findings;
pub use archive::identity::rises_all_the_way;
pub use archive::unseen::Census;
pub use archive::{Archive, Goal};
pub use numerics::kd_tree::{KdTree, isolations, most_isolated_last};
pub use numerics::vector;
pub use problem::point::{CAUTIOUS_STEP, Point, RESOLUTION, finite_score, higher_first, rounding};
pub use problem::response::{INFEASIBLE, Response};
pub use problem::space::{Aim, Axis, Lattice, Space};
pub use runtime::oracle::{Account, Oracle};
pub use runtime::scheduler::{Scheduler, Task};
pub use runtime::source::{Note, Source};
pub use search::LocalSearch;
pub use solver::{Bfgs, Halt, MaEs};
pub use structured::Effort;
pub use termination::Termination;

/// The random generator of every search. Its stream is the same on every machine.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;
