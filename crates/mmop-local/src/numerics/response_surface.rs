//! A quadratic that is fitted by least squares to noisy values around a point, and its canonical
//! analysis (Box and Wilson, 1951). Both are in the coordinates of a [`Region`].

use nalgebra::{DMatrix, DVector};
use rand::RngExt;

use super::eigen::principal_axes;
use super::linearisation::Linearisation;
use super::quadratic_program::solve;
use super::vector::{along, along_or_turn, difference, dot, into_cube, length, square};
use crate::Generator;
use crate::problem::{Evaluated, FINEST_STEP, RESOLUTION, Subproblem};

/// Over each half-axis of a region that suits the noise, the function rises by this many standard
/// deviations of it. Tuned on `quality noisy`.
pub(crate) const RISE: f64 = 10.0;
/// A region is no longer than leaves residuals of this many deviations, and a rise of no more is in doubt.
/// Derived: noise alone seldom gives a solver's fit residuals within `SETTLED` of that.
const MISFIT: f64 = 2.2;
/// A region suits the noise if no axis is to change by this factor. Derived: twice the error of the ratio of
/// a check's residuals to its noise.
const SETTLED: f64 = 1.35;
/// Derived: a region then spans half the cube.
pub(crate) const LONGEST_AXIS: f64 = 0.25;
/// A fit says little of the function beyond this many half-axes, and an axis changes by no more than this
/// at a time. Cited: the usual factor of trust-region methods.
const REACH: f64 = 2.0;

/// A box around a point, turned any way.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    /// Its directions as columns, and how far it reaches along each.
    axes: DMatrix<f64>,
    lengths: DVector<f64>,
}

pub(crate) struct Surface<'a> {
    centre: &'a Evaluated,
    region: &'a Region,
    /// The mean and the standard deviation of repeated values at its centre.
    pub value: f64,
    pub noise: f64,
    /// The standard deviation of the residuals: of the noise, and of what no quadratic fits.
    pub misfit: f64,
    gradient: DVector<f64>,
    hessian: DMatrix<f64>,
}

/// What a surface says, for noise of some deviation.
pub(crate) struct Analysis {
    /// The way to its minimum within the cube, as far as it can be trusted.
    pub step: Vec<f64>,
    /// The region that would suit that noise.
    pub region: Region,
    /// Whether its own region does, and it neither slopes nor curves down.
    pub is_minimum: bool,
    /// Its least rise over a half-axis, in deviations. The slope against a bound counts as one.
    pub least_rise: f64,
}

impl Region {
    pub fn round(size: usize, radius: f64) -> Self {
        Self {
            axes: DMatrix::identity(size, size),
            lengths: DVector::repeat(size, radius.clamp(FINEST_STEP, LONGEST_AXIS)),
        }
    }

    pub fn longest(&self) -> f64 {
        self.lengths.max()
    }

    pub fn shortest(&self) -> f64 {
        self.lengths.min()
    }

    /// The map from its coordinates to moves in the cube.
    fn moves(&self) -> DMatrix<f64> {
        &self.axes * DMatrix::from_diagonal(&self.lengths)
    }

    /// The map back.
    fn coordinates(&self) -> DMatrix<f64> {
        DMatrix::from_diagonal(&self.lengths.map(f64::recip)) * self.axes.transpose()
    }

    /// A random move within it.
    fn draw(&self, generator: &mut Generator) -> Vec<f64> {
        let shares = DVector::from_fn(self.lengths.len(), |_, _| generator.random_range(-1.0..1.0));
        (&self.axes * shares.component_mul(&self.lengths))
            .data
            .into()
    }

    /// Random points in opposite pairs, which keep the slope apart from the curvature.
    fn design(&self, centre: &[f64], pairs: usize, generator: &mut Generator) -> Vec<Vec<f64>> {
        let coordinates = self.coordinates();
        // A bound can push a point far across a narrow region. It is then drawn in.
        let is_near = |x: &Vec<f64>| {
            (&coordinates * DVector::from_vec(difference(x, centre))).amax() <= REACH
        };
        let mut points = Vec::new();
        for _ in 0..pairs {
            let offset = self.draw(generator);
            for sign in [1.0, -1.0] {
                let shares = std::iter::successors(Some(sign), |it| Some(it / REACH));
                let mut places = shares.map(|it| into_cube(along(centre, &offset, it)));
                points.extend(places.find(is_near));
            }
        }
        points
    }

    /// The region over whose half-axes a quadratic with these `curvatures` along these `axes` rises by 1,
    /// as far as it is no more than `growth` times as long.
    fn suited(&self, curvatures: &DVector<f64>, axes: &DMatrix<f64>, growth: f64) -> Option<Self> {
        let (moves, most) = (self.moves() * axes, square(REACH));
        let factors = curvatures.map(|it| (2.0 / it.abs()).clamp(1.0 / most, most));
        let shape = &moves * DMatrix::from_diagonal(&factors) * moves.transpose();
        let (squares, axes) = principal_axes(shape)?;
        let longest = LONGEST_AXIS.min(growth.max(1.0 / REACH) * self.longest());
        let lengths = squares.map(|it| it.abs().sqrt().min(longest).max(FINEST_STEP));
        Some(Self { axes, lengths })
    }
}

impl<'a> Surface<'a> {
    /// The fit to fresh points: a pair for each coefficient, and this many `spare` pairs and repeats of
    /// the centre. There is none if any is invalid.
    pub async fn fit(
        problem: &Subproblem,
        centre: &'a Evaluated,
        region: &'a Region,
        spare: usize,
        generator: &mut Generator,
    ) -> Option<Self> {
        let (x, size) = (&centre.0.position, problem.dimension());
        let pairs = Vec::from_iter((0..size).flat_map(|a| (0..=a).map(move |b| (a, b))));
        let count = size + 1 + pairs.len();
        // They are a hair apart, or the cache would answer them.
        let hair = |_| along_or_turn(x, &region.draw(generator), RESOLUTION);
        let mut places = Vec::from_iter((0..spare).map(hair));
        places.extend(region.design(x, count + spare, generator));
        let points = problem.probe_all(places).await;
        let (repeats, points) = points.split_at(spare);
        let value = repeats.iter().map(|it| it.value / spare as f64).sum();
        let errors = Vec::from_iter(repeats.iter().map(|it| it.value - value));

        let (mut terms, coordinates) = (DMatrix::zeros(count, points.len()), region.coordinates());
        for (mut column, point) in terms.column_iter_mut().zip(points) {
            let z = &coordinates * DVector::from_vec(difference(&point.position, x));
            let products = pairs.iter().map(|&(a, b)| z[a] * z[b]);
            let all = z.iter().copied().chain([1.0]).chain(products);
            column.iter_mut().zip(all).for_each(|(it, term)| *it = term);
        }
        let values = DVector::from_iterator(points.len(), points.iter().map(|it| it.value - value));
        let coefficients = ((&terms * terms.transpose()).cholesky()?).solve(&(&terms * &values));
        let residuals = terms.tr_mul(&coefficients) - values;
        let mut hessian = DMatrix::zeros(size, size);
        for (&(a, b), coefficient) in pairs.iter().zip(coefficients.iter().skip(size + 1)) {
            hessian[(a, b)] += coefficient;
            hessian[(b, a)] += coefficient;
        }
        residuals.iter().all(|it| it.is_finite()).then(|| Self {
            centre,
            region,
            value,
            noise: length(&errors) / ((spare - 1) as f64).sqrt(),
            misfit: length(residuals.as_slice()) / ((points.len() - count) as f64).sqrt(),
            gradient: coefficients.rows(0, size).into(),
            hessian,
        })
    }

    pub fn analyse(&self, noise: f64) -> Option<Analysis> {
        let (unit, region) = (RISE * noise, self.region);
        let (gradient, mut hessian) = (&self.gradient / unit, &self.hessian / unit);
        let (moves, coordinates) = (region.moves(), region.coordinates());
        // A curvature that is too small to be sure of would send the step far.
        let (least, (curvatures, axes)) = (2.0 * MISFIT / RISE, principal_axes(hessian.clone())?);
        let convex = DMatrix::from_diagonal(&curvatures.map(|it| it.abs().max(least)));
        let convex = &axes * convex * axes.transpose();
        let factor = coordinates.tr_mul(&(&convex * &coordinates)).cholesky()?;
        let here = Linearisation::unmeasured(self.centre.clone());
        let slope = coordinates.tr_mul(&gradient);
        let solution = solve(&here, &[], slope.as_slice(), &factor.l())?;
        for bound in solution.active {
            let normal = moves.tr_mul(&DVector::from_vec(bound.normal));
            let weight = f64::from(bound.slack < normal.norm()) * bound.multiplier / normal.norm();
            hessian.ger(2.0 * weight, &normal, &normal, 1.0);
        }
        let mut step = &coordinates * DVector::from_vec(solution.step);
        // In any number of variables, that is about two standard errors of a solver's slope.
        let is_level = unit * (convex * &step).norm() < self.misfit;

        let (curvatures, axes) = principal_axes(hessian)?;
        let (softest, curvature) = curvatures.argmin();
        if curvature < -least {
            let down = axes.column(softest);
            step -= down * dot(down.as_slice(), gradient.as_slice()).signum();
        }
        let suited = region.suited(&curvatures, &axes, MISFIT * noise / self.misfit)?;
        let changes = [
            suited.longest() / region.longest(),
            suited.shortest() / region.shortest(),
        ];
        let is_settled = changes.iter().all(|it| it.max(1.0 / it) < SETTLED);
        Some(Analysis {
            step: (moves * step.cap_magnitude(REACH)).data.into(),
            region: suited,
            is_minimum: is_settled && is_level && curvature >= -least,
            least_rise: 0.5 * RISE * curvature,
        })
    }
}
