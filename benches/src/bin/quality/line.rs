//! What a list costs in one variable, and whether it is true, for each shape of minimum.

use clap::{Args, ValueEnum};
use mmop_benches::entrant::Entrant;
use mmop_benches::families::Shape;
use mmop_benches::judge::{Verdict, recall};
use mmop_core::Optimum;

use crate::common::{Common, at_least};
use crate::effort::evaluations_until;
use crate::figure::Figure;
use crate::table::{heading, percent};

#[derive(Args)]
pub struct Flags {
    /// Runs for each shape, each on a problem of its own.
    #[arg(long, default_value_t = 100, value_parser = at_least(1))]
    runs: u64,
    /// A run that has not listed every minimum by then counts with this.
    #[arg(long, default_value_t = 3_000, value_parser = at_least(1))]
    budget: u64,
    #[command(flatten)]
    common: Common,
}

/// The evaluations until as many converged points are listed as there are minima, and the lists of
/// runs that spend the whole budget.
fn measure(flags: &Flags, shape: Shape) -> (Figure, Vec<Verdict>) {
    let runs = flags.common.each(0..flags.runs, |seed| {
        let (case, optimizer) = (shape.case(seed), Entrant::HillValley.optimizer());
        let (settings, all) = (flags.common.settings(flags.budget, seed), case.minima.len());
        let is_whole =
            move |list: &[Optimum]| list.iter().filter(|it| it.converged()).count() >= all;
        let cost = evaluations_until(&optimizer, &case.problem(), settings.clone(), is_whole);
        let outcome = optimizer.optimize(&case.problem(), settings);
        let goal = Entrant::HillValley.goal();
        let verdict = Verdict::new(&case, goal, &outcome.expect("a valid run"));
        (cost.unwrap_or(flags.budget) as f64, verdict)
    });
    let (costs, verdicts): (Vec<_>, _) = runs.into_iter().unzip();
    (Figure::cost(format!("line: {shape:?}"), costs), verdicts)
}

pub fn report(flags: &Flags) {
    heading(&["shape", "evaluations", "recall", "false or repeated"]);
    for &shape in Shape::value_variants() {
        let (cost, runs) = measure(flags, shape);
        let wrong: usize = runs.iter().map(Verdict::wrong_points).sum();
        println!(
            "| {shape:?} | {cost} | {} | {wrong} |",
            percent(recall(&runs))
        );
    }
}

pub fn figures(flags: &Flags) -> Vec<Figure> {
    let shapes = Shape::value_variants().iter();
    let (mut figures, runs): (Vec<_>, Vec<_>) = shapes.map(|&it| measure(flags, it)).unzip();
    let runs = runs.concat();
    figures.push(Figure::found(
        "line: found",
        runs.iter().map(Verdict::found),
    ));
    let wrong = runs.iter().map(Verdict::wrong_points).sum();
    figures.push(Figure::faults("line: false or repeated points", wrong));
    figures
}
