//! Audited runs of the optimizer under test.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::terms::{Seeks, Terms, Verdict};
use crate::{Domain, Error, MultimodalOptimizer, Optimum, Outcome, Problem, Settings};

pub(super) const HIMMELBLAU_MINIMA: [[f64; 2]; 4] = [
    [3.0, 2.0],
    [-2.805_118_087, 3.131_312_518],
    [-3.779_310_253, -3.283_185_991],
    [3.584_428_340, -1.848_126_527],
];

pub(super) fn himmelblau(x: &[f64]) -> f64 {
    (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)
}

pub(super) fn himmelblau_box() -> Result<Domain, Error> {
    Domain::minimize([(-6.0, 6.0); 2])
}

pub(super) type Row = (&'static str, fn(&Trial) -> Verdict);

#[derive(Clone)]
pub(super) struct Trial {
    pub optimizer: Arc<dyn MultimodalOptimizer>,
    pub terms: Terms,
}

/// Every call of the objective, with its value if it gave one.
#[derive(Default)]
pub(super) struct Calls(Mutex<Vec<(Vec<f64>, Option<f64>)>>);

impl Calls {
    pub fn note(&self, point: &[f64], value: Option<f64>) {
        let mut calls = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        calls.push((point.to_vec(), value));
    }

    pub fn count(&self) -> usize {
        self.0.lock().map_or(0, |calls| calls.len())
    }

    pub fn into_vec(self) -> Vec<(Vec<f64>, Option<f64>)> {
        self.0.into_inner().unwrap_or_default()
    }
}

impl Trial {
    pub fn new(optimizer: impl MultimodalOptimizer + 'static, terms: Terms) -> Self {
        let optimizer = Arc::new(optimizer);
        Self { optimizer, terms }
    }

    pub fn budget(&self, evaluations: u64) -> Settings {
        Settings::budget(evaluations).seed(self.terms.seed)
    }

    /// The same trial, held to finding only one of the optima.
    pub fn single(&self) -> Self {
        let mut trial = self.clone();
        trial.terms.seeks = Seeks::SingleOptimum;
        trial
    }

    /// A run that must succeed and pass the audit.
    pub fn run(
        &self,
        domain: Domain,
        objective: impl Fn(&[f64]) -> f64 + Sync,
        settings: Settings,
    ) -> Verdict<Outcome> {
        let calls = Calls::default();
        let noting = |x: &[f64]| {
            let value = objective(x);
            calls.note(x, Some(value));
            value
        };
        let outcome = self.optimize(&Problem::new(domain.clone(), noting), settings.clone())?;
        audit(&domain, &settings, &calls.into_vec(), &outcome)?;
        Ok(outcome)
    }

    /// A run that must keep NaN out of the search's state, on the square from -1 to 1.
    pub fn run_without_nan(
        &self,
        objective: impl Fn(&[f64]) -> f64 + Sync,
        settings: Settings,
    ) -> Verdict<Outcome> {
        let holds_nan = Arc::new(AtomicBool::new(false));
        let flag = Arc::clone(&holds_nan);
        let settings = settings.observer(move |progress| {
            let candidates = (progress.candidates)();
            let mut numbers = candidates
                .iter()
                .flat_map(|x| x.position.iter().chain([&x.score]));
            flag.fetch_or(numbers.any(|number| number.is_nan()), Relaxed);
        });
        // The evaluator scores a NaN coordinate at the lower wall.
        let in_corner = Calls::default();
        let watching = |x: &[f64]| {
            if x == [-1.0, -1.0] {
                in_corner.note(x, None);
            }
            objective(x)
        };
        let outcome = self.run(Domain::minimize([(-1.0, 1.0); 2])?, watching, settings)?;
        ensure!(!holds_nan.load(Relaxed), "a candidate holds NaN");
        let (corner, all) = (in_corner.count() as u64, outcome.evaluations);
        let is_poor = |best: &Optimum| objective(&[-1.0, -1.0]) > best.value;
        ensure!(
            corner <= all / 5 || !outcome.best().is_some_and(is_poor),
            "{corner} of {all} points were the lower corner, as if their coordinates were NaN"
        );
        Ok(outcome)
    }

    pub fn optimize(&self, problem: &Problem, settings: Settings) -> Result<Outcome, Error> {
        self.optimizer.optimize(problem, settings)
    }

    /// The outcome must hold these equally good optima, each once, and nothing else.
    pub fn expect<const N: usize>(
        &self,
        outcome: &Outcome,
        known: &[[f64; N]],
        tolerance: [f64; N],
    ) -> Verdict {
        let mut missing = known.to_vec();
        for optimum in &outcome.optima {
            let x = &optimum.position;
            let is_near = |y: &[f64; N]| (0..N).all(|i| (x[i] - y[i]).abs() <= tolerance[i]);
            ensure!(
                known.iter().any(is_near),
                "{x:?} is not an optimum\n{outcome}"
            );
            ensure!(
                missing.iter().any(is_near),
                "{x:?} is reported twice\n{outcome}"
            );
            ensure!(optimum.converged, "{x:?} did not converge\n{outcome}");
            missing.retain(|y| !is_near(y));
        }
        let may_miss = match self.terms.seeks {
            Seeks::SingleOptimum => known.len() - 1,
            Seeks::AllOptima | Seeks::GlobalOptima => 0,
        };
        ensure!(
            missing.len() <= may_miss,
            "it missed {missing:?}\n{outcome}"
        );
        Ok(())
    }
}

/// What must hold of any outcome, given the calls that were made.
pub(super) fn audit(
    domain: &Domain,
    settings: &Settings,
    calls: &[(Vec<f64>, Option<f64>)],
    outcome: &Outcome,
) -> Verdict {
    let (made, counted, budget) = (calls.len() as u64, outcome.evaluations, settings.budget);
    ensure!(made <= budget, "{made} calls on a budget of {budget}");
    ensure!(made == counted, "{made} calls, but {counted} reported");
    ensure!(
        outcome.seed == settings.seed,
        "the outcome has another seed"
    );
    for (point, _) in calls {
        let mut pairs = point.iter().zip(&domain.variables);
        let is_inside = pairs.all(|(x, variable)| (variable.lower..=variable.upper).contains(x));
        ensure!(
            is_inside && point.len() == domain.variables.len(),
            "the objective was called outside the box, at {point:?}"
        );
    }

    let scores = || calls.iter().filter_map(|(_, y)| y.map(|y| domain.score(y)));
    let invalid = scores().filter(|&y| y == f64::NEG_INFINITY).count() as u64;
    let counted = outcome.invalid_values;
    ensure!(
        invalid == counted,
        "{invalid} invalid values, but {counted} reported"
    );
    let seen = scores().reduce(f64::max).filter(|&y| y > f64::NEG_INFINITY);
    let score = |optimum: &Optimum| domain.score(optimum.value);
    ensure!(
        outcome.best().map(score) == seen,
        "best() is not the best point seen"
    );
    ensure!(
        !settings.refine || outcome.optima.first().map(score) == seen,
        "the first optimum is not the best point seen\n{outcome}"
    );
    ensure!(
        outcome.optima.is_sorted_by(|a, b| score(a) >= score(b)),
        "the optima are not best first\n{outcome}"
    );

    let bits = |x: &[f64], y: f64| {
        x.iter()
            .chain([&y])
            .map(|x| x.to_bits())
            .collect::<Vec<_>>()
    };
    let reported = (outcome.optima.iter().chain(&outcome.unfinished)).chain(outcome.best());
    let mut unproven: BTreeMap<_, _> = reported.map(|x| (bits(&x.position, x.value), x)).collect();
    for (point, value) in calls {
        value.map(|value| unproven.remove(&bits(point, value)));
    }
    unproven.values().next().map_or(Ok(()), |optimum| {
        let (x, value) = (&optimum.position, optimum.value);
        Err(format!("the objective never gave {value:?} at {x:?}").into())
    })
}

/// Unlike `==`, it tells -0.0 from 0.0.
pub(super) fn expect_same(what: &str, first: &Outcome, second: &Outcome) -> Verdict {
    ensure!(
        format!("{first:?}") == format!("{second:?}"),
        "{what} changes the outcome\n{first:.17}\n{second:.17}"
    );
    Ok(())
}

/// The message must mention each of `words`.
pub(super) fn expect_words(message: impl ToString, words: &[&str]) -> Verdict {
    let message = message.to_string();
    let absent = words.iter().find(|word| !message.contains(**word));
    absent.map_or(Ok(()), |word| {
        Err(format!("the error does not mention {word:?}: {message}").into())
    })
}
