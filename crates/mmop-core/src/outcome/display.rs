//! An outcome as a table, with what its reader should know.

use std::fmt::{self, Display, Formatter};

use super::table::{USUAL_DIGITS, significant, write_table};
use super::{Optimum, Outcome, StopReason};

const MAX_ROWS: usize = 20;
const MAX_VARIABLES: usize = 6;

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
            write_table(f, &self.optima[..rows], &self.variables, columns)?;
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
            self.remark_on_sets(),
            self.remark_on_errors(),
            (!self.variables.wide.is_empty()).then(|| {
                let names = self.variables.list(&self.variables.wide);
                format!("Small values are easily missed on bounds that span so many decades: give {names} a log scale.")
            }),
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

    fn remark_on_sets(&self) -> Option<String> {
        let sets = self
            .optima
            .iter()
            .filter(|it| it.dimension() > Some(0))
            .count();
        let sets = (sets > 0).then(|| count(sets as u64, "optimum is", "optima are"))?;
        Some(format!(
            "{sets} not isolated: the point shown is one of a connected set that is as good."
        ))
    }

    fn remark_on_errors(&self) -> Option<String> {
        let best = self.optima.first()?;
        let errors = best.standard_errors().unwrap_or_default();
        let free = Vec::from_iter((0..errors.len()).filter(|it| errors[*it].is_infinite()));
        let is_fit = best.hessian().is_some() && best.jacobian().is_some();
        if errors.is_empty() && is_fit && best.plausible().is_none() {
            return Some(
                "There are no standard errors: they need more residuals than parameters.".into(),
            );
        }
        (!free.is_empty())
            .then(|| format!("The data do not determine {}.", self.variables.list(&free)))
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

pub(crate) fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
