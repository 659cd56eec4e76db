//! Whether a root is isolated, or part of a curve or surface of them.

use nalgebra::DMatrix;

use super::feasibility::Feasibility;
use super::kkt::derivatives_hold;
use super::restart;
use crate::archive::{Entry, Status};
use crate::descent::Descent;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::span::DEPENDENT;
use crate::numerics::vector::{difference, dot, length, square};
use crate::problem::{CAUTIOUS_STEP, Evaluated, Merit, RESOLUTION, TOLERANCE};
use crate::state::LocalSearch;

/// A Jacobian has full rank if its least singular value is this many times its error. Tuned on curves-
/// of-roots.
const CLEARANCE: f64 = 10.0;

/// The entry for a root, whose extent says how far other roots are part of it.
pub(super) async fn extent(
    search: &mut LocalSearch,
    descent: &Descent,
    root: &Feasibility,
) -> Entry {
    let here = descent.linearise(&root.here, search.difference_step).await;
    let mut extent = by_rank(&here, &root.sides);
    if extent.is_none() || !derivatives_hold(search, descent, &here, root.rows.clone()).await {
        // The restart test needs no true Jacobian: from beside a curve of roots, even a wrong one
        // leads to another point of it.
        let again = &mut by_distance(descent, root);
        let halt = crate::Cause::SmallStep.at(0.0, TOLERANCE);
        let hints = restart::Hints {
            least_noise: square(TOLERANCE),
            ..Default::default()
        };
        let entry = restart::test(search, again, halt, hints).await;
        extent = entry.ok().map(|it| it.extent);
    }
    // If that cannot tell, it is a root all the same, and the archive can look for others that it joins.
    let extent = extent.unwrap_or(f64::INFINITY);
    Entry {
        extent,
        ..Entry::new(here.point, Status::Uncertified)
    }
}

/// The descent at a root, with values that are squared distances to the zeros.
pub(super) fn by_distance(descent: &Descent, root: &Feasibility) -> Descent {
    let scales = root.allowed.iter().zip(&root.linear_allowance);
    let weights = scales.map(|(allowed, straight)| TOLERANCE / allowed.max(*straight));
    let weights = weights.map(|it| if it.is_finite() { it } else { 1.0 });
    let problem = descent
        .problem()
        .with_merit(Merit::Squares(weights.collect()));
    descent.restarted(&problem, root.here.clone(), CAUTIOUS_STEP)
}

/// The extent by the implicit function theorem, if the Jacobian holds at the `sides` and has full rank
/// by a clear margin. With too few equations, the root is then part of a curve or surface.
fn by_rank(here: &Linearisation, sides: &[Evaluated]) -> Option<f64> {
    let (centre, size) = (&here.response, here.point.position.len());
    let rows = (0..centre.outputs.len()).filter(|row| !centre.inequalities.contains(row));
    let rows = Vec::from_iter(rows.map(|row| (row, here.slope(row))));
    let error = |(point, side): &Evaluated| {
        let step = difference(&point.position, &here.point.position);
        let of = |&(row, slope): &(usize, f64)| {
            (side.outputs[row] - centre.outputs[row] - dot(&here.gradient(row), &step)) / slope
        };
        length(&Vec::from_iter(rows.iter().map(of))) / length(&step)
    };
    (rows.iter().all(|it| it.1 > 0.0) && sides.iter().all(|it| it.1.is_valid())).then_some(())?;
    let margin = sides
        .iter()
        .map(|it| CLEARANCE * error(it))
        .fold(DEPENDENT, f64::max);
    let entry = |a: usize, b: usize| here.jacobian[(rows[a].0, b)] / rows[a].1;
    let (matrix, extent) = match DMatrix::from_fn(rows.len(), size, entry) {
        wide if rows.len() < size => (wide.transpose(), f64::INFINITY),
        tall => (tall, RESOLUTION),
    };
    // The factorisation exists only if every singular value is above the margin.
    let margin = DMatrix::identity(matrix.ncols(), matrix.ncols()) * square(margin);
    (matrix.tr_mul(&matrix) - margin).cholesky().map(|_| extent)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::certify::feasibility::test_feasibility;
    use crate::problem::Aim;
    use crate::solver::levenberg_marquardt::METHOD;
    use crate::testing::{descent, run_with_outputs, search};

    fn is_set(equations: fn(f64, f64) -> Vec<f64>) -> bool {
        let function = |x: &[f64]| [equations(x[0] - 0.5, x[1] - 0.5), Vec::new(), Vec::new()];
        run_with_outputs(Aim::Roots, 2, function, async |problem| {
            let search = &mut search(problem);
            let descent = &mut descent(search, &METHOD, &[0.5; 2]).await;
            descent.step(search).await.unwrap();
            let root = test_feasibility(search, descent, descent.here().await).await;
            extent(search, descent, &root).await.is_set()
        })
    }

    #[test]
    fn simple_and_multiple_roots_are_points() {
        assert!(!is_set(|a, b| vec![a + b, a - b]));
        assert!(!is_set(|a, b| vec![a + b, square(a - b)]));
    }

    #[test]
    fn too_few_equations_or_a_repeated_one_leave_a_curve() {
        assert!(is_set(|a, b| vec![a + b * b]));
        assert!(is_set(|a, b| vec![a + b * b, 2.0 * (a + b * b)]));
    }
}
