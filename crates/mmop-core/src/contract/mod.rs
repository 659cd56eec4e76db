//! The behaviour that every optimizer owes its users, as checks that run with one call.
//!
//! It needs the `contract` feature, which belongs among the dev-dependencies.
//!
//! ```
//! use mmop_core::MultimodalOptimizer;
//! use mmop_core::contract::Contract;
//!
//! fn keeps_the_contract(optimizer: impl MultimodalOptimizer + 'static) {
//!     Contract::all_optima().check(optimizer).unwrap();
//! }
//! ```
//!
//! The rows cover awkward problems (NaN regions, plateaus, walls, fixed and log-scaled variables,
//! odd units, noise, tiny budgets), interruptions, the journal, ask and tell, and refused input.
//! Every run of every row is also audited: the objective sees only points of the box, the budget
//! and the counts are exact, each value belongs to its position, and the best point comes first.

/// Fails the row with a message unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        match $condition {
            true => {}
            false => return Err(format!($($message)+).into()),
        }
    };
}

mod always;
mod awkward;
mod interrupted;
mod kinds;
mod parameters;
mod refused;
mod terms;
#[cfg(test)]
mod tests;
mod trial;

use std::fmt;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::terms::{Seeks, Terms, Verdict};
use self::trial::{Row, Trial};
use crate::MultimodalOptimizer;

const TABLES: [&[Row]; 4] = [
    always::ROWS,
    awkward::ROWS,
    interrupted::ROWS,
    refused::ROWS,
];

/// The checks, and what the optimizer under test claims to find.
#[derive(Clone, Debug)]
#[must_use]
pub struct Contract {
    terms: Terms,
    filter: String,
    opted_in: &'static [Row],
}

impl Contract {
    /// For an optimizer that seeks every optimum, local ones too.
    pub fn all_optima() -> Self {
        Self::new(Seeks::AllOptima)
    }

    /// For an optimizer that seeks the optima tied for best. It may leave out the others.
    pub fn global_optima() -> Self {
        Self::new(Seeks::GlobalOptima)
    }

    /// For an optimizer that seeks one optimum. What it reports must still be true and distinct.
    pub fn single_optimum() -> Self {
        Self::new(Seeks::SingleOptimum)
    }

    /// The seed of the runs. The default is 1.
    pub fn seed(mut self, seed: u64) -> Self {
        self.terms.seed = seed;
        self
    }

    /// Adds the rows on equations, fits, constraints, whole numbers and angles. Their names start with
    /// `kinds`.
    pub fn every_kind(self) -> Self {
        Self {
            opted_in: kinds::ROWS,
            ..self
        }
    }

    /// Runs only the rows whose names contain `text`.
    pub fn only(self, text: &str) -> Self {
        Self {
            filter: text.to_owned(),
            ..self
        }
    }

    /// How long a row may take before it is reported as hanging, and its thread left behind. The
    /// default is two minutes.
    pub fn patience(mut self, patience: Duration) -> Self {
        self.terms.patience = patience;
        self
    }

    /// Turns on the row that memory does not grow with the evaluations. Only a program can count
    /// its allocations, so `gauge` must call its argument and return the peak bytes that the call
    /// held: `|run| allocation_counter::measure(run).bytes_max` does.
    pub fn memory_gauge(mut self, gauge: fn(&mut dyn FnMut()) -> u64) -> Self {
        self.terms.memory_gauge = Some(gauge);
        self
    }

    /// Runs every row on `optimizer`, which should have its default parameters. It takes about
    /// half a million evaluations of cheap functions. A panic or a hang fails its row alone.
    pub fn check(&self, optimizer: impl MultimodalOptimizer + 'static) -> Result<(), Failures> {
        let trial = Trial::new(optimizer, self.terms);
        let rows = TABLES.into_iter().flatten().chain(self.opted_in);
        let verdicts: Vec<_> = rows
            .filter(|(name, _)| name.contains(&self.filter))
            .map(|&(name, row)| {
                let trial = trial.clone();
                (name.to_owned(), self.terms.supervise(move || row(&trial)))
            })
            .collect();
        self.judge(verdicts)
    }

    /// Spoils each number in the serialised form of `optimizer` in turn, with a row for each. NaN
    /// must be refused by name, and an extreme value must either be refused or run soundly.
    pub fn check_parameters<O>(&self, optimizer: O) -> Result<(), Failures>
    where
        O: MultimodalOptimizer + Serialize + DeserializeOwned + 'static,
    {
        self.judge(parameters::check(self.terms, optimizer))
    }

    fn new(seeks: Seeks) -> Self {
        Self {
            terms: Terms {
                seeks,
                seed: 1,
                patience: Duration::from_secs(120),
                memory_gauge: None,
            },
            filter: String::new(),
            opted_in: &[],
        }
    }

    fn judge(&self, verdicts: Vec<(String, Verdict)>) -> Result<(), Failures> {
        if verdicts.is_empty() {
            let complaint = "no row has this in its name".to_owned();
            return Err(Failures(vec![(self.filter.clone(), complaint)]));
        }
        let failed: Vec<_> = verdicts
            .into_iter()
            .filter_map(|(name, verdict)| Some((name, verdict.err()?.to_string())))
            .collect();
        if failed.is_empty() {
            Ok(())
        } else {
            Err(Failures(failed))
        }
    }
}

/// Every row that failed, with what went wrong. `unwrap` prints it readably.
#[derive(Clone, PartialEq, Eq)]
pub struct Failures(Vec<(String, String)>);

impl Failures {
    /// The names of the failed rows.
    pub fn rows(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(|(name, _)| name.as_str())
    }
}

impl fmt::Display for Failures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "failed rows of the contract: {}", self.0.len())?;
        self.0.iter().try_for_each(|(name, complaint)| {
            write!(f, "\n- {name}: {}", complaint.replace('\n', "\n    "))
        })
    }
}

impl fmt::Debug for Failures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Failures {}
