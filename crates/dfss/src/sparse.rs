//! The storage of the memory matrix M: sparse, and by donor.
//!
//! All of M fades at one rate, so a column is brought up to date only when its donor gives food.

use std::hint::{black_box, select_unpredictable};

use mmop_swarm::flush_tiny;

/// Room for this many entries saves most columns from ever being moved.
const USUAL_COLUMN: usize = 24;
/// A column of up to this many entries is too short for fetching it ahead to pay.
const SHORT_COLUMN: usize = 12;
/// The cache lines of a column that are fetched ahead. The CPU's own prefetcher finds the rest.
const PREFETCHED_LINES: usize = 8;
const ENTRIES_PER_LINE: usize = 64 / size_of::<Entry>();

/// A square matrix that drops entries far below the greatest of their row, off the diagonal.
pub(crate) struct SparseMatrix {
    cutoff: f64,
    /// Column j: each fish i that remembers j, with M_ij as it was when j last gave food.
    columns: Vec<Vec<Entry>>,
    /// How far each column has faded since then.
    fading: Vec<f64>,
    /// The other fish that each remembers most, or itself if it remembers none; and how much.
    leaders: Vec<u32>,
    loyalties: Vec<f64>,
    sieve: Vec<Mesh>,
}

#[derive(Clone, Copy)]
#[repr(C, packed(4))]
pub(crate) struct Entry {
    pub fish: u32,
    pub amount: f64,
}

/// A fish's part of the sieve that a column passes through.
#[derive(Clone, Copy, Default)]
struct Mesh {
    /// What an entry must exceed to stay in the column. It is negated while the fish is being fed.
    floor: f64,
    /// The last entry that came by.
    caught: f64,
}

impl SparseMatrix {
    pub fn zeros(size: usize, cutoff: f64) -> Self {
        Self {
            cutoff: cutoff.abs(),
            columns: (0..size)
                .map(|_| Vec::with_capacity(USUAL_COLUMN))
                .collect(),
            fading: vec![1.0; size],
            leaders: (0..size as u32).collect(),
            loyalties: vec![0.0; size],
            sieve: vec![Mesh::default(); size],
        }
    }

    /// The column of each row's greatest entry off the diagonal, or else its own.
    pub fn leaders(&self) -> &[u32] {
        &self.leaders
    }

    /// Multiplies every entry by `factor`.
    pub fn scale(&mut self, factor: f64) {
        for amounts in [&mut self.fading, &mut self.loyalties] {
            amounts
                .iter_mut()
                .for_each(|amount| *amount = flush_tiny(*amount * factor));
        }
        let rows = self.leaders.iter_mut().zip(&mut self.sieve);
        for ((fish, (leader, mesh)), &loyalty) in (0..).zip(rows).zip(&self.loyalties) {
            *leader = select_unpredictable(loyalty > 0.0, *leader, fish);
            mesh.floor = self.cutoff * loyalty;
        }
    }

    /// Touches columns in a loop so tight that their cache misses overlap.
    pub fn prefetch(&self, donors: impl Iterator<Item = usize>) {
        let columns = donors.map(|donor| &self.columns[donor]);
        let mut sum = 0;
        for column in columns.filter(|column| column.len() > SHORT_COLUMN) {
            for line in 0..PREFETCHED_LINES {
                sum ^= column[(ENTRIES_PER_LINE * line).min(column.len() - 1)].fish;
            }
        }
        black_box(sum);
    }

    /// Adds `gifts` to a column, and returns it, up to date. The entries of the fish that are fed
    /// come out of it with the faded ones, and go back in with their gifts.
    #[inline]
    pub fn add_to_column(
        &mut self,
        donor: usize,
        gifts: impl Iterator<Item = (usize, f64)> + Clone,
    ) -> &[Entry] {
        let size = self.columns.len();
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
        column
    }
}
