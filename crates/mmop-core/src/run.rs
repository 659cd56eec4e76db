//! The one loop that runs every optimizer.

use crate::optimizer::Cause;
use crate::refine::Refinement;
use crate::{
    Candidate, Error, Evaluator, InvalidInput, MultimodalOptimizer, Outcome, Problem, Progress,
    Settings, Stop, StopReason,
};

/// A search that evaluates nothing for this many steps in a row would never reach its budget.
const MAX_IDLE_STEPS: u32 = 10_000;

pub(crate) fn run<O: MultimodalOptimizer + ?Sized>(
    optimizer: &O,
    problem: &Problem,
    settings: &Settings,
) -> Result<Outcome, Error> {
    settings.check()?;
    let mut run = Run {
        evaluator: Evaluator::new(problem, settings)?,
        settings,
        answer: Vec::new(),
        unfinished: Vec::new(),
        unseen: None,
    };
    let stop = if run.evaluator.dimension() == 0 {
        run.evaluate_only_point()
    } else if settings.refine {
        run.search_and_refine(optimizer)
    } else {
        run.search(optimizer)
    };
    run.conclude(stop)
}

struct Run<'a> {
    evaluator: Evaluator<'a>,
    settings: &'a Settings,
    answer: Vec<Candidate>,
    unfinished: Vec<Candidate>,
    unseen: Option<f64>,
}

impl Run<'_> {
    fn evaluate_only_point(&mut self) -> Stop {
        let result = self.evaluator.evaluate_one(&[]);
        self.answer.extend(
            self.evaluator
                .best()
                .cloned()
                .map(Candidate::into_converged),
        );
        result.err().unwrap_or_else(Stop::finished)
    }

    fn search<O: MultimodalOptimizer + ?Sized>(&mut self, optimizer: &O) -> Stop {
        let evaluator = &mut self.evaluator;
        let mut search = match evaluator
            .evaluate_starts()
            .and_then(|()| optimizer.start(evaluator))
        {
            Ok(search) => search,
            Err(stop) => return stop,
        };
        let mut idle_steps = 0;
        let stop = loop {
            self.observe(&|| search.candidates());
            let before = self.evaluator.used();
            if let Err(stop) = search.step(&mut self.evaluator) {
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
        self.answer = search.candidates();
        self.unseen = search.unseen();
        stop
    }

    fn search_and_refine<O: MultimodalOptimizer + ?Sized>(&mut self, optimizer: &O) -> Stop {
        let (budget, share) = (self.settings.budget, optimizer.refinement_share());
        if !(0.0..=1.0).contains(&share) {
            return InvalidInput::new("the refinement share", share, "from 0 to 1").into();
        }
        let kept_back = (budget as f64 * share) as u64;
        let starts = self.evaluator.starts().len() as u64;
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
        // A search that keeps nothing back has climbed from the starting points itself.
        if share > 0.0 {
            candidates.extend_from_slice(self.evaluator.starts());
        }
        let mut refinement = Refinement::new(&mut self.evaluator, candidates);
        let stop = loop {
            match refinement.step(&mut self.evaluator) {
                Ok(()) => self.observe(&|| refinement.optima()),
                Err(stop) => break stop,
            }
        };
        (self.answer, self.unfinished) = refinement.finish(&self.evaluator);
        stop
    }

    fn observe(&self, candidates: &dyn Fn() -> Vec<Candidate>) {
        if let Some(observer) = &self.settings.observer {
            let (evaluator, budget) = (&self.evaluator, self.settings.budget);
            observer.0(&Progress {
                evaluator,
                budget,
                candidates,
            });
        }
    }

    fn conclude(mut self, stop: Stop) -> Result<Outcome, Error> {
        let reason = match stop.0 {
            Cause::Refused(input) => return Err(Error::Invalid(*input)),
            _ if self.evaluator.best().is_none() => StopReason::NoValidValue,
            _ if self.evaluator.remaining() == 0 => StopReason::BudgetSpent,
            _ => StopReason::Finished,
        };
        match self.evaluator.take_interruption() {
            None => Ok(self.outcome(reason)),
            Some(interruption) => interruption.conclude(|reason| self.outcome(reason)),
        }
    }

    fn outcome(self, stop_reason: StopReason) -> Outcome {
        let evaluator = &self.evaluator;
        let mut optima = evaluator.describe_all(self.answer);
        let seen = evaluator.best().map(|best| evaluator.describe(best));
        let best = match (optima.first(), seen) {
            (Some(first), Some(seen)) if first.value == seen.value => Some(first.clone()),
            (_, seen) => seen,
        };
        if optima.is_empty() {
            optima.extend(best.clone());
        }
        Outcome {
            optima,
            unfinished: evaluator.describe_all(self.unfinished),
            best,
            evaluations: evaluator.used(),
            invalid_values: evaluator.invalid(),
            seed: self.settings.seed,
            stop_reason,
            unseen: self.unseen,
        }
    }
}
