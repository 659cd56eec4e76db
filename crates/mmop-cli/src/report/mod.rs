//! What a run has found, for the terminal and as files.

mod html;
mod picture;

use std::path::Path;

use mmop_core::{Optimum, Outcome, StopReason};

use crate::error::Error;
use crate::folder::{Calls, Folder, OPTIMA, OUTCOME, REPORT, failures};
use crate::problem::Problem;
use crate::text::number;

/// The outcome's own table and remarks, in the command's terms.
pub fn text(outcome: &Outcome, folder: &Path) -> String {
    let failures = failures::summary(folder);
    let text = (outcome.to_string())
        .replace("{:#} prints all", &format!("{OPTIMA} holds all"))
        .replace(
            &format!("Stopped: {}", StopReason::Cancelled),
            "The run has not ended",
        )
        .replace(
            " unchecked: if the objective may have changed, set check_journal",
            "",
        );
    let is_said = |line: &&str| failures.is_none() || !line.ends_with("NaN or the worst infinity.");
    Vec::from_iter(text.lines().filter(is_said).chain(failures.as_deref())).join("\n")
}

pub fn write(
    problem: &Problem,
    outcome: &Outcome,
    calls: &Calls,
    folder: &Folder,
) -> Result<(), Error> {
    let json = serde_json::to_string_pretty(outcome).map_err(|it| Error::Failed(it.to_string()))?;
    folder.write(OUTCOME, json + "\n")?;
    folder.write(OPTIMA, optima(problem, outcome, calls))?;
    folder.write(REPORT, html::page(problem, outcome, calls, &folder.path))
}

fn optima(problem: &Problem, outcome: &Outcome, calls: &Calls) -> Vec<u8> {
    let names = problem.names();
    // A variable keeps its name, so a column of our own gives way.
    let own = |title: &str| {
        let mut titles = (0..).map(|it| format!("{title}{}", "_".repeat(it)));
        titles
            .find(|it| !names.contains(&it.as_str()))
            .unwrap_or_default()
    };
    let titles = (["value".into()].into_iter())
        .chain(names.iter().map(|it| spreadsheet(it)))
        .chain(["converged", "on_boundary", "folder"].map(own));
    let row = |it: &Optimum| {
        let numbers = [it.value()]
            .into_iter()
            .chain(it.position().iter().copied())
            .map(number);
        let folder = calls.of(it.position()).unwrap_or_default();
        Vec::from_iter(numbers.chain([
            it.converged().to_string(),
            it.on_boundary().to_string(),
            folder,
        ]))
    };
    let mut table = csv::Writer::from_writer(Vec::new());
    for row in [titles.collect()]
        .into_iter()
        .chain(outcome.optima().iter().map(row))
    {
        _ = table.write_record(row);
    }
    table.into_inner().unwrap_or_default()
}

/// An apostrophe keeps a spreadsheet from running a formula, also one that splits cells at semicolons.
fn spreadsheet(name: &str) -> String {
    let is_formula = |it: &str| {
        it.trim_start_matches([' ', '"'])
            .starts_with(['=', '+', '-', '@'])
    };
    let parts = name
        .split(';')
        .map(|it| format!("{}{it}", if is_formula(it) { "'" } else { "" }));
    Vec::from_iter(parts).join(";")
}
