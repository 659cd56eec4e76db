//! What a run has found, for the terminal and as files.

mod diagram;
mod html;
mod picture;
mod table;

use std::path::Path;

use mmop_core::StopReason;

use self::table::{Cell, Table};
use crate::error::Error;
use crate::folder::{Calls, EVENTS, Folder, OPTIMA, OUTCOME, REPORT, failures};
use crate::problem::Problem;
use crate::search::Found;
use crate::text::number;

/// The outcome's own table and remarks, in the command's terms.
pub fn text(found: &Found, folder: &Path) -> String {
    let failures = failures::summary(folder);
    let (text, whole) = match found {
        Found::Once(outcome) => (outcome.to_string(), format!("{OPTIMA} holds all")),
        Found::Swept(sweep) => (sweep.to_string(), format!("{OPTIMA} and {EVENTS} hold all")),
    };
    let text = (text.replace("{:#} prints all", &whole))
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
    found: &Found,
    calls: &Calls,
    folder: &Folder,
) -> Result<(), Error> {
    let json = match found {
        Found::Once(outcome) => serde_json::to_string_pretty(outcome),
        Found::Swept(sweep) => serde_json::to_string_pretty(sweep.outcomes()),
    };
    folder.write(
        OUTCOME,
        json.map_err(|it| Error::Failed(it.to_string()))? + "\n",
    )?;
    let optima = Table::of_optima(problem, found, calls);
    folder.write(OPTIMA, csv(&optima))?;
    if let Some(sweep) = found.sweep() {
        folder.write(EVENTS, csv(&Table::of_events(sweep)))?;
    }
    folder.write(REPORT, html::page(problem, found, &optima, &folder.path))
}

fn csv(table: &Table) -> Vec<u8> {
    let text = |cell: &Cell| match cell {
        Cell::Empty => String::new(),
        Cell::Number(x) => number(*x),
        Cell::Word(text) | Cell::Folder(text) => text.clone(),
    };
    let mut file = csv::Writer::from_writer(Vec::new());
    _ = file.write_record(table.titles().map(spreadsheet));
    table
        .rows()
        .for_each(|row| _ = file.write_record(row.map(text)));
    file.into_inner().unwrap_or_default()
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
