//! The Jacobian of all the outputs by central differences, and the multipliers that follow from it.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::matrix::{orthonormal, row_lengths, rows};
use super::stencil::{ACCURACY, FIRST_STEP, LINE_POINTS, Site, Stencil, extrapolate};
use crate::archive::Entry;
use crate::numerics::line_search::GROWTH;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::quadratic_program::{Constraint, multipliers};
use crate::numerics::span::Span;
use crate::numerics::vector::{length, square};
use crate::problem::{Aim, CAUTIOUS_STEP, FINEST_STEP, Point, RESOLUTION, TOLERANCE};
use crate::solver::sqp::active_set;
use crate::state::LocalSearch;

/// A step is shortened until the slope changes by this share of itself over it. Derived: the error is
/// then about its square, which leaves a fit with a condition number of 1e5 three digits.
const BEND: f64 = 1e-4;
/// An error that was measured along one line may be this many times larger along another. Tuned on
/// `worth.py`.
const SAFETY: f64 = 10.0;

/// A larger one is used, but not kept. Derived: 8 MB for each minimum.
const MOST_ENTRIES: usize = 1_000_000;

/// About the evaluations that it takes.
pub(super) fn cost(size: usize) -> usize {
    LINE_POINTS + 2 * size
}

pub(super) struct Jacobian {
    /// A row for each output.
    pub matrix: DMatrix<f64>,
    /// The multipliers and the normals of the constraints and bounds that hold the point, if those
    /// account for its gradient.
    pub active: Option<Vec<Constraint>>,
    /// For each row, how far off its entries may be, and how fast they change.
    errors: Vec<f64>,
    curvatures: Vec<f64>,
}

impl Jacobian {
    /// There is none at a kink, or beside an invalid point.
    pub async fn measure(search: &LocalSearch, site: &Site) -> Option<Self> {
        // A forward difference suits the noise at the square root of its blur, and a central one at the cube root.
        let step = FIRST_STEP.max(libm::cbrt(square(search.difference_step)).min(CAUTIOUS_STEP));
        let mut near = Differences::new(site, site.stencil(&vec![step; site.size()])).await?;
        let suited = near.suited_steps(site);
        if !search.is_noisy() && suited.iter().any(|it| GROWTH * it < step) {
            let finer = Differences::new(site, site.stencil(&suited)).await?;
            // It may have been noise that bent them.
            near = std::cmp::min_by(near, finer, |a, b| a.error(site).total_cmp(&b.error(site)));
        }
        near.is_smooth(site).then_some(())?;
        let mut matrix = near.slopes.clone();
        if let Some(stencil) = site.farther(&near.stencil) {
            matrix = extrapolate(&matrix, &Differences::new(site, stencil).await?.slopes);
        }
        if site.problem.space().aim == Aim::LeastSquares {
            // Or a parameter with no effect would have a column of rounding errors, and seem determined.
            let rows = site.response.constraints().start;
            let blur = SAFETY * length(&near.misses.as_slice()[..rows]);
            for (mut column, step) in matrix
                .rows_mut(0, rows)
                .column_iter_mut()
                .zip(&near.stencil.steps)
            {
                column *= f64::from(step * column.norm() > blur);
            }
        }
        let span = length(&near.stencil.diagonal());
        let curvature = |row: usize| {
            let along_axes = near
                .bends
                .row(row)
                .component_div(&DVector::from_column_slice(&near.stencil.steps).transpose());
            along_axes
                .amax()
                .max(near.line_bends[0][row].abs() / square(span))
        };
        Some(Self {
            active: active(site, &matrix),
            errors: near.misses.iter().map(|it| it.abs() / span).collect(),
            curvatures: (0..matrix.nrows()).map(curvature).collect(),
            matrix,
        })
    }

    /// The multiplier of each constraint, in its own units. If active ones are dependent, there are many.
    pub fn multipliers(&self, site: &Site) -> Option<Vec<f64>> {
        let (active, here) = (self.active.as_ref()?, linearisation(site, &self.matrix));
        let touches = |row: &usize| {
            site.response.outputs[*row].abs() <= SAFETY * TOLERANCE * here.slope(*row)
        };
        let is_idle = |row: &usize| active.iter().all(|it| it.row != Some(*row));
        let holding = Span::of(active.iter().map(|it| &it.normal));
        let mut idle = site.response.constraints().filter(touches).filter(is_idle);
        let is_unique = idle.all(|row| {
            holding
                .beyond(&crate::vector::unit(&here.gradient(row)))
                .is_some()
        });
        let all = multipliers(&here, active).split_off(site.response.constraints().start);
        (is_unique && !all.is_empty()).then_some(all)
    }

    /// The rows of the residuals. Each one's error includes its change over the way to the true minimum.
    pub fn of_residuals(&self, site: &Site, entry: &Entry) -> Option<(Vec<Vec<f64>>, Vec<f64>)> {
        let matrix = self.residual_rows(site);
        (site.problem.space().aim != Aim::Value && matrix.len() <= MOST_ENTRIES).then_some(())?;
        let away = match entry.extent {
            f64::INFINITY => RESOLUTION,
            extent if extent > RESOLUTION || !matrix.is_square() => extent,
            _ => {
                (SAFETY * newton_step(&matrix, &site.response.outputs)).clamp(TOLERANCE, RESOLUTION)
            }
        };
        let error = |row: usize| SAFETY * self.errors[row] + GROWTH * away * self.curvatures[row];
        Some((rows(&matrix), (0..matrix.nrows()).map(error).collect()))
    }

    /// The Jacobian of a fit along some directions, and those as columns. They keep to the active
    /// constraints, and are scaled so that the rank does not depend on the parameters' units.
    pub fn of_fit(&self, site: &Site) -> Option<(DMatrix<f64>, DMatrix<f64>)> {
        let scales = self.column_lengths(site);
        let basis = orthonormal(
            self.tangents(site)?
                .map_with_location(|axis, _, x| x * scales[axis]),
        );
        let basis = basis.map_with_location(|axis, _, x| x / scales[axis]);
        Some((self.residual_rows(site) * &basis, basis))
    }

    pub fn column_lengths(&self, site: &Site) -> Vec<f64> {
        row_lengths(&self.residual_rows(site).transpose())
    }

    /// That of the residuals' slopes.
    pub fn relative_error(&self, site: &Site) -> f64 {
        let matrix = self.residual_rows(site);
        length(&self.errors[..matrix.nrows()]) / length(matrix.as_slice())
    }

    fn residual_rows(&self, site: &Site) -> DMatrix<f64> {
        self.matrix
            .rows(0, site.response.constraints().start)
            .into()
    }

    /// The directions that keep to the constraints which hold the point, as columns. A bound is none.
    pub fn tangents(&self, site: &Site) -> Option<DMatrix<f64>> {
        let rows = self.active.as_ref().or(site
            .response
            .constraints()
            .is_empty()
            .then_some(const { &Vec::new() }))?;
        let normals = rows
            .iter()
            .filter(|it| it.row.is_some())
            .map(|it| &it.normal);
        let basis = Span::of(normals).complement(site.size());
        Some(DMatrix::from_vec(site.size(), basis.len(), basis.concat()))
    }
}

fn linearisation(site: &Site, matrix: &DMatrix<f64>) -> Linearisation {
    Linearisation {
        point: Point::new(site.position.clone(), site.response.value),
        response: site.response.clone(),
        jacobian: matrix.clone(),
        is_fresh: true,
    }
}

fn active(site: &Site, matrix: &DMatrix<f64>) -> Option<Vec<Constraint>> {
    let (aim, here) = (site.problem.space().aim, linearisation(site, matrix));
    let constraints = site.response.constraints();
    (aim != Aim::Roots && !constraints.is_empty()).then_some(())?;
    let is_near = |row: usize| site.response.outputs[row].abs() <= RESOLUTION * here.slope(row);
    if !constraints.clone().any(is_near) {
        return Some(Vec::new());
    }
    let mut active = active_set(aim, &here, CAUTIOUS_STEP)?.active;
    active.retain(|it| it.is_equality || it.slack.abs() <= RESOLUTION);
    // The quadratic program's multipliers are those of its step's end.
    let normals = Vec::from_iter(active.iter().flat_map(|it| it.normal.clone()));
    let normals = DMatrix::from_vec(site.size(), active.len(), normals);
    let gradient = -DVector::from_vec(here.objective_gradient(aim));
    let solved = normals
        .tr_mul(&normals)
        .cholesky()?
        .solve(&normals.tr_mul(&gradient));
    for (it, multiplier) in active.iter_mut().zip(&solved) {
        it.multiplier = if it.is_equality {
            *multiplier
        } else {
            multiplier.max(0.0)
        };
    }
    Some(active)
}

/// The length of the step to the zeros of the `outputs`.
fn newton_step(matrix: &DMatrix<f64>, outputs: &[f64]) -> f64 {
    let step = matrix
        .clone()
        .lu()
        .solve(&DVector::from_column_slice(&outputs[..matrix.nrows()]));
    step.map_or(f64::INFINITY, |it| length(it.as_slice()))
}

/// What one stencil has shown of each output.
struct Differences {
    stencil: Stencil,
    /// The slope along each axis, and its change over one step.
    slopes: DMatrix<f64>,
    bends: DMatrix<f64>,
    /// The second differences along the diagonal move, and along one twice as long.
    line_bends: [DVector<f64>; 2],
    /// How far the slopes are from accounting for the longer one.
    misses: DVector<f64>,
}

impl Differences {
    async fn new(site: &Site, stencil: Stencil) -> Option<Self> {
        let responses = site
            .respond([stencil.line(), stencil.sides()].concat())
            .await?;
        let outputs = |index: usize| DVector::from_column_slice(&responses[index].outputs);
        let first = |index: usize| (outputs(index) - outputs(index + 1)) / 2.0;
        let second =
            |index: usize| (outputs(index) - outputs(0)) + (outputs(index + 1) - outputs(0));
        let columns = |of: &dyn Fn(usize) -> DVector<f64>| {
            let steps = stencil.steps.iter().enumerate();
            DMatrix::from_columns(&Vec::from_iter(
                steps.map(|(axis, step)| of(LINE_POINTS + 2 * axis) / *step),
            ))
        };
        let (slopes, bends) = (columns(&first), columns(&second));
        let misses = first(3) / 2.0 - &slopes * DVector::from_vec(stencil.diagonal());
        slopes.iter().all(|it| it.is_finite()).then(|| Self {
            line_bends: [second(1), second(3)],
            stencil,
            slopes,
            bends,
            misses,
        })
    }

    /// The outputs that share their units: the residuals of a fit, and each other one by itself. The
    /// slope of a lone objective may be zero, and matters only beside that of a constraint.
    fn groups(site: &Site) -> impl Iterator<Item = Range<usize>> {
        let (aim, constraints) = (site.problem.space().aim, site.response.constraints());
        let first = usize::from(aim != Aim::Roots) * constraints.start;
        let residuals = (aim == Aim::LeastSquares).then_some(0..first);
        (residuals.into_iter()).chain((first..constraints.end).map(|row| row..row + 1))
    }

    /// Each column of a fit counts by itself, since a parameter's error does not depend on its range.
    fn suited_steps(&self, site: &Site) -> Vec<f64> {
        let lengths = row_lengths(&self.slopes);
        let suited = |(axis, step): (usize, &f64)| {
            let bend = |rows: Range<usize>| {
                let part = |it: &DMatrix<f64>| length(&it.column(axis).as_slice()[rows.clone()]);
                part(&self.bends)
                    / if rows.len() == 1 {
                        lengths[rows.start]
                    } else {
                        part(&self.slopes)
                    }
            };
            let bend = Self::groups(site).map(bend).fold(BEND, f64::max);
            (step * BEND / bend).max(FINEST_STEP)
        };
        self.stencil.steps.iter().enumerate().map(suited).collect()
    }

    /// The change of these `rows` over the stencil, by their slopes.
    fn change(&self, rows: Range<usize>) -> f64 {
        let steps = self.stencil.steps.iter().enumerate();
        length(&Vec::from_iter(steps.map(|(axis, step)| {
            step * length(&self.slopes.column(axis).as_slice()[rows.clone()])
        })))
    }

    /// The greatest share by which any group's slopes miss the diagonal move.
    fn error(&self, site: &Site) -> f64 {
        let share =
            |rows: Range<usize>| length(&self.misses.as_slice()[rows.clone()]) / self.change(rows);
        Self::groups(site).map(share).fold(0.0, f64::max)
    }

    /// Over twice the distance, a smooth function bends four times as much or more, and a kink twice.
    fn is_smooth(&self, site: &Site) -> bool {
        let objective = (site.problem.space().aim == Aim::Value).then_some(0..1);
        Self::groups(site).chain(objective).all(|rows| {
            let [short, long] =
                (self.line_bends.each_ref()).map(|it| length(&it.as_slice()[rows.clone()]));
            short <= SAFETY * ACCURACY * self.change(rows) || long > 3.0 * short
        })
    }
}
