//! What noise does: Himmelblau's function plus uniform noise, over 20 seeds.

use std::sync::Mutex;

use mmop_benches::faults::{HIMMELBLAU_MINIMA, himmelblau};
use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{Error, Generator, MultimodalOptimizer, Optimum, Problem, Settings};

use crate::table::by_optimizer;

const SEEDS: u64 = 20;

/// At a minimum, as far as noise of this size lets anyone tell.
fn holds(optimum: &Optimum, [x0, x1]: [f64; 2], noise: f64) -> bool {
    let x = optimum.position();
    (x[0] - x0).hypot(x[1] - x1) < 1.0 && himmelblau(x) < 1e-8 + 2.0 * noise
}

/// The mean number of minima found, and of points reported.
fn measure(optimizer: &dyn MultimodalOptimizer, noise: f64) -> Result<String, Error> {
    let (mut found, mut reported) = (0, 0);
    for seed in 0..SEEDS {
        let generator = Mutex::new(Generator::seed_from_u64(!seed));
        let jitter = || generator.lock().unwrap().random_range(-1.0..1.0);
        let noisy = |x: &[f64]| himmelblau(x) + noise * jitter();
        let problem = Problem::minimize([(-6.0, 6.0); 2], noisy)?;
        let outcome = optimizer.optimize(&problem, Settings::budget(20_000).seed(seed))?;
        let is_held = |&at: &_| outcome.optima().iter().any(|x| holds(x, at, noise));
        found += HIMMELBLAU_MINIMA.into_iter().filter(is_held).count();
        reported += outcome.optima().len();
    }
    let [found, reported] = [found, reported].map(|sum| sum as f64 / SEEDS as f64);
    Ok(format!("{found:.1} / {reported:.1}"))
}

pub fn report() -> Result<(), Error> {
    let levels = [0.0, 1e-6, 1e-3, 0.1, 1.0];
    by_optimizer("noise", &levels, |it| format!("{it:?}"), measure)
}
