//! Scores an answer by its suite's rule.

use std::collections::BTreeSet;

use mmop_bench::{Benchmark, Stated};
use mmop_core::{Error, Optimum, Problem};
use mmop_metrics::{ACCURACIES, GlobalOptima, Peaks};

use crate::stored::Score;
use crate::suite::Instance;

pub struct Judge {
    pub optima: usize,
    rule: Rule,
}

enum Rule {
    Peaks(Benchmark, Capture),
    /// With the suite's accuracies, if it has several.
    Stated(Stated, &'static [f64]),
}

enum Capture {
    List(Peaks),
    Swarm(Peaks),
    Cec2013(GlobalOptima),
}

impl Judge {
    pub fn new(instance: &Instance, accuracies: &'static [f64], whole_swarm: bool) -> Self {
        let benchmark = instance.benchmark().clone();
        let peaks: Vec<_> = benchmark.peaks().collect();
        let capture = match instance {
            Instance::Stated(problem, _) => {
                return Self {
                    optima: problem.sought(),
                    rule: Rule::Stated(problem.clone(), accuracies),
                };
            }
            Instance::Cec2013(problem) => Capture::Cec2013(GlobalOptima::new(
                peaks.len(),
                problem.optimum_value(),
                problem.radius(),
            )),
            Instance::Peaks(_) if whole_swarm => {
                Capture::Swarm(Peaks::new(benchmark.bounds(), &peaks))
            }
            Instance::Peaks(_) => Capture::List(Peaks::new(benchmark.bounds(), &peaks)),
        };
        Self {
            optima: peaks.len(),
            rule: Rule::Peaks(benchmark, capture),
        }
    }

    /// What an entrant gets to see. `watch` is called with each point that it evaluates.
    pub fn problem<'a>(
        &'a self,
        watch: Option<impl Fn(&[f64]) + Sync + 'a>,
    ) -> Result<Problem<'a>, Error> {
        match (&self.rule, watch) {
            (Rule::Peaks(benchmark, _), None) => benchmark.problem(),
            (Rule::Peaks(benchmark, _), Some(watch)) => {
                Problem::maximize(benchmark.bounds(), move |x| {
                    watch(x);
                    benchmark.value(x)
                })
            }
            (Rule::Stated(problem, _), None) => problem.problem(),
            (Rule::Stated(problem, _), Some(watch)) => problem.watched(watch),
        }
    }

    /// The values are taken afresh, rather than on the entrant's word.
    pub fn score(&self, answer: &[Optimum]) -> Score {
        self.score_by(answer, |benchmark, x| benchmark.value(x.position()))
    }

    /// What a run in progress holds. Its values are those that the run loop reports.
    pub fn score_candidates(&self, candidates: &[Optimum]) -> Score {
        self.score_by(candidates, |_, x| x.value())
    }

    fn score_by(&self, answer: &[Optimum], value: fn(&Benchmark, &Optimum) -> f64) -> Score {
        let (benchmark, capture) = match &self.rule {
            Rule::Peaks(benchmark, capture) => (benchmark, capture),
            Rule::Stated(problem, accuracies) => return score_stated(problem, accuracies, answer),
        };
        let points = Vec::from_iter(answer.iter().map(|x| (x.position(), value(benchmark, x))));
        let listed = || points.iter().copied();
        let counts = |tally: mmop_metrics::Tally| (vec![tally.found()], tally.reported());
        let (found, reported) = match capture {
            Capture::List(peaks) => counts(peaks.captured(listed())),
            Capture::Swarm(peaks) => counts(peaks.captured_by_swarm(listed())),
            Capture::Cec2013(optima) => {
                let found = ACCURACIES
                    .iter()
                    .map(|&accuracy| optima.found(listed(), accuracy));
                (found.collect(), points.len())
            }
        };
        Score {
            found,
            reported,
            errors: None,
            failure: None,
        }
    }
}

fn score_stated(problem: &Stated, accuracies: &[f64], answer: &[Optimum]) -> Score {
    // A problem with a tolerance of its own takes no notice of the accuracy.
    let accuracies = if accuracies.is_empty() {
        &[0.0]
    } else {
        accuracies
    };
    let found = |&accuracy: &f64| {
        BTreeSet::from_iter(
            answer
                .iter()
                .filter_map(|x| problem.holds(x.position(), accuracy)),
        )
        .len()
    };
    let errors = || {
        let (converged, finest) = (
            answer.iter().filter(|x| x.converged()),
            accuracies[accuracies.len() - 1],
        );
        let held: Vec<_> = converged
            .map(|x| problem.holds(x.position(), finest))
            .collect();
        let sound = held.iter().flatten();
        [
            held.len() - sound.clone().count(),
            sound.clone().count() - BTreeSet::from_iter(sound).len(),
        ]
    };
    Score {
        found: accuracies.iter().map(found).collect(),
        reported: answer.len(),
        errors: problem.has_no_others().then(errors),
        failure: None,
    }
}
