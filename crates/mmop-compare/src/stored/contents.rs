//! Reads a results folder, and never writes to it.

use std::fs;
use std::path::{Path, PathBuf};

use super::competition::run_file;
use super::design::Job;
use super::files::{MANIFEST, NEXT_MANIFEST, NEXT_TRIALS, OUTPUTS, TRIALS, read_if_present};
use super::growth::Placement;
use super::manifest::Manifest;
use super::record::{Record, Records, adds_to};
use crate::error::Error;

/// The trials that a folder holds.
#[derive(Default)]
pub struct Contents {
    pub records: Records,
    /// Whole lines that could not be read. Their trials are run again.
    pub damaged_lines: usize,
    /// The bytes in whole lines, since a kill can leave part of one more. `None` if the files are
    /// not yet those of the plan that was asked for.
    pub length: Option<u64>,
}

impl Contents {
    /// A folder's own plan and trials.
    pub fn read(folder: &Path) -> Result<(Manifest, Records), Error> {
        let manifest = read_manifest(folder)?;
        let manifest = manifest.ok_or_else(|| Error::folder(folder, "holds no results"))?;
        let records = read_trials(folder, &manifest)?.records;
        Ok((manifest, records))
    }

    /// A folder's trials, in their places in `wanted`. It is refused if any has none.
    pub fn for_plan(folder: &Path, wanted: &Manifest) -> Result<Self, Error> {
        let Some(held) = read_manifest(folder)? else {
            let mut names = OUTPUTS.iter().chain([&TRIALS]);
            return match names.find(|name| folder.join(name).exists()) {
                Some(name) => Err(Error::folder(
                    folder,
                    format!(
                        "has no {MANIFEST}, and its {name} would be overwritten; use another folder"
                    ),
                )),
                None => Ok(Self::default()),
            };
        };
        if held == *wanted {
            return read_trials(folder, wanted);
        }
        let refuse = |reason: String| {
            Error::folder(folder, reason + "; use another folder, or delete this one")
        };
        let placement = Placement::new(&held, wanted).map_err(refuse)?;
        if held.shard != wanted.shard {
            return Err(refuse(format!(
                "holds shard {}, not {}",
                held.shard, wanted.shard
            )));
        }
        let stored = read_trials(folder, &held)?;
        Ok(Self {
            records: placement.place_all(stored.records).map_err(refuse)?,
            length: None,
            ..stored
        })
    }
}

/// The trials of `wanted` that the folders in `parent` hold, each with where its run file would
/// be. A folder that cannot be read has none.
pub fn gather(parent: &Path, wanted: &Manifest) -> Vec<(Record, PathBuf)> {
    let jobs: Vec<Job> = wanted.jobs().collect();
    let offer = |folder: PathBuf| {
        let held = read_manifest(&folder).ok()??;
        let placement = Placement::new(&held, wanted).ok()?;
        let place = |(job, record)| {
            let file = run_file(&folder, &held.design, job);
            Some((placement.place(record).ok()?, file))
        };
        let records = read_trials(&folder, &held).ok()?.records;
        Some(Vec::from_iter(records.into_iter().filter_map(place)))
    };
    let entries = fs::read_dir(parent).into_iter().flatten().flatten();
    let offered = entries.filter_map(|entry| offer(entry.path())).flatten();
    let needed = offered.filter(|(record, _)| jobs.binary_search(&record.job).is_ok());
    needed.collect()
}

/// A run may have been killed half-way through replacing its two files.
fn read_newest(folder: &Path, next: &str, usual: &str) -> Result<Option<Vec<u8>>, Error> {
    let is_next = folder.join(NEXT_MANIFEST).exists() && folder.join(next).exists();
    read_if_present(&folder.join(if is_next { next } else { usual }))
}

fn read_manifest(folder: &Path) -> Result<Option<Manifest>, Error> {
    let bytes = read_newest(folder, NEXT_MANIFEST, MANIFEST)?;
    let manifest = bytes.map(|bytes| Manifest::parse(&bytes)).transpose();
    manifest.map_err(|reason| Error::folder(folder, reason))
}

fn read_trials(folder: &Path, manifest: &Manifest) -> Result<Contents, Error> {
    let bytes = read_newest(folder, NEXT_TRIALS, TRIALS)?.unwrap_or_default();
    let jobs: Vec<Job> = manifest.jobs().collect();
    let (mut stored, mut length) = (Contents::default(), 0);
    for line in bytes
        .split_inclusive(|&byte| byte == b'\n')
        .filter(|line| line.ends_with(b"\n"))
    {
        length += line.len() as u64;
        match serde_json::from_slice::<Record>(line) {
            Ok(record)
                if jobs.binary_search(&record.job).is_ok() && record.fits(&manifest.design) =>
            {
                if adds_to(&stored.records, &record) {
                    stored.records.insert(record.job, record);
                }
            }
            _ => stored.damaged_lines += 1,
        }
    }
    stored.length = Some(length);
    Ok(stored)
}
