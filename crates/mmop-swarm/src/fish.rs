//! What plain and density FSS have in common. Equation numbers are those of Madeiro et al. (2011).

use mmop_core::{Candidate, Evaluator, Generator, Stop, finite_score};

use crate::{Points, signed_draw};

/// The paper's x_max, in the unit cube.
pub const HALF_WIDTH: f64 = 0.5;

/// How many iterations the budget has left for a school: each evaluates every fish twice.
pub fn iterations(evaluator: &Evaluator, size: usize) -> u64 {
    evaluator.remaining() / (2 * size as u64)
}

/// The fish, each with the score of its position.
#[derive(Debug)]
pub struct Fish<const D: usize> {
    /// Where each was last evaluated.
    pub positions: Points<D>,
    /// Its score there.
    pub scores: Vec<f64>,
    /// Where each is heading. The collective moves change these, so that a run that stops in
    /// mid-iteration still has scores that match its positions.
    pub targets: Points<D>,
    target_scores: Vec<f64>,
}

/// The result of an individual move. Both are 0 for a fish that found nothing better.
#[derive(Debug)]
pub struct Moves<const D: usize> {
    /// Δf.
    pub gains: Vec<f64>,
    /// Δx.
    pub displacements: Points<D>,
}

impl<const D: usize> Moves<D> {
    /// No fish has moved.
    pub fn none(fish: &Fish<D>) -> Self {
        Self {
            gains: vec![0.0; fish.count()],
            displacements: fish.positions.zeroed(),
        }
    }
}

impl<const D: usize> Fish<D> {
    /// Evaluated fish.
    pub fn new((positions, scores): (Points<D>, Vec<f64>)) -> Self {
        Self {
            targets: positions.clone(),
            target_scores: scores.clone(),
            positions,
            scores,
        }
    }

    /// The size of the school.
    pub fn count(&self) -> usize {
        self.scores.len()
    }

    /// One fish as an answer.
    pub fn candidate(&self, fish: usize) -> Candidate {
        Candidate::new(&self.positions[fish], self.scores[fish])
    }

    /// The individual move, equation 1: each fish tries a random point within its own step, and
    /// goes there only if it is better.
    pub fn swim_individually(
        &mut self,
        steps: impl Iterator<Item = f64>,
        generator: &mut Generator,
        evaluator: &mut Evaluator,
        moves: &mut Moves<D>,
    ) -> Result<(), Stop> {
        let rows = self.targets.rows_mut().zip(self.positions.rows());
        for ((target, position), step) in rows.zip(steps) {
            for (target, x) in target.iter_mut().zip(position) {
                *target = (x + signed_draw(generator) * step * HALF_WIDTH).clamp(0.0, 1.0);
            }
        }
        self.targets.evaluate(evaluator, &mut self.target_scores)?;
        self.keep_improvements(moves);
        Ok(())
    }

    /// Evaluates the targets, which become the positions.
    pub fn arrive(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        self.targets.evaluate(evaluator, &mut self.target_scores)?;
        std::mem::swap(&mut self.positions, &mut self.targets);
        std::mem::swap(&mut self.scores, &mut self.target_scores);
        Ok(())
    }

    fn keep_improvements(&mut self, moves: &mut Moves<D>) {
        let scores = self.scores.iter_mut().zip(&self.target_scores);
        let rows = self.positions.rows_mut().zip(self.targets.rows_mut());
        let results = moves.gains.iter_mut().zip(moves.displacements.rows_mut());
        for (((score, &tried), (position, target)), (gain, displacement)) in
            scores.zip(rows).zip(results)
        {
            // Success is a coin toss, so a mask is much quicker than a branch.
            let mask = 0_u64.wrapping_sub(u64::from(tried > *score));
            let choose =
                |new: f64, old: f64| f64::from_bits(new.to_bits() & mask | old.to_bits() & !mask);
            let kept = choose(tried, *score);
            *gain = finite_score(kept) - finite_score(*score);
            *score = kept;
            for ((x, target), dx) in position.iter_mut().zip(target).zip(displacement) {
                *target = choose(*target, *x);
                *dx = *target - *x;
                *x = *target;
            }
        }
    }
}

/// The centres of mass of groups of fish, equation 4.
#[derive(Debug)]
pub struct Barycentres<const D: usize> {
    centres: Points<D>,
    weights: Vec<f64>,
}

impl<const D: usize> Barycentres<D> {
    /// Room for so many groups.
    pub fn new(groups: usize, dimension: usize) -> Self {
        Self {
            centres: Points::new(vec![0.0; groups * dimension], dimension),
            weights: vec![0.0; groups],
        }
    }

    /// Finds the barycentres of groups `0..count`, given each fish's group and weight.
    pub fn locate(
        &mut self,
        count: usize,
        groups: impl Iterator<Item = usize>,
        positions: &Points<D>,
        weights: &[f64],
    ) {
        self.centres.flat_mut()[..count * positions.dimension()].fill(0.0);
        self.weights[..count].fill(0.0);
        for ((group, position), weight) in groups.zip(positions.rows()).zip(weights) {
            self.weights[group] += weight;
            for (moment, x) in self.centres[group].iter_mut().zip(position) {
                *moment += x * weight;
            }
        }
        for (centre, weight) in self.centres.rows_mut().zip(&self.weights[..count]) {
            centre.iter_mut().for_each(|moment| *moment /= weight);
        }
    }

    /// A group's barycentre, unless it weighs nothing.
    #[inline]
    pub fn of(&self, group: usize) -> Option<&[f64]> {
        (self.weights[group] > 0.0).then(|| &self.centres[group])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fish_moves_only_to_a_strictly_better_point() {
        let invalid = f64::NEG_INFINITY;
        let mut fish = Fish::<1>::new((
            Points::new(vec![0.5; 5], 1),
            vec![1.0, 1.0, 1.0, invalid, invalid],
        ));
        let mut moves = Moves::none(&fish);
        fish.targets.flat_mut().fill(0.75);
        fish.target_scores = vec![3.0, 1.0, 0.0, invalid, 0.0];
        fish.keep_improvements(&mut moves);
        assert_eq!(fish.positions.flat(), [0.75, 0.5, 0.5, 0.5, 0.75]);
        assert_eq!(fish.targets, fish.positions);
        assert_eq!(fish.scores, [3.0, 1.0, 1.0, invalid, 0.0]);
        assert_eq!(moves.gains, [2.0, 0.0, 0.0, 0.0, 1e290]);
        assert_eq!(moves.displacements.flat(), [0.25, 0.0, 0.0, 0.0, 0.25]);
    }
}
