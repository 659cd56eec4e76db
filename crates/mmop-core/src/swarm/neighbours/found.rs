//! The answer to a query.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, mask32x8, mask64x8, u32x8};

use crate::swarm::LANES;

/// Agents in no particular order, each with a value: its squared distance or its height.
#[derive(Debug, Default)]
pub struct Found {
    // Both are longer than `count`, so that whole vectors can be written and read at the end.
    agents: Vec<u32>,
    values: Vec<f64>,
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

    /// Their values.
    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values[..self.count]
    }

    /// Each row with its value.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (usize, f64)> {
        let pairs = self.agents().iter().zip(self.values());
        pairs.map(|(&agent, &value)| (agent as usize, value))
    }

    /// The values, eight at a time. Those past the end are infinite.
    #[inline]
    pub fn padded_values(&self) -> &[[f64; LANES]] {
        &self.values.as_chunks().0[..self.count.div_ceil(LANES)]
    }

    /// Rows and values, eight at a time. Lanes past the end have an infinite value and any row.
    #[inline(always)]
    pub fn vectors<S: Simd>(&self, simd: S) -> impl Iterator<Item = (u32x8<S>, f64x8<S>)> {
        let agents = self.agents.as_chunks::<LANES>().0;
        agents.iter().zip(self.padded_values()).map(
            #[inline(always)]
            move |(&agents, &values)| (agents.simd_into(simd), values.simd_into(simd)),
        )
    }

    /// Drops those whose value is not below `limit`.
    #[inline(always)]
    pub fn keep_below<S: Simd>(&mut self, simd: S, limit: f64) {
        let mut count = 0;
        for start in (0..self.count).step_by(LANES) {
            let agents = u32x8::from_slice(simd, &self.agents[start..][..LANES]);
            let values = f64x8::from_slice(simd, &self.values[start..][..LANES]);
            let chosen = values.simd_lt(limit).to_bitmask();
            count = self.writer().put(count, agents, values, chosen);
        }
        self.close(simd, count);
    }

    pub(super) fn reserve(&mut self, agents: usize) {
        let length = self.agents.len().max(agents + 2 * LANES);
        self.agents.resize(length, 0);
        self.values.resize(length, 0.0);
    }

    #[inline(always)]
    pub(super) fn writer(&mut self) -> Writer<'_> {
        let length = self.values.len();
        Writer {
            agents: &mut self.agents[..length],
            values: &mut self.values,
        }
    }

    #[inline(always)]
    pub(super) fn close<S: Simd>(&mut self, simd: S, count: usize) {
        self.count = count;
        f64x8::splat(simd, f64::INFINITY).store_slice(&mut self.values[count..][..LANES]);
    }
}

pub(super) struct Writer<'a> {
    agents: &'a mut [u32],
    values: &'a mut [f64],
}

impl Writer<'_> {
    /// Writes the `chosen` lanes from place `at`, and returns the place after them.
    #[inline(always)]
    pub fn put<S: Simd>(
        &mut self,
        at: usize,
        agents: u32x8<S>,
        values: f64x8<S>,
        chosen: u64,
    ) -> usize {
        let simd = values.simd;
        let agents = agents.compress(mask32x8::from_bitmask(simd, chosen));
        let values = values.compress(mask64x8::from_bitmask(simd, chosen));
        agents.store_slice(&mut self.agents[at..at + LANES]);
        values.store_slice(&mut self.values[at..at + LANES]);
        at + chosen.count_ones() as usize
    }
}
