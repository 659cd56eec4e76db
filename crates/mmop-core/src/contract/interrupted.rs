//! Runs that end early, and lose nothing.

use std::time::Duration;
use std::{fs, io, thread};

use super::terms::Verdict;
use super::trial::{
    Calls, Row, Trial, audit, expect_same, expect_words, himmelblau, himmelblau_box,
};
use crate::error::BoxedError;
use crate::{AskTell, Cancel, Domain, Error, Problem, StopReason};

pub(super) const ROWS: &[Row] = &[
    ("a failing objective", failure),
    ("cancellation", cancellation),
    ("a time limit", time_limit),
    ("resuming from a torn journal", torn_journal),
    ("a foreign journal", foreign_journal),
    ("too few values from a batch", short_batch),
    ("too few values told", short_tell),
];

const BUDGET: u64 = 2_000;

/// Early in the search, and then just before the end, when candidates are being refined.
fn moments(trial: &Trial) -> Verdict<[usize; 2]> {
    let whole = trial.run(himmelblau_box()?, himmelblau, trial.budget(BUDGET))?;
    Ok([7, (whole.evaluations as usize).saturating_sub(3).max(7)])
}

fn failure(trial: &Trial) -> Verdict {
    for moment in moments(trial)? {
        let calls = Calls::default();
        let failing = |x: &[f64]| {
            let value = (calls.count() + 1 != moment).then(|| himmelblau(x));
            calls.note(x, value);
            value.ok_or_else(|| io::Error::other("the solver diverged"))
        };
        let settings = trial.budget(BUDGET);
        let result = trial.optimize(&Problem::fallible(himmelblau_box()?, failing), settings);
        let Err(Error::Objective {
            point,
            source,
            outcome,
        }) = result
        else {
            return Err(format!("the error of call {moment} is not returned").into());
        };
        let calls = calls.into_vec();
        ensure!(calls.len() == moment, "calls went on after the error");
        ensure!(point == calls[moment - 1].0, "the error has another point");
        ensure!(source.is::<io::Error>(), "the error has another source");
        audit(&himmelblau_box()?, &trial.budget(BUDGET), &calls, &outcome)?;
    }
    Ok(())
}

/// The endless budget is that of a user who means to cancel.
fn cancellation(trial: &Trial) -> Verdict {
    let [early, late] = moments(trial)?;
    for (moment, budget) in [(early, BUDGET), (late, BUDGET), (100, u64::MAX)] {
        let (cancel, calls) = (Cancel::new(), Calls::default());
        let cancelling = |x: &[f64]| {
            calls.note(x, None);
            if calls.count() == moment {
                cancel.cancel();
            }
            himmelblau(x)
        };
        let settings = trial.budget(budget).cancel_on(&cancel);
        let outcome = trial.run(himmelblau_box()?, cancelling, settings)?;
        ensure!(
            outcome.stop_reason == StopReason::Cancelled && calls.count() == moment,
            "it was cancelled in call {moment}\n{outcome}"
        );
    }
    Ok(())
}

fn time_limit(trial: &Trial) -> Verdict {
    let (limit, calls) = (Duration::from_millis(20), Calls::default());
    let stalling = |x: &[f64]| {
        calls.note(x, None);
        if calls.count() == 30 {
            thread::sleep(limit);
        }
        himmelblau(x)
    };
    let settings = trial.budget(BUDGET).time_limit(limit);
    let outcome = trial.run(himmelblau_box()?, stalling, settings)?;
    ensure!(
        outcome.stop_reason == StopReason::OutOfTime && calls.count() <= 30,
        "its time ran out by call 30\n{outcome}"
    );
    Ok(())
}

/// A kill leaves a prefix of the file.
fn torn_journal(trial: &Trial) -> Verdict {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("journal.csv");
    let settings = trial.budget(BUDGET).journal(&path);
    let unbroken = trial.run(himmelblau_box()?, himmelblau, trial.budget(BUDGET))?;
    let journalled = trial.run(himmelblau_box()?, himmelblau, settings.clone())?;
    expect_same("a journal", &unbroken, &journalled)?;

    let whole = fs::read(&path)?;
    for length in [10, whole.len() / 3, whole.len() - 2, whole.len()] {
        fs::write(&path, &whole[..length])?;
        let calls = Calls::default();
        let problem = Problem::new(himmelblau_box()?, |x| {
            calls.note(x, None);
            himmelblau(x)
        });
        let resumed = trial.optimize(&problem, settings.clone())?;
        expect_same("resuming", &unbroken, &resumed)?;
        let lost = whole[length..].iter().filter(|&&byte| byte == b'\n');
        let (lost, made) = (lost.count(), calls.count());
        ensure!(made <= lost, "{made} calls make up for {lost} lost lines");
        ensure!(fs::read(&path)? == whole, "the resumed journal differs");
    }
    Ok(())
}

fn foreign_journal(trial: &Trial) -> Verdict {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("journal.csv");
    let settings = trial.budget(20).journal(&path);
    trial.run(himmelblau_box()?, himmelblau, settings.clone())?;
    let text = fs::read_to_string(&path)?;
    let newer = text.replacen("version 1", "version 99", 1);

    let wider = Domain::minimize([(-6.0, 6.0), (-6.0, 7.5)])?;
    let cases = [
        (&text, wider, ["6.0", "7.5"]),
        (&newer, himmelblau_box()?, ["version", "99"]),
    ];
    for (text, domain, words) in cases {
        fs::write(&path, text)?;
        let result = trial.optimize(&Problem::new(domain, himmelblau), settings.clone());
        expect_words(result.err().ok_or("the journal is accepted")?, &words)?;
        ensure!(fs::read_to_string(&path)? == *text, "the file was changed");
    }
    Ok(())
}

fn short_batch(trial: &Trial) -> Verdict {
    let asked = Calls::default();
    let short = |points: &[Vec<f64>]| {
        points.iter().for_each(|x| asked.note(x, None));
        Ok::<_, BoxedError>(vec![0.0; points.len() - 1])
    };
    let problem = Problem::batch(himmelblau_box()?, short);
    let error = trial.optimize(&problem, trial.budget(BUDGET)).err();
    expect_counts(error, asked.count())
}

fn short_tell(trial: &Trial) -> Verdict {
    let optimizer = trial.optimizer.clone();
    let mut run = AskTell::new(optimizer, himmelblau_box()?, trial.budget(BUDGET))?;
    let points = run.ask().ok_or("it asks for nothing")?;
    let values: Vec<_> = points.iter().map(|x| himmelblau(x)).collect();
    expect_counts(run.tell(&values[1..]).err(), points.len())?;
    run.tell(&values)?;
    let calls: Vec<_> = points
        .into_iter()
        .zip(values.into_iter().map(Some))
        .collect();
    let outcome = run.finish()?;
    audit(&himmelblau_box()?, &trial.budget(BUDGET), &calls, &outcome)
}

fn expect_counts(error: Option<Error>, points: usize) -> Verdict {
    let error = error.ok_or("a missing value is accepted")?;
    let counts = [points, points.saturating_sub(1)].map(|count| count.to_string());
    expect_words(error, &[&counts[0], &counts[1]])
}
