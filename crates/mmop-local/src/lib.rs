#![doc = include_str!("../README.md")]

mod admission;
mod archive;
mod chart;
mod check;
mod converge;
mod driver;
mod ending;
mod entry;
mod findings;
mod form;
mod index;
mod noise;
mod oracle;
mod point;
mod response;
mod scheduler;
mod search;
mod solver;
mod source;
mod span;
mod structured;
#[cfg(test)]
mod testing;
mod unseen;
pub mod vector;

pub use admission::rises_all_the_way;
pub use archive::{Archive, Goal};
pub use ending::Ending;
pub use entry::{Entry, Listing, Status};
pub use findings::Findings;
pub use form::{Aim, Axis, Form, Lattice};
pub use index::{PointIndex, isolations, most_isolated_last};
pub use oracle::{Account, Oracle};
pub use point::{CAUTIOUS_STEP, Point, RESOLUTION, finite_score, higher_first, rounding};
pub use response::{INFEASIBLE, Response};
pub use scheduler::{Scheduler, Task};
pub use search::LocalSearch;
pub use solver::{Bfgs, Halt, MaEs};
pub use source::{Note, Source};
pub use structured::Effort;
pub use unseen::Census;

/// The random generator of every search. Its stream is the same on every machine.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;
