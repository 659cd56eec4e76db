//! Asynchronous workers against rounds, in simulated time, until every optimum is listed.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use clap::Args;
use mmop_benches::entrant::{Entrant, settings};
use mmop_benches::landscape::{Family, Landscape};
use mmop_core::rand::SeedableRng;
use mmop_core::{AskTell, Domain, Generator};
use rand_distr::{Distribution, LogNormal};

use crate::common::{at_least, each, points_in_a_round};
use crate::figure::Figure;
use crate::rounds::draw;
use crate::table::{geometric_mean, heading, mean};

#[derive(Args)]
pub struct Flags {
    #[arg(long, default_value = "hill-valley")]
    optimizer: Entrant,
    #[arg(long, value_delimiter = ',', default_values_t = Family::USUAL.to_vec(), value_enum)]
    families: Vec<Family>,
    #[arg(long, value_delimiter = ',', default_value = "32,256", value_parser = points_in_a_round())]
    workers: Vec<usize>,
    /// The deviation of the logarithm of a call's time, whose median is 1.
    #[arg(long, default_value_t = 1.0)]
    sigma: f64,
    /// Problems for each family.
    #[arg(long, default_value_t = 12, value_parser = at_least(1))]
    runs: u64,
    /// A run that is cut off here counts with what it has spent.
    #[arg(long, default_value_t = 200_000, value_parser = at_least(1))]
    budget: u64,
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

#[derive(Default)]
struct Spent {
    time: f64,
    /// The calls that have begun, and the time that they have had.
    evaluations: f64,
    work: f64,
    is_cut_off: bool,
}

pub fn report(flags: &Flags) -> Result<(), Box<dyn std::error::Error>> {
    println!("Geometric means, until every optimum is listed. A median call takes a time of 1\n");
    heading(&[
        "workers",
        "how",
        "busy",
        "time",
        "evaluations",
        "times sooner",
        "times the evaluations",
        "runs cut off",
    ]);
    for &workers in &flags.workers {
        let rounds = measure(flags, workers, false)?;
        let asynchronous = measure(flags, workers, true)?;
        let time = |runs: &[Spent]| geometric_mean(runs.iter().map(|it| it.time));
        let cost = |runs: &[Spent]| geometric_mean(runs.iter().map(|it| it.evaluations));
        for (how, runs) in [("rounds", &rounds), ("asynchronous", &asynchronous)] {
            println!(
                "| {workers} | {how} | {:.1} | {:.0} | {:.0} | {:.2} | {:.2} | {} of {} |",
                mean(runs.iter().map(|it| it.work / it.time)),
                time(runs),
                cost(runs),
                time(&rounds) / time(runs),
                cost(runs) / cost(&rounds),
                runs.iter().filter(|it| it.is_cut_off).count(),
                runs.len(),
            );
        }
    }
    Ok(())
}

pub fn figures(flags: &Flags) -> Result<Vec<Figure>, Box<dyn std::error::Error>> {
    let figure = |&workers| {
        let times = measure(flags, workers, true)?.into_iter().map(|it| it.time);
        Ok(Figure::cost(
            format!("workers: time with {workers} asynchronous"),
            times,
        ))
    };
    flags.workers.iter().map(figure).collect()
}

fn measure(
    flags: &Flags,
    workers: usize,
    is_asynchronous: bool,
) -> Result<Vec<Spent>, Box<dyn std::error::Error>> {
    let times = LogNormal::new(0.0, flags.sigma).map_err(|_| "--sigma must be finite")?;
    let runs = |&family| {
        let run = |seed| {
            let settings =
                settings(flags.budget, seed, Some(workers)).asynchronous(is_asynchronous);
            let durations = times.sample_iter(Generator::seed_from_u64(seed));
            simulate(flags.optimizer, &draw(family, seed), settings, durations)
        };
        each(flags.seed, 0..flags.runs, &run)
    };
    Ok(flags
        .families
        .iter()
        .flat_map(runs)
        .collect::<Result<_, _>>()?)
}

fn simulate(
    entrant: Entrant,
    landscape: &Landscape,
    settings: mmop_core::Settings,
    mut durations: impl Iterator<Item = f64>,
) -> Result<Spent, mmop_core::Error> {
    let has_all = Arc::new(AtomicBool::new(false));
    let settings = settings.observer({
        let (landscape, has_all) = (landscape.clone(), has_all.clone());
        move |progress| {
            let listed = progress.candidates();
            let all = landscape.peaks.len();
            has_all.store(
                listed.len() >= all && landscape.count(&listed) == all,
                Relaxed,
            );
        }
    });
    let cube = Domain::maximize(vec![(0.0, 1.0); landscape.peaks[0].len()])?;
    let mut run = AskTell::new(entrant.optimizer(), cube, settings)?;
    // Each call under way, with the time at which it ends. The next to end is the last.
    let (mut calls, mut spent) = (Vec::<(f64, Vec<f64>)>::new(), Spent::default());
    while !has_all.load(Relaxed) {
        while let Some(point) = run.ask_one() {
            let end = spent.time + durations.next().unwrap_or_default();
            calls.insert(calls.partition_point(|it| it.0 > end), (end, point));
            spent.evaluations += 1.0;
        }
        let Some((end, point)) = calls.pop() else {
            spent.is_cut_off = true;
            break;
        };
        spent.work += (end - spent.time) * (calls.len() + 1) as f64;
        spent.time = end;
        run.tell_one(&point, (landscape.function)(&point))?;
    }
    Ok(spent)
}
