//! How well `Outcome::unseen` is calibrated. The truth is the chance that a climb from a uniform
//! random start ends at an optimum that is not listed; for `global()`, at one that is also tied with
//! the best that is listed, or better.

use mmop_benches::entrant::Entrant;
use mmop_benches::judge::{Goal, TIE};
use mmop_benches::landscape::{Landscape, RADIUS};
use mmop_benches::vector::distance;
use mmop_core::{Optimum, Outcome};

use crate::figure::Figure;
use crate::plan::Plan;
use crate::table::mean;

const EDGES: [f64; 7] = [0.0, 0.003, 0.01, 0.03, 0.1, 0.3, 1.01];
/// Less than this hardly pays for one climb.
const LEAST_BUDGET: u64 = 200;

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
        let readings = Vec::from_iter(measure(plan, *entrant).into_iter().flatten());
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

/// One reading for each budget, from the plan's down by halves.
fn read(plan: &Plan, entrant: Entrant, landscape: &Landscape, seed: u64) -> Vec<Reading> {
    let basins = landscape.basins(seed);
    let reading = |budget| {
        let (problem, settings) = (plan.problem(landscape), plan.common.settings(budget, seed));
        let outcome = entrant.optimizer().optimize(&problem, settings);
        let outcome = outcome.expect("a valid run");
        let unseen = unseen_basins(landscape, &basins, entrant.goal(), &outcome);
        Some(Reading {
            estimate: outcome.unseen()?,
            truth: unseen.iter().fold(0.0, |sum, share| sum + share),
            is_incomplete: !unseen.is_empty(),
        })
    };
    std::iter::successors(Some(plan.budget), |budget| Some(budget / 2))
        .take_while(|&budget| budget >= LEAST_BUDGET)
        .filter_map(reading)
        .collect()
}

/// Those of `basins` whose optima an outcome should list, and does not.
pub fn unseen_basins(
    landscape: &Landscape,
    basins: &[f64],
    goal: Goal,
    outcome: &Outcome,
) -> Vec<f64> {
    let best = outcome.best().filter(|_| goal == Goal::Best);
    let least = best.map_or(f64::NEG_INFINITY, |it| it.value() - TIE);
    let is_unseen = |peak: &Vec<f64>| {
        let is_far = |listed: &Optimum| distance(listed.position(), peak) > RADIUS;
        (landscape.function)(peak) >= least && outcome.optima().iter().all(is_far)
    };
    let unseen = landscape
        .peaks
        .iter()
        .zip(basins)
        .filter(|it| is_unseen(it.0));
    unseen.map(|it| *it.1).collect()
}

/// The readings of each problem.
fn measure(plan: &Plan, entrant: Entrant) -> Vec<Vec<Reading>> {
    let read = |landscape: &Landscape, seed| read(plan, entrant, landscape, seed);
    Vec::from_iter(plan.dimensions.iter().flat_map(|&it| plan.all(it, read)))
}

/// An estimate that is too low misleads, and one that is too high only costs. So they are apart.
pub fn figures(plan: &Plan) -> Vec<Figure> {
    let of = |&entrant: &Entrant| {
        let problems = measure(plan, entrant);
        [("too low", -1.0), ("too high", 1.0)].map(|(side, sign)| {
            let error = |it: &Reading| (sign * 100.0 * (it.estimate - it.truth)).max(0.0);
            let errors = problems.iter().map(|it| mean(it.iter().map(error)));
            Figure::error(format!("unseen: {entrant}, points {side}"), errors)
        })
    };
    plan.optimizers.iter().flat_map(of).collect()
}
