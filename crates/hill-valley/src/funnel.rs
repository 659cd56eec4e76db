//! Searches around a local optimum for a better one, and so down a funnel of them.

use mmop_core::internal::local::{probe, score_rows, step_or_turn};
use mmop_core::rand::RngExt;
use mmop_core::{Candidate, Evaluator, Stop};

use crate::evolving::Launch;
use crate::landing::Landing;
use crate::map::{Ending, Map};
use crate::pool::recombine;

/// A best optimum may be only the best so far, so it starts with this much worth.
const FIRST_WORTH: f64 = 100.0;
/// The worth left in one that ties with another, and so is probably unbeatable.
const TIED_WORTH: f64 = 0.05;

impl Map {
    /// The site most likely to lie in the funnel of an unknown best optimum, with its promise: far
    /// from any better site, close to the best score, and little tried. About 1 is middling.
    pub fn most_promising(&mut self, dimension: usize) -> Option<(usize, f64)> {
        let (tie, floor) = (self.tie(), self.floor());
        let height = self.sample.height(floor);
        // The typical distance between two points of the cube.
        let span = (dimension as f64 / 6.0).sqrt();
        self.sites.most_promising(|sites, site| {
            let isolation = sites.isolation(site, tie);
            let gap = (floor - site.point.score()) / height;
            let tries = f64::from(1 + site.tries);
            let worth = match isolation {
                _ if gap > 0.0 => libm::pow(gap.clamp(0.003, 10.0), -0.75),
                Some(_) => TIED_WORTH.max(FIRST_WORTH / (tries * tries * tries)),
                None => (FIRST_WORTH / tries).max(1.0),
            };
            worth * isolation.unwrap_or(span) / span / tries.sqrt()
        })
    }

    /// One search around a site.
    pub fn descend(&mut self, evaluator: &mut Evaluator, site: usize) -> Result<Ending, Stop> {
        self.sites[site].tries += 1;
        let root = (evaluator.dimension() as f64).sqrt();
        let isolation = self
            .sites
            .isolation(&self.sites[site], self.tie())
            .unwrap_or(0.5 * root);
        let ending = match self.hop_around(evaluator, site, 1.2 * isolation)? {
            Some(landing) => self.settle(evaluator, landing)?,
            None => self.search_around(evaluator, site, 0.3 * isolation / root)?,
        };
        if let Ending::Lesser(new) | Ending::Prize(new) = ending {
            // Only real progress earns a funnel a fresh start.
            let [new_gap, old_gap] =
                [new, site].map(|site| self.gap(self.sites[site].point.score()));
            let kept = if old_gap > 0.0 {
                libm::pow((new_gap / old_gap).clamp(0.0, 1.0), 6.0)
            } else {
                0.0
            };
            self.sites[new].tries = (f64::from(self.sites[site].tries) * kept).round() as u32;
        }
        Ok(ending)
    }

    /// A clearly better point, reached by the offsets among the best sites nearby.
    fn hop_around(
        &mut self,
        evaluator: &mut Evaluator,
        site: usize,
        reach: f64,
    ) -> Result<Option<Landing>, Stop> {
        let (base, size) = (&self.sites[site].point, 2 * evaluator.dimension() + 4);
        let near = self.sites.nearest(base.position(), 5 * size).into_iter();
        let mut pool: Vec<Landing> = near.map(|(_, site)| (&self.sites[site]).into()).collect();
        pool.retain(|member| member.point.score() <= base.score());
        pool.sort_by(Landing::best_first);
        pool.truncate(size);
        let bar = base.score() + 0.02 * self.gap(base.score()).max(0.0) + self.tie();
        let best = recombine(evaluator, &mut self.generator, pool, size, reach)?;
        Ok(best.filter(|best| best.point.score() > bar))
    }

    /// A climb or an evolution at some scale up to `widest`.
    fn search_around(
        &mut self,
        evaluator: &mut Evaluator,
        site: usize,
        widest: f64,
    ) -> Result<Ending, Stop> {
        let site = self.sites[site].clone();
        let (top, mut narrowest) = (site.point.position(), 0.015 * widest);
        if narrowest <= 0.0 {
            return Ok(Ending::Nowhere);
        }
        if self.generator.random_bool(0.3) {
            narrowest = self.spread_of_gap(evaluator, &site.point, narrowest)?;
        }
        let spread = self.any_scale(narrowest, widest);
        if site.blur == 0.0 && self.generator.random_bool(0.7) {
            let start = if self.generator.random_bool(0.5) {
                probe(evaluator, self.any_point_near(top, 2.0 * spread))?
            } else {
                self.best_along_an_axis(evaluator, top, 6.0 * widest)?
            };
            return self.climb(evaluator, start, 0.3 * spread);
        }
        let launch = if self.generator.random_bool(0.5) {
            // Beside it, to find a neighbour to hop by.
            let centre = self.any_point_near(top, 3.0 * spread);
            Launch {
                size: self.any_scale(1.0, 3.0),
                ..Launch::around(&centre, 0.7 * spread)
            }
        } else {
            // Over it, with more members each time, to see through its ripples.
            let largest = (2.0 * f64::from(site.tries).sqrt()).min(8.0);
            Launch {
                size: self.any_scale(1.0, largest),
                ..Launch::around(top, spread)
            }
        };
        self.evolve(evaluator, launch)
    }

    /// The best of a few points, up to `reach` away, that differ from `top` in one variable.
    /// Neighbouring optima often do, and a move in all variables at once seldom finds them.
    fn best_along_an_axis(
        &mut self,
        evaluator: &mut Evaluator,
        top: &[f64],
        reach: f64,
    ) -> Result<Candidate, Stop> {
        let axis = self.generator.random_range(0..top.len());
        let nearest = self.any_scale(0.03, 0.3) * reach;
        let mut rows = top.repeat(8);
        for (x, sign) in rows
            .iter_mut()
            .skip(axis)
            .step_by(top.len())
            .zip([1.0, -1.0].into_iter().cycle())
        {
            let step = sign * nearest * self.generator.random_range(1.0..3.0);
            *x = step_or_turn(*x, step).clamp(0.0, 1.0);
        }
        let scores = score_rows(evaluator, &rows)?;
        let best = (0..scores.len()).fold(0, |best, row| {
            if scores[row] > scores[best] {
                row
            } else {
                best
            }
        });
        Ok(Candidate::new(
            &rows[best * top.len()..][..top.len()],
            scores[best],
        ))
    }

    /// The spread, up to `widest`, at which the scores around `top` vary by its gap to the best.
    /// No ripple finer than that can be what holds it back.
    fn spread_of_gap(
        &mut self,
        evaluator: &mut Evaluator,
        top: &Candidate,
        widest: f64,
    ) -> Result<f64, Stop> {
        let (gap, mut spread) = (self.gap(top.score()), widest);
        while gap > 0.0 && spread > 1e-13 {
            let beside = probe(evaluator, self.any_point_near(top.position(), spread))?;
            if top.score() - beside.score() < gap {
                break;
            }
            spread *= 0.25;
        }
        Ok(spread)
    }
}
