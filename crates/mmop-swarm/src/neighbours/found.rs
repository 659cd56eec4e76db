//! The answer to a query.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u32x8};

use crate::{LANES, Writer};

/// Agents in no particular order, each with its squared distance.
#[derive(Debug, Default)]
pub struct Found {
    // Both are longer than `count`, so that whole vectors can be written and read at the end.
    agents: Vec<u32>,
    distances: Vec<f64>,
    count: usize,
}

impl Found {
    /// How many were found.
    #[inline]
    pub fn count(&self) -> usize {
        self.count
    }

    /// Their rows.
    #[inline]
    pub fn agents(&self) -> &[u32] {
        &self.agents[..self.count]
    }

    /// Their distances.
    #[inline]
    pub fn distances(&self) -> &[f64] {
        &self.distances[..self.count]
    }

    /// Each row with its distance.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        let pairs = self.agents().iter().zip(self.distances());
        pairs.map(|(&agent, &distance)| (agent as usize, distance))
    }

    /// The distances, eight at a time. Those past the end are infinite.
    #[inline]
    pub fn padded_distances(&self) -> &[[f64; LANES]] {
        &self.distances.as_chunks().0[..self.count.div_ceil(LANES)]
    }

    /// Rows and distances, eight at a time. Lanes past the end have an infinite distance and any row.
    #[inline(always)]
    pub fn vectors<S: Simd>(&self, simd: S) -> impl Iterator<Item = (u32x8<S>, f64x8<S>)> {
        let agents = self.agents.as_chunks::<LANES>().0;
        agents.iter().zip(self.padded_distances()).map(
            #[inline(always)]
            move |(&agents, &distances)| (agents.simd_into(simd), distances.simd_into(simd)),
        )
    }

    /// Drops those whose distance is not below `limit`.
    #[inline(always)]
    pub fn keep_below<S: Simd>(&mut self, simd: S, limit: f64) {
        let mut count = 0;
        for start in (0..self.count).step_by(LANES) {
            let agents = u32x8::from_slice(simd, &self.agents[start..][..LANES]);
            let distances = f64x8::from_slice(simd, &self.distances[start..][..LANES]);
            let chosen = distances.simd_lt(limit);
            count = self.writer().put(count, agents, distances, chosen);
        }
        self.close(simd, count);
    }

    pub(super) fn reserve(&mut self, agents: usize) {
        let length = self.agents.len().max(agents + 2 * LANES);
        self.agents.resize(length, 0);
        self.distances.resize(length, 0.0);
    }

    #[inline(always)]
    pub(super) fn writer(&mut self) -> Writer<'_> {
        Writer::new(&mut self.agents, &mut self.distances)
    }

    #[inline(always)]
    pub(super) fn close<S: Simd>(&mut self, simd: S, count: usize) {
        self.count = count;
        f64x8::splat(simd, f64::INFINITY).store_slice(&mut self.distances[count..][..LANES]);
    }
}
