//! The names of a results folder's files, and how they are written.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use mmop_core::storage::sync_parent;

use crate::error::Error;

pub const MANIFEST: &str = "manifest.json";
pub const TRIALS: &str = "trials.jsonl";
/// The two as a grown plan will have them. They count once the manifest is there.
pub const NEXT_MANIFEST: &str = "manifest.next";
pub const NEXT_TRIALS: &str = "trials.next";
pub const LOCK: &str = ".lock";

pub const SUMMARY: &str = "summary.csv";
pub const CELLS: &str = "cells.csv";
pub const TESTS: &str = "tests.csv";
pub const REPEAT: &str = "repeat.toml";
pub const MARKDOWN: &str = "tables.md";
pub const LATEX: &str = "tables.tex";
pub const PLOTS: &str = "plots";
pub const COMPETITION: &str = "competition";
pub const REPORT: &str = "report.html";
pub const OUTPUTS: &[&str] = &[
    SUMMARY,
    CELLS,
    TESTS,
    REPEAT,
    MARKDOWN,
    LATEX,
    PLOTS,
    COMPETITION,
    REPORT,
];

/// Replaces a file in one step, and only once its new contents are on the disk.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let partial = path.with_extension("partial");
    let written = File::create(&partial).and_then(|mut file| {
        file.write_all(contents.as_ref())?;
        file.sync_data()
    });
    written
        .and_then(|()| rename(&partial, path))
        .map_err(|cause| {
            let _ = fs::remove_file(&partial);
            Error::io("write", path)(cause)
        })
}

/// Once it returns, a power cut cannot undo it.
pub fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    sync_parent(to)
}

/// Creates a folder and any above it, and puts their names on the disk.
pub fn create_folder(path: &Path) -> Result<(), Error> {
    let is_new = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let new: Vec<_> = path.ancestors().take_while(is_new).collect();
    fs::create_dir_all(path)
        .and_then(|()| new.into_iter().try_for_each(sync_parent))
        .map_err(Error::io("create the folder", path))
}

pub fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>, Error> {
    match fs::read(path) {
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(None),
        result => result.map(Some).map_err(Error::io("read", path)),
    }
}
