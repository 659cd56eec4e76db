//! Which problems a plan names, and whether they can take its grid.

use mmop_core::InvalidInput;

use super::builder::Plan;
use crate::limits;
use crate::names::{check_distinct, choose, folded};
use crate::stored::ALL;
use crate::suite::{Source, Suite};

impl Plan {
    pub(super) fn check_grid(&self) -> Result<(), InvalidInput> {
        match self.sizes.as_ref().or(self.iterations.as_ref()) {
            Some(list) if self.budgets.is_some() || self.suite == Suite::Cec2013 => {
                let allowed = "left out with budgets, and in the cec2013 suite";
                Err(InvalidInput::new(
                    "a list of sizes or iterations",
                    list,
                    allowed,
                ))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn find_problem(&self, name: &str) -> Result<Vec<Source>, InvalidInput> {
        if self.own_problems.is_empty() {
            return self.suite.find(name, self.full);
        }
        let all: Vec<_> = self
            .all_sources()
            .map(|source| (source.name(), source))
            .collect();
        Ok(vec![
            choose("a problem", name, &all, |(name, _)| name)?.1.clone(),
        ])
    }

    fn all_sources(&self) -> impl Iterator<Item = Source> {
        let own = self.own_problems.iter().cloned();
        let own = own.map(|(name, benchmark)| Source::Own(name, benchmark));
        self.suite.problems(self.full).into_iter().chain(own)
    }

    pub(super) fn sources(&self) -> Result<Vec<Source>, InvalidInput> {
        let all: Vec<_> = self.all_sources().map(|source| source.name()).collect();
        if all.iter().any(|name| folded(name) == ALL) {
            return Err(InvalidInput::new(
                "a problem's name",
                ALL,
                "another: that is their mean",
            ));
        }
        check_distinct("a problem's name", all.iter().map(String::as_str))?;
        let Some(names) = &self.problems else {
            return Ok(self.all_sources().collect());
        };
        limits::PROBLEMS.check(names.len())?;
        let found: Result<Vec<_>, _> = names.iter().map(|name| self.find_problem(name)).collect();
        Ok(found?.concat())
    }
}
