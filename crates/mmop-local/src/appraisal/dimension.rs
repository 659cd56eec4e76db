//! The dimension of a connected set of minima, and its directions at one point.
//!
//! Derivatives name the directions that may be flat. A step along each is then corrected back to the
//! set, and what is left of it is a tangent. The next step is orthogonal to all before. So a
//! direction that only seems flat, as along a narrow valley or across a quartic one, does not count.

use nalgebra::{DMatrix, DVector};

use super::Facts;
use super::jacobian::Jacobian;
use super::matrix::{orthonormal, right_singular_vectors, row_lengths, rows};
use super::stencil::Site;
use crate::archive::Entry;
use crate::certify::tie_tolerance;
use crate::descent::{Descent, History};
use crate::numerics::span::Span;
use crate::numerics::vector::{
    along, along_or_turn, any_direction, difference, distance, is_in_cube, length, unit,
};
use crate::policy;
use crate::problem::{Aim, CAUTIOUS_STEP, Merit, Point, RESOLUTION, Response};
use crate::solver::{Method, Smoothness};
use crate::state::LocalSearch;

/// A direction may be flat if it curves by less than this share of the most. Tuned on `worth.py`:
/// well above the error of a Hessian on a set that bends.
const SOFT: f64 = 1e-3;
/// The length of a step where the function is smooth. Derived: the check takes ties over half of it for a set.
const STEP: f64 = 0.02;
/// The same elsewhere, where nothing tells a set's bend from another direction. Tuned on `worth.py`.
const KINKED_STEP: f64 = 3e-3;
/// A corrector leaves a step along the set whole, and nothing of one across it. Derived: between those.
const KEPT: f64 = 0.4;

/// How the search that has found a minimum would get back to it.
#[derive(Clone, Debug)]
pub(crate) struct Corrector {
    method: &'static Method,
    merit: Merit,
    takes_derivatives: bool,
    noise: f64,
    difference_step: f64,
    pub is_constrained: bool,
    pub has_gradient: bool,
}

impl Corrector {
    pub fn new(search: &LocalSearch, descent: &Descent, at: &Response) -> Self {
        Self {
            method: descent.method,
            merit: descent.problem().merit().clone(),
            takes_derivatives: descent.problem().takes_derivatives(),
            noise: search.noise,
            difference_step: search.difference_step,
            is_constrained: !at.constraints().is_empty(),
            has_gradient: descent.problem().space().aim == Aim::Value
                && descent.problem().has_derivatives(at),
        }
    }

    /// Tells `search` what was known of the noise.
    pub(super) fn brief(&self, search: &mut LocalSearch) {
        (search.noise, search.difference_step) = (self.noise, self.difference_step);
    }

    async fn descent(
        &self,
        search: &LocalSearch,
        site: &Site,
        position: Vec<f64>,
        radius: f64,
    ) -> Option<Descent> {
        let mut problem = site.problem.with_merit(self.merit.clone());
        if !self.takes_derivatives {
            problem = problem.without_derivatives();
        }
        let at = problem.respond(position).await;
        let method = match self.method.assumes {
            Smoothness::Smooth => policy::choose(crate::Diagnosis::Unknown, None, &problem, &at)?,
            // Within the blur of the noise, every direction would seem flat.
            Smoothness::Noisy => return None,
            _ => self.method,
        };
        let history = History::new(Point::new(site.position.clone(), site.response.value), None);
        Some(policy::begin(
            search,
            method,
            problem,
            at,
            radius,
            Vec::new(),
            history,
        ))
    }

    /// Where a descent from `start` gets down to `level` or halts, unless it strays far.
    async fn correct(
        &self,
        search: &mut LocalSearch,
        site: &Site,
        start: Vec<f64>,
        level: f64,
    ) -> Option<Point> {
        let range = distance(&start, &site.position);
        let mut descent = self
            .descent(search, site, start, KEPT * KEPT * range)
            .await?;
        let has_strayed =
            |it: &Descent| distance(&it.best().position, &site.position) > range / KEPT;
        descent
            .run(search, |it| it.best().value <= level || has_strayed(it))
            .await;
        (!has_strayed(&descent)).then(|| descent.best().clone())
    }
}

/// About the evaluations that it takes. Tuned on `worth.py`.
pub(super) fn cost(size: usize, has_gradient: bool) -> usize {
    40 * if has_gradient { size.min(6) } else { size }
}

/// Orthonormal columns among whose combinations are all the flat directions.
pub(super) struct Candidates {
    columns: DMatrix<f64>,
    kind: Kind,
}

#[derive(PartialEq)]
enum Kind {
    /// All are known to be flat.
    Flat,
    /// The function hardly curves along them.
    Soft,
    /// It has no derivatives to tell by.
    Any,
}

pub(super) async fn candidates(
    search: &mut LocalSearch,
    site: &Site,
    jacobian: Option<&Jacobian>,
    facts: &Facts,
) -> Candidates {
    let (aim, size) = (site.problem.space().aim, site.size());
    let soft = match aim {
        Aim::Value => null_space_of_hessian(site, jacobian, facts),
        _ => jacobian.and_then(|it| null_space_of_residuals(site, it)),
    };
    // Large residuals, or a Hessian that is all error, can hide a set from the derivatives.
    let Some(columns) = soft.filter(|it| aim == Aim::Roots || it.ncols() > 0) else {
        let tangents = jacobian.and_then(|it| it.tangents(site));
        return Candidates {
            columns: tangents.unwrap_or_else(|| DMatrix::identity(size, size)),
            kind: Kind::Any,
        };
    };
    // The check has shown that a set is no point, but takes for one any root that it cannot tell of.
    // The set may be one of integers, though, and a bound or an inequality may cut off all but a point.
    let space = site.problem.space();
    let is_clear = site.size() == space.axes.len()
        && site.position.iter().all(|x| x.min(1.0 - x) > RESOLUTION)
        && (aim != Aim::Roots || site.response.inequalities.is_empty());
    let is_settled = columns.ncols() == 0
        || (is_clear && aim != Aim::Roots && columns.ncols() == 1)
        || (is_clear && aim != Aim::Value && has_constant_rank(search, site, &columns).await);
    let kind = if is_settled { Kind::Flat } else { Kind::Soft };
    Candidates { columns, kind }
}

/// Whether the Jacobian has as large a null space a step away. The residuals are then constant on a set
/// of that dimension, by the constant rank theorem.
async fn has_constant_rank(search: &mut LocalSearch, site: &Site, null: &DMatrix<f64>) -> bool {
    let mixture = DVector::from_vec(any_direction(null.ncols(), &mut search.generator));
    let position = along_or_turn(&site.position, (null * mixture).as_slice(), STEP);
    let Some(other) = site.moved_to(position).await else {
        return false;
    };
    let jacobian = Jacobian::measure(search, &other).await;
    jacobian
        .and_then(|it| null_space_of_residuals(&other, &it))
        .is_some_and(|it| it.ncols() == null.ncols())
}

fn null_space_of_residuals(site: &Site, jacobian: &Jacobian) -> Option<DMatrix<f64>> {
    match site.problem.space().aim {
        Aim::Roots => null_space_of_equations(site, jacobian),
        _ => null_space_of_fit(site, jacobian),
    }
}

fn null_space_of_equations(site: &Site, jacobian: &Jacobian) -> Option<DMatrix<f64>> {
    let lengths = row_lengths(&jacobian.matrix);
    let weight = |row: usize| f64::from(!site.response.inequalities.contains(&row)) / lengths[row];
    null_space(
        jacobian
            .matrix
            .map_with_location(|row, _, x| weight(row) * x),
        SOFT,
    )
}

/// A singular value is the root of a curvature, but is measured far more precisely.
fn null_space_of_fit(site: &Site, jacobian: &Jacobian) -> Option<DMatrix<f64>> {
    let (matrix, basis) = jacobian.of_fit(site)?;
    let null = null_space(
        matrix,
        (SOFT * SOFT).max(jacobian.relative_error(site).sqrt() * SOFT.sqrt()),
    )?;
    Some(orthonormal(basis * null))
}

fn null_space_of_hessian(
    site: &Site,
    jacobian: Option<&Jacobian>,
    facts: &Facts,
) -> Option<DMatrix<f64>> {
    // On a constraint, it would be the Lagrangian's Hessian that tells.
    (site.response.constraints().is_empty() || jacobian?.active.as_ref()?.is_empty())
        .then_some(())?;
    let (size, (hessian, gradient)) = (site.size(), facts.hessian.as_ref()?);
    let is_held = |&axis: &usize| {
        site.position[axis].fract() == 0.0
            && gradient[axis].abs() > CAUTIOUS_STEP * hessian[axis][axis].abs()
    };
    let free = Vec::from_iter((0..size).filter(|it| !is_held(it)));
    let basis = DMatrix::<f64>::identity(size, size).select_columns(&free);
    let reduced = basis.tr_mul(&DMatrix::from_vec(size, size, hessian.concat())) * &basis;
    Some(basis * null_space(reduced, SOFT)?)
}

/// The singular vectors whose values are at most this `share` of the greatest.
fn null_space(matrix: DMatrix<f64>, share: f64) -> Option<DMatrix<f64>> {
    let (values, vectors) = right_singular_vectors(matrix)?;
    let rank = values.partition_point(|it| *it > share * values[0]);
    Some(vectors.columns(rank, values.len() - rank).into())
}

/// Orthonormal directions that span the set, unless the corrector cannot follow it.
pub(super) async fn flat_directions(
    search: &mut LocalSearch,
    site: &Site,
    entry: &Entry,
    Candidates { columns, kind }: Candidates,
) -> Option<Vec<Vec<f64>>> {
    let (corrector, count) = (entry.corrector.as_ref()?, columns.ncols());
    if kind == Kind::Flat {
        return Some(rows(&columns.transpose()));
    }
    let step = if kind == Kind::Soft {
        STEP
    } else {
        KINKED_STEP
    };
    let here = corrector
        .descent(search, site, site.position.clone(), step)
        .await?;
    let floor = corrector.merit.of(&site.response);
    let point = Point::new(site.position.clone(), floor);
    let ceiling =
        floor + entry.value_error + tie_tolerance(search, &here, &point, here.problem()).await;
    // Across a quartic valley, a point at the ceiling is still far from the set.
    let level =
        floor + entry.value_error + (ceiling - floor) * if kind == Kind::Soft { SOFT } else { 1.0 };
    let (mut flat, mut tried, mut is_whole) = (Span::default(), Span::default(), true);
    let (mut last_end, mut was_blocked) = (site.position.clone(), false);
    for _ in 0..count {
        let own = Span::of(&tried.basis).complement(count).pop()?;
        let direction = &columns * DVector::from_column_slice(&own);
        let starts = |from: &[f64]| [step, -step].map(|it| along(from, direction.as_slice(), it));
        let is_blocked = |from: &[f64]| !starts(from).iter().any(|it| is_in_cube(it));
        // In a corner of the set, the steps so far have led to where there is more room.
        let from = match is_blocked(&site.position) {
            true => last_end.clone(),
            false => site.position.clone(),
        };
        let (mut starts, mut tangent, mut is_back) = (starts(&from), None, false);
        starts.sort_by_key(|it| !is_in_cube(it));
        // The set may end on one side.
        for start in starts {
            let end = corrector.correct(search, site, start, level).await;
            if let Some(end) = end.filter(|it| it.value <= ceiling) {
                let moved = DVector::from_vec(difference(&end.position, &from)) / step;
                let (new, _) = flat.split(columns.tr_mul(&moved).as_slice());
                (is_back, tangent) = (true, (length(&new) > KEPT).then(|| unit(&new)));
                if tangent.is_some() {
                    last_end = end.position;
                    break;
                }
            }
        }
        is_whole &= is_back;
        was_blocked |= tangent.is_none() && is_blocked(&from);
        tangent.iter().for_each(|it| _ = flat.extend(it));
        if !tangent.is_some_and(|it| tried.extend(&it)) {
            tried.extend(&own);
        }
    }
    let flat = DMatrix::from_vec(count, flat.basis.len(), flat.basis.concat());
    // Bounds may cut off all but a point, but otherwise a blocked direction shows nothing.
    (is_whole && (flat.is_empty() || !was_blocked)).then(|| rows(&(columns * flat).transpose()))
}
