//! Where the trials of one plan belong in another.
//!
//! A run follows from names and never from places, so it is the same in any plan that contains it.

use super::design::{Design, EntrantInfo, Job, ProblemInfo, Row};
use super::manifest::{ANOTHER_BUILD, Manifest};
use super::record::{Record, Records};
use crate::names::folded;

/// The places, in a wanted design, of a held one's entrants and rows.
pub struct Placement<'a> {
    held: &'a Design,
    wanted: &'a Design,
    entrants: Vec<Option<usize>>,
    /// By problem and row, a problem and a row.
    rows: Vec<Vec<Option<(usize, usize)>>>,
}

impl<'a> Placement<'a> {
    /// It fails if a name means something else in the two. The error completes a sentence about
    /// the held folder.
    pub fn new(held: &'a Manifest, wanted: &'a Manifest) -> Result<Self, String> {
        let (old, new) = (&held.design, &wanted.design);
        let shares_runs = (old.suite, old.seed) == (new.suite, new.seed);
        if !(shares_runs && held.can_grow() && wanted.can_grow()) {
            held.difference(wanted).map_or(Ok(()), Err)?;
        }
        let entrants = old
            .entrants
            .iter()
            .map(|entrant| place_entrant(entrant, new));
        let entrants = entrants.collect::<Result<_, _>>()?;
        let rows = old.problems.iter().map(|problem| place_rows(problem, new));
        let rows = rows.collect::<Result<_, _>>()?;
        if held.build != wanted.build {
            return Err(ANOTHER_BUILD.into());
        }
        Ok(Self {
            held: old,
            wanted: new,
            entrants,
            rows,
        })
    }

    /// Whether the two differ only in the order of their names.
    pub fn is_rearrangement(&self) -> bool {
        let size = |x: &Design| (x.trials, x.entrants.len(), x.cell_count(), x.cells);
        let held_rows = self.held.problems.iter().flat_map(|problem| &problem.rows);
        let is_same = |(row, place): (&Row, &Option<(usize, usize)>)| {
            place.is_some_and(|(problem, index)| *row == self.wanted.problems[problem].rows[index])
        };
        size(self.held) == size(self.wanted)
            && self.entrants.iter().all(Option::is_some)
            && held_rows.zip(self.rows.iter().flatten()).all(is_same)
    }

    /// The record as the wanted design would have made it, or what that design leaves out. It is
    /// partial if its row has gained budgets.
    pub fn place(&self, mut record: Record) -> Result<Record, String> {
        let Job {
            entrant,
            problem,
            row,
            trial,
        } = record.job;
        let (label, name) = (
            &self.held.entrants[entrant].label,
            &self.held.problems[problem],
        );
        let entrant = self.entrants[entrant].ok_or_else(|| format!("the optimizer {label:?}"))?;
        let missing = || {
            let is_named = |other: &ProblemInfo| other.function() == name.function();
            let cells = if self.wanted.problems.iter().any(is_named) {
                "some cells of "
            } else {
                ""
            };
            format!("{cells}the problem {:?}", name.name)
        };
        let (problem, row) = self.rows[problem][row].ok_or_else(missing)?;
        if trial >= self.wanted.trials {
            return Err(format!("trial {} of {}", trial + 1, self.held.trials));
        }
        let mut runs = record.runs(self.held.row(record.job));
        let traced_budget = self.held.row(record.job).largest_budget();
        record.job = Job {
            entrant,
            problem,
            row,
            trial,
        };
        let row = self.wanted.row(record.job);
        let wanted_trace = Some(row.largest_budget()).filter(|_| self.wanted.is_traced(record.job));
        record.trace = record.trace.filter(|_| wanted_trace == Some(traced_budget));
        if let Some(budget) = wanted_trace.filter(|_| record.trace.is_none()) {
            // Its course can be had only by running it again.
            runs.remove(&budget);
        }
        let budgets;
        (budgets, record.scores) = runs.into_iter().unzip();
        record.partial = (budgets != row.budgets).then_some(budgets);
        record
            .fits(self.wanted)
            .then_some(record)
            .ok_or_else(missing)
    }

    /// It fails rather than lose a trial. The error completes a sentence about the held folder.
    pub fn place_all(&self, records: Records) -> Result<Records, String> {
        // From the end, so that it is the last trial that is named.
        let placed = records.into_values().rev().map(|record| self.place(record));
        let keyed = placed.map(|record| record.map(|record| (record.job, record)));
        keyed.collect::<Result<_, _>>().map_err(|lost| {
            format!("holds another plan, with {lost}, which this one must keep to extend it")
        })
    }
}

fn place_entrant(old: &EntrantInfo, design: &Design) -> Result<Option<usize>, String> {
    let label = &old.label;
    let Some(index) = design
        .entrants
        .iter()
        .position(|new| folded(&new.label) == folded(label))
    else {
        return Ok(None);
    };
    let new = &design.entrants[index];
    if old.configuration != new.configuration {
        Err(format!(
            "holds trials of another configuration of the optimizer {label:?}"
        ))
    } else if (&old.fingerprint, old.reports_swarm) != (&new.fingerprint, new.reports_swarm) {
        Err(format!(
            "holds trials of another version of the optimizer {label:?}"
        ))
    } else {
        Ok(Some(index))
    }
}

fn place_rows(old: &ProblemInfo, design: &Design) -> Result<Vec<Option<(usize, usize)>>, String> {
    let problems = design.problems.iter().enumerate();
    let namesakes: Vec<_> = problems
        .filter(|(_, new)| new.function() == old.function())
        .collect();
    for (_, new) in &namesakes {
        if let Some(origin) = old.origin.filter(|_| old.origin != new.origin) {
            let origin = origin.name();
            return Err(format!(
                "holds another plan, on the {origin} CEC 2013 instances"
            ));
        } else if (&old.fingerprint, &old.landscape) != (&new.fingerprint, &new.landscape) {
            let name = &old.name;
            return Err(format!(
                "holds trials on another version of the problem {name:?}"
            ));
        }
    }
    let place = |row: &Row| {
        let is_same = |other: &Row| other.identity() == row.identity();
        let find = |&(problem, new): &(usize, &ProblemInfo)| {
            Some((problem, new.rows.iter().position(is_same)?))
        };
        namesakes.iter().find_map(find)
    };
    Ok(old.rows.iter().map(place).collect())
}
