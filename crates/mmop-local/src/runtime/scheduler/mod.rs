//! Runs searches side by side, in a fixed order, with no runtime and no threads.

mod appraisals;
mod rounds;
mod stream;

use std::collections::VecDeque;
use std::pin::Pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Waker};

use self::rounds::Round;
use super::{Host, Oracle, Source, Ticket};
use crate::appraisal::Appraiser;
use crate::archive::Findings;
use crate::problem::{Response, Space};

/// Early in a run, a search is set aside after as many evaluations as this many gradients take.
/// Tuned: enough for most descents on smooth problems.
const FIRST_SLICE: u64 = 100;
/// What a gradient counts as if the user gives it. Derived: a slice then holds the few hundred calls
/// of a descent and its check on a cluster of atoms.
const GIVEN_GRADIENT: u64 = 4;
/// Later a search may have one of so many parts of all evaluations so far. Tuned on valleys.
const SLICES: u64 = 4;

/// A search, which keeps its own record of how it ended.
pub type Task = Pin<Box<dyn Future<Output = ()>>>;

/// Keeps the workers supplied with points, from as many searches as that takes.
///
/// A search that has used its slice is set aside. Those set aside are resumed, oldest first, for
/// up to half of all evaluations, so neither they nor new searches starve.
pub struct Scheduler {
    space: Rc<Space>,
    concurrency: usize,
    running: VecDeque<Job>,
    set_aside: Vec<Job>,
    /// The evaluations that one gradient takes.
    gradient_cost: u64,
    spent: u64,
    spent_on_resumed: u64,
    round: Round,
    appraiser: Appraiser,
    /// Whether appraisals go first.
    is_closing: bool,
}

struct Job {
    task: Task,
    oracle: Oracle,
    /// What the run had spent when it began.
    born: u64,
    /// What it may have spent before it is set aside.
    limit: u64,
    is_resumed: bool,
    /// If it is an appraisal and no search, its expected cost.
    appraisal: Option<u64>,
    /// In a stream: the points that it has sent and not been told of, and what has come back.
    sent: VecDeque<(Ticket, Option<Arc<Response>>)>,
}

impl Scheduler {
    /// For rounds of up to `concurrency` points. At 1 a single search runs, and all the points
    /// that it asks for at once are passed on at once. A source with a stream sets its own pace.
    pub fn new(findings: &Rc<Findings>, concurrency: usize) -> Self {
        let space = Rc::new(findings.archive().space().clone());
        Self {
            concurrency,
            running: VecDeque::new(),
            set_aside: Vec::new(),
            gradient_cost: space.axes.len() as u64 + 1,
            spent: 0,
            spent_on_resumed: 0,
            round: Round::default(),
            appraiser: Appraiser::new(findings),
            is_closing: false,
            space,
        }
    }

    /// Goes on until a search ends or is set aside, or a stream has made an evaluation. Returns
    /// false if no search is left.
    ///
    /// `start` gives a new search whenever there is room, and `source` evaluates its points.
    /// After an error of the source the step may be repeated.
    pub fn step<S: Source>(
        &mut self,
        start: impl FnMut(Oracle) -> Option<Task>,
        source: &mut S,
    ) -> Result<bool, S::Error> {
        match source.stream() {
            Some(stream) => self.step_in_stream(start, stream),
            None => self.step_in_rounds(start, source),
        }
    }

    /// The same, but it begins no search.
    pub fn wind_down<S: Source>(&mut self, source: &mut S) -> Result<bool, S::Error> {
        match self.running() + self.set_aside.len() {
            0 => Ok(false),
            _ => self.step(|_| None, source),
        }
    }

    /// How many searches are under way, short of those set aside.
    pub fn running(&self) -> usize {
        self.running
            .iter()
            .filter(|it| it.appraisal.is_none())
            .count()
    }

    /// One more job that has points to be evaluated.
    fn next_job(
        &mut self,
        start: &mut impl FnMut(Oracle) -> Option<Task>,
        host: &mut dyn Host,
    ) -> Option<Job> {
        let appraisal = self.next_appraisal(host);
        if appraisal.is_some() || self.holds_searches() {
            return appraisal;
        }
        self.next_search(start, host)
            .or_else(|| self.last_appraisal(host))
    }

    fn next_search(
        &mut self,
        start: &mut impl FnMut(Oracle) -> Option<Task>,
        host: &mut dyn Host,
    ) -> Option<Job> {
        loop {
            let is_due = 2 * self.spent_on_resumed <= self.spent;
            let due = if is_due { self.resume() } else { None };
            let mut job = due
                .or_else(|| self.begin(start))
                .or_else(|| self.resume())?;
            if job.poll(host) {
                return Some(job);
            }
        }
    }

    fn begin(&self, start: &mut impl FnMut(Oracle) -> Option<Task>) -> Option<Job> {
        let oracle = Oracle::new(&self.space);
        Some(Job {
            born: self.spent,
            limit: self.slice(),
            ..Job::new(start(oracle.clone())?, oracle)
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

    /// Takes note of so many answered `points` of a job, and of their responses if they have any. Searches
    /// go as they would with no appraisals.
    fn count(&mut self, job: &Job, points: usize, responses: &[Arc<Response>]) {
        if job.appraisal.is_some() {
            return;
        }
        self.spent += points as u64;
        self.spent_on_resumed += if job.is_resumed { points as u64 } else { 0 };
        if responses.iter().any(|it| !it.derivatives.is_empty()) {
            self.gradient_cost = self.gradient_cost.min(GIVEN_GRADIENT);
        }
    }

    /// Lets a search that has all its answers go on. Returns it, unless it ends or is set aside.
    fn advance(&mut self, mut job: Job, host: &mut dyn Host) -> Option<Job> {
        let goes_on = job.poll(host);
        job.oracle
            .take_notes()
            .into_iter()
            .for_each(|it| host.note(it));
        if goes_on && job.oracle.spent() > job.limit {
            self.set_aside.push(job);
            return None;
        }
        goes_on.then_some(job)
    }
}

impl Job {
    fn new(task: Task, oracle: Oracle) -> Self {
        Self {
            task,
            oracle,
            born: 0,
            limit: u64::MAX,
            is_resumed: false,
            appraisal: None,
            sent: VecDeque::new(),
        }
    }

    /// Runs it until it next asks for values, and returns false if it ends instead.
    fn poll(&mut self, host: &mut dyn Host) -> bool {
        let context = &mut Context::from_waker(Waker::noop());
        while self.task.as_mut().poll(context).is_pending() {
            if !self.oracle.tell_fingerprint(host) {
                return self.appraisal.is_none() || self.charge(host);
            }
        }
        false
    }
}
