//! Completes the pattern of the optima found, as the corners of a parallelogram.

use mmop_core::rand::RngExt;
use mmop_core::{Evaluator, Stop};

use crate::landing::Landing;
use crate::map::{Ending, Map};

/// How many near optima, how many from anywhere, and how many hops among them.
const COUNT: usize = 8;

impl Map {
    /// Hops from one of the optima sought by offsets between others, and settles the best landing
    /// if it is nearly as high.
    pub fn mirror(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let Some(origin) = self.any_prize().filter(|_| self.prizes.len() >= 3) else {
            return Ok(Ending::Nowhere);
        };
        let origin = Landing::from(&self.sites[origin]);
        let floor = if self.is_sought(f64::MIN) {
            f64::MIN
        } else {
            self.floor()
        };
        let near = self
            .sites
            .nearest_above(origin.point.position(), COUNT, floor);
        let mut pattern: Vec<usize> = near.into_iter().map(|(_, site)| site).collect();
        pattern.extend((0..COUNT).filter_map(|_| self.any_prize()));
        let pattern: Vec<Landing> = pattern
            .into_iter()
            .map(|site| (&self.sites[site]).into())
            .collect();

        let mut hops: Vec<Landing> = Vec::new();
        for _ in (0..2 * COUNT).filter(|_| pattern.len() >= 2) {
            // The nearer ones come first, and are likelier to share the origin's pattern.
            let among = self.generator.random_range(2..=pattern.len());
            let mut pick = || &pattern[self.generator.random_range(0..among)];
            let is_new = |hop: &Landing| {
                let site = self.sites.nearest(hop.point.position(), 1).pop();
                let known = site.map(|(_, site)| &self.sites[site].point);
                !known
                    .into_iter()
                    .chain(hops.iter().map(|other| &other.point))
                    .any(|old| hop.is_at(old.position()))
            };
            if hops.len() < COUNT
                && let Some(hop) = origin.hop(pick(), pick()).filter(is_new)
            {
                hops.push(hop);
            }
        }
        Landing::score_all(evaluator, &mut hops)?;
        let bar = origin.point.score() - 0.1 * self.sample.height(origin.point.score());
        match hops
            .into_iter()
            .next()
            .filter(|best| best.point.score() >= bar)
        {
            Some(best) => self.settle(evaluator, best),
            None => Ok(Ending::Nowhere),
        }
    }

    fn any_prize(&mut self) -> Option<usize> {
        let count = self.prizes.len();
        let site = *self
            .prizes
            .get(self.generator.random_range(0..count.max(1)))?;
        self.is_sought(self.sites[site].point.score())
            .then_some(site)
    }
}
