//! The climb from a point to the top of its hill: fast while the ground is smooth, then robust.

use super::grain::{clear_distance, grain};
use super::line_search::snap;
use super::peak::Forecast;
use super::survey::Survey;
use super::vector::distance;
use super::{Ascent, CAUTIOUS_REACH, Evolution, Peak, RESOLUTION, probe};
use crate::{Candidate, Evaluator, Generator, Stop};

/// Ascents that may stall short of the top before the ground counts as rough.
const MOST_ASCENTS: usize = 12;
const MOST_EVOLUTIONS: usize = 20;

/// Finishes an ascent at a point with nothing better nearby.
///
/// Returns `None` if `give_up`, which sees the best point after each step, returns true.
pub fn climb(
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    mut ascent: Ascent,
    give_up: &mut dyn FnMut(&Candidate) -> bool,
) -> Result<Option<Peak>, Stop> {
    let mut forecast: Option<Forecast> = None;
    for round in 0..MOST_ASCENTS {
        loop {
            if give_up(ascent.point()) {
                return Ok(None);
            }
            if (round == 0 && ascent.is_closing_in()) || !ascent.step(evaluator)? {
                break;
            }
        }
        let point = ascent.point().clone();
        if point.score == f64::INFINITY {
            return Ok(Some(Peak::at(point)));
        }
        if let Some(peak) = forecast
            .take()
            .and_then(|forecast| forecast.borne_out_by(&ascent))
        {
            return Ok(Some(peak));
        }

        let mut survey = Survey::new(evaluator, &point, 0.0)?;
        if let Some(ray) = survey.way_up().filter(|ray| ray.length > CAUTIOUS_REACH) {
            // Off the edge of a plateau, where nothing learnt so far applies.
            ascent = Ascent::new(evaluator, ray.end.clone(), CAUTIOUS_REACH)?;
            continue;
        }
        let Some(shape) = survey.shape(evaluator, &ascent)? else {
            break;
        };
        // On a pointed top Newton's step is better than any ray's.
        let higher = survey
            .way_up()
            .filter(|_| !shape.is_pointed)
            .map(|ray| ray.end.clone());
        let has_moved = higher.is_some();
        ascent.resume(evaluator, higher, &shape)?;
        if !has_moved {
            forecast = Forecast::new(&ascent, shape, survey.greatest_fall());
        }
    }
    scramble(evaluator, generator, ascent.point().clone(), give_up)
}

/// Climbs over kinks, cliffs, steps and noise.
fn scramble(
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    mut point: Candidate,
    give_up: &mut dyn FnMut(&Candidate) -> bool,
) -> Result<Option<Peak>, Stop> {
    let population = Evolution::usual_population(point.position.len()).max(6);
    let mut spread = clear_distance(evaluator, &point)?;
    for _ in 0..MOST_EVOLUTIONS {
        let mut evolution = Evolution::new(point, spread, population);
        while !evolution.has_settled() {
            evolution.step(evaluator, generator)?;
            if give_up(evolution.best()) {
                return Ok(None);
            }
        }
        point = snap_to_walls(evaluator, evolution.best().clone())?;
        if point.score == f64::INFINITY {
            break;
        }
        let noise = 16.0 * grain(evaluator, &point)?;
        let survey = Survey::new(evaluator, &point, noise)?;
        // A cliff beside the top says nothing of the scale of its scores, so take the least fall.
        let tolerance = Peak::at(point.clone())
            .tolerance
            .max(1e-7 * survey.least_fall())
            .max(noise);
        if let Some(ray) = survey.way_up() {
            (point, spread) = (ray.end.clone(), ray.length.max(spread));
        } else if evolution.scores()[0] < point.score - tolerance && spread > 1e-3 * RESOLUTION {
            // It settled below its best point, so that point's own top is still to be found.
            spread = 0.03 * spread.min(distance(&evolution.centre(), &point.position));
        } else {
            return Ok(Some(Peak {
                tolerance,
                ..Peak::at(point)
            }));
        }
        spread = spread.max(1e-12);
    }
    Ok(Some(Peak::at(point)))
}

fn snap_to_walls(evaluator: &mut Evaluator, point: Candidate) -> Result<Candidate, Stop> {
    let position: Vec<f64> = point.position.iter().copied().map(snap).collect();
    if position == point.position {
        return Ok(point);
    }
    let snapped = probe(evaluator, position)?;
    Ok(if snapped.score >= point.score {
        snapped
    } else {
        point
    })
}
