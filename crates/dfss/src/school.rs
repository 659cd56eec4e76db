//! One run of density FSS: section 3 of Madeiro et al. (2011).

use mmop_core::{Candidate, Evaluator, Generator, Search, Stop};
use mmop_swarm::fish::{Barycentres, Fish, Moves, iterations};
use mmop_swarm::{Points, Summits, flush_tiny};

use crate::food::Food;
use crate::memory::Memory;
use crate::parameters::Dfss;
use crate::partition::Subschools;

pub(crate) struct School<'a, const D: usize> {
    parameters: &'a Dfss,
    generator: Generator,
    fish: Fish<D>,
    moves: Moves<D>,
    steps: Vec<f64>,
    weights: Vec<f64>,
    food: Food<D>,
    memory: Memory<D>,
    subschools: Subschools,
    /// The least and the most food that a fish of each subschool received.
    food_ranges: Vec<(f64, f64)>,
    barycentres: Barycentres<D>,
    summits: Option<Summits>,
    iteration: u64,
    iterations: u64,
}

impl<const D: usize> Search for School<'_, D> {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        if self.iteration == self.iterations {
            return Err(Stop::finished());
        }
        let decay_max = self.decay_max();
        self.swim_individually(evaluator)?;
        self.food.share(&self.fish.positions, &self.moves.gains);
        self.gain_weight();
        self.memory.remember(&self.food, &self.moves.displacements);
        self.follow_instinct();
        self.subschools.partition(self.memory.leaders());
        self.shrink_steps(decay_max);
        self.contract(decay_max);
        self.iteration += 1;
        self.fish.arrive(evaluator)
    }

    fn candidates(&self) -> Vec<Candidate> {
        let best = self.subschools.best_of_each(&self.fish.scores);
        let mut answer = best.map(|fish| self.fish.candidate(fish)).collect();
        if let Some(summits) = &self.summits {
            summits.add_to(&mut answer, &self.fish.positions, &self.fish.scores);
        }
        answer
    }
}

impl<'a, const D: usize> School<'a, D> {
    pub fn new(parameters: &'a Dfss, size: usize, evaluator: &mut Evaluator) -> Result<Self, Stop> {
        let fish = Fish::new(Points::populate(evaluator, size)?);
        Ok(Self::of(
            parameters,
            fish,
            evaluator.generator(),
            iterations(evaluator, size),
        ))
    }

    fn of(parameters: &'a Dfss, fish: Fish<D>, generator: Generator, iterations: u64) -> Self {
        let (size, dimension) = (fish.count(), fish.positions.dimension());
        Self {
            parameters,
            generator,
            moves: Moves::none(&fish),
            summits: parameters
                .summits
                .then(|| Summits::among(&fish.positions, &fish.scores)),
            fish,
            steps: vec![parameters.step_initial; size],
            weights: vec![0.0; size],
            food: Food::new(size, dimension, parameters.cutoff),
            memory: Memory::new(size, dimension, parameters.rho, parameters.cutoff),
            subschools: Subschools::singletons(size),
            food_ranges: Vec::new(),
            barycentres: Barycentres::new(size, dimension),
            iteration: 0,
            iterations,
        }
    }

    /// Equation 1, with a step for each fish.
    fn swim_individually(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let steps = self.steps.iter().copied();
        self.fish
            .swim_individually(steps, &mut self.generator, evaluator, &mut self.moves)
    }

    /// Equation 9.
    fn gain_weight(&mut self) {
        for (weight, food) in self.weights.iter_mut().zip(self.food.received()) {
            *weight += food;
        }
    }

    /// The instinctive move, equation 11.
    fn follow_instinct(&mut self) {
        for (target, instinct) in self.fish.targets.rows_mut().zip(self.memory.instincts()) {
            for (x, drift) in target.iter_mut().zip(instinct) {
                *x = (*x + drift).clamp(0.0, 1.0);
            }
        }
    }

    /// Equation 15.
    fn decay_max(&self) -> f64 {
        let Dfss {
            decay_max_initial: first,
            decay_max_final: last,
            ..
        } = self.parameters;
        first * libm::pow(last / first, self.iteration as f64 / self.iterations as f64)
    }

    /// Equations 13 and 14: within a subschool, the better fed a fish, the more its step shrinks.
    fn shrink_steps(&mut self, decay_max: f64) {
        let meals = || self.subschools.labels().zip(self.food.received());
        self.food_ranges.clear();
        self.food_ranges
            .resize(self.subschools.count(), (f64::INFINITY, 0.0));
        for (subschool, &food) in meals() {
            let (least, most) = &mut self.food_ranges[subschool];
            *least = if food < *least { food } else { *least };
            *most = if food > *most { food } else { *most };
        }
        let decay_min = self.parameters.decay_min;
        for (step, (subschool, food)) in self.steps.iter_mut().zip(meals()) {
            let (least, most) = self.food_ranges[subschool];
            // Where all were fed alike this is 0/0, which `min` turns into 1.
            let fullness = ((food - least) / (most - least)).min(1.0);
            *step = flush_tiny(*step * (decay_min - fullness * (decay_min - decay_max)));
        }
    }

    /// The volitive move, equation 17: each fish drifts toward its subschool's barycentre.
    fn contract(&mut self, decay_max: f64) {
        let (subschools, targets) = (&self.subschools, &mut self.fish.targets);
        self.barycentres.locate(
            subschools.count(),
            subschools.labels(),
            targets,
            &self.weights,
        );
        for (target, subschool) in targets.rows_mut().zip(subschools.labels()) {
            let Some(centre) = self.barycentres.of(subschool) else {
                continue;
            };
            for (x, b) in target.iter_mut().zip(centre) {
                *x = (*x + (1.0 - decay_max) * (b - *x)).clamp(0.0, 1.0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::food::tests::{assert_close, shared};

    const LINE: [f64; 4] = [0.0, 0.125, 0.25, 0.5];

    /// Fish 0 to 2 are one subschool, fed 64, 64 and 16. Fish 3 is another, fed 1.
    fn fed_school(parameters: &Dfss) -> School<'_, 1> {
        let fish = Fish::new((Points::new(LINE.to_vec(), 1), vec![0.0; 4]));
        let mut school = School::of(parameters, fish, Generator::seed_from_u64(0), 10);
        school.food = shared(&LINE, &[145.0, 0.0, 0.0, 0.0], 0.0);
        school.subschools.partition(&[0, 0, 1, 3]);
        school
    }

    #[test]
    fn decay_max_falls_geometrically() {
        let parameters = Dfss::paper(4);
        let mut school = fed_school(&parameters);
        assert_eq!(school.decay_max(), 0.99);
        school.iteration = 5;
        assert_close(&[school.decay_max()], &[(0.99_f64 * 0.95).sqrt()]);
    }

    #[test]
    fn steps_shrink_by_food_within_the_subschool() {
        let parameters = Dfss::paper(4);
        let mut school = fed_school(&parameters);
        school.shrink_steps(0.9);
        assert_close(&school.steps, &[0.045, 0.045, 0.04995, 0.045]);
        // The last is 15/63 of the way from the least to the most.
        school.steps.fill(1.0);
        school.subschools.partition(&[0; 4]);
        school.shrink_steps(0.936);
        assert_close(&school.steps, &[0.936, 0.936, 0.984, 0.999]);
    }

    #[test]
    fn fish_drift_toward_their_own_barycentre_unless_it_has_no_weight() {
        let parameters = Dfss::paper(4);
        let mut school = fed_school(&parameters);
        school.contract(0.9);
        assert_eq!(school.fish.targets.flat(), LINE);
        // The first barycentre is 12/144.
        school.gain_weight();
        school.contract(0.88);
        assert_close(school.fish.targets.flat(), &[0.01, 0.12, 0.23, 0.5]);
    }
}
