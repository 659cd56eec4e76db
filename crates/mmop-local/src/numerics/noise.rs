//! The noise near a point, from a table of differences, after Moré and Wild, "Estimating
//! Computational Noise" (2011). Rounded values count as noisy ones.

use super::differences::FINEST_DIFFERENCE;
use super::vector::{GOLDEN, HAIR, along_or_turn, between, difference, dot, length, unit};
use crate::problem::{Aim, CAUTIOUS_STEP, Evaluated, Response, SHORT_STEP, Subproblem, rounding};

/// A change of this many noise levels is the function's own. Tuned on single and printed.
pub(crate) const SIGNIFICANT: f64 = 30.0;
/// Derived: this many points leave seven third differences, of which a jump can spoil only three.
const POINTS: usize = 10;
/// Nearly all draws are within this many standard deviations. Cited: the three-sigma rule.
pub const DEVIATIONS: f64 = 3.0;

/// What a row of points has shown of one quantity.
#[derive(Clone, Copy)]
pub(crate) struct Noise {
    /// The change that noise alone can make.
    pub level: f64,
    /// Whether some point of the row has had 0, or the other sign.
    pub reaches_zero: bool,
}

/// The noise in each quantity that `read` takes from a response, near `x` where they are `here`. Each is measured along
/// `direction`, at the finest spacing from `finest` up at which it varies. With no real variables,
/// that is to evaluate one point again and again.
pub(crate) async fn noise(
    problem: &Subproblem,
    x: &[f64],
    here: &[f64],
    direction: &[f64],
    finest: f64,
    read: impl Fn(&Response) -> Vec<f64>,
) -> Vec<Noise> {
    let mut noises = Vec::from_iter(here.iter().map(|&it| Noise {
        level: rounding(it),
        reaches_zero: false,
    }));
    let mut open = Vec::from_iter(0..here.len());
    // At even places, rounded values can change by the same number of last digits each time.
    let node = |index: usize| {
        (index as f64 + 0.5 * (GOLDEN * (index * index) as f64).fract()) / POINTS as f64
    };
    let nodes = Vec::from_iter((0..POINTS).map(node));
    // At the finest spacing even a fractal is smooth. Past the widest, level values are a plateau.
    let mut spacing = if x.is_empty() {
        CAUTIOUS_STEP
    } else {
        finest.max(rounding(1.0))
    };
    while spacing < DEVIATIONS * CAUTIOUS_STEP && !open.is_empty() {
        let end = along_or_turn(x, direction, POINTS as f64 * spacing);
        let far = problem.respond_all([end.clone()]).await.swap_remove(0);
        if far.is_valid()
            && let far = read(&far)
            && open.iter().all(|&it| far[it] == here[it])
        {
            spacing *= POINTS as f64;
            continue;
        }
        let row = problem
            .respond_all(nodes.iter().map(|&it| between(&end, x, it)))
            .await;
        if !row.iter().all(|it| it.is_valid()) {
            break;
        }
        let row = Vec::from_iter(row.iter().map(|it| read(it)));
        open.retain(|&it| {
            let values = Vec::from_iter(row.iter().map(|all| all[it]));
            let level = level(&nodes, &values, here[it]);
            noises[it].level = noises[it].level.max(level.unwrap_or(0.0));
            noises[it].reaches_zero |= values.iter().any(|y| y * here[it].signum() <= 0.0);
            level.is_none()
        });
        spacing *= DEVIATIONS;
    }
    noises
}

/// The noise level of a row of `values` that leads to `centre`, unless they are too close together
/// to show it.
fn level(nodes: &[f64], values: &[f64], centre: f64) -> Option<f64> {
    let first = difference(&values[1..], values);
    let windows = nodes.windows(4).zip(values.windows(4));
    let third = Vec::from_iter(windows.map(|(nodes, values)| third_difference(nodes, values)));
    let deviation = length(&third) / (third.len() as f64).sqrt();
    let mostly_above =
        |all: &[f64], least: f64| 2 * all.iter().filter(|it| it.abs() > least).count() > all.len();
    let is_jump = (values[POINTS - 1] - centre).abs() > SIGNIFICANT * length(&first);
    if !deviation.is_finite() || (is_jump && length(&first) > 0.0) {
        return Some(0.0);
    }
    let is_spread = deviation <= rounding(centre) || mostly_above(&third, deviation / SIGNIFICANT);
    // Along the very edge of a jump, rounding puts points on either side. Between those on one side,
    // values change by far less than any noise would let them.
    let is_on_edge = (first.iter()).any(|it| *it != 0.0 && it.abs() < SHORT_STEP * deviation);
    (mostly_above(&first, 0.0) && is_spread && !is_on_edge).then_some(DEVIATIONS * deviation)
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

/// The length of forward differences that suits the noise in the outputs around `centre`, which
/// should be no special point.
pub(crate) async fn difference_step(
    problem: &Subproblem,
    centre: &Evaluated,
    direction: &[f64],
) -> f64 {
    let (x, here) = (&centre.0.position, &centre.1);
    let read = |it: &Response| it.outputs.clone();
    let far = problem
        .respond_all([along_or_turn(x, direction, CAUTIOUS_STEP)])
        .await;
    if !(here.is_valid() && far[0].is_valid()) {
        return FINEST_DIFFERENCE;
    }
    let noises = noise(
        problem,
        x,
        &here.outputs,
        direction,
        FINEST_DIFFERENCE,
        read,
    )
    .await;
    let levels = Vec::from_iter(noises.iter().map(|it| it.level));
    let changes = difference(&far[0].outputs, &here.outputs);
    // The residuals of a fit share their units, and only the larger matter.
    let shared = usize::from(problem.space().aim == Aim::LeastSquares) * here.inequalities.start;
    let groups = (shared..levels.len())
        .map(|row| row..row + 1)
        .chain(std::iter::once(0..shared));
    // The distance over which noise hides a slope. Its root balances that error against curvature.
    let blurs = groups.map(|it| CAUTIOUS_STEP * length(&levels[it.clone()]) / length(&changes[it]));
    let blur = blurs
        .filter(|it| (HAIR..CAUTIOUS_STEP).contains(it))
        .fold(0.0, f64::max);
    blur.sqrt().clamp(FINEST_DIFFERENCE, CAUTIOUS_STEP)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::along;
    use crate::testing::{bowl, run, run_with_outputs};

    fn level(function: impl Fn(&[f64]) -> f64) -> f64 {
        run(2, function, async |problem| {
            let centre = problem.probe(vec![0.41, 0.57]).await;
            noise(
                problem,
                &centre.position,
                &[centre.value],
                &[0.6, 0.8],
                0.0,
                |it| vec![it.value],
            )
            .await[0]
                .level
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
    fn one_rounded_output_among_exact_ones_lengthens_the_differences() {
        let step = |digit: f64| {
            let outputs = |x: &[f64]| {
                [
                    vec![bowl(x)],
                    vec![(x[0] / digit).round() * digit, 1.0],
                    Vec::new(),
                ]
            };
            run_with_outputs(Aim::Value, 2, outputs, async |problem| {
                let centre = problem.respond(vec![0.41, 0.57]).await;
                difference_step(problem, &centre, &[0.6, 0.8]).await
            })
        };
        assert_eq!(step(1e-16), FINEST_DIFFERENCE);
        assert!((5e-5..2e-4).contains(&step(1e-8)), "{}", step(1e-8));
    }

    #[test]
    fn a_slope_a_kink_a_cliff_and_a_plateau_are_not_noise() {
        assert!(level(bowl) < 1e-15);
        assert!(level(|x| 1.0 - (x[0] - 0.41).abs()) < 1e-14);
        assert!(level(|x| if x[0] > 0.41 { -9.0 } else { x[0] }) < 1e-14);
        assert!(level(|_| 1.0) < 1e-14);
    }

    #[test]
    fn values_from_both_sides_of_a_jump_are_not_noise() {
        let nodes = Vec::from_iter((0..POINTS).map(|it| it as f64));
        let sides = [1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 1.0];
        let values = along(&sides, &nodes, 1e-12);
        assert_eq!(super::level(&nodes, &values, 1.0), None);
        assert!(super::level(&nodes, &sides, 1.0).is_some());
    }
}
