//! A sweep as a list of its branches and events.

use std::fmt::{self, Display, Formatter};

use super::{Branch, Sweep};
use crate::outcome::{count, significant};

const DIGITS: usize = 5;
/// What fits on one screen.
const MAX_LINES: usize = 20;
const MAX_VARIABLES: usize = 3;

/// Shows the first 20 branches and events; `{:#}` shows all.
impl Display for Sweep {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let most = if f.alternate() { usize::MAX } else { MAX_LINES };
        let name = self.title(self.variable);
        for (index, branch) in self.branches.iter().enumerate().take(most) {
            let ends = [branch.optima.first(), branch.optima.last()]
                .map(|it| it.map_or(String::new(), |it| self.place(it.position())));
            writeln!(
                f,
                "branch {index}: from {} to {}{}",
                ends[0],
                ends[1],
                stability(branch)
            )?;
        }
        for event in self.events.iter().take(most) {
            let (from, to) = event.between();
            let branches = Vec::from_iter(event.branches().iter().map(usize::to_string)).join(", ");
            let (from, to) = (significant(from, DIGITS), significant(to, DIGITS));
            writeln!(
                f,
                "{} between {name} = {from} and {to}, of branch {branches}",
                event.kind()
            )?;
        }
        if self.branches.len().max(self.events.len()) > most {
            writeln!(f, "Shown: the first {most} of each. {{:#}} prints all.")?;
        }
        write!(
            f,
            "{} and {} over {} from {}. Stopped: {}.",
            count(self.branches.len() as u64, "branch", "branches"),
            count(self.events.len() as u64, "event", "events"),
            count(self.values.len() as u64, "value", "values"),
            count(self.evaluations(), "evaluation", "evaluations"),
            self.stop_reason
        )
    }
}

impl Sweep {
    fn title(&self, index: usize) -> String {
        (self.outcomes.first()).map_or(String::new(), |it| it.variables.names.title(index))
    }

    fn place(&self, position: &[f64]) -> String {
        let named = |index: usize| {
            format!(
                "{} = {}",
                self.title(index),
                significant(position[index], DIGITS)
            )
        };
        let others = (0..position.len()).filter(|it| *it != self.variable);
        let mut others = Vec::from_iter(others.take(MAX_VARIABLES).map(named));
        others.extend((position.len() > MAX_VARIABLES + 1).then(|| "...".into()));
        format!("{} ({})", named(self.variable), others.join(", "))
    }
}

fn stability(branch: &Branch) -> String {
    let mut flags = Vec::from_iter(branch.optima.iter().filter_map(|it| it.stable()));
    flags.dedup();
    let words = flags
        .iter()
        .map(|it| if *it { "stable" } else { "unstable" });
    let words = Vec::from_iter(words).join(" then ");
    if words.is_empty() {
        words
    } else {
        format!(", {words}")
    }
}
