//! Polyak's step (1969) towards a least value that is known, deflected as by Camerini, Fratta and Maffioli
//! (1975) so that it does not zigzag. It converges linearly on a kink, with no line search.

use super::differences::{FINEST_DIFFERENCE, forward_gradient};
use super::vector::{along, between, dot, length, unit};
use crate::problem::{Point, Subproblem};

/// It gives up after this many steps in which its height has not halved. Tuned on kinked-ridges.
const PATIENCE: usize = 5;

/// The lowest point on its way from `start` to the value `floor`, which ends once one `is_done`. Slopes
/// are measured across the `blur` of any noise.
pub(crate) async fn descend_to(
    problem: &Subproblem,
    start: Point,
    floor: f64,
    blur: f64,
    is_done: impl Fn(&Point) -> bool,
) -> Point {
    let (mut here, mut best) = (start.clone(), start);
    let (mut heading, mut mark, mut idle) = (vec![0.0; here.position.len()], f64::INFINITY, 0);
    while here.is_valid() && !is_done(&here) && idle < PATIENCE {
        let mut gradient = forward_gradient(problem, &here, |_| FINEST_DIFFERENCE.max(blur)).await;
        if blur > 0.0 {
            gradient = between(
                &gradient,
                &forward_gradient(problem, &here, |_| -blur).await,
                0.5,
            );
        }
        let deflected = along(&gradient, &heading, -dot(&gradient, &heading).min(0.0));
        let size = (here.value - floor) / length(&deflected);
        if !size.is_normal() {
            break;
        }
        heading = unit(&deflected);
        here = problem.probe(along(&here.position, &heading, -size)).await;
        best = std::cmp::min_by(best, here.clone(), Point::best_first);
        (mark, idle) = match best.value - floor {
            height if height < 0.5 * mark => (height, 0),
            _ => (mark, idle + 1),
        };
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::square;
    use crate::testing::{run, search};

    /// The value that it ends at on an uneven cone, and its evaluations.
    fn end_for(floor: f64) -> (f64, u64) {
        let term = |(axis, x): (usize, &f64)| square((1 + axis % 3) as f64 * (x - 0.3));
        let cone = |x: &[f64]| x.iter().enumerate().map(term).sum::<f64>().sqrt();
        run(10, cone, async |problem| {
            let start = problem.probe(vec![0.301; 10]).await;
            let end = descend_to(problem, start, floor, 0.0, |it| it.value < floor + 1e-6).await;
            (end.value, search(problem).oracle.spent())
        })
    }

    #[test]
    fn it_reaches_the_tip_of_a_cone_and_soon_gives_up_on_a_floor_that_is_too_low() {
        let (reached, too_low) = (end_for(0.0), end_for(-0.1));
        assert!(reached.0 < 1e-6 && reached.1 < 250, "{reached:?}");
        assert!(too_low.0 > 0.0 && too_low.1 < 80, "{too_low:?}");
    }
}
