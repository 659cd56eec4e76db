//! How level a connected set of minima must be, going by how steeply the function rises beside it.

use crate::descent::Descent;
use crate::numerics::vector::{along_or_turn, square};
use crate::problem::{CAUTIOUS_STEP, FINEST_STEP, Point, RESOLUTION, Subproblem};
use crate::runtime::ablation::is_on;
use crate::state::LocalSearch;

/// Along a level valley floor, values differ by less than this share of their rise over a cautious
/// step across it. Tuned on ridges and valleys.
const LEVEL: f64 = 1e-4;
/// Twice as far off, any slope has risen by this factor more, and the top of a jump has not. Derived:
/// 2^p, for a cusp of power p > 1/7.
const SLOPING: f64 = 1.1;

/// How much higher the value is at this distance from `point`, on the lower side of a random line.
/// A hidden constraint or a jump counts as no rise.
async fn rise(search: &mut LocalSearch, problem: &Subproblem, point: &Point, away: f64) -> f64 {
    let direction = search.any_direction(problem);
    let place = |away| along_or_turn(&point.position, &direction, away);
    let sides = problem.probe_all(vec![place(away), place(-away)]).await;
    let side = usize::from(sides[1].value <= sides[0].value);
    let rise = sides[side].value - point.value;
    let farther = problem.value(&place([2.0, -2.0][side] * away)).await - point.value;
    let is_slope = rise > 0.0 && rise.is_finite() && farther > SLOPING * rise;
    if is_slope { rise } else { 0.0 }
}

/// The value of a flat minimum is no surer than that of a round one which rises as far.
pub(super) async fn blur(search: &mut LocalSearch, problem: &Subproblem, point: &Point) -> f64 {
    square(FINEST_STEP / RESOLUTION) * rise(search, problem, point, RESOLUTION).await
}

/// That, and the rise over the finest step, by which a solver may miss the bottom of a kink.
pub(super) async fn unresolved_rise(
    search: &mut LocalSearch,
    problem: &Subproblem,
    point: &Point,
) -> f64 {
    rise(search, problem, point, FINEST_STEP).await + blur(search, problem, point).await
}

/// How much the values along a set of minima through `point` may differ.
pub(crate) async fn tie_tolerance(
    search: &mut LocalSearch,
    descent: &Descent,
    point: &Point,
    problem: &Subproblem,
) -> f64 {
    // One line, or two, may run along the set.
    let mut most = 0.0;
    for _ in 0..3 {
        most = rise(search, problem, point, CAUTIOUS_STEP).await.max(most);
    }
    if most == 0.0 {
        // At a vertex of hidden constraints, every line is outside.
        most = CAUTIOUS_STEP * descent.solver.slope_across_kink();
    }
    // A side that ends at a bound is only so high, however steep the other one is.
    let on_bound = |&x: &f64| {
        if (x - x.round()).abs() < CAUTIOUS_STEP {
            x.round()
        } else {
            x
        }
    };
    let position = Vec::from_iter(point.position.iter().map(on_bound));
    let noise = search.value_error(point.value, 0.0);
    if position != point.position && is_on("rise-to-bound") {
        let to_bound = problem.value(&position).await - point.value;
        most = if to_bound > noise {
            most.min(to_bound)
        } else {
            most
        };
    }
    noise + LEVEL * most
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{run, search};

    /// At 0.01 from the middle of one variable.
    fn rise_of(function: fn(f64) -> f64) -> f64 {
        run(
            1,
            |x| function(x[0] - 0.5),
            async |problem| {
                let point = problem.probe(vec![0.5]).await;
                rise(&mut search(problem), problem, &point, 0.01).await
            },
        )
    }

    #[test]
    fn the_gentler_side_counts_and_a_jump_or_a_hidden_constraint_does_not() {
        assert!((rise_of(|x| x.max(-9.0 * x)) - 0.01).abs() < 1e-12);
        assert_eq!(rise_of(|x| f64::from(x != 0.0)), 0.0);
        assert_eq!(rise_of(|x| if x == 0.0 { x } else { f64::INFINITY }), 0.0);
    }
}
