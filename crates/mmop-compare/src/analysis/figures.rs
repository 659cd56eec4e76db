//! From stored trials to figures with intervals, and rank tests.
//!
//! The independent unit is the trial. Runs within one trial may share a seed or an instance, so a
//! figure over many cells or problems is first averaged within each trial.

use std::collections::BTreeMap;

use mmop_metrics::{Estimate, RankTest, Tally, holm, solved_percent};
use rayon::prelude::*;

use super::metric::{Metric, Scope};
use super::running_time::{convergence_speed, expected_running_time, mean_time};
use crate::names::ALL;
use crate::stored::{Design, Job, Origin, Pace, Record, Records, Trace};
use crate::suite::Suite;

/// The level at which a corrected p-value counts as a difference.
pub const ALPHA: f64 = 0.05;
/// Equal means of different terms can differ in the last bits, which must not break a tie.
pub const TIE: f64 = 1e-11;

/// A rank test of two entrants' peak ratios.
pub struct Contest {
    pub scope: Scope,
    pub entrants: [usize; 2],
    pub test: RankTest,
    /// Holm's correction over all the pairs in this scope.
    pub corrected: f64,
}

impl Contest {
    pub fn winner(&self) -> Option<usize> {
        let side = usize::from(self.test.effect().value() < 0.5);
        (self.corrected <= ALPHA).then_some(self.entrants[side])
    }
}

/// A design with all of its trials.
pub struct Analysis<'a> {
    pub design: &'a Design,
    pub records: &'a Records,
    /// By entrant, scope and metric.
    pub figures: BTreeMap<(usize, Scope, Metric), Estimate>,
    pub contests: Vec<Contest>,
    /// Results of version 1 lack the data for some measures.
    pub has_paces: bool,
}

impl<'a> Analysis<'a> {
    pub fn new(design: &'a Design, records: &'a Records) -> Self {
        let mut traces = records.values().filter_map(|record| record.trace.as_ref());
        let mut analysis = Self {
            has_paces: traces.all(|trace| trace.pace.is_some()),
            design,
            records,
            figures: BTreeMap::new(),
            contests: Vec::new(),
        };
        let scopes: Vec<Scope> = analysis.scopes().collect();
        let mut keys = Vec::new();
        for entrant in 0..design.entrants.len() {
            for &scope in &scopes {
                keys.extend(
                    analysis
                        .metrics(scope)
                        .map(|metric| (entrant, scope, metric)),
                );
            }
        }
        let figure =
            |key @ (entrant, scope, metric)| (key, analysis.estimate(entrant, scope, metric));
        analysis.figures = keys.into_par_iter().map(figure).collect();
        analysis.contests = scopes
            .par_iter()
            .flat_map(|&scope| analysis.test(scope))
            .collect();
        analysis
    }

    pub fn scopes(&self) -> impl Iterator<Item = Scope> + use<> {
        (0..self.design.problems.len())
            .map(Scope::Problem)
            .chain([Scope::All])
    }

    pub fn name(&self, scope: Scope) -> &'a str {
        match scope {
            Scope::Problem(problem) => &self.design.problems[problem].name,
            Scope::All => ALL,
        }
    }

    pub fn origin(&self, scope: Scope) -> Option<Origin> {
        match scope {
            Scope::Problem(problem) => self.design.origin(problem),
            Scope::All => self.design.overall_origin(),
        }
    }

    pub fn label(&self, entrant: usize) -> &'a str {
        &self.design.entrants[entrant].label
    }

    pub fn overall(&self, entrant: usize, metric: Metric) -> Estimate {
        self.figures[&(entrant, Scope::All, metric)]
    }

    /// The entrants by their mean over all problems, highest first.
    pub fn ranking(&self, metric: Metric) -> Vec<usize> {
        let mut entrants: Vec<usize> = (0..self.design.entrants.len()).collect();
        let value = |entrant| self.overall(entrant, metric).value();
        entrants.sort_by(|&a, &b| value(b).total_cmp(&value(a)));
        entrants
    }

    /// The tests of two entrants, in either order.
    pub fn contests_of(&self, [a, b]: [usize; 2]) -> impl Iterator<Item = &Contest> {
        let pair = [a.min(b), a.max(b)];
        self.contests
            .iter()
            .filter(move |contest| contest.entrants == pair)
    }

    /// Whether the test over all problems puts `entrant` ahead.
    pub fn beats(&self, entrant: usize, rival: usize) -> bool {
        self.contests_of([entrant, rival])
            .any(|contest| contest.scope == Scope::All && contest.winner() == Some(entrant))
    }

    /// Whether the trials are enough for the most uneven outcome to pass the corrected test.
    pub fn has_power(&self) -> bool {
        let (entrants, trials) = (self.design.entrants.len(), self.design.trials);
        let pairs = (entrants * (entrants - 1) / 2) as f64;
        let extreme = RankTest::new(&vec![1.0; trials], &vec![0.0; trials]);
        extreme.is_some_and(|test| test.p_value() * pairs <= ALPHA)
    }

    /// The trials of one row, in order.
    pub fn trials(
        &self,
        entrant: usize,
        problem: usize,
        row: usize,
    ) -> impl Iterator<Item = &'a Record> + use<'a> {
        let job = |trial| Job {
            entrant,
            problem,
            row,
            trial,
        };
        self.records
            .range(job(0)..job(self.design.trials))
            .map(|(_, record)| record)
    }

    /// The trials of the cell that was watched, in order.
    pub fn traces(
        &self,
        entrant: usize,
        problem: usize,
    ) -> impl Iterator<Item = (&'a Record, &'a Trace)> + use<'a> {
        let trials = self.trials(
            entrant,
            problem,
            self.design.problems[problem].rows.len() - 1,
        );
        trials.filter_map(|record| Some((record, record.trace.as_ref()?)))
    }

    fn paces(&self, entrant: usize, problem: usize) -> Vec<&'a Pace> {
        self.traces(entrant, problem)
            .filter_map(|(_, trace)| trace.pace.as_ref())
            .collect()
    }

    /// The tally of each trial in one cell.
    pub fn cell(
        &self,
        entrant: usize,
        problem: usize,
        [row, column]: [usize; 2],
        level: usize,
    ) -> Vec<Tally> {
        self.trials(entrant, problem, row)
            .map(|record| record.tally(column, level))
            .collect()
    }

    /// The row and column of each of a problem's cells.
    pub fn cells(&self, problem: usize) -> impl Iterator<Item = [usize; 2]> + use<> {
        let info = &self.design.problems[problem];
        let columns = info.rows[0].budgets.len();
        (0..info.cell_count()).map(move |cell| [cell / columns, cell % columns])
    }

    fn metrics(&self, scope: Scope) -> impl Iterator<Item = Metric> + use<> {
        let levels = (0..self.design.problems[0].accuracies.len())
            .map(Some)
            .chain([None]);
        let single = scope != Scope::All;
        let (is_timed, is_cec) = (
            single && self.has_paces,
            self.design.suite == Suite::Cec2013,
        );
        let counts_errors =
            matches!(scope, Scope::Problem(it) if self.design.problems[it].counts_errors);
        let ratios =
            levels.flat_map(|level| [Metric::PeakRatio(level), Metric::SuccessRate(level)]);
        ratios
            .chain([Metric::Precision, Metric::StaticF1])
            .chain((single && self.design.has_grid()).then_some(Metric::SolvedPercent))
            .chain(single.then_some(Metric::EvaluationsToAll))
            .chain(self.has_paces.then_some(Metric::DynamicF1))
            .chain(is_timed.then_some(Metric::ExpectedRunningTime))
            .chain((is_timed && is_cec).then_some(Metric::ConvergenceSpeed))
            .chain(
                [Metric::FalseOptima, Metric::RepeatedOptima]
                    .into_iter()
                    .filter(move |_| counts_errors),
            )
    }

    fn estimate(&self, entrant: usize, scope: Scope, metric: Metric) -> Estimate {
        let budget = |problem: usize| self.design.problems[problem].traced_row().largest_budget();
        match (metric, scope) {
            (Metric::SolvedPercent, Scope::Problem(problem)) => {
                let cells: Vec<_> = self
                    .cells(problem)
                    .map(|cell| self.cell(entrant, problem, cell, 0))
                    .collect();
                let trials: Vec<usize> = (0..self.design.trials).collect();
                Estimate::bootstrap(&trials, 0.0..=100.0, |trials| {
                    solved_percent(
                        cells
                            .iter()
                            .map(|cell| trials.iter().map(|&trial| cell[trial])),
                    )
                })
            }
            (Metric::EvaluationsToAll, Scope::Problem(problem)) => {
                let traces = self.traces(entrant, problem);
                mean_time(traces.map(|(_, trace)| trace.all_held_at), budget(problem))
            }
            (Metric::ConvergenceSpeed, Scope::Problem(problem)) => {
                convergence_speed(&self.paces(entrant, problem), budget(problem))
            }
            (Metric::ExpectedRunningTime, Scope::Problem(problem)) => {
                expected_running_time(&self.paces(entrant, problem))
            }
            (Metric::FalseOptima | Metric::RepeatedOptima, Scope::Problem(problem)) => {
                let kind = usize::from(metric == Metric::RepeatedOptima);
                let errors = self
                    .trials(entrant, problem, 0)
                    .map(|record| record.scores[0].errors);
                let counts = Vec::from_iter(errors.map(|it| it.map_or(0.0, |it| it[kind] as f64)));
                Estimate::mean(&counts, 0.0..=f64::INFINITY)
            }
            (Metric::SuccessRate(_), Scope::Problem(problem))
                if self.cells(problem).count() == 1 =>
            {
                Estimate::proportion(&self.samples(entrant, scope, metric))
            }
            _ => Estimate::mean(&self.samples(entrant, scope, metric), 0.0..=1.0),
        }
    }

    /// One value a trial: the mean of a ratio over the problems, cells and accuracies in scope.
    fn samples(&self, entrant: usize, scope: Scope, metric: Metric) -> Vec<f64> {
        let Scope::Problem(problem) = scope else {
            let problems = (0..self.design.problems.len()).map(Scope::Problem);
            return mean_by_trial(problems.map(|scope| self.samples(entrant, scope, metric)));
        };
        if metric == Metric::DynamicF1 {
            let mean =
                |pace: &Pace| pace.dynamic_f1.iter().sum::<f64>() / pace.dynamic_f1.len() as f64;
            return self.paces(entrant, problem).into_iter().map(mean).collect();
        }
        let levels = match metric {
            Metric::PeakRatio(Some(level)) | Metric::SuccessRate(Some(level)) => level..level + 1,
            _ => 0..self.design.problems[problem].levels(),
        };
        let ratio = |tally: Tally| match metric {
            Metric::SuccessRate(_) => f64::from(tally.is_success()),
            Metric::Precision => tally.precision(),
            Metric::StaticF1 => tally.f1(),
            _ => tally.peak_ratio(),
        };
        mean_by_trial(self.cells(problem).flat_map(|cell| {
            let ratios = move |level| {
                self.cell(entrant, problem, cell, level)
                    .into_iter()
                    .map(ratio)
                    .collect()
            };
            levels.clone().map(ratios)
        }))
    }

    fn test(&self, scope: Scope) -> Vec<Contest> {
        let rounded = |entrant| -> Vec<f64> {
            let samples = self.samples(entrant, scope, Metric::PeakRatio(None));
            samples.iter().map(|ratio| (ratio / TIE).round()).collect()
        };
        let samples: Vec<_> = (0..self.design.entrants.len()).map(rounded).collect();
        let pairs = (0..samples.len()).flat_map(|a| (a + 1..samples.len()).map(move |b| [a, b]));
        let tests: Vec<_> = pairs
            .filter_map(|[a, b]| Some(([a, b], RankTest::new(&samples[a], &samples[b])?)))
            .collect();
        let p_values: Vec<f64> = tests.iter().map(|(_, test)| test.p_value()).collect();
        let contest = |((entrants, test), corrected)| Contest {
            scope,
            entrants,
            test,
            corrected,
        };
        tests
            .into_iter()
            .zip(holm(&p_values))
            .map(contest)
            .collect()
    }
}

fn mean_by_trial(series: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
    let (mut sums, mut count) = (Vec::new(), 0.0);
    for values in series {
        sums.resize(values.len(), 0.0);
        sums.iter_mut()
            .zip(values)
            .for_each(|(sum, value)| *sum += value);
        count += 1.0;
    }
    sums.into_iter().map(|sum| sum / count).collect()
}
