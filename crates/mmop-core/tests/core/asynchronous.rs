//! How asynchronous runs end early, and what they refuse.

use std::fs;
use std::sync::{Condvar, Mutex};

use super::*;

const SAMPLE: &str = include_str!("../samples/journal-v3.csv");

fn on_threads(budget: u64) -> Settings {
    Settings::budget(budget).threads(4).asynchronous(true)
}

#[test]
fn a_slow_call_holds_up_no_other_worker() {
    let (calls, progress) = (Mutex::new(0), Condvar::new());
    let problem = Problem::new(square(), |x| {
        let mut count = calls.lock().unwrap();
        *count += 1;
        progress.notify_all();
        if *count == 1 {
            // In rounds of 4, this would wait for ever.
            drop(progress.wait_while(count, |count| *count < BATCH));
        }
        wells(x)
    });
    let outcome = Walkers.optimize(&problem, on_threads(100).concurrency(4).refine(false));
    assert_eq!(outcome.unwrap().evaluations(), 100);
}

#[test]
fn a_failure_or_a_cancellation_keeps_every_call_that_was_under_way() {
    // In the search, and in the refinement.
    for (last, fails) in [(25, true), (25, false), (450, true), (450, false)] {
        let ((_folder, path), cancel) = (scratch(), Cancel::new());
        let (calls, values) = (AtomicU64::new(0), AtomicU64::new(0));
        let problem = Problem::fallible(square(), |x| {
            match calls.fetch_add(1, Relaxed) == last {
                true if fails => return Err("no licence"),
                true => cancel.cancel(),
                false => {}
            }
            values.fetch_add(1, Relaxed);
            Ok(wells(x))
        });
        let result = Walkers.optimize(&problem, on_threads(500).cancel_on(&cancel).journal(&path));
        let outcome = result.as_ref().unwrap_or_else(|it| it.outcome().unwrap());
        let expected = if fails {
            StopReason::Failed
        } else {
            StopReason::Cancelled
        };
        assert_eq!((result.is_err(), outcome.stop_reason()), (fails, expected));
        assert_eq!(outcome.evaluations(), calls.load(Relaxed));
        let resumed = run(on_threads(500).journal(&path)).0.unwrap();
        assert_eq!(resumed.replayed(), values.load(Relaxed));
    }
}

#[test]
#[should_panic(expected = "in the objective")]
fn a_panic_on_a_worker_reaches_the_caller() {
    let problem = Problem::new(square(), |x| match x[0] > 0.0 {
        true => panic!("in the objective"),
        false => 0.0,
    });
    _ = Walkers.optimize(&problem, on_threads(100));
}

#[test]
fn a_batch_objective_is_refused() {
    let problem = Problem::batch(square(), |_| Err("never called"));
    let message = Walkers
        .optimize(&problem, on_threads(10))
        .unwrap_err()
        .to_string();
    assert!(message.starts_with("asynchronous is true, but must be false for a batch"));
}

#[test]
fn a_point_that_is_not_out_is_refused_and_nothing_changes() {
    let mut run = AskTell::new(Walkers, square(), raw(2).asynchronous(true)).unwrap();
    let [first, second] = [(); 2].map(|()| run.ask_one().unwrap());
    assert_eq!((run.ask_one(), run.is_finished()), (None, false));
    run.tell_one(&second, 2.0).unwrap();
    for point in [&second, &vec![first[0].next_up(), first[1]], &vec![]] {
        let message = run.tell_one(point, 0.0).unwrap_err().to_string();
        assert!(message.contains("one that was asked for"), "{message}");
    }
    assert!(run.tell_one(&first, Evaluation::residuals([1.0])).is_err());
    run.tell_one(&first, 1.0).unwrap();
    assert!(run.is_finished());
    assert_eq!(run.finish().unwrap().best().unwrap().position(), first);
}

#[test]
fn version_3_of_the_journal_is_written_and_opens_in_any_run() {
    let (_folder, path) = scratch();
    let starts = [[0.5, 0.0], [1.0, -2.0], [0.1 + 0.2, 2.0]];
    let settings = || raw(3).starting_points(starts).journal(&path);
    let mut first = AskTell::new(Walkers, square(), settings().asynchronous(true)).unwrap();
    let points = [(); 3].map(|()| first.ask_one().unwrap());
    for (index, value) in [(2, f64::NAN), (0, 0.25), (1, 4.0)] {
        first.tell_one(&points[index], value).unwrap();
    }
    let first = first.finish().unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), SAMPLE);
    for is_asynchronous in [true, false] {
        let (outcome, calls) = run(settings().asynchronous(is_asynchronous));
        assert_eq!((&outcome.unwrap(), calls), (&first, 0));
    }
    fs::write(&path, SAMPLE.replace("NaN,3", "NaN,-3")).unwrap();
    let message = run(settings()).0.unwrap_err().to_string();
    assert!(
        message.contains("\"-3\" is not a number of workers"),
        "{message}"
    );
}

#[test]
fn an_asynchronous_run_takes_over_the_journal_of_rounds() {
    let (_folder, path) = scratch();
    run(raw(40).journal(&path)).0.unwrap();
    let (outcome, calls) = run(on_threads(100).refine(false).journal(&path));
    assert_eq!((outcome.unwrap().replayed(), calls), (40, 60));
    assert!(
        fs::read_to_string(&path)
            .unwrap()
            .starts_with("# mmop journal, version 1")
    );
}

#[test]
fn known_points_that_cannot_be_used_are_refused_before_any_call() {
    let refusal = |settings: Settings| {
        let (result, calls) = run(settings);
        assert_eq!(calls, 0);
        result.unwrap_err().to_string()
    };
    let outside = refusal(raw(10).known([([0.0, 0.0], 1.0), ([0.0, 3.0], 1.0)]));
    assert!(
        outside.starts_with("variable 1 of known point 1 is 3.0"),
        "{outside}"
    );
    assert!(refusal(raw(10).known([([0.0], 1.0)])).starts_with("the length of known point 0"));
    assert!(refusal(raw(10).known(std::iter::repeat(([0.0; 2], 1.0)))).contains("at most 100000"));
}

/// An optimizer may share its evaluator between threads. This fails to compile if it cannot.
const _: fn(Evaluator) -> Box<dyn Send + Sync + '_> = |evaluator| Box::new(evaluator);
