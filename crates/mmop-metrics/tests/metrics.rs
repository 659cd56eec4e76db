//! The rules against small worked cases, and the statistics against SciPy.

use mmop_core::Generator;
use mmop_metrics::*;
use rand::{RngExt, SeedableRng};

#[track_caller]
fn assert_close(ours: f64, theirs: f64) {
    assert!((ours - theirs).abs() < 1e-9, "{ours} for {theirs}");
}

fn points<const D: usize>(list: &[([f64; D], f64)]) -> impl Iterator<Item = (&[f64], f64)> {
    list.iter().map(|(x, value)| (&x[..], *value))
}

#[test]
fn distance_is_normalised_by_half_widths_and_dimension() {
    let peaks = Peaks::new([(-5.0, 5.0), (0.0, 40.0), (1.0, 1.0)], [[0.0; 3]]);
    assert_close(
        peaks.distance(&[0.0, 0.0, 1.0], &[3.0, 16.0, 1.0]),
        (1.0f64 / 3.0).sqrt(),
    );
}

#[test]
fn a_better_point_nearby_hides_one_that_would_capture() {
    let peaks = Peaks::new([(-1.0, 1.0)], [[0.0], [0.5]]);
    let tally = |list: &[([f64; 1], f64)]| peaks.captured(points(list));
    assert_eq!(
        tally(&[([0.004], 2.0), ([0.008], 1.0)]),
        Tally::new(1, 2, 1)
    );
    assert_eq!(
        tally(&[([0.004], 1.0), ([0.008], 2.0)]),
        Tally::new(0, 2, 1)
    );
    // A point that was merged away hides nothing.
    assert_eq!(
        tally(&[([0.0], 1.0), ([0.008], 2.0), ([0.016], 3.0)]),
        Tally::new(1, 2, 2)
    );
    assert_eq!(
        tally(&[([f64::NAN], 1.0), ([0.5], f64::NAN)]),
        Tally::new(0, 2, 0)
    );
}

#[test]
fn a_swarm_needs_three_points_on_a_peak() {
    let peaks = Peaks::new([(-1.0, 1.0)], [[0.0], [0.5]]);
    let swarm = [0.0, 0.004, -0.004, 0.5, 0.5, 0.506].map(|x| ([x], 1.0));
    assert_eq!(peaks.captured_by_swarm(points(&swarm)), Tally::new(1, 2, 6));
}

#[test]
fn capture_agrees_with_comparing_all_pairs() {
    let mut generator = Generator::seed_from_u64(1);
    let mut draw = || {
        (
            [(); 2].map(|()| 0.2 * generator.random::<f64>()),
            generator.random(),
        )
    };
    for _ in 0..20 {
        let targets: Vec<[f64; 2]> = (0..40).map(|_| draw().0).collect();
        let mut list: Vec<([f64; 2], f64)> = (0..400).map(|_| draw()).collect();
        let peaks = Peaks::new([(-1.0, 1.0), (-2.0, 2.0)], &targets);
        let tally = peaks.captured(points(&list));

        list.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut kept: Vec<[f64; 2]> = Vec::new();
        for (x, _) in list {
            if kept.iter().all(|other| peaks.distance(other, &x) >= 0.01) {
                kept.push(x);
            }
        }
        let held = |peak: &&[f64; 2]| kept.iter().any(|x| peaks.distance(x, *peak) < 0.005);
        assert_eq!(
            tally,
            Tally::new(targets.iter().filter(held).count(), 40, kept.len())
        );
    }
}

#[test]
fn the_cec_rule_counts_by_value_and_radius() {
    let answer = [
        ([0.0], 0.95),
        ([0.5], 1.0),
        ([1.0], 0.999),
        ([2.0], 0.9995),
        ([3.0], 0.95),
    ];
    let found =
        |count, accuracy| GlobalOptima::new(count, 1.0, 0.5).found(points(&answer), accuracy);
    // The points at exactly the radius from the best are hidden by it.
    assert_eq!([found(5, 1e-1), found(5, 1e-3), found(5, 1e-4)], [3, 2, 1]);
    assert_eq!(found(2, 1e-1), 2);
    let too_high = [([0.0], 2.0), ([0.1], 1.0)];
    assert_eq!(
        GlobalOptima::new(1, 1.0, 0.5).found(points(&too_high), 0.1),
        0
    );
}

#[test]
fn a_tally_gives_its_ratios() {
    let tally = Tally::new(3, 4, 6);
    assert_eq!(
        (tally.peak_ratio(), tally.precision(), tally.f1()),
        (0.75, 0.5, 0.6)
    );
    assert!(!tally.is_success() && Tally::new(4, 4, 9).is_success());
    assert_eq!(Tally::new(0, 4, 0).f1(), 0.0);
}

#[test]
fn exactly_95_percent_is_not_solved() {
    let cell = |found: [usize; 2]| found.map(|found| Tally::new(found, 100, 100));
    assert_eq!(
        solved_percent([[95, 95], [95, 96], [100, 90], [0, 0]].map(cell)),
        25.0
    );
}

#[test]
fn intervals_match_scipy() {
    let samples = [2.1, 3.4, 1.9, 5.6, 4.4, 3.0];
    assert_close(standard_deviation(&samples), 1.4099645385611652);
    // stats.t.interval
    let mean = Estimate::mean(&samples, 0.0..=10.0);
    assert_close(mean.low(), 1.920332962244417);
    assert_close(mean.high(), 4.879667037755583);
    // stats.binomtest(k, n).proportion_ci(method="wilson")
    for (successes, trials, low, high) in [
        (7, 30, 0.11792388144489496, 0.40928326158122164),
        (0, 50, 0.0, 0.07134759913335872),
        (50, 50, 0.9286524008666412, 1.0),
    ] {
        let trials: Vec<f64> = (0..trials).map(|i| f64::from(i < successes)).collect();
        assert_close(Estimate::proportion(&trials).low(), low);
        assert_close(Estimate::proportion(&trials).high(), high);
    }
    // stats.bootstrap(method="percentile"), with 200,000 resamples
    let samples: Vec<f64> = (0..30).map(|i| f64::from(i * 7 % 11)).collect();
    let mean = Estimate::bootstrap(&samples, 0.0..=10.0, |x| x.iter().sum::<f64>() / 30.0);
    assert!(
        (mean.low() - 3.933).abs() < 0.11 && (mean.high() - 6.2).abs() < 0.11,
        "{mean:?}"
    );
}

#[test]
fn one_sample_leaves_the_whole_range_open() {
    let bootstrap = Estimate::bootstrap(&[0.3], 0.0..=1.0, |x| x[0]);
    for estimate in [Estimate::mean(&[0.3], 0.0..=1.0), bootstrap] {
        assert_eq!(
            (estimate.low(), estimate.value(), estimate.high()),
            (0.0, 0.3, 1.0)
        );
    }
}

#[test]
fn rank_tests_match_scipy() {
    // stats.mannwhitneyu(method="exact")
    let test = RankTest::new(&[19.0, 22.0, 16.0, 29.0, 24.0], &[20.0, 11.0, 17.0, 12.0]).unwrap();
    assert_close(test.p_value(), 0.1111111111111111);
    assert_close(test.effect().value(), 17.0 / 20.0);

    // stats.permutation_test of |U - its mean|, over all permutations
    let (a, b) = (
        [1.0, 1.0, 0.75, 1.0, 0.5, 1.0, 0.75],
        [0.5, 0.75, 0.5, 0.25, 1.0, 0.5],
    );
    let test = RankTest::new(&a, &b).unwrap();
    assert_close(test.p_value(), 0.10023310023310024);
    assert_close(test.effect().value(), 33.5 / 42.0);

    // stats.mannwhitneyu(method="asymptotic"), and optimize.brentq on Newcombe's equation
    let a: Vec<f64> = (0..30).map(|i| f64::from(i * 7 % 11)).collect();
    let b: Vec<f64> = (0..25).map(|i| f64::from(i * 5 % 13 + 1)).collect();
    let test = RankTest::new(&a, &b).unwrap();
    assert_close(test.p_value(), 0.08374973632020088);
    assert_close(test.effect().value(), 0.36333333333333334);
    assert_close(test.effect().low(), 0.23605819838794753);
    assert_close(test.effect().high(), 0.5178185337904447);
    let apart = RankTest::new(&[2.0; 5], &[1.0; 5]).unwrap();
    assert_close(apart.effect().low(), 0.6427028239310432);
}

#[test]
fn samples_that_are_all_tied_do_not_differ() {
    for size in [1, 5, 50] {
        let test = RankTest::new(&vec![1.0; size], &vec![1.0; size]).unwrap();
        assert_eq!((test.p_value(), test.effect().value()), (1.0, 0.5));
    }
    assert_eq!(RankTest::new(&[], &[1.0]), None);
    assert_eq!(RankTest::new(&[f64::NAN], &[1.0]), None);
}

#[test]
fn holm_steps_down_and_never_reorders() {
    // Sorted, these are multiplied by 5, 4, 3, 2 and 1, and then made to rise.
    let corrected = holm(&[0.01, 0.04, 0.03, 0.005, 0.7]);
    for (ours, theirs) in corrected.into_iter().zip([0.04, 0.09, 0.09, 0.025, 0.7]) {
        assert_close(ours, theirs);
    }
    assert_eq!(holm(&[0.6, 0.9]), [1.0, 1.0]);
}
