//! The values on both sides of a point along each axis, far enough out to show through the noise.

use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::noise::SIGNIFICANT;
use crate::numerics::vector::{scaled_identity, square};
use crate::problem::{CAUTIOUS_STEP, Point, RESOLUTION, Subproblem, rounding};

/// The factors by which a cusp rises over twice the distance. Derived: around the square root's.
const CUSP: std::ops::Range<f64> = 1.25..1.7;

pub(super) struct Stencil<'a> {
    pub problem: &'a Subproblem,
    pub centre: Point,
    /// Two for each axis in turn.
    rays: Vec<Ray>,
    pub noise: f64,
    /// Whether any ray had to grow.
    pub has_grown: bool,
}

/// A move along one axis, and the change in value that it made.
#[derive(Clone, Copy, Default)]
pub(super) struct Ray {
    pub step: f64,
    pub change: f64,
    coordinate: f64,
    value: f64,
}

impl<'a> Stencil<'a> {
    /// Rays start at `radius` or the resolution, and grow by `growth` while they show nothing. They
    /// cross a plateau, as far as the bounds. One that a bound blocks goes the other way, past its twin.
    pub async fn new(
        problem: &'a Subproblem,
        centre: &Point,
        radius: f64,
        growth: f64,
        noise: f64,
    ) -> Self {
        let (x, radius) = (&centre.position, radius.max(RESOLUTION));
        let first = |index: usize| match [radius, -radius][index % 2] {
            step if (0.0..=1.0).contains(&(x[index / 2] + step)) => (index, step),
            step => (index, -3.0 * step),
        };
        let mut stencil = Self {
            problem,
            centre: centre.clone(),
            rays: vec![Ray::default(); 2 * x.len()],
            noise: noise.max(rounding(centre.value)),
            has_grown: false,
        };
        let mut open = Vec::from_iter((0..2 * x.len()).map(first));
        while !open.is_empty() {
            let rays = stencil.cast(open.iter().map(|it| (it.0 / 2, it.1))).await;
            for ((index, step), ray) in open.iter_mut().zip(rays) {
                (stencil.rays[*index], *step) = (ray, growth * *step);
            }
            let is_open = |it: Ray| !stencil.is_clear(it.change) && it.coordinate.fract() > 0.0;
            open.retain(|it| is_open(stencil.rays[it.0]));
            stencil.has_grown |= !open.is_empty();
        }
        stencil
    }

    /// Whether a change is more than noise.
    pub fn is_clear(&self, change: f64) -> bool {
        change.abs() > SIGNIFICANT * self.noise || change.is_nan()
    }

    /// The end of the ray that fell the most, if any clearly fell, and its length.
    pub fn way_down(&self) -> Option<(Point, f64)> {
        let rays = self.rays.iter().enumerate();
        let (index, ray) = rays.min_by(|a, b| a.1.change.total_cmp(&b.1.change))?;
        let mut position = self.centre.position.clone();
        position[index / 2] = ray.coordinate;
        let has_fallen = ray.change < 0.0 && self.is_clear(ray.change);
        has_fallen.then(|| (Point::new(position, ray.value), ray.step.abs()))
    }

    /// The middle of the level stretch along each axis. Rays that have doubled are level to half their length.
    pub fn middle(&self) -> Vec<f64> {
        let axes = self.centre.position.iter().zip(self.rays.chunks_exact(2));
        (axes.map(|(x, pair)| x + 0.25 * (pair[0].step + pair[1].step))).collect()
    }

    /// Whether this much noise would have called for longer rays.
    pub fn is_blurred_by(&self, noise: f64) -> bool {
        (self.rays.iter()).any(|ray| ray.change.abs() <= SIGNIFICANT * noise)
    }

    pub fn rays(&self) -> impl Iterator<Item = &Ray> {
        self.rays.iter()
    }

    /// The first of the two rays along an axis.
    pub fn ray(&self, axis: usize) -> Ray {
        self.rays[2 * axis]
    }

    /// The slope and the second derivative of the parabola along an axis.
    pub fn parabola(&self, axis: usize) -> (f64, f64) {
        parabola(&self.rays[2 * axis..])
    }

    /// The forward difference along an axis whose error from `noise` is that from curvature.
    pub fn difference_step(&self, axis: usize, noise: f64) -> f64 {
        let balanced = |ray: Ray| 2.0 * ray.step.abs() * (noise / ray.change.abs()).sqrt();
        balanced(self.rays[2 * axis]).min(balanced(self.rays[2 * axis + 1]))
    }

    /// The same for all axes at once.
    pub fn suited_step(&self, noise: f64) -> f64 {
        let steps = (0..self.rays.len() / 2).map(|axis| self.difference_step(axis, noise));
        steps.fold(CAUTIOUS_STEP, f64::min).max(FINEST_DIFFERENCE)
    }

    /// The inverse of a multiple of the identity that would account for the sharpest change.
    pub fn inverse_hessian(&self) -> Vec<f64> {
        let of = |ray: &Ray| square(ray.step) / ray.change.abs().max(self.noise);
        let least = self.rays.iter().map(of).fold(f64::INFINITY, f64::min);
        let factor = if least.is_normal() { least } else { 1.0 };
        scaled_identity(self.centre.position.len(), factor)
    }

    /// Whether the rays along these `axes` add up. Rays that all lead away from bounds cannot show a
    /// kink that runs through their corner.
    pub async fn is_linear_in(&self, axes: &[usize]) -> bool {
        let (mut position, mut expected) = (self.centre.position.clone(), self.centre.value);
        let mut least = f64::INFINITY;
        for &axis in axes {
            let ray = self.ray(axis);
            position[axis] = ray.coordinate;
            (expected, least) = (expected + ray.change, least.min(ray.change.abs()));
        }
        axes.len() < 2 || (self.problem.value(&position).await - expected).abs() < 0.5 * least
    }

    /// Whether there is a kink, a jump or a hidden constraint at the centre. The far edge of a
    /// plateau is none.
    pub async fn is_kinked(&self) -> bool {
        let x = &self.centre.position;
        let curvature = |axis: &usize| self.parabola(*axis).1.abs();
        let is_short = |ray: &Ray| ray.step.abs() < CAUTIOUS_STEP;
        let axes = (0..x.len()).filter(|axis| self.rays[2 * axis..][..2].iter().any(is_short));
        let at_bounds = Vec::from_iter(axes.clone().filter(|&axis| x[axis].fract() == 0.0));
        let is_invalid = |ray: &Ray| is_short(ray) && !ray.change.is_finite();
        if self.rays.iter().any(is_invalid) || !self.is_linear_in(&at_bounds).await {
            return true;
        }
        let Some(axis) = axes.max_by(|a, b| curvature(a).total_cmp(&curvature(b))) else {
            return false;
        };
        let doubled = self.rays[2 * axis..][..2]
            .iter()
            .map(|it| (axis, 2.0 * it.step));
        // Over twice the distance a parabola has the same curvature, and a kink half of it.
        let share = parabola(&self.cast(doubled).await).1.abs() / curvature(&axis);
        self.is_clear(curvature(&axis) * square(self.ray(axis).step)) && share < 0.75
    }

    /// Whether the value rises like the square root of the distance, along every ray.
    /// Over twice the distance a kink rises twice as much, and a jump no more.
    pub async fn is_cusp(&self) -> bool {
        let rays = || self.rays.iter().enumerate();
        let doubled = self
            .cast(rays().map(|(index, it)| (index / 2, 2.0 * it.step)))
            .await;
        let is_root = |(near, far): (&Ray, &Ray)| CUSP.contains(&(far.change / near.change));
        self.rays.iter().zip(&doubled).all(is_root)
    }

    async fn cast(&self, moves: impl Iterator<Item = (usize, f64)>) -> Vec<Ray> {
        let (x, mut rows, mut ends) = (&self.centre.position, Vec::new(), Vec::new());
        for (axis, step) in moves {
            let coordinate = (x[axis] + step).clamp(0.0, 1.0);
            rows.extend(x[..axis].iter().chain([&coordinate]).chain(&x[axis + 1..]));
            ends.push((coordinate, coordinate - x[axis]));
        }
        let ray = |((coordinate, step), value): (_, f64)| Ray {
            step,
            change: value - self.centre.value,
            coordinate,
            value,
        };
        let values = self.problem.values(&rows).await;
        ends.into_iter().zip(values).map(ray).collect()
    }
}

fn parabola(rays: &[Ray]) -> (f64, f64) {
    let [first, second] = [0, 1].map(|it| rays[it].change / rays[it].step);
    let curvature = 2.0 * (first - second) / (rays[0].step - rays[1].step);
    (first - 0.5 * curvature * rays[0].step, curvature)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bowl, run};

    fn look<T>(function: impl Fn(&[f64]) -> f64, read: impl AsyncFnOnce(&Stencil) -> T) -> T {
        run(2, function, async |problem| {
            let centre = problem.probe(vec![0.3; 2]).await;
            read(&Stencil::new(problem, &centre, 0.0, 2.0, 0.0).await).await
        })
    }

    #[test]
    fn it_tells_a_kink_and_a_hidden_constraint_from_a_bowl_and_a_quartic() {
        let is_kinked =
            |function: fn(&[f64]) -> f64| look(function, async |it| it.is_kinked().await);
        assert!(is_kinked(|x| (x[0] - 0.3).abs() + bowl(x)));
        assert!(is_kinked(|x| if x[0] > 0.3 {
            f64::INFINITY
        } else {
            bowl(x)
        }));
        assert!(!is_kinked(bowl) && !is_kinked(|x| square(bowl(x))));
    }

    #[test]
    fn it_tells_a_cusp_from_a_kink_and_a_jump() {
        let is_cusp = |power: f64| {
            let valley = |x: &[f64]| (x[0] + x[1] - 0.6).abs().powf(power);
            look(
                |x| valley(x) * f64::from(x != [0.3; 2]),
                async |it| it.is_cusp().await,
            )
        };
        assert_eq!(
            [0.0, 0.5, 1.0, 2.0].map(is_cusp),
            [false, true, false, false]
        );
    }

    #[test]
    fn its_rays_cross_a_plateau_to_the_step_down() {
        let way_down = |function: fn(&[f64]) -> f64| look(function, async |it| it.way_down());
        assert_eq!(way_down(|x| -(2.0 * x[1]).floor()).unwrap().0.value, -1.0);
        assert!(way_down(|x| (2.0 * x[1]).floor()).is_none());
    }
}
