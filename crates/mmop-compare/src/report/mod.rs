//! Writes the figures, tables, plots and report of a finished comparison.

mod account;
mod competition;
mod configurations;
mod escape;
mod html;
mod pairs;
mod plots;
mod published;
mod sheets;
mod table;
mod tables;
mod verdict;
mod words;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::analysis::{Analysis, failures};
use crate::error::Error;
use crate::stored::files::{
    CELLS, LATEX, MARKDOWN, PLOTS, REPEAT, REPORT, SUMMARY, TESTS, write_whole,
};
use crate::stored::{Folder, Manifest, Shard, competition::is_kept_in};
pub(crate) use account::account;

/// What a comparison or a merge left in its folder. It prints as the headline table, the verdict
/// and the path of the report.
#[derive(Clone, Debug)]
pub struct Summary {
    folder: PathBuf,
    failed_runs: usize,
    text: String,
}

impl Summary {
    /// The folder of results.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// The number of runs that failed or panicked.
    pub fn failed_runs(&self) -> usize {
        self.failed_runs
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

/// A shard gets no files of its own, since its figures would pass for those of the whole.
pub(crate) fn write(manifest: &Manifest, folder: &Folder) -> Result<Summary, Error> {
    let (path, records) = (&folder.path, &folder.records);
    let mut text = if manifest.shard == Shard::WHOLE {
        write_files(manifest, &Analysis::new(&manifest.design, records), path)?
    } else {
        let mut lines = words::failed(&manifest.design, records);
        let shard = manifest.shard;
        lines.push(format!(
            "Shard {shard} is finished, and ready to merge: {}",
            path.display()
        ));
        lines.join("\n")
    };
    if let Some(warning) = folder.warning() {
        text = format!("{warning}\n{text}");
    }
    let failed_runs = failures(records).values().map(|failure| failure.runs).sum();
    Ok(Summary {
        folder: path.clone(),
        failed_runs,
        text,
    })
}

/// Returns the text for a terminal.
fn write_files(manifest: &Manifest, analysis: &Analysis, folder: &Path) -> Result<String, Error> {
    let design = analysis.design;
    let sheets = [
        (SUMMARY, sheets::summary(analysis)),
        (CELLS, sheets::cells(analysis)),
        (TESTS, sheets::tests(analysis)),
    ];
    for (name, sheet) in sheets {
        let path = folder.join(name);
        write_whole(&path, sheet.map_err(Error::io("write", &path))?)?;
    }
    write_whole(&folder.join(REPEAT), design.plan_file())?;

    let tables = tables::all(analysis);
    let markdown: Vec<_> = tables.iter().map(table::Table::markdown).collect();
    write_whole(&folder.join(MARKDOWN), markdown.join("\n"))?;
    let latex: Vec<_> = tables.iter().map(table::Table::latex).collect();
    write_whole(
        &folder.join(LATEX),
        format!("% Needs booktabs and graphicx.\n{}", latex.join("\n")),
    )?;

    let plots = folder.join(PLOTS);
    let gallery = plots::draw(analysis).map_err(Error::io("draw", &plots))?;
    gallery.save(&plots)?;
    let report = folder.join(REPORT);
    write_whole(&report, html::page(manifest, analysis, &tables, &gallery))?;

    let mut lines = words::failed(design, analysis.records);
    lines.extend(verdict::verdict(analysis));
    lines.extend(words::f6_note(design).map(str::to_owned));
    if is_kept_in(folder) {
        lines.push(competition::write_tables(analysis, folder)?);
    }
    Ok(format!(
        "{}\n\n{}\n\nReport: {}",
        tables[0].terminal(),
        lines.join("\n"),
        report.display()
    ))
}
