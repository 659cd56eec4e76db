use super::*;

fn minimum(x: f64, value: f64, value_error: f64) -> Entry {
    Entry {
        value_error,
        ..Entry::new(Point::new([x], value), Status::Certified)
    }
}

fn empty(goal: Goal) -> Archive {
    Archive::new(&Space::plain(1), goal)
}

fn places(archive: &Archive) -> Vec<f64> {
    let listed = archive.listed::<Listing>();
    listed.iter().map(|it| it.entry.point.position[0]).collect()
}

#[test]
fn the_best_of_merged_entries_stands_for_all() {
    let mut archive = empty(Goal::Every);
    let first = archive.insert(minimum(0.1, 2.0, 0.0), &[]);
    let second = archive.insert(minimum(0.5, 1.0, 0.0), &[]);
    assert!(archive.is_singleton(first));
    archive.insert(minimum(0.9, 3.0, 0.0), &[]);
    assert_eq!(
        archive.insert(minimum(0.3, 1.5, 0.0), &[first, second]),
        second
    );
    assert_eq!(places(&archive), [0.9, 0.5]);
    assert!(archive.root(first) == second && !archive.is_singleton(first));
}

#[test]
fn a_tie_rests_on_the_precision_of_the_lesser_minimum() {
    let mut archive = empty(Goal::Best);
    for (x, value, tolerance) in [
        (0.1, 9e4, 1e-6),
        (0.2, 1e-9, 1e-8),
        (0.3, 1e-9, 1e-10),
        (0.4, 0.0, 1e6),
    ] {
        archive.insert(minimum(x, value, tolerance), &[]);
    }
    assert_eq!(places(&archive), [0.2, 0.4]);
}

#[test]
fn a_best_point_joins_the_set_that_passes_it_or_none_and_is_then_found_there() {
    let mut archive = empty(Goal::Every);
    for (x, passed) in [(0.1, 0.5), (0.7, 0.9)] {
        let entry = Entry {
            extent: f64::INFINITY,
            ..minimum(x, 0.0, 1.0)
        };
        let trail = vec![Point::new([passed], 0.0)];
        archive.record(Listing {
            entry,
            trail,
            descents: 0,
        });
    }
    assert!(!archive.account_for(&Point::new([0.61], -0.5), None, f64::INFINITY));
    let best = Point::new([0.52], -0.5);
    assert!(archive.account_for(&best, None, f64::INFINITY));
    assert_eq!(places(&archive), [0.52, 0.7]);
    assert_eq!(archive.find(&best, RESOLUTION), Some(0));
}

#[test]
fn only_a_certified_entry_is_listed_or_found() {
    let mut archive = empty(Goal::Every);
    archive.insert(minimum(0.1, 1.0, 0.0), &[]);
    for x in [0.1001, 0.7] {
        archive.insert(Entry::new(Point::new([x], 2.0), Status::Uncertified), &[]);
    }
    assert_eq!(places(&archive), [0.1]);
    assert_eq!(archive.unfinished::<Point>(), [Point::new([0.7], 2.0)]);
    let points = [(0.1, 1.0), (0.1, 0.0), (0.7, 2.0)];
    let found = points.map(|(x, value)| archive.find(&Point::new([x], value), 0.01));
    assert_eq!(found, [Some(0), None, None]);
}
