//! Compares an optimizer of your own on a problem of your own, through `mmop-compare` alone.

use std::f64::consts::PI;

use mmop_compare::mmop_core::rand::RngExt;
use mmop_compare::mmop_core::{Candidate, Evaluator, Generator, MultimodalOptimizer, Search, Stop};
use mmop_compare::{Benchmark, Comparison, Entrant, Error, Options, Plan};

/// Climbers that each try a random step, and keep it if it is better.
struct Climbers {
    count: usize,
}

struct Climb {
    climbers: Vec<Candidate>,
    generator: Generator,
}

impl MultimodalOptimizer for Climbers {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let (points, scores) = evaluator.populate(self.count)?;
        let rows = points.outer_iter().zip(scores);
        Ok(Box::new(Climb {
            climbers: rows
                .map(|(x, score)| Candidate::new(x.to_vec(), score))
                .collect(),
            generator: evaluator.generator(),
        }))
    }
}

impl Search for Climb {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        for climber in &mut self.climbers {
            let nudge = |x: &f64| (x + self.generator.random_range(-0.02..0.02)).clamp(0.0, 1.0);
            let tried: Vec<f64> = climber.position().iter().map(nudge).collect();
            let score = evaluator.evaluate_one(&tried)?;
            if score > climber.score() {
                *climber = Candidate::new(tried, score);
            }
        }
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.climbers.clone()
    }
}

fn main() -> Result<(), Error> {
    let peaks = [[-PI, 12.275], [PI, 2.275], [3.0 * PI, 2.475]];
    let branin = Benchmark::new([(-5.0, 10.0), (0.0, 15.0)], peaks, |x| {
        let valley = x[1] - 5.1 / (4.0 * PI * PI) * x[0] * x[0] + 5.0 / PI * x[0] - 6.0;
        -(valley * valley + 10.0 * (1.0 - 1.0 / (8.0 * PI)) * x[0].cos() + 10.0)
    });
    let entrants = [
        Entrant::new("5 climbers", |_| Climbers { count: 5 }),
        Entrant::new("30 climbers", |_| Climbers { count: 30 }),
    ];
    let plan = Plan::new(entrants)
        .add_problem("Branin", branin)
        .problems(["Branin", "F2"])
        .budgets([5_000])
        .trials(20);
    println!("{}", Comparison::open(&plan, Options::default())?.run()?);
    Ok(())
}
