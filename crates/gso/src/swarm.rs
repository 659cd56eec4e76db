//! One run of GSO, after Krishnanand and Ghose (2009).

use mmop_core::{Candidate, Evaluator, Generator, Search, Stop, finite_score};
use mmop_swarm::fearless_simd::dispatch;
use mmop_swarm::{Neighbours, Points, Ruler, Summits, flush_tiny};
use rand::RngExt;

use crate::kernels::spin;
use crate::parameters::Gso;

/// Keeps the stretch of a move finite, so that a glowworm with nowhere to go stays.
const LEAST_DISTANCE: f64 = 1e-200;

pub(crate) struct Swarm<'a, const D: usize> {
    parameters: &'a Gso,
    generator: Generator,
    ruler: Ruler,
    positions: Points<D>,
    scores: Vec<f64>,
    luciferin: Vec<f64>,
    ranges: Vec<f64>,
    /// The random number that each picks its neighbour with.
    draws: Vec<f64>,
    /// How many neighbours each has, and the one that it follows, or else itself.
    choices: Vec<(u32, u32)>,
    /// Where each is heading. A run that stops in mid-iteration keeps the positions before it.
    targets: Points<D>,
    target_scores: Vec<f64>,
    neighbours: Neighbours<D>,
    summits: Option<Summits>,
}

impl<const D: usize> Search for Swarm<'_, D> {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        self.update_luciferin();
        self.choose_neighbours();
        self.advance();
        self.update_ranges();
        self.targets.evaluate(evaluator, &mut self.target_scores)?;
        std::mem::swap(&mut self.positions, &mut self.targets);
        std::mem::swap(&mut self.scores, &mut self.target_scores);
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        let mut answer = Vec::new();
        if let Some(summits) = &self.summits {
            summits.add_to(&mut answer, &self.positions, &self.scores);
        } else {
            let glowworms = self.positions.rows().zip(&self.scores);
            answer.extend(glowworms.map(|(position, &score)| Candidate::new(position, score)));
        }
        answer
    }
}

impl<'a, const D: usize> Swarm<'a, D> {
    pub fn new(parameters: &'a Gso, size: usize, evaluator: &mut Evaluator) -> Result<Self, Stop> {
        let (positions, scores) = Points::populate(evaluator, size)?;
        let ruler = Ruler::new(parameters.units, evaluator, size);
        Ok(Self::of(
            parameters,
            positions,
            scores,
            ruler,
            evaluator.generator(),
        ))
    }

    fn of(
        parameters: &'a Gso,
        positions: Points<D>,
        scores: Vec<f64>,
        ruler: Ruler,
        generator: Generator,
    ) -> Self {
        let size = scores.len();
        Self {
            parameters,
            generator,
            luciferin: vec![parameters.luciferin; size],
            ranges: vec![ruler.reading(parameters.sensor_range); size],
            draws: vec![0.0; size],
            choices: vec![(0, 0); size],
            targets: positions.clone(),
            target_scores: scores.clone(),
            neighbours: Neighbours::new(&ruler),
            summits: parameters
                .summits
                .then(|| Summits::among(&positions, &scores)),
            ruler,
            positions,
            scores,
        }
    }

    /// The luciferin update: l_i = (1 - ρ) l_i + γ f(x_i).
    fn update_luciferin(&mut self) {
        let Gso { rho, gamma, .. } = *self.parameters;
        for (luciferin, &score) in self.luciferin.iter_mut().zip(&self.scores) {
            *luciferin =
                finite_score(flush_tiny((1.0 - rho) * *luciferin) + gamma * finite_score(score));
        }
    }

    /// The neighbours of i are the brighter glowworms within its range. It picks j with a
    /// probability in proportion to l_j - l_i.
    fn choose_neighbours(&mut self) {
        self.neighbours.track(&self.positions);
        self.draws.fill_with(|| self.generator.random());
        dispatch!(self.neighbours.level(), simd => self.neighbours.for_each_with_higher(
            simd,
            &self.luciferin,
            |glowworm| self.ranges[glowworm] * self.ranges[glowworm],
            #[inline(always)]
            |glowworm, brighter| {
                let chosen = spin(simd, brighter, self.luciferin[glowworm], self.draws[glowworm]);
                self.choices[glowworm] = (brighter.count as u32, chosen.unwrap_or(glowworm as u32));
            },
        ));
    }

    /// The movement phase: a step of length s toward the chosen neighbour, all at once.
    fn advance(&mut self) {
        let step = self.ruler.reading(self.parameters.step);
        let rows = self.targets.rows_mut().zip(self.positions.rows());
        for ((target, position), &(_, chosen)) in rows.zip(&self.choices) {
            let goal = &self.positions[chosen as usize];
            let distance = self.ruler.squared_distance(position, goal).sqrt();
            let stretch = step / distance.max(LEAST_DISTANCE);
            for ((target, x), goal) in target.iter_mut().zip(position).zip(goal) {
                *target = (x + stretch * (goal - x)).clamp(0.0, 1.0);
            }
        }
    }

    /// The range update: r_i = min(r_s, max(0, r_i + β (n_t - |N_i|))).
    fn update_ranges(&mut self) {
        let beta = self.ruler.reading(self.parameters.beta);
        let sensor_range = self.ruler.reading(self.parameters.sensor_range);
        let wanted = self.parameters.neighbours as f64;
        for (range, &(count, _)) in self.ranges.iter_mut().zip(&self.choices) {
            *range = (*range + beta * (wanted - f64::from(count))).clamp(0.0, sensor_range);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    /// On a line 8 long, so that the sensor range reads 0.25.
    fn swarm<'a>(parameters: &'a Gso, line: &[f64], scores: &[f64]) -> Swarm<'a, 1> {
        let positions = Points::new(line.iter().map(|x| x / 8.0).collect(), 1);
        let (ruler, generator) = (Ruler::for_widths(&[8.0]), Generator::seed_from_u64(0));
        let mut swarm = Swarm::of(parameters, positions, scores.to_vec(), ruler, generator);
        swarm.update_luciferin();
        swarm.choose_neighbours();
        swarm
    }

    #[test]
    fn luciferin_fades_and_is_topped_up_by_the_value() {
        let parameters = Gso::paper(2);
        assert_eq!(
            swarm(&parameters, &[0.0, 1.0], &[10.0, -5.0]).luciferin,
            [9.0, 0.0]
        );
    }

    #[test]
    fn neighbours_are_strictly_brighter_and_strictly_in_range() {
        let parameters = Gso::paper(4);
        let swarm = swarm(&parameters, &[0.0, 1.0, 2.0, 2.5], &[0.0, 1.0, 2.0, 1.0]);
        assert_eq!(swarm.choices, [(1, 1), (1, 2), (0, 2), (1, 2)]);
    }

    #[test]
    fn a_neighbour_is_picked_in_proportion_to_its_extra_luciferin() {
        let parameters = Gso::paper(3);
        let mut swarm = swarm(&parameters, &[1.0, 0.0, 2.0], &[10.0, 11.0, 13.0]);
        let picks_the_brightest = |_: &u32| {
            swarm.choose_neighbours();
            swarm.choices[0].1 == 2
        };
        let picks = (0..4000).filter(picks_the_brightest).count();
        assert!((2900..3100).contains(&picks), "{picks} of 4000");
    }

    #[test]
    fn all_step_at_once_and_those_that_coincide_with_their_pick_stay() {
        let parameters = Gso::paper(5).with_step(0.5).unwrap();
        let mut swarm = swarm(
            &parameters,
            &[1.0, 2.0, 3.0, 8.0, 8.0],
            &[0.0, 1.0, 2.0, 3.0, 4.0],
        );
        swarm.advance();
        assert_eq!(
            swarm.targets.flat(),
            [1.5, 2.5, 3.0, 8.0, 8.0].map(|x| x / 8.0)
        );
    }

    #[test]
    fn ranges_follow_the_shortfall_of_neighbours_within_their_limits() {
        let parameters = Gso::paper(4).with_beta(0.25).unwrap();
        let mut swarm = swarm(&parameters, &[0.0; 4], &[0.0; 4]);
        swarm.ranges.fill(1.0 / 8.0);
        swarm.choices = [0, 4, 7, 20].map(|count| (count, 0)).to_vec();
        swarm.update_ranges();
        assert_eq!(swarm.ranges, [2.0, 1.25, 0.5, 0.0].map(|r| r / 8.0));
    }
}
