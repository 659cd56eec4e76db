//! A plan as its author gives it.

use std::path::{Path, PathBuf};

use mmop_bench::{Benchmark, Stated};
use mmop_core::InvalidInput;

use crate::entrant::Entrant;
use crate::error::Error;
use crate::names::{ALL, choose, folded};
use crate::suite::Suite;

/// The entrants, problems, budgets, trials and seed of a comparison: all that its results depend
/// on. It is checked when a [`Comparison`](crate::Comparison) opens.
#[derive(Clone, Debug)]
#[must_use]
pub struct Plan {
    pub(crate) entrants: Vec<Entrant>,
    pub(crate) suite: Suite,
    pub(crate) full: bool,
    pub(crate) problems: Option<Vec<String>>,
    pub(crate) own_problems: Vec<(String, Benchmark)>,
    pub(crate) nist_fits: Vec<Stated>,
    pub(crate) trials: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) sizes: Option<Vec<u64>>,
    pub(crate) iterations: Option<Vec<u64>>,
    pub(crate) budgets: Option<Vec<u64>>,
    pub(crate) cec2013_data: Option<PathBuf>,
    /// The CEC 2013 data that a plan file insists on: `official`, or the checksum of other data.
    pub(crate) instances: Option<String>,
}

impl Plan {
    /// A short run of the paper's suite, with seed 0.
    pub fn new(entrants: impl IntoIterator<Item = Entrant>) -> Self {
        Self {
            entrants: entrants.into_iter().collect(),
            suite: Suite::default(),
            full: false,
            problems: None,
            own_problems: Vec::new(),
            nist_fits: Vec::new(),
            trials: None,
            seed: 0,
            sizes: None,
            iterations: None,
            budgets: None,
            cec2013_data: None,
            instances: None,
        }
    }

    /// Keeps only the entrants with these names, in this order. Letter case and dashes do not
    /// matter, and `all` stands for every entrant.
    pub fn select(self, names: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Self, Error> {
        let mut entrants = Vec::new();
        for name in names {
            entrants.extend(self.find_entrants(name.as_ref(), |entrant| &entrant.label)?);
        }
        Ok(Self { entrants, ..self })
    }

    /// Like [`select`](Self::select), but a name that is not among its entrants is sought in `roster`.
    pub(crate) fn select_or_add(
        mut self,
        names: &[&String],
        roster: Vec<Entrant>,
    ) -> Result<Self, Error> {
        let own = self.entrants.clone();
        let is_new = |new: &Entrant| own.iter().all(|x| folded(&x.label) != folded(&new.label));
        self.entrants.extend(roster.into_iter().filter(is_new));
        let spelled_out = |name: &&String| match folded(name) == ALL {
            true => own.iter().map(|x| x.label.clone()).collect(),
            false => vec![name.to_string()],
        };
        self.select(names.iter().flat_map(spelled_out))
    }

    pub(super) fn find_entrants(
        &self,
        name: &str,
        name_of: fn(&Entrant) -> &str,
    ) -> Result<Vec<Entrant>, InvalidInput> {
        match choose("an optimizer", name, &self.entrants, name_of) {
            Err(_) if folded(name) == ALL => Ok(self.entrants.clone()),
            found => Ok(vec![found?.clone()]),
        }
    }

    /// Picks the problems and the protocol.
    pub fn suite(self, suite: Suite) -> Self {
        Self { suite, ..self }
    }

    /// Whether to run the suite's whole protocol rather than a short version of it.
    pub fn full(self, full: bool) -> Self {
        Self { full, ..self }
    }

    /// Runs only the problems with these names. Letter case does not matter, `2` is `F2`, `1-3` is
    /// a range, and `all` stands for every problem.
    pub fn problems(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self {
            problems: Some(names.into_iter().map(Into::into).collect()),
            ..self
        }
    }

    /// Adds a problem of your own to the paper's suite. Its peaks are captured by the paper's rule.
    pub fn add_problem(mut self, name: impl Into<String>, benchmark: Benchmark) -> Self {
        self.own_problems.push((name.into(), benchmark));
        self
    }

    /// Sets the number of trials in each cell, from 1 to 10,000.
    pub fn trials(self, trials: usize) -> Self {
        Self {
            trials: Some(trials),
            ..self
        }
    }

    /// Sets the seed that every run and every generated instance follows from.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Replaces the grid's swarm sizes.
    pub fn sizes(self, sizes: impl IntoIterator<Item = u64>) -> Self {
        Self {
            sizes: Some(sizes.into_iter().collect()),
            ..self
        }
    }

    /// Replaces the grid's iterations. With n agents, t iterations are n (t + 1) evaluations.
    pub fn iterations(self, iterations: impl IntoIterator<Item = u64>) -> Self {
        Self {
            iterations: Some(iterations.into_iter().collect()),
            ..self
        }
    }

    /// Runs each entrant's defaults, refined, at each of these budgets, in place of the suite's
    /// own grid or budgets.
    pub fn budgets(self, budgets: impl IntoIterator<Item = u64>) -> Self {
        Self {
            budgets: Some(budgets.into_iter().collect()),
            ..self
        }
    }

    /// Adds twelve of NIST's nonlinear regressions to the real suite, from their files in `folder`.
    pub fn nist_data(self, folder: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self {
            nist_fits: Stated::nist(folder)?,
            ..self
        })
    }

    /// Loads the instances of CEC 2013 problems 11 to 20 from `folder`, rather than generating
    /// some. They count as official if their checksums are those of the published files.
    pub fn cec2013_data(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            cec2013_data: Some(folder.into()),
            ..self
        }
    }
}
