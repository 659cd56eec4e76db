//! The vector loops of a query.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8, u32x8};

use super::found::Found;
use super::tree::{FAN, LEAF, Lanes, Tier, Tree};
use crate::swarm::{LANES, Writer};

/// Enough tiers for 2^28 agents.
const MAX_TIERS: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Query {
    radius: f64,
    floor: f64,
    skipped: u32,
}

impl Query {
    #[inline]
    pub fn new(radius: f64) -> Self {
        Self {
            radius,
            floor: f64::NEG_INFINITY,
            skipped: u32::MAX,
        }
    }

    #[inline]
    pub fn above(self, floor: f64) -> Self {
        Self { floor, ..self }
    }

    #[inline]
    pub fn without(self, agent: usize) -> Self {
        Self {
            skipped: agent as u32,
            ..self
        }
    }
}

/// Fills `found`, and returns how many leaves it looked at.
#[inline(always)]
pub(super) fn search<S: Simd, const D: usize, const HIGHER: bool>(
    simd: S,
    tree: &Tree<D>,
    centre: &[f64],
    query: Query,
    found: &mut Found,
) -> usize {
    let mut walk = Walk::<S, D, HIGHER> {
        simd,
        tree,
        centre: &centre[..tree.dimension()],
        query,
        writer: found.writer(),
        count: 0,
    };
    let visits = if tree.tiers.is_empty() {
        walk.visit_all()
    } else {
        walk.descend()
    };
    let count = walk.count;
    found.close(simd, count);
    visits
}

struct Walk<'a, S, const D: usize, const HIGHER: bool> {
    simd: S,
    tree: &'a Tree<D>,
    centre: &'a [f64],
    query: Query,
    writer: Writer<'a>,
    count: usize,
}

impl<S: Simd, const D: usize, const HIGHER: bool> Walk<'_, S, D, HIGHER> {
    #[inline(always)]
    fn visit_all(&mut self) -> usize {
        let leaves = self.tree.agents.len();
        for (leaf, columns) in self
            .tree
            .columns
            .chunks_exact(self.tree.dimension())
            .enumerate()
        {
            let [a, b] = distances(self.simd, columns, self.centre);
            // Among many unsorted leaves, most hold no answer.
            if leaves <= 4 || a.min(b).simd_lt(self.query.radius).any_true() {
                self.collect(leaf, [a, b]);
            }
        }
        leaves
    }

    #[inline(always)]
    fn descend(&mut self) -> usize {
        let tiers = &self.tree.tiers;
        // For each tier, the parent being searched and its children that are still to visit.
        let mut pending = [(0, 0_u64); MAX_TIERS + 1];
        let (mut level, mut parent, mut visits) = (tiers.len() - 1, 0, 0);
        loop {
            let mut children = self.touched(&tiers[level], parent);
            if level == 0 {
                visits += children.count_ones() as usize;
                while children != 0 {
                    let leaf = parent * FAN + children.trailing_zeros() as usize;
                    self.collect(
                        leaf,
                        distances(self.simd, self.tree.leaf(leaf), self.centre),
                    );
                    children &= children - 1;
                }
            }
            while children == 0 {
                level += 1;
                if level == tiers.len() {
                    return visits;
                }
                (parent, children) = pending[level];
            }
            pending[level] = (parent, children & (children - 1));
            parent = parent * FAN + children.trailing_zeros() as usize;
            level -= 1;
        }
    }

    /// A bit for each of the boxes under `parent` that may hold an answer.
    #[inline(always)]
    fn touched(&self, tier: &Tier, parent: usize) -> u64 {
        let (simd, dimension) = (self.simd, self.tree.dimension());
        let first = parent * (FAN / LANES);
        let summits = &tier.summits[first..tier.summits.len().min(first + FAN / LANES)];
        let mut touched = 0;
        for (group, summit) in summits.iter().enumerate() {
            let start = (first + group) * dimension;
            let (ends, centre) = (
                &tier.ends[start..start + dimension],
                &self.centre[..dimension],
            );
            let mut distance = f64x8::splat(simd, -0.0);
            for axis in 0..dimension {
                let ([low, high], x) = (&ends[axis], centre[axis]);
                let gap = high.load(simd).min(x).max(low.load(simd)) - x;
                distance += gap * gap;
            }
            let mut near = distance.simd_lt(self.query.radius);
            if HIGHER {
                near &= summit.load(simd).simd_gt(self.query.floor);
            }
            touched |= near.to_bitmask() << (group * LANES);
        }
        touched
    }

    #[inline(always)]
    fn collect(&mut self, leaf: usize, distances: [f64x8<S>; 2]) {
        let halves = self.tree.agents[leaf].as_chunks::<LANES>().0;
        for (half, (&agents, distance)) in halves.iter().zip(distances).enumerate() {
            let agents: u32x8<S> = agents.simd_into(self.simd);
            let near = distance.simd_lt(self.query.radius);
            let (values, chosen) = if HIGHER {
                let heights = self.tree.heights[leaf][half].load(self.simd);
                (
                    heights,
                    (near & heights.simd_gt(self.query.floor)).to_bitmask(),
                )
            } else {
                let skipped = agents.simd_eq(self.query.skipped);
                (distance, near.to_bitmask() & !skipped.to_bitmask())
            };
            self.count = self.writer.put(self.count, agents, values, chosen);
        }
    }
}

#[inline(always)]
fn distances<S: Simd>(simd: S, columns: &[[Lanes; 2]], centre: &[f64]) -> [f64x8<S>; 2] {
    let mut sums = [f64x8::splat(simd, -0.0); 2];
    for ([a, b], &x) in columns.iter().zip(centre) {
        let (a, b) = (a.load(simd) - x, b.load(simd) - x);
        sums = [sums[0] + a * a, sums[1] + b * b];
    }
    sums
}

/// The distance from `agent` to the nearest other in its own leaf.
#[inline(always)]
pub(super) fn nearest_in_leaf<S: Simd, const D: usize>(
    simd: S,
    tree: &Tree<D>,
    agent: usize,
) -> f64 {
    let seat = tree.seats[agent] as usize;
    let mut sums = [f64x8::splat(simd, -0.0); 2];
    for column in tree.leaf(seat / LEAF) {
        let x = column[seat % LEAF / LANES].0[seat % LANES];
        let (a, b) = (column[0].load(simd) - x, column[1].load(simd) - x);
        sums = [sums[0] + a * a, sums[1] + b * b];
    }
    let (own, far) = (1_u64 << (seat % LEAF), f64x8::splat(simd, f64::INFINITY));
    let a = mask64x8::from_bitmask(simd, own).select(far, sums[0]);
    let b = mask64x8::from_bitmask(simd, own >> LANES).select(far, sums[1]);
    a.min(b).reduce_min()
}
