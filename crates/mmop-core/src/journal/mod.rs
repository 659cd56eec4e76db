//! An append-only record of evaluations, from which a run resumes.

mod format;
pub mod storage;
mod syncer;

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::interruption::Interruption;
use crate::{Domain, Error};
use storage::{Lock, sync_parent};
use syncer::Syncer;

/// A write outlives the process at once, but a power cut only after a sync, which is slow.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Journal {
    path: PathBuf,
    variables: usize,
    state: Mutex<State>,
}

struct State {
    file: File,
    _lock: Lock,
    backlog: Backlog,
    syncer: Syncer,
    /// A failed write may have torn a line, so nothing may follow it.
    failure: Option<io::Error>,
}

impl Journal {
    /// Creates the file, or reads it whole. A file that is refused is not written to.
    pub fn open(path: &Path, domain: &Domain) -> Result<Self, Error> {
        let state = State::open(path, domain).map_err(|source| Error::Journal {
            path: path.to_owned(),
            source,
            outcome: None,
        })?;
        Ok(Self {
            path: path.to_owned(),
            variables: domain.variables.len(),
            state: Mutex::new(state),
        })
    }

    /// Fills the gaps in `values` from the backlog, and returns the points still without a value.
    pub fn replay(&self, points: &[f64], values: &mut [Option<f64>]) -> Vec<f64> {
        let backlog = &mut self.state().backlog;
        let mut missing = Vec::new();
        for (point, value) in points.chunks_exact(self.variables).zip(values) {
            *value = value.or_else(|| backlog.take(point));
            if value.is_none() {
                missing.extend_from_slice(point);
            }
        }
        missing
    }

    /// Writes evaluations to the file. They join the backlog even if that fails.
    pub fn record(&self, points: &[f64], values: &[f64]) -> Result<(), Interruption> {
        let mut state = self.state();
        let mut lines = String::new();
        for (point, &value) in points.chunks_exact(self.variables).zip(values) {
            state.backlog.push(point, value);
            lines += &format::entry(point, value);
        }
        if state.failure.is_none() {
            state.failure = state.append(&lines).err();
        }
        state.failure.as_ref().map_or(Ok(()), |failure| {
            Err(Interruption::Journal {
                path: self.path.clone(),
                source: io::Error::new(failure.kind(), format!("cannot write to it: {failure}")),
            })
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        // The outcome is already made, and holds all that the run found.
        if let Err(cause) = self.state().syncer.finish() {
            let path = self.path.display();
            log::warn!("the end of the journal {path} may not be on the disk: {cause}");
        }
    }
}

impl State {
    fn open(path: &Path, domain: &Domain) -> io::Result<Self> {
        let mut file = open_regular_file(path)?;
        let lock = Lock::new(&file)?;
        if let Some(warning) = lock.warning() {
            log::warn!("the journal {}: {warning}", path.display());
        }
        let mut backlog = Backlog::default();
        let keep = |point: &[f64], value| backlog.push(point, value);
        let sound_length = format::read(BufReader::new(&file), domain, keep)?;
        if sound_length < file.metadata()?.len() {
            file.set_len(sound_length)?;
        }
        file.seek(SeekFrom::Start(sound_length))?;
        if sound_length == 0 {
            file.write_all(format::header(domain).as_bytes())?;
            file.sync_data()?;
            sync_parent(path)?;
        }
        let synced = file.try_clone()?;
        Ok(Self {
            file,
            _lock: lock,
            backlog,
            syncer: Syncer::start(SYNC_INTERVAL, move || synced.sync_data())?,
            failure: None,
        })
    }

    fn append(&mut self, lines: &str) -> io::Result<()> {
        self.file.write_all(lines.as_bytes())?;
        self.syncer.written()
    }
}

fn open_regular_file(path: &Path) -> io::Result<File> {
    let file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)?;
    if !file.metadata()?.is_file() {
        let cause = "it is not a regular file";
        return Err(io::Error::new(ErrorKind::InvalidInput, cause));
    }
    Ok(file)
}

/// The recorded values that this run has not used yet, oldest first for each point. Each serves
/// once, since a noisy objective answers a repeated point with another value.
#[derive(Default)]
struct Backlog(HashMap<Box<[u64]>, VecDeque<f64>>);

impl Backlog {
    fn push(&mut self, point: &[f64], value: f64) {
        self.0.entry(bits(point)).or_default().push_back(value);
    }

    fn take(&mut self, point: &[f64]) -> Option<f64> {
        let (key, mut values) = self.0.remove_entry(&bits(point))?;
        let value = values.pop_front();
        if !values.is_empty() {
            self.0.insert(key, values);
        }
        value
    }
}

fn bits(point: &[f64]) -> Box<[u64]> {
    point.iter().map(|x| x.to_bits()).collect()
}
