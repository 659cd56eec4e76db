//! The unit cube of a problem: what each axis stands for, and how far apart two points are.

use std::borrow::Cow;

use crate::numerics::vector::{nearest_in_cube, square, squared_distance};

/// What the user's function gives, and what is sought of it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Aim {
    /// One value, and its minima.
    #[default]
    Value,
    /// Residuals, and the minima of their sum of squares.
    LeastSquares,
    /// Residuals, and the points where all are zero.
    Roots,
}

/// The kind of variable along one axis of the cube.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Axis {
    /// It ends at 0 and at 1.
    Bounded {
        /// Where along the axis the variable would be 0. It is infinite on a log scale.
        zero: f64,
    },
    /// It comes round to 0 at 1.
    Periodic,
    /// It is cut into one cell for each whole number.
    Integer(Lattice),
}

/// The whole numbers of one variable, and their cells along its axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lattice {
    /// The least.
    pub first: f64,
    /// The greatest.
    pub last: f64,
    /// Whether the cells are laid out on a log scale.
    pub is_log_scaled: bool,
    /// Whether the first follows the last.
    pub is_periodic: bool,
}

impl Lattice {
    /// The number whose cell holds `fraction`.
    pub fn number_at(&self, fraction: f64) -> f64 {
        let (origin, width) = self.span();
        let scaled = origin + nearest_in_cube(fraction) * width;
        let x = match self.is_log_scaled {
            true => libm::exp(scaled),
            false => self.first + scaled,
        };
        // Adding zero turns -0.0 into 0.0.
        x.round().clamp(self.first, self.last) + 0.0
    }

    /// The point of its cell that stands for `number`.
    pub fn fraction_at(&self, number: f64) -> f64 {
        let (origin, width) = self.span();
        match self.is_log_scaled {
            true => (libm::log(number) - origin) / width,
            false => (number - self.first - origin) / width,
        }
    }

    /// The fraction that is `steps` numbers on from `fraction`, or as far as the bounds allow.
    pub fn moved(&self, fraction: f64, steps: f64) -> f64 {
        let number = self.number_at(fraction) + steps;
        self.fraction_at(match self.is_periodic {
            true => self.first + (number - self.first).rem_euclid(self.last - self.first + 1.0),
            false => number.clamp(self.first, self.last),
        })
    }

    /// The cells at the ends are as wide as their neighbours.
    fn span(&self) -> (f64, f64) {
        if self.is_log_scaled {
            let origin = libm::log(self.first - 0.5);
            (origin, libm::log(self.last + 0.5) - origin)
        } else {
            (-0.5, self.last - self.first + 1.0)
        }
    }
}

/// The variables of a problem, and what is sought among them.
#[derive(Clone, Debug, PartialEq)]
pub struct Space {
    /// What is sought.
    pub aim: Aim,
    /// One for each free variable.
    pub axes: Vec<Axis>,
    /// Whether there is nothing to it but one value on a box.
    pub is_plain: bool,
    /// Whether the user's code may give more than one value: residuals, constraints or derivatives.
    pub has_outputs: bool,
    /// Whether the user has a way to tell symmetric copies of a point.
    pub has_fingerprint: bool,
}

impl Space {
    /// One value on a box of this many variables.
    pub fn plain(dimension: usize) -> Self {
        Self {
            aim: Aim::Value,
            axes: vec![Axis::Bounded { zero: -1.0 }; dimension],
            is_plain: true,
            has_outputs: false,
            has_fingerprint: false,
        }
    }

    /// Moves `position` to the one point of the cube that stands for the same variables.
    pub fn normalise(&self, position: &mut [f64]) {
        for (x, axis) in position.iter_mut().zip(&self.axes) {
            *x = match axis {
                Axis::Bounded { .. } => nearest_in_cube(*x),
                Axis::Periodic => wrap(*x),
                Axis::Integer(lattice) => lattice.fraction_at(lattice.number_at(*x)),
            };
        }
    }

    /// The length of the shortest way between two points, which may cross a seam.
    #[inline]
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.squared_distance(a, b).sqrt()
    }

    #[inline]
    pub(crate) fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        if self.is_plain {
            return squared_distance(a, b);
        }
        let gap = |axis: usize| self.nearest_copy(axis, a[axis], b[axis]) - b[axis];
        (0..a.len()).map(|axis| square(gap(axis))).sum()
    }

    /// The copy of `position`, whole periods away and maybe outside the cube, that is nearest to `to`.
    pub fn copy_near(&self, position: &[f64], to: &[f64]) -> Vec<f64> {
        let copy = |axis: usize| self.nearest_copy(axis, position[axis], to[axis]);
        (0..position.len()).map(copy).collect()
    }

    /// The copy of `position` whose periodic variables are in the cube.
    pub(crate) fn wrapped<'a>(&self, position: &'a [f64]) -> Cow<'a, [f64]> {
        match self.is_plain {
            true => position.into(),
            false => self.copy_near(position, &vec![0.5; position.len()]).into(),
        }
    }

    fn nearest_copy(&self, axis: usize, x: f64, to: f64) -> f64 {
        match self.axes[axis] {
            Axis::Periodic => x + (to - x).round(),
            _ => x,
        }
    }

    /// The points one up and one down in each whole number in turn. At a bound, that is the point itself.
    pub fn neighbours(&self, position: &[f64]) -> impl Iterator<Item = Vec<f64>> {
        self.lattices().flat_map(move |(axis, lattice)| {
            [1.0, -1.0].map(|step| {
                let mut moved = position.to_vec();
                moved[axis] = lattice.moved(position[axis], step);
                moved
            })
        })
    }

    /// Whether there are variables, and all are whole numbers.
    #[inline]
    pub fn is_lattice(&self) -> bool {
        !self.is_plain && (1..=self.lattices().count()).contains(&self.axes.len())
    }

    /// The indices of the other axes.
    pub fn real_axes(&self) -> impl Iterator<Item = usize> {
        (0..self.axes.len()).filter(|&it| !matches!(self.axes[it], Axis::Integer(_)))
    }

    /// The axes of whole numbers, each with its index.
    pub fn lattices(&self) -> impl Iterator<Item = (usize, Lattice)> + Clone {
        let axes = self.axes.iter().enumerate();
        axes.filter_map(|(index, axis)| match axis {
            Axis::Integer(lattice) => Some((index, *lattice)),
            _ => None,
        })
    }
}

/// The fraction of a period, from 0 up to but not including 1. NaN becomes 0.
fn wrap(x: f64) -> f64 {
    let fraction = x - x.floor();
    if fraction < 1.0 { fraction } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lattice(first: f64, last: f64, is_log_scaled: bool, is_periodic: bool) -> Lattice {
        Lattice {
            first,
            last,
            is_log_scaled,
            is_periodic,
        }
    }

    #[test]
    fn each_whole_number_has_a_cell_and_the_ends_have_full_ones() {
        let linear = lattice(-1.0, 2.0, false, false);
        let numbers = [0.0, 0.24, 0.26, 0.74, 0.76, 1.0].map(|it| linear.number_at(it));
        assert_eq!(numbers, [-1.0, -1.0, 0.0, 1.0, 2.0, 2.0]);
        for cells in [
            lattice(1.0, 1e12, true, false),
            lattice(-5e11, 5e11, false, false),
        ] {
            for number in [cells.first, 2.0, 77.0, cells.last - 1.0, cells.last] {
                assert_eq!(cells.number_at(cells.fraction_at(number)), number);
            }
        }
    }

    #[test]
    fn the_shortest_way_crosses_a_seam_and_no_bound() {
        let mut space = Space::plain(2);
        (space.axes[0], space.is_plain) = (Axis::Periodic, false);
        assert_eq!(space.distance(&[0.875, 0.5], &[0.125, 0.5]), 0.25);
        assert_eq!(space.distance(&[0.5, 0.875], &[0.5, 0.125]), 0.75);
        assert_eq!(space.copy_near(&[0.875; 2], &[0.125; 2]), [-0.125, 0.875]);
    }

    #[test]
    fn a_move_stops_at_a_bound_or_comes_round() {
        for (is_periodic, expected) in [(false, 23.0), (true, 1.0)] {
            let hours = lattice(0.0, 23.0, false, is_periodic);
            assert_eq!(hours.number_at(hours.moved(1.0, 2.0)), expected);
        }
        assert_eq!(
            [-1e-20, 1.0, 1.25, f64::NAN].map(wrap),
            [0.0, 0.0, 0.25, 0.0]
        );
    }
}
