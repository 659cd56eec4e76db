//! Calls the objective: point by point, in parallel, or a batch at a time.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use rayon::prelude::*;

use crate::interruption::{Abandoned, Interruption};
use crate::journal::Journal;
use crate::problem::{BatchFn, Objective, PointFn};
use crate::{Cancel, Error, InvalidInput, Problem, Settings};

/// Is told of flattened points and their values as soon as the objective has returned them.
trait Witness: Fn(&[f64], &[f64]) -> Result<(), Interruption> + Sync {}
impl<F: Fn(&[f64], &[f64]) -> Result<(), Interruption> + Sync> Witness for F {}

pub(crate) struct Caller<'a> {
    objective: &'a Objective<'a>,
    variables: usize,
    /// The most points that are evaluated together.
    round: usize,
    pool: Option<rayon::ThreadPool>,
    cancel: Option<Cancel>,
    deadline: Option<Instant>,
    journal: Option<Journal>,
    calls_without_value: AtomicU64,
}

impl<'a> Caller<'a> {
    pub fn new(problem: &'a Problem<'a>, settings: &Settings) -> Result<Self, Error> {
        let open_journal = |path| Journal::open(path, &problem.domain);
        Ok(Self {
            objective: &problem.objective,
            variables: problem.domain.variables.len(),
            round: settings.concurrency.unwrap_or(usize::MAX),
            pool: match problem.objective {
                Objective::Point(_) if settings.threads > 1 => Some(start_pool(settings.threads)?),
                _ => None,
            },
            cancel: settings.cancel.clone(),
            deadline: settings
                .time_limit
                .and_then(|limit| Instant::now().checked_add(limit)),
            journal: settings.journal.as_deref().map(open_journal).transpose()?,
            calls_without_value: AtomicU64::new(0),
        })
    }

    /// Calls that failed. They count against the budget all the same.
    #[inline]
    pub fn calls_without_value(&self) -> u64 {
        self.calls_without_value.load(Relaxed)
    }

    /// Gives each of the flattened `points` its value. An interruption leaves some `None`.
    pub fn fill(&self, points: &[f64], values: &mut [Option<f64>]) -> Result<(), Interruption> {
        let rounds = points.chunks(self.round.saturating_mul(self.variables));
        rounds
            .zip(values.chunks_mut(self.round))
            .try_for_each(|(points, values)| match &self.journal {
                None => self.call(points, values, |_, _| Ok(())),
                Some(journal) => self.fill_through(journal, points, values),
            })
    }

    /// New values are read back from the journal like old ones. A noisy objective's values for a
    /// repeated point then reach the same rows now as in a replay, whichever thread finishes first.
    #[cold]
    fn fill_through(
        &self,
        journal: &Journal,
        points: &[f64],
        values: &mut [Option<f64>],
    ) -> Result<(), Interruption> {
        let missing = journal.replay(points, values);
        if missing.is_empty() {
            return Ok(());
        }
        let mut unread = vec![None; missing.len() / self.variables];
        let result = self.call(&missing, &mut unread, |x, y| journal.record(x, y));
        journal.replay(points, values);
        result
    }

    fn call(
        &self,
        points: &[f64],
        values: &mut [Option<f64>],
        witness: impl Witness,
    ) -> Result<(), Interruption> {
        match (self.objective, &self.pool) {
            (Objective::Batch(objective), _) => {
                self.call_at_once(objective, points, values, &witness)
            }
            (Objective::Point(objective), Some(pool)) if values.len() > 1 => {
                pool.install(|| self.call_in_parallel(objective, points, values, &witness))
            }
            (Objective::Point(objective), _) => {
                let can_be_stopped = self.cancel.is_some() || self.deadline.is_some();
                for (point, value) in points.chunks_exact(self.variables).zip(values) {
                    if can_be_stopped {
                        self.check_permission()?;
                    }
                    self.call_one(objective, point, value, &witness)?;
                }
                Ok(())
            }
        }
    }

    #[inline]
    fn check_permission(&self) -> Result<(), Interruption> {
        if self.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            Err(Interruption::Cancelled)
        } else if self
            .deadline
            .is_some_and(|deadline| Instant::now() >= deadline)
        {
            Err(Interruption::OutOfTime)
        } else {
            Ok(())
        }
    }

    #[inline]
    fn call_one(
        &self,
        objective: &PointFn,
        point: &[f64],
        value: &mut Option<f64>,
        witness: &impl Witness,
    ) -> Result<(), Interruption> {
        let answer = objective(point).map_err(|source| {
            self.calls_without_value.fetch_add(1, Relaxed);
            Interruption::Failed {
                point: point.to_vec(),
                source,
            }
        })?;
        *value = Some(answer);
        witness(point, &[answer])
    }

    /// Hands out rows in order, and reports the earliest that fails, as one thread would.
    fn call_in_parallel(
        &self,
        objective: &PointFn,
        points: &[f64],
        values: &mut [Option<f64>],
        witness: &impl Witness,
    ) -> Result<(), Interruption> {
        let earliest = AtomicUsize::new(usize::MAX);
        let rows = points.chunks_exact(self.variables).zip(values).enumerate();
        let interruptions = rows.par_bridge().filter_map(|(row, (point, value))| {
            if row > earliest.load(Relaxed) {
                return None;
            }
            let call = |()| self.call_one(objective, point, value, witness);
            let interruption = self.check_permission().and_then(call).err()?;
            earliest.fetch_min(row, Relaxed);
            Some((row, interruption))
        });
        let first = interruptions.min_by_key(|(row, _)| *row);
        first.map_or(Ok(()), |(_, interruption)| Err(interruption))
    }

    fn call_at_once(
        &self,
        objective: &BatchFn,
        points: &[f64],
        values: &mut [Option<f64>],
        witness: &impl Witness,
    ) -> Result<(), Interruption> {
        self.check_permission()?;
        let mut batch: Vec<_> = points
            .chunks_exact(self.variables)
            .map(<[f64]>::to_vec)
            .collect();
        let interruption = match objective(&batch) {
            Ok(answers) if answers.len() == batch.len() => {
                for (value, &answer) in values.iter_mut().zip(&answers) {
                    *value = Some(answer);
                }
                return witness(points, &answers);
            }
            Ok(answers) => Interruption::ValueCount {
                points: batch.len(),
                values: answers.len(),
            },
            Err(source) if source.is::<Abandoned>() => return Err(Interruption::Cancelled),
            Err(source) => Interruption::Failed {
                point: batch.swap_remove(0),
                source,
            },
        };
        self.calls_without_value
            .fetch_add(values.len() as u64, Relaxed);
        Err(interruption)
    }
}

fn start_pool(threads: usize) -> Result<rayon::ThreadPool, InvalidInput> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| {
        let allowed = format!("a number that this machine can start ({cause})");
        InvalidInput::new("the number of threads", threads, allowed)
    })
}
