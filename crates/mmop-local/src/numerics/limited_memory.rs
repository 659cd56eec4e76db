//! The inverse Hessian of L-BFGS: a diagonal, and the last steps with their changes in the gradient.

use std::collections::VecDeque;

use super::vector::{cosine, dot, length, scaled, square, unit};
use crate::problem::FINEST_STEP;
use crate::runtime::ablation::is_on;

/// The steps that are kept. Tuned on `gradients.py`: from 40 to 100, the calls fall by only 5%.
const PAIRS: usize = 64;
/// Scales are used if they fit this many times better than none. Tuned on `gradients.py`: 2 is as good
/// on average, but takes a third more calls in curved valleys.
const GAIN: f64 = 4.0;
/// The square roots that may be taken of them. Derived: more would leave too little to gain by.
const MOST_ROOTS: usize = 2;

#[derive(Clone, Default)]
pub(crate) struct LimitedMemory {
    /// It is empty until a step has shown some curvature.
    diagonal: Vec<f64>,
    /// For each variable, the sums of its squared part in the steps and in the changes.
    sums: Vec<[f64; 2]>,
    pairs: VecDeque<[Vec<f64>; 2]>,
}

impl LimitedMemory {
    /// Learns from a step and the change in the gradient over it, if they meet the curvature condition.
    pub fn update(&mut self, step: Vec<f64>, change: Vec<f64>) {
        if !(cosine(&step, &change) > FINEST_STEP && dot(&step, &change).is_normal()) {
            return;
        }
        self.update_diagonal(&step, &change);
        if self.pairs.len() == PAIRS {
            self.pairs.pop_front();
        }
        self.pairs.push_back([step, change]);
    }

    /// Each variable's own scale is the root mean square of its moves over that of the changes in its
    /// slope. Where variables are coupled that is mostly chance, so the scales are taken to the power
    /// that would have foretold the newest step best, or else left out.
    fn update_diagonal(&mut self, step: &[f64], change: &[f64]) {
        // Unit vectors keep the units of the values out of the squares.
        let (reach, step, change) = (length(step) / length(change), unit(step), unit(change));
        let (terms, cosine) = (step.iter().zip(&change), dot(&step, &change));
        let norms = |scales: &[f64]| {
            let weighted = terms.clone().zip(scales);
            weighted.fold([0.0; 2], |[a, b], ((s, y), d)| {
                [a + s * s / d, b + y * y * d]
            })
        };
        // By Cauchy and Schwarz, this is 0 only for scales that turn the change into the step.
        let misfit = |scales: &[f64]| norms(scales).iter().product::<f64>() - square(cosine);
        self.sums.resize(step.len(), [0.0; 2]);
        let powers = (0..=MOST_ROOTS).map(|roots| (roots, misfit(&scales(&self.sums, roots))));
        let (roots, least) = powers
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .unwrap_or_default();
        for ([moves, changes], (s, y)) in self.sums.iter_mut().zip(terms.clone()) {
            (*moves, *changes) = (*moves + s * s * reach, *changes + y * y / reach);
        }
        let mut chosen = vec![1.0; step.len()];
        if GAIN * least < misfit(&chosen) && is_on("own-scales") {
            chosen = scales(&self.sums, roots);
        }
        // Nocedal and Wright, equation 7.20.
        self.diagonal = scaled(&chosen, reach * cosine / norms(&chosen)[1]);
    }

    /// Its product with `vector` in the variables that are free, if it has learnt anything, by the
    /// two-loop recursion (Nocedal and Wright, algorithm 7.4).
    pub fn times(&self, vector: &[f64], is_free: &[bool]) -> Option<Vec<f64>> {
        self.diagonal.first()?;
        let add = |sum: &mut [f64], term: &[f64], factor: f64| {
            for ((sum, term), is_free) in sum.iter_mut().zip(term).zip(is_free) {
                *sum += if *is_free { factor * term } else { 0.0 };
            }
        };
        let (mut product, mut passed) = (vec![0.0; vector.len()], Vec::new());
        add(&mut product, vector, 1.0);
        for [step, change] in self.pairs.iter().rev() {
            let terms = step.iter().zip(change).zip(is_free).filter(|it| *it.1);
            let curvature: f64 = terms.map(|((s, y), _)| s * y).sum();
            // A step that went mostly along variables now held says little of the others.
            if 2.0 * curvature > dot(step, change) {
                let share = dot(step, &product) / curvature;
                add(&mut product, change, -share);
                passed.push((step, change, curvature, share));
            }
        }
        (product.iter_mut().zip(&self.diagonal)).for_each(|(it, d)| *it *= d);
        for (step, change, curvature, share) in passed.into_iter().rev() {
            let correction = share - dot(change, &product) / curvature;
            add(&mut product, step, correction);
        }
        product.iter().all(|it| it.is_finite()).then_some(product)
    }
}

/// Each variable's scale, with so many square `roots` taken of it.
fn scales(sums: &[[f64; 2]], roots: usize) -> Vec<f64> {
    let scale = |[moves, changes]: &[f64; 2]| match moves.sqrt() / changes.sqrt() {
        ratio if ratio.is_normal() => (0..roots).fold(ratio, |it, _| it.sqrt()),
        _ => 1.0,
    };
    sums.iter().map(scale).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;

    #[test]
    fn it_meets_the_secant_equation_and_leaves_held_variables_alone() {
        let mut memory = LimitedMemory::default();
        assert!(memory.times(&[1.0; 3], &[true; 3]).is_none());
        memory.update(vec![1.0, 2.0, 0.0], vec![3.0, 1.0, 0.5]);
        memory.update(vec![1.0, -1.0, 0.0], vec![2.0, -0.5, 4.0]);
        // The function curves down along this one.
        memory.update(vec![1.0, 0.0, 0.0], vec![-1.0, 0.0, 0.0]);
        for is_free in [[true; 3], [true, true, false]] {
            let step = memory.times(&[2.0, -0.5, 4.0], &is_free).unwrap();
            assert!(distance(&step, &[1.0, -1.0, 0.0]) < 1e-14, "{step:?}");
        }
    }
}
