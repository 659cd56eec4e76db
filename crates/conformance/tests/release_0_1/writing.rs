//! What the writer of an optimizer uses.

use std::time::Duration;

use mmop_core::contract::{Contract, Failures};
use mmop_core::ndarray::Array2;
use mmop_core::rand::SeedableRng;
use mmop_core::{
    Candidate, Domain, Error, Evaluator, Faure, Generator, InvalidInput, MAX_COORDINATES,
    MAX_DIMENSION, MAX_POPULATION, MultimodalOptimizer, Outcome, Problem, Search, Settings, Stop,
    StopReason, finite_score,
};

use crate::{BOTH, problem, wells_found};

/// Samples evenly, and leaves the rest to refinement. It has only the methods that are required.
struct Sampler(usize);

struct Sample {
    sequence: Faure,
    points: Vec<Candidate>,
}

impl MultimodalOptimizer for Sampler {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        if self.0 == 0 {
            return Err(InvalidInput::new("size", self.0, "at least 1").into());
        }
        let (points, scores): (Array2<f64>, Vec<f64>) = evaluator.populate(self.0)?;
        let rows = points.outer_iter().zip(scores);
        Ok(Box::new(Sample {
            sequence: Faure::seeded(evaluator.dimension(), &mut evaluator.generator()),
            points: rows
                .map(|(x, score)| Candidate::new(x.to_vec(), score))
                .collect(),
        }))
    }
}

impl Search for Sample {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        if self.points.len() >= 50 {
            return Err(Stop::finished());
        }
        let mut point = vec![0.0; evaluator.dimension()];
        self.sequence.fill(&mut point);
        let score = evaluator.evaluate_one(&point)?;
        self.points.push(Candidate::new(point, score));
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.points.clone()
    }
}

/// Vouches for the two wells. It overrides every method.
struct Oracle(Vec<Candidate>);

impl MultimodalOptimizer for Oracle {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let points = mmop_core::ndarray::array![[0.25, 0.5], [0.75, 0.5]];
        let mut scores = [f64::NAN; 2];
        evaluator.evaluate(points.view(), &mut scores)?;
        assert_eq!(evaluator.widths(), [4.0, 4.0]);
        let counts: [u64; 3] = [evaluator.budget(), evaluator.used(), evaluator.remaining()];
        assert_eq!(counts, [100, 2, 98]);
        let rows = points.outer_iter().zip(scores);
        let wells = rows.map(|(x, score)| Candidate::new(x.to_vec(), score).into_converged());
        Ok(Box::new(Self(wells.collect())))
    }

    fn refinement_share(&self) -> f64 {
        0.0
    }

    fn ignores_budget(&self) -> bool {
        true
    }

    fn optimize(&self, problem: &Problem, settings: Settings) -> Result<Outcome, Error> {
        Sampler(1).optimize(problem, settings)
    }
}

impl Search for Oracle {
    fn step(&mut self, _: &mut Evaluator) -> Result<(), Stop> {
        Err(Stop::finished())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.0.clone()
    }

    fn unseen(&self) -> Option<f64> {
        Some(0.25)
    }
}

/// Runs another optimizer's search in the shared loop.
struct Wrapper<O>(O);

impl<O: MultimodalOptimizer> MultimodalOptimizer for Wrapper<O> {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        self.0.start(evaluator)
    }

    fn refinement_share(&self) -> f64 {
        self.0.refinement_share()
    }
}

#[test]
fn rough_candidates_are_refined() {
    let outcome = Sampler(10).optimize(&problem(), Settings::budget(3_000));
    assert_eq!(wells_found(outcome.unwrap().optima()), BOTH);
    let refusal = Sampler(0).optimize(&problem(), Settings::budget(10));
    assert!(matches!(refusal, Err(Error::Invalid(invalid)) if invalid.field() == "size"));
}

#[test]
fn converged_candidates_are_taken_as_they_are() {
    let outcome = Wrapper(Oracle(Vec::new()))
        .optimize(&problem(), Settings::budget(100))
        .unwrap();
    assert_eq!(wells_found(outcome.optima()), BOTH);
    assert!(outcome.optima().iter().all(|optimum| optimum.converged()));
    assert_eq!(
        (outcome.stop_reason(), outcome.unseen()),
        (StopReason::Finished, Some(0.25))
    );
}

#[test]
fn an_optimizers_search_can_be_started_by_another() {
    let wrapped = Wrapper(hill_valley::HillValley::default());
    let outcome = wrapped.optimize(&problem(), Settings::budget(2_000));
    assert_eq!(wells_found(outcome.unwrap().optima()), BOTH);
}

#[test]
fn the_small_parts_do_what_they_say() {
    let candidate = Candidate::new([0.5], 2.0);
    assert_eq!((candidate.position(), candidate.score()), (&[0.5][..], 2.0));
    assert!(!candidate.converged() && candidate.into_converged().converged());

    assert_eq!(finite_score(1.5), 1.5);
    assert!(finite_score(f64::NEG_INFINITY).is_finite());

    let mut point = [f64::NAN; 3];
    Faure::seeded(3, &mut Generator::seed_from_u64(0)).fill(&mut point);
    assert!(point.iter().all(|x| (0.0..=1.0).contains(x)));

    let limits: [usize; 3] = [MAX_DIMENSION, MAX_POPULATION, MAX_COORDINATES];
    assert!(
        limits
            .iter()
            .zip([1_000, 10_000_000, 100_000_000])
            .all(|(&now, then)| now >= then)
    );
    assert!(Domain::minimize(vec![(0.0, 1.0); MAX_DIMENSION + 1]).is_err());
}

#[test]
fn the_contract_passes_a_sound_optimizer_and_names_the_rows_that_another_fails() {
    for contract in [
        Contract::all_optima(),
        Contract::global_optima(),
        Contract::single_optimum(),
    ] {
        let contract = contract
            .seed(2)
            .patience(Duration::from_secs(60))
            .memory_gauge(|run| allocation_counter::measure(run).bytes_max);
        contract.only("bad bounds").check(Sampler(10)).unwrap();
    }
    Contract::single_optimum()
        .check_parameters(fss_core::Fss::default())
        .unwrap();

    let failures: Failures = Contract::all_optima().check(Sampler(0)).unwrap_err();
    let row: &str = failures.rows().next().unwrap();
    assert!(failures.to_string().contains(row));
}
