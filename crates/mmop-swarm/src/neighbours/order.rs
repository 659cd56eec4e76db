//! Sorting agents into k-d order, and deciding when that pays.

use super::tree::{FAN, LEAF};
use crate::{Points, Ruler};

/// Up to this many agents, looking at all is quicker than looking at boxes.
const FEW_AGENTS: usize = 3 * LEAF;
/// Up to this many queries, looking at all agents is quicker than sorting them.
const FEW_QUERIES: usize = 200;
/// Sorting costs about this many visits to a leaf for each agent.
const SORT_COST: f64 = 8.0;
/// Sorting this seldom is nearly free, and corrects a misleading first round.
const MAX_AGE: u32 = 48;
/// About this many agents are enough to tell the widest axis. A wrong choice costs only time.
const EXTENT_SAMPLE: usize = 8;

/// Compares the work of each round of queries with that of the first round after sorting.
#[derive(Debug, Default)]
pub(super) struct Upkeep {
    /// Each agent, in the low half, under its coordinate along the axis being split.
    keys: Vec<u64>,
    queries: usize,
    visits: usize,
    fresh_visits_per_query: f64,
    wasted_visits: f64,
    age: u32,
}

impl Upkeep {
    #[inline]
    pub fn record(&mut self, queries: usize, visits: usize) {
        self.queries += queries;
        self.visits += visits;
    }

    /// Ends a round, and tells whether the stale order has now cost as much as a new one.
    pub fn is_due(&mut self, agents: usize) -> bool {
        let (queries, visits) = (self.queries as f64, self.visits as f64);
        (self.queries, self.visits) = (0, 0);
        if agents <= FEW_AGENTS || queries == 0.0 {
            return false;
        }
        if self.age == 0 {
            self.fresh_visits_per_query = visits / queries;
        }
        self.age += 1;
        self.wasted_visits += visits - queries * self.fresh_visits_per_query;
        self.age >= MAX_AGE || self.wasted_visits > SORT_COST * agents as f64
    }

    /// The order in which to seat `rows`, and whether it is spatial.
    pub fn arrange<const D: usize>(
        &mut self,
        points: &Points<D>,
        ruler: &Ruler,
        rows: impl Iterator<Item = usize>,
        queries: usize,
    ) -> (impl ExactSizeIterator<Item = u32>, bool) {
        (self.queries, self.visits, self.wasted_visits, self.age) = (0, 0, 0.0, 0);
        self.keys.clear();
        self.keys.extend(rows.map(|row| row as u64));
        let sorted = self.keys.len() > FEW_AGENTS && queries > FEW_QUERIES;
        if sorted {
            split(&mut self.keys, points, ruler.sides());
        }
        (self.keys.iter().map(|&key| key as u32), sorted)
    }
}

/// Halves `keys` along their widest axis, at the edge of a box, down to single leaves.
fn split<const D: usize>(keys: &mut [u64], points: &Points<D>, sides: &[f64]) {
    if keys.len() <= LEAF {
        return;
    }
    let row = |key: u64| &points[key as u32 as usize];
    let extent = |axis: usize| {
        let sample = keys.iter().step_by(keys.len() / EXTENT_SAMPLE);
        let (low, high) = sample.fold((1.0, 0.0), |(low, high), &key| {
            let x = row(key)[axis];
            (
                if x < low { x } else { low },
                if x > high { x } else { high },
            )
        });
        (axis, low, (high - low) * sides[axis])
    };
    let widest = (0..points.dimension())
        .map(extent)
        .max_by(|a, b| a.2.total_cmp(&b.2));
    let (axis, low, _) = widest.unwrap_or_default();
    for key in &mut *keys {
        // Single precision is enough once the offset is gone, however tight the cluster.
        let bits = ((row(*key)[axis] - low) as f32).to_bits();
        let rising = bits ^ ((bits as i32 >> 31) as u32 | 1 << 31);
        *key = u64::from(rising) << 32 | u64::from(*key as u32);
    }
    let mut unit = LEAF;
    while unit * FAN < keys.len() {
        unit *= FAN;
    }
    let middle = keys.len().div_ceil(unit) / 2 * unit;
    keys.select_nth_unstable(middle);
    let (lower, upper) = keys.split_at_mut(middle);
    split(lower, points, sides);
    split(upper, points, sides);
}
