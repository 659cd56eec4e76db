//! A quasi-Newton search, which gives up when it is heading for a known or a poor optimum.

use mmop_core::internal::local::vector::{
    along, between, diagonal, difference, dot, length, transform,
};
use mmop_core::internal::local::{Ascent, CAUTIOUS_REACH, RESOLUTION, climb, probe, rounding};
use mmop_core::{Candidate, Evaluator, Stop};

use crate::Goal;
use crate::evolving::Launch;
use crate::map::{Ending, Map};

/// The cosine above which two directions, or two shapes, count as alike.
const ALIKE: f64 = 0.9;

impl Map {
    /// Climbs from `start` with a first step of `reach`. Seeking the best optima, it goes nowhere
    /// on rough ground, where it would end at the nearest ripple.
    pub fn climb(
        &mut self,
        evaluator: &mut Evaluator,
        start: Candidate,
        reach: f64,
    ) -> Result<Ending, Stop> {
        self.climb_guessing(evaluator, start, reach, true)
    }

    /// The same, but it `guesses` that it is on a known hill only if allowed to.
    pub fn climb_guessing(
        &mut self,
        evaluator: &mut Evaluator,
        start: Candidate,
        reach: f64,
        guesses: bool,
    ) -> Result<Ending, Stop> {
        if start.score() == f64::NEG_INFINITY {
            return Ok(Ending::Nowhere);
        }
        let mut ascent = Ascent::new(evaluator, start, reach)?;
        if self.goal == Goal::Best && is_rough(evaluator, &ascent)? {
            return Ok(Ending::Nowhere);
        }
        if let Some(shape) = self.common_shape(ascent.point()) {
            ascent.assume_shape(shape);
        }
        for steps in 0.. {
            if let Some(site) = self.destination(evaluator, &ascent, guesses)? {
                return Ok(self.revisit(site));
            }
            let score = ascent.point().score();
            // A young model expects far too little.
            let expected = ascent.expected_gain().filter(|_| steps > 1);
            if expected.is_some_and(|gain| self.is_hopeless(score, 10.0 * gain)) {
                return Ok(self.add_lesser(ascent.point().clone(), 0.0));
            }
            if (self.is_sought(score) && ascent.is_closing_in()) || !ascent.step(evaluator)? {
                break;
            }
        }
        if self.is_sought(ascent.point().score()) {
            self.finish(evaluator, ascent)
        } else {
            // Stalled at a kink, which may or may not be worth converging on.
            self.evolve(
                evaluator,
                Launch::around(ascent.point().position(), CAUTIOUS_REACH),
            )
        }
    }

    /// Climbs from `start` all the way, whatever the ground and however poor the top.
    pub fn climb_surely(
        &mut self,
        evaluator: &mut Evaluator,
        start: Candidate,
        reach: f64,
    ) -> Result<Ending, Stop> {
        if start.score() == f64::NEG_INFINITY {
            return Ok(Ending::Nowhere);
        }
        let ascent = Ascent::new(evaluator, start, reach)?;
        self.finish(evaluator, ascent)
    }

    fn finish(&mut self, evaluator: &mut Evaluator, ascent: Ascent) -> Result<Ending, Stop> {
        let mut known = None;
        let mut has_arrived = |point: &Candidate| {
            let nearest = self
                .sites
                .nearest_above(point.position(), 1, point.score())
                .pop();
            known = nearest.filter(|&(distance, site)| {
                distance < RESOLUTION && self.sites[site].peak.is_some()
            });
            known.is_some()
        };
        match climb(evaluator, &mut self.generator, ascent, &mut has_arrived)? {
            Some(peak) => self.add_peak(evaluator, peak, 0.0),
            None => Ok(known.map_or(Ending::Nowhere, |(_, site)| self.revisit(site))),
        }
    }

    /// The shape of the two nearest tops, if they agree: the next is then likely to share it.
    fn common_shape(&self, point: &Candidate) -> Option<&[f64]> {
        let [(_, first), (_, second)] = self.sites.nearest(point.position(), 2)[..] else {
            return None;
        };
        let (first, second) = (self.shape(first), self.shape(second));
        (cosine(first, second) > ALIKE).then_some(first)
    }

    /// The known site whose hill the ascent is on: the slope must point at it, and the score
    /// half-way there must fit one smooth rise, with no valley and no other hill.
    fn destination(
        &self,
        evaluator: &mut Evaluator,
        ascent: &Ascent,
        guesses: bool,
    ) -> Result<Option<usize>, Stop> {
        let point = ascent.point();
        for (distance, site) in self.sites.nearest_above(point.position(), 2, point.score()) {
            if distance < RESOLUTION {
                return Ok(Some(site));
            } else if !guesses {
                break;
            }
            let (top, shape) = (&self.sites[site].point, self.shape(site));
            let way = difference(top.position(), point.position());
            let (is_facing, leeway) = if shape.is_empty() {
                // With no shape to go by, trust only the ground nearer to it than to its neighbour.
                let neighbour = self
                    .sites
                    .nearest(top.position(), 2)
                    .get(1)
                    .map(|next| next.0);
                (distance < 0.5 * neighbour.unwrap_or(0.3), 0.12)
            } else {
                (faces(shape, ascent.gradient(), &way), 0.3)
            };
            let rise = top.score() - point.score();
            // 2 on a paraboloid, 1 on a cone, and near 0 on the skirt of a bell.
            let steepness = dot(ascent.gradient(), &way) / rise;
            if is_facing && (0.05..6.0).contains(&steepness) {
                let middle =
                    evaluator.evaluate_one(&between(point.position(), top.position(), 0.5))?;
                let on_cubic = 0.5 + steepness / 8.0;
                if middle <= top.score()
                    && ((middle - point.score()) / rise - on_cubic).abs() < leeway
                {
                    return Ok(Some(site));
                }
            }
        }
        Ok(None)
    }
}

/// Whether Newton's step, for a top of this shape, points along `way`.
fn faces(shape: &[f64], gradient: &[f64], way: &[f64]) -> bool {
    let mut way = way.to_vec();
    for (axis, _) in diagonal(shape)
        .enumerate()
        .filter(|(_, entry)| *entry == 0.0)
    {
        // The top is held by a wall, so the point must be near that wall and pressed towards it.
        if way[axis] * gradient[axis] < 0.0 || way[axis].abs() > 0.1 {
            return false;
        }
        way[axis] = 0.0;
    }
    length(&way) == 0.0 || cosine(&way, &transform(shape, gradient)) > ALIKE
}

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let (size_a, size_b) = (length(a), length(b));
    a.iter()
        .zip(b)
        .map(|(a, b)| (a / size_a) * (b / size_b))
        .sum()
}

/// Whether the slope fails to hold even over a short step.
fn is_rough(evaluator: &mut Evaluator, ascent: &Ascent) -> Result<bool, Stop> {
    let (point, gradient) = (ascent.point(), ascent.gradient());
    let factor = 0.1 * RESOLUTION / length(gradient);
    if !factor.is_normal() {
        return Ok(false);
    }
    let ahead = probe(evaluator, along(point.position(), gradient, factor))?;
    let behind = probe(evaluator, along(point.position(), gradient, -factor))?;
    let promised = dot(gradient, &difference(ahead.position(), behind.position()));
    let bend = (ahead.score() + behind.score() - 2.0 * point.score()).abs();
    let allowed = 0.3 * promised + bend + 1e3 * rounding(point.score());
    Ok((ahead.score() - behind.score() - promised).abs() > allowed)
}
