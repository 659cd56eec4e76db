//! A level bundle method (Lemaréchal, Nemirovskii and Nesterov, "New Variants of Bundle Methods",
//! 1995), on finite differences. It finds the active manifold of kinks and hidden constraints.
//!
//! Each step is the shortest on which the cutting planes promise a certain decrease, the level.
//! Where the function curves, planes from afar mislead, so it ends only on planes from close by.

use super::LONGEST_STEP;
use super::cutting_planes::CuttingPlanes;
use super::hidden_constraint::HiddenConstraint;
use crate::numerics::differences::{FINEST_DIFFERENCE, forward_gradient};
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{along, along_or_turn, any_direction, difference, length, snap};
use crate::problem::{Point, Subproblem, rounding};
use crate::runtime::ablation::is_on;
use crate::solver::{Cause, Context, Halt, step_limit};

/// The slope along a manifold is measured on at least this scale.
/// Derived: a forward difference over `LOCALITY`. Any finer, rounding would tilt it.
pub(super) const FINEST_RADIUS: f64 = 1e-6;
/// What is within this share of a length is measured on the same smooth piece. Tuned on curved-fence.
pub(super) const LOCALITY: f64 = 1e-2;
/// A step is serious if it gets this share of the level. Cited: the usual descent parameter of
/// bundle methods (Kiwiel, 1995).
const SERIOUS: f64 = 0.5;
/// A step ends on the kinks that are known, so a plane is measured off to one side of it, by this
/// share of the way to the new kink. Tuned on linear-penalty and minimax.
const ASIDE: f64 = 0.1;
/// A difference is at least this many times the noise. Tuned on linear-penalty and minimax.
const SIGNAL: f64 = 1e3;

#[derive(Clone, Debug)]
pub(super) struct Bundle {
    pub planes: CuttingPlanes,
    pub hidden: HiddenConstraint,
    /// The scale on which it is to end. If infinite, it is chosen once the function is seen to curve.
    pub radius: f64,
    /// A step that descends no more steeply than this runs along the manifold.
    gentle: f64,
    /// Above this value it does not end on a gentle step, since it may be beyond a second kink.
    to_beat: f64,
    /// The decrease that the next step is to promise.
    pub level: f64,
    longest_step: f64,
    pub last_step: f64,
    was_serious: bool,
    steps: usize,
    planes_measured: usize,
}

impl Bundle {
    /// Starts with steps of about this length, from a point that may be invalid.
    pub fn new(point: Point, hidden: HiddenConstraint, step: f64) -> Self {
        Self {
            planes: CuttingPlanes::new(point),
            hidden,
            radius: f64::INFINITY,
            gentle: 0.0,
            to_beat: f64::INFINITY,
            level: 0.0,
            longest_step: step,
            last_step: step,
            was_serious: false,
            steps: 0,
            planes_measured: 0,
        }
    }

    /// Starts near a manifold that falls no more steeply than `gentle`, to end on it at this `radius`.
    pub fn near_manifold(
        point: Point,
        hidden: HiddenConstraint,
        radius: f64,
        gentle: f64,
        to_beat: f64,
    ) -> Self {
        let mut bundle = Self::new(point, hidden, radius.max(FINEST_RADIUS));
        (bundle.radius, bundle.gentle, bundle.to_beat) = (bundle.last_step, gentle, to_beat);
        bundle
    }

    pub fn best(&self) -> &Point {
        &self.planes.centre
    }

    /// The least decrease that can be told. Rounding a position changes its value too.
    pub fn least_decrease(&self, noise: f64) -> f64 {
        let of_position = f64::EPSILON * self.planes.steepest();
        noise.max(rounding(self.best().value)).max(of_position)
    }

    /// It has converged once it is on the manifold.
    pub async fn step(&mut self, context: &mut Context<'_>) -> Result<(), Halt> {
        let (problem, noise) = (context.problem, self.least_decrease(context.noise));
        // A vertex takes a plane for each variable, and a step that needs no new plane is cheap. Tuned
        // on linear-fence.
        let most_planes = step_limit(problem.dimension()) / 2;
        self.steps += 1;
        Cause::StepLimit.past(self.planes_measured.max(self.steps / 5), most_planes)?;
        if self.planes.steepest().is_nan() {
            return self.begin(context, noise).await;
        }
        let Some(step) = self.next_step(noise) else {
            self.last_step = 0.0;
            return self.localise();
        };
        self.last_step = length(&step);
        let (origin, rate) = (self.best().value, self.level / self.last_step);
        let (trial, face_is_new) = self.try_step(problem, &step).await;
        let shortfall = self.level - (origin - trial.value);
        let is_blocked = face_is_new.is_some();
        self.was_serious = !is_blocked && shortfall <= (1.0 - SERIOUS) * self.level;
        let mut has_learnt = face_is_new == Some(true);
        if !self.was_serious && !is_blocked && shortfall > SIGNAL * noise {
            let depth = (shortfall / self.planes.steepest())
                .min(self.last_step)
                .max(ASIDE * self.last_step);
            let is_new = self.add_cut(context, &trial.position, depth, noise).await;
            has_learnt = is_new && self.planes.promise(&step) < self.lowered_level();
        }
        if trial.value < origin {
            self.planes.centre = trial;
        }

        let is_long = GROWTH * self.last_step > self.longest_step;
        let is_gentle = is_long && rate <= self.gentle && self.best().value < self.to_beat;
        if self.was_serious && !is_gentle {
            self.level *= GROWTH;
            self.longest_step = self
                .longest_step
                .max(GROWTH * self.last_step)
                .min(LONGEST_STEP);
        } else if is_long && !has_learnt {
            // The step has run along the manifold, or only curvature has made it fail.
            (self.gentle, self.to_beat) = (self.gentle.max(2.0 * rate), f64::INFINITY);
            return self.localise();
        } else if !has_learnt && let Err(halt) = self.localise() {
            (!is_blocked).then(|| self.level /= GROWTH).ok_or(halt)?;
        }
        Ok(())
    }

    /// The end of `step`, or a valid point short of it. If a hidden constraint has spoilt the step, it
    /// also tells whether that is a new face which rules the step out.
    async fn try_step(&mut self, problem: &Subproblem, step: &[f64]) -> (Point, Option<bool>) {
        let origin = self.best().position.clone();
        let end = problem.probe(snap(along(&origin, step, 1.0))).await;
        if !self.hidden.excludes(&end) {
            return (end, None);
        }
        self.follow_boundary(problem).await;
        // A step along a face often overshoots by a hair, which is not worth measuring.
        let inwards = difference(self.hidden.anchor(), &end.position);
        let loss = self.level - self.planes.promise(&along(step, &inwards, 1.0));
        let share = (0.5 * (self.level - self.lowered_level()) / loss.max(0.0)).min(1.0);
        let inside = problem.probe(along(&end.position, &inwards, share)).await;
        if !self.hidden.excludes(&inside) && is_on("overshoot") {
            return (inside, None);
        }
        let crossing = self
            .hidden
            .crossing(problem, &end.position, self.last_step)
            .await;
        let reached = difference(&crossing.point.position, &origin);
        if self.planes.promise(&reached) >= self.lowered_level() {
            return (crossing.point, None);
        }
        let Some(normal) = self.hidden.normal(problem, &end.position, &crossing).await else {
            return (crossing.point, Some(false));
        };
        self.planes_measured += 1;
        let is_new = self.planes.add_face(&crossing.point.position, normal);
        self.hidden.suggested = self.planes.inwards();
        self.hidden.has_wedge |= self.planes.has_wedge();
        (crossing.point, Some(is_new && !self.planes.allows(step)))
    }

    /// A promise below this is clearly short of the level.
    fn lowered_level(&self) -> f64 {
        self.level * SERIOUS.midpoint(1.0)
    }

    /// Ends if all that it knows is from close by. Otherwise it forgets the rest, and looks closer.
    fn localise(&mut self) -> Result<(), Halt> {
        if self.radius == f64::INFINITY {
            self.radius = (LOCALITY * self.last_step).max(FINEST_RADIUS);
        }
        // Its steps may have grown twice since they were as short as the radius.
        let range = GROWTH * GROWTH * self.radius;
        if !self.planes.forget_beyond(range, self.longest_step) && self.last_step <= range {
            return Err(Cause::SmallStep.at(self.last_step, range));
        }
        (self.longest_step, self.was_serious) = (self.radius, false);
        self.level = self.radius * self.planes.steepest() / 2.0;
        Ok(())
    }

    async fn begin(&mut self, context: &mut Context<'_>, noise: f64) -> Result<(), Halt> {
        let (problem, size) = (context.problem, self.longest_step);
        if self.hidden.excludes(self.best()) {
            self.follow_boundary(problem).await;
            self.planes.centre = self
                .hidden
                .crossing(problem, &self.best().position, size)
                .await
                .point;
        }
        self.add_cut(context, &self.best().position.clone(), size, noise)
            .await;
        self.level = size * self.planes.steepest() / 2.0;
        (self.level >= 0.0)
            .then_some(())
            .ok_or(Cause::NoSlope.at(self.best().value, f64::INFINITY))
    }

    async fn follow_boundary(&mut self, problem: &Subproblem) {
        let centre = &self.planes.centre;
        self.hidden.follow(problem, centre, self.longest_step).await;
    }

    /// The shortest step that promises the level, once that has been lowered far enough.
    fn next_step(&mut self, noise: f64) -> Option<Vec<f64>> {
        let asked = self.level;
        let mut step = loop {
            match self.planes.step_to(self.level, self.longest_step) {
                _ if self.level <= noise => return None,
                Some(step) => break step,
                None => self.level /= GROWTH,
            }
        };
        // A model that has just been right is asked for nearly all that it has.
        let is_bold = self.was_serious && self.level < asked && is_on("bold-level");
        let mut too_high = GROWTH * self.level;
        while is_bold && too_high - self.level > LOCALITY * self.level {
            let middle = self.level.midpoint(too_high);
            match self.planes.step_to(middle, self.longest_step) {
                Some(longer) => (step, self.level) = (longer, middle),
                None => too_high = middle,
            }
        }
        Some(step)
    }

    /// Measures the tangent plane near a `position` that is about `depth` beyond a kink. Returns
    /// whether that has taught it anything.
    async fn add_cut(
        &mut self,
        context: &mut Context<'_>,
        position: &[f64],
        depth: f64,
        noise: f64,
    ) -> bool {
        let problem = context.problem;
        let blur = SIGNAL * noise / self.planes.steepest().max(noise / depth) / LOCALITY;
        let aside = (ASIDE * depth).max(blur.min(self.longest_step));
        // The difference is short beside that, so that it seldom straddles a kink.
        let step = (LOCALITY * aside).min(FINEST_DIFFERENCE.max(LOCALITY * blur));
        let position = along_or_turn(
            position,
            &any_direction(position.len(), context.generator),
            aside,
        );
        self.planes_measured += 1;
        if self.hidden.has_been_met() {
            self.follow_boundary(problem).await;
        }
        for is_second_try in [false, true] {
            let origin = match self.hidden.has_been_met() {
                true if is_second_try => {
                    self.hidden.clear_point(problem, &self.planes.centre).await
                }
                true => {
                    self.hidden
                        .towards_anchor(problem, &position, GROWTH * aside)
                        .await
                }
                false => problem.probe(position.clone()).await,
            };
            if !self.hidden.excludes(&origin) {
                let gradient = forward_gradient(problem, &origin, |_| step).await;
                // On a step of rounded values, the difference shows none of the slope.
                let slopes = length(&gradient) + noise / step + self.planes.steepest().max(0.0);
                self.hidden
                    .notice_jump(&self.planes.centre, &origin, slopes, noise);
                if slopes.is_finite() && !self.hidden.excludes(&origin) {
                    return self.planes.add_cut(origin, &gradient) || is_second_try;
                }
            }
            self.follow_boundary(problem).await;
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;
    use crate::testing::{generator, run};

    fn end(function: impl Fn(&[f64]) -> f64, start: &[f64]) -> (Vec<f64>, Halt) {
        run(start.len(), function, async |problem| {
            let start = problem.probe(start.to_vec()).await;
            let mut bundle = Bundle::new(start.clone(), HiddenConstraint::new(start), 1e-3);
            let (generator, noise) = (&mut generator(), 0.0);
            let context = &mut Context {
                problem,
                generator,
                noise,
            };
            loop {
                if let Err(halt) = bundle.step(context).await {
                    return (bundle.best().position.clone(), halt);
                }
            }
        })
    }

    #[test]
    fn it_finds_the_vertex_of_a_piecewise_linear_function() {
        let (end, halt) = end(
            |x| x.iter().map(|x| (x - 0.3).abs()).sum(),
            &[0.5, 0.1, 0.8],
        );
        assert!(
            distance(&end, &[0.3; 3]) < 1e-9 && halt.has_converged(),
            "{end:?}"
        );
    }

    #[test]
    fn a_step_of_rounded_variables_is_no_jump() {
        let rounded = |x: &[f64]| x.iter().map(|&x| f64::from(x as f32)).sum();
        run(2, rounded, async |problem| {
            let start = problem.probe(vec![0.6; 2]).await;
            let mut bundle = Bundle::new(start.clone(), HiddenConstraint::new(start), 1e-6);
            let (generator, noise) = (&mut generator(), 1e-7);
            let context = &mut Context {
                problem,
                generator,
                noise,
            };
            bundle.add_cut(context, &[0.600_01; 2], 1e-6, noise).await;
            assert!(!bundle.hidden.excludes(&Point::new([1.0; 2], 2.0)));
        });
    }

    #[test]
    fn it_finds_the_vertex_of_two_hidden_constraints() {
        let hidden = |x: &[f64]| match 2.0 * x[0] + x[1] <= 1.5 && x[0] + 2.0 * x[1] <= 1.5 {
            true => -x[0] - x[1],
            false => f64::INFINITY,
        };
        assert!(distance(&end(hidden, &[0.1, 0.3]).0, &[0.5; 2]) < 1e-7);
    }
}
