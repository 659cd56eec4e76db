//! The evaluations of a run in one or two variables, from which a plot is drawn at no further cost.

use std::sync::{Mutex, PoisonError};

/// Enough for smooth contours, in a result that pickles to well under a megabyte.
const MAX_SAMPLES: usize = 20_000;
/// A curve or contours can show no more.
const MAX_AXES: usize = 2;

pub struct Samples {
    /// The free variables, or none if they are too many.
    axes: Vec<usize>,
    rows: Mutex<Vec<f64>>,
}

impl Samples {
    pub fn new(bounds: &[(f64, f64)]) -> Self {
        let free = (0..bounds.len()).filter(|&index| bounds[index].0 < bounds[index].1);
        let axes = Some(Vec::from_iter(free)).filter(|axes| axes.len() <= MAX_AXES);
        Self {
            axes: axes.unwrap_or_default(),
            rows: Mutex::default(),
        }
    }

    /// Adds a row: the free variables, the value, and the greatest inequality.
    pub fn keep(&self, point: &[f64], value: f64, excess: f64) {
        if self.axes.is_empty() {
            return;
        }
        let row = self
            .axes
            .iter()
            .map(|&axis| point[axis])
            .chain([value, excess]);
        let mut rows = self.rows.lock().unwrap_or_else(PoisonError::into_inner);
        if rows.len() < MAX_SAMPLES * row.size_hint().0 {
            rows.extend(row);
        }
    }

    pub fn rows(&self) -> Vec<f64> {
        self.rows
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone()
    }
}
