//! The cutting-plane model of ground with kinks and fences: the lowest of the tangent planes that
//! have been measured, inside the faces that have been met.

use crate::numerics::least_distance::{HalfSpace, shortest_step};
use crate::numerics::vector::{along, distance, dot, length, scaled, scaled_identity, unit};
use crate::problem::point::Point;

/// Two gradients are of one smooth piece if they differ by no more than ground would that bends with
/// this radius, and by a share within this range.
const SAME_PIECE: (f64, (f64, f64)) = (0.01, (1e-5, 0.05));
/// A slope this small a share of the steepest is rounding.
const LEVEL: f64 = 1e-13;

#[derive(Clone, Debug)]
pub(super) struct Planes {
    /// The best point so far. Steps and gains are counted from it.
    pub centre: Point,
    cuts: Vec<Plane>,
    /// These have a slope of 1 and a score of 0, and rise inwards.
    faces: Vec<Plane>,
}

#[derive(Clone, Debug)]
struct Plane {
    origin: Point,
    uphill: Vec<f64>,
    slope: f64,
}

impl Plane {
    /// How far it passes above `score` at `position`. Where the ground is not concave it may pass
    /// below, and is then raised to pass as far above (Kiwiel, 1985).
    fn error(&self, position: &[f64], score: f64) -> f64 {
        let moves = position
            .iter()
            .zip(&self.origin.position)
            .map(|(to, from)| to - from);
        let lead: f64 = self
            .uphill
            .iter()
            .zip(moves)
            .map(|(d, step)| d * step)
            .sum();
        (self.origin.score - score + self.slope * lead).abs()
    }

    fn is_of_one_piece_with(&self, other: &Self) -> bool {
        let (bend, (least, most)) = SAME_PIECE;
        let share =
            (distance(&self.origin.position, &other.origin.position) / bend).clamp(least, most);
        distance(
            &self.uphill,
            &scaled(&other.uphill, other.slope / self.slope),
        ) < share
    }
}

impl Planes {
    pub fn new(centre: Point) -> Self {
        Self {
            centre,
            cuts: Vec::new(),
            faces: Vec::new(),
        }
    }

    pub fn has_cuts(&self) -> bool {
        !self.cuts.is_empty()
    }

    pub fn steepest(&self) -> f64 {
        self.cuts.iter().map(|cut| cut.slope).fold(0.0, f64::max)
    }

    pub fn gentlest(&self) -> f64 {
        self.cuts
            .iter()
            .map(|cut| cut.slope)
            .reduce(f64::min)
            .unwrap_or(0.0)
    }

    /// Adds a tangent plane, and returns true, unless its piece of the ground has one.
    pub fn add_cut(&mut self, origin: Point, gradient: Vec<f64>) -> bool {
        let slope = length(&gradient);
        let uphill = if slope > 0.0 {
            unit(&gradient)
        } else {
            gradient
        };
        let cut = Plane {
            origin,
            uphill,
            slope,
        };
        let is_new = !self
            .cuts
            .iter()
            .any(|other| cut.is_of_one_piece_with(other));
        self.cuts.extend(is_new.then_some(cut));
        is_new
    }

    /// Adds a face of the fence, and returns true, unless it takes the place of an older measurement.
    pub fn add_face(&mut self, position: &[f64], inwards: Vec<f64>) -> bool {
        let face = Plane {
            origin: Point::new(position, 0.0),
            uphill: inwards,
            slope: 1.0,
        };
        let before = self.faces.len();
        self.faces.retain(|other| !face.is_of_one_piece_with(other));
        self.faces.push(face);
        self.faces.len() > before
    }

    /// Forgets the planes that were measured farther off than `range`, and returns whether any were.
    /// A face is only as precise as the `reach` that found it was short.
    pub fn forget_beyond(&mut self, range: f64, reach: f64) -> bool {
        let before = self.cuts.len() + self.faces.len();
        let is_near =
            |plane: &Plane| distance(&plane.origin.position, &self.centre.position) <= range;
        self.cuts.retain(is_near);
        self.faces.retain(|face| is_near(face) && reach <= range);
        self.cuts.len() + self.faces.len() < before
    }

    /// The gain that it promises for `step`.
    pub fn promise(&self, step: &[f64]) -> f64 {
        let gains = self
            .cuts_with_errors()
            .map(|(cut, error)| error + cut.slope * dot(&cut.uphill, step));
        gains.fold(f64::INFINITY, f64::min)
    }

    /// Whether `step` stays inside the newest face.
    pub fn allows(&self, step: &[f64]) -> bool {
        let is_inside =
            |face: &Plane| face.error(&self.centre.position, 0.0) + dot(&face.uphill, step) >= 0.0;
        self.faces.last().is_none_or(is_inside)
    }

    /// By how much even the nearest cut misses the centre.
    pub fn misfit(&self) -> f64 {
        let errors = self
            .cuts
            .iter()
            .map(|cut| cut.error(&self.centre.position, self.centre.score));
        errors.reduce(f64::min).unwrap_or(0.0)
    }

    /// How far each cut passes above the centre, once all are lowered so that one passes through it.
    fn cuts_with_errors(&self) -> impl Iterator<Item = (&Plane, f64)> {
        let error = |cut: &Plane| cut.error(&self.centre.position, self.centre.score);
        let least = self.misfit();
        self.cuts.iter().map(move |cut| (cut, error(cut) - least))
    }

    /// The shortest step that promises `level`, if there is one within `reach`.
    pub fn step_to(&self, level: f64, reach: f64) -> Option<Vec<f64>> {
        self.project(&vec![0.0; self.centre.position.len()], level, reach, Some)
    }

    /// Whether the newest face meets another at an acute angle.
    pub fn has_wedge(&self) -> bool {
        let opposes = |a: &Plane| self.faces.iter().any(|b| dot(&a.uphill, &b.uphill) < 0.0);
        self.faces.last().is_some_and(opposes)
    }

    /// A direction that leads away from every face, if there is any face.
    pub fn inwards(&self) -> Option<Vec<f64>> {
        let spaces = self.faces.iter().map(|face| HalfSpace {
            normal: &face.uphill,
            offset: 1.0,
        });
        shortest_step(&spaces.collect::<Vec<_>>(), 1.0 / LEVEL)
    }

    /// The gradient along the crest that the kinks, faces and bounds within `radius` make: the
    /// shortest in Goldstein's subdifferential. It is zero in a corner.
    pub fn slope_along_crest(&self, radius: f64) -> Vec<f64> {
        let (zero, steepest) = (vec![0.0; self.centre.position.len()], self.steepest());
        match self.project(&zero, steepest, 1.0 / LEVEL, |room| {
            (room <= radius).then_some(0.0)
        }) {
            Some(step) if length(&step) > 0.0 => scaled(&step, steepest / dot(&step, &step)),
            _ => zero,
        }
    }

    /// The step nearest to `step` that keeps to that crest, and gains `level` on it.
    pub fn onto_crest(&self, step: Vec<f64>, level: f64, radius: f64) -> Vec<f64> {
        self.project(&step, level, length(&step), |room| {
            (room <= radius).then_some(0.0)
        })
        .unwrap_or(step)
    }

    /// The step nearest to `from`, and within `reach` of it, that promises `level`. `counted` takes
    /// about the distance to each kink, face and bound, and says what to count it as, if at all.
    fn project(
        &self,
        from: &[f64],
        level: f64,
        reach: f64,
        counted: impl Fn(f64) -> Option<f64>,
    ) -> Option<Vec<f64>> {
        let (x, steepest) = (&self.centre.position, self.steepest());
        let (up, down) = (
            scaled_identity(x.len(), 1.0),
            scaled_identity(x.len(), -1.0),
        );
        let mut spaces = Vec::new();
        let mut add = |normal, offset: f64| {
            spaces.push(HalfSpace {
                normal,
                offset: offset - dot(normal, from),
            })
        };
        for (cut, error) in self.cuts_with_errors() {
            if let Some(room) = counted(error / steepest) {
                add(&cut.uphill, (level - room * steepest) / cut.slope);
            }
        }
        let faces = self
            .faces
            .iter()
            .map(|face| (&face.uphill[..], face.error(x, 0.0)));
        let lower = up.chunks_exact(x.len()).zip(x.iter().copied());
        let upper = down.chunks_exact(x.len()).zip(x.iter().map(|x| 1.0 - x));
        for (inwards, room) in faces.chain(lower).chain(upper) {
            if let Some(room) = counted(room) {
                add(inwards, -room);
            }
        }
        Some(along(from, &shortest_step(&spaces, reach)?, 1.0))
    }
}
