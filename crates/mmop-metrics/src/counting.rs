//! The counting rule of the CEC 2013 niching competition.

/// The five accuracies at which the CEC 2013 suite is scored.
pub const ACCURACIES: [f64; 5] = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];

/// What the CEC 2013 counting rule knows of a maximised problem. It never looks at where the
/// optima are, so at a coarse accuracy two points on one broad peak can both count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GlobalOptima {
    count: usize,
    value: f64,
    radius: f64,
}

impl GlobalOptima {
    /// `count` optima of height `value`. Points within `radius` of a better one are the same.
    pub fn new(count: usize, value: f64, radius: f64) -> Self {
        Self {
            count,
            value,
            radius,
        }
    }

    /// How many of the optima `points`, positions with their values in any order, hold to within
    /// `accuracy` in value.
    pub fn found<'a>(
        &self,
        points: impl IntoIterator<Item = (&'a [f64], f64)>,
        accuracy: f64,
    ) -> usize {
        // A point that is too low can neither count nor hide a better one.
        let high_enough = |(_, value): &(_, f64)| self.value - value <= accuracy;
        let mut points: Vec<_> = points.into_iter().filter(high_enough).collect();
        points.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut kept: Vec<&[f64]> = Vec::new();
        let mut found = 0;
        for (position, value) in points {
            if found == self.count {
                break;
            }
            let apart = |other: &&[f64]| {
                let gaps = position.iter().zip(*other).map(|(a, b)| (a - b) * (a - b));
                gaps.sum::<f64>().sqrt() > self.radius
            };
            if kept.iter().all(apart) {
                kept.push(position);
                found += usize::from(value - self.value <= accuracy);
            }
        }
        found
    }
}
