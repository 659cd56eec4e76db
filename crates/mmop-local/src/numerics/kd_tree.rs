//! Nearest neighbours among points that keep arriving: Bentley's k-d tree (1975).

use crate::problem::{Axis, Point, Space, rounding};

/// Cited: the leaf size of SciPy's `cKDTree`.
const LEAF_SIZE: usize = 16;
/// In many dimensions an exact search would visit every leaf. Tuned for time, on `quality growth`.
const MOST_LEAVES: usize = 48;

/// Points are numbered in order of arrival.
///
/// A search is exact in a few dimensions or among a few hundred points, and approximate past that.
#[derive(Clone, Debug)]
pub struct KdTree {
    space: Space,
    coordinates: Vec<f64>,
    nodes: Vec<Node>,
}

#[derive(Clone, Debug)]
enum Node {
    Leaf(Vec<usize>),
    Split(Split),
}

/// Its children are the nodes `below` and `below + 1`.
#[derive(Clone, Copy, Debug)]
struct Split {
    axis: usize,
    at: f64,
    below: usize,
}

impl KdTree {
    /// An empty tree.
    pub fn new(space: &Space) -> Self {
        Self {
            space: space.clone(),
            coordinates: Vec::new(),
            nodes: vec![Node::Leaf(Vec::new())],
        }
    }

    /// The point with this number.
    pub fn point(&self, number: usize) -> &[f64] {
        let dimension = self.space.axes.len();
        &self.coordinates[number * dimension..][..dimension]
    }

    /// Adds a point, and returns its number.
    pub fn insert(&mut self, point: &[f64]) -> usize {
        let number = self.coordinates.len() / point.len();
        self.coordinates.extend(self.in_cube(point));
        let node = self.leaf_of(number);
        if let Node::Leaf(members) = &mut self.nodes[node] {
            members.push(number);
            if members.len().is_multiple_of(LEAF_SIZE) {
                let members = std::mem::take(members);
                self.nodes[node] = self.split(members);
            }
        }
        number
    }

    /// Moves the point with this number.
    pub(crate) fn relocate(&mut self, number: usize, to: &[f64]) {
        let (old, to) = (self.leaf_of(number), self.in_cube(to));
        self.coordinates[number * to.len()..][..to.len()].copy_from_slice(&to);
        let new = self.leaf_of(number);
        for node in [old, new] {
            if let Node::Leaf(members) = &mut self.nodes[node] {
                members.retain(|&it| it != number);
                members.extend((node == new).then_some(number));
            }
        }
    }

    /// The distances and numbers of up to `count` points nearest to `target`, nearest first, among
    /// those whose numbers it `accepts`.
    pub fn nearest(
        &self,
        target: &[f64],
        count: usize,
        accepts: impl Fn(usize) -> bool,
    ) -> Vec<(f64, usize)> {
        self.search(target, count, f64::INFINITY, accepts)
    }

    /// The number of the nearest such point, if it is within `radius`.
    pub(crate) fn within(
        &self,
        target: &[f64],
        radius: f64,
        accepts: impl Fn(usize) -> bool,
    ) -> Option<usize> {
        Some(self.search(target, 1, radius * radius, accepts).pop()?.1)
    }

    /// `bound` is the squared distance within which a point is wanted.
    fn search(
        &self,
        target: &[f64],
        count: usize,
        mut bound: f64,
        accepts: impl Fn(usize) -> bool,
    ) -> Vec<(f64, usize)> {
        let (target, mut found) = (self.in_cube(target), Vec::<(f64, usize)>::new());
        let (mut open, mut leaves) = (vec![(0.0, 0)], 0);
        while let Some((gap, node)) = open.pop().filter(|_| leaves < MOST_LEAVES) {
            match &self.nodes[node] {
                _ if gap * gap >= bound => {}
                &Node::Split(Split { axis, at, below }) => {
                    let (x, side) = (target[axis], usize::from(target[axis] >= at));
                    let gap = match self.space.axes[axis] {
                        Axis::Periodic => (x - at).abs().min([x, 1.0 - x][side]),
                        _ => x - at,
                    };
                    open.extend([(gap, below + 1 - side), (0.0, below + side)]);
                }
                Node::Leaf(members) => {
                    leaves += 1;
                    for &number in members {
                        let squared = self.space.squared_distance(self.point(number), &target);
                        if squared < bound && accepts(number) {
                            let place = found.partition_point(|it| it.0 <= squared);
                            found.insert(place, (squared, number));
                            found.truncate(count);
                            bound = found.get(count - 1).map_or(bound, |it| it.0);
                        }
                    }
                }
            }
        }
        found.iter_mut().for_each(|it| it.0 = it.0.sqrt());
        found
    }

    fn in_cube(&self, point: &[f64]) -> Vec<f64> {
        self.space.copy_near(point, &vec![0.5; point.len()])
    }

    fn leaf_of(&self, number: usize) -> usize {
        let mut node = 0;
        while let Node::Split(Split { axis, at, below }) = self.nodes[node] {
            node = below + usize::from(self.point(number)[axis] >= at);
        }
        node
    }

    /// Halves the widest side of a leaf. The tree stays shallow unless points arrive in sorted order.
    fn split(&mut self, members: Vec<usize>) -> Node {
        let extent = |axis: usize| {
            let values = members.iter().map(|&number| self.point(number)[axis]);
            let low = values.clone().fold(f64::INFINITY, f64::min);
            (values.fold(low, f64::max) - low, low, axis)
        };
        let extents = (0..self.space.axes.len()).map(extent);
        let widest = extents.max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((width, low, axis)) = widest.filter(|it| it.0 > rounding(1.0)) else {
            return Node::Leaf(members);
        };
        let (at, below) = (low + 0.5 * width, self.nodes.len());
        let (lower, upper) = members.iter().partition(|&&it| self.point(it)[axis] < at);
        self.nodes.extend([Node::Leaf(lower), Node::Leaf(upper)]);
        Node::Split(Split { axis, at, below })
    }
}

/// For points that come best first, the distance from each to the nearest better one.
pub fn isolations(space: &Space, points: &[Point]) -> Vec<f64> {
    let mut better = KdTree::new(space);
    let measure = |point: &Point| {
        let nearest = better.nearest(&point.position, 1, |_| true).pop();
        let isolation = nearest.map_or(f64::INFINITY, |it| it.0);
        if isolation > 0.0 {
            better.insert(&point.position);
        }
        isolation
    };
    points.iter().map(measure).collect()
}

/// Sorts such points by that distance. Taken from the end, every cluster has its turn before any
/// has a second.
pub fn most_isolated_last(space: &Space, points: Vec<Point>) -> Vec<Point> {
    let mut points = Vec::from_iter(isolations(space, &points).into_iter().zip(points));
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.into_iter().map(|(_, point)| point).collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::Generator;
    use crate::numerics::vector::squared_distance;

    #[test]
    fn agrees_with_a_scan_of_every_point() {
        let mut generator = Generator::seed_from_u64(1);
        for (dimension, size) in [(1, 3_000), (2, 3_000), (3, 3_000), (20, 200)] {
            let mut draw = || {
                (0..dimension)
                    .map(|_| generator.random())
                    .collect::<Vec<f64>>()
            };
            let mut index = KdTree::new(&Space::plain(dimension));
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
        let mut space = Space::plain(2);
        (space.axes[0], space.is_plain) = (Axis::Periodic, false);
        let mut index = KdTree::new(&space);
        (0..100).for_each(|step| _ = index.insert(&[f64::from(step) / 128.0, 0.5]));
        assert_eq!(index.nearest(&[0.9375, 0.5], 1, |_| true), [(0.0625, 0)]);
        assert_eq!(index.nearest(&[-1.5, 0.75], 1, |_| true), [(0.25, 64)]);
    }

    #[test]
    fn a_point_that_has_moved_is_found_at_its_new_place_alone() {
        let mut index = KdTree::new(&Space::plain(1));
        (0..100).for_each(|step| _ = index.insert(&[f64::from(step) / 256.0]));
        index.relocate(3, &[0.75]);
        assert_eq!(index.nearest(&[0.75], 1, |_| true), [(0.0, 3)]);
        assert_eq!(index.within(&[3.0 / 256.0], 1e-3, |_| true), None);
    }

    #[test]
    fn holds_many_copies_of_one_point() {
        let mut index = KdTree::new(&Space::plain(2));
        (0..100).for_each(|_| _ = index.insert(&[0.5, 0.5]));
        assert_eq!(
            index.nearest(&[0.5, 0.25], 2, |_| true),
            [(0.25, 0), (0.25, 1)]
        );
    }
}
