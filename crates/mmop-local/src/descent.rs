//! A solver at work on a subproblem.

use crate::certify::Diagnosis;
use crate::numerics::linearisation::Linearisation;
use crate::problem::{Evaluated, Merit, Point, Subproblem};
use crate::solver::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness};
use crate::state::LocalSearch;

/// To change the subproblem is to begin another descent.
pub(crate) struct Descent {
    problem: Subproblem,
    pub method: &'static Method,
    pub solver: Box<dyn LocalSolver>,
    pub history: History,
}

/// What the descents from one start have been through.
#[derive(Clone)]
pub(crate) struct History {
    pub start: Point,
    /// The checks that their points have failed, and what those have found.
    pub checks: usize,
    pub diagnoses: Vec<Diagnosis>,
    /// The last spread of the population that gave the start, if one did.
    pub spread: Option<f64>,
    /// How much the objective could change within the tolerance of the active constraints.
    pub uncertainty: f64,
}

impl History {
    pub fn new(start: Point, spread: Option<f64>) -> Self {
        Self {
            start,
            checks: 0,
            diagnoses: Vec::new(),
            spread,
            uncertainty: 0.0,
        }
    }

    pub fn count(&self, diagnosis: Diagnosis) -> usize {
        self.diagnoses.iter().filter(|it| **it == diagnosis).count()
    }
}

impl Descent {
    pub fn new(
        problem: Subproblem,
        method: &'static Method,
        solver: Box<dyn LocalSolver>,
        history: History,
    ) -> Self {
        Self {
            problem,
            method,
            solver,
            history,
        }
    }

    pub fn problem(&self) -> &Subproblem {
        &self.problem
    }

    pub fn runs(&self, method: &Method) -> bool {
        self.method.name == method.name
    }

    pub fn best(&self) -> &Point {
        self.solver.best()
    }

    /// That point in the problem's own cube, with its integers.
    pub fn best_in_cube(&self) -> Point {
        Point::new(self.problem.place(&self.best().position), self.best().value)
    }

    /// That point with its response.
    pub async fn here(&self) -> Evaluated {
        match self.solver.linearisation() {
            Some(it) => (it.point.clone(), it.response.clone()),
            None => self.problem.with_response(self.best().clone()).await,
        }
    }

    /// The Jacobian at a point, which the solver may have measured already.
    pub async fn linearise(&self, at: &Evaluated, difference_step: f64) -> Linearisation {
        let known = self
            .solver
            .linearisation()
            .filter(|it| it.is_fresh && it.point == at.0);
        let mut here = known
            .cloned()
            .unwrap_or_else(|| Linearisation::unmeasured(at.clone()));
        if !here.is_fresh {
            here.measure(&self.problem, difference_step).await;
        }
        here
    }

    /// The spread of its population, or 0 if it has none.
    pub fn spread(&self) -> f64 {
        f64::from(self.is_population()) * self.solver.step_length()
    }

    /// Whether its solver evolves a population, and is not led by slopes.
    pub fn is_population(&self) -> bool {
        self.method.assumes == Smoothness::None
    }

    /// Whether its solver works from the Jacobian of the residuals, the constraints or the objective,
    /// and not from one value a point.
    pub fn uses_jacobian(&self) -> bool {
        self.method.needs != Needs::Values
    }

    /// Whether its solver takes the values for those of a smooth function.
    pub fn is_quasi_newton(&self) -> bool {
        self.method.assumes == Smoothness::Smooth && self.method.needs >= Needs::Gradient
    }

    /// Whether a merit function stands in for outputs that its solver cannot see.
    pub fn minimises_merit(&self) -> bool {
        !self.uses_jacobian() && !matches!(self.problem.merit(), Merit::FeasibleFirst)
    }

    /// The same kind of solver on `problem` from `start`, with a first step of about `radius`.
    pub fn restarted(&self, problem: &Subproblem, mut start: Evaluated, radius: f64) -> Self {
        start.0.value = problem.merit().of(&start.1);
        let solver = self.solver.restarted(start, radius);
        Self::new(problem.clone(), self.method, solver, self.history.clone())
    }

    pub async fn step(&mut self, search: &mut LocalSearch) -> Result<(), Halt> {
        if self.problem.dimension() == 0 {
            return Err(Cause::SmallStep.at(0.0, 0.0));
        }
        let (problem, generator, noise) = (&self.problem, &mut search.generator, search.noise);
        self.solver
            .step(Context {
                problem,
                generator,
                noise,
            })
            .await
    }

    /// Runs it until it halts, or until it `is_done`.
    pub async fn run(
        &mut self,
        search: &mut LocalSearch,
        is_done: impl Fn(&Self) -> bool,
    ) -> Option<Halt> {
        while !is_done(self) {
            if let Err(halt) = self.step(search).await {
                return Some(halt);
            }
        }
        None
    }
}
