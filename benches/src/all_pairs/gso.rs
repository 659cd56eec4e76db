//! GSO in which every glowworm measures its distance to every other.

use mmop_core::ndarray::{Array1, Array2};
use mmop_core::{Candidate, Evaluator, Generator, MultimodalOptimizer, Search, Stop};
use rand::RngExt;

use super::distance;

const RHO: f64 = 0.4;
const GAMMA: f64 = 0.6;
const BETA: f64 = 0.08;
const WANTED_NEIGHBOURS: f64 = 5.0;
const FIRST_LUCIFERIN: f64 = 5.0;
const STEP: f64 = 0.03;
const SENSOR_RANGE: f64 = 2.0;

/// The published GSO.
#[derive(Clone, Copy, Debug)]
pub struct AllPairsGso {
    /// The size of the swarm.
    pub glowworms: usize,
}

impl MultimodalOptimizer for AllPairsGso {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let (x, f) = evaluator.populate(self.glowworms)?;
        Ok(Box::new(Swarm {
            generator: evaluator.generator(),
            widths: Array1::from(evaluator.widths().to_vec()),
            luciferin: vec![FIRST_LUCIFERIN; f.len()],
            ranges: vec![SENSOR_RANGE; f.len()],
            x,
            f,
        }))
    }
}

struct Swarm {
    generator: Generator,
    widths: Array1<f64>,
    x: Array2<f64>,
    f: Vec<f64>,
    luciferin: Vec<f64>,
    ranges: Vec<f64>,
}

impl Search for Swarm {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        for (l, f) in self.luciferin.iter_mut().zip(&self.f) {
            *l = (1.0 - RHO) * *l + GAMMA * f;
        }
        let (l, in_box) = (&self.luciferin, &self.x * &self.widths);
        let mut moved = self.x.clone();
        for (i, range) in self.ranges.iter_mut().enumerate() {
            let d = |j: usize| distance(in_box.row(i), in_box.row(j));
            let neighbours: Vec<usize> = (0..l.len())
                .filter(|&j| d(j) < *range && l[j] > l[i])
                .collect();
            let total: f64 = neighbours.iter().map(|&j| l[j] - l[i]).sum();
            let mut mark = self.generator.random::<f64>() * total;
            let chosen = neighbours.iter().find(|&&j| {
                mark -= l[j] - l[i];
                mark < 0.0
            });
            if let Some(&j) = chosen.or(neighbours.last()).filter(|&&j| d(j) > 0.0) {
                let stride =
                    |x: &mut f64, goal: &f64| *x = (*x + STEP * (goal - *x) / d(j)).clamp(0.0, 1.0);
                moved.row_mut(i).zip_mut_with(&self.x.row(j), stride);
            }
            let shortfall = WANTED_NEIGHBOURS - neighbours.len() as f64;
            *range = (*range + BETA * shortfall).clamp(0.0, SENSOR_RANGE);
        }
        let mut f = vec![0.0; self.f.len()];
        evaluator.evaluate(moved.view(), &mut f)?;
        (self.x, self.f) = (moved, f);
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        let glowworms = self.x.outer_iter().zip(&self.f);
        glowworms
            .map(|(x, &f)| Candidate::new(x.to_vec(), f))
            .collect()
    }
}
