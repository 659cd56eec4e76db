//! The leaves, and the boxes above them.

use fearless_simd::f64x8;
use fearless_simd::prelude::*;

use crate::{ANY, LANES, Points};

/// The agents in a leaf.
pub(super) const LEAF: usize = 2 * LANES;
/// The boxes under a box: one for each bit of a mask.
pub(super) const FAN: usize = 64;
/// What fills the seats of the last leaf.
pub(super) const NOBODY: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub(super) struct Lanes(pub [f64; LANES]);

impl Lanes {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> f64x8<S> {
        self.0.simd_into(simd)
    }
}

/// The boxes of one level, eight to a group.
#[derive(Debug, Default)]
pub(super) struct Tier {
    /// The low and high ends, by group and then by axis.
    pub ends: Vec<[Lanes; 2]>,
    /// The greatest height in each box, by group.
    pub summits: Vec<Lanes>,
}

#[derive(Debug)]
pub(super) struct Tree<const D: usize> {
    dimension: usize,
    count: usize,
    /// The agent in each seat, by leaf.
    pub agents: Vec<[u32; LEAF]>,
    /// The seat of each agent.
    pub seats: Vec<u32>,
    /// Coordinates by leaf and then by axis. An empty seat is infinitely far away.
    pub columns: Vec<[Lanes; 2]>,
    pub heights: Vec<[Lanes; 2]>,
    /// From the leaves' boxes upward. Unsorted agents have none.
    pub tiers: Vec<Tier>,
}

const EMPTY_BOX: [Lanes; 2] = [
    Lanes([f64::INFINITY; LANES]),
    Lanes([f64::NEG_INFINITY; LANES]),
];

impl<const D: usize> Tree<D> {
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            count: 0,
            agents: Vec::new(),
            seats: Vec::new(),
            columns: Vec::new(),
            heights: Vec::new(),
            tiers: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn dimension(&self) -> usize {
        if D == ANY { self.dimension } else { D }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Seats `agents`, which are among so many `rows`, in the order given.
    pub fn seat(&mut self, agents: impl ExactSizeIterator<Item = u32>, rows: usize, boxed: bool) {
        self.count = agents.len();
        let leaves = self.count.div_ceil(LEAF);
        self.agents.clear();
        self.agents.resize(leaves, [NOBODY; LEAF]);
        self.seats.resize(rows, 0);
        for (seat, agent) in agents.enumerate() {
            self.agents.as_flattened_mut()[seat] = agent;
            self.seats[agent as usize] = seat as u32;
        }
        self.columns.resize(leaves * self.dimension, EMPTY_BOX);

        let above = |&boxes: &usize| (boxes > FAN).then(|| boxes.div_ceil(FAN));
        let counts = std::iter::successors(boxed.then_some(leaves), above);
        self.tiers
            .resize_with(counts.clone().count(), Tier::default);
        for (tier, count) in self.tiers.iter_mut().zip(counts) {
            tier.ends.clear();
            tier.ends
                .resize(count.div_ceil(LANES) * self.dimension, EMPTY_BOX);
            tier.summits.clear();
            tier.summits.resize(count.div_ceil(LANES), EMPTY_BOX[1]);
        }
    }

    /// Reads the seated agents' positions, and fits the boxes to them.
    #[inline(always)]
    pub fn fit<S: Simd>(&mut self, simd: S, points: &Points<D>, sides: &[f64]) {
        let dimension = self.dimension();
        let leaves = self.columns.chunks_exact_mut(dimension).zip(&self.agents);
        for (leaf, (columns, agents)) in leaves.enumerate() {
            for (axis, (column, side)) in columns.iter_mut().zip(sides).enumerate() {
                let coordinate = |agent: usize| {
                    let place = agent.saturating_mul(dimension).saturating_add(axis);
                    points.flat().get(place)
                };
                let [a, b] = gather(simd, agents, coordinate, f64::INFINITY);
                let [a, b] = [a * *side, b * *side];
                *column = [Lanes(a.into()), Lanes(b.into())];
                if let Some(tier) = self.tiers.first_mut() {
                    let [low, high] = &mut tier.ends[leaf / LANES * dimension + axis];
                    low.0[leaf % LANES] = a.min(b).reduce_min();
                    high.0[leaf % LANES] = a.max(b).reduce_max();
                }
            }
        }
        for level in 1..self.tiers.len() {
            let (below, above) = self.tiers.split_at_mut(level);
            let families = below[level - 1].ends.chunks(FAN / LANES * dimension);
            for (parent, family) in families.enumerate() {
                for axis in 0..dimension {
                    let [mut low, mut high] = [EMPTY_BOX[0].load(simd), EMPTY_BOX[1].load(simd)];
                    for group in family.chunks_exact(dimension) {
                        low = low.min(group[axis][0].load(simd));
                        high = high.max(group[axis][1].load(simd));
                    }
                    let ends = &mut above[0].ends[parent / LANES * dimension + axis];
                    ends[0].0[parent % LANES] = low.reduce_min();
                    ends[1].0[parent % LANES] = high.reduce_max();
                }
            }
        }
    }

    #[inline(always)]
    pub fn fit_heights<S: Simd>(&mut self, simd: S, heights: &[f64]) {
        self.heights.resize(self.agents.len(), EMPTY_BOX);
        for (leaf, (column, agents)) in self.heights.iter_mut().zip(&self.agents).enumerate() {
            let [a, b] = gather(simd, agents, |agent| heights.get(agent), f64::NEG_INFINITY);
            *column = [Lanes(a.into()), Lanes(b.into())];
            if let Some(tier) = self.tiers.first_mut() {
                tier.summits[leaf / LANES].0[leaf % LANES] = a.max(b).reduce_max();
            }
        }
        for level in 1..self.tiers.len() {
            let (below, above) = self.tiers.split_at_mut(level);
            for (parent, family) in below[level - 1].summits.chunks(FAN / LANES).enumerate() {
                let summits = family.iter().flat_map(|group| group.0);
                above[0].summits[parent / LANES].0[parent % LANES] =
                    summits.fold(f64::NEG_INFINITY, f64::max);
            }
        }
    }

    /// Writes where the agent in `seat` is.
    #[inline(always)]
    pub fn locate(&self, seat: usize, position: &mut [f64]) {
        for (x, column) in position.iter_mut().zip(self.leaf(seat / LEAF)) {
            *x = at_seat(column, seat);
        }
    }

    pub fn remove(&mut self, agent: usize) {
        let seat = self.seats[agent] as usize;
        let column = &mut self.columns[seat / LEAF * self.dimension];
        column[seat % LEAF / LANES].0[seat % LANES] = f64::INFINITY;
    }

    #[inline(always)]
    pub fn leaf(&self, leaf: usize) -> &[[Lanes; 2]] {
        &self.columns[leaf * self.dimension()..][..self.dimension()]
    }
}

/// A seat's entry in a column of its leaf.
#[inline(always)]
pub(super) fn at_seat(column: &[Lanes; 2], seat: usize) -> f64 {
    column[seat % LEAF / LANES].0[seat % LANES]
}

#[inline(always)]
fn gather<'a, S: Simd>(
    simd: S,
    agents: &[u32; LEAF],
    value: impl Fn(usize) -> Option<&'a f64>,
    nobody: f64,
) -> [f64x8<S>; 2] {
    let mut values = [0.0; LEAF];
    for (slot, &agent) in values.iter_mut().zip(agents) {
        *slot = value(agent as usize).copied().unwrap_or(nobody);
    }
    [
        f64x8::from_slice(simd, &values[..LANES]),
        f64x8::from_slice(simd, &values[LANES..]),
    ]
}
