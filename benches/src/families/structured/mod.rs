//! Generated problems that are stated with their structure, and whose optima are all known by
//! construction. Each residual, constraint and objective has units of its own, from 1e-6 to 1e6.

mod designs;
mod kinds;
mod systems;

use std::fmt;
use std::sync::Arc;

use clap::ValueEnum;
use mmop_core::rand::SeedableRng;
use mmop_core::{Domain, Error, Evaluation, Generator, Outcome, Problem};

use self::designs::Flaw;
use self::systems::Factor;
use super::geometry::{Set, Warp, along, cube, decades, uniform};

/// A point stands for an optimum within this distance, which is a fifth of the closest pair's gap.
const NEAR: f64 = 2e-4;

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

type Seeking = fn(Vec<(f64, f64)>) -> Result<Domain, Error>;
type Simulator = Arc<dyn Fn(&[f64]) -> Evaluation + Send + Sync>;
type Distance = Arc<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// One problem, and the distance from any point to each of its optima.
pub struct Case {
    domain: Domain,
    simulator: Simulator,
    optima: Vec<Distance>,
    near: f64,
}

/// What an outcome's converged points are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// The optima that they stand for.
    pub found: usize,
    /// Those that stand for none.
    pub untrue: usize,
    /// Those that stand for the same as another.
    pub repeated: usize,
}

impl Case {
    /// What an optimizer gets to see.
    pub fn problem(&self) -> Problem<'_> {
        Problem::simulator(self.domain.clone(), |x| Ok::<_, Error>((self.simulator)(x)))
    }

    /// How many optima it has.
    pub fn optima(&self) -> usize {
        self.optima.len()
    }

    /// Judges an outcome.
    pub fn tally(&self, outcome: &Outcome) -> Tally {
        let (mut tally, mut is_found) = (Tally::default(), vec![false; self.optima.len()]);
        for point in outcome.optima().iter().filter(|it| it.converged()) {
            match (self.optima.iter()).position(|away| away(point.position()) < self.near) {
                None => tally.untrue += 1,
                Some(number) if is_found[number] => tally.repeated += 1,
                Some(number) => (is_found[number], tally.found) = (true, tally.found + 1),
            }
        }
        tally
    }

    /// A problem on the unit cube that is seen through a warp, which bends all that was straight.
    fn warped(
        random: &mut Generator,
        domain: Seeking,
        dimension: usize,
        optima: Vec<Distance>,
        simulator: impl Fn(&[f64]) -> Evaluation + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let warp = Arc::new(Warp::new(random, dimension));
        let seen = |away: Distance| {
            let warp = Arc::clone(&warp);
            Arc::new(move |x: &[f64]| away(&warp.apply(x))) as Distance
        };
        let optima = optima.into_iter().map(seen).collect();
        Ok(Self::new(domain(cube(dimension))?, optima, move |x| {
            simulator(&warp.apply(x))
        }))
    }

    fn new(
        domain: Domain,
        optima: Vec<Distance>,
        simulator: impl Fn(&[f64]) -> Evaluation + Send + Sync + 'static,
    ) -> Self {
        Self {
            domain,
            simulator: Arc::new(simulator),
            optima,
            near: NEAR,
        }
    }

    /// The noise follows from the point, so that a run repeats.
    fn noisy(self) -> Self {
        let shake = |x: &[f64]| {
            let seed = x
                .iter()
                .fold(0, |seed: u64, x| seed.rotate_left(11) ^ x.to_bits());
            along(
                x,
                &uniform(&mut Generator::seed_from_u64(seed), x.len(), -1.0..1.0),
                1e-6,
            )
        };
        Self {
            simulator: Arc::new(move |x| (self.simulator)(&shake(x))),
            near: 2e-2,
            ..self
        }
    }

    /// Values that are good to 1e-7 place a smooth optimum only to about the root of that.
    fn rounded(self) -> Self {
        let round = |x: &[f64]| Vec::from_iter(x.iter().map(|&x| f64::from(x as f32)));
        Self {
            simulator: Arc::new(move |x| (self.simulator)(&round(x))),
            near: 5e-3,
            ..self
        }
    }
}

fn point(position: Vec<f64>) -> Distance {
    Set::single(position).distance
}

fn units(random: &mut Generator, count: usize) -> Vec<f64> {
    (0..count).map(|_| decades(random, -6.0..6.0)).collect()
}

fn in_units(values: impl IntoIterator<Item = f64>, units: &[f64]) -> Vec<f64> {
    values
        .into_iter()
        .zip(units)
        .map(|(value, unit)| value * unit)
        .collect()
}

/// Every point that takes one coordinate from each axis.
fn grid(axes: &[Vec<f64>]) -> Vec<Vec<f64>> {
    axes.iter().fold(vec![Vec::new()], |points, axis| {
        let extend =
            |point: &Vec<f64>| Vec::from_iter(axis.iter().map(|x| [&point[..], &[*x]].concat()));
        points.iter().flat_map(extend).collect()
    })
}
