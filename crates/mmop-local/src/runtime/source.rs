//! Whoever evaluates the points that searches ask for.

use std::sync::Arc;

use crate::problem::response::Response;
use crate::problem::space::Space;

/// Evaluates points of the unit cube, which come laid end to end.
pub trait Source {
    /// Why it can evaluate no more.
    type Error;

    /// The structure of the problem.
    fn form(&self) -> &Space;

    /// Scores the points of a plain problem.
    fn score(&mut self, rows: &[f64], scores: &mut [f64]) -> Result<(), Self::Error>;

    /// Evaluates those of any other. `wanted` says for each whether derivatives would be used.
    fn respond(&mut self, rows: &[f64], wanted: &[bool])
    -> Result<Vec<Arc<Response>>, Self::Error>;

    /// Takes what a search has learnt of a point.
    fn note(&mut self, note: Note);
}

/// What only a search can tell of a response.
pub enum Note {
    /// Its constraints hold to within their tolerance.
    Feasible(Arc<Response>),
    /// A search has ended there, so it may be reported.
    End(Arc<Response>),
}
