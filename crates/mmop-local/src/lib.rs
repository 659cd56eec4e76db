#![doc = include_str!("../README.md")]

mod admission;
mod archive;
mod check;
mod converge;
mod driver;
mod ending;
mod findings;
mod index;
mod noise;
mod oracle;
mod point;
mod ridge;
mod scheduler;
mod search;
mod solver;
#[cfg(test)]
mod testing;
mod unseen;
pub mod vector;

pub use admission::rises_all_the_way;
pub use archive::{Archive, Entry, Goal, Status};
pub use ending::Ending;
pub use findings::Findings;
pub use index::{PointIndex, isolations, most_isolated_last};
pub use oracle::{Account, Oracle};
pub use point::{CAUTIOUS_STEP, Point, RESOLUTION, finite_score, rounding};
pub use scheduler::{Scheduler, Task};
pub use search::LocalSearch;
pub use solver::{Bfgs, Halt, MaEs};
pub use unseen::Census;

/// The random generator of every search. Its stream is the same on every machine.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;
