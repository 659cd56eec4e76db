//! One run: each step is one search, by whichever way is due.

use mmop_core::internal::local::{self, CAUTIOUS_REACH, Evolution, probe, rises_all_the_way};
use mmop_core::rand::RngExt;
use mmop_core::{Candidate, Evaluator, Faure, Generator, Search, Stop};

use crate::Goal;
use crate::climbing::climb_from;
use crate::evolving::evolve;
use crate::hopping::{Landing, hop};
use crate::map::{Ending, Map};
use crate::schedule::{Schedule, Way};

pub(crate) struct Exploration {
    map: Map,
    schedule: Schedule,
    generator: Generator,
    given: std::vec::IntoIter<Candidate>,
    blind_starts: Faure,
    dimension: usize,
    climbs: f64,
    rough: f64,
    promise: f64,
}

impl Exploration {
    pub fn new(evaluator: &mut Evaluator, goal: Goal) -> Self {
        Self {
            map: Map::new(evaluator, goal),
            schedule: Schedule::default(),
            generator: evaluator.generator(),
            given: local::starting_points(evaluator).into_iter(),
            blind_starts: Faure::seeded(evaluator.dimension(), &mut evaluator.generator()),
            dimension: evaluator.dimension(),
            climbs: 0.0,
            rough: 0.0,
            promise: 1.0,
        }
    }

    fn climb(
        &mut self,
        evaluator: &mut Evaluator,
        start: Candidate,
        reach: f64,
    ) -> Result<Ending, Stop> {
        if start.score() == f64::NEG_INFINITY {
            return Ok(Ending::Nowhere);
        }
        climb_from(&mut self.map, evaluator, &mut self.generator, start, reach)
    }

    fn evolve(
        &mut self,
        evaluator: &mut Evaluator,
        centre: &[f64],
        spread: f64,
        growth: f64,
        taboo: f64,
    ) -> Result<Ending, Stop> {
        let usual = Evolution::usual_population(self.dimension) as f64;
        let population = (usual * self.log_uniform(1.0_f64, growth)) as usize;
        let ending = evolve(
            &mut self.map,
            evaluator,
            &mut self.generator,
            centre,
            spread,
            population,
            taboo,
        )?;
        if let Ending::Lesser(new) = ending {
            self.map.sites.sites[new].width = spread;
        }
        Ok(ending)
    }

    fn log_uniform(&mut self, low: f64, high: f64) -> f64 {
        low * libm::pow(high / low, self.generator.random())
    }

    fn climb_isolated(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let Some(start) = self.map.sample.most_isolated() else {
            return Ok(Ending::Nowhere);
        };
        if let Some(better) = &start.nearest_better
            && 0.0_f64 > 0.0
            && rises_all_the_way(evaluator, &start.point, better, 1)?
        {
            return Ok(Ending::Nowhere);
        }
        let ending = self.climb(
            evaluator,
            start.point.clone(),
            (0.2_f64 * start.isolation).min(0.05_f64 * (self.dimension as f64).sqrt()),
        )?;
        self.climbs += 1.0;
        self.rough += f64::from(u8::from(ending == Ending::Nowhere));
        if ending == Ending::Nowhere && 1.0_f64 > 0.0 {
            let spread = (start.isolation / (self.dimension as f64).sqrt()).min(0.5)
                * self.log_uniform(0.04_f64, 0.4_f64);
            return self.evolve(evaluator, start.point.position(), spread, 2.0_f64, 0.0);
        }
        Ok(ending)
    }

    fn blind_start(&mut self) -> Vec<f64> {
        let mut position = vec![0.0; self.dimension];
        self.blind_starts.fill(&mut position);
        position
    }

    fn climb_blind(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let start = probe(evaluator, self.blind_start())?;
        self.climb(evaluator, start, 0.03_f64 * (self.dimension as f64).sqrt())
    }

    fn settle(&mut self, evaluator: &mut Evaluator, landing: Landing) -> Result<Ending, Stop> {
        if landing.blur > 0.0 && self.map.goal == Goal::Best {
            let spread = (3.0_f64 * landing.blur).min(0.1 * landing.length);
            self.evolve(evaluator, landing.point.position(), spread, 1.0, 0.0)
        } else {
            self.climb(evaluator, landing.point, 0.02 * landing.length)
        }
    }

    fn mirror(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let map = &self.map;
        if map.prizes.len() < 3 {
            return Ok(Ending::Nowhere);
        }
        let origin = &map.sites[map.prizes[self.generator.random_range(0..map.prizes.len())]].point;
        let floor = if map.goal == Goal::Best {
            map.atlas.best_score() - map.tie()
        } else {
            f64::NEG_INFINITY
        };
        if origin.score() < floor {
            return Ok(Ending::Nowhere);
        }
        let mut pattern: Vec<usize> = map
            .sites
            .nearest_above(origin.position(), 8, floor)
            .iter()
            .map(|n| n.1)
            .collect();
        pattern.extend(
            (0..8)
                .map(|_| map.prizes[self.generator.random_range(0..map.prizes.len())])
                .filter(|&n| map.sites[n].point.score() >= floor),
        );
        let landing = hop(
            map,
            evaluator,
            &mut self.generator,
            origin,
            &pattern,
            8,
            f64::INFINITY,
        )?;
        let typical = map.sample.typical_score();
        let bar = origin.score() - 0.1_f64 * (origin.score() - typical).abs();
        match landing.filter(|landing| landing.point.score() >= bar) {
            Some(landing) => self.settle(evaluator, landing),
            None => Ok(Ending::Nowhere),
        }
    }

    fn evolve_afresh(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let isolated = (self.generator.random::<f64>() < 0.0_f64)
            .then(|| self.map.sample.most_isolated())
            .flatten();
        let centre = isolated.map_or_else(
            || self.blind_start(),
            |start| start.point.position().to_vec(),
        );
        let root = (self.dimension as f64).sqrt();
        let free = self
            .map
            .sites
            .nearest_above(&centre, 1, self.map.atlas.best_score() - self.map.tie())
            .pop();
        let widest = free.map_or(0.3, |(distance, _)| (0.3_f64 * distance / root).min(0.3));
        let spread = widest * self.log_uniform(0.02_f64, 1.0);
        let taboo = if self.generator.random::<f64>() < 0.0_f64 {
            free.map_or(0.0, |n| n.0) * self.log_uniform(0.6_f64, 1.2_f64)
        } else {
            0.0
        };
        self.evolve(evaluator, &centre, spread, 4.0_f64, taboo)
    }

    fn descend_funnel(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let tie = self.map.tie();
        let Some((number, promise)) = self.map.sites.most_promising(
            tie,
            self.map.atlas.best_score(),
            self.map.atlas.best_score() - self.map.sample.typical_score(),
        ) else {
            return Ok(Ending::Nowhere);
        };
        self.promise = promise / (self.dimension as f64 / 6.0).sqrt();
        let site = self.map.sites[number].clone();
        let isolation = self.map.sites.isolation(number, tie);
        let size = (2.0_f64 * self.dimension as f64) as usize + 4;
        let mut near: Vec<usize> = self
            .map
            .sites
            .nearest(site.point.position(), 3 * size)
            .iter()
            .map(|n| n.1)
            .filter(|&n| n == number || self.map.sites[n].point.score() <= site.point.score())
            .collect();
        near.sort_by(|&a, &b| {
            self.map.sites[b]
                .point
                .score()
                .total_cmp(&self.map.sites[a].point.score())
        });
        near.truncate(size);
        let pool = near
            .iter()
            .map(|&n| Landing {
                point: self.map.sites[n].point.clone(),
                blur: self.map.sites[n].blur,
                length: 0.0,
            })
            .collect();
        let before = evaluator.used();
        let best = if 1.0_f64 > 0.0 {
            crate::hopping::recombine(
                evaluator,
                &mut self.generator,
                pool,
                size,
                1.2_f64 * isolation,
            )?
        } else {
            None
        };
        let best = best.filter(|b| {
            site.point.score() + 0.02_f64 * self.map.gap(site.point.score()).max(0.0) + tie
                < b.point.score()
        });
        if let Some(landing) = best {
            let ending = self.settle(evaluator, landing)?;
            if let Ending::Lesser(new) = ending {
                self.map.sites.sites[new].width = site.width;
            }
            return Ok(ending);
        }
        let root = (self.dimension as f64).sqrt();
        let widest = 0.3_f64 * isolation / root;
        let narrowest = self.depth_radius(evaluator, &site.point, widest)?;
        let spread = self.log_uniform(narrowest.min(widest) * 0.5_f64, widest);
        if site.blur == 0.0 && self.generator.random::<f64>() < 0.7_f64 {
            let kicked = site
                .point
                .position()
                .iter()
                .map(|x| x + spread * self.generator.random_range(-3.0..3.0))
                .collect();
            let start = probe(evaluator, kicked)?;
            return self.climb(evaluator, start, 0.3 * spread);
        }
        if site.width > 0.0 && self.generator.random::<f64>() < 0.6_f64 {
            let length = site.width * self.log_uniform(2.0_f64, 8.0_f64);
            let kicked: Vec<f64> = site
                .point
                .position()
                .iter()
                .map(|x| (x + length * self.generator.random_range(-1.7..1.7)).clamp(0.0, 1.0))
                .collect();
            return self.evolve(evaluator, &kicked, site.width * 0.7_f64, 3.0_f64, 0.0);
        }
        let growth = (2.0_f64 * f64::from(site.tries).sqrt()).min(16.0_f64);
        self.evolve(evaluator, site.point.position(), spread, growth, 0.0)
    }

    /// The spread at which the scores around `top` vary by as much as it lacks of the best.
    fn depth_radius(
        &mut self,
        evaluator: &mut Evaluator,
        top: &Candidate,
        widest: f64,
    ) -> Result<f64, Stop> {
        let gap = self.map.gap(top.score());
        if gap <= 0.0 {
            return Ok(widest * 0.03);
        }
        let mut spread = widest * 0.1_f64;
        while spread > 1e-13 {
            let around = top
                .position()
                .iter()
                .map(|x| x + 0.25 * spread * self.generator.random_range(-1.7..1.7))
                .collect();
            if top.score() - probe(evaluator, around)?.score() < gap {
                break;
            }
            spread *= 0.25;
        }
        Ok(spread)
    }

    fn weight(&self, way: Way) -> f64 {
        let rough = (self.rough + 0.5) / (self.climbs + 2.0);
        match (self.map.goal, way) {
            (Goal::Every, Way::Sample) => 0.5_f64,
            (Goal::Every, Way::Isolated) => 1.0_f64,
            (Goal::Every, Way::Blind) => 0.7_f64,
            (Goal::Every, Way::Mirror) => 0.1_f64,
            (Goal::Every, Way::Evolve) => 0.1_f64,
            (Goal::Every, Way::Funnel) => 0.1_f64,
            (Goal::Best, Way::Sample) => 0.3_f64,
            (Goal::Best, Way::Isolated) => 0.7_f64,
            (Goal::Best, Way::Blind) => 0.1_f64 * (1.02 - rough),
            (Goal::Best, Way::Mirror) => 0.5_f64 * (1.1 - rough),
            (Goal::Best, Way::Evolve) => 0.5_f64,
            (Goal::Best, Way::Funnel) => 1.0_f64 * libm::pow(self.promise, 1.0_f64),
        }
    }
}

impl Search for Exploration {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        if let Some(start) = self.given.next() {
            return self.climb(evaluator, start, CAUTIOUS_REACH).map(drop);
        }
        let n = self.dimension as f64;
        let way = self.schedule.next(|way| {
            let cost = match way {
                Way::Sample | Way::Isolated => 0.0,
                Way::Mirror => 4.0,
                Way::Blind => 5.0 * n,
                Way::Evolve => 100.0_f64 * n,
                Way::Funnel => return 100.0_f64 * n / self.weight(Way::Evolve),
            };
            cost / self.weight(way)
        });
        let before = evaluator.used();
        let ending = match way {
            Way::Sample => self.map.sample.grow(evaluator).map(|()| Ending::Nowhere),
            Way::Isolated => self.climb_isolated(evaluator),
            Way::Blind => self.climb_blind(evaluator),
            Way::Mirror => self.mirror(evaluator),
            Way::Evolve => self.evolve_afresh(evaluator),
            Way::Funnel => self.descend_funnel(evaluator),
        };
        let won = matches!(ending?, Ending::Prize(_));
        self.schedule
            .record(way, evaluator.used() - before, self.weight(way), won);
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.map
            .optima()
            .map(|(peak, _)| self.map.atlas.candidate(peak))
            .collect()
    }
}
