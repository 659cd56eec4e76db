//! The folders of the calls, of which few are kept.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

use super::{CALLS, failures};
use crate::call::{Failure, NOTE, POINT};
use crate::error::Error;
use crate::text::numbers;

/// Tuned: of each cause, enough to see a pattern.
const KEPT_FAILURES: usize = 5;
/// Tuned: a point is listed within this many of its worker's calls, or hardly ever.
const WINDOW_PER_WORKER: usize = 1_000;

pub struct Calls {
    run: PathBuf,
    /// Those that gave a value, by their numbers, with their points.
    valid: BTreeMap<u64, String>,
    failures: BTreeMap<String, usize>,
    /// The points that must keep their folders.
    listed: BTreeSet<String>,
    last: u64,
    window: usize,
    keeps_all: bool,
}

impl Calls {
    /// Takes over the folders of earlier runs, and removes those of calls that never ended.
    pub fn open(run: &Path, workers: usize, keeps_all: bool) -> Self {
        let failed = BTreeMap::from_iter(failures::read(run));
        let mut calls = Self {
            run: run.to_owned(),
            valid: BTreeMap::new(),
            failures: BTreeMap::new(),
            listed: BTreeSet::new(),
            last: failed.keys().copied().max().unwrap_or(0),
            window: WINDOW_PER_WORKER * workers,
            keeps_all,
        };
        for cause in failed.values() {
            *calls.failures.entry(cause.clone()).or_default() += 1;
        }
        let entries = fs::read_dir(run.join(CALLS))
            .into_iter()
            .flatten()
            .flatten();
        for number in entries.filter_map(|it| it.file_name().to_str()?.parse().ok()) {
            let folder = calls.path(number);
            calls.last = calls.last.max(number);
            match fs::read_to_string(folder.join(POINT)) {
                _ if failed.contains_key(&number) => {}
                Ok(point) if folder.join(NOTE).exists() => {
                    _ = calls.valid.insert(number, point.trim().into())
                }
                _ => _ = fs::remove_dir_all(folder),
            }
        }
        calls
    }

    pub fn path(&self, number: u64) -> PathBuf {
        self.run.join(CALLS).join(format!("{number:06}"))
    }

    pub fn begin(&mut self) -> u64 {
        self.last += 1;
        self.last
    }

    pub fn failures(&self) -> usize {
        self.failures.values().sum()
    }

    /// Returns a folder that is no longer wanted. Removing it may be slow, and is left to the caller.
    pub fn end(
        &mut self,
        number: u64,
        point: &[f64],
        failure: Option<&Failure>,
    ) -> Result<Option<PathBuf>, Error> {
        let unwanted = if let Some(failure) = failure {
            failures::append(&self.run, number, point, failure)?;
            let count = self
                .failures
                .entry(failure.cause.words().into())
                .or_default();
            *count += 1;
            (*count > KEPT_FAILURES).then_some(number)
        } else {
            self.valid.insert(number, numbers(point));
            let is_full = self.valid.len() > self.window + self.listed.len();
            let oldest = self
                .valid
                .iter()
                .filter(|_| is_full)
                .take(self.listed.len() + 1);
            let oldest = oldest
                .filter(|it| !self.listed.contains(it.1))
                .map(|it| *it.0)
                .next();
            oldest.inspect(|it| _ = self.valid.remove(it))
        };
        Ok(unwanted.filter(|_| !self.keeps_all).map(|it| self.path(it)))
    }

    pub fn keep<'a>(&mut self, points: impl IntoIterator<Item = &'a [f64]>) {
        self.listed.extend(points.into_iter().map(numbers));
    }

    pub fn keep_none(&mut self) {
        self.listed.clear();
    }

    /// The folder of a point, from the run's own.
    pub fn of(&self, point: &[f64]) -> Option<String> {
        let point = numbers(point);
        let (number, _) = self.valid.iter().find(|it| *it.1 == point)?;
        Some(format!("{CALLS}/{number:06}"))
    }

    /// Removes the folders of all values but those that are kept.
    pub fn prune(&mut self) {
        for (number, point) in std::mem::take(&mut self.valid) {
            if self.keeps_all || self.listed.contains(&point) {
                self.valid.insert(number, point);
            } else {
                _ = fs::remove_dir_all(self.path(number));
            }
        }
    }
}
