//! A population search, which sees through ripples to the hill beneath them.

use mmop_core::internal::local::vector::{distance, squared_distance};
use mmop_core::internal::local::{CAUTIOUS_REACH, Evolution, Peak, RESOLUTION};
use mmop_core::{Candidate, Evaluator, Stop};

use crate::Goal;
use crate::map::{Ending, Map};

/// Below this spread a quasi-Newton climb finishes faster, unless the ground is rough.
const NARROW: f64 = 10.0 * RESOLUTION;
/// Below this spread a population whose scores agree is at a single point.
const POINT: f64 = 0.01 * RESOLUTION;

/// How an evolution begins.
pub(crate) struct Launch {
    pub centre: Vec<f64>,
    pub spread: f64,
    /// Its population, as a multiple of the usual one.
    pub size: f64,
    /// Whether it first moves away from the best optima known.
    pub shuns_known: bool,
}

impl Launch {
    pub fn around(centre: &[f64], spread: f64) -> Self {
        Self {
            centre: centre.to_vec(),
            spread,
            size: 1.0,
            shuns_known: false,
        }
    }
}

impl Map {
    /// Evolves a population until it converges, or is plainly heading for a known or poor optimum.
    pub fn evolve(&mut self, evaluator: &mut Evaluator, launch: Launch) -> Result<Ending, Stop> {
        let usual = Evolution::usual_population(evaluator.dimension()) as f64;
        let centre = Candidate::new(launch.centre, f64::NEG_INFINITY);
        let mut evolution = Evolution::new(centre, launch.spread, (usual * launch.size) as usize);
        if launch.shuns_known {
            self.shun_known(evaluator, &mut evolution)?;
        }
        let mut ranges = [f64::INFINITY; 4];
        let mut enclosure = None;
        // One that starts narrow is there because a climb could not do the job.
        let mut may_hand_over = self.goal == Goal::Every || launch.spread > CAUTIOUS_REACH;
        while !evolution.has_settled() {
            evolution.step(evaluator, &mut self.generator)?;
            if let Some(site) = self.enclosed_site(&evolution, &mut enclosure) {
                return Ok(self.revisit(site));
            }
            let (best, scores, spread) = (evolution.best(), evolution.scores(), evolution.spread());
            ranges.rotate_left(1);
            ranges[3] = scores[0] - scores[scores.len() / 2];
            let range = ranges.into_iter().fold(0.0, f64::max);
            if best.score() > f64::NEG_INFINITY && self.is_hopeless(best.score(), range) {
                return Ok(self.add_lesser(best.clone(), blur(&evolution)));
            }
            let precision = self.precision(best.score());
            let is_level = range < 0.03 * precision;
            if is_level
                && spread < POINT
                && is_clear_of_walls(&evolution)
                && blur(&evolution) == spread
            {
                let peak = Peak::at(best.clone());
                let tolerance = peak.tolerance.max(10.0 * range);
                return self.add_peak(evaluator, Peak { tolerance, ..peak }, spread);
            }
            if is_level && spread > NARROW {
                break;
            }
            if may_hand_over && spread < NARROW {
                may_hand_over = false;
                match self.climb_guessing(evaluator, best.clone(), spread, false)? {
                    Ending::Nowhere => {}
                    ending => return Ok(ending),
                }
            }
        }
        let (best, blur) = (evolution.best().clone(), blur(&evolution));
        if best.score() > f64::NEG_INFINITY && self.is_hopeless(best.score(), 0.0) {
            return Ok(self.add_lesser(best, blur));
        }
        self.climb_surely(evaluator, best, blur.max(RESOLUTION))
    }

    /// Ranks the first generations by their gap to the best over their squared distance from it.
    /// That levels the hills of the best optima known, and leaves those of unknown ones standing:
    /// the deflation of Brown and Gearhart (1971).
    fn shun_known(
        &mut self,
        evaluator: &mut Evaluator,
        evolution: &mut Evolution,
    ) -> Result<(), Stop> {
        let (best, floor, first_spread) =
            (self.atlas.best_score(), self.floor(), evolution.spread());
        let known = self.sites.nearest_above(&evolution.centre(), 16, floor);
        let merit = |x: &[f64], score: f64| {
            let away =
                |&(_, site): &(f64, usize)| squared_distance(x, self.sites[site].point.position());
            (score - best)
                / known
                    .iter()
                    .map(away)
                    .fold(f64::MAX, f64::min)
                    .max(POINT * POINT)
        };
        for _ in 0..2 * evaluator.dimension() + 6 {
            if known.is_empty() || !best.is_finite() || evolution.spread() < 0.1 * first_spread {
                break;
            }
            evolution.step_by_merit(evaluator, &mut self.generator, merit)?;
            if evolution.best().score() > floor {
                return Ok(());
            }
        }
        evolution.forget();
        Ok(())
    }

    /// The better site that the population has kept around itself while it shrank. `enclosure`
    /// holds the site that is within it now, and the spread when that began.
    fn enclosed_site(
        &self,
        evolution: &Evolution,
        enclosure: &mut Option<(usize, f64)>,
    ) -> Option<usize> {
        let (centre, spread) = (evolution.centre(), evolution.spread());
        let radius =
            |site: usize| 2.0 * (centre.len() as f64).sqrt() * spread.max(self.sites[site].blur);
        let before = enclosure.take();
        let (away, site) = self
            .sites
            .nearest_above(&centre, 1, evolution.scores()[0])
            .pop()?;
        if away > radius(site) {
            return None;
        }
        let widest = before
            .filter(|before| before.0 == site)
            .map_or(spread, |before| before.1.max(spread));
        *enclosure = Some((site, widest));
        let score = self.sites[site].point.score();
        // A lesser site may yet be beaten from close by.
        let shrinkage = if self.gap(score) > 0.0 { 30.0 } else { 4.0 };
        (spread * shrinkage < widest && evolution.best().score() <= score).then_some(site)
    }
}

/// How far the best point may be from its top: the spread, unless the population has left it behind.
fn blur(evolution: &Evolution) -> f64 {
    let centre = evolution.centre();
    let behind = distance(evolution.best().position(), &centre) / (centre.len() as f64).sqrt();
    if behind > 100.0 * evolution.spread() {
        0.1 * behind
    } else {
        evolution.spread()
    }
}

/// A population only nears a wall, so a top on one is left to the shared climb.
fn is_clear_of_walls(evolution: &Evolution) -> bool {
    let margin = 100.0 * evolution.spread();
    evolution
        .best()
        .position()
        .iter()
        .all(|x| (margin..1.0 - margin).contains(x))
}
