//! Hashes that tell whether stored trials are those that this program would produce.
//!
//! The hash of the program changes with any edit to its code. The probes of each entrant and
//! problem also see what a program reads at run time, and name what changed.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::{env, fs};

use mmop_bench::{Benchmark, Cec2013};
use mmop_core::rand::SeedableRng;
use mmop_core::{Faure, Generator, Problem, Settings};
use toml::Table;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::entrant::{Built, Entrant, Setup};
use crate::error::Error;
use crate::panics::catch;

/// Its number in the CEC 2013 suite.
const CAMEL: usize = 5;
/// Enough to converge on several optima, and over in a moment.
const BUDGET: u64 = 1_000;
/// Enough that a change to a small part of the box is likely to show.
const POINTS: usize = 64;

pub fn hex(hash: u64) -> String {
    format!("{hash:016x}")
}

fn feed(hasher: &mut Xxh3, numbers: &[f64]) {
    numbers
        .iter()
        .for_each(|number| hasher.update(&number.to_le_bytes()));
}

pub fn program_hash() -> Result<String, Error> {
    static HASH: OnceLock<u64> = OnceLock::new();
    if let Some(&hash) = HASH.get() {
        return Ok(hex(hash));
    }
    let path = env::current_exe().map_err(Error::io("find", "this program".as_ref()))?;
    let bytes = fs::read(&path).map_err(Error::io("read", &path))?;
    Ok(hex(*HASH.get_or_init(|| xxh3_64(&bytes))))
}

/// What an entrant is, and what it does in a short run, under one setup.
#[derive(Default)]
pub struct Probe {
    pub fields: Table,
    pub refinement_share: f64,
    /// A hash of every point that it evaluates, and of its answer.
    pub fingerprint: String,
}

impl Probe {
    pub fn differs_from(&self, other: &Self) -> bool {
        // As text, in which NaN equals itself.
        self.fingerprint != other.fingerprint || self.fields.to_string() != other.fields.to_string()
    }
}

/// The run is on the six-hump camel, whose local optima show which goal an entrant has.
pub fn of_entrant(entrant: &Entrant, setup: Setup) -> Probe {
    let (mut probe, hasher) = (Probe::default(), Mutex::new(Xxh3::new()));
    let hash = |x: &[f64]| {
        feed(
            &mut hasher.lock().unwrap_or_else(PoisonError::into_inner),
            x,
        )
    };
    // The trials report a failure. Here the points up to it are fingerprint enough.
    let _ = catch(|| {
        let Built { optimizer, fields } = entrant.build(setup).ok()?;
        // A share that is not a number fails every run, and could not be stored.
        let share = Some(optimizer.refinement_share()).filter(|share| share.is_finite());
        (probe.fields, probe.refinement_share) = (fields, share.unwrap_or(0.0));
        let camel = Cec2013::generated(CAMEL, 0).ok()?;
        let objective = |x: &[f64]| {
            hash(x);
            camel.benchmark().value(x)
        };
        let problem = Problem::maximize(camel.benchmark().bounds(), objective).ok()?;
        let settings = Settings::budget(BUDGET).refine(setup.agents.is_none());
        let outcome = optimizer.optimize(&problem, settings).ok()?;
        outcome.optima().iter().for_each(|x| hash(x.position()));
        Some(())
    });
    let hasher = hasher.into_inner().unwrap_or_else(PoisonError::into_inner);
    probe.fingerprint = hex(hasher.digest());
    probe
}

/// Hashes the box, the peaks, and the values at some points spread over the box.
pub fn of_problem(benchmark: &Benchmark) -> String {
    let (bounds, mut hasher) = (benchmark.bounds(), Xxh3::new());
    benchmark.peaks().for_each(|peak| feed(&mut hasher, &peak));
    let mut faure = Faure::seeded(bounds.len(), &mut Generator::seed_from_u64(0));
    let mut x = vec![0.0; bounds.len()];
    for _ in 0..POINTS {
        faure.fill(&mut x);
        for (x, &(lower, upper)) in x.iter_mut().zip(bounds) {
            *x = (lower + *x * (upper - lower)).min(upper);
        }
        feed(&mut hasher, &x);
        feed(&mut hasher, &[benchmark.value(&x).max(f64::NEG_INFINITY)]);
    }
    hex(hasher.digest())
}
