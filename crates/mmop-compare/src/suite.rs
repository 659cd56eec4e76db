//! The suites: their problems, and the cells that each is run in.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use mmop_bench::{Benchmark, Cec2013, Paper, Stated};
use mmop_metrics::ACCURACIES;
use serde::{Deserialize, Serialize};

use crate::entrant::Goal;
use crate::error::Error;
use crate::names::choose;

/// A set of problems with its protocol.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Suite {
    /// `F1` to `F7` of the density FSS paper, on its grid of swarm sizes and iterations.
    #[default]
    Paper,
    /// Problems `1` to `20` of the CEC 2013 niching competition, with its budgets.
    Cec2013,
    /// F1 and F7 in growing dimension, named like `F7-3d`, with ten agents for each peak.
    Dimensions,
    /// `F1` to `F30`: systems of equations, whose every root is sought.
    Equations,
    /// `F1` to `F18`: constrained problems with many global optima, on their short budgets.
    Constrained,
    /// Robot arms, molecules and designs with published answers, and NIST's fits if their data is given.
    Real,
}

const MOST_F1_DIMENSIONS: usize = 10;
const MOST_F7_DIMENSIONS: usize = 6;

impl Suite {
    fn name(self) -> &'static str {
        match self {
            Self::Paper => "paper",
            Self::Cec2013 => "cec2013",
            Self::Dimensions => "dimensions",
            Self::Equations => "equations",
            Self::Constrained => "constrained",
            Self::Real => "real",
        }
    }

    /// Whether its cells set a swarm size, and not just a budget.
    pub(crate) fn has_sizes(self) -> bool {
        matches!(self, Self::Paper | Self::Dimensions)
    }

    /// Those at which its optima are counted, unless its rule has only one.
    pub(crate) fn accuracies(self) -> &'static [f64] {
        match self {
            Self::Cec2013 | Self::Constrained => &ACCURACIES,
            _ => &[],
        }
    }

    /// The optima that it counts.
    pub(crate) fn goal(self) -> Goal {
        match self {
            Self::Cec2013 | Self::Constrained => Goal::Global,
            _ => Goal::All,
        }
    }

    pub(crate) fn trials(self, full: bool) -> usize {
        match (self, full) {
            (Self::Paper | Self::Dimensions, true) => 30,
            // The fewest with which a rank test among seven entrants can show a difference.
            (Self::Paper | Self::Dimensions, false) => 6,
            (Self::Cec2013 | Self::Constrained, true) => 50,
            (Self::Equations | Self::Real, true) => 20,
            (_, false) => 3,
        }
    }

    pub(crate) fn problems(self, full: bool) -> Vec<Source> {
        match self {
            Self::Paper => Paper::ALL.iter().copied().map(Source::Paper).collect(),
            Self::Cec2013 => (1..=20).map(Source::Cec2013).collect(),
            Self::Dimensions if full => resized(2, 6, 4),
            Self::Dimensions => resized(2, 5, 3),
            Self::Equations => stated(Stated::equations()),
            Self::Constrained => stated(Stated::constrained()),
            Self::Real => stated(Stated::real()),
        }
    }

    /// Every problem that can be named, in or out of the protocol.
    pub(crate) fn catalogue(self) -> Vec<Source> {
        match self {
            Self::Dimensions => resized(1, MOST_F1_DIMENSIONS, MOST_F7_DIMENSIONS),
            _ => self.problems(true),
        }
    }

    /// The catalogue in a few words.
    pub(crate) fn choices(self) -> String {
        match self {
            Self::Paper => "one of F1, F2, F3, F4, F5, F6, F7".to_owned(),
            Self::Cec2013 => "from 1 to 20, or F1 to F20".to_owned(),
            Self::Equations | Self::Constrained => {
                format!("from F1 to F{}", self.problems(true).len())
            }
            Self::Real => {
                let names = Vec::from_iter(self.problems(true).iter().map(Source::name));
                format!(
                    "one of {}, or of NIST's fits with --nist-data",
                    names.join(", ")
                )
            }
            Self::Dimensions => format!(
                "F1, F7, F1-1d to F1-{MOST_F1_DIMENSIONS}d, or F7-1d to F7-{MOST_F7_DIMENSIONS}d"
            ),
        }
    }
}

fn stated(problems: Vec<Stated>) -> Vec<Source> {
    problems.into_iter().map(Source::Stated).collect()
}

fn resized(from: usize, f1_to: usize, f7_to: usize) -> Vec<Source> {
    let series = |function, to| (from..=to).map(move |m| Source::Resized(function, m));
    series(Paper::F1, f1_to)
        .chain(series(Paper::F7, f7_to))
        .collect()
}

impl fmt::Display for Suite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Suite {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [
            Self::Paper,
            Self::Cec2013,
            Self::Dimensions,
            Self::Equations,
            Self::Constrained,
            Self::Real,
        ];
        Ok(*choose("the suite", name, &all, |suite| suite.name())?)
    }
}

/// Where a problem's instances come from.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    Paper(Paper),
    Resized(Paper, usize),
    Cec2013(usize),
    Stated(Stated),
    Own(String, Benchmark),
}

/// One instance, with what the CEC 2013 rule needs if that is how it is scored.
#[derive(Clone, Debug)]
pub(crate) enum Instance {
    Peaks(Benchmark),
    Cec2013(Cec2013),
    /// The benchmark is only for its picture and its fingerprint.
    Stated(Stated, Benchmark),
}

impl Instance {
    /// Its height is minus its value, and is undefined where it is infeasible.
    fn stated(problem: &Stated) -> Self {
        let copy = problem.clone();
        let height = move |x: &[f64]| match copy.limits(x).iter().all(|limit| *limit <= 0.0) {
            true => -copy.value(x),
            false => f64::NAN,
        };
        Self::Stated(
            problem.clone(),
            Benchmark::new(problem.bounds(), problem.optima(), height),
        )
    }

    pub fn benchmark(&self) -> &Benchmark {
        match self {
            Self::Peaks(benchmark) | Self::Stated(_, benchmark) => benchmark,
            Self::Cec2013(problem) => problem.benchmark(),
        }
    }

    /// By how much its constraints fail at `x`, in sum.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let Self::Stated(problem, _) = self else {
            return 0.0;
        };
        let excess = |limit: f64| if limit <= 0.0 { 0.0 } else { limit };
        problem.limits(x).into_iter().map(excess).sum()
    }
}

impl Source {
    pub fn name(&self) -> String {
        match self {
            Self::Paper(function) => function.to_string(),
            Self::Resized(function, dimension) => format!("{function}-{dimension}d"),
            Self::Cec2013(number) => number.to_string(),
            Self::Stated(problem) => problem.name().to_owned(),
            Self::Own(name, _) => name.clone(),
        }
    }

    /// The number of its function: 2 for `F2`, and for `F2-3d`.
    pub fn number(&self) -> Option<usize> {
        match self {
            Self::Paper(function) | Self::Resized(function, _) => {
                Some(1 + Paper::ALL.iter().position(|other| other == function)?)
            }
            Self::Cec2013(number) => Some(*number),
            Self::Stated(problem) => problem.name().strip_prefix('F')?.parse().ok(),
            Self::Own(..) => None,
        }
    }

    /// Whether each trial has an instance of its own, given whether there is CEC 2013 data.
    pub fn varies(&self, has_data: bool) -> bool {
        matches!(
            (self, has_data),
            (Self::Paper(Paper::F6), _) | (Self::Cec2013(11..), false)
        )
    }

    pub fn instance(&self, seed: u64, data: Option<&Path>) -> Result<Instance, Error> {
        Ok(match (self, data) {
            (Self::Paper(function), _) => Instance::Peaks(function.instance(seed)),
            (Self::Resized(function, m), _) => Instance::Peaks(function.in_dimension(*m)?),
            (Self::Cec2013(n), None) => Instance::Cec2013(Cec2013::generated(*n, seed)?),
            (Self::Cec2013(n), Some(data)) => Instance::Cec2013(Cec2013::official(*n, data)?),
            (Self::Stated(problem), _) => Instance::stated(problem),
            (Self::Own(_, benchmark), _) => Instance::Peaks(benchmark.clone()),
        })
    }

    /// The protocol's swarm sizes. A thinned grid keeps the middle one of every five.
    pub fn sizes(&self, peaks: u64, full: bool) -> Vec<u64> {
        let by_fifty = |last| [5, 10, 25].into_iter().chain((50..=last).step_by(50));
        let all: Vec<u64> = match self {
            Self::Resized(..) => return vec![10 * peaks],
            Self::Paper(Paper::F3) => by_fifty(1300).chain([1400]).collect(),
            Self::Paper(Paper::F7) => by_fifty(1000).collect(),
            _ => (5..=200)
                .step_by(5)
                .chain((210..=350).step_by(10))
                .collect(),
        };
        let middle = (all.len() - 1) % 5 / 2;
        if full {
            all
        } else {
            all.into_iter().skip(middle).step_by(5).collect()
        }
    }

    /// The protocol's iterations. A thinned grid keeps the middle one of each third.
    pub fn iterations(&self, full: bool) -> Vec<u64> {
        match self {
            Self::Resized(..) => vec![200],
            _ if full => (50..=500).step_by(50).collect(),
            _ => vec![100, 250, 450],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_full_grid_is_the_papers() {
        let (mut cells, mut evaluations) = (Vec::new(), 0);
        for source in Suite::Paper.problems(true) {
            let (sizes, iterations) = (source.sizes(0, true), source.iterations(true));
            cells.push(sizes.len() * iterations.len());
            evaluations +=
                sizes.iter().sum::<u64>() * iterations.iter().map(|t| t + 1).sum::<u64>();
        }
        assert_eq!(cells, [550, 550, 300, 550, 550, 550, 230]);
        assert_eq!(30 * evaluations, 5_881_284_000);
    }
}
