//! Each row must pass a sound optimizer, and fail a faulty one for the right reason.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde::Deserialize;

use std::thread;

use super::*;
use crate::evaluation::Objective;
use crate::problem::Function;
use crate::{Candidate, Error, Evaluator, InvalidInput, Outcome, Problem, Search, Settings, Stop};

/// Samples once, and names the points that have nothing better nearby.
fn sample(evaluator: &mut Evaluator) -> Result<Vec<Candidate>, Stop> {
    let size = (evaluator.budget() / 4).clamp(1, 300) as usize;
    let (points, scores) = evaluator.populate(size)?;
    let rows = points.outer_iter().zip(scores);
    let mut all: Vec<_> = rows.map(|(x, y)| Candidate::new(x.to_vec(), y)).collect();
    all.sort_by(Candidate::best_first);
    let is_near = |a: &Candidate, b: &Candidate| {
        let mut pairs = a.position.iter().zip(&b.position);
        pairs.all(|(a, b)| (a - b).abs() < 0.1)
    };
    let peaks = (0..size).filter(|&i| !all[..i].iter().any(|better| is_near(better, &all[i])));
    Ok(peaks.map(|i| all[i].clone()).collect())
}

impl Search for Vec<Candidate> {
    fn step(&mut self, _: &mut Evaluator) -> Result<(), Stop> {
        Err(Stop::finished())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.clone()
    }
}

#[derive(Clone, Copy)]
enum Subject {
    Sound,
    /// Tampers with its sampled candidates.
    Candidates(fn(&mut Evaluator, &mut Vec<Candidate>) -> Result<(), Stop>),
    /// The shared loop upholds many rows, so only an `optimize` of its own can break those.
    Settings(fn(&mut Settings)),
    Outcome(fn(&mut Outcome)),
    Run(fn(&Problem, Settings) -> Result<Outcome, Error>),
    ClaimsToIgnoreBudget,
}

impl MultimodalOptimizer for Subject {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let mut candidates = match self {
            Self::ClaimsToIgnoreBudget => {
                let point = [1.0 / evaluator.budget() as f64; 2];
                vec![Candidate::new(point, evaluator.evaluate_one(&point)?)]
            }
            _ => sample(evaluator)?,
        };
        if let Self::Candidates(tamper) = self {
            tamper(evaluator, &mut candidates)?;
        }
        Ok(Box::new(candidates))
    }

    fn ignores_budget(&self) -> bool {
        matches!(self, Self::ClaimsToIgnoreBudget)
    }

    fn optimize(&self, problem: &Problem, mut settings: Settings) -> Result<Outcome, Error> {
        match self {
            Self::Run(run) => return run(problem, settings),
            Self::Settings(tamper) => tamper(&mut settings),
            _ => {}
        }
        let mut outcome = crate::run::run(self, problem, settings)?;
        if let Self::Outcome(tamper) = self {
            tamper(&mut outcome);
        }
        Ok(outcome)
    }
}

const KEEPS_ONLY_THE_BEST: Subject = Subject::Outcome(|outcome| outcome.optima.truncate(1));

const VOUCHES_FOR_ALL: Subject = Subject::Candidates(|evaluator, candidates| {
    candidates.extend(sample(evaluator)?);
    candidates.iter_mut().for_each(|x| x.converged = true);
    Ok(())
});

const REPORTS_TWICE: Subject = Subject::Outcome(|outcome| {
    let first = outcome.optima[0].clone();
    outcome.optima.insert(0, first);
});

const KEEPS_STALE_SCORES: Subject = Subject::Candidates(|_, candidates| {
    candidates.iter_mut().for_each(|x| x.position[0] *= 0.99);
    Ok(())
});

const DIVIDES_BY_ZERO: Subject = Subject::Candidates(|evaluator, candidates| {
    let lost = vec![f64::NAN; evaluator.dimension()];
    let score = evaluator.evaluate_one(&lost)?;
    candidates.push(Candidate::new(lost, score));
    Ok(())
});

const HIDES_NAN: Subject = Subject::Candidates(|evaluator, _| {
    (0..1_000).try_for_each(|_| evaluator.evaluate_one(&[f64::NAN; 2]).map(drop))
});

const HAS_GLOBAL_STATE: Subject = Subject::Candidates(|evaluator, candidates| {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    let point = vec![1.0 / (RUNS.fetch_add(1, Relaxed) + 9) as f64; evaluator.dimension()];
    let score = evaluator.evaluate_one(&point)?;
    candidates.push(Candidate::new(point, score).into_converged());
    Ok(())
});

const HOARDS: Subject = Subject::Candidates(|evaluator, _| {
    let mut history = Vec::new();
    loop {
        history.push(evaluator.evaluate_one(&[0.5; 2])?);
    }
});

const WALKS_THE_DIAGONAL: Subject = Subject::Run(|problem, settings| {
    let diagonal = (0..50).map(|step| [f64::from(step) / 50.0; 100]);
    Subject::Sound.optimize(problem, settings.starting_points(diagonal))
});

const HUDDLES: Subject = Subject::Settings(|settings| {
    let near_corner = |step| [1e-3 * f64::from(step), 1.0].repeat(50);
    settings.starting_points = (0..10).map(near_corner).collect();
});

const SWALLOWS_ERRORS: Subject = Subject::Run(|problem, settings| {
    let result = Subject::Sound.optimize(problem, settings);
    result.or_else(|error| error.outcome().cloned().ok_or(error))
});

const CALLS_OUTSIDE_THE_BOX: Subject = Subject::Run(|problem, settings| {
    let mut domain = problem.domain.clone();
    domain.variables.iter_mut().for_each(|x| x.lower -= 1.0);
    let Function::Plain(Objective::Point(objective)) = &problem.function else {
        unreachable!()
    };
    Subject::Sound.optimize(
        &Problem::fallible(domain, |x| objective(x, false)),
        settings,
    )
});

const FAVOURS_A_KIND_OF_PROBLEM: Subject = Subject::Run(|problem, settings| {
    let is_batch = matches!(
        problem.function,
        Function::Plain(Objective::Batch(_) | Objective::Desk(_))
    );
    let is_special = is_batch || problem.domain.maximizes || settings.threads > 1;
    let seed = settings.seed;
    let outcome = Subject::Sound.optimize(problem, settings.seed(seed + u64::from(is_special)))?;
    Ok(Outcome { seed, ..outcome })
});

const OVERSPENDS: Subject = Subject::Settings(|settings| settings.budget += 1);
const IGNORES_STARTS: Subject = Subject::Settings(|settings| settings.starting_points.clear());
const ERASES_JOURNAL: Subject =
    Subject::Settings(|settings| drop(settings.journal.as_ref().map(std::fs::remove_file)));
const MISCOUNTS: Subject = Subject::Outcome(|outcome| outcome.evaluations += 1);

/// A row, an optimizer that breaks it, and words of the complaint.
#[rustfmt::skip]
const FAULTS: &[(&str, Subject, &str)] = &[
    ("exact budget and values", OVERSPENDS, "18 calls on a budget of 17"),
    ("exact budget and values", MISCOUNTS, "17 calls, but 18 reported"),
    ("exact budget and values", KEEPS_STALE_SCORES, "never gave"),
    ("exact budget and values", Subject::Outcome(|x| x.seed = 0), "another seed"),
    ("exact budget and values", Subject::Outcome(|x| x.best = None), "not the best point"),
    ("same seed, same bits", HAS_GLOBAL_STATE, "running again changes"),
    ("same bits on many threads", FAVOURS_A_KIND_OF_PROBLEM, "threads changes"),
    ("same bits from a batch objective", FAVOURS_A_KIND_OF_PROBLEM, "objective changes"),
    ("same bits from ask and tell", FAVOURS_A_KIND_OF_PROBLEM, "tell changes"),
    ("maximising mirrors minimising", FAVOURS_A_KIND_OF_PROBLEM, "negation changes"),
    ("ignores the budget if it says so", Subject::ClaimsToIgnoreBudget, "does not pass through"),
    ("steady memory", HOARDS, "after 200,000"),
    ("a region of NaN", Subject::Outcome(|x| x.invalid_values = 0), "but 0 reported"),
    ("a region of huge penalties", KEEPS_ONLY_THE_BEST, "it missed"),
    ("no valid value", Subject::Outcome(|x| x.stop_reason = crate::StopReason::Finished), "everywhere"),
    ("the best infinity", DIVIDES_BY_ZERO, "holds NaN"),
    ("a plateau", VOUCHES_FOR_ALL, "reported twice"),
    ("a straight ridge", VOUCHES_FOR_ALL, "is one optimum"),
    ("a staircase", HAS_GLOBAL_STATE, "running again changes"),
    ("a fixed variable", CALLS_OUTSIDE_THE_BOX, "outside the box"),
    ("all variables fixed", REPORTS_TWICE, "reported twice"),
    ("five equal peaks", KEEPS_ONLY_THE_BEST, "it missed"),
    ("a local optimum", KEEPS_ONLY_THE_BEST, "it missed [[0.8, 0.6]]"),
    ("a local optimum", Subject::Outcome(|x| x.optima.reverse()), "not the best point"),
    ("an optimum in a corner", Subject::Outcome(|x| x.optima[0].on_boundary = false), "not marked"),
    ("stretched variables", VOUCHES_FOR_ALL, "is not an optimum"),
    ("a box far too wide", VOUCHES_FOR_ALL, "is not an optimum"),
    ("scaled and shifted values", KEEPS_ONLY_THE_BEST, "it missed"),
    ("two close peaks", KEEPS_ONLY_THE_BEST, "it missed"),
    ("a curved valley", VOUCHES_FOR_ALL, "is not an optimum"),
    ("a log scale", Subject::Outcome(|x| x.optima[0].converged = false), "did not converge"),
    ("a tiny budget", Subject::Settings(|x| x.refine = false), "should stop at its budget"),
    ("equal starting points", HIDES_NAN, "the lower corner"),
    ("a known optimum as a starting point", IGNORES_STARTS, "is lost"),
    ("noise", Subject::Settings(|x| x.budget = 2), "than the noise explains"),
    ("100 variables", WALKS_THE_DIAGONAL, "along the diagonal"),
    ("100 variables", HUDDLES, "miss half of 100 axes"),
    ("a failing objective", SWALLOWS_ERRORS, "is not returned"),
    ("cancellation", Subject::Settings(|x| x.cancel = None), "cancelled in call 7"),
    ("a time limit", Subject::Settings(|x| x.time_limit = None), "ran out"),
    ("resuming from a torn journal", ERASES_JOURNAL, "lost lines"),
    ("a foreign journal", ERASES_JOURNAL, "is accepted"),
    ("too few values from a batch", SWALLOWS_ERRORS, "is accepted"),
    ("too few values told", MISCOUNTS, "reported"),
    ("a budget of 0", OVERSPENDS, "no refusal"),
    ("a bad starting point", IGNORES_STARTS, "no refusal"),
];

fn contract() -> Contract {
    Contract::all_optima().memory_gauge(|run| allocation_counter::measure(run).bytes_max)
}

#[test]
fn a_sound_optimizer_passes() {
    contract().check(Subject::Sound).unwrap();
}

#[test]
fn each_fault_fails_its_row() {
    let escapes = |(row, subject, words): &(&str, Subject, &str)| {
        let report = format!("{:?}", contract().only(row).check(*subject));
        let is_caught = report.contains(&format!("- {row}: ")) && report.contains(words);
        (!is_caught).then(|| format!("{row}, without {words:?}: {report}"))
    };
    let escaped: Vec<_> = FAULTS.iter().filter_map(escapes).collect();
    assert!(escaped.is_empty(), "{}", escaped.join("\n"));
}

#[test]
fn every_row_that_reaches_an_optimizer_has_a_fault() {
    let names = TABLES.into_iter().flatten().map(|row| row.0);
    let unproven = names.filter(|name| FAULTS.iter().all(|fault| fault.0 != *name));
    assert_eq!(unproven.collect::<Vec<_>>(), ["bad bounds"]);
}

#[test]
fn lesser_claims_excuse_only_missing_optima() {
    let failed = |contract: Contract, subject| {
        let failures = contract.only("l ").check(subject).err();
        failures.map_or(Vec::new(), |it| it.rows().map(str::to_owned).collect())
    };
    let all = failed(Contract::all_optima(), KEEPS_ONLY_THE_BEST);
    assert_eq!(all, ["five equal peaks", "a local optimum"]);
    let global = failed(Contract::global_optima(), KEEPS_ONLY_THE_BEST);
    assert_eq!(global, ["five equal peaks"]);
    assert!(failed(Contract::single_optimum(), KEEPS_ONLY_THE_BEST).is_empty());
    assert!(failed(Contract::single_optimum(), REPORTS_TWICE).contains(&all[0]));
}

#[test]
fn a_panic_a_hang_and_a_filter_that_matches_nothing_are_failures() {
    let report = |contract: Contract, subject| contract.check(subject).unwrap_err().to_string();
    let panics = Subject::Outcome(|_| panic!("index out of range"));
    assert!(report(contract().only("plateau"), panics).ends_with("panicked: index out of range"));

    let hangs = Subject::Outcome(|_| thread::sleep(Duration::MAX));
    let hasty = contract().only("plateau").patience(Duration::ZERO);
    assert!(report(hasty, hangs).contains("a plateau: it hangs"));
    assert!(report(contract().only("typo"), Subject::Sound).contains("no row"));
}

#[derive(Serialize, Deserialize)]
struct Tunable {
    checked_rate: f64,
    unchecked: Vec<(f64, u64)>,
}

impl MultimodalOptimizer for Tunable {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        if !(0.0..=1.0).contains(&self.checked_rate) {
            return Err(InvalidInput::new("the rate", self.checked_rate, "from 0 to 1").into());
        }
        assert!(self.unchecked[0].1 > 0);
        Ok(Box::new(sample(evaluator)?))
    }
}

#[test]
fn unchecked_parameters_are_named() {
    let tunable = Tunable {
        checked_rate: 0.5,
        unchecked: vec![(0.5, 3)],
    };
    let failures = contract().check_parameters(tunable).unwrap_err();
    let rows: Vec<_> = failures.rows().collect();
    assert_eq!(rows, ["unchecked = NaN", "unchecked = 0"]);
}
