//! The vector loops of a query.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask64x8, u32x8};

use super::found::Found;
use super::tree::{FAN, LEAF, Lanes, Tier, Tree, at_seat};
use crate::LANES;

/// Enough tiers for 2^28 agents.
const MAX_TIERS: usize = 4;
/// Among more unsorted leaves than this, most hold no answer, so it pays to look before packing.
const FEW_LEAVES: usize = 4;
/// Widens the square around a circle by far more than the rounding of a distance.
const REACH_MARGIN: f64 = 1.0 + 1e-9;
/// Covers the whole box, and is finite, which keeps empty boxes out.
const MAX_REACH: f64 = 1e100;

#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub centre: &'a [f64],
    pub radius: f64,
    /// The height that an answer must be above.
    pub floor: Option<f64>,
}

impl Query<'_> {
    /// A bit for each of the `near` boxes whose summit is above the floor.
    #[inline(always)]
    fn rising<S: Simd>(self, simd: S, summits: &Lanes, near: mask64x8<S>) -> u64 {
        match self.floor {
            Some(floor) => (near & summits.load(simd).simd_gt(floor)).to_bitmask(),
            None => near.to_bitmask(),
        }
    }
}

/// Fills `found` with the answers but `skipped`, and returns how many leaves it looked at.
#[inline(always)]
pub(super) fn search<S: Simd, const D: usize>(
    simd: S,
    tree: &Tree<D>,
    query: Query,
    skipped: u32,
    found: &mut Found,
) -> usize {
    let (mut writer, mut count, mut visits) = (found.writer(), 0, 0);
    let mostly_empty = tree.tiers.is_empty() && tree.agents.len() > FEW_LEAVES;
    descend(
        simd,
        tree,
        query,
        #[inline(always)]
        |first, mut leaves| {
            visits += leaves.count_ones() as usize;
            while leaves != 0 {
                let leaf = first + leaves.trailing_zeros() as usize;
                leaves &= leaves - 1;
                let distances = distances(simd, tree, leaf, query.centre);
                if mostly_empty
                    && distances[0]
                        .min(distances[1])
                        .simd_ge(query.radius)
                        .all_true()
                {
                    continue;
                }
                for (agents, distances) in agents(simd, tree, leaf).into_iter().zip(distances) {
                    let (low, high) = simd.widen_mask32x8(agents.simd_eq(skipped));
                    let chosen =
                        distances.simd_lt(query.radius) & !simd.combine_mask64x4(low, high);
                    count = writer.put(count, agents, distances, chosen);
                }
            }
        },
    );
    found.close(simd, count);
    visits
}

/// Tells `visit` of every leaf that may hold an answer: as a first leaf, and a bit for each of the
/// 64 from there.
#[inline(always)]
pub(super) fn descend<S: Simd, const D: usize>(
    simd: S,
    tree: &Tree<D>,
    query: Query,
    mut visit: impl FnMut(usize, u64),
) {
    let Some(mut level) = tree.tiers.len().checked_sub(1) else {
        for first in (0..tree.agents.len()).step_by(FAN) {
            visit(
                first,
                u64::MAX >> FAN.saturating_sub(tree.agents.len() - first),
            );
        }
        return;
    };
    // For each tier, the box being searched and its children that are still to visit.
    let mut pending = [(0, 0_u64); MAX_TIERS];
    let mut parent = 0;
    loop {
        let mut children = touched(simd, &tree.tiers[level], tree.dimension(), parent, query);
        if level == 0 {
            visit(parent * FAN, std::mem::take(&mut children));
        }
        while children == 0 {
            level += 1;
            if level == tree.tiers.len() {
                return;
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
fn touched<S: Simd>(simd: S, tier: &Tier, dimension: usize, parent: usize, query: Query) -> u64 {
    let first = parent * (FAN / LANES);
    let last = tier.summits.len().min(first + FAN / LANES);
    let (summits, ends) = (
        &tier.summits[first..last],
        &tier.ends[first * dimension..last * dimension],
    );
    let mut touched = 0;
    if let [x, y] = query.centre[..dimension] {
        // In the plane, the square around a circle is nearly as tight, and half the work.
        let reach = (query.radius.sqrt() * REACH_MARGIN).min(MAX_REACH);
        for (summit, [[left, right], [bottom, top]]) in summits.iter().zip(ends.as_chunks().0).rev()
        {
            let across = left.load(simd).simd_le(x + reach) & right.load(simd).simd_ge(x - reach);
            let up = bottom.load(simd).simd_le(y + reach) & top.load(simd).simd_ge(y - reach);
            touched = touched << LANES | query.rising(simd, summit, across & up);
        }
    } else {
        for (group, summit) in summits.iter().enumerate().rev() {
            let mut distance = f64x8::splat(simd, 0.0);
            for ([low, high], &x) in ends[group * dimension..][..dimension]
                .iter()
                .zip(query.centre)
            {
                let gap = high.load(simd).min(x).max(low.load(simd)) - x;
                distance += gap * gap;
            }
            touched = touched << LANES | query.rising(simd, summit, distance.simd_lt(query.radius));
        }
    }
    touched
}

#[inline(always)]
pub(super) fn agents<S: Simd, const D: usize>(
    simd: S,
    tree: &Tree<D>,
    leaf: usize,
) -> [u32x8<S>; 2] {
    let (low, high) = tree.agents[leaf].split_at(LANES);
    [u32x8::from_slice(simd, low), u32x8::from_slice(simd, high)]
}

#[inline(always)]
pub(super) fn distances<S: Simd, const D: usize>(
    simd: S,
    tree: &Tree<D>,
    leaf: usize,
    centre: &[f64],
) -> [f64x8<S>; 2] {
    let mut sums = [f64x8::splat(simd, -0.0); 2];
    for (column, &x) in tree.leaf(leaf).iter().zip(&centre[..tree.dimension()]) {
        sums = add_squares(simd, sums, column, x);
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
        sums = add_squares(simd, sums, column, at_seat(column, seat));
    }
    let (own, far) = (1_u64 << (seat % LEAF), f64x8::splat(simd, f64::INFINITY));
    let a = mask64x8::from_bitmask(simd, own).select(far, sums[0]);
    let b = mask64x8::from_bitmask(simd, own >> LANES).select(far, sums[1]);
    a.min(b).reduce_min()
}

#[inline(always)]
fn add_squares<S: Simd>(
    simd: S,
    sums: [f64x8<S>; 2],
    column: &[Lanes; 2],
    x: f64,
) -> [f64x8<S>; 2] {
    let (a, b) = (column[0].load(simd) - x, column[1].load(simd) - x);
    [sums[0] + a * a, sums[1] + b * b]
}
