//! From a search's candidates to the optima of an outcome.

use mmop_local::{Aim, RESOLUTION};

use super::Evaluator;
use crate::{Candidate, Optimum, translation};

impl Evaluator<'_> {
    /// A candidate in the user's terms.
    pub(crate) fn describe(&self, candidate: &Candidate) -> Optimum {
        let mut unit = candidate.position.clone();
        if !self.space.is_plain {
            self.space.normalise(&mut unit);
        }
        let position = self.point_at(&unit);
        let response = self.kept.at(&unit);
        let outputs = |it| translation::outputs(self.space.aim, &self.residues.restored(it));
        let on_boundary = self.domain.at_bounds(&position).next().is_some();
        Optimum {
            on_boundary,
            position,
            value: self
                .domain
                .value(response.map_or(candidate.score, |it| -it.value)),
            converged: candidate.converged,
            outputs: response.and_then(|it| outputs(it).unless_empty()),
            appraisal: Default::default(),
        }
    }

    /// Whether a candidate is valid and feasible.
    pub(crate) fn allows(&self, candidate: &Candidate) -> bool {
        let mut unit = candidate.position.clone();
        self.space.normalise(&mut unit);
        let is_feasible = self.kept.is_feasible(&unit, candidate.score);
        candidate.is_valid() && is_feasible && !self.residues.was_mistaken_at(&unit)
    }

    /// The valid and feasible candidates in the user's terms.
    pub(crate) fn describe_all(&self, candidates: Vec<Candidate>) -> Vec<Optimum> {
        (self.in_order(candidates).iter().map(|it| self.describe(it))).collect()
    }

    /// The valid and feasible ones, best first. Roots are all as good, and go by their positions.
    pub(crate) fn in_order(&self, mut candidates: Vec<Candidate>) -> Vec<Candidate> {
        candidates.retain(|candidate| self.allows(candidate));
        for candidate in &mut candidates {
            // Roots share one score in the archive.
            candidate.score = self
                .kept
                .at(&candidate.position)
                .map_or(candidate.score, |it| -it.value);
        }
        candidates.sort_by(Candidate::best_first);
        if self.space.aim == Aim::Roots && candidates.iter().all(|it| it.converged) {
            let cell = |x: &f64| (x / RESOLUTION).round() as i64;
            candidates.sort_by_cached_key(|it| Vec::from_iter(it.position.iter().map(cell)));
        }
        candidates
    }
}
