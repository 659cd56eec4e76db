//! Runs a plan's trials in parallel, and stores each as it finishes.

use std::cmp::Reverse;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use mmop_core::InvalidInput;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::options::Options;
use super::trial;
use crate::error::Error;
use crate::limits;
use crate::plan::{Plan, Study, program_hash};
use crate::report::{self, Summary};
use crate::stored::files::{COMPETITION, create_folder};
use crate::stored::{
    Contents, Folder, Job, Manifest, Record, Records, Shard, adds_to, competition, gather,
};

/// Where the folders go that the user does not name.
const RESULTS: &str = "results";

/// A checked plan that holds its folder, ready to run. It prints as an account of the work ahead.
pub struct Comparison {
    study: Study,
    manifest: Manifest,
    folder: Folder,
    pool: ThreadPool,
}

impl Comparison {
    /// Checks the plan, locks its folder and reads the trials that are stored there. A plan with
    /// more trials, entrants, problems, swarm sizes, iterations or budgets extends the folder.
    ///
    /// A folder is refused if another run is writing it, if the plan has no place for one of its
    /// trials, or if they come from another build of the program.
    pub fn open(plan: &Plan, options: Options) -> Result<Self, Error> {
        let (study, manifest, path) = prepare(plan, &options)?;
        let threads = options.jobs.unwrap_or(0);
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|cause| {
            let allowed = format!("a number that this machine can start ({cause})");
            InvalidInput::new("the number of jobs", threads, allowed)
        })?;
        let mut folder = Folder::open(&path, &manifest)?;
        if options.competition_files {
            create_folder(&path.join(COMPETITION))?;
        }
        if options.out.is_none() {
            take_from_other_folders(&mut folder, &manifest)?;
        }
        Ok(Self {
            study,
            manifest,
            folder,
            pool,
        })
    }

    /// Checks the plan and its folder as [`open`](Self::open) does, and writes nothing. It returns
    /// an account that ends with the plan's ID.
    pub(crate) fn check(plan: &Plan, options: &Options) -> Result<String, Error> {
        let (_, manifest, path) = prepare(plan, options)?;
        Contents::for_plan(&path, &manifest)?;
        let account = report::account(&manifest.design).join("\n");
        Ok(format!(
            "{account}\nFolder: {}\nPlan ID: {}",
            path.display(),
            manifest.id()
        ))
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

        let partial = self.folder.records.values().filter(|it| !it.is_whole());
        let begun = Records::from_iter(partial.map(|it| (it.job, it.clone())));
        let path = self.folder.path.clone();
        let with_run_files = competition::is_kept_in(&path);
        let mut done = 0;
        let store = Mutex::new(|record: Record| {
            done += weight(record.job);
            self.folder
                .append(record)
                .map(|()| progress(done as f64 / total as f64))
        });
        self.pool.install(|| {
            pending.into_iter().par_bridge().try_for_each(|job| {
                let (record, run_file) =
                    trial::run(&self.study, job, begun.get(&job), with_run_files)?;
                if with_run_files {
                    competition::write(&competition::run_file(&path, design, job), run_file)?;
                }
                store.lock().unwrap_or_else(PoisonError::into_inner)(record)
            })
        })?;
        self.folder.finish()?;
        self.pool
            .install(|| report::write(&self.manifest, &self.folder))
    }

    fn pending(&self) -> impl Iterator<Item = Job> {
        let (Folder { path, records, .. }, design) = (&self.folder, &self.manifest.design);
        let with_run_files = competition::is_kept_in(path);
        self.manifest.jobs().filter(move |&job| {
            !records.get(&job).is_some_and(Record::is_whole)
                || (with_run_files && !competition::run_file(path, design, job).exists())
        })
    }
}

fn take_from_other_folders(folder: &mut Folder, manifest: &Manifest) -> Result<(), Error> {
    let with_run_files = competition::is_kept_in(&folder.path);
    for (record, run_file) in gather(RESULTS.as_ref(), manifest) {
        let own = competition::run_file(&folder.path, &manifest.design, record.job);
        if with_run_files && !own.exists() {
            competition::copy(&run_file, &own)?;
        }
        if adds_to(&folder.records, &record) {
            folder.append(record)?;
        }
    }
    Ok(())
}

fn prepare(plan: &Plan, options: &Options) -> Result<(Study, Manifest, PathBuf), Error> {
    if let Some(jobs) = options.jobs {
        limits::THREADS.check(jobs)?;
    }
    let study = Study::new(plan)?;
    let shard = options.shard.unwrap_or(Shard::WHOLE);
    let manifest = Manifest::new(study.design.clone(), program_hash()?, shard);
    let default = || Path::new(RESULTS).join(manifest.folder_name());
    let path = options.out.clone().unwrap_or_else(default);
    if options.competition_files || competition::is_kept_in(&path) {
        competition::check(&manifest.design)?;
    }
    Ok((study, manifest, path))
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", report::account(&self.manifest.design).join("\n"))?;
        if self.manifest.shard != Shard::WHOLE {
            writeln!(f, "This is shard {}.", self.manifest.shard)?;
        }
        if let Some(warning) = self.folder.warning() {
            writeln!(f, "{warning}")?;
        }
        if self.folder.damaged_lines > 0 {
            let count = self.folder.damaged_lines;
            writeln!(
                f,
                "Damaged lines in trials.jsonl, whose trials are run again: {count}."
            )?;
        }
        let pending = self.pending().count();
        let stored = self.manifest.jobs().count() - pending;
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
