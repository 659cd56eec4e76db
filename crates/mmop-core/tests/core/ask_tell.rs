use std::sync::Arc;

use super::*;

fn answer(run: &mut AskTell, batches: usize) {
    for _ in 0..batches {
        let Some(points) = run.ask() else { return };
        let values: Vec<_> = points.iter().map(|x| wells(x)).collect();
        run.tell(&values).unwrap();
    }
}

fn complete(mut run: AskTell) -> Outcome {
    answer(&mut run, usize::MAX);
    run.finish().unwrap()
}

fn begin(settings: Settings) -> AskTell<'static> {
    AskTell::new(Walkers, square(), settings).unwrap()
}

#[test]
fn owned_boxed_and_borrowed_optimizers_end_as_optimize_does() {
    let settings = || Settings::budget(900).starting_points([[0.1, 0.2]]);
    let expected = run(settings()).0.unwrap();
    assert_eq!(complete(begin(settings())), expected);

    let boxed: Box<dyn MultimodalOptimizer> = Box::new(Walkers);
    std::thread::scope(|scope| {
        let borrowed = AskTell::scoped(scope, &*boxed, square(), settings());
        assert_eq!(complete(borrowed.unwrap()), expected);
    });
    let moved = AskTell::new(boxed, square(), settings()).unwrap();
    let elsewhere = std::thread::spawn(|| complete(moved));
    assert_eq!(elsewhere.join().unwrap(), expected);
}

#[test]
fn a_wrong_count_names_both_and_loses_nothing() {
    let mut session = begin(raw(100));
    answer(&mut session, 2);
    let points = session.ask();
    for count in [0, 9, 11] {
        let message = session.tell(&vec![0.0; count]).unwrap_err().to_string();
        let expected = format!("expected 10 values, one for each point asked, but got {count}");
        assert_eq!(message, expected);
        assert_eq!(session.ask(), points);
    }
    assert_eq!(complete(session), run(raw(100)).0.unwrap());
}

#[test]
fn values_for_points_that_were_not_asked_are_refused() {
    let mut session = begin(raw(20));
    for _ in 0..3 {
        let error = session.tell(&[0.0; BATCH]).unwrap_err();
        assert!(matches!(error, Error::ValueCount { points: 0, .. }));
        answer(&mut session, 1);
    }
    assert_eq!(session.ask(), None);
    assert_eq!(session.finish().unwrap(), run(raw(20)).0.unwrap());
}

#[test]
fn finishing_early_keeps_what_was_told() {
    let mut session = begin(raw(1_000));
    answer(&mut session, 3);
    session.ask();
    let early = session.finish().unwrap();
    assert_eq!(early.stop_reason(), StopReason::Cancelled);
    assert_eq!(early.evaluations(), 30);
    assert_eq!(early.optima(), run(raw(30)).0.unwrap().optima());

    let unused = begin(raw(1_000)).finish().unwrap();
    assert_eq!((unused.evaluations(), unused.best()), (0, None));
}

#[test]
fn dropping_ends_the_thread() {
    let optimizer = Arc::new(Walkers);
    let mut session = AskTell::new(optimizer.clone(), square(), raw(1_000)).unwrap();
    answer(&mut session, 1);
    assert_eq!(Arc::strong_count(&optimizer), 2);
    drop(session);
    assert_eq!(Arc::strong_count(&optimizer), 1);
}

#[test]
fn bad_settings_are_refused_at_the_start() {
    let error = AskTell::new(Walkers, square(), raw(0)).unwrap_err();
    assert_eq!(error.to_string(), "the budget is 0, but must be at least 1");
}

#[test]
fn a_journal_carries_a_run_from_one_session_to_the_next() {
    let (_folder, path) = scratch();
    let mut first = begin(raw(100).journal(&path));
    answer(&mut first, 4);
    let unanswered = first.ask();
    drop(first);

    let mut second = begin(raw(100).journal(&path));
    assert_eq!(second.ask(), unanswered);
    assert_eq!(complete(second), run(raw(100)).0.unwrap());
    assert_eq!(begin(raw(100).journal(&path)).ask(), None);
}

#[test]
#[should_panic(expected = "in the observer")]
fn a_panic_reaches_the_caller() {
    complete(begin(raw(100).observer(|_| panic!("in the observer"))));
}
