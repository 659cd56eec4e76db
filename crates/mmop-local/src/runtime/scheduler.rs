//! Runs searches side by side, in a fixed order, with no runtime and no threads.

use std::collections::VecDeque;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Waker};

use super::{Oracle, Source};
use crate::problem::Space;

/// Early in a run, a search is set aside after as many evaluations as this many gradients take.
/// Tuned: enough for most descents on smooth problems.
const FIRST_SLICE: u64 = 100;
/// What a gradient counts as if the user gives it. Derived: a slice then holds the few hundred calls
/// of a descent and its check on a cluster of atoms.
const GIVEN_GRADIENT: u64 = 4;
/// No more responses than this are held at once, unless the concurrency asks for more.
/// Derived: 10 MB, at 10,000 residuals each.
const MOST_RESPONSES: usize = 128;
/// Later a search may have one of so many parts of all evaluations so far. Tuned on valleys.
const SLICES: u64 = 4;

/// A search, which keeps its own record of how it ended.
pub type Task = Pin<Box<dyn Future<Output = ()>>>;

/// Fills rounds of evaluations from as many searches as that takes.
///
/// A search that has used its slice is set aside. Those set aside are resumed, oldest first, for
/// up to half of all evaluations, so neither they nor new searches starve.
pub struct Scheduler {
    space: Rc<Space>,
    concurrency: usize,
    /// Those that have waited longest for their values come first.
    running: VecDeque<Job>,
    set_aside: Vec<Job>,
    /// The evaluations that one gradient takes.
    gradient_cost: u64,
    spent: u64,
    spent_on_resumed: u64,
    /// The points of the last round, whether each was wanted with derivatives, and their values.
    rows: Vec<f64>,
    wanted: Vec<bool>,
    values: Vec<f64>,
}

struct Job {
    task: Task,
    oracle: Oracle,
    /// What the run had spent when it began.
    born: u64,
    /// What it may have spent before it is set aside.
    limit: u64,
    is_resumed: bool,
}

impl Scheduler {
    /// For rounds of up to `concurrency` points. At 1 a single search runs, and all the points
    /// that it asks for at once are passed on at once.
    pub fn new(space: &Space, concurrency: usize) -> Self {
        Self {
            space: Rc::new(space.clone()),
            concurrency,
            running: VecDeque::new(),
            set_aside: Vec::new(),
            gradient_cost: space.axes.len() as u64 + 1,
            spent: 0,
            spent_on_resumed: 0,
            rows: Vec::new(),
            wanted: Vec::new(),
            values: Vec::new(),
        }
    }

    /// Runs rounds until a search ends or is set aside, and returns false if none is left.
    ///
    /// `start` gives a new search whenever there is room, and `source` evaluates its points.
    /// After an error of the source the step may be repeated.
    pub fn step<S: Source>(
        &mut self,
        mut start: impl FnMut(Oracle) -> Option<Task>,
        source: &mut S,
    ) -> Result<bool, S::Error> {
        loop {
            self.fill(&mut start);
            let running = self.running.len();
            if running == 0 {
                return Ok(false);
            }
            self.round(source)?;
            if self.running.len() < running {
                return Ok(true);
            }
        }
    }

    fn fill(&mut self, start: &mut impl FnMut(Oracle) -> Option<Task>) {
        let mut asked: usize = self.running.iter().map(|job| job.oracle.unanswered()).sum();
        while asked < self.concurrency {
            let is_due = 2 * self.spent_on_resumed <= self.spent;
            let due = if is_due { self.resume() } else { None };
            let Some(mut job) = due.or_else(|| self.begin(start)).or_else(|| self.resume()) else {
                return;
            };
            if job.advance() {
                asked += job.oracle.unanswered();
                self.running.push_back(job);
            }
        }
    }

    fn begin(&self, start: &mut impl FnMut(Oracle) -> Option<Task>) -> Option<Job> {
        let oracle = Oracle::new(&self.space);
        Some(Job {
            task: start(oracle.clone())?,
            oracle,
            born: self.spent,
            limit: self.slice(),
            is_resumed: false,
        })
    }

    fn resume(&mut self) -> Option<Job> {
        let oldest = (0..self.set_aside.len()).min_by_key(|&index| self.set_aside[index].born)?;
        let mut job = self.set_aside.remove(oldest);
        (job.limit, job.is_resumed) = (job.oracle.spent() + self.slice(), true);
        Some(job)
    }

    fn slice(&self) -> u64 {
        (FIRST_SLICE * self.gradient_cost).max(self.spent / SLICES)
    }

    fn round<S: Source>(&mut self, source: &mut S) -> Result<(), S::Error> {
        let size = match self.concurrency {
            1 if self.space.is_plain => usize::MAX,
            1 => MOST_RESPONSES,
            size => size,
        };
        let (rows, wanted, values) = (&mut self.rows, &mut self.wanted, &mut self.values);
        rows.clear();
        wanted.clear();
        for job in &self.running {
            let count = job.oracle.hand_over(size - wanted.len(), rows);
            wanted.resize(wanted.len() + count, job.oracle.wants_derivatives());
        }
        values.resize(wanted.len(), 0.0);
        let mut responses = Vec::new();
        match self.space.is_plain {
            true => source.values(rows, values)?,
            false => responses = source.respond(rows, wanted)?,
        }
        self.spent += wanted.len() as u64;
        if responses.iter().any(|it| !it.derivatives.is_empty()) {
            self.gradient_cost = self.gradient_cost.min(GIVEN_GRADIENT);
        }

        let mut told = 0;
        while told < wanted.len()
            && let Some(mut job) = self.running.pop_front()
        {
            let own = told..wanted.len().min(told + job.oracle.unanswered());
            self.spent_on_resumed += if job.is_resumed { own.len() as u64 } else { 0 };
            told = own.end;
            match self.space.is_plain {
                true => job.oracle.tell_values(&values[own]),
                false => job.oracle.tell_responses(&responses[own]),
            }
            if job.oracle.unanswered() > 0 {
                self.running.push_front(job);
                break;
            }
            let goes_on = job.advance();
            (job.oracle.take_notes().into_iter()).for_each(|note| source.note(note));
            match goes_on {
                true if job.oracle.spent() > job.limit => self.set_aside.push(job),
                true => self.running.push_back(job),
                false => {}
            }
        }
        Ok(())
    }
}

impl Job {
    /// Runs it until it next asks for values, and returns false if it ends instead.
    fn advance(&mut self) -> bool {
        let context = &mut Context::from_waker(Waker::noop());
        self.task.as_mut().poll(context).is_pending()
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::problem::{Response, Subproblem};

    /// Gives each point its coordinate as its value, and notes the rounds, until there have been so many.
    struct Echo(Space, Vec<Vec<f64>>, usize);

    impl Source for Echo {
        type Error = ();

        fn space(&self) -> &Space {
            &self.0
        }

        fn values(&mut self, rows: &[f64], values: &mut [f64]) -> Result<(), ()> {
            values.copy_from_slice(rows);
            self.1.push(rows.to_vec());
            (self.1.len() < self.2).then_some(()).ok_or(())
        }

        fn respond(&mut self, _: &[f64], _: &[bool]) -> Result<Vec<Arc<Response>>, ()> {
            Err(())
        }

        fn note(&mut self, _: crate::Note) {}
    }

    /// The first `count` rounds, when search number n asks `requests(n)` times for three points at n.
    fn rounds(concurrency: usize, count: usize, requests: fn(usize) -> usize) -> Vec<Vec<f64>> {
        let mut echo = Echo(Space::plain(1), Vec::new(), count);
        let (mut scheduler, mut begun) = (Scheduler::new(&echo.0, concurrency), 0);
        let mut start = |oracle: Oracle| -> Option<Task> {
            let number = begun;
            begun += 1;
            Some(Box::pin(async move {
                let points = [number as f64; 3];
                for _ in 0..requests(number) {
                    assert_eq!(
                        Subproblem::whole(oracle.clone()).values(&points).await,
                        points
                    );
                }
            }))
        };
        while scheduler.step(&mut start, &mut echo).is_ok() {}
        echo.1
    }

    #[test]
    fn every_round_is_full_and_each_search_gets_its_own_values() {
        for concurrency in [2, 7, 32] {
            let rounds = rounds(concurrency, 200, |number| 1 + number % 5);
            assert!(rounds.iter().all(|round| round.len() == concurrency));
        }
    }

    #[test]
    fn a_search_that_never_ends_gets_about_half() {
        let points = rounds(1, 10_000, |number| if number == 0 { usize::MAX } else { 4 }).concat();
        let share = points.iter().filter(|&&x| x == 0.0).count() as f64 / points.len() as f64;
        assert!((0.4..0.7).contains(&share), "{share}");
    }
}
