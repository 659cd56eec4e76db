//! The shape of a hilltop, from its matrix of second derivatives.

use super::vector::{add_outer, dot, length};

/// Below this, a pivot of the normalised matrix is lost in the error of its differences.
const SMALLEST_PIVOT: f64 = 1e-5;
/// Below this, the hilltop may be a saddle or a ridge.
const SLENDER_PIVOT: f64 = 1e-2;

/// Minus the Hessian, as conjugate directions with the curvature along each.
pub(super) struct Hessian {
    directions: Vec<(Vec<f64>, f64)>,
    size: usize,
}

impl Hessian {
    /// Conjugates the axes that curve down, by Gram–Schmidt, and leaves out the others.
    pub fn new(matrix: &[f64], size: usize) -> Self {
        let mut directions: Vec<(Vec<f64>, f64)> = Vec::new();
        for (axis, row) in matrix.chunks_exact(size).enumerate() {
            if !(row[axis] > 0.0 && row[axis].is_normal()) {
                continue;
            }
            let scale = 1.0 / row[axis].sqrt();
            let mut direction = vec![0.0; size];
            direction[axis] = scale;
            let mut pivot = 1.0;
            for (earlier, curvature) in &directions {
                let overlap = scale * dot(row, earlier);
                let share = overlap / firm(*curvature);
                pivot -= share * overlap;
                for (d, e) in direction.iter_mut().zip(earlier) {
                    *d -= share * e;
                }
            }
            directions.push((direction, pivot));
        }
        Self { directions, size }
    }

    /// Unit directions that hardly curve down, or curve up.
    pub fn slender_directions(&self) -> impl Iterator<Item = Vec<f64>> {
        let slender = self
            .directions
            .iter()
            .filter(|(_, pivot)| *pivot < SLENDER_PIVOT);
        slender.map(|(direction, _)| {
            let size = length(direction);
            direction.iter().map(|d| d / size).collect()
        })
    }

    /// The inverse, made positive definite, with zeros for the axes that were left out.
    pub fn inverse(&self) -> Vec<f64> {
        let mut inverse = vec![0.0; self.size * self.size];
        for (direction, pivot) in &self.directions {
            add_outer(&mut inverse, 1.0 / firm(*pivot), direction, direction);
        }
        inverse
    }
}

fn firm(pivot: f64) -> f64 {
    pivot.abs().max(SMALLEST_PIVOT)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn inverts_a_definite_matrix() {
        let hessian = Hessian::new(&[2.0, 1.0, 1.0, 3.0], 2);
        let inverse = hessian.inverse();
        for (found, expected) in inverse.iter().zip([0.6, -0.2, -0.2, 0.4]) {
            assert!((found - expected).abs() < 1e-14, "{inverse:?}");
        }
        assert_eq!(hessian.slender_directions().count(), 0);
    }

    #[test]
    fn finds_the_line_of_a_ridge() {
        let ridge = Hessian::new(&[1.0, -2.0, -2.0, 4.0], 2);
        let directions: Vec<_> = ridge.slender_directions().collect();
        assert_eq!(directions.len(), 1);
        assert!((directions[0][0] - 2.0 * directions[0][1]).abs() < 1e-14);
    }
}
