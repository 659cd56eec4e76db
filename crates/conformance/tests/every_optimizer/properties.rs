//! Properties over boxes, budgets and scales.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use mmop_core::{Domain, MultimodalOptimizer, Outcome, Problem, Settings};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestCaseResult, TestRunner};

fn for_all<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value) -> TestCaseResult) {
    let mut runner = TestRunner::new(ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..ProptestConfig::default()
    });
    runner.run(&strategy, test).unwrap();
}

fn magnitude() -> impl Strategy<Value = f64> {
    prop_oneof![3 => -9.0..9.0, 1 => -320.0..307.0].prop_map(|power| 10_f64.powf(power))
}

/// Ordinary, huge, subnormal, fixed, or a few doubles wide.
fn bounds() -> impl Strategy<Value = (f64, f64)> {
    let sign = prop::sample::select(vec![-1.0, 0.0, 1.0]);
    (sign, magnitude(), magnitude(), 0..8).prop_map(|(sign, offset, width, kind)| {
        let lower: f64 = sign * offset;
        match kind {
            0 => (lower, lower),
            1 => (lower, lower.next_up().next_up()),
            _ => (lower, lower + width),
        }
    })
}

/// Waves, terraces, walls of non-finite values, or a cliff between the extreme doubles.
fn landscape(kind: u8, unit: impl Iterator<Item = f64>) -> f64 {
    let waves: f64 = unit.map(|u| (9.0 * u).sin() + u).sum();
    match kind {
        1 => waves.floor(),
        2 if waves > 1.0 => f64::NAN,
        3 if waves.abs() > 1.0 => f64::INFINITY.copysign(waves),
        4 => f64::MAX.copysign(waves),
        _ => waves,
    }
}

pub fn is_sound_on_any_box(optimizer: &dyn MultimodalOptimizer) {
    let variables = vec((bounds(), any::<bool>()), 1..6);
    let objective = (0..5_u8, magnitude(), any::<bool>());
    let settings = (prop_oneof![1..60_u64, 60..1_500_u64], any::<(u64, bool)>());
    for_all(100, (variables, objective, settings), |case| {
        let (variables, (kind, factor, maximizes), (budget, (seed, refine))) = case;
        let bounds: Vec<_> = variables.iter().map(|variable| variable.0).collect();
        let mut domain = match maximizes {
            true => Domain::maximize(&bounds)?,
            false => Domain::minimize(&bounds)?,
        };
        for (index, &((lower, _), is_log)) in variables.iter().enumerate() {
            if is_log && lower > 0.0 {
                domain = domain.log_scale(index)?;
            }
        }
        let value_at = |x: &[f64]| {
            let unit = x.iter().zip(&bounds).map(|(x, (a, b))| (x - a) / (b - a));
            factor * landscape(kind, unit.filter(|u| u.is_finite()))
        };
        let calls = AtomicU64::new(0);
        let problem = Problem::new(domain, |x| {
            assert!(x.iter().zip(&bounds).all(|(x, (a, b))| a <= x && x <= b));
            calls.fetch_add(1, Relaxed);
            value_at(x)
        });
        let settings = Settings::budget(budget).seed(seed).refine(refine);
        let outcome = optimizer.optimize(&problem, settings)?;

        prop_assert_eq!(outcome.evaluations(), calls.load(Relaxed));
        prop_assert!((1..=budget).contains(&outcome.evaluations()));
        let optima = outcome.optima();
        for optimum in optima.iter().chain(outcome.unfinished()) {
            prop_assert_eq!(optimum.value(), value_at(optimum.position()));
        }
        let sign = if maximizes { -1.0 } else { 1.0 };
        prop_assert!(optima.is_sorted_by_key(|x| sign * x.value()));
        if refine {
            prop_assert_eq!(optima.first(), outcome.best());
            for (rank, optimum) in optima.iter().enumerate().skip(1) {
                prop_assert!(optimum.converged(), "{outcome}");
                let is_new = optima[..rank]
                    .iter()
                    .all(|x| x.position() != optimum.position());
                prop_assert!(is_new, "{outcome:.17}");
            }
        }
        Ok(())
    });
}

/// Scaling by powers of two rounds nothing, so the run must be the very same.
pub fn ignores_units(optimizer: &dyn MultimodalOptimizer) {
    let power_of_two = || (-60..60).prop_map(|power| 2_f64.powi(power));
    let cases = (vec(power_of_two(), 1..4), power_of_two(), 100..3_000_u64);
    for_all(12, cases, |(widths, factor, budget)| {
        let run = |widths: &[f64], factor: f64| -> Result<_, TestCaseError> {
            let in_units = |x: &[f64]| Vec::from_iter(x.iter().zip(widths).map(|(x, w)| x / w));
            let bounds: Vec<_> = widths.iter().map(|&width| (0.0, width)).collect();
            let objective = |x: &[f64]| factor * landscape(0, in_units(x).into_iter());
            let problem = Problem::minimize(bounds, objective)?;
            let outcome: Outcome = optimizer.optimize(&problem, Settings::budget(budget))?;
            let positions = outcome.optima().iter().map(|x| in_units(x.position()));
            Ok((outcome.evaluations(), Vec::from_iter(positions)))
        };
        prop_assert_eq!(run(&widths, factor)?, run(&vec![1.0; widths.len()], 1.0)?);
        Ok(())
    });
}
