//! A population search, which sees through ripples to the hill beneath them.

use mmop_core::internal::local::vector::distance;
use mmop_core::internal::local::{Ascent, Evolution, Peak, RESOLUTION};
use mmop_core::{Candidate, Evaluator, Generator, Stop};

use crate::Goal;
use crate::climbing::finish;
use crate::map::{Ending, Map};

/// Evolves a population from around `centre` until it ends somewhere.
pub(crate) fn evolve(
    map: &mut Map,
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    centre: &[f64],
    spread: f64,
    population: usize,
    taboo: f64,
) -> Result<Ending, Stop> {
    let root = (centre.len() as f64).sqrt();
    let mut evolution = Evolution::new(
        Candidate::new(centre, f64::NEG_INFINITY),
        spread,
        population,
    );
    if taboo > 0.0 {
        let floor = map.atlas.best_score() - map.tie();
        let best = map.atlas.best_score();
        let known: Vec<&[f64]> = map
            .sites
            .nearest_above(centre, 16, floor)
            .iter()
            .map(|n| map.sites[n.1].point.position())
            .collect();
        let power = 2.0_f64;
        let prod = 0.0_f64 > 0.0;
        let crowding = |x: &[f64]| {
            let each = known
                .iter()
                .map(|peak| (taboo / distance(x, peak)).max(1.0));
            if prod {
                each.product()
            } else {
                each.fold(1.0, f64::max)
            }
        };
        let mut generations = 0;
        while evolution.spread() > 0.1_f64 * spread.min(0.05)
            && generations < 10 * (3 + centre.len())
            && evolution.best().score() <= best
        {
            evolution.step_by_merit(evaluator, generator, |x, score| {
                (score - best) * libm::pow(crowding(x), power)
            })?;
            generations += 1;
        }
        if evolution.best().score() <= best {
            evolution.forget();
        }
    }
    let mut ranges = [f64::INFINITY; 4];
    let mut tops = [f64::NEG_INFINITY; 4];
    // The site within the population, and the spread when it came within.
    let mut enclosed: Option<(usize, f64)> = None;
    let mut generation = 0;
    let mut last_range = 0.0;
    while !evolution.has_settled() {
        evolution.step(evaluator, generator)?;
        let (scores, spread) = (evolution.scores(), evolution.spread());
        ranges[generation % 4] = scores[0] - scores[scores.len() / 2];
        tops[generation % 4] = scores[0];
        generation += 1;
        let range = ranges.iter().copied().fold(0.0, f64::max);
        let best = evolution.best();

        let nearest = map
            .sites
            .nearest_above(&evolution.centre(), 1, scores[0])
            .pop();
        enclosed = nearest
            .filter(|&(distance, site)| {
                distance < 2.0_f64 * root * spread.max(map.sites[site].blur)
            })
            .map(|(_, site)| {
                (
                    site,
                    enclosed
                        .filter(|e| e.0 == site)
                        .map_or(spread, |e| e.1.max(spread)),
                )
            });
        if let Some((site, first_spread)) = enclosed {
            let shrink = if map.gap(map.sites[site].point.score()) > 0.0 {
                30.0_f64
            } else {
                4.0_f64
            };
            if spread * shrink < first_spread && best.score() <= map.sites[site].point.score() {
                return Ok(map.revisit(site));
            }
        }
        if map.is_hopeless(best.score(), range)
            || (map.goal == Goal::Every && spread < 10.0 * RESOLUTION)
        {
            break;
        }
        last_range = range;
        if range
            < 0.03
                * (if map.gap(best.score()) < -2.0 * map.tie() {
                    map.precision_at(best.score())
                } else {
                    map.tie()
                })
            && !(1e-7..1e-4).contains(&spread)
        {
            break;
        }
    }
    let (best, spread) = (evolution.best().clone(), evolution.spread());
    let strayed = distance(best.position(), &evolution.centre());
    if best.score() == f64::NEG_INFINITY {
        Ok(Ending::Nowhere)
    } else if map.goal == Goal::Every
        || (spread >= 1e-4 && !map.is_hopeless(best.score(), last_range))
    {
        let ascent = Ascent::new(evaluator, best, spread)?;
        finish(map, evaluator, generator, ascent)
    } else if strayed > 100.0 * root * spread && evolution.scores()[0] < best.score() - map.tie() {
        // It settled below its best point, whose own top is still to be found.
        let spread = (0.03 * strayed / root).max(spread);
        let _ = spread;
        Ok(map.add_lesser(best, 0.1 * strayed / root))
    } else {
        let peak = Peak {
            isolated: true,
            tolerance: (10.0 * last_range)
                .min(map.precision_at(best.score()))
                .max(4.0 * mmop_core::internal::local::rounding(best.score())),
            ..Peak::at(best)
        };
        map.add_peak(evaluator, peak, spread)
    }
}
