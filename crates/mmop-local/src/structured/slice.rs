//! The continuous variables around one point, searched with the whole numbers held.

use std::ops::Range;
use std::sync::Arc;

use rand::SeedableRng;

use super::audit::is_borne_out;
use crate::Generator;
use crate::archive::entry::{Entry, Status};
use crate::archive::findings::Findings;
use crate::archive::{Archive, Goal};
use crate::certify::kkt::certify_kkt;
use crate::certify::{TOLERANCE, Verdict, Zeros, certify_by_restarts, certify_second_order};
use crate::driver::Driver;
use crate::numerics::vector::{distance, length};
use crate::policy::converge;
use crate::problem::chart::Chart;
use crate::problem::point::{CAUTIOUS_STEP, Point, RESOLUTION, rounding};
use crate::problem::response::{Merit, Response};
use crate::problem::space::{Aim, Space};
use crate::solver::{Bfgs, Halt, LevenbergMarquardt, Linearisation, Solver, Sqp, Squares};
use crate::solver::{FINEST_DIFFERENCE, gradient, multipliers};

/// A solver that sees the structure may be sent on by the check this often.
const MOST_CHECKS: usize = 4;
/// A penalty is exact if each weight is above its multiplier. Weights start at this many times the
/// best guess, and grow by the second factor, this often, while the optimum is infeasible.
const PENALTY: (f64, f64, usize) = (4.0, 30.0, 3);
/// Differences of this length still show the way to a multiple root from well within the tolerance.
const CLOSE_DIFFERENCE: f64 = 0.01 * TOLERANCE;
/// The known optima that are worth looking out for.
const KNOWN: usize = 4;

/// It has findings of its own, since its coordinates are not those of the archive.
pub(super) struct Slice {
    pub aim: Aim,
    pub chart: Chart,
    pub driver: Driver,
    pub solver: Solver,
    /// The last point whose response is known, in the chart, and that response.
    known: (Vec<f64>, Arc<Response>),
}

impl Slice {
    /// The slice through `here`, with the solver that suits what it holds.
    pub async fn through(
        outer: &mut Driver,
        form: &Space,
        here: Arc<Response>,
        reach: f64,
    ) -> Self {
        let chart = Chart::around(form, &here.position);
        let findings = Findings::new(chart.dimension(), Goal::Every);
        let step = outer.findings.difference_step.get();
        findings.difference_step.set(step);
        let own_score = Merit::Penalty(vec![0.0; here.outputs.len()]);
        let oracle = outer.oracle.through(Some(chart.clone()), own_score);
        let start = Point::new(chart.start(), here.score);
        let is_bare = here.constraints().is_empty() && here.derivatives.is_empty();
        let solver = if is_bare && form.aim == Aim::Value {
            Solver::Smooth(Bfgs::new(start.clone(), reach, step))
        } else {
            let at = Linearisation::of(&oracle, (start.clone(), Arc::clone(&here)), step).await;
            let squares = |it| Box::new(LevenbergMarquardt::from(it, at.clone(), reach, step));
            match form.aim {
                Aim::Roots => Solver::Squares(squares(Squares::Zeros { first: 0 })),
                Aim::LeastSquares if here.constraints().is_empty() => {
                    Solver::Squares(squares(Squares::Fit))
                }
                aim => Solver::Constrained(Box::new(Sqp::from(aim, at, reach, step))),
            }
        };
        Self {
            aim: form.aim,
            driver: Driver::new(oracle, Generator::from_rng(&mut outer.generator), findings),
            chart,
            solver,
            known: (start.position, here),
        }
    }

    /// Copies in the nearest optima of `archive`, so that no solver spends long on arriving at one.
    pub fn beware_of(&self, archive: &Archive) {
        let nearest = archive.nearest_converged(&self.known.1.position, KNOWN, |_| true);
        for local in nearest
            .iter()
            .filter_map(|it| self.chart.locate(&archive[it.1].point.position))
        {
            // Scores here are by another merit, so it counts as being as good as any.
            let entry = Entry {
                tolerance: f64::INFINITY,
                ..Entry::new(Point::new(local, f64::MIN), Status::Converged)
            };
            self.driver.findings.archive.borrow_mut().insert(entry, &[]);
        }
    }

    /// Gives a fit to the solver that learns the curvature of large residuals, if it is crawling
    /// without that. Returns whether it did.
    pub fn learn_curvature(&mut self) -> bool {
        let here = self
            .solver
            .linearisation()
            .filter(|_| self.aim == Aim::LeastSquares);
        let step = self.driver.findings.difference_step.get();
        let solver = here.map(|it| Box::new(Sqp::from(self.aim, it.clone(), 1.0, step)));
        solver
            .map(|it| self.solver = Solver::Constrained(it))
            .is_some()
    }

    /// The response where the solver is.
    pub async fn response(&mut self) -> Arc<Response> {
        let position = &self.solver.best().position;
        if let Some(here) = self.solver.linearisation() {
            self.known = (position.clone(), Arc::clone(&here.response));
        } else if *position != self.known.0 {
            let (_, response) = self.driver.oracle.respond(position.clone()).await;
            self.known = (position.clone(), response);
        }
        Arc::clone(&self.known.1)
    }

    /// Whether noise has called for longer differences. Solvers then halt for no better reason.
    pub fn is_noisy(&self) -> bool {
        self.driver.findings.difference_step.get() > FINEST_DIFFERENCE
    }

    /// Whether the solver is near enough to the zeros of these `rows` for a test to be worth while.
    pub fn is_near_zeros(&self, mut rows: Range<usize>) -> bool {
        let near = RESOLUTION.max(self.driver.findings.difference_step.get());
        let is_near = |here: &Linearisation| {
            rows.all(|row| here.response.excess(row) <= near * here.slope(row))
        };
        self.solver.linearisation().is_none_or(is_near)
    }

    /// Closes in on a multiple root, where the usual differences are longer than the way that is left.
    pub async fn close_in(&mut self) {
        let (zeros, start) = (Squares::Zeros { first: 0 }, self.solver.best().clone());
        let solver = LevenbergMarquardt::new(zeros, start, RESOLUTION, CLOSE_DIFFERENCE);
        let mut solver = Solver::Squares(Box::new(solver));
        self.driver.run(&mut solver, Solver::is_crawling).await;
        if let Some(here) = solver.linearisation() {
            let step = self.driver.findings.difference_step.get();
            let solver = LevenbergMarquardt::from(zeros, here.clone(), RESOLUTION, step);
            self.solver = Solver::Squares(Box::new(solver));
        }
    }

    /// The entry for a root that the solver is at, which says how far other roots are part of it.
    pub async fn check_root(&mut self, zeros: &Zeros) -> Option<Entry> {
        let here = self.fresh_linearisation().await?;
        if let Some(radius) = zeros.radius(&here, |index| self.chart.axis(index))
            && self
                .may_rely_on(&here, 0..here.response.outputs.len())
                .await
        {
            return Some(Entry {
                radius,
                ..Entry::new(here.point, Status::Converged)
            });
        }
        self.adopt(Merit::Squares(zeros.weights())).await;
        // Roots are tied, however near to zero each has come.
        self.driver.noise = TOLERANCE * TOLERANCE;
        // No derivative, however wrong, leads a solver on from a root and back along a curve of them.
        let entry = self.restart_test().await;
        // It is a root all the same, and the archive can look for others that it joins.
        entry.or(Some(Entry {
            radius: f64::INFINITY,
            ..Entry::new(self.solver.best().clone(), Status::Converged)
        }))
    }

    /// The entry for a feasible point where the solver has halted, or for the optimum that it leads to.
    pub async fn check_optimum(&mut self, halt: Halt) -> Option<Entry> {
        if let Solver::Smooth(_) = self.solver {
            return self.converge().await;
        }
        let (mut halt, mut is_kinked) = (halt, false);
        for _ in 0..MOST_CHECKS {
            match self.check_conditions().await {
                Some(Verdict::Optimum(entry)) if self.solver.best() == &entry.point => {
                    return Some(entry);
                }
                Some(Verdict::Optimum(entry)) => {
                    self.solver = self.solver.restarted(entry.point.clone(), CAUTIOUS_STEP);
                    return Some(entry);
                }
                // They may be why it has halted here, and would then lead each fresh start back.
                _ if self.set_derivatives_aside() => {
                    halt = self.restart(self.solver.best().clone(), 0.0).await;
                }
                Some(Verdict::Unfinished(point, step)) => halt = self.restart(point, step).await,
                verdict => {
                    is_kinked = matches!(verdict, Some(Verdict::Kinked(_)));
                    break;
                }
            }
        }
        let here = self.fresh_linearisation().await?;
        // Along a ridge of a fit, the errors of the Jacobian would lead these solvers far astray.
        let is_ridge = self.aim == Aim::LeastSquares
            && here.response.constraints().is_empty()
            && here.is_singular();
        let may_be_smooth = halt == Halt::Stationary && !(is_kinked || is_ridge || self.is_noisy());
        let entry = self.check_penalised(&here, may_be_smooth).await?;
        // The value is no surer than the constraints are.
        let solver = Sqp::from(self.aim, here, CAUTIOUS_STEP, 0.0);
        let multipliers = solver
            .plan()
            .iter()
            .flat_map(|it| &it.active)
            .filter(|it| it.row.is_some())
            .map(|it| it.multiplier_per_length.abs())
            .sum::<f64>();
        Some(Entry {
            tolerance: entry.tolerance + TOLERANCE * multipliers,
            ..entry
        })
    }

    /// Goes on by an exact penalty function, first with the same solver if the ground `may_be_smooth`.
    async fn check_penalised(
        &mut self,
        here: &Linearisation,
        may_be_smooth: bool,
    ) -> Option<Entry> {
        let mut weights = self.penalty_weights(here);
        self.driver.oracle = self.through_merit(Merit::Penalty(weights.clone()));
        if may_be_smooth && let Some(entry) = self.restart_test().await {
            return Some(entry);
        }
        for _ in 0..PENALTY.2 {
            self.driver.oracle = self.through_merit(Merit::Penalty(weights.clone()));
            let mut entry = self.fall_back().await?;
            if self.response().await.violation() == 0.0 {
                return Some(entry);
            }
            self.polish(here.response.inequalities.start).await;
            if distance(&self.solver.best().position, &entry.point.position) < RESOLUTION {
                entry.tolerance += (self.solver.best().score - entry.point.score).abs();
                return Some(entry);
            }
            weights.iter_mut().for_each(|weight| *weight *= PENALTY.1);
        }
        None
    }

    /// Seeks the zeros of the outputs from `first` on with the solvers that need no smoothness.
    pub async fn seek_zeros(&mut self, first: usize) -> Option<Entry> {
        let here = self.solver.linearisation()?;
        let weights = Squares::Zeros { first }.weights(here);
        self.driver.oracle = self.through_merit(Merit::Squares(weights));
        let entry = self.fall_back().await;
        if self.solver.best().score > -RESOLUTION {
            self.polish(first).await;
        }
        entry
    }

    async fn check_conditions(&mut self) -> Option<Verdict> {
        let step = self.driver.findings.difference_step.get();
        let here = self.solver.linearisation()?;
        if here.response.constraints().is_empty() || here.response.score == f64::INFINITY {
            // Residuals are differences of far larger numbers, which their slopes tell the size of.
            let terms = (0..here.response.inequalities.start).filter(|_| self.aim != Aim::Value);
            let size = terms.map(|row| here.response.outputs[row].abs() * here.slope(row));
            self.driver.noise = rounding(length(&Vec::from_iter(size)));
            return Some(certify_second_order(&mut self.driver, &here.point, step).await);
        }
        let here = self.fresh_linearisation().await?;
        if !self.may_rely_on(&here, here.response.constraints()).await {
            return None;
        }
        let solver = Sqp::from(self.aim, here.clone(), CAUTIOUS_STEP, step);
        certify_kkt(&mut self.driver, self.aim, &here, solver.plan()?).await
    }

    /// Whether values are the source of these `rows` of the Jacobian, or agree with them.
    async fn may_rely_on(&self, here: &Linearisation, rows: Range<usize>) -> bool {
        let oracle = &self.driver.oracle;
        let step = self.driver.findings.difference_step.get();
        !oracle.has_derivatives(&here.response) || is_borne_out(oracle, here, rows, step).await
    }

    /// Goes by values alone from now on. Returns whether the solver has had the user's derivatives.
    fn set_derivatives_aside(&mut self) -> bool {
        let (oracle, here) = (&self.driver.oracle, self.solver.linearisation());
        let had_some = here.is_some_and(|it| oracle.has_derivatives(&it.response));
        self.driver.oracle = oracle.without_derivatives();
        had_some
    }

    /// The test of return, with the solver that sees the structure.
    async fn restart_test(&mut self) -> Option<Entry> {
        let step = self.driver.findings.difference_step.get();
        for _ in 0..MOST_CHECKS {
            match certify_by_restarts(&mut self.driver, &mut self.solver, Halt::Stationary)
                .await
                .ok()?
            {
                Verdict::Optimum(entry) => return Some(entry),
                Verdict::Higher(higher) => self.solver = higher,
                Verdict::Unfinished(point, _) => _ = self.restart(point, step).await,
                _ => break,
            }
        }
        None
    }

    /// Goes on by the oracle's merit alone, as on a plain problem.
    async fn fall_back(&mut self) -> Option<Entry> {
        let start = self
            .driver
            .oracle
            .probe(self.solver.best().position.clone())
            .await;
        let step = self.driver.findings.difference_step.get();
        self.solver = Solver::Smooth(Bfgs::new(start, CAUTIOUS_STEP, step));
        self.driver.noise = 0.0;
        self.converge().await
    }

    async fn converge(&mut self) -> Option<Entry> {
        let start = Some(self.solver.best().clone()).filter(Point::is_valid)?;
        let found = converge(&mut self.driver, &mut self.solver, start, None);
        let entry = Box::pin(found).await.ok()?;
        if entry.point != *self.solver.best() {
            self.solver = self.solver.restarted(entry.point.clone(), CAUTIOUS_STEP);
        }
        Some(entry)
    }

    /// Takes the outputs from `first` on the last of the way to zero.
    async fn polish(&mut self, first: usize) {
        let (start, step) = (
            self.solver.best().clone(),
            self.driver.findings.difference_step.get(),
        );
        let solver = LevenbergMarquardt::new(Squares::Zeros { first }, start, RESOLUTION, step);
        let mut solver = Solver::Squares(Box::new(solver));
        self.driver.run(&mut solver, Solver::is_crawling).await;
        self.solver = self.solver.restarted(solver.best().clone(), CAUTIOUS_STEP);
    }

    async fn restart(&mut self, point: Point, step: f64) -> Halt {
        self.solver = self.solver.restarted(point, CAUTIOUS_STEP.max(step));
        self.driver.run(&mut self.solver, |_| false).await
    }

    /// Scores by `merit` from now on.
    async fn adopt(&mut self, merit: Merit) {
        self.driver.oracle = self.through_merit(merit);
        self.restart(self.solver.best().clone(), 0.0).await;
    }

    fn through_merit(&self, merit: Merit) -> crate::runtime::oracle::Oracle {
        self.driver.oracle.through(Some(self.chart.clone()), merit)
    }

    async fn fresh_linearisation(&mut self) -> Option<Linearisation> {
        let (oracle, step) = (
            &self.driver.oracle,
            self.driver.findings.difference_step.get(),
        );
        match self.solver.linearisation().cloned() {
            Some(here) if here.is_fresh => Some(here),
            Some(here) => Some(Linearisation::of(oracle, (here.point, here.response), step).await),
            None => Linearisation::at(oracle, &self.solver.best().position, step).await,
        }
    }

    /// A constraint that is not active yet may have to bear the whole slope of the objective.
    fn penalty_weights(&self, here: &Linearisation) -> Vec<f64> {
        let solver = Sqp::from(self.aim, here.clone(), CAUTIOUS_STEP, 0.0);
        let known = multipliers(here, solver.plan().map_or(&[], |it| &it.active));
        let slope = length(&gradient(self.aim, here)).max(RESOLUTION * here.response.score.abs());
        let weight = |row: usize| {
            let guess = slope / here.slope(row).max(here.response.outputs[row].abs());
            let guess = if guess.is_normal() { guess } else { 1.0 };
            PENALTY.0 * known[row].abs().max(guess)
        };
        (0..known.len()).map(weight).collect()
    }
}
