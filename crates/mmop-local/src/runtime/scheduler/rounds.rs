//! Evaluates the searches' points in rounds, each of which waits for its slowest call.

use super::{Scheduler, Task};
use crate::runtime::{Oracle, Source};

/// No more responses than this are held at once, unless the concurrency asks for more.
/// Derived: 10 MB, at 10,000 residuals each.
const MOST_RESPONSES: usize = 128;

/// The points of the last round, whether each was wanted with derivatives, and their values.
#[derive(Default)]
pub(super) struct Round {
    rows: Vec<f64>,
    wanted: Vec<bool>,
    values: Vec<f64>,
}

impl Scheduler {
    pub(super) fn step_in_rounds<S: Source>(
        &mut self,
        mut start: impl FnMut(Oracle) -> Option<Task>,
        source: &mut S,
    ) -> Result<bool, S::Error> {
        loop {
            let may_ask = self.askers();
            let askers = self.running.iter().filter(|job| may_ask(job));
            let mut asked: usize = askers.map(|job| job.oracle.unanswered()).sum();
            while asked < self.concurrency
                && let Some(job) = self.next_job(&mut start, source)
            {
                asked += job.oracle.unanswered();
                self.running.push_back(job);
            }
            self.make_way(source);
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

    /// Those that have waited longest for their values come first.
    fn round<S: Source>(&mut self, source: &mut S) -> Result<(), S::Error> {
        let size = match self.concurrency {
            1 if self.space.is_plain => usize::MAX,
            1 => MOST_RESPONSES,
            size => size,
        };
        let may_ask = self.askers();
        if self.holds_searches() {
            (self.running.make_contiguous()).sort_by_key(|job| !may_ask(job));
        }
        let Round {
            rows,
            wanted,
            values,
        } = &mut self.round;
        rows.clear();
        wanted.clear();
        for job in self.running.iter().take_while(|job| may_ask(job)) {
            let count = job.oracle.hand_over(0..size - wanted.len(), rows);
            wanted.resize(wanted.len() + count, job.oracle.wants_derivatives());
        }
        let count = wanted.len();
        values.resize(count, 0.0);
        let mut responses = Vec::new();
        match self.space.is_plain {
            true => source.values(rows, values)?,
            false => responses = source.respond(rows, wanted)?,
        }

        let mut told = 0;
        while told < count
            && let Some(job) = self.running.pop_front()
        {
            let own = told..count.min(told + job.oracle.unanswered());
            self.count(
                &job,
                own.len(),
                responses.get(own.clone()).unwrap_or_default(),
            );
            told = own.end;
            match self.space.is_plain {
                true => job.oracle.tell_values(&self.round.values[own]),
                false => job.oracle.tell_responses(&responses[own]),
            }
            if job.oracle.unanswered() > 0 {
                self.running.push_front(job);
                break;
            }
            let job = self.advance(job, source);
            self.running.extend(job);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::problem::{Response, Space, Subproblem};

    /// Gives each point its coordinate as its value, and notes the rounds, until there have been so many.
    struct Echo(Space, Vec<Vec<f64>>, usize);

    impl crate::Host for Echo {
        fn note(&mut self, _: crate::Note) {}

        fn fingerprint(&mut self, _: &[f64]) -> Option<Vec<f64>> {
            None
        }

        fn keep_best(&mut self) -> Option<crate::Point> {
            None
        }

        fn outlook(&self) -> Option<crate::Outlook> {
            None
        }
    }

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

        fn stream(&mut self) -> Option<&mut dyn crate::Stream<Error = ()>> {
            None
        }
    }

    /// The first `count` rounds, when search number n asks `requests(n)` times for three points at n.
    fn rounds(concurrency: usize, count: usize, requests: fn(usize) -> usize) -> Vec<Vec<f64>> {
        let mut echo = Echo(Space::plain(1), Vec::new(), count);
        let findings = crate::Findings::new(&echo.0, crate::Goal::Every);
        let (mut scheduler, mut begun) = (Scheduler::new(&findings, concurrency), 0);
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
