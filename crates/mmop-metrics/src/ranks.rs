//! Whether one sample tends to exceed another.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc;

use crate::Estimate;
use crate::estimate::variance;

/// Up to this many values in all, the p-value is exact.
const MOST_EXACT: usize = 40;

/// The two-sided Mann-Whitney U test of two independent samples, with its effect size.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RankTest {
    p_value: f64,
    effect: Estimate,
}

impl RankTest {
    /// Tests `a` against `b`. `None` if either is empty or holds NaN.
    ///
    /// With up to 40 values in all the p-value is exact, ties included. Beyond that it comes from
    /// the normal approximation, corrected for ties and for continuity.
    pub fn new(a: &[f64], b: &[f64]) -> Option<Self> {
        let pooled = [a, b].concat();
        if a.is_empty() || b.is_empty() || pooled.iter().any(|x| x.is_nan()) {
            return None;
        }
        // A doubled midrank, counted from 1, is a whole number.
        let ranks: Vec<usize> = doubled_wins(&pooled, &pooled)
            .map(|wins| wins + 1)
            .collect();
        let p_value = if ranks.len() <= MOST_EXACT {
            exact_p(&ranks, a.len())
        } else {
            approximate_p(&ranks, a.len())
        };

        let wins = doubled_wins(a, b).sum::<usize>() as f64 / 2.0;
        let (m, n) = (a.len() as f64, b.len() as f64);
        let effect = Estimate::score(wins / (m * n), |x| {
            let shape = (1.0 - x) / (2.0 - x) + x / (1.0 + x);
            x * (1.0 - x) * (1.0 + ((m + n) / 2.0 - 1.0) * shape) / (m * n)
        });
        Some(Self { p_value, effect })
    }

    /// The chance of ranks this uneven if both samples came from one distribution.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }

    /// Vargha and Delaney's A: the chance that a value of `a` exceeds one of `b`, a tie counting
    /// half. 0.5 is no effect. The interval is Newcombe's score interval, from Hanley and McNeil's
    /// variance, which has a width even when the samples do not overlap.
    pub fn effect(&self) -> Estimate {
        self.effect
    }
}

/// For each of `ours`, two points for every value of `theirs` below it, and one for a tie.
fn doubled_wins(ours: &[f64], theirs: &[f64]) -> impl Iterator<Item = usize> {
    let mut theirs = theirs.to_vec();
    theirs.sort_by(f64::total_cmp);
    let wins = move |x| theirs.partition_point(|y| y < x) + theirs.partition_point(|y| y <= x);
    ours.iter().map(wins)
}

/// How far the sum of the first `size` doubled ranks lies from its mean.
fn deviation(sum: usize, size: usize, ranks: &[usize]) -> usize {
    sum.abs_diff(size * (ranks.len() + 1))
}

fn exact_p(ranks: &[usize], size: usize) -> f64 {
    let total: usize = ranks.iter().sum();
    // ways[k][s]: the subsets of k ranks that sum to s.
    let mut ways = vec![vec![0.0; total + 1]; size + 1];
    ways[0][0] = 1.0;
    for &rank in ranks {
        for k in (1..=size).rev() {
            let (smaller, larger) = ways.split_at_mut(k);
            for (count, more) in larger[0][rank..].iter_mut().zip(&smaller[k - 1]) {
                *count += more;
            }
        }
    }
    let seen = deviation(ranks[..size].iter().sum(), size, ranks);
    let as_uneven = (0..=total).filter(|&sum| deviation(sum, size, ranks) >= seen);
    as_uneven.map(|sum| ways[size][sum]).sum::<f64>() / ways[size].iter().sum::<f64>()
}

fn approximate_p(ranks: &[usize], size: usize) -> f64 {
    let seen = deviation(ranks[..size].iter().sum(), size, ranks);
    if seen <= 1 {
        return 1.0;
    }
    let values: Vec<f64> = ranks.iter().map(|&rank| rank as f64).collect();
    let spread = variance(&values) * size as f64 * (1.0 - size as f64 / ranks.len() as f64);
    erfc((seen - 1) as f64 / spread.sqrt() / SQRT_2)
}

/// Holm's correction of a family of p-values, in the order given. Rejecting those at or below α
/// keeps the chance of any false rejection within α.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<usize> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let mut corrected = vec![0.0; p_values.len()];
    let mut floor: f64 = 0.0;
    for (rank, index) in order.into_iter().enumerate() {
        floor = floor.max((p_values[index] * (p_values.len() - rank) as f64).min(1.0));
        corrected[index] = floor;
    }
    corrected
}
