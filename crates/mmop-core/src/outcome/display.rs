//! An outcome as a table, with what its reader should know.

use std::collections::HashSet;
use std::fmt::{self, Display, Formatter};

use super::{Optimum, Outcome, StopReason};
use crate::names::Names;

const MAX_ROWS: usize = 20;
const MAX_VARIABLES: usize = 6;
const USUAL_DIGITS: usize = 7;
/// Enough to tell any two doubles apart.
const MAX_DIGITS: usize = 17;

/// Shows the best 20 optima and the first 6 variables; `{:#}` shows all. A precision, as in
/// `{:.4}`, sets the significant digits.
impl Display for Outcome {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let variables = self.optima.first().map_or(0, |x| x.position.len());
        let (rows, columns) = if f.alternate() {
            (self.optima.len(), variables)
        } else {
            (
                self.optima.len().min(MAX_ROWS),
                variables.min(MAX_VARIABLES),
            )
        };
        if rows > 0 {
            write_table(f, &self.optima[..rows], &self.names, columns)?;
        }
        let left_out = [
            (rows < self.optima.len()).then(|| format!("the best {rows} of {}", self.optima.len())),
            (columns < variables).then(|| format!("the first {columns} of {variables} variables")),
        ];
        let left_out: Vec<_> = left_out.into_iter().flatten().collect();
        if !left_out.is_empty() {
            writeln!(f, "Shown: {}. {{:#}} prints all.", left_out.join(" and "))?;
        }
        write!(f, "{}", self.summary())?;
        self.remarks()
            .try_for_each(|remark| write!(f, "\n{remark}"))
    }
}

impl Outcome {
    fn summary(&self) -> String {
        let converged = self.optima.iter().filter(|x| x.converged).count();
        let optima = count(converged as u64, "optimum", "optima");
        let others = (self.optima.len() - converged) as u64;
        let points = count(others, "unconverged point", "unconverged points");
        let found = match (converged, others) {
            (_, 0) => optima,
            (0, _) => points,
            _ => format!("{optima} and {points}"),
        };
        let evaluations = count(self.evaluations, "evaluation", "evaluations");
        let (seed, reason) = (self.seed, self.stop_reason);
        format!("{found} from {evaluations}, seed {seed}. Stopped: {reason}.")
    }

    fn remarks(&self) -> impl Iterator<Item = String> {
        let is_best_unconverged = self.optima.first().is_some_and(|best| !best.converged);
        let invalid = count(self.invalid_values, "value was", "values were");
        let replayed = count(self.replay.values, "value was", "values were");
        let unfinished = self.unfinished.len() as u64;
        let candidates = count(unfinished, "candidate was", "candidates were");
        let at = |point: &Optimum, size: f64| {
            let shown = point.position.iter().map(|&x| significant(x, USUAL_DIGITS));
            let more = if point.position.len() > MAX_VARIABLES {
                ", ..."
            } else {
                ""
            };
            let shown = Vec::from_iter(shown.take(MAX_VARIABLES)).join(", ");
            format!("{}, at ({shown}{more}).", significant(size, USUAL_DIGITS))
        };
        [
            (self.best.as_ref().filter(|_| self.optima.is_empty())).map(|best| {
                format!(
                    "No root is listed. The least sum of squares was {}\nIf a variable may be many decades \
                     smaller than its range, give it a log scale.",
                    at(best, best.value)
                )
            }),
            self.least_violation.as_ref().map(|point| {
                format!(
                    "Nothing feasible is listed. The least violation was {}",
                    at(point, point.violation())
                )
            }),
            is_best_unconverged
                .then(|| "The best point has not converged: a better one may be near it.".into()),
            (self.optima.iter().any(|x| x.on_boundary))
                .then(|| "Beyond a point on the boundary, a wider box may hold better.".into()),
            (self.invalid_values > 0)
                .then(|| format!("{invalid} invalid: NaN or the worst infinity.")),
            (self.replay.values > 0).then(|| match self.replay.is_checked {
                true => format!("{replayed} replayed from the journal."),
                false => format!(
                    "{replayed} replayed from the journal unchecked: if the objective may have \
                     changed, set check_journal."
                ),
            }),
            (unfinished > 0)
                .then(|| format!("{candidates} left unfinished: optima may be missing.")),
            self.unseen.map(|chance| {
                let percent = match 100.0 * chance {
                    ..0.1 => "under 0.1".into(),
                    percent => format!("{percent:.1}"),
                };
                format!("Estimated chance that one more search finds a new optimum: {percent}%.")
            }),
        ]
        .into_iter()
        .flatten()
    }
}

impl Display for StopReason {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Finished => "the search finished",
            Self::BudgetSpent => "the budget was spent",
            Self::Cancelled => "the run was cancelled",
            Self::OutOfTime => "the time limit was reached",
            Self::Failed => "the run failed",
            Self::NoValidValue => "the objective gave no valid value",
            Self::NoFeasiblePoint => "no feasible point was found",
            Self::NoRoot => "no root was found",
            Self::LittleUnseen => "another search is unlikely to find more",
        })
    }
}

fn write_table(
    f: &mut Formatter<'_>,
    optima: &[Optimum],
    names: &Names,
    variables: usize,
) -> fmt::Result {
    let asked = f.precision().map(|digits| digits.clamp(1, MAX_DIGITS));
    let value_digits = asked.unwrap_or(USUAL_DIGITS);
    let digits = asked.unwrap_or_else(|| digits_that_tell_apart(optima));
    let column = |title: String, cell: &dyn Fn(&Optimum) -> String| {
        right_aligned([title].into_iter().chain(optima.iter().map(cell)))
    };
    let ranks = (1..=optima.len()).map(|rank| rank.to_string());
    let mut columns = vec![
        right_aligned(["#".into()].into_iter().chain(ranks)),
        column("value".into(), &|x| significant(x.value, value_digits)),
    ];
    columns.extend((0..variables).map(|index| {
        let cell = |x: &Optimum| x.position.get(index).map(|&x| significant(x, digits));
        column(names.title(index), &|x| cell(x).unwrap_or_default())
    }));
    let notes = [""].into_iter().chain(optima.iter().map(note));
    for (row, note) in notes.enumerate() {
        let cells = columns.iter().map(|column| column[row].as_str());
        let line = cells.chain([note]).collect::<Vec<_>>().join("  ");
        writeln!(f, "{}", line.trim_end())?;
    }
    Ok(())
}

fn note(optimum: &Optimum) -> &'static str {
    match (optimum.converged, optimum.on_boundary) {
        (true, false) => "",
        (true, true) => "on the boundary",
        (false, false) => "unconverged",
        (false, true) => "unconverged, on the boundary",
    }
}

fn right_aligned(cells: impl Iterator<Item = String>) -> Vec<String> {
    let cells: Vec<_> = cells.collect();
    let width = cells.iter().map(|it| it.chars().count()).max().unwrap_or(0);
    cells.iter().map(|cell| format!("{cell:>width$}")).collect()
}

/// Optima in a narrow box far from zero would otherwise print alike.
fn digits_that_tell_apart(optima: &[Optimum]) -> usize {
    let distinct = |digits: usize| {
        let rounded = |x: &Optimum| x.position.iter().map(|&x| significant(x, digits)).collect();
        let rows: HashSet<Vec<_>> = optima.iter().map(rounded).collect();
        rows.len()
    };
    let all = distinct(MAX_DIGITS);
    let enough = (USUAL_DIGITS..MAX_DIGITS).find(|&digits| distinct(digits) == all);
    enough.unwrap_or(MAX_DIGITS)
}

/// Like C's `%#g`: plain where that is short, and with an exponent elsewhere.
fn significant(x: f64, digits: usize) -> String {
    let scientific = format!("{x:.*e}", digits - 1);
    let exponent = scientific.split_once('e').map(|(_, e)| e.parse::<i64>());
    match exponent {
        _ if x == 0.0 => "0".into(),
        Some(Ok(exponent)) if (-3..digits as i64).contains(&exponent) => {
            format!("{x:.*}", (digits as i64 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}

fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
