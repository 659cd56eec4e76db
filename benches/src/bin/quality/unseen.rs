//! How well `Outcome::unseen` is calibrated.

use mmop_benches::landscape::Landscape;
use mmop_benches::vector::distance;
use mmop_core::{MultimodalOptimizer, Outcome, Settings};
use multistart::Multistart;

use crate::plan::Plan;
use crate::table::mean;

const EDGES: [f64; 7] = [0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.01];
/// Independent climbs from random starts, which measure the size of each basin.
const CLIMBS: u64 = 200;

struct Reading {
    estimate: f64,
    truth: f64,
    is_incomplete: bool,
}

pub fn report(plan: &Plan) {
    println!(
        "| optimizer | estimate | runs | mean estimate | true chance | runs missing an optimum |"
    );
    println!("|{}", " --- |".repeat(6));
    for entrant in &plan.optimizers {
        let optimizer = entrant.optimizer();
        let mut readings = Vec::new();
        for (&dimension, &family) in plan
            .dimensions
            .iter()
            .flat_map(|d| plan.families.iter().map(move |f| (d, f)))
        {
            let read = |landscape: &Landscape, seed| read(&optimizer, landscape, seed, plan.budget);
            readings.extend(plan.each(family, dimension, read).into_iter().flatten());
        }
        for edges in EDGES.windows(2) {
            let bin: Vec<&Reading> = readings
                .iter()
                .filter(|r| (edges[0]..edges[1]).contains(&r.estimate))
                .collect();
            let percent =
                |of: fn(&Reading) -> f64| 100.0 * mean(bin.iter().map(|reading| of(reading)));
            if !bin.is_empty() {
                println!(
                    "| {entrant:?} | {:.1}% to {:.1}% | {} | {:.2}% | {:.2}% | {:.0}% |",
                    100.0 * edges[0],
                    100.0 * edges[1].min(1.0),
                    bin.len(),
                    percent(|r| r.estimate),
                    percent(|r| r.truth),
                    percent(|r| f64::from(u8::from(r.is_incomplete))),
                );
            }
        }
    }
}

/// One reading for each budget from `most` down to 200, by halves.
fn read(
    optimizer: &dyn MultimodalOptimizer,
    landscape: &Landscape,
    seed: u64,
    most: u64,
) -> Vec<Reading> {
    let ends: Vec<Vec<f64>> = (0..CLIMBS)
        .filter_map(|climb| first_optimum(landscape, !seed ^ (climb << 16)))
        .collect();
    let reading = |budget| {
        let settings = Settings::budget(budget).seed(seed);
        let outcome: Outcome = optimizer
            .optimize(&landscape.problem(), settings)
            .expect("a valid run");
        let is_unseen = |end: &Vec<f64>| {
            outcome
                .optima()
                .iter()
                .all(|o| distance(o.position(), end) > 1e-3)
        };
        Some(Reading {
            estimate: outcome.unseen()?,
            truth: mean(ends.iter().map(|end| f64::from(u8::from(is_unseen(end))))),
            is_incomplete: landscape.count(outcome.optima()) < landscape.peaks.len(),
        })
    };
    let budgets = std::iter::successors(Some(most), |budget| Some(budget / 2));
    budgets
        .take_while(|&budget| budget >= 200)
        .filter_map(reading)
        .collect()
}

/// Where multistart's first climb ends.
fn first_optimum(landscape: &Landscape, seed: u64) -> Option<Vec<f64>> {
    let done = mmop_core::Cancel::new();
    let settings = Settings::budget(20_000)
        .seed(seed)
        .refine(false)
        .cancel_on(&done);
    let settings = settings.observer(move |progress| {
        if progress.evaluations() > 0 {
            done.cancel();
        }
    });
    let outcome = Multistart::default()
        .optimize(&landscape.problem(), settings)
        .ok()?;
    Some(outcome.optima().first()?.position().to_vec())
}
