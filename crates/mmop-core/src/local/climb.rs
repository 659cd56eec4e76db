//! The climb from a point to the top of its hill: fast while the ground is smooth, then robust.

use super::grain::{clear_distance, grain};
use super::line_search::snap;
use super::survey::Survey;
use super::vector::distance;
use super::{Ascent, CAUTIOUS_REACH, Evolution, RESOLUTION, probe, rounding};
use crate::{Candidate, Evaluator, Generator, Stop};

/// Ascents that may stall short of the top before the ground counts as rough.
const MOST_ASCENTS: usize = 12;
const MOST_EVOLUTIONS: usize = 20;

/// The top of a hill.
#[derive(Clone, Debug)]
pub struct Peak {
    /// The best point found on it.
    pub point: Candidate,
    /// Scores this close to the point's cannot be told from it.
    pub tolerance: f64,
    /// Whether it is known to be a single point, and not part of a ridge or plateau.
    pub isolated: bool,
}

impl Peak {
    /// A top of unknown shape.
    pub fn at(point: Candidate) -> Self {
        Self {
            tolerance: rounding(point.score),
            point,
            isolated: false,
        }
    }
}

/// Finishes an ascent at a point with nothing better nearby.
///
/// Returns `None` if `give_up`, which sees the best point after each step, returns true.
pub fn climb(
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    mut ascent: Ascent,
    give_up: &mut dyn FnMut(&Candidate) -> bool,
) -> Result<Option<Peak>, Stop> {
    let mut surveyed: Option<Peak> = None;
    for _ in 0..MOST_ASCENTS {
        loop {
            if give_up(ascent.point()) {
                return Ok(None);
            }
            if !ascent.step(evaluator)? {
                break;
            }
        }
        let point = ascent.point().clone();
        if point.score == f64::INFINITY {
            return Ok(Some(Peak::at(point)));
        }
        let is_here = |peak: &Peak| distance(&peak.point.position, &point.position) < RESOLUTION;
        if let Some(peak) = surveyed.take().filter(is_here) {
            return Ok(Some(Peak { point, ..peak }));
        }

        let mut survey = Survey::new(evaluator, &point, 0.0)?;
        if let Some(ray) = survey.way_up().filter(|ray| ray.length > CAUTIOUS_REACH) {
            // Off the edge of a plateau, where nothing learnt so far applies.
            ascent = Ascent::new(evaluator, ray.end.clone(), CAUTIOUS_REACH)?;
            continue;
        }
        if !survey.is_smooth(evaluator, &ascent)? {
            break;
        }
        let inverse = survey.look_across(evaluator)?;
        let higher = survey.way_up().map(|ray| ray.end.clone());
        surveyed = higher.is_none().then(|| Peak {
            tolerance: tolerance(&point, 1e-2 * survey.falls().fold(0.0, f64::max)),
            isolated: survey.is_pointed(&ascent),
            point,
        });
        ascent.resume(evaluator, higher, survey.curvatures(), inverse)?;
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
        let noise = 12.0 * grain(evaluator, &point)?;
        let survey = Survey::new(evaluator, &point, noise)?;
        // A cliff beside the top says nothing of the scale of its scores, so take the least fall.
        let least_fall = survey
            .falls()
            .reduce(f64::min)
            .filter(|fall| fall.is_finite());
        let tolerance = tolerance(&point, 1e-7 * least_fall.unwrap_or(0.0)).max(noise);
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

/// `error` is a part of the fall over the resolution, well above what a finished climb leaves.
fn tolerance(top: &Candidate, error: f64) -> f64 {
    error.max(4.0 * rounding(top.score))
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
