//! The answer to a query.

use fearless_simd::prelude::*;
use fearless_simd::{f64x8, u32x8, u32x16};

use crate::swarm::{LANES, Writer};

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

    /// The first sixteen rows and values. Lanes past the end hold anything.
    #[inline(always)]
    pub fn first_sixteen<S: Simd>(&self, simd: S) -> (u32x16<S>, [f64x8<S>; 2]) {
        let (low, high) = self.values[..2 * LANES].split_at(LANES);
        let values = [f64x8::from_slice(simd, low), f64x8::from_slice(simd, high)];
        (u32x16::from_slice(simd, &self.agents[..2 * LANES]), values)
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
        Writer::new(&mut self.agents, &mut self.values)
    }

    #[inline(always)]
    pub(super) fn close<S: Simd>(&mut self, simd: S, count: usize) {
        self.count = count;
        f64x8::splat(simd, f64::INFINITY).store_slice(&mut self.values[count..][..LANES]);
    }
}
