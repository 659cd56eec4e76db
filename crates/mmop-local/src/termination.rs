//! Why a search ended.

use crate::Diagnosis;

/// The one cause of a search's end, with the number behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Termination {
    /// It has certified a new minimum, with this number in the [`Archive`](crate::Archive).
    New(usize),
    /// It has reached the known minimum with this number.
    Known(usize),
    /// It seemed to be heading where another search has ended or is about to, this far off.
    Guessed(f64),
    /// Only the best minima are sought, and it cannot make up this gap to them.
    Hopeless(f64),
    /// It has certified a minimum that is this much worse than the best.
    Untied(f64),
    /// It has reached no root or feasible point. This is the rank of where it ended.
    Infeasible(f64),
    /// The same, this near to where another search has ended.
    DeadEnd(f64),
    /// It was a quick search, and would have needed a dearer solver for this reason.
    Abandoned(Diagnosis),
    /// No solver could get further, and its point failed this many checks.
    Uncertified(usize),
    /// Its minimum is part of a connected set that it could not follow, and so may be known.
    Unidentified,
    /// The slope at its start does not hold even over a short step.
    Rough,
    /// It had no valid point to start from.
    NoStart,
}
