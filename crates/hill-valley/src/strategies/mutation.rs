//! Changes one variable of a good minimum, and solves for the rest again. The roots of a system, and
//! the best designs, often differ in little more than one sign, one angle or one integer.

use mmop_core::rand::RngExt;
use mmop_core::rand::seq::IndexedRandom;
use mmop_local::{Axis, Effort, LocalSearch};

use super::random_start::{RADIUS_WITH_OUTPUTS, SHARE_WITH_OUTPUTS};
use crate::strategy::{Attempt, Standing, StartStrategy};

/// Its share beside that of the strategy which finds most. Tuned on `quality stated`.
const SHARE: f64 = 0.7;

/// It knows whether the problem has outputs.
pub(super) struct Mutation(pub bool);

impl StartStrategy for Mutation {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let (findings, generator) = (search.findings.clone(), &mut search.generator);
        let archive = findings.archive();
        // The longer the list, the nearer to its head the winner of this tournament is.
        let entrants =
            (0..=archive.minima().len().isqrt()).filter_map(|_| archive.minima().choose(generator));
        let winner = entrants
            .map(|&it| &archive[it].point)
            .min_by(|a, b| a.best_first(b));
        let mut position = winner?.position.clone();
        let axis = generator.random_range(0..position.len());
        position[axis] = match search.problem.space().axes[axis] {
            Axis::Integer(lattice) if generator.random() => {
                lattice.moved(position[axis], if generator.random() { 1.0 } else { -1.0 })
            }
            _ => generator.random(),
        };
        let radius = 0.5 * RADIUS_WITH_OUTPUTS * run.dimension.sqrt();
        Some(Box::pin(async move {
            let start = search.problem.probe(position).await;
            search.descend(start, radius, Effort::Quick).await
        }))
    }

    fn share(&self, _: &Standing) -> f64 {
        SHARE * if self.0 { SHARE_WITH_OUTPUTS } else { 1.0 }
    }
}
