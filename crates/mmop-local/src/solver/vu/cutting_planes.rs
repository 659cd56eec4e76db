//! The cutting-plane model: the highest of the tangent planes that have been measured, inside the
//! faces of hidden constraints that have been met.

use std::ops::Range;

use super::bundle::LOCALITY;
use crate::numerics::least_distance::{HalfSpace, shortest_step};
use crate::numerics::vector::{
    ROUNDING_ERROR, along, difference, distance, dot, length, scaled, scaled_identity,
};
use crate::problem::Point;

/// Two gradients are of one smooth piece if they differ by no more than gentle curvature would make
/// them, and by a share within this range. Tuned on curved-fence and minimax.
const SAME_PIECE: Range<f64> = 1e-5..0.05;

#[derive(Clone, Debug)]
pub(super) struct CuttingPlanes {
    /// The best point so far. Steps and decreases are counted from it.
    pub centre: Point,
    cuts: Vec<Plane>,
    /// These have a slope of 1 and a value of 0, and fall inwards.
    faces: Vec<Plane>,
}

#[derive(Clone, Debug)]
struct Plane {
    origin: Point,
    /// It has length 1, or 0 if the plane is level.
    downhill: Vec<f64>,
    slope: f64,
}

impl Plane {
    /// The linearisation error: how far it passes below `value` at `position`. Where the function is
    /// not convex it may pass above, and is then lowered to pass as far below (Kiwiel, 1985).
    fn error(&self, position: &[f64], value: f64) -> f64 {
        let lead = dot(&self.downhill, &difference(position, &self.origin.position));
        (value - self.origin.value + self.slope * lead).abs()
    }

    fn is_of_one_piece_with(&self, other: &Self) -> bool {
        let share = distance(&self.origin.position, &other.origin.position) / LOCALITY;
        let theirs = scaled(&other.downhill, other.slope / self.slope);
        distance(&self.downhill, &theirs) < share.clamp(SAME_PIECE.start, SAME_PIECE.end)
    }
}

impl CuttingPlanes {
    pub fn new(centre: Point) -> Self {
        let (cuts, faces) = Default::default();
        Self {
            centre,
            cuts,
            faces,
        }
    }

    /// The greatest slope of any cut, or NaN if there is none.
    pub fn steepest(&self) -> f64 {
        self.cuts.iter().map(|it| it.slope).fold(f64::NAN, f64::max)
    }

    pub fn gentlest(&self) -> f64 {
        let slopes = self.cuts.iter().map(|it| it.slope);
        slopes.reduce(f64::min).unwrap_or(0.0)
    }

    /// Adds a tangent plane, and returns true, unless its piece of the function has one.
    pub fn add_cut(&mut self, origin: Point, gradient: &[f64]) -> bool {
        let slope = length(gradient);
        let downhill = Vec::from_iter(gradient.iter().map(|it| -it / slope.max(f64::MIN_POSITIVE)));
        let cut = Plane {
            origin,
            downhill,
            slope,
        };
        let is_new = !self.cuts.iter().any(|it| cut.is_of_one_piece_with(it));
        self.cuts.extend(is_new.then_some(cut));
        is_new
    }

    /// Adds a face, and returns true, unless it takes the place of an older measurement.
    pub fn add_face(&mut self, position: &[f64], inwards: Vec<f64>) -> bool {
        let face = Plane {
            origin: Point::new(position, 0.0),
            downhill: inwards,
            slope: 1.0,
        };
        let before = self.faces.len();
        self.faces.retain(|other| !face.is_of_one_piece_with(other));
        self.faces.push(face);
        self.faces.len() > before
    }

    /// Forgets the planes that were measured farther off than `range`, and returns whether any were.
    /// A face is only as precise as the `step` that found it was short.
    pub fn forget_beyond(&mut self, range: f64, step: f64) -> bool {
        let before = self.cuts.len() + self.faces.len();
        let is_near = |it: &Plane| distance(&it.origin.position, &self.centre.position) <= range;
        self.cuts.retain(is_near);
        self.faces.retain(|face| is_near(face) && step <= range);
        self.cuts.len() + self.faces.len() < before
    }

    /// The decrease that it promises for `step`.
    pub fn promise(&self, step: &[f64]) -> f64 {
        let of = |(cut, error): (&Plane, f64)| error + cut.slope * dot(&cut.downhill, step);
        self.cuts_with_errors()
            .map(of)
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether `step` stays inside the newest face.
    pub fn allows(&self, step: &[f64]) -> bool {
        let room = |it: &Plane| it.error(&self.centre.position, 0.0) + dot(&it.downhill, step);
        self.faces.last().is_none_or(|it| room(it) >= 0.0)
    }

    /// By how much even the nearest cut misses the centre.
    pub fn misfit(&self) -> f64 {
        let error = |cut: &Plane| cut.error(&self.centre.position, self.centre.value);
        self.cuts.iter().map(error).reduce(f64::min).unwrap_or(0.0)
    }

    /// How far each cut passes below the centre, once all are raised so that one passes through it.
    fn cuts_with_errors(&self) -> impl Iterator<Item = (&Plane, f64)> {
        let error = |cut: &Plane| cut.error(&self.centre.position, self.centre.value);
        let least = self.misfit();
        self.cuts.iter().map(move |cut| (cut, error(cut) - least))
    }

    /// The shortest step that promises `level`, if there is one within `radius`.
    pub fn step_to(&self, level: f64, radius: f64) -> Option<Vec<f64>> {
        self.project(&vec![0.0; self.centre.position.len()], level, radius, None)
    }

    /// Whether the newest face meets another at an acute angle.
    pub fn has_wedge(&self) -> bool {
        let opposes = |a: &Plane| {
            self.faces
                .iter()
                .any(|b| dot(&a.downhill, &b.downhill) < 0.0)
        };
        self.faces.last().is_some_and(opposes)
    }

    /// A direction that leads away from every face, if there is any face.
    pub fn inwards(&self) -> Option<Vec<f64>> {
        let normals = self.faces.iter().map(|it| &it.downhill);
        let spaces = normals.map(|normal| HalfSpace {
            normal,
            offset: 1.0,
        });
        Some(shortest_step(&Vec::from_iter(spaces), 1.0 / ROUNDING_ERROR)?.0)
    }

    /// Minus the gradient along the manifold of the kinks, faces and bounds within `range`: the
    /// shortest in Goldstein's subdifferential. It is zero at a vertex.
    pub fn steepest_descent(&self, range: f64) -> Vec<f64> {
        let (zero, steepest) = (vec![0.0; self.centre.position.len()], self.steepest());
        match self.project(&zero, steepest, 1.0 / ROUNDING_ERROR, Some(range)) {
            Some(step) if length(&step) > 0.0 => scaled(&step, steepest / dot(&step, &step)),
            _ => zero,
        }
    }

    /// The step nearest to `step` that keeps to that manifold, and promises `level` on it.
    pub fn along_manifold(&self, step: Vec<f64>, level: f64, range: f64) -> Vec<f64> {
        let projected = self.project(&step, level, length(&step), Some(range));
        projected.unwrap_or(step)
    }

    /// The step nearest to `from`, and within `radius` of it, that promises `level`. With a `range`,
    /// the kinks, faces and bounds within it count as active, and the others not at all.
    fn project(
        &self,
        from: &[f64],
        level: f64,
        radius: f64,
        range: Option<f64>,
    ) -> Option<Vec<f64>> {
        let (x, steepest) = (&self.centre.position, self.steepest());
        let counted = |room: f64| range.map_or(Some(room), |it| (room <= it).then_some(0.0));
        let cuts = self.cuts_with_errors().filter_map(|(cut, error)| {
            let room = counted(error / steepest)?;
            Some((&cut.downhill[..], (level - room * steepest) / cut.slope))
        });
        let [up, down] = [1.0, -1.0].map(|sign| scaled_identity(x.len(), sign));
        let faces = (self.faces.iter()).map(|it| (&it.downhill[..], it.error(x, 0.0)));
        let lower = up.chunks(x.len()).zip(x.iter().copied());
        let upper = down.chunks(x.len()).zip(x.iter().map(|x| 1.0 - x));
        let limits = faces.chain(lower).chain(upper);
        let limits = limits.filter_map(|(inwards, room)| Some((inwards, -counted(room)?)));
        let spaces = cuts.chain(limits).map(|(normal, offset)| {
            let offset = offset - dot(normal, from);
            HalfSpace { normal, offset }
        });
        Some(along(
            from,
            &shortest_step(&Vec::from_iter(spaces), radius)?.0,
            1.0,
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_cuts_show_the_way_along_their_kink() {
        let centre = Point::new([0.5; 2], 0.0);
        let mut planes = CuttingPlanes::new(centre.clone());
        assert!(planes.add_cut(centre.clone(), &[10.0, 1.0]));
        assert!(planes.add_cut(centre.clone(), &[-10.0, 1.0]));
        assert!(!planes.add_cut(centre, &[-10.0, 1.0]));
        assert!(distance(&planes.steepest_descent(1e-6), &[0.0, -1.0]) < 1e-12);
        assert!(distance(&planes.step_to(0.1, 1.0).unwrap(), &[0.0, -0.1]) < 1e-12);
        assert_eq!(planes.step_to(0.6, 1.0), None);
    }
}
