//! The flags that most studies share.

use std::ops::Range;

use clap::Args;
use clap::builder::RangedU64ValueParser;
use mmop_benches::case::{Function, with_gradient};
use mmop_core::{Problem, Settings};
use rayon::prelude::*;

#[derive(Args)]
pub struct Common {
    /// Picks another set of problems and runs.
    #[arg(long, global = true, default_value_t = 0)]
    pub seed: u32,
    /// The points in a round. Without it, runs have the library's default.
    #[arg(long, global = true, value_parser = points_in_a_round())]
    pub concurrency: Option<usize>,
}

impl Common {
    /// Calls `run` with the seed of each of `runs`, on all cores.
    pub fn each<T: Send>(&self, runs: Range<u64>, run: impl Fn(u64) -> T + Sync) -> Vec<T> {
        each(self.seed, runs, &run)
    }

    pub fn settings(&self, budget: u64, seed: u64) -> Settings {
        mmop_benches::entrant::settings(budget, seed, self.concurrency)
    }

    /// Those of a run with this budget, or of one that ends by itself. Neither appraises its optima.
    pub fn settings_within(&self, budget: Option<u64>, seed: u64) -> Settings {
        match budget {
            Some(budget) => self.settings(budget, seed),
            None => self.settings_without_budget(seed).appraise(false),
        }
    }

    pub fn settings_without_budget(&self, seed: u64) -> Settings {
        (self.concurrency.into_iter()).fold(Settings::default().seed(seed), Settings::concurrency)
    }
}

#[derive(Args)]
pub struct Derivatives {
    /// Gives the optimizer a gradient, by central differences that cost it nothing.
    #[arg(long, global = true)]
    gradient: bool,
}

impl Derivatives {
    /// `problem`, whose objective is `function`, as the optimizer is to see it.
    pub fn offer<'a>(&self, problem: Problem<'a>, function: &'a Function) -> Problem<'a> {
        match self.gradient {
            true => with_gradient(problem, function),
            false => problem,
        }
    }

    /// What a figure's name ends with.
    pub fn suffix(&self) -> &str {
        if self.gradient {
            " with a gradient"
        } else {
            ""
        }
    }
}

/// Calls `run` with the seed of each of `runs` in the set that `seed` picks, on all cores.
pub fn each<T: Send>(seed: u32, runs: Range<u64>, run: &(dyn Fn(u64) -> T + Sync)) -> Vec<T> {
    let first = u64::from(seed) << 32;
    runs.into_par_iter()
        .map(|index| run(first + index))
        .collect()
}

pub fn points_in_a_round() -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..)
}

pub fn at_least(least: u64) -> RangedU64ValueParser {
    RangedU64ValueParser::new().range(least..)
}
