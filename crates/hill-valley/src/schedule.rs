//! Shares the evaluations among the ways of searching, by what each has lately found.

use crate::Goal;

/// The share of its debt that a way is let off for finding a new optimum.
const REWARD: f64 = 0.1;
/// With this many local optima listed, one more earns nothing.
const MANY: f64 = 80.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Sample,
    Isolated,
    BlindClimb,
    Mirror,
    BlindEvolution,
    Funnel,
}

const WAYS: [Way; 6] = [
    Way::Sample,
    Way::Isolated,
    Way::BlindClimb,
    Way::Mirror,
    Way::BlindEvolution,
    Way::Funnel,
];

/// Each way runs up a debt of evaluations spent in vain, and the one that owes least goes next.
pub(crate) struct Schedule {
    goal: Goal,
    dimension: f64,
    debts: [f64; WAYS.len()],
    prizes: f64,
}

impl Schedule {
    pub fn new(goal: Goal, dimension: usize) -> Self {
        Self {
            goal,
            dimension: dimension as f64,
            debts: [0.0; WAYS.len()],
            prizes: 0.0,
        }
    }

    pub fn next(&self) -> Way {
        let dues = WAYS.map(|way| {
            (
                way,
                self.debts[way as usize] + self.stake(way) / self.share(way, 0.5),
            )
        });
        dues.into_iter()
            .min_by(|a, b| a.1.total_cmp(&b.1))
            .map_or(Way::Sample, |(way, _)| way)
    }

    /// A dear way waits until the cheap ones have wasted about what one try of it would cost.
    fn stake(&self, way: Way) -> f64 {
        match way {
            Way::Sample | Way::Isolated => 0.0,
            Way::BlindClimb | Way::Mirror => 10.0 * self.dimension,
            Way::BlindEvolution | Way::Funnel => 100.0 * self.dimension,
        }
    }

    /// Charges a way for one search. `promise` is that of the best funnel.
    pub fn charge(&mut self, way: Way, cost: u64, promise: f64, found_prize: bool) {
        let worth = if found_prize {
            self.worth_of_prize()
        } else {
            0.0
        };
        let owed = (1.0 - worth) * cost as f64 / self.share(way, promise);
        let debt = &mut self.debts[way as usize];
        *debt = *debt * (1.0 - REWARD * worth) + owed;
        self.prizes += f64::from(u8::from(found_prize));
    }

    /// Among many local optima one more is worth little, and seeking the best of them pays.
    fn worth_of_prize(&self) -> f64 {
        match self.goal {
            Goal::Every => (1.0 - (self.prizes / MANY) * (self.prizes / MANY)).max(0.0),
            Goal::Best => 1.0,
        }
    }

    /// Its relative share of the evaluations while no way is finding anything.
    fn share(&self, way: Way, promise: f64) -> f64 {
        match (self.goal, way) {
            (_, Way::Mirror) => (0.05 + 0.01 * self.prizes).min(0.5),
            (Goal::Every, Way::Sample) => 0.5,
            (Goal::Every, Way::Isolated) => 1.0,
            (Goal::Every, Way::BlindClimb) => 0.6,
            (Goal::Every, Way::BlindEvolution | Way::Funnel) => 1.1 - self.worth_of_prize(),
            // Samples tell less of a landscape the more variables it has.
            (Goal::Best, Way::Sample) => 0.8 / self.dimension,
            (Goal::Best, Way::Isolated) => 0.7,
            (Goal::Best, Way::BlindClimb) => 0.1,
            (Goal::Best, Way::BlindEvolution) => 0.5,
            (Goal::Best, Way::Funnel) => promise.max(0.01),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn turns(winner: Option<Way>) -> [u32; 6] {
        let mut schedule = Schedule::new(Goal::Best, 2);
        let mut turns = [0; 6];
        for _ in 0..10_000 {
            let way = schedule.next();
            turns[way as usize] += 1;
            schedule.charge(
                way,
                100,
                1.0,
                winner == Some(way) && turns[way as usize] % 50 == 0,
            );
        }
        turns
    }

    #[test]
    fn every_way_has_its_share_and_a_winner_has_more() {
        let (plain, rewarded) = (turns(None), turns(Some(Way::Isolated)));
        assert!(plain.iter().all(|&turns| turns > 100), "{plain:?}");
        assert!(
            rewarded[Way::Isolated as usize] > 2 * plain[Way::Isolated as usize],
            "{rewarded:?}"
        );
    }
}
