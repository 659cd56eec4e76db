//! Box and Wilson's response surface method (1951) in a trust region, after Chang, Hong and Wan's
//! STRONG (2013): each step fits a quadratic to fresh points, so that random noise averages out. The
//! region is as small as still shows the curvature through the noise.

use std::f64::consts::SQRT_2;

use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step};
use crate::numerics::noise::{DEVIATIONS, SIGNIFICANT};
use crate::numerics::response_surface::{RISE, Region, Surface};
use crate::numerics::vector::{along, length, snap};
use crate::problem::{Evaluated, Point, RESOLUTION};

pub(crate) static METHOD: Method = Method {
    name: "response-surface",
    needs: Needs::Values,
    assumes: Smoothness::Noisy,
    start: |it| Box::new(ResponseSurface::new(it.at, it.radius)),
};

/// Derived: a step in this many variables takes nearly 500 evaluations.
pub(crate) const MOST_VARIABLES: usize = 20;
/// The spare pairs and repeats of a fit. Derived: over a few steps, they give the noise to a fifth.
const SPARE: usize = 7;
/// It halts after this many steps that have not gained a deviation. Derived: enough for a region to grow
/// from the resolution to the cube, and settle.
const PATIENCE: usize = 20;

struct ResponseSurface {
    /// Its value is one draw, and not the luckiest of many.
    centre: Evaluated,
    region: Region,
    /// The standard deviation of the noise, over the last few fits.
    noise: f64,
    /// That of the last step.
    decrease: f64,
    /// The least mean value that a centre has had, and the steps since.
    record: f64,
    idle: usize,
}

impl LocalSolver for ResponseSurface {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(self.iterate(context))
    }

    fn best(&self) -> &Point {
        &self.centre.0
    }

    fn step_length(&self) -> f64 {
        self.region.longest()
    }

    fn predicted_decrease(&self) -> f64 {
        0.0
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        Box::new(Self::new(start, radius))
    }

    fn region(&self) -> Option<&Region> {
        Some(&self.region)
    }
}

impl ResponseSurface {
    fn new(centre: Evaluated, radius: f64) -> Self {
        Self {
            region: Region::round(centre.0.position.len(), radius),
            centre,
            noise: f64::INFINITY,
            decrease: 0.0,
            record: f64::INFINITY,
            idle: 0,
        }
    }

    async fn iterate(&mut self, context: Context<'_>) -> Result<(), Halt> {
        Cause::NoProgress.past(self.idle, PATIENCE)?;
        let (problem, centre, region) = (context.problem, &self.centre, &self.region);
        let no_slope = Cause::NoSlope.at(centre.0.value, f64::INFINITY);
        let surface = Surface::fit(problem, centre, region, SPARE, context.generator);
        let surface = surface.await.ok_or(no_slope)?;
        // Noise that is in proportion to the value fades on the way down, so old estimates do too.
        let old = self.noise.min(2.0 * surface.noise);
        self.noise = length(&[old, surface.noise]) / SQRT_2;
        // While steps gain far more than the noise, the region grows with them.
        let scale = self.noise.max(0.5 * self.decrease / RISE);
        if surface.misfit > SIGNIFICANT * RISE * scale || region.longest() < RESOLUTION {
            return Err(Cause::ModelFailed.at(surface.misfit, scale));
        }
        let (value, analysis) = (surface.value, surface.analyse(scale).ok_or(no_slope)?);
        let next = snap(along(&centre.0.position, &analysis.step, 1.0));
        let next = problem.respond(next).await;
        self.decrease = value - next.0.value;
        if self.decrease > -DEVIATIONS * self.noise {
            self.centre = next;
        }
        if analysis.is_minimum && scale == self.noise {
            self.idle = 0;
            return Err(Cause::SmallDecrease.at(self.decrease, self.noise));
        }
        self.region = analysis.region;
        (self.record, self.idle) = match value < self.record - self.noise {
            true => (value, 0),
            false => (self.record, self.idle + 1),
        };
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{bowl, jitter, rosenbrock, solve};

    #[test]
    fn it_follows_a_curved_valley_down_to_the_noise() {
        let (end, halt, _) = solve(&METHOD, |x| rosenbrock(x) + 0.01 * jitter(x), &[0.25, 0.75]);
        assert!(halt.has_converged() && rosenbrock(&end.position) < 0.03);
    }

    #[test]
    fn it_ends_on_a_bound_and_leaves_a_saddle() {
        let slope = |x: &[f64]| x[0] + bowl(&x[1..]) + 1e-3 * jitter(x);
        let (end, halt, _) = solve(&METHOD, slope, &[0.6; 3]);
        assert!(halt.has_converged() && end.position[0] < 1e-3 && bowl(&end.position[1..]) < 1e-3);
        let saddle = |x: &[f64]| bowl(&x[..1]) - bowl(&x[1..]) + 1e-3 * jitter(x);
        let (end, halt, _) = solve(&METHOD, saddle, &[0.3; 2]);
        assert!(halt.has_converged() && (end.position[1] - 0.5).abs() > 0.49);
    }

    #[test]
    fn a_hidden_constraint_and_a_cliff_are_left_to_other_solvers() {
        for (beyond, cause) in [(f64::NAN, Cause::NoSlope), (1e6, Cause::ModelFailed)] {
            let edge = |x: &[f64]| {
                if x[0] < 0.4 {
                    beyond
                } else {
                    bowl(x) + 1e-3 * jitter(x)
                }
            };
            assert_eq!(solve(&METHOD, edge, &[0.6; 2]).1.cause, cause);
        }
    }
}
