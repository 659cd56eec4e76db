//! The subproblem of sequential quadratic programming: the minimum of a convex quadratic within the
//! linearised constraints and the cube. It is turned into a problem of least distance, as by Lawson
//! and Hanson, "Solving Least Squares Problems" (1974), chapter 23.

use nalgebra::{DMatrix, DVector};

use crate::numerics::least_distance::{HalfSpace, project};
use crate::numerics::linearisation::Linearisation;
use crate::numerics::span::Span;
use crate::numerics::vector::{dot, length, scaled};

/// A step aims this far inside an inequality, in widths of the cube, so that rounding seldom leaves
/// its end outside.
const MARGIN: f64 = 1e-14;
/// Where that leaves no room, as at a lone feasible point, it may stay this far outside.
const GRACE: f64 = 1e-11;

/// A constraint that a step comes up against.
#[derive(Clone, Debug)]
pub(crate) struct Active {
    /// Its place among the outputs, unless it is a bound.
    pub row: Option<usize>,
    /// The way out of the feasible set, of length 1.
    pub normal: Vec<f64>,
    /// How fast the objective would gain that way.
    pub multiplier_per_length: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub step: Vec<f64>,
    /// Every independent equality is among them.
    pub active: Vec<Active>,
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
    let shift = whiten(gradient);
    let limits = limits(here, values)?;
    let normals: Vec<_> = limits.iter().map(|it| whiten(&it.normal)).collect();
    let sizes: Vec<_> = normals.iter().map(|it| length(it)).collect();
    let inwards = Vec::from_iter(
        normals
            .iter()
            .zip(&sizes)
            .map(|(it, s)| scaled(it, -1.0 / s)),
    );
    let (shifted, multipliers) = [false, true].into_iter().find_map(|is_gracious| {
        let space = |(index, limit): (usize, &Limit)| {
            let room = match limit.row {
                Some(_) if is_gracious => limit.room + GRACE,
                Some(row) if here.response.inequalities.contains(&row) => limit.room - MARGIN,
                _ => limit.room,
            };
            let normal = &inwards[index][..];
            let offset = dot(normal, &shift) - room / sizes[index];
            HalfSpace { normal, offset }
        };
        project(
            &Vec::from_iter(limits.iter().enumerate().map(space)),
            f64::INFINITY,
        )
    })?;
    let step = DVector::from_vec(shifted) - DVector::from_vec(shift);
    let step: Vec<f64> = factor
        .tr_solve_lower_triangular_unchecked(&step)
        .data
        .into();

    let mut active: Vec<Active> = Vec::new();
    for (index, Limit { row, normal, .. }) in limits.into_iter().enumerate() {
        let multiplier_per_length = multipliers[index] / sizes[index];
        let is_equality = row.is_some_and(|row| row >= here.response.inequalities.end);
        match active.last_mut() {
            Some(twin) if is_equality && twin.row == row => {
                twin.multiplier_per_length -= multiplier_per_length
            }
            _ if is_equality || multiplier_per_length > 0.0 => active.push(Active {
                row,
                normal,
                multiplier_per_length,
            }),
            _ => {}
        }
    }
    (step.iter().all(|it| it.is_finite())).then_some(Solution { step, active })
}

/// The steps with `normal · s <= room`.
struct Limit {
    row: Option<usize>,
    normal: Vec<f64>,
    room: f64,
}

/// An equality gives two in a row. One that repeats the others gives none, since the error of its
/// differences would make it seem to cut across them.
fn limits(here: &Linearisation, values: &[f64]) -> Option<Vec<Limit>> {
    let (x, mut equalities) = (&here.point.position, Span::default());
    let mut limits = Vec::new();
    for row in here.response.constraints() {
        let (slope, is_equality) = (here.slope(row), row >= here.response.inequalities.end);
        let (normal, room) = (
            scaled(&here.gradient(row), 1.0 / slope),
            -values[row] / slope,
        );
        if !(slope.is_normal() && room.is_finite()) {
            let holds = values[row] == 0.0 || (values[row] < 0.0 && !is_equality);
            holds.then_some(())?;
        } else if !is_equality || equalities.extend(&normal) {
            for sign in [1.0, -1.0].into_iter().take(1 + usize::from(is_equality)) {
                limits.push(Limit {
                    row: Some(row),
                    normal: scaled(&normal, sign),
                    room: sign * room,
                });
            }
        }
    }
    for axis in 0..x.len() {
        for (sign, room) in [(1.0, 1.0 - x[axis]), (-1.0, x[axis])] {
            let mut normal = vec![0.0; x.len()];
            normal[axis] = sign;
            limits.push(Limit {
                row: None,
                normal,
                room,
            });
        }
    }
    Some(limits)
}
