//! Runs one search on a plain closure, for unit tests.

use std::pin::pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use rand::{RngExt, SeedableRng};

use crate::descent::Descent;
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::vector::{dot, is_in_cube, scaled_identity, square};
use crate::solver::{Method, bfgs};
use crate::{
    Aim, Axis, Findings, Generator, Goal, Halt, LocalSearch, Oracle, Point, Response, Space,
    Subproblem, policy,
};

/// The residuals or else the cost, the inequalities, and the equalities.
type Outputs = [Vec<f64>; 3];

/// What `task` returns, when `function` gives the outputs.
pub fn run_in<T>(
    space: Space,
    function: impl Fn(&[f64]) -> Outputs,
    task: impl AsyncFnOnce(&Subproblem) -> T,
) -> T {
    let aim = space.aim;
    let respond = |x: &[f64]| {
        let parts = function(x);
        let value = match aim {
            Aim::Value => parts[0][0],
            _ => dot(&parts[0], &parts[0]),
        };
        Arc::new(Response {
            outputs: parts.concat(),
            inequalities: parts[0].len()..parts[0].len() + parts[1].len(),
            ..Response::of_value(x.to_vec(), value)
        })
    };
    run_on(space, respond, task)
}

/// The same when `function` gives a value and its gradient.
pub fn run_with_gradient<T>(
    dimension: usize,
    function: impl Fn(&[f64]) -> (f64, Vec<f64>),
    task: impl AsyncFnOnce(&Subproblem) -> T,
) -> T {
    let space = Space {
        is_plain: false,
        has_outputs: true,
        ..Space::plain(dimension)
    };
    let respond = |x: &[f64]| {
        let (value, derivatives) = function(x);
        Arc::new(Response {
            derivatives,
            ..Response::of_value(x.to_vec(), value)
        })
    };
    run_on(space, respond, task)
}

fn run_on<T>(
    space: Space,
    respond: impl Fn(&[f64]) -> Arc<Response>,
    task: impl AsyncFnOnce(&Subproblem) -> T,
) -> T {
    let oracle = Oracle::new(&Rc::new(space.clone()));
    let problem = Subproblem::whole(oracle.clone());
    let mut task = pin!(task(&problem));
    loop {
        if let Poll::Ready(result) = task.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            return result;
        }
        let mut rows = Vec::new();
        oracle.hand_over(0..usize::MAX, &mut rows);
        assert!(is_in_cube(&rows), "asked for {rows:?}");
        oracle.tell_responses(&Vec::from_iter(rows.chunks(space.axes.len()).map(&respond)));
    }
}

/// The same on a plain problem.
pub fn run<T>(
    dimension: usize,
    function: impl Fn(&[f64]) -> f64,
    task: impl AsyncFnOnce(&Subproblem) -> T,
) -> T {
    let outputs = |x: &[f64]| [vec![function(x)], Vec::new(), Vec::new()];
    run_in(Space::plain(dimension), outputs, task)
}

/// The same on the unit cube, whose variables are their own coordinates.
pub fn run_with_outputs<T>(
    aim: Aim,
    dimension: usize,
    function: impl Fn(&[f64]) -> Outputs,
    task: impl AsyncFnOnce(&Subproblem) -> T,
) -> T {
    let space = Space {
        aim,
        axes: vec![Axis::Bounded { zero: 0.0 }; dimension],
        is_plain: false,
        has_outputs: true,
        has_fingerprint: false,
    };
    run_in(space, function, task)
}

pub fn generator() -> Generator {
    Generator::seed_from_u64(1)
}

/// A search that has found nothing yet.
pub fn search(problem: &Subproblem) -> LocalSearch {
    let findings = Findings::new(problem.space(), Goal::Every);
    LocalSearch::new(
        "test",
        problem.oracle().clone(),
        &mut generator(),
        &findings,
    )
}

/// A solver at `start`, whatever the policy would choose.
pub async fn descent(search: &mut LocalSearch, method: &'static Method, start: &[f64]) -> Descent {
    let start = search.problem.probe(start.to_vec()).await;
    let first = policy::first(search, start, 0.01, None).await.unwrap();
    let at = first.here().await;
    let size = usize::from(method.name == bfgs::CENTRAL.name) * at.0.position.len();
    let radius = if first.uses_jacobian() { 0.1 } else { 0.01 };
    let (problem, history) = (first.problem().clone(), first.history);
    policy::begin(
        search,
        method,
        problem,
        at,
        radius,
        scaled_identity(size, 1e-10),
        history,
    )
}

async fn halt(
    problem: &Subproblem,
    method: &'static Method,
    start: &[f64],
) -> (Descent, Halt, u64) {
    let search = &mut search(problem);
    let mut descent = descent(search, method, start).await;
    let halt = descent.run(search, |_| false).await.unwrap();
    (descent, halt, search.oracle.spent())
}

/// Where a solver from `start` halts and why, and the evaluations that it took.
pub fn solve(
    method: &'static Method,
    function: impl Fn(&[f64]) -> f64,
    start: &[f64],
) -> (Point, Halt, u64) {
    let (end, halt, spent) = run(start.len(), function, async |it| {
        halt(it, method, start).await
    });
    (end.best().clone(), halt, spent)
}

/// The same for a solver that sees the outputs.
pub fn solve_with_outputs(
    method: &'static Method,
    aim: Aim,
    function: impl Fn(&[f64]) -> Outputs,
    start: &[f64],
) -> (Arc<Response>, Halt, u64) {
    let (end, halt, spent) = run_with_outputs(aim, start.len(), function, async |it| {
        halt(it, method, start).await
    });
    (
        end.solver.linearisation().unwrap().response.clone(),
        halt,
        spent,
    )
}

pub async fn linearise(problem: &Subproblem, position: &[f64]) -> Linearisation {
    let mut here = Linearisation::unmeasured(problem.respond(position.to_vec()).await);
    here.measure(problem, FINEST_DIFFERENCE).await;
    here
}

/// A round basin whose minimum, of 0, is at 0.3 in each variable.
pub fn bowl(x: &[f64]) -> f64 {
    x.iter().map(|x| square(x - 0.3)).sum()
}

/// Rosenbrock's curved valley, with its minimum, of 0, at (0.75, 0.75).
pub fn rosenbrock(x: &[f64]) -> f64 {
    let (a, b) = (4.0 * x[0] - 2.0, 4.0 * x[1] - 2.0);
    100.0 * square(b - a * a) + square(1.0 - a)
}

/// A draw from -1 to 1 that follows from the point.
pub fn jitter(x: &[f64]) -> f64 {
    let seed = (x.iter()).fold(0, |seed: u64, x| seed.rotate_left(11) ^ x.to_bits());
    Generator::seed_from_u64(seed).random_range(-1.0..1.0)
}

/// A sharp valley along the diagonal, which falls gently to 0 at (0.7, 0.7).
pub fn kinked_valley(x: &[f64]) -> f64 {
    10.0 * (x[0] - x[1]).abs() + 0.1 * (x[0] + x[1] - 1.4).abs()
}
