//! The ways of searching, one to a file, and the tally that some of them share.

mod centroid;
mod funnel;
mod given;
mod nearest_better;
mod random_climb;
mod random_evolution;
mod ruggedness;
mod sampling;
mod translation;

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::{Evaluator, Faure};
use mmop_local::{Census, Point};

use crate::sample::Sample;
use crate::strategy::StartStrategy;

/// Every way. Where two are due at once, the earlier goes first.
pub(crate) fn all(
    evaluator: &mut Evaluator,
    census: &Rc<RefCell<Census>>,
) -> Vec<Box<dyn StartStrategy>> {
    let starts = evaluator
        .starting_points()
        .iter()
        .map(Point::from)
        .collect();
    let sample = Rc::new(RefCell::new(Sample::new(evaluator.dimension())));
    let mut sequence = || Faure::seeded(evaluator.dimension(), &mut evaluator.generator());
    let ruggedness = Rc::default();
    vec![
        Box::new(given::Given::new(starts)),
        Box::new(sampling::Sampling::new(sequence(), &sample)),
        Box::new(nearest_better::NearestBetter::new(&sample)),
        Box::new(random_climb::RandomClimb::new(
            sequence(),
            census,
            &ruggedness,
        )),
        Box::new(translation::Translation::new(&sample)),
        Box::new(centroid::Centroid(Rc::clone(&ruggedness))),
        Box::new(random_evolution::RandomEvolution::new(
            sequence(),
            &ruggedness,
        )),
        Box::new(funnel::Funnel::new(&sample, &ruggedness)),
    ]
}
