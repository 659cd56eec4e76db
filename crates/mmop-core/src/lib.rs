#![doc = include_str!("../README.md")]

mod ask_tell;
mod calls;
mod candidate;
#[cfg(any(test, feature = "contract"))]
pub mod contract;
mod domain;
mod error;
mod evaluation;
mod evaluator;
mod f_test;
mod faure;
mod interruption;
mod invalid;
mod journal;
mod kept;
mod known;
mod names;
mod optimizer;
mod outcome;
mod problem;
mod progress;
mod refine;
mod residues;
mod run;
mod search;
mod settings;
mod shape;
mod starts;
mod stop;
mod sweep;
mod translation;
mod variable;

pub use candidate::{Candidate, finite_score};
pub use evaluator::Evaluator;
pub use faure::Faure;
pub use invalid::{MAX_COORDINATES, MAX_DIMENSION, MAX_POPULATION};
pub use journal::storage;
pub use ndarray;
pub use prelude::*;
pub use rand;
pub use search::Search;
pub use stop::Stop;

/// The random generator of every search. Its stream is the same on every machine.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;

/// What the user of an optimizer needs. Each optimizer crate re-exports all of it.
pub mod prelude {
    pub use crate::ask_tell::AskTell;
    pub use crate::domain::{Domain, IntoDomain};
    pub use crate::error::Error;
    pub use crate::evaluation::Evaluation;
    pub use crate::invalid::InvalidInput;
    pub use crate::optimizer::MultimodalOptimizer;
    pub use crate::outcome::{Optimum, Outcome, StopReason};
    pub use crate::problem::Problem;
    pub use crate::progress::Progress;
    pub use crate::settings::{Cancel, Settings};
    pub use crate::sweep::{Branch, Sweep, SweepError, SweepEvent, SweepEventKind};
}
