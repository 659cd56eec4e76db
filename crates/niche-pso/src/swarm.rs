//! One run of NichePSO: a main swarm that explores, and the subswarms that split off from it.

use mmop_core::{Candidate, Evaluator, Search, Stop, finite_score};
use mmop_swarm::{Neighbours, Points, Ruler, Summits, Units, squared_distance};

use crate::parameters::{Merge, NichePso};
use crate::particles::{Particles, Pulls};
use crate::subswarm::Subswarm;

pub(crate) struct Swarm<'a, const D: usize> {
    parameters: &'a NichePso,
    ruler: Ruler,
    /// 1 / δ, in the problem's units.
    per_delta: f64,
    particles: Particles<D>,
    main: Vec<usize>,
    /// Oldest first, which is the order in which they merge and absorb.
    subswarms: Vec<Subswarm>,
    /// Which particles have left the main swarm, and which subswarms are gone, in this iteration.
    departed: Vec<bool>,
    dissolved: Vec<bool>,
    /// g of each subswarm.
    centres: Points<D>,
    neighbours: Neighbours<D>,
    /// The rows that one query picked.
    picked: Vec<usize>,
    summits: Option<Summits>,
    iteration: u64,
    iterations: u64,
}

impl<const D: usize> Search for Swarm<'_, D> {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        if self.iteration == self.iterations {
            return Err(Stop::finished());
        }
        self.fly();
        self.particles.evaluate(evaluator)?;
        self.take_stock();
        self.merge();
        self.recruit();
        self.iteration += 1;
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        let best = |subswarm: &Subswarm| {
            Candidate::new(&self.particles.bests[subswarm.leader], subswarm.score)
        };
        let mut answer = self.subswarms.iter().map(best).collect();
        if let Some(summits) = &self.summits {
            summits.add_to(
                &mut answer,
                &self.particles.bests,
                &self.particles.best_scores,
            );
        }
        answer
    }
}

impl<'a, const D: usize> Swarm<'a, D> {
    pub fn new(
        parameters: &'a NichePso,
        size: usize,
        evaluator: &mut Evaluator,
    ) -> Result<Self, Stop> {
        let particles = Particles::new(Points::populate(evaluator, size)?, evaluator.generator());
        let ruler = Ruler::new(parameters.units, evaluator, size);
        Ok(Self::of(
            parameters,
            particles,
            ruler,
            evaluator.remaining() / size as u64,
        ))
    }

    fn of(
        parameters: &'a NichePso,
        particles: Particles<D>,
        ruler: Ruler,
        iterations: u64,
    ) -> Self {
        let size = particles.best_scores.len();
        let unit = match parameters.units {
            Units::Absolute => 1.0,
            _ => spread(&particles.best_scores),
        };
        Self {
            parameters,
            per_delta: (1.0 / (parameters.delta * unit)).min(f64::MAX),
            main: (0..size).collect(),
            subswarms: Vec::new(),
            departed: vec![false; size],
            dissolved: Vec::new(),
            centres: particles.positions.zeroed(),
            neighbours: Neighbours::new(&ruler),
            picked: Vec::new(),
            summits: parameters
                .summits
                .then(|| Summits::among(&particles.bests, &particles.best_scores)),
            iteration: 0,
            iterations,
            particles,
            ruler,
        }
    }

    /// Moves the main swarm and every subswarm, with an inertia that changes in a straight line.
    fn fly(&mut self) {
        let NichePso {
            c1,
            c2,
            inertia_initial: first,
            inertia_final: last,
            ..
        } = *self.parameters;
        let w = first + (last - first) * self.iteration as f64 / self.iterations as f64;
        let pulls = Pulls { w, c1, c2 };
        for &particle in &self.main {
            self.particles.fly_alone(particle, pulls);
        }
        for subswarm in &self.subswarms {
            subswarm.fly(&mut self.particles, pulls);
        }
    }

    fn take_stock(&mut self) {
        for subswarm in &mut self.subswarms {
            subswarm.take_stock(&self.particles.best_scores);
            subswarm.measure(&self.particles, &self.ruler);
        }
    }

    /// Merges subswarms whose best points are closer than the sum of their radii, or than μ.
    /// Every pair is judged by the radii from before any merge.
    fn merge(&mut self) {
        let count = self.subswarms.len();
        for (centre, subswarm) in self.centres.rows_mut().zip(&self.subswarms) {
            centre.copy_from_slice(&self.particles.bests[subswarm.leader]);
        }
        self.neighbours.hold(&self.centres, 0..count, count);
        self.dissolved.clear();
        self.dissolved.resize(count, false);
        let widest = self
            .subswarms
            .iter()
            .map(|subswarm| subswarm.radius)
            .fold(0.0, f64::max);
        for older in 0..count {
            if !self.dissolved[older] {
                self.pick_overlapping(older, widest);
                self.merge_with_picked(older);
            }
        }
        let mut dissolved = self.dissolved.iter();
        self.subswarms.retain(|_| dissolved.next() == Some(&false));
        if self.parameters.merge == Merge::Union {
            for subswarm in &mut self.subswarms {
                subswarm.measure(&self.particles, &self.ruler);
            }
        }
    }

    fn pick_overlapping(&mut self, older: usize, widest: f64) {
        // μ is a root mean square in half-widths; this is the same length in the unit cube.
        let mu = self.parameters.mu * (self.centres.dimension() as f64).sqrt() / 2.0;
        let (centre, radius) = (&self.centres[older], self.subswarms[older].radius);
        let reach = (radius + widest).max(mu);
        self.neighbours.remove(older);
        self.picked.clear();
        for (other, distance) in self.neighbours.within(centre, reach * reach).iter() {
            let radii = radius + self.subswarms[other].radius;
            if distance < radii * radii || squared_distance(centre, &self.centres[other]) < mu * mu
            {
                self.picked.push(other);
            }
        }
        self.picked.sort_unstable();
    }

    fn merge_with_picked(&mut self, older: usize) {
        for &newer in &self.picked {
            let newer_wins = self.subswarms[newer].score > self.subswarms[older].score;
            let (winner, loser) = if newer_wins {
                (newer, older)
            } else {
                (older, newer)
            };
            let followers = std::mem::take(&mut self.subswarms[loser].followers);
            for particle in std::iter::once(self.subswarms[loser].leader).chain(followers) {
                match self.parameters.merge {
                    Merge::Union => self.subswarms[winner].followers.push(particle),
                    Merge::Scatter => {
                        self.particles.scatter(particle);
                        self.main.push(particle);
                    }
                }
            }
            self.dissolved[loser] = true;
            self.neighbours.remove(loser);
            if newer_wins {
                return;
            }
        }
    }

    /// Moves particles from the main swarm into subswarms, old and new.
    fn recruit(&mut self) {
        let stalled = |&&particle: &&usize| self.particles.has_stalled(particle, self.per_delta);
        let queries = self.subswarms.len() + self.main.iter().filter(stalled).count();
        self.neighbours.hold(
            &self.particles.positions,
            self.main.iter().copied(),
            queries,
        );
        self.absorb();
        self.found();
        self.main
            .retain(|&particle| !std::mem::take(&mut self.departed[particle]));
    }

    /// A subswarm whose spread is below ε takes in the particles within its radius.
    fn absorb(&mut self) {
        let epsilon = self.ruler.reading(self.parameters.epsilon);
        for subswarm in self
            .subswarms
            .iter_mut()
            .filter(|subswarm| subswarm.spread < epsilon)
        {
            let centre = &self.particles.bests[subswarm.leader];
            let inside = self
                .neighbours
                .within(centre, subswarm.radius * subswarm.radius);
            self.picked.clear();
            self.picked
                .extend(inside.iter().map(|(particle, _)| particle));
            self.picked.sort_unstable();
            for &particle in &self.picked {
                subswarm.admit(particle, self.particles.best_scores[particle]);
                self.neighbours.remove(particle);
                self.departed[particle] = true;
            }
        }
    }

    /// A particle that has stalled founds a subswarm with its nearest neighbour, if any is left.
    fn found(&mut self) {
        let scores = &self.particles.best_scores;
        for &founder in &self.main {
            if self.particles.has_stalled(founder, self.per_delta) && !self.departed[founder] {
                let mut subswarm = Subswarm::new(founder, scores[founder]);
                if let Some(neighbour) = self.neighbours.nearest(founder) {
                    subswarm.admit(neighbour, scores[neighbour]);
                }
                for member in subswarm.members() {
                    self.neighbours.remove(member);
                    self.departed[member] = true;
                }
                self.subswarms.push(subswarm);
            }
        }
    }
}

/// The range of the middle half of the distinct scores, which a region of penalties barely moves.
fn spread(scores: &[f64]) -> f64 {
    let mut scores: Vec<f64> = scores.iter().copied().map(finite_score).collect();
    scores.sort_by(f64::total_cmp);
    scores.dedup();
    scores[scores.len() * 3 / 4] - scores[scores.len() / 4]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::particles::tests::{on_a_line, set_history};

    /// On a line 1 long, where each particle scores its own number, and the first of them make up
    /// so many subswarms of two.
    fn swarm<'a>(parameters: &'a NichePso, line: &[f64], pairs: usize) -> Swarm<'a, 1> {
        let scores: Vec<f64> = (0..line.len()).map(|particle| particle as f64).collect();
        let mut swarm = Swarm::of(parameters, on_a_line(line, &scores), Ruler::unit_cube(1), 1);
        for pair in 0..pairs {
            let mut subswarm = Subswarm::new(2 * pair, scores[2 * pair]);
            subswarm.admit(2 * pair + 1, scores[2 * pair + 1]);
            swarm.subswarms.push(subswarm);
        }
        swarm.main.drain(..2 * pairs);
        swarm.take_stock();
        swarm
    }

    /// Each subswarm, leader first.
    fn members(swarm: &Swarm<1>) -> Vec<Vec<usize>> {
        swarm
            .subswarms
            .iter()
            .map(|subswarm| subswarm.members().collect())
            .collect()
    }

    /// The first two reach 0.1 each and are 0.15 apart. The third is out of reach.
    const OVERLAPPING: [f64; 6] = [0.1, 0.2, 0.45, 0.35, 0.7, 0.6];

    #[test]
    fn scatter_keeps_the_better_of_two_overlapping_subswarms() {
        let parameters = NichePso::paper(6);
        let mut swarm = swarm(&parameters, &OVERLAPPING, 3);
        swarm.merge();
        assert_eq!(members(&swarm), [[3, 2], [5, 4]]);
        assert_eq!(swarm.main, [1, 0]);
        assert_ne!(swarm.particles.positions.flat()[..2], OVERLAPPING[..2]);
        assert_eq!(swarm.particles.best_scores[..2], [f64::NEG_INFINITY; 2]);
    }

    #[test]
    fn union_pools_them() {
        let parameters = NichePso::paper(6).with_merge(Merge::Union).unwrap();
        let mut swarm = swarm(&parameters, &OVERLAPPING, 3);
        swarm.merge();
        assert_eq!(members(&swarm), [vec![3, 2, 1, 0], vec![5, 4]]);
        assert_eq!(swarm.subswarms[0].radius, 0.35 - 0.1);
    }

    #[test]
    fn subswarms_without_a_radius_merge_within_mu_half_widths() {
        let parameters = NichePso::paper(6);
        let mut swarm = swarm(&parameters, &[0.5, 0.5, 0.504, 0.504, 0.51, 0.51], 3);
        swarm.merge();
        assert_eq!(members(&swarm), [[3, 2], [5, 4]]);
    }

    #[test]
    fn only_a_tight_subswarm_absorbs_and_only_within_its_radius() {
        // The spreads are 0.05 and 0.125, against an ε of 0.1.
        let parameters = NichePso::paper(7);
        let mut swarm = swarm(&parameters, &[0.1, 0.2, 0.5, 0.75, 0.25, 0.35, 0.8], 2);
        swarm.recruit();
        assert_eq!(members(&swarm), [vec![4, 0, 1], vec![3, 2]]);
        assert_eq!(swarm.main, [5, 6]);
    }

    #[test]
    fn a_stalled_particle_founds_a_subswarm_with_its_nearest_free_neighbour() {
        let parameters = NichePso::paper(5);
        let mut swarm = swarm(&parameters, &[0.1, 0.9, 0.2, 0.25, 0.5], 0);
        for particle in [0, 2, 3] {
            set_history(&mut swarm.particles, particle, [1.0, 1.0, 1.0001]);
        }
        swarm.recruit();
        assert_eq!(members(&swarm), [[2, 0], [4, 3]]);
        assert_eq!(swarm.main, [1]);
    }
}
