//! The flags of the studies on generated smooth problems, and their table.

use clap::Args;
use mmop_benches::entrant::Entrant;
use mmop_benches::landscape::{Family, Landscape};
use mmop_core::{MultimodalOptimizer, Problem};

use crate::common::{Common, Derivatives, at_least};

#[derive(Args)]
pub struct Plan {
    #[arg(long, value_delimiter = ',', default_values_t = Entrant::EVERY.to_vec(), value_enum)]
    pub optimizers: Vec<Entrant>,
    #[arg(long, value_delimiter = ',', default_values_t = Family::USUAL.to_vec(), value_enum)]
    pub families: Vec<Family>,
    #[arg(long, value_delimiter = ',', default_value = "2,4,8", value_parser = clap::value_parser!(u8).range(2..))]
    pub dimensions: Vec<u8>,
    /// Runs for each family and dimension, each on a problem of its own.
    #[arg(long, default_value_t = 50, value_parser = at_least(1))]
    runs: u64,
    /// The most optima that a problem has.
    #[arg(long, default_value_t = 12)]
    optima: usize,
    #[arg(long, default_value_t = 20_000, value_parser = at_least(1))]
    pub budget: u64,
    #[command(flatten)]
    pub derivatives: Derivatives,
    #[command(flatten)]
    pub common: Common,
}

impl Plan {
    pub fn problem<'a>(&self, landscape: &'a Landscape) -> Problem<'a> {
        (self.derivatives).offer(landscape.problem(), &landscape.function)
    }

    /// Calls `run` with each problem of a family, and its seed.
    pub fn each<T: Send>(
        &self,
        family: Family,
        dimension: u8,
        run: impl Fn(&Landscape, u64) -> T + Sync,
    ) -> Vec<T> {
        self.common.each(0..self.runs, |seed| {
            run(
                &Landscape::new(family, dimension.into(), self.optima, !seed),
                seed,
            )
        })
    }

    /// The same for every family.
    pub fn all<T: Send>(&self, dimension: u8, run: impl Fn(&Landscape, u64) -> T + Sync) -> Vec<T> {
        let of = |&family| self.each(family, dimension, &run);
        self.families.iter().flat_map(of).collect()
    }

    /// Prints a row for each optimizer and dimension, with a cell for each family and for all.
    pub fn tabulate<T: Send>(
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
