//! Turns a search's rough candidates into a list of distinct, converged optima.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use mmop_local::{
    Aim, CAUTIOUS_STEP, Effort, Findings, Goal, LocalSearch, Oracle, Point, RESOLUTION,
};
use mmop_local::{Scheduler, Source, Task, Termination, isolations};

use crate::{Candidate, Evaluator, Generator, Stop};

/// A candidate this near to a better one is seldom in a basin of its own, so it waits for the others.
const CROWDED: f64 = 0.01;

/// Descends from candidates in the order that finds the most if the budget runs out.
pub(crate) struct Refinement {
    scheduler: Scheduler,
    findings: Rc<Findings>,
    queue: Rc<RefCell<Queue>>,
    seeds: Generator,
    /// Where the optimizer's own searches stalled.
    stalled: Vec<Point>,
    /// The best point seen is descended from once, not again and again.
    tried_value: f64,
}

#[derive(Default)]
struct Queue {
    waiting: VecDeque<Point>,
    /// Candidates that seem to lie in a known basin. They are followed last, to make sure.
    deferred: Vec<Point>,
    /// Those that have left `waiting`, and whose searches have not ended, by the order in which they left.
    under_way: BTreeMap<u64, Point>,
    taken: u64,
}

impl Refinement {
    pub fn new(
        evaluator: &mut Evaluator,
        goal: Goal,
        mut candidates: Vec<Candidate>,
        stalled: Vec<Candidate>,
    ) -> Self {
        let findings = Findings::new(evaluator.space(), goal);
        if !evaluator.space().is_plain {
            for candidate in &mut candidates {
                evaluator.space().normalise(&mut candidate.position);
                // A search that saw only scores cannot vouch for a root, or for what is feasible.
                candidate.converged &= evaluator.kept().is_end(&candidate.position);
            }
        }
        for candidate in &mut candidates {
            // Nor can it tell a copy.
            candidate.converged &=
                candidate.listing.is_some() || !evaluator.space().has_fingerprint;
        }
        candidates.retain(Candidate::is_valid);
        candidates.sort_by(Candidate::best_first);
        let (converged, rough): (Vec<_>, Vec<_>) = candidates.iter().partition(|it| it.converged);
        for optimum in converged {
            findings.archive_mut().record(optimum.listing());
        }
        let rough: Vec<Point> = rough.into_iter().map(Point::from).collect();
        let mut waiting =
            Vec::from_iter(isolations(evaluator.space(), &rough).into_iter().zip(rough));
        waiting.retain(|(isolation, _)| *isolation > 0.0);
        waiting.sort_by_key(|(isolation, _)| *isolation < CROWDED);
        let mut refinement = Self {
            scheduler: Scheduler::new(&findings, evaluator.concurrency()),
            findings,
            queue: Rc::new(RefCell::new(Queue {
                waiting: waiting.into_iter().map(|(_, point)| point).collect(),
                ..Queue::default()
            })),
            seeds: evaluator.generator(),
            stalled: stalled.iter().map(Point::from).collect(),
            tried_value: f64::INFINITY,
        };
        refinement.queue_stray_best(evaluator);
        refinement
    }

    /// Goes on until a candidate has been dealt with.
    pub fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        // The best point seen may take an optimum's place, which is then to be appraised.
        let is_busy = self.descend(evaluator)?
            || self.queue_stray_best(evaluator)
            || self.descend(evaluator)?;
        is_busy.then_some(()).ok_or_else(Stop::finished)
    }

    fn descend(&mut self, evaluator: &mut Evaluator) -> Result<bool, Stop> {
        let start = |oracle: Oracle| {
            let search = LocalSearch::new("refinement", oracle, &mut self.seeds, &self.findings);
            next_task(&self.queue, search)
        };
        self.scheduler.step(start, evaluator)
    }

    /// The optima so far.
    pub fn optima(&self) -> Vec<Candidate> {
        self.findings.archive().listed()
    }

    /// The optima with the best point seen among them, and the points that have not converged.
    pub fn finish(self, evaluator: &mut Evaluator) -> (Vec<Candidate>, Vec<Candidate>) {
        let stray = self.findings.account_for_best(evaluator, f64::INFINITY);
        let (queue, archive) = (self.queue.borrow(), self.findings.archive());
        let is_open = |point: &&Point| {
            let is_at = |best: &Point| {
                evaluator.space().distance(&best.position, &point.position) < RESOLUTION
            };
            !stray.as_ref().is_some_and(is_at) && archive.find(point, RESOLUTION).is_none()
        };
        let own = archive.unfinished();
        let unfinished = (queue.under_way.values().chain(&queue.waiting))
            .chain(self.stalled.iter().chain(&own))
            .filter(is_open);
        let unfinished = unfinished.cloned().map(Candidate::from).collect();
        let mut optima = self.optima();
        // A system of equations lists only roots.
        let stray = stray.filter(|_| evaluator.space().aim != Aim::Roots);
        optima.extend(stray.map(Candidate::from));
        (optima, unfinished)
    }

    fn queue_stray_best(&mut self, evaluator: &mut Evaluator) -> bool {
        let stray = self.findings.account_for_best(evaluator, f64::INFINITY);
        let Some(best) = stray.filter(|it| it.value < self.tried_value) else {
            return false;
        };
        self.tried_value = best.value;
        let waiting = &mut self.queue.borrow_mut().waiting;
        if waiting.front() != Some(&best) {
            waiting.push_front(best);
        }
        true
    }
}

fn next_task(queue: &Rc<RefCell<Queue>>, mut search: LocalSearch) -> Option<Task> {
    let (shared, queue) = (Rc::clone(queue), &mut *queue.borrow_mut());
    let Some(start) = queue.waiting.pop_front() else {
        // The worst are the likeliest to be in a basin of their own.
        let start = queue.deferred.pop()?;
        return Some(Box::pin(async move {
            search.descend(start, CAUTIOUS_STEP, Effort::Thorough).await;
        }));
    };
    queue.taken += 1;
    let number = queue.taken;
    queue.under_way.insert(number, start.clone());
    // No guess is made about a point that beats every optimum.
    let effort = match start.value < search.findings.archive().best_value() {
        true => Effort::Thorough,
        false => Effort::Quick,
    };
    Some(Box::pin(async move {
        let termination = search.descend(start.clone(), CAUTIOUS_STEP, effort).await;
        let queue = &mut *shared.borrow_mut();
        if effort == Effort::Quick
            && matches!(
                termination,
                Termination::Guessed(_) | Termination::DeadEnd(_) | Termination::Abandoned(_)
            )
        {
            queue.deferred.push(start);
        }
        queue.under_way.remove(&number);
    }))
}
