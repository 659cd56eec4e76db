//! Local coordinates in which the solvers, which know only a cube, can search any kind of domain.

use crate::numerics::vector::{along, into_cube};
use crate::problem::space::{Axis, Space};

/// A periodic variable this near to the wall of its chart needs a new one.
const SEAM_MARGIN: f64 = 0.05;

/// The continuous variables around one point, with the whole numbers held. The point is at the
/// centre of each periodic axis, so the seam is half a period away.
#[derive(Clone, Debug)]
pub(crate) struct Chart {
    origin: Vec<f64>,
    /// The axes of the problem's cube that it has, and whether each is periodic.
    axes: Vec<(usize, bool)>,
    /// If it is a flat within those axes, the point at its centre and the direction of each axis.
    flat: Option<(Vec<f64>, Vec<Vec<f64>>)>,
}

impl Chart {
    pub fn around(form: &Space, origin: &[f64]) -> Self {
        let axes = form.axes.iter().enumerate();
        let continuous = axes.filter(|(_, axis)| !matches!(axis, Axis::Integer(_)));
        Self {
            origin: origin.to_vec(),
            axes: Vec::from_iter(continuous.map(|(index, axis)| (index, *axis == Axis::Periodic))),
            flat: None,
        }
    }

    /// The part of it that `directions` span from `centre`.
    pub fn flat(&self, centre: &[f64], directions: Vec<Vec<f64>>) -> Self {
        Self {
            flat: Some((centre.to_vec(), directions)),
            ..self.clone()
        }
    }

    pub fn dimension(&self) -> usize {
        self.flat.as_ref().map_or(self.axes.len(), |it| it.1.len())
    }

    /// The axis of the problem's cube that one of its own stands for.
    pub fn axis(&self, index: usize) -> usize {
        self.axes[index].0
    }

    /// Where the point is that it was drawn around.
    pub fn start(&self) -> Vec<f64> {
        let of = |&(axis, is_periodic): &_| if is_periodic { 0.5 } else { self.origin[axis] };
        self.axes.iter().map(of).collect()
    }

    /// A point of the problem's cube in its coordinates, if that has the same whole numbers.
    pub fn locate(&self, position: &[f64]) -> Option<Vec<f64>> {
        let is_held = |axis: &usize| self.axes.iter().all(|it| it.0 != *axis);
        let of = |&(axis, is_periodic): &(usize, bool)| match is_periodic {
            true => (position[axis] - self.origin[axis] + 0.5).rem_euclid(1.0),
            false => position[axis],
        };
        let mut held = (0..position.len()).filter(is_held);
        (held.all(|axis| position[axis] == self.origin[axis]))
            .then(|| self.axes.iter().map(of).collect())
    }

    /// A point of a flat, in the chart that the flat is part of.
    pub fn unflatten(&self, local: &[f64]) -> Vec<f64> {
        let Some((centre, directions)) = &self.flat else {
            return local.to_vec();
        };
        let moves = directions.iter().zip(local);
        into_cube(moves.fold(centre.clone(), |x, (way, y)| along(&x, way, y - 0.5)))
    }

    /// A point in the problem's own coordinates. Periodic ones may be outside the cube.
    pub fn place(&self, local: &[f64]) -> Vec<f64> {
        let mut position = self.origin.clone();
        for (&(axis, is_periodic), x) in self.axes.iter().zip(self.unflatten(local)) {
            position[axis] = if is_periodic {
                position[axis] + (x - 0.5)
            } else {
                x
            };
        }
        position
    }

    /// Whether a wall that the problem does not have is near.
    pub fn is_near_seam(&self, local: &[f64]) -> bool {
        let mut axes = self.axes.iter().zip(local);
        axes.any(|(&(_, is_periodic), x)| is_periodic && x.min(1.0 - x) < SEAM_MARGIN)
    }
}
