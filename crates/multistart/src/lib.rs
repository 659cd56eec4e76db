#![doc = include_str!("../README.md")]

use std::cell::RefCell;
use std::rc::Rc;

pub use mmop_core::prelude::*;
use mmop_core::{Candidate, Evaluator, Faure, Generator, Search, Stop};
use mmop_local::{
    Census, Effort, Findings, Goal, LocalSearch, Point, Scheduler, Source, Task, most_isolated_last,
};

/// The length of a descent's first step, as a fraction of the box: short enough to stay in its basin.
const RADIUS: f64 = 0.01;

/// Low-discrepancy starts, each followed by the shared local search. It has no parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Multistart {}

impl MultimodalOptimizer for Multistart {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let dimension = evaluator.dimension();
        let in_turn = |points: &[Candidate]| {
            most_isolated_last(evaluator.space(), points.iter().map(Point::from).collect())
        };
        let findings = Findings::new(evaluator.space(), Goal::Every);
        Ok(Box::new(Descents {
            scheduler: Scheduler::new(&findings, evaluator.concurrency()),
            findings,
            starts: Starts {
                given: in_turn(evaluator.starting_points()),
                known: in_turn(evaluator.known_points()),
                sequence: Faure::seeded(dimension, &mut evaluator.generator()),
                taken: 0,
                census: Rc::default(),
            },
            seeds: evaluator.generator(),
        }))
    }

    fn refinement_share(&self) -> f64 {
        0.0
    }

    fn estimates_unseen(&self) -> Option<bool> {
        Some(true)
    }

    fn ignores_budget(&self) -> bool {
        true
    }
}

struct Descents {
    scheduler: Scheduler,
    findings: Rc<Findings>,
    starts: Starts,
    seeds: Generator,
}

struct Starts {
    given: Vec<Point>,
    /// Their values may be wrong.
    known: Vec<Point>,
    sequence: Faure,
    taken: u64,
    census: Rc<RefCell<Census>>,
}

impl Starts {
    /// The user's points take turns with the sequence, so a cluster of them cannot use up the budget.
    fn next(&mut self, mut search: LocalSearch) -> Task {
        (self.taken, search.is_distant) = (self.taken + 1, true);
        if let Some(start) = self.given.pop_if(|_| self.taken % 2 == 1) {
            return Box::pin(
                async move { _ = search.descend(start, RADIUS, Effort::Thorough).await },
            );
        }
        if let Some(known) = self.known.pop_if(|_| self.taken % 2 == 1) {
            return Box::pin(async move {
                let start = search.problem.probe(known.position).await;
                search.descend(start, RADIUS, Effort::Thorough).await;
            });
        }
        let mut position = vec![0.0; search.problem.dimension()];
        self.sequence.fill(&mut position);
        let census = Rc::clone(&self.census);
        Box::pin(async move {
            let start = search.problem.probe(position).await;
            let termination = search.descend(start, RADIUS, Effort::Thorough).await;
            census
                .borrow_mut()
                .count(termination, &mut search.findings.archive_mut());
        })
    }
}

impl Search for Descents {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        let start = |oracle| {
            Some(self.starts.next(LocalSearch::new(
                "random",
                oracle,
                &mut self.seeds,
                &self.findings,
            )))
        };
        self.scheduler.step(start, evaluator).map(drop)
    }

    fn wind_down(&mut self, evaluator: &mut Evaluator) -> Result<bool, Stop> {
        self.scheduler.wind_down(evaluator)
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.findings.archive().listed()
    }

    fn unfinished(&self) -> Vec<Candidate> {
        self.findings.archive().unfinished()
    }

    fn unseen(&self) -> Option<f64> {
        Some(self.starts.census.borrow().unseen(&self.findings.archive()))
    }
}
