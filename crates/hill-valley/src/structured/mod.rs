//! The ways of searching that a problem with structure adds.

mod mutation;
mod random_solve;
mod reserve;
mod smoothness;

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::{Evaluator, Faure};
use mmop_local::{Census, Effort, Source};

use self::mutation::Mutation;
use self::random_solve::RandomSolve;
use self::reserve::Reserve;
use crate::strategy::StartStrategy;

/// Adds to the `ways` that see only scores, of which the first climbs from the user's points.
pub(crate) fn with_structure(
    mut ways: Vec<Box<dyn StartStrategy>>,
    evaluator: &mut Evaluator,
    census: &Rc<RefCell<Census>>,
) -> Vec<Box<dyn StartStrategy>> {
    if !evaluator.form().has_outputs {
        ways.push(Box::new(Mutation(None)));
        return ways;
    }
    let (reserves, smoothness) = (ways.split_off(1), Rc::default());
    for effort in [Effort::Quick, Effort::Thorough] {
        ways.push(Box::new(RandomSolve {
            effort,
            sequence: Faure::seeded(evaluator.dimension(), &mut evaluator.generator()),
            census: Rc::clone(census),
            smoothness: Rc::clone(&smoothness),
        }));
    }
    ways.push(Box::new(Mutation(Some(smoothness))));
    ways.extend(reserves.into_iter().map(|way| Box::new(Reserve(way)) as _));
    ways
}
