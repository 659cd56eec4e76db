//! The edge of the region where scores are valid, or have not dropped off a cliff. It is found by
//! bisection along rays from an anchor inside the region.

use crate::oracle::Oracle;
use crate::point::Point;
use crate::vector::{along, between, difference, distance, length, step_or_turn, unit};

/// The anchor is kept about this near, so that the region between it and the fence is whole even
/// where the fence curves.
const ANCHOR_RANGE: f64 = 0.05;
/// The anchor looks for room this many times, a quarter as far each time.
const LOOKS: i32 = 8;
/// A direction is clear once this many looks in a row have found valid ground.
const IN_A_ROW: usize = 3;
/// Rays that measure the fence's normal are this share of their overshoot apart. That is near
/// enough for all to meet the same face.
const RAY_SPACING: f64 = 1e-2;
/// The relative precision of a normal is the length of the step that called for it, within this range.
const NORMAL_PRECISION: (f64, f64) = (1e-7, 1e-4);
/// A normal is of no use unless rounding allows it this precision.
const ROUGHEST_NORMAL: f64 = 1e-3;
/// No crossing can be located better than the last few bits of a coordinate.
const FINEST_FRACTION: f64 = 2e-15;

#[derive(Clone, Debug)]
pub(super) struct Fence {
    /// Scores at or below this are outside.
    pub floor: f64,
    anchor: Point,
    /// Where the solver was when the anchor was last centred.
    centred_for: Option<Vec<f64>>,
}

/// Where the ray from the anchor to a point outside meets the fence.
pub(super) struct Crossing {
    /// The last point inside.
    pub point: Point,
    /// How much of the ray that is.
    fraction: f64,
    /// The relative precision that it allows a normal.
    precision: f64,
}

impl Fence {
    /// `inside` is any valid point, best one that is clear of the fence.
    pub fn new(inside: Point) -> Self {
        Self {
            floor: f64::NEG_INFINITY,
            anchor: inside,
            centred_for: None,
        }
    }

    pub fn excludes(&self, point: &Point) -> bool {
        point.score <= self.floor
    }

    pub fn has_been_met(&self) -> bool {
        self.centred_for.is_some()
    }

    /// Keeps the anchor in plain view of `here`, once the solver has moved on. An anchor that trailed
    /// behind would look along a curved fence, and through it. `inwards` leads away from the known faces.
    pub async fn follow(&mut self, oracle: &Oracle, here: &Point, inwards: Option<Vec<f64>>) {
        let offset = self
            .centred_for
            .as_ref()
            .map(|last| difference(&self.anchor.position, last));
        if let (Some(last), Some(offset)) = (&self.centred_for, &offset)
            && distance(last, &here.position) < 0.5 * length(offset)
        {
            return;
        }
        self.centred_for = Some(here.position.clone());
        for direction in inwards
            .into_iter()
            .chain(offset)
            .filter(|it| length(it) > 0.0)
        {
            if let Some(anchor) = self.in_view(oracle, here, &unit(&direction)).await {
                self.anchor = anchor;
                return;
            }
        }
        let nearer = self.inwards(oracle, &here.position, ANCHOR_RANGE).await;
        match (self.excludes(&nearer), self.excludes(here)) {
            (false, _) => self.anchor = nearer,
            (true, false) => self.anchor = here.clone(),
            (true, true) => {}
        }
        for axis in 0..here.position.len() {
            let shift = self.room(oracle, axis, 1.0).await + self.room(oracle, axis, -1.0).await;
            let middle = self.shifted(oracle, axis, 0.5 * shift).await;
            if !self.excludes(&middle) {
                self.anchor = middle;
            }
        }
    }

    /// The farthest of a few points in `direction` that has valid ground before and behind it.
    async fn in_view(&self, oracle: &Oracle, here: &Point, direction: &[f64]) -> Option<Point> {
        let mut found = Vec::new();
        for range in looks() {
            let point = oracle.probe(along(&here.position, direction, range)).await;
            match self.excludes(&point) {
                true => found.clear(),
                false => found.push(point),
            }
            if found.len() == IN_A_ROW {
                return Some(found.swap_remove(1));
            }
        }
        None
    }

    /// The point that is up to `way` nearer to the anchor.
    pub async fn inwards(&self, oracle: &Oracle, from: &[f64], way: f64) -> Point {
        let fraction = (way / distance(from, &self.anchor.position)).min(1.0);
        oracle
            .probe(between(from, &self.anchor.position, fraction))
            .await
    }

    /// The crossing on the way to `outside`, which is within about `depth` of the fence.
    pub async fn crossing(&self, oracle: &Oracle, outside: &[f64], depth: f64) -> Crossing {
        let width = depth / distance(outside, &self.anchor.position);
        let precision = depth.clamp(NORMAL_PRECISION.0, NORMAL_PRECISION.1);
        let allowed = |fraction: f64| (1.0 - fraction) * RAY_SPACING * precision;
        let (point, fraction) = self.bisect(oracle, outside, 1.0, width, allowed).await;
        Crossing {
            point,
            fraction,
            precision,
        }
    }

    /// The normal that points into the region, from the crossings of neighbouring rays.
    pub async fn normal(
        &self,
        oracle: &Oracle,
        outside: &[f64],
        at: &Crossing,
    ) -> Option<Vec<f64>> {
        let width = RAY_SPACING * (1.0 - at.fraction);
        let spacing = width * distance(outside, &self.anchor.position);
        if width * ROUGHEST_NORMAL < FINEST_FRACTION {
            return None;
        }
        let mut normal = Vec::new();
        for (axis, &x) in outside.iter().enumerate() {
            let mut beside = outside.to_vec();
            beside[axis] = step_or_turn(x, spacing);
            let precision = |_| width * at.precision;
            let (_, fraction) = self
                .bisect(oracle, &beside, at.fraction, width, precision)
                .await;
            // The reciprocal of the fraction is linear in the ray's end, where the fence is flat.
            normal.push((1.0 / at.fraction - 1.0 / fraction) / (beside[axis] - x));
        }
        Some(unit(&normal)).filter(|normal| normal.iter().all(|x| x.is_finite()))
    }

    /// Brackets the crossing by steps from `guess` that start at `width`, and then halves the bracket.
    async fn bisect(
        &self,
        oracle: &Oracle,
        outside: &[f64],
        guess: f64,
        mut width: f64,
        precision: impl Fn(f64) -> f64,
    ) -> (Point, f64) {
        let (mut point, mut low, mut high) = (self.anchor.clone(), 0.0, 1.0);
        width = width.max(FINEST_FRACTION);
        while high - low > precision(low).max(FINEST_FRACTION) {
            let fraction = match (guess - width > low, guess + width < high) {
                (true, _) if guess - width < high => guess - width,
                (_, true) if guess + width > low => guess + width,
                (false, false) => 0.5 * (low + high),
                _ => {
                    width *= 4.0;
                    continue;
                }
            };
            let probe = oracle
                .probe(between(&self.anchor.position, outside, fraction))
                .await;
            match self.excludes(&probe) {
                true => high = fraction,
                false => (point, low) = (probe, fraction),
            }
        }
        (point, low)
    }

    /// How far the anchor can move one way along an axis, roughly, with that sign.
    async fn room(&self, oracle: &Oracle, axis: usize, sign: f64) -> f64 {
        for range in looks() {
            let probe = self.shifted(oracle, axis, sign * range).await;
            if !self.excludes(&probe) {
                return probe.position[axis] - self.anchor.position[axis];
            }
        }
        0.0
    }

    async fn shifted(&self, oracle: &Oracle, axis: usize, shift: f64) -> Point {
        let mut position = self.anchor.position.clone();
        position[axis] += shift;
        oracle.probe(position).await
    }
}

fn looks() -> impl Iterator<Item = f64> {
    (0..LOOKS).map(|look| ANCHOR_RANGE / f64::from(1 << (2 * look)))
}
