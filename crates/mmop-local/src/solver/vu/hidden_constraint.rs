//! The edge of the region where scores are valid, or have not dropped off a cliff. It is found by
//! bisection along rays from an anchor inside the region.

use crate::numerics::vector::{along, between, difference, distance, length, step_or_turn, unit};
use crate::problem::point::Point;
use crate::runtime::oracle::Oracle;

/// The anchor is kept this many times the solver's reach away, and at most this far, so that the
/// region between it and the fence is whole even where the fence curves.
const ANCHOR_RANGE: (f64, f64) = (4.0, 0.05);
/// It looks for room for the anchor at so many distances, which differ by this factor.
const LOOKS: usize = 5;
const LOOK_RATIO: f64 = 4.0;
/// Enough stages to bring the anchor from across the cube to the finest range.
const MOST_STAGES: usize = 24;
/// A drop this many times what the slopes on both sides explain is a cliff.
const CLIFF: f64 = 100.0;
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
pub(super) struct HiddenConstraint {
    /// Scores at or below this are outside.
    floor: f64,
    anchor: Point,
    /// The direction in which the anchor was last placed, and a better one to try.
    inwards: Option<Vec<f64>>,
    suggested: Option<Vec<f64>>,
    /// Whether two of its faces have been seen to meet at an acute angle.
    pub has_wedge: bool,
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

impl HiddenConstraint {
    /// `inside` is any valid point, best one that is clear of the fence.
    pub fn new(inside: Point) -> Self {
        Self {
            floor: f64::NEG_INFINITY,
            anchor: inside,
            inwards: None,
            suggested: None,
            has_wedge: false,
        }
    }

    pub fn excludes(&self, point: &Point) -> bool {
        point.score <= self.floor
    }

    /// Takes the ground at `low` to be outside, if `slope` cannot account for the drop from `high`.
    pub fn notice_cliff(&mut self, high: &Point, low: &Point, slope: f64, noise: f64) {
        if low.is_valid()
            && high.score - low.score
                > CLIFF * slope * distance(&high.position, &low.position) + noise
        {
            self.floor = self.floor.max(low.score.midpoint(high.score));
        }
    }

    pub fn anchor(&self) -> &[f64] {
        &self.anchor.position
    }

    pub fn has_been_met(&self) -> bool {
        self.inwards.is_some()
    }

    /// Takes note of a direction that leads away from all the faces that are known.
    pub fn suggest(&mut self, inwards: Option<Vec<f64>>) {
        self.suggested = inwards;
    }

    /// Puts the anchor in plain view of `here`, for steps of this `reach`. From farther off it would
    /// look along a curved fence or a thin wedge, and not at it.
    pub async fn follow(&mut self, oracle: &Oracle, here: &Point, reach: f64) {
        let range = (ANCHOR_RANGE.0 * reach).min(ANCHOR_RANGE.1);
        let directions = [self.suggested.take(), self.inwards.clone()]
            .into_iter()
            .flatten();
        for direction in directions.filter(|it| length(it) > 0.0).map(|it| unit(&it)) {
            if let Some(anchor) = self.in_view(oracle, here, &direction, range).await {
                (self.anchor, self.inwards) = (anchor, Some(direction));
                return;
            }
        }
        // In a narrow channel that bends, the anchor has to come in stages.
        let mut way = range;
        for _ in 0..MOST_STAGES {
            let nearer = self.towards_anchor(oracle, &here.position, way).await;
            if self.excludes(&nearer) {
                way = way.midpoint(distance(&self.anchor.position, &here.position));
                continue;
            }
            self.anchor = nearer;
            self.centre_anchor(oracle, way.min(ANCHOR_RANGE.1)).await;
            if way <= range {
                break;
            }
            way = range.max(way / LOOK_RATIO);
        }
        self.inwards = Some(difference(&self.anchor.position, &here.position));
    }

    /// A point near `here` that has room on all sides.
    pub async fn clear_point(&mut self, oracle: &Oracle, here: &Point) -> Point {
        self.centre_anchor(oracle, distance(&self.anchor.position, &here.position))
            .await;
        self.inwards = Some(difference(&self.anchor.position, &here.position));
        self.anchor.clone()
    }

    /// Moves the anchor to the middle of its room along each axis, as far as it can see within `range`.
    async fn centre_anchor(&mut self, oracle: &Oracle, range: f64) {
        for axis in 0..oracle.dimension() {
            let shift =
                self.room(oracle, axis, range).await + self.room(oracle, axis, -range).await;
            let middle = self.shifted(oracle, axis, 0.5 * shift).await;
            if !self.excludes(&middle) {
                self.anchor = middle;
            }
        }
    }

    /// A valid point in `direction`, at about `range`, with more valid ground behind it. From
    /// outside it looks ever farther, and from inside ever nearer.
    async fn in_view(
        &self,
        oracle: &Oracle,
        here: &Point,
        direction: &[f64],
        mut range: f64,
    ) -> Option<Point> {
        let is_outside = self.excludes(here);
        for _ in 0..LOOKS {
            let behind = oracle
                .probe(along(&here.position, direction, 2.0 * range))
                .await;
            if !self.excludes(&behind) {
                let point = oracle.probe(along(&here.position, direction, range)).await;
                if !self.excludes(&point) {
                    return Some(point);
                }
            }
            range *= if is_outside {
                LOOK_RATIO * LOOK_RATIO
            } else {
                1.0 / LOOK_RATIO
            };
            range = range.min(ANCHOR_RANGE.1);
        }
        None
    }

    /// The point that is up to `way` nearer to the anchor.
    pub async fn towards_anchor(&self, oracle: &Oracle, from: &[f64], way: f64) -> Point {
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
        let (overshoot, ray) = (1.0 - at.fraction, distance(outside, &self.anchor.position));
        let (mut spacing, mut normal) = (RAY_SPACING * overshoot, Vec::new());
        while let Some(&x) = outside.get(normal.len()) {
            if spacing * ROUGHEST_NORMAL < FINEST_FRACTION {
                return None;
            }
            let (axis, mut beside) = (normal.len(), outside.to_vec());
            beside[axis] = step_or_turn(x, spacing * ray);
            let width = RAY_SPACING * overshoot;
            let (_, fraction) = self
                .bisect(oracle, &beside, at.fraction, width, |_| {
                    width * at.precision
                })
                .await;
            if (fraction - at.fraction).abs() > 0.5 * overshoot {
                // The rays graze the fence, so a small move takes them past it.
                spacing *= RAY_SPACING;
                continue;
            }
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

    /// How far the anchor can move along an axis, roughly, up to `shift`.
    async fn room(&self, oracle: &Oracle, axis: usize, mut shift: f64) -> f64 {
        for _ in 0..LOOKS {
            let probe = self.shifted(oracle, axis, shift).await;
            shift /= LOOK_RATIO;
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
