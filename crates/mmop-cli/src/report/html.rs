//! A page that needs nothing but itself.

use std::path::Path;

use mmop_core::Outcome;

use super::picture;
use crate::folder::{Calls, JOURNAL, OPTIMA};
use crate::problem::Problem;
use crate::text::html;

/// As many as anyone reads.
const MAX_ROWS: usize = 200;
const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;max-width:62em;margin:2em auto;padding:0 1em;color:#222}\
table{border-collapse:collapse;display:block;overflow-x:auto;font-variant-numeric:tabular-nums}\
td,th{padding:.2em .8em;text-align:right;border-bottom:1px solid #ddd;white-space:nowrap}\
pre{background:#f5f5f5;padding:1em;overflow-x:auto}svg{max-width:100%;font-size:12px}";

pub fn page(problem: &Problem, outcome: &Outcome, calls: &Calls, folder: &Path) -> String {
    let name = html(
        &Path::new(&problem.name)
            .file_name()
            .unwrap_or_default()
            .to_string_lossy(),
    );
    let text = super::text(outcome, folder);
    // The summary is the first line that is no row of the table.
    let remarks = text
        .lines()
        .skip_while(|it| !it.contains(&format!(", seed {}. ", outcome.seed())));
    let remarks = Vec::from_iter(remarks.map(html)).join("<br>\n");
    let pictures = picture::pictures(problem, outcome, &folder.join(JOURNAL));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>Optima of {name}</title>\n<style>{STYLE}</style>\n<h1>Optima of {name}</h1>\n\
         <p>{remarks}</p>\n{}\n{pictures}\n<h2>The problem</h2>\n<pre>{}</pre>\n</html>\n",
        table(problem, outcome, calls),
        html(&problem.text),
    )
}

fn table(problem: &Problem, outcome: &Outcome, calls: &Calls) -> String {
    let row = |tag: &str, cells: Vec<String>| {
        let cells = cells.iter().map(|it| format!("<{tag}>{it}</{tag}>"));
        format!("<tr>{}</tr>\n", String::from_iter(cells))
    };
    let titles = ["#", "value"]
        .into_iter()
        .chain(problem.names())
        .chain(["", "folder"]);
    let mut rows = row("th", titles.map(html).collect());
    for (index, optimum) in outcome.optima().iter().enumerate().take(MAX_ROWS) {
        let numbers = [optimum.value()]
            .into_iter()
            .chain(optimum.position().iter().copied());
        let notes = [
            (!optimum.converged(), "unconverged"),
            (optimum.on_boundary(), "on the boundary"),
        ];
        let notes = Vec::from_iter(notes.iter().filter(|it| it.0).map(|it| it.1)).join(", ");
        let link = calls
            .of(optimum.position())
            .map(|it| format!("<a href=\"{it}/\">{it}</a>"));
        let cells = [(index + 1).to_string()]
            .into_iter()
            .chain(numbers.map(|it| picture::rounded(it, 7)));
        rows += &row(
            "td",
            cells.chain([notes, link.unwrap_or_default()]).collect(),
        );
    }
    match outcome.optima().len() {
        0 => String::new(),
        1..=MAX_ROWS => format!("<table>\n{rows}</table>"),
        _ => format!(
            "<table>\n{rows}</table>\n<p>These are the best {MAX_ROWS}. {OPTIMA} holds all.</p>"
        ),
    }
}
