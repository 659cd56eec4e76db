//! A level bundle method (Lemaréchal, Nemirovskii and Nesterov, "New Variants of Bundle Methods",
//! 1995), on finite differences. It finds the crest that kinks and fences make, or their corner.
//!
//! Each step is the shortest on which the cutting planes promise a certain gain. Where the ground
//! bends, planes from afar mislead, so it ends only on planes that were measured close by.

use super::hidden_constraint::HiddenConstraint;
use super::planes::Planes;
use crate::Generator;
use crate::numerics::differences::{FINEST_DIFFERENCE, forward_gradient};
use crate::numerics::vector::{along, along_or_turn, any_direction, difference, length};
use crate::problem::point::{Point, rounding};
use crate::runtime::oracle::Oracle;
use crate::solver::step::{Halt, LONGEST_STEP, snap};

/// The slope along a crest is measured on at least this scale. Any finer, rounding would tilt it more than a bend.
pub(super) const FINEST_RADIUS: f64 = 1e-6;
/// At first, planes are trusted if they were measured within this share of a step along the crest.
pub(super) const CLOSENESS: f64 = 1e-2;
/// It is content with planes within this many times its radius, since its steps vary in length.
const LOCALITY: f64 = 16.0;
/// A corner takes a plane for each variable. It is given a few times that, a few times over.
const MOST_PLANES: (usize, usize) = (20, 12);
/// Steps that need no new plane cost one evaluation.
const STEPS_PER_PLANE: usize = 5;
/// A step is taken at its word if it gets this share of the gain that was promised.
const SUFFICIENT_GAIN: f64 = 0.5;
/// The gain that is asked for falls by this factor whenever the model cannot promise it.
const RETREAT: f64 = 4.0;
/// A model that has just been right is asked for nearly all that it has, by this many bisections.
const BISECTIONS: usize = 7;
/// A step ends on the kinks that are known, so a plane is measured off to one side of it, by this
/// share of the way to the new kink.
const ASIDE: f64 = 0.1;
/// That way counts as at least this share of the step, or rounding would spoil the plane.
const SHALLOWEST: f64 = 0.1;
/// A difference is this share of that move, so that it seldom straddles a kink.
const CLEARANCE: f64 = 1e-2;
/// A difference is longer than usual if that is needed to make it this many times the noise.
const SIGNAL: f64 = 1e3;

#[derive(Clone, Debug)]
pub(super) struct Bundle {
    pub planes: Planes,
    pub fence: HiddenConstraint,
    /// The scale on which it is to end. If infinite, it is chosen once the ground is seen to bend.
    pub radius: f64,
    /// A step that climbs no more steeply than this runs along the crest.
    gentle: f64,
    /// Below this score it does not end on a gentle step, since it may be beyond a second kink.
    to_beat: f64,
    /// The gain that the next step is to promise.
    pub level: f64,
    reach: f64,
    pub last_step: f64,
    was_right: bool,
    steps: usize,
    measured: usize,
}

impl Bundle {
    /// Starts with steps of about `reach`, from a point that may be beyond the fence.
    pub fn new(point: Point, fence: HiddenConstraint, reach: f64) -> Self {
        Self {
            planes: Planes::new(point),
            fence,
            radius: f64::INFINITY,
            gentle: 0.0,
            to_beat: f64::NEG_INFINITY,
            level: 0.0,
            reach,
            last_step: reach,
            was_right: false,
            steps: 0,
            measured: 0,
        }
    }

    /// Starts near a crest that climbs no more steeply than `gentle`, to end on it at this `radius`.
    pub fn near_crest(
        point: Point,
        fence: HiddenConstraint,
        radius: f64,
        gentle: f64,
        to_beat: f64,
    ) -> Self {
        let radius = radius.max(FINEST_RADIUS);
        Self {
            radius,
            gentle,
            to_beat,
            ..Self::new(point, fence, radius)
        }
    }

    pub fn best(&self) -> &Point {
        &self.planes.centre
    }

    /// The least gain that can be told. Rounding a position changes its score too.
    pub fn floor(&self, noise: f64) -> f64 {
        noise
            .max(rounding(self.best().score))
            .max(f64::EPSILON * self.planes.steepest())
    }

    /// It is stationary once it is on the crest.
    pub async fn step(
        &mut self,
        oracle: &Oracle,
        generator: &mut Generator,
        noise: f64,
    ) -> Result<(), Halt> {
        let most = MOST_PLANES.0 + MOST_PLANES.1 * oracle.dimension();
        let noise = self.floor(noise);
        self.steps += 1;
        if self.measured > most || self.steps > STEPS_PER_PLANE * most {
            return Err(Halt::OutOfSteps);
        } else if !self.planes.has_cuts() {
            return self.begin(oracle, generator, noise).await;
        }
        let Some(step) = self.next_step(noise) else {
            self.last_step = 0.0;
            self.close_in()
                .or_else(|halt| self.sharpen(noise).ok_or(halt))?;
            return Ok(());
        };
        self.last_step = length(&step);
        let (origin, rate) = (self.best().clone(), self.level / self.last_step);
        let mut trial = oracle
            .probe(snap(along(&origin.position, &step, 1.0)))
            .await;
        let doubted = self.level * SUFFICIENT_GAIN.midpoint(1.0);
        let (mut is_new, mut is_fenced) = (false, false);
        if self.fence.excludes(&trial) {
            self.follow_fence(oracle).await;
            // A step along a face often overshoots by a hair, which is not worth measuring.
            let inwards = difference(self.fence.anchor(), &trial.position);
            let loss = self.level - self.planes.promise(&along(&step, &inwards, 1.0));
            let share = (0.5 * (self.level - doubted) / loss.max(0.0)).min(1.0);
            let inside = oracle.probe(along(&trial.position, &inwards, share)).await;
            if !self.fence.excludes(&inside) {
                trial = inside;
            }
        }
        if self.fence.excludes(&trial) {
            let crossing = self
                .fence
                .crossing(oracle, &trial.position, self.last_step)
                .await;
            let promise = self
                .planes
                .promise(&difference(&crossing.point.position, &origin.position));
            is_fenced = promise < doubted;
            if is_fenced
                && let Some(normal) = self.fence.normal(oracle, &trial.position, &crossing).await
            {
                self.measured += 1;
                is_new = self.planes.add_face(&crossing.point.position, normal)
                    && !self.planes.allows(&step);
                self.fence.suggest(self.planes.inwards());
                self.fence.has_wedge |= self.planes.has_wedge();
            }
            trial = crossing.point;
        }
        let shortfall = self.level - (trial.score - origin.score);
        self.was_right = !is_fenced && shortfall <= (1.0 - SUFFICIENT_GAIN) * self.level;
        if !self.was_right && !is_fenced && shortfall > SIGNAL * noise {
            let depth = (shortfall / self.planes.steepest())
                .min(self.last_step)
                .max(SHALLOWEST * self.last_step);
            is_new = self
                .cut(oracle, generator, &trial.position, depth, noise)
                .await
                && self.planes.promise(&step) < doubted;
        }
        if trial.score > origin.score {
            self.planes.centre = trial;
        }

        let is_along_crest = RETREAT * self.last_step > self.reach;
        let is_gentle = is_along_crest && rate <= self.gentle && self.best().score > self.to_beat;
        if self.was_right && !is_gentle {
            self.level *= RETREAT;
            self.reach = self.reach.max(RETREAT * self.last_step).min(LONGEST_STEP);
        } else if is_along_crest && !is_new {
            // The step has run along the crest, or only a bend has made it fail.
            (self.gentle, self.to_beat) = (self.gentle.max(2.0 * rate), f64::NEG_INFINITY);
            return self.close_in();
        } else if !is_new && let Err(halt) = self.close_in() {
            if is_fenced {
                return Err(halt);
            }
            self.level /= RETREAT;
        }
        Ok(())
    }

    /// Ends if all that it knows is from close by. Otherwise it forgets the rest, and looks closer.
    fn close_in(&mut self) -> Result<(), Halt> {
        if self.radius == f64::INFINITY {
            self.radius = (CLOSENESS * self.last_step).max(FINEST_RADIUS);
        }
        let range = LOCALITY * self.radius;
        if !self.planes.forget_beyond(range, self.reach) && self.last_step <= range {
            return Err(Halt::Stationary);
        }
        (self.reach, self.was_right) = (self.radius, false);
        self.level = self.reach * self.planes.steepest() / 2.0;
        Ok(())
    }

    /// Starts afresh on a finer scale, if the planes of a corner miss its top. The tip of a cone is
    /// like that on every scale.
    fn sharpen(&mut self, noise: f64) -> Option<()> {
        let is_blunt = self.radius <= FINEST_RADIUS && self.planes.misfit() > SIGNAL * noise;
        let finest = SIGNAL * noise / self.planes.steepest() / CLEARANCE;
        (is_blunt && self.reach > finest).then(|| {
            self.reach = finest.max(self.reach.min(self.radius) / SIGNAL);
            self.planes = Planes::new(self.best().clone());
        })
    }

    async fn begin(
        &mut self,
        oracle: &Oracle,
        generator: &mut Generator,
        noise: f64,
    ) -> Result<(), Halt> {
        let start = self.best().clone();
        if self.fence.excludes(&start) {
            self.follow_fence(oracle).await;
            self.planes.centre = self
                .fence
                .crossing(oracle, &start.position, self.reach)
                .await
                .point;
        }
        self.cut(
            oracle,
            generator,
            &self.best().position.clone(),
            self.reach,
            noise,
        )
        .await;
        self.level = self.reach * self.planes.steepest() / 2.0;
        self.planes.has_cuts().then_some(()).ok_or(Halt::Stalled)
    }

    async fn follow_fence(&mut self, oracle: &Oracle) {
        self.fence
            .follow(oracle, &self.planes.centre, self.reach)
            .await;
    }

    /// The shortest step that promises the level, once that has been lowered far enough.
    fn next_step(&mut self, noise: f64) -> Option<Vec<f64>> {
        let asked = self.level;
        let mut step = loop {
            match self.planes.step_to(self.level, self.reach) {
                _ if self.level <= noise => return None,
                Some(step) => break step,
                None => self.level /= RETREAT,
            }
        };
        let mut too_high = RETREAT * self.level;
        for _ in 0..if self.was_right && self.level < asked {
            BISECTIONS
        } else {
            0
        } {
            let middle = self.level.midpoint(too_high);
            match self.planes.step_to(middle, self.reach) {
                Some(longer) => (step, self.level) = (longer, middle),
                None => too_high = middle,
            }
        }
        Some(step)
    }

    /// Measures the tangent plane near a `position` that is about `depth` beyond a kink. Returns
    /// whether that has taught it anything.
    async fn cut(
        &mut self,
        oracle: &Oracle,
        generator: &mut Generator,
        position: &[f64],
        depth: f64,
        noise: f64,
    ) -> bool {
        let blur = SIGNAL * noise / self.planes.steepest().max(noise / depth) / CLEARANCE;
        let aside = (ASIDE * depth).max(blur.min(self.reach));
        let step = (CLEARANCE * aside).min(FINEST_DIFFERENCE.max(CLEARANCE * blur));
        let position = along_or_turn(position, &any_direction(position.len(), generator), aside);
        self.measured += 1;
        if self.fence.has_been_met() {
            self.follow_fence(oracle).await;
        }
        for is_second_try in [false, true] {
            let origin = match self.fence.has_been_met() {
                true if is_second_try => self.fence.clear_point(oracle, &self.planes.centre).await,
                true => {
                    self.fence
                        .towards_anchor(oracle, &position, 4.0 * aside)
                        .await
                }
                false => oracle.probe(position.clone()).await,
            };
            if !self.fence.excludes(&origin) {
                let gradient = forward_gradient(oracle, &origin, |_| step).await;
                let slope = length(&gradient);
                self.fence.notice_cliff(
                    &self.planes.centre,
                    &origin,
                    slope + self.planes.steepest(),
                    noise,
                );
                if slope.is_finite() && !self.fence.excludes(&origin) {
                    return self.planes.add_cut(origin, gradient) || is_second_try;
                }
            }
            self.follow_fence(oracle).await;
        }
        false
    }
}
