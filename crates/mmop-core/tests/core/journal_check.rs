//! A journal is checked against the objective, if the settings ask for that.

use std::fs;
use std::path::Path;
use std::sync::Mutex;

use mmop_core::rand::SeedableRng;

use super::*;

fn checked(budget: u64, path: &Path) -> Settings {
    raw(budget).journal(path).check_journal(true)
}

fn plain<'a>(objective: impl Fn(&[f64]) -> f64 + Sync + 'a) -> Problem<'a> {
    Problem::new(square(), objective)
}

/// Runs `second` on a journal of `first` with a torn end, which a refusal must leave as it is.
fn reuse(first: &Problem, second: &Problem) -> Result<Outcome, String> {
    let (_folder, path) = scratch();
    Walkers.optimize(first, checked(200, &path)).unwrap();
    let before = fs::read_to_string(&path).unwrap() + "0.25,0.";
    fs::write(&path, &before).unwrap();
    Walkers
        .optimize(second, checked(300, &path))
        .map_err(|error| {
            assert!(matches!(error, Error::Journal { outcome: None, .. }));
            assert_eq!(fs::read_to_string(&path).unwrap(), before);
            error.to_string()
        })
}

fn assert_refused(first: &Problem, second: &Problem, cause: &str) {
    let message = reuse(first, second).unwrap_err();
    assert!(message.contains(cause), "{message}");
}

/// Noise that is `shape` of a uniform draw.
fn noise(seed: u64, shape: fn(f64) -> f64) -> impl Fn() -> f64 + Sync {
    let generator = Mutex::new(Generator::seed_from_u64(seed));
    move || shape(generator.lock().unwrap().random())
}

#[test]
fn the_same_objective_costs_a_few_calls_and_ends_as_an_unbroken_run() {
    let (_folder, path) = scratch();
    let (first, calls) = run(checked(50, &path));
    assert_eq!((first.unwrap().replayed(), calls), (0, 50));

    let (resumed, calls) = run(checked(80, &path));
    let resumed = resumed.unwrap();
    assert!((31..=34).contains(&calls), "{calls}");
    assert_eq!(resumed, run(raw(80)).0.unwrap());
    let printed = resumed.to_string();
    assert!(printed.contains("50 values were replayed from the journal."));

    let (unchecked, calls) = run(raw(80).journal(&path));
    let unchecked = unchecked.unwrap();
    assert_eq!((unchecked.replayed(), calls), (80, 0));
    assert!(unchecked.to_string().contains("unchecked"));
}

#[test]
fn a_changed_objective_is_refused_whatever_its_units() {
    let changes: [fn(&[f64]) -> f64; 4] = [
        |x| wells(&[x[0] - 1.0, x[1]]),
        |x| wells(x) * (1.0 + 1e-8),
        |x| wells(x).max(0.1),
        |_| f64::NAN,
    ];
    for unit in [1e-30, 1.0, 1e30] {
        for changed in changes {
            let (old, new) = (plain(|x| unit * wells(x)), plain(|x| unit * changed(x)));
            assert_refused(&old, &new, "its arguments or its data have changed");
        }
    }
    assert_refused(&plain(|_| f64::NAN), &plain(wells), "the value was NaN");
}

#[test]
fn a_huge_penalty_hides_no_change() {
    let fenced = |shift| plain(move |x| if x[0] < 1.0 { 1e30 } else { wells(x) + shift });
    assert_refused(&fenced(0.0), &fenced(1e-3), "the value was");
}

#[test]
fn the_part_that_changed_is_named() {
    let limited = |limit| plain(wells).subject_to(move |x| [-1.0, x[0] - limit]);
    assert_refused(&limited(1.0), &limited(1.5), "inequality 1 was");
    let balanced = |level| plain(wells).subject_to_zero(move |x| [x[0] - level]);
    assert_refused(&balanced(1.0), &balanced(1.5), "its limit has changed");
    let fit = |sign: f64| Problem::least_squares(square(), move |x| [sign * x[0]]).unwrap();
    assert_refused(&fit(1.0), &fit(-1.0), "a residual was");
    let sloped = |slope| {
        Problem::simulator(square(), move |x| {
            Ok::<_, Error>(Evaluation::value(wells(x)).gradient([slope, 0.0]))
        })
    };
    assert_refused(&sloped(1.0), &sloped(2.0), "gradient or Jacobian");
}

#[test]
fn rounding_is_no_change_even_where_terms_cancel() {
    let rounded = |error: f64| plain(move |x| (wells(x) - 1.0).max(0.0) * (1.0 + error) + error);
    let outcome = reuse(&rounded(0.0), &rounded(1e-15)).unwrap();
    assert_eq!(outcome.replayed(), 200);
}

#[test]
fn noise_is_no_change_and_does_not_hide_one() {
    let shapes: [fn(f64) -> f64; 4] = [
        |u| 0.01 * u,
        |u| 0.01 * u.ln(),
        |u| 0.01 * (3.0 * u).floor(),
        |u| if u < 0.2 { f64::NAN } else { 0.0 },
    ];
    for (seed, shape) in (0..40).zip(shapes.iter().cycle()) {
        let noise = &noise(seed, *shape);
        let noisy = |shift| plain(move |x| wells(x) + shift + noise());
        assert_eq!(reuse(&noisy(0.0), &noisy(0.0)).unwrap().replayed(), 200);
        assert_refused(&noisy(0.0), &noisy(1.0), "the value was");
    }
}

#[test]
fn noise_in_the_value_hides_no_change_of_a_limit() {
    let noise = noise(0, |u| 100.0 * u);
    let limited = |limit| plain(|x| wells(x) + noise()).subject_to(move |x| [x[0] - limit]);
    assert_refused(&limited(1.0), &limited(1.001), "inequality 0 was");
}

#[test]
fn the_check_and_the_run_together_keep_to_the_budget() {
    for (budget, seed) in [(1, 0), (3, 0), (30, 0), (1, 9), (5, 9), (30, 9)] {
        let (_folder, path) = scratch();
        run(checked(2, &path)).0.unwrap();
        let (outcome, calls) = run(checked(budget, &path).seed(seed));
        let outcome = outcome.unwrap();
        assert!(calls <= budget, "{calls} calls of {budget}");
        assert_eq!(outcome.stop_reason(), StopReason::BudgetSpent);
        assert!(seed != 0 || outcome.evaluations() == budget);

        let changed = Walkers.optimize(&plain(|_| -1.0), checked(budget, &path));
        assert!(matches!(changed, Err(Error::Journal { .. })));
    }
}

#[test]
fn a_call_that_fails_in_the_check_ends_the_run() {
    let (_folder, path) = scratch();
    run(checked(20, &path)).0.unwrap();
    let broken = Problem::fallible(square(), |_| Err("no licence"));
    let error = Walkers.optimize(&broken, checked(20, &path)).unwrap_err();
    assert!(error.to_string().ends_with("no licence"));
    assert_eq!(error.outcome().unwrap().replayed(), 0);
}

#[test]
fn a_cancelled_run_replays_unchecked_and_says_so() {
    let (_folder, path) = scratch();
    run(checked(20, &path)).0.unwrap();
    let cancel = Cancel::new();
    cancel.cancel();
    let (peek, calls) = run(checked(99, &path).cancel_on(&cancel));
    let printed = peek.unwrap().to_string();
    assert!(printed.contains("20 values were replayed from the journal unchecked"));
    assert_eq!(calls, 0);
}

#[test]
fn ask_and_tell_asks_for_the_checked_points_first() {
    let (_folder, path) = scratch();
    let first = run(checked(50, &path)).0.unwrap();
    let resume = |shift: f64| {
        let mut run = AskTell::new(Walkers, square(), checked(50, &path)).unwrap();
        while let Some(points) = run.ask() {
            let values = Vec::from_iter(points.iter().map(|x| wells(x) + shift));
            run.tell(&values).unwrap();
        }
        run.finish()
    };
    assert_eq!(resume(0.0).unwrap(), first);
    assert!(matches!(resume(1.0), Err(Error::Journal { .. })));
}
