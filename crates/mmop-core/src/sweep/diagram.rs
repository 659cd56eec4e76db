//! The optima of a sweep as points, the links between them, and where a branch is heading.

use mmop_local::vector::{along, difference, length};
use mmop_local::{RESOLUTION, Space};

/// A move of under this share of the whole diagram is no jump. Tuned on `sweeps.py`.
const SMALL_MOVE: f64 = 0.02;
/// A branch's next step is at most this many times its last ones. Derived: 2.4 at a fold, and 3.5 where
/// it goes as a cube root.
pub(super) const ACCELERATION: f64 = 4.0;

/// The index of a value, and of an optimum among its own.
pub(super) type Node = (usize, usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Way {
    Down,
    Up,
}

impl Way {
    pub const BOTH: [Self; 2] = [Self::Down, Self::Up];

    pub fn back(self) -> Self {
        if self == Self::Up {
            Self::Down
        } else {
            Self::Up
        }
    }

    /// The index of the next of so many values.
    pub fn from(self, index: usize, count: usize) -> Option<usize> {
        match self {
            Self::Up => Some(index + 1).filter(|it| *it < count),
            Self::Down => index.checked_sub(1),
        }
    }
}

/// A converged optimum.
pub(super) struct Spot {
    /// Its index among the optima of its outcome.
    pub index: usize,
    /// Its place in the unit cube, or its fingerprint if there is one.
    pub position: Vec<f64>,
    /// Any point of a set may stand for it.
    pub is_set: bool,
    pub is_stable: Option<bool>,
    /// Whether it is tied for best.
    pub is_best: bool,
    /// The spot that it is linked to at the value below, and at the one above.
    pub links: [Option<usize>; 2],
}

pub(super) struct Diagram<'a> {
    pub values: &'a [f64],
    pub spots: Vec<Vec<Spot>>,
    /// There is none for fingerprints.
    pub space: Option<&'a Space>,
    /// The length of a small move.
    pub small: f64,
}

impl<'a> Diagram<'a> {
    pub fn new(values: &'a [f64], spots: Vec<Vec<Spot>>, space: Option<&'a Space>) -> Self {
        let all = || spots.iter().flatten().map(|it| &it.position);
        let range = |axis: usize| {
            let along = || all().filter_map(|it| it.get(axis).copied());
            along().fold(f64::MIN, f64::max) - along().fold(f64::MAX, f64::min)
        };
        let size = length(&Vec::from_iter(
            (0..all().next().map_or(0, Vec::len)).map(range),
        ));
        Self {
            small: (SMALL_MOVE * size).max(ACCELERATION * RESOLUTION),
            values,
            spots,
            space,
        }
    }

    pub fn spot(&self, node: Node) -> &Spot {
        &self.spots[node.0][node.1]
    }

    pub fn nodes(&self, value: usize) -> impl Iterator<Item = Node> + Clone + use<> {
        (0..self.spots[value].len()).map(move |it| (value, it))
    }

    pub fn beside(&self, value: usize, way: Way) -> Option<usize> {
        way.from(value, self.spots.len())
    }

    pub fn linked(&self, node: Node, way: Way) -> Option<Node> {
        Some((
            self.beside(node.0, way)?,
            self.spot(node).links[way as usize]?,
        ))
    }

    /// The shortest move between two places, which may cross the seam of an angle.
    pub fn offset(&self, from: &[f64], to: &[f64]) -> Vec<f64> {
        match self.space {
            Some(space) => difference(&space.copy_near(to, from), from),
            None => difference(to, from),
        }
    }

    pub fn shift(&self, from: Node, to: Node) -> Vec<f64> {
        self.offset(&self.spot(from).position, &self.spot(to).position)
    }

    pub fn distance(&self, a: Node, b: Node) -> f64 {
        length(&self.shift(a, b))
    }

    /// Where the secant of its branch puts `node` at the value with this index, or a `factor` beyond.
    pub fn forecast(&self, node: Node, value: usize, factor: f64) -> Option<Vec<f64>> {
        let last = self.linked(node, way(node, value).back())?;
        let ratio = (self.values[value] - self.values[node.0])
            / (self.values[last.0] - self.values[node.0]);
        Some(along(
            &self.spot(node).position,
            &self.shift(node, last),
            factor * ratio,
        ))
    }

    /// How far `to` is from the forecast for `from`.
    pub fn miss(&self, from: Node, to: Node) -> Option<f64> {
        Some(length(&self.offset(
            &self.forecast(from, to.0, 1.0)?,
            &self.spot(to).position,
        )))
    }

    /// How far its branch may well move on the way to the value with this index, going by its last two steps.
    pub fn reach(&self, node: Node, value: usize) -> Option<f64> {
        let back = way(node, value).back();
        let nodes =
            Vec::from_iter(std::iter::successors(Some(node), |it| self.linked(*it, back)).take(3));
        let step = |pair: &[Node]| {
            let gap = |a: usize, b: usize| (self.values[a] - self.values[b]).abs();
            let ratio = gap(value, node.0) / gap(pair[0].0, pair[1].0);
            // Near a fold, a branch goes as a square root.
            self.distance(pair[0], pair[1]) * ratio.max(ratio.sqrt())
        };
        let longest = nodes.windows(2).map(step).reduce(f64::max)?;
        Some(ACCELERATION * longest + self.small)
    }
}

fn way(from: Node, value: usize) -> Way {
    if value > from.0 { Way::Up } else { Way::Down }
}
