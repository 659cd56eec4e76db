//! The fast swarms against their all-pairs versions, and each vector width against the others.

use std::f64::consts::PI;
use std::sync::Mutex;

use dfss::Dfss;
use fss_core::Fss;
use gso::Gso;
use mmop_benches::all_pairs::{AllPairsDfss, AllPairsGso};
use mmop_core::{MultimodalOptimizer, Outcome, Problem, Settings};
use mmop_swarm::{simd_levels, with_simd_level};
use niche_pso::NichePso;

#[derive(Debug)]
struct Case {
    bounds: Vec<(f64, f64)>,
    agents: usize,
    objective: fn(&[f64]) -> f64,
}

/// Two peaks of different heights along each axis.
fn wells(x: &[f64]) -> f64 {
    x.iter().map(|x| x - (x * x - 4.0) * (x * x - 4.0)).sum()
}

/// Crowds the agents into a corner, where they coincide.
fn slope(x: &[f64]) -> f64 {
    x.iter().sum()
}

fn cases() -> Vec<Case> {
    let case = |bounds: &[(f64, f64)], agents, objective| Case {
        bounds: bounds.to_vec(),
        agents,
        objective,
    };
    let side = (-3.0, 3.0);
    vec![
        case(&[side; 2], 1, wells),
        case(&[side; 2], 2, wells),
        case(&[side; 2], 30, wells),
        case(&[side; 2], 250, wells),
        case(&[side, (-2.5, 9.0)], 100, wells),
        case(&[side; 2], 60, slope),
        case(&[(-3.0, PI)], 40, wells),
        case(&[side; 5], 120, wells),
        case(&[(-0.6, 0.6); 20], 200, wells),
    ]
}

/// Every point that a run evaluates, and its answer.
fn trace(
    optimizer: impl MultimodalOptimizer,
    case: &Case,
    rounds: u64,
    seed: u64,
) -> (Vec<Vec<f64>>, Outcome) {
    let points = Mutex::new(Vec::new());
    let problem = Problem::maximize(&case.bounds, |x| {
        points.lock().unwrap().push(x.to_vec());
        (case.objective)(x)
    })
    .unwrap();
    let settings = Settings::budget(case.agents as u64 * (rounds + 1))
        .seed(seed)
        .refine(false);
    let outcome = optimizer.optimize(&problem, settings).unwrap();
    (points.lock().unwrap().clone(), outcome)
}

/// The two round differently, and a swarm magnifies that, so the runs are short.
fn assert_agree(
    fast: impl MultimodalOptimizer,
    oracle: impl MultimodalOptimizer,
    case: &Case,
    rounds: u64,
) {
    let close = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-7);
    for seed in 0..3 {
        let (points, outcome) = trace(&fast, case, rounds, seed);
        let (expected_points, expected) = trace(&oracle, case, rounds, seed);
        assert_eq!(points.len(), expected_points.len());
        for (call, (a, b)) in points.iter().zip(&expected_points).enumerate() {
            let (round, agent) = (call / case.agents, call % case.agents);
            assert!(
                close(a, b),
                "{case:?}, seed {seed}, round {round}, agent {agent}: {a:?} against {b:?}"
            );
        }
        assert_eq!(outcome.optima().len(), expected.optima().len(), "{case:?}");
        for optimum in outcome.optima() {
            let mut answers = expected.optima().iter();
            assert!(
                answers.any(|other| close(optimum.position(), other.position())),
                "{case:?}"
            );
        }
    }
}

#[test]
fn dfss_without_a_cutoff_follows_the_paper_step_by_step() {
    for case in cases() {
        let fast = Dfss::paper(case.agents).with_cutoff(0.0).unwrap();
        assert_agree(
            fast,
            AllPairsDfss {
                fish: case.agents,
                cutoff: 0.0,
            },
            &case,
            40,
        );
    }
}

#[test]
fn dfss_drops_just_what_its_cutoff_says() {
    for case in cases() {
        let oracle = AllPairsDfss {
            fish: case.agents,
            cutoff: 1e-4,
        };
        assert_agree(Dfss::paper(case.agents), oracle, &case, 40);
    }
}

#[test]
fn gso_follows_its_paper_step_by_step() {
    for case in cases() {
        assert_agree(
            Gso::paper(case.agents),
            AllPairsGso {
                glowworms: case.agents,
            },
            &case,
            40,
        );
    }
}

#[test]
fn every_vector_width_gives_the_same_bits() {
    for case in cases() {
        let n = case.agents;
        let swarms: [&dyn MultimodalOptimizer; 4] = [
            &Fss::paper(n),
            &Dfss::paper(n),
            &NichePso::paper(n),
            &Gso::paper(n),
        ];
        for swarm in swarms {
            let widest = trace(swarm, &case, 100, 1);
            for level in simd_levels() {
                let narrow = with_simd_level(level, || trace(swarm, &case, 100, 1));
                assert!(narrow == widest, "{case:?} at {level:?}");
            }
        }
    }
}
