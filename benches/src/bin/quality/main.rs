//! Studies of the optimizers' answers on generated smooth problems. Each prints a Markdown table.

mod effort;
mod landscape;
mod recall;
mod unseen;

use clap::{Parser, ValueEnum};
use landscape::{Family, Landscape};
use mmop_core::MultimodalOptimizer;
use rayon::prelude::*;

#[derive(Clone, Copy, ValueEnum)]
enum Study {
    /// The share of true optima found, and of reported optima that are true and distinct.
    Recall,
    /// Evaluations until 90% of the optima are held, with 95% of the reported points true.
    Effort,
    /// The estimate of what is unseen, against the true chance that a random start finds it.
    Unseen,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Entrant {
    Dfss,
    NichePso,
    Gso,
    Multistart,
    HillValley,
}

impl Entrant {
    fn optimizer(self) -> Box<dyn MultimodalOptimizer> {
        match self {
            Self::Dfss => Box::new(dfss::Dfss::default()),
            Self::NichePso => Box::new(niche_pso::NichePso::default()),
            Self::Gso => Box::new(gso::Gso::default()),
            Self::HillValley => Box::new(hill_valley::HillValley::default()),
            Self::Multistart => Box::new(multistart::Multistart::default()),
        }
    }
}

/// Studies of the optimizers' answers on generated smooth problems.
#[derive(Parser)]
struct Plan {
    study: Study,
    #[arg(long, value_delimiter = ',', default_values_t = Entrant::value_variants().to_vec(), value_enum)]
    optimizers: Vec<Entrant>,
    #[arg(long, value_delimiter = ',', default_values_t = Family::value_variants().to_vec(), value_enum)]
    families: Vec<Family>,
    #[arg(long, value_delimiter = ',', default_value = "2,4,8", value_parser = clap::value_parser!(u8).range(2..))]
    dimensions: Vec<u8>,
    /// Runs for each family and dimension, each on a problem of its own.
    #[arg(long, default_value_t = 50)]
    runs: u64,
    /// The most optima that a problem has.
    #[arg(long, default_value_t = 12)]
    optima: usize,
    #[arg(long, default_value_t = 20_000, value_parser = clap::value_parser!(u64).range(1..))]
    budget: u64,
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

impl Plan {
    /// Calls `run` with each problem of a family, and its seed.
    fn each<T: Send>(
        &self,
        family: Family,
        dimension: u8,
        run: impl Fn(&Landscape, u64) -> T + Sync,
    ) -> Vec<T> {
        let seeds = (0..self.runs)
            .into_par_iter()
            .map(|run| (u64::from(self.seed) << 32) + run);
        seeds
            .map(|seed| {
                run(
                    &Landscape::new(family, dimension.into(), self.optima, !seed),
                    seed,
                )
            })
            .collect()
    }

    /// Prints a row for each optimizer and dimension, with a cell for each family and for all.
    fn tabulate<T: Send>(
        &self,
        run: impl Fn(&dyn MultimodalOptimizer, &Landscape, u64) -> T + Sync,
        summarise: impl Fn(&[T]) -> String,
    ) {
        let names: String = self
            .families
            .iter()
            .map(|family| format!(" {family:?} |"))
            .collect();
        println!("| optimizer | variables |{names} all |");
        println!("|{}", " --- |".repeat(self.families.len() + 3));
        for &dimension in &self.dimensions {
            for entrant in &self.optimizers {
                let optimizer = entrant.optimizer();
                let mut all = Vec::new();
                print!("| {entrant:?} | {dimension} |");
                for &family in &self.families {
                    let results = self.each(family, dimension, |landscape, seed| {
                        run(&optimizer, landscape, seed)
                    });
                    print!(" {} |", summarise(&results));
                    all.extend(results);
                }
                println!(" {} |", summarise(&all));
            }
        }
    }
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

fn main() {
    let plan = Plan::parse();
    match plan.study {
        Study::Recall => recall::report(&plan),
        Study::Effort => effort::report(&plan),
        Study::Unseen => unseen::report(&plan),
    }
}
