//! The particles, and the three ways in which one moves.

use mmop_core::{Evaluator, Generator, Stop, finite_score};
use mmop_swarm::{Points, flush_tiny, signed_draw};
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

#[cfg(test)]
pub(crate) mod tests {
    use rand::SeedableRng;

    use super::*;

    const PULLS: Pulls = Pulls {
        w: 0.5,
        c1: 1.0,
        c2: 2.0,
    };

    pub fn on_a_line(line: &[f64], scores: &[f64]) -> Particles<1> {
        Particles::new(
            (Points::new(line.to_vec(), 1), scores.to_vec()),
            Generator::seed_from_u64(0),
        )
    }

    pub fn set_history(particles: &mut Particles<1>, particle: usize, scores: [f64; 3]) {
        for (history, score) in particles.histories.iter_mut().zip(scores) {
            history[particle] = score;
        }
    }

    /// Particle 0 has x = 1/2, v = 1/8 and y = 1/4; g is 5/8. With the next two random numbers.
    fn in_flight() -> (Particles<1>, [f64; 2]) {
        let mut particles = on_a_line(&[0.25, 0.625], &[0.0, 1.0]);
        (particles.positions[0][0], particles.velocities[0][0]) = (0.5, 0.125);
        let draws = particles.generator.clone().random();
        (particles, draws)
    }

    #[track_caller]
    fn assert_velocity(particles: &Particles<1>, v: f64) {
        assert!((particles.velocities[0][0] - v).abs() < 1e-15);
        assert!((particles.positions[0][0] - (0.5 + v)).abs() < 1e-15);
    }

    #[test]
    fn a_main_swarm_particle_is_pulled_by_its_own_best_alone() {
        let (mut particles, r) = in_flight();
        particles.fly_alone(0, PULLS);
        assert_velocity(&particles, 0.0625 - r[0] / 4.0);
    }

    #[test]
    fn a_follower_is_pulled_by_its_leaders_best_too() {
        let (mut particles, r) = in_flight();
        particles.follow(0, 1, PULLS);
        assert_velocity(&particles, 0.0625 - r[0] / 4.0 + r[1] / 4.0);
    }

    #[test]
    fn a_leader_probes_around_its_best() {
        let (mut particles, r) = in_flight();
        particles.probe(0, 0.1, PULLS);
        assert_velocity(&particles, 0.25 + 0.0625 + 0.1 * (1.0 - 2.0 * r[0]) - 0.5);
    }

    #[test]
    fn stalling_takes_three_values_that_deviate_by_less_than_delta() {
        let mut particles = on_a_line(&[0.5], &[1.0]);
        assert!(!particles.has_stalled(0, 1e-9));
        // The standard deviation is sqrt(2).
        set_history(&mut particles, 0, [1.0, 1.0, 4.0]);
        assert!(particles.has_stalled(0, 1.0 / 1.42));
        assert!(!particles.has_stalled(0, 1.0 / 1.41));
        particles.scatter(0);
        assert!(!particles.has_stalled(0, 1e-9));
    }
}
