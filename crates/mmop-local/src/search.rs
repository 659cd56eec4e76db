//! The one pipeline of every local search.
//!
//! ```text
//! start ──> solve ──> certify ──> identify ──> archive
//!             ^          │ refuted
//!             └─ policy ─┘
//! ```

use std::pin::Pin;

use crate::archive::{Entry, Status, identify, is_hopeless};
use crate::archive::{may_be_nearing_known_minimum, stop_in_known_basin, stop_on_known_minimum};
use crate::certify::{Certificate, certify, is_feasible};
use crate::descent::Descent;
use crate::numerics::differences::gradient_holds;
use crate::numerics::vector::length;
use crate::problem::{Aim, CAUTIOUS_STEP, Merit, Point};
use crate::ravine::Ravine;
use crate::runtime::{Note, ablation::is_on, trace::Event};
use crate::solver::{Cause, Halt, bfgs};
use crate::state::{Effort, LocalSearch};
use crate::{Termination, policy};

/// The policy limits the checks from one start. This limits those from all the fresh starts of a search.
/// Derived: doubling strides halve the way along a lattice, so 45 rounds cross any. This is enough even if
/// 20 such variables move only one at a time.
const MOST_ROUNDS: usize = 1_000;

/// Behind a box, the pipeline is compiled once and not in every crate that awaits it.
type Pending<'a, T> = Pin<Box<dyn Future<Output = T> + 'a>>;

impl LocalSearch {
    /// Descends from `start`, with a first step of about `radius`, and records where that ends.
    pub fn descend(
        &mut self,
        start: Point,
        radius: f64,
        effort: Effort,
    ) -> Pending<'_, Termination> {
        self.effort = effort;
        self.search(start, radius, None)
    }

    /// Whether points around its start would be of use to it.
    pub fn takes_nearby_points(&self) -> bool {
        self.problem.space().is_plain
            && self.findings.archive().goal() == crate::Goal::Every
            && policy::may_model(self, &self.problem)
    }

    /// Descends from the best point of a population that has halted with this `spread`.
    pub fn finish_evolution(&mut self, best: Point, spread: f64) -> Pending<'_, Termination> {
        (self.effort, self.needs_smooth_start) = (Effort::Thorough, false);
        self.search(best, CAUTIOUS_STEP, Some(spread))
    }

    fn search(
        &mut self,
        start: Point,
        radius: f64,
        spread: Option<f64>,
    ) -> Pending<'_, Termination> {
        Box::pin(async move {
            let Some(mut descent) = policy::first(self, start, radius, spread).await else {
                return Termination::NoStart;
            };
            let termination = match self.minimise(&mut descent).await {
                Ok(certificate) => identify(self, certificate, &descent).await,
                Err(termination) => self.record_failure(&descent, termination).await,
            };
            self.claim = None;
            self.findings.archive_mut().count_search(termination);
            self.oracle.trace(Event::End(termination));
            termination
        })
    }

    /// Solvers and the check take turns, until a point is certified or the policy has nothing left.
    pub(crate) fn minimise<'a>(
        &'a mut self,
        descent: &'a mut Descent,
    ) -> Pending<'a, Result<Certificate, Termination>> {
        Box::pin(async move {
            for _ in 0..MOST_ROUNDS {
                self.oracle.trace(Event::Solve(descent.method.name));
                let halt = self.solve(descent).await?;
                stop_on_known_minimum(self, descent, halt).await?;
                self.oracle.trace(Event::Certify(halt));
                match certify(self, descent, halt).await {
                    Ok(certificate) => return Ok(certificate),
                    Err(refutation) => policy::react(self, descent, refutation).await?,
                }
            }
            Err(Termination::Uncertified(MOST_ROUNDS))
        })
    }

    /// Runs the solver until it halts, unless it turns out not to be worth that.
    async fn solve(&mut self, descent: &mut Descent) -> Result<Halt, Termination> {
        let may_leap = descent.runs(&bfgs::CENTRAL) && is_on("ravine");
        let mut ravine = may_leap.then(|| Ravine::new(descent));
        loop {
            self.stop_if_rough(descent).await?;
            stop_in_known_basin(self, descent).await?;
            self.stop_if_hopeless(descent, || descent.solver.likely_decrease())?;
            // Near a smooth minimum, to measure the Hessian costs less than to learn it.
            let may_pause = descent.history.checks == 0 && !descent.uses_jacobian();
            let newton_step = descent.solver.newton_step().map_or(f64::INFINITY, length);
            let is_near_minimum = may_pause
                && newton_step < CAUTIOUS_STEP
                && !may_be_nearing_known_minimum(self, descent, newton_step);
            if is_near_minimum && self.stop_if_hopeless(descent, || Some(0.0)).is_ok() {
                return Ok(Cause::ClosingIn.at(newton_step, CAUTIOUS_STEP));
            }
            if let Err(halt) = descent.step(self).await {
                return Ok(halt);
            }
            if let Some(ravine) = &mut ravine {
                ravine.follow(self, descent).await;
            }
        }
    }

    /// On a fractal, a descent would end at the nearest ripple.
    async fn stop_if_rough(&mut self, descent: &Descent) -> Result<(), Termination> {
        if let Some(gradient) = descent.solver.gradient()
            && std::mem::take(&mut self.needs_smooth_start)
            && !gradient_holds(descent.problem(), descent.best(), gradient).await
        {
            return Err(Termination::Rough);
        }
        Ok(())
    }

    /// Ends a descent that has only about this `decrease` left, if that cannot be enough.
    pub(crate) fn stop_if_hopeless(
        &self,
        descent: &Descent,
        decrease: impl FnOnce() -> Option<f64>,
    ) -> Result<(), Termination> {
        let (problem, value) = (descent.problem(), descent.best().value);
        // Neither a distance from zeros, nor a value that other integers may improve, tells that.
        let seeks_zeros =
            problem.space().aim == Aim::Roots || matches!(problem.merit(), Merit::Squares(_));
        let has_integers = problem.dimension() < problem.space().axes.len();
        let cutoff = match self.incumbent {
            _ if seeks_zeros || problem.dimension() == 0 => f64::INFINITY,
            None if has_integers => f64::INFINITY,
            incumbent => incumbent.unwrap_or(self.findings.archive().cutoff()),
        };
        match (cutoff < f64::INFINITY).then(decrease).flatten() {
            Some(it) if is_hopeless(value, it + self.noise, cutoff) => {
                Err(Termination::Hopeless(value - cutoff))
            }
            _ => Ok(()),
        }
    }

    /// Leaves a mark where a search has failed, for start strategies and for the list of unfinished points.
    async fn record_failure(
        &mut self,
        descent: &Descent,
        mut termination: Termination,
    ) -> Termination {
        let (mut point, mut status) = (descent.best_in_cube(), Status::GivenUp);
        match termination {
            Termination::Hopeless(_) => {}
            Termination::Infeasible(rank) => point.value = rank,
            Termination::Uncertified(_) => match is_feasible(self, descent).await {
                Ok(response) => {
                    point = Point::new(&response.position[..], response.value);
                    status = Status::Uncertified;
                    self.oracle.note(Note::End(response));
                }
                Err(rank) => (point.value, termination) = (rank, Termination::Infeasible(rank)),
            },
            _ => return termination,
        }
        let spread = descent.spread();
        self.record(Entry {
            spread,
            ..Entry::new(point, status)
        });
        termination
    }
}
