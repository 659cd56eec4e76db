//! The limits past which a plan is refused, and the rules for names.

use mmop_core::InvalidInput;

use crate::error::is_unprintable;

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

pub fn check_name(name: &str) -> Result<(), InvalidInput> {
    if name.trim().is_empty() || name.chars().count() > 200 || name.contains(is_unprintable) {
        return Err(InvalidInput::new(
            "a name",
            name,
            "1 to 200 printable characters",
        ));
    }
    Ok(())
}

/// What is left of a name when letter case, outer spaces and the kind of dash are ignored.
pub fn folded(name: &str) -> String {
    name.trim().to_lowercase().replace('-', "_")
}

pub fn check_distinct<'a>(
    field: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<(), InvalidInput> {
    let mut seen = std::collections::HashSet::new();
    match names.into_iter().find(|name| !seen.insert(folded(name))) {
        Some(name) => Err(InvalidInput::new(field, name, "given only once")),
        None => Ok(()),
    }
}

/// The one of `choices` that goes by `name`.
pub fn choose<'a, T>(
    field: &str,
    name: &str,
    choices: &'a [T],
    name_of: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T, InvalidInput> {
    let found = choices
        .iter()
        .find(|choice| folded(name_of(choice)) == folded(name));
    found.ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(name_of).collect();
        InvalidInput::new(field, name, format!("one of {}", names.join(", ")))
    })
}
