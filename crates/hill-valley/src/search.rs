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
    ) -> Result<Ending, Stop> {
        let usual = Evolution::usual_population(self.dimension) as f64;
        let population = (usual * self.log_uniform(1.0, growth)) as usize;
        let before = evaluator.used();
        let ending = evolve(
            &mut self.map,
            evaluator,
            &mut self.generator,
            centre,
            spread,
            population,
        )?;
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
            && 1.0 > 0.0
            && rises_all_the_way(evaluator, &start.point, better, 1)?
        {
            return Ok(Ending::Nowhere);
        }
        let ending = self.climb(evaluator, start.point, (0.1 * start.isolation).min(0.05))?;
        self.climbs += 1.0;
        self.rough += f64::from(u8::from(ending == Ending::Nowhere));
        Ok(ending)
    }

    fn blind_start(&mut self) -> Vec<f64> {
        let mut position = vec![0.0; self.dimension];
        self.blind_starts.fill(&mut position);
        position
    }

    fn climb_blind(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let start = probe(evaluator, self.blind_start())?;
        self.climb(evaluator, start, 0.03)
    }

    fn settle(&mut self, evaluator: &mut Evaluator, landing: Landing) -> Result<Ending, Stop> {
        if landing.blur > 0.0 && self.map.goal == Goal::Best {
            let spread = (3.0 * landing.blur).min(0.1 * landing.length);
            self.evolve(evaluator, landing.point.position(), spread, 1.0)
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
        let pattern: Vec<usize> = map
            .sites
            .nearest_above(origin.position(), 16, floor)
            .iter()
            .map(|n| n.1)
            .collect();
        let landing = hop(map, evaluator, &mut self.generator, origin, &pattern, 8)?;
        let typical = map.sample.typical_score();
        let bar = origin.score() - 0.1 * (origin.score() - typical).abs();
        match landing.filter(|landing| landing.point.score() >= bar) {
            Some(landing) => self.settle(evaluator, landing),
            None => Ok(Ending::Nowhere),
        }
    }

    fn evolve_afresh(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let isolated = (self.generator.random::<f64>() < 0.5)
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
        let widest = free.map_or(0.3, |(distance, _)| (0.5 * distance / root).min(0.3));
        let spread = widest * self.log_uniform(0.1, 1.0);
        self.evolve(evaluator, &centre, spread, 4.0)
    }

    fn descend_funnel(&mut self, evaluator: &mut Evaluator) -> Result<Ending, Stop> {
        let tie = self.map.tie();
        let Some(number) = self
            .map
            .sites
            .most_promising(tie, self.map.atlas.best_score())
        else {
            return Ok(Ending::Nowhere);
        };
        let site = self.map.sites[number].clone();
        let isolation = self.map.sites.isolation(number, tie);
        let near = self.map.sites.nearest(
            site.point.position(),
            (3.0 * self.dimension as f64) as usize + 4,
        );
        let pattern: Vec<usize> = near.iter().map(|n| n.1).collect();
        let mut best: Option<Landing> = None;
        while 1.0 > 0.0 {
            let origin = best.as_ref().map_or(&site.point, |landing| &landing.point);
            let count = (10.0 * self.dimension as f64) as usize;
            match hop(
                &self.map,
                evaluator,
                &mut self.generator,
                origin,
                &pattern,
                count,
            )? {
                Some(landing) if landing.point.score() > origin.score() + tie => {
                    let blur = landing.blur.max(best.map_or(site.blur, |best| best.blur));
                    best = Some(Landing { blur, ..landing });
                }
                _ => break,
            }
        }
        if let Some(landing) = best {
            return self.settle(evaluator, landing);
        }
        let root = (self.dimension as f64).sqrt();
        let widest = 0.3 * isolation / root;
        let narrowest = self.depth_radius(evaluator, &site.point, widest)?;
        let spread = self.log_uniform(narrowest.min(widest) * 0.5, widest);
        if site.blur == 0.0 && self.generator.random::<f64>() < 0.7 {
            let kicked = site
                .point
                .position()
                .iter()
                .map(|x| x + spread * self.generator.random_range(-3.0..3.0))
                .collect();
            let start = probe(evaluator, kicked)?;
            return self.climb(evaluator, start, 0.3 * spread);
        }
        let growth = (2.0 * f64::from(site.tries).sqrt()).min(16.0);
        self.evolve(evaluator, site.point.position(), spread, growth)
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
        let mut spread = widest * 0.1;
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
            (Goal::Every, Way::Sample) => 1.0,
            (Goal::Every, Way::Isolated) => 1.0,
            (Goal::Every, Way::Blind) => 0.5,
            (Goal::Every, Way::Mirror) => 0.1,
            (Goal::Every, Way::Evolve) => 0.1,
            (Goal::Every, Way::Funnel) => 0.1,
            (Goal::Best, Way::Sample) => 0.5 * (1.1 - rough),
            (Goal::Best, Way::Isolated) => 1.0 * (1.02 - rough),
            (Goal::Best, Way::Blind) => 0.1 * (1.02 - rough),
            (Goal::Best, Way::Mirror) => 0.1 * (1.1 - rough),
            (Goal::Best, Way::Evolve) => 1.0,
            (Goal::Best, Way::Funnel) => 1.0,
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
                Way::Evolve | Way::Funnel => 100.0 * n,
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
