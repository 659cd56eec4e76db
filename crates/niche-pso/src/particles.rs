//! The particles, and the three ways in which one moves.

use mmop_core::internal::swarm::{Points, flush_tiny, signed_draw};
use mmop_core::{Evaluator, Generator, Stop, finite_score};
use rand::RngExt;

/// A fresh velocity is uniform within this share of the box's side.
const FRESH_SPEED: f64 = 0.1;

/// The coefficients of the velocity update in one iteration.
#[derive(Clone, Copy)]
pub(crate) struct Pulls {
    pub w: f64,
    pub c1: f64,
    pub c2: f64,
}

pub(crate) struct Particles<const D: usize> {
    /// x.
    pub positions: Points<D>,
    /// v.
    pub velocities: Points<D>,
    /// y, the best point that each has visited, and its score.
    pub bests: Points<D>,
    pub best_scores: Vec<f64>,
    /// The last three scores of each, newest first, and NaN where it has had fewer.
    histories: [Vec<f64>; 3],
    pub generator: Generator,
}

impl<const D: usize> Particles<D> {
    pub fn new((positions, scores): (Points<D>, Vec<f64>), mut generator: Generator) -> Self {
        let mut velocities = positions.zeroed();
        velocities
            .flat_mut()
            .fill_with(|| FRESH_SPEED * signed_draw(&mut generator));
        let none = vec![f64::NAN; scores.len()];
        Self {
            bests: positions.clone(),
            histories: [scores.clone(), none.clone(), none],
            best_scores: scores,
            positions,
            velocities,
            generator,
        }
    }

    /// In the main swarm there is no social term: v = w v + c1 r (y - x).
    #[inline]
    pub fn fly_alone(&mut self, particle: usize, Pulls { w, c1, .. }: Pulls) {
        let state = self.positions[particle]
            .iter_mut()
            .zip(&mut self.velocities[particle]);
        for ((x, v), y) in state.zip(&self.bests[particle]) {
            *v = flush_tiny(w * *v + c1 * self.generator.random::<f64>() * (y - *x));
            *x = (*x + *v).clamp(0.0, 1.0);
        }
    }

    /// In a subswarm, whose best point g is its leader's: v = w v + c1 r (y - x) + c2 r (g - x).
    #[inline]
    pub fn follow(&mut self, particle: usize, leader: usize, Pulls { w, c1, c2 }: Pulls) {
        let state = self.positions[particle]
            .iter_mut()
            .zip(&mut self.velocities[particle]);
        for (((x, v), y), g) in state.zip(&self.bests[particle]).zip(&self.bests[leader]) {
            let cognitive = c1 * self.generator.random::<f64>() * (y - *x);
            let social = c2 * self.generator.random::<f64>() * (g - *x);
            *v = flush_tiny(w * *v + cognitive + social);
            *x = (*x + *v).clamp(0.0, 1.0);
        }
    }

    /// Guaranteed convergence: the leader goes to g + w v + p (1 - 2r).
    #[inline]
    pub fn probe(&mut self, leader: usize, p: f64, Pulls { w, .. }: Pulls) {
        let state = self.positions[leader]
            .iter_mut()
            .zip(&mut self.velocities[leader]);
        for ((x, v), g) in state.zip(&self.bests[leader]) {
            let next = (g + w * *v - p * signed_draw(&mut self.generator)).clamp(0.0, 1.0);
            *v = next - *x;
            *x = next;
        }
    }

    /// Sends a particle to a random point, with a fresh velocity and no past.
    pub fn scatter(&mut self, particle: usize) {
        let state = self.positions[particle]
            .iter_mut()
            .zip(&mut self.velocities[particle]);
        for ((x, v), y) in state.zip(&mut self.bests[particle]) {
            *x = self.generator.random();
            *v = FRESH_SPEED * signed_draw(&mut self.generator);
            *y = *x;
        }
        self.best_scores[particle] = f64::NEG_INFINITY;
        self.histories
            .iter_mut()
            .for_each(|scores| scores[particle] = f64::NAN);
    }

    /// Evaluates every particle, and updates its best point.
    pub fn evaluate(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        self.histories.rotate_right(1);
        self.positions.evaluate(evaluator, &mut self.histories[0])?;
        let rows = self.bests.rows_mut().zip(self.positions.rows());
        let scores = self.best_scores.iter_mut().zip(&self.histories[0]);
        for ((best, position), (best_score, &score)) in rows.zip(scores) {
            if score > *best_score {
                *best_score = score;
                best.copy_from_slice(position);
            }
        }
        Ok(())
    }

    /// Whether a particle has three scores, with a standard deviation below 1 / `per_delta`.
    #[inline]
    pub fn has_stalled(&self, particle: usize, per_delta: f64) -> bool {
        let [a, b, c] = self
            .histories
            .each_ref()
            .map(|scores| finite_score(scores[particle]));
        let [ab, bc, ca] = [a - b, b - c, c - a].map(|gap| gap * per_delta);
        ab * ab + bc * bc + ca * ca < 9.0
    }
}
