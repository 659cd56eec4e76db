//! Nearest neighbours among points that keep arriving.

use std::borrow::Cow;

use crate::numerics::vector::{square, squared_distance};
use crate::problem::point::Point;
use crate::problem::space::{Axis, Space};

/// Scanning this many points costs about as much as one more level of the tree.
const LEAF_SIZE: usize = 16;
/// Points this close together are not worth telling apart.
const NARROWEST_LEAF: f64 = 1e-12;
/// In many dimensions an exact search would visit every leaf. This keeps its cost bounded.
const MOST_LEAVES: usize = 48;

/// A k-d tree that grows one point at a time. Points are numbered in order of arrival.
///
/// A search is exact in a few dimensions or among a few hundred points, and approximate past that.
#[derive(Clone, Debug)]
pub struct KdTree {
    dimension: usize,
    /// Whether each axis comes round to 0 at 1. It is empty if none does.
    periodic: Vec<bool>,
    coordinates: Vec<f64>,
    nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
enum Node {
    Leaf(Vec<usize>),
    /// Its children are the nodes `below` and `below + 1`.
    Split {
        axis: usize,
        at: f64,
        below: usize,
    },
}

struct Query<'a, F> {
    accepts: F,
    target: &'a [f64],
    count: usize,
    /// The squared distance that a point must be within to be wanted.
    bound: f64,
    found: Vec<(f64, usize)>,
    leaves_left: usize,
}

impl KdTree {
    /// An empty index.
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            periodic: Vec::new(),
            coordinates: Vec::new(),
            nodes: vec![Node::Leaf(Vec::new())],
        }
    }

    /// The same for the cube of a problem of this `form`, whose periodic axes have no ends.
    pub(crate) fn for_form(form: &Space) -> Self {
        let periodic = Vec::from_iter(form.axes.iter().map(|axis| *axis == Axis::Periodic));
        Self {
            periodic: if periodic.contains(&true) {
                periodic
            } else {
                Vec::new()
            },
            ..Self::new(form.axes.len())
        }
    }

    /// The copy of `position`, whole periods away and maybe outside the cube, that is nearest to `to`.
    pub(crate) fn copy_near(&self, position: &[f64], to: &[f64]) -> Vec<f64> {
        let mut copy = position.to_vec();
        for axis in (0..self.periodic.len()).filter(|&axis| self.periodic[axis]) {
            copy[axis] += (to[axis] - copy[axis]).round();
        }
        copy
    }

    /// The copy of `position` that is in the cube.
    fn within<'a>(&self, position: &'a [f64]) -> Cow<'a, [f64]> {
        match self.periodic.is_empty() {
            true => position.into(),
            false => self.copy_near(position, &vec![0.5; self.dimension]).into(),
        }
    }

    /// The shortest way from one point of the cube to another, squared.
    #[inline]
    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        if self.periodic.is_empty() {
            return squared_distance(a, b);
        }
        let gaps = a
            .iter()
            .zip(b)
            .map(|(a, b)| (a - b).abs())
            .zip(&self.periodic);
        gaps.map(|(gap, &wraps)| square(if wraps { gap.min(1.0 - gap) } else { gap }))
            .sum()
    }

    /// The point with this number.
    pub fn point(&self, number: usize) -> &[f64] {
        &self.coordinates[number * self.dimension..][..self.dimension]
    }

    /// Adds a point, and returns its number.
    pub fn insert(&mut self, point: &[f64]) -> usize {
        let (number, point) = (
            self.coordinates.len() / self.dimension,
            &*self.within(point),
        );
        self.coordinates.extend_from_slice(point);
        let mut node = 0;
        loop {
            match &mut self.nodes[node] {
                Node::Split { axis, at, below } => node = *below + usize::from(point[*axis] >= *at),
                Node::Leaf(members) => {
                    members.push(number);
                    if members.len().is_multiple_of(LEAF_SIZE) {
                        let members = std::mem::take(members);
                        self.nodes[node] = self.split(members);
                    }
                    return number;
                }
            }
        }
    }

    /// The distances and numbers of up to `count` points nearest to `target`, nearest first, among
    /// those whose numbers `accepts`.
    pub fn nearest(
        &self,
        target: &[f64],
        count: usize,
        accepts: impl Fn(usize) -> bool,
    ) -> Vec<(f64, usize)> {
        self.query(target, count, f64::INFINITY, accepts)
    }

    /// The number of the nearest such point, if it is within `radius`.
    pub fn nearest_within(
        &self,
        target: &[f64],
        radius: f64,
        accepts: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        Some(self.query(target, 1, radius, accepts).pop()?.1)
    }

    fn query(
        &self,
        target: &[f64],
        count: usize,
        radius: f64,
        accepts: impl Fn(usize) -> bool,
    ) -> Vec<(f64, usize)> {
        let mut query = Query {
            accepts,
            target: &self.within(target),
            count,
            bound: radius * radius,
            found: Vec::new(),
            leaves_left: MOST_LEAVES,
        };
        self.search(0, &mut query);
        query.found.iter_mut().for_each(|it| it.0 = it.0.sqrt());
        query.found
    }

    fn search(&self, node: usize, query: &mut Query<impl Fn(usize) -> bool>) {
        match &self.nodes[node] {
            Node::Leaf(members) => {
                query.leaves_left = query.leaves_left.saturating_sub(1);
                for &number in members {
                    let squared = self.squared_distance(self.point(number), query.target);
                    if squared < query.bound && (query.accepts)(number) {
                        let place = query.found.partition_point(|found| found.0 <= squared);
                        query.found.insert(place, (squared, number));
                        query.found.truncate(query.count);
                        if query.found.len() == query.count {
                            query.bound = query.found[query.count - 1].0;
                        }
                    }
                }
            }
            Node::Split { axis, at, below } => {
                let gap = query.target[*axis] - at;
                let side = usize::from(gap >= 0.0);
                self.search(below + side, query);
                // The other side may be nearer across the seam.
                let x = query.target[*axis];
                let gap = match self.periodic.get(*axis) {
                    Some(true) => gap.abs().min(if side == 0 { x } else { 1.0 - x }),
                    _ => gap,
                };
                if query.leaves_left > 0 && gap * gap < query.bound {
                    self.search(below + 1 - side, query);
                }
            }
        }
    }

    /// Halves the widest side of a leaf. The tree stays shallow unless points arrive in sorted order.
    fn split(&mut self, members: Vec<usize>) -> Node {
        let extent = |axis: usize| {
            let values = members.iter().map(|&number| self.point(number)[axis]);
            let low = values.clone().fold(f64::INFINITY, f64::min);
            (axis, low, values.fold(low, f64::max))
        };
        let widest = (0..self.dimension)
            .map(extent)
            .max_by(|a, b| (a.2 - a.1).total_cmp(&(b.2 - b.1)));
        let Some((axis, low, high)) = widest.filter(|(_, low, high)| high - low > NARROWEST_LEAF)
        else {
            return Node::Leaf(members);
        };
        let at = 0.5 * (low + high);
        let (lower, upper) = members
            .iter()
            .partition(|&&number| self.point(number)[axis] < at);
        let below = self.nodes.len();
        self.nodes.extend([Node::Leaf(lower), Node::Leaf(upper)]);
        Node::Split { axis, at, below }
    }
}

/// For points that come best first, the distance from each to the nearest better one.
pub fn isolations(points: &[Point]) -> Vec<f64> {
    let mut index = KdTree::new(points.first().map_or(1, |first| first.position.len()));
    let measure = |point: &Point| {
        let nearest = index.nearest(&point.position, 1, |_| true).pop();
        let isolation = nearest.map_or(f64::INFINITY, |it| it.0);
        if isolation > 0.0 {
            index.insert(&point.position);
        }
        isolation
    };
    points.iter().map(measure).collect()
}

/// Sorts such points by that distance. Taken from the end, every cluster has its turn before any
/// has a second.
pub fn most_isolated_last(points: Vec<Point>) -> Vec<Point> {
    let mut points = Vec::from_iter(isolations(&points).into_iter().zip(points));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.into_iter().map(|(_, point)| point).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Generator;

    #[test]
    fn agrees_with_a_scan_of_every_point() {
        let mut generator = Generator::seed_from_u64(1);
        for (dimension, size) in [(1, 3_000), (2, 3_000), (3, 3_000), (20, 200)] {
            let mut draw = || {
                (0..dimension)
                    .map(|_| generator.random())
                    .collect::<Vec<f64>>()
            };
            let mut index = KdTree::new(dimension);
            let points: Vec<_> = (0..size).map(|_| draw()).collect();
            points.iter().for_each(|point| _ = index.insert(point));
            for target in (0..50).map(|_| draw()) {
                let mut expected: Vec<_> = (0..size).collect();
                let away = |number: usize| squared_distance(&points[number], &target);
                expected.sort_by(|&a, &b| away(a).total_cmp(&away(b)));
                let found: Vec<_> = index
                    .nearest(&target, 4, |_| true)
                    .iter()
                    .map(|pair| pair.1)
                    .collect();
                assert_eq!(found, expected[..4]);
            }
        }
    }

    #[test]
    fn finds_neighbours_across_a_seam() {
        let mut form = Space::plain(2);
        form.axes[0] = Axis::Periodic;
        let mut index = KdTree::for_form(&form);
        (0..100).for_each(|step| _ = index.insert(&[f64::from(step) / 128.0, 0.5]));
        assert_eq!(index.nearest(&[0.9375, 0.5], 1, |_| true), [(0.0625, 0)]);
        assert_eq!(index.nearest(&[-1.5, 0.75], 1, |_| true), [(0.25, 64)]);
    }

    #[test]
    fn holds_many_copies_of_one_point() {
        let mut index = KdTree::new(2);
        (0..100).for_each(|_| _ = index.insert(&[0.5, 0.5]));
        assert_eq!(
            index.nearest(&[0.5, 0.25], 2, |_| true),
            [(0.25, 0), (0.25, 1)]
        );
    }
}
