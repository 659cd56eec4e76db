//! Whether the list is true under random noise, for each shape of minimum.

use std::collections::BTreeSet;

use clap::{Args, ValueEnum};
use mmop_benches::entrant::Entrant;
use mmop_benches::families::NoisyShape;

use crate::common::{Common, at_least};
use crate::figure::Figure;
use crate::table::heading;

const DIMENSIONS: [usize; 3] = [2, 3, 5];
/// A point is false if its exact value is this many deviations above its minimum's. That is the error
/// which the check allows itself.
const TOLERANCE: f64 = 12.0;

#[derive(Args)]
pub struct Flags {
    /// Runs for each shape, each on a problem of its own, in 2, 3 and 5 variables by turns.
    #[arg(long, default_value_t = 60, value_parser = at_least(1))]
    runs: u64,
    /// The budget for each variable.
    #[arg(long, default_value_t = 5_000, value_parser = at_least(1))]
    rate: u64,
    #[command(flatten)]
    common: Common,
}

/// The share of the minima found, and the counts of false points and of repeated ones.
fn measure(flags: &Flags, shape: NoisyShape) -> (Figure, usize, usize) {
    let runs = flags.common.each(0..flags.runs, |seed| {
        let dimension = DIMENSIONS[seed as usize % DIMENSIONS.len()];
        let case = shape.case(dimension, seed);
        let settings = flags.common.settings(flags.rate * dimension as u64, seed);
        let outcome = (Entrant::HillValley.optimizer()).optimize(&case.problem(), settings);
        let outcome = outcome.expect("a valid run");
        let listed = outcome.optima().iter().filter(|it| it.converged());
        let (right, wrong): (Vec<_>, Vec<_>) =
            listed.partition(|it| case.exact(it.position()) < TOLERANCE * case.deviation);
        let found = BTreeSet::from_iter(right.iter().map(|it| case.basin(it.position()))).len();
        (found, wrong.len(), right.len() - found)
    });
    let found = runs.iter().map(|it| (it.0, shape.minima()));
    (
        Figure::found(format!("noisy: {shape:?}"), found),
        runs.iter().map(|it| it.1).sum(),
        runs.iter().map(|it| it.2).sum(),
    )
}

pub fn report(flags: &Flags) {
    heading(&["shape", "recall", "false", "repeated"]);
    for &shape in NoisyShape::value_variants() {
        let (recall, wrong, repeated) = measure(flags, shape);
        println!("| {shape:?} | {recall} | {wrong} | {repeated} |");
    }
}

pub fn figures(flags: &Flags) -> Vec<Figure> {
    let (mut figures, mut wrong) = (Vec::new(), 0);
    for &shape in NoisyShape::value_variants() {
        let (recall, false_points, repeated) = measure(flags, shape);
        figures.push(recall);
        wrong += false_points + repeated;
    }
    figures.push(Figure::faults("noisy: false or repeated points", wrong));
    figures
}
