//! One local search of a problem with structure: residuals, constraints, whole numbers or angles.
//!
//! It goes in rounds. Each solves for the continuous variables, and then tries the neighbouring whole
//! numbers. A solver that sees the structure goes first, and those that need no smoothness take over
//! where it cannot finish.

mod audit;
mod calibration;
mod repeats;
mod slice;

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use self::slice::Slice;
use crate::archive::entry::{Entry, Status};
use crate::archive::identity::identify;
use crate::certify::{Miss, Neighbourhood, Plateau, TOLERANCE, Zeros};
use crate::driver::Driver;
use crate::numerics::vector::{along, length, square};
use crate::problem::point::{CAUTIOUS_STEP, Point};
use crate::problem::response::{Merit, Response};
use crate::problem::space::{Aim, Space};
use crate::solver::{Bfgs, FINEST_DIFFERENCE, Halt, Solver};
use crate::termination::Termination;

/// Each round moves some whole number, mostly by many at once, or goes half-way round a period.
const MOST_ROUNDS: usize = 1_000;
/// A model that is closing in has its optimum right to this share of the way there, when that way is
/// shorter than this: for a quick search, and for a thorough one.
const PREDICTION: [(f64, f64); 2] = [(0.3, 0.3), (0.1, CAUTIOUS_STEP)];
/// Differences that are this many times as long are worth another try.
const CHANGED: f64 = 10.0;

/// How hard a search tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// It guesses early where it is heading, and gives way where the structure is of no help.
    Quick,
    /// It goes all the way, whatever the ground.
    Thorough,
}

/// How a round ends, unless the search ends with it.
type Onwards = Result<Arc<Response>, Termination>;

pub(crate) struct Structured<'a> {
    pub driver: &'a mut Driver,
    pub form: &'a Space,
    pub effort: Effort,
}

impl Structured<'_> {
    /// Searches from `start`, with a first step of about `reach`, and records where it ends.
    pub async fn search(&mut self, start: Vec<f64>, reach: f64) -> Termination {
        let (_, mut here) = self.driver.oracle.respond(start).await;
        if !here.is_valid() {
            return Termination::NoStart;
        }
        let first = Arc::clone(&here);
        for _ in 0..MOST_ROUNDS {
            match self.round(here, &first, reach).await {
                Ok(next) if next.is_valid() => here = next,
                Ok(_) => break,
                Err(ending) => return ending,
            }
        }
        Termination::Stalled
    }

    /// A solver that sees the structure has failed. If noise is the cause, later ones will allow for it.
    /// Looks grow rarer, since most problems have none.
    async fn recalibrate(&mut self, start: &Response) -> bool {
        let findings = Rc::clone(&self.driver.findings);
        findings.failures.update(|count| count + 1);
        if !findings.failures.get().is_power_of_two() {
            return false;
        }
        let step = calibration::difference_step(self.driver, self.form, start).await;
        step > CHANGED * findings.difference_step.replace(step)
    }

    /// One round of a search that set out from `first`.
    async fn round(&mut self, here: Arc<Response>, first: &Response, reach: f64) -> Onwards {
        if self.form.lattices().count() == self.form.axes.len() {
            return self.round_of_whole_numbers(here).await;
        }
        let mut slice = Slice::through(self.driver, self.form, here, reach).await;
        let halt = self.approach(&mut slice).await?;
        let here = slice.response().await;
        if !here.is_valid() || slice.chart.is_near_seam(&slice.solver.best().position) {
            return Ok(here);
        }
        let (here, zeros) = self.reach_zeros(&mut slice, here).await;
        if let Some(better) = self.around(&here, zeros.as_ref(), 0.0).better(&here).await {
            return Ok(better);
        }
        let is_settled = zeros.is_some()
            && (self.form.aim == Aim::Roots || halt == Halt::Stationary || slice.is_noisy());
        let sees_structure = slice.solver.linearisation().is_some();
        if zeros.is_some() && self.form.aim != Aim::Roots {
            self.driver.oracle.vouch(&here);
        }
        if sees_structure && !is_settled {
            if self.recalibrate(first).await {
                return Ok(here);
            } else if self.effort == Effort::Quick {
                return Err(Termination::GaveWay);
            }
        }
        slice.beware_of(&self.driver.findings.archive());
        let entry = match (&zeros, self.form.aim) {
            (None, _)
                if self
                    .driver
                    .findings
                    .archive()
                    .has_entry_within(&here.position, CAUTIOUS_STEP) =>
            {
                return Err(Termination::GaveWay);
            }
            (None, _) => slice.seek_zeros(self.rows(&here).start).await,
            (Some(zeros), Aim::Roots) => slice.check_root(zeros).await,
            (Some(_), _) => {
                if is_settled {
                    self.give_up_if_hopeless(&here, slice.solver.predicted_gain())?;
                }
                slice.check_optimum(halt).await
            }
        };
        if !sees_structure {
            let step = slice.driver.findings.difference_step.get();
            self.driver.findings.difference_step.set(step);
        }

        let end = slice.response().await;
        if !end.is_valid() || slice.chart.is_near_seam(&slice.solver.best().position) {
            return Ok(end);
        }
        if entry.is_none() {
            let point = Point::new(&end.position[..], f64::NEG_INFINITY);
            self.driver.look_out(&point, &end.position, 0.0)?;
        }
        let was_infeasible = zeros.is_none() && self.form.aim != Aim::Roots;
        let zeros = match zeros {
            Some(zeros) if end.position == here.position => Some(zeros),
            _ => self.test_zeros(&end).await.ok(),
        };
        match (zeros, entry) {
            (None, _) => Err(self.record(&end, end.rank(), Status::GivenUp)),
            (Some(_), _) if was_infeasible => Ok(end),
            (Some(_), None) => Err(self.record(&end, end.score, Status::Stalled)),
            (Some(zeros), Some(entry)) => self.finish(end, &zeros, entry, Some(slice)).await,
        }
    }

    async fn round_of_whole_numbers(&mut self, here: Arc<Response>) -> Onwards {
        let point = Point::new(&here.position[..], here.score);
        let zeros = self.test_zeros(&here).await.ok();
        if zeros.is_some() {
            self.driver.look_out(&point, &here.position, 0.0)?;
        }
        if let Some(better) = self.around(&here, zeros.as_ref(), 0.0).better(&here).await {
            return Ok(better);
        }
        let zeros = zeros.ok_or(Termination::GaveWay)?;
        self.give_way_to_neighbours(&here)?;
        self.driver.noise = match self.form.aim {
            Aim::Roots => 0.0,
            _ => repeats::noise_level(&self.driver.oracle, &here).await,
        };
        let mut entry = Entry::new(point, Status::Converged);
        if self.driver.noise > 0.0 {
            // Luck may have ended it anywhere on its hill.
            (entry.tolerance, entry.radius) = (self.driver.tolerance(here.score, 0.0), f64::MAX);
        }
        self.finish(here, &zeros, entry, None).await
    }

    /// Of two neighbours, one is better or they are tied. Only noise lets both pass for optima.
    fn give_way_to_neighbours(&self, here: &Response) -> Result<(), Termination> {
        let archive = &mut *self.driver.findings.archive.borrow_mut();
        let known_at = |position: Vec<f64>| {
            let (away, number) = archive.nearest_converged(&position, 1, |_| true).pop()?;
            // The known part of a wide plateau may end beside a better point.
            (away == 0.0 && !archive[number].is_wide()).then_some(number)
        };
        let Some(number) = self.form.neighbours(&here.position).find_map(known_at) else {
            return Ok(());
        };
        archive.revisit(number);
        Err(Termination::Known)
    }

    /// Runs the solver until it halts, or until the check or another chart can do better.
    async fn approach(&mut self, slice: &mut Slice) -> Result<Halt, Termination> {
        let (error, range) = PREDICTION[usize::from(self.effort == Effort::Thorough)];
        // A guess could not tell one whole number from the next.
        let has_lattice = self.form.lattices().next().is_some();
        loop {
            let (solver, best) = (&slice.solver, slice.solver.best());
            if slice.chart.is_near_seam(&best.position) {
                return Ok(Halt::OutOfSteps);
            }
            if let Some(step) = solver.closing_step().filter(|it| length(it) < range) {
                let gain = solver.predicted_gain();
                let [here, target] =
                    [0.0, 1.0].map(|it| self.place(slice, &along(&best.position, &step, it)));
                // An infeasible point can be higher than the optimum that it leads to.
                let point = Point::new(here, best.score - 2.0 * gain);
                let radius = if has_lattice {
                    0.0
                } else {
                    error * length(&step)
                };
                self.driver.look_out(&point, &target, radius)?;
                match solver.linearisation() {
                    None => return Ok(Halt::Stationary),
                    Some(_) if has_lattice || self.form.aim == Aim::Roots => {}
                    Some(here) => self.give_up_if_hopeless(&here.response, gain)?,
                }
            }
            if solver.is_crawling() && !slice.learn_curvature() && self.effort == Effort::Quick {
                return Ok(Halt::OutOfSteps);
            }
            if let Err(halt) = slice.driver.step(&mut slice.solver).await {
                return Ok(halt);
            }
        }
    }

    /// Tests the zeros where the solver has halted, and again if it can get closer to a root.
    async fn reach_zeros(
        &mut self,
        slice: &mut Slice,
        here: Arc<Response>,
    ) -> (Arc<Response>, Option<Zeros>) {
        if !slice.is_near_zeros(self.rows(&here)) {
            return (here, None);
        }
        match self.test_zeros(&here).await {
            Err(Miss::Narrow) if self.form.aim == Aim::Roots => {
                slice.close_in().await;
                let closer = slice.response().await;
                let zeros = self.test_zeros(&closer).await.ok();
                (closer, zeros)
            }
            zeros => (here, zeros.ok()),
        }
    }

    /// Admits an optimum of the continuous variables, unless whole numbers lead on from it.
    async fn finish(
        &mut self,
        here: Arc<Response>,
        zeros: &Zeros,
        mut entry: Entry,
        slice: Option<Slice>,
    ) -> Onwards {
        let noise = slice
            .as_ref()
            .map_or(self.driver.noise, |it| it.driver.noise);
        let neighbourhood = self.around(&here, Some(zeros), noise);
        let Plateau {
            positions,
            is_whole,
        } = match neighbourhood.plateau(&here).await {
            Ok(plateau) => plateau,
            Err(better) => return Ok(better),
        };
        let (mut score, mut merit) = (here.score, Merit::Rank);
        if self.form.aim == Aim::Roots {
            // All roots are tied, and a score is minus the squared distance to one.
            (score, merit) = (0.0, Merit::Squares(zeros.weights()));
            entry.tolerance = square(TOLERANCE) * here.outputs.len() as f64;
        } else if let Some(slice) = &slice {
            merit = slice.driver.oracle.merit();
        }
        for position in &positions {
            self.driver
                .look_out(&Point::new(&position[..], score), position, 0.0)?;
        }
        let point = Point::new(&here.position[..], score);
        let entry = Entry {
            point: point.clone(),
            radius: if is_whole {
                entry.radius
            } else {
                f64::INFINITY
            },
            inverse_hessian: Vec::new(),
            ..entry
        };
        // Whole numbers alone never run it.
        let idle = || Solver::Smooth(Bfgs::new(point.clone(), CAUTIOUS_STEP, FINEST_DIFFERENCE));
        // Derivatives that the check has set aside must not lead a walk along a ridge either.
        let oracle = slice
            .as_ref()
            .map_or(&self.driver.oracle, |it| &it.driver.oracle);
        self.driver.oracle = oracle.through(None, merit);
        let solver = slice.map_or_else(idle, |it| it.solver);
        self.driver.noise = if self.form.aim == Aim::Roots {
            0.0
        } else {
            noise
        };
        let ending = Box::pin(identify(self.driver, entry, &solver)).await;

        let archive = &mut *self.driver.findings.archive.borrow_mut();
        if let Some((_, number)) = archive
            .nearest_converged(&point.position, 1, |_| true)
            .pop()
        {
            if archive[archive.root(number)].point.position == point.position {
                self.driver.oracle.keep(here);
            }
            if let Termination::Converged(number) = ending {
                positions
                    .into_iter()
                    .for_each(|it| archive.extend(number, Point::new(it, score)));
            }
        }
        Err(ending)
    }

    fn give_up_if_hopeless(&self, here: &Arc<Response>, gain: f64) -> Result<(), Termination> {
        let is_hopeless = self.driver.findings.archive().is_hopeless(here.score, gain);
        match is_hopeless {
            true => Err(self.record(here, here.score, Status::GivenUp)),
            false => Ok(()),
        }
    }

    fn record(&self, here: &Arc<Response>, score: f64, status: Status) -> Termination {
        let entry = Entry::new(Point::new(&here.position[..], score), status);
        let number = self.driver.findings.archive.borrow_mut().insert(entry, &[]);
        if status == Status::GivenUp {
            return Termination::GivenUp(number);
        }
        self.driver.oracle.keep(Arc::clone(here));
        Termination::Stalled
    }

    /// The outputs that must be zero.
    fn rows(&self, here: &Response) -> Range<usize> {
        match self.form.aim {
            Aim::Roots => 0..here.outputs.len(),
            _ => here.constraints(),
        }
    }

    async fn test_zeros(&mut self, here: &Response) -> Result<Zeros, Miss> {
        let rows = self.rows(here);
        Zeros::test(self.driver, self.form, here, rows).await
    }

    fn around<'a>(
        &'a self,
        here: &Response,
        zeros: Option<&'a Zeros>,
        noise: f64,
    ) -> Neighbourhood<'a> {
        Neighbourhood {
            oracle: &self.driver.oracle,
            form: self.form,
            rows: self.rows(here),
            allowed: zeros.map(|it| &it.allowed[..]),
            noise,
        }
    }

    fn place(&self, slice: &Slice, local: &[f64]) -> Vec<f64> {
        let mut position = slice.chart.place(local);
        self.form.normalise(&mut position);
        position
    }
}
