//! The Hessian of the objective, by central differences of its values or of the user's gradient.

use nalgebra::{DMatrix, DVector};

use super::stencil::{ACCURACY, FIRST_STEP, LINE_POINTS, Site, Stencil, extrapolate};
use crate::numerics::line_search::GROWTH;
use crate::numerics::noise::SIGNIFICANT;
use crate::problem::{Aim, Point, rounding};
use crate::state::LocalSearch;

/// A curvature is expected to change by its own size over this length. Tuned on `worth.py`: the
/// steps go only by its root.
const FEATURE: f64 = 0.02;
/// Derived: over a longer step, such a function's differences are not accurate.
const LONGEST_STEP: f64 = 3e-3;
/// Derived: the first steps, those that suit the noise or a narrower feature, and the same once more.
const MOST_TRIES: usize = 3;

/// About the evaluations that it takes.
pub(super) fn cost(size: usize, has_gradient: bool) -> usize {
    LINE_POINTS + size * if has_gradient { 2 } else { size + 1 }
}

/// The Hessian and the gradient, unless the function is not smooth enough here to show them.
pub(super) async fn measure(
    search: &mut LocalSearch,
    site: &Site,
) -> Option<(DMatrix<f64>, Vec<f64>)> {
    let mut steps = vec![FIRST_STEP; site.size()];
    for tries in 0..MOST_TRIES {
        let mut near = Differences::along_axes(site, site.stencil(&steps), search.noise).await?;
        let suited = near.suited_steps();
        if suited
            .iter()
            .zip(&steps)
            .any(|(new, old)| *new > GROWTH * old)
            && !near.has_gradients()
        {
            near = Differences::along_axes(site, site.stencil(&suited), search.noise).await?;
        }
        if near.is_quadratic() {
            return near.at_minimum(site).await;
        }
        let before = near.noise;
        if tries == 0 {
            let point = Point::new(site.position.clone(), site.response.value);
            search.measure_noise(&site.problem, &point).await;
        }
        let is_noisier = search.noise > GROWTH * before;
        let factor = if is_noisier { 1.0 } else { SIGNIFICANT };
        steps = near.stencil.steps.iter().map(|it| it / factor).collect();
    }
    None
}

/// What one stencil has shown, short of the mixed differences.
struct Differences {
    stencil: Stencil,
    centre: f64,
    noise: f64,
    /// Half the first difference and the second difference along each axis.
    axes: Vec<(f64, f64)>,
    /// The second differences along the diagonal move, and along one twice as long.
    line: [f64; 2],
    /// The differences of the user's gradient, if there is one.
    by_gradients: Option<DMatrix<f64>>,
}

impl Differences {
    async fn along_axes(site: &Site, stencil: Stencil, noise: f64) -> Option<Self> {
        let (problem, size) = (&site.problem, site.size());
        let positions = [stencil.line(), stencil.sides()].concat();
        // The Jacobians of residuals are too large to hold side by side.
        let responses = match problem.space().aim == Aim::Value && problem.space().has_outputs {
            true => problem.respond_all_with_derivatives(positions).await,
            false => problem.respond_all(positions).await,
        };
        responses.iter().all(|it| it.is_valid()).then_some(())?;
        let ((line, sides), centre) = (responses.split_at(LINE_POINTS), responses[0].value);
        let second = |up: f64, down: f64| (up - centre) + (down - centre);
        let slope = |side: usize, axis| {
            *sides[side]
                .derivatives
                .get(problem.axis(axis))
                .unwrap_or(&f64::NAN)
        };
        let change =
            |a, b: usize| (slope(2 * b, a) - slope(2 * b + 1, a)) / (2.0 * stencil.steps[b]);
        let by_gradients = DMatrix::from_fn(size, size, |a, b| 0.5 * (change(a, b) + change(b, a)));
        let is_given =
            problem.space().aim == Aim::Value && by_gradients.iter().all(|it| it.is_finite());
        let axes = sides.chunks(2).map(|it| (it[0].value, it[1].value));
        Some(Self {
            axes: axes
                .map(|(up, down)| (0.5 * (up - down), second(up, down)))
                .collect(),
            line: [1, 3].map(|it| second(line[it].value, line[it + 1].value)),
            by_gradients: is_given.then_some(by_gradients),
            noise: noise.max(rounding(centre)),
            stencil,
            centre,
        })
    }

    fn has_gradients(&self) -> bool {
        self.by_gradients.is_some() && self.noise < ACCURACY * ACCURACY.sqrt() * self.size()
    }

    /// The steps at which noise and the change of curvature make equal errors, if those are longer.
    fn suited_steps(&self) -> Vec<f64> {
        let suited = |(step, axis): (&f64, &(f64, f64))| {
            let blur = self.noise / axis.1.abs().max(self.noise).max(f64::MIN_POSITIVE);
            (step * FEATURE * blur.sqrt())
                .sqrt()
                .min(LONGEST_STEP)
                .max(*step)
        };
        self.stencil
            .steps
            .iter()
            .zip(&self.axes)
            .map(suited)
            .collect()
    }

    /// The size of the second differences.
    fn size(&self) -> f64 {
        self.axes
            .iter()
            .fold(self.line[0].abs(), |sum, it| sum + it.1.abs())
    }

    /// Whether two second differences agree. Rounding excuses a difference, so that a plane has a
    /// Hessian of 0. Any other noise counts against them, or luck could pass it.
    fn agree(&self, a: f64, b: f64) -> bool {
        let rounding =
            rounding(self.centre.abs() + self.axes.iter().map(|it| it.0.abs()).sum::<f64>());
        (a - b).abs() + self.noise <= ACCURACY * self.size() + SIGNIFICANT * rounding
    }

    fn is_quadratic(&self) -> bool {
        self.agree(self.line[0], self.line[1] / 4.0)
    }

    async fn at_minimum(&self, site: &Site) -> Option<(DMatrix<f64>, Vec<f64>)> {
        let (mut hessian, mut gradient) = (self.hessian(site).await?, self.gradient());
        if let Some(stencil) = site.farther(&self.stencil) {
            let far = Self::along_axes(site, stencil, self.noise).await?;
            hessian = extrapolate(&hessian, &far.hessian(site).await?);
            gradient = extrapolate(&gradient, &far.gradient());
        }
        Some((hessian, gradient.data.into()))
    }

    fn gradient(&self) -> DMatrix<f64> {
        DMatrix::from_fn(self.axes.len(), 1, |axis, _| {
            self.axes[axis].0 / self.stencil.steps[axis]
        })
    }

    /// It must account for the diagonal move, so a wrong gradient is found out.
    async fn hessian(&self, site: &Site) -> Option<DMatrix<f64>> {
        let (steps, diagonal) = (
            &self.stencil.steps,
            DVector::from_vec(self.stencil.diagonal()),
        );
        let holds = |it: &DMatrix<f64>| self.agree((it * &diagonal).dot(&diagonal), self.line[0]);
        if let Some(hessian) = self.by_gradients.clone().filter(holds) {
            return Some(hessian);
        }
        let corners = site.problem.values(&self.stencil.corners().concat()).await;
        let mut hessian = DMatrix::from_fn(steps.len(), steps.len(), |a, _| self.axes[a].1);
        for ((a, b), it) in self.stencil.pairs().zip(corners.chunks(2)) {
            let second = (it[0] - self.centre) + (it[1] - self.centre);
            hessian[(a, b)] = 0.5 * (second - self.axes[a].1 - self.axes[b].1);
            hessian[(b, a)] = hessian[(a, b)];
        }
        Some(hessian.map_with_location(|a, b, it| it / steps[a] / steps[b])).filter(holds)
    }
}
