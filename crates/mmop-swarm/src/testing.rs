//! What the swarm crates' own tests share. The functions are polynomials, so that their values are
//! the same on any machine.

use std::fmt::Write;

use mmop_core::{Error, MultimodalOptimizer, Outcome, Problem, Settings};

use crate::squared_distance;

const HIMMELBLAU_MINIMA: [[f64; 2]; 4] = [
    [3.0, 2.0],
    [-2.805_118, 3.131_312],
    [-3.779_310, -3.283_186],
    [3.584_428, -1.848_126],
];

/// The radius of a ball that fills 0.1% of the unit cube.
const ISLAND_RADIUS: f64 = 0.06;
/// A value this low is the minimum itself, and not just a point of the island.
const AT_MINIMUM: f64 = 1e-9;

fn himmelblau(optimizer: &impl MultimodalOptimizer, settings: Settings) -> Result<Outcome, Error> {
    let problem = Problem::minimize([(-6.0, 6.0); 2], |x| {
        let (a, b) = (x[0] * x[0] + x[1] - 11.0, x[0] + x[1] * x[1] - 7.0);
        a * a + b * b
    })?;
    optimizer.optimize(&problem, settings)
}

/// Every bit of the raw answers to a problem in two variables and one in three, as text.
pub fn portrait(optimizer: impl MultimodalOptimizer) -> Result<String, Error> {
    let settings = Settings::budget(10_000).seed(7).refine(false);
    let wells = Problem::maximize([(-3.0, 3.0), (-2.5, 4.0), (-1.0, 1.5)], |x| {
        x.iter().map(|x| x - (x * x - 4.0) * (x * x - 4.0)).sum()
    })?;
    let mut text = String::new();
    for outcome in [
        himmelblau(&optimizer, settings.clone())?,
        optimizer.optimize(&wells, settings)?,
    ] {
        let (optima, evaluations) = (outcome.optima(), outcome.evaluations());
        let coordinates = optima.iter().flat_map(|optimum| optimum.position());
        let digest = coordinates.fold(0_u64, |digest, x| digest.rotate_left(7) ^ x.to_bits());
        let count = optima.len();
        let _ = writeln!(
            text,
            "{count} points from {evaluations} evaluations, digest {digest:016x}"
        );
        for optimum in optima.iter().take(8) {
            let _ = writeln!(text, "  {:?} at {:?}", optimum.value(), optimum.position());
        }
    }
    Ok(text)
}

/// For how many of ten seeds a run finds the minimum within a ball of 0.1% of the cube, outside
/// which every value is NaN. A first sample often misses it.
pub fn islands_found(optimizer: impl MultimodalOptimizer) -> Result<usize, Error> {
    let problem = Problem::minimize([(0.0, 1.0); 3], |x| {
        let distance = squared_distance(x, &[0.3, 0.6, 0.8]);
        if distance < ISLAND_RADIUS * ISLAND_RADIUS {
            distance
        } else {
            f64::NAN
        }
    })?;
    let mut found = 0;
    for seed in 0..10 {
        let outcome = optimizer.optimize(&problem, Settings::budget(10_000).seed(seed))?;
        found += usize::from(outcome.best().is_some_and(|best| best.value() < AT_MINIMUM));
    }
    Ok(found)
}

/// For each of the seeds 0 to 49, how many of Himmelblau's four minima have a reported point
/// within `tolerance`, and how many points were reported.
pub fn minima_found(
    optimizer: impl MultimodalOptimizer,
    settings: Settings,
    tolerance: f64,
) -> Result<Vec<(usize, usize)>, Error> {
    let count = |seed| {
        let outcome = himmelblau(&optimizer, settings.clone().seed(seed))?;
        let is_found = |minimum: &&[f64; 2]| {
            let mut positions = outcome.optima().iter().map(|optimum| optimum.position());
            positions.any(|x| squared_distance(x, *minimum) < tolerance * tolerance)
        };
        Ok((
            HIMMELBLAU_MINIMA.iter().filter(is_found).count(),
            outcome.optima().len(),
        ))
    };
    (0..50).map(count).collect()
}
