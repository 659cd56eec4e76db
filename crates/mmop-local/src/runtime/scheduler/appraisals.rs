//! Fits appraisals in between the searches, and before them once the budget is nearly spent.

use super::{Job, Scheduler};
use crate::runtime::{Host, Note};

impl Scheduler {
    /// Starts an appraisal if the searches would otherwise leave it no budget.
    pub(super) fn make_way(&mut self, host: &mut dyn Host) {
        let Some(outlook) = host.outlook().filter(|_| !self.holds_searches()) else {
            return;
        };
        let asked: usize = self.running.iter().map(|job| job.oracle.unanswered()).sum();
        self.appraiser.follow_best(outlook, asked as u64, host);
        self.is_closing = self.appraiser.must_go_first(outlook, asked as u64);
        if self.is_closing
            && let Some(job) = self.next_appraisal(host)
        {
            self.running.push_front(job);
        }
    }

    pub(super) fn holds_searches(&self) -> bool {
        self.is_closing && self.running.iter().any(|it| it.appraisal.is_some())
    }

    /// The jobs whose points may be evaluated now.
    pub(super) fn askers(&self) -> impl Fn(&Job) -> bool + use<> {
        let is_held = self.holds_searches();
        move |job| !is_held || job.appraisal.is_some()
    }

    pub(super) fn next_appraisal(&mut self, host: &mut dyn Host) -> Option<Job> {
        loop {
            let outlook = host.outlook()?;
            let left = |job: &Job| Some(job.appraisal?.saturating_sub(job.oracle.spent()).max(1));
            let promised = || self.running.iter().filter_map(left).sum();
            let (oracle, task, cost) = self.appraiser.next(outlook, promised(), self.is_closing)?;
            let mut job = Job::new(task, oracle);
            job.appraisal = Some(cost);
            if job.poll(host) {
                return Some(job);
            }
        }
    }

    /// The same, once no search is left to begin.
    pub(super) fn last_appraisal(&mut self, host: &mut dyn Host) -> Option<Job> {
        self.is_closing |= self.running() == 0;
        self.next_appraisal(host)
    }
}

impl Job {
    /// Returns whether an appraisal may have the points that it has asked for.
    pub(super) fn charge(&self, host: &mut dyn Host) -> bool {
        let asked = self.oracle.unanswered() as u64;
        let is_allowed = host.outlook().is_some_and(|it| asked <= it.allowance());
        host.note(Note::Appraising(u64::from(is_allowed) * asked));
        is_allowed
    }
}
