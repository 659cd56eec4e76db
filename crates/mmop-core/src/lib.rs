#![doc = include_str!("../README.md")]

mod ask_tell;
mod caller;
#[cfg(any(test, feature = "contract"))]
pub mod contract;
mod domain;
mod error;
mod evaluator;
mod faure;
mod interruption;
mod journal;
mod local;
mod optimizer;
mod outcome;
mod problem;
mod progress;
mod refine;
mod run;
mod settings;
mod starts;

pub use error::{MAX_COORDINATES, MAX_DIMENSION, MAX_POPULATION};
pub use evaluator::{Evaluator, finite_score};
pub use faure::Faure;
pub use journal::storage;
pub use ndarray;
pub use optimizer::{Candidate, Search, Stop};
pub use prelude::*;
pub use rand;

/// The random generator of every search. Its stream is the same on every machine.
pub type Generator = rand::rngs::Xoshiro256PlusPlus;

/// What the user of an optimizer needs. Each optimizer crate re-exports all of it.
pub mod prelude {
    pub use crate::ask_tell::AskTell;
    pub use crate::domain::Domain;
    pub use crate::error::{Error, InvalidInput};
    pub use crate::optimizer::MultimodalOptimizer;
    pub use crate::outcome::{Optimum, Outcome, StopReason};
    pub use crate::problem::Problem;
    pub use crate::progress::Progress;
    pub use crate::settings::{Cancel, Settings};
}

/// What only this workspace's crates share. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub mod local {
        pub use crate::local::*;
    }
}
