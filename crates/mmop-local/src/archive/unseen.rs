//! The estimate of how much of the box leads to optima that have not been seen.

use crate::archive::Archive;
use crate::numerics::vector::square;
use crate::termination::Termination;

/// The finds that are assumed before any search, as Jeffreys's prior has it.
const JEFFREYS: f64 = 0.5;
/// That shrinks with these searches' share of the finds, down to about their share of the evaluations.
const LEAST_OWN: f64 = 0.2;
/// Until there have been this many, the run is too young for that share to mean anything.
const FEW: f64 = 4.0;

/// How the searches from random starts have ended. They must not guess where they are heading.
#[derive(Debug, Default)]
pub struct Census {
    searches: u64,
    /// The optima that such a search was the first to reach, each with that search's weight.
    finds: Vec<(usize, f64)>,
    /// The weight of those that stalled. Each may have been at an optimum of its own.
    stalled: f64,
    weight: f64,
}

impl Census {
    /// Counts one search from a random start.
    pub fn count(&mut self, ending: Termination) {
        // Other ways of searching might have made an early find too, given time. So later ones count more.
        let weight = square(self.searches as f64 + 1.0);
        match ending {
            Termination::GaveWay | Termination::NoStart => return,
            Termination::Converged(number) => self.finds.push((number, weight)),
            Termination::Stalled => self.stalled += weight,
            Termination::Known | Termination::GivenUp(_) => {}
        }
        self.searches += 1;
        self.weight += weight;
    }

    /// Good and Turing's estimate: the next search is as likely to find something new as a past one
    /// is to have been the only search to reach its optimum. A part of a find is added, because a few
    /// fruitless searches prove little. They prove more if other ways have found most of the optima,
    /// since those will also have found most of what these searches would have missed.
    pub fn unseen(&self, archive: &Archive) -> f64 {
        if archive.optima().is_empty() {
            return 1.0;
        }
        let singletons = self
            .finds
            .iter()
            .filter(|find| archive.is_singleton(find.0));
        let share = singletons.fold(self.stalled, |sum, find| sum + find.1) / self.weight.max(1.0);
        let (searches, optima) = (self.searches as f64, archive.optima().len() as f64);
        let own = (self.finds.len() as f64 / optima).max(FEW / (searches + 1.0));
        (share * searches + JEFFREYS * own.clamp(LEAST_OWN, 1.0)) / (searches + 1.0)
    }
}
