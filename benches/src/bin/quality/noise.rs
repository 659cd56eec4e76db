//! What noise does: Himmelblau's function plus uniform noise, over 20 seeds.

use std::sync::Mutex;

use clap::Args;
use mmop_benches::entrant::Entrant;
use mmop_benches::faults::{HIMMELBLAU_MINIMA, himmelblau};
use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{Error, Generator, MultimodalOptimizer, Optimum, Problem};

use crate::common::Common;
use crate::figure::Figure;
use crate::table::{by_optimizer, mean};

const RUNS: u64 = 20;
const LEVELS: [f64; 5] = [0.0, 1e-6, 1e-3, 0.1, 1.0];

#[derive(Args)]
pub struct Flags {
    #[command(flatten)]
    common: Common,
}

/// At a minimum, as far as noise of this size lets anyone tell.
fn holds(optimum: &Optimum, [x0, x1]: [f64; 2], noise: f64) -> bool {
    let x = optimum.position();
    (x[0] - x0).hypot(x[1] - x1) < 1.0 && himmelblau(x) < 1e-8 + 2.0 * noise
}

/// The minima found, and the points reported, in each run.
fn measure(
    flags: &Flags,
    optimizer: &dyn MultimodalOptimizer,
    noise: f64,
) -> Result<Vec<(usize, usize)>, Error> {
    let run = |seed: u64| {
        let generator = Mutex::new(Generator::seed_from_u64(!seed));
        let jitter = || generator.lock().unwrap().random_range(-1.0..1.0);
        let noisy = |x: &[f64]| himmelblau(x) + noise * jitter();
        let problem = Problem::minimize([(-6.0, 6.0); 2], noisy)?;
        let outcome = optimizer.optimize(&problem, flags.common.settings(20_000, seed))?;
        let is_held = |&at: &_| outcome.optima().iter().any(|x| holds(x, at, noise));
        Ok((
            HIMMELBLAU_MINIMA.into_iter().filter(is_held).count(),
            outcome.optima().len(),
        ))
    };
    flags.common.each(0..RUNS, run).into_iter().collect()
}

pub fn report(flags: &Flags) -> Result<(), Error> {
    by_optimizer(
        "noise",
        &LEVELS,
        |it| format!("{it:?}"),
        |optimizer, noise| {
            let runs = measure(flags, optimizer, noise)?;
            let found = mean(runs.iter().map(|run| run.0 as f64));
            let reported = mean(runs.iter().map(|run| run.1 as f64));
            Ok(format!("{found:.1} / {reported:.1}"))
        },
    )
}

pub fn figures(flags: &Flags) -> Result<Vec<Figure>, Error> {
    let (mut figures, mut wrong) = (Vec::new(), 0);
    for noise in LEVELS {
        let runs = measure(flags, &Entrant::HillValley.optimizer(), noise)?;
        wrong += runs
            .iter()
            .map(|run| run.1.saturating_sub(run.0))
            .sum::<usize>();
        let found = runs.iter().map(|run| (run.0, HIMMELBLAU_MINIMA.len()));
        figures.push(Figure::found(format!("noise: {noise:?}"), found));
    }
    figures.push(Figure::faults("noise: points at no minimum", wrong));
    Ok(figures)
}
