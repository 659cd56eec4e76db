//! A subswarm, which climbs one peak by guaranteed-convergence PSO.

use mmop_swarm::Ruler;

use crate::particles::{Particles, Pulls};

/// The leader's first search radius p, as a share of the box's side.
const FIRST_PROBE: f64 = 0.01;
/// p doubles after more improvements in a row than this, and halves after more failures.
const SUCCESSES: u32 = 15;
const FAILURES: u32 = 5;
/// p stays where it neither overflows nor becomes subnormal.
const PROBES: (f64, f64) = (1e-100, 1.0);

pub(crate) struct Subswarm {
    /// The member whose best point is the subswarm's, g; and the score of g.
    pub leader: usize,
    pub score: f64,
    pub followers: Vec<usize>,
    /// The largest and the mean distance from g to a member.
    pub radius: f64,
    pub spread: f64,
    probe: f64,
    successes: u32,
    failures: u32,
}

impl Subswarm {
    pub fn new(founder: usize, score: f64) -> Self {
        Self {
            leader: founder,
            score,
            followers: Vec::new(),
            radius: 0.0,
            spread: 0.0,
            probe: FIRST_PROBE,
            successes: 0,
            failures: 0,
        }
    }

    pub fn members(&self) -> impl Iterator<Item = usize> {
        std::iter::once(self.leader).chain(self.followers.iter().copied())
    }

    /// Takes in a particle, which leads if its best point is better than g.
    pub fn admit(&mut self, mut particle: usize, score: f64) {
        if score > self.score {
            self.score = score;
            std::mem::swap(&mut self.leader, &mut particle);
        }
        self.followers.push(particle);
    }

    pub fn fly<const D: usize>(&self, particles: &mut Particles<D>, pulls: Pulls) {
        particles.probe(self.leader, self.probe, pulls);
        for &follower in &self.followers {
            particles.follow(follower, self.leader, pulls);
        }
    }

    /// After an evaluation: finds g, and adapts p to whether g improved.
    pub fn take_stock(&mut self, best_scores: &[f64]) {
        for follower in &mut self.followers {
            if best_scores[*follower] > best_scores[self.leader] {
                std::mem::swap(follower, &mut self.leader);
            }
        }
        let before = std::mem::replace(&mut self.score, best_scores[self.leader]);
        let improved = self.score > before;
        self.successes = self.successes.saturating_add(1) * u32::from(improved);
        self.failures = self.failures.saturating_add(1) * u32::from(!improved);
        if self.successes > SUCCESSES {
            self.probe = (self.probe * 2.0).min(PROBES.1);
        } else if self.failures > FAILURES {
            self.probe = (self.probe / 2.0).max(PROBES.0);
        }
    }

    pub fn measure<const D: usize>(&mut self, particles: &Particles<D>, ruler: &Ruler) {
        let best = &particles.bests[self.leader];
        let (radius, sum) = self.members().fold((0.0, 0.0), |(radius, sum), member| {
            let distance = ruler
                .squared_distance(&particles.positions[member], best)
                .sqrt();
            (distance.max(radius), sum + distance)
        });
        self.radius = radius;
        self.spread = sum / (self.followers.len() + 1) as f64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::particles::tests::on_a_line;

    #[test]
    fn the_probe_doubles_after_16_successes_and_halves_after_6_failures() {
        let mut subswarm = Subswarm::new(0, 0.0);
        let mut probe_after = |score: u32| {
            subswarm.take_stock(&[score.into()]);
            subswarm.probe
        };
        assert!((1..=15).all(|score| probe_after(score) == 0.01));
        assert_eq!(probe_after(16), 0.02);
        assert!((1..=5).all(|_| probe_after(16) == 0.02));
        assert_eq!([16, 16, 17].map(probe_after), [0.01, 0.005, 0.005]);
    }

    #[test]
    fn the_best_member_leads_and_distances_are_from_its_best_point() {
        let particles = on_a_line(&[0.0, 0.25, 0.75], &[1.0, 3.0, 2.0]);
        let mut subswarm = Subswarm::new(0, 1.0);
        subswarm.followers = vec![1, 2];
        subswarm.take_stock(&particles.best_scores);
        subswarm.measure(&particles, &Ruler::unit_cube(1));
        assert_eq!((subswarm.leader, subswarm.score), (1, 3.0));
        assert_eq!((subswarm.radius, subswarm.spread), (0.5, 0.25));
    }
}
