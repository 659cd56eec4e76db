//! Exact neighbour search in any dimension.
//!
//! Agents lie in k-d order, sixteen to a leaf and in columns, under a shallow tree of bounding
//! boxes. As they move, the boxes are refitted and the order is kept until it costs more than
//! sorting again would. Answers never depend on that order, except in how they are listed.

mod found;
mod higher;
mod kernels;
mod order;
mod tree;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, Simd, dispatch};

pub use self::found::Found;
use self::higher::Batch;
pub use self::higher::Higher;
use self::kernels::Query;
use self::order::Upkeep;
use self::tree::{NOBODY, Tree};
use crate::{Points, Ruler, simd_level};

/// Widening a squared radius by this over the dimension takes in a few times the volume.
const FIRST_WIDENING: f64 = 4.0;
/// Where agents coincide a search widens from here: about the square of a coordinate's rounding.
const LEAST_RADIUS: f64 = 1e-30;

/// A search over agents, each named by its row. Distances and radii are squared throughout.
#[derive(Debug)]
pub struct Neighbours<const D: usize> {
    tree: Tree<D>,
    upkeep: Upkeep,
    ruler: Ruler,
    level: Level,
    centre: Points<D>,
    found: Found,
    batch: Batch<D>,
}

impl<const D: usize> Neighbours<D> {
    /// An empty search that measures with `ruler`.
    pub fn new(ruler: &Ruler) -> Self {
        let dimension = ruler.sides().len();
        Self {
            tree: Tree::new(dimension),
            upkeep: Upkeep::default(),
            ruler: ruler.clone(),
            level: simd_level(),
            centre: Points::new(vec![0.0; dimension], dimension),
            found: Found::default(),
            batch: Batch::new(dimension),
        }
    }

    /// Holds every row of `points`. It is quickest when they have moved little since last time.
    pub fn track(&mut self, points: &Points<D>) {
        let count = points.count();
        if self.tree.count() != count || self.upkeep.is_due(count) {
            self.hold(points, 0..count, usize::MAX);
        } else {
            self.fit(points);
        }
    }

    /// Holds these rows alone, and sorts them if that pays for about so many `queries`.
    pub fn hold(&mut self, points: &Points<D>, rows: impl Iterator<Item = usize>, queries: usize) {
        let (agents, sorted) = self.upkeep.arrange(points, &self.ruler, rows, queries);
        self.tree.seat(agents, points.count(), sorted);
        self.found.reserve(self.tree.count());
        self.fit(points);
    }

    /// Hides an agent until the next [`track`](Self::track) or [`hold`](Self::hold).
    pub fn remove(&mut self, agent: usize) {
        self.tree.remove(agent);
    }

    /// The instructions that it uses.
    pub fn level(&self) -> Level {
        self.level
    }

    /// The agents strictly within `radius` of `centre`, with their distances.
    pub fn within(&mut self, centre: &[f64], radius: f64) -> &Found {
        let sides = self.ruler.sides();
        for ((scaled, x), side) in self.centre[0].iter_mut().zip(centre).zip(sides) {
            *scaled = x * side;
        }
        self.search(radius, NOBODY)
    }

    /// The other agents strictly within `radius` of `agent`, with their distances.
    #[inline]
    pub fn others_within(&mut self, agent: usize, radius: f64) -> &mut Found {
        self.tree
            .locate(self.tree.seats[agent] as usize, &mut self.centre[0]);
        self.search(radius, agent as u32)
    }

    /// Tells `answer` of every agent, in any order, and of the others that are strictly higher
    /// than it and strictly within its own `radius`.
    #[inline(always)]
    pub fn for_each_with_higher<S: Simd>(
        &mut self,
        simd: S,
        heights: &[f64],
        radius: impl Fn(usize) -> f64,
        answer: impl FnMut(usize, Higher),
    ) {
        self.tree.fit_heights(simd, heights);
        let leaves = self.batch.search_all(simd, &self.tree, radius, answer);
        self.upkeep.record(self.tree.count(), leaves);
    }

    /// A cheap upper bound on the distance from `agent` to the nearest other. It may be infinite.
    pub fn nearest_bound(&self, agent: usize) -> f64 {
        dispatch!(self.level, simd => kernels::nearest_in_leaf(simd, &self.tree, agent))
    }

    /// The agent nearest to `agent`; of several, the first.
    pub fn nearest(&mut self, agent: usize) -> Option<usize> {
        let radius = self.nearest_bound(agent).next_up();
        let others = self.others_within(agent, radius).iter();
        let nearest = others.min_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
        nearest.map(|(other, _)| other)
    }

    /// Lists the `count` agents nearest to `agent`, with their distances, or all if there are
    /// fewer. Ties go to the first.
    pub fn several_nearest(&mut self, agent: usize, count: usize, nearest: &mut Vec<(usize, f64)>) {
        let mut growth = 1.0 + FIRST_WIDENING / self.centre.dimension() as f64;
        let mut radius = self.nearest_bound(agent).max(LEAST_RADIUS) * growth;
        while self.others_within(agent, radius).count() < count && radius.is_finite() {
            radius *= growth;
            growth *= growth;
        }
        nearest.clear();
        nearest.extend(self.found.iter());
        if nearest.len() > count {
            nearest.select_nth_unstable_by_key(count, |&(other, distance)| {
                (distance.to_bits(), other)
            });
            nearest.truncate(count);
        }
    }

    fn fit(&mut self, points: &Points<D>) {
        dispatch!(self.level, simd => self.tree.fit(simd, points, self.ruler.sides()));
    }

    fn search(&mut self, radius: f64, skipped: u32) -> &mut Found {
        let (tree, centre, found) = (&self.tree, &self.centre[0], &mut self.found);
        let leaves = dispatch!(self.level, simd => {
            kernels::search(simd, tree, Query { centre, radius, floor: None }, skipped, found)
        });
        self.upkeep.record(1, leaves);
        &mut self.found
    }
}
