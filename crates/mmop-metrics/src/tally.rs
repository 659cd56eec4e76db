//! What a count of optima is worth.

/// How many optima one answer holds, out of how many, and with how many points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tally {
    found: usize,
    optima: usize,
    reported: usize,
}

impl Tally {
    /// An answer of `reported` points that holds `found` of the problem's `optima`.
    pub fn new(found: usize, optima: usize, reported: usize) -> Self {
        Self {
            found,
            optima,
            reported,
        }
    }

    /// The optima that the answer holds.
    pub fn found(&self) -> usize {
        self.found
    }

    /// The points in the answer.
    pub fn reported(&self) -> usize {
        self.reported
    }

    /// The share of the optima that were found.
    pub fn peak_ratio(&self) -> f64 {
        share(self.found as f64, self.optima as f64)
    }

    /// The share of the reported points that are distinct optima; 0 for an empty answer.
    pub fn precision(&self) -> f64 {
        share(self.found as f64, self.reported as f64)
    }

    /// The harmonic mean of the peak ratio and the precision: the competition's static F1.
    pub fn f1(&self) -> f64 {
        let (recall, precision) = (self.peak_ratio(), self.precision());
        share(2.0 * recall * precision, recall + precision)
    }

    /// Whether every optimum was found.
    pub fn is_success(&self) -> bool {
        self.found >= self.optima
    }
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 {
        (part / whole).min(1.0)
    } else {
        0.0
    }
}

/// Whether the trials of one cell found, on average, strictly more than 95% of the optima.
pub fn is_solved(trials: impl IntoIterator<Item = Tally>) -> bool {
    let (found, optima) = trials.into_iter().fold((0, 0), |(found, optima), tally| {
        (found + tally.found as u128, optima + tally.optima as u128)
    });
    20 * found > 19 * optima
}

/// The percentage of `cells` that are [solved](is_solved): the figure in the paper's Table 2.
pub fn solved_percent(cells: impl IntoIterator<Item = impl IntoIterator<Item = Tally>>) -> f64 {
    let (solved, all) = cells.into_iter().fold((0.0, 0.0), |(solved, all), trials| {
        (solved + f64::from(is_solved(trials)), all + 1.0)
    });
    100.0 * share(solved, all)
}
