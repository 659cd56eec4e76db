//! The rows and columns of a printed outcome.

use std::collections::HashSet;
use std::fmt::{self, Formatter};

use super::{Legend, Optimum};

pub(super) const USUAL_DIGITS: usize = 7;
/// Enough to tell any two doubles apart.
const MAX_DIGITS: usize = 17;
/// An error is itself uncertain by a tenth or so.
const ERROR_DIGITS: usize = 2;
/// A note with more would not fit on its line.
const MAX_NAMED: usize = 4;

pub(super) fn write_table(
    f: &mut Formatter<'_>,
    optima: &[Optimum],
    legend: &Legend,
    variables: usize,
) -> fmt::Result {
    let asked = f.precision().map(|digits| digits.clamp(1, MAX_DIGITS));
    let value_digits = asked.unwrap_or(USUAL_DIGITS);
    let digits = asked.unwrap_or_else(|| digits_that_tell_apart(optima));
    let column = |title: String, cell: &dyn Fn(&Optimum) -> String| {
        right_aligned([title].into_iter().chain(optima.iter().map(cell)))
    };
    let ranks = (1..=optima.len()).map(|rank| rank.to_string());
    let mut columns = vec![
        right_aligned(["#".into()].into_iter().chain(ranks)),
        column("value".into(), &|x| significant(x.value, value_digits)),
    ];
    for index in 0..variables {
        let number = |x: &f64| match legend.integers.contains(&index) {
            true => x.to_string(),
            false => significant(*x, digits),
        };
        let cell = |it: &Optimum| it.position.get(index).map(number).unwrap_or_default();
        columns.push(column(legend.names.title(index), &cell));
        let error = |it: &Optimum| {
            it.standard_errors()?
                .get(index)
                .copied()
                .filter(|it| !it.is_nan())
        };
        let cell =
            |it: &Optimum| error(it).map(|it| format!("± {}", significant(it, ERROR_DIGITS)));
        if optima.iter().any(|it| error(it).is_some()) {
            columns.push(column(String::new(), &|it| cell(it).unwrap_or_default()));
        }
    }
    let notes = [String::new()]
        .into_iter()
        .chain(optima.iter().map(|it| note(it, legend)));
    for (row, note) in notes.enumerate() {
        let cells = columns.iter().map(|column| column[row].as_str());
        let line = cells.chain([&*note]).collect::<Vec<_>>().join("  ");
        writeln!(f, "{}", line.trim_end())?;
    }
    Ok(())
}

fn note(optimum: &Optimum, legend: &Legend) -> String {
    let multipliers = optimum.multipliers().unwrap_or_default();
    let is_active = |index: &usize| multipliers.get(*index).is_some_and(|it| *it > 0.0);
    let active = Vec::from_iter((0..optimum.inequalities().len()).filter(is_active));
    let notes = [
        (!optimum.converged).then(|| "unconverged".into()),
        optimum.dimension().and_then(|dimension| match dimension {
            0 => None,
            1 => Some("a curve".into()),
            2 => Some("a surface".into()),
            _ => Some(format!("a set of dimension {dimension}")),
        }),
        optimum
            .stable()
            .map(|it| if it { "stable" } else { "unstable" }.into()),
        (optimum.plausible() == Some(false)).then(|| "implausible".into()),
        optimum
            .copies()
            .filter(|it| *it > 1)
            .map(|it| format!("{it} copies")),
        (!active.is_empty())
            .then(|| format!("held by inequality {}", some_of(&active, usize::to_string))),
        optimum.on_boundary.then(|| match optimum.at_bounds() {
            [] => "on the boundary".into(),
            indices => format!("on the boundary of {}", legend.list(indices)),
        }),
    ];
    Vec::from_iter(notes.into_iter().flatten()).join(", ")
}

impl Legend {
    pub(super) fn list(&self, indices: &[usize]) -> String {
        some_of(indices, |index| self.names.title(*index))
    }
}

fn some_of(indices: &[usize], title: impl Fn(&usize) -> String) -> String {
    let mut titles = Vec::from_iter(indices.iter().take(MAX_NAMED).map(title));
    titles
        .extend((indices.len() > MAX_NAMED).then(|| format!("{} more", indices.len() - MAX_NAMED)));
    let last = titles.pop().unwrap_or_default();
    match titles.is_empty() {
        true => last,
        false => format!("{} and {last}", titles.join(", ")),
    }
}

fn right_aligned(cells: impl Iterator<Item = String>) -> Vec<String> {
    let cells: Vec<_> = cells.collect();
    let width = cells.iter().map(|it| it.chars().count()).max().unwrap_or(0);
    cells.iter().map(|cell| format!("{cell:>width$}")).collect()
}

/// Optima in a narrow box far from zero would otherwise print alike.
fn digits_that_tell_apart(optima: &[Optimum]) -> usize {
    let distinct = |digits: usize| {
        let rounded = |x: &Optimum| x.position.iter().map(|&x| significant(x, digits)).collect();
        let rows: HashSet<Vec<_>> = optima.iter().map(rounded).collect();
        rows.len()
    };
    let all = distinct(MAX_DIGITS);
    let enough = (USUAL_DIGITS..MAX_DIGITS).find(|&digits| distinct(digits) == all);
    enough.unwrap_or(MAX_DIGITS)
}

/// Like C's `%#g`: plain where that is short, and with an exponent elsewhere.
pub(crate) fn significant(x: f64, digits: usize) -> String {
    let scientific = format!("{x:.*e}", digits - 1);
    let exponent = scientific.split_once('e').map(|(_, e)| e.parse::<i64>());
    match exponent {
        _ if x == 0.0 => "0".into(),
        Some(Ok(exponent)) if (-3..digits as i64).contains(&exponent) => {
            format!("{x:.*}", (digits as i64 - 1 - exponent) as usize)
        }
        _ => scientific,
    }
}
