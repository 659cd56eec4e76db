//! Local coordinates in which the solvers, which know only a cube, can search any kind of space.

use super::{Axis, Space};
use crate::numerics::vector::{along, into_cube};

/// The real variables around one point, with the integers held. The point is at the centre of each
/// periodic axis, so the seam is half a period away.
#[derive(Clone, Debug)]
pub(super) struct Chart {
    origin: Vec<f64>,
    /// The axes of the problem's cube that it has, and whether each is periodic.
    pub axes: Vec<(usize, bool)>,
    /// If it is an affine subspace of those, the point at its centre and the direction of each axis.
    pub subspace: Option<(Vec<f64>, Vec<Vec<f64>>)>,
}

impl Chart {
    pub fn around(space: &Space, origin: &[f64]) -> Self {
        let axes = space.axes.iter().enumerate();
        let real = axes.filter(|(_, axis)| !matches!(axis, Axis::Integer(_)));
        Self {
            origin: origin.to_vec(),
            axes: Vec::from_iter(real.map(|(index, axis)| (index, *axis == Axis::Periodic))),
            subspace: None,
        }
    }

    /// Where the point is that it was drawn around.
    pub fn start(&self) -> Vec<f64> {
        let of = |&(axis, is_periodic): &_| if is_periodic { 0.5 } else { self.origin[axis] };
        self.axes.iter().map(of).collect()
    }

    /// A point in the problem's own coordinates. Periodic ones may be outside the cube.
    pub fn place(&self, local: &[f64]) -> Vec<f64> {
        let mut local = local.to_vec();
        if let Some((centre, directions)) = &self.subspace {
            let moves = directions.iter().zip(local);
            local = into_cube(moves.fold(centre.clone(), |x, (it, y)| along(&x, it, y - 0.5)));
        }
        let mut position = self.origin.clone();
        for (&(axis, is_periodic), x) in self.axes.iter().zip(local) {
            position[axis] = match is_periodic {
                true => position[axis] + (x - 0.5),
                false => x,
            };
        }
        position
    }
}
