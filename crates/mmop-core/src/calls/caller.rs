//! Calls the objective in rounds: point by point, in parallel, or a batch at a time.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Call, Desk, Permission, Wish};
use crate::evaluation::{BatchFn, Objective, PointFn};
use crate::interruption::Interruption;
use crate::journal::{Entry, Journal};
use crate::outcome::Replay;
use crate::problem::Function;
use crate::shape::{Answer, Shape};
use crate::{Error, Evaluation, InvalidInput, Problem, Settings};

/// Is told of flattened points and their answers as soon as the objective has returned them.
trait Witness<A>: Fn(&[f64], &[A]) -> Result<(), Interruption> + Sync {}
impl<A, F: Fn(&[f64], &[A]) -> Result<(), Interruption> + Sync> Witness<A> for F {}

/// Flattened points, and for each whether derivatives are wanted. Past the end of that, they are not.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub points: &'a [f64],
    pub wanted: &'a [bool],
}

impl Request<'_> {
    #[inline]
    pub fn is_wanted(&self, row: usize) -> bool {
        self.wanted.get(row) == Some(&true)
    }
}

pub(crate) struct Caller {
    variables: usize,
    pub shape: Shape,
    /// The most points that are evaluated together.
    round: usize,
    pool: Option<rayon::ThreadPool>,
    pub permission: Permission,
    pub(super) journal: Option<Journal>,
    /// With a journal, what is left of the budget once its check and the new points are paid for.
    /// The values that are replayed nearly always make up for the check.
    calls_left: AtomicU64,
    calls_without_value: AtomicU64,
}

impl Caller {
    pub fn new(
        problem: &Problem,
        settings: &Settings,
        permission: Permission,
    ) -> Result<Self, Error> {
        let shape = Shape::new(&problem.domain);
        let open_journal = |path| Journal::open(path, problem, settings.is_asynchronous, &shape);
        let takes_one_point = matches!(
            problem.function,
            Function::Plain(Objective::Point(_)) | Function::Structured(Objective::Point(_))
        );
        let has_rounds = !settings.is_asynchronous || settings.check_journal;
        let needs_pool = takes_one_point && has_rounds && settings.threads > 1;
        let journal = settings.journal.as_deref().map(open_journal).transpose()?;
        let shape = shape.after_journal();
        if let Function::Plain(Objective::Desk(desk))
        | Function::Structured(Objective::Desk(desk)) = &problem.function
        {
            _ = desk.shape.set(shape.clone());
        }
        Ok(Self {
            variables: problem.domain.variables.len(),
            round: settings.concurrency.unwrap_or(usize::MAX),
            pool: needs_pool
                .then(|| start_pool(settings.threads))
                .transpose()?,
            permission,
            journal,
            calls_left: AtomicU64::new(settings.budget),
            shape,
            calls_without_value: AtomicU64::new(0),
        })
    }

    /// Refuses a journal that the objective contradicts. A call that fails is the run's to report.
    pub fn check_journal(&self, function: &Function) -> Result<Option<Interruption>, Error> {
        let ask = |entries: &[Entry]| match function {
            Function::Plain(objective) => self.call_again(objective, entries),
            Function::Structured(objective) => self.call_again(objective, entries),
        };
        match self.journal.as_ref().and_then(|it| it.check(ask).err()) {
            Some(Interruption::Journal { path, source }) => Err(Error::Journal {
                path,
                source,
                outcome: None,
            }),
            interruption => Ok(interruption),
        }
    }

    pub fn replayed(&self) -> Replay {
        (self.journal.as_ref().map(Journal::replayed)).unwrap_or_default()
    }

    pub fn may_replay_more(&self) -> bool {
        self.journal.as_ref().is_some_and(Journal::may_replay_more)
    }

    /// Calls that failed. They count against the budget all the same.
    #[inline]
    pub fn calls_without_value(&self) -> u64 {
        self.calls_without_value.load(Relaxed)
    }

    /// Gives each point its answer. An interruption leaves some `None`.
    pub fn fill<A: Answer>(
        &self,
        objective: &Objective<A>,
        request: Request,
        values: &mut [Option<A>],
    ) -> Result<(), Interruption> {
        let rounds = (request.points).chunks(self.round.saturating_mul(self.variables));
        let mut wanted = request.wanted.chunks(self.round);
        rounds
            .zip(values.chunks_mut(self.round))
            .try_for_each(|(points, values)| {
                let wanted = wanted.next().unwrap_or_default();
                let request = Request { points, wanted };
                match &self.journal {
                    None => self.call(objective, request, values, |_, _| Ok(())),
                    Some(journal) => self.fill_through(journal, objective, request, values),
                }
            })
    }

    /// New values are read back from the journal like old ones. A noisy objective's values for a
    /// repeated point then reach the same rows now as in a replay, whichever thread finishes first.
    #[cold]
    fn fill_through<A: Answer>(
        &self,
        journal: &Journal,
        objective: &Objective<A>,
        request: Request,
        values: &mut [Option<A>],
    ) -> Result<(), Interruption> {
        journal.replay(request.points, values)?;
        let missing = (0..values.len()).filter(|&row| values[row].is_none());
        let needed = missing.clone().count();
        let missing = missing.take(self.afford(needed));
        let point = |row: usize| &request.points[row * self.variables..][..self.variables];
        let points: Vec<f64> = missing.clone().flat_map(point).copied().collect();
        let wanted: Vec<bool> = missing.map(|row| request.is_wanted(row)).collect();
        let verdict = match wanted.len() < needed {
            true => Err(Interruption::BudgetSpent),
            false => Ok(()),
        };
        if wanted.is_empty() {
            return verdict;
        }
        let (points, wanted, unread) = (&points[..], &wanted[..], &mut vec![None; wanted.len()]);
        let result = self.call(objective, Request { points, wanted }, unread, |x, y| {
            journal.record(x, y)
        });
        (result.and(journal.replay(request.points, values))).and(verdict)
    }

    /// What the objective gives now at recorded points, as far as the budget and the time allow.
    fn call_again<A: Answer>(
        &self,
        objective: &Objective<A>,
        entries: &[Entry],
    ) -> Result<Vec<Evaluation>, Interruption> {
        let entries = &entries[..self.afford(entries.len())];
        let mut answers = vec![None; entries.len()];
        for (entries, answers) in (entries.chunks(self.round)).zip(answers.chunks_mut(self.round)) {
            let request = Request {
                points: &Vec::from_iter(entries.iter().flat_map(|it| &it.point).copied()),
                wanted: &Vec::from_iter(entries.iter().map(|it| it.evaluation.has_derivatives())),
            };
            match self.call(objective, request, answers, |_, _| Ok(())) {
                // A run that may make no call still replays.
                Err(Interruption::Cancelled | Interruption::OutOfTime) => break,
                result => result?,
            }
        }
        let answered = answers.into_iter().map_while(|it| it);
        Ok(answered.map(A::into_evaluation).collect())
    }

    /// Whether an asynchronous call may begin.
    pub(super) fn pay_for_one(&self) -> Result<(), Interruption> {
        self.permission.check()?;
        (self.afford(1) == 1)
            .then_some(())
            .ok_or(Interruption::BudgetSpent)
    }

    /// What came of an asynchronous call, if it can be used.
    pub(super) fn admit(
        &self,
        point: &[f64],
        result: Result<Evaluation, Interruption>,
    ) -> Result<Evaluation, Interruption> {
        let evaluation = result.inspect_err(|cause| {
            (self.calls_without_value).fetch_add(u64::from(cause.is_failure()), Relaxed);
        })?;
        self.check_shape(point, &evaluation)?;
        Ok(evaluation.into_evaluation())
    }

    /// Takes as many of `calls` as are left.
    fn afford(&self, calls: usize) -> usize {
        let granted = self.calls_left.load(Relaxed).min(calls as u64);
        self.calls_left.fetch_sub(granted, Relaxed);
        granted as usize
    }

    fn call<A: Answer>(
        &self,
        objective: &Objective<A>,
        request: Request,
        values: &mut [Option<A>],
        witness: impl Witness<A>,
    ) -> Result<(), Interruption> {
        match (objective, &self.pool) {
            (Objective::Batch(objective), _) => {
                self.call_at_once(objective, request, values, &witness)
            }
            (Objective::Desk(desk), _) => self.ask_for(desk, request, values, &witness),
            (Objective::Point(objective), Some(pool)) if values.len() > 1 => {
                pool.install(|| self.call_in_parallel(objective, request, values, &witness))
            }
            (Objective::Point(objective), _) => {
                let can_be_stopped = self.permission.can_lapse();
                let rows = request.points.chunks_exact(self.variables).zip(values);
                for (row, (point, value)) in rows.enumerate() {
                    if can_be_stopped {
                        self.permission.check()?;
                    }
                    self.call_one(objective, point, request.is_wanted(row), value, &witness)?;
                }
                Ok(())
            }
        }
    }

    #[inline]
    fn call_one<A: Answer>(
        &self,
        objective: &PointFn<A>,
        point: &[f64],
        is_wanted: bool,
        value: &mut Option<A>,
        witness: &impl Witness<A>,
    ) -> Result<(), Interruption> {
        let answer = objective(point, is_wanted).map_err(|source| {
            self.calls_without_value.fetch_add(1, Relaxed);
            Interruption::Failed {
                point: point.to_vec(),
                source,
            }
        })?;
        self.check_shape(point, &answer)?;
        witness(point, std::slice::from_ref(value.insert(answer)))
    }

    /// An answer of the wrong shape is never journalled, so a run can resume once that is mended.
    #[inline]
    fn check_shape(&self, point: &[f64], answer: &impl Answer) -> Result<(), Interruption> {
        answer.check(&self.shape).map_err(|source| {
            self.calls_without_value.fetch_add(1, Relaxed);
            Interruption::Shape {
                point: point.to_vec(),
                source: Box::new(source),
            }
        })
    }

    /// Hands out rows in order, and reports the earliest that fails, as one thread would.
    fn call_in_parallel<A: Answer>(
        &self,
        objective: &PointFn<A>,
        request: Request,
        values: &mut [Option<A>],
        witness: &impl Witness<A>,
    ) -> Result<(), Interruption> {
        let earliest = AtomicUsize::new(usize::MAX);
        let rows = request
            .points
            .chunks_exact(self.variables)
            .zip(values)
            .enumerate();
        let interruptions = rows.par_bridge().filter_map(|(row, (point, value))| {
            if row > earliest.load(Relaxed) {
                return None;
            }
            let call = |()| self.call_one(objective, point, request.is_wanted(row), value, witness);
            let interruption = self.permission.check().and_then(call).err()?;
            earliest.fetch_min(row, Relaxed);
            Some((row, interruption))
        });
        let first = interruptions.min_by_key(|(row, _)| *row);
        first.map_or(Ok(()), |(_, interruption)| Err(interruption))
    }

    fn call_at_once<A: Answer>(
        &self,
        objective: &BatchFn<A>,
        request: Request,
        values: &mut [Option<A>],
        witness: &impl Witness<A>,
    ) -> Result<(), Interruption> {
        self.permission.check()?;
        let mut batch: Vec<_> = request
            .points
            .chunks_exact(self.variables)
            .map(<[f64]>::to_vec)
            .collect();
        let wanted = Vec::from_iter((0..batch.len()).map(|row| request.is_wanted(row)));
        let interruption = match objective(&batch, &wanted) {
            Ok(answers) if answers.len() == batch.len() => {
                let (mut result, mut points, mut sound) = (Ok(()), Vec::new(), Vec::new());
                for ((point, answer), value) in batch.iter().zip(answers).zip(values) {
                    match self.check_shape(point, &answer) {
                        Ok(()) => {
                            points.extend(point);
                            sound.push(value.insert(answer).clone());
                        }
                        refusal => result = result.and(refusal),
                    }
                }
                return result.and(witness(&points, &sound));
            }
            Ok(answers) => Interruption::ValueCount {
                points: batch.len(),
                values: answers.len(),
            },
            Err(source) => Interruption::Failed {
                point: batch.swap_remove(0),
                source,
            },
        };
        self.calls_without_value
            .fetch_add(values.len() as u64, Relaxed);
        Err(interruption)
    }

    /// Offers the whole round, and takes its answers in any order.
    fn ask_for<A: Answer>(
        &self,
        desk: &Desk,
        request: Request,
        values: &mut [Option<A>],
        witness: &impl Witness<A>,
    ) -> Result<(), Interruption> {
        self.permission.check()?;
        let point = |row: usize| &request.points[row * self.variables..][..self.variables];
        let mut calls = Vec::from_iter((0..values.len()).map(|row| Call {
            number: row as u64,
            point: point(row).to_vec(),
            is_wanted: request.is_wanted(row),
        }));
        let (mut untold, mut result) = (values.len(), Ok(()));
        while untold > 0 && result.is_ok() {
            let wish = desk.pause(std::mem::take(&mut calls), false);
            let Wish::Tell(answers) = wish.ok_or(Interruption::Cancelled)? else {
                continue;
            };
            untold -= answers.len();
            for (row, evaluation) in answers {
                let (row, answer) = (row as usize, A::from_evaluation(evaluation));
                let taken = self.check_shape(point(row), &answer).and_then(|()| {
                    witness(point(row), std::slice::from_ref(values[row].insert(answer)))
                });
                result = result.and(taken);
            }
        }
        result
    }
}

fn start_pool(threads: usize) -> Result<rayon::ThreadPool, InvalidInput> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| InvalidInput::of_threads(threads, cause))
}
