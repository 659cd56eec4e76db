//! Whether two points are in one basin, by the values on the line between them.

use super::continuation::correct;
use crate::archive::Entry;
use crate::certify::level_tolerance;
use crate::descent::Descent;
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{GOLDEN, between, distance};
use crate::problem::{RESOLUTION, Subproblem};
use crate::runtime::ablation::is_on;
use crate::solver::Smoothness;
use crate::state::LocalSearch;

/// The points that are spread over a line. Tuned on ridges and printed.
const POINTS: u32 = 8;
/// Over a chord up to this long, a kink bulges by less than the root of that share of it. Tuned on
/// curved-fence.
const LONGEST_CHORD: f64 = 0.01;

fn higher_and_lower<'a>(a: &'a Entry, b: &'a Entry) -> [&'a Entry; 2] {
    if a.point.value >= b.point.value {
        [a, b]
    } else {
        [b, a]
    }
}

/// Ursem's hill-valley test (1999): whether the line between them stays as low as the higher.
pub(super) async fn are_one(problem: &Subproblem, a: &Entry, b: &Entry) -> bool {
    let [high, low] = higher_and_lower(a, b);
    let tolerance = high
        .tolerance
        .max(if a.ties_with(b) { low.tolerance } else { 0.0 });
    let (from, to) = (&high.point.position, &low.point.position);
    let spread = (1..=POINTS).map(|index| (f64::from(index) * GOLDEN).fract());
    // The ridge beside a narrow basin is narrow too, so further points crowd towards the higher end.
    let crowded = std::iter::successors(Some(1.0 / f64::from(POINTS)), |it| Some(it / GROWTH));
    let crowded = crowded
        .skip(1)
        .take_while(|it| it * distance(from, to) > RESOLUTION);
    for fraction in spread
        .chain(crowded)
        .filter(|_| distance(from, to) >= RESOLUTION)
    {
        if problem.value(&between(from, to, fraction)).await > high.point.value + tolerance {
            return false;
        }
    }
    true
}

/// The same test for two close points of a kink or a constraint, which a straight line would leave.
pub(super) async fn share_a_kink(
    search: &mut LocalSearch,
    descent: &Descent,
    a: &Entry,
    b: &Entry,
) -> bool {
    let ([high, _], chord) = (
        higher_and_lower(a, b),
        distance(&a.point.position, &b.point.position),
    );
    let is_smooth = descent.method.assumes == Smoothness::Smooth && !descent.sees_outputs();
    if is_smooth || chord > LONGEST_CHORD || !is_on("curved-kink") {
        return false;
    }
    let problem = descent.problem().unrestricted();
    let start = problem
        .probe(between(&a.point.position, &b.point.position, GOLDEN))
        .await;
    let level = high.tolerance + level_tolerance(search, descent, &high.point, &problem).await;
    correct(
        search,
        descent,
        start,
        high.point.value + level,
        LONGEST_CHORD.sqrt() * chord,
    )
    .await
    .is_some()
}
