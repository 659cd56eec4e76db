//! The shared local search, on functions of every kind. Multistart adds nothing to it, so it
//! shows its faults most plainly.

use multistart::{MultimodalOptimizer, Multistart, Outcome, Problem, Settings};

fn minima(bounds: &[(f64, f64)], budget: u64, f: impl Fn(&[f64]) -> f64 + Sync) -> Vec<Outcome> {
    let problem = Problem::minimize(bounds, f).unwrap();
    let run = |seed| Multistart::default().optimize(&problem, Settings::budget(budget).seed(seed));
    (0..8).map(|seed| run(seed).unwrap()).collect()
}

#[track_caller]
fn assert_values(outcomes: Vec<Outcome>, expected: &[f64], tolerance: f64) {
    for outcome in outcomes {
        let values: Vec<f64> = outcome.optima().iter().map(|o| o.value()).collect();
        let close = values
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() <= tolerance);
        assert!(
            values.len() == expected.len() && close,
            "{:?}",
            &outcome.optima()[..values.len().min(8)]
        );
    }
}

fn himmelblau(x: &[f64]) -> f64 {
    (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)
}

fn rosenbrock(x: &[f64], steepness: f64) -> f64 {
    let term = |p: &[f64]| steepness * (p[1] - p[0] * p[0]).powi(2) + (1.0 - p[0]).powi(2);
    x.windows(2).map(term).sum()
}

const SQUARE: &[(f64, f64)] = &[(-6.0, 6.0); 2];

#[test]
fn smooth_minima_at_any_scale_and_offset() {
    for (scale, offset) in [
        (1.0, 0.0),
        (1e-200, 0.0),
        (1e200, 0.0),
        (1.0, 1e6),
        (1.0, 1e11),
    ] {
        let outcomes = minima(SQUARE, 5_000, |x| scale * himmelblau(x) + offset);
        assert_values(outcomes, &[offset; 4], 1e-9 * scale + 1e-13 * offset);
    }
}

#[test]
fn curved_valleys() {
    assert_values(minima(SQUARE, 5_000, |x| rosenbrock(x, 1e2)), &[0.0], 1e-9);
    assert_values(
        minima(&[(-2.0, 2.0); 2], 20_000, |x| rosenbrock(x, 1e6)),
        &[0.0],
        1e-7,
    );
    assert_values(
        minima(&[(-2.0, 2.0); 3], 5_000, |x| rosenbrock(x, 1e2)),
        &[0.0],
        1e-9,
    );
}

#[test]
fn a_flat_bottomed_bowl() {
    let bowl = |x: &[f64]| (x[0] - 1.0).powi(4) + (x[0] + x[1]).powi(6);
    assert_values(minima(SQUARE, 5_000, bowl), &[0.0], 1e-12);
    assert_values(minima(SQUARE, 5_000, |x| 1.0 + bowl(x)), &[1.0], 1e-12);
}

#[test]
fn kinks() {
    let cone = |x: &[f64]| (x[0] - 1.0).hypot(x[1] + 2.0);
    assert_values(minima(SQUARE, 5_000, cone), &[0.0], 1e-8);
    let crease = |x: &[f64]| 20.0 * (x[0] - 2.0 * x[1]).abs() + (x[0] + x[1] - 1.0).abs();
    assert_values(minima(SQUARE, 10_000, crease), &[0.0], 1e-8);
    let curved = |x: &[f64]| 10.0 * (x[1] - x[0] * x[0]).abs() + (1.0 - x[0]).powi(2);
    assert_values(minima(&[(-2.0, 2.0); 2], 20_000, curved), &[0.0], 1e-7);
    let pair = |x: &[f64]| (x[0].abs() - 1.0).abs().max(x[1].abs());
    assert_values(minima(SQUARE, 10_000, pair), &[0.0; 2], 1e-9);
}

#[test]
fn cliffs() {
    for outside in [f64::NAN, 1e10, 1e300] {
        let disc = |x: &[f64]| {
            if x[0].hypot(x[1]) < 4.0 {
                x[0] + x[1]
            } else {
                outside
            }
        };
        assert_values(minima(SQUARE, 20_000, disc), &[-4.0 * 2_f64.sqrt()], 1e-8);
    }
    assert_values(minima(&[(-1.0, 1.0)], 3_000, |x| x[0].sqrt()), &[0.0], 1e-6);
}

#[test]
fn a_plateau_does_not_join_two_basins() {
    let wells = |x: &[f64]| (4.0 * x[0] * x[0] - 1.0).powi(2) + x[1] * x[1];
    let fenced = |x: &[f64]| {
        if x[0].hypot(x[1]) < 1.0 {
            wells(x)
        } else {
            1e20
        }
    };
    assert_values(minima(&[(-2.0, 2.0); 2], 10_000, fenced), &[0.0; 2], 1e-9);
    let terraces = |x: &[f64]| (x[0].round() - 3.0).powi(2) + (x[1] * x[1] - 1.0).powi(2);
    assert_values(
        minima(&[(0.0, 10.0), (-2.0, 2.0)], 20_000, terraces),
        &[0.0; 2],
        1e-9,
    );
}

#[test]
fn walls() {
    assert_values(minima(SQUARE, 1_000, |x| x[0] + x[1]), &[-12.0], 0.0);
    let tilted = |x: &[f64]| (x[0] - 8.0).powi(2) + 10.0 * (x[1] - 0.5 * x[0]).powi(2);
    assert_values(minima(SQUARE, 2_000, tilted), &[4.0], 1e-9);
    let dome = |x: &[f64]| -x[0] * x[0] - x[1] * x[1];
    assert_values(minima(SQUARE, 1_000, dome), &[-72.0; 4], 0.0);
}

#[test]
fn plateaus_and_steps() {
    assert_values(minima(SQUARE, 2_000, |_| 0.0), &[0.0], 0.0);
    assert_values(minima(&[(0.0, 5.0)], 2_000, |x| x[0].floor()), &[0.0], 0.0);
    let stairs = |x: &[f64]| (x[0] * 20.0).round().abs() + (x[1] * 20.0).round().abs();
    assert_values(minima(SQUARE, 10_000, stairs), &[0.0], 0.0);
    let pit = |x: &[f64]| (x[0] * x[0] + x[1] * x[1]).min(2.0);
    assert_values(minima(SQUARE, 5_000, pit), &[0.0], 1e-9);
    let dish = |x: &[f64]| (x[0] * x[0] + x[1] * x[1]).max(2.0);
    assert_values(minima(SQUARE, 5_000, dish), &[2.0], 0.0);
    let tail = |x: &[f64]| 1.0 - (-4.0 * (x[0] * x[0] + x[1] * x[1])).exp();
    assert_values(minima(SQUARE, 5_000, tail), &[0.0], 1e-9);
}

#[test]
fn ridges_of_tied_points() {
    assert_values(
        minima(SQUARE, 5_000, |x| (x[0] - 2.0 * x[1]).powi(2)),
        &[0.0],
        1e-9,
    );
    assert_values(
        minima(SQUARE, 5_000, |x| (x[0] - 1.0).powi(2)),
        &[0.0],
        1e-9,
    );
    assert_values(
        minima(SQUARE, 10_000, |x| (x[0] - 2.0 * x[1]).abs()),
        &[0.0],
        1e-9,
    );
    let ring = |x: &[f64]| (x[0] * x[0] + x[1] * x[1] - 9.0).powi(2);
    assert_values(minima(SQUARE, 10_000, ring), &[0.0], 1e-9);
    let two_lines = |x: &[f64]| ((x[0] + x[1]).powi(2) - 4.0).powi(2);
    assert_values(minima(SQUARE, 10_000, two_lines), &[0.0; 2], 1e-9);
}

#[test]
fn a_ridge_that_runs_into_a_wall_is_still_one_optimum() {
    let ridge = Problem::minimize([(0.0, 1.0); 2], |x| (x[0] - 0.3 - 0.3 * x[1]).powi(2)).unwrap();
    let run = |seed| Multistart::default().optimize(&ridge, Settings::budget(20_000).seed(seed));
    assert_values(
        (20..30).map(|seed| run(seed).unwrap()).collect(),
        &[0.0],
        1e-9,
    );
}

#[test]
fn single_precision_values() {
    let rounded = |x: &[f64]| f64::from(himmelblau(x) as f32 + 1.0);
    assert_values(minima(SQUARE, 20_000, rounded), &[1.0; 4], 1e-6);
}

#[test]
fn noise_does_not_multiply_optima() {
    let noise = |x: &[f64]| {
        let bits = x[0]
            .to_bits()
            .wrapping_mul(0x9E37_79B9_7F4A_7C15)
            .rotate_left(29)
            ^ x[1].to_bits();
        (bits.wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 11) as f64 / (1_u64 << 53) as f64
    };
    for size in [1e-8, 1e-2] {
        assert_values(
            minima(SQUARE, 30_000, |x| himmelblau(x) + size * noise(x)),
            &[0.0; 4],
            size,
        );
    }
}

#[test]
fn a_start_on_a_saddle_goes_on_down() {
    let saddle =
        |x: &[f64]| x[0].powi(4) + x[1].powi(4) + x[0] * x[0] + x[1] * x[1] - 4.0 * x[0] * x[1];
    let problem = Problem::minimize(SQUARE, saddle).unwrap();
    let settings = Settings::budget(1_000).starting_points([[0.0, 0.0]]);
    let outcome = Multistart::default().optimize(&problem, settings).unwrap();
    assert_values(vec![outcome], &[-0.5; 2], 1e-9);
}

#[test]
fn a_longer_run_never_loses_one_of_two_tied_kinks() {
    let problem = Problem::minimize([(-2.0, 2.0)], |x| (x[0] * x[0] - 2.0).abs()).unwrap();
    for seed in 0..4 {
        let mut held = [false; 2];
        for budget in (100..1_500).step_by(10) {
            let outcome = Multistart::default()
                .optimize(&problem, Settings::budget(budget).seed(seed))
                .unwrap();
            let holds = |side: f64| {
                outcome
                    .optima()
                    .iter()
                    .any(|o| o.converged() && o.position()[0] * side > 0.0)
            };
            let now = [holds(-1.0), holds(1.0)];
            assert!(now[0] >= held[0] && now[1] >= held[1], "{outcome}");
            held = now;
        }
        assert_eq!(held, [true; 2]);
    }
}

#[test]
fn many_variables() {
    let weighted = |x: &[f64]| {
        (1..)
            .zip(x)
            .map(|(i, x)| f64::from(i) * (x - 1.0).powi(2))
            .sum()
    };
    assert_values(minima(&[(-6.0, 6.0); 60], 12_000, weighted), &[0.0], 1e-8);
}

#[test]
fn seeded_outcome() {
    // Plain arithmetic, so that its values are the same on any machine.
    let wells = |x: &[f64]| (x[0] * x[0] - 1.0).abs() + (x[1] - x[0]) * (x[1] - x[0]) + 0.1 * x[0];
    insta::assert_debug_snapshot!(minima(SQUARE, 3_000, wells)[0]);
}
