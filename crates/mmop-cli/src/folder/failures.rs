//! The file that lists each call that failed, with its cause.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use super::FAILURES;
use crate::call::Failure;
use crate::error::{Context, Error};
use crate::text::{count, numbers};

pub fn append(folder: &Path, call: u64, point: &[f64], failure: &Failure) -> Result<(), Error> {
    let path = folder.join(FAILURES);
    let mut file = File::options()
        .append(true)
        .create(true)
        .open(&path)
        .context("write", &path)?;
    let is_empty = file.metadata().is_ok_and(|it| it.len() == 0);
    let mut lines = csv::Writer::from_writer(Vec::new());
    // The brackets keep a spreadsheet from taking a cell for a formula.
    let detail = format!("({})", failure.detail.replace(';', ","));
    let row = [
        &call.to_string(),
        failure.cause.words(),
        &detail,
        &format!("[{}]", numbers(point)),
    ];
    for row in [["call", "cause", "detail", "point"], row]
        .iter()
        .skip(usize::from(!is_empty))
    {
        _ = lines.write_record(row);
    }
    file.write_all(&lines.into_inner().unwrap_or_default())
        .context("write", &path)
}

/// The number of each call that failed, and its cause.
pub fn read(folder: &Path) -> Vec<(u64, String)> {
    let rows = csv::Reader::from_path(folder.join(FAILURES))
        .into_iter()
        .flat_map(|it| it.into_records());
    rows.flatten()
        .filter_map(|it| Some((it.get(0)?.parse().ok()?, it.get(1)?.to_owned())))
        .collect()
}

/// A sentence that counts each cause, unless no call has failed.
pub fn summary(folder: &Path) -> Option<String> {
    let mut causes = Vec::from_iter(read(folder).into_iter().map(|it| it.1));
    causes.sort();
    let counts = Vec::from_iter(
        causes
            .chunk_by(|a, b| a == b)
            .map(|it| format!("{} {}", it.len(), it[0])),
    );
    let calls = count(causes.len(), "call");
    (!causes.is_empty()).then(|| {
        format!(
            "{calls} failed: {}. {FAILURES} lists them.",
            counts.join(", ")
        )
    })
}
