use mmop_core::Generator;
use rand::{RngExt, SeedableRng};

use super::*;
use crate::{ANY, simd_levels, with_simd_level};

/// A third spread out, a third in a tight cluster, and a third on a coarse grid, where they tie.
fn scatter(count: usize, dimension: usize, generator: &mut Generator) -> Points<ANY> {
    let coordinate = |place: usize| match (place / dimension % 3, generator.random::<f64>()) {
        (0, x) => x,
        (1, x) => 0.3 + 1e-12 * x,
        (_, x) => (x * 4.0).round() / 4.0,
    };
    Points::new((0..count * dimension).map(coordinate).collect(), dimension)
}

fn listed(found: &Found) -> Vec<(usize, f64)> {
    let mut list: Vec<_> = found.iter().collect();
    list.sort_by_key(|&(agent, _)| agent);
    list
}

fn check_higher(
    neighbours: &mut Neighbours<ANY>,
    points: &Points<ANY>,
    heights: &[f64],
    ruler: &Ruler,
) {
    let count = heights.len();
    // In a large swarm only some agents look, so that the scalar scan stays quick.
    let radius = |agent: usize| match agent % (count / 250 * 7 + 7) {
        0 => f64::INFINITY,
        1 => 1e-25,
        2..5 => 0.01,
        _ => 0.0,
    };
    let mut answered = vec![0; count];
    let mut check = |agent: usize, higher: Higher| {
        answered[agent] += 1;
        let pairs = higher
            .agents
            .iter()
            .map(|&other| other as usize)
            .zip(higher.heights.iter().copied());
        let mut found: Vec<_> = pairs.take(higher.count).collect();
        found.sort_by_key(|&(other, _)| other);
        let near =
            |&other: &usize| ruler.squared_distance(&points[agent], &points[other]) < radius(agent);
        let looked_at = 0..if radius(agent) > 0.0 { count } else { 0 };
        let expected = looked_at
            .filter(near)
            .filter(|&other| heights[other] > heights[agent]);
        assert!(expected.map(|other| (other, heights[other])).eq(found));
    };
    dispatch!(neighbours.level(), simd => neighbours.for_each_with_higher(simd, heights, radius, &mut check));
    assert!(answered.iter().all(|&times| times == 1));
}

fn check_against_a_scalar_scan(count: usize, dimension: usize) {
    let mut generator = Generator::seed_from_u64(count as u64);
    let ruler = Ruler::for_widths(&(1..=dimension).map(|w| w as f64).collect::<Vec<_>>());
    let mut neighbours = Neighbours::new(&ruler);
    // The second round reuses the order of the first, which by then means nothing.
    for _ in 0..2 {
        let points = scatter(count, dimension, &mut generator);
        let heights: Vec<f64> = (0..count)
            .map(|_| generator.random_range(0..9).into())
            .collect();
        neighbours.track(&points);
        check_higher(&mut neighbours, &points, &heights, &ruler);
        for agent in (0..count).step_by(count / 13 * 3 + 1) {
            let centre = &points[agent];
            let distance = |other: usize| ruler.squared_distance(centre, &points[other]);
            for radius in [0.0, 1e-25, 0.01, distance(count / 2), f64::INFINITY] {
                let near = || (0..count).filter(|&other| distance(other) < radius);
                let all: Vec<_> = near().map(|other| (other, distance(other))).collect();
                assert_eq!(listed(neighbours.within(centre, radius)), all);

                let others: Vec<_> = all.into_iter().filter(|pair| pair.0 != agent).collect();
                assert_eq!(listed(neighbours.others_within(agent, radius)), others);
            }
            let mut others: Vec<_> = (0..count).filter(|&other| other != agent).collect();
            others.sort_by_cached_key(|&other| distance(other).to_bits());
            assert_eq!(neighbours.nearest(agent), others.first().copied());

            let mut three = Vec::new();
            neighbours.several_nearest(agent, 3, &mut three);
            assert_eq!(three.len(), others.len().min(3));
            assert!(
                three
                    .iter()
                    .all(|(other, _)| others[..three.len()].contains(other))
            );
        }
    }
}

#[test]
fn every_vector_width_gives_the_bits_of_a_scalar_scan() {
    for level in simd_levels() {
        for dimension in [1, 2, 3, 20] {
            for count in [1, 2, 16, 17, 49, 300, 1024, 2500] {
                with_simd_level(level, || check_against_a_scalar_scan(count, dimension));
            }
        }
    }
}

#[test]
fn a_tree_of_three_tiers_agrees_too() {
    check_against_a_scalar_scan(70_000, 2);
}

#[test]
fn only_agents_that_are_held_and_not_removed_are_found() {
    let points = Points::<1>::new((0..200).map(|x| f64::from(x) / 256.0).collect(), 1);
    for queries in [1, usize::MAX] {
        let mut neighbours = Neighbours::new(&Ruler::unit_cube(1));
        neighbours.hold(&points, (0..200).step_by(2), queries);
        assert_eq!(neighbours.nearest(100), Some(98));
        neighbours.remove(98);
        assert_eq!(neighbours.nearest(100), Some(102));
        neighbours.hold(&points, 0..0, queries);
        assert_eq!(neighbours.within(&[0.5], 1.0).count(), 0);
    }
}
