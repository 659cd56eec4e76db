//! The answers that a run has paid for, so that it need not pay for them again.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasherDefault, Hasher};

use mmop_local::Space;
use xxhash_rust::xxh3::xxh3_128;

use crate::calls::Request;
use crate::evaluation::Evaluation;
use crate::shape::Answer;

/// The bytes of one generation of answers. Derived: 57,344 values, which fill a table of 2¹⁶ slots.
/// Among real variables, a point comes up again soon or else often.
const GENERATION: usize = 7 << 18;
/// The same on a lattice, where any point may. Derived: nearly a million values.
const LATTICE_GENERATION: usize = 16 * GENERATION;

/// A hash of a point. Two points of one run share it with a chance under 1e-20.
pub(super) type Key = u128;
type Generation = HashMap<Key, Stored, BuildHasherDefault<Unmixed>>;

/// It holds two generations, and drops the older when the newer is full.
pub(super) struct Cache {
    variables: usize,
    newer: Generation,
    older: Generation,
    /// The bytes that a generation may hold, and that the newer does.
    capacity: usize,
    held: usize,
    trust: Trust,
    /// Whether the user's code gives derivatives, once that has shown.
    gives_derivatives: Option<bool>,
    bytes: Vec<u8>,
}

/// What is known of whether one point always has one value.
#[derive(Clone, Copy, PartialEq)]
enum Trust {
    Assumed,
    /// This point is to be evaluated again, to find out.
    Doubted(Key),
    Confirmed,
    /// The function is noisy, so nothing is recalled.
    Refuted,
}

#[derive(Clone)]
enum Stored {
    Value(f64),
    Whole(Box<Evaluation>),
}

/// The rows of a batch that the cache cannot answer.
#[derive(Default)]
pub(super) struct Misses {
    /// Each distinct point's first row, and its key.
    pub rows: Vec<(usize, Key)>,
    /// The other rows, each with the index of its point among those.
    pub twins: Vec<(usize, usize)>,
}

impl Cache {
    pub fn new(variables: usize, space: &Space) -> Self {
        Self {
            variables,
            newer: Generation::default(),
            older: Generation::default(),
            capacity: if space.is_lattice() {
                LATTICE_GENERATION
            } else {
                GENERATION
            },
            held: 0,
            trust: Trust::Assumed,
            gives_derivatives: (!space.has_outputs).then_some(false),
            bytes: Vec::new(),
        }
    }

    /// Recalls nothing from now on.
    pub fn switch_off(&mut self) {
        (self.trust, self.capacity) = (Trust::Refuted, 0);
    }

    /// Has `point` evaluated once more, unless that has already shown whether there is noise.
    pub fn doubt(&mut self, point: &[f64]) {
        if self.trust == Trust::Assumed
            && let key = self.key(point)
            && self.get(key).is_some_and(Stored::is_valid)
        {
            self.trust = Trust::Doubted(key);
        }
    }

    /// Whether one answer may serve for two requests of one point.
    pub fn shares(&self) -> bool {
        self.trust != Trust::Refuted
    }

    /// Gives the answers that it has, and returns the rows that are left.
    pub fn recall<A: Answer>(&mut self, request: Request, answers: &mut [Option<A>]) -> Misses {
        let (mut misses, mut first) = (Misses::default(), BTreeMap::new());
        for (row, point) in request.points.chunks_exact(self.variables).enumerate() {
            let (key, is_wanted) = (self.key(point), request.is_wanted(row));
            let may_recall = self.trust != Trust::Refuted && self.trust != Trust::Doubted(key);
            let lacks = |it: &Stored| {
                is_wanted && self.gives_derivatives != Some(false) && it.lacks_derivatives()
            };
            if let Some(stored) = self.get(key).filter(|it| may_recall && !lacks(it)).cloned() {
                if !self.newer.contains_key(&key) {
                    self.insert(key, stored.clone());
                }
                answers[row] = Some(A::from_evaluation(stored.into()));
                continue;
            }
            let next = misses.rows.len();
            match *first.entry((key, is_wanted)).or_insert(next) {
                index if index < next && self.shares() => misses.twins.push((row, index)),
                _ => misses.rows.push((row, key)),
            }
        }
        misses
    }

    /// Keeps a new answer. It `was_wanted` with derivatives, or not.
    pub fn remember(&mut self, key: Key, answer: &impl Answer, was_wanted: bool) {
        let stored = Stored::from(answer.clone().into_evaluation());
        if was_wanted && stored.is_valid() && self.gives_derivatives != Some(true) {
            self.gives_derivatives = Some(!stored.lacks_derivatives());
        }
        if self.trust == Trust::Doubted(key) {
            self.trust = match self.get(key).map(|it| it.agrees_with(&stored)) {
                Some(true) => Trust::Confirmed,
                Some(false) => Trust::Refuted,
                None => Trust::Assumed,
            };
        }
        self.insert(key, stored);
    }

    fn get(&self, key: Key) -> Option<&Stored> {
        self.newer.get(&key).or_else(|| self.older.get(&key))
    }

    fn insert(&mut self, key: Key, stored: Stored) {
        // A large Jacobian is not worth its room.
        if stored.size() > self.capacity {
            return;
        } else if self.held + stored.size() > self.capacity {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
            self.held = 0;
        }
        self.held += stored.size();
        self.newer.insert(key, stored);
    }

    fn key(&mut self, point: &[f64]) -> Key {
        self.bytes.clear();
        (point.iter()).for_each(|x| self.bytes.extend_from_slice(&x.to_le_bytes()));
        xxh3_128(&self.bytes)
    }
}

impl Stored {
    fn is_valid(&self) -> bool {
        match self {
            Self::Value(value) => value.is_finite(),
            Self::Whole(evaluation) => evaluation.value.is_finite(),
        }
    }

    fn lacks_derivatives(&self) -> bool {
        self.is_valid() && !matches!(self, Self::Whole(it) if it.has_derivatives())
    }

    fn agrees_with(&self, other: &Self) -> bool {
        let [a, b] = [self, other].map(|it| Evaluation {
            jacobian: None,
            constraint_jacobian: None,
            ..it.clone().into()
        });
        a == b
    }

    /// The bytes that it takes up. They are counted alike on every machine, since results depend on them.
    fn size(&self) -> usize {
        let numbers = match self {
            Self::Value(_) => 0,
            Self::Whole(evaluation) => 16 + evaluation.numbers(),
        };
        32 + 8 * numbers
    }
}

impl From<Evaluation> for Stored {
    fn from(evaluation: Evaluation) -> Self {
        match evaluation.numbers() {
            0 if evaluation.residuals.is_none() => Self::Value(evaluation.value),
            _ => Self::Whole(Box::new(evaluation)),
        }
    }
}

impl From<Stored> for Evaluation {
    fn from(stored: Stored) -> Self {
        match stored {
            Stored::Value(value) => Self::value(value),
            Stored::Whole(evaluation) => *evaluation,
        }
    }
}

/// A key is a hash already.
#[derive(Default)]
struct Unmixed(u64);

impl Hasher for Unmixed {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.first_chunk().map_or(0, |it| u64::from_ne_bytes(*it));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn empty() -> Cache {
        let space = Space {
            has_outputs: true,
            has_fingerprint: false,
            ..Space::plain(1)
        };
        Cache::new(1, &space)
    }

    /// The rows that are paid for, when each of `points` is asked for and answered by `function`.
    fn paid(
        cache: &mut Cache,
        points: &[f64],
        is_wanted: bool,
        function: impl Fn(f64) -> Evaluation,
    ) -> Vec<usize> {
        let wanted = &vec![is_wanted; points.len()];
        let answers = &mut vec![None::<Evaluation>; points.len()];
        let misses = cache.recall(Request { points, wanted }, answers);
        for &(row, key) in &misses.rows {
            cache.remember(key, &function(points[row]), is_wanted);
        }
        misses.rows.iter().map(|it| it.0).collect()
    }

    #[test]
    fn a_point_is_paid_for_once_within_and_across_batches() {
        let cache = &mut empty();
        assert_eq!(
            paid(cache, &[1.0, 2.0, 1.0], false, Evaluation::value),
            [0, 1]
        );
        assert_eq!(paid(cache, &[2.0, 3.0], false, Evaluation::value), [1]);
    }

    #[test]
    fn a_value_does_not_stand_in_for_derivatives_that_can_be_had() {
        let sloping = |x| Evaluation::value(x).gradient([1.0]);
        let cache = &mut empty();
        paid(cache, &[1.0, 2.0], false, Evaluation::value);
        assert_eq!(paid(cache, &[1.0], true, sloping), [0]);
        assert_eq!(paid(cache, &[1.0, 2.0], true, sloping), [1]);

        let cache = &mut empty();
        paid(cache, &[1.0, 2.0], false, Evaluation::value);
        assert_eq!(paid(cache, &[1.0], true, Evaluation::value), [0]);
        assert_eq!(paid(cache, &[2.0], true, Evaluation::value), [0; 0]);
    }

    #[test]
    fn one_doubt_settles_whether_there_is_noise() {
        for (second, later) in [(1.0, 0), (1.5, 2)] {
            let cache = &mut empty();
            paid(cache, &[1.0], false, Evaluation::value);
            cache.doubt(&[1.0]);
            assert_eq!(
                paid(cache, &[1.0], false, |_| Evaluation::value(second)),
                [0]
            );
            cache.doubt(&[1.0]);
            assert_eq!(
                paid(cache, &[1.0; 2], false, Evaluation::value).len(),
                later
            );
        }
    }

    #[test]
    fn it_keeps_the_newest_points_and_those_in_use() {
        let cache = &mut empty();
        let large = |x| Evaluation::residuals(vec![x; GENERATION / 8 / 10]);
        for point in 1..100 {
            let points = [0.0, f64::from(point - 1), f64::from(point)];
            assert_eq!(
                paid(cache, &points, false, large).len(),
                1 + usize::from(point == 1)
            );
        }
        assert_eq!(paid(cache, &[1.0], false, large), [0]);
    }

    #[test]
    fn an_answer_that_is_too_large_to_keep_pushes_no_other_out() {
        let cache = &mut empty();
        paid(cache, &[0.0], false, Evaluation::value);
        let huge = |x| Evaluation::residuals(vec![x; GENERATION / 8]);
        paid(cache, &[1.0, 2.0, 3.0], false, huge);
        assert_eq!(paid(cache, &[0.0, 1.0], false, huge), [1]);
    }
}
