//! The guess that a climb is on the hill of a known top.

use mmop_local::vector::{between, diagonal, difference, distance, dot, length, transform, unit};
use mmop_local::{Archive, Bfgs, LocalSearch, Point, RESOLUTION};

/// The cosine above which two directions, or two shapes, count as alike.
const ALIKE: f64 = 0.9;
/// Among more variables than this, an error in just one of them turns a direction ever less.
const FEW_VARIABLES: f64 = 8.0;
/// The slope towards a top over the mean slope is 2 on a paraboloid, 1 on a cone, and near 0 on the
/// skirt of a bell. Outside this range, the point is on some other hill.
const STEEPNESS: (f64, f64) = (0.05, 6.0);
/// How far the score half-way to a top may be from a smooth rise, as a share of the rise: with the
/// top's shape to go by as well, and without.
const LEEWAY: (f64, f64) = (0.3, 0.12);
/// A top of unknown shape, with no neighbour, is trusted to draw in the ground this near.
const LONE_RANGE: f64 = 0.15;
/// A top at an active bound draws in only the ground this near to that bound.
const BOUND_RANGE: f64 = 0.1;

/// The shape of the two nearest tops, if they agree: the next is then likely to share it.
pub(crate) fn common_shape<'a>(archive: &'a Archive, position: &[f64]) -> &'a [f64] {
    let [(_, first), (_, second)] = archive.nearest(position, 2)[..] else {
        return &[];
    };
    let [first, second] = [first, second].map(|number| &archive[number].inverse_hessian);
    if cosine(first, second) > ALIKE {
        first
    } else {
        &[]
    }
}

/// Ursem's hill-valley test, made stricter with the slope: that must point at a known top, and the
/// score half-way there must fit one smooth rise, with no valley and no other hill.
pub(crate) async fn is_on_known_hill(search: &LocalSearch, bfgs: &Bfgs) -> bool {
    let here = bfgs.best();
    for (top, leeway) in tops_ahead(search, bfgs) {
        let (way, rise) = (
            difference(&top.position, &here.position),
            top.score - here.score,
        );
        let steepness = dot(bfgs.gradient(), &way) / rise;
        if length(&way) < RESOLUTION {
            return true;
        } else if (STEEPNESS.0..STEEPNESS.1).contains(&steepness) {
            let middle = search
                .oracle()
                .score(&between(&here.position, &top.position, 0.5))
                .await;
            // Hermite's cubic, with this slope at one end and none at the other.
            let on_cubic = 0.5 + steepness / 8.0;
            if middle <= top.score && ((middle - here.score) / rise - on_cubic).abs() < leeway {
                return true;
            }
        }
    }
    false
}

/// The nearest higher tops that the climb may be heading for, each with its leeway. Those of
/// searches that are still finishing count too.
fn tops_ahead(search: &LocalSearch, bfgs: &Bfgs) -> Vec<(Point, f64)> {
    let (archive, here) = (search.findings().archive(), bfgs.best());
    let is_within_range = |top: &Point, rank: usize| {
        let neighbour = archive
            .nearest(&top.position, rank + 1)
            .get(rank)
            .map(|it| it.0);
        distance(&top.position, &here.position) < neighbour.map_or(LONE_RANGE, |it| 0.5 * it)
    };
    let mut tops = Vec::new();
    for (away, number) in archive.nearest_above(&here.position, 2, here.score) {
        let (top, shape) = (&archive[number].point, &archive[number].inverse_hessian);
        if shape.is_empty() {
            tops.extend(is_within_range(top, 1).then(|| (top.clone(), LEEWAY.1)));
        } else if away < RESOLUTION
            || faces(
                shape,
                bfgs.gradient(),
                difference(&top.position, &here.position),
            )
        {
            tops.push((top.clone(), LEEWAY.0));
        }
    }
    let away = |top: &Point| distance(&top.position, &here.position);
    let claims = search
        .findings()
        .claims()
        .into_iter()
        .filter(|top| top.score > here.score);
    let claim = claims.min_by(|a, b| away(a).total_cmp(&away(b)));
    tops.extend(
        claim
            .filter(|top| is_within_range(top, 0))
            .map(|top| (top, LEEWAY.1)),
    );
    tops
}

/// Whether Newton's step, for a top of this shape, points along `way`.
fn faces(shape: &[f64], gradient: &[f64], mut way: Vec<f64>) -> bool {
    for (axis, _) in diagonal(shape)
        .enumerate()
        .filter(|(_, entry)| *entry == 0.0)
    {
        if way[axis] * gradient[axis] < 0.0 || way[axis].abs() > BOUND_RANGE {
            return false;
        }
        way[axis] = 0.0;
    }
    length(&way) == 0.0
        || 1.0 - cosine(&way, &transform(shape, gradient))
            < (1.0 - ALIKE) * (FEW_VARIABLES / way.len() as f64).min(1.0)
}

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    dot(&unit(a), &unit(b))
}
