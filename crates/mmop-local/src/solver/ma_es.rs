//! The matrix adaptation evolution strategy (Beyer and Sendhoff, "Simplify Your Covariance Matrix
//! Adaptation Evolution Strategy", 2017): CMA-ES without the eigendecomposition.

use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step};
use crate::Generator;
use crate::numerics::vector::{
    add_outer, dot, normal_draw, scaled_identity, snap, square, transform,
};
use crate::problem::{Evaluated, Point, RESOLUTION, Subproblem, rounding};

pub(crate) static METHOD: Method = Method {
    name: "ma-es",
    needs: Needs::Values,
    assumes: Smoothness::None,
    start: |it| Box::new(MaEs::new(it.at.0, it.radius, 1.0)),
};

/// Derived: half the cube. Wider than this, most points would be mirrored at a bound.
const LARGEST_SPREAD: f64 = 0.5;
/// Cited: the tutorial's population for two variables. Fewer points converge on the side of a kink.
const SMALLEST_POPULATION: usize = 6;
/// The range of the values is taken over this many generations, since one can be narrow by chance.
/// Tuned on CEC 2013.
const WINDOW: usize = 4;

/// The robust way down. It uses only the order of the values, so it crosses kinks, jumps and ripples.
#[derive(Clone, Debug)]
pub struct MaEs {
    mean: Vec<f64>,
    step_size: f64,
    shape: Vec<f64>,
    path: Vec<f64>,
    rates: Rates,
    best: Point,
    /// The least value of the last generation.
    least: f64,
    /// From the least value up to the median, in each of the last generations.
    ranges: [f64; WINDOW],
    /// The least lower quartile of any generation, and the generations since.
    record: f64,
    stagnation: usize,
}

/// The defaults of Hansen, "The CMA Evolution Strategy: A Tutorial" (2016).
#[derive(Clone, Debug)]
struct Rates {
    population: usize,
    weights: Vec<f64>,
    effective_parents: f64,
    path: f64,
    rank_one: f64,
    rank_many: f64,
    damping: f64,
    /// The mean length of a standard normal vector.
    expected_length: f64,
}

impl Rates {
    fn new(dimension: usize, population: usize) -> Self {
        let n = dimension as f64;
        let log_rank = |rank: usize| libm::log((population as f64 + 1.0) / (2.0 * rank as f64));
        let mut weights: Vec<f64> = (1..=population / 2).map(log_rank).collect();
        let total: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);
        let parents = 1.0 / dot(&weights, &weights);
        let path = (parents + 2.0) / (n + parents + 5.0);
        let rank_one = 2.0 / (square(n + 1.3) + parents);
        let rank_many = 2.0 * (parents - 1.75 + 1.0 / parents) / (square(n + 2.0) + parents);
        Self {
            population,
            weights,
            effective_parents: parents,
            path,
            rank_one,
            rank_many: rank_many.min(1.0 - rank_one),
            damping: 1.0 + path + 2.0 * (((parents - 1.0) / (n + 1.0)).sqrt() - 1.0).max(0.0),
            expected_length: n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n)),
        }
    }
}

impl LocalSolver for MaEs {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(async move {
            if self.range() < context.noise {
                return Err(Cause::SmallDecrease.at(self.range(), context.noise));
            }
            self.generation(context.problem, context.generator, |_, value| value)
                .await
        })
    }

    fn best(&self) -> &Point {
        &self.best
    }

    fn step_length(&self) -> f64 {
        self.step_size
    }

    fn predicted_decrease(&self) -> f64 {
        self.range()
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        let spread = radius / self.rates.expected_length;
        Box::new(Self::with_rates(start.0, spread, self.rates.clone()))
    }

    fn likely_decrease(&self) -> Option<f64> {
        Some(self.range())
    }
}

impl MaEs {
    /// Starts around `centre`, with a standard deviation of `spread` along each axis, and `size`
    /// times the usual population.
    pub fn new(centre: Point, spread: f64, size: f64) -> Self {
        let dimension = centre.position.len();
        let usual = 4 + (3.0 * libm::log(dimension as f64)) as usize;
        let population = ((size * usual as f64) as usize).max(SMALLEST_POPULATION);
        Self::with_rates(centre, spread, Rates::new(dimension, population))
    }

    fn with_rates(centre: Point, spread: f64, rates: Rates) -> Self {
        Self {
            mean: centre.position.clone(),
            step_size: spread,
            shape: scaled_identity(centre.position.len(), 1.0),
            path: vec![0.0; centre.position.len()],
            rates,
            best: centre,
            least: f64::INFINITY,
            ranges: [f64::INFINITY; WINDOW],
            record: f64::INFINITY,
            stagnation: 0,
        }
    }

    /// The best point so far, the start included.
    pub fn best(&self) -> &Point {
        &self.best
    }

    /// Forgets the points so far, so that only later ones count as the best.
    pub fn forget(&mut self) {
        (self.best.value, self.record, self.stagnation) = (f64::INFINITY, f64::INFINITY, 0);
    }

    /// The centre of the next generation, with the least value of the last.
    pub fn centre(&self) -> Point {
        Point::new(
            Vec::from_iter(self.mean.iter().copied().map(mirror)),
            self.least,
        )
    }

    /// The root mean square of the standard deviations along the axes.
    pub fn spread(&self) -> f64 {
        self.step_size
    }

    /// How much the better half of the values have lately differed.
    pub fn range(&self) -> f64 {
        self.ranges.into_iter().fold(0.0, f64::max)
    }

    /// Draws and evaluates one generation, and moves towards its better half by `merit`, a function
    /// of a point's position and value.
    pub async fn generation(
        &mut self,
        problem: &Subproblem,
        generator: &mut Generator,
        merit: impl Fn(&[f64], f64) -> f64,
    ) -> Result<(), Halt> {
        if let Err(halt) = self.may_go_on() {
            self.settle_on_bounds(problem).await;
            return Err(halt);
        }
        let dimension = self.mean.len();
        let count = self.rates.population * dimension;
        let draws: Vec<f64> = (0..count).map(|_| normal_draw(generator)).collect();
        let mut moves = Vec::with_capacity(count);
        for draw in draws.chunks(dimension) {
            moves.extend(self.shape.chunks(dimension).map(|row| dot(row, draw)));
        }
        let place = |(step, mean): (&f64, &f64)| mirror(mean + self.step_size * step);
        let rows = Vec::from_iter(moves.iter().zip(self.mean.iter().cycle()).map(place));
        let values = problem.values(&rows).await;

        let mut ranked = Vec::with_capacity(values.len());
        let members = draws.chunks(dimension).zip(moves.chunks(dimension));
        for ((position, &value), (draw, step)) in rows.chunks(dimension).zip(&values).zip(members) {
            ranked.push((merit(position, value) + 0.0, draw, step));
            if value < self.best.value {
                self.best = Point::new(position, value);
            }
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.note_progress(values);
        if self.least == f64::INFINITY {
            // With nothing to rank, fall back towards the last valid point, or look farther for one.
            self.mean.clone_from(&self.best.position);
            let factor = if self.best.is_valid() { 0.5 } else { 2.0 };
            self.step_size = (factor * self.step_size).min(LARGEST_SPREAD);
        } else {
            self.adapt(&ranked);
        }
        Ok(())
    }

    fn may_go_on(&self) -> Result<(), Halt> {
        // About twice the generations of the tutorial's test for equal values.
        let patience = 30 + 60 * self.mean.len() / self.rates.population;
        let is_stagnant = self.stagnation > patience;
        let finest = if is_stagnant {
            RESOLUTION
        } else {
            4.0 * rounding(1.0)
        };
        let is_level = self.least < f64::INFINITY && self.range() <= rounding(self.least);
        if is_level || self.best.value == f64::NEG_INFINITY {
            Err(Cause::SmallDecrease.at(self.range(), rounding(self.least)))
        } else if self.step_size < finest && self.range().is_finite() {
            Err(Cause::SmallStep.at(self.step_size, finest))
        } else {
            Cause::NoProgress.past(self.stagnation, patience)
        }
    }

    /// A population only ever nears a bound.
    async fn settle_on_bounds(&mut self, problem: &Subproblem) {
        let position = snap(self.best.position.clone());
        if position != self.best.position {
            let snapped = problem.probe(position).await;
            if snapped.value <= self.best.value {
                self.best = snapped;
            }
        }
    }

    fn note_progress(&mut self, mut values: Vec<f64>) {
        values.sort_by(f64::total_cmp);
        let valid = values.partition_point(|&value| value < f64::INFINITY);
        self.least = values[0];
        if valid > 1 {
            self.ranges.rotate_left(1);
            self.ranges[WINDOW - 1] = values[(values.len() / 2).min(valid - 1)] - self.least;
        }
        (self.record, self.stagnation) = match values[values.len() / 4] {
            quartile if quartile < self.record => (quartile, 0),
            _ => (self.record, self.stagnation + 1),
        };
    }

    /// Takes the merit, the normal draw and the move of each point, best first.
    fn adapt(&mut self, ranked: &[(f64, &[f64], &[f64])]) {
        let rates = &self.rates;
        let parents = rates.weights.iter().zip(ranked);
        let gain = (rates.path * (2.0 - rates.path) * rates.effective_parents).sqrt();
        self.path.iter_mut().for_each(|p| *p *= 1.0 - rates.path);
        for (weight, (_, draw, step)) in parents.clone() {
            for axis in 0..self.mean.len() {
                self.mean[axis] += self.step_size * weight * step[axis];
                self.path[axis] += gain * weight * draw[axis];
            }
        }
        let image = transform(&self.shape, &self.path);
        let kept = 1.0 - 0.5 * (rates.rank_one + rates.rank_many);
        self.shape.iter_mut().for_each(|entry| *entry *= kept);
        add_outer(&mut self.shape, 0.5 * rates.rank_one, &image, &self.path);
        for (weight, (_, draw, step)) in parents {
            add_outer(&mut self.shape, 0.5 * rates.rank_many * weight, step, draw);
        }

        let surplus = dot(&self.path, &self.path).sqrt() / rates.expected_length - 1.0;
        // The step size carries all the scale, so that it alone tells the spread.
        let scale = (dot(&self.shape, &self.shape) / self.mean.len() as f64).sqrt();
        self.shape.iter_mut().for_each(|entry| *entry /= scale);
        let growth = scale * libm::exp(rates.path / rates.damping * surplus);
        self.step_size = (self.step_size * growth).min(LARGEST_SPREAD);
    }
}

/// Mirrors a coordinate at the bounds, which leaves no plateau outside to drift on.
fn mirror(x: f64) -> f64 {
    if (0.0..=1.0).contains(&x) {
        x
    } else {
        1.0 - (x.rem_euclid(2.0) - 1.0).abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bowl, generator, kinked_valley, rosenbrock, run};

    /// Where a population of twice the usual size ends, after at most so many generations.
    fn evolve(function: impl Fn(&[f64]) -> f64, start: &[f64], spread: f64, most: usize) -> MaEs {
        run(start.len(), function, async |problem| {
            let mut solver = MaEs::new(problem.probe(start.to_vec()).await, spread, 2.0);
            let generator = &mut generator();
            for _ in 0..most {
                if solver
                    .generation(problem, generator, |_, value| value)
                    .await
                    .is_err()
                {
                    break;
                }
            }
            solver
        })
    }

    #[test]
    fn it_learns_the_shape_of_a_valley_and_of_a_kink() {
        let end = evolve(rosenbrock, &[0.2, 0.75], 0.05, 9_999);
        assert!(end.best.value < 1e-15 && end.may_go_on().unwrap_err().has_converged());
        assert!(evolve(kinked_valley, &[0.3, 0.3], 0.05, 9_999).best.value < 1e-10);
    }

    #[test]
    fn it_sees_through_ripples() {
        let ripple = |x: &f64| 1e-3 * (1.0 - libm::cos(900.0 * (x - 0.3)));
        let rippled = |x: &[f64]| bowl(x) + x.iter().map(ripple).sum::<f64>();
        assert!(evolve(rippled, &[0.8; 3], 0.2, 9_999).best.value < 2e-3);
    }

    #[test]
    fn only_the_order_of_the_values_steers_it() {
        let mean = |function: fn(&[f64]) -> f64| evolve(function, &[0.8; 2], 0.1, 20).mean;
        assert_eq!(mean(bowl), mean(|x| libm::cbrt(bowl(x))));
    }

    #[test]
    fn it_ends_on_a_bound_and_on_a_plateau() {
        assert_eq!(
            evolve(|x| x[1] - x[0], &[0.5; 2], 0.1, 9_999).best.position,
            [1.0, 0.0]
        );
        assert!(
            evolve(|_| 1.0, &[0.5; 2], 0.1, WINDOW)
                .may_go_on()
                .unwrap_err()
                .has_converged()
        );
    }
}
