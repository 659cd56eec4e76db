//! Solves from anywhere, with the solvers that see a problem's residuals or constraints. One such
//! search costs so little that choosing its start with care does not pay.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::Faure;
use mmop_local::{Census, Effort, LocalSearch};

use super::smoothness::Smoothness;
use crate::strategy::{Attempt, Standing, StartStrategy};

/// The first step in each variable. These solvers' models hold far out.
const REACH: f64 = 0.2;
/// The share that the quick and the thorough searches each have, and the share that goes to
/// whichever suits the problem. Together they have several times that of the ways that see only scores.
const SHARE: (f64, f64) = (1.0, 7.0);
/// The stake of a thorough search: about three quick ones.
const STAKE: f64 = 30.0;

pub(super) struct RandomSolve {
    pub effort: Effort,
    pub sequence: Faure,
    pub census: Rc<RefCell<Census>>,
    pub smoothness: Rc<Smoothness>,
}

impl StartStrategy for RandomSolve {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let mut position = vec![0.0; search.oracle().dimension()];
        self.sequence.fill(&mut position);
        let (census, smoothness) = (Rc::clone(&self.census), Rc::clone(&self.smoothness));
        let (reach, effort) = (REACH * run.dimension.sqrt(), self.effort);
        Some(Box::pin(async move {
            let ending = search.solve(position, reach, effort).await;
            census.borrow_mut().count(ending);
            if effort == Effort::Quick {
                smoothness.count(ending);
            }
            ending
        }))
    }

    fn share(&self, _: &Standing) -> f64 {
        let smooth = self.smoothness.belief();
        let suited = if self.effort == Effort::Quick {
            smooth
        } else {
            1.0 - smooth
        };
        SHARE.0 + SHARE.1 * suited
    }

    fn typical_cost(&self) -> f64 {
        if self.effort == Effort::Quick {
            0.0
        } else {
            STAKE
        }
    }
}
