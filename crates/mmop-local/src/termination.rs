//! The ways in which a local search can end.

/// How a local search ended. A number is that of an entry in the [`Archive`](crate::Archive).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Termination {
    /// At a new one of the optima sought, which has passed the check.
    Converged(usize),
    /// At one that was known.
    Known,
    /// It seemed to be heading where another search has ended, or is about to.
    GaveWay,
    /// It would not be among the optima sought, or has turned out not to be.
    GivenUp(usize),
    /// No solver could get further, yet the check did not pass.
    Stalled,
    /// It found no point to start from.
    NoStart,
}
