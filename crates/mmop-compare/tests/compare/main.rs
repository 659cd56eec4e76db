//! Whole comparisons, through the public API.

mod configurations;
mod figures;
mod growth;
mod instances;
mod measures;
mod names;
mod plans;
mod report;
mod stated;
mod storage;

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use mmop_compare::mmop_core::{Candidate, Evaluator, MultimodalOptimizer, Search, Stop};
use mmop_compare::{
    Benchmark, Comparison, Entrant, Error, Options, Plan, Setup, Suite, Summary, merge,
};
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

/// Peaks at 0.25 and 0.75.
fn two_peaks(entrants: impl IntoIterator<Item = Entrant>) -> Plan {
    let peaks = Benchmark::new([(0.0, 1.0)], [[0.25], [0.75]], |x| {
        (TAU * x[0]).sin().powi(2)
    });
    Plan::new(entrants)
        .add_problem("two", peaks)
        .problems(["two"])
        .sizes([1])
}

#[track_caller]
fn assert_rows(sheet: &str, rows: &[&str]) {
    for row in rows {
        assert!(
            sheet.lines().any(|line| line == *row),
            "{row} is not in\n{sheet}"
        );
    }
}

fn shard(plan: &Plan, shard: &str) -> TempDir {
    let folder = tempdir().unwrap();
    let options = Options::default()
        .out(folder.path())
        .shard(shard.parse().unwrap());
    Comparison::open(plan, options).unwrap().run().unwrap();
    folder
}

fn load_among(
    entrants: impl IntoIterator<Item = Entrant>,
    bytes: impl AsRef<[u8]>,
) -> Result<Plan, Error> {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("plan.toml"), bytes).unwrap();
    Plan::new(entrants).read(folder.path().join("plan.toml"))
}

fn load(bytes: impl AsRef<[u8]>) -> Result<Plan, Error> {
    load_among(roster(), bytes)
}

fn hill_valley() -> Entrant {
    Entrant::new("hill-valley", |setup| match setup.global_only() {
        true => hill_valley::HillValley::global(),
        false => hill_valley::HillValley::default(),
    })
}

/// dFSS, adding 1 to `runs` for each run.
fn counted(name: &str, runs: &Arc<AtomicUsize>) -> Entrant {
    let runs = Arc::clone(runs);
    Entrant::new(name, move |setup| {
        runs.fetch_add(1, Relaxed);
        dfss(setup)
    })
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part} is not in\n{text}");
    }
}

/// The value in the row of `summary.csv` that ends its names with `names`.
#[track_caller]
fn figure(folder: impl AsRef<Path>, names: &str) -> f64 {
    let summary = read(folder, "summary.csv");
    let (_, rest) = summary.split_once(&format!(",{names},")).expect(names);
    rest.split(',').next().unwrap().parse().unwrap()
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
