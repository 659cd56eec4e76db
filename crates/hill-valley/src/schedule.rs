//! Shares the evaluations among the ways of searching, by what each has lately found.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Sample,
    Isolated,
    Blind,
    Mirror,
    Evolve,
    Funnel,
}

const WAYS: [Way; 6] = [
    Way::Sample,
    Way::Isolated,
    Way::Blind,
    Way::Mirror,
    Way::Evolve,
    Way::Funnel,
];

#[derive(Default, Debug)]
pub(crate) struct Schedule {
    /// Evaluations that each way has spent in vain, over its weight at the time.
    debts: [f64; 6],
    pub spent: [u64; 6],
    pub wins: [u64; 6],
}

impl Schedule {
    pub fn next(&self, handicap: impl Fn(Way) -> f64) -> Way {
        let due = |way: &Way| self.debts[*way as usize] + handicap(*way);
        WAYS.into_iter()
            .min_by(|a, b| due(a).total_cmp(&due(b)))
            .unwrap_or(Way::Sample)
    }

    pub fn record(&mut self, way: Way, cost: u64, weight: f64, won: bool) {
        self.spent[way as usize] += cost;
        self.wins[way as usize] += u64::from(won);
        let debt = &mut self.debts[way as usize];
        if won {
            *debt *= 0.9_f64;
        } else {
            *debt += cost.max(1) as f64 / weight;
        }
    }
}
