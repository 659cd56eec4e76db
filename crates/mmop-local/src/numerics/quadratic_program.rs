//! The subproblem of sequential quadratic programming: the minimum of a convex quadratic within the
//! linearised constraints and the cube. It is turned into a problem of least distance, as by Lawson
//! and Hanson, "Solving Least Squares Problems" (1974), chapter 23.

use nalgebra::{DMatrix, DVector};

use super::least_distance::{HalfSpace, shortest_step};
use super::linearisation::Linearisation;
use super::span::Span;
use super::vector::{basis, dot, length, scaled};
use crate::problem::FINEST_STEP;

/// A step aims this far inside an inequality. Derived: some tens of roundings of a coordinate.
const MARGIN: f64 = 1e-14;

/// The steps with `normal · s <= slack`.
#[derive(Clone, Debug)]
pub(crate) struct Constraint {
    /// Its place among the outputs, unless it is a bound.
    pub row: Option<usize>,
    pub is_equality: bool,
    /// The way out of the feasible set, of length 1.
    pub normal: Vec<f64>,
    pub slack: f64,
    /// Its Lagrange multiplier, for that normal.
    pub multiplier: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub step: Vec<f64>,
    /// The active set. Every independent equality is in it.
    pub active: Vec<Constraint>,
}

/// The Lagrange multiplier of each output, in its own units.
pub(crate) fn multipliers(here: &Linearisation, active: &[Constraint]) -> Vec<f64> {
    let mut multipliers = vec![0.0; here.response.outputs.len()];
    let rows = active
        .iter()
        .filter_map(|it| Some((it.row?, it.multiplier)));
    rows.for_each(|(row, multiplier)| multipliers[row] = multiplier / here.slope(row));
    multipliers
}

/// The step that minimises `gradient · s + |factorᵀ s|² / 2`, if the constraints of `here` had these
/// `values`. There is none if they cannot all hold. `factor` is lower triangular.
pub(crate) fn solve(
    here: &Linearisation,
    values: &[f64],
    gradient: &[f64],
    factor: &DMatrix<f64>,
) -> Option<Solution> {
    let whiten = |vector: &[f64]| -> Vec<f64> {
        let vector = DVector::from_column_slice(vector);
        factor.solve_lower_triangular_unchecked(&vector).data.into()
    };
    let (shift, mut constraints) = (whiten(gradient), constraints(here, values)?);
    // An equality has a second side, which faces the other way.
    let mut sides = Vec::new();
    for (index, it) in constraints.iter().enumerate() {
        let normal = whiten(&it.normal);
        let signs = [1.0, -1.0]
            .into_iter()
            .take(1 + usize::from(it.is_equality));
        let weights = signs.map(|sign| sign / length(&normal));
        sides.extend(weights.map(|weight| (index, weight, scaled(&normal, -weight))));
    }
    // Where the margin leaves no room, as at a lone feasible point, it may stay just outside.
    let (shifted, multipliers) = [-MARGIN, FINEST_STEP].into_iter().find_map(|margin| {
        let spaces = sides.iter().map(|(index, weight, normal)| {
            let it = &constraints[*index];
            let has_margin = it.row.is_some() && (margin > 0.0 || !it.is_equality);
            let slack = it.slack * weight + f64::from(has_margin) * margin * weight.abs();
            let offset = dot(normal, &shift) - slack;
            HalfSpace { normal, offset }
        });
        shortest_step(&Vec::from_iter(spaces), f64::INFINITY)
    })?;
    for ((index, weight, _), multiplier) in sides.iter().zip(multipliers) {
        constraints[*index].multiplier += weight * multiplier;
    }
    constraints.retain(|it| it.is_equality || it.multiplier > 0.0);
    let step = DVector::from_vec(shifted) - DVector::from_vec(shift);
    let step: Vec<f64> = factor
        .tr_solve_lower_triangular_unchecked(&step)
        .data
        .into();
    let active = constraints;
    (step.iter().all(|it| it.is_finite())).then_some(Solution { step, active })
}

/// An equality that repeats the others is left out, since the error of its differences would make it
/// seem to cut across them.
fn constraints(here: &Linearisation, values: &[f64]) -> Option<Vec<Constraint>> {
    let (x, mut equalities, mut all) = (&here.point.position, Span::default(), Vec::new());
    let constraint = |row: Option<usize>, normal, slack| Constraint {
        row,
        is_equality: row >= Some(here.response.inequalities.end),
        normal,
        slack,
        multiplier: 0.0,
    };
    for row in here.response.constraints() {
        let slope = here.slope(row);
        let normal = scaled(&here.gradient(row), 1.0 / slope);
        let it = constraint(Some(row), normal, -values[row] / slope);
        if !(slope.is_normal() && it.slack.is_finite()) {
            (values[row] == 0.0 || !here.binds(row, values)).then_some(())?;
        } else if !it.is_equality || equalities.extend(&it.normal) {
            all.push(it);
        }
    }
    for axis in 0..x.len() {
        let up = basis(x.len(), axis);
        all.push(constraint(None, scaled(&up, -1.0), x[axis]));
        all.push(constraint(None, up, 1.0 - x[axis]));
    }
    Some(all)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::problem::Aim;
    use crate::testing::{linearise, run_with_outputs};

    /// From the middle of the square, for the gradient (-1, -1) and the identity.
    fn solution(
        inequalities: fn(&[f64]) -> Vec<f64>,
        equalities: fn(&[f64]) -> Vec<f64>,
    ) -> Option<(Vec<f64>, Vec<f64>)> {
        let function = |x: &[f64]| [vec![0.0], inequalities(x), equalities(x)];
        run_with_outputs(Aim::Value, 2, function, async |problem| {
            let here = linearise(problem, &[0.5; 2]).await;
            let it = solve(
                &here,
                &here.response.outputs,
                &[-1.0; 2],
                &DMatrix::identity(2, 2),
            )?;
            Some((it.step, multipliers(&here, &it.active)))
        })
    }

    #[test]
    fn it_gives_the_step_and_the_multipliers_of_both_kinds() {
        let (step, multipliers) =
            solution(|x| vec![2.0 * x[0] - 1.2, -x[0]], |x| vec![0.3 - x[1]]).unwrap();
        assert!(distance(&step, &[0.1, -0.2]) < 1e-7, "{step:?}");
        assert!(
            distance(&multipliers, &[0.0, 0.45, 0.0, -1.2]) < 1e-7,
            "{multipliers:?}"
        );
    }

    #[test]
    fn the_bounds_hold_and_a_conflict_has_no_solution() {
        assert_eq!(
            solution(|_| Vec::new(), |_| Vec::new()).unwrap().0,
            [0.5; 2]
        );
        assert!(solution(|x| vec![x[0] - 0.2], |x| vec![x[0] - 0.4]).is_none());
    }
}
