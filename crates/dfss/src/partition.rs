//! The partition operator, section 3.4.

/// The subschool of each fish, numbered from 0 in the order of their first fish.
pub(crate) struct Subschools {
    labels: Vec<u32>,
    count: usize,
}

const UNSEEN: u32 = u32::MAX;
const ON_PATH: u32 = u32::MAX - 1;

impl Subschools {
    pub fn singletons(size: usize) -> Self {
        Self {
            labels: (0..size as u32).collect(),
            count: size,
        }
    }

    /// Equation 12 and algorithm 1: a fish and its leader share a subschool.
    pub fn partition(&mut self, leaders: &[u32]) {
        let labels = &mut self.labels[..leaders.len()];
        labels.fill(UNSEEN);
        self.count = 0;
        for first in 0..leaders.len() {
            // Following leaders ends in a known subschool, or in a circle, which is a new one.
            let mut fish = first;
            while labels[fish] == UNSEEN {
                labels[fish] = ON_PATH;
                fish = leaders[fish] as usize;
            }
            let is_new = labels[fish] == ON_PATH;
            let label = if is_new {
                self.count as u32
            } else {
                labels[fish]
            };
            self.count += usize::from(is_new);
            fish = first;
            while labels[fish] == ON_PATH {
                labels[fish] = label;
                fish = leaders[fish] as usize;
            }
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn labels(&self) -> impl Iterator<Item = usize> {
        self.labels.iter().map(|&label| label as usize)
    }

    /// The fish with the highest score in each subschool; of several, the first.
    pub fn best_of_each(&self, scores: &[f64]) -> impl Iterator<Item = usize> {
        let mut best = vec![None; self.count];
        for (fish, subschool) in self.labels().enumerate() {
            if best[subschool].is_none_or(|best| scores[fish] > scores[best]) {
                best[subschool] = Some(fish);
            }
        }
        best.into_iter().flatten()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn subschools_are_the_connected_components_of_the_links() {
        let mut subschools = Subschools::singletons(8);
        // A circle of three with a tail, a pair with a tail, and a loner.
        subschools.partition(&[6, 5, 2, 0, 5, 1, 7, 0]);
        assert!(subschools.labels().eq([0, 1, 2, 0, 1, 1, 0, 0]));
        let scores = [1.0, 2.0, -9.0, 3.0, 2.0, 0.0, 1.0, 1.0];
        assert!(subschools.best_of_each(&scores).eq([3, 1, 2]));
    }
}
