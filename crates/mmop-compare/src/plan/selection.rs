//! Which problems a plan names, and whether they can take its grid.

use std::ops::RangeInclusive;

use mmop_core::InvalidInput;

use super::builder::Plan;
use crate::limits;
use crate::names::{ALL, check_distinct, find, folded, suggestion};
use crate::suite::Source;

impl Plan {
    pub(super) fn check_grid(&self) -> Result<(), InvalidInput> {
        match self.sizes.as_ref().or(self.iterations.as_ref()) {
            Some(list) if self.budgets.is_some() || !self.suite.has_sizes() => {
                let allowed =
                    "left out with budgets, and in the cec2013 suite or any other that has no grid";
                Err(InvalidInput::new(
                    "a list of sizes or iterations",
                    list,
                    allowed,
                ))
            }
            _ => Ok(()),
        }
    }

    /// The problems that `name` stands for: one, a function's whole series, a range, or all.
    pub(super) fn find_problem(&self, name: &str) -> Result<Vec<Source>, InvalidInput> {
        let catalogue = self.suite.catalogue().into_iter().chain(self.own_sources());
        let named: Vec<_> = catalogue.map(|source| (source.name(), source)).collect();
        let exact = named.iter().find(|(own, _)| folded(own) == folded(name));
        let found = match (exact, numbers(name)) {
            (Some((_, source)), _) => Some(vec![source.clone()]),
            // Before the looser spellings, to which `1-3` is `13`.
            (None, Some(numbers)) => self.numbered(numbers),
            (None, None) if folded(name) == ALL => Some(self.all_sources().collect()),
            (None, None) => find(name, &named, |(name, _)| name)
                .filter(|_| name.contains(char::is_alphabetic))
                .map(|(_, source)| vec![source.clone()]),
        };
        found.ok_or_else(|| {
            let mut allowed = self.suite.choices();
            for (own, _) in &self.own_problems {
                allowed += &format!(", {own}");
            }
            let names: Vec<_> = named.iter().map(|(name, _)| name).collect();
            let field = format!("a problem of the {} suite", self.suite);
            InvalidInput::new(field, name, allowed + &suggestion(name, &names))
        })
    }

    /// The problems of the functions in a range, if the suite has both of its ends.
    fn numbered(&self, numbers: RangeInclusive<usize>) -> Option<Vec<Source>> {
        let mut found = self.suite.problems(self.full);
        found.retain(|source| source.number().is_some_and(|n| numbers.contains(&n)));
        let ends = (found.first()?.number()?, found.last()?.number()?);
        (ends == numbers.into_inner()).then_some(found)
    }

    fn own_sources(&self) -> impl Iterator<Item = Source> {
        let own = self.own_problems.iter().cloned();
        let fits = self.nist_fits.iter().cloned().map(Source::Stated);
        fits.chain(own.map(|(name, benchmark)| Source::Own(name, benchmark)))
    }

    fn all_sources(&self) -> impl Iterator<Item = Source> {
        self.suite
            .problems(self.full)
            .into_iter()
            .chain(self.own_sources())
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

/// Reads `2`, `F2`, `1-3`, `F1-F3` or `1..3`.
fn numbers(name: &str) -> Option<RangeInclusive<usize>> {
    let number = |text: &str| {
        let text = text.trim().to_lowercase();
        text.strip_prefix('f').unwrap_or(&text).trim().parse().ok()
    };
    let ends = ["-", "–", ".."].iter().find_map(|to| name.split_once(to));
    let (first, last) = ends.unwrap_or((name, name));
    Some(number(first)?..=number(last)?)
}
