//! One local search, from its start to its entry in the archive.

use std::pin::Pin;
use std::rc::Rc;

use rand::SeedableRng;

use crate::Generator;
use crate::archive::entry::{Entry, Status};
use crate::archive::findings::Findings;
use crate::archive::identity::identify;
use crate::driver::Driver;
use crate::policy::converge;
use crate::problem::point::{CAUTIOUS_STEP, Point};
use crate::runtime::oracle::Oracle;
use crate::solver::{Bfgs, MaEs, Solver};
use crate::structured::{Effort, Structured};
use crate::termination::Termination;

/// The rest of a search. Behind a box, the solvers are compiled once and not in every crate that
/// awaits them, and a search that ends sooner does not carry their large state.
type Remainder<'a> = Pin<Box<dyn Future<Output = Termination> + 'a>>;

/// A search that has yet to end.
pub struct LocalSearch(Driver);

impl LocalSearch {
    /// A search that asks `oracle`, and takes its own random numbers from `seeds`.
    pub fn new(oracle: Oracle, seeds: &mut Generator, findings: &Rc<Findings>) -> Self {
        Self(Driver::new(
            oracle,
            Generator::from_rng(seeds),
            Rc::clone(findings),
        ))
    }

    /// Where it gets its scores.
    pub fn oracle(&self) -> &Oracle {
        &self.0.oracle
    }

    /// What it shares with the other searches.
    pub fn findings(&self) -> &Rc<Findings> {
        &self.0.findings
    }

    /// Its random numbers.
    pub fn generator(&mut self) -> &mut Generator {
        &mut self.0.generator
    }

    /// The quasi-Newton method from `start`, with a first step of about `reach`.
    pub fn bfgs(&self, start: Point, reach: f64) -> Bfgs {
        Bfgs::new(start, reach, self.0.findings.difference_step.get())
    }

    /// Climbs from `start` all the way, whatever the ground, and records the top.
    pub fn descend(&mut self, start: Point, reach: f64) -> Remainder<'_> {
        if self.oracle().form().is_some() {
            return self.solve(start.position, reach, Effort::Thorough);
        }
        let bfgs = self.bfgs(start.clone(), reach);
        self.finish_climb(bfgs, start)
    }

    /// Searches a problem with structure from `start`, and records where it ends. A plain problem
    /// gives it no start.
    pub fn solve(&mut self, start: Vec<f64>, reach: f64, effort: Effort) -> Remainder<'_> {
        Box::pin(async move {
            let Some(form) = self.oracle().form().cloned() else {
                return Termination::NoStart;
            };
            let (driver, form) = (&mut self.0, &*form);
            let mut structured = Structured {
                driver,
                form,
                effort,
            };
            structured.search(start, reach).await
        })
    }

    /// The same, for a climb from `start` that is under way.
    pub fn finish_climb(&mut self, bfgs: Bfgs, start: Point) -> Remainder<'_> {
        self.finish(Solver::Smooth(bfgs), start, None)
    }

    /// The same, for a population that has halted.
    pub fn finish_evolution(&mut self, evolution: MaEs) -> Remainder<'_> {
        let best = evolution.best().clone();
        self.finish(Solver::Rough(evolution.clone()), best, Some(evolution))
    }

    /// Records a point whose optimum is not worth converging on, with its population's `spread`.
    pub fn give_up(&self, point: Point, spread: f64) -> Termination {
        let entry = Entry {
            spread,
            ..Entry::new(point, Status::GivenUp)
        };
        Termination::GivenUp(self.0.findings.archive.borrow_mut().insert(entry, &[]))
    }

    fn finish(
        &mut self,
        mut solver: Solver,
        start: Point,
        evolution: Option<MaEs>,
    ) -> Remainder<'_> {
        if !start.is_valid() {
            return Box::pin(std::future::ready(Termination::NoStart));
        } else if self.oracle().form().is_some() {
            let best = solver.best().position.clone();
            return self.solve(best, CAUTIOUS_STEP, Effort::Thorough);
        }
        Box::pin(async move {
            match converge(&mut self.0, &mut solver, start, evolution).await {
                Ok(optimum) => identify(&mut self.0, optimum, &solver).await,
                Err(ending) => ending,
            }
        })
    }
}
