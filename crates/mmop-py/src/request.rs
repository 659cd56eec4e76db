//! The domain and the settings that Python asks for.

use std::path::PathBuf;
use std::time::Duration;

use mmop_core::{Domain, Error, Evaluation, Settings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::refused;

/// What is sought, and where. The lists of kinds hold the indices of variables.
#[derive(FromPyObject)]
pub struct Space {
    aim: String,
    pub bounds: Vec<(f64, f64)>,
    /// One for each variable, or none.
    names: Vec<String>,
    integrality: Vec<usize>,
    periodic: Vec<usize>,
    log_scale: Vec<usize>,
}

impl Space {
    pub fn domain(&self) -> PyResult<Domain> {
        let domain = match self.aim.as_str() {
            "minimize" => Domain::minimize(&self.bounds),
            "maximize" => Domain::maximize(&self.bounds),
            "roots" => Domain::roots(&self.bounds),
            "least_squares" => Domain::least_squares(&self.bounds),
            aim => return Err(PyValueError::new_err(format!("no aim is named {aim}"))),
        };
        let mut domain = domain.map_err(|error| refused("bounds")(self.named(&error)))?;
        if !self.names.is_empty() {
            domain = domain.names(&self.names).map_err(refused("names"))?;
        }
        let domain =
            mark(domain, &self.log_scale, Domain::log_scale).map_err(refused("log_scale"))?;
        let domain =
            mark(domain, &self.integrality, Domain::integer).map_err(refused("integrality"))?;
        mark(domain, &self.periodic, Domain::periodic).map_err(refused("periodic"))
    }

    /// A domain refuses its bounds before it can be given names.
    fn named(&self, error: &Error) -> String {
        let (message, mut names) = (error.to_string(), self.names.iter().enumerate());
        let renamed = names.find_map(|(index, name)| {
            let (before, after) = message.split_once(&format!("variable {index} "))?;
            Some(format!("{before}variable {name:?} {after}"))
        });
        renamed.unwrap_or(message)
    }
}

fn mark(
    domain: Domain,
    indices: &[usize],
    kind: fn(Domain, usize) -> Result<Domain, Error>,
) -> Result<Domain, Error> {
    indices.iter().copied().try_fold(domain, kind)
}

#[derive(FromPyObject)]
pub struct Plan {
    budget: Option<u64>,
    stop_at_unseen: Option<f64>,
    seed: u64,
    starting_points: Vec<Vec<f64>>,
    /// Each point, and its value or its residuals.
    known: Vec<(Vec<f64>, Vec<f64>)>,
    concurrency: Option<usize>,
    asynchronous: bool,
    appraise: bool,
    threads: usize,
    time_limit: Option<f64>,
    journal: Option<PathBuf>,
    check_journal: bool,
}

impl Plan {
    pub fn settings(self, space: &Space) -> Settings {
        let has_residuals = !["minimize", "maximize"].contains(&space.aim.as_str());
        let known = self.known.into_iter().map(|(x, y)| match y[..] {
            [value] if !has_residuals => (x, Evaluation::value(value)),
            _ => (x, Evaluation::residuals(y)),
        });
        let mut settings = self
            .budget
            .map_or_else(Settings::default, Settings::budget)
            .seed(self.seed)
            .starting_points(self.starting_points)
            .known(known)
            .asynchronous(self.asynchronous)
            .appraise(self.appraise)
            .threads(self.threads);
        if let Some(chance) = self.stop_at_unseen {
            settings = settings.stop_at_unseen(chance);
        }
        if let Some(points) = self.concurrency {
            settings = settings.concurrency(points);
        }
        // A time too long for a `Duration` is no limit.
        if let Some(Ok(limit)) = self.time_limit.map(Duration::try_from_secs_f64) {
            settings = settings.time_limit(limit);
        }
        if let Some(path) = self.journal {
            settings = settings.journal(path).check_journal(self.check_journal);
        }
        settings
    }
}
