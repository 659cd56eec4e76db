//! Shares the evaluations among the start strategies, by what each has lately found. It is stride
//! scheduling (Waldspurger and Weihl, 1995), with a reward.

use std::cell::Cell;

use mmop_local::Account;

/// The share of its spending that a strategy is let off for a new minimum, besides that search's
/// cost. Tuned on `quality effort`.
const REWARD: f64 = 0.1;

/// What one strategy has spent.
#[derive(Default)]
pub(crate) struct Ledger {
    /// Its evaluations in vain, over its share. The strategy with the least goes next.
    pass: Cell<f64>,
    /// What its searches have asked for since that was last brought up to date.
    pub account: Account,
    pub running: Cell<u32>,
}

impl Ledger {
    /// Its pass once it has begun one more search, if each has this `cost`.
    pub fn due(&self, share: f64, cost: f64) -> f64 {
        self.pass
            .update(|it| it + self.account.take() as f64 / share);
        // A search under way has been charged about half of its cost.
        self.pass.get() + cost * (1.0 + 0.5 * f64::from(self.running.get())) / share
    }

    /// Rewards a search of this `cost` for a minimum of this `worth`.
    pub fn reward(&self, share: f64, cost: u64, worth: f64) {
        let owed = (self.account.take() as f64 - worth * cost as f64) / share;
        self.pass.update(|it| (it + owed) * (1.0 - REWARD * worth));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The turns of two strategies with shares of 1 and 3, of which the first may win every 50th.
    fn turns(first_wins: bool) -> [u32; 2] {
        let (ledgers, shares, mut turns) = (<[Ledger; 2]>::default(), [1.0, 3.0], [0; 2]);
        for _ in 0..10_000 {
            let next = usize::from(ledgers[1].due(shares[1], 0.0) < ledgers[0].due(shares[0], 0.0));
            turns[next] += 1;
            ledgers[next].account.set(100);
            if first_wins && next == 0 && turns[0] % 50 == 0 {
                ledgers[0].reward(shares[0], 100, 1.0);
            }
        }
        turns
    }

    #[test]
    fn every_strategy_has_its_share_and_a_winner_has_more() {
        assert!(turns(false)[0].abs_diff(2_500) <= 1);
        assert!(turns(true)[0] > 5_000, "{:?}", turns(true));
    }
}
