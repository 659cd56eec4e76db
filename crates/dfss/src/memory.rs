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
    /// What an entry of each row must exceed to be kept.
    floors: Vec<f64>,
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
            floors: vec![0.0; size],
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
        for (floor, loyalty) in self.floors.iter_mut().zip(&self.loyalties) {
            *floor = self.cutoff * loyalty;
        }
    }

    fn add(&mut self, donor: usize, gifts: impl Iterator<Item = (usize, f64)>) {
        let size = self.totals.len();
        let (unpacked, updated) = (&mut self.unpacked[..size], &mut self.updated[..]);
        let (leaders, loyalties) = (&mut self.leaders[..size], &mut self.loyalties[..size]);
        let (column, floors) = (&mut self.columns[donor], &self.floors[..size]);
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
            count += usize::from(amount > floors[fish as usize]);
        }
        column.clear();
        column.extend_from_slice(&updated[..count]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::food::tests::{assert_close, shared};

    const LINE: [f64; 3] = [0.0, 0.25, 0.75];

    #[test]
    fn instinct_weighs_each_displacement_by_a_fading_memory() {
        let mut memory = Memory::new(3, 1, 0.5, 0.0);
        // Fish 0 gives 18, 18 and 2, which fade by half; then fish 2 gives 4, 9 and 9.
        memory.remember(&shared(&LINE, &[38.0, 0.0, 0.0], 0.0));
        let food = shared(&LINE, &[0.0, 0.0, 22.0], 0.0);
        memory.remember(&food);
        let instincts = memory.instincts(&food, &Points::new(vec![0.0, 0.0, 0.1], 1));
        assert_close(instincts.flat(), &[0.4 / 13.0, 0.9 / 18.0, 0.9 / 10.0]);
    }

    #[test]
    fn a_fish_links_to_the_other_that_it_remembers_most() {
        let mut memory = Memory::new(3, 1, 0.5, 0.0);
        memory.remember(&shared(&LINE, &[38.0, 0.0, 0.0], 0.0));
        assert_eq!(memory.leaders(), [0, 0, 0], "fish 0 remembers only itself");
        // Fish 1 has 9 left from fish 0, and gets 4.5 and then 9 from fish 2.
        memory.remember(&shared(&LINE, &[0.0, 0.0, 11.0], 0.0));
        assert_eq!(memory.leaders(), [2, 0, 0]);
        memory.remember(&shared(&LINE, &[0.0, 0.0, 22.0], 0.0));
        assert_eq!(memory.leaders(), [2, 2, 0]);
    }

    #[test]
    fn a_fish_with_an_empty_memory_stays_and_has_no_link() {
        let mut memory = Memory::new(3, 1, 1.0, 0.0);
        memory.remember(&shared(&LINE, &[1.0, 0.0, 0.0], 0.0));
        let food = shared(&LINE, &[0.0; 3], 0.0);
        memory.remember(&food);
        assert_eq!(memory.leaders(), [0, 1, 2]);
        assert_eq!(
            memory
                .instincts(&food, &Points::new(vec![0.0; 3], 1))
                .flat(),
            [0.0; 3]
        );
    }
}
