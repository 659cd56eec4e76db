//! The CSV files.

use std::io;

use mmop_metrics::{Estimate, is_solved, standard_deviation};

use super::escape::spreadsheet;
use super::published;
use crate::analysis::{Analysis, Metric, Scope, failures};

/// Six decimals hide the last bits, in which machines' statistical functions may differ.
fn number(value: f64) -> String {
    if value.is_nan() {
        return String::new();
    }
    format!("{value:.6}")
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}

fn interval(estimate: Estimate) -> [String; 3] {
    [estimate.value(), estimate.low(), estimate.high()].map(number)
}

fn optional(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// Rows that each start with the suite, an optimizer and a problem.
struct Sheet<'a> {
    analysis: &'a Analysis<'a>,
    writer: csv::Writer<Vec<u8>>,
}

impl<'a> Sheet<'a> {
    fn new(analysis: &'a Analysis, columns: &str) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        writer.write_record(
            ["suite", "optimizer", "problem"]
                .into_iter()
                .chain(columns.split(',')),
        )?;
        Ok(Self { analysis, writer })
    }

    fn row(&mut self, entrant: usize, scope: Scope, parts: &[&[String]]) -> io::Result<()> {
        let analysis = self.analysis;
        let suite = analysis.design.suite_name(analysis.origin(scope));
        let names = [
            suite.as_str(),
            analysis.label(entrant),
            analysis.name(scope),
        ]
        .map(spreadsheet);
        Ok(self
            .writer
            .write_record(names.iter().chain(parts.iter().copied().flatten()))?)
    }

    fn finish(self) -> io::Result<Vec<u8>> {
        self.writer
            .into_inner()
            .map_err(csv::IntoInnerError::into_error)
    }
}

pub fn summary(analysis: &Analysis) -> io::Result<Vec<u8>> {
    let design = analysis.design;
    let mut sheet = Sheet::new(analysis, "metric,value,low,high,published")?;
    for (&(entrant, scope, metric), &estimate) in &analysis.figures {
        let published = match metric {
            Metric::SolvedPercent => design.entrants[entrant]
                .published
                .get(analysis.name(scope))
                .copied(),
            Metric::PeakRatio(None) => {
                let record = published::comparable(design).first();
                record.and_then(|record| record.peak_ratio(design, scope))
            }
            Metric::DynamicF1 if scope == Scope::All => published::dynamic_f1(design),
            _ => None,
        };
        let published = optional(published.map(number));
        sheet.row(
            entrant,
            scope,
            &[&[metric.to_string()], &interval(estimate), &[published]],
        )?;
    }
    for ((entrant, problem), failure) in failures(analysis.records) {
        let count = [failure.runs; 3].map(|runs| runs.to_string());
        sheet.row(
            entrant,
            Scope::Problem(problem),
            &[&["failed_runs".into()], &count, &[String::new()]],
        )?;
    }
    sheet.finish()
}

pub fn cells(analysis: &Analysis) -> io::Result<Vec<u8>> {
    let columns = "agents,iterations,budget,accuracy,trials,optima,mean,low,high,standard_deviation,solved,failed_runs";
    let mut sheet = Sheet::new(analysis, columns)?;
    for entrant in 0..analysis.design.entrants.len() {
        for problem in 0..analysis.design.problems.len() {
            for cell in analysis.cells(problem) {
                write_cell(&mut sheet, entrant, problem, cell)?;
            }
        }
    }
    sheet.finish()
}

fn write_cell(
    sheet: &mut Sheet,
    entrant: usize,
    problem: usize,
    cell: [usize; 2],
) -> io::Result<()> {
    let (analysis, [row, column]) = (sheet.analysis, cell);
    let info = &analysis.design.problems[problem];
    let records = || analysis.trials(entrant, problem, row);
    let trials = analysis.design.trials;
    let optima = records().map(|record| record.optima as f64).sum::<f64>() / trials as f64;
    let failed = records()
        .filter(|record| record.scores[column].failure.is_some())
        .count();
    let row = &info.rows[row];
    let place = [
        row.agents,
        row.iterations(column),
        Some(row.budgets[column]),
    ]
    .map(optional);
    for level in 0..info.levels() {
        let tallies = analysis.cell(entrant, problem, cell, level);
        let found: Vec<f64> = tallies.iter().map(|tally| tally.found() as f64).collect();
        let accuracy = optional(
            info.accuracies
                .get(level)
                .map(|accuracy| format!("{accuracy:e}")),
        );
        let parts: [&[String]; 4] = [
            &place,
            &[accuracy, trials.to_string(), number(optima)],
            &interval(Estimate::mean(&found, 0.0..=optima)),
            &[
                number(standard_deviation(&found)),
                is_solved(tallies).to_string(),
                failed.to_string(),
            ],
        ];
        sheet.row(entrant, Scope::Problem(problem), &parts)?;
    }
    Ok(())
}

pub fn tests(analysis: &Analysis) -> io::Result<Vec<u8>> {
    let mut sheet = Sheet::new(analysis, "rival,effect,low,high,p,p_holm")?;
    for contest in &analysis.contests {
        let [entrant, rival] = contest.entrants;
        let p_values = [contest.test.p_value(), contest.corrected].map(|p| format!("{p:.3e}"));
        let rival = [spreadsheet(analysis.label(rival))];
        sheet.row(
            entrant,
            contest.scope,
            &[&rival, &interval(contest.test.effect()), &p_values],
        )?;
    }
    sheet.finish()
}
