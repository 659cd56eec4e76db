//! One run. Each step is one search, by whichever way is due.

use mmop_core::internal::local::{CAUTIOUS_REACH, best_seen, starting_points};
use mmop_core::{Candidate, Evaluator, Faure, Search, Stop};

use crate::Goal;
use crate::map::{Ending, Map};
use crate::schedule::{Schedule, Way};

pub(crate) struct Exploration {
    map: Map,
    schedule: Schedule,
    given: std::vec::IntoIter<Candidate>,
    /// The best point seen is climbed from once, not again and again.
    followed_score: f64,
    blind_starts: Faure,
    blind_searches: u64,
    /// The sites that a blind search was the first to reach.
    blind_finds: Vec<usize>,
}

impl Exploration {
    pub fn new(evaluator: &mut Evaluator, goal: Goal) -> Self {
        Self {
            map: Map::new(evaluator, goal),
            schedule: Schedule::new(goal, evaluator.dimension()),
            given: starting_points(evaluator).into_iter(),
            followed_score: f64::NEG_INFINITY,
            blind_starts: Faure::seeded(evaluator.dimension(), &mut evaluator.generator()),
            blind_searches: 0,
            blind_finds: Vec::new(),
        }
    }

    /// A point that beats every optimum, and that some search passed by.
    fn stray_record(&mut self, evaluator: &Evaluator) -> Option<Candidate> {
        let is_stray = |score: f64| self.map.is_record(score) && score > self.followed_score;
        let best = best_seen(evaluator)
            .filter(|best| !self.map.prizes.is_empty() && is_stray(best.score()))?;
        self.followed_score = best.score();
        Some(best.clone())
    }

    fn search_blind(&mut self, evaluator: &mut Evaluator, way: Way) -> Result<Ending, Stop> {
        let mut start = vec![0.0; evaluator.dimension()];
        self.blind_starts.fill(&mut start);
        let ending = match way {
            Way::BlindClimb => self
                .map
                .climb_blind(evaluator, start, self.blind_searches)?,
            _ => self.map.evolve_blind(evaluator, &start)?,
        };
        self.blind_searches += u64::from(ending != Ending::Nowhere);
        if let Ending::Prize(site) = ending {
            self.blind_finds.push(site);
        }
        Ok(ending)
    }
}

impl Search for Exploration {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        // What counts as a tie depends on the range of the scores, so that comes first.
        if self.map.goal == Goal::Best && self.given.len() > 0 && self.map.sample.is_empty() {
            return self.map.sample.grow(evaluator);
        }
        if let Some(start) = self.given.next().or_else(|| self.stray_record(evaluator)) {
            return self
                .map
                .climb_surely(evaluator, start, CAUTIOUS_REACH)
                .map(drop);
        }
        let (way, before) = (self.schedule.next(), evaluator.used());
        let mut promise = 1.0;
        let ending = match way {
            Way::Sample => self.map.sample.grow(evaluator).map(|()| Ending::Nowhere)?,
            Way::Isolated => self.map.search_isolated(evaluator)?,
            Way::BlindClimb | Way::BlindEvolution => self.search_blind(evaluator, way)?,
            Way::Mirror => self.map.mirror(evaluator)?,
            Way::Funnel => match self.map.most_promising(evaluator.dimension()) {
                Some((site, its_promise)) => {
                    promise = its_promise;
                    self.map.descend(evaluator, site)?
                }
                None => Ending::Nowhere,
            },
        };
        // A way with nothing to try must still give up its turn.
        let cost = match evaluator.used() - before {
            0 => 4 + before / 1_000,
            cost => cost,
        };
        self.schedule
            .charge(way, cost, promise, matches!(ending, Ending::Prize(_)));
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.map.optima()
    }

    /// Good and Turing's estimate: the next blind search is as likely to find something new as a
    /// past one is to have been the only search to reach its optimum. Half a find is added, as
    /// Jeffreys's prior has it, because a few fruitless searches prove little.
    fn unseen(&self) -> Option<f64> {
        let is_alone = |site: &&usize| {
            let site = &self.map.sites[**site];
            self.map.is_sought(site.point.score())
                && site
                    .peak
                    .is_some_and(|peak| self.map.atlas.visits(peak) == 1)
        };
        let alone = self.blind_finds.iter().filter(is_alone).count() as f64;
        (!self.map.prizes.is_empty()).then(|| (alone + 0.5) / (self.blind_searches + 1) as f64)
    }
}
