//! The top of a hill, and the evidence that a smooth climb has reached one.

use super::ascent::{CLOSE, RIDGE_BEND};
use super::survey::Shape;
use super::vector::{diagonal, distance};
use super::{Ascent, RESOLUTION, rounding};
use crate::Candidate;

/// The top of a hill.
#[derive(Clone, Debug)]
pub struct Peak {
    /// The best point found on it.
    pub point: Candidate,
    /// Scores this close to the point's cannot be told from it.
    pub tolerance: f64,
    /// Whether it is known to be a single point, and not part of a ridge or plateau.
    pub isolated: bool,
    /// The inverse of minus the Hessian, row by row, with zeros for the axes that a wall holds.
    /// It is empty if it was not measured.
    pub inverse_hessian: Vec<f64>,
}

impl Peak {
    /// A top of unknown shape.
    pub fn at(point: Candidate) -> Self {
        Self {
            tolerance: 4.0 * rounding(point.score),
            point,
            isolated: false,
            inverse_hessian: Vec::new(),
        }
    }
}

/// Where a survey says that the top is.
pub(super) struct Forecast {
    top: Vec<f64>,
    margin: f64,
    fall: f64,
    shape: Shape,
    isolated: bool,
}

impl Forecast {
    /// The forecast for an ascent that has just been given `shape`, unless the top is too far off
    /// for that shape to tell of it. `fall` is that of the score over the resolution.
    pub fn new(ascent: &Ascent, shape: Shape, fall: f64) -> Option<Self> {
        let here = &ascent.point().position;
        let top = ascent
            .target()
            .filter(|_| shape.is_pointed)
            .unwrap_or_else(|| here.clone());
        let way = distance(&top, here);
        let sharpest = shape
            .curvatures
            .iter()
            .fold(0.0, |most, c| c.abs().max(most));
        let elongation = sharpest * diagonal(&shape.inverse).fold(0.0, f64::max);
        let isolated = shape.is_pointed && elongation * RIDGE_BEND * way.max(RESOLUTION) < 1.0;
        let is_near = way < if isolated { 10.0 * CLOSE } else { RESOLUTION };
        is_near.then(|| Self {
            top,
            margin: RESOLUTION.max(0.1 * way),
            fall,
            shape,
            isolated,
        })
    }

    /// The peak, if the ascent has ended where it was expected to.
    pub fn borne_out_by(self, ascent: &Ascent) -> Option<Peak> {
        let is_there = distance(&self.top, &ascent.point().position) < self.margin;
        if !is_there || (self.shape.is_pointed && !self.holds_for(ascent)) {
            return None;
        }
        let peak = Peak::at(ascent.point().clone());
        Some(Peak {
            // Well above the error that the ascent leaves.
            tolerance: peak.tolerance.max(1e-2 * self.fall),
            isolated: self.isolated,
            inverse_hessian: self.shape.inverse,
            ..peak
        })
    }

    /// A wall that held the point beside a ridge lets go of it on the crest.
    fn holds_for(&self, ascent: &Ascent) -> bool {
        let axes = diagonal(&self.shape.inverse)
            .zip(&self.shape.curvatures)
            .zip(ascent.gradient());
        let mut walls = axes.filter(|((entry, _), _)| *entry == 0.0);
        ascent.is_at_rest(&self.shape.inverse)
            && walls.all(|((_, curvature), slope)| slope.abs() > 2.0 * RESOLUTION * curvature.abs())
    }
}
