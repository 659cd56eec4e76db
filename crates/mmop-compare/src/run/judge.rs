//! Scores an answer by its suite's rule.

use mmop_bench::Benchmark;
use mmop_core::Optimum;
use mmop_metrics::{ACCURACIES, GlobalOptima, Peaks};

use crate::stored::Score;
use crate::suite::Instance;

pub struct Judge {
    pub benchmark: Benchmark,
    pub optima: usize,
    rule: Rule,
}

enum Rule {
    List(Peaks),
    Swarm(Peaks),
    Cec2013(GlobalOptima),
}

impl Judge {
    pub fn new(instance: &Instance, whole_swarm: bool) -> Self {
        let benchmark = instance.benchmark().clone();
        let peaks: Vec<_> = benchmark.peaks().collect();
        let rule = match instance {
            Instance::Cec2013(problem) => Rule::Cec2013(GlobalOptima::new(
                peaks.len(),
                problem.optimum_value(),
                problem.radius(),
            )),
            Instance::Peaks(_) if whole_swarm => {
                Rule::Swarm(Peaks::new(benchmark.bounds(), &peaks))
            }
            Instance::Peaks(_) => Rule::List(Peaks::new(benchmark.bounds(), &peaks)),
        };
        Self {
            benchmark,
            optima: peaks.len(),
            rule,
        }
    }

    /// The values are taken afresh, rather than on the entrant's word.
    pub fn score(&self, answer: &[Optimum]) -> Score {
        let positions = answer.iter().map(Optimum::position);
        let points: Vec<_> = positions.map(|x| (x, self.benchmark.value(x))).collect();
        self.score_points(&points)
    }

    /// What a run in progress holds. Its values are those that the run loop reports.
    pub fn score_candidates(&self, candidates: &[Optimum]) -> Score {
        let points: Vec<_> = candidates
            .iter()
            .map(|x| (x.position(), x.value()))
            .collect();
        self.score_points(&points)
    }

    fn score_points(&self, points: &[(&[f64], f64)]) -> Score {
        let listed = || points.iter().copied();
        let counts = |tally: mmop_metrics::Tally| (vec![tally.found()], tally.reported());
        let (found, reported) = match &self.rule {
            Rule::List(peaks) => counts(peaks.captured(listed())),
            Rule::Swarm(peaks) => counts(peaks.captured_by_swarm(listed())),
            Rule::Cec2013(optima) => {
                let found = ACCURACIES
                    .iter()
                    .map(|&accuracy| optima.found(listed(), accuracy));
                (found.collect(), points.len())
            }
        };
        Score {
            found,
            reported,
            failure: None,
        }
    }
}
