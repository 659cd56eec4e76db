//! Runs one search on a plain closure, for unit tests.

use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};

use rand::SeedableRng;

use crate::Generator;
use crate::archive::Goal;
use crate::archive::findings::Findings;
use crate::driver::Driver;
use crate::numerics::vector::is_in_cube;
use crate::runtime::oracle::{Account, Oracle};
use crate::solver::{Halt, Solver};

/// What `task` returns, when `function` gives the scores.
pub fn run<T>(
    dimension: usize,
    function: impl Fn(&[f64]) -> f64,
    task: impl AsyncFnOnce(&Oracle) -> T,
) -> T {
    let spent = Account::default();
    let oracle = Oracle::new(dimension, &spent);
    let mut task = pin!(task(&oracle));
    loop {
        if let Poll::Ready(result) = task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
        let mut rows = Vec::new();
        oracle.hand_over(usize::MAX, &mut rows);
        assert!(is_in_cube(&rows), "asked for {rows:?}");
        let scores: Vec<f64> = rows.chunks(dimension).map(&function).collect();
        spent.set(oracle.spent());
        oracle.tell(&mut &scores[..]);
    }
}

/// A search that has found nothing yet.
pub fn driver(oracle: &Oracle, seed: u64) -> Driver {
    let findings = Findings::new(oracle.dimension(), Goal::Every);
    Driver::new(oracle.clone(), Generator::seed_from_u64(seed), findings)
}

/// Where a solver from `start` halts and why, and the evaluations that it took.
pub fn solve(
    function: impl Fn(&[f64]) -> f64,
    start: &[f64],
    solver: impl FnOnce(crate::Point) -> Solver,
) -> (crate::Point, Halt, u64) {
    run(start.len(), function, async |oracle| {
        let mut solver = solver(oracle.probe(start.to_vec()).await);
        let halt = driver(oracle, 1).run(&mut solver, |_| false).await;
        (solver.best().clone(), halt, oracle.spent())
    })
}

/// A round hill whose top, of 0, is at 0.3 in each variable.
pub fn bowl(x: &[f64]) -> f64 {
    -x.iter().map(|x| (x - 0.3) * (x - 0.3)).sum::<f64>()
}

/// Rosenbrock's curved valley upside down, with its top, of 0, at (0.75, 0.75).
pub fn rosenbrock(x: &[f64]) -> f64 {
    let (a, b) = (4.0 * x[0] - 2.0, 4.0 * x[1] - 2.0);
    -100.0 * (b - a * a) * (b - a * a) - (1.0 - a) * (1.0 - a)
}

/// A sharp crest along the diagonal, which rises gently to 0 at (0.7, 0.7).
pub fn crest(x: &[f64]) -> f64 {
    -10.0 * (x[0] - x[1]).abs() - 0.1 * (x[0] + x[1] - 1.4).abs()
}

/// What `task` returns on a problem with structure. `function` gives the residuals or else the cost,
/// the inequalities, and the equalities.
pub fn run_with_outputs<T>(
    aim: crate::Aim,
    dimension: usize,
    function: impl Fn(&[f64]) -> [Vec<f64>; 3],
    task: impl AsyncFnOnce(&Oracle) -> T,
) -> T {
    let form = crate::Space {
        aim,
        is_plain: false,
        ..crate::Space::plain(dimension)
    };
    let oracle = Oracle::for_form(&Rc::new(form), &Account::default());
    let respond = |x: &[f64]| {
        let parts = function(x);
        let cost = if aim == crate::Aim::Value {
            parts[0][0]
        } else {
            crate::numerics::vector::dot(&parts[0], &parts[0])
        };
        std::sync::Arc::new(crate::Response {
            outputs: parts.concat(),
            inequalities: parts[0].len()..parts[0].len() + parts[1].len(),
            ..crate::Response::of_score(x.to_vec(), -cost)
        })
    };
    let mut task = pin!(task(&oracle));
    loop {
        if let Poll::Ready(result) = task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
        let mut rows = Vec::new();
        oracle.hand_over(usize::MAX, &mut rows);
        oracle.tell_responses(&mut &Vec::from_iter(rows.chunks(dimension).map(respond))[..]);
    }
}
