//! Runs a plan's trials in parallel, and stores each as it finishes.

use std::cmp::Reverse;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use mmop_core::InvalidInput;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::trial;
use crate::error::Error;
use crate::limits;
use crate::plan::{Plan, Study, program_hash};
use crate::report::{self, Summary};
use crate::stored::{Folder, Job, Manifest, Record, Shard};

/// Where and how a plan is run. None of it changes a result.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    out: Option<PathBuf>,
    jobs: Option<usize>,
    shard: Option<Shard>,
}

impl Options {
    /// Sets the folder for the results. The default is a folder under `results/` that belongs to
    /// this plan and this build of the program.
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
}

/// A checked plan that holds its folder, ready to run. It prints as an account of the work ahead.
pub struct Comparison {
    study: Study,
    manifest: Manifest,
    folder: Folder,
    pool: ThreadPool,
}

impl Comparison {
    /// Checks the plan, locks its folder and reads the trials that are stored there.
    ///
    /// A folder is refused if another run is writing it, or if its trials come from another plan
    /// or another build of the program.
    pub fn open(plan: &Plan, options: Options) -> Result<Self, Error> {
        let threads = options
            .jobs
            .map(|jobs| limits::THREADS.check(jobs))
            .transpose()?;
        let study = Study::new(plan)?;
        let shard = options.shard.unwrap_or(Shard::WHOLE);
        let manifest = Manifest::new(study.design.clone(), program_hash()?, shard);
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads.unwrap_or(0) as usize)
            .build();
        let pool = pool.map_err(|cause| {
            let allowed = format!("a number that this machine can start ({cause})");
            InvalidInput::new("the number of jobs", threads.unwrap_or(0), allowed)
        })?;
        let path = options
            .out
            .unwrap_or_else(|| Path::new("results").join(manifest.folder_name()));
        let folder = Folder::open(&path, &manifest)?;
        Ok(Self {
            study,
            manifest,
            folder,
            pool,
        })
    }

    /// Runs the trials that are not yet stored and, unless this is a shard, writes the report.
    ///
    /// A run that fails or panics counts as finding nothing, and is reported as a failure.
    pub fn run(self) -> Result<Summary, Error> {
        self.run_with_progress(|_| {})
    }

    /// Like [`run`](Self::run). After each stored trial, `progress` gets the share of this call's
    /// evaluations that is done, from 0 to 1.
    pub fn run_with_progress(
        mut self,
        mut progress: impl FnMut(f64) + Send,
    ) -> Result<Summary, Error> {
        let design = &self.manifest.design;
        let weight = |job: Job| design.row(job).evaluations();
        let mut pending: Vec<Job> = self.pending().collect();
        // Trial by trial, so that the pace is even, and with the small jobs last to fill the cores.
        pending.sort_by_key(|&job| (job.trial, Reverse((weight(job), job.problem))));
        let total: u64 = pending.iter().map(|&job| weight(job)).sum();

        let mut done = 0;
        let store = Mutex::new(|record: Record| {
            done += weight(record.job);
            self.folder
                .append(record)
                .map(|()| progress(done as f64 / total as f64))
        });
        self.pool.install(|| {
            pending.into_iter().par_bridge().try_for_each(|job| {
                let record = trial::run(&self.study, job)?;
                store.lock().unwrap_or_else(PoisonError::into_inner)(record)
            })
        })?;
        self.folder.finish()?;
        self.pool
            .install(|| report::write(&self.manifest, &self.folder))
    }

    fn pending(&self) -> impl Iterator<Item = Job> {
        self.manifest
            .jobs()
            .filter(|job| !self.folder.records.contains_key(job))
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", report::account(&self.manifest.design).join("\n"))?;
        if self.manifest.shard != Shard::WHOLE {
            writeln!(f, "This is shard {}.", self.manifest.shard)?;
        }
        if self.folder.damaged_lines > 0 {
            let count = self.folder.damaged_lines;
            writeln!(
                f,
                "Damaged lines in trials.jsonl, whose trials are run again: {count}."
            )?;
        }
        let (stored, pending) = (self.folder.records.len(), self.pending().count());
        write!(f, "Folder: {}", self.folder.path.display())?;
        if stored > 0 {
            write!(
                f,
                " (resuming: {stored} of {} trials are stored)",
                stored + pending
            )?;
        }
        Ok(())
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Comparison")
            .field("folder", &self.folder.path)
            .finish_non_exhaustive()
    }
}
