//! Gives each free worker a point at once, and each search its answers as they come.

use super::{Job, Scheduler, Task};
use crate::runtime::{Arrival, Host, Oracle, Stream};

impl Scheduler {
    /// With one point out at a time, it does just what rounds of one do.
    pub(super) fn step_in_stream<E>(
        &mut self,
        mut start: impl FnMut(Oracle) -> Option<Task>,
        stream: &mut dyn Stream<Error = E>,
    ) -> Result<bool, E> {
        loop {
            if stream.has_room() {
                self.make_way(stream);
                if let Some(job) = self.sender(&mut start, stream) {
                    job.send(stream)?;
                    continue;
                } else if self.running.is_empty() {
                    return Ok(false);
                }
            }
            let (running, arrival) = (self.running.len(), stream.receive()?);
            let is_new = arrival.is_new;
            self.deliver(arrival, stream);
            if is_new || self.running.len() < running {
                return Ok(true);
            }
        }
    }

    /// The oldest search with a point to send, so that the younger only fill the gaps.
    fn sender(
        &mut self,
        start: &mut impl FnMut(Oracle) -> Option<Task>,
        host: &mut dyn Host,
    ) -> Option<&mut Job> {
        let may_ask = self.askers();
        let has_point = |job: &Job| may_ask(job) && job.sent.len() < job.oracle.unanswered();
        if !self.running.iter().any(has_point) {
            let job = self.next_job(start, host)?;
            self.running.push_back(job);
        }
        self.running.iter_mut().find(|job| has_point(job))
    }

    fn deliver<E>(&mut self, arrival: Arrival, stream: &mut dyn Stream<Error = E>) {
        let place_in = |job: &Job| job.sent.iter().position(|it| it.0 == arrival.ticket);
        let mut jobs = self.running.iter().enumerate();
        let Some((index, place)) = jobs.find_map(|(index, job)| Some((index, place_in(job)?)))
        else {
            return;
        };
        let Some(mut job) = self.running.remove(index) else {
            return;
        };
        self.count(&job, 1, std::slice::from_ref(&arrival.response));
        job.sent[place].1 = Some(arrival.response);
        // A search is told of its points in the order in which it asked.
        while let Some(response) = job.sent.front_mut().and_then(|it| it.1.take()) {
            job.sent.pop_front();
            match self.space.is_plain {
                true => job.oracle.tell_values(&[response.value]),
                false => job.oracle.tell_responses(&[response]),
            }
        }
        let job = match job.oracle.unanswered() {
            0 => self.advance(job, stream),
            _ => Some(job),
        };
        job.into_iter()
            .for_each(|it| self.running.insert(index, it));
    }
}

impl Job {
    fn send<E>(&mut self, stream: &mut dyn Stream<Error = E>) -> Result<(), E> {
        let (next, mut row) = (self.sent.len(), Vec::new());
        self.oracle.hand_over(next..next + 1, &mut row);
        let ticket = stream.send(row, self.oracle.wants_derivatives())?;
        self.sent.push_back((ticket, None));
        Ok(())
    }
}
