//! What holds on every problem.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::thread;

use super::terms::Verdict;
use super::trial::{Row, Trial, expect_same, himmelblau, himmelblau_box};
use crate::error::BoxedError;
use crate::{AskTell, Cancel, Domain, Outcome, Problem, Settings};

pub(super) const ROWS: &[Row] = &[
    ("exact budget and values", exact_budget_and_values),
    ("same seed, same bits", same_seed),
    ("same bits on many threads", many_threads),
    ("same bits from a batch objective", batches),
    ("same bits from ask and tell", ask_and_tell),
    ("maximising mirrors minimising", mirror),
    ("ignores the budget if it says so", ignores_budget),
    ("steady memory", steady_memory),
];

/// Ties show any dependence on an order that is not fixed.
fn terraces(x: &[f64]) -> f64 {
    (himmelblau(x) / 20.0).floor()
}

const SMOOTH_AND_TIED: [fn(&[f64]) -> f64; 2] = [himmelblau, terraces];

/// Odd budgets end the run in the middle of a step.
fn exact_budget_and_values(trial: &Trial) -> Verdict {
    for budget in [17, 101, 499, 1_777, 4_001] {
        for refine in [true, false] {
            let settings = trial.budget(budget).refine(refine);
            trial.run(himmelblau_box()?, himmelblau, settings)?;
        }
    }
    Ok(())
}

/// `rerun` must give the outcome of a plain run.
fn expect_no_change(
    trial: &Trial,
    what: &str,
    rerun: impl Fn(fn(&[f64]) -> f64, Settings) -> Verdict<Outcome>,
) -> Verdict {
    SMOOTH_AND_TIED.into_iter().try_for_each(|objective| {
        let plain = trial.run(himmelblau_box()?, objective, trial.budget(2_000))?;
        expect_same(what, &plain, &rerun(objective, trial.budget(2_000))?)
    })
}

fn same_seed(trial: &Trial) -> Verdict {
    expect_no_change(trial, "running again", |objective, settings| {
        trial.run(himmelblau_box()?, objective, settings)
    })
}

fn many_threads(trial: &Trial) -> Verdict {
    expect_no_change(trial, "using three threads", |objective, settings| {
        trial.run(himmelblau_box()?, objective, settings.threads(3))
    })
}

fn batches(trial: &Trial) -> Verdict {
    expect_no_change(trial, "a batch objective", |objective, settings| {
        let all = |xs: &[Vec<f64>]| Ok::<_, BoxedError>(xs.iter().map(|x| objective(x)).collect());
        Ok(trial.optimize(&Problem::batch(himmelblau_box()?, all), settings)?)
    })
}

fn ask_and_tell(trial: &Trial) -> Verdict {
    expect_no_change(trial, "ask and tell", |objective, settings| {
        thread::scope(|scope| {
            let mut run = AskTell::scoped(scope, &*trial.optimizer, himmelblau_box()?, settings)?;
            while let Some(points) = run.ask() {
                run.tell(&points.iter().map(|x| objective(x)).collect::<Vec<_>>())?;
            }
            Ok(run.finish()?)
        })
    })
}

fn mirror(trial: &Trial) -> Verdict {
    expect_no_change(trial, "maximising the negation", |objective, settings| {
        let domain = Domain::maximize([(-6.0, 6.0); 2])?;
        let mut outcome = trial.run(domain, |x| -objective(x), settings)?;
        let reported = outcome.optima.iter_mut().chain(&mut outcome.unfinished);
        reported
            .chain(&mut outcome.best)
            .for_each(|optimum| optimum.value = -optimum.value);
        Ok(outcome)
    })
}

fn ignores_budget(trial: &Trial) -> Verdict {
    if !trial.optimizer.ignores_budget() {
        return Ok(());
    }
    let answers = Arc::new(Mutex::new(Vec::new()));
    let seen = Arc::clone(&answers);
    let raw = |budget| trial.budget(budget).refine(false);
    let long = raw(6_000).observer(move |progress| {
        if let Ok(mut seen) = seen.lock() {
            seen.push((progress.evaluations(), progress.candidates()));
        }
    });
    trial.run(himmelblau_box()?, himmelblau, long)?;
    let answers = answers.lock().map_err(|_| "the observer panicked")?;
    for budget in [2_000, 3_001] {
        let short = trial.run(himmelblau_box()?, himmelblau, raw(budget))?;
        let passed = answers.iter().rfind(|(used, _)| *used <= budget);
        ensure!(
            passed.is_none_or(|(_, answer)| answer.is_empty() || *answer == short.optima),
            "a longer run does not pass through the answer for a budget of {budget}"
        );
    }
    Ok(())
}

/// Both runs have one budget, because a population may follow from it.
fn steady_memory(trial: &Trial) -> Verdict {
    let Some(gauge) = trial.terms.memory_gauge else {
        return Ok(());
    };
    let peak_after = |evaluations: u64| -> Verdict<u64> {
        let (cancel, calls) = (Cancel::new(), AtomicU64::new(0));
        let problem = Problem::new(himmelblau_box()?, |x| {
            if calls.fetch_add(1, Relaxed) == evaluations {
                cancel.cancel();
            }
            himmelblau(x)
        });
        let mut settings = trial.budget(200_000).cancel_on(&cancel);
        settings.has_cache = false;
        let mut failure = None;
        let peak = gauge(&mut || failure = trial.optimize(&problem, settings.clone()).err());
        failure.map_or(Ok(peak), |error| Err(error.into()))
    };
    let (short, long) = (peak_after(20_000)?, peak_after(200_000)?);
    ensure!(
        long <= 2 * short + 100_000,
        "{short} bytes after 20,000 evaluations, but {long} after 200,000"
    );
    Ok(())
}
