//! The memory operator, section 3.2: how much each fish owes to each other.
//!
//! M is sparse and is stored by donor. All of it fades at one rate, and only a fish that has just
//! moved adds to it or sways the instinctive move, so an iteration visits those columns alone.

use std::hint::{black_box, select_unpredictable};

use mmop_swarm::{Points, flush_tiny};

use crate::food::Food;

/// Room for this many entries saves most columns from ever being moved.
const USUAL_COLUMN: usize = 24;
/// How many columns are fetched from main memory at a time.
const PREFETCHED: usize = 32;

pub(crate) struct Memory<const D: usize> {
    retention: f64,
    cutoff: f64,
    /// Column j: each fish i that remembers j, with M_ij as it was when j last gave food.
    columns: Vec<Vec<Entry>>,
    /// How far each column has faded since then.
    fading: Vec<f64>,
    /// The sum of each row, with the entries that were dropped.
    totals: Vec<f64>,
    /// The other fish that each remembers most, or itself if it remembers none; and how much.
    leaders: Vec<u32>,
    loyalties: Vec<f64>,
    sieve: Vec<Mesh>,
    /// The sum over j of M_ij Δx_j, for each fish i.
    pulls: Points<D>,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Entry {
    fish: u32,
    amount: f64,
}

/// A fish's part of the sieve that a column passes through.
#[derive(Clone, Copy, Default)]
struct Mesh {
    /// What an entry must exceed to stay in the column. It is negated while the fish is being fed.
    floor: f64,
    /// The last entry that came by.
    caught: f64,
}

impl<const D: usize> Memory<D> {
    pub fn new(size: usize, dimension: usize, rho: f64, cutoff: f64) -> Self {
        Self {
            retention: 1.0 - rho,
            cutoff: cutoff.abs(),
            columns: (0..size)
                .map(|_| Vec::with_capacity(USUAL_COLUMN))
                .collect(),
            fading: vec![1.0; size],
            totals: vec![0.0; size],
            leaders: (0..size as u32).collect(),
            loyalties: vec![0.0; size],
            sieve: vec![Mesh::default(); size],
            pulls: Points::new(vec![0.0; size * dimension], dimension),
        }
    }

    /// Equation 10: M_ij = (1 - ρ) M_ij + C(j, i). While a column is at hand, its donor's
    /// displacement goes into the numerators of equation 11.
    pub fn remember(&mut self, food: &Food<D>, displacements: &Points<D>) {
        self.fade();
        for (total, received) in self.totals.iter_mut().zip(food.received()) {
            *total += received;
        }
        self.pulls.flat_mut().fill(0.0);
        let mut ahead = food.gifts().map(|(donor, _)| donor);
        for (number, (donor, gifts)) in food.gifts().enumerate() {
            if number % PREFETCHED == 0 {
                prefetch(
                    ahead
                        .by_ref()
                        .take(PREFETCHED)
                        .map(|donor| &self.columns[donor][..]),
                );
            }
            self.add(donor, gifts);
            recall(&self.columns[donor], &displacements[donor], &mut self.pulls);
        }
    }

    /// I, equation 11: the mean of the fish's displacements, weighted by how each is remembered.
    pub fn instincts(&self) -> impl Iterator<Item = impl Iterator<Item = f64>> {
        self.pulls.rows().zip(&self.totals).map(|(pull, total)| {
            let total = total.max(f64::MIN_POSITIVE);
            pull.iter().map(move |sum| sum / total)
        })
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
        let rows = self.leaders.iter_mut().zip(&mut self.sieve);
        for ((fish, (leader, mesh)), &loyalty) in (0..).zip(rows).zip(&self.loyalties) {
            *leader = select_unpredictable(loyalty > 0.0, *leader, fish);
            mesh.floor = self.cutoff * loyalty;
        }
    }

    /// Brings a column up to date. The entries of the fish that are fed come out of it with the
    /// faded ones, and go back in with their gifts.
    fn add(&mut self, donor: usize, gifts: impl Iterator<Item = (usize, f64)> + Clone) {
        let size = self.totals.len();
        let (leaders, loyalties) = (&mut self.leaders[..size], &mut self.loyalties[..size]);
        let (column, sieve) = (&mut self.columns[donor], &mut self.sieve[..size]);
        let fading = std::mem::replace(&mut self.fading[donor], 1.0);
        for (fish, _) in gifts.clone() {
            sieve[fish] = Mesh {
                floor: -sieve[fish].floor,
                caught: 0.0,
            };
        }
        let (entries, mut kept) = (&mut column[..], 0);
        for place in 0..entries.len() {
            let (fish, amount) = (entries[place].fish, entries[place].amount * fading);
            let mesh = &mut sieve[fish as usize];
            mesh.caught = amount;
            entries[kept] = Entry { fish, amount };
            // As unsigned bits, a negated floor is above every amount.
            kept += usize::from(amount.to_bits() > mesh.floor.to_bits());
        }
        column.truncate(kept);
        column.extend(gifts.map(|(fish, gift)| {
            sieve[fish].floor = -sieve[fish].floor;
            let amount = sieve[fish].caught + gift;
            let claim = select_unpredictable(fish == donor, 0.0, amount);
            let won = claim > loyalties[fish];
            leaders[fish] = select_unpredictable(won, donor as u32, leaders[fish]);
            loyalties[fish] = if won { claim } else { loyalties[fish] };
            Entry {
                fish: fish as u32,
                amount,
            }
        }));
    }
}

#[inline]
fn recall<const D: usize>(column: &[Entry], displacement: &[f64], pulls: &mut Points<D>) {
    let dimension = pulls.dimension();
    let pulls = pulls.flat_mut();
    let mut add = |displacement: &[f64]| {
        for &Entry { fish, amount } in column {
            let start = fish as usize * dimension;
            for (sum, dx) in pulls[start..start + dimension].iter_mut().zip(displacement) {
                *sum += dx * amount;
            }
        }
    };
    // A copy of known length stays in a register.
    match <[f64; D]>::try_from(displacement) {
        Ok(copy) => add(&copy),
        Err(_) => add(displacement),
    }
}

/// Touches columns in a loop so tight that their cache misses overlap.
fn prefetch<'a>(columns: impl Iterator<Item = &'a [Entry]>) {
    let mut sum = 0;
    for column in columns.filter(|column| column.len() > 12) {
        for line in 0..8 {
            sum ^= column[(5 * line).min(column.len() - 1)].fish;
        }
    }
    black_box(sum);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::food::tests::{assert_close, shared};

    /// The instincts of three fish, after those with a gain have moved by 0.1.
    fn feed(memory: &mut Memory<1>, gains: [f64; 3]) -> Vec<f64> {
        let displacements = gains.map(|gain| if gain > 0.0 { 0.1 } else { 0.0 });
        let food = shared(&[0.0, 0.25, 0.75], &gains, 0.0);
        memory.remember(&food, &Points::new(displacements.to_vec(), 1));
        memory.instincts().flatten().collect()
    }

    #[test]
    fn instinct_weighs_each_displacement_by_a_fading_memory() {
        let mut memory = Memory::new(3, 1, 0.5, 0.0);
        // Fish 0 gives 18, 18 and 2, which fade by half; then fish 2 gives 4, 9 and 9.
        feed(&mut memory, [38.0, 0.0, 0.0]);
        let instincts = feed(&mut memory, [0.0, 0.0, 22.0]);
        assert_close(&instincts, &[0.4 / 13.0, 0.9 / 18.0, 0.9 / 10.0]);
    }

    #[test]
    fn a_fish_links_to_the_other_that_it_remembers_most() {
        let mut memory = Memory::new(3, 1, 0.5, 0.0);
        feed(&mut memory, [38.0, 0.0, 0.0]);
        assert_eq!(memory.leaders(), [0, 0, 0], "fish 0 remembers only itself");
        // Fish 1 has 9 left from fish 0, and gets 4.5 and then 9 from fish 2.
        feed(&mut memory, [0.0, 0.0, 11.0]);
        assert_eq!(memory.leaders(), [2, 0, 0]);
        feed(&mut memory, [0.0, 0.0, 22.0]);
        assert_eq!(memory.leaders(), [2, 2, 0]);
    }

    #[test]
    fn a_fish_with_an_empty_memory_stays_and_has_no_link() {
        let mut memory = Memory::new(3, 1, 1.0, 0.0);
        feed(&mut memory, [1.0, 0.0, 0.0]);
        assert_eq!(feed(&mut memory, [0.0; 3]), [0.0; 3]);
        assert_eq!(memory.leaders(), [0, 1, 2]);
    }
}
