//! Hashes that tell whether stored trials are those that this program would produce.
//!
//! The hash of the program changes with any edit to its code. The probes of each entrant and
//! problem also see what a program reads at run time, and name what changed.

use std::sync::{Mutex, OnceLock, PoisonError};
use std::{env, fs};

use mmop_bench::{Benchmark, Paper};
use mmop_core::rand::SeedableRng;
use mmop_core::{Faure, Generator, Problem, Settings};
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use crate::entrant::Entrant;
use crate::error::Error;
use crate::panics::catch;
use crate::stored::{ProblemInfo, Row};

const PROBE_AGENTS: u64 = 20;
const PROBE_BUDGET: u64 = 1_000;

fn hex(hash: u64) -> String {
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

/// Hashes every point that a short run on Himmelblau's function evaluates.
pub fn of_entrant(entrant: &Entrant, like: &ProblemInfo) -> String {
    let agents = like.rows[0].agents.map(|_| PROBE_AGENTS);
    let setup = like.setup(&Row {
        agents,
        budgets: Vec::new(),
    });
    let (benchmark, hasher) = (Paper::F4.instance(0), Mutex::new(Xxh3::new()));
    let objective = |x: &[f64]| {
        feed(
            &mut hasher.lock().unwrap_or_else(PoisonError::into_inner),
            x,
        );
        benchmark.value(x)
    };
    // The trials report a failure. Here the points up to it are fingerprint enough.
    let _ = catch(|| {
        let problem = Problem::maximize(benchmark.bounds(), objective).ok()?;
        let settings = Settings::budget(PROBE_BUDGET).refine(agents.is_none());
        entrant.build(setup).ok()?.optimize(&problem, settings).ok()
    });
    hex(hasher
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner)
        .digest())
}

/// Hashes the box, the peaks, and the values at some points spread over the box.
pub fn of_problem(benchmark: &Benchmark) -> String {
    let (bounds, mut hasher) = (benchmark.bounds(), Xxh3::new());
    benchmark.peaks().for_each(|peak| feed(&mut hasher, &peak));
    let mut faure = Faure::seeded(bounds.len(), &mut Generator::seed_from_u64(0));
    let mut x = vec![0.0; bounds.len()];
    for _ in 0..64 {
        faure.fill(&mut x);
        for (x, &(lower, upper)) in x.iter_mut().zip(bounds) {
            *x = (lower + *x * (upper - lower)).min(upper);
        }
        feed(&mut hasher, &x);
        feed(&mut hasher, &[benchmark.value(&x).max(f64::NEG_INFINITY)]);
    }
    hex(hasher.digest())
}
