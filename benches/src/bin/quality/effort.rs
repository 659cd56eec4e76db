//! The evaluations that a run needs before its list is nearly whole and nearly all true.

use std::sync::{Arc, OnceLock};

use mmop_benches::landscape::Landscape;
use mmop_core::{Cancel, MultimodalOptimizer, Optimum, Problem, Settings};

use crate::figure::Figure;
use crate::plan::Plan;
use crate::table::mean;

pub fn report(plan: &Plan) {
    println!(
        "Geometric mean of evaluations; in brackets, runs cut off at {}\n",
        plan.budget
    );
    plan.tabulate(
        |optimizer, landscape, seed| effort(plan, optimizer, landscape, seed),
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
    plan: &Plan,
    optimizer: &dyn MultimodalOptimizer,
    landscape: &Landscape,
    seed: u64,
) -> Option<u64> {
    let (problem, landscape) = (plan.problem(landscape), landscape.clone());
    let settings = plan.common.settings(plan.budget, seed);
    evaluations_until(optimizer, &problem, settings, move |list| {
        let found = landscape.count(list);
        10 * found >= 9 * landscape.peaks.len() && 20 * found >= 19 * list.len()
    })
}

/// The evaluations after which the list of a run first `is_done`, if it ever is.
pub fn evaluations_until(
    optimizer: &dyn MultimodalOptimizer,
    problem: &Problem,
    settings: Settings,
    is_done: impl Fn(&[Optimum]) -> bool + Send + Sync + 'static,
) -> Option<u64> {
    let (reached, done) = (Arc::new(OnceLock::new()), Cancel::new());
    let settings = settings.cancel_on(&done).observer({
        let reached = Arc::clone(&reached);
        move |progress| {
            if is_done(&progress.candidates()) {
                reached.get_or_init(|| progress.evaluations());
                done.cancel();
            }
        }
    });
    optimizer.optimize(problem, settings).expect("a valid run");
    reached.get().copied()
}

pub fn figures(plan: &Plan) -> Vec<Figure> {
    let mut figures = Vec::new();
    for entrant in &plan.optimizers {
        for &dimension in &plan.dimensions {
            let runs = plan.all(dimension, |landscape, seed| {
                effort(plan, &entrant.optimizer(), landscape, seed).unwrap_or(plan.budget) as f64
            });
            let suffix = plan.derivatives.suffix();
            let name = format!("effort{suffix}: {entrant}, {dimension} variables");
            figures.push(Figure::cost(name, runs));
        }
    }
    figures
}
