//! The run's end of its line to an [`AskTell`](crate::AskTell).

use std::collections::VecDeque;
use std::mem::take;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock};

use super::workers::{Call, Reply, Workers};
use crate::Evaluation;
use crate::shape::Shape;

/// The run can do no more until it hears from its user.
pub(crate) struct Pause {
    /// Those that it has thought of since it last paused.
    pub calls: Vec<Call>,
    /// Whether it might think of another, if it were asked to.
    pub has_more: bool,
}

pub(crate) enum Wish {
    OneMore,
    /// The numbers of some calls, and their answers.
    Tell(Vec<(u64, Evaluation)>),
}

pub(crate) struct Desk {
    pauses: Sender<Pause>,
    wishes: Mutex<Receiver<Wish>>,
    /// What the run expects of an evaluation, once it has read its journal.
    pub shape: Arc<OnceLock<Shape>>,
}

impl Desk {
    /// With the user's end of the line.
    pub fn new() -> (Self, Receiver<Pause>, Sender<Wish>) {
        let ((pauses, heard), (said, wishes)) = (channel(), channel());
        let (wishes, shape) = (Mutex::new(wishes), Arc::default());
        (
            Self {
                pauses,
                wishes,
                shape,
            },
            heard,
            said,
        )
    }

    /// Waits for the user, unless they have gone.
    pub fn pause(&self, calls: Vec<Call>, has_more: bool) -> Option<Wish> {
        self.pauses.send(Pause { calls, has_more }).ok()?;
        self.wishes.lock().ok()?.recv().ok()
    }
}

/// The user as asynchronous workers, of whom one is free whenever a point is asked for.
pub(super) struct Askers<'a> {
    desk: &'a Desk,
    most_out: usize,
    begun: Vec<Call>,
    told: VecDeque<(u64, Evaluation)>,
}

impl<'a> Askers<'a> {
    pub fn new(desk: &'a Desk, most_out: usize) -> Self {
        Self {
            desk,
            most_out,
            begun: Vec::new(),
            told: VecDeque::new(),
        }
    }

    /// Whether the user, unless they have gone, asks for a point.
    fn listen(&mut self, has_more: bool) -> Option<bool> {
        match self.desk.pause(take(&mut self.begun), has_more)? {
            Wish::OneMore => return Some(true),
            Wish::Tell(answers) => self.told.extend(answers),
        }
        Some(false)
    }
}

impl Workers for Askers<'_> {
    fn is_one_free(&mut self, out: usize) -> bool {
        self.told.is_empty() && out < self.most_out && self.listen(true) == Some(true)
    }

    fn outlive_the_run(&self) -> bool {
        true
    }

    fn begin(&mut self, call: Call) {
        self.begun.push(call);
    }

    fn wait(&mut self) -> Option<Reply> {
        while self.told.is_empty() {
            self.listen(false)?;
        }
        let (number, evaluation) = self.told.pop_front()?;
        Some((number, Ok(evaluation)))
    }
}
