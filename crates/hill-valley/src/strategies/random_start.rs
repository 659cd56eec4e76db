//! Descends from anywhere.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_local::{Census, Effort, LocalSearch, Space, Termination};

use crate::random::Sequence;
use crate::strategy::{Attempt, Share, Standing, StartStrategy, descend};

/// The first step in each variable. A longer one would often leave a small basin. Tuned on
/// `quality recall`.
const RADIUS: f64 = 0.03;
/// The same where the solver sees residuals or constraints, whose models hold far out. Tuned on the
/// systems of equations and the constrained suite.
pub(super) const RADIUS_WITH_OUTPUTS: f64 = 0.2;
/// Tuned on `quality effort` and `quality unseen`.
const SHARE: Share = Share {
    every: 0.4,
    best: 0.2,
};
/// That of quick searches. Tuned on `quality stated`.
pub(super) const SHARE_WITH_OUTPUTS: f64 = 8.0;
/// Derived: about the part of the whole that they have on a plain problem.
const THOROUGH_SHARE_WITH_OUTPUTS: f64 = 1.6;

pub(super) struct RandomStart {
    sequence: Sequence,
    /// Only thorough searches have one.
    census: Option<Rc<RefCell<Census>>>,
    has_outputs: bool,
}

impl RandomStart {
    /// With residuals or constraints, one search costs so little that to choose its start does not pay.
    pub fn quick(sequence: Sequence) -> Self {
        Self {
            sequence,
            census: None,
            has_outputs: true,
        }
    }

    /// To go all the way finds a shallow basin on the side of a deep one, and a cluster that looks like
    /// one minimum from afar. These searches are the measure of how much is unseen.
    pub fn thorough(sequence: Sequence, census: &Rc<RefCell<Census>>, space: &Space) -> Self {
        Self {
            sequence,
            census: Some(Rc::clone(census)),
            has_outputs: space.has_outputs,
        }
    }
}

impl StartStrategy for RandomStart {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let position = self.sequence.next_point(run.dimension);
        let census = self.census.clone();
        let radius = run.dimension.sqrt()
            * if self.has_outputs {
                RADIUS_WITH_OUTPUTS
            } else {
                RADIUS
            };
        let ruggedness = Rc::clone(&run.ruggedness);
        let discoveries = Rc::clone(&run.discoveries);
        Some(Box::pin(async move {
            let effort = census.as_ref().map_or(Effort::Quick, |_| Effort::Thorough);
            let start = search.problem.probe(position).await;
            search.is_distant = true;
            let termination = descend(&mut search, start, radius, effort).await;
            if termination != Termination::NoStart {
                ruggedness
                    .rough_starts
                    .count(termination == Termination::Rough);
            }
            discoveries.count(matches!(termination, Termination::New(_)));
            census.inspect(|it| {
                it.borrow_mut()
                    .count(termination, &mut search.findings.archive_mut())
            });
            termination
        }))
    }

    fn share(&self, run: &Standing) -> f64 {
        match self.census {
            _ if !self.has_outputs => SHARE.of(run) * run.ruggedness.for_descents(),
            None => SHARE_WITH_OUTPUTS,
            Some(_) => THOROUGH_SHARE_WITH_OUTPUTS,
        }
    }
}
