//! Newton's step towards a zero that lies on a kink, as that of `|x| + y²` does. The smooth pieces on
//! both sides vanish there, so each gives an equation, as in Kojima and Shindo's method (1986).

use nalgebra::{DMatrix, DVector};

use crate::numerics::damped_step::within;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::vector::{along, between, difference, dot, length, scaled, unit};
use crate::problem::Subproblem;

/// The step from `here`, and the normal of the kink, if there is one within `across` on either side.
/// `weights` turn outputs into distances, and `step` is that of the differences.
pub(super) async fn straddle(
    problem: &Subproblem,
    here: &Linearisation,
    weights: &[f64],
    across: &[f64],
    step: f64,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let (x, mut sides) = (&here.point.position, Vec::new());
    for sign in [1.0, -1.0] {
        let side = Some(problem.respond(along(x, across, sign)).await).filter(|it| it.1.is_valid());
        sides.push(Linearisation::unmeasured(side?));
        sides.last_mut()?.measure(problem, step).await;
    }
    // Each is a gradient, and then the value at `x`.
    let (mut equations, mut normal) = (Vec::new(), Vec::new());
    for row in
        (0..weights.len()).filter(|&it| weights[it] > 0.0 && here.binds(it, &here.response.outputs))
    {
        let [first, second] = [&sides[0], &sides[1]].map(|side| {
            let mut plane = side.gradient(row);
            plane.push(
                side.response.outputs[row] + dot(&plane, &difference(x, &side.point.position)),
            );
            scaled(&plane, weights[row])
        });
        // An output has a kink if its two gradients differ by half of its slope.
        let gap = difference(&first[..x.len()], &second);
        if length(&gap) < 0.5 {
            equations.push(between(&first, &second, 0.5));
        } else {
            normal = std::cmp::max_by(normal, gap, |a, b| length(a).total_cmp(&length(b)));
            equations.extend([first, second]);
        }
    }
    normal.first()?;
    let matrix = DMatrix::from_fn(equations.len(), x.len(), |row, axis| equations[row][axis]);
    let target = DVector::from_fn(equations.len(), |row, _| -equations[row][x.len()]);
    Some((within(matrix, &target, 1.0)?.step, unit(&normal)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::differences::FINEST_DIFFERENCE;
    use crate::numerics::vector::distance;
    use crate::problem::Aim;
    use crate::testing::{linearise, run_with_outputs};

    /// From (0.5, 0.4), across the line where the first variable is 0.5.
    fn step(equation: fn(f64, f64) -> f64) -> Option<(Vec<f64>, Vec<f64>)> {
        let function = |x: &[f64]| [vec![equation(x[0] - 0.5, x[1] - 0.5)], vec![], vec![]];
        run_with_outputs(Aim::Roots, 2, function, async |problem| {
            let here = linearise(problem, &[0.5, 0.4]).await;
            straddle(problem, &here, &[1.0], &[0.01, 0.0], FINEST_DIFFERENCE).await
        })
    }

    #[test]
    fn the_step_runs_along_a_kink_and_a_smooth_equation_has_none() {
        let (along, normal) = step(|a, b| a.abs() + b * b).unwrap();
        assert!(distance(&along, &[0.0, 0.05]) < 1e-6, "{along:?}");
        assert!(distance(&normal, &[1.0, 0.0]) < 1e-6, "{normal:?}");
        assert_eq!(step(|a, b| a + b * b), None);
    }
}
