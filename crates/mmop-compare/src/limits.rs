//! The limits past which a plan is refused.

use mmop_core::InvalidInput;

/// A count that must be from 1 to `most`.
pub struct Limit {
    field: &'static str,
    pub most: u64,
}

const fn limit(field: &'static str, most: u64) -> Limit {
    Limit { field, most }
}

pub const TRIALS: Limit = limit("the number of trials", 10_000);
pub const ENTRANTS: Limit = limit("the number of entrants", 64);
pub const PROBLEMS: Limit = limit("the number of problems, times that of budgets,", 200);
pub const LIST: Limit = limit("the length of a list of sizes, iterations or budgets", 200);
pub const SIZE: Limit = limit("a swarm size", 1_000_000);
pub const ITERATIONS: Limit = limit("a number of iterations", 1_000_000);
pub const BUDGET: Limit = limit("a budget", 1_000_000_000);
pub const PEAKS: Limit = limit("the number of a problem's peaks", 100_000);
pub const RUNS: Limit = limit("the number of runs in the plan", 5_000_000);
pub const EVALUATIONS: Limit = limit("the number of evaluations in the plan", 10_000_000_000_000);
pub const THREADS: Limit = limit("the number of jobs", 1_024);
pub const SHARDS: Limit = limit("the number of shards", 10_000);

impl Limit {
    pub fn check(
        &self,
        count: impl TryInto<u64> + std::fmt::Debug + Copy,
    ) -> Result<u64, InvalidInput> {
        let allowed = count
            .try_into()
            .ok()
            .filter(|count| (1..=self.most).contains(count));
        allowed
            .ok_or_else(|| InvalidInput::new(self.field, count, format!("from 1 to {}", self.most)))
    }
}
