//! Every agent's higher neighbours, found a batch of agents at a time.
//!
//! One query visits an unpredictable number of leaves. A batch first lists the leaves for all its
//! queries, and then visits them in one flat loop, which the CPU does not mispredict.

use std::hint::select_unpredictable;

use fearless_simd::prelude::*;

use super::kernels::{Query, agents, descend, distances};
use super::tree::{LEAF, Tree, at_seat};
use crate::{Points, Writer};

/// A batch ends at this many queries, which are enough to spread the cost of starting one.
const QUERIES: usize = 64;
/// It ends sooner once it has this many leaves to visit, so that its answers stay in the cache.
const VISITS: usize = 256;

/// The neighbours above one agent, in no particular order. Both slices go on for at least sixteen
/// places past `count`, which hold anything, so that whole vectors can be read.
#[derive(Clone, Copy, Debug)]
pub struct Higher<'a> {
    /// How many there are.
    pub count: usize,
    /// Their rows.
    pub agents: &'a [u32],
    /// Their heights.
    pub heights: &'a [f64],
}

/// The leaves that a query has to visit: a bit for each of the 64 from `first`.
#[derive(Clone, Copy, Debug, Default)]
struct Errand {
    query: usize,
    first: usize,
    leaves: u64,
}

#[derive(Debug)]
pub(super) struct Batch<const D: usize> {
    centres: Points<D>,
    /// The radius and the floor of each query.
    limits: [(f64, f64); QUERIES],
    errands: Vec<Errand>,
    agents: Vec<u32>,
    heights: Vec<f64>,
}

impl<const D: usize> Batch<D> {
    pub fn new(dimension: usize) -> Self {
        Self {
            centres: Points::new(vec![0.0; QUERIES * dimension], dimension),
            limits: [(0.0, 0.0); QUERIES],
            errands: Vec::new(),
            agents: Vec::new(),
            heights: Vec::new(),
        }
    }

    /// Returns how many leaves it looked at.
    #[inline(always)]
    pub fn search_all<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree<D>,
        radius: impl Fn(usize) -> f64,
        mut answer: impl FnMut(usize, Higher),
    ) -> usize {
        let mut waiting = &tree.agents.as_flattened()[..tree.count()];
        let mut all_visits = 0;
        self.errands
            .resize(VISITS + tree.agents.len() + 1, Errand::default());
        while !waiting.is_empty() {
            let (queries, visits) = self.plan(simd, tree, waiting, &radius);
            let ends = self.visit(simd, tree, visits);
            let mut start = 0;
            for (&agent, end) in waiting[..queries].iter().zip(ends) {
                // A query that visited nothing has no end of its own.
                let count = end.saturating_sub(start);
                let (agents, heights) = (&self.agents[start..], &self.heights[start..]);
                answer(
                    agent as usize,
                    Higher {
                        count,
                        agents,
                        heights,
                    },
                );
                start += count;
            }
            waiting = &waiting[queries..];
            all_visits += visits;
        }
        all_visits
    }

    /// Lists the errands of the first agents that wait. Returns how many agents and leaves that is.
    #[inline(always)]
    fn plan<S: Simd>(
        &mut self,
        simd: S,
        tree: &Tree<D>,
        waiting: &[u32],
        radius: impl Fn(usize) -> f64,
    ) -> (usize, usize) {
        let (mut query, mut count, mut visits) = (0, 0, 0);
        let (first_seat, errands) = (tree.count() - waiting.len(), &mut self.errands[..]);
        while query < waiting.len().min(QUERIES) && visits < VISITS {
            let (seat, radius) = (first_seat + query, radius(waiting[query] as usize));
            if radius > 0.0 {
                let floor = at_seat(&tree.heights[seat / LEAF], seat);
                self.limits[query] = (radius, floor);
                tree.locate(seat, &mut self.centres[query]);
                let (centre, floor) = (&self.centres[query], Some(floor));
                descend(
                    simd,
                    tree,
                    Query {
                        centre,
                        radius,
                        floor,
                    },
                    #[inline(always)]
                    |first, leaves| {
                        errands[count] = Errand {
                            query,
                            first,
                            leaves,
                        };
                        count += usize::from(leaves != 0);
                        visits += leaves.count_ones() as usize;
                    },
                );
            }
            query += 1;
        }
        (query, visits)
    }

    /// Runs the errands. Returns where each query's answers end.
    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, tree: &Tree<D>, visits: usize) -> [usize; QUERIES] {
        let room = (visits + 1) * LEAF;
        if self.agents.len() < room {
            self.agents.resize(room, 0);
            self.heights.resize(room, 0.0);
        }
        let mut writer = Writer::new(&mut self.agents, &mut self.heights);
        let (mut ends, mut count) = ([0; QUERIES], 0);
        let (mut errand, mut leaves) = (0, self.errands[0].leaves);
        for _ in 0..visits {
            let Errand { query, first, .. } = self.errands[errand];
            let leaf = first + leaves.trailing_zeros() as usize;
            leaves &= leaves - 1;
            errand += usize::from(leaves == 0);
            leaves = select_unpredictable(leaves == 0, self.errands[errand].leaves, leaves);

            let (radius, floor) = self.limits[query];
            let distances = distances(simd, tree, leaf, &self.centres[query]);
            let halves = agents(simd, tree, leaf).into_iter().zip(tree.heights[leaf]);
            for ((agents, heights), distances) in halves.zip(distances) {
                let heights = heights.load(simd);
                let chosen = distances.simd_lt(radius) & heights.simd_gt(floor);
                count = writer.put(count, agents, heights, chosen);
            }
            ends[query] = count;
        }
        ends
    }
}
