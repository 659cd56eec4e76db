//! The measures of how soon runs hold every optimum.

use mmop_metrics::Estimate;

use crate::stored::Pace;

/// The index of 1e-4 among the accuracies, at which the CEC 2013 report takes convergence speed.
const CONVERGENCE_LEVEL: usize = 3;

/// The mean evaluations to a success, with a run that has none counted as its budget.
pub fn mean_time(successes: impl Iterator<Item = Option<u64>>, budget: u64) -> Estimate {
    let times: Vec<f64> = successes.map(|at| at.unwrap_or(budget) as f64).collect();
    Estimate::mean(&times, 0.0..=budget as f64)
}

pub fn convergence_speed(runs: &[&Pace], budget: u64) -> Estimate {
    mean_time(
        runs.iter().map(|run| run.all_held_at[CONVERGENCE_LEVEL]),
        budget,
    )
}

/// As in COCO: the evaluations of all runs, each until its success or its end, over the number of
/// successes. It is infinite if there are none.
pub fn expected_running_time(runs: &[&Pace]) -> Estimate {
    Estimate::bootstrap(runs, 0.0..=f64::INFINITY, |runs| {
        let success = |run: &Pace| run.all_held_at.last().copied().flatten();
        let spent = runs
            .iter()
            .map(|run| success(run).unwrap_or(run.evaluations) as f64);
        match runs.iter().filter_map(|run| success(run)).count() {
            0 => f64::INFINITY,
            successes => spent.sum::<f64>() / successes as f64,
        }
    })
}
