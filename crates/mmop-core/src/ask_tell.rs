//! A run whose evaluations the caller makes.

use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender};
use std::{fmt, panic, thread};

use mmop_local::Aim;

use crate::calls::{Call, Desk, Pause, Wish};
use crate::evaluation::Objective;
use crate::kept::is_same;
use crate::shape::Shape;
use crate::{
    Domain, Error, Evaluation, InvalidInput, MultimodalOptimizer, Outcome, Problem, Settings,
};

type Fingerprint = Box<dyn Fn(&[f64]) -> Vec<f64> + Send + Sync>;
type RunResult = Result<Outcome, Error>;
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
///
/// [`ask_one`](Self::ask_one) and [`tell_one`](Self::tell_one) deal in single points, which may come
/// back in any order. With [asynchronous](Settings::asynchronous) settings, any number can be out.
pub struct AskTell<'scope> {
    /// `None` once the run has ended.
    worker: Option<Worker<'scope>>,
    /// The calls that the run has thought of, and that nobody has asked for yet.
    unasked: VecDeque<Call>,
    /// Whether it might think of another.
    has_more: bool,
    /// Those that were asked for and are not answered, and whether each wants derivatives.
    out: Vec<Call>,
    wanted: Vec<bool>,
    points_at_once: usize,
    shape: Shape,
    /// Whether it is told nothing but one value for each point.
    takes_values: bool,
    result: Option<RunResult>,
}

struct Worker<'scope> {
    pauses: Receiver<Pause>,
    wishes: Sender<Wish>,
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
            None,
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
        Self::start(optimizer, false, domain, settings, None, spawn_unscoped)
    }

    /// The same with a [fingerprint](Problem::fingerprint), which is called on the run's own thread.
    pub fn symmetric<R: AsRef<[f64]>>(
        optimizer: impl MultimodalOptimizer + 'static,
        domain: Domain,
        settings: Settings,
        fingerprint: impl Fn(&[f64]) -> R + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let fingerprint: Fingerprint = Box::new(move |x| fingerprint(x).as_ref().to_vec());
        Self::start(
            optimizer,
            false,
            domain,
            settings,
            Some(fingerprint),
            spawn_unscoped,
        )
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
            None,
            |builder, work| {
                let handle = builder.spawn_scoped(scope, work)?;
                Ok(Box::new(|| handle.join()))
            },
        )
    }

    /// The points to evaluate next, or `None` once the run has ended. Until they are answered,
    /// asking again gives the same points.
    pub fn ask(&mut self) -> Option<Vec<Vec<f64>>> {
        while (!self.unasked.is_empty() || self.out.len() < self.points_at_once)
            && self.ask_one().is_some()
        {}
        (!self.out.is_empty()).then(|| self.out.iter().map(|it| it.point.clone()).collect())
    }

    /// One more point to evaluate, beside those that are out. It gives `None` once the run has
    /// ended, and also while it must first be told of a point that is out.
    ///
    /// A run that resumes from its journal gives again the points that were out.
    pub fn ask_one(&mut self) -> Option<Vec<f64>> {
        while self.unasked.is_empty() && self.has_more {
            self.say(Wish::OneMore);
        }
        let call = self.unasked.pop_front()?;
        self.wanted.push(call.is_wanted);
        self.out.push(call.clone());
        Some(call.point)
    }

    /// For each point that is out, in the order of asking, whether derivatives would be used there.
    pub fn wants_derivatives(&self) -> &[bool] {
        &self.wanted
    }

    /// Whether [`tell_one`](Self::tell_one) would take this point. It serves the Python package.
    #[doc(hidden)]
    pub fn awaits(&self, point: &[f64]) -> bool {
        self.place_of(point).is_some()
    }

    /// Among the calls that are out, and then those that may have been asked for before the run was resumed.
    fn place_of(&self, point: &[f64]) -> Option<usize> {
        (self.out.iter().chain(&self.unasked)).position(|it| is_same(&it.point, point))
    }

    /// Whether the run has ended, so that only [`finish`](Self::finish) is left to do.
    pub fn is_finished(&self) -> bool {
        self.worker.is_none()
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
        if values.len() != self.out.len() {
            return Err(Error::ValueCount {
                points: self.out.len(),
                values: values.len(),
                outcome: None,
            });
        }
        let shape = self.shape.clone();
        let mut pairs = self.out.iter().zip(&values);
        pairs.try_for_each(|(call, evaluation)| self.check(&shape, &call.point, evaluation))?;
        self.shape = shape;
        self.wanted.clear();
        let answers = Vec::from_iter(self.out.drain(..).map(|it| it.number).zip(values));
        if !answers.is_empty() {
            self.say(Wish::Tell(answers));
        }
        Ok(())
    }

    /// Gives the value or the [`Evaluation`] of one point that is out. It is in the journal when this
    /// returns. Any other point is refused, as is an evaluation of the wrong shape, and nothing changes.
    pub fn tell_one(
        &mut self,
        point: &[f64],
        evaluation: impl Into<Evaluation>,
    ) -> Result<(), Error> {
        let Some(place) = self.place_of(point) else {
            let allowed = "one that was asked for, to the last digit, and has not been told";
            return Err(InvalidInput::new("the point that is told", point, allowed).into());
        };
        let (shape, evaluation) = (self.shape.clone(), evaluation.into());
        self.check(&shape, point, &evaluation)?;
        self.shape = shape;
        let call = match place.checked_sub(self.out.len()) {
            Some(place) => self.unasked.remove(place),
            None => {
                self.wanted.remove(place);
                Some(self.out.remove(place))
            }
        };
        self.say(Wish::Tell(Vec::from_iter(
            call.map(|it| (it.number, evaluation)),
        )));
        Ok(())
    }

    /// Returns what `optimize` would. A run that has not ended is cancelled first, and returns
    /// everything found so far; points that were asked but not answered do not count.
    pub fn finish(mut self) -> Result<Outcome, Error> {
        self.end();
        self.result.take().expect("an ended run has a result")
    }

    fn check(&self, shape: &Shape, point: &[f64], evaluation: &Evaluation) -> Result<(), Error> {
        let checked = shape
            .check(evaluation)
            .and_then(|()| self.check_kind(evaluation));
        checked.map_err(|source| Error::Shape {
            point: point.to_vec(),
            source,
            outcome: None,
        })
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
        fingerprint: Option<Fingerprint>,
        spawn: impl FnOnce(
            thread::Builder,
            Box<dyn FnOnce() -> RunResult + Send + 'scope>,
        ) -> std::io::Result<Join<'scope>>,
    ) -> Result<Self, Error> {
        let (desk, pauses, wishes) = Desk::new();
        let (shape, points_at_once) = (Shape::new(&domain), settings.points_at_once());
        let learnt = desk.shape.clone();
        let work = move || {
            let mut problem = match takes_values {
                true => Problem::of_values(domain, Objective::Desk(&desk)),
                false => Problem::of_evaluations(domain, Objective::Desk(&desk)),
            };
            problem.fingerprint = fingerprint.map(|it| it as _);
            optimizer.optimize(&problem, settings)
        };
        let builder = thread::Builder::new().name("ask-tell".into());
        let join = spawn(builder, Box::new(work)).map_err(|it| InvalidInput::of_threads(1, it))?;
        let mut run = Self {
            worker: Some(Worker {
                pauses,
                wishes,
                join,
            }),
            unasked: VecDeque::new(),
            has_more: false,
            out: Vec::new(),
            wanted: Vec::new(),
            points_at_once,
            shape,
            takes_values,
            result: None,
        };
        run.wait();
        if let Some(shape) = learnt.get() {
            run.shape = shape.clone();
        }
        match run.result.take_if(|result| result.is_err()) {
            Some(Err(refusal)) => Err(refusal),
            _ => Ok(run),
        }
    }

    fn say(&mut self, wish: Wish) {
        // A worker that has gone shows in the wait.
        _ = self.worker.as_ref().map(|worker| worker.wishes.send(wish));
        self.wait();
    }

    /// Waits until the run pauses or ends.
    fn wait(&mut self) {
        match self.worker.as_ref().map(|worker| worker.pauses.recv()) {
            Some(Ok(pause)) => {
                self.unasked.extend(pause.calls);
                self.has_more = pause.has_more;
            }
            _ => self.end(),
        }
    }

    /// A panic of the optimizer or the observer reaches the caller, as it would from `optimize`.
    fn end(&mut self) {
        (self.unasked, self.out, self.wanted, self.has_more) = Default::default();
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
        drop(self.wishes);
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
