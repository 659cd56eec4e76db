//! Input that is refused, naming the field, the value and what is allowed.

use super::terms::Verdict;
use super::trial::{Calls, Row, Trial, expect_words, himmelblau_box};
use crate::{Domain, Error, MAX_DIMENSION, Problem, Settings};

pub(super) const ROWS: &[Row] = &[
    ("bad bounds", bad_bounds),
    ("a budget of 0", no_budget),
    ("a bad starting point", bad_start),
];

fn expect_refusal<T>(result: Result<T, Error>, words: &[&str]) -> Verdict {
    match result {
        Err(Error::Invalid(refusal)) => expect_words(refusal, words),
        _ => Err(format!("no refusal that mentions {words:?}").into()),
    }
}

fn expect_refused_run(trial: &Trial, settings: Settings, words: &[&str]) -> Verdict {
    let calls = Calls::default();
    let problem = Problem::new(himmelblau_box()?, |x| {
        calls.note(x, None);
        0.0
    });
    expect_refusal(trial.optimize(&problem, settings), words)?;
    ensure!(calls.count() == 0, "the objective was called first");
    Ok(())
}

/// These never reach an optimizer.
fn bad_bounds(_: &Trial) -> Verdict {
    let too_many = vec![(0.0, 1.0); MAX_DIMENSION + 1];
    let cases: [(&[_], _); 6] = [
        (&[], ["variables", "is 0", "from 1"]),
        (&too_many, ["variables", "1001", "1000"]),
        (&[(2.0, 1.0)], ["lower bound", "2.0", "1.0"]),
        (&[(f64::NAN, 1.0)], ["lower bound", "NaN", "finite"]),
        (&[(0.0, f64::INFINITY)], ["upper bound", "inf", "finite"]),
        (&[(-1e308, 1e308)], ["width", "1e308", "finite"]),
    ];
    for (bounds, words) in cases {
        expect_refusal(Domain::minimize(bounds), &words)?;
    }
    let log_scaled = Domain::minimize([(-1.0, 1.0)])?.log_scale(0);
    expect_refusal(log_scaled, &["log-scaled", "-1.0", "above 0"])
}

fn no_budget(trial: &Trial) -> Verdict {
    expect_refused_run(trial, trial.budget(0), &["budget", "0", "at least 1"])
}

fn bad_start(trial: &Trial) -> Verdict {
    let cases: [(&[f64], _); 3] = [
        (&[0.0, 6.5], ["starting point 1", "6.5", "6.0"]),
        (&[f64::NAN, 0.0], ["starting point 1", "NaN", "6.0"]),
        (&[0.0; 3], ["starting point 1", "3", "2"]),
    ];
    cases.into_iter().try_for_each(|(start, words)| {
        let settings = trial.budget(100).starting_points([&[0.0, 0.0], start]);
        expect_refused_run(trial, settings, &words)
    })
}
