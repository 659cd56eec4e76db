//! The calls of a run: their folders, their failures, and what ends the run early.

use std::fs;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use mmop_core::{Cancel, Settings};

use crate::bar::Bar;
use crate::call::{Call, Program, Reading};
use crate::error::Error;
use crate::folder::{Calls, Folder};
use crate::search::Found;
use crate::text::count;

/// As often as a person can notice.
const GLANCE: Duration = Duration::from_millis(100);

pub struct Evaluations<'a> {
    program: Program<'a>,
    folder: &'a Folder,
    calls: Arc<Mutex<Calls>>,
    bar: Arc<Bar>,
    cancel: Cancel,
    has_a_value: AtomicBool,
    first_failure: OnceLock<String>,
    /// The first thing that kept the run from going on.
    ending: OnceLock<Error>,
}

impl<'a> Evaluations<'a> {
    pub fn new(program: Program<'a>, folder: &'a Folder, earlier: &Found) -> Self {
        let problem = program.problem;
        let calls = Calls::open(&folder.path, problem.workers, problem.file.keep_folders);
        if let Some(best) = earlier.bests().find(|it| !it.residuals().is_empty()) {
            problem
                .reader
                .leading
                .get_or_init(|| best.residuals().len());
        }
        Self {
            program,
            folder,
            bar: Arc::new(Bar::new(problem.budget, problem.workers, calls.failures())),
            calls: Arc::new(Mutex::new(calls)),
            cancel: Cancel::new(),
            has_a_value: earlier.has_a_value().into(),
            first_failure: OnceLock::new(),
            ending: OnceLock::new(),
        }
    }

    /// Follows the run's list, for the bar and for the folders that must stay.
    pub fn watch(&self, settings: Settings) -> Settings {
        let (calls, bar, glanced) = (
            self.calls.clone(),
            self.bar.clone(),
            Mutex::new(None::<Instant>),
        );
        settings.cancel_on(&self.cancel).observer(move |progress| {
            let mut glanced = lock(&glanced);
            // A sweep shows the list of one value at a time, and each is to be kept.
            let is_sweep = progress.values_searched().is_some();
            if is_sweep || glanced.is_none_or(|it| it.elapsed() >= GLANCE) {
                let (listed, best) = (progress.candidates(), progress.best());
                bar.has_found(
                    listed.iter().filter(|it| it.converged()).count(),
                    progress.evaluations(),
                );
                let mut calls = lock(&calls);
                if !is_sweep {
                    calls.keep_none();
                }
                calls.keep(listed.iter().chain(&best).map(|it| it.position()));
                *glanced = Some(Instant::now());
            }
        })
    }

    /// An error keeps the point out of the journal.
    pub fn evaluate(&self, point: &[f64]) -> Result<Option<Reading>, Error> {
        self.bar.call_begins();
        let result = self
            .call(point)
            .inspect_err(|cause| self.end_with(cause.clone()));
        self.bar.call_ends(matches!(result, Ok(None)));
        result
    }

    /// The folders, the mean number of busy workers, and whether the run took its course.
    pub fn finish(self) -> (Calls, Option<f64>, Result<(), Error>) {
        if !self.has_a_value.load(Relaxed) && self.program.interrupt.check().is_ok() {
            self.give_up();
        }
        let problem = self.program.problem;
        let calls = Calls::open(
            &self.folder.path,
            problem.workers,
            problem.file.keep_folders,
        );
        (
            calls,
            self.bar.finish(),
            self.ending.into_inner().map_or(Ok(()), Err),
        )
    }

    fn call(&self, point: &[f64]) -> Result<Option<Reading>, Error> {
        let number = lock(&self.calls).begin();
        let folder = lock(&self.calls).path(number);
        let call = self.program.call(point, &folder)?;
        let noted = call.write_down(&folder).and_then(|()| {
            let unwanted = lock(&self.calls).end(number, point, call.result.as_ref().err())?;
            unwanted.inspect(|it| _ = fs::remove_dir_all(it));
            Ok(())
        });
        match noted {
            // A full disk may be what made the program fail, or cut its file short.
            Err(cause) if call.result.is_err() || self.program.problem.reader.reads_files() => {
                return Err(cause);
            }
            Err(cause) => self.end_with(cause),
            Ok(()) => {}
        }
        self.has_a_value.fetch_or(call.result.is_ok(), Relaxed);
        if !self.has_a_value.load(Relaxed) {
            self.note_first_failure(&call, &folder);
        }
        Ok(call.result.ok())
    }

    fn note_first_failure(&self, call: &Call, folder: &std::path::Path) {
        if let Err(failure) = &call.result {
            let (cause, detail, folder) =
                (failure.cause.words(), &failure.detail, folder.display());
            let command = call.command_line();
            (self.first_failure).get_or_init(|| {
                format!(
                    "{cause}: {detail}\nCommand: {command}\nFolder: {folder}{}",
                    call.printed()
                )
            });
        }
        // Failures are often quick, so each worker's first call is given its chance.
        let problem = self.program.problem;
        if lock(&self.calls).failures() >= problem.give_up_after + problem.workers - 1 {
            self.give_up();
        }
    }

    fn give_up(&self) {
        if let Some(first) = self.first_failure.get() {
            let calls = count(lock(&self.calls).failures(), "call");
            self.end_with(Error::Failed(format!(
                "the first {calls} all failed. If that is to be expected, raise give_up_after. The first {first}"
            )));
        }
    }

    /// Calls that are under way still finish, and count.
    fn end_with(&self, cause: Error) {
        self.folder.free_reserve();
        self.ending.get_or_init(|| cause);
        self.cancel.cancel();
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
