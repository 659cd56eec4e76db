//! Generated problems that are stated with their structure, and whose optima are all known by
//! construction. Each residual, constraint and objective has units of its own, from 1e-6 to 1e6.

mod case;
mod designs;
mod kinds;
mod systems;

use std::fmt;

use clap::ValueEnum;
use mmop_core::rand::SeedableRng;
use mmop_core::{Error, Generator};

pub use self::case::{Case, Tally};
use self::designs::Flaw;
use self::systems::Factor;

/// A kind of problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Family {
    /// Simple roots of as many equations as variables, or more.
    Roots,
    /// Some are double or triple.
    MultipleRoots,
    /// Some are from 0.1% to 1% of the box apart.
    CloseRoots,
    /// Some are on a bound.
    RootsOnBounds,
    /// Beside them, an equation comes within 1e-6 to 1e-10 of zero and turns back.
    NearMisses,
    /// An equation also changes sign at a pole.
    Poles,
    /// An equation also changes sign at a jump.
    Jumps,
    /// An equation touches zero at a kink.
    KinkedRoots,
    /// An equation is NaN just past a root.
    FencedRoots,
    /// The variables are rounded to `f32`.
    RoundedRoots,
    /// One equation too few, so that the roots form separate curves.
    CurvesOfRoots,
    /// Fits whose residuals do not vanish, with several best fits.
    Fits,
    /// The same with noise, as of 1e-6 in each variable.
    NoisyFits,
    /// Fits with one parameter too many.
    RedundantFits,
    /// A convex program with curved inequalities and some equalities.
    Convex,
    /// The same with repeated constraints, and some that touch the optimum without bearing on it.
    Degenerate,
    /// The same with the inequalities given as their maximum.
    KinkedConstraints,
    /// The same with a kink of the objective through the optimum.
    KinkedObjective,
    /// The same with the variables rounded to `f32`.
    RoundedConvex,
    /// The same with an objective that is NaN a little way outside the feasible set.
    FencedConvex,
    /// A quadratic form on a sphere: two minima, among saddles and maxima.
    Sphere,
    /// A whole edge of the feasible set is best.
    TiedEdge,
    /// A table over whole numbers, with ties.
    Table,
    /// A bowl for each whole number, under a constraint.
    Mixed,
    /// Waves around a torus, with minima on its seams.
    Torus,
    /// A valley that winds around a torus.
    TorusValley,
}

impl Family {
    /// A problem in two or more variables.
    pub fn case(self, dimension: usize, seed: u64) -> Result<Case, Error> {
        // The complement keeps the problem's numbers apart from those of a run with the same seed.
        let random = &mut Generator::seed_from_u64(!seed);
        match self {
            Self::Roots => systems::roots(random, dimension, Factor::Simple),
            Self::MultipleRoots => systems::roots(random, dimension, Factor::Multiple),
            Self::CloseRoots => systems::roots(random, dimension, Factor::Close),
            Self::RootsOnBounds => systems::roots(random, dimension, Factor::OnBound),
            Self::NearMisses => systems::roots(random, dimension, Factor::NearMiss),
            Self::Poles => systems::roots(random, dimension, Factor::Pole),
            Self::Jumps => systems::roots(random, dimension, Factor::Jump),
            Self::KinkedRoots => systems::roots(random, dimension, Factor::Kink),
            Self::FencedRoots => systems::roots(random, dimension, Factor::Fence),
            Self::RoundedRoots => {
                systems::roots(random, dimension, Factor::Simple).map(Case::rounded)
            }
            Self::CurvesOfRoots => systems::curves(random, dimension),
            Self::Fits => systems::fit(random, dimension, dimension),
            Self::NoisyFits => systems::fit(random, dimension, dimension).map(Case::noisy),
            Self::RedundantFits => systems::fit(random, dimension, dimension - 1),
            Self::Convex => designs::convex(random, dimension, None),
            Self::Degenerate => designs::convex(random, dimension, Some(Flaw::Degenerate)),
            Self::KinkedConstraints => designs::convex(random, dimension, Some(Flaw::Maximum)),
            Self::KinkedObjective => designs::convex(random, dimension, Some(Flaw::Kink)),
            Self::RoundedConvex => designs::convex(random, dimension, None).map(Case::rounded),
            Self::FencedConvex => designs::convex(random, dimension, Some(Flaw::Fence)),
            Self::Sphere => designs::sphere(random, dimension),
            Self::TiedEdge => designs::tied_edge(random, dimension),
            Self::Table => kinds::table(random, dimension),
            Self::Mixed => kinds::mixed(random, dimension),
            Self::Torus => kinds::torus(random, dimension),
            Self::TorusValley => kinds::torus_valley(random, dimension),
        }
    }

    /// The budget for each variable. Kinks, and curves of optima, take far more than smooth points.
    pub fn rate(self) -> u64 {
        match self {
            Self::CurvesOfRoots
            | Self::RedundantFits
            | Self::KinkedConstraints
            | Self::KinkedObjective => 10_000,
            _ => 2_000,
        }
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
