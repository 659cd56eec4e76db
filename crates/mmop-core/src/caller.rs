//! Calls the objective: point by point, in parallel, or a batch at a time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use rayon::prelude::*;

use crate::error::BoxedError;
use crate::problem::{BatchFn, Objective, PointFn};
use crate::{Cancel, InvalidInput, Problem, Settings};

/// Why no more calls can be made.
#[derive(Debug)]
pub(crate) enum Interruption {
    Cancelled,
    OutOfTime,
    Failed { point: Vec<f64>, source: BoxedError },
    ValueCount { points: usize, values: usize },
}

pub(crate) struct Caller<'a> {
    objective: &'a Objective<'a>,
    variables: usize,
    pool: Option<rayon::ThreadPool>,
    cancel: Option<Cancel>,
    deadline: Option<Instant>,
    calls_without_value: AtomicU64,
}

impl<'a> Caller<'a> {
    pub fn new(problem: &'a Problem<'a>, settings: &Settings) -> Result<Self, InvalidInput> {
        let threads = settings.threads;
        let pool = (threads > 1)
            .then(|| rayon::ThreadPoolBuilder::new().num_threads(threads).build())
            .transpose()
            .map_err(|cause| {
                let allowed = format!("a number that this machine can start ({cause})");
                InvalidInput::new("the number of threads", threads, allowed)
            })?;
        Ok(Self {
            objective: &problem.objective,
            variables: problem.domain.variables.len(),
            pool,
            cancel: settings.cancel.clone(),
            deadline: settings
                .time_limit
                .and_then(|limit| Instant::now().checked_add(limit)),
            calls_without_value: AtomicU64::new(0),
        })
    }

    /// Calls that failed. They count against the budget all the same.
    pub fn calls_without_value(&self) -> u64 {
        self.calls_without_value.load(Relaxed)
    }

    /// Gives each of the flattened `points` its value. An interruption leaves some `None`.
    pub fn fill(&mut self, points: &[f64], values: &mut [Option<f64>]) -> Result<(), Interruption> {
        match (self.objective, &self.pool) {
            (Objective::Batch(objective), _) => self.fill_at_once(objective, points, values),
            (Objective::Point(objective), Some(pool)) if values.len() > 1 => {
                pool.install(|| self.fill_in_parallel(objective, points, values))
            }
            (Objective::Point(objective), _) => points
                .chunks_exact(self.variables)
                .zip(values)
                .try_for_each(|(point, value)| self.fill_one(objective, point, value)),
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
    fn fill_one(
        &self,
        objective: &PointFn,
        point: &[f64],
        value: &mut Option<f64>,
    ) -> Result<(), Interruption> {
        self.check_permission()?;
        *value = Some(objective(point).map_err(|source| {
            self.calls_without_value.fetch_add(1, Relaxed);
            Interruption::Failed {
                point: point.to_vec(),
                source,
            }
        })?);
        Ok(())
    }

    /// Reports the earliest row that fails, as one thread would.
    fn fill_in_parallel(
        &self,
        objective: &PointFn,
        points: &[f64],
        values: &mut [Option<f64>],
    ) -> Result<(), Interruption> {
        let earliest = AtomicUsize::new(usize::MAX);
        let interruptions = Mutex::new(Vec::new());
        let rows = points
            .par_chunks_exact(self.variables)
            .zip(values)
            .enumerate();
        rows.with_max_len(1).for_each(|(row, (point, value))| {
            if row < earliest.load(Relaxed)
                && let Err(interruption) = self.fill_one(objective, point, value)
                && let Ok(mut interruptions) = interruptions.lock()
            {
                earliest.fetch_min(row, Relaxed);
                interruptions.push((row, interruption));
            }
        });
        let interruptions = interruptions.into_inner().unwrap_or_default();
        let first = interruptions.into_iter().min_by_key(|(row, _)| *row);
        first.map_or(Ok(()), |(_, interruption)| Err(interruption))
    }

    fn fill_at_once(
        &self,
        objective: &BatchFn,
        points: &[f64],
        values: &mut [Option<f64>],
    ) -> Result<(), Interruption> {
        self.check_permission()?;
        let mut batch: Vec<_> = points
            .chunks_exact(self.variables)
            .map(<[f64]>::to_vec)
            .collect();
        let interruption = match objective(&batch) {
            Ok(answers) if answers.len() == batch.len() => {
                values
                    .iter_mut()
                    .zip(answers)
                    .for_each(|(value, answer)| *value = Some(answer));
                return Ok(());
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
}
