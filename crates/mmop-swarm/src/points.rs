//! One row of coordinates for each agent.

use std::ops::{Index, IndexMut};
use std::slice::{ChunksExact, ChunksExactMut};

use mmop_core::ndarray::ArrayView2;
use mmop_core::{Evaluator, Stop};

/// The `D` of a swarm whose dimension is known only at run time.
pub const ANY: usize = 0;

/// Rows of equal length. A search is compiled once for the plane, where loops over `D = 2`
/// coordinates unroll, and once for [`ANY`] dimension.
#[derive(Clone, Debug, PartialEq)]
pub struct Points<const D: usize> {
    coordinates: Vec<f64>,
    dimension: usize,
}

impl<const D: usize> Points<D> {
    /// Rows laid end to end.
    pub fn new(coordinates: Vec<f64>, dimension: usize) -> Self {
        debug_assert!(D == ANY || D == dimension);
        Self {
            coordinates,
            dimension,
        }
    }

    /// [`Evaluator::populate`], over again until a score is valid: a swarm with none has nothing
    /// to follow.
    pub fn populate(evaluator: &mut Evaluator, size: usize) -> Result<(Self, Vec<f64>), Stop> {
        let (points, scores) = loop {
            let before = evaluator.used();
            let (points, scores) = evaluator.populate(size)?;
            let all_given = evaluator.used() == before;
            if all_given || scores.iter().any(|&score| score > f64::NEG_INFINITY) {
                break (points, scores);
            }
        };
        let coordinates = points.iter().copied().collect();
        Ok((Self::new(coordinates, points.ncols()), scores))
    }

    /// [`Evaluator::evaluate`].
    pub fn evaluate(&self, evaluator: &mut Evaluator, scores: &mut [f64]) -> Result<(), Stop> {
        let shape = (self.count(), self.dimension());
        let points = ArrayView2::from_shape(shape, &self.coordinates).expect("the rows are whole");
        evaluator.evaluate(points, scores)
    }

    /// Zeros in the same shape.
    pub fn zeroed(&self) -> Self {
        Self::new(vec![0.0; self.coordinates.len()], self.dimension)
    }

    /// The length of a row.
    #[inline]
    pub fn dimension(&self) -> usize {
        if D == ANY { self.dimension } else { D }
    }

    /// The number of rows.
    #[inline]
    pub fn count(&self) -> usize {
        self.coordinates.len() / self.dimension()
    }

    /// Each row in turn.
    #[inline]
    pub fn rows(&self) -> ChunksExact<'_, f64> {
        self.coordinates.chunks_exact(self.dimension())
    }

    /// Each row in turn, to change.
    #[inline]
    pub fn rows_mut(&mut self) -> ChunksExactMut<'_, f64> {
        let dimension = self.dimension();
        self.coordinates.chunks_exact_mut(dimension)
    }

    /// All rows, end to end.
    #[inline]
    pub fn flat(&self) -> &[f64] {
        &self.coordinates
    }

    /// All rows, end to end, to change.
    #[inline]
    pub fn flat_mut(&mut self) -> &mut [f64] {
        &mut self.coordinates
    }
}

impl<const D: usize> Index<usize> for Points<D> {
    type Output = [f64];

    #[inline]
    fn index(&self, row: usize) -> &[f64] {
        let dimension = self.dimension();
        &self.coordinates[row * dimension..][..dimension]
    }
}

impl<const D: usize> IndexMut<usize> for Points<D> {
    #[inline]
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        let dimension = self.dimension();
        &mut self.coordinates[row * dimension..][..dimension]
    }
}
