//! Asynchronous workers, and the threads that usually are those.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use super::Permission;
use super::desk::Askers;
use crate::error::BoxedError;
use crate::evaluation::Objective;
use crate::interruption::Interruption;
use crate::problem::Function;
use crate::settings::MAX_CONCURRENCY;
use crate::{Error, Evaluation, InvalidInput, Settings};

/// One point to evaluate.
#[derive(Clone)]
pub(crate) struct Call {
    pub number: u64,
    pub point: Vec<f64>,
    /// Whether derivatives would be used there.
    pub is_wanted: bool,
}

/// The number of a call, and what came of it.
pub(crate) type Reply = (u64, Result<Evaluation, Interruption>);

pub(crate) trait Workers: Send + Sync {
    /// Whether they would take a call beside the `out` that they have.
    fn is_one_free(&mut self, out: usize) -> bool;

    fn begin(&mut self, call: Call);

    /// The next call to end, or `None` if none ever will.
    fn wait(&mut self) -> Option<Reply>;

    /// Whether they may bring their answers to a later run, which must then know of those calls.
    fn outlive_the_run(&self) -> bool {
        false
    }
}

type Evaluate<'a> = dyn Fn(&[f64], bool) -> Result<Evaluation, BoxedError> + Sync + 'a;

/// Lends `run` the workers that the settings call for, if those are asynchronous.
pub(crate) fn with_workers<R>(
    function: &Function,
    settings: &Settings,
    permission: &Permission,
    run: impl FnOnce(Option<Box<dyn Workers + '_>>) -> Result<R, Error>,
) -> Result<R, Error> {
    use {Function::*, Objective::*};
    match function {
        _ if !settings.is_asynchronous => run(None),
        Plain(Desk(desk)) | Structured(Desk(desk)) => {
            let most_out = settings.concurrency.unwrap_or(MAX_CONCURRENCY);
            run(Some(Box::new(Askers::new(desk, most_out))))
        }
        Plain(Batch(_)) | Structured(Batch(_)) => {
            let allowed = "false for a batch objective, whose values come all at once";
            Err(InvalidInput::new("asynchronous", true, allowed).into())
        }
        Plain(Point(objective)) => {
            let evaluate = |x: &[f64], _| objective(x, false).map(Evaluation::value);
            with_threads(&evaluate, settings, permission, run)
        }
        Structured(Point(objective)) => with_threads(objective, settings, permission, run),
    }
}

fn with_threads<R>(
    evaluate: &Evaluate,
    settings: &Settings,
    permission: &Permission,
    run: impl FnOnce(Option<Box<dyn Workers + '_>>) -> Result<R, Error>,
) -> Result<R, Error> {
    let ((calls, queue), (replier, replies)) = (channel(), channel());
    let shop = Shop {
        evaluate,
        permission,
        queue: Mutex::new(queue),
        has_failed: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        let workers = Threads {
            calls,
            replies: Mutex::new(replies),
            most_out: settings.points_at_once(),
            alone: (settings.threads == 1).then_some(&shop),
        };
        let start = |_| {
            let (shop, replier) = (&shop, replier.clone());
            thread::Builder::new().spawn_scoped(scope, move || shop.serve(&replier))
        };
        let count = if workers.alone.is_some() {
            0
        } else {
            settings.threads
        };
        let threads = (0..count).map(start).collect::<Result<Vec<_>, _>>();
        let threads = threads.map_err(|cause| InvalidInput::of_threads(count, cause))?;
        drop(replier);
        let result = run(Some(Box::new(workers)));
        for thread in threads {
            thread.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
        result
    })
}

/// What the threads share.
struct Shop<'a> {
    evaluate: &'a Evaluate<'a>,
    permission: &'a Permission,
    queue: Mutex<Receiver<Call>>,
    has_failed: AtomicBool,
}

impl Shop<'_> {
    /// Makes calls until the run has ended. After a panic the run still gets those under way.
    fn serve(&self, replies: &Sender<Reply>) {
        while let Some(call) = self.next_call() {
            let number = call.number;
            match catch_unwind(AssertUnwindSafe(|| self.make(call))) {
                Ok(reply) => _ = replies.send(reply),
                Err(panic) => {
                    self.has_failed.store(true, Relaxed);
                    _ = replies.send((number, Err(Interruption::Cancelled)));
                    resume_unwind(panic);
                }
            }
        }
    }

    fn next_call(&self) -> Option<Call> {
        self.queue.lock().ok()?.recv().ok()
    }

    fn make(&self, call: Call) -> Reply {
        let permission = match self.has_failed.load(Relaxed) {
            true => Err(Interruption::Cancelled),
            false => self.permission.check(),
        };
        let result = permission.and_then(|()| {
            (self.evaluate)(&call.point, call.is_wanted).map_err(|source| {
                self.has_failed.store(true, Relaxed);
                let point = call.point;
                Interruption::Failed { point, source }
            })
        });
        (call.number, result)
    }
}

struct Threads<'a> {
    calls: Sender<Call>,
    replies: Mutex<Receiver<Reply>>,
    most_out: usize,
    /// One thread is the run's own, since the objective may count on that.
    alone: Option<&'a Shop<'a>>,
}

impl Workers for Threads<'_> {
    fn is_one_free(&mut self, out: usize) -> bool {
        out < self.most_out
    }

    fn begin(&mut self, call: Call) {
        _ = self.calls.send(call);
    }

    fn wait(&mut self) -> Option<Reply> {
        match self.alone {
            Some(shop) => Some(shop.make(shop.next_call()?)),
            None => self.replies.get_mut().ok()?.recv().ok(),
        }
    }
}
