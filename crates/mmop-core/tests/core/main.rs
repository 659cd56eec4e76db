//! The shared machinery, through the public API.

mod ask_tell;
mod asynchronous;
mod deceptive;
mod evaluation;
mod journal;
mod journal_check;
mod journal_format;
#[cfg(unix)]
mod processes;
mod structure;
mod structure_format;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mmop_core::ndarray::Array2;
use mmop_core::rand::RngExt;
use mmop_core::*;

const BATCH: usize = 10;

/// Walkers whose every move depends on the values so far, and which often meet in a corner.
struct Walkers;

struct Walk {
    points: Array2<f64>,
    scores: Vec<f64>,
    generator: Generator,
}

impl MultimodalOptimizer for Walkers {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let (points, scores) = evaluator.populate(BATCH)?;
        let generator = evaluator.generator();
        Ok(Box::new(Walk {
            points,
            scores,
            generator,
        }))
    }
}

impl Search for Walk {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let hop = |x: f64| (x + self.generator.random_range(-0.3..0.3)).clamp(0.0, 1.0);
        let (moved, mut scores) = (self.points.mapv(hop), [0.0; BATCH]);
        evaluator.evaluate(moved.view(), &mut scores)?;
        for (row, score) in scores.into_iter().enumerate() {
            if score > self.scores[row] {
                self.scores[row] = score;
                self.points.row_mut(row).assign(&moved.row(row));
            }
        }
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        let rows = self.points.outer_iter().zip(&self.scores);
        rows.map(|(x, &y)| Candidate::new(x.to_vec(), y)).collect()
    }
}

fn square() -> Domain {
    Domain::minimize([(-2.0, 2.0); 2]).unwrap()
}

fn wells(x: &[f64]) -> f64 {
    (x[0] * x[0] - 1.0).powi(2) + x[1] * x[1]
}

/// A run on the two wells, and the number of calls that it made.
fn run(settings: Settings) -> (Result<Outcome, Error>, u64) {
    let calls = AtomicU64::new(0);
    let problem = Problem::new(square(), |x| {
        calls.fetch_add(1, Relaxed);
        wells(x)
    });
    let result = Walkers.optimize(&problem, settings);
    (result, calls.load(Relaxed))
}

fn raw(budget: u64) -> Settings {
    Settings::budget(budget).refine(false)
}

/// A path in a new folder, which lasts as long as the first value.
fn scratch() -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("journal.csv");
    (folder, path)
}

/// Counts its starts, and says what it is told to of its estimate.
struct Estimator(Option<bool>, AtomicU64);

struct Sure;

impl MultimodalOptimizer for Estimator {
    fn start(&self, _: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        self.1.fetch_add(1, Relaxed);
        Ok(Box::new(Sure))
    }

    fn estimates_unseen(&self) -> Option<bool> {
        self.0
    }
}

impl Search for Sure {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        evaluator.evaluate_one(&[0.5]).map(drop)
    }

    fn candidates(&self) -> Vec<Candidate> {
        Vec::new()
    }

    fn unseen(&self) -> Option<f64> {
        Some(0.0)
    }
}

#[test]
fn an_optimizer_that_says_whether_it_estimates_unseen_is_not_rehearsed() {
    let problem = Problem::minimize([(0.0, 1.0)], |x| x[0]).unwrap();
    for (says, is_accepted, starts) in [
        (Some(true), true, 1),
        (Some(false), false, 0),
        (None, true, 2),
    ] {
        let optimizer = Estimator(says, AtomicU64::new(0));
        let result = optimizer.optimize(&problem, raw(100).stop_at_unseen(0.1));
        assert_eq!(
            (result.is_ok(), optimizer.1.into_inner()),
            (is_accepted, starts)
        );
    }
}

#[test]
fn an_optimizer_that_estimates_nothing_gets_a_default_budget() {
    let (outcome, _) = run(Settings::default().refine(false));
    assert_eq!(outcome.unwrap().evaluations(), 10_000);
}

#[test]
fn a_search_that_sees_only_scores_ends_on_a_lattice_and_pays_once_unless_there_is_noise() {
    for noise in [0.0, 1e-3] {
        let calls = AtomicU64::new(0);
        let domain = Domain::minimize([(1.0, 12.0); 2]).unwrap();
        let problem = Problem::new(domain.integer(0).unwrap().integer(1).unwrap(), |x| {
            (x[0] - 5.0).abs() + x[1] + noise * calls.fetch_add(1, Relaxed) as f64
        });
        let outcome = Walkers.optimize(&problem, raw(2_000)).unwrap();
        assert_eq!(outcome.evaluations(), calls.load(Relaxed));
        assert_eq!(outcome.evaluations() <= 146, noise == 0.0, "{outcome}");
    }
}
