//! What a listed minimum is worth: its derivatives, its multipliers, and the set that it is part of.
//!
//! The check of optimality has measured some of these, but too roughly and not at the final point. So
//! they are measured afresh, by tasks that the [`Appraiser`] fits in between the searches.

mod appraiser;
mod covariance;
mod dimension;
mod hessian;
mod jacobian;
mod matrix;
mod stability;
mod stencil;

use std::sync::Arc;

pub(crate) use self::appraiser::Appraiser;
pub use self::appraiser::Outlook;
pub use self::covariance::Covariance;
pub(crate) use self::dimension::Corrector;
use self::jacobian::Jacobian;
use self::matrix::rows;
pub use self::stability::Stability;
use self::stencil::Site;
use crate::archive::Entry;
use crate::problem::{Aim, Space};
use crate::state::LocalSearch;

/// In more real variables, nothing is measured. Derived: the points of a Hessian then take 64 MB, and the
/// eigenvalues of a Jacobian some seconds.
const MOST_VARIABLES: usize = 200;

/// All that has been measured at a minimum, along the real axes of the cube. Matrices are by rows.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Facts {
    /// The last stage that has been finished.
    pub(crate) stage: Option<Stage>,
    /// That of the set of minima through it.
    pub dimension: Option<usize>,
    /// They span that set there.
    pub flat_directions: Option<Vec<Vec<f64>>>,
    /// That of the objective, and the gradient that goes with it.
    pub hessian: Option<(Vec<Vec<f64>>, Vec<f64>)>,
    /// That of the residuals, and how far off each row's entries may be.
    pub jacobian: Option<(Vec<Vec<f64>>, Vec<f64>)>,
    /// That of a fit, for residuals of unit variance.
    pub covariance: Option<Covariance>,
    /// One for each constraint.
    pub multipliers: Option<Vec<f64>>,
}

/// Every minimum has the first before any has the second, whose cost grows faster with the variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// The Jacobian, what follows from it, and the dimension of a set.
    Slopes,
    Curvature,
}

impl Stage {
    /// The one that is due for a minimum with these `facts`, and about the evaluations that it takes.
    fn after(facts: Option<&Facts>, entry: &Entry, space: &Space) -> Option<(Self, u64)> {
        let corrector = entry.corrector.as_ref()?;
        let (size, has_gradient) = (space.real_axes().count(), corrector.has_gradient);
        let sides = 1 + usize::from(stencil::is_beside_bound(space, &entry.point.position));
        let (slopes, curvature) = (
            sides * jacobian::cost(size),
            sides * hessian::cost(size, has_gradient),
        );
        let has_rows = space.aim != Aim::Value || corrector.is_constrained;
        let first = usize::from(has_rows) * slopes
            + usize::from(entry.is_set()) * (curvature + dimension::cost(size, has_gradient));
        let has_hessian = facts.is_some_and(|it| it.hessian.is_some());
        match facts.and_then(|it| it.stage) {
            _ if !(1..=MOST_VARIABLES).contains(&size) || !entry.point.value.is_finite() => None,
            None if first > 0 => Some((Self::Slopes, first as u64)),
            Some(Self::Curvature) => None,
            _ if space.aim == Aim::Roots || has_hessian => None,
            _ => Some((Self::Curvature, curvature as u64)),
        }
    }
}

/// Takes the minimum with this `number` through a `stage`. What it learns is kept at once, since it
/// may be cut short.
async fn appraise(mut search: LocalSearch, number: usize, stage: Stage) {
    let (findings, aim) = (search.findings.clone(), search.problem.space().aim);
    let entry = findings.archive()[number].clone();
    let mut facts: Facts = entry.facts.as_deref().cloned().unwrap_or_default();
    let keep = |facts: &Facts| {
        (findings.archive_mut()).set_facts(number, &entry.point, Arc::new(facts.clone()))
    };
    entry.corrector.iter().for_each(|it| it.brief(&mut search));
    let site = Site::new(&search, &entry).await;
    let has_rows = aim != Aim::Value || !site.response.constraints().is_empty();
    let mut jacobian = None;
    if stage == Stage::Slopes && has_rows {
        jacobian = Jacobian::measure(&search, &site).await;
        facts.multipliers = jacobian.as_ref().and_then(|it| it.multipliers(&site));
        facts.jacobian = jacobian
            .as_ref()
            .and_then(|it| it.of_residuals(&site, &entry));
        keep(&facts);
    }
    let is_set = stage == Stage::Slopes && entry.is_set();
    if stage == Stage::Curvature || (is_set && aim == Aim::Value) {
        let hessian = hessian::measure(&mut search, &site).await;
        facts.hessian = hessian.map(|(matrix, gradient)| (rows(&matrix), gradient));
        keep(&facts);
    }
    if is_set {
        let candidates = dimension::candidates(&mut search, &site, jacobian.as_ref(), &facts).await;
        facts.flat_directions =
            dimension::flat_directions(&mut search, &site, &entry, candidates).await;
        facts.dimension = facts
            .flat_directions
            .as_ref()
            .map(Vec::len)
            .or(facts.dimension);
    }
    if let Some(jacobian) = jacobian.filter(|_| aim == Aim::LeastSquares) {
        let dimension = facts.dimension.or((!entry.is_set()).then_some(0));
        facts.covariance = dimension.and_then(|it| Covariance::new(&site, &jacobian, it));
    }
    facts.stage = Some(stage);
    keep(&facts);
}
