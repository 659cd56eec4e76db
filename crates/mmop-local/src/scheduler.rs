//! Runs searches side by side, in a fixed order, with no runtime and no threads.

use std::collections::VecDeque;
use std::pin::Pin;
use std::task::{Context, Waker};

use crate::oracle::{Account, Oracle};

/// Early in a run, a search is set aside after this many evaluations for each variable, and as many
/// again. That is enough for most smooth climbs.
const FIRST_SHARE: u64 = 100;
/// Later it may have this fraction of all evaluations so far, so searches are no longer
/// interrupted once the run is long beside them.
const SHARE_DIVISOR: u64 = 4;

/// A search, which keeps its own record of how it ended.
pub type Task = Pin<Box<dyn Future<Output = ()>>>;

/// Fills rounds of evaluations from as many searches as that takes.
///
/// A search that has used its share is set aside. Those set aside are resumed, oldest first, for
/// up to half of all evaluations, so neither they nor new searches starve.
pub struct Scheduler {
    dimension: usize,
    concurrency: usize,
    /// Those that have waited longest for their scores come first.
    running: VecDeque<Job>,
    set_aside: Vec<Job>,
    spent: Account,
    spent_on_resumed: u64,
    rows: Vec<f64>,
    scores: Vec<f64>,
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
    pub fn new(dimension: usize, concurrency: usize) -> Self {
        Self {
            dimension,
            concurrency,
            running: VecDeque::new(),
            set_aside: Vec::new(),
            spent: Account::default(),
            spent_on_resumed: 0,
            rows: Vec::new(),
            scores: Vec::new(),
        }
    }

    /// Runs rounds until a search ends or is set aside, and returns false if none is left.
    ///
    /// `start` gives a new search whenever there is room, and `evaluate` scores points laid end to
    /// end. After its error the step may be repeated.
    pub fn step<E>(
        &mut self,
        mut start: impl FnMut(Oracle) -> Option<Task>,
        mut evaluate: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
    ) -> Result<bool, E> {
        loop {
            self.fill(&mut start);
            let running = self.running.len();
            if running == 0 {
                return Ok(false);
            }
            self.round(&mut evaluate)?;
            if self.running.len() < running {
                return Ok(true);
            }
        }
    }

    fn fill(&mut self, start: &mut impl FnMut(Oracle) -> Option<Task>) {
        let mut asked: usize = self.running.iter().map(|job| job.oracle.unanswered()).sum();
        while asked < self.concurrency {
            let is_due = 2 * self.spent_on_resumed <= self.spent.get();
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
        let oracle = Oracle::new(self.dimension, &self.spent);
        Some(Job {
            task: start(oracle.clone())?,
            oracle,
            born: self.spent.get(),
            limit: self.share(),
            is_resumed: false,
        })
    }

    fn resume(&mut self) -> Option<Job> {
        let oldest = (0..self.set_aside.len()).min_by_key(|&index| self.set_aside[index].born)?;
        let job = self.set_aside.remove(oldest);
        Some(Job {
            limit: job.oracle.spent() + self.share(),
            is_resumed: true,
            ..job
        })
    }

    fn share(&self) -> u64 {
        (FIRST_SHARE * (self.dimension as u64 + 1)).max(self.spent.get() / SHARE_DIVISOR)
    }

    fn round<E>(
        &mut self,
        evaluate: &mut impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let size = match self.concurrency {
            1 => usize::MAX,
            size => size,
        };
        let mut count = 0;
        self.rows.clear();
        for job in &self.running {
            let handed = job.oracle.hand_over(size - count, &mut self.rows);
            self.spent_on_resumed += if job.is_resumed { handed as u64 } else { 0 };
            count += handed;
        }
        self.scores.resize(count, 0.0);
        evaluate(&self.rows, &mut self.scores)?;
        self.spent.update(|spent| spent + count as u64);

        let mut scores = &self.scores[..];
        while !scores.is_empty()
            && let Some(mut job) = self.running.pop_front()
        {
            job.oracle.tell(&mut scores);
            if job.oracle.unanswered() > 0 {
                self.running.push_front(job);
            } else if job.advance() {
                match job.oracle.spent() > job.limit {
                    true => self.set_aside.push(job),
                    false => self.running.push_back(job),
                }
            }
        }
        Ok(())
    }
}

impl Job {
    /// Runs it until it next asks for scores, and returns false if it ends instead.
    fn advance(&mut self) -> bool {
        let context = &mut Context::from_waker(Waker::noop());
        self.task.as_mut().poll(context).is_pending()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first `count` rounds, when search number n asks `requests(n)` times for three points at n.
    fn rounds(concurrency: usize, count: usize, requests: fn(usize) -> usize) -> Vec<Vec<f64>> {
        let (mut scheduler, mut rounds, mut begun) =
            (Scheduler::new(1, concurrency), Vec::new(), 0);
        let mut start = |oracle: Oracle| -> Option<Task> {
            let number = begun;
            begun += 1;
            Some(Box::pin(async move {
                let points = [number as f64; 3];
                for _ in 0..requests(number) {
                    assert_eq!(oracle.scores(&points).await, points);
                }
            }))
        };
        let mut evaluate = |rows: &[f64], scores: &mut [f64]| {
            scores.copy_from_slice(rows);
            rounds.push(rows.to_vec());
            (rounds.len() < count).then_some(()).ok_or(())
        };
        while scheduler.step(&mut start, &mut evaluate).is_ok() {}
        rounds
    }

    #[test]
    fn every_round_is_full_and_each_search_gets_its_own_scores() {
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
