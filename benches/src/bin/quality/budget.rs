//! What budget it takes to find 90% of the minima of randomly placed, tilted bowls.

use clap::Args;
use mmop_benches::entrant::Entrant;
use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{Error, Generator, MultimodalOptimizer, Problem};

use crate::common::Common;
use crate::figure::Figure;
use crate::table::by_optimizer;

const PROBLEMS: u64 = 10;
const BUDGETS: [u64; 9] = [
    200, 500, 1_000, 2_000, 5_000, 10_000, 20_000, 50_000, 100_000,
];
/// Variables, and minima.
const SIZES: [(usize, usize); 6] = [(2, 5), (2, 20), (5, 5), (5, 20), (10, 5), (20, 5)];

#[derive(Args)]
pub struct Flags {
    #[command(flatten)]
    common: Common,
}

struct Bowl {
    centre: Vec<f64>,
    /// The bowl is steeper along this direction.
    tilt: Vec<f64>,
    floor: f64,
}

impl Bowl {
    fn random(variables: usize, generator: &mut Generator) -> Self {
        let mut draw = |low: f64, high: f64| -> Vec<f64> {
            let uniform = |_| generator.random_range(low..high);
            (0..variables).map(uniform).collect()
        };
        Self {
            centre: draw(0.05, 0.95),
            tilt: draw(-2.0, 2.0),
            floor: generator.random_range(0.0..0.01),
        }
    }

    fn height(&self, x: &[f64]) -> f64 {
        let offsets = || x.iter().zip(&self.centre).map(|(x, centre)| x - centre);
        let along: f64 = offsets().zip(&self.tilt).map(|(a, b)| a * b).sum();
        // The root keeps a quadratic model from being exact.
        self.floor + (1.0 + along * along + offsets().map(|a| a * a).sum::<f64>()).sqrt()
    }
}

fn lowest(bowls: &[Bowl], x: &[f64]) -> f64 {
    let heights = bowls.iter().map(|bowl| bowl.height(x));
    heights.fold(f64::INFINITY, f64::min)
}

/// Bowls are drawn until `count` of them have their bottoms in the open.
fn landscape(variables: usize, count: usize, seed: u64) -> Vec<Bowl> {
    let mut generator = Generator::seed_from_u64(!seed);
    let mut bowls = Vec::new();
    while bowls.len() < count {
        bowls.push(Bowl::random(variables, &mut generator));
        let is_covered = |bowl: &Bowl| lowest(&bowls, &bowl.centre) < bowl.height(&bowl.centre);
        if bowls.iter().any(is_covered) {
            bowls.pop();
        }
    }
    bowls
}

/// The minima found of each problem.
fn found(
    flags: &Flags,
    optimizer: &dyn MultimodalOptimizer,
    (variables, count): (usize, usize),
    budget: u64,
) -> Result<Vec<usize>, Error> {
    let run = |seed| {
        let bowls = landscape(variables, count, seed);
        let problem = Problem::minimize(vec![(0.0, 1.0); variables], |x| lowest(&bowls, x))?;
        let outcome = optimizer.optimize(&problem, flags.common.settings(budget, seed))?;
        let is_found = |bowl: &&Bowl| {
            let bottom = bowl.height(&bowl.centre) + 1e-6;
            outcome
                .optima()
                .iter()
                .any(|x| bowl.height(x.position()) < bottom)
        };
        Ok(bowls.iter().filter(is_found).count())
    };
    flags.common.each(0..PROBLEMS, run).into_iter().collect()
}

pub fn report(flags: &Flags) -> Result<(), Error> {
    let label = |(variables, minima)| format!("{variables}, {minima}");
    by_optimizer("variables, minima", &SIZES, label, |optimizer, size| {
        for budget in BUDGETS {
            let found: usize = found(flags, optimizer, size, budget)?.iter().sum();
            if 10 * found >= 9 * PROBLEMS as usize * size.1 {
                return Ok(budget.to_string());
            }
        }
        Ok("more".into())
    })
}

/// The budget is short, so that the share found shows a change in cost.
pub fn figures(flags: &Flags) -> Result<Vec<Figure>, Error> {
    let mut runs = Vec::new();
    for (variables, minima) in SIZES {
        let (optimizer, budget) = (Entrant::HillValley.optimizer(), 20 * variables * minima);
        let found = found(flags, &optimizer, (variables, minima), budget as u64)?;
        runs.extend(found.into_iter().map(|it| (it, minima)));
    }
    Ok(vec![Figure::found(
        "budget: 20 for each variable and minimum",
        runs,
    )])
}
