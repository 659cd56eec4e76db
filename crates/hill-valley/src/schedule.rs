//! Shares the evaluations among the ways of searching, by what each has lately found.

use mmop_local::Account;

/// The share of its debt that a way is let off for finding a new optimum, besides that search's cost.
const REWARD: f64 = 0.1;

/// A way's evaluations spent in vain, over its share. The way that owes least goes next.
#[derive(Default)]
pub(crate) struct Ledger {
    owed: f64,
    /// What its searches have asked for since the debt was last brought up to date.
    pub account: Account,
    pub running: usize,
}

impl Ledger {
    /// What it will owe once it has begun one more search, if each costs `stake`.
    pub fn due(&mut self, share: f64, typical_cost: f64) -> f64 {
        self.owed += self.account.take() as f64 / share;
        // A search under way has been charged about half of its cost.
        self.owed + typical_cost * (1.0 + 0.5 * self.running as f64) / share
    }

    /// Rewards a search of this `cost` for an optimum of this `worth`.
    pub fn reward(&mut self, share: f64, cost: u64, worth: f64) {
        self.owed += (self.account.take() as f64 - worth * cost as f64) / share;
        self.owed *= 1.0 - REWARD * worth;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The turns of two ways with shares of 1 and 3, of which the first may win every 50th.
    fn turns(first_wins: bool) -> [u32; 2] {
        let (mut debts, shares, mut turns) =
            ([Ledger::default(), Ledger::default()], [1.0, 3.0], [0; 2]);
        for _ in 0..10_000 {
            let way = usize::from(debts[1].due(shares[1], 0.0) < debts[0].due(shares[0], 0.0));
            turns[way] += 1;
            debts[way].account.set(100);
            if first_wins && way == 0 && turns[0] % 50 == 0 {
                debts[0].reward(shares[0], 100, 1.0);
            }
        }
        turns
    }

    #[test]
    fn every_way_has_its_share_and_a_winner_has_more() {
        assert!(turns(false)[0].abs_diff(2_500) <= 1);
        assert!(turns(true)[0] > 5_000, "{:?}", turns(true));
    }
}
