//! Density FSS with a full memory matrix and a ranking of the whole school for each donor.

use mmop_core::ndarray::{Array1, Array2, Axis};
use mmop_core::{Candidate, Evaluator, Generator, MultimodalOptimizer, Search, Stop};
use rand::RngExt;

use super::distance;

const RHO: f64 = 0.3;
const STEP_INITIAL: f64 = 0.05;
const DECAY_MIN: f64 = 0.999;
const DECAY_MAX_INITIAL: f64 = 0.99;
const DECAY_MAX_FINAL: f64 = 0.95;

/// The published dFSS.
#[derive(Clone, Copy, Debug)]
pub struct AllPairsDfss {
    /// The size of the school.
    pub fish: usize,
    /// 0 for the paper's equations to the letter; otherwise, as `Dfss::with_cutoff`.
    pub cutoff: f64,
}

impl MultimodalOptimizer for AllPairsDfss {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let n = self.fish;
        let (x, f) = evaluator.populate(n)?;
        Ok(Box::new(School {
            cutoff: self.cutoff,
            generator: evaluator.generator(),
            x,
            f,
            steps: vec![STEP_INITIAL; n],
            weights: Array1::zeros(n),
            memory: Array2::zeros((n, n)),
            totals: Array1::zeros(n),
            subgroups: (0..n).map(|i| vec![i]).collect(),
            t: 0,
            t_max: evaluator.remaining() / (2 * n as u64),
        }))
    }
}

struct School {
    cutoff: f64,
    generator: Generator,
    x: Array2<f64>,
    f: Vec<f64>,
    steps: Vec<f64>,
    weights: Array1<f64>,
    memory: Array2<f64>,
    /// The sum of each row of the memory, before the cut-off.
    totals: Array1<f64>,
    subgroups: Vec<Vec<usize>>,
    t: u64,
    t_max: u64,
}

impl Search for School {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        if self.t == self.t_max {
            return Err(Stop::finished());
        }
        let (df, dx) = self.move_individually(evaluator)?;
        let c = self.share_food(&df);
        let r = c.sum_axis(Axis(0)); // (16)
        self.weights += &r; // (9)
        self.remember(&c, &df);
        self.totals = (1.0 - RHO) * &self.totals + &r;
        self.move_instinctively(&dx);
        self.partition();
        let progress = self.t as f64 / self.t_max as f64;
        let decay_max = DECAY_MAX_INITIAL * (DECAY_MAX_FINAL / DECAY_MAX_INITIAL).powf(progress); // (15)
        self.shrink_steps(&r, decay_max);
        self.move_volitively(decay_max);
        self.t += 1;
        evaluator.evaluate(self.x.view(), &mut self.f)
    }

    fn candidates(&self) -> Vec<Candidate> {
        let better = |i: usize, j: usize| if self.f[j] > self.f[i] { j } else { i };
        let best = self
            .subgroups
            .iter()
            .filter_map(|group| group.iter().copied().reduce(better));
        best.map(|i| Candidate::new(self.x.row(i).to_vec(), self.f[i]))
            .collect()
    }
}

impl School {
    /// (1)
    fn move_individually(
        &mut self,
        evaluator: &mut Evaluator,
    ) -> Result<(Vec<f64>, Array2<f64>), Stop> {
        let mut tried = self.x.clone();
        for ((i, _), x) in tried.indexed_iter_mut() {
            let draw = 2.0 * self.generator.random::<f64>() - 1.0;
            *x = (*x + draw * self.steps[i] * 0.5).clamp(0.0, 1.0);
        }
        let mut f = vec![0.0; self.f.len()];
        evaluator.evaluate(tried.view(), &mut f)?;
        let (mut df, mut dx) = (vec![0.0; f.len()], Array2::zeros(self.x.dim()));
        for i in 0..f.len() {
            if f[i] > self.f[i] {
                df[i] = f[i] - self.f[i];
                dx.row_mut(i).assign(&(&tried.row(i) - &self.x.row(i)));
                self.x.row_mut(i).assign(&tried.row(i));
                self.f[i] = f[i];
            }
        }
        Ok((df, dx))
    }

    /// C, from (7) and (8).
    fn share_food(&self, df: &[f64]) -> Array2<f64> {
        let n = df.len();
        let mut c = Array2::zeros((n, n));
        for i in (0..n).filter(|&i| df[i] > 0.0) {
            let d: Vec<f64> = self
                .x
                .outer_iter()
                .map(|other| distance(self.x.row(i), other))
                .collect();
            let mut sorted = d.clone();
            sorted.sort_by(f64::total_cmp);
            let nearest = sorted.get(1).map_or(1.0, |d| d.max(f64::MIN_POSITIVE));
            let portion = |&d: &f64| {
                let q = sorted.partition_point(|&other| other < d);
                let portion = 1.0 / (d / nearest).powf(q as f64);
                if portion > self.cutoff { portion } else { 0.0 }
            };
            let portions: Array1<f64> = d.iter().map(portion).collect();
            c.row_mut(i).assign(&(df[i] / portions.sum() * portions));
        }
        c
    }

    /// (10)
    fn remember(&mut self, c: &Array2<f64>, df: &[f64]) {
        self.memory *= 1.0 - RHO;
        if self.cutoff > 0.0 {
            for i in 0..df.len() {
                let strongest = self.most_remembered(i).map_or(0.0, |j| self.memory[(i, j)]);
                for (j, m) in self.memory.row_mut(i).indexed_iter_mut() {
                    if df[j] > 0.0 && c[(j, i)] == 0.0 && *m <= self.cutoff * strongest {
                        *m = 0.0;
                    }
                }
            }
        }
        self.memory += &c.t();
    }

    fn most_remembered(&self, i: usize) -> Option<usize> {
        let m = self.memory.row(i);
        let others = (0..m.len()).filter(|&j| j != i && m[j] > 0.0);
        others.reduce(|j, k| if m[k] > m[j] { k } else { j })
    }

    /// (11)
    fn move_instinctively(&mut self, dx: &Array2<f64>) {
        let sums = self.memory.dot(dx);
        for ((i, axis), x) in self.x.indexed_iter_mut() {
            if self.totals[i] > 0.0 {
                *x = (*x + sums[(i, axis)] / self.totals[i]).clamp(0.0, 1.0);
            }
        }
    }

    /// (12), by algorithm 1.
    fn partition(&mut self) {
        let n = self.f.len();
        let links: Vec<_> = (0..n).map(|i| self.most_remembered(i)).collect();
        let mut main: Vec<usize> = (0..n).collect();
        self.subgroups.clear();
        while !main.is_empty() {
            let mut subgroup = vec![main.remove(0)];
            let mut next = 0;
            while let Some(&i) = subgroup.get(next) {
                subgroup
                    .extend(main.extract_if(.., |j| links[i] == Some(*j) || links[*j] == Some(i)));
                next += 1;
            }
            subgroup.sort_unstable();
            self.subgroups.push(subgroup);
        }
    }

    /// (13) and (14).
    fn shrink_steps(&mut self, r: &Array1<f64>, decay_max: f64) {
        for subgroup in &self.subgroups {
            let least = subgroup.iter().map(|&i| r[i]).fold(f64::INFINITY, f64::min);
            let most = subgroup.iter().map(|&i| r[i]).fold(0.0, f64::max);
            for &i in subgroup {
                self.steps[i] *= if most > least {
                    DECAY_MIN - (r[i] - least) / (most - least) * (DECAY_MIN - decay_max)
                } else {
                    decay_max
                };
            }
        }
    }

    /// (4) and (17).
    fn move_volitively(&mut self, decay_max: f64) {
        for subgroup in &self.subgroups {
            let weights = self.weights.select(Axis(0), subgroup);
            if weights.sum() > 0.0 {
                let barycentre = weights.dot(&self.x.select(Axis(0), subgroup)) / weights.sum();
                for &i in subgroup {
                    let drift = |x: &mut f64, b: &f64| {
                        *x = (*x + (1.0 - decay_max) * (b - *x)).clamp(0.0, 1.0)
                    };
                    self.x.row_mut(i).zip_mut_with(&barycentre, drift);
                }
            }
        }
    }
}
