//! Shows how a run is going: a bar on a terminal, and a line now and then in a log.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::text::complain;

/// Tuned: a log of a week is then some thousands of lines.
const LOG_INTERVAL: Duration = Duration::from_secs(60);

pub struct Bar {
    bar: ProgressBar,
    workers: usize,
    start: Instant,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    optima: usize,
    failures: usize,
    busy: u32,
    /// The time that workers have been busy, up to `counted` from the start.
    work: Duration,
    counted: Duration,
    logged: Duration,
}

impl Bar {
    pub fn new(budget: Option<usize>, workers: usize, failures: usize) -> Self {
        let (bar, template) = match budget {
            Some(calls) => (
                ProgressBar::new(calls as u64),
                "{wide_bar} {pos}/{len} calls, {msg}",
            ),
            None => (ProgressBar::no_length(), "{pos} calls, {msg}"),
        };
        Self {
            bar: bar.with_style(ProgressStyle::with_template(template).expect("a valid template")),
            workers,
            start: Instant::now(),
            state: Mutex::new(State {
                failures,
                ..State::default()
            }),
        }
    }

    pub fn call_begins(&self) {
        self.change(|it| it.busy += 1);
    }

    pub fn call_ends(&self, has_failed: bool) {
        self.bar.inc(1);
        self.change(|it| {
            it.busy -= 1;
            it.failures += usize::from(has_failed);
        });
    }

    /// The count also has the calls that came from the journal.
    pub fn has_found(&self, optima: usize, calls: u64) {
        self.bar.update(|it| it.set_pos(it.pos().max(calls)));
        self.change(|it| it.optima = optima);
    }

    /// Clears the bar, and returns how many workers were busy on average, if any was.
    pub fn finish(&self) -> Option<f64> {
        self.bar.finish_and_clear();
        let state = self.state();
        (!state.work.is_zero()).then(|| state.work.div_duration_f64(state.counted))
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        let state = &mut *self.state();
        let now = self.start.elapsed();
        state.work += (now - state.counted) * state.busy;
        state.counted = now;
        change(state);
        let message = format!(
            "{} found, {} failed, {} of {} workers busy",
            state.optima, state.failures, state.busy, self.workers
        );
        if self.bar.is_hidden() && now >= state.logged + LOG_INTERVAL {
            complain(&format!("{} calls, {message}", self.bar.position()));
            state.logged = now;
        }
        self.bar.set_message(message);
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
