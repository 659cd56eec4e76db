//! How much of the true list a default run finds, and how much of its own list is true.

use crate::plan::Plan;
use crate::table::mean;

pub fn report(plan: &Plan) {
    println!(
        "Recall / precision in percent, {} evaluations\n",
        plan.budget
    );
    plan.tabulate(
        |optimizer, landscape, seed| {
            let settings = plan.common.settings(plan.budget, seed);
            let outcome = optimizer
                .optimize(&landscape.problem(), settings)
                .expect("a valid run");
            let found = landscape.count(outcome.optima()) as f64;
            (
                found / landscape.peaks.len() as f64,
                found / outcome.optima().len() as f64,
            )
        },
        |runs| {
            let recall = mean(runs.iter().map(|run| run.0));
            let precision = mean(runs.iter().map(|run| run.1));
            format!("{:.1} / {:.1}", 100.0 * recall, 100.0 * precision)
        },
    );
}
