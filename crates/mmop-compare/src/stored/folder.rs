//! Writes a results folder. Whenever a run is killed, the folder can be opened again.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use mmop_core::storage::{Lock, sync_parent};

use super::contents::Contents;
use super::files::{
    LOCK, MANIFEST, NEXT_MANIFEST, NEXT_TRIALS, TRIALS, create_folder, rename, write_whole,
};
use super::manifest::Manifest;
use super::record::{Record, Records};
use crate::error::Error;

/// A folder that this run alone may write.
pub struct Folder {
    pub path: PathBuf,
    pub records: Records,
    pub damaged_lines: usize,
    /// `None` after a failed write, so that nothing follows half a line.
    log: Option<File>,
    lock: Lock,
}

impl Folder {
    /// Starts a folder for `manifest`, or takes up one that holds the same plan or a part of it.
    pub fn open(path: &Path, manifest: &Manifest) -> Result<Self, Error> {
        create_folder(path)?;
        // Before the lock, so that a refused folder gains no file; after it, in case of a race.
        Contents::for_plan(path, manifest)?;
        let lock = lock(path)?;
        let stored = Contents::for_plan(path, manifest)?;
        settle(path)?;
        if stored.length.is_none() {
            write_trials(&path.join(NEXT_TRIALS), &stored.records)?;
            let text = serde_json::to_string_pretty(manifest).map_err(io::Error::from);
            let text = text.map_err(Error::io("write", path))?;
            write_whole(&path.join(NEXT_MANIFEST), text + "\n")?;
            settle(path)?;
        }

        let trials = path.join(TRIALS);
        Ok(Self {
            path: path.to_owned(),
            records: stored.records,
            damaged_lines: stored.damaged_lines,
            log: Some(open_log(&trials, stored.length).map_err(Error::io("write", &trials))?),
            lock,
        })
    }

    /// A line for the user, if the folder could not be locked.
    pub fn warning(&self) -> Option<String> {
        let warning = self.lock.warning()?;
        Some(format!("Warning: in {}, {warning}.", self.path.display()))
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
        write_trials(&self.path.join(TRIALS), &self.records)
    }
}

/// Puts the next manifest and trials in place, if there are any. Trials hold indices into their
/// manifest, so the two must change as one: the next manifest is written last and renamed last.
fn settle(folder: &Path) -> Result<(), Error> {
    for (next, name) in [(NEXT_TRIALS, TRIALS), (NEXT_MANIFEST, MANIFEST)] {
        let (next, path) = (folder.join(next), folder.join(name));
        if folder.join(NEXT_MANIFEST).exists() && next.exists() {
            rename(&next, &path).map_err(Error::io("write", &path))?;
        }
    }
    Ok(())
}

/// Cuts the file to `length`, and opens it at its end.
fn open_log(path: &Path, length: Option<u64>) -> io::Result<File> {
    if let Some(length) = length {
        let mut options = File::options();
        options
            .create(true)
            .write(true)
            .truncate(false)
            .open(path)?
            .set_len(length)?;
        sync_parent(path)?;
    }
    File::options().append(true).open(path)
}

fn write_trials(path: &Path, records: &Records) -> Result<(), Error> {
    let lines: io::Result<Vec<_>> = records.values().map(line).collect();
    write_whole(path, lines.map_err(Error::io("write", path))?.concat())
}

fn line(record: &Record) -> io::Result<Vec<u8>> {
    let mut line = serde_json::to_vec(record)?;
    line.push(b'\n');
    Ok(line)
}

fn lock(folder: &Path) -> Result<Lock, Error> {
    let file = File::create(folder.join(LOCK)).map_err(Error::io("write in", folder))?;
    Lock::new(&file).map_err(|cause| match cause.kind() {
        ErrorKind::WouldBlock => Error::folder(folder, "is being written by another run"),
        _ => Error::io("lock", folder)(cause),
    })
}
