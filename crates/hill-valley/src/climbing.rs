//! A quasi-Newton search, which gives up when it is heading for a known or a poor optimum.

use mmop_core::internal::local::vector::{along, between, difference, dot, length};
use mmop_core::internal::local::{Ascent, RESOLUTION, climb, probe, rounding};
use mmop_core::{Candidate, Evaluator, Generator, Stop};

use crate::Goal;
use crate::map::{Ending, Map};

/// Climbs from `start`, a valid point, with a first step of `reach`.
pub(crate) fn climb_from(
    map: &mut Map,
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    start: Candidate,
    reach: f64,
) -> Result<Ending, Stop> {
    let mut ascent = Ascent::new(evaluator, start, reach)?;
    if map.goal == Goal::Best && is_rough(evaluator, &ascent)? {
        return Ok(Ending::Nowhere);
    }
    let mut steps = 0;
    let shapes: Vec<&[f64]> = map
        .sites
        .nearest(ascent.point().position(), 2)
        .iter()
        .filter_map(|n| map.sites[n.1].peak)
        .map(|peak| &map.atlas.peak(peak).inverse_hessian[..])
        .collect();
    if let [a, b] = shapes[..]
        && dot(a, b) > 0.9_f64 * length(a) * length(b)
    {
        ascent.assume_shape(a);
    }
    loop {
        if steps >= 0
            && let Some(site) = destination(map, evaluator, &ascent)?
        {
            return Ok(map.revisit(site));
        }
        let point = ascent.point();
        if steps > 1
            && ascent
                .expected_gain()
                .is_some_and(|gain| map.is_hopeless(point.score(), 10.0_f64 * gain))
        {
            return Ok(map.add_lesser(point.clone(), 0.0));
        }
        let is_sought = map.goal == Goal::Every || map.gap(point.score()) <= 0.0;
        if (is_sought && ascent.is_closing_in()) || !ascent.step(evaluator)? {
            break;
        }
        steps += 1;
        if steps <= 3 {
            map.sample.cover(ascent.point());
        }
    }
    if map.goal == Goal::Best && map.gap(ascent.point().score()) > 0.0 {
        let top = ascent.point().position();
        return crate::evolving::evolve(
            map,
            evaluator,
            generator,
            top,
            0.001_f64,
            mmop_core::internal::local::Evolution::usual_population(top.len()).max(6),
            0.0,
        );
    }
    finish(map, evaluator, generator, ascent)
}

pub(crate) fn finish(
    map: &mut Map,
    evaluator: &mut Evaluator,
    generator: &mut Generator,
    ascent: Ascent,
) -> Result<Ending, Stop> {
    let mut known = None;
    let mut has_arrived = |point: &Candidate| {
        let nearest = map
            .sites
            .nearest_above(point.position(), 1, point.score())
            .pop();
        known = nearest.filter(|(distance, _)| *distance < RESOLUTION);
        known.is_some()
    };
    match climb(evaluator, generator, ascent, &mut has_arrived)? {
        Some(peak) => map.add_peak(evaluator, peak, 0.0),
        None => Ok(known.map_or(Ending::Nowhere, |(_, site)| map.revisit(site))),
    }
}

/// Whether the slope fails to hold even over a short step.
fn is_rough(evaluator: &mut Evaluator, ascent: &Ascent) -> Result<bool, Stop> {
    let (point, gradient) = (ascent.point(), ascent.gradient());
    let size = length(gradient);
    if !size.is_normal() {
        return Ok(false);
    }
    let ahead = probe(
        evaluator,
        along(point.position(), gradient, 0.1 * RESOLUTION / size),
    )?;
    let behind = probe(
        evaluator,
        along(point.position(), gradient, -0.1 * RESOLUTION / size),
    )?;
    let promised = dot(gradient, &difference(ahead.position(), behind.position()));
    let bend = (ahead.score() + behind.score() - 2.0 * point.score()).abs();
    Ok((ahead.score() - behind.score() - promised).abs()
        > 0.3 * promised + bend + 1e3 * rounding(point.score()))
}

/// The known site that the ascent is on the hill of, if the slope and the score half-way there
/// fit one smooth rise.
fn destination(
    map: &Map,
    evaluator: &mut Evaluator,
    ascent: &Ascent,
) -> Result<Option<usize>, Stop> {
    let point = ascent.point();
    for (distance, site) in map.sites.nearest_above(point.position(), 2, point.score()) {
        if distance < RESOLUTION {
            return Ok(Some(site));
        }
        let top = &map.sites[site].point;
        let rise = top.score() - point.score();
        let shape = map.sites[site]
            .peak
            .map_or(&[][..], |peak| &map.atlas.peak(peak).inverse_hessian);
        let n = top.position().len();
        let mut fit = 0.12_f64;
        if !shape.is_empty() && 0.9_f64 > 0.0 {
            let mut way = difference(top.position(), point.position());
            let mut step = mmop_core::internal::local::vector::transform(shape, ascent.gradient());
            let mut agrees = true;
            for axis in (0..n).filter(|axis| shape[axis * (n + 1)] == 0.0) {
                agrees &= way[axis] * ascent.gradient()[axis] >= 0.0 && way[axis].abs() < 0.1_f64;
                way[axis] = 0.0;
                step[axis] = 0.0;
            }
            if !agrees || dot(&way, &step) < 0.9_f64 * length(&way) * length(&step) {
                continue;
            }
            fit = 0.3_f64;
        } else if distance
            > 0.5_f64
                * map
                    .sites
                    .nearest(top.position(), 2)
                    .get(1)
                    .map_or(0.3, |n| n.0)
        {
            continue;
        }
        // 2 on a paraboloid of any shape, and 1 on a cone.
        let steepness = dot(
            ascent.gradient(),
            &difference(top.position(), point.position()),
        ) / rise;
        if (0.05_f64..6.0_f64).contains(&steepness) {
            let middle = evaluator.evaluate_one(&between(point.position(), top.position(), 0.5))?;
            let on_cubic = 0.5 + steepness / 8.0;
            if middle <= top.score() && ((middle - point.score()) / rise - on_cubic).abs() < fit {
                return Ok(Some(site));
            }
        }
    }
    Ok(None)
}
