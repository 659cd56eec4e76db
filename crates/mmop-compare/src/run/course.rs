//! The optima that a run holds as it goes, from a bounded number of looks at its candidates.

use mmop_core::{Optimum, Progress};
use mmop_metrics::Tally;

use super::judge::Judge;
use super::run_file::RunFile;
use crate::stored::{Pace, Score, Trace, checkpoints};

/// A run is looked at whenever its evaluations have grown by this share.
const GROWTH: f64 = 0.02;
/// Until it has shown this many candidates in all, it is looked at after every step. That times a
/// quick success exactly, for a millisecond or two.
const FREE_CANDIDATES: usize = 20_000;

#[derive(Default)]
pub struct Course {
    /// Each score of the candidates, with the evaluations from which it held.
    scores: Vec<(u64, Score)>,
    candidates: Vec<Optimum>,
    candidates_seen: usize,
    /// The evaluations at which the next look is due, once the free ones are spent.
    due: f64,
    pub run_file: Option<RunFile>,
}

impl Course {
    pub fn new(with_run_file: bool) -> Self {
        Self {
            run_file: with_run_file.then(RunFile::default),
            ..Self::default()
        }
    }

    pub fn observe(&mut self, progress: &Progress, judge: &Judge) {
        let evaluations = progress.evaluations();
        if self.candidates_seen >= FREE_CANDIDATES && (evaluations as f64) < self.due {
            return;
        }
        let candidates = progress.candidates();
        self.candidates_seen += candidates.len() + 1;
        self.due = evaluations.max(1) as f64 * (1.0 + GROWTH);
        if candidates != self.candidates {
            self.hold(evaluations, judge.score_candidates(&candidates), candidates);
        }
    }

    /// Notes the run's answer from `evaluations` on.
    pub fn hold(&mut self, evaluations: u64, score: Score, answer: Vec<Optimum>) {
        if let Some(run_file) = &mut self.run_file {
            run_file.replace(&self.candidates, &answer, evaluations);
        }
        if self.scores.last().is_none_or(|(_, last)| *last != score) {
            self.scores.push((evaluations, score));
        }
        self.candidates = answer;
    }

    /// The course of a run that ended after `evaluations`, on a problem with this many `optima`
    /// and accuracies.
    pub fn trace(&self, [evaluations, budget]: [u64; 2], optima: usize, levels: usize) -> Trace {
        let held_at = |checkpoint: f64| {
            let past = self
                .scores
                .iter()
                .take_while(|(at, _)| *at as f64 <= checkpoint);
            past.last().map_or(0, |(_, score)| score.found[levels - 1])
        };
        let all_held_at = |level: usize| {
            let complete = self
                .scores
                .iter()
                .find(|(_, score)| score.found[level] == optima);
            complete.map(|&(at, _)| at)
        };
        let dynamic_f1 = |level: usize| {
            let ends = self
                .scores
                .iter()
                .skip(1)
                .map(|&(at, _)| at)
                .chain([budget]);
            let area = |((start, score), end): (&(u64, Score), u64)| {
                let tally = Tally::new(score.found[level], optima, score.reported);
                tally.f1() * end.saturating_sub(*start) as f64
            };
            self.scores
                .iter()
                .zip(ends)
                .map(area)
                .fold(0.0, |sum, x| sum + x)
                / budget as f64
        };
        Trace {
            all_held_at: all_held_at(levels - 1),
            held: checkpoints(budget).map(held_at),
            pace: Some(Pace {
                evaluations,
                all_held_at: (0..levels).map(all_held_at).collect(),
                dynamic_f1: (0..levels).map(dynamic_f1).collect(),
            }),
            ..Trace::default()
        }
    }
}
