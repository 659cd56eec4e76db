//! A page that needs nothing but itself.

use std::path::Path;

use super::table::{Cell, Table};
use super::{diagram, picture};
use crate::folder::JOURNAL;
use crate::problem::Problem;
use crate::search::Found;
use crate::text::html;

/// As many as anyone reads.
const MAX_ROWS: usize = 200;
const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;max-width:62em;margin:2em auto;padding:0 1em;color:#222}\
table{border-collapse:collapse;display:block;overflow-x:auto;font-variant-numeric:tabular-nums}\
td,th{padding:.2em .8em;text-align:right;border-bottom:1px solid #ddd;white-space:nowrap}\
pre{background:#f5f5f5;padding:1em;overflow-x:auto}svg{max-width:100%;font-size:12px}";

pub fn page(problem: &Problem, found: &Found, optima: &Table, folder: &Path) -> String {
    let name = html(
        &Path::new(&problem.name)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy(),
    );
    let text = super::text(found, folder);
    // The summary is the first line that is no row of a table.
    let remarks = text
        .lines()
        .skip_while(|it| !it.contains(" evaluation") || it.contains("  "));
    let remarks = Vec::from_iter(remarks.map(html)).join("<br>\n");
    let body = match found {
        Found::Once(outcome) => {
            table(optima) + &picture::pictures(problem, outcome, &folder.join(JOURNAL))
        }
        Found::Swept(sweep) => format!(
            "{}{}<h2>The optima</h2>\n{}",
            diagram::pictures(problem, sweep),
            table(&Table::of_events(sweep)),
            table(optima)
        ),
    };
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Optima of {name}</title>\n<style>{STYLE}</style>\n<h1>Optima of {name}</h1>\n\
         <p>{remarks}</p>\n{body}\n<h2>The problem</h2>\n<pre>{}</pre>\n</html>\n",
        html(&problem.text),
    )
}

fn table(table: &Table) -> String {
    let cell = |cell: &Cell| match cell {
        Cell::Empty => "<td></td>".into(),
        Cell::Number(x) => format!("<td>{}</td>", picture::rounded(*x, 7)),
        Cell::Word(text) => format!("<td>{}</td>", html(text)),
        Cell::Folder(path) => format!("<td><a href=\"{path}/\">{path}</a></td>"),
    };
    let titles = String::from_iter(table.titles().map(|it| format!("<th>{}</th>", html(it))));
    let row = |(index, cells): (usize, _)| {
        format!(
            "<tr><td>{}</td>{}</tr>\n",
            index + 1,
            String::from_iter(Iterator::map(cells, cell))
        )
    };
    let rows = String::from_iter(table.rows().enumerate().take(MAX_ROWS).map(row));
    let whole = format!("<table>\n<tr><th>#</th>{titles}</tr>\n{rows}</table>\n");
    match table.rows().len() {
        0 => String::new(),
        1..=MAX_ROWS => whole,
        _ => format!("{whole}<p>These are the first {MAX_ROWS}. The CSV file holds all.</p>\n"),
    }
}
