//! One run of plain FSS: section 2 of Madeiro et al. (2011).

use std::iter::repeat;

use mmop_core::{Candidate, Evaluator, Generator, Search, Stop};
use mmop_swarm::fish::{Barycentres, Fish, HALF_WIDTH, Moves, iterations};
use mmop_swarm::{Points, squared_distance};
use rand::RngExt;

use crate::parameters::Fss;

pub(crate) struct School<'a, const D: usize> {
    parameters: &'a Fss,
    generator: Generator,
    fish: Fish<D>,
    moves: Moves<D>,
    weights: Vec<f64>,
    barycentre: Barycentres<D>,
    best: Candidate,
    iteration: u64,
    iterations: u64,
}

impl<const D: usize> Search for School<'_, D> {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        if self.iteration == self.iterations {
            return Err(Stop::finished());
        }
        let step = self.individual_step();
        self.fish.swim_individually(
            repeat(step),
            &mut self.generator,
            evaluator,
            &mut self.moves,
        )?;
        self.note_best();
        let fattened = self.feed();
        if fattened {
            self.follow_instinct();
        }
        self.swim_volitively(2.0 * step, fattened);
        self.fish.arrive(evaluator)?;
        self.note_best();
        self.iteration += 1;
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        vec![self.best.clone()]
    }
}

impl<'a, const D: usize> School<'a, D> {
    pub fn new(parameters: &'a Fss, size: usize, evaluator: &mut Evaluator) -> Result<Self, Stop> {
        let fish = Fish::new(Points::populate(evaluator, size)?);
        Ok(Self::of(
            parameters,
            fish,
            evaluator.generator(),
            iterations(evaluator, size),
        ))
    }

    fn of(parameters: &'a Fss, fish: Fish<D>, generator: Generator, iterations: u64) -> Self {
        let mut school = Self {
            parameters,
            generator,
            moves: Moves::none(&fish),
            weights: vec![1.0; fish.count()],
            barycentre: Barycentres::new(1, fish.positions.dimension()),
            best: fish.candidate(0),
            fish,
            iteration: 0,
            iterations,
        };
        school.note_best();
        school
    }

    /// Section 2.1: the step shrinks in a straight line.
    fn individual_step(&self) -> f64 {
        let Fss {
            step_initial,
            step_final,
            ..
        } = self.parameters;
        step_initial - (step_initial - step_final) * self.iteration as f64 / self.iterations as f64
    }

    /// Feeding, section 2.2. Tells whether the school gained weight.
    fn feed(&mut self) -> bool {
        let largest = self.moves.gains.iter().copied().fold(0.0, f64::max);
        if largest > 0.0 {
            for (weight, gain) in self.weights.iter_mut().zip(&self.moves.gains) {
                *weight += gain / largest;
            }
        }
        largest > 0.0
    }

    /// The instinctive move, equations 2 and 3: all follow the mean move, weighted by gain.
    fn follow_instinct(&mut self) {
        let Moves {
            gains,
            displacements,
        } = &self.moves;
        self.barycentre.locate(1, repeat(0), displacements, gains);
        let Some(instinct) = self.barycentre.of(0) else {
            return;
        };
        for target in self.fish.targets.rows_mut() {
            for (x, drift) in target.iter_mut().zip(instinct) {
                *x = (*x + drift).clamp(0.0, 1.0);
            }
        }
    }

    /// The volitive move: toward the barycentre (equations 4 and 5) if the school gained weight,
    /// and away from it (equation 6) if not.
    fn swim_volitively(&mut self, step: f64, fattened: bool) {
        self.barycentre
            .locate(1, repeat(0), &self.fish.targets, &self.weights);
        let Some(centre) = self.barycentre.of(0) else {
            return;
        };
        let outward = HALF_WIDTH * if fattened { -step } else { step };
        for target in self.fish.targets.rows_mut() {
            let length = outward * self.generator.random::<f64>();
            let distance = squared_distance(target, centre).sqrt();
            if distance > 0.0 {
                let stretch = length / distance;
                for (x, b) in target.iter_mut().zip(centre) {
                    *x = (*x + stretch * (*x - b)).clamp(0.0, 1.0);
                }
            }
        }
    }

    fn note_best(&mut self) {
        for (fish, &score) in self.fish.scores.iter().enumerate() {
            if score > self.best.score() {
                self.best = self.fish.candidate(fish);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    fn school<'a>(parameters: &'a Fss, line: [f64; 3]) -> School<'a, 1> {
        let fish = Fish::new((Points::new(line.to_vec(), 1), vec![0.0; 3]));
        School::of(parameters, fish, Generator::seed_from_u64(0), 4)
    }

    #[test]
    fn the_step_shrinks_in_a_straight_line() {
        let parameters = Fss::default()
            .with_step_initial(0.75)
            .unwrap()
            .with_step_final(0.25)
            .unwrap();
        let mut school = school(&parameters, [0.0; 3]);
        assert_eq!(school.individual_step(), 0.75);
        school.iteration = 3;
        assert_eq!(school.individual_step(), 0.375);
    }

    #[test]
    fn fish_gain_weight_relative_to_the_largest_gain() {
        let parameters = Fss::default();
        let mut school = school(&parameters, [0.0; 3]);
        assert!(!school.feed());
        school.moves.gains = vec![8.0, 0.0, 2.0];
        assert!(school.feed());
        assert_eq!(school.weights, [2.0, 1.0, 1.25]);
    }

    #[test]
    fn all_follow_the_mean_move_as_far_as_the_wall() {
        let parameters = Fss::default();
        let mut school = school(&parameters, [0.25, 0.5, 0.95]);
        school.moves.gains = vec![3.0, 0.0, 1.0];
        school.moves.displacements = Points::new(vec![0.25, 0.0, -0.25], 1);
        school.follow_instinct();
        assert_eq!(school.fish.targets.flat(), [0.375, 0.625, 1.0]);
    }

    #[test]
    fn a_school_contracts_if_it_gained_weight_and_else_dilates() {
        let parameters = Fss::default();
        for (fattened, inward) in [(true, 1.0), (false, -1.0)] {
            // The barycentre is at 0.5, so the middle fish stays.
            let mut school = school(&parameters, [0.25, 0.5, 0.625]);
            school.weights = vec![1.0, 1.0, 2.0];
            let draws: [f64; 3] = school.generator.clone().random();
            school.swim_volitively(0.25, fattened);
            let expected = [
                0.25 + inward * draws[0] / 8.0,
                0.5,
                0.625 - inward * draws[2] / 8.0,
            ];
            assert_eq!(school.fish.targets.flat(), expected);
        }
    }
}
