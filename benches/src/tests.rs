//! The listed minima are minima, no others are missing, and the judges tell right from wrong.

use clap::ValueEnum;
use mmop_core::Generator;
use mmop_core::rand::{RngExt, SeedableRng};

use crate::case::{Case, Others};
use crate::families::{Family, crowded};
use crate::judge::{Finding, Goal};
use crate::{faults, newton};

fn generated() -> Vec<(String, Case)> {
    let mut cases = Vec::new();
    for (seed, dimension) in (0..).zip([2, 2, 2, 2, 3, 3, 5, 5, 10, 20]) {
        let name = |family: &str| format!("{family}, {dimension} variables, seed {seed}");
        cases.push((name("crowded"), crowded(dimension, seed)));
        for family in Family::value_variants() {
            cases.push((name(&family.to_string()), family.case(dimension, seed)));
        }
    }
    cases
}

fn all() -> Vec<(String, Case)> {
    let rows = faults::rows().unwrap().into_iter();
    (rows
        .map(|row| (row.name.into(), row.case))
        .chain(generated()))
    .collect()
}

fn named(name: &str) -> Case {
    all().into_iter().find(|it| it.0 == name).unwrap().1
}

/// A point of the box, up to `reach` box widths from `x` along each axis.
fn near(case: &Case, x: &[f64], reach: f64, random: &mut Generator) -> Vec<f64> {
    let moved = |(x, &(low, high)): (&f64, &(f64, f64))| {
        (x + reach * (high - low) * random.random_range(-1.0..1.0)).clamp(low, high)
    };
    x.iter().zip(&case.bounds).map(moved).collect()
}

#[test]
fn nothing_near_a_listed_minimum_is_lower() {
    let random = &mut Generator::seed_from_u64(0);
    for (name, case) in all() {
        let margin = 0.1 * case.tolerance.value.min(1.0).max(1e-7 * case.best().abs());
        for minimum in &case.minima {
            let mut axes = minimum.point.iter().zip(&case.bounds);
            assert!(
                axes.all(|(x, (low, high))| (low..=high).contains(&x)),
                "{name}"
            );
            assert!(minimum.value.is_finite(), "{name}");
            for reach in [1e-4, 1e-6].repeat(50) {
                let value = (case.function)(&near(&case, &minimum.point, reach, random));
                assert!(
                    value.is_nan() || value >= minimum.value - margin,
                    "{name}: {value}"
                );
            }
        }
    }
}

#[test]
fn each_listed_minimum_is_true_once_and_then_a_repeat() {
    for (name, case) in all() {
        let points: Vec<&[f64]> = case.minima.iter().map(|it| &it.point[..]).collect();
        let findings = case.judge(Goal::Every, &points.repeat(2));
        let (first, second) = findings.split_at(points.len());
        let sought = first.iter().filter(|&&it| it == Finding::Sought).count();
        assert_eq!(sought, case.sought(Goal::Every), "{name}");
        assert!(second.iter().all(|&it| it == Finding::Repeated), "{name}");
    }
}

#[test]
fn a_displaced_minimum_is_false() {
    let random = &mut Generator::seed_from_u64(0);
    for (name, case) in all() {
        let expected = match case.others {
            Others::Unknown => Finding::Unjudged,
            _ => Finding::False,
        };
        // A step inwards, because clamping could leave a minimum in a corner where it was.
        let inwards = |(x, (low, high)): (&f64, &(f64, f64))| 0.98 * x + 0.01 * (low + high);
        let as_expected = (0..5).filter(|_| {
            let start = near(&case, &case.minima[0].point, 0.05, random);
            let x: Vec<f64> = start.iter().zip(&case.bounds).map(inwards).collect();
            case.judge(Goal::Every, &[&x]) == [expected]
        });
        // One may happen to land on a curve of minima.
        assert!(as_expected.count() >= 4, "{name}");
    }
}

/// A grid point that is lower than all around it may still lie in a narrow valley, so this looks
/// only at families whose valleys a grid can resolve, and allows a few cells.
#[test]
fn a_grid_finds_no_minimum_that_is_not_listed() {
    const CELLS: usize = 150;
    const WINDOW: usize = 12;
    for (name, case) in generated() {
        let is_narrow = ["valleys", "linear", "minimax", "curved"]
            .iter()
            .any(|it| name.starts_with(it));
        if case.bounds.len() > 2 || is_narrow {
            continue;
        }
        let point = |i: usize, j: usize| [i, j].map(|k| k as f64 / CELLS as f64);
        let row = |i| (0..=CELLS).map(|j| (case.function)(&point(i, j))).collect();
        let grid: Vec<Vec<f64>> = (0..=CELLS).map(row).collect();
        let around = |k: usize| k.saturating_sub(WINDOW)..=CELLS.min(k + WINDOW);
        for (i, j) in (0..=CELLS).flat_map(|i| (0..=CELLS).map(move |j| (i, j))) {
            if around(i).all(|a| around(j).all(|b| grid[a][b] >= grid[i][j])) {
                let is_close = |it| case.distance(it, &point(i, j)) < 0.04;
                assert!(
                    case.minima.iter().any(is_close),
                    "{name}: {:?}",
                    point(i, j)
                );
            }
        }
    }
}

#[test]
fn two_points_of_one_connected_set_are_a_repeat() {
    let findings = named("D sine valley").judge(Goal::Every, &[&[0.0, 0.0], &[4.0, 12_f64.sin()]]);
    assert_eq!(findings, [Finding::Sought, Finding::Repeated]);
    let findings = named("D kinked ring").judge(Goal::Every, &[&[0.0, 4.0], &[-2.4, -3.2]]);
    assert_eq!(findings, [Finding::Sought, Finding::Repeated]);
}

#[test]
fn a_worse_local_minimum_is_wrong_only_when_the_best_are_sought() {
    let case = named("B growing sine");
    assert_eq!(case.judge(Goal::Every, &[&[1.0]]), [Finding::Other]);
    assert_eq!(case.judge(Goal::Best, &[&[1.0]]), [Finding::Untied]);
    let ties = Family::Ties.case(5, 0);
    assert_eq!(ties.sought(Goal::Every), ties.sought(Goal::Best) + 2);
}

#[test]
fn newton_confirms_an_unlisted_minimum_but_not_a_saddle() {
    let mut case = named("F 30 equal starts").with_others(Others::Smooth);
    let unlisted = case.minima.pop().unwrap().point;
    let saddle = [3.385_154_183_6, 0.073_851_879_8];
    let findings = case.judge(Goal::Every, &[&unlisted, &saddle, &unlisted]);
    assert_eq!(
        findings,
        [Finding::Other, Finding::False, Finding::Repeated]
    );
    let on_wall = newton::minimize(
        &faults::himmelblau,
        &[(4.0, 6.0), (-6.0, 0.0)],
        &[5.0, -1.0],
    );
    assert_eq!(on_wall[0], 4.0);
    assert!((4.0 * on_wall[1].powi(3) - 10.0 * on_wall[1] + 10.0).abs() < 1e-5);
}

#[test]
fn the_best_values_are_the_published_ones() {
    for (name, published, accuracy) in [
        ("A spring, fence", 0.012_665_233, 1e-9),
        ("A CMMP F6", 25.0 / 11.0, 1e-12),
        ("D CMMP F8", 49_000.0 / 35_161.0, 1e-12),
        ("E vessel, penalty", 5_885.332_8, 1e-4),
        ("R alpha-pinene, 1e-6", 19.872, 5e-4),
        ("R alpha-pinene, 1e-3", 19.872, 1e-2),
    ] {
        let best = named(name).best();
        assert!((best - published).abs() < accuracy, "{name}: {best}");
    }
    assert_eq!(named("C UR5 arm").sought(Goal::Best), 8);
}
