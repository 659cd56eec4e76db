//! Which tables a report has.

use std::iter::once;

use super::table::{Cell, Kind, Table, row, transposed};
use super::{configurations, pairs, published, words};
use crate::analysis::{Analysis, Metric, Scope};
use crate::stored::Design;
use crate::suite::Suite;

/// With more problems than this, a table is too wide for a page, and they become its rows.
const MOST_COLUMNS: usize = 8;

/// The headline table comes first.
pub fn all(analysis: &Analysis) -> Vec<Table> {
    let design = analysis.design;
    let cec = !design.problems[0].accuracies.is_empty();
    let over = match (design.has_grid(), cec) {
        (true, _) => " Mean over the cells of the grid.",
        (_, true) => " Mean over the five accuracies.",
        _ => "",
    };
    let ratio =
        |metric, title, note: &str| by_problem(analysis, metric, title, format!("{note}{over}"));
    let mut tables = Vec::new();
    if design.has_grid() {
        let title = "Cells solved, in percent";
        tables.push(by_problem(
            analysis,
            Metric::SolvedPercent,
            title,
            words::solved_note(design),
        ));
    }
    tables.push(ratio(
        Metric::PeakRatio(None),
        "Peak ratio",
        "The share of the optima that a run finds.",
    ));
    if cec {
        tables.push(by_accuracy(analysis));
    }
    if design.entrants.len() > 1 {
        tables.extend([pairs::matrix(analysis), pairs::detail(analysis)]);
    }
    let fair = |table| with_precision_notes(design, table);
    tables.extend([
        ratio(
            Metric::SuccessRate(None),
            "Success rate",
            "The share of runs that find every optimum.",
        ),
        fair(ratio(
            Metric::Precision,
            "Precision",
            "The share of reported points that are distinct, listed optima. A true optimum that the \
             suite does not count, such as one on a wall or a local one, lowers it too.",
        )),
        fair(ratio(
            Metric::StaticF1,
            "Static F1",
            "The harmonic mean of a run's peak ratio and precision.",
        )),
        by_problem(
            analysis,
            Metric::EvaluationsToAll,
            "Evaluations until all optima are held",
            format!(
                "{} A run that never holds them all counts as its budget.",
                words::traced_note(design)
            ),
        ),
    ]);
    if design.problems.iter().any(|problem| problem.counts_errors) {
        let count = |metric, title, what: &str| {
            let note =
                format!("The converged points in a run that {what}, where all optima are known.");
            by_problem(analysis, metric, title, note)
        };
        tables.push(count(
            Metric::FalseOptima,
            "False optima",
            "hold no optimum",
        ));
        tables.push(count(
            Metric::RepeatedOptima,
            "Repeated optima",
            "hold the same optimum as another",
        ));
    }
    if analysis.has_paces {
        tables.extend(paces(analysis));
    }
    for table in &mut tables {
        table.title += &format!(" ({})", words::setting(design));
        if table.rows.iter().flatten().any(Cell::has_interval) {
            table.note += " Brackets give 95% intervals, where those have any width.";
        }
    }
    tables.extend(configurations::table(design));
    tables
}

fn with_precision_notes(design: &Design, mut table: Table) -> Table {
    for note in words::precision_notes(design) {
        table.note += &format!(" {note}");
    }
    table
}

fn paces(analysis: &Analysis) -> Vec<Table> {
    let design = analysis.design;
    let is_cec = design.suite == Suite::Cec2013;
    let (cell, accuracy, accuracies) =
        match (design.has_grid(), !design.suite.accuracies().is_empty()) {
            (true, _) => (" In each problem's largest cell.", "", ""),
            (_, true) => ("", " At accuracy 1e-5.", " Mean over the five accuracies."),
            _ => ("", "", ""),
        };
    let ert = format!(
        "The evaluations of all runs, each until it holds every optimum or ends, over the number \
         that hold them all. It is infinite if none does.{cell}{accuracy}"
    );
    let speed = "The mean evaluations until all optima are held at accuracy 1e-4. A run that never \
                 holds them all counts as its budget.";
    let f1 = format!("The F1 of a run's candidates, averaged over its budget.{cell}{accuracies}");
    let mut tables = vec![by_problem(
        analysis,
        Metric::ExpectedRunningTime,
        "Expected running time",
        ert,
    )];
    if is_cec {
        tables.push(by_problem(
            analysis,
            Metric::ConvergenceSpeed,
            "Convergence speed",
            speed.into(),
        ));
    }
    let dynamic = by_problem(analysis, Metric::DynamicF1, "Dynamic F1", f1);
    tables.push(with_precision_notes(design, dynamic));
    tables
}

fn by_problem(analysis: &Analysis, metric: Metric, title: &str, note: String) -> Table {
    let design = analysis.design;
    let has_figure = |&scope: &Scope| analysis.figures.contains_key(&(0, scope, metric));
    let scopes: Vec<Scope> = analysis.scopes().filter(has_figure).collect();
    let decimals = match metric {
        Metric::SolvedPercent => 1,
        Metric::EvaluationsToAll | Metric::ExpectedRunningTime | Metric::ConvergenceSpeed => 0,
        _ => words::RATIO_DECIMALS,
    };
    let quote = |name: String, figure: &dyn Fn(Scope) -> Option<f64>| {
        let text = |scope| figure(scope).map_or(String::new(), |x| format!("{x:.decimals$}"));
        row(
            Cell::quoted(name),
            scopes.iter().map(|&scope| Cell::quoted(text(scope))),
        )
    };

    let names = scopes.iter().map(|&scope| Cell::text(analysis.name(scope)));
    let mut rows = vec![row(Cell::text("optimizer"), names)];
    for (entrant, info) in design.entrants.iter().enumerate() {
        let figure = |&scope| Cell::estimate(analysis.figures[&(entrant, scope, metric)], decimals);
        rows.push(row(Cell::text(&info.label), scopes.iter().map(figure)));
        if metric == Metric::SolvedPercent && !info.published.is_empty() {
            let figure = |scope| info.published.get(analysis.name(scope)).copied();
            rows.push(quote(format!("{}, published", info.label), &figure));
        }
    }
    if metric == Metric::PeakRatio(None) {
        for record in published::comparable(design) {
            let figure = |scope| record.peak_ratio(design, scope);
            rows.push(quote(format!("{}, published", record.name), &figure));
        }
    }
    if design.problems.len() > MOST_COLUMNS {
        rows[0][0] = Cell::text("problem");
        rows = transposed(&rows);
    }
    Table {
        title: title.into(),
        note,
        kind: Kind::Figures,
        rows,
    }
}

fn by_accuracy(analysis: &Analysis) -> Table {
    let accuracies = &analysis.design.problems[0].accuracies;
    let header = accuracies
        .iter()
        .map(|accuracy| Cell::text(format!("{accuracy:e}")));
    let line = |entrant| {
        let figure =
            |level| analysis.figures[&(entrant, Scope::All, Metric::PeakRatio(Some(level)))];
        let figures =
            (0..accuracies.len()).map(|level| Cell::estimate(figure(level), words::RATIO_DECIMALS));
        row(Cell::text(analysis.label(entrant)), figures)
    };
    let lines = (0..analysis.design.entrants.len()).map(line);
    Table {
        title: "Peak ratio by accuracy".into(),
        note:
            match analysis.design.suite {
            Suite::Cec2013 => "Mean over the problems. At a coarse accuracy, two points on one peak can both count.",
            _ => "Mean over the problems.",
        }.into(),
        kind: Kind::Figures,
        rows: once(row(Cell::text("optimizer"), header))
            .chain(lines)
            .collect(),
    }
}
