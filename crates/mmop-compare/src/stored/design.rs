//! A plan spelled out as data: enough to list its work and to report on it, with no optimizer or
//! objective at hand.

use std::collections::BTreeMap;

use mmop_core::InvalidInput;
use serde::{Deserialize, Serialize};

use super::landscape::Landscape;
use crate::entrant::Goal;
use crate::limits;
use crate::names::{check_distinct, check_name};
use crate::suite::Suite;

/// What a plan file calls the published CEC 2013 data.
pub const OFFICIAL: &str = "official";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    pub suite: Suite,
    /// Whether every problem is an official CEC 2013 instance.
    pub official: bool,
    pub cells: Cells,
    pub trials: usize,
    pub seed: u64,
    /// The plan file that repeats it.
    pub plan: String,
    pub entrants: Vec<EntrantInfo>,
    pub problems: Vec<ProblemInfo>,
}

/// How the cells relate to those of the suite's protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Cells {
    Standard,
    Thinned,
    Custom,
}

/// Where a CEC 2013 problem's instances come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Origin {
    Official,
    Generated,
    /// Files whose numbers are not the published ones.
    Unofficial,
}

impl Origin {
    pub fn name(self) -> &'static str {
        match self {
            Self::Official => OFFICIAL,
            Self::Generated => "generated",
            Self::Unofficial => "unofficial",
        }
    }
}

/// How an entrant ran.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Configuration {
    pub optimizer: String,
    /// `None` if it runs the same under either.
    pub goal: Option<Goal>,
    /// Whether it heeds a cell's swarm size.
    pub takes_size: bool,
    /// The share of the budget kept back; `None` if it runs unrefined.
    pub refinement_share: Option<f64>,
    /// The swarm size that its parameters fix, off the grid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub agents: Option<u64>,
    /// Its serialised fields, each as TOML would write it.
    pub parameters: BTreeMap<String, String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct EntrantInfo {
    pub label: String,
    /// Since version 2.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub configuration: Option<Configuration>,
    pub reports_swarm: bool,
    /// `solved_percent` by problem.
    pub published: BTreeMap<String, f64>,
    pub fingerprint: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ProblemInfo {
    pub name: String,
    pub dimension: usize,
    /// Since version 2. [`Design::origin`] serves both.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
    /// Those of its suite's rule; none where that has only one.
    pub accuracies: Vec<f64>,
    /// Whether all its optima are known, so that false and repeated ones are counted. Since version 2.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub counts_errors: bool,
    pub rows: Vec<Row>,
    pub fingerprint: String,
    pub landscape: Option<Landscape>,
}

/// The cells that share a swarm size, by rising budget.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Row {
    pub agents: Option<u64>,
    pub budgets: Vec<u64>,
}

/// The unit of work and of storage: one trial of one row. Each field is an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Job {
    pub entrant: usize,
    pub problem: usize,
    pub row: usize,
    pub trial: usize,
}

impl Design {
    /// Every job, in the order of [`Job`].
    pub fn jobs(&self) -> impl Iterator<Item = Job> {
        (0..self.entrants.len()).flat_map(move |entrant| {
            self.problems
                .iter()
                .enumerate()
                .flat_map(move |(problem, info)| {
                    (0..info.rows.len()).flat_map(move |row| {
                        (0..self.trials).map(move |trial| Job {
                            entrant,
                            problem,
                            row,
                            trial,
                        })
                    })
                })
        })
    }

    pub fn row(&self, job: Job) -> &Row {
        &self.problems[job.problem].rows[job.row]
    }

    /// Only the last and largest cell of a problem is watched while it runs.
    pub fn is_traced(&self, job: Job) -> bool {
        job.row + 1 == self.problems[job.problem].rows.len()
    }

    /// The evaluations that each entrant gets in all.
    pub fn evaluations(&self) -> u128 {
        let rows = self.problems.iter().flat_map(|problem| &problem.rows);
        rows.map(|row| u128::from(row.evaluations())).sum::<u128>() * self.trials as u128
    }

    pub fn cell_count(&self) -> usize {
        self.problems.iter().map(ProblemInfo::cell_count).sum()
    }

    /// Whether the paper's Table 2 applies.
    pub fn has_grid(&self) -> bool {
        self.suite == Suite::Paper && self.is_unrefined()
    }

    pub fn is_unrefined(&self) -> bool {
        self.problems[0].rows[0].agents.is_some()
    }

    /// Version 1 has one origin for all problems, and took it on trust.
    pub fn origin(&self, problem: usize) -> Option<Origin> {
        let trusted = if self.official {
            Origin::Official
        } else {
            Origin::Generated
        };
        self.problems[problem]
            .origin
            .or((self.suite == Suite::Cec2013).then_some(trusted))
    }

    /// The origin of the least official problem.
    pub fn overall_origin(&self) -> Option<Origin> {
        (0..self.problems.len())
            .filter_map(|problem| self.origin(problem))
            .max()
    }

    /// The suite's name, which says so if the instances are not official.
    pub fn suite_name(&self, origin: Option<Origin>) -> String {
        match origin {
            None | Some(Origin::Official) => self.suite.to_string(),
            Some(origin) => format!("{}-{}", self.suite, origin.name()),
        }
    }

    /// The plan file that repeats it. Version 1 stored none that asks for the official data.
    pub fn plan_file(&self) -> String {
        if self.official && self.problems[0].origin.is_none() {
            format!("{}instances = \"{OFFICIAL}\"\n", self.plan)
        } else {
            self.plan.clone()
        }
    }

    /// Holds a new plan to the limits, and a stored one to what the rest of the crate relies on.
    pub fn check(&self) -> Result<(), InvalidInput> {
        limits::TRIALS.check(self.trials)?;
        let entrants = limits::ENTRANTS.check(self.entrants.len())?;
        limits::PROBLEMS.check(self.problems.len())?;
        let labels = self.entrants.iter().map(|entrant| entrant.label.as_str());
        let names = self.problems.iter().map(|problem| problem.name.as_str());
        labels
            .clone()
            .chain(names.clone())
            .try_for_each(check_name)?;
        check_distinct("an optimizer", labels)?;
        check_distinct("a problem", names)?;
        self.problems
            .iter()
            .try_for_each(|problem| problem.check(self.suite))?;
        limits::RUNS.check(self.cell_count() as u64 * self.trials as u64 * entrants)?;
        limits::EVALUATIONS.check(self.evaluations() * u128::from(entrants))?;
        Ok(())
    }
}

impl EntrantInfo {
    pub fn seeks_global(&self) -> bool {
        self.configuration
            .as_ref()
            .is_some_and(|x| x.goal == Some(Goal::Global))
    }
}

impl ProblemInfo {
    /// Its name without the budget that sets it apart in a plan with several.
    pub fn function(&self) -> &str {
        let suffix = format!("@{}", self.traced_row().largest_budget());
        self.name.strip_suffix(&suffix).unwrap_or(&self.name)
    }

    /// How many counts a score has.
    pub fn levels(&self) -> usize {
        self.accuracies.len().max(1)
    }

    pub fn cell_count(&self) -> usize {
        self.rows.len() * self.rows[0].budgets.len()
    }

    pub fn traced_row(&self) -> &Row {
        &self.rows[self.rows.len() - 1]
    }

    fn check(&self, suite: Suite) -> Result<(), InvalidInput> {
        limits::LIST.check(self.rows.len())?;
        for row in &self.rows {
            limits::LIST.check(row.budgets.len())?;
            row.agents
                .map(|agents| limits::SIZE.check(agents))
                .transpose()?;
            row.budgets
                .iter()
                .try_for_each(|&budget| limits::BUDGET.check(budget).map(drop))?;
        }
        let sound = self.accuracies == suite.accuracies()
            && self
                .rows
                .iter()
                .all(|row| row.budgets.len() == self.rows[0].budgets.len())
            && self.landscape.as_ref().is_none_or(Landscape::is_sound);
        let allowed = "described as its suite requires";
        sound
            .then_some(())
            .ok_or_else(|| InvalidInput::new("the problem", &self.name, allowed))
    }
}

impl Row {
    /// What stays as a plan grows: its swarm size or, off the grid, its one budget.
    pub fn identity(&self) -> (u64, u64) {
        self.agents
            .map_or((0, self.largest_budget()), |agents| (agents, 0))
    }

    pub fn evaluations(&self) -> u64 {
        self.budgets.iter().sum()
    }

    pub fn largest_budget(&self) -> u64 {
        self.budgets[self.budgets.len() - 1]
    }

    pub fn iterations(&self, column: usize) -> Option<u64> {
        self.agents
            .map(|agents| (self.budgets[column] / agents).saturating_sub(1))
    }
}
