//! Whole comparisons, through the public API.

mod figures;
mod names;
mod plans;
mod storage;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use mmop_compare::mmop_core::{Candidate, Evaluator, MultimodalOptimizer, Search, Stop};
use mmop_compare::{Comparison, Entrant, Error, Options, Plan, Setup, Summary};
use tempfile::{TempDir, tempdir};

fn dfss(setup: Setup) -> dfss::Dfss {
    setup
        .agents()
        .map_or_else(Default::default, dfss::Dfss::paper)
}

fn gso(setup: Setup) -> gso::Gso {
    setup
        .agents()
        .map_or_else(Default::default, gso::Gso::paper)
}

fn roster() -> [Entrant; 2] {
    [
        Entrant::with_parameters("dfss", dfss).published([("F4", 86.91)]),
        Entrant::new("gso", gso).reporting_whole_swarm(),
    ]
}

fn small(entrants: impl IntoIterator<Item = Entrant>) -> Plan {
    Plan::new(entrants)
        .problems(["F4", "F6"])
        .sizes([10, 40])
        .iterations([20, 100])
        .trials(3)
}

fn try_run(plan: &Plan, folder: &Path) -> Result<Summary, Error> {
    Comparison::open(plan, Options::default().out(folder))?.run()
}

fn run(plan: &Plan) -> TempDir {
    let folder = tempdir().unwrap();
    try_run(plan, folder.path()).unwrap();
    folder
}

fn read(folder: impl AsRef<Path>, name: &str) -> String {
    fs::read_to_string(folder.as_ref().join(name)).unwrap()
}

/// Every file below `folder`, by its relative path.
fn files(folder: impl AsRef<Path>) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(&folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            found.extend(
                files(entry.path())
                    .into_iter()
                    .map(|(path, bytes)| (name.join(path), bytes)),
            );
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    found
}

#[track_caller]
fn assert_same_files(a: impl AsRef<Path>, b: impl AsRef<Path>) {
    let (a, b) = (files(a), files(b));
    assert!(!a.is_empty() && a.keys().eq(b.keys()));
    a.iter()
        .for_each(|(name, bytes)| assert!(*bytes == b[name], "{name:?} differs"));
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &str) {
    let message = result.err().expect(words).to_string();
    assert!(
        message.contains(words) && !message.contains('\n'),
        "{message}"
    );
}

/// Evaluates one point of the unit cube a step, and reports the `kept` latest.
#[derive(Clone)]
struct Script {
    points: Vec<f64>,
    kept: usize,
}

struct Playing<'a>(&'a Script, Vec<Candidate>);

impl MultimodalOptimizer for Script {
    fn start(&self, _: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        Ok(Box::new(Playing(self, Vec::new())))
    }
}

impl Search for Playing<'_> {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let x = *self.0.points.get(self.1.len()).ok_or_else(Stop::finished)?;
        let point = vec![x; evaluator.dimension()];
        let score = evaluator.evaluate_one(&point)?;
        self.1.push(Candidate::new(point, score).into_converged());
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.1.iter().rev().take(self.0.kept).cloned().collect()
    }
}

fn scripted(name: &str, points: impl Into<Vec<f64>>, kept: usize) -> Entrant {
    let script = Script {
        points: points.into(),
        kept,
    };
    Entrant::new(name, move |_| script.clone())
}
