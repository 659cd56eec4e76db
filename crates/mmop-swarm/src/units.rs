//! Lengths in the problem's own units, or as fractions of the box.

use mmop_core::Evaluator;
use serde::{Deserialize, Serialize};

/// Longer than any diagonal of the box, and short enough for its square to be finite.
const MAX_READING: f64 = 1e100;

/// What an optimizer's lengths and thresholds are measured in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Units {
    /// Lengths are fractions of each side of the box, and differences of value are fractions of
    /// the spread of the first values. The problem's units then do not matter.
    Relative,
    /// The same, but a length of 1 is the diagonal of a cell, if the box were cut into a cell for
    /// each agent. Lengths then follow the population and the dimension too.
    Spacing,
    /// The problem's own units, as in the papers.
    Absolute,
}

/// Measures the unit cube in [`Units`]. Its readings are fractions of the longest side, so that
/// their squares stay finite in any box.
#[derive(Clone, Debug)]
pub struct Ruler {
    sides: Vec<f64>,
    longest: f64,
}

impl Ruler {
    /// A ruler for so many `agents` in the evaluator's box.
    pub fn new(units: Units, evaluator: &Evaluator, agents: usize) -> Self {
        let dimension = evaluator.dimension() as f64;
        let cell = dimension.sqrt() / libm::pow(agents as f64, 1.0 / dimension);
        match units {
            Units::Relative => Self::unit_cube(evaluator.dimension()),
            Units::Spacing => Self::for_widths(&vec![1.0 / cell; evaluator.dimension()]),
            Units::Absolute => Self::for_widths(evaluator.widths()),
        }
    }

    /// A ruler on which every side is 1.
    pub fn unit_cube(dimension: usize) -> Self {
        Self::for_widths(&vec![1.0; dimension])
    }

    /// A ruler for a box with these sides.
    pub fn for_widths(widths: &[f64]) -> Self {
        let longest = widths.iter().copied().fold(0.0, f64::max);
        let side = |width: &f64| (width / longest).max(f64::MIN_POSITIVE);
        let sides = widths.iter().map(side).collect();
        Self { sides, longest }
    }

    /// The reading for a length given in its units.
    pub fn reading(&self, length: f64) -> f64 {
        (length / self.longest).min(MAX_READING)
    }

    /// The square of the reading between two points of the unit cube.
    #[inline]
    pub fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let gaps = a.iter().zip(b).zip(&self.sides[..a.len()]);
        gaps.map(|((a, b), side)| a * side - b * side)
            .map(|gap| gap * gap)
            .sum()
    }

    #[inline]
    pub(crate) fn sides(&self) -> &[f64] {
        &self.sides
    }
}
