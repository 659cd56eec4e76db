//! The memory operator, section 3.2: how much each fish owes to each other.
//!
//! M is sparse and is stored by donor. All of it fades at one rate, and only a fish that has just
//! moved adds to it or sways the instinctive move, so an iteration visits those columns alone.

use mmop_core::internal::swarm::{Points, flush_tiny};

use crate::food::Food;

pub(crate) struct Memory<const D: usize> {
    retention: f64,
    cutoff: f64,
    /// Column j: each fish i that remembers j, with M_ij as it was when j last gave food.
    columns: Vec<Vec<(u32, f64)>>,
    /// How far each column has faded since then.
    fading: Vec<f64>,
    /// The sum of each row, with the entries that were dropped.
    totals: Vec<f64>,
    /// The other fish that each remembers most, or itself if it remembers none; and how much.
    leaders: Vec<u32>,
    loyalties: Vec<f64>,
    /// One column in full while it is updated, and otherwise zeros.
    unpacked: Vec<f64>,
    updated: Vec<(u32, f64)>,
    instincts: Points<D>,
}

impl<const D: usize> Memory<D> {
    pub fn new(size: usize, dimension: usize, rho: f64, cutoff: f64) -> Self {
        Self {
            retention: 1.0 - rho,
            cutoff,
            columns: vec![Vec::new(); size],
            fading: vec![1.0; size],
            totals: vec![0.0; size],
            leaders: (0..size as u32).collect(),
            loyalties: vec![0.0; size],
            unpacked: vec![0.0; size],
            updated: vec![(0, 0.0); size + 1],
            instincts: Points::new(vec![0.0; size * dimension], dimension),
        }
    }

    /// Equation 10: M_ij = (1 - ρ) M_ij + C(j, i).
    pub fn remember(&mut self, food: &Food<D>) {
        self.fade();
        for (total, received) in self.totals.iter_mut().zip(food.received()) {
            *total += received;
        }
        for (donor, gifts) in food.gifts() {
            self.add(donor, gifts);
        }
    }

    /// I, equation 11: the mean of the fish's displacements, weighted by how each is remembered.
    pub fn instincts(&mut self, food: &Food<D>, displacements: &Points<D>) -> &Points<D> {
        self.instincts.flat_mut().fill(0.0);
        for (donor, _) in food.gifts() {
            let displacement = &displacements[donor];
            for &(fish, amount) in &self.columns[donor] {
                for (sum, dx) in self.instincts[fish as usize].iter_mut().zip(displacement) {
                    *sum += dx * amount;
                }
            }
        }
        for (instinct, total) in self.instincts.rows_mut().zip(&self.totals) {
            let total = total.max(f64::MIN_POSITIVE);
            instinct.iter_mut().for_each(|sum| *sum /= total);
        }
        &self.instincts
    }

    /// The links of equation 12: the other fish that each remembers most, or else itself.
    pub fn leaders(&self) -> &[u32] {
        &self.leaders
    }

    fn fade(&mut self) {
        for amounts in [&mut self.fading, &mut self.totals, &mut self.loyalties] {
            amounts
                .iter_mut()
                .for_each(|amount| *amount = flush_tiny(*amount * self.retention));
        }
        for ((fish, leader), &loyalty) in (0..).zip(&mut self.leaders).zip(&self.loyalties) {
            *leader = if loyalty > 0.0 { *leader } else { fish };
        }
    }

    fn add(&mut self, donor: usize, gifts: impl Iterator<Item = (usize, f64)>) {
        let size = self.totals.len();
        let (unpacked, updated) = (&mut self.unpacked[..size], &mut self.updated[..]);
        let (leaders, loyalties) = (&mut self.leaders[..size], &mut self.loyalties[..size]);
        let column = &mut self.columns[donor];
        let fading = std::mem::replace(&mut self.fading[donor], 1.0);
        for &(fish, amount) in &*column {
            unpacked[fish as usize] = amount * fading;
        }
        let mut count = 0;
        for (fish, gift) in gifts {
            let amount = std::mem::take(&mut unpacked[fish]) + gift;
            updated[count] = (fish as u32, amount);
            count += 1;
            let claim = if fish == donor { 0.0 } else { amount };
            let won = claim > loyalties[fish];
            leaders[fish] = std::hint::select_unpredictable(won, donor as u32, leaders[fish]);
            loyalties[fish] = if won { claim } else { loyalties[fish] };
        }
        for &(fish, _) in &*column {
            let amount = std::mem::take(&mut unpacked[fish as usize]);
            updated[count] = (fish, amount);
            count += usize::from(amount > self.cutoff * self.totals[fish as usize]);
        }
        column.clear();
        column.extend_from_slice(&updated[..count]);
    }
}
