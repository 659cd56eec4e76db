//! Finds a donor's portions without ranking the whole school. Distances are squared throughout.

use std::ops::Range;

use mmop_swarm::fearless_simd::prelude::*;
use mmop_swarm::fearless_simd::{Level, dispatch, f64x8, u64x8};
use mmop_swarm::{Found, LANES, Neighbours, Writer, lane_sum, simd_level};

/// The most fish at its own position that a donor feeds. Without a limit, memory would grow with
/// the square of a crowd in a corner.
const MAX_COINCIDENT: usize = 64;
/// Up to this many fish, counting the nearer ones is quicker than sorting.
const MAX_COUNTED: usize = 160;
/// Keeps rounding from hiding a portion that is just above the cut-off.
const REACH_MARGIN: f64 = 1.0 + 1e-9;
/// The most that a squared radius grows at once. The radius that is sure to be enough may hold
/// the whole school, and shrinks as more fish are found.
const MAX_WIDENING: f64 = 8.0;

/// Fish and amounts, in two columns with room for a whole vector past the end.
#[derive(Default)]
pub(crate) struct Shares {
    fish: Vec<u32>,
    amounts: Vec<f64>,
    count: usize,
}

impl Shares {
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn clear(&mut self) {
        self.count = 0;
    }

    pub fn slice(&self, place: Range<usize>) -> impl Iterator<Item = (usize, f64)> + Clone {
        let fish = self.fish[place.clone()].iter().map(|&fish| fish as usize);
        fish.zip(self.amounts[place].iter().copied())
    }

    pub fn slice_mut(&mut self, place: Range<usize>) -> impl Iterator<Item = (usize, &mut f64)> {
        let fish = self.fish[place.clone()].iter().map(|&fish| fish as usize);
        fish.zip(&mut self.amounts[place])
    }

    #[inline]
    fn reserve(&mut self, more: usize) {
        let length = self.count + more + LANES;
        if self.fish.len() < length {
            self.fish.resize(length + length / 4, 0);
            self.amounts.resize(self.fish.len(), 0.0);
        }
    }

    #[inline]
    fn push(&mut self, fish: usize, amount: f64) {
        self.fish[self.count] = fish as u32;
        self.amounts[self.count] = amount;
        self.count += 1;
    }
}

pub(crate) struct Portions {
    cutoff: f64,
    /// A fish with at least q nearer ones gets nothing from `reaches[q]` times the nearest's
    /// distance onward.
    reaches: Vec<f64>,
    /// About how many a donor feeds in an even school.
    typical: usize,
    level: Level,
    ranked: Vec<(usize, f64)>,
}

impl Portions {
    pub fn new(size: usize, dimension: usize, cutoff: f64) -> Self {
        let reach = |nearer: usize| libm::pow(cutoff, -2.0 / (nearer + 1) as f64) * REACH_MARGIN;
        let reaches: Vec<f64> = (0..size).map(reach).collect();
        let within_reach = |q: usize| libm::pow(reaches[q], dimension as f64 / 2.0);
        let typical = (1..size)
            .find(|&q| within_reach(q) <= q as f64)
            .unwrap_or(size - 1);
        Self {
            cutoff,
            reaches,
            typical,
            level: simd_level(),
            ranked: Vec::new(),
        }
    }

    /// Appends the donor's portion, 1, and every other above the cut-off. Returns their sum.
    #[inline]
    pub fn serve<const D: usize>(
        &mut self,
        donor: usize,
        neighbours: &mut Neighbours<D>,
        shares: &mut Shares,
    ) -> f64 {
        shares.reserve(1);
        shares.push(donor, 1.0);
        let guess = neighbours.nearest_bound(donor) * self.reaches[self.typical];
        let mut radius = guess.max(f64::MIN_POSITIVE);
        loop {
            let found = neighbours.others_within(donor, radius);
            match dispatch!(self.level, simd => self.serve_found(simd, found, radius, shares)) {
                Ok(sum) => return 1.0 + sum,
                Err(needed) => radius = needed.min(radius * MAX_WIDENING),
            }
        }
    }

    /// Fails, with a radius that is enough, if a fish beyond `radius` could still be fed.
    #[inline(always)]
    fn serve_found<S: Simd>(
        &mut self,
        simd: S,
        found: &mut Found,
        radius: f64,
        shares: &mut Shares,
    ) -> Result<f64, f64> {
        let mut nearest = f64x8::splat(simd, f64::INFINITY);
        for (_, distances) in found.vectors(simd) {
            nearest = nearest.min(distances);
        }
        let nearest = nearest.reduce_min();
        let needed = nearest * self.reaches[found.count()];
        if radius < needed && found.count() + 1 < self.reaches.len() {
            return Err(needed);
        }
        shares.reserve(found.count());
        if nearest == 0.0 {
            return Ok(self.serve_coincident(found, shares));
        }
        self.trim(simd, found, nearest);
        Ok(if found.count() <= MAX_COUNTED {
            self.serve_by_counting(simd, found, nearest, shares)
        } else {
            self.serve_by_sorting(found, nearest, shares)
        })
    }

    /// Drops fish that are sure to get nothing, by bisecting on the number that are fed.
    #[inline(always)]
    fn trim<S: Simd>(&self, simd: S, found: &mut Found, nearest: f64) {
        let (mut low, mut high) = (0, found.count());
        while found.count() > (2 * LANES).max(low + low / 2) && high - low > 1 {
            let nearer = low.midpoint(high).min(self.typical.max(2 * low));
            let limit = nearest * self.reaches[nearer];
            let mut within = 0;
            for (_, distances) in found.vectors(simd) {
                within += distances.simd_lt(limit).to_bitmask().count_ones() as usize;
            }
            if within >= nearer {
                found.keep_below(simd, limit);
                (low, high) = (nearer, high.min(within + 1));
            } else {
                high = nearer;
            }
        }
    }

    #[inline(always)]
    fn serve_by_counting<S: Simd>(
        &self,
        simd: S,
        found: &Found,
        nearest: f64,
        shares: &mut Shares,
    ) -> f64 {
        // The lanes past the end rank last of all, and so get nothing.
        let digits = (found.count() + 1).max(2 * LANES).ilog2() + 1;
        let mut sum = f64x8::splat(simd, 0.0);
        for (fish, distances) in found.vectors(simd) {
            let mut base = (f64x8::splat(simd, nearest) / distances).sqrt();
            let mut ranks = u64x8::splat(simd, 1);
            for others in found.padded_distances() {
                for &other in others {
                    ranks = distances.simd_gt(other).select(ranks + 1, ranks);
                }
            }
            let mut portions = f64x8::splat(simd, 1.0);
            for digit in 0..digits {
                portions = (ranks & (1 << digit))
                    .simd_eq(0)
                    .select(portions, portions * base);
                base *= base;
            }
            let fed = portions.simd_gt(self.cutoff);
            let mut writer = Writer::new(&mut shares.fish, &mut shares.amounts);
            shares.count = writer.put(shares.count, fish, portions, fed);
            sum = fed.select(sum + ((portions + ROUNDER) - ROUNDER), sum);
        }
        lane_sum(sum)
    }

    #[inline(never)]
    fn serve_by_sorting(&mut self, found: &Found, nearest: f64, shares: &mut Shares) -> f64 {
        self.ranked.clear();
        self.ranked.extend(found.iter());
        self.ranked
            .sort_unstable_by_key(|&(_, distance)| distance.to_bits());
        let (mut rank, mut sum) = (1, 0.0);
        for tied in self.ranked.chunk_by(|a, b| a.1 == b.1) {
            let portion = power((nearest / tied[0].1).sqrt(), rank);
            if portion <= self.cutoff {
                break;
            }
            for &(fish, _) in tied {
                shares.push(fish, portion);
                sum += (portion + ROUNDER) - ROUNDER;
            }
            rank += tied.len();
        }
        sum
    }

    /// The paper takes a tiny d_nearest here, which feeds those that coincide and no others.
    #[inline(never)]
    fn serve_coincident(&mut self, found: &Found, shares: &mut Shares) -> f64 {
        self.ranked.clear();
        self.ranked
            .extend(found.iter().filter(|&(_, distance)| distance == 0.0));
        if self.ranked.len() > MAX_COINCIDENT {
            self.ranked
                .select_nth_unstable_by_key(MAX_COINCIDENT, |&(fish, _)| fish);
            self.ranked.truncate(MAX_COINCIDENT);
        }
        self.ranked
            .iter()
            .for_each(|&(fish, _)| shares.push(fish, 1.0));
        self.ranked.len() as f64
    }
}

/// Adding and then subtracting this rounds a portion to a multiple of 2^-40. Sums of those are
/// exact, and so do not depend on the order in which the fish were found.
const ROUNDER: f64 = 4096.0;

/// By repeated squaring, in the same order as the vector loop. `powi` is not portable.
fn power(mut base: f64, mut exponent: usize) -> f64 {
    let mut result = 1.0;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result *= base;
        }
        base *= base;
        exponent >>= 1;
    }
    result
}
