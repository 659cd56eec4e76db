//! The names of a results folder's files, and how they are written.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use crate::error::Error;

pub const MANIFEST: &str = "manifest.json";
pub const TRIALS: &str = "trials.jsonl";
pub const LOCK: &str = ".lock";

pub const SUMMARY: &str = "summary.csv";
pub const CELLS: &str = "cells.csv";
pub const TESTS: &str = "tests.csv";
pub const REPEAT: &str = "repeat.toml";
pub const MARKDOWN: &str = "tables.md";
pub const LATEX: &str = "tables.tex";
pub const PLOTS: &str = "plots";
pub const REPORT: &str = "report.html";
pub const OUTPUTS: &[&str] = &[
    SUMMARY, CELLS, TESTS, REPEAT, MARKDOWN, LATEX, PLOTS, REPORT,
];

/// Replaces a file in one step, and only once its new contents are on the disk.
pub fn write_whole(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let partial = path.with_extension("partial");
    let written = File::create(&partial).and_then(|mut file| {
        file.write_all(contents.as_ref())?;
        file.sync_data()
    });
    written
        .and_then(|()| fs::rename(&partial, path))
        .map_err(|cause| {
            let _ = fs::remove_file(&partial);
            Error::io("write", path)(cause)
        })
}
