//! The feeding operator, section 3.1: a fish that gains shares its food with those near it.

use std::ops::Range;

use mmop_core::internal::swarm::{Neighbours, Points, Ruler};

use crate::kernels::{Portions, Shares};

/// Who fed whom in this iteration.
pub(crate) struct Food<const D: usize> {
    neighbours: Neighbours<D>,
    portions: Portions,
    /// Each donor, with its place in `shares`.
    donors: Vec<(usize, Range<usize>)>,
    shares: Shares,
    received: Vec<f64>,
}

impl<const D: usize> Food<D> {
    pub fn new(size: usize, dimension: usize, cutoff: f64) -> Self {
        Self {
            neighbours: Neighbours::new(&Ruler::unit_cube(dimension)),
            portions: Portions::new(size, dimension, cutoff),
            donors: Vec::new(),
            shares: Shares::default(),
            received: vec![0.0; size],
        }
    }

    /// Equations 7 and 8: the q-th nearest fish gets (d / d_nearest)^-q of the donor's own
    /// portion, and the portions add up to the donor's gain.
    pub fn share(&mut self, positions: &Points<D>, gains: &[f64]) {
        self.neighbours.track(positions);
        self.shares.clear();
        self.received.fill(0.0);
        self.list_donors(gains);
        for (donor, place) in &mut self.donors {
            let start = self.shares.count();
            let total = self
                .portions
                .serve(*donor, &mut self.neighbours, &mut self.shares);
            *place = start..self.shares.count();
            let own_portion = gains[*donor] / total;
            for (fish, amount) in self.shares.slice_mut(place.clone()) {
                *amount *= own_portion;
                self.received[fish] += *amount;
            }
        }
    }

    /// R, equation 16: all that each fish received.
    pub fn received(&self) -> &[f64] {
        &self.received
    }

    /// Each donor i, with the fish j that it fed, itself included, and C(i, j).
    pub fn gifts(&self) -> impl Iterator<Item = (usize, impl Iterator<Item = (usize, f64)>)> {
        let donors = self.donors.iter();
        donors.map(|(donor, place)| (*donor, self.shares.slice(place.clone())))
    }

    /// Without a branch for each fish, which could not be predicted.
    fn list_donors(&mut self, gains: &[f64]) {
        self.donors.resize(gains.len(), (0, 0..0));
        let mut count = 0;
        for (fish, &gain) in gains.iter().enumerate() {
            self.donors[count].0 = fish;
            count += usize::from(gain > 0.0);
        }
        self.donors.truncate(count);
    }
}
