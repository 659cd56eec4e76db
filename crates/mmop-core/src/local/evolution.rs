//! The matrix adaptation evolution strategy (Beyer and Sendhoff, 2017): CMA-ES without the
//! eigendecomposition.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::vector::{add_outer, dot, scaled_identity, square, transform};
use super::{rounding, score_rows};
use crate::{Candidate, Evaluator, Generator, Stop};

/// Below this spread, points differ only in their last few bits.
const SMALLEST_SPREAD: f64 = 4e-15;
const LARGEST_SPREAD: f64 = 0.5;

/// The robust way up. It uses only the order of the scores, so it crosses kinks, cliffs and ripples.
#[derive(Clone, Debug)]
pub struct Evolution {
    mean: Vec<f64>,
    step_size: f64,
    shape: Vec<f64>,
    path: Vec<f64>,
    rates: Rates,
    best: Candidate,
    /// The scores of the last generation, best first.
    scores: Vec<f64>,
    /// The best upper-quartile score of any generation, and the generations since.
    record: (f64, usize),
    level_generations: usize,
}

#[derive(Clone, Debug)]
struct Rates {
    population: usize,
    weights: Vec<f64>,
    effective_parents: f64,
    path: f64,
    rank_one: f64,
    rank_many: f64,
    damping: f64,
}

impl Rates {
    /// The defaults of Hansen's CMA-ES tutorial (2016).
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
        }
    }
}

impl Evolution {
    /// The usual number of points in a generation.
    pub fn usual_population(dimension: usize) -> usize {
        4 + (3.0 * libm::log(dimension as f64)) as usize
    }

    /// Starts around `centre`, with this standard deviation along each axis.
    pub fn new(centre: Candidate, spread: f64, population: usize) -> Self {
        let dimension = centre.position.len();
        Self {
            mean: centre.position.clone(),
            step_size: spread,
            shape: scaled_identity(dimension, 1.0),
            path: vec![0.0; dimension],
            rates: Rates::new(dimension, population.max(4)),
            best: centre,
            scores: Vec::new(),
            record: (f64::NEG_INFINITY, 0),
            level_generations: 0,
        }
    }

    /// The best point so far, the start included.
    pub fn best(&self) -> &Candidate {
        &self.best
    }

    /// Forgets the points so far, so that only later ones count as the best.
    pub fn forget(&mut self) {
        self.best.score = f64::NEG_INFINITY;
        self.record = (f64::NEG_INFINITY, 0);
    }

    /// The centre of the next generation.
    pub fn centre(&self) -> Vec<f64> {
        self.mean.iter().copied().map(fold).collect()
    }

    /// The scores of the last generation, best first.
    pub fn scores(&self) -> &[f64] {
        &self.scores
    }

    /// The root mean square of the standard deviations along the axes.
    pub fn spread(&self) -> f64 {
        self.step_size
    }

    /// Whether it has shrunk to a point, reached level ground, or long made no progress.
    pub fn has_settled(&self) -> bool {
        let patience = 30 + 60 * self.mean.len() / self.rates.population;
        self.step_size < SMALLEST_SPREAD
            || self.level_generations >= 4
            || self.record.1 > patience
            || self.best.score == f64::INFINITY
    }

    /// Draws and scores one generation, and moves towards its better half.
    pub fn step(
        &mut self,
        evaluator: &mut Evaluator,
        generator: &mut Generator,
    ) -> Result<(), Stop> {
        self.step_by_merit(evaluator, generator, |_, score| score)
    }

    /// The same, with the points ranked by `merit`, a function of their positions and scores.
    pub fn step_by_merit(
        &mut self,
        evaluator: &mut Evaluator,
        generator: &mut Generator,
        merit: impl Fn(&[f64], f64) -> f64,
    ) -> Result<(), Stop> {
        let dimension = self.mean.len();
        let count = self.rates.population * dimension;
        // The last bits of a rare draw come from the system's logarithm. Single precision drops them.
        let normal = |_| f64::from(generator.sample::<f32, _>(StandardNormal));
        let draws: Vec<f64> = (0..count).map(normal).collect();
        let mut moves = Vec::with_capacity(count);
        for draw in draws.chunks_exact(dimension) {
            moves.extend(self.shape.chunks_exact(dimension).map(|row| dot(row, draw)));
        }
        let place = |(step, mean): (&f64, &f64)| fold(mean + self.step_size * step);
        let rows: Vec<f64> = moves
            .iter()
            .zip(self.mean.iter().cycle())
            .map(place)
            .collect();
        let scores = score_rows(evaluator, &rows)?;

        let row = |index: usize| index * dimension..(index + 1) * dimension;
        let mut merits = Vec::with_capacity(scores.len());
        for (point, &score) in rows.chunks_exact(dimension).zip(&scores) {
            merits.push(merit(point, score) + 0.0);
            if score > self.best.score {
                self.best = Candidate::new(point, score);
            }
        }
        let mut order: Vec<usize> = (0..scores.len()).collect();
        order.sort_by(|&a, &b| merits[b].total_cmp(&merits[a]));
        self.scores = scores;
        self.scores.sort_by(|a, b| b.total_cmp(a));
        self.note_progress();
        if self.scores[0] == f64::NEG_INFINITY {
            // With nothing to rank, fall back towards the last valid ground.
            self.mean.clone_from(&self.best.position);
            self.step_size *= 0.5;
        } else {
            self.adapt(
                order
                    .iter()
                    .map(|&index| (&draws[row(index)], &moves[row(index)])),
            );
        }
        Ok(())
    }

    fn note_progress(&mut self) {
        let (top, quartile) = (self.scores[0], self.scores[self.scores.len() / 4]);
        let is_level = top - self.scores[self.scores.len() / 2] <= rounding(top);
        self.level_generations = if is_level {
            self.level_generations + 1
        } else {
            0
        };
        self.record = if quartile > self.record.0 {
            (quartile, 0)
        } else {
            (self.record.0, self.record.1 + 1)
        };
    }

    fn adapt<'a>(&mut self, ranked: impl Iterator<Item = (&'a [f64], &'a [f64])> + Clone) {
        let rates = &self.rates;
        let parents = rates.weights.iter().zip(ranked);
        let gain = (rates.path * (2.0 - rates.path) * rates.effective_parents).sqrt();
        self.path.iter_mut().for_each(|p| *p *= 1.0 - rates.path);
        for (weight, (draw, step)) in parents.clone() {
            for axis in 0..self.mean.len() {
                self.mean[axis] += self.step_size * weight * step[axis];
                self.path[axis] += gain * weight * draw[axis];
            }
        }
        let image = transform(&self.shape, &self.path);
        let kept = 1.0 - 0.5 * (rates.rank_one + rates.rank_many);
        self.shape.iter_mut().for_each(|entry| *entry *= kept);
        add_outer(&mut self.shape, 0.5 * rates.rank_one, &image, &self.path);
        for (weight, (draw, step)) in parents {
            add_outer(&mut self.shape, 0.5 * rates.rank_many * weight, step, draw);
        }

        let n = self.mean.len() as f64;
        let expected = n.sqrt() * (1.0 - 1.0 / (4.0 * n) + 1.0 / (21.0 * n * n));
        let surplus = dot(&self.path, &self.path).sqrt() / expected - 1.0;
        // The step size carries all the scale, so that it alone tells the spread.
        let scale = (dot(&self.shape, &self.shape) / n).sqrt();
        self.shape.iter_mut().for_each(|entry| *entry /= scale);
        let growth = scale * libm::exp(rates.path / rates.damping * surplus);
        self.step_size = (self.step_size * growth).min(LARGEST_SPREAD);
    }
}

/// Mirrors a coordinate at the walls, which leaves no level ground outside to drift on.
fn fold(x: f64) -> f64 {
    if (0.0..=1.0).contains(&x) {
        x
    } else {
        1.0 - (x.rem_euclid(2.0) - 1.0).abs()
    }
}
