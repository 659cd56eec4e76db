//! The flags, and the plan that they describe.

use std::path::PathBuf;

use clap::{Args, Parser};

use crate::error::Error;
use crate::plan::Plan;
use crate::run::Options;

/// Compares optimizers that seek all the optima of a function
#[derive(Parser)]
pub enum Command {
    /// Run a comparison, or carry on with one, and write its report
    Compare(Box<Compare>),
    /// Join the shards of a comparison, and write its report
    Merge {
        /// The shards' folders
        #[arg(required = true, value_name = "DIR")]
        folders: Vec<PathBuf>,
        /// The folder for the results
        #[arg(long, value_name = "DIR")]
        out: PathBuf,
    },
}

#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct Compare {
    /// Run the suite's whole protocol, not a short version
    #[arg(long)]
    full: bool,
    /// paper, cec2013 or dimensions [default: paper]
    #[arg(long)]
    suite: Option<String>,
    #[arg(long, value_delimiter = ',', value_name = "a,b")]
    optimizers: Option<Vec<String>>,
    /// Such as F2,F7 (paper), 4,13 (cec2013) or F7-3d (dimensions) [default: all]
    #[arg(long, value_delimiter = ',', value_name = "a,b")]
    problems: Option<Vec<String>>,
    /// Trials in each cell [default: 6, or 3 in cec2013; with --full 30, or 50]
    #[arg(long, value_name = "N")]
    trials: Option<usize>,
    /// The seed of every run and generated instance [default: 0]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    /// Trials to run at once [default: one for each core]
    #[arg(long, value_name = "J")]
    jobs: Option<usize>,
    /// The folder for the results [default: one of the plan's own, under results/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Run only part K of N, counted from 1
    #[arg(long, value_name = "K/N")]
    shard: Option<String>,
    /// The folder with the official CEC 2013 data [default: generate instances]
    #[arg(long, value_name = "DIR")]
    cec2013_data: Option<PathBuf>,
    /// A TOML plan; the other flags override it
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
}

impl Compare {
    /// `plan`, with whatever the plan file and the flags replace.
    pub fn plan(&self, plan: Plan) -> Result<Plan, Error> {
        let suite = self.suite.as_deref().map(str::parse).transpose()?;
        // The file's problems are looked up in the suite, so the flag applies before and after it.
        let mut plan = with(plan, suite, Plan::suite);
        if let Some(path) = &self.config {
            plan = with(plan.read(path)?, suite, Plan::suite);
        }
        if let Some(names) = &self.optimizers {
            plan = plan.select(names)?;
        }
        plan = with(plan, self.full.then_some(true), Plan::full);
        plan = with(plan, self.problems.as_ref(), Plan::problems);
        plan = with(plan, self.trials, Plan::trials);
        plan = with(plan, self.seed, Plan::seed);
        Ok(with(plan, self.cec2013_data.as_ref(), Plan::cec2013_data))
    }

    pub fn options(&self) -> Result<Options, Error> {
        let shard = self.shard.as_deref().map(str::parse).transpose()?;
        let mut options = with(Options::default(), shard, Options::shard);
        options = with(options, self.jobs, Options::jobs);
        Ok(with(options, self.out.as_ref(), Options::out))
    }
}

fn with<T, V>(target: T, flag: Option<V>, set: impl FnOnce(T, V) -> T) -> T {
    match flag {
        Some(value) => set(target, value),
        None => target,
    }
}
