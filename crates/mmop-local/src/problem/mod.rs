//! What a search is asked to solve: the space of its variables, and what an evaluation tells.

mod chart;
mod point;
mod response;
mod space;
mod subproblem;

pub use point::{CAUTIOUS_STEP, Point, RESOLUTION, TOLERANCE, finite, rounding};
pub(crate) use point::{FINEST_STEP, SHORT_STEP};
pub(crate) use response::Merit;
pub use response::{INFEASIBLE, Response};
pub use space::{Aim, Axis, Lattice, Space};
pub(crate) use subproblem::Evaluated;
pub use subproblem::Subproblem;
