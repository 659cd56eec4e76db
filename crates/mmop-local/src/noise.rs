//! The noise level of the scores near a point, from a table of differences, after Moré and Wild,
//! "Estimating Computational Noise" (2011). Rounded values count as noisy ones.

use crate::oracle::Oracle;
use crate::point::{Point, rounding};
use crate::vector::{along_or_turn, length};

/// Here points differ in their last few bits, so even a fractal is smooth.
const FINEST_SPACING: f64 = 1e-15;
/// Scores that are level over several times this are a plateau, and not just rounded.
const WIDEST_SPACING: f64 = 2e-3;
/// Leaves seven third differences, of which an edge can spoil only three.
const POINTS: usize = 10;
/// The standard deviation of a third difference of independent values: the root of 1 + 9 + 9 + 1.
const THIRD_DIFFERENCE: f64 = 4.472_135_954_999_58;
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
        let place = |count| crate::vector::between(&row, &centre.position, count / POINTS as f64);
        let rows: Vec<f64> = (0..POINTS).flat_map(|count| place(count as f64)).collect();
        let scores = oracle.scores(&rows).await;
        let first = differences(&scores);
        let third = differences(&differences(&first));
        let typical = length(&third) / (third.len() as f64).sqrt();
        let is_cliff = (scores[POINTS - 1] - centre.score).abs() > length(&first) / NEGLIGIBLE;
        if !typical.is_finite() || (is_cliff && length(&first) > 0.0) {
            return least;
        }
        let mostly = |all: &[f64], least: f64| {
            2 * all.iter().filter(|it| it.abs() > least).count() > all.len()
        };
        if typical <= THIRD_DIFFERENCE * least && mostly(&first, 0.0) {
            return least.max(DEVIATIONS * typical / THIRD_DIFFERENCE);
        } else if mostly(&first, 0.0) && mostly(&third, NEGLIGIBLE * typical) {
            return DEVIATIONS * typical / THIRD_DIFFERENCE;
        }
        spacing *= DEVIATIONS;
    }
    least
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
    fn a_slope_a_kink_a_cliff_and_a_plateau_are_not_noise() {
        assert!(level(bowl) < 1e-15);
        assert!(level(|x| 1.0 - (x[0] - 0.41).abs()) < 1e-14);
        assert!(level(|x| if x[0] > 0.41 { -9.0 } else { x[0] }) < 1e-14);
        assert!(level(|_| 1.0) < 1e-14);
    }
}
