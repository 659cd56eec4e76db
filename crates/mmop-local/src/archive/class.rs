//! Minima that a symmetry maps onto one another, told by the user's fingerprint.

use super::{Archive, Entry};
use crate::numerics::vector::{HAIR, along_or_turn, square};
use crate::problem::{CAUTIOUS_STEP, Point};
use crate::state::LocalSearch;

/// Slopes are measured along this many random directions. Along an axis, a sorted number between equal
/// ones would not move. Derived: one is then ten times too low about once in ten million.
const DIRECTIONS: u32 = 8;

/// The fingerprint of a minimum.
#[derive(Debug)]
pub(crate) struct Class {
    fingerprint: Vec<f64>,
    /// How fast each of its numbers changes there.
    slopes: Vec<f64>,
}

impl Class {
    /// That of the minimum at `position`, which has this `fingerprint`.
    pub async fn measure(
        search: &mut LocalSearch,
        position: &[f64],
        fingerprint: Vec<f64>,
    ) -> Option<Self> {
        let (problem, centre) = search.problem.around(position);
        let mut squares = vec![0.0; fingerprint.len()];
        for _ in 0..DIRECTIONS {
            let other = along_or_turn(&centre, &search.any_direction(&problem), CAUTIOUS_STEP);
            let other = search.oracle.fingerprint(&problem.place(&other)).await?;
            for (sum, (a, b)) in squares.iter_mut().zip(fingerprint.iter().zip(other)) {
                *sum +=
                    square((a - b) / CAUTIOUS_STEP) * centre.len() as f64 / f64::from(DIRECTIONS);
            }
        }
        let slopes = squares.into_iter().map(f64::sqrt).collect();
        Some(Self {
            fingerprint,
            slopes,
        })
    }

    /// Whether a point with this `fingerprint` may be within `radius` of a copy.
    fn reaches(&self, fingerprint: &[f64], radius: f64) -> bool {
        let mut numbers = self.fingerprint.iter().zip(fingerprint).zip(&self.slopes);
        numbers.all(|((a, b), slope)| (a - b).abs() <= radius * slope + HAIR * a.abs())
    }
}

impl Archive {
    /// The minimum that a point with this `fingerprint` is a copy of, within the `radius` that each allows.
    pub(crate) fn class_of(
        &self,
        fingerprint: &[f64],
        radius: impl Fn(&Entry) -> Option<f64>,
    ) -> Option<usize> {
        let is_copy =
            |entry: &Entry| Some(entry.class.as_ref()?.reaches(fingerprint, radius(entry)?));
        (self.minima.iter().copied()).find(|&it| is_copy(&self[it]) == Some(true))
    }

    /// Whether this entry is one more point of a minimum that has a fingerprint.
    pub fn is_copy(&self, number: usize) -> bool {
        self.parents[number] != number && self[number].class.is_some()
    }

    /// Notes that this `root` has a copy at `position`. Later searches then know it by its place too.
    pub(crate) fn meet_copy(&mut self, root: usize, position: &[f64]) {
        let nearest = self.nearest_part(position, |it| it == root);
        if nearest.is_none_or(|it| it.0 > CAUTIOUS_STEP) {
            self.entries[root].copies += 1;
            self.push_copy(root, position);
        }
    }

    pub(super) fn push_copy(&mut self, root: usize, position: &[f64]) {
        let copy = Entry {
            point: Point::new(position, self[root].point.value),
            inverse_hessian: Vec::new(),
            ..self[root].clone()
        };
        self.push(copy, root, 0);
    }
}
