//! Asynchronous workers and known points. A seeded order of answers stands in for time.

use std::path::Path;
use std::sync::Mutex;

use mmop_core::rand::{RngExt, SeedableRng};
use mmop_core::{
    AskTell, Domain, Evaluation, Generator, MultimodalOptimizer, Outcome, Problem, Settings,
};

const BUDGET: u64 = 3_000;

fn square() -> Domain {
    Domain::minimize([(-2.0, 2.0); 2]).unwrap()
}

fn wells(x: &[f64]) -> f64 {
    (x[0] * x[0] - 1.0).powi(2) + x[1] * x[1] + 0.1 * x[0]
}

fn assert_only_wells(outcome: &Outcome) {
    let converged = Vec::from_iter(outcome.optima().iter().filter(|it| it.converged()));
    assert!(matches!(converged.len(), 1 | 2), "{outcome}");
    for optimum in converged {
        let &[x, y] = optimum.position() else {
            panic!()
        };
        assert!(
            (4.0 * x * (x * x - 1.0) + 0.1).hypot(y) < 1e-3 && x.abs() > 0.5,
            "{outcome}"
        );
        assert_eq!(optimum.value(), wells(optimum.position()));
    }
}

/// Answers in a random order until `calls` have been made. Returns the points that were told.
fn drive(run: &mut AskTell, workers: usize, calls: usize) -> Vec<Vec<f64>> {
    let (mut out, mut told) = (Vec::new(), Vec::new());
    let mut order = Generator::seed_from_u64(workers as u64);
    while told.len() < calls {
        out.extend(std::iter::from_fn(|| run.ask_one()).take(workers - out.len()));
        if out.is_empty() {
            assert!(run.is_finished());
            break;
        }
        let point = out.swap_remove(order.random_range(..out.len()));
        run.tell_one(&point, wells(&point)).unwrap();
        told.push(point);
    }
    told
}

fn lines(journal: &Path) -> usize {
    let text = std::fs::read_to_string(journal).unwrap();
    text.lines()
        .filter(|it| !it.starts_with(['#', 'x']))
        .count()
}

pub fn one_worker_gives_the_result_of_rounds(optimizer: &dyn MultimodalOptimizer) {
    let problem = Problem::new(square(), wells);
    let run = |is_on| optimizer.optimize(&problem, Settings::budget(BUDGET).asynchronous(is_on));
    assert_eq!(run(true).unwrap().optima(), run(false).unwrap().optima());
}

pub fn resumes_with_other_workers(optimizer: impl MultimodalOptimizer + Clone + 'static) {
    let folder = tempfile::tempdir().unwrap();
    let journal = folder.path().join("journal.csv");
    let settings = || {
        Settings::budget(BUDGET)
            .asynchronous(true)
            .journal(&journal)
    };
    let begin = || AskTell::new(optimizer.clone(), square(), settings()).unwrap();
    let mut calls = 0;
    for (workers, more) in [(8, 3), (16, 100), (1, 30), (5, 400)] {
        calls += drive(&mut begin(), workers, more).len();
        assert_eq!(lines(&journal), calls);
    }
    let mut last = begin();
    calls += drive(&mut last, 12, usize::MAX).len();
    let outcome = last.finish().unwrap();
    // Every call that was ever made is counted, so none was made twice or thrown away.
    assert_eq!(outcome.evaluations(), calls as u64);
    assert!(outcome.evaluations() <= BUDGET);
    assert_only_wells(&outcome);

    let unused = Problem::new(square(), |x| panic!("{x:?} is not in the journal"));
    assert_eq!(
        optimizer.optimize(&unused, settings().threads(3)).unwrap(),
        outcome
    );
}

pub fn threads_keep_the_budget_and_replay(optimizer: &dyn MultimodalOptimizer) {
    let folder = tempfile::tempdir().unwrap();
    let settings = Settings::budget(BUDGET).threads(4).asynchronous(true);
    let settings = settings.journal(folder.path().join("journal.csv"));
    let calls = Mutex::new(0);
    let problem = Problem::simulator(square(), |x| {
        *calls.lock().unwrap() += 1;
        Ok::<_, String>(Evaluation::value(wells(x)).subject_to([x[1] - 1.0]))
    });
    let [first, second] = [(); 2].map(|()| optimizer.optimize(&problem, settings.clone()).unwrap());
    assert_eq!(first, second);
    assert_eq!(first.evaluations(), *calls.lock().unwrap());
    assert!(first.evaluations() <= BUDGET);
    assert_only_wells(&first);
}

pub fn wrong_known_values_make_no_false_optimum(optimizer: &dyn MultimodalOptimizer) {
    let grid = (0..81).map(|it| [f64::from(it / 9), f64::from(it % 9)].map(|x| x / 2.0 - 2.0));
    let lies = grid.map(|x| (x, if x[1] == 1.5 { -1e6 } else { wells(&x) }));
    let settings = Settings::budget(BUDGET).known(lies);
    let outcome = optimizer
        .optimize(&Problem::new(square(), wells), settings)
        .unwrap();
    assert_only_wells(&outcome);
    for point in outcome
        .unfinished()
        .iter()
        .chain(outcome.optima())
        .chain(outcome.best())
    {
        assert_eq!(point.value(), wells(point.position()));
    }
}
