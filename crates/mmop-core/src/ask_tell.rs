//! A run whose evaluations the caller makes.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::{fmt, panic, thread};

use mmop_local::Aim;

use crate::interruption::Abandoned;
use crate::shape::Shape;
use crate::{
    Domain, Error, Evaluation, InvalidInput, MultimodalOptimizer, Outcome, Problem, Settings,
};

type RunResult = Result<Outcome, Error>;
/// Points, and for each whether derivatives would be used there.
type Batch = (Vec<Vec<f64>>, Vec<bool>);
type Join<'a> = Box<dyn FnOnce() -> thread::Result<RunResult> + Send + 'a>;

/// A run that asks for points to be evaluated, and is told their values: for measurements and
/// jobs that happen outside the program. It ends with the same outcome as
/// [`optimize`](MultimodalOptimizer::optimize).
///
/// The optimizer waits on a thread of its own, which ends when this is finished or dropped. To
/// carry on in another process, give the settings a [journal](Settings::journal).
///
/// ```
/// # use mmop_core::prelude::*;
/// fn measure(optimizer: impl MultimodalOptimizer + 'static) -> Result<Outcome, Error> {
///     let domain = Domain::minimize([(-2.0, 2.0)])?;
///     let mut run = AskTell::new(optimizer, domain, Settings::budget(500))?;
///     while let Some(points) = run.ask() {
///         let values: Vec<f64> = points.iter().map(|x| (x[0] * x[0] - 1.0).powi(2)).collect();
///         run.tell(&values)?;
///     }
///     run.finish()
/// }
/// ```
pub struct AskTell<'scope> {
    /// `None` once the run has ended.
    worker: Option<Worker<'scope>>,
    batch: Batch,
    shape: Shape,
    /// Whether it is told nothing but one value for each point.
    takes_values: bool,
    asked: bool,
    result: Option<RunResult>,
}

struct Worker<'scope> {
    batches: Receiver<Batch>,
    values: Sender<Vec<Evaluation>>,
    join: Join<'scope>,
}

impl AskTell<'static> {
    /// Starts a run. The optimizer may be a `Box` or an `Arc` of `dyn MultimodalOptimizer`.
    pub fn new(
        optimizer: impl MultimodalOptimizer + 'static,
        domain: Domain,
        settings: Settings,
    ) -> Result<Self, Error> {
        Self::start(
            optimizer,
            domain.aim == Aim::Value,
            domain,
            settings,
            spawn_unscoped,
        )
    }

    /// Starts a run that may be [told](Self::tell_evaluations) constraints and derivatives. It ends
    /// with the same outcome as a [`Problem::simulator`].
    pub fn simulator(
        optimizer: impl MultimodalOptimizer + 'static,
        domain: Domain,
        settings: Settings,
    ) -> Result<Self, Error> {
        Self::start(optimizer, false, domain, settings, spawn_unscoped)
    }
}

impl<'scope> AskTell<'scope> {
    /// Starts a run of a borrowed optimizer, within [`std::thread::scope`].
    pub fn scoped(
        scope: &'scope thread::Scope<'scope, '_>,
        optimizer: impl MultimodalOptimizer + 'scope,
        domain: Domain,
        settings: Settings,
    ) -> Result<Self, Error> {
        Self::start(
            optimizer,
            domain.aim == Aim::Value,
            domain,
            settings,
            |builder, work| {
                let handle = builder.spawn_scoped(scope, work)?;
                Ok(Box::new(|| handle.join()))
            },
        )
    }

    /// The points to evaluate next, or `None` once the run has ended. Until they are answered,
    /// asking again gives the same points.
    pub fn ask(&mut self) -> Option<Vec<Vec<f64>>> {
        self.asked = self.worker.is_some();
        self.asked.then(|| self.batch.0.clone())
    }

    /// For each of the points last asked, whether derivatives would be used there.
    pub fn wants_derivatives(&self) -> &[bool] {
        if self.asked { &self.batch.1 } else { &[] }
    }

    /// Gives the values of the points last asked, in their order. NaN marks a point that could not
    /// be evaluated. The values are in the journal, if there is one, when this returns.
    ///
    /// A wrong number of values is an [`Error::ValueCount`] and changes nothing, so tell again. A
    /// journal that cannot be written ends the run, and [`finish`](Self::finish) has its error.
    pub fn tell(&mut self, values: &[f64]) -> Result<(), Error> {
        self.tell_evaluations(values.iter().copied().map(Evaluation::value))
    }

    /// The same for residuals, constraints and derivatives. An evaluation of the wrong shape is an
    /// [`Error::Shape`], and likewise changes nothing.
    pub fn tell_evaluations(
        &mut self,
        evaluations: impl IntoIterator<Item = Evaluation>,
    ) -> Result<(), Error> {
        let values = Vec::from_iter(evaluations);
        let points = if self.asked { self.batch.0.len() } else { 0 };
        if values.len() != points {
            return Err(Error::ValueCount {
                points,
                values: values.len(),
                outcome: None,
            });
        }
        let shape = self.shape.clone();
        for (point, evaluation) in self.batch.0.iter().zip(&values) {
            let checked = shape
                .check(evaluation)
                .and_then(|()| self.check_kind(evaluation));
            checked.map_err(|source| Error::Shape {
                point: point.clone(),
                source,
                outcome: None,
            })?;
        }
        self.shape = shape;
        if let Some(worker) = self.worker.as_ref().filter(|_| self.asked) {
            // A worker that has gone shows in the wait.
            let _ = worker.values.send(values);
            self.wait();
        }
        Ok(())
    }

    /// Returns what `optimize` would. A run that has not ended is cancelled first, and returns
    /// everything found so far; points that were asked but not answered do not count.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        self.end();
        self.result.take().expect("an ended run has a result")
    }

    fn check_kind(&self, evaluation: &Evaluation) -> Result<(), InvalidInput> {
        match evaluation.constraints().count() {
            count @ 1.. if self.takes_values => {
                let allowed = "0, unless the run is started with AskTell::simulator";
                Err(InvalidInput::new(
                    "the number of constraints",
                    count,
                    allowed,
                ))
            }
            _ => Ok(()),
        }
    }

    fn start(
        optimizer: impl MultimodalOptimizer + 'scope,
        takes_values: bool,
        domain: Domain,
        settings: Settings,
        spawn: impl FnOnce(
            thread::Builder,
            Box<dyn FnOnce() -> RunResult + Send + 'scope>,
        ) -> std::io::Result<Join<'scope>>,
    ) -> Result<Self, Error> {
        let (send_batch, batches) = channel();
        let (values, receive_values) = channel();
        let receive_values = Mutex::new(receive_values);
        let exchange = move |batch: &[Vec<f64>], wanted: &[bool]| {
            send_batch
                .send((batch.to_vec(), wanted.to_vec()))
                .map_err(|_| Abandoned)?;
            let receiver = receive_values.lock().map_err(|_| Abandoned)?;
            receiver.recv().map_err(|_| Abandoned)
        };
        let shape = Shape::new(&domain);
        let work = move || {
            let values = |batch: &[Vec<f64>]| {
                let evaluations: Vec<Evaluation> = exchange(batch, &vec![false; batch.len()])?;
                Ok::<_, Abandoned>(evaluations.iter().map(|it| it.value).collect())
            };
            let problem = match takes_values {
                true => Problem::batch(domain, values),
                false => Problem::batch_simulator(domain, &exchange),
            };
            optimizer.optimize(&problem, settings)
        };
        let builder = thread::Builder::new().name("ask-tell".into());
        let join = spawn(builder, Box::new(work)).map_err(|cause| {
            let allowed = format!("a number that this machine can start ({cause})");
            InvalidInput::new("the number of threads", 1, allowed)
        })?;
        let mut run = Self {
            worker: Some(Worker {
                batches,
                values,
                join,
            }),
            batch: Batch::default(),
            shape,
            takes_values,
            asked: false,
            result: None,
        };
        run.wait();
        match run.result.take_if(|result| result.is_err()) {
            Some(Err(refusal)) => Err(refusal),
            _ => Ok(run),
        }
    }

    /// Waits for the next batch or the end of the run.
    fn wait(&mut self) {
        self.asked = false;
        match self.worker.as_ref().map(|worker| worker.batches.recv()) {
            Some(Ok(batch)) => self.batch = batch,
            _ => self.end(),
        }
    }

    /// A panic of the optimizer or the observer reaches the caller, as it would from `optimize`.
    fn end(&mut self) {
        match self.worker.take().map(Worker::stop) {
            Some(Ok(result)) => self.result = Some(result),
            Some(Err(payload)) => panic::resume_unwind(payload),
            None => {}
        }
    }
}

fn spawn_unscoped(
    builder: thread::Builder,
    work: Box<dyn FnOnce() -> RunResult + Send>,
) -> std::io::Result<Join<'static>> {
    let handle = builder.spawn(work)?;
    Ok(Box::new(|| handle.join()))
}

impl Worker<'_> {
    fn stop(self) -> thread::Result<RunResult> {
        drop(self.values);
        (self.join)()
    }
}

impl Drop for AskTell<'_> {
    fn drop(&mut self) {
        self.worker.take().map(Worker::stop);
    }
}

impl fmt::Debug for AskTell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AskTell")
            .field("ended", &self.worker.is_none())
            .finish_non_exhaustive()
    }
}
