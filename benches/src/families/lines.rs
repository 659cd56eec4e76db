//! Three wells in one variable, all of one shape. The function is the lowest of them.

use clap::ValueEnum;
use mmop_core::Generator;
use mmop_core::rand::{RngExt, SeedableRng};

use super::geometry::{cube, decades, scattered};
use crate::case::{Case, Tolerance};

/// The least distance between two wells. That far out, each has risen above the bottom of any other.
const GAP: f64 = 0.15;
/// Half the width of the hole in a fenced well.
const HOLE: f64 = 0.1 * GAP;

/// What the bottom of a well is like.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Shape {
    /// A parabola.
    Smooth,
    /// A fourth power.
    Quartic,
    /// Two unlike slopes.
    Kink,
    /// A square root.
    Cusp,
    /// A slope that ends at a step up.
    Jump,
    /// A parabola with a hole of NaN, and so a minimum at each edge of that.
    Fence,
    /// A parabola whose input and value are rounded to `f32`.
    Single,
}

impl Shape {
    /// A problem in one variable.
    pub fn case(self, seed: u64) -> Case {
        let random = &mut Generator::seed_from_u64(!seed);
        let centres = scattered(random, 1, 3, GAP).concat();
        let well = |&centre: &f64| {
            let steepness = [(); 2].map(|()| decades(random, -0.5..0.5));
            (centre, random.random_range(0.0..0.2), steepness)
        };
        let wells = Vec::from_iter(centres.iter().map(well));
        let function = move |x: &[f64]| {
            let x = self.rounded(x[0]);
            let is_inside = |centre: f64| centre - HOLE < x && x < centre + HOLE;
            if self == Self::Fence && wells.iter().any(|it| is_inside(it.0)) {
                return f64::NAN;
            }
            let values = wells
                .iter()
                .map(|it| it.1 + self.rise((x - it.0) / GAP, it.2));
            self.rounded(values.fold(f64::INFINITY, f64::min))
        };
        let offsets: &[f64] = match self {
            Self::Fence => &[-HOLE, HOLE],
            _ => &[0.0],
        };
        let minima =
            (centres.iter()).flat_map(|centre| offsets.iter().map(move |it| [centre + it]));
        Case::new(cube(1), function, minima, Tolerance::new(1e-2, 1e-4))
    }

    fn rise(self, offset: f64, steepness: [f64; 2]) -> f64 {
        let uneven = steepness[usize::from(offset > 0.0)] * offset.abs();
        match self {
            Self::Smooth | Self::Fence | Self::Single => steepness[0] * offset.powi(2),
            Self::Quartic => steepness[0] * offset.powi(4),
            Self::Kink => uneven,
            Self::Cusp => uneven.sqrt(),
            Self::Jump => uneven + 0.5 * f64::from(offset > 0.0),
        }
    }

    fn rounded(self, number: f64) -> f64 {
        match self {
            Self::Single => f64::from(number as f32),
            _ => number,
        }
    }
}
