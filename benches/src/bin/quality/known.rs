//! What a design of known points saves, until every optimum is listed.

use std::sync::{Arc, OnceLock};

use clap::Args;
use mmop_benches::entrant::{Entrant, settings};
use mmop_benches::landscape::{Family, Landscape, RADIUS};
use mmop_benches::vector::distance;
use mmop_core::rand::seq::SliceRandom;
use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{Cancel, Generator};

use crate::common::{at_least, each};
use crate::figure::Figure;
use crate::table::{geometric_mean, heading};

#[derive(Args)]
pub struct Flags {
    #[arg(long, default_value = "hill-valley")]
    optimizer: Entrant,
    #[arg(long, value_delimiter = ',', default_values_t = Family::USUAL.to_vec(), value_enum)]
    families: Vec<Family>,
    #[arg(long, value_delimiter = ',', default_value = "2,3,5", value_parser = at_least(1))]
    dimensions: Vec<u64>,
    /// The most optima of a problem.
    #[arg(long, default_value_t = 20)]
    optima: usize,
    /// The points of the design, a Latin hypercube.
    #[arg(long, default_value_t = 500)]
    points: usize,
    /// Problems for each family and dimension.
    #[arg(long, default_value_t = 40, value_parser = at_least(1))]
    runs: u64,
    /// A run that is cut off here counts with what it has spent.
    #[arg(long, default_value_t = 100_000, value_parser = at_least(1))]
    budget: u64,
    #[arg(long, default_value_t = 0)]
    seed: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Design {
    None,
    True,
    /// Each point has another's value.
    Shuffled,
}

struct Run {
    evaluations: f64,
    false_optima: usize,
}

pub fn report(flags: &Flags) {
    println!("Geometric means of the new evaluations, until every optimum is listed\n");
    heading(&[
        "variables",
        "with none known",
        "with the design",
        "ratio",
        "ratio with its values shuffled",
        "false optima",
    ]);
    for &dimension in &flags.dimensions {
        let runs =
            [Design::None, Design::True, Design::Shuffled].map(|it| measure(flags, dimension, it));
        let [none, with, shuffled] =
            (runs.each_ref()).map(|runs| geometric_mean(runs.iter().map(|it| it.evaluations)));
        println!(
            "| {dimension} | {none:.0} | {with:.0} | {:.2} | {:.2} | {} |",
            with / none,
            shuffled / none,
            runs.iter()
                .flatten()
                .map(|it| it.false_optima)
                .sum::<usize>(),
        );
    }
}

pub fn figures(flags: &Flags) -> Vec<Figure> {
    let figure = |&dimension| {
        let costs = measure(flags, dimension, Design::True).into_iter();
        let name = format!("known: {} points in {dimension} variables", flags.points);
        Figure::cost(name, costs.map(|it| it.evaluations))
    };
    flags.dimensions.iter().map(figure).collect()
}

fn measure(flags: &Flags, dimension: u64, design: Design) -> Vec<Run> {
    let runs = |&family| {
        let run = |seed: u64| {
            let landscape = Landscape::new(family, dimension as usize, flags.optima, !seed);
            run(flags, &landscape, design, seed)
        };
        each(flags.seed, 0..flags.runs, &run)
    };
    flags.families.iter().flat_map(runs).collect()
}

fn run(flags: &Flags, landscape: &Landscape, design: Design, seed: u64) -> Run {
    let random = &mut Generator::seed_from_u64(seed.rotate_left(17));
    let count = if design == Design::None {
        0
    } else {
        flags.points
    };
    let points = latin_hypercube(count, landscape.peaks[0].len(), random);
    let mut values = Vec::from_iter(points.iter().map(|x| (landscape.function)(x)));
    if design == Design::Shuffled {
        values.shuffle(random);
    }
    let (reached, done) = (Arc::new(OnceLock::new()), Cancel::new());
    let settings = settings(flags.budget, seed, None).known(points.iter().zip(values));
    let settings = settings.cancel_on(&done).observer({
        let (landscape, reached) = (landscape.clone(), reached.clone());
        move |progress| {
            if landscape.count(&progress.candidates()) == landscape.peaks.len() {
                reached.get_or_init(|| progress.evaluations());
                done.cancel();
            }
        }
    });
    let outcome = flags
        .optimizer
        .optimizer()
        .optimize(&landscape.problem(), settings);
    let outcome = outcome.expect("a valid run");
    let converged = outcome.optima().iter().filter(|it| it.converged());
    let is_at_a_peak = |x: &[f64]| landscape.peaks.iter().any(|it| distance(it, x) < RADIUS);
    Run {
        evaluations: *reached.get().unwrap_or(&outcome.evaluations()) as f64,
        false_optima: converged.filter(|it| !is_at_a_peak(it.position())).count(),
    }
}

fn latin_hypercube(count: usize, dimension: usize, random: &mut Generator) -> Vec<Vec<f64>> {
    let (mut points, mut cells) = (vec![Vec::new(); count], Vec::from_iter(0..count));
    for _ in 0..dimension {
        cells.shuffle(random);
        for (point, &cell) in points.iter_mut().zip(&cells) {
            point.push((cell as f64 + random.random::<f64>()) / count as f64);
        }
    }
    points
}
