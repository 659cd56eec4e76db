//! A results folder on disk. Whenever a run is killed, the folder can be opened again.

use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::design::Job;
use super::files::{LOCK, MANIFEST, OUTPUTS, TRIALS, write_whole};
use super::manifest::Manifest;
use super::record::{Record, Records};
use crate::error::Error;

/// A folder that this run alone may write.
pub struct Folder {
    pub path: PathBuf,
    pub records: Records,
    /// Whole lines that could not be read. Their trials are run again.
    pub damaged_lines: usize,
    /// `None` after a failed write, so that nothing follows half a line.
    log: Option<File>,
    /// The system releases it when the process ends, however it ends.
    _lock: File,
}

impl Folder {
    /// Starts a folder for `manifest`, or takes up one that already holds the same.
    pub fn open(path: &Path, manifest: &Manifest) -> Result<Self, Error> {
        fs::create_dir_all(path).map_err(Error::io("create the folder", path))?;
        // Before the lock, so that a refused folder gains no file; after it, in case of a race.
        is_started(path, manifest)?;
        let lock = lock(path)?;
        if !is_started(path, manifest)? {
            let text = serde_json::to_string_pretty(manifest).map_err(io::Error::from);
            let text = text.map_err(Error::io("write", path))?;
            write_whole(&path.join(MANIFEST), text + "\n")?;
        }

        let trials = path.join(TRIALS);
        let stored = read_trials(path, manifest)?;
        let log = File::options()
            .create(true)
            .write(true)
            .truncate(false)
            .open(&trials);
        log.and_then(|log| log.set_len(stored.length))
            .map_err(Error::io("write", &trials))?;
        let log = File::options()
            .append(true)
            .open(&trials)
            .map_err(Error::io("write", &trials))?;
        Ok(Self {
            path: path.to_owned(),
            records: stored.records,
            damaged_lines: stored.damaged_lines,
            log: Some(log),
            _lock: lock,
        })
    }

    /// What a folder holds, without writing to it.
    pub fn read(path: &Path) -> Result<(Manifest, Records), Error> {
        let manifest = read_manifest(path)?;
        let manifest = manifest.ok_or_else(|| Error::folder(path, "holds no results"))?;
        let records = read_trials(path, &manifest)?.records;
        Ok((manifest, records))
    }

    pub fn append(&mut self, record: Record) -> Result<(), Error> {
        if let Some(mut log) = self.log.take() {
            let written = line(&record).and_then(|line| log.write_all(&line));
            written.map_err(Error::io("write", &self.path.join(TRIALS)))?;
            self.records.insert(record.job, record);
            self.log = Some(log);
        }
        Ok(())
    }

    /// Rewrites the trials in order, so that the file does not depend on how they were scheduled.
    pub fn finish(&mut self) -> Result<(), Error> {
        self.log = None;
        let path = self.path.join(TRIALS);
        let lines: io::Result<Vec<_>> = self.records.values().map(line).collect();
        write_whole(&path, lines.map_err(Error::io("write", &path))?.concat())
    }
}

fn line(record: &Record) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(record)?;
    line.push(b'\n');
    Ok(line)
}

fn lock(folder: &Path) -> Result<File, Error> {
    let file = File::create(folder.join(LOCK)).map_err(Error::io("write in", folder))?;
    match file.try_lock() {
        Ok(()) => Ok(file),
        Err(TryLockError::WouldBlock) => {
            Err(Error::folder(folder, "is being written by another run"))
        }
        Err(TryLockError::Error(cause)) => Err(Error::io("lock", folder)(cause)),
    }
}

/// Whether the folder already holds `wanted`. It is refused if it holds anything else of ours.
fn is_started(folder: &Path, wanted: &Manifest) -> Result<bool, Error> {
    let refuse = |reason: String| {
        Err(Error::folder(
            folder,
            reason + "; use another folder, or delete this one",
        ))
    };
    let Some(held) = read_manifest(folder)? else {
        let mut names = OUTPUTS.iter().chain([&TRIALS]);
        return match names.find(|name| folder.join(name).exists()) {
            Some(name) => Err(Error::folder(
                folder,
                format!(
                    "has no {MANIFEST}, and its {name} would be overwritten; use another folder"
                ),
            )),
            None => Ok(false),
        };
    };
    match held.difference(wanted) {
        Some(reason) => refuse(reason),
        None if held.shard == wanted.shard => Ok(true),
        None => refuse(format!("holds shard {}, not {}", held.shard, wanted.shard)),
    }
}

fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::read(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some).map_err(Error::io("read", path)),
    }
}

fn read_manifest(folder: &Path) -> Result<Option<Manifest>, Error> {
    let bytes = read_if_present(&folder.join(MANIFEST))?;
    let manifest = bytes.map(|bytes| Manifest::parse(&bytes)).transpose();
    manifest.map_err(|reason| Error::folder(folder, reason))
}

#[derive(Default)]
struct StoredTrials {
    records: Records,
    damaged_lines: usize,
    /// The bytes in whole lines. A kill can leave part of one more.
    length: u64,
}

fn read_trials(folder: &Path, manifest: &Manifest) -> Result<StoredTrials, Error> {
    let bytes = read_if_present(&folder.join(TRIALS))?.unwrap_or_default();
    let jobs: Vec<Job> = manifest.jobs().collect();
    let mut stored = StoredTrials::default();
    for line in bytes
        .split_inclusive(|&byte| byte == b'\n')
        .filter(|line| line.ends_with(b"\n"))
    {
        stored.length += line.len() as u64;
        match serde_json::from_slice::<Record>(line) {
            Ok(record)
                if jobs.binary_search(&record.job).is_ok() && record.fits(&manifest.design) =>
            {
                stored.records.entry(record.job).or_insert(record);
            }
            _ => stored.damaged_lines += 1,
        }
    }
    Ok(stored)
}
