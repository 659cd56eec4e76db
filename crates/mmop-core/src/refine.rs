//! Turns a search's rough candidates into a list of distinct, converged optima.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use mmop_local::{Aim, Scheduler, Source, Task, isolations, rises_all_the_way};
use mmop_local::{CAUTIOUS_STEP, Findings, Goal, LocalSearch, Oracle, Point, RESOLUTION};

use crate::{Candidate, Evaluator, Generator, Stop};

/// Points tried between a candidate and the nearest optimum before it is taken to lead there.
const SCREENING_POINTS: usize = 3;
/// A candidate this near to a better one is seldom on a hill of its own, so it waits for the others.
const CROWDED: f64 = 0.01;

/// Climbs from candidates in the order that finds the most if the budget runs out.
pub(crate) struct Refinement {
    scheduler: Scheduler,
    findings: Rc<Findings>,
    queue: Rc<RefCell<Queue>>,
    seeds: Generator,
    /// Where the optimizer's own searches stalled.
    stalled: Vec<Point>,
    /// The best point seen is climbed from once, not again and again.
    climbed_score: f64,
}

#[derive(Default)]
struct Queue {
    waiting: VecDeque<Point>,
    /// Candidates that seem to lie on a known hill. They are climbed last, to make sure.
    deferred: Vec<Point>,
    /// Those that have left `waiting`, and whose climbs have not ended, by the order in which they left.
    under_way: BTreeMap<u64, Point>,
    taken: u64,
}

impl Refinement {
    pub fn new(
        evaluator: &mut Evaluator,
        mut candidates: Vec<Candidate>,
        stalled: Vec<Candidate>,
    ) -> Self {
        let findings = Findings::for_form(evaluator.form(), Goal::Every);
        if !evaluator.form().is_plain {
            for candidate in &mut candidates {
                evaluator.form().normalise(&mut candidate.position);
                // A search that saw only scores cannot vouch for a root, or for what is feasible.
                candidate.converged &= evaluator.kept().is_end(&candidate.position);
            }
        }
        candidates.retain(Candidate::is_valid);
        candidates.sort_by(Candidate::best_first);
        let (converged, rough): (Vec<_>, Vec<_>) = candidates.iter().partition(|it| it.converged);
        for optimum in converged {
            findings.record(optimum.listing());
        }
        let rough: Vec<Point> = rough.into_iter().map(Point::from).collect();
        let mut waiting = Vec::from_iter(isolations(&rough).into_iter().zip(rough));
        waiting.retain(|(isolation, _)| *isolation > 0.0);
        waiting.sort_by_key(|(isolation, _)| *isolation < CROWDED);
        let mut refinement = Self {
            scheduler: Scheduler::new(evaluator.form(), evaluator.concurrency()),
            findings,
            queue: Rc::new(RefCell::new(Queue {
                waiting: waiting.into_iter().map(|(_, point)| point).collect(),
                ..Queue::default()
            })),
            seeds: evaluator.generator(),
            stalled: stalled.iter().map(Point::from).collect(),
            climbed_score: f64::NEG_INFINITY,
        };
        refinement.queue_stray_best(evaluator);
        refinement
    }

    /// Goes on until a candidate has been dealt with.
    pub fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let start = |oracle: Oracle| {
            let search = LocalSearch::new(oracle, &mut self.seeds, &self.findings);
            next_task(&self.queue, search)
        };
        let is_busy = self.scheduler.step(start, evaluator)?;
        (is_busy || self.queue_stray_best(evaluator))
            .then_some(())
            .ok_or_else(Stop::finished)
    }

    /// The optima so far.
    pub fn optima(&self) -> Vec<Candidate> {
        self.findings.listed()
    }

    /// The optima with the best point seen among them, and the points that have not converged.
    pub fn finish(self, evaluator: &Evaluator) -> (Vec<Candidate>, Vec<Candidate>) {
        let stray = self.stray_best(evaluator);
        let (queue, archive) = (self.queue.borrow(), self.findings.archive());
        let is_open = |point: &&Point| {
            let is_at = |best: &Point| {
                mmop_local::vector::distance(&best.position, &point.position) < RESOLUTION
            };
            !stray.as_ref().is_some_and(is_at)
                && archive
                    .find(&point.position, RESOLUTION, point.score)
                    .is_none()
        };
        let unfinished = (queue.under_way.values().chain(&queue.waiting))
            .chain(self.stalled.iter().chain(archive.stalled()))
            .filter(is_open);
        let unfinished = unfinished.cloned().map(Candidate::from).collect();
        let mut optima = self.optima();
        // A system of equations lists only roots.
        let stray = stray.filter(|_| evaluator.form().aim != Aim::Roots);
        optima.extend(stray.map(Candidate::from));
        (optima, unfinished)
    }

    /// The best point seen, if it beats every optimum and is on the top of none.
    fn stray_best(&self, evaluator: &Evaluator) -> Option<Point> {
        let best = Point::from(evaluator.best()?);
        (!self.findings.accounts_for(&best)).then_some(best)
    }

    fn queue_stray_best(&mut self, evaluator: &mut Evaluator) -> bool {
        // It may be about to take an optimum's place.
        evaluator.kept().insert_best();
        let Some(best) = self
            .stray_best(evaluator)
            .filter(|it| it.score > self.climbed_score)
        else {
            return false;
        };
        self.climbed_score = best.score;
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
        // The lowest are the likeliest to be on a hill of their own.
        let start = queue.deferred.pop()?;
        return Some(Box::pin(async move {
            _ = search.descend(start, CAUTIOUS_STEP).await
        }));
    };
    queue.taken += 1;
    let number = queue.taken;
    queue.under_way.insert(number, start.clone());
    Some(Box::pin(async move {
        if seems_known(&search, &start).await {
            shared.borrow_mut().deferred.push(start);
        } else {
            search.descend(start, CAUTIOUS_STEP).await;
        }
        shared.borrow_mut().under_way.remove(&number);
    }))
}

/// Whether the scores rise all the way to the nearest optimum, or to a search that has nearly ended.
async fn seems_known(search: &LocalSearch, start: &Point) -> bool {
    match search.findings().nearest_top(&start.position) {
        Some((distance, top)) if top.score >= start.score => {
            distance < RESOLUTION
                || rises_all_the_way(search.oracle(), start, &top, SCREENING_POINTS).await
        }
        _ => false,
    }
}
