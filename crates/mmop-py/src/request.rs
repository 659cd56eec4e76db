//! The domain and the settings that Python asks for.

use std::path::PathBuf;
use std::time::Duration;

use mmop_core::{Domain, Error, Settings};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::error::refused;

/// What is sought, and where. The lists of kinds hold the indices of variables.
#[derive(FromPyObject)]
pub struct Space {
    aim: String,
    pub bounds: Vec<(f64, f64)>,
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
        let domain = domain.map_err(refused("bounds"))?;
        let domain =
            mark(domain, &self.log_scale, Domain::log_scale).map_err(refused("log_scale"))?;
        let domain =
            mark(domain, &self.integrality, Domain::integer).map_err(refused("integrality"))?;
        mark(domain, &self.periodic, Domain::periodic).map_err(refused("periodic"))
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
    concurrency: Option<usize>,
    threads: usize,
    time_limit: Option<f64>,
    journal: Option<PathBuf>,
    check_journal: bool,
}

impl Plan {
    pub fn settings(self) -> Settings {
        let mut settings = self
            .budget
            .map_or_else(Settings::default, Settings::budget)
            .seed(self.seed)
            .starting_points(self.starting_points)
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
