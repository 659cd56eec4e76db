//! The noise level of the scores near a point, from a table of differences, after Moré and Wild,
//! "Estimating Computational Noise" (2011). Rounded values count as noisy ones.

use crate::numerics::vector::{along_or_turn, between, difference, dot, length, unit};
use crate::problem::point::{Point, rounding};
use crate::runtime::oracle::Oracle;

/// Here points differ in their last few bits, so even a fractal is smooth.
const FINEST_SPACING: f64 = 1e-15;
/// Scores that are level over several times this are a plateau, and not just rounded.
const WIDEST_SPACING: f64 = 2e-3;
/// Leaves seven third differences, of which an edge can spoil only three.
const POINTS: usize = 10;
/// Each is off its even place by this share of the spacing. On even places, rounded values can rise by
/// the same number of last digits each time, which looks exact.
const JITTER: [f64; POINTS] = [0.0, 0.31, 0.07, 0.43, 0.19, 0.02, 0.37, 0.13, 0.47, 0.23];
/// A difference this many times smaller than the typical one shows no noise.
const NEGLIGIBLE: f64 = 0.05;
/// Differences of a few standard deviations are common.
const DEVIATIONS: f64 = 3.0;

/// The change in score that noise alone can make near `centre`. It is measured along `direction`, at
/// the finest spacing from `finest` up at which the scores vary.
pub(crate) async fn noise_level(
    oracle: &Oracle,
    centre: &Point,
    direction: &[f64],
    finest: f64,
) -> f64 {
    let least = rounding(centre.score);
    let mut spacing = finest.max(FINEST_SPACING);
    while spacing < WIDEST_SPACING {
        let row = along_or_turn(&centre.position, direction, POINTS as f64 * spacing);
        if oracle.score(&row).await == centre.score {
            spacing *= POINTS as f64;
            continue;
        }
        let nodes = Vec::from_iter((0..POINTS).map(|it| (it as f64 + JITTER[it]) / POINTS as f64));
        let place = |&node: &f64| between(&row, &centre.position, node);
        let rows = Vec::from_iter(nodes.iter().flat_map(place));
        let scores = oracle.scores(&rows).await;
        let first = differences(&scores);
        let windows = nodes.windows(4).zip(scores.windows(4));
        let third = Vec::from_iter(windows.map(|(nodes, scores)| third_difference(nodes, scores)));
        let typical = length(&third) / (third.len() as f64).sqrt();
        let is_cliff = (scores[POINTS - 1] - centre.score).abs() > length(&first) / NEGLIGIBLE;
        if !typical.is_finite() || (is_cliff && length(&first) > 0.0) {
            return least;
        }
        let mostly = |all: &[f64], least: f64| {
            2 * all.iter().filter(|it| it.abs() > least).count() > all.len()
        };
        if typical <= least && mostly(&first, 0.0) {
            return least.max(DEVIATIONS * typical);
        } else if mostly(&first, 0.0) && mostly(&third, NEGLIGIBLE * typical) {
            return DEVIATIONS * typical;
        }
        spacing *= DEVIATIONS;
    }
    least
}

/// The divided difference of four values, scaled so that it has the standard deviation of one.
fn third_difference(nodes: &[f64], values: &[f64]) -> f64 {
    let weight = |node: &f64| {
        let others = nodes.iter().filter(|other| *other != node);
        1.0 / others.map(|other| node - other).product::<f64>()
    };
    let weights = unit(&Vec::from_iter(nodes.iter().map(weight)));
    dot(&weights, &difference(values, &[values[0]; 4]))
}

fn differences(values: &[f64]) -> Vec<f64> {
    values.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bowl, run};

    fn level(function: impl Fn(&[f64]) -> f64) -> f64 {
        run(2, function, async |oracle| {
            let centre = oracle.probe(vec![0.41, 0.57]).await;
            noise_level(oracle, &centre, &[0.6, 0.8], 0.0).await
        })
    }

    #[test]
    fn rounded_values_have_about_the_noise_of_their_last_digit() {
        for digit in [1e-10, 1e-7, 1e-5] {
            let ratio = level(|x| (bowl(x) / digit).round() * digit) / digit;
            assert!((0.3..3.0).contains(&ratio), "{digit}: {ratio}");
        }
    }

    #[test]
    fn a_rounded_slope_never_passes_for_an_exact_one() {
        for slope in (0..200).map(|it| 1.0 + 0.05 * f64::from(it)) {
            let ratio = level(|x| (1e3 * slope * x[0]).round());
            assert!((0.1..3.0).contains(&ratio), "{slope}: {ratio}");
        }
    }

    #[test]
    fn a_slope_a_kink_a_cliff_and_a_plateau_are_not_noise() {
        assert!(level(bowl) < 1e-15);
        assert!(level(|x| 1.0 - (x[0] - 0.41).abs()) < 1e-14);
        assert!(level(|x| if x[0] > 0.41 { -9.0 } else { x[0] }) < 1e-14);
        assert!(level(|_| 1.0) < 1e-14);
    }
}
