//! One figure of a study with its 95% interval, and the file of them that is the baseline.

use std::error::Error;
use std::fmt;
use std::path::Path;

use mmop_metrics::Estimate;
use serde::{Deserialize, Serialize};

/// The 97.5th percentile of the standard normal distribution.
const Z: f64 = 1.96;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Figure {
    pub name: String,
    value: f64,
    low: f64,
    high: f64,
    higher_is_better: bool,
    /// What each run has added to it, unless it is a count.
    #[serde(skip)]
    runs: Vec<f64>,
}

/// How a figure stands to an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    Worse,
    Level,
    Better,
}

impl Figure {
    /// The percentage found. Each run gives how many it found, and how many there were.
    pub fn found(name: impl fmt::Display, runs: impl IntoIterator<Item = (usize, usize)>) -> Self {
        let shares = runs.into_iter().filter(|run| run.1 > 0);
        let shares = Vec::from_iter(shares.map(|(found, all)| found as f64 / all as f64));
        let mut estimate = Estimate::mean(&shares, 0.0..=1.0);
        // Runs that all agree do not show that the next would.
        if estimate.low() == estimate.high() {
            estimate = Estimate::proportion(&shares);
        }
        Self::new(
            format!("{name}, %"),
            shares,
            estimate,
            |it| 100.0 * it,
            true,
        )
    }

    /// The geometric mean of costs.
    pub fn cost(name: impl fmt::Display, runs: impl IntoIterator<Item = f64>) -> Self {
        let logs = Vec::from_iter(runs.into_iter().map(f64::ln));
        let estimate = Estimate::mean(&logs, f64::MIN..=f64::MAX);
        Self::new(name.to_string(), logs, estimate, f64::exp, false)
    }

    /// The same for problems of unlike cost, each with its runs. Only runs of one problem are
    /// taken to vary by chance.
    pub fn cost_of_suite(name: impl fmt::Display, problems: &[Vec<f64>]) -> Self {
        let mean_log = |runs: &Vec<f64>| crate::table::mean(runs.iter().map(|it| it.ln()));
        let level = crate::table::mean(problems.iter().map(mean_log));
        let levelled = problems.iter().flat_map(|runs| {
            let factor = (level - mean_log(runs)).exp();
            runs.iter().map(move |cost| cost * factor)
        });
        Self::cost(name, levelled)
    }

    /// The percentage found of such a suite.
    pub fn found_in_suite(name: impl fmt::Display, problems: &[Vec<f64>]) -> Self {
        let of_run = |run: usize| crate::table::mean(problems.iter().map(|runs| runs[run]));
        let runs = Vec::from_iter((0..problems.first().map_or(0, Vec::len)).map(of_run));
        let estimate = Estimate::mean(&runs, 0.0..=1.0);
        Self::new(format!("{name}, %"), runs, estimate, |it| 100.0 * it, true)
    }

    /// The mean of errors.
    pub fn error(name: impl fmt::Display, runs: impl IntoIterator<Item = f64>) -> Self {
        let runs = Vec::from_iter(runs);
        let estimate = Estimate::mean(&runs, 0.0..=f64::MAX);
        Self::new(name.to_string(), runs, estimate, |it| it, false)
    }

    /// A count of rare faults, with the score interval of a Poisson count.
    pub fn faults(name: impl fmt::Display, count: usize) -> Self {
        let value = count as f64;
        let (centre, margin) = (value + Z * Z / 2.0, Z * (value + Z * Z / 4.0).sqrt());
        Self {
            name: name.to_string(),
            value,
            low: (centre - margin).max(0.0),
            high: centre + margin,
            higher_is_better: false,
            runs: Vec::new(),
        }
    }

    fn new(
        name: String,
        runs: Vec<f64>,
        estimate: Estimate,
        scale: fn(f64) -> f64,
        higher_is_better: bool,
    ) -> Self {
        let [value, low, high] = [estimate.value(), estimate.low(), estimate.high()].map(scale);
        Self {
            name,
            value,
            low,
            high,
            higher_is_better,
            runs,
        }
    }

    /// It has changed if the 95% interval of the difference leaves out 0 (Newcombe, 1998).
    pub fn against(&self, before: &Self) -> Change {
        let is_above = |a: &Self, b: &Self| {
            a.value - b.value > (a.value - a.low).hypot(b.high - b.value) + 1e-5 * b.value
        };
        match (is_above(self, before), is_above(before, self)) {
            (false, false) => Change::Level,
            (has_risen, _) if has_risen == self.higher_is_better => Change::Better,
            _ => Change::Worse,
        }
    }

    /// The same for the same runs, whose problems then add nothing to the interval. Any more faults count.
    pub fn paired_with(&self, before: &Self) -> Change {
        let changes = Vec::from_iter(self.runs.iter().zip(&before.runs).map(|(a, b)| a - b));
        let change = Estimate::mean(&changes, f64::MIN..=f64::MAX);
        let is_clear = changes.is_empty() || change.low() > 0.0 || change.high() < 0.0;
        match self.value > before.value {
            _ if !is_clear || self.value == before.value => Change::Level,
            has_risen if has_risen == self.higher_is_better => Change::Better,
            _ => Change::Worse,
        }
    }

    /// Its value alone.
    pub fn short(&self) -> String {
        format!("{:.1$}", self.value, self.digits())
    }

    fn digits(&self) -> usize {
        usize::from(self.value <= 100.0)
    }

    /// Whether the two intervals have no point in common.
    pub fn is_apart_from(&self, other: &Self) -> bool {
        self.low > other.high || other.low > self.high
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.digits();
        let (value, low, high) = (self.value, self.low, self.high);
        write!(f, "{value:.digits$} [{low:.digits$}, {high:.digits$}]")
    }
}

pub fn read(path: &Path) -> Result<Vec<Figure>, Box<dyn Error>> {
    let figures = csv::Reader::from_path(path).and_then(|it| it.into_deserialize().collect());
    Ok(figures.map_err(|error| format!("cannot read {}: {error}", path.display()))?)
}

/// Six digits are kept, so that the file reads well.
pub fn write(path: &Path, figures: &[Figure]) -> Result<(), Box<dyn Error>> {
    let failure = |error| format!("cannot write {}: {error}", path.display());
    let mut file = csv::Writer::from_path(path).map_err(failure)?;
    for mut figure in figures.iter().cloned() {
        for number in [&mut figure.value, &mut figure.low, &mut figure.high] {
            *number = format!("{number:.5e}").parse()?;
        }
        file.serialize(figure).map_err(failure)?;
    }
    Ok(file.flush()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_counts_only_beyond_the_interval_and_in_its_direction() {
        let faults = |count| Figure::faults("false points", count);
        assert_eq!(faults(2).against(&faults(0)), Change::Level);
        assert_eq!(faults(9).against(&faults(0)), Change::Worse);
        assert_eq!(faults(0).against(&faults(9)), Change::Better);
        let found =
            |count: usize| Figure::found("recall", (0..40).map(|run| (count + run % 2, 10)));
        assert_eq!(found(7).against(&found(9)), Change::Worse);
        assert_eq!(found(9).against(&found(9)), Change::Level);
    }

    #[test]
    fn the_spread_between_problems_is_not_taken_for_chance() {
        let figure = Figure::cost_of_suite("evaluations", &[vec![10.0; 3], vec![1e5; 3]]);
        assert_eq!(figure.to_string(), "1000 [1000, 1000]");
    }

    #[test]
    fn a_stored_figure_is_level_with_itself() {
        let (folder, figure) = (
            tempfile::tempdir().unwrap(),
            Figure::cost("a, b", [1.0 / 3.0; 2]),
        );
        let path = folder.path().join("baseline.csv");
        write(&path, std::slice::from_ref(&figure)).unwrap();
        let stored = &read(&path).unwrap()[0];
        assert!(stored.name == "a, b" && figure.against(stored) == Change::Level);
    }
}
