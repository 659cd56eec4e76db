//! From a search's candidates to the optima of an outcome.

use super::Evaluator;
use crate::{Candidate, Optimum, translation};

impl Evaluator<'_> {
    /// A candidate in the user's terms.
    pub(crate) fn describe(&self, candidate: &Candidate) -> Optimum {
        let mut unit = candidate.position.clone();
        if !self.space.is_plain {
            self.space.normalise(&mut unit);
        }
        let mut position = vec![0.0; self.domain.variables.len()];
        self.place(&unit, &mut position);
        let response = self.kept.at(&unit);
        let outputs = |it| translation::outputs(self.space.aim, &self.residues.restored(it));
        Optimum {
            on_boundary: self.domain.is_on_boundary(&position),
            position,
            value: self
                .domain
                .value(response.map_or(candidate.score, |it| -it.value)),
            converged: candidate.converged,
            outputs: response.and_then(|it| outputs(it).unless_empty()),
        }
    }

    /// Whether a candidate is valid and feasible.
    pub(crate) fn allows(&self, candidate: &Candidate) -> bool {
        let mut unit = candidate.position.clone();
        self.space.normalise(&mut unit);
        let is_feasible = self.kept.is_feasible(&unit, candidate.score);
        candidate.is_valid() && is_feasible && !self.residues.was_mistaken_at(&unit)
    }

    /// The valid and feasible candidates in the user's terms, best first.
    pub(crate) fn describe_all(&self, mut candidates: Vec<Candidate>) -> Vec<Optimum> {
        candidates.retain(|candidate| self.allows(candidate));
        for candidate in &mut candidates {
            // Roots share one score in the archive.
            candidate.score = self
                .kept
                .at(&candidate.position)
                .map_or(candidate.score, |it| -it.value);
        }
        candidates.sort_by(Candidate::best_first);
        candidates
            .iter()
            .map(|candidate| self.describe(candidate))
            .collect()
    }
}
