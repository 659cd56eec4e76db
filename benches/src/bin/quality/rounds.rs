//! How many times fewer rounds it takes to list every optimum when a round has room for more points.

use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use clap::Args;
use mmop_benches::entrant::{Entrant, settings};
use mmop_benches::landscape::{Family, Landscape};
use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{Cancel, Domain, Error, Generator, Problem};

use crate::common::{at_least, each, points_in_a_round};
use crate::figure::Figure;
use crate::table::{geometric_mean, heading};

const VARIABLES: RangeInclusive<usize> = 4..=6;
const OPTIMA: RangeInclusive<usize> = 10..=32;

#[derive(Args)]
pub struct Flags {
    #[arg(long, value_delimiter = ',', default_value = "hill-valley,multistart")]
    optimizers: Vec<Entrant>,
    #[arg(long, value_delimiter = ',', default_values_t = Family::USUAL.to_vec(), value_enum)]
    families: Vec<Family>,
    /// The sizes of round to compare with rounds of one.
    #[arg(long, value_delimiter = ',', default_value = "2,4,8,16,32,64", value_parser = points_in_a_round())]
    concurrency: Vec<usize>,
    /// Problems for each family.
    #[arg(long, default_value_t = 12, value_parser = at_least(1))]
    runs: u64,
    /// A run that is cut off here counts with what it has spent, unless its partner is cut off too.
    #[arg(long, default_value_t = 200_000, value_parser = at_least(1))]
    budget: u64,
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

#[derive(Clone, Copy)]
struct Spent {
    rounds: f64,
    evaluations: f64,
    is_cut_off: bool,
}

pub fn report(flags: &Flags) {
    println!("Geometric means, until every optimum is listed\n");
    heading(&[
        "optimizer",
        "points in a round",
        "rounds",
        "times fewer rounds",
        "times the evaluations",
        "runs cut off",
    ]);
    for &entrant in &flags.optimizers {
        let measure = |size| measure(flags, entrant, size);
        let serial = measure(1);
        let row = |size, runs: &[Spent]| {
            // Two runs that were both cut off would show only how full their rounds were.
            let pairs = serial
                .iter()
                .zip(runs)
                .filter(|(one, many)| !(one.is_cut_off && many.is_cut_off));
            let pairs: Vec<_> = pairs.collect();
            println!(
                "| {entrant} | {size} | {:.0} | {:.1} | {:.2} | {} of {} |",
                geometric_mean(pairs.iter().map(|(_, many)| many.rounds)),
                geometric_mean(pairs.iter().map(|(one, many)| one.rounds / many.rounds)),
                geometric_mean(
                    pairs
                        .iter()
                        .map(|(one, many)| many.evaluations / one.evaluations)
                ),
                runs.iter().filter(|run| run.is_cut_off).count(),
                runs.len(),
            );
        };
        row(1, &serial);
        for &size in &flags.concurrency {
            row(size, &measure(size));
        }
    }
}

pub fn draw(family: Family, seed: u64) -> Landscape {
    let random = &mut Generator::seed_from_u64(!seed);
    loop {
        let dimension = random.random_range(VARIABLES);
        let landscape = Landscape::new(family, dimension, *OPTIMA.end(), random.random());
        if OPTIMA.contains(&landscape.peaks.len()) {
            return landscape;
        }
    }
}

fn run(entrant: Entrant, landscape: &Landscape, size: usize, budget: u64, seed: u64) -> Spent {
    let (rounds, done) = (Arc::new(AtomicUsize::new(0)), Cancel::new());
    let cube = Domain::maximize(vec![(0.0, 1.0); landscape.peaks[0].len()]);
    let problem = Problem::batch(cube.expect("a valid box"), |points| {
        rounds.fetch_add(points.len().div_ceil(size), Relaxed);
        Ok::<_, Error>(points.iter().map(|x| (landscape.function)(x)).collect())
    });
    let reached = Arc::new(OnceLock::new());
    let settings = settings(budget, seed, Some(size))
        .cancel_on(&done)
        .observer({
            let (landscape, rounds, reached) = (landscape.clone(), rounds.clone(), reached.clone());
            move |progress| {
                if landscape.count(&progress.candidates()) == landscape.peaks.len() {
                    reached.get_or_init(|| (rounds.load(Relaxed), progress.evaluations()));
                    done.cancel();
                }
            }
        });
    let outcome = entrant.optimizer().optimize(&problem, settings);
    let in_all = (
        rounds.load(Relaxed),
        outcome.expect("a valid run").evaluations(),
    );
    let &(rounds, evaluations) = reached.get().unwrap_or(&in_all);
    Spent {
        rounds: rounds as f64,
        evaluations: evaluations as f64,
        is_cut_off: reached.get().is_none(),
    }
}

fn measure(flags: &Flags, entrant: Entrant, size: usize) -> Vec<Spent> {
    let runs = |&family| {
        let run = |seed| run(entrant, &draw(family, seed), size, flags.budget, seed);
        each(flags.seed, 0..flags.runs, &run)
    };
    flags.families.iter().flat_map(runs).collect()
}

pub fn figures(flags: &Flags) -> Vec<Figure> {
    let mut figures = Vec::new();
    for &entrant in &flags.optimizers {
        for &size in &flags.concurrency {
            let rounds = measure(flags, entrant, size)
                .into_iter()
                .map(|it| it.rounds);
            figures.push(Figure::cost(
                format!("rounds: {entrant}, of {size} points"),
                rounds,
            ));
        }
    }
    figures
}
