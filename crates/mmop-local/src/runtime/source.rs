//! Whoever evaluates the points that searches ask for.

use std::sync::Arc;

use crate::appraisal::Outlook;
use crate::problem::{Point, Response, Space};

/// What a run does for its searches at no cost in evaluations.
pub trait Host {
    /// Takes what a search has learnt.
    fn note(&mut self, note: Note);

    /// The user's fingerprint of a point of the unit cube, unless there is none or it has failed.
    fn fingerprint(&mut self, position: &[f64]) -> Option<Vec<f64>>;

    /// The best point seen, which may be reported from now on.
    fn keep_best(&mut self) -> Option<Point>;

    /// How its budget stands, if minima are to be appraised.
    fn outlook(&self) -> Option<Outlook>;
}

/// Evaluates points of the unit cube, which come laid end to end.
pub trait Source: Host {
    /// Why it can evaluate no more.
    type Error;

    /// The space of the problem.
    fn space(&self) -> &Space;

    /// Gives the values of a plain problem.
    fn values(&mut self, rows: &[f64], values: &mut [f64]) -> Result<(), Self::Error>;

    /// Evaluates any other. `wanted` says for each point whether derivatives would be used.
    fn respond(&mut self, rows: &[f64], wanted: &[bool])
    -> Result<Vec<Arc<Response>>, Self::Error>;

    /// Its other face, if its workers are asynchronous.
    fn stream(&mut self) -> Option<&mut dyn Stream<Error = Self::Error>>;
}

/// Takes points one at a time, and answers them in any order.
pub trait Stream: Host {
    /// Why it can evaluate no more.
    type Error;

    /// Whether it would take another point now. If not, it has an answer to wait for, or an error.
    fn has_room(&mut self) -> bool;

    /// Takes a point of the unit cube, and whether derivatives would be used there.
    fn send(&mut self, position: Vec<f64>, is_wanted: bool) -> Result<Ticket, Self::Error>;

    /// Waits for the next answer.
    fn receive(&mut self) -> Result<Arrival, Self::Error>;
}

/// The number by which a stream knows a point.
pub type Ticket = u64;

/// The answer for one point of a stream.
pub struct Arrival {
    /// Which point.
    pub ticket: Ticket,
    /// What is there.
    pub response: Arc<Response>,
    /// Whether it has cost an evaluation.
    pub is_new: bool,
}

/// What only a search can tell, mostly of a point.
pub enum Note {
    /// An appraisal asks for this many points.
    Appraising(u64),
    /// Its value may be noisy, so it is to be evaluated anew unless that is known.
    Doubt(Vec<f64>),
    /// Its constraints hold to within their tolerance.
    Feasible(Arc<Response>),
    /// A search has ended there, so it may be reported.
    End(Arc<Response>),
}
