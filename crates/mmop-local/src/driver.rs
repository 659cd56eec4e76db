//! Runs the solvers of one search, and ends it early where another has been.

use std::cell::RefCell;
use std::rc::Rc;

use crate::Generator;
use crate::archive::entry::{Entry, Status};
use crate::archive::findings::Findings;
use crate::numerics::noise::noise_level;
use crate::numerics::vector::{along_or_turn, any_direction, distance};
use crate::problem::point::{CAUTIOUS_STEP, Point, RESOLUTION, rounding};
use crate::runtime::oracle::Oracle;
use crate::solver::{FINEST_DIFFERENCE, Halt, Solver};
use crate::termination::Termination;

/// A solver's own estimate of what it has left to gain is good to about this factor.
const MARGIN: f64 = 10.0;
/// The highest of many noisy scores is up to this many noise levels above a typical one.
const NOISE_LEVELS: f64 = 4.0;
/// Along a level crest, scores differ by less than this share of their fall over a cautious step.
const SAG: f64 = 1e-4;
/// That fall is the greatest on so many random lines, since one may run along the crest.
const LINES: usize = 3;
/// Twice as far off, any slope has fallen by this factor more. The foot of a cliff has not.
const SLOPING: f64 = 1.1;

/// What every stage of a search works with.
pub(crate) struct Driver {
    pub oracle: Oracle,
    pub generator: Generator,
    pub findings: Rc<Findings>,
    /// The noise level where it was last measured, or 0.
    pub noise: f64,
    claim: Option<Rc<RefCell<Point>>>,
}

impl Driver {
    pub fn new(oracle: Oracle, generator: Generator, findings: Rc<Findings>) -> Self {
        Self {
            oracle,
            generator,
            findings,
            noise: 0.0,
            claim: None,
        }
    }

    pub async fn step(&mut self, solver: &mut Solver) -> Result<(), Halt> {
        solver
            .step(&self.oracle, &mut self.generator, self.noise)
            .await
    }

    /// Runs `solver` until it halts, or until it `is_done`, which counts as stationary.
    pub async fn run(&mut self, solver: &mut Solver, is_done: impl Fn(&Solver) -> bool) -> Halt {
        while !is_done(solver) {
            if let Err(halt) = self.step(solver).await {
                return halt;
            }
        }
        Halt::Stationary
    }

    /// Ends the search if `target`, where it is bound for, is within `radius` of a known optimum or
    /// of a search that is further on. Otherwise it tells the others that it is at `point`.
    pub fn look_out(
        &mut self,
        point: &Point,
        target: &[f64],
        radius: f64,
    ) -> Result<(), Termination> {
        let radius = radius.max(RESOLUTION);
        let known = self.findings.archive().find(target, radius, point.score);
        if let Some(number) = known {
            self.findings.archive.borrow_mut().revisit(number);
            return Err(Termination::Known);
        }
        let is_ahead =
            |it: &Point| it.score > point.score && distance(&it.position, target) < radius;
        self.claim = None;
        if self.findings.claims().iter().any(is_ahead) {
            return Err(Termination::GaveWay);
        }
        self.claim = Some(self.findings.claim(point.clone()));
        Ok(())
    }

    /// Ends the search if it cannot make the list by gaining about `expected`.
    pub fn give_up_if_hopeless(&self, solver: &Solver, expected: f64) -> Result<(), Termination> {
        let entry = self.entry(solver, Status::GivenUp);
        let is_hopeless =
            (self.findings.archive()).is_hopeless(entry.point.score, expected + self.noise);
        match is_hopeless {
            true => Err(Termination::GivenUp(
                self.findings.archive.borrow_mut().insert(entry, &[]),
            )),
            false => Ok(()),
        }
    }

    /// Measures the noise level near `point`, and keeps it.
    pub async fn measure_noise(&mut self, point: &Point) {
        // Where it has called for longer differences before, the finest spacings would show nothing.
        let step = self.findings.difference_step.get();
        let finest = if step > FINEST_DIFFERENCE {
            1e-2 * step
        } else {
            0.0
        };
        let direction = self.any_direction();
        self.noise = noise_level(&self.oracle, point, &direction, finest).await;
    }

    /// How much lower the score is at this distance from `top`, on the better side of a random line.
    /// A fence or a cliff counts as no fall.
    pub async fn fall(&mut self, top: &Point, away: f64) -> f64 {
        let direction = self.any_direction();
        let place = |away| along_or_turn(&top.position, &direction, away);
        let sides = self.oracle.probe_all(vec![place(away), place(-away)]).await;
        let side = if sides[0].score > sides[1].score {
            away
        } else {
            -away
        };
        let fall = top.score - sides[0].score.max(sides[1].score);
        let farther = top.score - self.oracle.probe(place(2.0 * side)).await.score;
        if fall > 0.0 && fall.is_finite() && farther > SLOPING * fall {
            fall
        } else {
            0.0
        }
    }

    /// How much a crest through `top`, where `solver` has halted, may rise or sag and still be level.
    pub async fn sag(&mut self, top: &Point, solver: &Solver) -> f64 {
        let mut fall = 0.0;
        for _ in 0..LINES {
            fall = self.fall(top, CAUTIOUS_STEP).await.max(fall);
        }
        if let Solver::Kinked(crest) = solver
            && fall == 0.0
        {
            // In a corner of a fence, every line is outside.
            fall = CAUTIOUS_STEP * crest.flank();
        }
        self.tolerance(top.score, 0.0) + SAG * fall.min(self.fall_to_walls(top).await)
    }

    /// How much lower the score is on the walls of the cube that are just beside `top`, or infinity
    /// if it is not. A flank that ends at a wall is only so deep, however steep the other one is.
    async fn fall_to_walls(&self, top: &Point) -> f64 {
        let on_wall = |&x: &f64| match (x - x.round()).abs() < CAUTIOUS_STEP {
            true => x.round(),
            false => x,
        };
        let position = Vec::from_iter(top.position.iter().map(on_wall));
        if position == top.position {
            return f64::INFINITY;
        }
        match top.score - self.oracle.score(&position).await {
            fall if fall > self.tolerance(top.score, 0.0) => fall,
            _ => f64::INFINITY,
        }
    }

    pub fn any_direction(&mut self) -> Vec<f64> {
        any_direction(self.oracle.dimension(), &mut self.generator)
    }

    /// How much higher than `score` an optimum's may be, if a solver predicts this `gain`.
    pub fn tolerance(&self, score: f64, gain: f64) -> f64 {
        let gain = if gain.is_finite() { gain.abs() } else { 0.0 };
        MARGIN * gain + NOISE_LEVELS * self.noise.max(rounding(score))
    }

    /// Where `solver` is, and how precisely.
    pub fn entry(&self, solver: &Solver, status: Status) -> Entry {
        Entry {
            tolerance: self.tolerance(solver.best().score, solver.predicted_gain()),
            spread: if let Solver::Rough(it) = solver {
                it.spread()
            } else {
                0.0
            },
            ..Entry::new(solver.best().clone(), status)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::square;
    use crate::testing::{driver, run};

    #[test]
    fn a_crest_beside_a_wall_may_sag_by_little_of_the_fall_to_that_wall() {
        let crest = |x: &[f64]| -square(1e10 * x[0] - 1.0);
        let sag = run(2, crest, async |oracle| {
            let top = oracle.probe(vec![1e-10, 0.5]).await;
            let solver = Solver::kinked(top.clone(), top.clone());
            driver(oracle, 1).sag(&top, &solver).await
        });
        assert!((0.5 * SAG..2.0 * SAG).contains(&sag), "{sag}");
    }
}
