//! Whoever evaluates the points that searches ask for.

use std::sync::Arc;

use crate::problem::{Response, Space};

/// Evaluates points of the unit cube, which come laid end to end.
pub trait Source {
    /// Why it can evaluate no more.
    type Error;

    /// The space of the problem.
    fn space(&self) -> &Space;

    /// Gives the values of a plain problem.
    fn values(&mut self, rows: &[f64], values: &mut [f64]) -> Result<(), Self::Error>;

    /// Evaluates any other. `wanted` says for each point whether derivatives would be used.
    fn respond(&mut self, rows: &[f64], wanted: &[bool])
    -> Result<Vec<Arc<Response>>, Self::Error>;

    /// Takes what a search has learnt of a point.
    fn note(&mut self, note: Note);
}

/// What only a search can tell of a point.
pub enum Note {
    /// Its value may be noisy, so it is to be evaluated anew unless that is known.
    Doubt(Vec<f64>),
    /// Its constraints hold to within their tolerance.
    Feasible(Arc<Response>),
    /// A search has ended there, so it may be reported.
    End(Arc<Response>),
}
