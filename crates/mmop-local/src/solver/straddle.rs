//! Newton's step towards a zero that lies on a kink, as that of `|x| + y²` does. The smooth pieces on
//! both sides vanish there, so each gives an equation.

use nalgebra::{DMatrix, DVector};

use crate::numerics::damped_step::within;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::vector::{along, between, difference, dot, into_cube, length, scaled, unit};
use crate::runtime::oracle::Oracle;

/// An output has a kink if its two gradients differ by this share of its slope.
const KINKED: f64 = 0.5;

/// The step from `here`, and the normal of the kink, if there is one within `across` on either side.
/// `weights` turn outputs into distances, and `step` is that of the differences.
pub(super) async fn straddle(
    oracle: &Oracle,
    here: &Linearisation,
    weights: &[f64],
    across: &[f64],
    step: f64,
) -> Option<(Vec<f64>, Vec<f64>)> {
    let x = &here.point.position;
    let side =
        async |sign| Linearisation::at(oracle, &into_cube(along(x, across, sign)), step).await;
    let sides = [side(1.0).await?, side(-1.0).await?];
    let counts = |&row: &usize| {
        weights[row] > 0.0
            && (here.response.excess(row) > 0.0 || !here.response.inequalities.contains(&row))
    };
    // Each is a gradient, and then the value at `x`.
    let (mut equations, mut normal) = (Vec::new(), Vec::new());
    for row in (0..weights.len()).filter(counts) {
        let [first, second] = sides.each_ref().map(|side| {
            let mut plane = side.gradient(row);
            plane.push(
                side.response.outputs[row] + dot(&plane, &difference(x, &side.point.position)),
            );
            scaled(&plane, weights[row])
        });
        let gap = difference(&first[..x.len()], &second);
        if length(&gap) < KINKED {
            equations.push(between(&first, &second, 0.5));
            continue;
        } else if length(&gap) > length(&normal) {
            normal = gap;
        }
        equations.extend([first, second]);
    }
    normal.first()?;
    let matrix = DMatrix::from_fn(equations.len(), x.len(), |row, axis| equations[row][axis]);
    let target = DVector::from_fn(equations.len(), |row, _| -equations[row][x.len()]);
    Some((within(matrix, &target, 1.0)?.step, unit(&normal)))
}
