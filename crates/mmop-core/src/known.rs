//! The points that the user has evaluated before.

use crate::{Candidate, Domain, Evaluation, InvalidInput, translation};

/// The valid ones in the unit cube, best first, with the scores that are claimed for them.
pub(crate) fn locate(
    domain: &Domain,
    known: &[(Vec<f64>, Evaluation)],
) -> Result<Vec<Candidate>, InvalidInput> {
    let mut candidates = Vec::new();
    for (index, (point, evaluation)) in known.iter().enumerate() {
        let unit = domain.locate(&format!("known point {index}"), point)?;
        let scored = Evaluation::value(evaluation.value)
            .subject_to(&evaluation.inequalities)
            .subject_to_zero(&evaluation.equalities);
        let response = translation::response(domain, &unit, point, scored);
        candidates.push(Candidate::new(unit, -response.sort_value()));
    }
    candidates.retain(Candidate::is_valid);
    candidates.sort_by(Candidate::best_first);
    Ok(candidates)
}
