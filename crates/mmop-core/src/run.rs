//! The one loop that runs every optimizer.

use std::sync::Arc;

use mmop_local::{Aim, Goal, Response, Source};

use crate::calls::{Caller, Permission, with_workers};
use crate::refine::Refinement;
use crate::stop::Cause;
use crate::{
    Candidate, Error, Evaluator, InvalidInput, MultimodalOptimizer, Outcome, Problem, Progress,
    Settings, Stop, StopReason,
};

/// A search that evaluates nothing for this many steps in a row would never reach its budget.
const MAX_IDLE_STEPS: u32 = 10_000;
/// Enough for a search that estimates what is unseen to have done so, on one bowl.
const REHEARSAL_BUDGET: u64 = 1_000;

type Optimizer<'a> = &'a dyn MultimodalOptimizer;

pub(crate) fn run(
    optimizer: Optimizer,
    problem: &Problem,
    settings: Settings,
) -> Result<Outcome, Error> {
    settings.check()?;
    let variables = problem.domain.free_variables().count();
    let can_stop = can_stop_at_unseen(optimizer, variables, &settings)?;
    let settings = &settings.with_ending(variables, can_stop);
    let permission = &Permission::new(settings);
    with_workers(&problem.function, settings, permission, |workers| {
        let connect = || Caller::new(problem, settings, permission.clone()).map(Arc::new);
        let mut evaluator = Evaluator::new(problem, &problem.domain, settings, connect)?;
        evaluator.begin(settings, workers)?;
        Run::new(evaluator, settings.clone(), u64::MAX).search_from(optimizer, Vec::new())
    })
}

/// Whether a run of so many free `variables` may end by its estimate. One that must and cannot is refused.
pub(crate) fn can_stop_at_unseen(
    optimizer: Optimizer,
    variables: usize,
    settings: &Settings,
) -> Result<bool, Error> {
    let can_stop = settings.may_stop_at_unseen() && estimates_unseen(optimizer, variables)?;
    if let Some(chance) = settings.stop_at_unseen.filter(|_| !can_stop) {
        let allowed = "left unset, because this optimizer does not estimate what is unseen";
        return Err(InvalidInput::new("stop_at_unseen", chance, allowed).into());
    }
    Ok(can_stop)
}

/// For an optimizer that does not say, a search is rehearsed on a bowl, at no cost in the user's evaluations.
fn estimates_unseen(optimizer: Optimizer, variables: usize) -> Result<bool, Error> {
    if variables == 0 {
        return Ok(true);
    } else if let Some(answer) = optimizer.estimates_unseen() {
        return Ok(answer);
    }
    let bowl = Problem::minimize(vec![(-1.0, 1.0); variables], |x| {
        x.iter().map(|x| x * x).sum()
    })?;
    let settings = Settings::budget(REHEARSAL_BUDGET).refine(false);
    Ok(run(optimizer, &bowl, settings)?.unseen.is_some())
}

pub(crate) struct Run<'a> {
    pub evaluator: Evaluator<'a>,
    pub settings: Settings,
    pub answer: Vec<Candidate>,
    unfinished: Vec<Candidate>,
    unseen: Option<f64>,
    pub goal: Goal,
    /// A search that has found nothing ends after so many evaluations.
    patience: u64,
    /// What its observer is told of the rest of a sweep.
    pub sweep: Option<Tally>,
}

#[derive(Clone, Copy)]
pub(crate) struct Tally {
    /// Those of the other runs.
    pub evaluations: u64,
    pub budget: u64,
    /// How many have been searched.
    pub values: usize,
}

impl<'a> Run<'a> {
    pub fn new(evaluator: Evaluator<'a>, settings: Settings, patience: u64) -> Self {
        Self {
            evaluator,
            settings,
            answer: Vec::new(),
            unfinished: Vec::new(),
            unseen: None,
            goal: Goal::Every,
            patience,
            sweep: None,
        }
    }

    /// The whole run, with these points of the unit cube as further starting points.
    pub fn search_from(
        &mut self,
        optimizer: Optimizer,
        starts: Vec<Vec<f64>>,
    ) -> Result<Outcome, Error> {
        self.evaluator.add_starts(starts);
        self.evaluator.set_budget(self.settings.budget);
        let stop = if self.evaluator.dimension() == 0 {
            self.evaluate_only_point()
        } else if self.settings.refine {
            self.search_and_refine(optimizer)
        } else {
            self.search(optimizer)
        };
        self.conclude(stop)
    }

    /// Adds to a run that has ended what descents from these points find.
    pub fn descend_from(&mut self, starts: Vec<Vec<f64>>) -> Result<Outcome, Error> {
        self.evaluator.set_budget(self.settings.budget);
        let mut candidates = self.answer.clone();
        let stop = match self.evaluator.candidates_at(starts) {
            Ok(starts) => {
                candidates.extend(starts);
                self.refine(candidates)
            }
            Err(stop) => stop,
        };
        self.conclude(stop)
    }

    fn evaluate_only_point(&mut self) -> Stop {
        let result = self.evaluator.evaluate_one(&[]);
        let is_for_roots = self.evaluator.space().aim == Aim::Roots;
        let is_root = |it: &Response| {
            it.outputs[..it.constraints().start]
                .iter()
                .all(|y| *y == 0.0)
        };
        let is_sought = !is_for_roots || self.evaluator.kept().best.as_deref().is_some_and(is_root);
        let only = self.evaluator.best().filter(|_| is_sought);
        self.answer
            .extend(only.cloned().map(Candidate::into_converged));
        result.err().unwrap_or_else(Stop::finished)
    }

    fn search(&mut self, optimizer: Optimizer) -> Stop {
        let evaluator = &mut self.evaluator;
        let mut search = match evaluator
            .evaluate_starts()
            .and_then(|()| optimizer.start(evaluator))
        {
            Ok(search) => search,
            Err(stop) => {
                evaluator.refund();
                return stop;
            }
        };
        let mut idle_steps = 0;
        let stop = loop {
            self.observe(&|| search.candidates());
            let before = self.evaluator.used();
            let step = if self.evaluator.best().is_some() && self.is_little(|| search.unseen()) {
                match search.wind_down(&mut self.evaluator) {
                    Ok(false) => break Stop(Cause::LittleUnseen),
                    step => step.map(drop),
                }
            } else if before >= self.patience
                && search.unseen().is_some()
                && search.candidates().is_empty()
            {
                break Stop::finished();
            } else {
                search.step(&mut self.evaluator)
            };
            if let Err(stop) = step {
                break stop;
            }
            idle_steps = if self.evaluator.used() == before {
                idle_steps + 1
            } else {
                0
            };
            if idle_steps == MAX_IDLE_STEPS {
                break Stop::finished();
            }
        };
        self.evaluator.refund();
        self.evaluator.await_stragglers();
        if search.lists_only_best() {
            self.goal = Goal::Best;
        }
        self.answer = search.candidates();
        self.unfinished = search.unfinished();
        self.unseen = self.evaluator.best().and(search.unseen());
        stop
    }

    fn search_and_refine(&mut self, optimizer: Optimizer) -> Stop {
        let (budget, share) = (self.settings.budget, optimizer.refinement_share());
        if !(0.0..=1.0).contains(&share) {
            return InvalidInput::new("the refinement share", share, "from 0 to 1").into();
        }
        let kept_back = (budget as f64 * share) as u64;
        let starts = self.evaluator.starting_points().len() as u64;
        self.evaluator.set_budget(
            budget
                .saturating_sub(kept_back)
                .max(starts)
                .clamp(1, budget),
        );
        let stop = self.search(optimizer);
        if matches!(stop.0, Cause::Refused(_)) {
            return stop;
        }
        self.evaluator.set_budget(budget);

        let mut candidates = std::mem::take(&mut self.answer);
        // A search that keeps nothing back has descended from the starting points itself.
        if share > 0.0 {
            candidates.extend_from_slice(self.evaluator.starting_points());
        }
        self.refine(candidates)
    }

    fn is_little(&self, unseen: impl FnOnce() -> Option<f64>) -> bool {
        (self.settings.stop_at_unseen).is_some_and(|goal| unseen().is_some_and(|it| it <= goal))
    }

    fn refine(&mut self, candidates: Vec<Candidate>) -> Stop {
        let mut refinement = Refinement::new(
            &mut self.evaluator,
            self.goal,
            candidates,
            std::mem::take(&mut self.unfinished),
        );
        let end = loop {
            match refinement.step(&mut self.evaluator) {
                Ok(()) => self.observe(&|| refinement.optima()),
                Err(stop) => break stop,
            }
        };
        self.evaluator.await_stragglers();
        (self.answer, self.unfinished) = refinement.finish(&mut self.evaluator);
        match end.0 {
            Cause::Finished if self.is_little(|| self.unseen) => Stop(Cause::LittleUnseen),
            _ => end,
        }
    }

    fn observe(&self, candidates: &dyn Fn() -> Vec<Candidate>) {
        if let Some(observer) = &self.settings.observer {
            observer.0(&Progress {
                evaluations: self.evaluator.evaluations()
                    + self.sweep.map_or(0, |it| it.evaluations),
                values_searched: self.sweep.map(|it| it.values),
                replayed: self.evaluator.replayed().values,
                budget: self.sweep.map_or(self.settings.budget, |it| it.budget),
                candidates,
                best: self.evaluator.best(),
                describe: &|candidates| self.evaluator.describe_all(candidates),
            });
        }
    }

    fn conclude(&mut self, stop: Stop) -> Result<Outcome, Error> {
        let is_empty = !self.answer.iter().any(|it| self.evaluator.allows(it));
        let reason = match stop.0 {
            Cause::Refused(input) => return Err(Error::Invalid(*input)),
            _ if self.evaluator.best().is_none() => StopReason::NoValidValue,
            _ if is_empty && self.evaluator.space().aim == Aim::Roots => StopReason::NoRoot,
            _ if is_empty && self.feasible_best().is_none() => StopReason::NoFeasiblePoint,
            Cause::LittleUnseen => StopReason::LittleUnseen,
            _ if self.evaluator.remaining() == 0 => StopReason::BudgetSpent,
            _ => StopReason::Finished,
        };
        match self.evaluator.take_interruption() {
            None => Ok(self.outcome(reason)),
            Some(interruption) => interruption.conclude(|reason| self.outcome(reason)),
        }
    }

    fn feasible_best(&self) -> Option<&Candidate> {
        self.evaluator.best().filter(|it| self.evaluator.allows(it))
    }

    pub fn outcome(&self, stop_reason: StopReason) -> Outcome {
        let evaluator = &self.evaluator;
        let (space, seen) = (
            evaluator.space(),
            self.feasible_best().map(|it| evaluator.describe(it)),
        );
        let mut optima = match self.settings.refine {
            true => evaluator.appraise_all(self.answer.clone()),
            false => evaluator.describe_all(self.answer.clone()),
        };
        let best = match (optima.first(), seen) {
            (Some(first), Some(seen)) if first.value == seen.value => Some(first.clone()),
            // It may be feasible only to within the tolerance, or a root that a probe has beaten.
            (Some(first), seen) if !space.is_plain && (first.converged || seen.is_none()) => {
                Some(first.clone())
            }
            (_, seen) => seen,
        };
        if optima.is_empty() && space.aim != Aim::Roots {
            optima.extend(best.clone());
        }
        Outcome {
            variables: evaluator.domain().legend(),
            optima,
            unfinished: evaluator.describe_all(self.unfinished.clone()),
            least_violation: (evaluator.best().filter(|_| best.is_none()))
                .map(|it| evaluator.describe(it)),
            best,
            evaluations: evaluator.evaluations(),
            replay: evaluator.replayed(),
            invalid_values: evaluator.invalid(),
            seed: self.settings.seed,
            stop_reason,
            unseen: self.unseen,
        }
    }
}
