//! The estimate of how much of the box leads to optima that have not been seen.

use crate::archive::Archive;
use crate::ending::Ending;

/// How the searches from random starts have ended. They must not guess where they are heading.
#[derive(Debug, Default)]
pub struct Census {
    searches: u64,
    /// The optima that such a search was the first to reach.
    finds: Vec<usize>,
    /// Those that stalled may each have been at an optimum of its own.
    stalled: u64,
}

impl Census {
    /// Counts one search from a random start.
    pub fn count(&mut self, ending: Ending) {
        match ending {
            Ending::GaveWay | Ending::NoStart => return,
            Ending::Converged(number) => self.finds.push(number),
            Ending::Stalled => self.stalled += 1,
            Ending::Known | Ending::GivenUp(_) => {}
        }
        self.searches += 1;
    }

    /// Good and Turing's estimate: the next search is as likely to find something new as a past one
    /// is to have been the only search to reach its optimum. Half a find is added, as Jeffreys's
    /// prior has it, because a few fruitless searches prove little.
    pub fn unseen(&self, archive: &Archive) -> f64 {
        if archive.optima().is_empty() {
            return 1.0;
        }
        let singletons = self
            .finds
            .iter()
            .filter(|&&find| archive.is_singleton(find));
        (singletons.count() as f64 + self.stalled as f64 + 0.5) / (self.searches + 1) as f64
    }
}
