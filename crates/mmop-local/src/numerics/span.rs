//! The span of some vectors, by the method of Gram and Schmidt.

use super::vector::{basis, dot, length, unit};

/// A unit vector this near to a span is in it.
/// Derived: a hundred times the relative error of a forward difference.
pub(crate) const DEPENDENT: f64 = 1e-6;

#[derive(Default)]
pub(crate) struct Span {
    /// They are orthonormal.
    pub basis: Vec<Vec<f64>>,
}

impl Span {
    /// The span of vectors of length 1.
    pub fn of<'a>(vectors: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        let mut span = Self::default();
        vectors.into_iter().for_each(|it| _ = span.extend(it));
        span
    }

    /// The part of `vector` that is orthogonal to it, and the coordinates of the rest in its basis.
    pub fn split(&self, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut rest, mut coordinates) = (vector.to_vec(), vec![0.0; self.basis.len()]);
        // A second pass removes what rounding left of the first.
        for index in (0..self.basis.len()).chain(0..self.basis.len()) {
            let overlap = dot(&rest, &self.basis[index]);
            (rest.iter_mut().zip(&self.basis[index])).for_each(|(x, q)| *x -= overlap * q);
            coordinates[index] += overlap;
        }
        (rest, coordinates)
    }

    /// The direction in which a vector of length 1 leaves the span, unless it lies within.
    pub fn beyond(&self, vector: &[f64]) -> Option<Vec<f64>> {
        let (rest, _) = self.split(vector);
        (length(&rest) > DEPENDENT).then(|| unit(&rest))
    }

    /// Takes in a vector of length 1, and returns whether it was independent.
    pub fn extend(&mut self, vector: &[f64]) -> bool {
        self.beyond(vector)
            .map(|new| self.basis.push(new))
            .is_some()
    }

    /// An orthonormal basis of all that is orthogonal to it, in this many dimensions.
    pub fn complement(mut self, dimension: usize) -> Vec<Vec<f64>> {
        let known = self.basis.len();
        while self.basis.len() < dimension {
            // The axis that the span covers least is the surest to leave it.
            let cover = |axis: usize| self.basis.iter().map(|it| it[axis] * it[axis]).sum::<f64>();
            let least = (0..dimension).min_by(|&a, &b| cover(a).total_cmp(&cover(b)));
            let (rest, _) = self.split(&basis(dimension, least.unwrap_or(0)));
            self.basis.push(unit(&rest));
        }
        self.basis.split_off(known)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_complement_is_orthonormal_and_leaves_out_the_span() {
        let normal = unit(&[1.0, 2.0, 2.0]);
        let tangents = Span::of([&normal, &normal]).complement(3);
        assert_eq!(tangents.len(), 2);
        assert!(dot(&tangents[0], &tangents[1]).abs() < 1e-15);
        for tangent in tangents {
            assert!(dot(&tangent, &normal).abs() < 1e-15 && (length(&tangent) - 1.0).abs() < 1e-15);
        }
    }
}
