//! `global()` on the CEC 2013 niching suite: what it lists, and how soon it reaches every optimum.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use clap::Args;
use mmop_bench::{Cec2013, Error};
use mmop_benches::entrant::Entrant;
use mmop_benches::vector::distance;
use mmop_core::{Cancel, Optimum, Problem, Settings};
use mmop_metrics::GlobalOptima;

use crate::common::{Common, at_least};
use crate::figure::Figure;
use crate::table::{geometric_mean, heading, mean};

/// The suite's finest accuracy.
const ACCURACY: f64 = 1e-5;
/// HillVallEA19's evaluations until it had reached every optimum of an official problem: the median
/// of 14 runs of its authors' program, at commit 1a68ab7.
const HILLVALLEA: [(u8, f64); 11] = [
    (1, 157.0),
    (2, 510.0),
    (3, 120.0),
    (4, 1_454.0),
    (5, 421.0),
    (6, 19_606.0),
    (7, 28_399.0),
    (10, 4_007.0),
    (11, 5_758.0),
    (12, 15_991.0),
    (13, 31_078.0),
];

#[derive(Args)]
pub struct Flags {
    #[arg(long, value_delimiter = ',', default_values_t = 1..=20, value_parser = clap::value_parser!(u8).range(1..=20))]
    problems: Vec<u8>,
    #[arg(long, default_value_t = 14, value_parser = at_least(1))]
    runs: u64,
    /// The folder of the official shifts and rotations. Without it, each run generates its own.
    #[arg(long, value_name = "DIR")]
    cec2013_data: Option<PathBuf>,
    #[command(flatten)]
    common: Common,
}

pub fn report(flags: &Flags) -> Result<(), Error> {
    if flags.cec2013_data.is_none() {
        println!(
            "Problems 11 to 20 are generated; HillVallEA19's figures are for the official ones\n"
        );
    }
    heading(&[
        "problem",
        "peak ratio",
        "median evaluations",
        "HillVallEA19",
        "ratio",
    ]);
    let (mut peak_ratios, mut ratios) = (Vec::new(), Vec::new());
    for &number in &flags.problems {
        let runs = measure(flags, number)?;
        let peak_ratio = mean(runs.iter().map(|run| run.peak_ratio));
        let evaluations = median(runs.iter().map(|run| run.evaluations).collect());
        peak_ratios.push(peak_ratio);
        print!("| {number} | {peak_ratio:.3} | {evaluations:.0} |");
        match HILLVALLEA.iter().find(|it| it.0 == number) {
            Some((_, theirs)) => {
                ratios.push(evaluations / theirs);
                println!(" {theirs} | {:.2} |", evaluations / theirs);
            }
            None => println!(" | |"),
        }
    }
    print!("| mean | {:.3} | | |", mean(peak_ratios.into_iter()));
    match ratios.len() {
        0 => println!(" |"),
        _ => println!(" {:.3} (geometric) |", geometric_mean(ratios.into_iter())),
    }
    Ok(())
}

struct Run {
    peak_ratio: f64,
    /// Until every global optimum had a point evaluated within the accuracy; infinite if never.
    evaluations: f64,
    budget: f64,
}

fn run(instance: &Cec2013, settings: Settings) -> Run {
    let (benchmark, best) = (instance.benchmark(), instance.optimum_value());
    let peaks: Vec<Vec<f64>> = benchmark.peaks().collect();
    let (total, rule) = (
        peaks.len(),
        GlobalOptima::new(peaks.len(), best, instance.radius()),
    );
    let listed = move |optima: &[Optimum]| {
        rule.found(
            optima.iter().map(|it| (it.position(), it.value())),
            ACCURACY,
        )
    };
    let reached_all = Arc::new(OnceLock::new());
    let tally = Mutex::new((0.0, vec![false; total]));
    let counted = |x: &[f64]| {
        let value = benchmark.value(x);
        let (evaluations, is_reached) = &mut *tally.lock().expect("no panic");
        *evaluations += 1.0;
        if best - value <= ACCURACY {
            let distances = peaks.iter().map(|peak| distance(peak, x)).enumerate();
            let nearest = distances.min_by(|a, b| a.1.total_cmp(&b.1));
            is_reached[nearest.expect("a peak").0] = true;
            if !is_reached.contains(&false) {
                reached_all.get_or_init(|| *evaluations);
            }
        }
        value
    };
    let done = Cancel::new();
    let settings = settings.cancel_on(&done).observer({
        let (done, reached_all) = (done.clone(), Arc::clone(&reached_all));
        move |progress| {
            if reached_all.get().is_some() && listed(&progress.candidates()) == total {
                done.cancel();
            }
        }
    });
    let problem = Problem::maximize(benchmark.bounds(), counted).expect("a valid box");
    let outcome = Entrant::Global.optimizer().optimize(&problem, settings);
    Run {
        peak_ratio: listed(outcome.expect("a valid run").optima()) as f64 / total as f64,
        evaluations: reached_all.get().copied().unwrap_or(f64::INFINITY),
        budget: instance.budget() as f64,
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

fn measure(flags: &Flags, number: u8) -> Result<Vec<Run>, Error> {
    let runs = flags.common.each(0..flags.runs, |seed| {
        let instance = match &flags.cec2013_data {
            Some(folder) => Cec2013::official(number.into(), folder)?,
            None => Cec2013::generated(number.into(), !seed)?,
        };
        Ok(run(
            &instance,
            flags.common.settings(instance.budget(), seed),
        ))
    });
    runs.into_iter().collect()
}

pub fn figures(flags: &Flags) -> Result<Vec<Figure>, Error> {
    let (mut ratios, mut costs) = (Vec::new(), Vec::new());
    for &number in &flags.problems {
        let runs = measure(flags, number)?;
        ratios.push(Vec::from_iter(runs.iter().map(|run| run.peak_ratio)));
        if HILLVALLEA.iter().any(|it| it.0 == number) {
            costs.push(Vec::from_iter(
                runs.iter().map(|run| run.evaluations.min(run.budget)),
            ));
        }
    }
    let (first, last) = (flags.problems[0], flags.problems[flags.problems.len() - 1]);
    let name = format!("cec: problems {first} to {last}");
    let mut figures = vec![Figure::found_in_suite(
        format!("{name}, peak ratio"),
        &ratios,
    )];
    if !costs.is_empty() {
        figures.push(Figure::cost_of_suite(
            format!("{name}, evaluations"),
            &costs,
        ));
    }
    Ok(figures)
}
