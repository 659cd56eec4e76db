//! How much of the true list a default run finds, and how much of its own list is true.

use mmop_benches::landscape::Landscape;
use mmop_core::{MultimodalOptimizer, Outcome};

use crate::figure::Figure;
use crate::plan::Plan;
use crate::table::mean;

pub fn report(plan: &Plan) {
    println!(
        "Recall / precision in percent, {} evaluations\n",
        plan.budget
    );
    plan.tabulate(
        |optimizer, landscape, seed| {
            let outcome = optimize(plan, optimizer, landscape, seed);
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

pub fn figures(plan: &Plan) -> Vec<Figure> {
    let (mut figures, mut wrong) = (Vec::new(), 0);
    for entrant in &plan.optimizers {
        let optimizer = entrant.optimizer();
        let run = |landscape: &Landscape, seed| {
            let outcome = optimize(plan, &optimizer, landscape, seed);
            let converged = outcome.optima().iter().filter(|it| it.converged()).count();
            let found = landscape.count(outcome.optima());
            (
                found,
                landscape.peaks.len(),
                converged.saturating_sub(found),
            )
        };
        let runs = Vec::from_iter(plan.dimensions.iter().flat_map(|&it| plan.all(it, run)));
        wrong += runs.iter().map(|run| run.2).sum::<usize>();
        let found = runs.iter().map(|run| (run.0, run.1));
        figures.push(Figure::found(format!("recall: {entrant}"), found));
    }
    figures.push(Figure::faults("recall: false or repeated points", wrong));
    figures
}

fn optimize(
    plan: &Plan,
    optimizer: &dyn MultimodalOptimizer,
    landscape: &Landscape,
    seed: u64,
) -> Outcome {
    let settings = plan.common.settings(plan.budget, seed);
    let outcome = optimizer.optimize(&plan.problem(landscape), settings);
    outcome.expect("a valid run")
}
