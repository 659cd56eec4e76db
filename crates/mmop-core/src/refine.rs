//! Turns a search's rough candidates into a list of distinct, converged optima.

use std::collections::VecDeque;

use crate::local::{Atlas, CAUTIOUS_REACH, Peak, rises_all_the_way, rounding};
use crate::{Candidate, Evaluator, Stop};

/// Points tried between a candidate and the nearest optimum before it is taken to lead there.
const SCREENING_POINTS: usize = 3;

/// Climbs from candidates in the order that finds the most if the budget runs out.
pub(crate) struct Refinement {
    atlas: Atlas,
    waiting: VecDeque<Candidate>,
    /// Candidates that seem to lie on a known hill. They are climbed last, to make sure.
    deferred: VecDeque<Candidate>,
    /// The best point seen is climbed from once, not again and again.
    climbed_score: f64,
}

impl Refinement {
    pub fn new(evaluator: &mut Evaluator, mut candidates: Vec<Candidate>) -> Self {
        candidates.retain(Candidate::is_valid);
        let (converged, mut waiting): (Vec<_>, Vec<_>) =
            candidates.into_iter().partition(Candidate::converged);
        waiting.sort_by(Candidate::best_first);
        waiting.dedup();
        let mut atlas = Atlas::new(evaluator);
        for point in converged {
            atlas.insert(Peak {
                isolated: !point.is_wide,
                tolerance: point.tolerance.max(rounding(point.score)),
                ..Peak::at(point)
            });
        }
        Self {
            atlas,
            waiting: waiting.into(),
            deferred: VecDeque::new(),
            climbed_score: f64::NEG_INFINITY,
        }
    }

    /// Deals with one candidate.
    pub fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        if let Some(best) = self
            .stray_best(evaluator)
            .filter(|best| best.score > self.climbed_score)
        {
            self.climbed_score = best.score;
            self.atlas.climb_from(evaluator, best, CAUTIOUS_REACH)?;
        } else if let Some(candidate) = self.waiting.front().cloned() {
            if self.seems_known(evaluator, &candidate)? {
                self.deferred.push_back(candidate);
            } else {
                self.atlas
                    .climb_from(evaluator, candidate, CAUTIOUS_REACH)?;
            }
            self.waiting.pop_front();
        } else {
            // The lowest are the likeliest to be on a hill of their own.
            let candidate = self.deferred.pop_back().ok_or_else(Stop::finished)?;
            self.atlas
                .climb_from(evaluator, candidate, CAUTIOUS_REACH)?;
        }
        Ok(())
    }

    /// The optima so far.
    pub fn optima(&self) -> Vec<Candidate> {
        self.atlas.candidates(|_| true)
    }

    /// The optima with the best point seen among them, and the candidates not yet dealt with.
    pub fn finish(mut self, evaluator: &Evaluator) -> (Vec<Candidate>, Vec<Candidate>) {
        let stray = self.stray_best(evaluator);
        let is_reported = |candidate: &Candidate| {
            stray.as_ref() == Some(candidate) || self.atlas.find(candidate).is_some()
        };
        self.waiting.retain(|candidate| !is_reported(candidate));
        let mut optima = self.optima();
        optima.extend(stray);
        (optima, self.waiting.into())
    }

    /// The best point seen, if it beats every optimum and is on the top of none.
    fn stray_best(&mut self, evaluator: &Evaluator) -> Option<Candidate> {
        self.atlas.adopt_best(evaluator);
        let best = evaluator.best()?;
        (best.score > self.atlas.best_score()).then(|| best.clone())
    }

    fn seems_known(&self, evaluator: &mut Evaluator, candidate: &Candidate) -> Result<bool, Stop> {
        if self.atlas.find(candidate).is_some() {
            return Ok(true);
        }
        match self.atlas.nearest(&candidate.position, 1).pop() {
            Some((_, number)) if self.atlas.peak(number).point.score >= candidate.score => {
                let top = &self.atlas.peak(number).point;
                rises_all_the_way(evaluator, candidate, top, SCREENING_POINTS)
            }
            _ => Ok(false),
        }
    }
}
