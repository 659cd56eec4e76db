//! Whether two points are in one basin, by the values on the line between them.

use super::continuation::correct;
use crate::archive::Entry;
use crate::certify::tie_tolerance;
use crate::descent::Descent;
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{GOLDEN, between, distance};
use crate::problem::{RESOLUTION, Subproblem};
use crate::runtime::ablation::is_on;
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
        .value_error
        .max(if a.ties_with(b) { low.value_error } else { 0.0 });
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
    let [high, low] = higher_and_lower(a, b);
    let chord = distance(&a.point.position, &b.point.position);
    if descent.is_quasi_newton() || chord > LONGEST_CHORD || !is_on("curved-kink") {
        return false;
    }
    let problem = descent.problem().unrestricted();
    let start = problem
        .probe(between(&a.point.position, &b.point.position, GOLDEN))
        .await;
    let level = high.value_error + tie_tolerance(search, descent, &high.point, &problem).await;
    // The check locates neither point more finely than the resolution.
    let range = (LONGEST_CHORD.sqrt() * chord).max(RESOLUTION);
    let levels = low.point.value..high.point.value + level;
    correct(search, descent, start, levels, range)
        .await
        .is_some()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::Status;
    use crate::numerics::vector::square;
    use crate::solver::vu;
    use crate::testing::{descent, run, search};

    /// By a straight line, and along the kink. The points are on the floor of a curved valley, this far
    /// to either side of its middle, and `floor` gives its height.
    fn verdicts(floor: impl Fn(f64) -> f64, away: f64) -> [bool; 2] {
        let bend = |x: f64| 0.5 + 0.1 * x * x / away;
        let valley = |x: &[f64]| (x[1] - bend(x[0] - 0.5)).abs() + floor(x[0] - 0.5);
        run(2, valley, async |problem| {
            let ends = [away, -away].map(|x| vec![0.5 + x, bend(x)]);
            let ends = problem.probe_all(ends.into()).await;
            let [a, b] = [0, 1].map(|it| Entry::new(ends[it].clone(), Status::Certified));
            let search = &mut search(problem);
            let descent = descent(search, &vu::METHOD, &a.point.position).await;
            let along_kink = share_a_kink(search, &descent, &a, &b).await;
            [are_one(problem, &a, &b).await, along_kink]
        })
    }

    #[test]
    fn close_points_of_a_curved_kink_are_one_unless_its_floor_rises_between() {
        assert_eq!(verdicts(square, 6e-6), [false, true]);
        assert_eq!(verdicts(square, 1e-3), [false, true]);
        assert_eq!(verdicts(|x| (x.abs() - 1e-3).abs(), 1e-3), [false, false]);
    }
}
