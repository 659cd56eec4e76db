//! The evaluations that a run needs before its list is nearly whole and nearly all true.

use std::sync::{Arc, OnceLock};

use mmop_benches::landscape::Landscape;
use mmop_core::{Cancel, MultimodalOptimizer, Settings};

use crate::figure::Figure;
use crate::plan::Plan;
use crate::table::mean;

pub fn report(plan: &Plan) {
    println!(
        "Geometric mean of evaluations; in brackets, runs cut off at {}\n",
        plan.budget
    );
    plan.tabulate(
        |optimizer, landscape, seed| {
            effort(
                optimizer,
                landscape,
                plan.common.settings(plan.budget, seed),
            )
        },
        |runs| {
            let logs = runs
                .iter()
                .map(|run| (run.unwrap_or(plan.budget) as f64).ln());
            match (
                mean(logs).exp(),
                runs.iter().filter(|run| run.is_none()).count(),
            ) {
                (typical, 0) => format!("{typical:.0}"),
                (typical, cut_off) => format!("{typical:.0} ({cut_off})"),
            }
        },
    );
}

fn effort(
    optimizer: &dyn MultimodalOptimizer,
    landscape: &Landscape,
    settings: Settings,
) -> Option<u64> {
    let (reached, done) = (Arc::new(OnceLock::new()), Cancel::new());
    let settings = settings.cancel_on(&done).observer({
        let (landscape, reached) = (landscape.clone(), Arc::clone(&reached));
        move |progress| {
            let list = progress.candidates();
            let found = landscape.count(&list);
            if 10 * found >= 9 * landscape.peaks.len() && 20 * found >= 19 * list.len() {
                reached.get_or_init(|| progress.evaluations());
                done.cancel();
            }
        }
    });
    optimizer
        .optimize(&landscape.problem(), settings)
        .expect("a valid run");
    reached.get().copied()
}

pub fn figures(plan: &Plan) -> Vec<Figure> {
    let mut figures = Vec::new();
    for entrant in &plan.optimizers {
        for &dimension in &plan.dimensions {
            let runs = plan.all(dimension, |landscape, seed| {
                let settings = plan.common.settings(plan.budget, seed);
                effort(&entrant.optimizer(), landscape, settings).unwrap_or(plan.budget) as f64
            });
            let name = format!("effort: {entrant}, {dimension} variables");
            figures.push(Figure::cost(name, runs));
        }
    }
    figures
}
