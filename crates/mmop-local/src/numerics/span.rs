//! The span of some normals, for telling which of them are independent and what is tangent to all.

use crate::numerics::vector::{along, dot, length, unit};

/// A unit vector this near to a span is in it, as far as forward differences can tell.
const DEPENDENT: f64 = 1e-6;

/// An orthonormal basis, by the method of Gram and Schmidt.
#[derive(Default)]
pub(crate) struct Span(Vec<Vec<f64>>);

impl Span {
    /// The direction in which a vector of length 1 leaves the span, unless it lies within.
    pub fn beyond(&self, vector: &[f64]) -> Option<Vec<f64>> {
        let rest = self.rest(vector);
        (length(&rest) > DEPENDENT).then(|| unit(&rest))
    }

    /// Takes in a vector of length 1, and returns whether it was independent.
    pub fn extend(&mut self, vector: &[f64]) -> bool {
        self.beyond(vector).map(|new| self.0.push(new)).is_some()
    }

    /// An orthonormal basis of all that is orthogonal to it, in this many dimensions.
    pub fn complement(mut self, dimension: usize) -> Vec<Vec<f64>> {
        let known = self.0.len();
        while self.0.len() < dimension {
            // The axis that the span covers least is the surest to leave it.
            let cover = |axis: usize| self.0.iter().map(|it| it[axis] * it[axis]).sum::<f64>();
            let least = (0..dimension).min_by(|&a, &b| cover(a).total_cmp(&cover(b)));
            let axis = Vec::from_iter((0..dimension).map(|it| f64::from(Some(it) == least)));
            self.0.push(unit(&self.rest(&axis)));
        }
        self.0.split_off(known)
    }

    /// A second pass removes what rounding left of the first.
    fn rest(&self, vector: &[f64]) -> Vec<f64> {
        let remove = |rest: Vec<f64>, basis: &Vec<f64>| along(&rest, basis, -dot(&rest, basis));
        self.0.iter().chain(&self.0).fold(vector.to_vec(), remove)
    }
}
