//! Problems, settings and outcomes, through an optimizer's crate alone.

use std::convert::Infallible;
use std::error::Error as _;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{fs, io, thread};

use hill_valley::{
    AskTell, Cancel, Domain, Error, HillValley, InvalidInput, MultimodalOptimizer, Optimum,
    Outcome, Problem, Progress, Settings, StopReason,
};

use crate::{BOTH, BOUNDS, domain, problem, wells, wells_found};

fn settings() -> Settings {
    Settings::budget(2_000).seed(7)
}

fn run(problem: &Problem, settings: Settings) -> Result<Outcome, Error> {
    HillValley::default().optimize(problem, settings)
}

fn values(points: &[Vec<f64>]) -> Vec<f64> {
    points.iter().map(|x| wells(x)).collect()
}

#[test]
fn an_outcome_describes_its_run() {
    let outcome = run(&problem(), settings()).unwrap();
    assert_eq!(wells_found(outcome.optima()), BOTH);
    let best: &Optimum = outcome.best().unwrap();
    assert_eq!(best.value(), wells(best.position()));
    assert!(outcome.optima()[0].converged() && !best.on_boundary());
    let unfinished: &[Optimum] = outcome.unfinished();
    assert!(unfinished.iter().all(|point| !point.converged()));
    assert!((1..=2_000_u64).contains(&outcome.evaluations()));
    assert_eq!((outcome.invalid_values(), outcome.seed()), (0_u64, 7_u64));
    assert!(matches!(
        outcome.stop_reason(),
        StopReason::Finished | StopReason::BudgetSpent
    ));
    assert!(
        outcome
            .unseen()
            .is_some_and(|chance: f64| (0.0..=1.0).contains(&chance))
    );
    assert!(outcome.to_string().contains("2 optima"));
}

#[test]
fn every_form_of_objective_gives_one_outcome_on_any_number_of_threads() {
    let expected = run(&problem(), settings()).unwrap();
    let borrowed = 0.0;
    for problem in [
        Problem::new(domain(), |x| wells(x) + borrowed),
        Problem::fallible(domain(), |x| Ok::<_, Infallible>(wells(x))),
        Problem::batch(domain(), |points| Ok::<_, String>(values(points))),
    ] {
        assert_eq!(run(&problem, settings().threads(2)).unwrap(), expected);
    }

    let answer = |mut search: AskTell| {
        while let Some(points) = search.ask() {
            let error = search.tell(&[]).unwrap_err();
            assert!(
                matches!(error, Error::ValueCount { points: asked, values: 0, outcome: None, .. } if asked == points.len())
            );
            search.tell(&values(&points)).unwrap();
        }
        assert_eq!(search.finish().unwrap(), expected);
    };
    let optimizer = HillValley::default();
    answer(AskTell::new(optimizer, domain(), settings()).unwrap());
    let lent: &dyn MultimodalOptimizer = &optimizer;
    thread::scope(|scope| answer(AskTell::scoped(scope, lent, domain(), settings()).unwrap()));
}

#[test]
fn a_domain_has_a_direction_and_scales() {
    let hills = Problem::maximize(Vec::from(BOUNDS), |x| -wells(x)).unwrap();
    assert_eq!(wells_found(run(&hills, settings()).unwrap().optima()), BOTH);

    let linear = Domain::maximize([(1e-9, 1.0)]).unwrap();
    let logarithmic = linear.clone().log_scale(0).unwrap();
    assert_ne!(linear, logarithmic);
    let hill = Problem::new(logarithmic, |x| -(x[0].log10() + 6.0).powi(2));
    let outcome = run(&hill, settings()).unwrap();
    assert!((outcome.optima()[0].position()[0] / 1e-6 - 1.0).abs() < 1e-3);
}

#[test]
fn an_observer_sees_the_run_and_can_cancel_it() {
    let (cancel, seen) = (Cancel::new(), Arc::new(Mutex::new(None)));
    let (handle, note) = (cancel.clone(), seen.clone());
    let observer = move |progress: &Progress| {
        let (best, candidates): (Option<Optimum>, Vec<Optimum>) =
            (progress.best(), progress.candidates());
        assert!(
            candidates
                .iter()
                .all(|point| point.value() == wells(point.position()))
        );
        *note.lock().unwrap() = Some((progress.evaluations(), progress.budget(), best));
        handle.cancel();
    };
    let outcome = run(&problem(), settings().observer(observer).cancel_on(&cancel)).unwrap();
    assert!(cancel.is_cancelled());
    assert_eq!(outcome.stop_reason(), StopReason::Cancelled);
    let expected = (outcome.evaluations(), 2_000_u64, outcome.best().cloned());
    assert_eq!(*seen.lock().unwrap(), Some(expected));
}

#[test]
fn a_run_names_why_it_ended() {
    let hurried = run(&problem(), settings().time_limit(Duration::from_nanos(1))).unwrap();
    assert_eq!(hurried.stop_reason(), StopReason::OutOfTime);

    let nowhere = run(&Problem::new(domain(), |_| f64::NAN), settings()).unwrap();
    assert_eq!(nowhere.stop_reason(), StopReason::NoValidValue);
    assert_eq!(nowhere.invalid_values(), nowhere.evaluations());

    let error = run(&Problem::fallible(domain(), |_| Err("broken")), settings()).unwrap_err();
    assert!(error.source().is_some());
    assert_eq!(error.outcome().unwrap().stop_reason(), StopReason::Failed);
    let Error::Objective {
        point,
        source,
        outcome,
        ..
    } = error
    else {
        panic!("{error}");
    };
    let (point, outcome): (Vec<f64>, Box<Outcome>) = (point, outcome);
    assert_eq!((point.len(), outcome.optima().len()), (2, 0));
    assert_eq!(source.to_string(), "broken");
}

#[test]
fn a_starting_point_is_evaluated_as_given() {
    let settings = Settings::budget(1)
        .refine(false)
        .starting_points([[0.1, 0.3]]);
    let outcome = run(&problem(), settings).unwrap();
    assert_eq!(outcome.best().unwrap().position(), [0.1, 0.3]);
}

#[test]
fn a_journal_replays_a_run_and_a_foreign_file_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let (file, calls) = (folder.path().join("journal.csv"), AtomicU64::new(0));
    let counted = Problem::new(domain(), |x| {
        calls.fetch_add(1, Ordering::Relaxed);
        wells(x)
    });
    let first = run(&counted, settings().journal(&file)).unwrap();
    let paid = calls.load(Ordering::Relaxed);
    assert_eq!(run(&counted, settings().journal(&file)).unwrap(), first);
    assert_eq!(calls.load(Ordering::Relaxed), paid);

    fs::write(&file, "not a journal\n").unwrap();
    let error = run(&counted, settings().journal(&file)).unwrap_err();
    let Error::Journal {
        path,
        source,
        outcome: None,
        ..
    } = error
    else {
        panic!("{error}");
    };
    assert_eq!((path, source.kind()), (file, io::ErrorKind::InvalidData));
}

#[test]
fn bad_input_is_refused_by_name() {
    let Err(Error::Invalid(invalid)) = Domain::minimize([(1.0, 0.0)]) else {
        panic!("the bounds were accepted");
    };
    assert!(invalid.field().contains("bound"));
    let own = InvalidInput::new("size", 0, "at least 1");
    assert_eq!(
        Error::from(own).to_string(),
        "size is 0, but must be at least 1"
    );
}

#[test]
fn an_outcome_and_its_parts_keep_their_stored_forms() {
    let outcome = run(&problem(), settings()).unwrap();
    let json = serde_json::to_string(&outcome).unwrap();
    assert_eq!(serde_json::from_str::<Outcome>(&json).unwrap(), outcome);

    let json = r#"{"position":[1.0],"value":2.0,"converged":true,"on_boundary":false}"#;
    let optimum: Optimum = serde_json::from_str(json).unwrap();
    let bytes = postcard::to_allocvec(&(vec![1.0], 2.0, true, false)).unwrap();
    assert_eq!(postcard::from_bytes(&bytes), Ok(optimum));

    for (index, reason, name) in [
        (0, StopReason::Finished, "finished"),
        (1, StopReason::BudgetSpent, "budget_spent"),
        (2, StopReason::Cancelled, "cancelled"),
        (3, StopReason::OutOfTime, "out_of_time"),
        (4, StopReason::Failed, "failed"),
        (5, StopReason::NoValidValue, "no_valid_value"),
    ] {
        assert_eq!(postcard::from_bytes(&[index]), Ok(reason));
        assert_eq!(serde_json::to_value(reason).unwrap(), name);
    }
}
