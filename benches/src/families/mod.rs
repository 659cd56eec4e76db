//! Generated problems on the unit cube whose local minima are all known by construction.
//!
//! Three facts keep the lists whole, walls included. A convex function has no local minima but its
//! least. A local minimum of the lowest of several functions is a local minimum of one of them.
//! A continuous one-to-one warp of the cube onto itself moves local minima, and makes none.

mod bowls;
mod geometry;
mod lines;
mod noisy;
mod programs;
mod ridges;
mod roots;
pub mod structured;

use std::fmt;

pub use bowls::crowded;
use clap::ValueEnum;
pub use lines::Shape;
use mmop_core::Generator;
use mmop_core::rand::SeedableRng;
pub use noisy::{NoisyCase, NoisyShape};

use crate::case::Case;
use crate::entrant::Entrant;

/// A kind of problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// A linear program behind a fence of NaN.
    LinearFence,
    /// A linear program behind an exact penalty.
    LinearPenalty,
    /// The 2, 4 or 8 lowest points of a bowl outside some ellipsoids, behind a fence of NaN.
    CurvedFence,
    /// The same behind an exact penalty.
    CurvedPenalty,
    /// A polynomial fit by the largest error.
    Minimax,
    /// One to three rotated valleys with a condition of up to 1e10, straight or curved.
    Valleys,
    /// One to three separate curves or spheres of minima, smooth across.
    Ridges,
    /// The same with a kink across.
    KinkedRidges,
    /// Bowls whose inputs and values are rounded to `f32`.
    Single,
    /// Bowls above 100, printed to six digits.
    Printed,
    /// Pairs of simple roots, from 0.1% to 3% of the box apart.
    CloseRoots,
    /// Roots of multiplicity up to three.
    MultipleRoots,
    /// Tied minima beside slightly and hugely worse ones, amid values of a huge range.
    Ties,
}

impl Family {
    /// A problem in two or more variables.
    pub fn case(self, dimension: usize, seed: u64) -> Case {
        // The complement keeps the problem's numbers apart from those of a run with the same seed.
        let random = &mut Generator::seed_from_u64(!seed);
        match self {
            Self::LinearFence => programs::linear(random, dimension, true),
            Self::LinearPenalty => programs::linear(random, dimension, false),
            Self::CurvedFence => programs::curved(random, dimension, true),
            Self::CurvedPenalty => programs::curved(random, dimension, false),
            Self::Minimax => programs::minimax(random, dimension),
            Self::Valleys => bowls::valleys(random, dimension),
            Self::Ridges => ridges::ridges(random, dimension, false),
            Self::KinkedRidges => ridges::ridges(random, dimension, true),
            Self::Single => bowls::single(random, dimension),
            Self::Printed => bowls::printed(random, dimension),
            Self::CloseRoots => roots::close(random, dimension),
            Self::MultipleRoots => roots::multiple(random, dimension),
            Self::Ties => bowls::ties(random, dimension),
        }
    }

    /// The optimizers that the family is meant for.
    pub fn entrants(self) -> &'static [Entrant] {
        match self {
            Self::CloseRoots | Self::MultipleRoots => &[Entrant::HillValley, Entrant::Global],
            Self::Ties => &[Entrant::Global],
            _ => &[Entrant::HillValley],
        }
    }

    /// A rate, times the variables, times one more than the local minima. The rates give about the
    /// budgets of the like problems in [`faults`](crate::faults).
    pub fn budget(self, case: &Case) -> u64 {
        let rate = match self {
            Self::Single | Self::Printed => 250,
            Self::Valleys | Self::CloseRoots | Self::MultipleRoots | Self::Ties => 2_500,
            _ => 5_000,
        };
        (rate * case.bounds.len() * (1 + case.minima.len())) as u64
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
