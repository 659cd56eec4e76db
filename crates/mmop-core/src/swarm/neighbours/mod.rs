//! Exact neighbour search in any dimension.
//!
//! Agents lie in k-d order, sixteen to a leaf and in columns, under a shallow tree of bounding
//! boxes. As they move, the boxes are refitted and the order is kept until it costs more than
//! sorting again would. Answers never depend on that order, except in how they are listed.

mod found;
mod kernels;
mod order;
mod tree;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

pub use self::found::Found;
use self::kernels::Query;
use self::order::Upkeep;
use self::tree::Tree;
use super::{Points, Ruler, simd_level};

/// A search over agents, each named by its row. Distances and radii are squared throughout.
#[derive(Debug)]
pub struct Neighbours<const D: usize> {
    tree: Tree<D>,
    upkeep: Upkeep,
    ruler: Ruler,
    level: Level,
    centre: Points<D>,
    found: Found,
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
        }
    }

    /// Holds every row of `points`. It is quickest when they have moved little since last time.
    pub fn track(&mut self, points: &Points<D>) {
        let count = points.count();
        if self.tree.count() != count || self.upkeep.is_due(count) {
            self.hold(points, 0..count, usize::MAX);
        } else {
            dispatch!(self.level, simd => self.tree.fit(simd, points, self.ruler.sides()));
        }
    }

    /// Holds these rows alone, and sorts them if that pays for about so many `queries`.
    pub fn hold(&mut self, points: &Points<D>, rows: impl Iterator<Item = usize>, queries: usize) {
        let (agents, sorted) = self.upkeep.arrange(points, &self.ruler, rows, queries);
        self.tree.seat(agents, points.count(), sorted);
        self.found.reserve(self.tree.count());
        dispatch!(self.level, simd => self.tree.fit(simd, points, self.ruler.sides()));
    }

    /// Gives each agent that is held the height in its row, for [`Self::higher_within`].
    pub fn set_heights(&mut self, heights: &[f64]) {
        dispatch!(self.level, simd => self.tree.fit_heights(simd, heights));
    }

    /// Hides an agent until the next [`track`](Self::track) or [`hold`](Self::hold).
    pub fn remove(&mut self, agent: usize) {
        self.tree.remove(agent);
    }

    /// The agents strictly within `radius` of `centre`, with their distances.
    #[inline]
    pub fn within(&mut self, centre: &[f64], radius: f64) -> &mut Found {
        self.aim(centre);
        self.search::<false>(Query::new(radius))
    }

    /// The other agents strictly within `radius` of `agent`, with their distances.
    #[inline]
    pub fn others_within(&mut self, agent: usize, radius: f64) -> &mut Found {
        self.tree.locate(agent, &mut self.centre[0]);
        self.search::<false>(Query::new(radius).without(agent))
    }

    /// The agents strictly within `radius` of `centre` and above `floor`, with their heights.
    #[inline]
    pub fn higher_within(&mut self, centre: &[f64], radius: f64, floor: f64) -> &mut Found {
        self.aim(centre);
        self.search::<true>(Query::new(radius).above(floor))
    }

    /// A cheap upper bound on the distance from `agent` to the nearest other. It may be infinite.
    #[inline]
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
        let mut growth = 1.0 + 4.0 / self.centre.dimension() as f64;
        let mut radius = self.nearest_bound(agent).max(1e-30) * growth;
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

    #[inline]
    fn aim(&mut self, centre: &[f64]) {
        let sides = self.ruler.sides();
        for ((scaled, x), side) in self.centre[0].iter_mut().zip(centre).zip(sides) {
            *scaled = x * side;
        }
    }

    #[inline]
    fn search<const HIGHER: bool>(&mut self, query: Query) -> &mut Found {
        let (tree, centre, found) = (&self.tree, &self.centre[0], &mut self.found);
        let leaves = dispatch!(self.level, simd => {
            kernels::search::<_, D, HIGHER>(simd, tree, centre, query, found)
        });
        self.upkeep.record(leaves);
        &mut self.found
    }
}
