//! The flags, and the plan that they describe.

use std::path::PathBuf;

use clap::{Args, Parser};

use super::budgets::budgets;
use crate::error::Error;
use crate::plan::Plan;
use crate::run::Options;

/// Compares optimizers that seek all the optima of a function
#[derive(Parser)]
pub enum Command {
    /// Run a comparison, carry on with one or extend one, and write its report
    Compare(Box<Compare>),
    /// Join the shards of a comparison, and write its report
    Merge(Merge),
}

#[derive(Args)]
pub struct Merge {
    /// The shards' folders
    #[arg(required = true, value_name = "DIR")]
    pub folders: Vec<PathBuf>,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    pub out: PathBuf,
    /// Refuse shards of any plan but the one for which --dry-run printed this
    #[arg(long, value_name = "ID")]
    pub plan_id: Option<String>,
    #[command(flatten)]
    pub ending: Ending,
}

#[derive(Args)]
pub struct Ending {
    /// Also write the CEC niching competitions' _PR.dat, _SR.dat and run files
    #[arg(long)]
    pub competition_files: bool,
    /// Fail, once the report is written, if any run failed
    #[arg(long)]
    pub strict: bool,
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Compare {
    /// Run the suite's whole protocol, not a short version
    #[arg(long)]
    full: bool,
    /// paper, cec2013, dimensions, equations, constrained or real [default: paper]
    #[arg(long)]
    suite: Option<String>,
    #[arg(long, alias = "optimizer", num_args = 1.., value_delimiter = ',', value_name = "a,b")]
    optimizers: Option<Vec<String>>,
    /// Such as F2,F7 (paper), 1-3,13 (cec2013) or F7-3d (dimensions) [default: all]
    #[arg(long, alias = "problem", num_args = 1.., value_delimiter = ',', value_name = "a,b")]
    problems: Option<Vec<String>>,
    /// Evaluations a run, such as 5000, 5e4 or 50k, in place of the suite's grid or budgets
    #[arg(long, alias = "budgets", num_args = 1.., value_name = "N", value_parser = budgets)]
    budget: Option<Vec<Vec<u64>>>,
    /// all or global: the optima to seek, for each entrant with the choice [default: by suite]
    #[arg(long)]
    goal: Option<String>,
    /// Trials in each cell [default: 3 or 6; with --full 20 to 50, by suite]
    #[arg(long, value_name = "N")]
    trials: Option<usize>,
    /// The seed of every run and generated instance [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Trials to run at once [default: one for each core]
    #[arg(short, long, value_name = "J")]
    jobs: Option<usize>,
    /// The folder for the results [default: one of the plan's own, under results/]
    #[arg(short, long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only part K of N, counted from 1
    #[arg(long, value_name = "K/N")]
    shard: Option<String>,
    /// The folder with the official CEC 2013 data [default: generate instances]
    #[arg(long, value_name = "DIR")]
    cec2013_data: Option<PathBuf>,
    /// The folder with NIST's regression data, for the real suite [default: leave those fits out]
    #[arg(long, value_name = "DIR")]
    nist_data: Option<PathBuf>,
    /// A TOML plan; the other flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Check the plan and the folder, print the plan's ID, and run nothing
    #[arg(long)]
    pub dry_run: bool,
    #[command(flatten)]
    pub ending: Ending,
}

impl Compare {
    /// `plan`, with whatever the plan file and the flags replace.
    pub fn plan(&self, plan: Plan) -> Result<Plan, Error> {
        let suite = self.suite.as_deref().map(str::parse).transpose()?;
        let budgets = self.budget.as_ref().map(|lists| lists.concat());
        // The file is checked against the suite and its cells, so those apply before and after it.
        let cells = |plan| {
            with(
                with(plan, suite, Plan::suite),
                budgets.clone(),
                Plan::budgets,
            )
        };
        let roster = plan.entrants.clone();
        let mut plan = cells(plan);
        if let Some(folder) = &self.nist_data {
            plan = plan.nist_data(folder)?;
        }
        if let Some(path) = &self.config {
            plan = cells(plan.read(path)?);
        }
        if let Some(names) = &self.optimizers {
            plan = plan.select_or_add(&named(names), roster)?;
        }
        if let Some(goal) = &self.goal {
            plan = plan.with_goal(goal.parse()?)?;
        }
        plan = with(plan, self.full.then_some(true), Plan::full);
        plan = with(plan, self.problems.as_deref().map(named), Plan::problems);
        plan = with(plan, self.trials, Plan::trials);
        plan = with(plan, self.seed, Plan::seed);
        Ok(with(plan, self.cec2013_data.as_ref(), Plan::cec2013_data))
    }

    pub fn options(&self) -> Result<Options, Error> {
        let shard = self.shard.as_deref().map(str::parse).transpose()?;
        let mut options = Options::default().competition_files(self.ending.competition_files);
        options = with(options, shard, Options::shard);
        options = with(options, self.jobs, Options::jobs);
        Ok(with(options, self.out.as_ref(), Options::out))
    }
}

/// A list may have a space after each comma, which leaves an empty name between the two.
fn named(names: &[String]) -> Vec<&String> {
    names
        .iter()
        .filter(|name| !name.trim().is_empty())
        .collect()
}

fn with<T, V>(target: T, flag: Option<V>, set: impl FnOnce(T, V) -> T) -> T {
    match flag {
        Some(value) => set(target, value),
        None => target,
    }
}
