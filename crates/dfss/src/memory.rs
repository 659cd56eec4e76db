//! The memory operator, section 3.2: how much each fish owes to each other.

use mmop_swarm::{Points, flush_tiny};

use crate::food::Food;
use crate::sparse::{Entry, SparseMatrix};

/// How many columns are fetched from main memory at a time: few enough to stay in the cache.
const PREFETCHED: usize = 32;

pub(crate) struct Memory<const D: usize> {
    rho: f64,
    /// M_ij: how much fish i remembers of the food from fish j.
    matrix: SparseMatrix,
    /// The sum of each row, with the entries that were dropped.
    totals: Vec<f64>,
    /// The sum over j of M_ij Δx_j, for each fish i.
    pulls: Points<D>,
}

impl<const D: usize> Memory<D> {
    pub fn new(size: usize, dimension: usize, rho: f64, cutoff: f64) -> Self {
        Self {
            rho,
            matrix: SparseMatrix::zeros(size, cutoff),
            totals: vec![0.0; size],
            pulls: Points::new(vec![0.0; size * dimension], dimension),
        }
    }

    /// Equation 10: M_ij = (1 - ρ) M_ij + C(j, i).
    ///
    /// Only a fish that has just moved gives food or sways the instinctive move. So while its
    /// column is at hand, its displacement goes into the numerators of equation 11.
    pub fn remember(&mut self, food: &Food<D>, displacements: &Points<D>) {
        let retention = 1.0 - self.rho;
        self.matrix.scale(retention);
        for (total, received) in self.totals.iter_mut().zip(food.received()) {
            *total = flush_tiny(*total * retention) + received;
        }
        self.pulls.flat_mut().fill(0.0);
        let mut ahead = food.gifts().map(|(donor, _)| donor);
        for (number, (donor, gifts)) in food.gifts().enumerate() {
            if number % PREFETCHED == 0 {
                self.matrix.prefetch(ahead.by_ref().take(PREFETCHED));
            }
            let column = self.matrix.add_to_column(donor, gifts);
            recall(column, &displacements[donor], &mut self.pulls);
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
        self.matrix.leaders()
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
