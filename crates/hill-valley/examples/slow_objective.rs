//! Runs a slow objective on eight threads, with a progress bar and a journal. Stop it with Ctrl-C
//! and run it again: it carries on where it was. An argument names the journal.

use std::f64::consts::PI;
use std::path::Path;
use std::time::Duration;

use hill_valley::{Error, HillValley, MultimodalOptimizer, Problem, Settings};
use indicatif::ProgressBar;

const BUDGET: u64 = 2_000;
const THREADS: usize = 8;

/// Branin's function stands in for a simulation.
fn branin(x: &[f64]) -> f64 {
    let valley = x[1] - 5.1 * (x[0] / (2.0 * PI)).powi(2) + 5.0 * x[0] / PI - 6.0;
    valley * valley + 10.0 * (1.0 - 1.0 / (8.0 * PI)) * x[0].cos() + 10.0
}

fn solve(journal: &Path, delay: Duration) -> Result<(), Error> {
    let problem = Problem::minimize([(-5.0, 10.0), (0.0, 15.0)], |x| {
        std::thread::sleep(delay);
        branin(x)
    })?;
    let bar = ProgressBar::new(BUDGET);
    let observed = bar.clone();
    let settings = Settings::budget(BUDGET)
        .threads(THREADS)
        .concurrency(THREADS)
        .journal(journal)
        .observer(move |progress| observed.set_position(progress.evaluations()));
    let outcome = HillValley::default().optimize(&problem, settings)?;
    bar.finish_and_clear();
    println!("{outcome}");

    // The cosine is -1 and the valley term is 0.
    assert_eq!(outcome.optima().len(), 3);
    for (x0, x1) in [(-PI, 12.275), (PI, 2.275), (3.0 * PI, 2.475)] {
        let is_there = |x: &[f64]| (x[0] - x0).hypot(x[1] - x1) < 1e-4;
        assert!(outcome.optima().iter().any(|x| is_there(x.position())));
    }
    println!("These are the three minima of Branin's function.");
    Ok(())
}

fn main() -> Result<(), Error> {
    let default = || std::env::temp_dir().join("slow-objective-journal.csv");
    let journal = std::env::args_os().nth(1).map_or_else(default, Into::into);
    println!(
        "The journal is {}; delete it to start afresh.",
        journal.display()
    );
    solve(&journal, Duration::from_millis(20))
}

#[test]
fn finds_the_minima_and_then_replays_them() -> Result<(), Box<dyn std::error::Error>> {
    let journal = tempfile::NamedTempFile::new()?;
    solve(journal.path(), Duration::ZERO)?;
    let first = std::fs::read(&journal)?;
    solve(journal.path(), Duration::ZERO)?;
    assert_eq!(std::fs::read(&journal)?, first);
    Ok(())
}
