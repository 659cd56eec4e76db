//! An append-only record of evaluations, from which a run resumes.

mod format;

use std::collections::{HashMap, VecDeque};
use std::fs::{File, TryLockError};
use std::io::{self, BufReader, ErrorKind, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::interruption::Interruption;
use crate::{Domain, Error};

/// A write outlives the process at once, but a power cut only after a sync, which is slow.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Journal {
    path: PathBuf,
    variables: usize,
    state: Mutex<State>,
}

struct State {
    file: LockedFile,
    backlog: Backlog,
    synced: Instant,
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

impl State {
    fn open(path: &Path, domain: &Domain) -> io::Result<Self> {
        let mut file = LockedFile::open(path)?;
        let mut backlog = Backlog::default();
        let keep = |point: &[f64], value| backlog.push(point, value);
        let sound_length = format::read(BufReader::new(&file.0), domain, keep)?;
        if sound_length < file.0.metadata()?.len() {
            file.0.set_len(sound_length)?;
        }
        file.0.seek(SeekFrom::Start(sound_length))?;
        if sound_length == 0 {
            file.0.write_all(format::header(domain).as_bytes())?;
        }
        Ok(Self {
            file,
            backlog,
            synced: Instant::now(),
            failure: None,
        })
    }

    fn append(&mut self, lines: &str) -> io::Result<()> {
        self.file.0.write_all(lines.as_bytes())?;
        if self.synced.elapsed() >= SYNC_INTERVAL {
            self.file.0.sync_data()?;
            self.synced = Instant::now();
        }
        Ok(())
    }
}

struct LockedFile(File);

impl LockedFile {
    fn open(path: &Path) -> io::Result<Self> {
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
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => {
                let cause = "another run is writing to it";
                Err(io::Error::new(ErrorKind::WouldBlock, cause))
            }
            // Some cluster file systems have no locks, and long runs live on them.
            Err(TryLockError::Error(cause)) if cause.kind() != ErrorKind::Unsupported => Err(cause),
            _ => Ok(Self(file)),
        }
    }
}

impl Drop for LockedFile {
    fn drop(&mut self) {
        // Closing alone leaves the lock with any child process that is just being spawned.
        let _ = self.0.unlock();
    }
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
