//! The boundary of the region where values are valid, and have not jumped up to a penalty. It is found
//! by bisection along rays from an anchor inside the region.

use std::ops::Range;

use super::bundle::LOCALITY;
use crate::numerics::differences::beside;
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{along, basis, between, difference, distance, length, unit};
use crate::problem::{Point, Subproblem};
use crate::runtime::ablation::is_on;

/// The anchor is kept at most this far off, so that the region between it and the boundary is whole
/// even where that curves. Tuned on curved-fence.
const FARTHEST_ANCHOR: f64 = 0.05;
/// It looks for room for the anchor at so many distances. Tuned on linear-fence.
const LOOKS: usize = 5;
/// The relative precision of a normal is the length of the step that called for it, within this
/// range. Tuned on curved-fence.
const NORMAL_PRECISION: Range<f64> = 1e-7..1e-4;
/// No crossing is located better than this share of its ray. Derived: the last few bits.
const FINEST_FRACTION: f64 = 2e-15;

#[derive(Clone, Debug)]
pub(super) struct HiddenConstraint {
    /// Values at or above this are outside.
    ceiling: f64,
    anchor: Point,
    /// The direction in which the anchor was last placed.
    inwards: Option<Vec<f64>>,
    /// A better one to try, which leads away from all the faces that are known.
    pub suggested: Option<Vec<f64>>,
    /// Whether two of its faces have been seen to meet at an acute angle.
    pub has_wedge: bool,
}

/// Where the ray from the anchor to a point outside meets the boundary.
pub(super) struct Crossing {
    /// The last point inside.
    pub point: Point,
    /// How much of the ray that is.
    fraction: f64,
    /// The relative precision that it allows a normal.
    precision: f64,
}

impl HiddenConstraint {
    /// `anchor` is any valid point, best one that is clear of the boundary.
    pub fn new(anchor: Point) -> Self {
        Self {
            ceiling: f64::INFINITY,
            anchor,
            inwards: None,
            suggested: None,
            has_wedge: false,
        }
    }

    pub fn excludes(&self, point: &Point) -> bool {
        point.value >= self.ceiling
    }

    /// Takes `high` to be outside, if `slope` is nowhere near to explaining the rise from `low`.
    pub fn notice_jump(&mut self, low: &Point, high: &Point, slope: f64, noise: f64) {
        let explained = slope * distance(&low.position, &high.position) / LOCALITY + noise;
        if high.is_valid() && high.value - low.value > explained && is_on("jump") {
            self.ceiling = self.ceiling.min(low.value.midpoint(high.value));
        }
    }

    pub fn anchor(&self) -> &[f64] {
        &self.anchor.position
    }

    pub fn has_been_met(&self) -> bool {
        self.inwards.is_some()
    }

    /// Puts the anchor in plain view of `here`, for steps of this length. From farther off it would
    /// look along a curved boundary or a thin wedge, and not at it.
    pub async fn follow(&mut self, problem: &Subproblem, here: &Point, step: f64) {
        let range = (GROWTH * step).min(FARTHEST_ANCHOR);
        let directions = self
            .suggested
            .take()
            .into_iter()
            .chain(self.inwards.clone());
        for direction in directions.filter(|it| length(it) > 0.0).map(|it| unit(&it)) {
            if let Some(anchor) = self.in_view(problem, here, &direction, range).await {
                (self.anchor, self.inwards) = (anchor, Some(direction));
                return;
            }
        }
        // In a narrow channel that bends, the anchor has to come in stages.
        let mut away = range;
        for _ in 0..LOOKS * LOOKS {
            let nearer = self.towards_anchor(problem, &here.position, away).await;
            if self.excludes(&nearer) {
                away = away.midpoint(distance(self.anchor(), &here.position));
                continue;
            }
            self.anchor = nearer;
            self.centre_anchor(problem, away.min(FARTHEST_ANCHOR)).await;
            if away <= range {
                break;
            }
            away = range.max(away / GROWTH);
        }
        self.inwards = Some(difference(self.anchor(), &here.position));
    }

    /// A point near `here` that has room on all sides.
    pub async fn clear_point(&mut self, problem: &Subproblem, here: &Point) -> Point {
        let range = distance(self.anchor(), &here.position);
        self.centre_anchor(problem, range).await;
        self.inwards = Some(difference(self.anchor(), &here.position));
        self.anchor.clone()
    }

    /// Moves the anchor to the middle of its room along each axis, as far as it can see within `range`.
    async fn centre_anchor(&mut self, problem: &Subproblem, range: f64) {
        for axis in 0..problem.dimension() {
            let (line, mut shift) = (basis(problem.dimension(), axis), 0.0);
            for mut away in [range, -range] {
                for _ in 0..LOOKS {
                    if let Some(it) = self
                        .inside(problem, along(self.anchor(), &line, away))
                        .await
                    {
                        shift += it.position[axis] - self.anchor()[axis];
                        break;
                    }
                    away /= GROWTH;
                }
            }
            let middle = self
                .inside(problem, along(self.anchor(), &line, 0.5 * shift))
                .await;
            middle.into_iter().for_each(|it| self.anchor = it);
        }
    }

    /// A point inside in `direction`, at about `range`, with as much room behind it. From outside it
    /// looks ever farther, and from inside ever nearer.
    async fn in_view(
        &self,
        problem: &Subproblem,
        here: &Point,
        direction: &[f64],
        mut range: f64,
    ) -> Option<Point> {
        let at = |range| self.inside(problem, along(&here.position, direction, range));
        for _ in 0..LOOKS {
            if at(2.0 * range).await.is_some()
                && let Some(point) = at(range).await
            {
                return Some(point);
            }
            range = match self.excludes(here) {
                true => (GROWTH * GROWTH * range).min(FARTHEST_ANCHOR),
                false => range / GROWTH,
            };
        }
        None
    }

    async fn inside(&self, problem: &Subproblem, position: Vec<f64>) -> Option<Point> {
        Some(problem.probe(position).await).filter(|it| !self.excludes(it))
    }

    /// The point that is up to `step` nearer to the anchor.
    pub async fn towards_anchor(&self, problem: &Subproblem, from: &[f64], step: f64) -> Point {
        let fraction = (step / distance(from, self.anchor())).min(1.0);
        problem.probe(between(from, self.anchor(), fraction)).await
    }

    /// The crossing on the way to `outside`, which is within about `depth` of the boundary.
    pub async fn crossing(&self, problem: &Subproblem, outside: &[f64], depth: f64) -> Crossing {
        let width = depth / distance(outside, self.anchor());
        let precision = depth.clamp(NORMAL_PRECISION.start, NORMAL_PRECISION.end);
        let allowed = |fraction: f64| (1.0 - fraction) * LOCALITY * precision;
        let (point, fraction) = self.bisect(problem, outside, 1.0, width, allowed).await;
        Crossing {
            point,
            fraction,
            precision,
        }
    }

    /// The normal that points into the region, from the crossings of rays that are near enough to
    /// meet the same face.
    pub async fn normal(
        &self,
        problem: &Subproblem,
        outside: &[f64],
        at: &Crossing,
    ) -> Option<Vec<f64>> {
        let (overshoot, ray) = (1.0 - at.fraction, distance(outside, self.anchor()));
        let (width, mut normal) = (LOCALITY * overshoot, Vec::new());
        let mut spacing = width;
        while let Some(&x) = outside.get(normal.len()) {
            // Rounding must leave the normal three digits.
            (spacing >= 1e3 * FINEST_FRACTION).then_some(())?;
            let end = beside(outside, normal.len(), spacing * ray);
            let precision = width * at.precision;
            let (_, fraction) = self
                .bisect(problem, &end, at.fraction, width, |_| precision)
                .await;
            match (fraction - at.fraction).abs() > 0.5 * overshoot {
                // The rays graze the boundary, so a small move takes them past it.
                true => spacing *= LOCALITY,
                // The reciprocal of the fraction is linear in the ray's end, where the face is flat.
                false => {
                    normal.push((1.0 / at.fraction - 1.0 / fraction) / (end[normal.len()] - x))
                }
            }
        }
        Some(unit(&normal)).filter(|normal| normal.iter().all(|x| x.is_finite()))
    }

    /// Brackets the crossing by steps from `guess` that start at `width`, and then halves the bracket.
    async fn bisect(
        &self,
        problem: &Subproblem,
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
                    width *= GROWTH;
                    continue;
                }
            };
            match self
                .inside(problem, between(self.anchor(), outside, fraction))
                .await
            {
                Some(inside) => (point, low) = (inside, fraction),
                None => high = fraction,
            }
        }
        (point, low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::run;

    #[test]
    fn it_measures_the_place_and_the_normal_of_a_face() {
        let hidden = |x: &[f64]| match 3.0 * x[0] + 4.0 * x[1] <= 3.5 {
            true => 0.0,
            false => f64::INFINITY,
        };
        run(2, hidden, async |problem| {
            let boundary = HiddenConstraint::new(Point::new([0.45; 2], 0.0));
            let outside = [0.501; 2];
            let crossing = boundary.crossing(problem, &outside, 1e-3).await;
            assert!(distance(&crossing.point.position, &[0.5; 2]) < 1e-8);
            let normal = boundary.normal(problem, &outside, &crossing).await.unwrap();
            assert!(distance(&normal, &[-0.6, -0.8]) < 1e-3, "{normal:?}");
        });
    }

    #[test]
    fn a_jump_counts_as_a_boundary_and_a_slope_does_not() {
        let (low, high) = (Point::new([0.4], 0.0), Point::new([0.5], 1e3));
        let mut boundary = HiddenConstraint::new(low.clone());
        boundary.notice_jump(&low, &high, 1e4, 0.0);
        assert!(!boundary.excludes(&high));
        boundary.notice_jump(&low, &high, 1.0, 0.0);
        assert!(boundary.excludes(&high) && !boundary.excludes(&low));
    }
}
