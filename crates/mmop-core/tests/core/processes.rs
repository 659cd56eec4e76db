//! Journals of processes that come to a bad end. Each test runs itself again as the child.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::{env, fs, thread};

use super::*;

const JOURNAL_OF_CHILD: &str = "MMOP_TEST_JOURNAL";

fn journal_of_child() -> Option<PathBuf> {
    env::var_os(JOURNAL_OF_CHILD).map(PathBuf::from)
}

fn spawn(test: &str, shell_setup: &str, journal: &Path) -> Child {
    Command::new("sh")
        .args(["-c", &format!(r#"{shell_setup} exec "$0" "$@""#)])
        .arg(env::current_exe().unwrap())
        .args(["--exact", &format!("processes::{test}"), "--nocapture"])
        .env(JOURNAL_OF_CHILD, journal)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap()
}

/// Two threads hang in the middle of a batch, so exactly the calls before them have finished.
#[test]
fn a_kill_within_a_parallel_batch_loses_no_finished_call() {
    let settings = Settings::budget(800);
    if let Some(path) = journal_of_child() {
        let calls = AtomicU64::new(0);
        let problem = Problem::new(square(), |x| {
            if calls.fetch_add(1, Relaxed) >= 45 {
                println!("stuck");
                thread::sleep(std::time::Duration::from_secs(600));
            }
            wells(x)
        });
        let _ = Walkers.optimize(&problem, settings.threads(2).journal(path));
        return;
    }
    let (_folder, path) = scratch();
    let test = "a_kill_within_a_parallel_batch_loses_no_finished_call";
    let mut child = spawn(test, "", &path);
    let output = BufReader::new(child.stdout.take().unwrap()).lines();
    let stuck = output
        .map_while(Result::ok)
        .filter(|line| line.ends_with("stuck"));
    let stuck = stuck.take(2).count();
    let while_alive = run(settings.clone().journal(&path)).0;
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(stuck, 2);
    assert!(while_alive.unwrap_err().to_string().contains("another run"));

    let (resumed, calls) = run(settings.clone().journal(&path));
    let (unbroken, all_calls) = run(settings);
    assert_eq!(resumed.unwrap(), unbroken.unwrap());
    assert_eq!(calls, all_calls - 45);
}

/// A limit on the size of files stands in for a full disk.
#[test]
fn a_failed_write_returns_what_was_found_and_can_be_resumed() {
    if let Some(path) = journal_of_child() {
        let (result, calls) = run(raw(500).journal(path));
        let error = result.unwrap_err();
        assert!(error.to_string().contains("cannot write to it"), "{error}");
        let outcome = error.outcome().unwrap();
        assert_eq!(outcome.stop_reason(), StopReason::Failed);
        assert_eq!(outcome.evaluations(), calls);
        assert_eq!(outcome.best(), run(raw(calls)).0.unwrap().best());
        return;
    }
    let (_folder, path) = scratch();
    let test = "a_failed_write_returns_what_was_found_and_can_be_resumed";
    let child = spawn(test, "trap '' XFSZ; ulimit -f 4;", &path);
    assert!(child.wait_with_output().unwrap().status.success());

    let header_lines = 5;
    let kept = fs::read_to_string(&path).unwrap().matches('\n').count() - header_lines;
    assert!((20..100).contains(&kept), "{kept}");
    let (resumed, calls) = run(raw(500).journal(&path));
    assert_eq!(resumed.unwrap(), run(raw(500)).0.unwrap());
    assert_eq!(calls, 500 - kept as u64);
}
