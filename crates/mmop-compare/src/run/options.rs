//! How a plan is carried out.

use std::path::PathBuf;

use crate::stored::Shard;

/// Where and how a plan is run. None of it changes a result.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) out: Option<PathBuf>,
    pub(super) jobs: Option<usize>,
    pub(super) shard: Option<Shard>,
    pub(super) competition_files: bool,
}

impl Options {
    /// Sets the folder for the results. The default is a folder under `results/` that belongs to
    /// this plan and this build of the program, and takes any trial that it can from the others.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self {
            out: Some(folder.into()),
            ..self
        }
    }

    /// Runs this many trials at once, from 1 to 1,024. The default is one for each core.
    pub fn jobs(self, jobs: usize) -> Self {
        Self {
            jobs: Some(jobs),
            ..self
        }
    }

    /// Runs only one part of the plan. [`merge`](crate::merge) puts the parts together.
    pub fn shard(self, shard: Shard) -> Self {
        Self {
            shard: Some(shard),
            ..self
        }
    }

    /// Whether to also write the CEC niching competitions' `_PR.dat`, `_SR.dat` and run files, in
    /// the folder `competition`. A stored trial that has no run file is then run again.
    pub fn competition_files(self, competition_files: bool) -> Self {
        Self {
            competition_files,
            ..self
        }
    }
}
