//! How one run is carried out.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::{Evaluation, InvalidInput, Progress};

/// More than any one machine has cores.
const MAX_THREADS: usize = 1_024;
/// Each search of a round holds a matrix, and looks out for all the others.
pub(crate) const MAX_CONCURRENCY: usize = 4_096;
/// Each is compared with its neighbours, which in many variables are all the others.
const MAX_KNOWN: usize = 100_000;
/// With no budget, a run ends once one more search has at most this chance of a new optimum. Tuned on
/// `quality ending`: at 0.005 a run costs 63% as much, and 15 lists in 100 lack an optimum, not 10.
const LITTLE_UNSEEN: f64 = 0.002;
/// A function with countless optima never gets there. Tuned: this many evaluations list some hundreds.
const CAP_PER_VARIABLE: u64 = 50_000;
/// An optimizer that cannot tell what is unseen plans for a budget. Tuned: this suits some tens of optima.
const BUDGET_PER_VARIABLE: u64 = 5_000;
/// Derived: either way, a cheap function is done within a minute or so.
const LARGEST_DEFAULT_BUDGET: u64 = 1_000_000;
/// The most that appraisals add to the other evaluations of a run, and of one value of a sweep. That
/// finds its optima for little, and is made for their stability. Cited: the manual promises both.
const APPRAISAL_SHARE: f64 = 0.15;
const APPRAISAL_SHARE_IN_SWEEP: f64 = 1.0;
/// In a sweep, up to this many neighbouring values share the search that one run would make, since most
/// branches span that many. Tuned on `sweeps.py`.
const SHARING_VALUES: u64 = 25;
/// A value at which nothing is found gets this many evaluations for each variable, over the chance at
/// which its search would end. Derived: about what that takes where there are roots.
const PATIENCE: f64 = 10.0;

/// The budget of a run, and everything optional about it. It is checked when the run starts.
#[derive(Clone, Debug)]
#[must_use]
pub struct Settings {
    pub(crate) budget: u64,
    /// Whether the run is to choose its own budget.
    lacks_budget: bool,
    pub(crate) seed: u64,
    pub(crate) refine: bool,
    pub(crate) appraise: bool,
    pub(crate) appraisal_share: f64,
    pub(crate) threads: usize,
    pub(crate) concurrency: Option<usize>,
    pub(crate) is_asynchronous: bool,
    pub(crate) stop_at_unseen: Option<f64>,
    pub(crate) starting_points: Vec<Vec<f64>>,
    pub(crate) known: Arc<[(Vec<f64>, Evaluation)]>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) cancel: Option<Cancel>,
    pub(crate) observer: Option<Observer>,
    pub(crate) journal: Option<PathBuf>,
    pub(crate) check_journal: bool,
    /// Only the contract turns it off, to see an optimizer's own memory.
    pub(crate) has_cache: bool,
}

impl Default for Settings {
    /// A run that ends by itself: once little is [unseen](Settings::stop_at_unseen), or else after
    /// 50,000 evaluations for each free variable. An optimizer that makes no such estimate, as a swarm
    /// does not, gets 5,000 for each. Neither limit passes 1,000,000.
    fn default() -> Self {
        Self {
            lacks_budget: true,
            ..Self::budget(LARGEST_DEFAULT_BUDGET)
        }
    }
}

impl Settings {
    /// A run that calls the objective at most `evaluations` times, refinement included.
    pub fn budget(evaluations: u64) -> Self {
        Self {
            budget: evaluations,
            lacks_budget: false,
            seed: 0,
            refine: true,
            appraise: true,
            appraisal_share: APPRAISAL_SHARE,
            threads: 1,
            concurrency: None,
            is_asynchronous: false,
            stop_at_unseen: None,
            starting_points: Vec::new(),
            known: Arc::default(),
            time_limit: None,
            cancel: None,
            observer: None,
            journal: None,
            check_journal: false,
            has_cache: true,
        }
    }

    /// Picks the run's random numbers. One seed gives one result, bit for bit. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether to search from each candidate to convergence and merge those that share a basin.
    /// It is on by default; off, the outcome is the optimizer's raw answer with nothing added.
    pub fn refine(self, refine: bool) -> Self {
        Self { refine, ..self }
    }

    /// Whether to measure what each optimum is worth, such as its [Hessian](crate::Optimum::hessian)
    /// and its [standard errors](crate::Optimum::standard_errors). That counts against the budget, and
    /// adds at most 15% to the evaluations. It is on by default, and needs [refinement](Self::refine).
    pub fn appraise(self, appraise: bool) -> Self {
        Self { appraise, ..self }
    }

    /// Calls the objective from this many threads, from 1 to 1,024. The result is the same for
    /// any number, unless the run is interrupted, when the calls under way still finish. It pays
    /// when a call takes more than some tens of microseconds, and has no effect on a batch objective.
    /// Set the [`concurrency`](Self::concurrency) too, or make them
    /// [`asynchronous`](Self::asynchronous), or most of the threads will be idle.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Asks for rounds of up to this many points, from 1 to 4,096, and runs enough local searches
    /// side by side to fill them. Set it to the points that you can evaluate at once, with threads,
    /// a batch objective or ask and tell. The result depends on it, as it does on the seed.
    ///
    /// Left unset, the result is that of 1, which takes the fewest evaluations, but points that are
    /// ready together, such as those of a gradient or a swarm, still come as one batch.
    pub fn concurrency(self, points: usize) -> Self {
        Self {
            concurrency: Some(points),
            ..self
        }
    }

    /// Whether a free worker gets its next point at once, and does not wait for the slowest call of a
    /// round. The workers are the [`threads`](Self::threads), or whoever calls
    /// [`AskTell::ask_one`](crate::AskTell::ask_one). A [`concurrency`](Self::concurrency) limits the
    /// points that are out. A swarm still waits for the end of each generation, and a batch objective
    /// is refused.
    ///
    /// It is off by default, because the result then depends on the order in which values arrive. A
    /// [journal](Self::journal) keeps that order, so a run resumes exactly, with any number of workers.
    pub fn asynchronous(self, is_asynchronous: bool) -> Self {
        Self {
            is_asynchronous,
            ..self
        }
    }

    /// Ends the search, with [`StopReason::LittleUnseen`](crate::StopReason::LittleUnseen), once
    /// [`Outcome::unseen`](crate::Outcome::unseen) has fallen to `chance`, from 0 to 1. An optimizer
    /// that makes no such estimate is refused before the objective is called.
    pub fn stop_at_unseen(self, chance: f64) -> Self {
        Self {
            stop_at_unseen: Some(chance),
            ..self
        }
    }

    /// Points to evaluate first. The search starts from them, and refinement searches from them.
    /// With refinement on, a point that is given twice is evaluated once.
    pub fn starting_points(self, points: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        let starting_points = points.into_iter().map(|x| x.as_ref().to_vec()).collect();
        Self {
            starting_points,
            ..self
        }
    }

    /// Points that were evaluated before, up to 100,000, each with its value or its whole
    /// [`Evaluation`]. They show where to search, and cost no budget.
    ///
    /// Their values are not trusted. A point is evaluated again if a search starts from it, and is
    /// never reported otherwise, so a wrong value can waste evaluations but makes no false optimum.
    pub fn known(
        self,
        points: impl IntoIterator<Item = (impl AsRef<[f64]>, impl Into<Evaluation>)>,
    ) -> Self {
        let points = points.into_iter().take(MAX_KNOWN + 1);
        Self {
            known: points
                .map(|(x, y)| (x.as_ref().to_vec(), y.into()))
                .collect(),
            ..self
        }
    }

    /// Starts no evaluation later than this after the start of the run.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self {
            time_limit: Some(limit),
            ..self
        }
    }

    /// Starts no evaluation once `cancel`, or a clone of it, has been cancelled.
    pub fn cancel_on(self, cancel: &Cancel) -> Self {
        Self {
            cancel: Some(cancel.clone()),
            ..self
        }
    }

    /// Calls `observer` once the search has started, after each of its steps, and after each
    /// candidate that is refined.
    pub fn observer(self, observer: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self {
            observer: Some(Observer(Arc::new(observer))),
            ..self
        }
    }

    /// Appends each evaluation to the file at `path` as it finishes, and takes the values that are
    /// already there instead of calling the objective. They count against the budget, so a run that
    /// was killed and is started again ends as an unbroken run would.
    ///
    /// A file from other bounds, scales, direction or kind of problem, or one that another run is writing, is
    /// refused with [`Error::Journal`](crate::Error::Journal). A change to the objective is noticed
    /// only with [`check_journal`](Self::check_journal).
    pub fn journal(self, path: impl Into<PathBuf>) -> Self {
        Self {
            journal: Some(path.into()),
            ..self
        }
    }

    /// Whether to call the objective again at up to four of the journal's points, and refuse the
    /// file with [`Error::Journal`](crate::Error::Journal) if it now gives other values. A point that
    /// differs is called up to eight times, to tell noise from a change.
    ///
    /// It is off by default, so that a rerun repeats no evaluation. These calls are not journalled
    /// or counted as evaluations, but all the calls of a run together stay within its budget.
    pub fn check_journal(self, check_journal: bool) -> Self {
        Self {
            check_journal,
            ..self
        }
    }

    /// The points that the user would like to be asked for at once.
    pub(crate) fn points_at_once(&self) -> usize {
        let usual = if self.is_asynchronous {
            self.threads
        } else {
            1
        };
        self.concurrency.unwrap_or(usual)
    }

    /// Whether it matters to the run if the optimizer estimates what is unseen.
    pub(crate) fn may_stop_at_unseen(&self) -> bool {
        self.lacks_budget || self.stop_at_unseen.is_some()
    }

    /// Fills in when a run of so many free `variables` ends, if that was left to it.
    pub(crate) fn with_ending(mut self, variables: usize, estimates_unseen: bool) -> Self {
        if std::mem::take(&mut self.lacks_budget) {
            let rate = match estimates_unseen {
                true => CAP_PER_VARIABLE,
                false => BUDGET_PER_VARIABLE,
            };
            self.budget = self.budget.min(rate * variables.max(1) as u64);
            let usual = estimates_unseen.then_some(LITTLE_UNSEEN);
            self.stop_at_unseen = self.stop_at_unseen.or(usual);
        }
        self
    }

    /// The same for a sweep of so many `values`, and the evaluations after which it gives up on a value
    /// that has nothing.
    pub(crate) fn for_sweep(
        self,
        values: usize,
        variables: usize,
        estimates_unseen: bool,
    ) -> Result<(Self, u64), InvalidInput> {
        let (count, lacks_budget, unseen) = (values as u64, self.lacks_budget, self.stop_at_unseen);
        if variables == 0 {
            return Err(InvalidInput::new(
                "the number of other free variables",
                0,
                "at least 1 for a sweep",
            ));
        } else if self.budget < count {
            let allowed =
                format!("at least the number of values, {count}, since it is for the whole sweep");
            return Err(InvalidInput::new("the budget", self.budget, allowed));
        }
        let (mut settings, sharers) = (
            self.with_ending(variables, estimates_unseen).refine(true),
            count.min(SHARING_VALUES),
        );
        if lacks_budget {
            // Only a hard problem gets there, and more searching then finds little that the passes do not.
            settings.budget = count * settings.budget / (2 * sharers);
            settings.stop_at_unseen =
                unseen.or(settings.stop_at_unseen.map(|it| it * sharers as f64));
        }
        let patience = settings
            .stop_at_unseen
            .map(|it| PATIENCE * variables as f64 / it);
        Ok((settings, patience.map_or(u64::MAX, |it| it as u64)))
    }

    /// Those of the run in which this `variable` has this `value`.
    pub(crate) fn at_value(&self, variable: usize, value: f64) -> Self {
        let is_own =
            |it: &&(Vec<f64>, Evaluation)| it.0.get(variable).is_none_or(|it| *it == value);
        let mut own = Self {
            known: self.known.iter().filter(is_own).cloned().collect(),
            // Each value searches elsewhere than its neighbours.
            seed: self.seed ^ value.to_bits(),
            appraisal_share: APPRAISAL_SHARE_IN_SWEEP,
            ..self.clone()
        };
        (own.starting_points
            .iter_mut()
            .filter_map(|it| it.get_mut(variable)))
        .for_each(|it| *it = value);
        own
    }

    pub(crate) fn check(&self) -> Result<(), InvalidInput> {
        if self.budget == 0 {
            return Err(InvalidInput::new("the budget", 0, "at least 1"));
        }
        if !(1..=MAX_THREADS).contains(&self.threads) {
            let allowed = format!("from 1 to {MAX_THREADS}");
            return Err(InvalidInput::new(
                "the number of threads",
                self.threads,
                allowed,
            ));
        }
        if let Some(points) = self
            .concurrency
            .filter(|it| !(1..=MAX_CONCURRENCY).contains(it))
        {
            let allowed = format!("from 1 to {MAX_CONCURRENCY}");
            return Err(InvalidInput::new("the concurrency", points, allowed));
        }
        if self.known.len() > MAX_KNOWN {
            let (field, allowed) = ("the number of known points", format!("at most {MAX_KNOWN}"));
            return Err(InvalidInput::new(field, format_args!("too large"), allowed));
        }
        if let Some(chance) = self.stop_at_unseen.filter(|it| !(0.0..=1.0).contains(it)) {
            return Err(InvalidInput::new("stop_at_unseen", chance, "from 0 to 1"));
        }
        Ok(())
    }
}

/// A switch that stops a run from any thread. Clones share it.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    /// A switch that has not been thrown.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops every run that was given this switch. Each returns what it has found.
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    #[inline]
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

#[derive(Clone)]
pub(crate) struct Observer(pub Arc<dyn Fn(&Progress) + Send + Sync>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}
