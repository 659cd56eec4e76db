use std::fs;
use std::io::ErrorKind;
use std::sync::Mutex;
use std::time::Duration;

use super::*;

#[test]
fn a_cut_at_any_byte_repeats_only_the_lost_lines() {
    let (_folder, path) = scratch();
    let unbroken = run(raw(14).journal(&path)).0.unwrap();
    let whole = fs::read(&path).unwrap();
    for length in 0..=whole.len() {
        fs::write(&path, &whole[..length]).unwrap();
        let (resumed, calls) = run(raw(14).journal(&path));
        let lost = whole[length..].iter().filter(|&&byte| byte == b'\n');
        assert_eq!(calls, lost.count().min(14) as u64, "cut at {length}");
        assert_eq!(resumed.unwrap(), unbroken);
        assert_eq!(fs::read(&path).unwrap(), whole);
    }
}

#[test]
fn it_serves_another_budget_and_survives_another_seed() {
    let (_folder, path) = scratch();
    let calls = |settings: Settings| {
        let (outcome, calls) = run(settings.clone().journal(&path));
        assert_eq!(outcome.unwrap(), run(settings).0.unwrap());
        calls
    };
    assert_eq!(calls(raw(55)), 55);
    assert_eq!(calls(raw(10).seed(9)), 10);
    assert_eq!(calls(raw(80)), 25);
    assert_eq!(calls(raw(30)), 0);
    assert_eq!(calls(raw(10).seed(9)), 0);
}

#[test]
fn a_batch_objective_is_asked_only_for_what_is_missing() {
    let (_folder, path) = scratch();
    run(raw(13).journal(&path)).0.unwrap();
    let sizes = Mutex::new(Vec::new());
    let problem = Problem::batch(square(), |points| {
        sizes.lock().unwrap().push(points.len());
        Ok::<_, String>(points.iter().map(|x| wells(x)).collect())
    });
    let resumed = Walkers.optimize(&problem, raw(30).journal(&path)).unwrap();
    assert_eq!(*sizes.lock().unwrap(), [7, 10]);
    assert_eq!(resumed, run(raw(30)).0.unwrap());
}

#[test]
fn a_noisy_parallel_run_replays_exactly_though_it_repeats_points() {
    let (_folder, path) = scratch();
    let (calls, in_corner) = (AtomicU64::new(0), AtomicU64::new(0));
    let problem = Problem::new(square(), |x| {
        let call = calls.fetch_add(1, Relaxed);
        in_corner.fetch_add(u64::from(x == [-2.0, -2.0]), Relaxed);
        std::thread::sleep(Duration::from_micros(call * 7 % 5 * 100));
        x[0] + x[1] + (call * 7_919 % 1_009) as f64 / 1e3
    });
    let settings = raw(600).threads(5).journal(&path);
    let first = Walkers.optimize(&problem, settings.clone()).unwrap();
    assert!(in_corner.load(Relaxed) > 50);
    assert_eq!(Walkers.optimize(&problem, settings).unwrap(), first);
    assert_eq!(calls.load(Relaxed), 600);
}

#[test]
fn a_failed_call_is_tried_again() {
    let (_folder, path) = scratch();
    let calls = AtomicU64::new(0);
    let problem = Problem::fallible(square(), |x| match calls.fetch_add(1, Relaxed) {
        24 => Err("the licence server is down"),
        _ => Ok(wells(x)),
    });
    let attempt = || Walkers.optimize(&problem, raw(50).journal(&path));
    assert_eq!(attempt().unwrap_err().outcome().unwrap().evaluations(), 25);
    assert_eq!(attempt().unwrap(), run(raw(50)).0.unwrap());
    assert_eq!(calls.load(Relaxed), 51);
}

#[test]
fn a_cancelled_run_still_replays() {
    let (_folder, path) = scratch();
    let first = run(raw(40).journal(&path)).0.unwrap();
    let cancel = Cancel::new();
    cancel.cancel();
    let (peek, calls) = run(raw(1_000).journal(&path).cancel_on(&cancel));
    assert_eq!((peek.unwrap().optima(), calls), (first.optima(), 0));
}

#[test]
fn a_second_writer_is_refused_until_the_first_ends() {
    let (_folder, path) = scratch();
    let first = AskTell::new(Walkers, square(), raw(100).journal(&path)).unwrap();
    let (second, calls) = run(raw(100).journal(&path));
    let error = second.unwrap_err();
    assert!(error.to_string().ends_with("another run is writing to it"));
    assert!(
        matches!(error, Error::Journal { source, .. } if source.kind() == ErrorKind::WouldBlock)
    );
    assert_eq!(calls, 0);
    drop(first);
    assert_eq!(run(raw(100).journal(&path)).1, 100);
}

#[test]
fn a_path_that_cannot_be_a_journal_is_refused_before_any_call() {
    let (folder, path) = scratch();
    for path in [folder.path(), &path.join("below"), "/dev/null".as_ref()] {
        let (result, calls) = run(raw(10).journal(path));
        let message = result.unwrap_err().to_string();
        assert!(message.contains(path.to_str().unwrap()), "{message}");
        assert_eq!(calls, 0);
    }
}

#[test]
fn refused_settings_create_no_file() {
    let (_folder, path) = scratch();
    let outside = raw(10).starting_points([[9.0, 9.0]]);
    assert!(run(outside.journal(&path)).0.is_err());
    assert!(!path.exists());
}
