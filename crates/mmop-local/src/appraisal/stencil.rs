//! Where differences are taken: on both sides of a minimum, or of points just inside the bounds.

use std::sync::Arc;

use nalgebra::DMatrix;

use crate::archive::Entry;
use crate::numerics::vector::{GOLDEN, along, basis};
use crate::problem::{Axis, Merit, RESOLUTION, Response, Space, Subproblem};
use crate::state::LocalSearch;

/// The first length of a central difference. Derived: about the cube root of ε, which suits a first
/// derivative, and a second one too unless the values are far from 0.
pub(super) const FIRST_STEP: f64 = RESOLUTION;
/// The error that a derivative may have, as a share of its size. Derived: what docs/worth.md promises.
pub(super) const ACCURACY: f64 = 1e-3;

/// A minimum, in coordinates of its real variables.
pub(super) struct Site {
    /// Its values are the objective's own, feasible or not.
    pub problem: Subproblem,
    pub position: Vec<f64>,
    pub response: Arc<Response>,
}

impl Site {
    pub async fn new(search: &LocalSearch, entry: &Entry) -> Self {
        let (problem, position) = search.problem.around(&entry.point.position);
        let response = match problem.space().has_outputs {
            true => problem.respond_all([position.clone()]).await.swap_remove(0),
            false => Arc::new(Response::of_value(position.clone(), entry.point.value)),
        };
        Self {
            problem: problem.with_merit(Merit::Penalty(vec![0.0; response.outputs.len()])),
            position,
            response,
        }
    }

    /// The same problem at another point, unless that is invalid.
    pub async fn moved_to(&self, position: Vec<f64>) -> Option<Self> {
        Some(Self {
            problem: self.problem.clone(),
            response: self.respond(vec![position.clone()]).await?.pop()?,
            position,
        })
    }

    pub fn size(&self) -> usize {
        self.position.len()
    }

    /// A stencil at the minimum, or as near to it as leaves room on both sides.
    pub fn stencil(&self, steps: &[f64]) -> Stencil {
        let inside = |(x, step): (&f64, &f64)| x.clamp(2.0 * step, 1.0 - 2.0 * step);
        Stencil {
            centre: self.position.iter().zip(steps).map(inside).collect(),
            steps: steps.to_vec(),
        }
    }

    /// If `stencil` is off the minimum, one that is twice as far off.
    pub fn farther(&self, stencil: &Stencil) -> Option<Stencil> {
        let beyond = |(x, centre): (&f64, &f64)| 2.0 * centre - x;
        (stencil.centre != self.position).then(|| Stencil {
            centre: self
                .position
                .iter()
                .zip(&stencil.centre)
                .map(beyond)
                .collect(),
            steps: stencil.steps.clone(),
        })
    }

    /// The responses at these points, if all are valid.
    pub async fn respond(&self, positions: Vec<Vec<f64>>) -> Option<Vec<Arc<Response>>> {
        let responses = self.problem.respond_all(positions).await;
        responses
            .iter()
            .all(|it| it.is_valid())
            .then_some(responses)
    }
}

/// What was measured on a stencil and on the [farther](Site::farther) one, carried on to the minimum.
pub(super) fn extrapolate(near: &DMatrix<f64>, far: &DMatrix<f64>) -> DMatrix<f64> {
    near * 2.0 - far
}

pub(super) struct Stencil {
    pub centre: Vec<f64>,
    pub steps: Vec<f64>,
}

impl Stencil {
    /// A step up and a step down along each axis in turn.
    pub fn sides(&self) -> Vec<Vec<f64>> {
        let size = self.centre.len();
        let side =
            |axis, sign: f64| along(&self.centre, &basis(size, axis), sign * self.steps[axis]);
        ((0..size).flat_map(|axis| [side(axis, 1.0), side(axis, -1.0)])).collect()
    }

    /// The same along each pair of axes at once.
    pub fn corners(&self) -> Vec<Vec<f64>> {
        let corner = |(a, b): (usize, usize), sign: f64| {
            let mut position = self.centre.clone();
            position[a] += sign * self.steps[a];
            position[b] += sign * self.steps[b];
            position
        };
        (self
            .pairs()
            .flat_map(|it| [corner(it, 1.0), corner(it, -1.0)]))
        .collect()
    }

    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.centre.len()).flat_map(|a| (0..a).map(move |b| (a, b)))
    }

    /// A move along all axes at once, in no special direction, on which differences are checked.
    pub fn diagonal(&self) -> Vec<f64> {
        let share = |axis: usize| match (axis as f64 * GOLDEN).fract() {
            fraction @ ..0.5 => 1.0 - fraction,
            fraction => -fraction,
        };
        let steps = self.steps.iter().enumerate();
        steps.map(|(axis, step)| share(axis) * step).collect()
    }

    /// The centre, both ends of that move, and both ends of one twice as long.
    pub fn line(&self) -> Vec<Vec<f64>> {
        let diagonal = self.diagonal();
        let ends = [0.0, 1.0, -1.0, 2.0, -2.0].map(|it| along(&self.centre, &diagonal, it));
        ends.into()
    }
}

/// Derived: the points of [`Stencil::line`].
pub(super) const LINE_POINTS: usize = 5;

/// Whether a first stencil would have to stand off the minimum.
pub(super) fn is_beside_bound(space: &Space, position: &[f64]) -> bool {
    let is_near = |x: &f64| x.min(1.0 - x) < 2.0 * FIRST_STEP;
    let mut axes = space.axes.iter().zip(position);
    axes.any(|(axis, x)| matches!(axis, Axis::Bounded { .. }) && is_near(x))
}
