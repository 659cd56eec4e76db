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
    nodes: Vec<Node>,
    /// The node that holds each point.
    homes: Vec<usize>,
}

#[derive(Clone, Debug)]
enum Node {
    Leaf(Leaf),
    Split(Split),
}

/// Its points lie end to end, so that to scan them is to read one stretch of memory.
#[derive(Clone, Debug, Default)]
struct Leaf {
    numbers: Vec<usize>,
    coordinates: Vec<f64>,
}

/// Its children are the nodes `below` and `below + 1`.
#[derive(Clone, Copy, Debug)]
struct Split {
    axis: usize,
    at: f64,
    below: usize,
}

/// A search for the `count` nearest points to `target`.
struct Query<'a> {
    target: &'a [f64],
    count: usize,
    accepts: &'a dyn Fn(usize) -> bool,
    /// The squared distance within which a point is wanted.
    bound: f64,
    leaves_left: usize,
    /// Squared distances and numbers, nearest first.
    found: Vec<(f64, usize)>,
}

impl KdTree {
    /// An empty tree.
    pub fn new(space: &Space) -> Self {
        Self {
            space: space.clone(),
            nodes: vec![Node::Leaf(Leaf::default())],
            homes: Vec::new(),
        }
    }

    /// The point with this number.
    pub fn point(&self, number: usize) -> &[f64] {
        let Node::Leaf(leaf) = &self.nodes[self.homes[number]] else {
            return &[];
        };
        let mut members = leaf.members(self.space.axes.len());
        members.find(|it| it.0 == number).map_or(&[], |it| it.1)
    }

    /// Adds a point, and returns its number.
    pub fn insert(&mut self, point: &[f64]) -> usize {
        let number = self.homes.len();
        self.homes.push(0);
        if self.place(number, point).is_multiple_of(LEAF_SIZE) {
            self.split(self.homes[number]);
        }
        number
    }

    /// Moves the point with this number.
    pub(crate) fn relocate(&mut self, number: usize, to: &[f64]) {
        if let Node::Leaf(leaf) = &mut self.nodes[self.homes[number]]
            && let Some(index) = leaf.numbers.iter().position(|&it| it == number)
        {
            leaf.numbers.remove(index);
            let start = index * to.len();
            leaf.coordinates.drain(start..start + to.len());
        }
        self.place(number, to);
    }

    /// The distances and numbers of up to `count` points nearest to `target`, nearest first, among
    /// those whose numbers it `accepts`.
    pub fn nearest(
        &self,
        target: &[f64],
        count: usize,
        accepts: impl Fn(usize) -> bool,
    ) -> Vec<(f64, usize)> {
        self.search(target, count, f64::INFINITY, &accepts)
    }

    /// The same within `radius`.
    pub(crate) fn search(
        &self,
        target: &[f64],
        count: usize,
        radius: f64,
        accepts: &dyn Fn(usize) -> bool,
    ) -> Vec<(f64, usize)> {
        let mut query = Query {
            target: &self.space.wrapped(target),
            count,
            accepts,
            bound: radius * radius,
            leaves_left: MOST_LEAVES,
            found: Vec::new(),
        };
        // The nodes to come back to, each with the target's distance from it.
        let (mut node, mut open) = (Some(0), Vec::new());
        while let Some(index) = node.filter(|_| query.leaves_left > 0) {
            node = match &self.nodes[index] {
                &Node::Split(Split { axis, at, below }) => {
                    let x = query.target[axis];
                    let side = usize::from(x >= at);
                    let gap = match self.space.axes[axis] {
                        Axis::Periodic => (x - at).abs().min([x, 1.0 - x][side]),
                        _ => x - at,
                    };
                    if gap * gap < query.bound {
                        open.reserve(LEAF_SIZE);
                        open.push((gap * gap, below + 1 - side));
                    }
                    Some(below + side)
                }
                Node::Leaf(leaf) => {
                    query.scan(&self.space, leaf);
                    let mut later = std::iter::from_fn(|| open.pop());
                    later.find(|it| it.0 < query.bound).map(|it| it.1)
                }
            };
        }
        query.found.iter_mut().for_each(|it| it.0 = it.0.sqrt());
        query.found
    }

    /// Puts a point in its leaf, and returns how many that has.
    fn place(&mut self, number: usize, point: &[f64]) -> usize {
        let (point, mut node) = (self.space.wrapped(point), 0);
        loop {
            match &mut self.nodes[node] {
                Node::Split(it) => node = it.below + usize::from(point[it.axis] >= it.at),
                Node::Leaf(leaf) => {
                    self.homes[number] = node;
                    leaf.numbers.push(number);
                    leaf.coordinates.extend_from_slice(&point);
                    return leaf.numbers.len();
                }
            }
        }
    }

    /// Halves the widest side of a leaf. The tree stays shallow unless points arrive in sorted order.
    fn split(&mut self, node: usize) {
        let (size, below) = (self.space.axes.len(), self.nodes.len());
        let Node::Leaf(leaf) = &self.nodes[node] else {
            return;
        };
        let extent = |axis: usize| {
            let values = leaf.members(size).map(|it| it.1[axis]);
            let low = values.clone().fold(f64::INFINITY, f64::min);
            (values.fold(low, f64::max) - low, low, axis)
        };
        let widest = (0..size).map(extent).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((width, low, axis)) = widest.filter(|it| it.0 > rounding(1.0)) else {
            return;
        };
        let (at, mut halves) = (low + 0.5 * width, <[Leaf; 2]>::default());
        for (number, point) in leaf.members(size) {
            let side = usize::from(point[axis] >= at);
            halves[side].numbers.push(number);
            halves[side].coordinates.extend_from_slice(point);
            self.homes[number] = below + side;
        }
        self.nodes[node] = Node::Split(Split { axis, at, below });
        self.nodes.extend(halves.map(Node::Leaf));
    }
}

impl Leaf {
    fn members(&self, dimension: usize) -> impl Iterator<Item = (usize, &[f64])> + Clone {
        (self.numbers.iter().copied()).zip(self.coordinates.chunks_exact(dimension))
    }
}

impl Query<'_> {
    fn scan(&mut self, space: &Space, leaf: &Leaf) {
        self.leaves_left -= 1;
        for (number, point) in leaf.members(self.target.len()) {
            let squared = space.squared_distance(point, self.target);
            if squared < self.bound && (self.accepts)(number) {
                let place = self.found.partition_point(|it| it.0 <= squared);
                self.found.insert(place, (squared, number));
                self.found.truncate(self.count);
                self.bound = self.found.get(self.count - 1).map_or(self.bound, |it| it.0);
            }
        }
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
        assert_eq!(index.search(&[3.0 / 256.0], 1, 1e-3, &|_| true), []);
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
