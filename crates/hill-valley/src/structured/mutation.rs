//! Changes one variable of a good optimum, and solves for the rest again. The roots of a system, and
//! the best designs, often differ in little more than one sign, one angle or one whole number.

use std::rc::Rc;

use mmop_core::rand::RngExt;
use mmop_core::rand::seq::IndexedRandom;
use mmop_local::{Axis, Effort, LocalSearch};

use super::smoothness::Smoothness;
use crate::strategy::{Attempt, CLIMB, Standing, StartStrategy};

/// The first step in each variable.
const REACH: f64 = 0.1;
/// Its share beside the ways that see only scores, and what it adds to keep up with those that see more.
const SHARE: (f64, f64) = (0.7, 4.5);

/// It knows the smoothness if the problem has residuals or constraints.
pub(super) struct Mutation(pub Option<Rc<Smoothness>>);

impl StartStrategy for Mutation {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let (findings, form) = (
            Rc::clone(search.findings()),
            Rc::clone(search.oracle().form()?),
        );
        let (archive, generator) = (findings.archive(), search.generator());
        // The longer the list, the nearer to its top the winner of this tournament is.
        let entrants =
            (0..=archive.optima().len().isqrt()).filter_map(|_| archive.optima().choose(generator));
        let winner = entrants
            .map(|&number| &archive[number].point)
            .min_by(|a, b| a.best_first(b));
        let mut position = winner?.position.clone();
        let axis = generator.random_range(0..position.len());
        position[axis] = match form.axes[axis] {
            Axis::Integer(lattice) if generator.random() => {
                lattice.moved(position[axis], if generator.random() { 1.0 } else { -1.0 })
            }
            _ => generator.random(),
        };
        let reach = REACH * run.dimension.sqrt();
        Some(Box::pin(async move {
            search.solve(position, reach, Effort::Quick).await
        }))
    }

    fn share(&self, _: &Standing) -> f64 {
        SHARE.0 + SHARE.1 * self.0.as_ref().map_or(0.0, |it| it.belief())
    }

    fn typical_cost(&self) -> f64 {
        CLIMB
    }
}
