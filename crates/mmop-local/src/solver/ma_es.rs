//! The matrix adaptation evolution strategy (Beyer and Sendhoff, "Simplify Your Covariance Matrix
//! Adaptation Evolution Strategy", 2017): CMA-ES without the eigendecomposition.

use crate::Generator;
use crate::numerics::vector::{add_outer, dot, normal_draw, scaled_identity, square, transform};
use crate::problem::point::{Point, RESOLUTION, rounding};
use crate::runtime::oracle::Oracle;
use crate::solver::step::{Halt, snap};

/// Below this spread, points differ only in their last few bits.
const SMALLEST_SPREAD: f64 = 4e-15;
/// Wider than this, most points would be mirrored at a bound.
const LARGEST_SPREAD: f64 = 0.5;
/// Fewer points than this converge too readily on the side of a kink.
const SMALLEST_POPULATION: usize = 6;
/// The range of the scores is taken over this many generations, since one can be narrow by chance.
const WINDOW: usize = 4;
/// The generations without progress that end it: so many, and so many more for each variable that
/// a member of the population has to learn. Twice those of the tutorial's test for equal values.
const PATIENCE: (usize, usize) = (30, 60);

/// The robust way up. It uses only the order of the scores, so it crosses kinks, cliffs and ripples.
#[derive(Clone, Debug)]
pub struct MaEs {
    mean: Vec<f64>,
    step_size: f64,
    shape: Vec<f64>,
    path: Vec<f64>,
    rates: Rates,
    best: Point,
    /// The top score of the last generation.
    top: f64,
    /// From the top score down to the median, in each of the last generations.
    ranges: [f64; WINDOW],
    /// The best upper-quartile score of any generation, and the generations since.
    record: (f64, usize),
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

impl MaEs {
    /// Starts around `centre`, with a standard deviation of `spread` along each axis, and `size`
    /// times the usual population.
    pub fn new(centre: Point, spread: f64, size: f64) -> Self {
        let dimension = centre.position.len();
        let usual = 4 + (3.0 * libm::log(dimension as f64)) as usize;
        let population = ((size * usual as f64) as usize).max(SMALLEST_POPULATION);
        Self::with_rates(centre, spread, Rates::new(dimension, population))
    }

    /// Starts afresh with the same population, whose points lie about `scale` from `centre`.
    pub(crate) fn restarted(&self, centre: Point, scale: f64) -> Self {
        let spread = scale / self.rates.expected_length;
        Self::with_rates(centre, spread, self.rates.clone())
    }

    fn with_rates(centre: Point, spread: f64, rates: Rates) -> Self {
        Self {
            mean: centre.position.clone(),
            step_size: spread,
            shape: scaled_identity(centre.position.len(), 1.0),
            path: vec![0.0; centre.position.len()],
            rates,
            best: centre,
            top: f64::NEG_INFINITY,
            ranges: [f64::INFINITY; WINDOW],
            record: (f64::NEG_INFINITY, 0),
        }
    }

    /// The best point so far, the start included.
    pub fn best(&self) -> &Point {
        &self.best
    }

    /// Forgets the points so far, so that only later ones count as the best.
    pub fn forget(&mut self) {
        self.best.score = f64::NEG_INFINITY;
        self.record = (f64::NEG_INFINITY, 0);
    }

    /// The centre of the next generation.
    pub fn centre(&self) -> Vec<f64> {
        self.mean.iter().copied().map(mirror).collect()
    }

    /// The top score of the last generation.
    pub fn top(&self) -> f64 {
        self.top
    }

    /// The root mean square of the standard deviations along the axes.
    pub fn spread(&self) -> f64 {
        self.step_size
    }

    /// How much the better half of the scores have lately differed.
    pub fn predicted_gain(&self) -> f64 {
        self.ranges.into_iter().fold(0.0, f64::max)
    }

    /// Draws and scores one generation, and moves towards its better half.
    pub async fn step(&mut self, oracle: &Oracle, generator: &mut Generator) -> Result<(), Halt> {
        self.step_by_merit(oracle, generator, |_, score| score)
            .await
    }

    /// The same, with the points ranked by `merit`, a function of their positions and scores.
    pub async fn step_by_merit(
        &mut self,
        oracle: &Oracle,
        generator: &mut Generator,
        merit: impl Fn(&[f64], f64) -> f64,
    ) -> Result<(), Halt> {
        if let Some(halt) = self.halt() {
            self.settle_on_bounds(oracle).await;
            return Err(halt);
        }
        let dimension = self.mean.len();
        let count = self.rates.population * dimension;
        let draws: Vec<f64> = (0..count).map(|_| normal_draw(generator)).collect();
        let mut moves = Vec::with_capacity(count);
        for draw in draws.chunks_exact(dimension) {
            moves.extend(self.shape.chunks_exact(dimension).map(|row| dot(row, draw)));
        }
        let place = |(step, mean): (&f64, &f64)| mirror(mean + self.step_size * step);
        let rows = Vec::from_iter(moves.iter().zip(self.mean.iter().cycle()).map(place));
        let scores = oracle.scores(&rows).await;

        let mut ranked = Vec::with_capacity(scores.len());
        for (index, (position, &score)) in rows.chunks_exact(dimension).zip(&scores).enumerate() {
            let row = index * dimension..(index + 1) * dimension;
            ranked.push((
                merit(position, score) + 0.0,
                &draws[row.clone()],
                &moves[row],
            ));
            if score > self.best.score {
                self.best = Point::new(position, score);
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        self.note_progress(scores);
        if self.top == f64::NEG_INFINITY {
            // With nothing to rank, fall back towards the last valid ground, or look farther for some.
            self.mean.clone_from(&self.best.position);
            let factor = if self.best.is_valid() { 0.5 } else { 2.0 };
            self.step_size = (factor * self.step_size).min(LARGEST_SPREAD);
        } else {
            self.adapt(&ranked);
        }
        Ok(())
    }

    fn halt(&self) -> Option<Halt> {
        let patience = PATIENCE.0 + PATIENCE.1 * self.mean.len() / self.rates.population;
        let has_ended = self.step_size < SMALLEST_SPREAD
            || (self.top > f64::NEG_INFINITY && self.predicted_gain() <= rounding(self.top))
            || self.record.1 > patience
            || self.best.score == f64::INFINITY;
        has_ended.then(|| {
            match self.predicted_gain().is_finite()
                && (self.record.1 <= patience || self.step_size < RESOLUTION)
            {
                true => Halt::Stationary,
                false => Halt::Stalled,
            }
        })
    }

    /// A population only ever nears a bound.
    async fn settle_on_bounds(&mut self, oracle: &Oracle) {
        let position = snap(self.best.position.clone());
        if position != self.best.position {
            let snapped = oracle.probe(position).await;
            if snapped.score >= self.best.score {
                self.best = snapped;
            }
        }
    }

    fn note_progress(&mut self, mut scores: Vec<f64>) {
        scores.sort_by(|a, b| b.total_cmp(a));
        let valid = scores.partition_point(|&score| score > f64::NEG_INFINITY);
        self.top = scores[0];
        if valid > 1 {
            self.ranges.rotate_left(1);
            self.ranges[WINDOW - 1] = self.top - scores[(scores.len() / 2).min(valid - 1)];
        }
        self.record = match scores[scores.len() / 4] {
            quartile if quartile > self.record.0 => (quartile, 0),
            _ => (self.record.0, self.record.1 + 1),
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

/// Mirrors a coordinate at the bounds, which leaves no level ground outside to drift on.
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
    use crate::solver::Solver;
    use crate::testing::{bowl, crest, driver, rosenbrock, run, solve};

    fn evolve(function: impl Fn(&[f64]) -> f64, start: &[f64], spread: f64) -> (Point, Halt, u64) {
        solve(function, start, |start| {
            Solver::Rough(MaEs::new(start, spread, 2.0))
        })
    }

    #[test]
    fn it_learns_the_shape_of_a_valley_and_of_a_kink() {
        let (top, halt, _) = evolve(rosenbrock, &[0.2, 0.75], 0.05);
        assert!(top.score > -1e-15 && halt == Halt::Stationary, "{top:?}");
        assert!(evolve(crest, &[0.3, 0.3], 0.05).0.score > -1e-10);
    }

    #[test]
    fn it_sees_through_ripples() {
        let rippled = |x: &[f64]| {
            bowl(x)
                + 1e-3
                    * x.iter()
                        .map(|x| libm::cos(900.0 * (x - 0.3)) - 1.0)
                        .sum::<f64>()
        };
        assert!(evolve(rippled, &[0.8; 3], 0.2).0.score > -2e-3);
    }

    #[test]
    fn only_the_order_of_the_scores_steers_it() {
        let centre_after = |function: &dyn Fn(&[f64]) -> f64| {
            run(2, function, async |oracle| {
                let mut solver = MaEs::new(oracle.probe(vec![0.8; 2]).await, 0.1, 1.0);
                let generator = &mut driver(oracle, 1).generator;
                for _ in 0..20 {
                    solver.step(oracle, generator).await.unwrap();
                }
                solver.centre()
            })
        };
        assert_eq!(centre_after(&bowl), centre_after(&|x| libm::cbrt(bowl(x))));
    }

    #[test]
    fn it_ends_on_a_bound_and_on_level_ground() {
        assert_eq!(
            evolve(|x| x[0] - x[1], &[0.5; 2], 0.1).0.position,
            [1.0, 0.0]
        );
        let (_, halt, spent) = evolve(|_| 1.0, &[0.5; 2], 0.1);
        assert!(halt == Halt::Stationary && spent < 100, "{spent}");
    }
}
