//! The calls of an asynchronous run: which are out, and the order in which they come back.
//!
//! Such a run is a function of that order, and of how many calls could be out when each came back.
//! The journal has both. While it lasts the workers get nothing, and it plays their part.

use std::collections::VecDeque;

use super::{Call, Caller, Request, Workers};
use crate::Evaluation;
use crate::interruption::Interruption;
use crate::kept::is_same;
use crate::shape::Answer;

pub(crate) struct Dispatcher<'a> {
    workers: Box<dyn Workers + 'a>,
    /// What is assumed of a journal's lines that do not say how many calls could be out.
    concurrency: usize,
    /// The calls with no answer, oldest first. The workers have the first `begun` of them.
    out: Vec<Out>,
    begun: usize,
    numbers: u64,
    /// Answers that the journal had, out of their order.
    replayed: VecDeque<(u64, Evaluation)>,
    /// Whether a worker was free, and has got no call.
    is_one_idle: bool,
    /// From then on no call begins, but those under way are waited for.
    interruption: Option<Interruption>,
}

struct Out {
    /// The number that its answer goes under. The call has the one that the workers know.
    number: u64,
    call: Call,
}

impl<'a> Dispatcher<'a> {
    pub fn new(workers: Box<dyn Workers + 'a>, concurrency: usize) -> Self {
        Self {
            workers,
            concurrency,
            out: Vec::new(),
            begun: 0,
            numbers: 0,
            replayed: VecDeque::new(),
            is_one_idle: false,
            interruption: None,
        }
    }

    pub fn has_room(&mut self, caller: &Caller) -> bool {
        self.is_one_idle = self.replayed.is_empty() && self.finds_room(caller);
        self.is_one_idle
    }

    /// Returns the number under which the answer will come.
    pub fn send(&mut self, caller: &Caller, point: Vec<f64>, is_wanted: bool) -> u64 {
        let number = self.numbers;
        self.numbers += 1;
        match self.take_from_journal(caller, &point) {
            Some(evaluation) => self.replayed.push_back((number, evaluation)),
            None => {
                let call = Call {
                    number,
                    point,
                    is_wanted,
                };
                self.out.push(Out { number, call });
                self.is_one_idle = false;
            }
        }
        number
    }

    /// The next answer, unless no call is out or under way.
    pub fn receive(&mut self, caller: &Caller) -> Option<(u64, Evaluation)> {
        if self.replayed.is_empty() && self.out.is_empty() {
            return None;
        }
        (self.replayed.pop_front())
            .or_else(|| self.replay(caller))
            .or_else(|| self.wait(caller))
    }

    pub fn take_interruption(&mut self) -> Option<Interruption> {
        self.interruption.take()
    }

    /// As [`Caller::fill`], but a free worker gets the batch's next point at once.
    pub fn fill<A: Answer>(
        &mut self,
        caller: &Caller,
        request: Request,
        answers: &mut [Option<A>],
    ) -> Result<(), Interruption> {
        let variables = request.points.len() / answers.len().max(1);
        let (first, mut sent) = (self.numbers, 0);
        loop {
            if sent < answers.len() && self.has_room(caller) {
                let point = request.points[sent * variables..][..variables].to_vec();
                self.send(caller, point, request.is_wanted(sent));
                sent += 1;
            } else if let Some((number, evaluation)) = self.receive(caller) {
                answers[(number - first) as usize] = Some(A::from_evaluation(evaluation));
            } else {
                return self.take_interruption().map_or(Ok(()), Err);
            }
        }
    }

    fn finds_room(&mut self, caller: &Caller) -> bool {
        while self.interruption.is_none()
            && let Some(journal) = &caller.journal
            && let Some((point, room)) = journal.upcoming()
        {
            let has_room = self.out.len() < room.unwrap_or(self.concurrency).max(1);
            if has_room || self.place_of(&point).is_some() {
                return has_room;
            }
            // It is another run's, but this one may yet come to its point.
            journal.release();
        }
        let left_out = caller.journal.as_ref().map_or(0, |it| it.left_out());
        if self.interruption.is_none() && self.out.len() < left_out {
            return true;
        }
        self.begin_calls(caller);
        self.interruption.is_none()
            && (self.out.is_empty() || self.workers.is_one_free(self.out.len()))
            && self.heed(caller.permission.check()).is_some()
    }

    fn replay(&mut self, caller: &Caller) -> Option<(u64, Evaluation)> {
        let journal = caller.journal.as_ref()?;
        while self.interruption.is_none() {
            let (point, _) = journal.upcoming()?;
            journal.release();
            if let Some(place) = self.place_of(&point) {
                let evaluation = self.take_from_journal(caller, &point)?;
                self.is_one_idle = false;
                return Some((self.out.remove(place).number, evaluation));
            }
        }
        None
    }

    fn wait(&mut self, caller: &Caller) -> Option<(u64, Evaluation)> {
        self.begin_calls(caller);
        while self.begun > 0 {
            let Some((number, result)) = self.workers.wait() else {
                self.interrupt(Interruption::Cancelled);
                break;
            };
            let room = self.out.len() + usize::from(std::mem::take(&mut self.is_one_idle));
            let own = self.out.iter().position(|it| it.call.number == number)?;
            // The journal cannot tell two calls at one point apart, so the older gets the answer.
            let oldest = self.place_of(&self.out[own].call.point)?;
            self.out[own].call.number = self.out[oldest].call.number;
            let Out { number, call } = self.out.remove(oldest);
            self.begun -= 1;
            if let Some(evaluation) = self.heed(caller.admit(&call.point, result)) {
                if let Some(journal) = &caller.journal {
                    self.heed(journal.append(&call.point, &evaluation, room));
                }
                return Some((number, evaluation));
            }
        }
        (self.out, self.begun) = (Vec::new(), 0);
        None
    }

    /// Hands the workers the calls that they do not have yet.
    fn begin_calls(&mut self, caller: &Caller) {
        let before = self.begun;
        while self.interruption.is_none()
            && self.begun < self.out.len()
            && self.heed(caller.pay_for_one()).is_some()
        {
            self.workers.begin(self.out[self.begun].call.clone());
            self.begun += 1;
        }
        if let Some(journal) = &caller.journal
            && self.begun > before
            && self.workers.outlive_the_run()
        {
            self.heed(journal.note_out(self.begun));
        }
    }

    fn take_from_journal(&mut self, caller: &Caller, point: &[f64]) -> Option<Evaluation> {
        let mut answer = [None];
        self.heed(caller.journal.as_ref()?.replay(point, &mut answer));
        answer[0].take()
    }

    fn place_of(&self, point: &[f64]) -> Option<usize> {
        self.out
            .iter()
            .position(|it| is_same(&it.call.point, point))
    }

    fn heed<T>(&mut self, result: Result<T, Interruption>) -> Option<T> {
        result.map_err(|cause| self.interrupt(cause)).ok()
    }

    /// The first failure is the one to report, even if the run was ending anyway.
    fn interrupt(&mut self, cause: Interruption) {
        let is_news = |first: &Interruption| cause.is_failure() && !first.is_failure();
        if self.interruption.as_ref().is_none_or(is_news) {
            self.interruption = Some(cause);
        }
    }
}
