//! One generated problem with structure, and what its families build it from.

use std::sync::Arc;

use mmop_core::{Domain, Error, Evaluation, Generator, Outcome, Problem};

use crate::families::geometry::{Set, Warp, along, cube, decades, generator_at, uniform};

/// A point stands for an optimum within this distance, which is a fifth of the closest pair's gap.
const NEAR: f64 = 2e-4;

pub(super) type Seeking = fn(Vec<(f64, f64)>) -> Result<Domain, Error>;
pub(super) type Simulator = Arc<dyn Fn(&[f64]) -> Evaluation + Send + Sync>;
pub(super) type Distance = Arc<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// One problem, and the distance from any point to each of its optima.
pub struct Case {
    domain: Domain,
    simulator: Simulator,
    optima: Vec<Distance>,
    pub(super) near: f64,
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
    pub(super) fn warped(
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

    pub(super) fn new(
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

    pub(super) fn noisy(self) -> Self {
        let shake = |x: &[f64]| along(x, &uniform(&mut generator_at(x), x.len(), -1.0..1.0), 1e-6);
        Self {
            simulator: Arc::new(move |x| (self.simulator)(&shake(x))),
            near: 2e-2,
            ..self
        }
    }

    /// Values that are good to 1e-7 place a smooth optimum only to about the root of that.
    pub(super) fn rounded(self) -> Self {
        let round = |x: &[f64]| Vec::from_iter(x.iter().map(|&x| f64::from(x as f32)));
        Self {
            simulator: Arc::new(move |x| (self.simulator)(&round(x))),
            near: 5e-3,
            ..self
        }
    }
}

pub(super) fn point(position: Vec<f64>) -> Distance {
    Set::single(position).distance
}

pub(super) fn units(random: &mut Generator, count: usize) -> Vec<f64> {
    (0..count).map(|_| decades(random, -6.0..6.0)).collect()
}

pub(super) fn in_units(values: impl IntoIterator<Item = f64>, units: &[f64]) -> Vec<f64> {
    values
        .into_iter()
        .zip(units)
        .map(|(value, unit)| value * unit)
        .collect()
}

/// Every point that takes one coordinate from each axis.
pub(super) fn grid(axes: &[Vec<f64>]) -> Vec<Vec<f64>> {
    axes.iter().fold(vec![Vec::new()], |points, axis| {
        let extend =
            |point: &Vec<f64>| Vec::from_iter(axis.iter().map(|x| [&point[..], &[*x]].concat()));
        points.iter().flat_map(extend).collect()
    })
}
